# Nodes that stand for a side's distribution: E[f(X)] is the sum of
# `weight * f(time)`, both being series in the parameter's step. They are fine
# enough for f to be the chance of up to `ticks` Poisson events at this rate.
spec_nodes <- function(side, step, order, rate, ticks) {
  family <- family_of(side$spec)
  law <- spec_law(side$spec)
  moving <- spec_law(side$spec, along(side$arguments) * step, order)
  nodes <- switch(family$density,
    none = atom_nodes(law$data %||% 0),
    jumps = legendre_nodes(20 + ceiling(5 * sqrt(min(rate * law$scale, 1e4)))),
    log_scale_nodes(family, law, moving, order, ticks)
  )
  as_series <- function(x) taylor_line(0, 0, order) + x
  list(
    time = as_series(moving$location + moving$scale * nodes$z),
    weight = as_series(nodes$weight)
  )
}

atom_nodes <- function(values) {
  z <- sort(unique(values))
  list(z = z, weight = tabulate(match(values, z)) / length(values))
}

# Gauss's rule on (0, 1), by the method of Golub and Welsch.
legendre_nodes <- function(count) {
  k <- seq_len(count - 1)
  jacobi <- matrix(0, count, count)
  jacobi[cbind(k + 1, k)] <- k / sqrt(4 * k^2 - 1)
  spectrum <- eigen(jacobi, symmetric = TRUE)
  list(z = (spectrum$values + 1) / 2, weight = spectrum$vectors[1, ]^2)
}

# The trapezoid rule in log(z), which converges geometrically for a smooth
# integrand that dies away at both ends. A moving shape moves the weights.
log_scale_nodes <- function(family, law, moving, order, ticks) {
  marks <- log(family$upper_quantile(c(0.5, 0.16, 1e-40), law))
  spread <- min(marks[[2]] - marks[[1]], 1, na.rm = TRUE)
  spacing <- min(0.15 * spread, 0.5 / sqrt(ticks))
  log_z <- seq(marks[[3]], max(-700, marks[[1]] - 4096 * spread), by = -spacing)
  log_z <- log_z[family$log_density(exp(log_z), law) + log_z > -90]
  z <- exp(log_z)
  weight <- exp(family$log_density(z, moving) + log_z) * spacing
  # A tiny shape puts weight below the smallest number, which counts as zero.
  weight <- taylor_matrix(weight, order)
  weight <- rbind(weight, c(1, numeric(order)) - colSums(weight))
  list(z = c(z, 0), weight = taylor(matrix_columns(weight)))
}
