# What the gradient and Hessian at one point say about the minimum.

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
  # Another seed might free a parameter that only noise holds on its bound.
  loose <- free | local$gradient^2 <= 4 * diag(local$covariance)
  spread <- safe_inverse(local$hessian, local$gradient, scale, loose)
  # The last step is taken on trust, which a secant deserves less of.
  allowance <- if (local$has_hessian) 4 else 0.5
  list(
    step = step / max(1, 2 * abs(step) / scale), scale = scale,
    free = free, loose = loose, gain = gain, regret = regret,
    covariance = spread %*% local$covariance %*% spread,
    # A long step means a flat objective, which may slope away for ever.
    is_settled = all(abs(step) <= 0.05 * scale) &&
      (gain <= allowance * regret || all(abs(step) <= 1e-7 * scale))
  )
}

scaled_spectrum <- function(hessian, scale, kept) {
  eigen(
    hessian[kept, kept] * outer(scale[kept], scale[kept]),
    symmetric = TRUE
  )
}

# The inverse of the free part of the Hessian, with zeros elsewhere. Noise or
# concavity can make an eigenvalue negative or tiny; the step must still
# descend.
safe_inverse <- function(hessian, gradient, scale, free) {
  inverse <- 0 * hessian
  if (any(free)) {
    spectrum <- scaled_spectrum(hessian, scale, free)
    sizes <- abs(spectrum$values)
    least <- max(1e-6 * sizes, 0.01 * abs(gradient * scale)[free], 1e-150)
    vectors <- spectrum$vectors * scale[free]
    inverse[free, free] <- vectors %*% (t(vectors) / pmax(sizes, least))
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
