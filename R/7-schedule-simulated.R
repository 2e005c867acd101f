# Schedules by simulation. All runs share one seed, so the search minimises the
# mean cost of one set of paths. That has the real model's kinks, and its
# pathwise gradient is a true cut.

simulate_schedule <- function(clinic, problem, slot, settings, max_iterations) {
  most <- affordable_reps(settings, 8 * clinic$n * sqrt(clinic$queue$servers))
  # Off the grid, a search on slots needs only a rough start.
  shares <- if (is.null(slot)) c(1 / 64, 1 / 8, 1) else 1 / 16
  found <- NULL
  for (reps in unique(pmax(round(shares * most), min(most, 256)))) {
    stage <- simulated_problem(clinic, problem, with_settings(settings,
      reps = reps, reps_given = TRUE, covariance = TRUE
    ))
    further <- minimise_convex(
      stage, found$best$x %||% problem$start,
      max_iterations - length(found$history)
    )
    found <- join_searches(found, take_last_step(further, problem))
    if (found$outcome %in% c("stopped", "iterations")) break
  }
  stopped <- replace(found, "outcome", "stopped")
  if (is.null(slot)) {
    # The gaps' errors would take further runs.
    stopped$covariance <- diag(NA_real_, clinic$n - 1)
  }
  if (found$outcome == "stopped") {
    return(stopped)
  }
  until_stopped(
    finish_search(found, stage, clinic, slot, settings, max_iterations), stopped
  )
}

# Takes the gaps to the slots, or else finds their errors.
finish_search <- function(found, problem, clinic, slot, settings,
                          max_iterations) {
  if (is.null(slot)) {
    found <- add_uncertainty(found, problem, clinic)
    # Patients whom only the search's tolerance keeps apart come together.
    is_together <- found$best$x < 2e-4 * problem$scale & problem$lower == 0
    found$best$x[is_together] <- 0
    return(settle_on_kinks(found, problem, clinic, with_settings(settings,
      reps = found$reps
    )))
  }
  # Each cut on slots takes a run for each patient.
  reps <- affordable_reps(settings, 50 * clinic$n^2)
  score <- simulated_scorer(clinic, with_settings(settings, reps = reps))
  found <- search_slots(problem, found$best, score, slot, 1e-9, max_iterations)
  c(found, reps = reps)
}

join_searches <- function(earlier, later) {
  later$best <- later$best %||% earlier$best
  later$history <- c(earlier$history, later$history)
  later
}

simulated_problem <- function(clinic, problem, settings) {
  at <- cost_requester(clinic)
  order <- if (applies("hessian", at(problem$start, 2), NULL, 2)) 2 else 1
  cut <- function(gaps, order, reps = settings$reps) {
    request <- at(gaps, order)
    answer <- simulate_hessian(request, with_settings(settings, reps = reps))
    stop_if_late(settings$deadline)
    cost_at(clinic, gaps, read_slopes(answer, request))
  }
  secant <- NULL
  curvature <- function(best) {
    best$hessian %||% secant %||% (secant <<- bounded_jacobian(
      function(x) cut(x, 1, min(settings$reps, 3e4))$gradient,
      best$x, rep(0.08 * problem$scale, length(best$x)),
      0 * best$x, Inf + best$x
    ))
  }
  c(problem, list(
    cut = function(gaps) cut(gaps, order), curvature = curvature,
    # A step that is lost in the noise is not worth another run.
    tolerance = function(best) {
      noise <- gap_noise(best, curvature(best), problem)$regret
      relative_tolerance(1e-10, problem)(best) +
        if (has_kinks(clinic)) min(noise, best$error) / 100 else noise / 10
    }
  ))
}

read_slopes <- function(answer, request) {
  count <- length(request$terms)
  slopes <- 1 + seq_len(count)
  list(
    value = answer$estimate[[1]], gradient = answer$estimate[slopes],
    hessian = if (max(request$order) == 2) {
      matrix(answer$estimate[as.vector(hessian_positions(count))], count)
    },
    covariance = answer$covariance[slopes, slopes, drop = FALSE], answer = answer
  )
}

gap_noise <- function(best, hessian, problem) {
  best$hessian <- hessian
  is_free <- best$x > problem$lower & best$x < problem$upper
  minimum_noise(best, problem$scale, least_curvature(problem), is_free)
}

add_uncertainty <- function(found, problem, clinic) {
  best <- found$best
  slopes <- 1 + seq_along(best$x)
  answer <- replace(best$answer, "least_support", NULL)
  is_free <- best$x > problem$lower & best$x < problem$upper
  if (any(is_dominated(answer)[slopes][is_free])) {
    warn_heavy_tails("the gradient at the optimum")
  }
  c(
    found, gap_noise(best, problem$curvature(best), problem),
    list(reps = answer$reps, has_hessian = !is.null(best$hessian))
  )
}

# Where all times share a spacing, some corner of that grid is as good as
# a point between corners.
settle_on_kinks <- function(found, problem, clinic, settings) {
  spacing <- kink_spacing(clinic, problem)
  if (is.null(spacing) || found$outcome != "converged") {
    return(found)
  }
  bounds <- slot_bounds(problem, spacing)
  score <- simulated_scorer(clinic, settings)
  corner <- simplex_cut(
    within_bounds(bounds, found$best$x / spacing), bounds$upper,
    function(slots) score(spacing * within_bounds(bounds, slots))
  )
  if (isTRUE(corner$value <= found$best$value * (1 + 1e-9))) {
    found$best$x <- within_bounds(problem, corner$x * spacing)
  }
  found
}

simulated_scorer <- function(clinic, settings) {
  at <- cost_requester(clinic)
  known <- rlang::env()
  score <- function(gaps) {
    answer <- simulate_mean(at(gaps), settings)
    stop_if_late(settings$deadline)
    answer$estimate + known_cost(clinic, gaps)
  }
  function(gaps) {
    apply(gaps, 2, function(gaps) {
      rlang::env_cache(known, paste(gaps, collapse = " "), score(gaps))
    })
  }
}

simulate_mean <- function(request, settings) {
  simulate_run(series_run(request, no_term, 0L, "leibniz"), settings)
}

simulate_waits <- function(request, settings) {
  run <- function(request) {
    # The waits are wanted even if the search has used all the time.
    deadline <- max(settings$deadline, clock() + 0.25)
    answer <- simulate_mean(request, with_settings(settings, deadline = deadline))
    least <- side_settings(settings, 16)
    if (answer$reps > 1) answer else simulate_mean(request, least)
  }
  cost <- run(request)
  request$weights <- NULL
  waits <- run(request)
  waits$reps <- min(waits$reps, cost$reps)
  c(waits, cost_error = cost$error)
}
