# The validity table: the orders at which a pivot's boundary terms are unbiased
# and have finite variance. vignette("how-it-works") explains it.

# The power k for which a side's density is like x^(k - 1) near zero.
zero_exponent <- function(stage, side) {
  spec <- stage[[side]]$spec
  # A gap that stays at zero leaves the service pivot no boundary to meet.
  is_harmless <- side == "arrival" && side_density(stage$arrival) == "none" &&
    !side_moves(stage$arrival, "location")
  if (spec_support(spec)[[1]] > 0 || is_harmless) {
    return(Inf)
  }
  family_of(spec)$exponent(spec_law(spec))
}

largest_below <- function(bound) ceiling(bound - 1e-9) - 1

# The highest order that this side of a stage can be the pivot for.
pivot_limit <- function(stage, side) {
  switch(side_density(stage[[side]]),
    none = 1,
    jumps = if (sits_on_jump(stage, side)) 1 else 2,
    smooth = Inf,
    power = max(1, power_pivot_limit(stage, side))
  )
}

power_pivot_limit <- function(stage, side) {
  k <- zero_exponent(stage, "arrival")
  a <- zero_exponent(stage, "service")
  if (side == "service") {
    return(largest_below(a + 1 + min(k, 1) / 2))
  }
  # A mixture's shape leaves the power of x alone.
  keeps_power <- stage$arrival$spec$family == "hyperexp" ||
    !side_moves(stage$arrival, "shape")
  if (k == round(k) && keeps_power) Inf else largest_below(k + 1 + a / 2)
}

# If the other side can equal an end of a uniform pivot, the second derivative
# jumps there.
sits_on_jump <- function(stage, side) {
  other <- stage[[other_side(side)]]
  if (side_density(other) != "none") {
    return(FALSE)
  }
  law <- spec_law(other$spec)
  atoms <- law$location + law$scale * (law$data %||% 0)
  if (!side_moves(other, "location")) {
    atoms <- atoms[atoms > 0]
  }
  ends <- spec_support(stage[[side]]$spec)
  any(abs(outer(atoms, ends, "-")) <= 1e-12 * ends[[2]])
}

# The highest order that the branch recursion can give, using these pivots.
highest_order <- function(stages, pivots = sides) {
  highest <- vapply(affected_stages(stages), function(stage) {
    max(vapply(pivots, pivot_limit, numeric(1), stage = stage))
  }, numeric(1))
  min(highest, Inf)
}

choose_pivot <- function(stage, order) {
  if (order < 2 || !stage$affected) {
    return("none")
  }
  if (pivot_limit(stage, "arrival") >= order) "arrival" else "service"
}

# Why the branch recursion cannot give this order, or NULL if it can.
branch_refusal <- function(stages, order) {
  if (order < 2 || order <= highest_order(stages)) {
    return(NULL)
  }
  stage <- Find(function(stage) highest_order(list(stage)) < order, stages)
  paste0(
    "The highest valid order is ", highest_order(stages), ": ",
    "neither the gap (", format(stage$arrival$spec), ") nor the service (",
    format(stage$service$spec), ") has a density that is smooth enough for ",
    "order ", order, "."
  )
}

# Why rounding would spoil derivatives in a shape, or NULL if it would not.
precision_refusal <- function(model, term, order) {
  step <- term_scale(model, term)
  for (spec in moved_specs(model, term)) {
    shape <- spec_law(spec, along(term$argument) * step, order)$shape
    if (order == 0 || !is_taylor(shape)) {
      next
    }
    # Draws from so small a gamma shape underflow to zero.
    underflows <- spec$family == "gamma" && shape[[1]] < 0.03
    size <- abs(taylor_coefficients(shape, order)) / shape[[1]]
    if (underflows || !isTRUE(all(size < 1e7))) {
      return(paste0(
        "In a ", format(spec), ", `", term$argument, "` is too near the edge ",
        "of its range for order ", order, "."
      ))
    }
  }
  NULL
}
