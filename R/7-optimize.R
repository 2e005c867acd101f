# queue_optimize(), and its result.

# The call ---------------------------------------------------------------------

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
#' fixed interarrival times, differences of first derivatives stand in for them.
#' Such times put kinks in the objective, and the minimum often lies on one. The
#' search then ends with a bundle method, which finds where the tangent planes
#' meet.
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
#' @param method `"auto"`, `"exact"`, `"simulate"` or an estimator's name: see
#'   [queuegrad_methods].
#' @return A list of class `queuegrad_optimum`, with `parameters`, the `model`
#'   at those values, `objective`, `converged`, the search's `history` and its
#'   `method`. There is a warning if it did not converge.
#'   [tidy()][tidy.queuegrad_optimum], [glance()][tidy.queuegrad_optimum],
#'   `coef()` and [plot()][plot.queuegrad_estimates] work on it.
#' @references Kiwiel, K. C. (1990). Proximity control in bundle methods for
#'   convex nondifferentiable minimization. *Mathematical Programming* 46,
#'   105-122.
#' @concept simulation optimization
#' @concept sample average approximation
#' @concept bundle method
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
                           method = "auto", among = "all", tolerance = 1e-6,
                           step = NULL) {
  check_dots_empty(...)
  if (missing(measure)) measure <- NULL
  request <- check_request(
    model, wrt, 0:2, customer, measure, average, weights, threshold, prob,
    among = among
  )
  # A user's function may hold the whole objective.
  if (missing(cost) && is_custom(request)) cost <- function(x) 0
  check_supplied(missing(cost), "cost")
  if (!is.function(cost)) {
    stop_argument("cost", "a function of the parameters", cost)
  }
  check_warmup_used(warmup, request)
  check_searchable(request)
  request <- with_model(request, restate_model(request))
  bounds <- search_bounds(request, lower, upper)
  request <- with_values(request, bounds$start)
  method <- settle_method(method, "search", request, order = 1)
  method <- choose_method(method, "search", request, order = 1)
  check_tolerance_used(!missing(tolerance), tolerance, method == "exact")
  check_used(step, "step", method == "fd", '`method = "fd"`')
  warn_joint_caveats(request, method, order = 1)
  settings <- check_settings(
    reps, seed, threads, conf.level,
    max_time = max_time, warmup = warmup, step = step, distribute = distribute,
    tolerance = tolerance, reps_given = !missing(reps)
  )
  settings <- with_settings(settings, method = method)
  smooth_cost <- numerical_cost(cost, request, bounds)
  find_optimum(request, smooth_cost, bounds, settings, max_iterations)
}

