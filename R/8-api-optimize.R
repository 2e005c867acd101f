#' The parameters that minimise waiting plus a cost
#'
#' Minimises the expected wait or sojourn plus `cost(parameters)` by Newton's
#' method, starting from the model's own values. It finds a local minimum.
#'
#' Each step uses the gradient and Hessian of [queue_hessian()]. It is shortened
#' to stay within bounds, to keep a steady state stable, and until the objective
#' falls on the same paths. Once the step is lost in the simulation's noise, the
#' replications rise eightfold, up to `reps`. Where the model allows no second
#' derivatives, as with empirical service and fixed gaps, differences of first
#' derivatives stand in for them. If such times are rounded or few, the search
#' spreads each by a tenth of a standard deviation to smooth the kinks. The
#' objective that it reports is the real model's.
#'
#' The standard errors say how much the minimiser would vary with the seed. They
#' take the model as known.
#'
#' @inheritParams queue_derivatives
#' @param wrt The parameters to choose, up to 300 of them.
#' @param cost A smooth function of a numeric vector, named as in `wrt`, that
#'   returns one number in the units of the measure.
#' @param customer Whose wait: one customer, `Inf` for steady state, or several
#'   with `average` or `weights`.
#' @param reps The number of replications to finish with. If you leave it, a
#'   long run uses fewer.
#' @param lower,upper Bounds on the parameters: one number, one for each, or a
#'   vector named as in `wrt`. The parameters' own ranges always hold.
#' @param max_iterations The most Newton steps to take.
#' @param max_time Seconds after which to warn and return the best point so far.
#' @return A list of class `queuegrad_optimum`, with `parameters`, the `model`
#'   at those values, `objective`, `converged` and the search's `history`. There
#'   is a warning if it did not converge. [tidy()][tidy.queuegrad_optimum],
#'   [glance()][tidy.queuegrad_optimum], `coef()` and
#'   [plot()][plot.queuegrad_estimates] work on it.
#' @examples
#' # How fast should the server be, if each unit of rate costs 4 units of time?
#' model <- gg1(rv_exp(rate = 1), rv_exp(rate = 2))
#' best <- queue_optimize(model, "service.rate",
#'   cost = function(rate) 4 * rate,
#'   customer = Inf, measure = "sojourn", reps = 2000, seed = 1
#' )
#' best
#' glance(best)
#' @export
queue_optimize <- function(model, wrt, cost, customer, measure = "wait",
                           average = FALSE, reps = 2e5, seed = NULL,
                           threads = NULL,
                           conf.level = 0.95, # nolint
                           ..., lower = -Inf, upper = Inf, weights = NULL,
                           max_iterations = 100, max_time = NULL, warmup = NULL,
                           distribute = FALSE) {
  check_dots_empty(...)
  request <- check_request(model, wrt, 0:2, customer, measure, average, weights)
  check_supplied(missing(cost), "cost")
  if (!is.function(cost)) {
    stop_argument("cost", "a function of the parameters", cost)
  }
  check_used(warmup, "warmup", is_steady(request), "`customer = Inf`")
  check_searchable(request)
  bounds <- search_bounds(request, lower, upper)
  settings <- check_settings(
    reps, seed, threads, conf.level,
    max_time = max_time, warmup = warmup, distribute = distribute,
    reps_given = !missing(reps)
  )
  smooth_cost <- numerical_cost(cost, request, bounds)
  find_optimum(request, smooth_cost, bounds, settings, max_iterations)
}

check_searchable <- function(request) {
  check_hessian_size(request)
  if (count_readings(request) > 1) {
    stop_queuegrad("argument", c(
      "{.arg customer} names {length(request$customer)} waits, and only one
       number can be minimised.",
      i = "Add {.code average = TRUE} or {.arg weights}."
    ))
  }
  terms <- request$terms
  lapply(terms, check_has_value)
  common <- sub("\\[.*\\]", "", term_names(terms))
  clashes <- common != term_names(terms) & common %in% term_names(terms)
  if (any(clashes)) {
    stop_queuegrad("parameter", c(
      "{.val {term_names(terms)[clashes][[1]]}} and
       {.val {common[clashes][[1]]}} would both set the same argument.",
      i = "Keep one of them."
    ))
  }
  check_hessian_valid(request, order = 1)
}

