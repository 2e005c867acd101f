# Distributions that base R lacks, under the names that actuar gives them.

# Lomax's, which starts at zero.
ppareto <- function(q, shape, scale, lower.tail = TRUE) { # nolint
  log_above <- -shape * log1p(pmax(q, 0) / scale)
  if (lower.tail) -expm1(log_above) else exp(log_above)
}

# Pareto's own, which starts at `min`. It has only a quantile function here.
qpareto1 <- function(p, shape, min, lower.tail = TRUE) { # nolint
  min * (if (lower.tail) 1 - p else p)^(-1 / shape)
}

pinvgauss <- function(q, mean, shape) {
  root <- sqrt(shape / q)
  pnorm(root * (q / mean - 1)) +
    exp(2 * shape / mean + pnorm(-root * (q / mean + 1), log.p = TRUE))
}

# A beta on 0 to `scale`.
pwide_beta <- function(q, shape1, shape2, scale) {
  pbeta(q / scale, shape1, shape2)
}

# One case of reference-laws.csv for each model, parameter and customer.
law_cases <- function(are_functions) {
  rows <- utils::read.csv(testthat::test_path("reference-laws.csv"))
  rows <- rows[startsWith(rows$model, "function") == are_functions, ]
  split(rows, paste(rows$case, rows$wrt, "customer", rows$customer))
}
