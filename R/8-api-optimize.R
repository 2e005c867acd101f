#' The parameters that minimise waiting plus a cost
#'
#' Minimises a measure plus `cost(parameters)` by Newton's method, starting from
#' the model's own values. It finds a local minimum. A service level is better
#' high, so for that measure it minimises the chance of waiting longer than
#' `threshold`, plus the cost.
#'
#' Each step uses the gradient and Hessian of [queue_hessian()]. It is shortened
#' to stay within bounds, to keep a steady state stable, and until the objective
#' falls. Before it ends, the search checks that it is not on a maximum or a
#' saddle.
#'
#' By default the derivatives come from the solver, for the models that
#' [queue_exact()] covers. The answer then needs no seed, `reps` is zero, and
#' the standard errors are those of the numerical methods. Other models are
#' simulated, with the same paths at each point. Whenever the step is lost in
#' the noise, the replications rise eightfold, up to `reps`.
#'
#' Where the model allows no second derivatives, as with empirical service and
#' fixed gaps, differences of first derivatives stand in for them. Such times
#' put kinks in the objective, and the minimum often lies on one. The search
#' then ends with a bundle method, which finds where the tangent planes meet.
#'
#' The standard errors say how far the true minimiser may be, given the noise of
#' the simulation, the rounding of `cost` and any kink. They take the model as
#' known. There is a warning if one is over a quarter of its parameter.
#'
#' @inheritParams queue_derivatives
#' @param wrt The parameters to choose, up to 300 of them.
#' @param cost A smooth function of a numeric vector, named as in `wrt`, that
#'   returns one number in the units of the measure.
#' @param customer Whose wait: one customer, `Inf` for steady state, or several
#'   with `average` or `weights`. Leave it out for a fitted model.
#' @param reps The number of replications to finish with. If you leave it, a
#'   long run uses fewer.
#' @param lower,upper Bounds on the parameters: one number, one for each, or a
#'   vector named as in `wrt`. The parameters' own ranges always hold.
#' @param max_iterations The most Newton steps to take.
#' @param max_time Seconds after which to warn and return the best point so far.
#' @param method `"exact"` solves, and `"simulate"` (or `"leibniz"`) simulates.
#'   `"auto"` solves where it can, unless every time is fixed or observed:
#'   simulation is then the quicker way to the minimum.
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
#'   customer = Inf, measure = "sojourn"
#' )
#' best
#' glance(best)
#'
#' # The slot length, if a minute of it is worth 2% of patients seen late
#' clinic <- gg1(rv_fixed(15), rv_lnorm(mean = 13.4, cv = 0.46))
#' queue_optimize(clinic, "arrival.value", function(slot) 0.02 * slot, 1:18,
#'   measure = "service_level", threshold = 20, average = TRUE
#' )
#' @export
queue_optimize <- function(model, wrt, cost, customer, measure = "wait",
                           average = FALSE, reps = 2e5, seed = NULL,
                           threads = NULL,
                           conf.level = 0.95, # nolint
                           ..., lower = -Inf, upper = Inf, weights = NULL,
                           max_iterations = 100, max_time = NULL, warmup = NULL,
                           distribute = FALSE, threshold = NULL, prob = NULL,
                           method = "auto") {
  check_dots_empty(...)
  request <- check_request(
    model, wrt, 0:2, customer, measure, average, weights, threshold, prob
  )
  check_supplied(missing(cost), "cost")
  if (!is.function(cost)) {
    stop_argument("cost", "a function of the parameters", cost)
  }
  check_used(warmup, "warmup", is_steady(request), "`customer = Inf`")
  check_searchable(request)
  request$model <- restate_model(request)
  bounds <- search_bounds(request, lower, upper)
  request$model <- set_parameters(request$model, request$terms, bounds$start)
  method <- choose_method(
    check_method(method, "search"), "search", request, order = 1
  )
  settings <- check_settings(
    reps, seed, threads, conf.level,
    max_time = max_time, warmup = warmup, distribute = distribute,
    reps_given = !missing(reps)
  )
  settings <- with_settings(settings, method = method)
  smooth_cost <- numerical_cost(cost, request, bounds)
  find_optimum(request, smooth_cost, bounds, settings, max_iterations)
}

check_searchable <- function(request) {
  check_hessian_size(request)
  if (measure_of(request)$kind == "step" && any(request$weights < 0)) {
    stop_argument(
      "weights", "zero or more for a service level", request$weights,
      "The search already minimises the chance of waiting longer."
    )
  }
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
}

# A step in a typed argument holds the other typed one, and so would move an
# untyped `mean` or `cv`. To choose both, the spec must be stated by them.
restate_model <- function(request) {
  model <- request$model
  stages <- split_stages(model, request$terms, limits$customer + 1)
  for (side in sides) {
    moved <- lapply(stages, `[[`, side)
    if (any(vapply(moved, mixes_forms, NA))) {
      arguments <- unique(unlist(lapply(moved, `[[`, "arguments")))
      model[[side]] <- lapply(model[[side]], restate_spec, arguments)
    }
  }
  model
}

mixes_forms <- function(side) {
  !all(is_typed(side$spec, side$arguments)) &&
    !all(side$arguments %in% c("mean", "cv"))
}

restate_spec <- function(spec, arguments) {
  values <- spec_parameters(spec)
  chosen <- intersect(arguments, names(values))
  if (!mixes_forms(list(spec = spec, arguments = chosen))) {
    return(spec)
  }
  if (!any(vapply(family_of(spec)$forms, setequal, NA, chosen))) {
    stop_queuegrad("parameter", c(
      "In a {format(spec)}, {.arg {chosen}} cannot be chosen together.",
      i = "Choose arguments that state it. {describe_forms(spec$family)}"
    ))
  }
  new_rv(spec$family, values[chosen])
}
