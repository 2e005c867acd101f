# Which time each stage pivots on, and up to which order that is sound.

# The orders that a density allows ---------------------------------------------

# These limits are the orders at which a pivot's boundary terms are unbiased and
# have finite variance. vignette("how-it-works") explains them.

# The power k for which a side's density is like x^(k - 1) near zero.
zero_exponent <- function(stage, side) {
  spec <- stage[[side]]$spec
  # A gap with no density that does not shift puts no limit on a service pivot,
  # even if it is zero.
  is_harmless <- side == "arrival" && side_density(stage$arrival) == "none" &&
    !side_moves(stage$arrival, "location")
  if (spec_support(spec)[[1]] > 0 || is_harmless) {
    return(Inf)
  }
  family_of(spec)$exponent(spec_law(spec))
}

# A bound that rounding has left just above a whole number counts as that.
largest_below <- function(bound, rounding = 1e-9) ceiling(bound - rounding) - 1

# The highest order of a mean wait that this side of a stage can pivot for.
pivot_limit <- function(stage, side, servers) {
  min(density_limit(stage, side, servers), corner_limit(stage, side))
}

# A table's derivatives keep enough digits up to this order.
highest_table_pivot <- 6

# A corner limits a pivot as a uniform's end does, and the more so if the other
# side piles up on it.
corner_limit <- function(stage, side) {
  pivot <- stage[[side]]
  if (!is_tabulated(pivot$spec)) {
    return(Inf)
  }
  corners <- spec_corners(pivot$spec, unique(pivot$arguments))
  other <- stage[[other_side(side)]]$spec
  spikes <- spec_corners(other)
  piles <- c(spec_atoms(other), spikes$time[spikes$exponent < 1])
  is_met <- vapply(corners$time, function(time) {
    time == 0 || any(abs(piles - time) <= tie_tolerance * time)
  }, NA)
  limits <- largest_below(corners$exponent + ifelse(is_met, 1, 1 + 1 / 2))
  max(min(limits, highest_table_pivot), 1)
}

density_limit <- function(stage, side, servers) {
  switch(side_density(stage[[side]]),
    none = 1,
    flat = if (sits_on_jump(stage, side)) 1 else 2,
    smooth = Inf,
    power = max(1, power_pivot_limit(stage, side, servers))
  )
}

power_pivot_limit <- function(stage, side, servers) {
  k <- zero_exponent(stage, "arrival")
  a <- zero_exponent(stage, "service")
  if (side == "service") {
    return(largest_below(a + 1 + min(k, 1) / 2))
  }
  # A no-show is a service of zero. With several servers, what is left of
  # another's job can be as short as any.
  if (stage$no_show > 0) a <- 0
  if (servers > 1) a <- min(a, 1)
  # Moving some shapes, such as a mixture's, does not change the exponent k.
  gap <- stage$arrival
  moved <- spec_law(gap$spec, along(gap$arguments), 1)
  # Nor can a table show that a density is smooth right down to zero.
  keeps_power <- !is_taylor(family_of(gap$spec)$exponent(moved)) &&
    !is_tabulated(gap$spec)
  if (k == round(k) && keeps_power) Inf else largest_below(k + 1 + a / 2)
}

# The same for the chance of waiting past a threshold, which uses up one order
# more. A threshold above zero can put the kink where either pivot is near zero,
# and its density is least smooth.
step_limit <- function(stage, side, servers, threshold) {
  limit <- pivot_limit(stage, side, servers) - 1
  if (threshold > 0 && side_density(stage[[side]]) == "power") {
    limit <- largest_below(zero_exponent(stage, side) + 1 / 2)
  }
  min(limit, pivot_limit(stage, side, servers), corner_limit(stage, side) - 1)
}

# If the other side can equal an end of a uniform pivot, the second derivative
# jumps there.
sits_on_jump <- function(stage, side) {
  other <- stage[[other_side(side)]]
  atoms <- spec_atoms(other$spec)
  if (side == "arrival" && stage$no_show > 0) {
    atoms <- c(atoms, 0)
  }
  if (!any(vapply(stage[sides], side_moves, NA, "location"))) {
    atoms <- atoms[atoms > 0]
  }
  ends <- spec_support(stage[[side]]$spec)
  any(abs(outer(as.double(atoms), ends, "-")) <= tie_tolerance * ends[[2]])
}

