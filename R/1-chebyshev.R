# Polynomials through Chebyshev's points on -1 to 1, and the roots of increasing
# functions. Both work on many at once.

# So many points fit a smooth function to a double's last digit over a modest
# range. src/1-core/table.h has the same number.
chebyshev_terms <- 16

# They include both ends, so that neighbouring polynomials meet.
chebyshev_points <-
  -cos(pi * (seq_len(chebyshev_terms) - 1) / (chebyshev_terms - 1))

# Turns the values at those points into the coefficients of T0, T1 and so on.
to_chebyshev <- solve(cos(
  acos(chebyshev_points) %o% (seq_len(chebyshev_terms) - 1)
))

# The Taylor coefficients about `at` of the first `count` of those polynomials,
# with a row for each power up to `order`.
chebyshev_taylor <- function(at, order, count = chebyshev_terms) {
  times_x <- function(terms) at * terms + c(0, terms[-length(terms)])
  columns <- matrix(0, order + 1, count)
  columns[1, 1] <- 1
  columns[, 2] <- times_x(columns[, 1])
  for (n in seq_len(count - 2) + 2) {
    columns[, n] <- 2 * times_x(columns[, n - 1]) - columns[, n - 2]
  }
  columns
}

chebyshev_to_powers <- chebyshev_taylor(0, chebyshev_terms - 1)

# Turns the values into their polynomial's mean. Only the even T have one.
chebyshev_weights <- local({
  degree <- seq_len(chebyshev_terms) - 1
  drop(ifelse(degree %% 2 == 0, 1 / (1 - degree^2), 0) %*% to_chebyshev)
})

# Bisection alone would reach a double's last digit within so many passes.
most_root_passes <- 100

# Where `f` reaches each target, by the Illinois method. It is sought between
# the neighbours on a `grid`, and is infinite if it lies beyond the grid. `f`
# may be infinite too. A miss within `slack(target, root)` is only rounding.
solve_increasing <- function(f, target, grid, values = f(grid),
                             slack = function(target, root) 0) {
  cell <- findInterval(target, cummax(values), left.open = TRUE)
  root <- ifelse(cell == 0, -Inf, Inf)
  open <- which(cell > 0 & cell < length(grid))
  ends <- cbind(grid[cell[open]], grid[cell[open] + 1])
  misses <- cbind(values[cell[open]], values[cell[open] + 1]) - target[open]
  last_side <- numeric(length(open))
  for (pass in seq_len(most_root_passes)) {
    if (length(open) == 0) break
    share <- misses[, 1] / (misses[, 1] - misses[, 2])
    share[!is.finite(misses[, 1] + misses[, 2] + share)] <- 1 / 2
    trial <- ends[, 1] + share * (ends[, 2] - ends[, 1])
    miss <- f(trial) - target[open]
    root[open] <- trial
    side <- ifelse(miss < 0, 1, 2)
    rows <- seq_along(open)
    # An end that is kept twice counts for half, so that it moves too.
    kept <- cbind(rows, ifelse(miss < 0, 2, 1))
    kept <- kept[side == last_side, , drop = FALSE]
    misses[kept] <- misses[kept] / 2
    ends[cbind(rows, side)] <- trial
    misses[cbind(rows, side)] <- miss
    goes_on <- abs(miss) > slack(target[open], trial) &
      ends[, 2] - ends[, 1] > rounding(abs(trial) + 1)
    open <- open[goes_on]
    ends <- ends[goes_on, , drop = FALSE]
    misses <- misses[goes_on, , drop = FALSE]
    last_side <- side[goes_on]
  }
  root
}
