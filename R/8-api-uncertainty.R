#' The error in a prediction that comes from limited data
#'
#' A fitted model's inputs are estimates, and their error is usually far larger
#' than any error of simulation. This carries it into one prediction: through
#' the gradient for its standard error, and through the Hessian for its bias.
#'
#' Waits are skewed, the more so near load 1, so the interval is not symmetric.
#' Its ends are the model's predictions at the least and most favourable inputs
#' that the data allow. If those cannot rule out a load of 1, the steady state
#' has no upper limit, and there is a warning.
#'
#' The interval assumes that the model is of the right kind, so there is a
#' warning for a fit that failed its [queue_check()].
#'
#' @param fit A model from [queue_fit()]; or one from [gg1()] or [ggc()] with a
#'   side that is a fit, from [queue_fit()], fitdistrplus or MASS, or is
#'   [rv_empirical()]. Any other side is taken as known.
#' @param customer Whose wait: one customer, several with `average = TRUE`, or
#'   `Inf` for steady state. Leave it out for a day like the log's.
#' @inheritParams queue_derivatives
#' @param average If `TRUE`, predict the mean over `customer`. A quantile is
#'   then that of one of them, picked at random.
#' @param method `"exact"` solves and `"simulate"` (or `"leibniz"`) simulates.
#'   `"auto"` solves what [queue_exact()] can, unless fixed or observed times
#'   can tie.
#' @param reps The number of replications, if simulated. The default leaves
#'   the simulation's error small beside the data's.
#' @param threads The number of threads. It does not change the result. The
#'   default is the option `queuegrad.threads`, else 2.
#' @return A tibble of class `queuegrad_uncertainty` with one row: `measure`,
#'   `estimate`, `std.error`, `conf.low`, `conf.high`, `bias` (by how much such
#'   estimates are too high on average), and `sim.error`, the standard error of
#'   any simulation, which the interval includes.
#'
#'   `tidy()` gives a row for each input: its `term`, `estimate` and
#'   `std.error`, the prediction's `slope` in it, and its `share` of the
#'   variance. The first row most deserves more data. `glance()` adds the `load`
#'   and its interval to the one row, and [plot()][plot.queuegrad_fit] draws the
#'   shares. For the inputs' own intervals, [tidy the fit][tidy.queuegrad_fit].
#' @examples
#' set.seed(1)
#' log <- data.frame(interarrival = rexp(500, 0.6), service = rgamma(500, 3, 3))
#' long_run <- queue_uncertainty(queue_fit(log), customer = Inf)
#' long_run
#' tidy(long_run)
#' @export
queue_uncertainty <- function(fit, customer, measure = "wait", average = FALSE,
                              ..., threshold = NULL, prob = NULL,
                              conf.level = 0.95, # nolint
                              method = "auto", reps = NULL, seed = NULL,
                              threads = NULL) {
  check_dots_empty(...)
  model <- check_fitted(fit)
  question <- list(
    readings = check_one_reading(model, customer, average),
    measure = check_measure(measure, list(threshold = threshold, prob = prob)),
    method = check_method(method, "uncertainty")
  )
  # One method throughout, so that its runs share their random numbers.
  chosen <- choose_method(method, "uncertainty", ask(question, model), no_term)
  question$method <- if (chosen == "exact") chosen else "simulate"
  is_long_run <- is_steady(ask(question, model))
  inputs <- uncertain_inputs(model, is_long_run)
  check_has_inputs(inputs)
  question$size <- max(inputs$size)
  question$settings <- value_settings(reps, seed, threads, conf.level)
  result <- carry_uncertainty(question, model, inputs)
  if (is_long_run && attr(result, "load")[[3]] >= 1) {
    result <- allow_overload(result, question)
  }
  if (is_unchanged_fit(model) && !is_reproduced(model$fit$check)) {
    warn_queuegrad("fit", c(
      "This model does not reproduce its log, and the interval leaves that
       error out.",
      i = "Print the fit to see the likely cause."
    ), causes = misfit_causes(model))
  }
  result
}

check_fitted <- function(fit) {
  check_supplied(missing(fit), "fit", "Make one with `queue_fit()`.")
  if (!inherits(fit, "queuegrad_model")) {
    stop_argument(
      "fit", "a fitted model", fit,
      "Put a fit of one side in a model, as in `gg1(rv_fixed(15), fit)`."
    )
  }
  check_model(fit)
}

check_one_reading <- function(model, customer, average) {
  readings <- check_readings(model, customer, average, NULL, FALSE)
  if (count_readings(readings) > 1) {
    stop_queuegrad("argument", c(
      "{.arg customer} names several customers, and the result has one row.",
      i = "Add {.code average = TRUE} for their mean, or name one."
    ))
  }
  if (identical(readings$customer, Inf)) readings$weights <- NULL
  readings
}

check_has_inputs <- function(inputs) {
  if (length(inputs$value) == 0) {
    stop_queuegrad("argument", c(
      "Nothing in {.arg fit} was estimated from times that vary.",
      i = "Use {.fn queue_fit}, or give a maximum-likelihood fit itself to
           {.fn gg1}: {.fn as_rv} keeps only its estimates."
    ))
  }
}

allow_overload <- function(result, question) {
  warn_queuegrad("overload", c(
    "The data cannot rule out overload: the load may be as high as
     {signif(attr(result, 'load')[[3]], 3)}. The long-run wait then has no
     limit.",
    i = "Ask about a finite day, or collect more data."
  ))
  # An edit of the result itself would make it a plain tibble.
  rows <- plain_rows(result)
  if (is_chance(question)) rows$conf.low <- 0 else rows$conf.high <- Inf
  as_result(rows, "queuegrad_uncertainty", result_attributes(result))
}

#' @export
tidy.queuegrad_uncertainty <- function(x, ...) {
  warn_if_unused(...)
  needed_attr(x, "parameters", "inputs")
}

#' @export
glance.queuegrad_uncertainty <- function(x, ...) {
  warn_if_unused(...)
  load <- as.list(needed_attr(x, "load", "load"))
  names(load) <- c("load", "load.low", "load.high")
  tibble::as_tibble(c(plain_rows(x), load))
}
