# Finds the best schedule, by the solver or by simulation.

# A search ends when its gain is below these shares of the cost.
#   rough       it only gives a start to a search on a grid
#   smooth      it is the last, and so goes on as far as rounding lets it
#   slots       the solver scores slots, or the grid of the kinks, where the
#               cuts can prove a corner the best
#   fine_grid   the solver scores a grid that stands in for any times
#   simulated   a grid is scored on one set of sample paths
schedule_tolerances <- list(
  rough = 1e-4, smooth = sum_rounding, slots = 1e-12, fine_grid = 1e-8,
  simulated = 1e-9
)

# What rounding may leave in a clinic's times, as a share of its length or of a
# slot.
schedule_rounding <- 1e-9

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
  start <- clinic$work / queue$servers
  start[seq_len(clinic$n) < queue$servers] <- 0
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
  if (is.null(slot)) {
    return()
  }
  slots <- slot_bounds(bounds, slot)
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
  problem$note_run <- function() note_search_run(settings, usual_search_runs)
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
  schedule <- NULL
  if (found$outcome != "stopped") {
    schedule <- until_stopped(new_schedule(clinic, gaps, found, settings), NULL)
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
  parts[abs(parts) < schedule_rounding * parts[["end"]]] <- 0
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
  share <- schedule_tolerances[[if (is_smooth) "smooth" else "rough"]]
  smooth$tolerance <- relative_tolerance(share, smooth)
  found <- minimise_convex(smooth, problem$start, max_iterations)
  if (is_smooth || found$outcome == "stopped") {
    return(take_last_step(found, problem))
  }
  grid <- slot %||% kink_spacing(clinic, problem)
  spacing <- if (grid > 0) grid else fine_spacing(problem)
  share <- schedule_tolerances[[if (grid > 0) "slots" else "fine_grid"]]
  until_stopped(
    {
      score <- solved_scorer(clinic, found$best$x, grid, problem$deadline)
      search_slots(smooth, found$best, score, spacing, share, max_iterations)
    },
    replace(found, "outcome", "stopped")
  )
}

# Two sums of the same times agree to this share.
same_sum_share <- 1e-12

# Whether nothing is random and, in the starting schedule, each patient comes
# just as the previous one leaves. No search is then needed.
is_certain <- function(clinic, problem) {
  queue <- clinic$queue
  ends <- queue$late_start + cumsum(utils::head(clinic$work, -1))
  all(vapply(queue$service, spec_variance, numeric(1)) == 0) &&
    all(clinic$comes == 1) &&
    isTRUE(all.equal(cumsum(problem$start), ends, tolerance = same_sum_share))
}

# A smooth stand-in for a time has at least this share of the mean service, and
# a cv at which a gamma's density is neither a spike nor infinite at zero.
stand_in_law <- list(least_mean = 0.05, least_cv = 0.2, most_cv = 1)

# A similar clinic whose times all have a density. It gives the search a start
# and a Hessian, but the final schedule is scored on the real clinic.
smooth_clinic <- function(clinic) {
  specs <- clinic$queue$service
  is_rough <- lacks_density(specs)
  specs[is_rough] <- lapply(specs[is_rough], function(spec) {
    mean <- max(spec_mean(spec), stand_in_law$least_mean * clinic_scale(clinic))
    cv <- sqrt(spec_variance(spec)) / mean
    cv <- min(max(cv, stand_in_law$least_cv), stand_in_law$most_cv)
    rv_gamma(mean = mean, cv = cv)
  })
  clinic$queue <- model_with(clinic$queue, service = specs)
  clinic
}

solved_problem <- function(clinic, problem) {
  weights <- cost_weights(clinic)
  c(problem, list(
    cut = function(gaps) {
      waits <- solve_gaps(clinic$queue, probed_gaps(clinic, gaps), weights)
      problem$note_run()
      cost_at(clinic, gaps, waits)
    },
    curvature = function(cut) cut$hessian
  ))
}

