# A bounded, safeguarded Newton method for an objective known by simulation.
#
# A problem has `start`, `lower`, `upper` and these functions:
#   local(x, reps)    `value`, `gradient` and `hessian` at x, the `error` of the
#                     value and the `covariance` of the gradient
#   value(x, local)   the objective on the same paths as `local`; Inf where x is
#                     not allowed
#   scale(x)          the size of a large step in each parameter
#   most_reps(x)      the replications to finish with
#   is_stopped()      whether time is up or the user has interrupted
#
# All runs share one seed, so the objective at a given number of replications is
# an ordinary function. Once that is minimised to within its own noise, the
# replications are raised.

minimise <- function(problem, max_iterations) {
  search <- rlang::env(x = problem$start, share = 1 / 64, history = list())
  tryCatch(
    while (is.null(search$outcome)) iterate(problem, search, max_iterations),
    # Between simulations an interrupt arrives here, and must lose nothing.
    interrupt = function(condition) search$outcome <- "stopped"
  )
  if (is.null(search$best)) {
    stop_queuegrad("engine", "The search stopped before its first run ended.")
  }
  c(search$best, list(history = search$history, outcome = search$outcome))
}

# Takes one step, or raises the `share` of the replications, or sets `outcome`.
iterate <- function(problem, search, max_iterations) {
  x <- search$x
  most <- problem$most_reps(x)
  local <- problem$local(x, max(min(most, 256), round(search$share * most)))
  is_late <- problem$is_stopped() && !is.null(search$best)
  if (is_late || anyNA(c(local$gradient, local$hessian))) {
    search$outcome <- "stopped"
    return()
  }
  best <- c(list(x = x, local = local), newton_step(problem, x, local))
  search$history <- c(search$history, list(list(
    x = x, value = local$value, error = local$error, reps = local$reps
  )))
  search$best <- best
  moved <- if (!best$is_settled) search_line(problem, best)
  if (!is.null(moved)) {
    search$x <- moved
  } else if (problem$is_stopped()) {
    search$outcome <- "stopped"
  } else if (search$share < 1) {
    search$share <- 8 * search$share
  } else {
    search$outcome <- if (is_near_minimum(best)) "converged" else "stalled"
  }
  if (length(search$history) == max_iterations) {
    search$outcome <- search$outcome %||% "iterations"
  }
}

# Where the line search fails, as at a kink, what is left to gain must be
# slight.
is_near_minimum <- function(point) {
  point$is_settled ||
    point$gain <= max(4 * point$regret, 2e-4 * abs(point$local$value))
}

# The step, what it should `gain`, the `regret` to be expected from the noise in
# the gradient, and the covariance of the minimiser.
newton_step <- function(problem, x, local) {
  scale <- problem$scale(x)
  pushes_out <- function(direction) {
    (x <= problem$lower & direction < 0) | (x >= problem$upper & direction > 0)
  }
  free <- !pushes_out(-local$gradient)
  repeat {
    inverse <- safe_inverse(local$hessian, local$gradient, scale, free)
    step <- -as.vector(inverse %*% local$gradient)
    if (!any(pushes_out(step))) {
      break
    }
    free <- free & !pushes_out(step)
  }
  gain <- -sum(step * local$gradient) / 2
  regret <- sum(inverse * local$covariance) / 2
  list(
    step = step / max(1, 2 * abs(step) / scale), free = free,
    gain = gain, regret = regret,
    covariance = inverse %*% local$covariance %*% inverse,
    # A long step means a flat objective, which may slope away for ever.
    is_settled = all(abs(step) <= 0.05 * scale) &&
      gain <= max(0.1 * regret, 1e-12 * abs(local$value))
  )
}

# The inverse of the free part of the Hessian, with zeros elsewhere. Noise or
# concavity can make an eigenvalue negative or tiny; the step must still
# descend.
safe_inverse <- function(hessian, gradient, scale, free) {
  inverse <- 0 * hessian
  if (any(free)) {
    scales <- outer(scale[free], scale[free])
    spectrum <- eigen(hessian[free, free] * scales, symmetric = TRUE)
    sizes <- abs(spectrum$values)
    least <- max(1e-6 * sizes, 0.01 * abs(gradient * scale)[free], 1e-150)
    vectors <- spectrum$vectors
    inverse[free, free] <-
      vectors %*% (t(vectors) / pmax(sizes, least)) * scales
  }
  inverse
}

# A point along the step that lowers the objective enough, or NULL.
search_line <- function(problem, point) {
  for (size in 2^-(0:9)) {
    trial <- point$x + size * point$step
    trial <- pmin(pmax(trial, problem$lower), problem$upper)
    promised <- sum((trial - point$x) * point$local$gradient)
    change <- problem$value(trial, point$local) - point$local$value
    if (isTRUE(promised < 0 && change < 0.1 * promised)) {
      return(trial)
    }
  }
  NULL
}

# The derivatives of f in each element of x, as columns, by differences that
# stay within the bounds.
bounded_jacobian <- function(f, x, steps, lower, upper) {
  columns <- lapply(seq_along(x), function(i) {
    ends <- c(
      max(x[[i]] - steps[[i]], lower[[i]]), min(x[[i]] + steps[[i]], upper[[i]])
    )
    (f(replace(x, i, ends[[2]])) - f(replace(x, i, ends[[1]]))) / diff(ends)
  })
  do.call(cbind, columns)
}
