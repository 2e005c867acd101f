#' A measure at other parameter values, from one run
#'
#' Estimates the derivatives at the model's own parameter value, and predicts
#' from them the measure at the values `at`.
#'
#' `method = "exact"` covers the models of [queue_exact()]. It needs no series,
#' and solves at each value, with `order` 0 and a column `abs.error`. Given an
#' `order` or an `approximant`, it predicts from exact derivatives instead.
#'
#' `"taylor"` sums the Taylor series. `"pade"` uses a ratio of polynomials. In
#' steady state its denominator is known, since the wait has a pole at load 1:
#' the series is that of wait times (1 - load), in powers of the load if the
#' parameter only shifts or scales the times. For finite customers, and for a
#' service level, the denominator, of half the order, is estimated as well.
#'
#' A series cannot see what happens far from its own point, so up to three of
#' the values on each side, the farthest included, are also simulated directly,
#' each with an eighth of the replications. A prediction is not `trusted`, and
#' there is a warning, if its last terms still change it by more than 3%, if it
#' is impossible or past a pole, or if a direct run there or nearer differs by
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
#' @param method One method, used for every order: `"exact"`, or any of
#'   [queue_derivatives()] but `"fd"`.
#' @param tolerance The solver's relative error, as in [queue_exact()].
#' @param reps The number of replications. If you leave it, a long run uses
#'   fewer, so as to return in seconds.
#' @param rel_error Run until the interval of each derivative, not of each
#'   prediction, has a half-width within this share of its estimate.
#' @param max_time Seconds after which to warn and return what there is. A fifth
#'   of them is kept for the direct runs.
#' @param approximant `"taylor"`, `"pade"`, or `"auto"`: Padé in steady state
#'   and Taylor otherwise.
#' @return A tibble of class `queuegrad_curve` with `term`, `at`, `order`,
#'   `measure`, `customer`, `method`, `estimate`, `std.error`, `conf.low`,
#'   `conf.high`, `reps`, `trusted` and `direct`, the estimate of a direct run
#'   where there was one. A steady state that does not exist has the estimate
#'   `Inf`, or a service level of 0. It has a
#'   [plot()][plot.queuegrad_estimates] method.
#' @examples
#' model <- gg1(rv_exp(rate = 0.5), rv_gamma(shape = 2, mean = 1))
#' queue_curve(model, "arrival.rate", at = 3:7 / 10, customer = Inf, seed = 1)
#'
#' queue_curve(model, "arrival.rate", 3:7 / 10,
#'   customer = Inf, measure = "service_level", threshold = 2, method = "exact"
#' )
#' @export
queue_curve <- function(model, wrt, at, order = NULL, customer,
                        measure = "wait", average = FALSE, method = "auto",
                        reps = 2e6, seed = NULL, threads = NULL,
                        conf.level = 0.95, # nolint
                        ..., approximant = "auto", weights = NULL,
                        rel_error = NULL, max_time = NULL, warmup = NULL,
                        distribute = FALSE, threshold = NULL, prob = NULL,
                        tolerance = 1e-6) {
  check_dots_empty(...)
  request <- check_request(
    model, wrt, order %||% 4, customer, measure, average, weights, threshold,
    prob
  )
  check_supplied(missing(at), "at")
  at <- check_curve_points(request, at)
  is_exact <- check_method(method, "curve") == "exact"
  check_choice(approximant, "approximant", c("auto", "taylor", "pade"))
  check_used(warmup, "warmup", Inf %in% request$customer, "`customer = Inf`")
  check_used(
    if (!missing(tolerance)) tolerance, "tolerance", is_exact,
    '`method = "exact"`'
  )
  tolerance <- check_tolerance(tolerance)
  is_direct <- is_exact && is.null(order) && approximant == "auto"
  tasks <- lapply(
    separate_readings(request), curve_task, method, order, is_direct
  )
  settings <- check_settings(
    reps, seed, threads, conf.level, rel_error, max_time, warmup,
    distribute = distribute, reps_given = !missing(reps)
  )
  rows <- if (is_direct) {
    rows <- bind_tables(
      lapply(tasks, solved_rows, at, tolerance, settings$deadline)
    )
    add_intervals(rows, settings$level)
  } else {
    predicted_rows(tasks, at, approximant, tolerance, settings)
  }
  warn_untrusted(rows, tasks, at, settings)
  origin <- request$terms[[1]]$value
  mark_partial(new_result(rows, "queuegrad_curve", origin = origin), settings)
}

predicted_rows <- function(tasks, at, approximant, tolerance, settings) {
  settings <- with_settings(settings, covariance = TRUE, affordable = TRUE)
  answers <- if (tasks[[1]]$method == "exact") {
    lapply(tasks, solve_series, tolerance)
  } else {
    simulate_tasks(tasks, share_time(settings, 1.25))
  }
  was_whole <- !settings$state$interrupted
  rows <- bind_tables(Map(function(task, answer) {
    rows <- add_run_details(curve_rows(task, answer, at, approximant), answer)
    check_curve(add_intervals(rows, settings$level), task, settings)
  }, tasks, answers))
  if (was_whole) {
    warn_if_interrupted(settings)
  }
  is_told <- "time" %in% unlist(lapply(answers, `[[`, "shortfall"))
  if (isTRUE(settings$state$has_hurried_checks) && !is_told) {
    warn_imprecise("the direct runs", "time", settings)
  }
  rows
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
  # A parameter's range has no holes, so the ends speak for every point.
  outside <- Filter(function(value) {
    !is_valid_model(set_parameter(request$model, term, value))
  }, unique(range(at)))
  if (length(outside) > 0) {
    stop_argument("at", paste("within the range of", term$name), outside)
  }
  as.double(at)
}

# Every order comes from one method, so that their covariances are known.
curve_task <- function(request, method, order, is_direct) {
  term <- request$terms[[1]]
  order <- order %||% curve_order(request, term, method)
  if (max(order) < 1) {
    stop_argument("order", "at least 1", order)
  }
  request$order <- if (is_direct) 0L else 0:max(order)
  method <- choose_method(method, "curve", request, term)
  list(request = request, term = term, method = method)
}

curve_order <- function(request, term, method) {
  Find(nomatch = 1, x = 4:2, function(order) {
    !is.null(
      choose_method(method, "curve", request, term, order, is_needed = FALSE)
    )
  })
}

warn_untrusted <- function(rows, tasks, at, settings) {
  doubtful <- unique(rows$at[!rows$trusted])
  if (length(doubtful) > 0) {
    stable <- lapply(tasks, function(task) is_stable(task$request, at))
    warn_queuegrad("extrapolation", c(
      "The curve should not be trusted where {rows$term[[1]]} is
       {describe_value(signif(doubtful, 6))}.",
      x = if (!all(unlist(stable))) {
        "At a load of 1 or more there is no steady state."
      },
      x = if (clock() > settings$deadline) "{.arg max_time} ran out.",
      i = "See the {.field trusted} column. Run a model nearer those values."
    ))
  }
}
