# Finds the best schedule, by the solver or by simulation.

# By either method -------------------------------------------------------------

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
    optimum = schedule_search(clinic, gaps, found, cost, settings),
    parts = parts, session = clinic$session,
    method = public_name(settings$method),
    is_given = is.null(found$outcome)
  )
}

# The search as queue_optimize() would report it.
schedule_search <- function(clinic, gaps, found, cost, settings) {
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
  ), booked_model(clinic, gaps), settings$level, public_name(settings$method))
}

# Solved -----------------------------------------------------------------------

solve_schedule <- function(clinic, problem, slot, max_iterations) {
  if (is.null(slot) && is_certain(clinic, problem)) {
    return(list(outcome = "converged"))
  }
  smooth <- solved_problem(smooth_clinic(clinic), problem)
  is_smooth <- is.null(slot) && !has_kinks(clinic)
  smooth$tolerance <- relative_tolerance(if (is_smooth) 1e-10 else 1e-4, smooth)
  found <- minimise_convex(smooth, problem$start, max_iterations)
  if (is_smooth || found$outcome == "stopped") {
    return(take_last_step(found, problem))
  }
  grid <- slot %||% kink_spacing(clinic, problem)
  until_stopped(search_slots(
    smooth, found$best,
    solved_scorer(clinic, found$best$x, grid %||% 0, problem$deadline),
    grid %||% fine_spacing(problem), if (is.null(grid)) 1e-8 else 1e-12,
    max_iterations
  ), replace(found, "outcome", "stopped"))
}

# Whether nothing is random and, in the starting schedule, each patient comes
# just as the previous one leaves. No search is then needed.
is_certain <- function(clinic, problem) {
  queue <- clinic$queue
  ends <- queue$late_start + cumsum(utils::head(clinic$work, -1))
  all(vapply(queue$service, spec_variance, numeric(1)) == 0) &&
    all(clinic$comes == 1) &&
    isTRUE(all.equal(cumsum(problem$start), ends, tolerance = 1e-12))
}

# A similar clinic whose times all have a density. It gives the search a start
# and a Hessian, but the final schedule is scored on the real clinic.
smooth_clinic <- function(clinic) {
  specs <- clinic$queue$service
  is_rough <- lacks_density(specs)
  specs[is_rough] <- lapply(specs[is_rough], function(spec) {
    mean <- max(spec_mean(spec), 0.05 * clinic_scale(clinic))
    cv <- sqrt(spec_variance(spec)) / mean
    rv_gamma(mean = mean, cv = min(max(cv, 0.2), 1))
  })
  clinic$queue <- model_with(clinic$queue, service = specs)
  clinic
}

solved_problem <- function(clinic, problem) {
  weights <- cost_weights(clinic)
  c(problem, list(
    cut = function(gaps) {
      waits <- solve_gaps(clinic$queue, probed_gaps(clinic, gaps), weights)
      cost_at(clinic, gaps, waits)
    },
    curvature = function(cut) cut$hessian
  ))
}

solved_scorer <- function(clinic, near, slot, deadline = Inf) {
  # The solver keeps to a lattice only if the gaps that it is shown lie on it.
  if (slot > 0) {
    near <- slot * round(near / slot)
  }
  score <- gaps_scorer(
    clinic$queue, probed_gaps(clinic, near), cost_weights(clinic), slot,
    solver_tolerance(clinic)
  )
  function(gaps) {
    apply(gaps, 2, function(gaps) {
      stop_if_late(deadline)
      score(probed_gaps(clinic, gaps)) + known_cost(clinic, gaps)
    })
  }
}

# A power of ten, so that kinks at round numbers lie on the grid. On a finer
# one, the solver's own error would choose between neighbours.
fine_spacing <- function(problem) 10^(floor(log10(problem$scale)) - 4)

# For observed times with no common spacing, each further digit costs the solver
# seconds, and the data do not justify it.
solver_tolerance <- function(clinic) {
  observed <- lapply(clinic$queue$service, function(spec) spec_law(spec)$data)
  if (any(lengths(observed) > 0)) 1e-4 else 1e-7
}

solve_waits <- function(request, clinic) {
  request <- with_readings(request, request$customer)
  answer <- solve_term(request, no_term, solver_tolerance(clinic))
  if (max(answer$error) > 1e-3 * max(answer$estimate, clinic_scale(clinic))) {
    warn_queuegrad("precision", c(
      "The solver's waits may be out by {signif(max(answer$error), 2)}.",
      i = "Check them with {.code method = \"simulate\"}."
    ))
  }
  list(estimate = answer$estimate, error = 0, cost_error = 0)
}

# Simulated --------------------------------------------------------------------

# All runs share one seed, so the search minimises the mean cost of one set of
# sample paths. That has the real model's kinks, and its pathwise gradient gives
# a valid cut for minimise_convex().

