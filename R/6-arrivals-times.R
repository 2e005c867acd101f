# Makes a table of days from arrival times alone. Those do not say when the
# counting began and ended, so that is found from where they start and stop.

# `read` is from read_day_times().
tally_arrivals <- function(read, options, width) {
  time <- read$time
  span <- diff(range(time))
  if (is.null(width) && span == 0) {
    stop_queuegrad("log", "All the arrivals are at one time, so have no rate.")
  }
  steps <- round_lengths(max(span, width), read$is_clock, options$unit)
  stamp <- stamp_length(read, steps)
  width <- width %||% default_width(time, steps[steps >= stamp])
  check_table_size(ceiling(span / width), max(read$day))
  edges <- list(steps = c(width, steps[steps < width]), stamp = stamp)
  hours <- counting_hours(time, edges)
  # A short lull at the turn of the day is no closure.
  if (read$is_clock) hours <- whole_day(time, day_in(options$unit)) %||% hours
  if (!hours[[2]] > hours[[1]]) {
    stop_argument("interval", "long enough to show beside the times", width)
  }
  inner <- width * seq(floor(hours[[1]] / width), ceiling(hours[[2]] / width))
  noise <- grid_noise * width
  inner <- inner[inner > hours[[1]] + noise & inner < hours[[2]] - noise]
  breaks <- c(hours[[1]], inner, hours[[2]])
  period <- findInterval(time + noise, breaks, all.inside = TRUE)
  periods <- length(breaks) - 1
  days <- max(read$day)
  cell <- period + periods * (read$day - 1)
  table <- day_table(
    breaks, matrix(tabulate(cell, periods * days), periods),
    matrix(diff(breaks), periods, days),
    read$is_clock && options$unit == "mins"
  )
  if (identical(options$missing, "zero")) {
    return(table)
  }
  without_unobserved(table, read, edges, options$missing)
}

# The lengths that a person would choose: on the `clock` these minutes, and
# otherwise these `digits` at these `powers` of ten from that of the span.
chosen_lengths <- list(
  clock = c(1 / 60, 1, 5, 10, 15, 30, 60 * c(1, 2, 6, 24 * 2^(0:12))),
  digits = c(1, 2, 5), powers = -5:1
)

round_lengths <- function(span, is_clock, unit) {
  if (is_clock) {
    return(minute_seconds * chosen_lengths$clock / seconds_per[[unit]])
  }
  powers <- floor(log10(span)) + chosen_lengths$powers
  c(outer(chosen_lengths$digits, 10^powers))
}

# By default a period holds about this many arrivals or more, so that its rate
# means something, and there are no more periods than fit on a page.
period_arrivals <- 20
most_default_periods <- 32

default_width <- function(time, steps) {
  periods <- min(max(length(time) / period_arrivals, 2), most_default_periods)
  c(steps[steps >= diff(range(time)) / periods], max(steps))[[1]]
}

# If the times are too coarse to tell one arrival from the next, each stands for
# the stretch that follows it, as 16:00 does for an hour. This is the length of
# that stretch, or 0.
stamp_length <- function(read, steps) {
  step <- time_grid(read$time, steps[steps <= diff(range(read$time))])
  gap <- diff(range(read$time)) * max(read$day) / length(read$time)
  if (step >= gap) step else 0
}

# The opening hours ------------------------------------------------------------

# The round times between which these arrivals were counted.
counting_hours <- function(time, edges) {
  time <- sort(time)
  opens <- round_opening(time, edges$steps)
  closes <- -round_opening(-rev(time) - edges$stamp, edges$steps)
  c(opens, if (closes > opens) closes else opens + edges$steps[[1]])
}

# The pace at the start of a day is judged from so many of its first times. With
# more, a slow start would pass for a late one.
edge_times <- 5

# A desk is taken to be 2^3 times as likely to open at a multiple of one length
# as at a multiple of half of it. With a lower power, chance would often move an
# opening at 9:00 to 9:15.
roundness_power <- 3

# The likeliest opening before some sorted times. A round one is likelier, but
# leaves a longer wait for the first arrival. For Poisson arrivals of unknown
# pace, that wait has a Pareto distribution on the scale of the next few gaps.
round_opening <- function(time, steps) {
  first <- time[[1]]
  openings <- steps * floor(first / steps + grid_noise)
  last <- max(utils::head(unique(time), edge_times + 1))
  if (last == first) {
    return(openings[[1]])
  }
  wait <- pmax(first - openings, 0) / (last - first)
  chance <- roundness_power * log(steps) - sum(time < last) * log1p(wait)
  openings[[which.max(chance)]]
}

# Part days --------------------------------------------------------------------

# The chance that any of a set of whole days is taken for a part day.
part_day_level <- 0.002

# Takes out of the time observed the start or end of any day that lacks it.
without_unobserved <- function(table, read, edges, missing) {
  by_day <- split(read$time, read$day)
  is_short <- are_short_days(by_day, sort(read$time))
  if (!any(is_short)) {
    return(table)
  }
  hours <- matrix(range(table$breaks), length(by_day), 2, byrow = TRUE)
  own <- hours
  for (day in which(is_short[, 1] | is_short[, 2])) {
    own[day, ] <- counting_hours(by_day[[day]], edges)
  }
  cut_short <- function(is_cut) within_hours(table, ifelse(is_cut, own, hours))
  taken <- cut_short(is_short)
  if (is.null(missing)) {
    inform_queuegrad(
      "{sum(is_short[, 1] | is_short[, 2])} day{?s} start{?s/} late or end{?s/}
       early. The rates at those times rest on the other days."
    )
    # Only the first day's start and the last day's end need no explaining.
    is_outer <- outer_days(read$dates %||% match(seq_along(by_day), read$day))
    if (readings_differ(cut_short(is_short & is_outer), taken)) {
      warn_of_guess(taken, table, taken)
    }
  }
  taken
}

# Whether each day starts late, and whether it ends early, in two columns. If
# the days had one shape, a day's arrivals would be a random choice among `all`,
# however busy it was.
are_short_days <- function(by_day, all) {
  sizes <- lengths(by_day)
  before <- findInterval(vapply(by_day, min, 0), all, left.open = TRUE)
  after <- length(all) - findInterval(vapply(by_day, max, 0), all)
  chance <- stats::dhyper(0, sizes, length(all) - sizes, c(before, after))
  matrix(chance < part_day_level / length(chance), ncol = 2)
}

# The table in which each day was observed between its row of `hours`.
within_hours <- function(table, hours) {
  breaks <- table$breaks
  from <- outer(breaks[-length(breaks)], hours[, 1], pmax)
  to <- outer(breaks[-1], hours[, 2], pmin)
  table$observed <- pmax(to - from, 0)
  # An arrival on the stroke of closing belongs to the period before.
  is_stranded <- table$counts > 0 & table$observed == 0
  is_stranded[1, ] <- FALSE
  stranded <- which(is_stranded)
  table$counts[stranded - 1] <- table$counts[stranded - 1] +
    table$counts[stranded]
  table$counts[stranded] <- 0
  table
}
