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
