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
#' # Days as they come
#'
#' * With `service_scale`, a service is an amount of work, drawn from the
#'   model's `service`. A unit of it takes `service_scale[j]` in period `j`, so
#'   one that crosses a break changes pace there. The mean sojourn is then not
#'   built in, but a [measure of your own][queuegrad_functions] gives it.
#' * With `day_cv`, each day's rates are all multiplied by one gamma variable
#'   of mean 1. A busy day counts for more in a measure, since more people come.
#' * With `repeats`, the day follows itself for ever, and the queue carries
#'   over. That needs a load below 1 over the day, unless people leave. A
#'   simulation first runs a `warmup` of whole days.
#'
#' [queue_arrivals()] and [queue_fit()] set all three from data. Each is a field
#' that you can edit, as in `day$day_cv <- 0`.
#'
#' @param rate The expected arrivals in one unit of time, for each period. The
#'   unit is that of `breaks` and of the service times.
#' @param breaks The times at which the periods start and end, in increasing
#'   order: one more than there are periods. They may be times of day, such as
#'   `"08:30"`, and may then pass midnight. The unit of time is then the minute.
#' @param ... Must be empty.
#' @param service_scale What the service times are multiplied by: one number for
#'   each period, or one for all.
#' @param day_cv The standard deviation of a day's level of demand, over its
#'   mean. It comes on top of the Poisson variation.
#' @param repeats Whether the queue carries over from each day to the next. A
#'   profile of 24 hours with arrivals at both ends warns unless this is given.
#' @return A plain list of class `queuegrad_profile`.
#' @references Avramidis, A. N., Deslauriers, A. and L'Ecuyer, P. (2004).
#'   Modeling daily arrivals to a telephone call center. *Management Science*
#'   50, 896-908. It treats days whose level is random.
#' @concept nonhomogeneous Poisson process
#' @concept time-varying arrivals
#' @concept overdispersion
#' @examples
#' # Minutes from opening, with a lunchtime peak
#' day <- arrival_profile(rate = c(0.4, 0.9, 0.5), breaks = c(0, 180, 300, 480))
#' desk <- ggc(day, rv_lnorm(mean = 4, cv = 0.7), servers = 4)
#' queue_derivatives(desk, "service.mean", 0:1, by_period = TRUE, reps = 1e4)
#'
#' # A desk that never closes, with longer calls at night, and busy days
#' hours <- c("00:00", "08:00", "17:00", "24:00")
#' clock <- arrival_profile(c(0.1, 0.5, 0.3), hours,
#'   service_scale = c(1.3, 1, 1), day_cv = 0.15, repeats = TRUE
#' )
#' queue_summary(ggc(clock, rv_exp(mean = 20), 14, patience = rv_exp(mean = 9)),
#'   threshold = "2 mins", prob = NULL
#' )
#' @export
arrival_profile <- function(rate, breaks, ..., service_scale = 1, day_cv = 0,
                            repeats = FALSE) {
  check_dots_empty(...)
  check_supplied(missing(rate), "rate")
  check_supplied(missing(breaks), "breaks")
  breaks <- check_breaks(breaks, length(check_rates(rate)))
  profile <- new_profile(rate, breaks, 1, service_scale, day_cv, repeats)
  if (missing(repeats)) warn_if_round_the_clock(profile)
  profile
}

# `breaks` is from check_breaks(). A profile from data may gain its `unit` of
# time, and the `mean_service` that its scale multiplies.
new_profile <- function(rate, breaks, level = 1, service_scale = 1, day_cv = 0,
                        repeats = FALSE) {
  profile <- structure(class = "queuegrad_profile", c(
    list(rate = check_rates(rate)), breaks[1],
    list(
      level = check_number(level, "level", interval(0)),
      service_scale = check_service_scale(service_scale, length(rate)),
      day_cv = check_day_cv(day_cv), repeats = check_flag(repeats, "repeats")
    ),
    breaks[-1]
  ))
  check_limit(
    ceiling(sum(period_counts(profile))), limits$customer,
    "The expected number of arrivals", "Are the rates per unit of `breaks`?"
  )
  profile
}

# The features of a model that are fields of its profile. See features().
day_features <- list(
  service_scale = list(label = "a service scale", plain = 1),
  day_cv = list(label = "days that differ in level", plain = 0),
  repeats = list(label = "a day that repeats", plain = FALSE)
)

# A profile saved before format 4 lacks them.
with_day_features <- function(profile) {
  for (name in names(day_features)) {
    profile[[name]] <- profile[[name]] %||% day_features[[name]]$plain
  }
  profile
}

without_day_features <- function(profile) {
  profile[names(day_features)] <- NULL
  with_day_features(profile)
}

repeats <- function(model) isTRUE(model$profile$repeats)

