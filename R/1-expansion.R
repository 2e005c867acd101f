# The Taylor series of values that a user's function gives. The function is
# called at Chebyshev's points in a step, where a step of 1 is a large one. The
# coefficients of their polynomial also show how far to trust the series.

# The first `radius` suits a smooth function. It is divided by `factor` while
# that helps, up to so many `tries`, or until the error at the `judged` order is
# below `good`. A parameter near zero moves the values by less than `slight`,
# and its radius grows instead, by up to `most_growth` at a time.
radius_rule <- list(
  radius = 0.15, factor = 5, tries = 5, judged = 3, good = 1e-7, slight = 0.01,
  most_growth = 1e6
)

# A series is of no use past the order whose relative error is this large.
useless_error <- 1e-3

# The size of a large step in a parameter.
parameter_size <- function(value) if (value == 0) 1 else abs(value)

# The best expansion, with its `radius`, or NULL if there is none.
#   evaluate  function(steps): whatever was found at each, or NULL on failure
#   is_valid  function(step): a quick test of one
#   expand    function(found, at, radius): the expansion, with the `error` of
#             each order and the size of its `movement`
best_expansion <- function(evaluate, is_valid, expand) {
  attempt <- function(radius) {
    expansion_within(evaluate, is_valid, expand, radius)
  }
  radius <- radius_rule$radius
  best <- attempt(radius)
  if (isTRUE(best$movement < radius_rule$slight)) {
    wider <- widened_expansion(best, attempt)
    if (wider$radius > radius) {
      return(wider)
    }
  }
  for (try in seq_len(radius_rule$tries - 1)) {
    if (is_good_expansion(best)) break
    radius <- radius / radius_rule$factor
    found <- attempt(radius)
    if (!is.null(best) && !improves(found, best)) break
    best <- found
  }
  best
}

widened_expansion <- function(best, attempt) {
  latest <- best
  for (try in seq_len(radius_rule$tries - 1)) {
    growth <- radius_rule$factor * radius_rule$slight / latest$movement
    latest <- attempt(latest$radius * min(growth, radius_rule$most_growth))
    if (is.null(latest)) break
    if (latest$movement == 0) next
    is_better <- if (best$movement == 0) {
      is_good_expansion(latest)
    } else {
      improves(latest, best)
    }
    if (!is_better) break
    best <- latest
    if (best$movement >= radius_rule$slight) break
  }
  best
}

# How many times the usual one a large step is.
widening <- function(radius) max(radius / radius_rule$radius, 1)

is_good_expansion <- function(found) {
  order <- radius_rule$judged
  !is.null(found) &&
    found$error[[order + 1]] * widening(found$radius)^order < radius_rule$good
}

# Compares the errors at the highest order that either is of use for.
improves <- function(found, best) {
  if (is.null(found)) {
    return(FALSE)
  }
  orders <- seq_len(radius_rule$judged)
  least <- pmin(found$error, best$error)[orders + 1]
  order <- max(orders[least < useless_error], 1)
  found$error[[order + 1]] < best$error[[order + 1]]
}

# Points on one side lose so many digits that a smaller radius is better, unless
# the parameter's range ends within this share of the radius.
end_share <- 0.02

# The user has not said where a range ends. If the points on both sides fail,
# those on one side may not. `at` is where the step is zero, from -1 to 1.
expansion_within <- function(evaluate, is_valid, expand, radius) {
  for (at in c(0, -1, 1)) {
    if (at != 0 && is_valid(at * end_share * radius)) next
    found <- evaluate(radius * (chebyshev_points - at))
    if (!is.null(found)) {
      return(c(expand(found, at, radius), list(radius = radius)))
    }
  }
  NULL
}

# `f` of each step, or NULL if it raises one of the package's errors. The
# longest steps go first, since they are the likeliest to.
try_steps <- function(steps, f, ...) {
  first <- order(-abs(steps))
  tryCatch(
    lapply(steps[first], f, ...)[order(first)],
    queuegrad_error = function(error) NULL
  )
}

# A coefficient within so many `times` the least is taken for noise. A change
# below `still`, or within `still_times` the noise, is none.
noise_rule <- list(times = 4, still = 1e-13, still_times = 30, most = 1e-11)

# The `series` of each row of `values`, which has a column for each step, and
# the `error` of each order. `weights` say how much each row matters.
expand_rows <- function(values, now, weights, at, radius) {
  coefficients <- (values - now) %*% t(to_chebyshev)
  sizes <- colSums(abs(coefficients) * weights)
  # Every other coefficient vanishes by symmetry in some laws.
  noise <- min(pmax(sizes[-1], utils::head(sizes, -1))[-1])
  is_still <- noise < noise_rule$most &&
    max(sizes) <= noise_rule$still + noise_rule$still_times * noise
  count <- max(which(sizes > noise_rule$times * noise), 2)
  to_taylor <- chebyshev_taylor(at, limits$order, chebyshev_terms + 2) /
    radius^(0:limits$order)
  kept <- seq_len(count)
  series <- coefficients[, kept, drop = FALSE] %*% t(to_taylor[, kept])
  error <- noise * (rowSums(abs(to_taylor[, kept])) +
    noise_rule$times * rowSums(abs(to_taylor[, count + 1:2])))
  if (is_still) {
    series[] <- 0
    error[] <- 0
  }
  series[, 1] <- now
  list(
    series = series, error = c(0, error[-1]), moves = !is_still,
    movement = if (is_still) 0 else max(sizes)
  )
}
