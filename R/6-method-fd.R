# Finite differences on common random numbers.

method_fd <- list(
  reader = "engine",
  covers = c(
    "any_queue", "finite", "steady", "mean", "step", "share", "shared",
    "single", "attendance", "opening", "custom"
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
      spec_law(shifted_side(request$model, term, side, shift))
    })
  }
  weights <- vapply(order, stencil_weights, shifts, points = stencil$points)
  options <- difference_options(request, term, shifts, weights)
  # At a desk a tie can decide who leaves, so rounding must not break it.
  is_at_desk <- is_desk(request$model, list(term)) || is_custom(request)
  method <- new_method("fd", 0L, options,
    needs_mean = 0 %in% order, tie = if (is_at_desk) NULL else 0,
    nodes = length(shifts)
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

# The spec of one side of a stage, after a step in the term.
shifted_side <- function(model, term, side, shift) {
  if (!is_function_term(term)) {
    return(shift_spec(side$spec, side$arguments, shift))
  }
  moved <- shift_parameter(model, term, shift)
  if (side$name == "late_start") {
    return(rv_fixed(moved$late_start))
  }
  # Both lists end alike, though a steady state's has only its last spec.
  moved[[side$name]][[
    length(moved[[side$name]]) - length(model[[side$name]]) + side$place
  ]]
}

# `weights` has a column for each order.
difference_options <- function(request, term, shifts, weights) {
  steps <- own_pace(request$model, term, shifts)
  if (!moves_shares(request, term)) {
    return(list(steps = steps, stencils = c(weights)))
  }
  shares <- matrix(ncol = length(shifts), sapply(
    shifts, moved_shares,
    model = request$model, term = term
  ))
  block <- function(period) t(weights * shares[period, ])
  list(steps = steps, mix = engine_mix(request, block))
}

# Whether the model stays valid, and in steady state stable, at every shift.
can_shift <- function(request, term, shifts) {
  model <- request$model
  room <- term_room(model, term)
  inside <- shifts == 0 | (shifts > -room[["down"]] & shifts < room[["up"]])
  if (moves_rates(term)) {
    # The engine thins a stream of candidate arrivals, which caps the rates.
    periods <- unfolded_periods(model, term)
    chances <- periods$chance + periods$speed %o% own_pace(model, term, shifts)
    inside <- inside & colSums(chances > 1) == 0
  }
  # Only trying shows the range of a user's own parameter.
  is_tried <- is_function_term(term) ||
    any(vapply(moved_specs(model, term), is_tabulated, NA))
  if (!all(inside) || !(is_window(request) || is_tried)) {
    return(all(inside))
  }
  all(vapply(shifts, function(shift) {
    moved <- shift_parameter(model, term, shift)
    (!is_tried || is_valid_model(moved)) &&
      (!is_window(request) || has_steady_state(moved))
  }, NA))
}

# The theory below gives a step up to a `factor`, which falls with the order up
# to `shrinking_orders`. A steady-state replication counts as so many
# `busy_periods`. A step of the `least` share has no bias to speak of, and is
# still far above rounding.
step_rule <- list(
  factor = 0.9, shrinking_orders = 3, busy_periods = 30, least = 1e-3
)

# Balances a bias like step^2 against a variance like step^(3 - 2 order) / reps.
default_step <- function(request, term, order, reps) {
  share <- max(bending_share(request, term), step_rule$least)
  samples <- if (is_window(request)) reps * step_rule$busy_periods else reps
  # A measure that jumps, or a change in who comes, adds about as much variance
  # as one more order.
  jumps <- !is_mean(request) || moves_attendance(term) || is_desk(request$model)
  roughness <- if (jumps) order + 1 else order
  balanced <- step_rule$factor / min(order, step_rule$shrinking_orders) *
    samples^(-1 / (2 * roughness + 1))
  # At a roughness of 1 the variance stays bounded however small the step.
  size <- if (roughness == 1) step_rule$least else balanced
  signif(term_scale(request$model, term) * share * size, 2)
}

# The share of the term's scale over which the measure bends appreciably.
bending_share <- function(request, term) {
  if (is_custom_model(request$model)) {
    draws <- request$model$draws[side_name(term$sides %||% term$side)]
    return(if (is.na(term$index)) 1 / sqrt(sum(draws)) else 1)
  }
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
  min(reach / means[term$side], 1, na.rm = TRUE)
}

# A central stencil whose step had shrunk more would be the noisier.
most_central_shrinking <- 8

# A step this much shorter than the one wanted is lost in rounding.
shortest_step_share <- 1e-12

# A central stencil if one fits, else a one-sided one of the same accuracy.
choose_stencil <- function(order, wanted, is_allowed) {
  reach <- ceiling(order / 2)
  central <- -reach:reach
  if (order %% 2 == 1) {
    central <- setdiff(central, 0)
  }
  step <- wanted
  repeat {
    if (is_allowed(central * step)) {
      return(list(points = central, step = step))
    }
    for (points in list(0:(order + 1), -(0:(order + 1)))) {
      one_sided <- step * most_central_shrinking
      if (one_sided <= wanted && is_allowed(points * one_sided)) {
        return(list(points = points, step = one_sided))
      }
    }
    step <- step / 2
    if (step < wanted * shortest_step_share) {
      stop_queuegrad("validity", c(
        "No step in the parameter leaves the distribution valid.",
        i = "It may take only whole numbers."
      ))
    }
  }
}

stencil_weights <- function(points, order) {
  powers <- seq_along(points) - 1
  vandermonde <- outer(powers, points, function(power, point) point^power)
  solve(vandermonde, (powers == order) * factorial(order))
}
