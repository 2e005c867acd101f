# schedule_appointments() and evaluate_schedule().

# The calls --------------------------------------------------------------------

#' The best appointment times
#'
#' Chooses appointment times for `n` patients who come on time, if at all, and
#' are seen in order. The first appointment is at time 0.
#'
#' @section The cost:
#' A schedule costs `total_wait + idle_cost * idle + overtime_cost * overtime`,
#' each an expected value:
#'
#' * `total_wait` sums the waits of those who come.
#' * The clinic *ends* when the last job is done, and no earlier than the last
#'   appointment.
#' * `idle` is the servers' time from their start to that end, less their work.
#' * `overtime` is the time by which the end passes `session`.
#'
#' @section The search:
#' With one server the cost is convex, and the search finds its minimum, with
#' fixed and observed service times too. With `slot` it finds the best of all
#' schedules on that grid, which may differ from the best free schedule rounded.
#' The solver's answer does not depend on `reps` or `seed`. Its cost is good to
#' about six digits, or four for fixed or observed times that are not multiples
#' of one unit. Those are slower too, so round them where you can.
#'
#' With several servers the cost is simulated, and need not be convex: the
#' minimum is a local one. Simulation finds the best schedule for one set of
#' `reps` paths. Off the grid, [tidy()][tidy.queuegrad_schedule] says how far
#' the true best intervals may be.
#'
#' @param service The service time: a spec, anything that [as_rv()] accepts, or
#'   a list with one for each patient. The last of a shorter list serves the
#'   rest.
#' @param n The number of patients, up to 301. The default is the length of a
#'   list of service times.
#' @param idle_cost What a unit of a server's idle time costs, in units of a
#'   patient's wait. A search needs it, or `overtime_cost`, to be above zero.
#' @param ... Must be empty.
#' @param no_show The chance that a patient does not come, from 0 to below 1:
#'   one number, or one for each patient. The last of fewer serves the rest.
#' @param session The time from the first appointment until overtime starts.
#'   With `start`, it may be that time of day.
#' @param overtime_cost What a unit of overtime costs, in units of a patient's
#'   wait. It needs a `session`.
#' @param slot If given, every appointment is at a multiple of it. Several
#'   patients may share one; `lower = slot` forbids that.
#' @param late_start The time from the first appointment until the servers
#'   start. With `start`, it may be that time of day.
#' @param servers The number of equal servers, who share one queue.
#' @param start The time of day of the first appointment, such as `"08:30"`. All
#'   other times must then be in minutes.
#' @param method `"auto"` solves for one server, and simulates for several.
#'   `"exact"`, `"simulate"` or an estimator's name force one: see
#'   [queuegrad_methods].
#' @param lower,upper Bounds on the intervals between appointments: one number,
#'   or one for each.
#' @param max_iterations The most moves that a search may make; on a grid, for
#'   every ten patients.
#' @param reps The number of replications to finish with, if simulated. If you
#'   leave it, a long run uses fewer.
#' @param conf.level The level of the confidence intervals in
#'   [tidy()][tidy.queuegrad_schedule].
#' @inheritParams queue_optimize
#' @return A tibble of class `queuegrad_schedule` with `customer`, `time`, `gap`
#'   (the time to the next appointment), and the expected `wait` of a patient
#'   who comes, with its `std.error`. With `start` it also has `clock`, the time
#'   of day to the nearest minute. [glance()][tidy.queuegrad_schedule] gives the
#'   cost and its parts, and [plot()][plot.queuegrad_estimates] a picture.
#' @family schedules
#' @references Begen, M. A. and Queyranne, M. (2011). Appointment scheduling
#'   with discrete random durations. *Mathematics of Operations Research* 36,
#'   240-257.
#'
#'   Kaandorp, G. C. and Koole, G. (2007). Optimal outpatient appointment
#'   scheduling. *Health Care Management Science* 10, 217-229.
#'
#'   Kiwiel, K. C. (1990). Proximity control in bundle methods for
#'   convex nondifferentiable minimization. *Mathematical Programming* 46,
#'   105-122.
#' @concept appointment scheduling
#' @concept overbooking
#' @concept no-shows
#' @examples
#' consultation <- rv_lnorm(mean = 13.4, cv = 0.46)
#' schedule_appointments(consultation, n = 6)
#'
#' morning <- schedule_appointments(consultation,
#'   n = 12, idle_cost = 3, no_show = 0.15,
#'   start = "08:30", session = "11:00", overtime_cost = 5, slot = 5
#' )
#' morning
#' glance(morning)
#' @export
schedule_appointments <- function(service, n = NULL, idle_cost = 1, ...,
                                  no_show = 0, session = NULL,
                                  overtime_cost = 0, slot = NULL,
                                  late_start = 0, servers = 1, start = NULL,
                                  method = "auto", lower = 0, upper = Inf,
                                  reps = 2e5, seed = NULL, threads = NULL,
                                  conf.level = 0.95, # nolint
                                  max_iterations = 100, max_time = NULL,
                                  distribute = FALSE) {
  check_dots_empty(...)
  check_supplied(missing(service), "service")
  specs <- as_specs(service, "service")
  start <- check_clock(start, "start")
  clinic <- new_clinic(
    specs, check_patients(n, length(specs)), idle_cost, no_show,
    minutes_from(start, session, "session"), overtime_cost,
    minutes_from(start, late_start, "late_start"), servers
  )
  if (all(clinic$prices[c("idle", "overtime")] == 0)) {
    stop_argument(
      "idle_cost", "above 0", idle_cost,
      "With no price on idle time or overtime, longer gaps are always better."
    )
  }
  slot <- in_unit_of(slot, if (!is.null(start)) "mins", "slot")
  slot <- check_optional(slot, "slot", interval(0))
  problem <- schedule_problem(clinic, lower, upper, slot)
  max_iterations <- check_whole(max_iterations, "max_iterations", 1)
  settings <- schedule_settings(
    clinic, 1, method, reps, seed, threads, conf.level,
    max_time = max_time, distribute = distribute, reps_given = !missing(reps)
  )
  schedule <- find_schedule(clinic, problem, slot, settings, max_iterations)
  with_clock(schedule, start)
}

