# Finite differences on common random numbers.

method_fd <- list(
  run = function(request, term, order, settings) {
    if (order == 0) {
      return(series_run(request, term, 0L, "leibniz"))
    }
    difference_run(request, term, order, settings)
  },
  refusal = function(request, term, order) NULL,
  steady = "window",
  by_order = TRUE
)

difference_run <- function(request, term, order, settings) {
  wanted <- settings$step %||% default_step(request, term, order, settings$reps)
  stencil <- fit_stencil(order, wanted, function(shifts) {
    can_shift(request, term, shifts)
  })
  move <- function(side) {
    lapply(stencil$points * stencil$step, function(shift) {
      spec_law(shift_spec(side$spec, term$argument, shift))
    })
  }
  stages <- request_stages(request, list(term))
  method <- new_method("fd", 0L,
    options = list(stencil = stencil_weights(stencil$points, order)),
    needs_mean = FALSE, tie = 0
  )
  list(
    plan = new_plan(request, stages, method, move, no_pivot),
    step = stencil$step,
    index = t(reading_positions(request)),
    factor = time_unit(request$model) / stencil$step^order,
    offset = known_part(request, term, order)[order + 1, , drop = FALSE]
  )
}

shift_spec <- function(spec, argument, shift) {
  spec_with(spec, argument, spec_parameters(spec)[[argument]] + shift)
}

# Whether the model stays valid, and in steady state stable, at every shift.
can_shift <- function(request, term, shifts) {
  room <- term_room(request$model, term)
  inside <- shifts == 0 | (shifts > -room[["down"]] & shifts < room[["up"]])
  if (!all(inside) || !isTRUE(request$steady)) {
    return(all(inside))
  }
  model <- request$model
  spec <- spec_at(model, term$side, Inf)
  all(vapply(shifts, function(shift) {
    model[[term$side]] <- list(shift_spec(spec, term$argument, shift))
    long_run_load(model) < 1
  }, NA))
}

# Balances a bias like step^2 against a variance like step^(3 - 2 order) / reps.
default_step <- function(request, term, order, reps) {
  specs <- lapply(
    rlang::set_names(sides), spec_at,
    model = request$model, customer = first_moved(term)
  )
  means <- vapply(specs, spec_mean, numeric(1))
  # The change in one time over which the wait bends appreciably. A common
  # parameter's changes add up over a busy period, so less is enough.
  reach <- sqrt(sum(vapply(specs, spec_variance, numeric(1))))
  if (is.na(term$index)) {
    customers <- if (isTRUE(request$steady)) Inf else max(request$customer)
    reach <- max(abs(diff(means)), reach / sqrt(customers))
  }
  share <- max(min(reach / means[[term$side]], 1, na.rm = TRUE), 1e-3)
  # A steady-state replication averages many busy periods.
  samples <- reps * if (isTRUE(request$steady)) 30 else 1
  balanced <- 0.9 / min(order, 3) * samples^(-1 / (2 * order + 1))
  # At order 1 the variance stays bounded however small the step.
  size <- if (order == 1) 1e-3 else balanced
  signif(term_scale(request$model, term) * share * size, 2)
}

# A central stencil if one fits with a step not far below the one wanted, else
# a one-sided one of the same accuracy.
fit_stencil <- function(order, wanted, fits) {
  reach <- ceiling(order / 2)
  central <- setdiff(-reach:reach, if (order %% 2 == 1) 0)
  step <- wanted
  repeat {
    if (fits(central * step)) {
      return(list(points = central, step = step))
    }
    for (points in list(0:(order + 1), -(0:(order + 1)))) {
      if (step <= wanted / 8 && fits(points * step * 8)) {
        return(list(points = points, step = step * 8))
      }
    }
    step <- step / 2
  }
}

stencil_weights <- function(points, order) {
  powers <- seq_along(points) - 1
  vandermonde <- outer(powers, points, function(power, point) point^power)
  solve(vandermonde, (powers == order) * factorial(order))
}
