# Standard errors of what is worked out from an answer.

# A function of the answer's estimates, with its errors by the delta method.
propagate <- function(f, answer) {
  values <- as.vector(answer$estimate)
  estimate <- f(values)
  if (anyNA(values)) {
    return(list(estimate = estimate, error = estimate))
  }
  jacobian <- vapply(seq_along(values), function(k) {
    nudge <- 1e-3 * answer$error[[k]] * (seq_along(values) == k)
    if (nudge[[k]] == 0) {
      return(0 * estimate)
    }
    (f(values + nudge) - f(values - nudge)) / (2 * nudge[[k]])
  }, estimate)
  jacobian <- matrix(jacobian, nrow = length(estimate))
  covariance <- function() jacobian %*% answer$covariance %*% t(jacobian)
  variance <- rowSums((jacobian %*% answer$covariance) * jacobian)
  list(
    estimate = estimate,
    error = ifelse(is.finite(estimate), sqrt(pmax(variance, 0)), NA_real_),
    covariance = if (length(estimate) <= length(values)) covariance()
  )
}
