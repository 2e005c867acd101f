# Times that are rounded or few put kinks in the objective, which would stall
# the search. It works on a model in which each is spread over a `share`
# of the largest standard deviation.
smooth_kinks <- function(request, share) {
  model <- request$model
  if (!times_can_tie(request)) {
    return(model)
  }
  specs <- c(model$arrival, model$service)
  width <- share * sqrt(max(vapply(specs, spec_variance, numeric(1))))
  is_chosen <- function(side) {
    any(vapply(request$terms, function(term) term$side == side, NA))
  }
  for (side in sides) {
    model[[side]] <- lapply(model[[side]], function(spec) {
      if (spec$family == "fixed" && !is_chosen(side)) {
        spec <- rv_empirical(spec$parameters$value)
      }
      if (spec$family == "empirical") {
        spec$data <- spread_atoms(spec$data, width / spec$parameters$scale)
      }
      spec
    })
  }
  model
}

# Keeps the mean, and keeps times from going below zero.
spread_atoms <- function(times, width) {
  if (max(tabulate(match(times, times))) <= 0.005 * length(times)) {
    return(times)
  }
  times <- rep(sort(times), each = ceiling(2000 / length(times)))
  # Multiples of the golden ratio fill the unit interval evenly.
  offset <- pmin(width, times) * (seq_along(times) * (sqrt(5) - 1) / 2) %% 1
  c(times - offset, times + offset)
}

# Smoothing moves the minimum in proportion to its width. This narrows the width
# while that still matters, follows the minimum on to a width of zero, and
# counts the last move as part of the error.
sharpen_kinks <- function(found, solve, real) {
  with_real_value <- function(found) {
    found$local$value <- real$trial(found$x, found$local)$value
    found
  }
  found <- with_real_value(found)
  move <- 0 * found$x
  for (share in 0.1 / 4^(1:3)) {
    if (found$outcome != "converged") {
      break
    }
    finer <- solve(found$x, share)
    if (finer$outcome == "stopped") {
      found$outcome <- "stopped"
      break
    }
    finer <- with_real_value(finer)
    move <- finer$x - found$x
    gain <- found$local$value - finer$local$value
    if (gain > 0) {
      finer$history <- c(found$history, finer$history)
      found <- replace(finer, "outcome", "converged")
    }
    if (gain <= 1e-3 * found$local$size) {
      break
    }
  }
  if (found$outcome == "converged") {
    # Each width is a quarter of the last, so a third of the move remains.
    found <- keep_if_better(found, finer$x + move / 3, real)
  }
  found$covariance <- found$covariance + diag(move^2, length(move))
  found
}

keep_if_better <- function(found, x, real) {
  x <- within_bounds(real, x)
  value <- if (real$allows(x, found$local)) real$trial(x, found$local)$value
  if (isTRUE(value < found$local$value)) {
    found$x <- x
    found$local$value <- value
  }
  found
}
