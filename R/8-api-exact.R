#' Exact derivatives, without simulation
#'
#' Computes what [queue_derivatives()] estimates, for every queue with one
#' server and no [arrival_profile()], and for the steady state of M/M/c. It
#' gives every order that exists, usually in milliseconds.
#'
#' The solver carries the whole distribution of the wait from one customer to
#' the next, as a power series in the parameter. It refines that distribution
#' until each value meets `tolerance`, and warns if it cannot. A value that
#' cannot be told from zero is held to the size of its other orders.
#'
#' Where fixed or observed times, or the ends of a uniform, meet each other or a
#' threshold, a derivative may not exist. There is then a warning, and the value
#' is `NA`, or the slope from the right if no time has a density.
#'
#' The last customer, with those already waiting, may be up to number 100,000.
#' A long solve shows its progress, and can be interrupted.
#'
#' @inheritParams queue_derivatives
#' @param customer Whose wait: customer numbers from 1, or `Inf` for steady
#'   state. Leave it out for a day like a fitted model's.
#' @param ... The simulation arguments of [queue_derivatives()], such as `reps`
#'   and `seed`. They are ignored, so that one call suits both functions.
#' @param tolerance The relative error to reach, from `1e-12` to `0.1`.
#' @return The table of [queue_derivatives()], with `method` `"exact"`, and with
#'   `std.error` and `reps` zero. Its last column, `abs.error`, is an estimate
#'   of the numerical error that errs on the large side.
#' @examples
#' model <- gg1(rv_weibull(2, mean = 1.25), rv_lnorm(mean = 1, cv = 0.5))
#' queue_exact(model, "service.cv", order = 0:2, customer = c(10, Inf))
#'
#' # The share of 18 patients seen within 20 minutes, against the slot length
#' clinic <- gg1(rv_fixed(15), rv_lnorm(mean = 13.4, cv = 0.46), no_show = 0.1)
#' queue_exact(clinic, "arrival.value", 0:2, 1:18, "service_level",
#'   average = TRUE, threshold = 20
#' )
#' @export
queue_exact <- function(model, wrt, order = 1:2, customer, measure = "wait",
                        average = FALSE, ..., weights = NULL, threshold = NULL,
                        prob = NULL, tolerance = 1e-6) {
  check_simulation_arguments(list(...), unnamed = TRUE)
  model <- check_model(model)
  if (is_day(model)) {
    # Whoever was asked about, the day is the reason to give.
    choose_method("exact", "derivatives", check_request(model, wrt, order))
  }
  request <- check_request(
    model, wrt, order, customer, measure, average, weights, threshold, prob
  )
  tolerance <- check_tolerance(tolerance)
  choose_method("exact", "derivatives", request)
  new_estimates(solve_request(request, tolerance), level = 0.95)
}
