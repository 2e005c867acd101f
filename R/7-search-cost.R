# A cost is a list of the functions `value`, `gradient` and `hessian`, and of
# `error`, that of the gradient, if the gradient is not exact.

# The user's cost, with derivatives by differences.
numerical_cost <- function(cost, request, bounds) {
  value <- checked_cost(cost)
  least <- 1e-3 * search_scale(request)
  size <- function(x) pmax(abs(x), least)
  differences <- function(f, x, shares) {
    drop(bounded_jacobian(f, x, shares * size(x), bounds$lower, bounds$upper))
  }
  last <- NULL
  near <- function(x) {
    if (!identical(x, last$x)) {
      last <<- resolve_slopes(value, x, size(x), bounds)
    }
    last
  }
  list(
    value = function(x) near(x)$value,
    gradient = function(x) near(x)$slopes,
    hessian = function(x) {
      shares <- near(x)$shares
      gradient <- function(x) differences(value, x, shares)
      differences(gradient, x, pmax(1e-3, shares^0.75))
    },
    error = function(x) {
      point <- near(x)
      bend <- point$slopes - differences(value, x, point$shares / 2)
      abs(bend) + rounding(point$value) / (2 * point$shares * size(x))
    }
  )
}

checked_cost <- function(cost) {
  function(x) {
    result <- cost(x)
    if (!is.numeric(result) || length(result) != 1 || !is.finite(result)) {
      stop_argument(
        "cost", "a function that returns one finite number", result,
        paste0(
          "It was given ", paste(names(x), "=", signif(x, 6), collapse = ", "),
          ". Use `lower` and `upper` to keep the search where it is defined."
        )
      )
    }
    as.double(result)
  }
}

rounding <- function(x) .Machine$double.eps * abs(x)

# The `value` and `slopes` of f. Each step, one of the `shares` of `size`, is
# the shortest at which rounding costs less than curvature does. A large
# constant in f needs long steps.
resolve_slopes <- function(f, x, size, bounds) {
  centre <- f(x)
  found <- vapply(seq_along(x), function(i) {
    for (share in 10^-c(5, 4, 3, 2, 1.5, 1)) {
      ends <- bounded_ends(x, i, share * size[[i]], bounds$lower, bounds$upper)
      changes <- vapply(ends, f, numeric(1)) - centre
      if (rounding(centre) <= max(share^2, 1e-7) * sum(abs(changes))) {
        break
      }
    }
    c(share, diff(changes) / (ends[[2]][[i]] - ends[[1]][[i]]))
  }, numeric(2))
  list(x = x, value = centre, shares = found[1, ], slopes = found[2, ])
}

# The points a step below and above x in its element i, within the bounds.
bounded_ends <- function(x, i, step, lower, upper) {
  list(
    replace(x, i, max(x[[i]] - step, lower[[i]])),
    replace(x, i, min(x[[i]] + step, upper[[i]]))
  )
}

# The derivatives of f in each element of x, as columns, by differences.
bounded_jacobian <- function(f, x, steps, lower, upper) {
  columns <- lapply(seq_along(x), function(i) {
    ends <- bounded_ends(x, i, steps[[i]], lower, upper)
    (f(ends[[2]]) - f(ends[[1]])) / (ends[[2]][[i]] - ends[[1]][[i]])
  })
  do.call(cbind, columns)
}

# A fixed time may start at zero or head there, so it cannot be its own scale.
search_scale <- function(request) {
  typical <- typical_time(request$model)
  vapply(request$terms, function(term) {
    specs <- moved_specs(request$model, term)
    is_fixed <- length(specs) > 0 && is_constant(specs[[1]])
    max(term_scale(request$model, term), if (is_fixed) typical)
  }, numeric(1))
}
