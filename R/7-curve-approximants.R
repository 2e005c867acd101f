# An approximant is a function(derivatives, order). It predicts the measure at
# the points `at` from its derivatives up to that order.

choose_approximant <- function(request, term, at, kind) {
  step <- step_unit(request$model, term)
  distance <- (at - term$value) / step
  series <- function(derivatives, order) {
    derivatives[0:order + 1] * step^(0:order) / factorial(0:order)
  }
  is_ratio <- kind == "pade" || (kind == "auto" && is_steady(request))
  has_pole <- is_steady(request) && measure_of(request)$kind != "step"
  predict <- if (is_ratio && has_pole) {
    known_pole(request, term, step, distance, loads_at(request, at))
  } else if (is_ratio) {
    function(coefficients) evaluate_pade(coefficients, distance)
  } else {
    function(coefficients) evaluate_polynomial(coefficients, distance)
  }
  stable <- is_stable(request, at)
  function(...) {
    ifelse(stable, predict(series(...)), without_steady_state(request))
  }
}

loads_at <- function(request, at) {
  vapply(at, function(value) {
    long_run_load(set_parameter(request$model, request$terms[[1]], value))
  }, numeric(1))
}

# Whether the measure exists at each point.
is_stable <- function(request, at) {
  if (!is_steady(request)) {
    return(is.finite(at))
  }
  has_steady_state(loads_at(request, at))
}

# The measure's limit in a queue that grows without bound.
without_steady_state <- function(request) {
  if (measure_of(request)$kind == "step") 0 else Inf
}

evaluate_polynomial <- function(coefficients, x) {
  as.vector(outer(x, seq_along(coefficients) - 1, "^") %*% coefficients)
}

# The ratio of polynomials that shares this series; NA past any of its poles.
evaluate_pade <- function(coefficients, x) {
  order <- length(coefficients) - 1
  below <- order %/% 2
  if (below == 0 || anyNA(coefficients)) {
    return(evaluate_polynomial(coefficients, x))
  }
  matched <- order - below + seq_len(below)
  system <- matrix(coefficients[outer(matched, seq_len(below), "-") + 1], below)
  # A singular system means that a lower degree will do.
  denominator <- c(1, qr.coef(qr(system), -coefficients[matched + 1]))
  denominator[is.na(denominator)] <- 0
  numerator <- taylor_coefficients(
    taylor(coefficients) * taylor(denominator), order - below
  )
  crosses_pole <- vapply(x, function(end) {
    any(evaluate_polynomial(denominator, end * 1:64 / 64) <= 0)
  }, NA)
  ratio <- evaluate_polynomial(numerator, x) /
    evaluate_polynomial(denominator, x)
  ifelse(crosses_pole, NA_real_, ratio)
}

# In steady state, the measure times (1 - load) has no pole, so its series
# converges where the measure's own would not.
known_pole <- function(request, term, step, distance, load) {
  stage <- split_stages(request$model, list(term), 1)[[1]]
  top <- max(request$order)
  means <- lapply(stage[sides], function(side) {
    spec_mean(side$spec, along(side$arguments) * step, top)
  })
  speed <- step * moves_own(term, "no_show")
  moving_load <- taylor_line(1 - stage$no_show, -speed, top) * means$service /
    (request$model$servers * means$arrival)
  # In powers of the load, a rate and a mean give the same curve.
  by_load <- !any(vapply(stage[sides], side_moves, NA, "shape")) &&
    abs(moving_load[[2]]) > 1e-8
  from_load <- if (by_load) taylor_reverse(moving_load)
  function(coefficients) {
    order <- length(coefficients) - 1
    regular <- taylor(coefficients) * (1 - moving_load)
    if (by_load) {
      terms <- taylor_terms(regular, top)
      regular <- taylor_compose(from_load, function(k) terms[[k + 1]])
      distance <- load - moving_load[[1]]
    }
    evaluate_polynomial(taylor_coefficients(regular, order), distance) /
      (1 - load)
  }
}
