#' The best appointment times
#'
#' Chooses appointment times for `n` patients who arrive on time and are seen in
#' order. It minimises their total expected wait plus `idle_cost` times the
#' server's expected idle time before the last patient starts. The first patient
#' comes at time 0.
#'
#' @param service The service time: a spec, anything that [as_rv()] accepts, or
#'   a list with one for each patient. The last of a shorter list serves the
#'   rest.
#' @param n The number of patients, up to 301. The default is the length of a
#'   list of service times.
#' @param idle_cost What a unit of the server's idle time costs, in units of a
#'   patient's wait. Above zero.
#' @param ... Must be empty.
#' @param lower,upper Bounds on the gaps between appointments.
#' @inheritParams queue_optimize
#' @return A tibble of class `queuegrad_schedule` with `customer`, `time`, `gap`
#'   (to the next appointment), and the expected `wait` with its `std.error`.
#'   [tidy()][tidy.queuegrad_optimum] gives the gaps with their uncertainty,
#'   [glance()][tidy.queuegrad_optimum] the cost and convergence, and
#'   [plot()][plot.queuegrad_estimates] a picture.
#' @examples
#' schedule_appointments(rv_lnorm(mean = 13.4, cv = 0.46), n = 6, seed = 1)
#' @export
schedule_appointments <- function(service, n = NULL, idle_cost = 1, ...,
                                  lower = 0, upper = Inf, reps = 2e5,
                                  seed = NULL, threads = NULL,
                                  conf.level = 0.95, # nolint
                                  max_iterations = 100, max_time = NULL,
                                  distribute = FALSE) {
  check_dots_empty(...)
  check_supplied(missing(service), "service")
  specs <- as_specs(service, "service")
  n <- check_patients(n, length(specs))
  idle_cost <- check_number(idle_cost, "idle_cost", interval(0))
  settings <- check_settings(
    reps, seed, threads, conf.level,
    max_time = max_time, distribute = distribute, reps_given = !missing(reps)
  )
  earlier <- specs[pmin(seq_len(n - 1), length(specs))]
  means <- vapply(earlier, spec_mean, numeric(1))
  is_certain <- all(vapply(earlier, spec_variance, numeric(1)) == 0)
  if (n == 1 || (is_certain && missing(lower) && missing(upper))) {
    return(new_schedule(means, 0, 0, NULL))
  }
  # The idle time is the last patient's start, less the service before it.
  request <- check_request(
    gg1(lapply(means, rv_fixed), specs),
    wrt = sprintf("arrival[%d].value", seq_len(n - 1)), order = 0:2,
    customer = seq_len(n), weights = c(rep(1, n - 1), 1 + idle_cost)
  )
  cost <- list(
    value = function(gaps) idle_cost * sum(gaps - means),
    gradient = function(gaps) idle_cost,
    hessian = function(gaps) 0
  )
  bounds <- search_bounds(request, lower, upper)
  optimum <- find_optimum(request, cost, bounds, settings, max_iterations)

  request$model <- optimum$model
  request$weights <- NULL
  # The waits are wanted even if the search was cut short.
  settings$state$interrupted <- FALSE
  waits <- simulate_run(
    series_run(request, request$terms[[1]], 0L, "leibniz"),
    side_settings(settings, optimum$reps)
  )
  new_schedule(unname(optimum$parameters), waits$estimate, waits$error, optimum)
}

check_patients <- function(n, listed) {
  check_supplied(is.null(n) && listed == 1, "n", "Give the number of patients.")
  n <- check_whole(n %||% listed, "n", 1)
  if (listed > n) {
    stop_argument("n", paste("at least the", listed, "service times given"), n)
  }
  check_limit(n, limits$hessian_terms + 1, "`n`")
}

new_schedule <- function(gaps, wait, error, optimum) {
  rows <- tibble::tibble(
    customer = seq_len(length(gaps) + 1), time = cumsum(c(0, gaps)),
    gap = c(gaps, NA), wait = as.vector(wait), std.error = as.vector(error)
  )
  new_result(rows, "queuegrad_schedule", optimum = optimum)
}

schedule_optimum <- function(x) {
  attr(x, "optimum") %||% stop_queuegrad("argument", c(
    "This schedule has no search to describe.",
    i = "Its service times left nothing to chance, or it has lost its
         attributes."
  ))
}

#' @rdname tidy.queuegrad_optimum
#' @export
tidy.queuegrad_schedule <- function(x, ...) tidy(schedule_optimum(x))

#' @rdname tidy.queuegrad_optimum
#' @export
glance.queuegrad_schedule <- function(x, ...) glance(schedule_optimum(x))
