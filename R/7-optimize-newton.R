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

# Early steps need little precision. So a search starts with the `first` share
# of the replications, and two rises by `growth` bring it to all of them.
search_reps <- list(first = 1 / 64, growth = 8)

# Distances, as shares of a large step.
#   settled   a longer step means a flat objective, which may slope away for
#             ever
#   far       beyond this, a point needs its own sample paths and Hessian
#   vague     a larger standard error is too wide for a quadratic to hold
step_shares <- list(settled = 0.05, far = 0.1, vague = 1 / 4)

minimise <- function(problem, max_iterations) {
  search <- rlang::env(
    x = problem$start, share = search_reps$first, history = list()
  )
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
    is_far <- any(abs(search$x - start$x) > step_shares$far * start$scale)
    if (!is_far || !has_room) break
  }
  if (search$best$local$reps > 0) {
    search$best <- cover_level_stretches(problem, search$best)
  }
  search$outcome <- if (is_far) "iterations" else found$outcome
}

# A level stretch is followed at these `distances`, up to about half a large
# step. Its end is put so many standard `errors` away.
level_stretch <- list(distances = 0.05 * 1.5^(0:6), errors = 3)

# Noise decides which end of a nearly level stretch is the lower, and the
# curvature at one end does not show the other. So each parameter's error
# covers any stretch that is level within the noise.
cover_level_stretches <- function(problem, point) {
  for (i in seq_along(point$x)) {
    noise <- level_errors * sqrt(point$local$covariance[i, i])
    for (sign in c(-1, 1)) {
      for (distance in level_stretch$distances * point$scale[[i]]) {
        step <- replace(0 * point$x, i, sign * distance)
        trial <- try_step(problem, point, step)
        if (is.null(trial)) break
        reach <- abs(trial$step[[i]])
        if (trial$change >= noise * reach) break
        error <- reach / level_stretch$errors
        point$covariance[i, i] <- max(point$covariance[i, i], error^2)
      }
    }
  }
  point
}

