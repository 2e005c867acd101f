# Finishes a search near a kink. It restates the `problem` of minimise() for
# minimise_convex(), starting from the `point` at which Newton's method stopped.

# Newton's method has already come close, so a large step is this share of its.
kink_step_share <- 1 / 4

# A search on kinks goes on until its gain is one part in so many of the noise,
# so that stopping adds little to the error.
kink_noise_parts <- 100

bundle_problem <- function(problem, point) {
  local <- point$local
  is_exact <- local$reps == 0
  size <- local$size + sum(abs(local$gradient) * point$scale) +
    sqrt(nearly_zero)
  lowest <- NULL
  # The solver blurs a kink that is very near, and reports that as an error. A
  # search that sticks within the largest such error has converged.
  blur <- 0
  cut_at <- function(x) {
    cut <- allowed_trial(problem, point, x)
    # A value is solved more precisely on its own.
    if (is_exact) cut[c("value", "error")] <- problem$solved(cut$x)
    cut
  }
  list(
    lower = problem$lower, upper = problem$upper, deadline = problem$deadline,
    scale = point$scale * kink_step_share, slope = size / point$scale,
    curvature = function(cut) local$hessian,
    cut = function(x) {
      cut <- cut_at(x)
      cut <- cut_before_rise(cut_at, lowest %||% cut, cut, point$scale, problem)
      if (!isTRUE(cut$value >= lowest$value)) lowest <<- cut
      blur <<- max(blur, cut$error)
      cut
    },
    tolerance = function(cut) {
      noise <- min(point$regret, local$error)
      if (is_exact) noise <- blur / kink_noise_parts
      sum_rounding * size + rounding(cut$value) + noise / kink_noise_parts
    }
  )
}

# So many halvings leave a billionth of a step.
most_retreats <- 30

# The trial at x or, if that is not allowed or has no gradient, on the way back
# to the point.
allowed_trial <- function(problem, point, x) {
  for (retreat in seq_len(most_retreats)) {
    if (problem$allows(x, point$local)) {
      trial <- problem$trial(x, point$local)
      if (!anyNA(trial$gradient)) {
        return(c(trial, list(x = x)))
      }
    }
    x <- (point$x + x) / 2
  }
  c(point$local[c("value", "error", "gradient")], list(x = point$x))
}

# Two points within the first of these shares of a large step are one. The steep
# cut at a jump is a difference over the second, which amply spans them.
same_point_share <- 1e-7
jump_step_share <- 1e-3

# A quantile need not be convex, and a service level jumps where an atom of the
# wait passes the threshold. A cut taken beyond such a rise does not show it, so
# this finds the rise by bisection from the `lowest` cut. For a jump, it returns
# a steep cut on the low side.
cut_before_rise <- function(cut_at, lowest, high, scale, bounds) {
  if (!hides_rise(lowest, high)) {
    return(high)
  }
  low <- lowest
  while (hides_rise(low, high) || rise_shown(low, high) <= 0) {
    if (all(abs(high$x - low$x) <= same_point_share * scale)) {
      low$gradient <- drop(bounded_jacobian(
        function(x) cut_at(x)$value, low$x, jump_step_share * scale,
        bounds$lower, bounds$upper
      ))
      return(low)
    }
    middle <- cut_at((low$x + high$x) / 2)
    is_lower <- middle$value + middle$error < low$value + low$error
    if (is_lower) low <- middle else high <- middle
  }
  if (low$value < lowest$value) low else high
}

rise_shown <- function(low, high) sum(high$gradient * (high$x - low$x))

hides_rise <- function(low, high) {
  noise <- low$error + high$error + few_roundings(low$value)
  high$value - low$value > 2 * max(rise_shown(low, high), 0) + noise
}

# The `point`, moved to the best cut that was `found`. Its error takes in the
# distance over which the objective changes too little to tell.
end_on_cut <- function(problem, point, found) {
  best <- found$best
  point$x <- best$x
  point$local[c("value", "error")] <- best[c("value", "error")]
  point$free <- best$x > problem$lower & best$x < problem$upper
  point$gain <- max(found$gain, 0)
  slight <- point$gain + found$tolerance
  # Beside a kink the solver's slopes are inexact, so only the error in its
  # values counts.
  if (point$local$reps == 0) {
    slight <- slight + best$error
    point$regret <- 0
    point$covariance[] <- 0
  }
  point$covariance <- point$covariance + 2 * slight * point$spread
  point
}
