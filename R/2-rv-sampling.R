# The error in a law that comes from limited data: the `covariance` of its
# estimates, and the `size` of the sample. A spec's estimates are its mean and,
# unless its family fixes that, its cv. A profile's are its rates.

with_sampling <- function(x, covariance, size) {
  structure(x, sampling = list(covariance = covariance, size = size))
}

spec_cv <- function(spec) sqrt(abs(spec_variance(spec))) / spec_mean(spec)

# That of one side as the user gave it, which became `specs`; or NULL.
side_sampling <- function(given, specs) {
  if (rlang::is_bare_list(given) && length(given) == 1) {
    given <- given[[1]]
  }
  if (!inherits(given, c("fitdist", "fitdistcens", "fitdistr"))) {
    return(attr(given, "sampling", exact = TRUE))
  }
  covariance <- given[["vcov"]]
  names <- names(given$estimate)
  is_known <- is.matrix(covariance) && all(is.finite(covariance))
  if (!is_known || is.null(names)) {
    return(NULL)
  }
  slopes <- vapply(names, moment_slopes, numeric(2), spec = specs[[1]])
  # With a fixed shape the cv's slope is only a rounding error.
  slopes <- slopes[c(TRUE, any(abs(slopes[2, ] * given$estimate) > 1e-9)), ,
    drop = FALSE
  ]
  list(
    covariance = slopes %*% covariance %*% t(slopes),
    size = given[["n"]] %||% nrow(given$censdata)
  )
}

moment_slopes <- function(argument, spec) {
  mean <- spec_mean(spec, along(argument), 1)
  cv <- sqrt(spec_variance(spec, along(argument), 1)) / mean
  vapply(list(mean = mean, cv = cv), function(moment) {
    taylor_coefficients(moment, 1)[[2]]
  }, numeric(1))
}