# The `start`, `lower` and `upper` of the search.
search_bounds <- function(request, lower, upper) {
  names <- term_names(request$terms)
  value <- vapply(request$terms, `[[`, numeric(1), "value")
  range <- vapply(request$terms, term_range, numeric(2), model = request$model)
  lower <- pmax(spread_bound(lower, "lower", names, -Inf), range[1, ])
  upper <- pmin(spread_bound(upper, "upper", names, Inf), range[2, ])
  if (any(lower >= upper)) {
    stop_queuegrad("argument", c(
      "{.arg lower} and {.arg upper} leave no room for
       {.val {names[lower >= upper]}}.",
      i = "{.arg lower} must be below {.arg upper}, and both must leave some of
           the parameter's own range."
    ))
  }
  start <- rlang::set_names(pmin(pmax(value, lower), upper), names)
  list(start = start, lower = lower, upper = upper)
}

# A parameter's own range. The ends of a uniform bound each other, so the search
# checks those as it goes.
term_range <- function(model, term) {
  spec <- moved_specs(model, term)[[1]]
  if (spec$family == "unif") {
    return(c(0, Inf))
  }
  range <- family_of(spec)$ranges(spec$parameters)[[term$argument]]
  margin <- if (range$closed) 0 else 1e-9 * abs(term$value)
  c(range$lower + margin, range$upper - margin)
}

spread_bound <- function(bound, name, terms, default) {
  fits <- if (is.null(names(bound))) {
    length(bound) %in% c(1, length(terms))
  } else {
    all(names(bound) %in% terms)
  }
  if (!is.numeric(bound) || anyNA(bound) || !fits) {
    stop_argument(
      name, "one number, one for each parameter, or numbers named as in `wrt`",
      bound
    )
  }
  if (is.null(names(bound))) {
    return(rep_len(bound, length(terms)))
  }
  unname(ifelse(terms %in% names(bound), bound[terms], default))
}

find_optimum <- function(request, cost, bounds, settings, max_iterations) {
  max_iterations <- check_whole(max_iterations, "max_iterations", 1)
  request <- split_request(request)[[1]]
  check_start(
    request, set_parameters(request$model, request$terms, bounds$start)
  )
  smoothed <- request
  smoothed$model <- smooth_kinks(request)
  found <- minimise(
    queue_problem(smoothed, cost, bounds, settings), max_iterations
  )
  warn_unconverged(found$outcome)
  slopes <- 1 + seq_along(request$terms)
  # The optimum's standard errors come from the gradient's.
  found$local$fit$least_support <- NULL
  if (any(is_dominated(found$local$fit)[slopes])) {
    warn_heavy_tails("the gradient at the optimum")
  }
  warn_unsettled(if (isTRUE(found$local$fit$unsettled)) "the optimum")
  if (!identical(smoothed, request) && found$outcome != "stopped") {
    problem <- queue_problem(request, cost, bounds, settings)
    found$local$value <- problem$value(found$x, found$local)
  }
  model <- set_parameters(request$model, request$terms, found$x)
  new_optimum(found, model, settings$level)
}

# The bounds may have moved the start.
check_start <- function(request, model) {
  for (spec in c(model$arrival, model$service)) {
    check_ranges(spec)
  }
  if (is_steady(request)) {
    request$model <- model
    check_steady_state(request)
  }
}

warn_unconverged <- function(outcome) {
  if (outcome == "converged") {
    return()
  }
  warn_queuegrad("convergence", c(
    "The search did not converge; the result is the best point so far.",
    i = switch(outcome,
      iterations = "It reached {.arg max_iterations}. The objective may have no
                    minimum within the bounds.",
      stalled = "No step lowered the objective. It may have a kink or be flat
                 there, or {.arg reps} may be too few.",
      stopped = "It was interrupted, or reached {.arg max_time}."
    )
  ))
}
