# A measure itself, with no derivative: solved where it can be, else simulated.

# The request for one measure. `at` may be several thresholds.
value_request <- function(model, readings, measure, at = NULL) {
  new_request(
    model, list(no_term), 0L, list(measure = measure, at = at), readings
  )
}

# The mean over `customer`, or else a reading for each period of a day.
averaged_readings <- function(model, customer, by_period) {
  readings <- check_readings(model, customer, TRUE, NULL, by_period)
  if (identical(readings$customer, Inf)) readings$weights <- NULL
  readings
}

# An answer with one row, and the `method` that made it.
find_value <- function(request, method, settings) {
  request <- split_request(request)[[1]]
  method <- choose_method(method, "value", request, no_term)
  answer <- if (method == "exact") {
    solve_value(request)
  } else {
    simulate_value(request, method, settings)
  }
  answer$estimate <- within_range(answer$estimate, request)
  answer
}

# A day's share is over the expected number who come, so noise can take it past
# 0 or 1.
within_range <- function(x, request) {
  pmin(pmax(x, 0), if (measure_of(request)$kind == "step") 1 else Inf)
}

simulate_value <- function(request, method, settings) {
  task <- list(request = request, term = no_term, method = method)
  answer <- simulate_task(task, settings)
  # Rare waits make a relative error unreliable, but are too small to matter.
  is_chance <- measure_of(request)$kind == "step"
  size <- if (is_chance) Inf else typical_time(request$model)
  answer$support[which(answer$error < 1e-3 * size)] <- Inf
  # What no replication showed may yet happen in one of that many.
  is_rare <- rep(may_be_rare(request, no_term), each = length(answer$error) /
    count_readings(request), length.out = length(answer$error))
  unseen <- which(answer$error == 0 & is_rare & request$measure != "quantile")
  answer$error[unseen] <- (if (is_chance) 2 else 2 * size) / answer$reps
  c(answer, method = method)
}

# A solution that falls short of the tolerance reports its error.
solve_value <- function(request) {
  answer <- solve_term(request, no_term, 1e-6)
  answer$estimate[which(abs(answer$estimate) <= answer$error)] <- 0
  list(
    estimate = answer$estimate, support = Inf + answer$estimate,
    error = answer$error * (answer$status == solver_status$short),
    reps = 0, method = "exact"
  )
}

# Unless the user sets `reps`, a long run uses fewer.
value_settings <- function(reps = NULL, seed = NULL, threads = NULL,
                           conf.level = 0.95, # nolint
                           max_time = NULL, distribute = FALSE) {
  settings <- check_settings(
    reps %||% 1e5, seed, threads, conf.level,
    max_time = max_time, distribute = distribute, reps_given = !is.null(reps)
  )
  with_settings(settings, affordable = TRUE)
}

# Several values of a measure's argument, each checked.
check_several <- function(x, measure) {
  measure <- measures()[[measure]]
  if (!is.numeric(x)) {
    check_number(x, measure$argument, measure$range)
  }
  check_limit(length(x), 100, paste0("The length of `", measure$argument, "`"))
  unique(vapply(seq_along(x), function(i) {
    check_number(x[i], measure$argument, measure$range)
  }, numeric(1)))
}

# The share who wait no longer than each of some times that span the waits.
wait_distribution <- function(model, readings, method, settings) {
  settings <- with_settings(settings, effort = 1 / 8)
  value <- function(measure, at) {
    find_value(value_request(model, readings, measure, at), method, settings)
  }
  longest <- value("quantile", 0.99)$estimate[[1]]
  wait <- seq(0, 1.1 * max(longest, typical_time(model) / 4), length.out = 60)
  share <- value("service_level", wait)$estimate
  tibble::tibble(wait = wait, share = as.vector(share))
}
