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

# The highest order of a mean wait that this side of a stage can pivot for.
pivot_limit <- function(stage, side, servers) {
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
  a <- min(a, if (stage$no_show > 0) 0, if (servers > 1) 1)
  # Some shapes, such as a mixture's, leave the power of x alone.
  gap <- stage$arrival
  moved <- spec_law(gap$spec, along(gap$arguments), 1)
  keeps_power <- !is_taylor(family_of(gap$spec)$exponent(moved))
  if (k == round(k) && keeps_power) Inf else largest_below(k + 1 + a / 2)
}

# The same for the chance of waiting past a threshold, which needs one order
# more. Above zero, the threshold meets either pivot's density at its roughest.
step_limit <- function(stage, side, servers, threshold) {
  limit <- pivot_limit(stage, side, servers) - 1
  if (threshold > 0 && side_density(stage[[side]]) == "power") {
    limit <- largest_below(zero_exponent(stage, side) + 1 / 2)
  }
  min(limit, pivot_limit(stage, side, servers))
}

# If the other side can equal an end of a uniform pivot, the second derivative
# jumps there.
sits_on_jump <- function(stage, side) {
  other <- stage[[other_side(side)]]
  law <- spec_law(other$spec)
  atoms <- c(
    if (side_density(other) == "none") {
      law$location + law$scale * (law$data %||% 0)
    },
    if (side == "arrival" && stage$no_show > 0) 0
  )
  if (!any(vapply(stage[sides], side_moves, NA, "location"))) {
    atoms <- atoms[atoms > 0]
  }
  ends <- spec_support(stage[[side]]$spec)
  any(abs(outer(as.double(atoms), ends, "-")) <= 1e-12 * ends[[2]])
}

# Why rounding would spoil derivatives in a shape, or NULL if it would not.
precision_refusal <- function(model, term, order) {
  for (spec in moved_specs(model, term)) {
    if (order == 0 || !spec_moves(spec, term$argument, "shape")) {
      next
    }
    step <- term_scale(model, term)
    shape <- spec_law(spec, along(term$argument) * step, order)$shape
    ends <- family_of(spec)$shape_limits %||% c(0, Inf)
    is_extreme <- shape[[1]] < ends[[1]] || shape[[1]] > ends[[2]]
    size <- abs(taylor_coefficients(shape, order)) / shape[[1]]
    if (is_extreme || !isTRUE(all(size < 1e7))) {
      return(paste0(
        "In a ", format(spec), ", `", term$argument, "` is too near the edge ",
        "of its range for order ", order, "."
      ))
    }
  }
  NULL
}