check_searchable <- function(request) {
  check_hessian_size(request)
  if (is_better_high(request) && any(request$weights < 0)) {
    stop_argument(
      "weights", "zero or more for a service level", request$weights,
      "The search already minimises the chance of waiting longer."
    )
  }
  if (is_custom(request) && count_readings(request) > 1) {
    stop_queuegrad("argument", c(
      "The function {.arg {request$custom$owner}} returns
       {.val {measure_names(request)}}, and only one number can be minimised.",
      i = if (is_custom_model(request$model)) "Name one as {.arg measure}."
    ))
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

# Moving an argument that the user typed holds the other typed one fixed, and so
# changes a derived `mean` or `cv`. To optimise over both kinds at once, the
# spec is restated with the chosen parameters as its arguments.
restate_model <- function(request) {
  model <- request$model
  if (is_function_term(request$terms[[1]])) {
    return(model)
  }
  stages <- split_stages(model, request$terms, limits$customer + 1)
  for (side in spec_sides(model)) {
    moved <- lapply(stages, `[[`, side)
    if (any(vapply(moved, mixes_forms, NA))) {
      arguments <- unique(unlist(lapply(moved, `[[`, "arguments")))
      specs <- lapply(model[[side]], restate_spec, arguments)
      model <- with_specs(model, side, specs)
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
  if (is_built(spec)) {
    stop_queuegrad("parameter", c(
      "In {a_spec(spec)}, {.arg {chosen}} cannot be chosen together.",
      i = "Choose {.arg mean} alone, or its own arguments."
    ))
  }
  if (!any(vapply(family_of(spec)$forms, setequal, NA, chosen))) {
    stop_queuegrad("parameter", c(
      "In {a_spec(spec)}, {.arg {chosen}} cannot be chosen together.",
      i = "Choose arguments that state it. {describe_forms(spec$family)}"
    ))
  }
  new_rv(spec$family, values[chosen])
}

# The search -------------------------------------------------------------------

find_optimum <- function(request, cost, bounds, settings, max_iterations) {
  max_iterations <- check_whole(max_iterations, "max_iterations", 1)
  request <- split_request(request)[[1]]
  check_start(with_values(request, bounds$start))
  problem <- queue_problem(request, cost, bounds, settings)
  found <- tryCatch(
    minimise(problem, max_iterations),
    queuegrad_late = function(condition) {
      stop_if_failed(settings)
      stop_queuegrad("engine", c(
        "The search stopped before its first run ended.",
        i = if (is.finite(settings$deadline)) "Raise {.arg max_time}."
      ))
    }
  )
  if (is.null(settings$state$failure)) {
    warn_unconverged(found$outcome)
  }
  if (!is_solved(settings)) {
    warn_about_noise(found, request)
  }
  found <- reach_edges(found, request, bounds)
  model <- set_parameters(request$model, request$terms, found$x)
  method <- public_name(settings$method)
  best <- new_optimum(found, model, settings$level, method)
  stop_if_failed(settings, best)
  best
}

# The bounds may have moved the start.
check_start <- function(request) {
  for (spec in all_specs_of(request$model)) {
    check_ranges(spec)
  }
  if (!is_valid_model(request$model)) {
    stop_queuegrad("argument", c(
      "{.arg lower} and {.arg upper} move the start to where there is no
       model.",
      i = "Start from a model that is within them."
    ))
  }
  if (is_steady(request)) {
    check_steady_state(request)
  }
}

warn_about_noise <- function(found, request) {
  answer <- found$local$answer
  slopes <- 1 + seq_along(request$terms)
  # The optimum's standard errors come from the gradient's.
  answer$least_support <- NULL
  # A slope that no replication showed is not known to be zero.
  is_zero <- lacks_error(answer)
  is_unseen <- is_zero[slopes] & is_zero[[1]] & !all(is_zero[-c(1, slopes)])
  is_doubted <- is_dominated(answer)[slopes] | is_unseen
  if (any(is_doubted[found$loose], na.rm = TRUE)) {
    warn_heavy_tails("the gradient at the optimum")
  } else if (isTRUE(all(is_zero)) && !is_quantile(request)) {
    # Only a quantile can sit on an atom, and so be exact by its nature.
    warn_if_hessian_unseen(request, answer)
  }
  if (isTRUE(answer$unsettled)) {
    warn_unsettled("the optimum")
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
      vague = "The objective is too flat there for its noise. Raise
               {.arg reps}, or take any huge constant out of the cost.",
      stopped = "It was interrupted, or reached {.arg max_time}."
    )
  ))
}

# The result -------------------------------------------------------------------

new_optimum <- function(found, model, level, method) {
  local <- found$local
  names <- names(found$x)
  history <- bind_tables(Map(function(point, iteration) {
    tibble::tibble(
      iteration = iteration, term = names, value = unname(point$x),
      objective = point$value, std.error = point$error, reps = point$reps
    )
  }, found$history, seq_along(found$history)))
  structure(class = "queuegrad_optimum", list(
    parameters = found$x,
    covariance = matrix(
      found$covariance, length(names),
      dimnames = list(names, names)
    ),
    at_bound = unname(!found$free),
    model = model,
    objective = local$value, std.error = local$error,
    excess = found$regret + found$gain,
    converged = found$outcome == "converged",
    curvature = if (local$has_hessian) "hessian" else "gradient differences",
    reps = local$reps, conf.level = level, history = history,
    version = format_version, method = method
  ))
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' An optimum as tables
#'
#' @param x A result of [queue_optimize()].
#' @inheritParams tidy.queuegrad_estimates
#' @return `tidy()` gives a row for each parameter: `term`, `estimate`,
#'   `std.error`, `conf.low`, `conf.high` and `at_bound`.
#'
#'   `glance()` gives one row: the `objective` and its `std.error`; `excess`, by
#'   how much it is expected to lie above the true minimum; `converged`;
#'   `iterations`; `reps`; and `curvature`, which is `"hessian"` or
#'   `"gradient differences"`.
#' @examples
#' model <- gg1(rv_exp(rate = 1), rv_exp(rate = 2))
#' best <- queue_optimize(model, "service.rate", function(rate) 4 * rate, Inf)
#' tidy(best)
#' glance(best)
#' @export
tidy.queuegrad_optimum <- function(x, ..., conf.int = TRUE, # nolint
                                   conf.level = NULL) { # nolint
  rows <- tibble::tibble(
    term = as.character(names(x$parameters)), estimate = unname(x$parameters),
    std.error = unname(sqrt(pmax(diag(x$covariance), 0))), at_bound = x$at_bound
  )
  rows <- add_intervals(rows, check_level(conf.level %||% x$conf.level), x$reps)
  tidy_rows(rows, conf.int, ...)
}

#' @rdname tidy.queuegrad_optimum
#' @export
glance.queuegrad_optimum <- function(x, ...) {
  warn_if_unused(...)
  tibble::tibble(
    objective = x$objective, std.error = x$std.error, excess = x$excess,
    converged = x$converged, iterations = max(0L, x$history$iteration),
    reps = x$reps, curvature = x$curvature
  )
}

#' @export
coef.queuegrad_optimum <- function(object, ...) object$parameters

#' @export
print.queuegrad_optimum <- function(x, ...) {
  cat(
    if (x$converged) "Converged" else "Did not converge", " in ",
    glance(x)$iterations, " iterations. Objective ",
    format(x$objective, digits = 5), " (standard error ",
    format(x$std.error, digits = 2), ").\n",
    sep = ""
  )
  print(tidy(x), ...)
  invisible(x)
}

# The plot ---------------------------------------------------------------------

# More parameters than this share one panel, so that the panels stay legible.
most_parameter_panels <- 5

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_optimum <- function(object, ...) { # nolint
  warn_if_unused(...)
  history <- object$history
  objective <- history[!duplicated(history$iteration), ]
  objective$value <- objective$objective
  objective$term <- "objective"
  objective$margin <-
    half_width(objective$std.error, objective$reps, object$conf.level)
  history$margin <- 0
  rows <- rbind(objective, history)
  is_crowded <- length(object$parameters) > most_parameter_panels &
    rows$term != "objective"
  rows$panel <- in_given_order(ifelse(is_crowded, "parameters", rows$term))
  ggplot2::ggplot(rows, ggplot2::aes(
    .data$iteration, .data$value,
    ymin = .data$value - .data$margin, ymax = .data$value + .data$margin,
    group = .data$term
  )) +
    ggplot2::geom_line(colour = accent, alpha = 0.6) +
    ggplot2::geom_pointrange(colour = accent, size = 0.15) +
    ggplot2::facet_wrap("panel", scales = "free_y") +
    whole_number_axis() +
    ggplot2::labs(
      x = "Iteration", y = NULL,
      title = if (object$converged) "Converged" else "Did not converge"
    ) +
    plain_theme()
}
