# Lindley's recursion on a lattice, to high order in its spacing. A distribution
# is a matrix, with a row for each point and a column for each power of the
# parameter's step. A law is a function(spacing, size, order) that makes one.

# A time is spread over the points around it by Lagrange's polynomials of this
# degree, which keeps as many of its moments.
degree <- 11
neighbours <- seq(-(degree - 1) / 2, (degree + 1) / 2)
# The points whose weights correct the end of a sum, by Gregory's rule.
end_points <- 10
# Halvings of the first cell, for a density that is like a power near zero.
first_cell_halvings <- 50

# A column for each neighbour: the coefficients of its polynomial, in powers of
# the place within a cell.
lagrange <- sapply(neighbours, function(own) {
  multiply <- function(p, other) (c(0, p) - other * c(p, 0)) / (own - other)
  Reduce(multiply, setdiff(neighbours, own), 1)
})

# The Gauss-Legendre rule on each cell between the edges, by Golub and Welsch.
gauss_rule <- function(edges, nodes = degree + 1) {
  k <- seq_len(nodes - 1)
  jacobi <- diag(0, nodes)
  jacobi[cbind(k + 1, k)] <- k / sqrt(4 * k^2 - 1)
  spectrum <- eigen(jacobi + t(jacobi))
  widths <- diff(edges)
  starts <- rep(utils::head(edges, -1), each = nodes)
  list(
    at = c(outer((spectrum$values + 1) / 2, widths) + starts),
    weight = c(outer(spectrum$vectors[1, ]^2, widths))
  )
}

# Weights for the points 0, 1, ... that make a sum the integral beyond `from`,
# which lies in the first cell.
end_weights <- function(from = 0) {
  bernoulli <- c(-1 / 2, 1 / 6, 0, -1 / 30, 0, 1 / 42, 0, -1 / 30, 0, 5 / 66)
  k <- seq_len(end_points)
  powers <- t(outer(k - 1, k - 1, "^"))
  1 + solve(powers, (bernoulli - from^k) / k, tol = 0)
}

# Adds up `weights`, which have a row for each time `at` and a column for each
# of its neighbours. Points below zero wrap round, as the transform needs.
gather <- function(at, weights, size) {
  points <- outer(floor(at), neighbours, "+") %% size + 1
  sums <- rowsum(c(weights), c(points))
  column <- numeric(size)
  column[as.integer(rownames(sums))] <- sums
  column
}

# `masses` have a row for each time `at`, and a column for each power.
spread <- function(at, masses, size) {
  shares <- outer(at %% 1, 0:degree, "^") %*% lagrange
  apply(masses, 2, function(mass) gather(at, shares * mass, size))
}

# A fixed time, which is the parameter.
moving_fixed <- function(value) {
  function(spacing, size, order) {
    at <- value / spacing
    sapply(0:order, function(power) {
      places <- outer(at %% 1, pmax(0:degree - power, 0), "^")
      taylor <- places %*% (choose(0:degree, power) * lagrange)
      gather(at, taylor * (1 / spacing)^power, size)
    })
  }
}

# `density` is an expression in the time `x` and the parameter's `step`.
continuous <- function(density) {
  function(spacing, size, order) {
    rule <- gauss_rule(c(2^-(first_cell_halvings:1), 1:(size / 2 - degree)))
    masses <- matrix(0, length(rule$at), order + 1)
    derivative <- density
    for (power in 0:order) {
      values <- eval(derivative, list(x = rule$at * spacing, step = 0))
      masses[, power + 1] <- values / factorial(power) * (rule$weight * spacing)
      derivative <- stats::D(derivative, "step")
    }
    spread(rule$at, masses, size)
  }
}

uniform <- function(min, max) {
  function(spacing, size, order) {
    ends <- c(min, max) / spacing
    inner <- ceiling(ends[[1]]):floor(ends[[2]])
    rule <- gauss_rule(unique(c(ends[[1]], inner, ends[[2]])))
    masses <- matrix(0, length(rule$at), order + 1)
    masses[, 1] <- rule$weight * spacing / (max - min)
    spread(rule$at, masses, size)
  }
}

multiply_series <- function(a, b) {
  sapply(seq_len(ncol(a)), function(terms) {
    rowSums(a[, 1:terms, drop = FALSE] * b[, terms:1, drop = FALSE])
  })
}

# The derivatives of the mean `wait` and of the `service_level`, with a row for
# each customer. Waits beyond `longest` count as zero, so they must be rare.
lattice_waits <- function(gap, service, customers, spacing, longest, order,
                          threshold) {
  kept <- seq_len(2^ceiling(log2(longest / spacing)))
  # Room for a service and a gap on either side, so that no sum wraps round.
  size <- 4 * length(kept)
  lindley_step <- multiply_series(
    stats::mvfft(service(spacing, size, order)),
    Conj(stats::mvfft(gap(spacing, size, order)))
  )
  weights_beyond <- function(time) {
    at <- time / spacing
    c(numeric(floor(at)), end_weights(at %% 1), rep(1, length(kept)))[kept]
  }
  positive <- weights_beyond(0)
  late <- weights_beyond(threshold)
  certain <- c(1, numeric(order))

  chances <- matrix(0, size, order + 1)
  chances[1, ] <- certain
  wait <- matrix(0, customers, order + 1)
  service_level <- matrix(certain, customers, order + 1, byrow = TRUE)
  for (customer in seq_len(customers)[-1]) {
    spectrum <- multiply_series(stats::mvfft(chances), lindley_step)
    moved <- Re(stats::mvfft(spectrum, inverse = TRUE))[kept, ] / size
    chances[kept, ] <- moved * positive
    chances[1, ] <- certain - colSums(chances[kept[-1], ])
    wait[customer, ] <- spacing * colSums(chances[kept, ] * (kept - 1))
    service_level[customer, ] <- certain - colSums(moved * late)
  }
  lapply(list(wait = wait, service_level = service_level), function(series) {
    sweep(series, 2, factorial(0:order), "*")
  })
}
