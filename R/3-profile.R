# arrival_profile(): a day whose arrival rate changes from period to period.

#' A day of arrivals with peaks
#'
#' Poisson arrivals whose rate is `rate[j]` from `breaks[j]` to `breaks[j + 1]`.
#' Use it as the `arrival` of [gg1()] or [ggc()]. Nobody comes after the last
#' break, and everyone who came is served. A period may have no arrivals, or
#' more than the servers can keep up with.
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
#'   order: one more than there are rates.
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
  are_numbers <- function(x) rlang::is_bare_numeric(x) && all(is.finite(x))
  if (!are_numbers(rate) || any(rate < 0) || !any(rate > 0)) {
    stop_argument("rate", "finite rates of zero or more, not all zero", rate)
  }
  check_limit(length(rate), 1e4, "The number of periods")
  if (!are_numbers(breaks) || length(breaks) != length(rate) + 1) {
    stop_argument(
      "breaks", paste(length(rate) + 1, "plain finite numbers"), breaks,
      "Give the start of each period, then the end of the last."
    )
  }
  if (is.unsorted(breaks, strictly = TRUE)) {
    stop_argument("breaks", "in increasing order", breaks)
  }
  profile <- structure(class = "queuegrad_profile", list(
    rate = as.double(rate), breaks = as.double(breaks), level = 1
  ))
  check_limit(
    ceiling(sum(period_counts(profile))), limits$customer,
    "The expected number of arrivals", "Are the rates per unit of `breaks`?"
  )
  profile
}

is_profile <- function(x) inherits(x, "queuegrad_profile")

is_day <- function(model) !is.null(model$profile)

period_rates <- function(profile) profile$rate * profile$level

# The expected arrivals in each period.
period_counts <- function(profile) period_rates(profile) * diff(profile$breaks)

average_rate <- function(profile) {
  sum(period_counts(profile)) / diff(range(profile$breaks))
}

average_gap <- function(profile) rv_exp(rate = average_rate(profile))

# The derivative of each period's rate in a term.
rate_slopes <- function(profile, term) {
  if (!moves_rates(term)) {
    return(0 * profile$rate)
  }
  if (term$argument == "level") {
    return(profile$rate)
  }
  profile$level * (seq_along(profile$rate) == term$period)
}

moves_rates <- function(term) {
  term$side == "queue" && term$argument %in% c("rate", "level")
}

# Each period's share of the day's arrivals, once the term has moved by `step`,
# which may be a series.
period_shares <- function(profile, term, step) {
  counts <- period_counts(profile)
  slopes <- rate_slopes(profile, term) * diff(profile$breaks)
  (counts + step * slopes) / (sum(counts) + step * sum(slopes))
}