# The solver scores so many schedules between looks at the clock.
scores_per_batch <- 16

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
    batch <- (seq_len(ncol(gaps)) - 1) %/% scores_per_batch
    unlist(use.names = FALSE, lapply(unique(batch), function(i) {
      stop_if_late(deadline)
      some <- gaps[, batch == i, drop = FALSE]
      score(apply(some, 2, probed_gaps, clinic = clinic)) +
        apply(some, 2, known_cost, clinic = clinic)
    }))
  }
}

# A fine grid has so many digits past the first of a mean service. With more,
# the solver's own error would choose between neighbours.
fine_digits <- 4

# A power of ten, so that kinks at round numbers lie on the grid.
fine_spacing <- function(problem) 10^(floor(log10(problem$scale)) - fine_digits)

# The solver's `usual` relative error. For `observed` times with no common
# spacing, each further digit costs it seconds, and the data do not justify it.
# An error well above either is `warned` of.
wait_errors <- list(usual = 1e-7, observed = 1e-4, warned = 1e-3)

solver_tolerance <- function(clinic) {
  observed <- lapply(clinic$queue$service, function(spec) spec_law(spec)$data)
  if (any(lengths(observed) > 0)) wait_errors$observed else wait_errors$usual
}

solve_waits <- function(request, clinic) {
  request <- with_readings(request, request$customer)
  answer <- solve_term(request, no_term, solver_tolerance(clinic))
  size <- max(answer$estimate, clinic_scale(clinic))
  if (max(answer$error) > wait_errors$warned * size) {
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

# With slots, the search off the grid only gives a rough start, and so takes
# this share of the replications. On the grid, each cut takes a run for each
# patient, and a patient in each is charged so much `work`.
slot_effort <- list(start_share = 1 / 16, work = 50)

simulate_schedule <- function(clinic, problem, slot, settings, max_iterations) {
  work <- search_work * clinic$n * sqrt(clinic$queue$servers)
  most <- affordable_reps(settings, work)
  rising <- search_reps$first * search_reps$growth^(0:2)
  shares <- if (is.null(slot)) rising else slot_effort$start_share
  found <- NULL
  for (reps in unique(share_of_reps(shares, most))) {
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

# A gap below this share of a mean service is zero, to within the search's
# tolerance.
zero_gap_share <- 2e-4

# With slots, searches the grid. Without them, adds the gaps' standard errors.
finish_search <- function(found, problem, clinic, slot, settings,
                          max_iterations) {
  if (is.null(slot)) {
    found <- add_uncertainty(found, problem, clinic)
    is_together <- found$best$x < zero_gap_share * problem$scale
    found$best$x[is_together & problem$lower == 0] <- 0
    settings <- with_settings(settings, reps = found$reps)
    return(settle_on_kinks(found, problem, clinic, settings))
  }
  reps <- affordable_reps(settings, slot_effort$work * clinic$n^2)
  score <- simulated_scorer(clinic, with_settings(settings, reps = reps))
  found <- search_slots(
    problem, found$best, score, slot, schedule_tolerances$simulated,
    max_iterations
  )
  c(found, reps = reps)
}

join_searches <- function(earlier, later) {
  later$best <- later$best %||% earlier$best
  later$history <- c(earlier$history, later$history)
  later
}

# A step that is lost in the noise is not worth another run. For a smooth cost,
# that is one whose gain is one part in so many of the noise.
smooth_noise_parts <- 10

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
    problem$note_run()
    cost_at(clinic, gaps, read_slopes(answer, request))
  }
  secant <- NULL
  curvature <- function(best) {
    if (is.null(best$hessian) && is.null(secant)) {
      reps <- min(settings$reps, secant_rule$reps)
      gradient <- function(x) cut(x, 1, reps)$gradient
      each <- function(value) rep(value, length(best$x))
      steps <- each(secant_rule$step * problem$scale)
      secant <<- bounded_jacobian(gradient, best$x, steps, each(0), each(Inf))
    }
    best$hessian %||% secant
  }
  c(problem, list(
    cut = function(gaps) cut(gaps, order), curvature = curvature,
    tolerance = function(best) {
      noise <- gap_noise(best, curvature(best), problem)$regret
      lost <- if (has_kinks(clinic)) {
        min(noise, best$error) / kink_noise_parts
      } else {
        noise / smooth_noise_parts
      }
      relative_tolerance(schedule_tolerances$smooth, problem)(best) + lost
    }
  ))
}

read_slopes <- function(answer, request) {
  count <- length(request$terms)
  slopes <- 1 + seq_len(count)
  has_hessian <- max(request$order) == 2
  list(
    value = answer$estimate[[1]], gradient = answer$estimate[slopes],
    hessian = if (has_hessian) answer_hessian(answer, count) else NULL,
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
  if (spacing == 0 || found$outcome != "converged") {
    return(found)
  }
  bounds <- slot_bounds(problem, spacing)
  score <- simulated_scorer(clinic, settings)
  corner <- simplex_cut(
    within_bounds(bounds, found$best$x / spacing), bounds$upper,
    function(slots) score(spacing * within_bounds(bounds, slots))
  )
  if (isTRUE(corner$value <= found$best$value * (1 + schedule_rounding))) {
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

# The waits are wanted even if the search has used all the time. They get so
# many `seconds`, and then so many `reps` if that gave no standard error.
late_waits <- list(seconds = 0.25, reps = 16)

simulate_waits <- function(request, settings) {
  run <- function(request) {
    deadline <- max(settings$deadline, wall_time() + late_waits$seconds)
    answer <- simulate_mean(
      request, with_settings(settings, deadline = deadline)
    )
    least <- side_settings(settings, late_waits$reps)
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
    lower = ceiling(bounds$lower / slot - schedule_rounding),
    upper = floor(bounds$upper / slot + schedule_rounding)
  )
}

# A move between corners often shifts only a few patients, so the iterations are
# allowed again for each so many gaps.
gaps_per_allowance <- 10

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
  max_iterations <- max_iterations * ceiling(sum(free) / gaps_per_allowance)
  found <- minimise_convex(list(
    lower = bounds$lower[free], upper = upper,
    scale = max(problem$scale / slot, 1), slope = problem$slope * slot,
    cut = function(x) {
      problem$note_run()
      simplex_cut(x, upper, function(x) score(in_gaps(x)))
    },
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
  # Sums of multiples of this are exact, so patients who are tied stay tied.
  grain <- 2^-30
  times <- cumsum(c(0, round((gaps - whole) / grain) * grain))
  first <- whole + diff(floor(times))
  # Of two who are tied, the later moves first, unless the gap may not grow.
  tie_break <- cumsum(c(0, ifelse(first >= upper, 1, -1)))
  turn <- order(order(-(times %% 1), tie_break))
  has_moved <- outer(turn, seq_along(turn), "<")
  corners <- first + diff(ifelse(has_moved, 1, 0))
  values <- score(corners)
  # Once all have moved, the gaps are as they were.
  changes <- diff(c(values, values[[1]]))[turn]
  best <- which.min(values)
  list(
    x = corners[, best], value = values[[best]], error = 0,
    gradient = -cumsum(changes)[seq_along(gaps)]
  )
}

# A spacing below this share of a mean service counts as none.
least_spacing_share <- 1e-3

# If every time is a multiple of one spacing, so are the best appointments. It
# is 0 if there is none.
kink_spacing <- function(clinic, problem) {
  specs <- clinic$queue$service
  if (!all(lacks_density(specs))) {
    return(0)
  }
  atoms <- lapply(specs, spec_atoms)
  times <- c(
    unlist(atoms), clinic$queue$late_start, clinic$session,
    problem$lower, problem$upper
  )
  common_spacing(times[is.finite(times)], least_spacing_share * problem$scale)
}

# Times with no density put kinks in the cost, and a late start is one of them.
has_kinks <- function(clinic) {
  any(lacks_density(clinic$queue$service)) || clinic$queue$late_start > 0
}
