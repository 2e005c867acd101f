# The problem that R/7-search-newton.R solves: a request's measure plus a cost.

# A secant reaches over the share `reach` of each parameter's scale.
queue_problem <- function(request, cost, bounds, settings, reach = 0.08) {
  at <- function(x, order = 0) {
    request$model <- set_parameters(request$model, request$terms, x)
    request$order <- 0:order
    request
  }
  source <- search_source(all_or_nothing(settings))
  evaluate <- function(x, order, reps, warmup, grace = 0) {
    fit <- source$fit(at(x, order), reps, warmup)
    stop_if_late(settings$deadline + grace)
    as_loss(fit, request)
  }
  # A point's runs may end late, since it may be the only one to return.
  secant <- secant_hessian(
    at, function(...) evaluate(..., grace = 1), bounds, reach
  )
  c(bounds, list(
    scale = function(x) search_scale(at(x)),
    most_reps = function(x) source$most_reps(at(x, 2)),
    deadline = settings$deadline,
    allows = function(x, local) is_searchable(at(x), local$load),
    value = function(x) evaluate(x, 0)$estimate[[1]] + cost$value(x),
    trial = function(x, local) {
      add_cost(evaluate(x, 1, local$reps, local$fit$warmup), cost, x)
    },
    local = function(x, reps) {
      has_hessian <- source$has_hessian(at(x, 2))
      fit <- evaluate(x, 1 + has_hessian, reps, source$warmup(at(x, 2)), Inf)
      hessian <- if (has_hessian) {
        matrix(fit$estimate[as.vector(hessian_positions(length(x)))], length(x))
      } else {
        secant(x, reps, fit$warmup)
      }
      hessian <- hessian + cost$hessian(x)
      c(add_cost(fit, cost, x), list(
        hessian = (hessian + t(hessian)) / 2, has_hessian = has_hessian,
        covariance = gradient_covariance(fit, cost, x),
        error = fit$error[[1]], size = abs(fit$estimate[[1]]),
        reps = min(reps, fit$reps), fit = fit, load = steady_load(at(x))
      ))
    }
  ))
}

add_cost <- function(fit, cost, x) {
  list(
    value = fit$estimate[[1]] + cost$value(x),
    gradient = fit$estimate[1 + seq_along(x)] + cost$gradient(x)
  )
}

gradient_covariance <- function(fit, cost, x) {
  slopes <- 1 + seq_along(x)
  error <- if (is.null(cost$error)) 0 else cost$error(x)
  fit$covariance[slopes, slopes, drop = FALSE] + diag(error^2, length(x))
}

# The load limits only a steady state.
steady_load <- function(request) {
  if (is_steady(request)) long_run_load(request$model) else 0
}

# A step may go half way from `load` to 1, so that the warm-up still serves.
is_searchable <- function(request, load) {
  is_valid_model(request$model) && steady_load(request) <= (1 + load) / 2 &&
    all(vapply(request$terms, has_slope, NA, model = request$model))
}

# A function that gives the Hessian by differences of gradients. These take two
# runs a parameter, so they are reused until the search has moved some way.
secant_hessian <- function(at, evaluate, bounds, reach) {
  last <- NULL
  function(x, reps, warmup) {
    reps <- min(reps, 3e4)
    load <- steady_load(at(x))
    steps <- reach * (1 - load) * search_scale(at(x))
    if (is.null(last) || reps > 2 * last$reps || any(abs(x - last$x) > steps)) {
      gradient <- function(x) {
        evaluate(x, 1, reps, warmup)$estimate[1 + seq_along(x)]
      }
      hessian <- bounded_jacobian(
        gradient, x, steps, bounds$lower, bounds$upper
      )
      last <<- list(x = x, reps = reps, hessian = hessian)
    }
    last$hessian
  }
}
