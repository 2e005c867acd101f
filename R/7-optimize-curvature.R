# Turns a Hessian that may be noisy, flat or concave into one that a search can
# step by. Both searches use this.

# A slope within so many standard errors of zero may be only noise.
level_errors <- 2

# What the noise in the gradient does to the minimiser: its `covariance`, and
# the `regret`, which is what its error is expected to cost. `spread` is the
# inverse Hessian in the `loose` parameters, those that the noise can move.
minimum_noise <- function(local, scale, least, free) {
  # Another seed might free a parameter that only noise holds on its bound.
  loose <- free | local$gradient^2 <= level_errors^2 * diag(local$covariance)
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

# No curvature is below this share of the greatest, so that the Hessian can be
# inverted accurately.
least_curvature_share <- 1e-6

# Noise or concavity can make a curvature negative, and a flat stretch can make
# it zero; a step must still descend. This is the Hessian with each curvature,
# in units of `scale`, made positive and `least` or more; or else its inverse.
positive_part <- function(hessian, scale, least, power = 1) {
  scale <- rep_len(scale, nrow(hessian))
  spectrum <- scaled_spectrum(hessian, scale)
  sizes <- abs(spectrum$values)
  vectors <- spectrum$vectors / scale^power
  least <- max(least_curvature_share * sizes, least, sqrt(nearly_zero))
  vectors %*% (t(vectors) * pmax(sizes, least)^power)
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
