# Where a search may go.

# The `start`, `lower` and `upper` of the search. They stop short of the `edges`
# of a parameter's range where those have no sound derivatives.
search_bounds <- function(request, lower, upper) {
  names <- term_names(request$terms)
  value <- vapply(request$terms, `[[`, numeric(1), "value")
  range <- vapply(request$terms, term_range, numeric(4), request = request)
  lower <- spread_bound(lower, "lower", names, -Inf)
  upper <- spread_bound(upper, "upper", names, Inf)
  bounds <- list(
    lower = pmax(lower, range[1, ]), upper = pmin(upper, range[3, ]),
    edges = list(
      lower = pmax(lower, range[2, ]), upper = pmin(upper, range[4, ])
    )
  )
  if (any(bounds$lower >= bounds$upper)) {
    stop_queuegrad("argument", c(
      "{.arg lower} and {.arg upper} leave no room for
       {.val {names[bounds$lower >= bounds$upper]}}.",
      i = "{.arg lower} must be below {.arg upper}, and both must leave some of
           the parameter's own range."
    ))
  }
  c(bounds, list(start = within_bounds(bounds, rlang::set_names(value, names))))
}

within_bounds <- function(bounds, x) pmin(pmax(x, bounds$lower), bounds$upper)

# A point on a bound that stands for an edge moves to that edge. If the edge is
# no model, the way there counts as error.
reach_edges <- function(found, request, bounds) {
  x <- found$x
  edge <- ifelse(x <= bounds$lower, bounds$edges$lower, x)
  edge <- ifelse(x >= bounds$upper, bounds$edges$upper, edge)
  model <- set_parameters(request$model, request$terms, x)
  for (i in which(edge != x)) {
    if (may_move(model, request$terms[[i]], edge[[i]])) {
      found$x[[i]] <- edge[[i]]
      model <- set_parameter(model, request$terms[[i]], edge[[i]])
    } else {
      found$covariance[i, i] <- found$covariance[i, i] + (edge - x)[[i]]^2
    }
  }
  found
}

# A parameter's own range: how far down it can be searched, and the edge that
# stands for; then the same upwards.
term_range <- function(request, term) {
  model <- request$model
  # The ends of a uniform bound each other, so the search checks as it goes.
  if (is_tied(request, term)) {
    return(c(0, 0, Inf, Inf))
  }
  ends <- signif(term$value + c(-1, 1) * unname(term_room(model, term)), 14)
  c(reach_end(model, term, ends[[1]], 1), reach_end(model, term, ends[[2]], -1))
}

is_tied <- function(request, term) {
  specs <- moved_specs(request$model, term)
  can_be_tied <- any(vapply(specs, has_property, NA, "ties_arguments"))
  can_be_tied && any(vapply(request$terms, function(other) {
    other$side == term$side && other$argument != term$argument
  }, NA))
}

# It checks only the specs that move, since there may be hundreds.
may_move <- function(model, term, value) {
  moved <- set_parameter(model, term, value)
  moved[sides] <- list(moved_specs(moved, term))
  is_valid_model(moved)
}

reach_end <- function(model, term, end, inward) {
  margins <- if (is.finite(end)) c(0, 1e-9, 1e-6, 1e-4, 1e-3, 1e-2, 0.1)
  for (value in end + inward * margins * term_scale(model, term)) {
    is_valid <- may_move(model, term, value)
    if (is_valid && has_slope(set_parameter(model, term, value), term)) {
      return(c(value, end))
    }
  }
  c(end, end)
}

# Whether the derivatives are sound. Those in a gamma's shape take ever longer
# as it grows.
has_slope <- function(model, term) {
  is_slow <- vapply(moved_specs(model, term), function(spec) {
    spec_law(spec)$shape > (family_of(spec)$slow_shape %||% Inf) &&
      spec_moves(spec, term$argument, "shape")
  }, NA)
  !any(is_slow) && is.null(precision_refusal(model, term, 2))
}

spread_bound <- function(bound, name, terms, default) {
  matches <- if (is.null(names(bound))) {
    length(bound) %in% c(1, length(terms))
  } else {
    all(names(bound) %in% terms)
  }
  if (!is.numeric(bound) || anyNA(bound) || !matches) {
    stop_argument(
      name, "one number, one for each parameter, or numbers named as in `wrt`",
      bound
    )
  }
  if (is.null(names(bound))) {
    return(rep_len(bound, length(terms)))
  }
  unname(ifelse(terms %in% names(bound), bound[terms], default))
}
