# A ledger's days: the times that they share, their length and their opening.

# Groups keep the same hours if the longest spans this share of the time that
# they span together. A morning and an evening shift give a half or less.
shared_span_share <- 0.7

# Each row's `time` on an axis that the groups share, and the `time_kind` that
# the log gives it. Groups that keep different hours are laid over each other
# from their starts, which leaves plain durations.
shared_times <- function(rows, ledger, time_kind) {
  time <- rows[["time"]]
  elapsed <- log_arrivals(rows)
  if (!is.null(time) && max(elapsed) >= shared_span_share * diff(range(time))) {
    return(list(time = time, time_kind = time_kind))
  }
  # Each first arrival comes a gap after the start, as it would have by chance.
  early_gap <- mean(ledger$gap[ledger$customer <= 2], na.rm = TRUE)
  early_gap <- max(early_gap, 0, na.rm = TRUE)
  lead <- early_gap * stats::qexp(stats::ppoints(count_days(ledger)))
  list(time = elapsed + lead[ledger$day], time_kind = NULL)
}

has_time_of_day <- function(ledger) {
  !is.null(ledger$unit) && isTRUE(ledger$time_kind %in% c("clock", "instant"))
}

log_unit <- function(log) attr(log, "unit", exact = TRUE)

# What a ledger says of a log's clock.
log_clock <- function(log) {
  list(unit = log_unit(log), time_kind = attr(log, "clock", exact = TRUE))
}

# The start and end of the day, if a log's `rows` are served round the clock; or
# NULL.
# Plain numbers do so only if they are the same 24 hours on several days.
round_the_clock <- function(rows, log) {
  clock <- log_clock(log)
  is_numbered <- identical(clock$time_kind, "number") && !is.null(clock$unit) &&
    sum(rows$customer == 1) > 1
  served <- rows[["time"]][!rows$left]
  if (length(served) > 0 && (has_time_of_day(clock) || is_numbered)) {
    day <- day_in(clock$unit)
    # People may call all night to a desk that is closed.
    if (!is.null(whole_day(served, day))) whole_day(rows$time, day)
  }
}

# A log needs so many days of time to show that its day repeats.
least_folded_days <- 2

# A log that runs on for days in one group, with each date as a group; or NULL.
folded_log <- function(log) {
  clock <- log_clock(log)
  if (!has_time_of_day(clock) || length(unique(log[["group"]])) > 1 ||
    !is.numeric(log[["time"]]) || is.unsorted(log$time)) {
    return(NULL)
  }
  day <- day_in(clock$unit)
  if (diff(range(log$time)) < (least_folded_days - longest_lull) * day) {
    return(NULL)
  }
  date <- log$time %/% day
  log$group <- match(date, unique(date))
  log$time <- log$time - day * date
  log$customer <- seq_along(date) - match(date, date) + 1L
  if (!is.null(whole_day(log$time, day))) log
}

to_minutes <- function(times, unit) {
  times * seconds_per[[unit]] / seconds_per[["mins"]]
}

hour_length <- function(unit) seconds_per[["hours"]] / seconds_per[[unit]]

count_days <- function(ledger) ledger$day[[length(ledger$day)]]

day_sizes <- function(ledger) tabulate(ledger$day)

first_times <- function(ledger) ledger$time[ledger$customer == 1]

last_times <- function(ledger) ledger$time[cumsum(day_sizes(ledger))]

day_spans <- function(ledger) last_times(ledger) - first_times(ledger)

# Whether each arrival is after its day's first and before its last. Those two
# depend on how the day came to start and end, and the others do not.
is_inner_arrival <- function(ledger) {
  ledger$time > first_times(ledger)[ledger$day] &
    ledger$time < last_times(ledger)[ledger$day]
}

# The step that the arrival times were rounded to, or 0.
arrival_tick <- function(ledger) find_rounding(ledger$time - min(ledger$time))

# Set hours --------------------------------------------------------------------

# With set hours only the first and last gaps move a day's span, so its variance
# is about 2 / (n - 1) of that of a sum of gaps: under this share from n = 5 on.
set_hours_variance_share <- 0.6

# The chance that days of a set number are taken to have set hours.
set_hours_level <- 0.01