is_scaled <- function(model) any(model$profile$service_scale != 1)

day_cv <- function(model) model$profile$day_cv %||% 0

day_length <- function(profile) diff(range(profile$breaks))

period_scales <- function(profile) {
  rep_len(profile$service_scale, length(profile$rate))
}

# A wider range would lose a service in the rounding of the clock, or hide one
# that never ends.
service_scale_range <- c(1e-6, 1e6)

# There may be one for each of the `count` such parts of the whole.
check_service_scale <- function(scale, count, whole = "the day",
                                part = "period") {
  if (!are_numbers(scale) || any(scale <= 0)) {
    stop_argument(
      "service_scale", "finite numbers above zero", scale,
      "It multiplies the service times, so 1 leaves them as they are."
    )
  }
  if (!length(scale) %in% c(1, count)) {
    stop_queuegrad("argument", c(
      "{.arg service_scale} has {length(scale)} number{?s}, but {whole} has
       {format_count(count)} {part}{cli::qty(count)}{?s}.",
      i = "Give one for each {part}, or one for all."
    ))
  }
  is_far <- scale < service_scale_range[[1]] | scale > service_scale_range[[2]]
  if (any(is_far)) {
    wanted <- paste("from", paste(service_scale_range, collapse = " to "))
    stop_argument("service_scale", wanted, scale[is_far])
  }
  as.double(scale)
}

# Past the `most`, nearly every day would be empty, and a percentage is far
# likelier. A cv below the `least` is lost in rounding, and counts as none.
day_cv_range <- c(least = 1e-7, most = 3)

check_day_cv <- function(cv) {
  is_cv <- rlang::is_bare_numeric(cv, 1) &&
    isTRUE(cv >= 0 && cv <= day_cv_range[["most"]])
  if (!is_cv) {
    wanted <- paste("one number from 0 to", day_cv_range[["most"]])
    stop_argument("day_cv", wanted, cv, "Write 15% as 0.15.")
  }
  if (cv < day_cv_range[["least"]]) 0 else as.double(cv)
}

# Breaks that differ by this share of the day differ only by rounding.
same_break_share <- 1e-9

is_same_length <- function(length, other) {
  abs(length - other) <= same_break_share * other
}

# Whether people come at both ends of a profile that lasts one of the `lengths`.
is_round_the_clock <- function(profile, lengths) {
  ends <- profile$rate[c(1, length(profile$rate))]
  any(is_same_length(day_length(profile), lengths)) && all(ends > 0)
}

warn_if_round_the_clock <- function(profile) {
  units <- if (isTRUE(profile$is_clock)) "mins" else c("secs", "mins", "hours")
  if (is_round_the_clock(profile, day_seconds / seconds_per[units])) {
    warn_queuegrad("argument", c(
      "This profile seems to span 24 hours, with arrivals at both ends, but each
       day will start with nobody there.",
      i = "If the desk never closes, give {.code repeats = TRUE}. If it does
           start empty, give {.code repeats = FALSE}."
    ))
  }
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
  profile <- with_day_features(profile)
  checked <- new_profile(
    profile$rate, breaks, profile$level, profile$service_scale, profile$day_cv,
    profile$repeats
  )
  profile[names(checked)] <- unclass(checked)
  if (!is.null(profile$unit)) {
    check_choice(profile$unit, "unit", names(seconds_per))
  }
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
  x <- with_day_features(x)
  labels <- paste("rate", number(period_rates(x)))
  if (any(x$service_scale != 1)) {
    labels <- paste0(labels, " and service scale ", signif(period_scales(x), 3))
  }
  c(
    paste("Poisson arrivals,", number(sum(period_counts(x))), "expected:"),
    period_lines(x, labels),
    if (!is.null(x$mean_service)) {
      handling <- in_words(x$mean_service, x$unit)
      paste0("The mean handling time is ", handling, ".")
    },
    if (x$day_cv > 0) {
      paste0("Days differ in level, with a cv of ", signif(x$day_cv, 3), ".")
    },
    if (x$repeats) "The day repeats, and its queue carries over."
  )
}

is_profile <- function(x) inherits(x, "queuegrad_profile")

is_day <- function(model) !is.null(model$profile)

period_rates <- function(profile) profile$rate * profile$level

# The expected arrivals in each period.
period_counts <- function(profile) period_rates(profile) * diff(profile$breaks)

average_rate <- function(profile) {
  sum(period_counts(profile)) / day_length(profile)
}

# A rate that has been moved out of range gives a spec that is too.
average_gap <- function(profile) {
  spec_with(rv_exp(rate = 1), "rate", average_rate(profile))
}

# Each period's share of the day's arrivals.
period_shares <- function(profile) {
  period_counts(profile) / sum(period_counts(profile))
}
