# Truncated power series in t, the step in a parameter. With these methods one
# formula serves both for a value and for its derivatives. A series is a list of
# coefficients; they may be vectors, for many series at once.

taylor <- function(coefficients) {
  coefficients <- as.list(coefficients)
  class(coefficients) <- "queuegrad_taylor"
  coefficients
}

is_taylor <- function(x) inherits(x, "queuegrad_taylor")

# The series `value + slope * t`.
taylor_line <- function(value, slope, order) {
  taylor(c(value, slope, numeric(order))[seq_len(order + 1)])
}

# The list of coefficients of t^0, ..., t^order, of a series or of a constant.
taylor_terms <- function(x, order) {
  terms <- if (is_taylor(x)) unclass(x) else list(x)
  c(terms, rep(list(0), order))[seq_len(order + 1)]
}

taylor_coefficients <- function(x, order) {
  c(unlist(x, use.names = FALSE), numeric(order))[seq_len(order + 1)]
}

taylor_derivatives <- function(x, order) {
  taylor_coefficients(x, order) * factorial(0:order)
}

# Applies a linear function to each coefficient.
taylor_map <- function(x, f, ...) taylor(lapply(unclass(x), f, ...))

# For each element, the series `yes` where `test` holds, and otherwise `no`.
taylor_ifelse <- function(test, yes, no) {
  taylor(Map(ifelse, list(test), unclass(yes), unclass(no)))
}

# The derivative in t, whose last coefficient is unknown and left at zero; and
# the integral from zero, which does not use that one.
taylor_slope <- function(x) {
  taylor(c(Map(`*`, unclass(x)[-1], seq_along(x)[-1] - 1), 0))
}

taylor_integral <- function(x) {
  taylor(c(0, Map(`/`, unclass(x), seq_along(x))[-length(x)]))
}

matrix_columns <- function(x) lapply(seq_len(ncol(x)), function(k) x[, k])

multiply_terms <- function(a, b) {
  lapply(seq_along(a), function(k) {
    total <- 0
    for (j in seq_len(k)) total <- total + a[[j]] * b[[k + 1 - j]]
    total
  })
}

# The matrix that multiplies a series' coefficients by the series with these.
product_matrix <- function(coefficients) {
  lag <- outer(seq_along(coefficients), seq_along(coefficients), "-")
  coefficients[c(abs(lag)) + 1] * (lag >= 0)
}

# The matrix that turns the coefficients of a series in `step` into those of the
# same series in t. Its columns are the powers of `step`.
composition_matrix <- function(step) {
  order <- length(step) - 1
  matrix(nrow = order + 1, vapply(0:order, function(k) {
    power <- taylor_compose(step, function(j) as.double(j == k))
    taylor_coefficients(power, order)
  }, numeric(order + 1)))
}

divide_terms <- function(a, b) {
  for (k in seq_along(a)) {
    for (j in seq_len(k - 1)) a[[k]] <- a[[k]] - a[[j]] * b[[k + 1 - j]]
    a[[k]] <- a[[k]] / b[[1]]
  }
  a
}

# f(x), where `coefficient(k)` gives f's k-th Taylor coefficient about the
# constant term of x.
taylor_compose <- function(x, coefficient) {
  step <- unclass(x)
  step[[1]] <- 0
  order <- length(step) - 1
  result <- taylor_terms(coefficient(order), order)
  for (k in rev(seq_len(order)) - 1) {
    result <- multiply_terms(result, step)
    result[[1]] <- coefficient(k)
  }
  taylor(result)
}

# The polynomial with these coefficients, at a series that starts from zero.
# What stands still stays a plain number, so that it does not count as moving.
series_at <- function(coefficients, step) {
  if (all(coefficients[-1] == 0)) {
    return(coefficients[[1]])
  }
  taylor_compose(step, function(k) coefficients[[k + 1]])
}

taylor_power <- function(x, power) {
  taylor_compose(x, function(k) {
    if (choose(power, k) == 0) 0 else choose(power, k) * x[[1]]^(power - k)
  })
}

# The series y for which x(y(t)) = x(0) + t.
taylor_reverse <- function(x) {
  order <- length(x) - 1
  y <- taylor_line(0, 1 / x[[2]], order)
  for (k in seq_len(order)[-1]) {
    y[[k + 1]] <- -taylor_compose(y, function(j) x[[j + 1]])[[k + 1]] / x[[2]]
  }
  y
}

#' @export
Ops.queuegrad_taylor <- function(e1, e2) {
  operation <- .Generic # nolint: object_usage_linter.
  if (missing(e2)) {
    e2 <- e1
    e1 <- 0
  }
  order <- length(if (is_taylor(e1)) e1 else e2) - 1
  a <- taylor_terms(e1, order)
  b <- taylor_terms(e2, order)
  switch(operation,
    "+" = taylor(Map(`+`, a, b)),
    "-" = taylor(Map(`-`, a, b)),
    "*" = taylor(multiply_terms(a, b)),
    "/" = taylor(divide_terms(a, b)),
    "^" = if (is_taylor(e2)) exp(e2 * log(e1)) else taylor_power(e1, e2),
    stop("Power series have no `", operation, "`.")
  )
}

#' @export
Math.queuegrad_taylor <- function(x, ...) {
  operation <- .Generic # nolint: object_usage_linter.
  at <- x[[1]]
  if (operation == "sqrt") {
    return(taylor_power(x, 0.5))
  }
  higher <- switch(operation,
    exp = ,
    expm1 = function(k) exp(at) / factorial(k),
    log = function(k) -(-1 / at)^k / k,
    log1p = function(k) -(-1 / (1 + at))^k / k,
    lgamma = function(k) psigamma(at, k - 1) / factorial(k),
    stop("Power series have no `", operation, "`.")
  )
  value <- get(operation, baseenv())(at)
  taylor_compose(x, function(k) if (k == 0) value else higher(k))
}