#' The cost of given appointment times
#'
#' Scores a schedule as [schedule_appointments()] does, so that the one in use
#' can be set beside the best by [compare_schedules()].
#'
#' @inheritSection schedule_appointments The cost
#' @inheritParams schedule_appointments
#' @param times The appointments, in order: numbers, times of day such as
#'   `"08:30"`, or a schedule. A repeated time is a double booking. They are
#'   counted from the first, as are `session` and `late_start`.
#' @param idle_cost What a unit of a server's idle time costs, in units of a
#'   patient's wait.
#' @param start The time of day of the first appointment, if `times` are numbers
#'   of minutes.
#' @param reps The number of replications, if the cost is simulated.
#' @param threads The number of threads. It does not change the result. The
#'   default is the option `queuegrad.threads`, else 2.
#' @param conf.level Has no effect, since given times have no error.
#' @inherit schedule_appointments return
#' @family schedules
#' @examples
#' evaluate_schedule(rv_lnorm(mean = 13.4, cv = 0.46),
#'   times = c("09:00", "09:00", "09:15", "09:30", "09:45"),
#'   no_show = 0.15, session = "10:00", overtime_cost = 2
#' )
#' @export
evaluate_schedule <- function(service, times, idle_cost = 1, ..., no_show = 0,
                              session = NULL, overtime_cost = 0,
                              late_start = 0, servers = 1, start = NULL,
                              method = "auto", reps = 2e5, seed = NULL,
                              threads = NULL, conf.level = 0.95) { # nolint
  check_dots_empty(...)
  check_supplied(missing(service), "service")
  check_supplied(missing(times), "times")
  booked <- check_times(times, check_clock(start, "start"))
  clinic <- new_clinic(
    service, length(booked$gaps) + 1, idle_cost, no_show,
    minutes_from(booked$start, session, "session"), overtime_cost,
    minutes_from(booked$start, late_start, "late_start"), servers
  )
  settings <- schedule_settings(
    clinic, 0, method, reps, seed, threads, conf.level
  )
  with_clock(new_schedule(clinic, booked$gaps, list(), settings), booked$start)
}