# Terms of this size in a shape's series cancel, and lose half the digits.
largest_shape_term <- 1e7

# Why rounding would spoil derivatives in a shape, or NULL if it would not.
precision_refusal <- function(model, term, order) {
  for (spec in c(moved_specs(model, term), own_specs(model, list(term)))) {
    if (order > 0 && has_series_error(spec)) {
      reason <- series_precision(model, term, spec, order)
      if (!is.null(reason)) {
        return(reason)
      }
    }
    is_plain <- order == 0 || is_tabulated(spec)
    if (is_plain || !spec_moves(spec, term$argument, "shape")) {
      next
    }
    step <- term_scale(model, term)
    shape <- spec_law(spec, along(term$argument) * step, order)$shape
    ends <- family_of(spec)$shape_limits %||% c(0, Inf)
    is_extreme <- shape[[1]] < ends[[1]] || shape[[1]] > ends[[2]]
    size <- abs(taylor_coefficients(shape, order)) / shape[[1]]
    if (is_extreme || !isTRUE(all(size < largest_shape_term))) {
      return(paste0(
        "In ", a_spec(spec), ", `", term$argument, "` is too near the edge ",
        "of its range for order ", order, "."
      ))
    }
  }
  NULL
}

series_precision <- function(model, term, spec, order) {
  direction <- along(term$argument) * term_scale(model, term)
  errors <- taylor_coefficients(spec_law(spec, direction, order)$error, order)
  highest <- match(FALSE, (errors[-1] < useless_error) %in% TRUE) - 1
  if (is.na(highest)) {
    return(NULL)
  }
  blamed <- if (is_function_term(term)) "the function `model`" else a_spec(spec)
  paste0(
    "The highest valid order is ", highest, ": ", blamed, " is not ",
    "smooth enough in `", term$argument, "`, is at the edge of its range, or ",
    "has too few digits."
  )
}

# The choice for each stage ----------------------------------------------------

first_pivot_order <- function(request) {
  if (is_step(request)) 1 else 2
}

# The unfolded stages, each with the highest orders that its sides can pivot
# for, as `limits`. Orders up to `free` need no pivot.
pivot_stages <- function(request, terms, order = Inf) {
  model <- request$model
  free <- first_pivot_order(request) - 1
  stages <- unfolded_stages(request, terms)
  if (order <= free) {
    return(lapply(stages, c, free = free))
  }
  limits <- vapply(stages, stage_limits, numeric(2), request = request)
  numbered <- !vapply(stages, `[[`, NA, "extra")
  if (is_day(model)) {
    # Pivoting on a gap would move every later arrival into other periods.
    limits["arrival", ] <- free
  }
  if (opening_meets_gaps(model, terms)) {
    limits["service", numbered] <- free
  }
  if (model$servers > 1) {
    limits[] <- pmin(limits, free + 1)
  } else if (any(model$no_show > 0)) {
    # A no-show merges gaps, which may be in different stages, so all stages
    # take the lowest limits.
    limits[, numbered] <- apply(limits[, numbered, drop = FALSE], 1, min)
  }
  Map(function(stage, i) {
    # With one server, an extra customer whose service has no density needs no
    # pivot.
    is_idle <- stage$extra && model$servers == 1 &&
      side_density(stage$service) == "none"
    c(stage, list(free = if (is_idle) Inf else free, limits = limits[, i]))
  }, stages, seq_along(stages))
}

stage_limits <- function(stage, request) {
  servers <- request$model$servers
  # Extra customers arrive at time 0, so no service ends before their arrival,
  # and there is no kink. A service can still end just at a threshold.
  meets_threshold <- is_step(request) && 1 %in% request$customer &&
    side_density(stage$service) != "none"
  if (stage$extra && !meets_threshold) {
    return(c(arrival = 0, service = Inf))
  }
  vapply(sides, function(side) {
    if (is_step(request)) {
      return(step_limit(stage, side, servers, request$at[[1]]))
    }
    pivot_limit(stage, side, servers)
  }, numeric(1))
}

