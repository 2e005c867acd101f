# What the gradient and Hessian at one point say about the minimum.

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
  # The last step is taken on trust, which a secant deserves less of.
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

# What the noise in the gradient does to the minimiser: its `covariance`, and
# the `regret`, which is what its error is expected to cost. `spread` is the
# inverse Hessian in the `loose` parameters, those that the noise can move.
minimum_noise <- function(local, scale, least, free) {
  # Another seed might free a parameter that only noise holds on its bound.
  loose <- free | local$gradient^2 <= 4 * diag(local$covariance)
  spread <- safe_inverse(local$hessian, scale, least, loose)
  list(
    loose = loose, spread = spread, regret = sum(spread * local$covariance) / 2,
    covariance = spread %*% local$covariance %*% spread
  )
}

scaled_spectrum <- function(hessian, scale, kept = TRUE) {
  hessian <- (hessian + t(hessian)) / 2 * outer(scale, scale)
  eigen(hessian[kept, kept], symmetric = TRUE)
}

# Noise or concavity can make a curvature negative, and a flat stretch can make
# it zero; a step must still descend. This is the Hessian with each curvature,
# in units of `scale`, made positive and `least` or more; or else its inverse.
positive_part <- function(hessian, scale, least, power = 1) {
  scale <- rep_len(scale, nrow(hessian))
  spectrum <- scaled_spectrum(hessian, scale)
  sizes <- abs(spectrum$values)
  vectors <- spectrum$vectors / scale^power
  vectors %*% (t(vectors) * pmax(sizes, max(1e-6 * sizes, least, 1e-150))^power)
}

# The inverse of the free part of the Hessian, with zeros elsewhere.
safe_inverse <- function(hessian, scale, least, free) {
  part <- function(x) rep_len(x, length(free))[free]
  inverse <- 0 * hessian
  if (any(free)) {
    inverse[free, free] <- positive_part(
      hessian[free, free, drop = FALSE], part(scale), part(least), -1
    )
  }
  inverse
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
