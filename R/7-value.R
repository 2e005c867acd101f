# One measure's value, with no derivative.

# The dots go to measure_fields().
value_request <- function(model, readings, ...) {
  new_request(model, list(no_term), 0L, measure_fields(...), readings)
}

# Unless the user sets `reps`, a long run uses fewer than this.
usual_value_reps <- 1e5

# The dots go to check_settings().
value_settings <- function(reps = NULL, seed = NULL, threads = NULL,
                           level = 0.95, ...) {
  settings <- check_settings(
    reps %||% usual_value_reps, seed, threads, level, ...,
    reps_given = !is.null(reps)
  )
  with_settings(settings, affordable = TRUE)
}

# An answer with one row, and the `method` that made it. It is solved where
# `method` allows, and otherwise simulated.
find_value <- function(request, method, settings) {
  request <- split_request(request)[[1]]
  method <- choose_method(method, "value", request, no_term)
  answer <- if (method == "exact") {
    solve_value(request, settings$tolerance)
  } else {
    simulate_value(request, method, settings)
  }
  # A day's share is over the expected number who come, so noise can take it
  # past 0 or 1.
  most <- if (is_chance(request)) 1 else Inf
  answer$estimate <- pmin(pmax(answer$estimate, 0), most)
  answer
}

# Rare waits make a relative error unreliable, but an error of this share of a
# typical time is too small to matter.
slight_error_share <- 1e-3

# An event that no replication showed may still have a chance of 4 in so many.
# That is the reach of the interval if its standard error is this many.
unseen_events <- 2

simulate_value <- function(request, method, settings) {
  task <- list(request = request, term = no_term, method = method)
  answer <- simulate_task(task, settings)
  size <- if (is_chance(request)) 1 else typical_time(request$model)
  is_slight <- is_chance(request) | answer$error < slight_error_share * size
  answer$support[which(is_slight & answer$support > 0)] <- Inf
  is_zero <- answer$error == 0
  if (!is_quantile(request) && any(is_zero, na.rm = TRUE)) {
    each <- length(is_zero) / count_readings(request)
    is_unseen <- is_zero & rep(may_be_rare(request, no_term), each = each)
    answer$error[which(is_unseen)] <- unseen_events * size / answer$reps
  }
  c(answer, method = method)
}

# A solution that falls short of the tolerance reports its error.
solve_value <- function(request, tolerance) {
  answer <- solve_term(request, no_term, tolerance)
  answer$estimate[which(abs(answer$estimate) <= answer$error)] <- 0
  answer$error[answer$status == solver_status$met & !is.na(answer$error)] <- 0
  list(
    estimate = answer$estimate, support = Inf + answer$estimate,
    error = answer$error,
    is_undefined = any(answer$status == solver_status$undefined),
    reps = 0, method = "exact"
  )
}

# For a caller that cannot go on from a ratio of 0 / 0.
check_defined <- function(answer, request) {
  is_undefined <- isTRUE(answer$is_undefined) ||
    any(answer$status == solver_status$undefined)
  if (is_undefined) {
    stop_queuegrad("validity", c(
      "Nobody counts towards the {measure_of(request)$label} here, or next to
       nobody, so it has no value.",
      i = nobody_counts_hint
    ))
  }
}
