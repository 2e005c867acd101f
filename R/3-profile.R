# arrival_profile(): a day whose arrival rate changes from period to period.

#' A day of arrivals with peaks
#'
#' Poisson arrivals whose rate is `rate[j]` from `breaks[j]` to `breaks[j + 1]`.
#' Use it as the `arrival` of [gg1()] or [ggc()]. Nobody comes after the last
#' break, and the servers stay until all are done. A period may have no
#' arrivals, or more than the servers can keep up with.
#'
#' A day's customers are not numbered, so leave `customer` out of any question.
#' The measure is over all who come: its expected total over their expected
#' number. With `by_period = TRUE` there is a row for those who come in each
#' period, which is `NA` if nobody does.
#'
#' The parameters are `"arrival[j].rate"` for each period, and
#' `"arrival.level"`, which is 1 and multiplies every rate.
#'
#' @param rate The expected arrivals in one unit of time, for each period. The
#'   unit is that of `breaks` and of the service times.
#' @param breaks The times at which the periods start and end, in increasing
#'   order: one more than there are periods. They may be times of day, such as
#'   `"08:30"`, and may then pass midnight. The unit of time is then the minute.
#' @return A plain list of class `queuegrad_profile`.
#' @examples
#' # Minutes from opening, with a lunchtime peak
#' day <- arrival_profile(rate = c(0.4, 0.9, 0.5), breaks = c(0, 180, 300, 480))
#' desk <- ggc(day, rv_lnorm(mean = 4, cv = 0.7), servers = 4)
#' queue_derivatives(desk, "service.mean", 0:1, by_period = TRUE, reps = 1e4)
#' @export
arrival_profile <- function(rate, breaks) {
  check_supplied(missing(rate), "rate")
  check_supplied(missing(breaks), "breaks")
  new_profile(rate, check_breaks(breaks, length(check_rates(rate))))
}

# `breaks` is from check_breaks().
new_profile <- function(rate, breaks, level = 1) {
  profile <- structure(class = "queuegrad_profile", c(
    list(rate = check_rates(rate)), breaks[1],
    list(level = check_number(level, "level", interval(0))), breaks[-1]
  ))
  check_limit(
    ceiling(sum(period_counts(profile))), limits$customer,
    "The expected number of arrivals", "Are the rates per unit of `breaks`?"
  )
  profile
}

check_rates <- function(rate) {
  if (!are_numbers(rate) || any(rate < 0) || !any(rate > 0)) {
    stop_argument("rate", "finite rates of zero or more, not all zero", rate)
  }
  as.double(rate)
}

# A profile as it comes in, perhaps edited.
check_profile <- function(profile) {
  breaks <- recheck_breaks(profile, length(profile$rate))
  checked <- new_profile(profile$rate, breaks, profile$level)
  profile[names(checked)] <- unclass(checked)
  profile
}

recheck_breaks <- function(profile, periods) {
  breaks <- check_breaks(profile$breaks, periods)
  if (isTRUE(profile$is_clock)) breaks$is_clock <- TRUE
  breaks
}

are_numbers <- function(x) rlang::is_bare_numeric(x) && all(is.finite(x))

# A profile's `breaks`, and `is_clock` if they were times of day.
check_breaks <- function(breaks, periods) {
  check_limit(periods, limits$periods, "The number of periods")
  times <- if (is_clock(breaks)) clock_breaks(breaks) else breaks
  if (!are_numbers(times) || length(times) != periods + 1) {
    stop_argument(
      "breaks", paste(periods + 1, "plain finite numbers, or times of day"),
      breaks, "Give the start of each period, then the end of the last."
    )
  }
  if (is.unsorted(times, strictly = TRUE)) {
    stop_argument("breaks", "in increasing order", breaks)
  }
  checked <- list(breaks = as.double(times))
  if (is_clock(breaks)) checked$is_clock <- TRUE
  checked
}

# The minutes since the first one's midnight. A step back of 12 hours or more is
# taken to pass midnight, and a shorter one is left as the mistake that it is.
clock_breaks <- function(breaks) {
  minutes <- read_clock(breaks, "breaks", latest = 48)
  passes_midnight <- c(FALSE, diff(minutes) <= -minutes_a_day / 2)
  minutes + minutes_a_day * cumsum(passes_midnight)
}

# Times on a profile's clock, as text.
format_breaks <- function(profile, times) {
  if (isTRUE(profile$is_clock)) {
    return(format_clock(times, exact = TRUE))
  }
  vapply(times, format, character(1), digits = 4)
}

period_lines <- function(profile, labels, most = 12) {
  last <- length(labels)
  breaks <- format_breaks(profile, profile$breaks)
  lines <- paste0(
    "  ", seq_len(last), ": ", labels, " from ", breaks[-(last + 1)], " to ",
    breaks[-1]
  )
  if (last <= most) {
    return(lines)
  }
  c(lines[seq_len(most - 2)], "  ...", lines[[last]])
}

#' @export
format.queuegrad_profile <- function(x, ...) {
  number <- function(x) vapply(x, format, character(1), digits = 4)
  c(
    paste("Poisson arrivals,", number(sum(period_counts(x))), "expected:"),
    period_lines(x, paste("rate", number(period_rates(x))))
  )
}

is_profile <- function(x) inherits(x, "queuegrad_profile")

is_day <- function(model) !is.null(model$profile)

period_rates <- function(profile) profile$rate * profile$level

# The expected arrivals in each period.
period_counts <- function(profile) period_rates(profile) * diff(profile$breaks)

average_rate <- function(profile) {
  sum(period_counts(profile)) / diff(range(profile$breaks))
}

# A rate that has been moved out of range gives a spec that is too.
average_gap <- function(profile) {
  spec_with(rv_exp(rate = 1), "rate", average_rate(profile))
}

# Each period's share of the day's arrivals.
period_shares <- function(profile) {
  period_counts(profile) / sum(period_counts(profile))
}
