# server_profile(): servers whose number changes through a day.

#' Servers who change through the day
#'
#' There are `servers[j]` on duty from `breaks[j]` to `breaks[j + 1]`. Use it as
#' the `servers` of [ggc()], beside an [arrival_profile()]. The breaks are its
#' own, but must cover that profile's day.
#'
#' When a shift ends, every service that has begun is finished, and nobody
#' starts until fewer are busy than are on duty. The last period's servers stay
#' until all who came are done. On a day that repeats, the profile does too, and
#' one that is as long as the day may start at any time of it.
#'
#' @param servers The number on duty in each period, up to 2,000. It may be 0,
#'   except at the end of a day that does not repeat.
#' @inheritParams arrival_profile
#' @return A plain list of class `queuegrad_staff`.
#' @seealso [schedule_staff()] to choose the numbers.
#' @examples
#' hours <- c("09:00", "12:00", "14:00", "17:00")
#' day <- arrival_profile(c(0.4, 0.9, 0.5), hours)
#' staff <- server_profile(c(2, 4, 3), c("09:00", "11:30", "15:00", "17:00"))
#' desk <- ggc(day, rv_exp(mean = 4), staff, patience = rv_exp(mean = 10))
#' queue_summary(desk, threshold = 2, prob = NULL, by_period = TRUE)
#' @export
server_profile <- function(servers, breaks) {
  check_supplied(missing(servers), "servers")
  check_supplied(missing(breaks), "breaks")
  servers <- check_numbers_on_duty(servers)
  new_staff(servers, check_breaks(breaks, length(servers)))
}

new_staff <- function(servers, breaks) {
  structure(c(list(servers = servers), breaks), class = "queuegrad_staff")
}

check_numbers_on_duty <- function(servers) {
  servers <- check_whole(servers, "servers", 0, single = FALSE)
  check_limit(max(servers), most_servers, "`servers`")
  if (all(servers == 0)) {
    stop_argument("servers", "above zero in some period", servers)
  }
  servers
}

most_servers <- 2000

is_staff <- function(x) inherits(x, "queuegrad_staff")

# A server profile as it comes in, perhaps edited.
check_staff <- function(staff, profile) {
  if (is.null(profile)) {
    stop_queuegrad("argument", c(
      "A server profile needs a day, and these arrivals have no clock.",
      i = "Give {.arg arrival} as an {.fn arrival_profile}."
    ))
  }
  servers <- check_numbers_on_duty(staff$servers)
  checked <- new_staff(servers, recheck_breaks(staff, length(servers)))
  staff[names(checked)] <- unclass(checked)
  slack <- same_break_share * day_length(profile)
  outside <- (range(staff$breaks) - range(profile$breaks)) * c(1, -1) > slack
  if (any(outside) && !wraps_round(staff, profile)) {
    stop_queuegrad("argument", c(
      "The servers' breaks run from {describe_hours(staff)}, and do not cover
       the day's arrivals, from {describe_hours(profile)}.",
      i = "Give a time with nobody on duty a period with 0 servers."
    ))
  }
  check_all_are_served(staff_changes(staff, profile)$servers, profile)
  staff
}

wraps_round <- function(staff, profile) {
  isTRUE(profile$repeats) &&
    is_same_length(day_length(staff), day_length(profile))
}

check_all_are_served <- function(servers, profile) {
  if (isTRUE(profile$repeats) && all(servers == 0)) {
    stop_queuegrad("argument", "No server is on duty from
      {describe_hours(profile)}, so whoever comes would wait for ever.")
  }
  if (!isTRUE(profile$repeats) && servers[[length(servers)]] == 0) {
    stop_queuegrad("argument", c(
      "The last period has no servers, so whoever is still waiting would wait
       for ever.",
      i = "Its servers stay until all are done. End the profile with a period
           that has some."
    ))
  }
}

describe_hours <- function(profile) {
  paste(format_breaks(profile, range(profile$breaks)), collapse = " to ")
}

# The `servers` on duty `from` each of some times after the day's start, of
# which the first is 0.
staff_changes <- function(staff, profile) {
  from <- utils::head(staff$breaks, -1) - profile$breaks[[1]]
  servers <- staff$servers
  length <- day_length(profile)
  if (wraps_round(staff, profile)) {
    from <- from - length * ceiling(from[[1]] / length)
    from <- c(from, from + length)
    servers <- c(servers, servers)
  }
  from <- c(0, pmax(from[-1], 0))
  last <- if (isTRUE(profile$repeats)) length * (1 - same_break_share) else Inf
  is_kept <- !duplicated(from, fromLast = TRUE) & from < last
  list(from = from[is_kept], servers = servers[is_kept])
}

has_duties <- function(model) !is.null(model$staff) || is_scaled(model)

# A duty is a stretch with the same `servers` and service `scale`, `from` some
# time after the day's start. The last never ends, unless the day repeats.
duties <- function(model) {
  staff <- list(from = 0, servers = model$servers)
  if (!has_duties(model)) {
    return(c(staff, scale = 1))
  }
  profile <- model$profile
  if (!is.null(model$staff)) staff <- staff_changes(model$staff, profile)
  periods <- utils::head(profile$breaks, -1) - profile$breaks[[1]]
  from <- sort(unique(c(staff$from, periods)))
  servers <- staff$servers[findInterval(from, staff$from)]
  scale <- period_scales(profile)[findInterval(from, periods)]
  is_new <- c(TRUE, diff(servers) != 0 | diff(scale) != 0)
  list(from = from[is_new], servers = servers[is_new], scale = scale[is_new])
}

# The work that a repeating day's servers could do in a unit of time, if they
# were never idle.
mean_capacity <- function(model) {
  duty <- duties(model)
  lengths <- diff(c(duty$from, day_length(model$profile)))
  stats::weighted.mean(duty$servers / duty$scale, lengths)
}

# The mean number on duty between each two of these times of day.
mean_servers <- function(model, breaks = range(model$profile$breaks)) {
  if (is.null(model$staff)) {
    return(model$servers)
  }
  duty <- duties(model)
  times <- breaks - model$profile$breaks[[1]]
  during <- findInterval(times, duty$from)
  worked <- cumsum(c(0, diff(duty$from) * utils::head(duty$servers, -1)))
  worked <- worked[during] + (times - duty$from[during]) * duty$servers[during]
  diff(worked) / diff(times)
}

#' @export
format.queuegrad_staff <- function(x, ...) {
  c("Servers on duty:", period_lines(x, x$servers))
}