# Evaluates `search$x` and makes it the best point. Only the first point may
# come from a run that was cut short.
survey_point <- function(problem, search) {
  x <- search$x
  local <- problem$local(x, share_of_reps(search$share, problem$most_reps(x)))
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

share_of_reps <- function(share, most) {
  pmax(round(share * most), min(most, fewest_short_reps))
}

# Takes one step, or raises the `share` of the replications, or sets `outcome`.
iterate <- function(problem, search, max_iterations) {
  best <- search$best
  most <- problem$most_reps(best$x)
  moved <- search_line(problem, best)
  moved <- moved %||% leave_plateau(problem, best, search$share == 1)
  stop_if_late(problem$deadline)
  if (!is.null(moved)) {
    search$x <- moved
  } else if (search$share < 1 && most > 0) {
    search$share <- search_reps$growth * search$share
    search$x <- last_step(problem, best) %||% best$x
  } else {
    search$outcome <- if (is_near_minimum(best)) "converged" else "stalled"
  }
  if (is.null(search$outcome) && length(search$history) == max_iterations) {
    search$outcome <- "iterations"
  }
}

# A gain is slight within so many `regrets`, which is a step of two standard
# errors, or within this `share` of the measure. The last step is taken
# untested, so a Hessian from differences is allowed only `secant_regrets`.
slight_gain <- list(regrets = 4, share = 2e-4, secant_regrets = 0.5)

# Where the line search fails, as at a kink, the point counts as a minimum only
# if the remaining gain is slight.
is_near_minimum <- function(point) {
  point$is_settled ||
    point$gain <= slight_gain$regrets * point$regret ||
    point$gain <= slight_gain$share * point$local$size
}

# Whether the minimum is too flat for standard errors, which assume a quadratic
# across the interval. Beside a kink, zero curvature can still be a sharp
# minimum.
is_vague <- function(point, is_kinked) {
  any(diag(point$covariance) > (step_shares$vague * point$scale)^2) ||
    (!is_kinked && identical(flattest_line(point)$curvature, 0))
}

# A step within the noise is too short to test, and too short to do harm.
last_step <- function(problem, point) {
  x <- within_bounds(problem, point$x + point$step)
  if (point$is_settled && problem$allows(x, point$local)) x else NULL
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
  point$x <- x
  point$gain <- 0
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
  if (anyNA(trial$gradient)) {
    return(NULL)
  }
  list(
    x = x, step = step, change = trial$value - point$local$value,
    start = sum(step * point$local$gradient), end = sum(step * trial$gradient)
  )
}

# A simulated value is jagged, and so may rise by so many standard errors where
# the objective falls.
jagged_errors <- 5

# Whether the value has risen by no more than jaggedness or rounding explains.
is_no_worse <- function(trial, local) {
  trial$change <= jagged_errors * local$error + few_roundings(local$value)
}

# A step is tried at these shares of its length; ever shorter ones would only
# creep up to a kink. By Armijo's rule, it must give `enough` of the fall that
# its first slope promises.
line_rule <- list(smooth = 2^-(0:9), kinked = 2^-(0:2), enough = 0.1)

# A point along the step that lowers the objective enough, or where it is still
# falling; or NULL.
search_line <- function(problem, point) {
  if (point$is_settled || (problem$has_kinks && is_near_minimum(point))) {
    return(NULL)
  }
  sizes <- if (problem$has_kinks) line_rule$kinked else line_rule$smooth
  for (size in sizes) {
    trial <- try_step(problem, point, size * point$step)
    if (is.null(trial) || trial$start >= 0) {
      next
    }
    is_falling <- trial$end < 0 && is_no_worse(trial, point$local)
    if (trial$change < line_rule$enough * trial$start || is_falling) {
      return(trial$x)
    }
  }
  NULL
}

# The shares of a large step at which to look, where the line is `convex` and
# where it is not. A slope is clear of noise at so many standard `errors`, and
# clear of `rounding` at this share of the measure.
plateau_rule <- list(
  convex = c(0.2, -0.2), other = c(0.2, -0.2, 0.05, -0.05), errors = 4,
  rounding = 1e-9
)

# The gradient also vanishes on a maximum or a saddle. Looks both ways along the
# line that curves up the least, for a point where the objective clearly falls.
leave_plateau <- function(problem, point, is_costly) {
  line <- flattest_line(point)
  if (is.null(line) || (is_costly && line$curvature > 0)) {
    return(NULL)
  }
  sizes <- if (line$curvature > 0) plateau_rule$convex else plateau_rule$other
  for (size in sizes) {
    trial <- try_step(problem, point, size * line$direction)
    if (is.null(trial) || !is_no_worse(trial, point$local)) {
      next
    }
    variance <- sum(trial$step * point$local$covariance %*% trial$step)
    noise <- plateau_rule$errors * sqrt(abs(variance)) +
      plateau_rule$rounding * point$local$size
    if (trial$end < -noise) {
      return(trial$x)
    }
  }
  NULL
}

# One step ---------------------------------------------------------------------

# A flat objective must not send the step without limit. So each curvature is at
# least this share of the change over a large step.
flat_curvature_share <- 0.01

# The step, what it should `gain`, the `regret` to be expected from the noise in
# the gradient, and the covariance of the minimiser.
newton_step <- function(problem, x, local) {
  scale <- problem$scale(x)
  pushes_out <- function(direction) {
    (x <= problem$lower & direction < 0) | (x >= problem$upper & direction > 0)
  }
  free <- !pushes_out(-local$gradient)
  least <- flat_curvature_share * abs(local$gradient * scale)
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
  allowed <- if (local$has_hessian) "regrets" else "secant_regrets"
  is_slight <- gain <= slight_gain[[allowed]] * regret ||
    all(abs(step) <= same_point_share * scale)
  list(
    step = step / max(1, 2 * abs(step) / scale), scale = scale,
    free = free, loose = noise$loose, gain = gain, regret = regret,
    covariance = noise$covariance, spread = noise$spread,
    is_settled = is_slight && all(abs(step) <= step_shares$settled * scale)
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
