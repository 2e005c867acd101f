# The problem that R/7-search-newton.R solves: a request's measure plus a cost.

queue_problem <- function(request, cost, bounds, settings) {
  at <- function(x, order = 0) {
    request$model <- set_parameters(request$model, request$terms, x)
    request$terms <- with_values(request$terms, x)
    request$order <- 0:order
    request
  }
  source <- search_source(all_or_nothing(settings))
  has_kinks <- times_can_tie(request)
  evaluate <- function(x, order, reps, warmup, grace = 0) {
    answer <- source$answer(at(x, order), reps, warmup)
    stop_if_late(settings$deadline + grace)
    answer <- as_loss(answer, request)
    if (has_kinks && order > 0 && anyNA(answer$estimate)) {
      value <- function(x) evaluate(x, 0, reps, warmup)$estimate[[1]]
      answer <- fill_slopes(answer, value, x, 0.01 * search_scale(at(x)), bounds)
    }
    answer
  }
  # A point's runs may end late, since it may be the only one to return.
  secant <- secant_hessian(at, function(...) evaluate(..., grace = 1), bounds)
  c(bounds, list(
    scale = function(x) search_scale(at(x)),
    most_reps = function(x) source$most_reps(at(x, 2)),
    deadline = settings$deadline, has_kinks = has_kinks,
    allows = function(x, local) is_searchable(at(x), local$load),
    solved = function(x) {
      answer <- evaluate(x, 0)
      list(value = answer$estimate[[1]] + cost$value(x), error = answer$error[[1]])
    },
    trial = function(x, local) {
      add_cost(evaluate(x, 1, local$reps, local$answer$warmup), cost, x)
    },
    local = function(x, reps) {
      has_hessian <- source$has_hessian(at(x, 2))
      answer <- evaluate(x, 1 + has_hessian, reps, source$warmup(at(x, 2)), Inf)
      hessian <- if (has_hessian) {
        matrix(answer$estimate[as.vector(hessian_positions(length(x)))], length(x))
      } else {
        secant(x, reps, answer$warmup)
      }
      hessian <- hessian + cost$hessian(x)
      c(add_cost(answer, cost, x), list(
        hessian = (hessian + t(hessian)) / 2, has_hessian = has_hessian,
        covariance = gradient_covariance(answer, cost, x),
        size = abs(answer$estimate[[1]]),
        reps = min(reps, answer$reps), answer = answer, load = steady_load(at(x))
      ))
    }
  ))
}

# A run may shift a term from its `value`, so that must move with the model.
with_values <- function(terms, values) {
  Map(function(term, value) replace(term, "value", value), terms, values)
}

# A quantile between two atoms of the wait may come with no slopes. Differences
# of its `value` stand in for them.
fill_slopes <- function(answer, value, x, steps, bounds) {
  slopes <- 1 + seq_along(x)
  answer$estimate[slopes] <-
    bounded_jacobian(value, x, steps, bounds$lower, bounds$upper)
  answer$error[slopes] <- answer$error[[1]] / steps
  answer$covariance <- diag(answer$error[c(1, slopes)]^2)
  answer
}

add_cost <- function(answer, cost, x) {
  list(
    value = answer$estimate[[1]] + cost$value(x), error = answer$error[[1]],
    gradient = answer$estimate[1 + seq_along(x)] + cost$gradient(x)
  )
}

gradient_covariance <- function(answer, cost, x) {
  slopes <- 1 + seq_along(x)
  error <- if (is.null(cost$error)) 0 else cost$error(x)
  answer$covariance[slopes, slopes, drop = FALSE] + diag(error^2, length(x))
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
secant_hessian <- function(at, evaluate, bounds) {
  last <- NULL
  function(x, reps, warmup) {
    reps <- min(reps, 3e4)
    load <- steady_load(at(x))
    steps <- 0.08 * (1 - load) * search_scale(at(x))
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
