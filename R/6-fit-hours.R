# When each day of a ledger was open and observed. A log does not say, so both
# are read from who came and who was served.

# Calls to a closed desk -------------------------------------------------------

# People who come shortly before the opening wait for it, and some give up. They
# are demand. "Shortly" is this many times the upper quartile of the waits of
# the days' first customers, which is generous since only the patient show one.
early_wait_multiple <- 3

# The `rows` of a log without those who left a desk that had not opened, or had
# closed for the day. Whoever came within `late_start` of the opening is kept.
without_closed_calls <- function(rows, late_start) {
  if (!any(rows$left)) {
    return(rows)
  }
  day <- cumsum(rows$customer == 1)
  came <- log_arrivals(rows)
  start <- came + rows$wait
  of_served <- function(time) group_max(replace(time, rows$left, -Inf), day)
  before_opening <- -of_served(-start) - came - replay_noise(rows)
  first_waits <- rows$wait[!rows$left][!duplicated(day[!rows$left])]
  usual_wait <- stats::quantile(first_waits, 0.75, names = FALSE, type = 1)

  # Some calls are beyond doubt. Only a log that has those loses the doubtful
  # ones too: before anyone would wait for the opening, or after the last start.
  shortly <- max(early_wait_multiple * usual_wait, late_start)
  is_early <- rows$left & before_opening > shortly
  if (any(is_early)) {
    longest_wait <- min(max(first_waits, late_start), shortly)
    is_early <- rows$left & before_opening > longest_wait
  }
  is_late <- rows$left & came > of_served(start + rows$service)
  if (any(is_late)) {
    is_late <- rows$left & came > of_served(start)
  }
  some_rows(rows, !is_early & !is_late)
}

# Days of unequal length -------------------------------------------------------

# The chance that days with the same hours are taken to differ at one end.
unequal_hours_level <- 0.002

# Once they are known to differ there, a day is taken to be short if its silence
# has less than this chance.
short_day_level <- 0.05

# The times `from` and `to` which each day was observed. They are infinite at an
# end where it kept the same hours as the longest.
hours_by_day <- function(ledger) {
  first <- first_times(ledger)
  last <- last_times(ledger)
  hours <- list(from = rep(-Inf, length(first)), to = rep(Inf, length(first)))
  if (length(first) == 1 || !any(is_inner_arrival(ledger))) {
    return(hours)
  }
  silence <- silence_surprise(ledger)
  starts_late <- is_cut_short(silence$before)
  ends_early <- is_cut_short(silence$after)
  # A day's first and last arrivals are on average one gap from its ends.
  gap <- mean(ledger$gap, na.rm = TRUE)
  hours$from[starts_late] <- first[starts_late] - gap
  hours$to[ends_early] <- last[ends_early] + max(gap, arrival_tick(ledger))
  hours
}

is_cut_short <- function(surprise) {
  do_differ <- max(surprise) > -log(unequal_hours_level / length(surprise))
  do_differ & surprise > -log(short_day_level)
}

# Minus the log of the chance that an open day would have seen nobody `before`
# its first arrival, and `after` its last, given who came on the other days.
silence_surprise <- function(ledger) {
  is_inner <- is_inner_arrival(ledger)
  inner <- sort(ledger$time[is_inner])
  first <- first_times(ledger)
  last <- last_times(ledger)
  # Beside k open days, one more would have missed each arrival with a chance of
  # k / (k + 1).
  open_days <- count_open(inner, first, last)
  surprises <- c(0, cumsum(log1p(1 / open_days)))
  surprise_by <- function(time) surprises[findInterval(time, inner) + 1]
  before <- surprise_by(first)
  after <- max(surprises) - surprise_by(last)

  # Silence is less surprising on a quiet day, and where people come in bursts.
  # Adding 1 to both counts keeps a day with next to nobody from being 0 / 0.
  seen <- tabulate(ledger$day[is_inner], length(first))
  expected <- surprise_by(last) - before
  level <- pmin((seen + 1) / (expected + 1), 1)
  gaps <- diff(surprise_by(ledger$time))[ledger$customer[-1] > 1]
  burstiness <- max(mean(gaps^2) / (2 * mean(gaps)^2), 1)
  list(before = before * level / burstiness, after = after * level / burstiness)
}

has_short_days <- function(ledger) any(is.finite(unlist(ledger$hours)))

# The time that was observed between each two `breaks`, over all the days.
observed_time <- function(ledger, breaks) {
  vapply(seq_len(length(breaks) - 1), function(period) {
    from <- pmax(ledger$hours$from, breaks[[period]])
    to <- pmin(ledger$hours$to, breaks[[period + 1]])
    sum(pmax(to - from, 0))
  }, numeric(1))
}

# Counts over their observed time. Where there is none, nobody came.
per_observed_time <- function(count, time) ifelse(time > 0, count / time, 0)

# A function that gives how many a profile expects by each time.
expected_arrivals <- function(profile) {
  totals <- cumsum(c(0, period_counts(profile)))
  stats::approxfun(profile$breaks, totals, rule = 2)
}

# How many a profile expects in each day's observed hours.
expected_sizes <- function(ledger, profile) {
  expected_by <- expected_arrivals(profile)
  hours <- compared_hours(ledger)
  expected_by(hours$to) - expected_by(hours$from)
}

# The hours of each day in which a model is set against the record. A model may
# have calls to a closed desk, which the record has lost.
compared_hours <- function(ledger) {
  hours <- ledger$hours
  if (ledger$closed_calls > 0) {
    hours$from <- pmax(hours$from, min(ledger$time))
    hours$to <- pmin(hours$to, max(ledger$time) + arrival_tick(ledger))
  }
  hours
}
