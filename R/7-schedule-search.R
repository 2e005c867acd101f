# Finds the best gaps by either method, and builds the result.

# What a search by either method starts from.
schedule_problem <- function(clinic, lower, upper, slot) {
  terms <- gap_names(seq_len(clinic$n - 1))
  bounds <- list(
    lower = pmax(spread_bound(lower, "lower", terms, 0), 0),
    upper = spread_bound(upper, "upper", terms, Inf)
  )
  check_room(bounds, terms, slot)
  queue <- clinic$queue
  # Each server can take a patient at once.
  start <- clinic$work / queue$servers * (seq_len(clinic$n) >= queue$servers)
  start[[1]] <- start[[1]] + queue$late_start
  c(bounds, list(
    start = within_bounds(bounds, utils::head(start, -1)),
    scale = clinic_scale(clinic), slope = min(sum(clinic$prices[-1]), 1)
  ))
}

check_room <- function(bounds, terms, slot) {
  is_empty <- bounds$lower > bounds$upper | bounds$lower == Inf
  if (any(is_empty)) {
    stop_queuegrad("argument", c(
      "{.arg lower} and {.arg upper} leave no room for
       {.val {terms[is_empty]}}.",
      i = "A gap must be finite, and at least zero and {.arg lower}."
    ))
  }
  slots <- slot_bounds(bounds, slot %||% NA)
  first <- which(slots$lower > slots$upper)[1]
  if (!is.na(first)) {
    stop_queuegrad("argument", c(
      "No multiple of {.arg slot}, {slot}, lies between {.arg lower},
       {bounds$lower[[first]]}, and {.arg upper}, {bounds$upper[[first]]}.",
      i = "They bound the gap after patient {first}. Widen them, or take a
           shorter slot."
    ))
  }
}

find_schedule <- function(clinic, problem, slot, settings, max_iterations) {
  problem$deadline <- settings$deadline
  found <- if (clinic$n == 1) {
    list(outcome = "converged")
  } else if (settings$method == "exact") {
    solve_schedule(clinic, problem, slot, max_iterations)
  } else {
    simulate_schedule(clinic, problem, slot, settings, max_iterations)
  }
  gaps <- found$best$x %||% problem$start
  if (!is.null(slot)) {
    problem <- lapply(slot_bounds(problem, slot), `*`, slot)
    # A search that was cut short may not have reached the grid.
    gaps <- within_bounds(problem, slot * round(gaps / slot))
  }
  found$at_bound <- gaps <= problem$lower | gaps >= problem$upper
  schedule <- if (found$outcome != "stopped") {
    until_stopped(new_schedule(clinic, gaps, found, settings), NULL)
  }
  if (is.null(schedule)) {
    found$outcome <- "stopped"
    settings$deadline <- -Inf
    schedule <- new_schedule(clinic, gaps, found, settings)
  }
  warn_unconverged(found$outcome)
  schedule
}

# `found` is the search, or empty for a given schedule.
new_schedule <- function(clinic, gaps, found, settings) {
  request <- cost_requester(clinic)(gaps)
  reps <- found$reps %||% settings$reps
  waits <- if (settings$method == "exact") {
    solve_waits(request, clinic)
  } else {
    simulate_waits(request, with_settings(side_settings(settings, reps),
      deadline = settings$deadline
    ))
  }
  if (isTRUE(waits$reps < reps) && found$outcome != "stopped") {
    warn_imprecise("the waits", "time", settings)
  }
  parts <- drop(part_weights(clinic) %*% as.vector(waits$estimate)) +
    known_parts(clinic, gaps)
  # Rounding must not leave an idle time below zero.
  parts[abs(parts) < 1e-9 * parts[["end"]]] <- 0
  patients <- seq_len(clinic$n)
  rows <- tibble::tibble(
    customer = patients, time = cumsum(c(0, gaps)), gap = c(gaps, NA),
    wait = waits$estimate[patients],
    std.error = rep_len(waits$error, clinic$n)
  )
  cost <- list(
    value = sum(clinic$prices * parts), error = waits$cost_error,
    reps = waits$reps %||% 0, has_hessian = found$has_hessian %||% TRUE
  )
  new_result(rows, "queuegrad_schedule",
    optimum = schedule_search(clinic, gaps, found, cost, settings$level),
    parts = parts, session = clinic$session, method = settings$method,
    is_given = is.null(found$outcome)
  )
}

# The search as queue_optimize() would report it.
schedule_search <- function(clinic, gaps, found, cost, level) {
  count <- length(gaps)
  points <- found$history
  if (length(points) == 0) {
    points <- list(c(list(x = gaps), cost))
  }
  history <- lapply(points, function(point) {
    point$reps <- point$reps %||% cost$reps
    point
  })
  new_optimum(list(
    x = rlang::set_names(gaps, gap_names(seq_len(count))), local = cost,
    covariance = found$covariance %||% diag(0, count),
    free = !(found$at_bound %||% logical(count)), history = history,
    regret = found$regret %||% 0, gain = found$gain %||% 0,
    outcome = found$outcome %||% "given"
  ), booked_model(clinic, gaps), level)
}
