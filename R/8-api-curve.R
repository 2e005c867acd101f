#' The expected wait at other parameter values, from one run
#'
#' Estimates the derivatives at the model's own parameter value, and predicts
#' from them the wait at the values `at`.
#'
#' `"taylor"` sums the Taylor series. `"pade"` uses a ratio of polynomials. In
#' steady state its denominator is known, since the wait has a pole at load 1:
#' the series is that of wait times (1 - load), in powers of the load if the
#' parameter only shifts or scales the times. For finite customers the
#' denominator, of half the order, is estimated as well.
#'
#' A series cannot see what happens far from its own point, so up to three of
#' the values on each side, the farthest included, are also simulated directly,
#' each with an eighth of the replications. A prediction is not `trusted`, and
#' there is a warning, if its last terms still change it by more than 3%, if it
#' is negative or past a pole, or if a direct run there or nearer differs by
#' more than both 3% and its own noise.
#'
#' `std.error` is the simulation error of the series, from the joint covariance
#' of the derivatives. The band is wider where it must be to hold the direct
#' runs' intervals, so it also covers the error of cutting the series short.
#'
#' @inheritParams queue_derivatives
#' @param wrt One parameter.
#' @param at The values of the parameter at which to predict.
#' @param order The highest order of derivative to use. The default is 4, or as
#'   near as an unbiased method can go.
#' @param method One method, used for every order; not `"fd"`.
#' @param reps The number of replications. If you leave it, a long run uses
#'   fewer, so as to return in seconds.
#' @param max_time Seconds after which to warn and return what there is. A fifth
#'   of them is kept for the direct runs.
#' @param approximant `"taylor"`, `"pade"`, or `"auto"`: Padé in steady state
#'   and Taylor otherwise.
#' @return A tibble of class `queuegrad_curve` with `term`, `at`, `order`,
#'   `measure`, `customer`, `method`, `estimate`, `std.error`, `conf.low`,
#'   `conf.high`, `reps`, `trusted` and `direct`, the estimate of a direct run
#'   where there was one. A steady state that does not exist has the estimate
#'   `Inf`. It has a [plot()][plot.queuegrad_estimates] method.
#' @examples
#' model <- gg1(rv_exp(rate = 0.5), rv_gamma(shape = 2, mean = 1))
#' queue_curve(model, "arrival.rate", at = 3:7 / 10, customer = Inf, seed = 1)
#' @export
queue_curve <- function(model, wrt, at, order = NULL, customer,
                        measure = "wait", average = FALSE, method = "auto",
                        reps = 2e6, seed = NULL, threads = NULL,
                        conf.level = 0.95, # nolint
                        ..., approximant = "auto", weights = NULL,
                        rel_error = NULL, max_time = NULL, warmup = NULL,
                        distribute = FALSE) {
  check_dots_empty(...)
  request <- check_request(
    model, wrt, order %||% 4, customer, measure, average, weights
  )
  check_supplied(missing(at), "at")
  at <- check_curve_points(request, at)
  check_choice(method, "method", c("auto", setdiff(names(estimators()), "fd")))
  check_choice(approximant, "approximant", c("auto", "taylor", "pade"))
  check_used(warmup, "warmup", Inf %in% request$customer, "`customer = Inf`")
  tasks <- lapply(separate_readings(request), curve_task, method, order)
  settings <- check_settings(
    reps, seed, threads, conf.level, rel_error, max_time, warmup,
    distribute = distribute, reps_given = !missing(reps)
  )
  settings <- with_settings(settings, covariance = TRUE, affordable = TRUE)
  fits <- simulate_tasks(tasks, share_time(settings, 1.25))
  was_whole <- !settings$state$interrupted
  rows <- bind_tables(Map(function(task, fit) {
    rows <- curve_rows(task, fit, at, approximant)
    check_curve(add_intervals(rows, settings$level), task, settings)
  }, tasks, fits))
  if (was_whole) {
    warn_if_interrupted(settings)
  }
  warn_untrusted(rows)
  origin <- request$terms[[1]]$value
  mark_partial(new_result(rows, "queuegrad_curve", origin = origin), settings)
}

