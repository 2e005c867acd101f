# Small numerical tools that know nothing of queues.

# The relative error that rounding can leave in one formula, and in a long sum.
formula_rounding <- 1e-14
sum_rounding <- 1e-10

# Stands in for zero under a log or in a divisor.
nearly_zero <- 1e-300

# Keeps a divisor or a logarithm finite, with room for what it divides.
off_zero <- function(x) pmax(x, nearly_zero, na.rm = TRUE)

# A step of this share of a standard error sees a function as straight.
linear_step <- 1e-3

# How far the rounding of one operation can move x, and that of a few.
rounding <- function(x) .Machine$double.eps * abs(x)
few_roundings <- function(x) 4 * rounding(x)

# The least whole number up to `most` that passes, sought outwards from `start`.
# All above it must pass too. NA if none does.
first_true <- function(passes, start, most) {
  fails <- 0
  least <- Inf
  trial <- start
  step <- 1
  while (least - fails > 1 && fails < most) {
    if (passes(trial)) least <- trial else fails <- trial
    trial <- if (is.infinite(least)) {
      min(fails + step, most)
    } else {
      max(least - step, (fails + least) %/% 2)
    }
    step <- 2 * step
  }
  if (is.finite(least)) least else NA
}

# The widest spacing of which all the values are multiples, or 0 if that is
# below `least`.
common_spacing <- function(values, least) {
  # A remainder this far below any spacing that matters is only rounding.
  negligible_share <- 1e-4
  negligible <- negligible_share * least
  spacing <- 0
  for (value in unique(values)) {
    while (value > negligible) {
      rest <- abs(spacing - value * round(spacing / value))
      spacing <- value
      value <- rest
    }
    if (spacing > 0 && spacing < least) {
      return(0)
    }
  }
  # Euclid's algorithm magnifies rounding.
  if (spacing > 0) max(values) / round(max(values) / spacing) else 0
}

# Scaling by a power of two is exact. It keeps high powers of the times, and of
# the parameter's step, in range whatever the user's unit.
nearest_power_of_two <- function(x) 2^round(log2(x))

evaluate_polynomial <- function(coefficients, x) {
  as.vector(outer(x, seq_along(coefficients) - 1, "^") %*% coefficients)
}

within_bounds <- function(bounds, x) pmin(pmax(x, bounds$lower), bounds$upper)

# The points a step below and above x in its element i, within the bounds.
bounded_ends <- function(x, i, step, lower, upper) {
  list(
    replace(x, i, max(x[[i]] - step, lower[[i]])),
    replace(x, i, min(x[[i]] + step, upper[[i]]))
  )
}

# The derivatives of f in each element of x, as columns, by differences.
bounded_jacobian <- function(f, x, steps, lower, upper) {
  columns <- lapply(seq_along(x), function(i) {
    ends <- bounded_ends(x, i, steps[[i]], lower, upper)
    (f(ends[[2]]) - f(ends[[1]])) / (ends[[2]][[i]] - ends[[1]][[i]])
  })
  do.call(cbind, columns)
}

# A function of an answer's `estimate`, with its errors by the delta method from
# the answer's `error` and `covariance`.
propagate <- function(f, answer) {
  values <- as.vector(answer$estimate)
  estimate <- f(values)
  if (anyNA(values)) {
    return(list(estimate = estimate, error = estimate))
  }
  jacobian <- vapply(seq_along(values), function(k) {
    nudge <- replace(0 * values, k, linear_step * answer$error[[k]])
    if (nudge[[k]] == 0) {
      return(0 * estimate)
    }
    (f(values + nudge) - f(values - nudge)) / (2 * nudge[[k]])
  }, estimate)
  jacobian <- matrix(jacobian, nrow = length(estimate))
  variance <- rowSums((jacobian %*% answer$covariance) * jacobian)
  list(
    estimate = estimate,
    error = ifelse(is.finite(estimate), sqrt(pmax(variance, 0)), NA_real_)
  )
}
