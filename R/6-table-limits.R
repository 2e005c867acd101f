# What a tabulated law allows: the orders at which a method is valid, and the
# part of an answer's error that is the table's. docs/distributions.md derives
# the limits.

# The limits of paths and of likelihoods ---------------------------------------

# Beyond this `rarity`, a run of the usual size has only a hundred of the draws
# that carry a derivative.
most_speed_rarity <- 1e3

# The highest order that the series of a draw's path can give.
path_limit <- function(spec, argument) {
  law <- spec_law(spec, along(argument), 1)
  if (isTRUE(law$moving$rarity > most_speed_rarity)) {
    return(structure(0, cause = "moves chance across a deep valley in"))
  }
  corners <- spec_corners(spec, argument)
  limit <- largest_below(min(corners$exponent[corners$slides], Inf) + 1 / 2)
  structure(limit, cause = "moves draws across a corner in the density of")
}

# The highest order that the likelihood ratio can give.
likelihood_limit <- function(spec, argument) {
  corners <- spec_corners(spec, argument)
  if (any(corners$moves & corners$is_end)) {
    return(structure(0, cause = "moves the support of"))
  }
  limit <- largest_below(min(corners$exponent[corners$moves], Inf) - 1 / 2)
  structure(max(limit, 0), cause = "moves a corner in the density of")
}

# Why a term's tables rule out this order, or NULL. `limit` is one of the above.
table_refusal <- function(model, term, order, limit) {
  for (spec in Filter(is_tabulated, unique(moved_specs(model, term)))) {
    highest <- limit(spec, term$argument)
    if (order > highest) {
      return(paste0(
        "The highest valid order is ", highest, ": `", term$argument, "` ",
        attr(highest, "cause"), " ", a_spec(spec), "."
      ))
    }
  }
  NULL
}
