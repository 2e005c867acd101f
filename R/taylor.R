# Truncated power series in t, the step in a parameter. With these methods one
# formula serves both for a value and for its derivatives.

taylor <- function(coefficients) {
  class(coefficients) <- "queuegrad_taylor"
  coefficients
}

is_taylor <- function(x) inherits(x, "queuegrad_taylor")

# The series `value + slope * t`.
taylor_line <- function(value, slope, order) {
  taylor(c(value, slope, numeric(order))[seq_len(order + 1)])
}

# The coefficients of t^0, ..., t^order of a series or a plain number.
taylor_coefficients <- function(x, order) {
  c(unclass(x), numeric(order))[seq_len(order + 1)]
}

taylor_derivatives <- function(x, order) {
  taylor_coefficients(x, order) * factorial(0:order)
}

multiply_coefficients <- function(a, b) {
  vapply(seq_along(a), function(k) sum(a[1:k] * b[k:1]), numeric(1))
}

# f(x), given the Taylor coefficients of f about the constant term of x.
taylor_compose <- function(outer, x) {
  step <- c(0, unclass(x)[-1])
  result <- numeric(length(step))
  for (coefficient in rev(outer)) {
    result <- multiply_coefficients(result, step)
    result[[1]] <- coefficient
  }
  taylor(result)
}

taylor_power <- function(x, power) {
  k <- seq_along(x) - 1
  binomial <- choose(power, k)
  taylor_compose(ifelse(binomial == 0, 0, binomial * x[[1]]^(power - k)), x)
}

#' @export
Ops.queuegrad_taylor <- function(e1, e2) {
  operation <- .Generic # nolint: object_usage_linter.
  if (missing(e2)) {
    e2 <- e1
    e1 <- 0
  }
  order <- max(length(e1), length(e2)) - 1
  a <- taylor_coefficients(e1, order)
  b <- taylor_coefficients(e2, order)
  switch(operation,
    "+" = taylor(a + b),
    "-" = taylor(a - b),
    "*" = taylor(multiply_coefficients(a, b)),
    "/" = taylor(divide_coefficients(a, b)),
    "^" = if (is_taylor(e2)) exp(e2 * log(e1)) else taylor_power(e1, e2),
    stop("Power series have no `", operation, "`.")
  )
}

divide_coefficients <- function(a, b) {
  for (k in seq_along(a)) {
    earlier <- seq_len(k - 1)
    a[[k]] <- (a[[k]] - sum(a[earlier] * b[k + 1 - earlier])) / b[[1]]
  }
  a
}

#' @export
Math.queuegrad_taylor <- function(x, ...) {
  operation <- .Generic # nolint: object_usage_linter.
  at <- x[[1]]
  k <- seq_len(length(x) - 1)
  switch(operation,
    exp = taylor_compose(exp(at) / factorial(c(0, k)), x),
    log = taylor_compose(c(log(at), -(-1)^k / k), x / at),
    log1p = taylor_compose(c(log1p(at), -(-1 / (1 + at))^k / k), x),
    sqrt = taylor_power(x, 0.5),
    lgamma = taylor_compose(
      c(lgamma(at), psigamma(at, k - 1) / factorial(k)), x
    ),
    stop("Power series have no `", operation, "`.")
  )
}
