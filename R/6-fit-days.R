# A record's days: the clock that they share, their hours and their opening.

# Groups that keep different hours, such as a morning and an evening shift, are
# laid over each other from their starts. Each first arrival then comes a
# typical gap after the start, as it would have by chance.
shared_clock <- function(rows, record, clock) {
  time <- rows[["time"]]
  elapsed <- log_arrivals(rows)
  if (!is.null(time) && max(elapsed) >= 0.7 * diff(range(time))) {
    return(list(time = time, clock = clock))
  }
  lead <- stats::qexp(stats::ppoints(max(record$day))) *
    max(mean(record$gap[record$customer <= 2], na.rm = TRUE), 0, na.rm = TRUE)
  list(time = elapsed + lead[record$day], clock = NULL)
}

count_days <- function(record) record$day[[length(record$day)]]

day_sizes <- function(record) tabulate(record$day)

first_times <- function(record) record$time[record$customer == 1]

last_times <- function(record) record$time[cumsum(day_sizes(record))]

day_spans <- function(record) last_times(record) - first_times(record)

# Whether each arrival is after its day's first and before its last. Those two
# depend on how the day came to start and end, and the others do not.
is_inner_arrival <- function(record) {
  record$time > first_times(record)[record$day] &
    record$time < last_times(record)[record$day]
}

# The step that the arrival times were rounded to, or 0.
arrival_tick <- function(record) find_rounding(record$time - min(record$time))

# Whether the days end at a set time, and not after a set number. Their lengths
# then vary far less than sums of their gaps would, and their sizes vary.
has_set_hours <- function(record) {
  sizes <- day_sizes(record)
  free <- length(sizes) - 1
  chance <- mean(sizes - 1) * stats::var(record$gap, na.rm = TRUE)
  share <- stats::var(day_spans(record)) / chance
  isTRUE(stats::var(sizes) > 0 && share < 0.6 &&
    stats::pchisq(share * free, free) < 0.01)
}

# The gaps between arrivals. Set hours cut off each day's first and last, which
# are the long ones, so the rest are stretched to the mean of all.
record_gaps <- function(record) {
  gaps <- record$gap[!is.na(record$gap)]
  if (!has_set_hours(record)) {
    return(gaps)
  }
  lost <- count_days(record) * stats::var(gaps) / mean(gaps)^2
  gaps / max(1 - lost / length(gaps), 0.5)
}

# The usual time until the servers start, from the first arrival or else from
# `origin`, with its variance. It is zero unless over a quarter of the days
# open late by more than a fraction of a service.
find_late_start <- function(record, origin = NULL) {
  starts <- replace(record$time + record$wait, record$left, Inf)
  opens <- -group_max(-starts, record$day)[record$customer == 1]
  wait <- opens - first_times(record)
  longest <- sort(wait[wait < Inf], decreasing = TRUE)
  usual <- longest[[min(length(longest) %/% 4 + 2, length(longest))]]
  least <- record$brief + record$walk
  if (usual <= least + mean(record$service, na.rm = TRUE) / 4) {
    return(list(value = 0, variance = 0))
  }
  is_usual <- wait <= 5 * usual
  late <- wait[is_usual]
  # A day that began after the others is not late from their origin.
  shows_opening <- is_usual & wait > least & record$hours$from == -Inf
  if (!is.null(origin) && any(shows_opening)) {
    late <- opens[shows_opening] - origin
  }
  variance <- max(stats::var(late), 0, na.rm = TRUE) / length(late)
  list(value = max(mean(late), 0), variance = variance)
}

# Round times that cut the `span` into at most about so many `cells`.
round_grid <- function(record, span, cells) {
  least <- diff(span) / cells
  rounding <- arrival_tick(record)
  steps <- if (is_clock_time(record)) {
    minutes <- c(1, 2, 5, 10, 15, 30)
    c(minutes, 60 * minutes, 3600 * c(1:4, 6, 24 * 2^(0:9))) /
      seconds_per[[record$unit]]
  } else {
    c(1, 2, 5, 10, 20, 50, 100) * 10^floor(log10(max(least, rounding)))
  }
  # Each cell must hold the same number of the times that a clock can show.
  ticks <- if (rounding > 0) steps / rounding else 0 * steps
  is_usable <- steps >= max(least, rounding * (1 - 1e-6)) &
    (abs(ticks - round(ticks)) < 1e-3 | ticks > 100)
  step <- c(steps[is_usable], rounding * ceiling(least / rounding), least)
  step <- step[is.finite(step)][[1]]
  ends <- floor(span / step + 1e-6)
  step * seq(ends[[1]], ends[[2]] + 1)
}

is_clock_time <- function(record) {
  !is.null(record$unit) && isTRUE(record$clock %in% c("clock", "instant"))
}
