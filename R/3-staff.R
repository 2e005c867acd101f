# server_profile(): servers whose number changes through a day.

#' Servers who change through the day
#'
#' There are `servers[j]` on duty from `breaks[j]` to `breaks[j + 1]`. Use it as
#' the `servers` of [ggc()], beside an [arrival_profile()]. The breaks are its
#' own, but must cover that profile's day.
#'
#' When a shift ends, every service that has begun is finished, and nobody
#' starts until fewer are busy than are on duty. The last period's servers stay
#' until all who came are done.
#'
#' @param servers The number on duty in each period, up to 2,000. It may be 0,
#'   except in the last period.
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
  if (servers[[length(servers)]] == 0) {
    stop_queuegrad("argument", c(
      "The last period has no servers, so whoever is still waiting would wait
       for ever.",
      i = "Its servers stay until all are done. End the profile with a period
           that has some."
    ))
  }
  servers
}

most_servers <- 2000

is_staff <- function(x) inherits(x, "queuegrad_staff")

# Breaks that differ by this share of the day differ only by rounding.
same_break_share <- 1e-9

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
  slack <- same_break_share * diff(range(profile$breaks))
  outside <- (range(staff$breaks) - range(profile$breaks)) * c(1, -1) > slack
  if (any(outside)) {
    stop_queuegrad("argument", c(
      "The servers' breaks run from {describe_hours(staff)}, and do not cover
       the day's arrivals, from {describe_hours(profile)}.",
      i = "Give a time with nobody on duty a period with 0 servers."
    ))
  }
  staff
}

describe_hours <- function(profile) {
  paste(format_breaks(profile, range(profile$breaks)), collapse = " to ")
}

# The `servers` on each duty, and the time `from` the day's start at which it
# begins. The last never ends.
duties <- function(model) {
  staff <- model$staff
  if (is.null(staff)) {
    return(list(from = 0, servers = model$servers))
  }
  from <- pmax(utils::head(staff$breaks, -1) - model$profile$breaks[[1]], 0)
  is_kept <- !duplicated(from, fromLast = TRUE)
  servers <- staff$servers[is_kept]
  is_new <- c(TRUE, diff(servers) != 0)
  list(from = c(0, from[is_kept][is_new][-1]), servers = servers[is_new])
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