check_curve_points <- function(request, at) {
  if (length(request$terms) != 1) {
    stop_argument("wrt", "one parameter", term_names(request$terms))
  }
  term <- request$terms[[1]]
  check_has_value(term)
  if (!is.numeric(at) || length(at) == 0 || !all(is.finite(at))) {
    stop_argument("at", "finite numbers", at)
  }
  check_limit(length(at), 1e4, "The length of `at`")
  is_valid <- vapply(at, function(value) {
    is_valid_model(set_parameter(request$model, term, value))
  }, NA)
  if (!all(is_valid)) {
    stop_argument("at", paste("within the range of", term$name), at[!is_valid])
  }
  as.double(at)
}

# Every order comes from one method, so that their covariances are known.
curve_task <- function(request, method, order) {
  term <- request$terms[[1]]
  if (is.null(order)) {
    order <- Find(nomatch = 1, x = 4:2, function(order) {
      if (method == "auto") {
        return(!is.null(best_method(request, term, order)))
      }
      applies(method, request, term, order)
    })
  }
  if (max(order) < 1) {
    stop_argument("order", "at least 1", order)
  }
  request$order <- 0:max(order)
  list(
    request = request, term = term,
    method = resolve_method(method, request, term, max(order))
  )
}

curve_rows <- function(task, fit, at, approximant) {
  request <- task$request
  order <- max(request$order)
  expand <- choose_approximant(request, task$term, at, approximant)
  full <- propagate(function(d) expand(d, order), fit)
  # The last two terms, since either alone may happen to be near zero.
  change <- function(k) {
    term <- propagate(function(d) expand(d, k) - expand(d, k - 1), fit)
    abs(term$estimate) - 2 * term$error
  }
  doubt <- pmax(change(order), if (order >= 3) change(order - 1) / 4 else 0)
  may_be_negative <- any(request$weights < 0)
  trusted <- doubt <= curve_tolerance * abs(full$estimate) &
    is.finite(full$error) & (full$estimate >= 0 | may_be_negative)

  rows <- estimate_rows(
    request, task$term, rep(order, length(at)), task$method,
    full$estimate, full$error, fit$reps
  )
  rows <- tibble::add_column(rows, at = at, .after = "term")
  rows$trusted <- trusted %in% TRUE
  add_run_details(rows, fit)
}

# A function of the estimated derivatives, with its error by the delta method.
propagate <- function(f, fit) {
  derivatives <- as.vector(fit$estimate)
  estimate <- f(derivatives)
  if (anyNA(derivatives)) {
    return(list(estimate = estimate, error = estimate))
  }
  jacobian <- vapply(seq_along(derivatives), function(k) {
    nudge <- 1e-3 * fit$error[[k]] * (seq_along(derivatives) == k)
    if (nudge[[k]] == 0) {
      return(0 * estimate)
    }
    (f(derivatives + nudge) - f(derivatives - nudge)) / (2 * nudge[[k]])
  }, estimate)
  jacobian <- matrix(jacobian, nrow = length(estimate))
  variance <- rowSums((jacobian %*% fit$covariance) * jacobian)
  error <- ifelse(is.finite(estimate), sqrt(pmax(variance, 0)), NA_real_)
  list(estimate = estimate, error = error)
}

warn_untrusted <- function(rows) {
  doubtful <- unique(rows$at[!rows$trusted])
  if (length(doubtful) > 0) {
    warn_queuegrad("extrapolation", c(
      "The expansion should not be trusted where {rows$term[[1]]} is
       {describe_value(signif(doubtful, 6))}.",
      x = if (any(is.infinite(rows$estimate))) {
        "At a load of 1 or more there is no steady state."
      },
      i = "See the {.field trusted} column. Run a model nearer those values."
    ))
  }
}
