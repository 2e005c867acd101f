# Finite differences on common random numbers.

method_fd <- list(
  reader = "engine",
  covers = c(
    "any_queue", "finite", "steady", "mean", "step", "share", "shared",
    "single", "attendance", "opening"
  ),
  is_biased = TRUE,
  run = function(request, term, order, settings) {
    if (max(order) == 0) {
      return(series_run(request, term, 0L, "leibniz"))
    }
    difference_run(request, term, order, settings)
  },
  refusal = function(request, term, order) NULL,
  by_order = TRUE
)

# `order` is one order or, for a ratio, all of those up to one. They share their
# points.
difference_run <- function(request, term, order, settings) {
  top <- max(order)
  wanted <- settings$step %||% default_step(request, term, top, settings$reps)
  stencil <- choose_stencil(top, wanted, function(shifts) {
    can_shift(request, term, shifts)
  })
  shifts <- stencil$points * stencil$step
  move <- function(side) {
    lapply(shifts, function(shift) {
      spec_law(shift_spec(side$spec, side$arguments, shift))
    })
  }
  weights <- vapply(order, stencil_weights, shifts, points = stencil$points)
  options <- difference_options(request, term, shifts, weights)
  # At a desk a tie can decide who leaves, so rounding must not break it.
  is_at_desk <- is_desk(request$model, list(term))
  method <- new_method("fd", 0L, options,
    needs_mean = 0 %in% order, tie = if (!is_at_desk) 0
  )
  stages <- unfolded_stages(request, list(term))
  firsts <- (column_positions(request) - 1) * length(order)
  list(
    plan = new_plan(request, list(term), stages, method, move, no_pivot),
    step = stencil$step, index = outer(seq_along(order), firsts, "+"),
    factor = measure_unit(request) / stencil$step^order,
    offset = column_offsets(request, term, order)
  )
}

# `weights` has a column for each order.
difference_options <- function(request, term, shifts, weights) {
  if (!moves_shares(request, term)) {
    return(list(steps = shifts, stencils = c(weights)))
  }
  shares <- matrix(ncol = length(shifts), sapply(
    shifts, period_shares,
    profile = request$model$profile, term = term
  ))
  block <- function(period) t(weights * shares[period, ])
  list(steps = shifts, mix = engine_mix(request, block))
}

# Whether the model stays valid, and in steady state stable, at every shift.
can_shift <- function(request, term, shifts) {
  model <- request$model
  room <- term_room(model, term)
  if (moves_rates(term)) {
    # The engine thins a stream of candidate arrivals, which caps the rate.
    room[["up"]] <- term_scale(model, term)
  }
  inside <- shifts == 0 | (shifts > -room[["down"]] & shifts < room[["up"]])
  if (!all(inside) || !is_window(request)) {
    return(all(inside))
  }
  all(vapply(shifts, function(shift) {
    has_steady_state(shift_parameter(model, term, shift))
  }, NA))
}

# Balances a bias like step^2 against a variance like step^(3 - 2 order) / reps.
default_step <- function(request, term, order, reps) {
  specs <- lapply(
    rlang::set_names(sides), spec_at,
    model = request$model, customer = first_moved(term)
  )
  shares <- c(1, 1 / request$model$servers)
  means <- vapply(specs, spec_mean, numeric(1)) * shares
  # The change in one time over which the wait bends appreciably. A shared
  # parameter's changes add up over a busy period, so less is enough.
  reach <- sqrt(sum(vapply(specs, spec_variance, numeric(1)) * shares^2))
  if (is.na(term$index)) {
    customers <- if (is_window(request)) Inf else horizon(request)
    # A queue that loses people forgets its past even at a load of 1.
    if (loses_people(request$model)) {
      customers <- min(customers, relaxation(request$model)$mixing)
    }
    reach <- max(abs(diff(means)), reach / sqrt(customers))
  }
  share <- max(min(reach / means[term$side], 1, na.rm = TRUE), 1e-3)
  # A steady-state replication averages many busy periods.
  samples <- reps * if (is_window(request)) 30 else 1
  # A measure that jumps, or a change in who comes, adds about as much variance
  # as one more order.
  roughness <- order +
    (!is_mean(request) || moves_attendance(term) || is_desk(request$model))
  balanced <- 0.9 / min(order, 3) * samples^(-1 / (2 * roughness + 1))
  # At a roughness of 1 the variance stays bounded however small the step.
  size <- if (roughness == 1) 1e-3 else balanced
  signif(term_scale(request$model, term) * share * size, 2)
}

# A central stencil if one fits with a step not far below the one wanted, else
# a one-sided one of the same accuracy.
choose_stencil <- function(order, wanted, is_allowed) {
  reach <- ceiling(order / 2)
  central <- setdiff(-reach:reach, if (order %% 2 == 1) 0)
  step <- wanted
  repeat {
    if (is_allowed(central * step)) {
      return(list(points = central, step = step))
    }
    for (points in list(0:(order + 1), -(0:(order + 1)))) {
      if (step <= wanted / 8 && is_allowed(points * step * 8)) {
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