simulate_schedule <- function(clinic, problem, slot, settings, max_iterations) {
  most <- affordable_reps(settings, 8 * clinic$n * sqrt(clinic$queue$servers))
  # With slots, this search only gives search_slots() a rough start.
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

# With slots, searches the grid. Without them, adds the gaps' standard errors.
finish_search <- function(found, problem, clinic, slot, settings,
                          max_iterations) {
  if (is.null(slot)) {
    found <- add_uncertainty(found, problem, clinic)
    # A gap that is zero to within the search's tolerance is set to zero.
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
  method <- settings$method
  has_hessian <- method == "hessian" &&
    applies(method, at(problem$start, 2), NULL, 2)
  order <- if (has_hessian) 2 else 1
  cut <- function(gaps, order, reps = settings$reps) {
    request <- at(gaps, order)
    answer <- simulate_hessian(
      request, with_settings(settings, reps = reps), method
    )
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
    hessian = if (max(request$order) == 2) answer_hessian(answer, count),
    covariance = answer$covariance[slopes, slopes, drop = FALSE],
    answer = answer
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

# Where all times are multiples of one spacing, the minimum lies on that grid.
# So move to the best nearby grid point, if it is no worse.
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
    deadline <- max(settings$deadline, wall_time() + 0.25)
    answer <- simulate_mean(
      request, with_settings(settings, deadline = deadline)
    )
    least <- side_settings(settings, 16)
    if (answer$reps > 1) answer else simulate_mean(request, least)
  }
  cost <- run(request)
  waits <- run(with_readings(request, request$customer))
  waits$reps <- min(waits$reps, cost$reps)
  c(waits, cost_error = cost$error)
}

# On slots ---------------------------------------------------------------------

# With one server the cost is L-convex in the times. So interpolating it
# linearly between grid points, or corners, gives a convex function (Lovasz's
# extension) whose minimum is at a corner. The interpolation is over simplices
# in which patients move by one slot, one at a time. The bundle method finds
# that minimum, and its cuts prove it.

# The bounds on the gaps, in whole slots.
slot_bounds <- function(bounds, slot) {
  list(
    lower = ceiling(bounds$lower / slot - 1e-9),
    upper = floor(bounds$upper / slot + 1e-9)
  )
}

# `problem` is that of the gaps off the grid, and `near` a cut close to its
# minimum. `score(gaps)` gives the cost of each column.
search_slots <- function(problem, near, score, slot, tolerance,
                         max_iterations) {
  bounds <- slot_bounds(problem, slot)
  free <- bounds$lower < bounds$upper
  in_gaps <- function(slots) {
    gaps <- matrix(bounds$lower, length(free), NCOL(slots))
    gaps[free, ] <- slots
    gaps * slot
  }
  if (!any(free)) {
    best <- list(x = bounds$lower * slot, value = score(in_gaps(0)), error = 0)
    return(list(best = best, history = list(best), outcome = "converged"))
  }
  hessian <- problem$curvature(near)[free, free, drop = FALSE] * slot^2
  upper <- bounds$upper[free]
  # A move between corners often shifts only a few patients.
  max_iterations <- max_iterations * ceiling(sum(free) / 10)
  found <- minimise_convex(list(
    lower = bounds$lower[free], upper = upper,
    scale = max(problem$scale / slot, 1), slope = problem$slope * slot,
    cut = function(x) simplex_cut(x, upper, function(x) score(in_gaps(x))),
    curvature = function(cut) hessian,
    tolerance = relative_tolerance(tolerance, problem),
    deadline = problem$deadline
  ), near$x[free] / slot, max_iterations)
  found$history <- lapply(found$history, function(point) {
    replace(point, "x", list(drop(in_gaps(point$x))))
  })
  # Until a corner has been scored, the best so far lies off the grid.
  found$best <- c(rev(found$history), list(near))[[1]]
  found
}

# The cut through the corners of the simplex around `gaps`, given at the corner
# with the lowest cost.
simplex_cut <- function(gaps, upper, score) {
  whole <- floor(gaps)
  # Sums of these fractions are exact, so patients who are tied stay tied.
  times <- cumsum(c(0, round((gaps - whole) * 2^30) / 2^30))
  first <- whole + diff(floor(times))
  # Of two who are tied, the later moves first, unless the gap may not grow.
  turn <- order(order(-(times %% 1), cumsum(c(0, 2 * (first >= upper) - 1))))
  has_moved <- outer(turn, seq_along(turn), "<")
  corners <- first + diff(has_moved + 0)
  values <- score(corners)
  # Once all have moved, the gaps are as they were.
  changes <- diff(c(values, values[[1]]))[turn]
  best <- which.min(values)
  list(
    x = corners[, best], value = values[[best]], error = 0,
    gradient = -cumsum(changes)[seq_along(gaps)]
  )
}

# If every time is a multiple of one spacing, so are the best appointments.
kink_spacing <- function(clinic, problem) {
  specs <- clinic$queue$service
  if (!all(lacks_density(specs))) {
    return(NULL)
  }
  atoms <- lapply(specs, spec_atoms)
  times <- c(
    unlist(atoms), clinic$queue$late_start, clinic$session,
    problem$lower, problem$upper
  )
  spacing <- common_spacing(times[is.finite(times)], 1e-3 * problem$scale)
  if (spacing > 0) spacing
}

# Times with no density put kinks in the cost, and a late start is one of them.
has_kinks <- function(clinic) {
  any(lacks_density(clinic$queue$service)) || clinic$queue$late_start > 0
}
