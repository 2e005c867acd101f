# The radial estimator, which runs the queue at a few random sizes of the moved
# times and interpolates. docs/queues.md derives it.

method_radial <- list(
  reader = "engine",
  covers = c(
    "any_queue", "finite", "steady", "mean", "step", "share", "quantile",
    "shared", "single", "attendance", "custom"
  ),
  run = function(request, term, order, settings) {
    if (max(order) == 0) {
      return(series_run(request, term, order, "radial"))
    }
    request <- with_term(request, term)
    step <- step_unit(request$model, term)
    c(
      radial_run(request, matrix(step), order),
      series_outputs(request, term, order, step)
    )
  },
  refusal = function(request, term, order) radial_refusal(request, order),
  # Its steps shrink as the path grows. So a long window gains nothing, and an
  # early customer does better on a path of their own.
  window = function(order) {
    radial_windows[[min(order + 1, length(radial_windows))]]
  },
  has_light_tails = TRUE, is_joint = TRUE,
  groups = function(customer) {
    last <- max(customer)
    customer <- pmax(customer, radial_groups[["shortest"]])
    floor(log(last / customer, radial_groups[["ratio"]]))
  }
)

# The steady window's length in warm-ups, at orders 0, 1, 2 and above.
radial_windows <- c(8, 8, 3, 1)

# Customers share a path if their numbers are within this `ratio`, so that its
# steps are at worst half their own. All of the `shortest` paths are one.
radial_groups <- c(ratio = 4, shortest = 8)

# Whether it is the first choice, where it applies. It is at every order that
# would need a boundary term, unless a likelihood ratio adds to its noise.
radial_wins <- function(request, order) {
  model <- request$model
  terms <- request$terms
  is_single <- !is.na(vapply(terms, `[[`, numeric(1), "index"))
  # One customer's effect on several servers is too rare for a pathwise slope.
  is_rare <- all(is_single) && model$servers > 1 &&
    measure_of(request)$kind == "mean"
  specs <- lapply(terms[!is_single], moved_specs, model = model)
  is_even <- (length(terms) == 1 || !any(is_single)) &&
    all(vapply(Filter(length, specs), is_uniform_list, NA))
  first <- first_pivot_order(request)
  if (is_rare) first <- first - 1
  if (!is_even) first <- first + 1
  order >= first
}

# What it covers ---------------------------------------------------------------

# Each pair of terms is a direction of its own, and a replication holds a total
# for each reading at each node, in every lane.
most_radial_terms <- 8
most_radial_totals <- 2e6

radial_refusal <- function(request, order) {
  terms <- request$terms
  if (order == 0) {
    return(NULL)
  }
  if (length(terms) > most_radial_terms) {
    return(paste("It takes up to", most_radial_terms, "parameters at once."))
  }
  if (any(unlist(lapply(terms, `[[`, "own")) != "rates")) {
    return("Of the queue's own parameters it covers only a day's rates.")
  }
  if (!rates_move_as_one(request, order)) {
    return(paste(
      "It takes only one of a day's rates at once, or those of consecutive",
      "periods that change by one factor."
    ))
  }
  if (repeats(request$model) && !moves_whole_day(request)) {
    return("Of a repeating day's rates it takes only a change in them all.")
  }
  for (side in timed_sides(request$model)) {
    reason <- side_refusal(request, side)
    if (!is.null(reason) && !scales_by_unit(request, side)) {
      return(reason)
    }
  }
  totals <- count_readings(request) * radial_points(request, order)
  if (totals > most_radial_totals) {
    return("It cannot keep so many customers apart at that order.")
  }
  NULL
}

# The periods from the first to the last whose rate a term moves.
moved_periods <- function(request) {
  slopes <- lapply(Filter(moves_rates, request$terms), function(term) {
    change <- own_change(request$model, list(term), 1, limits$order, "rates")
    which(rowSums(abs(change_matrix(change))) > 0)
  })
  if (length(unlist(slopes)) == 0) {
    return(seq_along(request$model$profile$rate))
  }
  seq(min(unlist(slopes)), max(unlist(slopes)))
}