# Whether the days end at a set time, and not after a set number. Their lengths
# then vary far less than sums of their gaps would, and their sizes vary.
has_set_hours <- function(ledger) {
  sizes <- day_sizes(ledger)
  degrees <- length(sizes) - 1
  sum_variance <- mean(sizes - 1) * stats::var(ledger$gap, na.rm = TRUE)
  share <- stats::var(day_spans(ledger)) / sum_variance
  isTRUE(
    stats::var(sizes) > 0 && share < set_hours_variance_share &&
      stats::pchisq(share * degrees, degrees) < set_hours_level
  )
}

# The correction below is of first order, and is not trusted beyond a doubling.
least_kept_gap_share <- 0.5

# The gaps between arrivals. Set hours cut off each day's first and last, which
# are the long ones, so the rest are stretched to the mean of all.
ledger_gaps <- function(ledger) {
  gaps <- ledger$gap[!is.na(ledger$gap)]
  if (!has_set_hours(ledger)) {
    return(gaps)
  }
  lost <- count_days(ledger) * stats::var(gaps) / mean(gaps)^2
  gaps / max(1 - lost / length(gaps), least_kept_gap_share)
}

# The opening ------------------------------------------------------------------

# A late start is a habit if over this share of the days have one, and one more
# day besides, so that a lone slip never makes one.
late_day_share <- 0.25

# An opening that is late by less than this share of a service delays nobody but
# the first.
least_late_service_share <- 0.25

# A wait of over this many times the usual one is taken for a slip or a mishap.
# Under 1% of exponential waits are so long.
unusual_wait_multiple <- 5

# The usual time until the servers start, from the first arrival or else from
# `origin`, with its variance.
find_late_start <- function(ledger, origin = NULL) {
  starts <- replace(ledger$time + ledger$wait, ledger$left, Inf)
  opens <- -group_max(-starts, ledger$day)[ledger$customer == 1]
  wait <- opens - first_times(ledger)
  longest <- sort(wait[wait < Inf], decreasing = TRUE)
  rank <- floor(late_day_share * length(longest)) + 2
  usual <- longest[[min(rank, length(longest))]]
  on_time <- ledger$brief + ledger$walk
  service <- mean(ledger$service, na.rm = TRUE)
  if (usual <= on_time + least_late_service_share * service) {
    return(list(value = 0, variance = 0))
  }
  is_usual <- wait <= unusual_wait_multiple * usual
  late <- wait[is_usual]
  # A day that began after the others is not late from their origin.
  shows_opening <- is_usual & wait > on_time & ledger$hours$from == -Inf
  if (!is.null(origin) && any(shows_opening)) {
    late <- opens[shows_opening] - origin
  }
  variance <- max(stats::var(late), 0, na.rm = TRUE) / length(late)
  list(value = max(mean(late), 0), variance = variance)
}

# Grids of round times ---------------------------------------------------------

# A time within this share of a step from a multiple of it is that multiple. It
# allows for a change of unit.
grid_precision <- 1e-6

# The steps that people use, in seconds. Those under a day divide it, so that
# breaks fall at the same times on every day.
round_seconds <- c(
  c(1, 2, 5, 10, 15, 30), 60 * c(1, 2, 5, 10, 15, 30), 3600 * c(1, 2, 3, 4, 6),
  86400 * 2^(0:9)
)

# The same for plain numbers, as multiples of a power of ten.
round_numbers <- c(1, 2, 5, 10, 20, 50, 100)

# In a cell of over this many ticks, one more or less changes a count by 1%.
many_ticks <- 100

# Round times that cut the `span` into at most about so many `cells`.
round_grid <- function(ledger, span, cells) {
  step <- round_step(ledger, diff(span) / cells)
  ends <- floor(span / step + grid_precision)
  step * seq(ends[[1]], ends[[2]] + 1)
}

# The first round step from `least` up whose cells each hold the same number of
# the times that rounding allows.
round_step <- function(ledger, least) {
  tick <- arrival_tick(ledger)
  if (has_time_of_day(ledger)) {
    steps <- round_seconds / seconds_per[[ledger$unit]]
  } else {
    steps <- round_numbers * 10^floor(log10(max(least, tick)))
  }
  steps <- steps[steps >= least]
  if (tick == 0) {
    return(c(steps, least)[[1]])
  }
  ticks <- steps / tick
  is_whole <- abs(ticks - round(ticks)) < tick_precision
  is_even <- ticks >= 1 - grid_precision & (is_whole | ticks > many_ticks)
  c(steps[is_even], tick * ceiling(least / tick))[[1]]
}
