# A bounded, safeguarded Newton method for an objective known with some error.
#
# A problem has `start`, `lower`, `upper`, `deadline`, `has_kinks` and these
# functions:
#   local(x, reps)    `value`, `gradient` and `hessian` at x; the `error` of the
#                     value, and its `size` without the cost; the `covariance`
#                     of the gradient; and `has_hessian`, FALSE for a secant
#   solved(x)         `value` and `error` alone, where the solver gives them
#   trial(x, local)   `value`, `error` and `gradient` on the paths of `local`
#   allows(x, local)  whether a step from `local` may go to x
#   scale(x)          the size of a large step in each parameter
#   most_reps(x)      the replications to finish with; 0 if none are needed
#
# All runs share one seed. Once the step is lost in the noise, the replications
# are raised. The simulated value may still be jagged, as where a parameter
# decides which draws a sampler rejects, so the gradient is trusted over it.
#
# In every search, a step's `gain` is the predicted fall in the objective.

minimise <- function(problem, max_iterations) {
  search <- rlang::env(x = problem$start, share = 1 / 64, history = list())
  # With no first point there is nothing to return, so the caller handles an
  # interrupt or the deadline here.
  survey_point(problem, search)
  until_stopped(
    repeat {
      iterate(problem, search, max_iterations)
      if (!is.null(search$outcome)) break
      survey_point(problem, search)
    },
    search$outcome <- "stopped"
  )
  is_kinked <- search$outcome == "stalled" ||
    (search$outcome == "converged" && problem$has_kinks)
  if (is_kinked) {
    until_stopped(
      follow_kinks(problem, search, max_iterations), search$outcome <- "stopped"
    )
  } else if (search$outcome == "converged") {
    search$best <- conclude(problem, search$best)
  }
  best <- search$best
  if (search$outcome == "converged" && is_vague(best, is_kinked)) {
    search$outcome <- "vague"
  }
  c(best, list(history = search$history, outcome = search$outcome))
}

# Newton's method stalls beside a minimum that lies on a kink, so the bundle
# method finishes. That reuses the sample paths and Hessian of its starting
# point, so it is restarted if it ends far from there.
follow_kinks <- function(problem, search, max_iterations) {
  repeat {
    start <- search$best
    near <- bundle_problem(problem, start)
    found <- minimise_convex(near, start$x, max_iterations)
    if (is.null(found$best)) stop_late()
    search$x <- found$best$x
    search$best <- end_on_cut(problem, start, found)
    if (found$outcome == "stopped") stop_late()
    has_room <- length(search$history) < max_iterations
    if (has_room && any(search$x != start$x)) {
      survey_point(problem, search)
      search$best <- end_on_cut(problem, search$best, found)
    }
    is_far <- any(abs(search$x - start$x) > 0.1 * start$scale)
    if (!is_far || !has_room) break
  }
  if (search$best$local$reps > 0) {
    search$best <- cover_level_stretches(problem, search$best)
  }
  search$outcome <- if (is_far) "iterations" else found$outcome
}

# Noise decides which end of a nearly level stretch is the lower, and the
# curvature at one end does not show the other. So each parameter's error
# reaches a third of the way along any stretch that is level within the noise.
cover_level_stretches <- function(problem, point) {
  for (i in seq_along(point$x)) {
    noise <- 2 * sqrt(point$local$covariance[i, i])
    for (sign in c(-1, 1)) {
      for (distance in 0.05 * 1.5^(0:6) * point$scale[[i]]) {
        step <- replace(0 * point$x, i, sign * distance)
        trial <- try_step(problem, point, step)
        reach <- if (!is.null(trial)) abs(trial$step[[i]])
        if (is.null(trial) || trial$change >= noise * reach) break
        point$covariance[i, i] <- max(point$covariance[i, i], (reach / 3)^2)
      }
    }
  }
  point
}

# Evaluates `search$x` and makes it the best point. Only the first point may
# come from a run that was cut short.
survey_point <- function(problem, search) {
  x <- search$x
  most <- problem$most_reps(x)
  local <- problem$local(x, max(min(most, 256), round(search$share * most)))
  is_late <- wall_time() > problem$deadline && !is.null(search$best)
  if (is_late || anyNA(c(local$gradient, local$hessian))) {
    stop_late()
  }
  best <- c(list(x = x, local = local), newton_step(problem, x, local))
  search$history <- c(search$history, list(list(
    x = x, value = local$value, error = local$error, reps = local$reps
  )))
  search$best <- best
}

# Takes one step, or raises the `share` of the replications, or sets `outcome`.
iterate <- function(problem, search, max_iterations) {
  best <- search$best
  most <- problem$most_reps(best$x)
  moved <- if (!best$is_settled) search_line(problem, best)
  moved <- moved %||% leave_plateau(problem, best, search$share == 1)
  stop_if_late(problem$deadline)
  if (!is.null(moved)) {
    search$x <- moved
  } else if (search$share < 1 && most > 0) {
    search$share <- 8 * search$share
    search$x <- last_step(problem, best) %||% best$x
  } else {
    search$outcome <- if (is_near_minimum(best)) "converged" else "stalled"
  }
  if (length(search$history) == max_iterations) {
    search$outcome <- search$outcome %||% "iterations"
  }
}

# Where the line search fails, as at a kink, the point counts as a minimum only
# if the remaining gain is slight.
is_near_minimum <- function(point) {
  point$is_settled ||
    point$gain <= max(4 * point$regret, 2e-4 * point$local$size)
}