# The periods that move would otherwise not follow on from one day to the next.
moves_whole_day <- function(request) {
  counts <- period_counts(request$model$profile)
  all(counts[-moved_periods(request)] == 0)
}

# Given their number, the arrivals in those periods must not move.
rates_move_as_one <- function(request, order) {
  terms <- Filter(moves_rates, request$terms)
  if (length(terms) == 0 || !is_function_term(terms[[1]])) {
    return(length(terms) <= 1)
  }
  moved <- moved_periods(request)
  rates <- period_rates(request$model$profile)[moved]
  scales <- diag(vapply(terms, `[[`, numeric(1), "scale"), length(terms))
  directions <- with_pairs(scales, lower_pairs(length(terms)))
  length(moved) == 1 || all(apply(directions, 2, function(direction) {
    change <- own_change(request$model, terms, direction, order, "rates")
    change <- change_matrix(change)[moved, , drop = FALSE]
    even <- (rates / max(sum(rates), nearly_zero)) %o% colSums(change)
    max(abs(change - even)) <= function_noise * max(abs(change), rates)
  }))
}

terms_on <- function(request, side) {
  terms <- Filter(function(term) moves_side(term, side), request$terms)
  lapply(terms, function(term) {
    if (is_function_term(term)) replace(term, "sides", side) else term
  })
}

has_joint_size <- function(spec) !is.null(family_of(spec)$sum_spread)

side_refusal <- function(request, side) {
  terms <- terms_on(request, side)
  specs <- lapply(terms, moved_specs, model = request$model)
  specs <- unique(unlist(specs, recursive = FALSE))
  is_reshaped <- vapply(terms, moves_shape, NA, model = request$model)
  has_size <- if (any(is_reshaped)) {
    function(spec) has_property(spec, "has_normal_log")
  } else {
    has_joint_size
  }
  indices <- unique(lapply(terms, `[[`, "index"))
  if (!all(vapply(specs, has_size, NA))) {
    paste(collapse = " ", c(
      "It needs the mean, rate or scale of gamma, exponential or Weibull",
      "times, or any parameter of lognormal ones.",
      if (!is_custom(request)) {
        c(
          "With no threshold, late start or profile it can rescale other",
          "times, if all the rest are such."
        )
      }
    ))
  } else if (any(is_reshaped) && max(length(specs), length(indices)) > 1) {
    "A lognormal's spread must be the same for all the times that move."
  }
}

moves_shape <- function(model, term) {
  specs <- unique(moved_specs(model, term))
  any(vapply(specs, spec_moves, NA, term$argument, "shape"))
}

# Times with no joint size, such as fixed or observed ones, are reached by a
# change of unit: stretching them is the same as shrinking all the others, and
# stretching the wait. A threshold, a late start or a day's periods would have
# to shrink too, and cannot.
scales_by_unit <- function(request, side) {
  model <- request$model
  terms <- terms_on(request, side)
  spec <- model[[side]][[1]]
  if (length(terms) == 0 || has_joint_size(spec)) {
    return(FALSE)
  }
  rest <- setdiff(timed_sides(model), side)
  others <- unique(unlist(model[rest], recursive = FALSE))
  others <- Filter(function(other) spec_mean(other) > 0, others)
  !has_fixed_times(request) && is_uniform_list(model[[side]]) &&
    length(others) > 0 && all(
    vapply(others, has_joint_size, NA), vapply(terms, rescales, NA, spec),
    vapply(rest, is_even_side, NA, request = request)
  )
}

# Whether the question holds any time that is not drawn from a spec, as a user's
# function may.
has_fixed_times <- function(request) {
  holds <- vapply(features(), `[[`, "", "holds")
  holds <- holds[intersect(names(queue_features(request$model)), names(holds))]
  !all(holds %in% c("count", "chance", "chances", "spec")) ||
    is_custom(request) ||
    !is.null(c(request$at, request$grace))
}

unit_side <- function(request) {
  Find(function(x) scales_by_unit(request, x), timed_sides(request$model))
}

