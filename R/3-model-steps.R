# Moving the parameter that a term names.

# The specs that a term moves.
moved_specs <- function(model, term) {
  if (term$side == "queue") {
    return(list())
  }
  if (is.na(term$index)) {
    return(model[[term$side]])
  }
  list(spec_at(model, term$side, term$index))
}

# The model with one parameter set to `value`.
set_parameter <- function(model, term, value) {
  if (term$side == "queue") {
    return(set_own_parameter(model, term, value))
  }
  specs <- model[[term$side]]
  changed <- seq_along(specs)
  if (!is.na(term$index)) {
    changed <- term$index
    listed <- length(specs)
    specs <- specs[pmin(seq_len(max(changed + 1, listed)), listed)]
  }
  for (i in changed) {
    specs[[i]] <- spec_with(specs[[i]], term$argument, value)
  }
  model[[term$side]] <- specs
  model
}

set_parameters <- function(model, terms, values) {
  for (i in seq_along(terms)) {
    model <- set_parameter(model, terms[[i]], values[[i]])
  }
  model
}

# How far a term can step down and up while every spec stays valid.
term_room <- function(model, term) {
  if (term$side == "queue") {
    return(own_room(model, term))
  }
  room <- vapply(moved_specs(model, term), function(spec) {
    range <- spec_range(spec, term$argument)
    abs(c(range$lower, range$upper) - spec_parameters(spec)[[term$argument]])
  }, numeric(2))
  c(down = min(room[1, ]), up = min(room[2, ]))
}

# A step in the term that would change its times a great deal.
term_scale <- function(model, term) {
  if (term$side == "queue") {
    return(own_scale(model, term))
  }
  min(vapply(moved_specs(model, term), function(spec) {
    if (term$argument == "meanlog") {
      return(1)
    }
    size <- spec_parameters(spec)[[term$argument]]
    if (spec_moves(spec, term$argument, "location")) {
      size <- spec_mean(spec)
    }
    if (size > 0) size else typical_time(model)
  }, numeric(1)))
}

is_at_zero <- function(model, term) term_room(model, term)[["down"]] == 0

# Scaling by a power of two is exact. It keeps high powers of the times, and of
# the parameter's step, in range whatever the user's unit.
nearest_power_of_two <- function(x) 2^round(log2(x))

time_unit <- function(model) nearest_power_of_two(typical_time(model))

step_unit <- function(model, term) nearest_power_of_two(term_scale(model, term))

# The model with a parameter moved by `step`, even if its value differs between
# customers.
shift_parameter <- function(model, term, step) {
  # The model may have moved since the term was read.
  value <- parse_term(model, term$name)$value
  if (!is.na(value) || term$side == "queue") {
    return(set_parameter(model, term, value + step))
  }
  model[[term$side]] <- lapply(
    model[[term$side]], shift_spec, term$argument, step
  )
  model
}

shift_spec <- function(spec, argument, shift) {
  spec_with(spec, argument, spec_parameters(spec)[[argument]] + shift)
}

# A sharp time has atoms, or a density that jumps above zero.
is_sharp <- function(spec) family_of(spec)$density %in% c("none", "flat")

moves_sharp_time <- function(model, term) {
  moves_own(term, "late_start") ||
    any(vapply(moved_specs(model, term), is_sharp, NA))
}

has_no_density <- function(model) {
  specs <- c(model$arrival, model$service)
  all(lacks_density(specs))
}