# Whether a random arrival can meet the end of a late start with no service in
# between, while a term moves one against the other. No service can pivot there.
opening_meets_gaps <- function(model, terms) {
  is_random <- !vapply(model$arrival, is_constant, NA)
  moves_either <- vapply(terms, function(term) {
    moves_side(term, "arrival") || moves_own(term, "late_start")
  }, NA)
  skips_service <- c("servers", "no_show", "profile") %in%
    names(queue_features(model))
  has_opening(model, terms) && any(is_random) && any(moves_either) &&
    any(skips_service)
}

# The highest order that the branch recursion can give, using these pivots.
highest_order <- function(stages, pivots = sides) {
  highest <- vapply(affected_stages(stages), function(stage) {
    max(stage$limits[pivots], stage$free)
  }, numeric(1))
  min(highest, Inf)
}

choose_pivot <- function(stage, order) {
  if (order <= stage$free || !stage$affected) {
    return("none")
  }
  if (stage$limits[["arrival"]] >= order) "arrival" else "service"
}

# Why the branch recursion cannot give this order, or NULL if it can.
branch_refusal <- function(request, terms, order) {
  free <- first_pivot_order(request) - 1
  if (order <= free) {
    return(NULL)
  }
  stages <- pivot_stages(request, terms)
  model <- request$model
  ties_fail <- free == 1 && !can_count_ties(model, terms)
  batch_fails <- free == 1 && batch_meets_tie(model, terms)
  highest <- if (ties_fail || batch_fails) 1 else highest_order(stages)
  if (order <= highest) {
    return(NULL)
  }
  reason <- if (ties_fail) {
    "with several servers the service times need a density, or must be equal"
  } else if (batch_fails) {
    "a batch of customers can arrive as several servers come free together"
  } else if (model$servers > 1 && highest > free) {
    "the recursion stops there for several servers"
  } else if (opening_meets_gaps(model, terms)) {
    "no time has a density that is smooth enough where the servers start"
  } else {
    describe_roughness(stages, order, is_day(model))
  }
  paste0("The highest valid order is ", highest, ": ", reason, ".")
}

describe_roughness <- function(stages, order, is_day) {
  stage <- Find(function(stage) highest_order(list(stage)) < order, stages)
  service <- paste0("the service (", format(stage$service$spec), ")")
  paste(
    if (is_day) {
      paste("a day relies on", service, "and that lacks")
    } else {
      paste0(
        "neither the interarrival time (", format(stage$arrival$spec), ") nor ",
        service, " has"
      )
    },
    "a density that is smooth enough for order", order
  )
}

# Whether the engine can handle the kink where two services end together. It
# pivots on the later one's length. Equal fixed services never tie, since the
# servers take turns.
can_count_ties <- function(model, terms) {
  if (model$servers == 1) {
    return(TRUE)
  }
  moves_one <- vapply(terms, function(term) {
    term$side == "service" && !is.na(term$index)
  }, NA)
  if (is_constant(model$service[[1]])) {
    return(is_uniform_list(model$service) && !any(moves_one))
  }
  all(vapply(model$service, function(spec) {
    own <- family_of(spec)$exponent(spec_law(spec))
    min(own, spec_corners(spec)$exponent) > 1 / 2
  }, NA))
}

# Whether a batch can arrive just as several servers come free. That kink would
# delay several servers, and a branch can delay only one.
batch_meets_tie <- function(model, terms) {
  is_random <- vapply(model$arrival, function(spec) {
    family_of(spec)$density != "none"
  }, NA)
  may_be_zero <- vapply(model$arrival, spec_support, numeric(2))[1, ] == 0
  model$servers > 1 && any(cumsum(is_random) > 0 & !is_random & may_be_zero) &&
    (has_opening(model, terms) || is_constant(model$service[[1]]))
}