rescales <- function(term, spec) {
  if (!is.na(term$index) || spec_mean(spec) == 0) {
    return(FALSE)
  }
  law <- spec_law(spec, along(term$argument), 1)
  parts <- vapply(law[c("location", "scale")], taylor_coefficients, c(0, 0), 1)
  # A user's parameter could part the two at a higher order.
  may_part <- is_function_term(term) && all(
    vapply(law[c("location", "scale")], function(x) !identical(x, 0), NA)
  )
  !is_taylor(law$shape) && !may_part &&
    parts[1, 1] * parts[2, 2] == parts[2, 1] * parts[1, 2]
}

# A spread can move only if all of its side's times move alike.
is_even_side <- function(request, side) {
  terms <- terms_on(request, side)
  !any(vapply(terms, moves_shape, NA, model = request$model)) ||
    (is_uniform_list(request$model[[side]]) && is.na(terms[[1]]$index))
}

# The number of nodes at which one replication runs the queue. The sides of one
# group share their sizes.
radial_points <- function(request, order) {
  model <- request$model
  groups <- size_groups(request)
  by_unit <- unit_side(request)
  groups <- groups[setdiff(names(groups), by_unit)]
  by_group <- vapply(split(names(groups), groups), function(sides) {
    terms <- unlist(lapply(sides, terms_on, request = request), FALSE)
    if (any(vapply(terms, moves_shape, NA, model = model))) {
      return((2 * order + 1) * (order + 1))
    }
    specs <- unlist(lapply(terms, moved_specs, model = model), FALSE)
    if (!is.null(by_unit)) specs <- model[[sides]]
    kinds <- vapply(unique(specs), has_property, NA, "has_normal_log")
    (order + 1)^length(unique(kinds))
  }, numeric(1))
  prod(by_group) * (order + 1)^any(vapply(request$terms, moves_rates, NA))
}

# Each size multiplies the nodes. So past this many, the rest of a user's inputs
# share the last size, and a likelihood ratio allows for their moving unevenly.
most_input_sizes <- 3

# A number for each side, by name. Inputs that a parameter stretches alike get
# the same one, which costs them nothing.
size_groups <- function(request) {
  model <- request$model
  sides <- timed_sides(model)
  groups <- rlang::set_names(seq_along(sides), sides)
  if (!is_custom_model(model)) {
    return(groups)
  }
  motions <- lapply(sides, function(side) {
    lapply(terms_on(request, side), relative_motion, model)
  })
  is_reshaped <- vapply(sides, function(side) {
    any(vapply(terms_on(request, side), moves_shape, NA, model = model))
  }, NA)
  is_shared <- lengths(motions) > 0 & !is_reshaped
  alike <- match(motions[is_shared], unique(motions[is_shared]))
  replace(groups, is_shared, -pmin(alike, most_input_sizes))
}

# How a term stretches its specs, to a few digits, as text that can be matched.
relative_motion <- function(term, model) {
  stretches <- lapply(moved_specs(model, term), function(spec) {
    scale <- spec_law(spec, along(term$argument), 2)$scale
    coefficients <- taylor_coefficients(scale, 2)
    signif(coefficients / coefficients[[1]], message_digits)
  })
  paste(term$name, toString(unique(stretches)))
}

# Its run ----------------------------------------------------------------------

# The `plan`, and its `controls`. `directions` has a row for each of the
# request's terms, and a column for each direction in which they move together.
# src/6-methods/radial/radial.h describes the options.
radial_run <- function(request, directions, order, mix = NULL) {
  top <- max(order)
  directions <- matrix_columns(directions)
  by_unit <- unit_side(request)
  stages <- unfolded_stages(request, request$terms)
  growth <- lapply(directions, function(direction) {
    if (is.null(by_unit)) {
      return(1)
    }
    side <- Find(function(stage) !stage$extra, stages)[[by_unit]]
    spec_mean(side$spec, side_slopes(side, direction), top) /
      spec_mean(side$spec)
  })
  stages <- lapply(stages, with_moved_laws, directions, top, by_unit, growth)
  if (is_custom_model(request$model)) {
    groups <- size_groups(request)
    stages <- lapply(stages, function(stage) {
      stage$service$group <- groups[[stage$input]]
      stage
    })
  }
  day <- moved_arrivals(request, directions, top)
  factors <- Map(`*`, growth, day$factors %||% 1)
  # Times that move unevenly leave a likelihood ratio, whose terms are controls.
  is_uneven <- length(unique(unlist(recursive = FALSE, lapply(
    stages, function(stage) lapply(stage_sides(stage), `[[`, "laws")
  )))) > 2
  values <- count_readings(request) * reading_size(request) * (top + 1)
  is_controlled <- is_uneven && is.null(mix) && values <= most_controlled_values
  controls <- if (is_controlled) top else NULL
  points <- radial_points(request, top)
  method <- new_method("radial", order,
    options = list(
      factors = unlist(lapply(factors, taylor_coefficients, top)),
      factored = factored_outputs(request, day),
      controls = controls %||% 0, arrivals = day$arrivals, mix = mix
    ),
    work = function(customers) radial_work(customers, top, points),
    needs_mean = 0 %in% order || is_uneven || !is.null(by_unit),
    nodes = points
  )
  plan <- new_plan(
    day$request %||% request, list(no_term), stages, method,
    move = function(side) side$laws, pivot = no_pivot
  )
  list(plan = plan, controls = controls)
}

