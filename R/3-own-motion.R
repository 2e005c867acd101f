# How a term moves the queue's own settings: the chances of a no-show and of
# balking, the late start, and a day's rates. A term's `own` names those that it
# moves. The solvers take any change in them. The engine takes a change along
# one straight line, at any pace.

# The series of a setting's change, as the terms move along a direction. For the
# rates each coefficient is a vector.
own_change <- function(model, terms, direction, order, setting) {
  moves <- vapply(terms, moves_own, NA, setting)
  slopes <- rlang::set_names(direction[moves], term_names(terms[moves]))
  if (any(moves) && is_function_term(terms[[1]])) {
    return(linked_change(model, slopes, order, setting))
  }
  if (setting != "rates") {
    return(taylor_line(0, sum(slopes), order))
  }
  profile <- model$profile
  by_period <- 0 * profile$rate
  for (term in Filter(function(term) term$argument == "rate", terms[moves])) {
    by_period[[term$period]] <- slopes[[term$name]]
  }
  level <- sum(slopes[names(slopes) == "arrival.level"])
  rate <- taylor(taylor_terms(taylor(list(profile$rate, by_period)), order))
  rate * taylor_line(profile$level, level, order) - period_rates(profile)
}

linked_change <- function(model, slopes, order, setting) {
  specs <- model$maker$own[[setting]]
  if (is.null(specs)) {
    return(taylor_line(0, 0, order))
  }
  series <- vapply(specs, function(spec) {
    taylor_coefficients(spec_mean(spec, slopes, order), order)
  }, numeric(order + 1))
  changes <- matrix(series, order + 1)
  changes[1, ] <- 0
  taylor(matrix_columns(t(changes)))
}

# A change as a matrix, with a column for each power of t from the first.
change_matrix <- function(change) do.call(cbind, unclass(change)[-1])

# A series from a user's function is known to about this share of its size.
function_noise <- 1e-6

# The line along which a term moves its one setting: the change is the `slopes`
# times the `pace`, which is a series in the term's own unit. `off` is the first
# order that leaves the line.
own_line <- function(model, term) {
  setting <- term$own[[1]]
  if (!is_function_term(term)) {
    slopes <- own_change(model, list(term), 1, 1, setting)[[2]]
    return(list(slopes = slopes, pace = c(0, 1), off = Inf))
  }
  changes <- change_matrix(
    own_change(model, list(term), term$scale, limits$order, setting)
  )
  sizes <- apply(abs(changes), 2, max)
  noise <- function_noise * max(sizes)
  lead <- changes[, match(TRUE, sizes > noise, nomatch = 1)]
  slopes <- lead / max(abs(lead), nearly_zero)
  if (setting != "rates") slopes <- 1
  pace <- drop(slopes %*% changes) / max(sum(slopes^2), nearly_zero)
  is_off <- apply(abs(changes - slopes %o% pace), 2, max) > noise
  list(
    slopes = slopes, pace = c(0, pace / term$scale^seq_along(pace)),
    off = match(TRUE, is_off, nomatch = limits$order + 1)
  )
}

# How far along its line a term has gone after a `step`, which may be a series.
own_pace <- function(model, term, step) {
  if (!is_function_term(term) || !moves_attendance(term)) {
    return(step)
  }
  pace <- own_line(model, term)$pace
  if (is_taylor(step)) {
    return(0 * step + series_at(pace, step))
  }
  evaluate_polynomial(pace, step)
}

# Why the engine cannot follow a term to this order, or NULL.
own_line_refusal <- function(model, term, order) {
  if (order == 0 || !is_function_term(term) || !moves_attendance(term)) {
    return(NULL)
  }
  if (length(term$own) > 1) {
    return(paste0(
      "A simulated parameter may move only one of `no_show`, `balk`, ",
      "`late_start` and a day's rates."
    ))
  }
  off <- own_line(model, term)$off
  if (order >= off) {
    paste0(
      "The highest valid order is ", off - 1, ": the changes in the periods' ",
      "rates do not keep their proportions."
    )
  }
}

# The slope of each period's rate along a term's line.
rate_slopes <- function(model, term) {
  slopes <- if (moves_rates(term)) own_line(model, term)$slopes else 0
  slopes + 0 * model$profile$rate
}

# Each period's share of the day's arrivals, once the term has moved by `step`,
# which may be a series.
moved_shares <- function(model, term, step) {
  counts <- period_counts(model$profile)
  slopes <- rate_slopes(model, term) * diff(model$profile$breaks)
  pace <- own_pace(model, term, step)
  (counts + pace * slopes) / (sum(counts) + pace * sum(slopes))
}
