# Standard errors of what is worked out from a fit.

# A function of the fit's estimates, with its errors by the delta method.
propagate <- function(f, fit) {
  values <- as.vector(fit$estimate)
  estimate <- f(values)
  if (anyNA(values)) {
    return(list(estimate = estimate, error = estimate))
  }
  jacobian <- vapply(seq_along(values), function(k) {
    nudge <- 1e-3 * fit$error[[k]] * (seq_along(values) == k)
    if (nudge[[k]] == 0) {
      return(0 * estimate)
    }
    (f(values + nudge) - f(values - nudge)) / (2 * nudge[[k]])
  }, estimate)
  jacobian <- matrix(jacobian, nrow = length(estimate))
  covariance <- function() jacobian %*% fit$covariance %*% t(jacobian)
  variance <- rowSums((jacobian %*% fit$covariance) * jacobian)
  list(
    estimate = estimate,
    error = ifelse(is.finite(estimate), sqrt(pmax(variance, 0)), NA_real_),
    covariance = if (length(estimate) <= length(values)) covariance()
  )
}