# Finding each node costs about as much as so many customers, and a customer's
# step with no derivative is one `part` in so many of the unit of work.
radial_work <- function(customers, order, points, node = 5, part = 3) {
  (customers + node * order) * (1 + points) / part
}

# Which functions of which readings the factors multiply. A change of unit
# stretches only what is a time.
factored_outputs <- function(request, day) {
  functions <- seq_len(reading_size(request))
  is_factored <- !is.null(day) | (functions == 1 & measure_of(request)$is_time)
  as.double(
    is_factored %o% rep_len(day$factored %||% 1, count_readings(request))
  )
}

# Gives each side that is resized its `laws`, one for each direction. If the
# side `by_unit` has grown, it stays as it was and the others shrink.
with_moved_laws <- function(stage, directions, order, by_unit, growth) {
  for (name in names(stage_sides(stage))) {
    side <- stage[[name]]
    is_resized <- has_joint_size(side$spec) &&
      (length(side$terms) > 0 || !is.null(by_unit))
    stage[[name]] <- list(spec = side$spec, terms = integer())
    if (is_resized) {
      laws <- Map(function(direction, growth) {
        law <- spec_law(side$spec, side_slopes(side, direction), order)
        replace(law, "scale", list(law$scale / growth))
      }, directions, growth)
      stage[[name]] <-
        list(spec = side$spec, terms = 1L, arguments = "size", laws = laws)
    }
  }
  stage
}

# If a term moves a day's rates, the size is the number who come. This gives the
# engine's options for that, and the `request` to build the plan from. A mean is
# a total over the number expected, and the `factors` allow for that moving.
moved_arrivals <- function(request, directions, order) {
  if (!any(vapply(request$terms, moves_rates, NA))) {
    return(NULL)
  }
  profile <- request$model$profile
  counts <- period_counts(profile)
  moved <- moved_periods(request)
  changes <- lapply(directions, function(direction) {
    rates <- own_change(request$model, request$terms, direction, order, "rates")
    taylor_map(rates * diff(profile$breaks), sum)
  })
  expected <- sum(counts[moved])
  divisor <- if (is_by_period(request)) expected else sum(counts)
  if (expected == 0) {
    # The rate only places the arrivals within the period, so any will do.
    profile$rate[moved] <- max(profile$rate)
    model <- model_with(request$model, profile = profile)
    # The average gap sets the unit in which the outputs are read.
    model <- model_with(model, arrival = request$model$arrival)
    request <- with_model(request, model)
    if (!is.null(request$weights)) {
      weights <- period_counts(profile) / divisor
      request <- with_readings(request, request$customer, weights)
    }
  }
  is_moved <- sort(request$customer) %in% moved
  list(
    request = request,
    arrivals = c(range(moved) - 1, expected, sapply(changes, change_matrix)),
    factored = if (is_by_period(request)) is_moved else TRUE,
    factors = lapply(changes, function(change) {
      # A user's function is no mean over those who come.
      is_mean <- divisor > 0 && !is_custom(request)
      if (is_mean) divisor / (divisor + change) else 1
    })
  )
}