check_patients <- function(n, listed) {
  check_supplied(is.null(n) && listed == 1, "n", "Give the number of patients.")
  n <- check_whole(n %||% listed, "n", 1)
  check_limit(n, limits$hessian_terms + 1, "`n`")
}

# The `gaps` between given appointments, and the time of day at the `start`.
check_times <- function(times, start) {
  if (is.data.frame(times)) {
    check_columns(times, "time")
    own <- schedule_start(times)
    if (is.null(start) && !is.null(own)) {
      start <- own + times$time[[1]]
    }
    return(check_times(times$time, start))
  }
  if (!is_clock(times)) {
    return(list(gaps = ordered_gaps(times, times), start = start))
  }
  if (!is.null(start)) {
    check_used(format_clock(start), "start", FALSE, "`times` that are numbers")
  }
  minutes <- read_clock(times, "times")
  if (inherits(times, "POSIXt")) {
    # Date-times carry their dates, so they can run past midnight.
    minutes <- minutes[[1]] + as.double(times - times[1], units = "mins")
  }
  list(gaps = ordered_gaps(minutes, times), start = minutes[[1]])
}

# Given times need no Hessian, so there may be far more than a search can take.
most_appointments <- 1e4

ordered_gaps <- function(times, given) {
  is_plain <- rlang::is_bare_numeric(times) && length(times) > 0
  if (!is_plain || !all(is.finite(times))) {
    stop_argument("times", "finite numbers, or times of day", times)
  }
  check_limit(length(times), most_appointments, "The number of `times`")
  early <- which(diff(times) < 0)[1]
  if (!is.na(early)) {
    stop_queuegrad("argument", c(
      "{.arg times} is out of order: appointment {early + 1}, at
       {format(given[early + 1])}, comes before appointment {early}, at
       {format(given[early])}.",
      i = "Patients are seen in the order given. Give times, not gaps; past
           midnight, give numbers of minutes."
    ))
  }
  diff(as.double(times))
}

# A search needs the slopes in the gaps, at `order` 1. The dots go to
# check_settings().
schedule_settings <- function(clinic, order, method, ...) {
  model <- clinic$queue
  method <- check_method(method, "schedule")
  if (!method %in% names(estimators())) {
    # The solver and the default estimator give the slopes if they give a value.
    order <- 0
  }
  terms <- if (order > 0) check_terms(model, gap_names(1)) else list(no_term)
  request <- new_request(
    model, terms, 0:order, measure_fields("wait"), list(customer = clinic$n)
  )
  method <- choose_method(method, "schedule", request)
  with_settings(all_or_nothing(check_settings(...)), method = method)
}

# Times of day -----------------------------------------------------------------

# Times of day are held as minutes after midnight.

# A length of time, which may be given as the time of day at which it ends.
minutes_from <- function(start, x, name) {
  if (is_length(x)) {
    return(in_unit_of(x, if (!is.null(start)) "mins", name))
  }
  if (!is_clock(x)) {
    return(x)
  }
  check_supplied(is.null(start), "start", paste0(
    "`", name, "` is a time of day, so the first appointment must be one too."
  ))
  minutes <- check_clock(x, name) - start
  if (minutes < 0) {
    stop_argument(
      name, paste("after the first appointment at", format_clock(start)),
      as.character(x), "Past midnight, give it as a number of minutes."
    )
  }
  minutes
}

with_clock <- function(schedule, start) {
  if (is.null(start)) {
    return(schedule)
  }
  schedule$clock <- format_clock(start + schedule$time)
  attr(schedule, "start") <- start
  schedule[union(c("customer", "clock"), names(schedule))]
}
