# The whole-sum estimator. It uses Spitzer's identity for the mean wait, and
# pivots on a sum of gaps or of services.

method_spitzer <- list(
  reader = "kinks",
  covers = c("finite", "steady", "mean", "shared"),
  run = function(request, term, order, settings) {
    whole_sum_run(request, term, order)
  },
  refusal = function(request, term, order) {
    if (!all(vapply(request$model[sides], is_uniform_list, NA))) {
      "It needs the same distributions for every customer."
    } else if (order >= 2) {
      whole_sum_refusal(whole_sum_stage(request, term), order)
    }
  },
  steady = "series"
)

# src/6-methods/spitzer has so many `controls`, and samples so many `strata` of
# terms for each factor of e in their number, each of this much `work`.
whole_sum_sizes <- c(controls = 4, strata = 5, work = 4)

whole_sum_run <- function(request, term, order) {
  stage <- whole_sum_stage(request, term)
  pivot <- if (max(order) < 2) "none" else whole_sum_pivot(stage, max(order))
  # Its lists of specs repeat one spec, and so make one stage.
  request <- with_model(request, long_run_model(request$model))
  walk <- standard_walk(stage)
  readings <- count_readings(request)
  is_controlled <- all(is.finite(walk)) &&
    readings * (max(order) + 1) <= most_controlled_values
  series_run(request, term, order, "spitzer", function(stage) pivot,
    options = if (is_controlled) list(walk = walk) else list(),
    controls = if (is_controlled) whole_sum_sizes[["controls"]] else NULL,
    work = function(terms) {
      strata <- whole_sum_sizes[["strata"]] * log(terms + 1) + readings
      draws <- if (sums_leap(stage)) 0 else terms
      whole_sum_sizes[["work"]] * min(terms, strata) + draws
    }
  )
}

whole_sum_stage <- function(request, term) {
  split_stages(request$model, list(term), 1)[[1]]
}

# The mean of a gap less a service, and each side's standard deviation, all
# divided by the standard deviation of that difference.
standard_walk <- function(stage) {
  specs <- lapply(stage[sides], `[[`, "spec")
  variances <- vapply(specs, spec_variance, numeric(1))
  drift <- spec_mean(specs$arrival) - spec_mean(specs$service)
  c(drift, sqrt(variances)) / sqrt(sum(variances))
}

# Whether the engine can draw the sum of many times at once, on both sides.
sums_leap <- function(stage) {
  all(vapply(stage[sides], function(side) {
    has_property(side$spec, "sums_leap") && !side_moves(side, "shape")
  }, NA))
}

# The highest order for which this side's whole sum can be the pivot.
whole_sum_limit <- function(stage, side) {
  pivot <- stage[[side]]$spec
  other <- stage[[other_side(side)]]
  if (is.null(family_of(pivot)$sum_spread)) {
    return(1)
  }
  if (!side_moves(other, "location")) {
    return(Inf)
  }
  # If the other side shifts near zero, the kink falls where the pivot's density
  # is least smooth. The boundary terms then grow like inverse powers of the
  # time, and lose digits as they cancel.
  nearness <- spec_mean(pivot) / spec_support(other$spec)[[1]]
  spare_digits <- 8
  by_rounding <- 2 + floor(spare_digits / log10(max(nearness, 1)))
  if (is.finite(nearness)) {
    return(by_rounding)
  }
  if (side_density(other) == "none") {
    return(1)
  }
  largest_below(zero_exponent(stage, side) + 1 + 1 / 2)
}

whole_sum_refusal <- function(stage, order) {
  highest <- max(vapply(sides, whole_sum_limit, numeric(1), stage = stage))
  if (order > highest) {
    paste0(
      "The highest valid order is ", highest, ": it needs gamma, exponential, ",
      "lognormal or Weibull times on one side, and a parameter that does not ",
      "shift the other side's times near zero."
    )
  }
}

# The side whose sum is the more spread out smooths the kink the better.
whole_sum_pivot <- function(stage, order) {
  spread <- vapply(sides, function(side) {
    spec <- stage[[side]]$spec
    if (whole_sum_limit(stage, side) < order) {
      return(-Inf)
    }
    family_of(spec)$sum_spread(spec_law(spec))
  }, numeric(1))
  sides[[which.max(spread)]]
}

# At orders 0 and 1 it wins where the warm-up for this `start_share` is too near
# its limit to be doubled twice. It also wins where the walk's standard drift is
# below `few` over the root of the customers averaged, or below `long`. Those
# two come from measurements.
whole_sum_wins <- list(
  start_share = 1e-4, warmup_share = 1 / 4, few = 2.5, long = 0.55
)

# Whether this method is the first choice, where it applies.
whole_sums_win <- function(request, term, order) {
  is_plain <- is_mean(request) && is.null(queue_features(request$model))
  if (order >= 2 || !is_plain) {
    return(order >= 2)
  }
  warms_too_slowly <- is_steady(request) &&
    settling_length(request$model, order, whole_sum_wins$start_share) >
      whole_sum_wins$warmup_share * longest_warmup[["window"]]
  warms_too_slowly || beats_paths(request, term)
}

# At orders 0 and 1, a pathwise estimate averages over many busy periods. Whole
# sums do better only if those are long, or few.
beats_paths <- function(request, term) {
  stage <- whole_sum_stage(request, term)
  lacks_controls <- vapply(stage[sides], function(side) {
    has_property(side$spec, "lacks_controls") || side_moves(side, "shape")
  }, NA)
  drift <- standard_walk(stage)[[1]]
  if (any(lacks_controls) || !is.finite(drift)) {
    return(FALSE)
  }
  averaged <- if (is_steady(request)) Inf else length(request$customer)
  are_few <- count_readings(request) == 1 &&
    drift < whole_sum_wins$few / sqrt(averaged)
  are_long <- drift < whole_sum_wins$long
  are_few || (sums_leap(stage) && (are_long || averaged == 1))
}