# Whether the minimum is too flat for standard errors, which assume a quadratic
# across the interval. Beside a kink, zero curvature can still be a sharp
# minimum.
is_vague <- function(point, is_kinked) {
  any(diag(point$covariance) > (point$scale / 4)^2) ||
    (!is_kinked && identical(flattest_line(point)$curvature, 0))
}

# A step within the noise is too short to test, and too short to do harm.
last_step <- function(problem, point) {
  x <- within_bounds(problem, point$x + point$step)
  if (point$is_settled && problem$allows(x, point$local)) x
}

# Takes the last step, or else counts it as part of the error.
conclude <- function(problem, point) {
  x <- last_step(problem, point)
  if (is.null(x)) {
    point$covariance <- point$covariance + outer(point$step, point$step)
    return(point)
  }
  step <- x - point$x
  slope <- point$local$gradient + point$local$hessian %*% step / 2
  point$local$value <- point$local$value + sum(step * slope)
  point$free <- point$free & x > problem$lower & x < problem$upper
  point[c("x", "gain")] <- list(x, 0)
  point
}

# What a step does: the `change` in the value, and the slope along the step at
# its `start` and `end`. NULL if it is not allowed, or has no gradient.
try_step <- function(problem, point, step) {
  x <- within_bounds(problem, point$x + step)
  step <- x - point$x
  if (all(step == 0) || !problem$allows(x, point$local)) {
    return(NULL)
  }
  trial <- problem$trial(x, point$local)
  if (!anyNA(trial$gradient)) {
    list(
      x = x, step = step, change = trial$value - point$local$value,
      start = sum(step * point$local$gradient), end = sum(step * trial$gradient)
    )
  }
}

# Whether the value has risen by no more than jaggedness or rounding explains.
is_no_worse <- function(trial, local) {
  trial$change <= 5 * local$error + 4 * .Machine$double.eps * abs(local$value)
}

# A point along the step that lowers the objective enough, or where it is still
# falling; or NULL.
search_line <- function(problem, point) {
  # Slight or ever shorter steps would only creep up to a kink.
  if (problem$has_kinks && is_near_minimum(point)) {
    return(NULL)
  }
  for (size in 2^-(0:if (problem$has_kinks) 2 else 9)) {
    trial <- try_step(problem, point, size * point$step)
    if (is.null(trial) || trial$start >= 0) {
      next
    }
    is_falling <- trial$end < 0 && is_no_worse(trial, point$local)
    if (trial$change < 0.1 * trial$start || is_falling) {
      return(trial$x)
    }
  }
  NULL
}

# The gradient also vanishes on a maximum or a saddle. Looks both ways along the
# line that curves up the least, for a point where the objective clearly falls.
leave_plateau <- function(problem, point, is_costly) {
  line <- flattest_line(point)
  if (is.null(line) || (is_costly && line$curvature > 0)) {
    return(NULL)
  }
  for (size in c(0.2, -0.2, if (line$curvature <= 0) c(0.05, -0.05))) {
    trial <- try_step(problem, point, size * line$direction)
    if (is.null(trial) || !is_no_worse(trial, point$local)) {
      next
    }
    variance <- sum(trial$step * point$local$covariance %*% trial$step)
    if (trial$end < -4 * sqrt(abs(variance)) - 1e-9 * point$local$size) {
      return(trial$x)
    }
  }
  NULL
}

# One step ---------------------------------------------------------------------

# The step, what it should `gain`, the `regret` to be expected from the noise in
# the gradient, and the covariance of the minimiser.
newton_step <- function(problem, x, local) {
  scale <- problem$scale(x)
  pushes_out <- function(direction) {
    (x <= problem$lower & direction < 0) | (x >= problem$upper & direction > 0)
  }
  free <- !pushes_out(-local$gradient)
  # A flat objective must not send the step far beyond the scale.
  least <- 0.01 * abs(local$gradient * scale)
  repeat {
    inverse <- safe_inverse(local$hessian, scale, least, free)
    step <- -as.vector(inverse %*% local$gradient)
    if (!any(pushes_out(step))) {
      break
    }
    free <- free & !pushes_out(step)
  }
  gain <- -sum(step * local$gradient) / 2
  regret <- sum(inverse * local$covariance) / 2
  noise <- minimum_noise(local, scale, least, free)
  # The last step is taken untested, so allow less if the Hessian is from
  # differences.
  allowance <- if (local$has_hessian) 4 else 0.5
  list(
    step = step / max(1, 2 * abs(step) / scale), scale = scale,
    free = free, loose = noise$loose, gain = gain, regret = regret,
    covariance = noise$covariance, spread = noise$spread,
    # A long step means a flat objective, which may slope away for ever.
    is_settled = all(abs(step) <= 0.05 * scale) &&
      (gain <= allowance * regret || all(abs(step) <= 1e-7 * scale))
  )
}

# The `direction`, as a large step, with the least `curvature`.
flattest_line <- function(point) {
  if (!any(point$loose)) {
    return(NULL)
  }
  spectrum <- scaled_spectrum(point$local$hessian, point$scale, point$loose)
  last <- length(spectrum$values)
  unit <- replace(0 * point$scale, point$loose, spectrum$vectors[, last])
  list(direction = unit * point$scale, curvature = spectrum$values[[last]])
}
