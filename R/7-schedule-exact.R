# Schedules by the exact solver.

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

# If nothing is left to chance, the search's start has each patient come just as
# the last one leaves.
is_certain <- function(clinic, problem) {
  queue <- clinic$queue
  ends <- queue$late_start + cumsum(utils::head(clinic$work, -1))
  all(vapply(queue$service, spec_variance, numeric(1)) == 0) &&
    all(clinic$comes == 1) &&
    isTRUE(all.equal(cumsum(problem$start), ends, tolerance = 1e-12))
}

# A clinic like it whose times all have a density. It gives the search a start
# and a sense of scale, and has no say in where the search ends.
smooth_clinic <- function(clinic) {
  specs <- clinic$queue$service
  is_rough <- lacks_density(specs)
  clinic$queue$service[is_rough] <- lapply(specs[is_rough], function(spec) {
    mean <- max(spec_mean(spec), 0.05 * clinic_scale(clinic))
    cv <- sqrt(spec_variance(spec)) / mean
    rv_gamma(mean = mean, cv = min(max(cv, 0.2), 1))
  })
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

# Observed times that share no spacing cost the solver seconds for each further
# digit, and are not known to so many.
solver_tolerance <- function(clinic) {
  observed <- lapply(clinic$queue$service, function(spec) spec_law(spec)$data)
  if (any(lengths(observed) > 0)) 1e-4 else 1e-7
}

solve_waits <- function(request, clinic) {
  request$weights <- NULL
  answer <- solve_term(request, no_term, solver_tolerance(clinic))
  if (max(answer$error) > 1e-3 * max(answer$estimate, clinic_scale(clinic))) {
    warn_queuegrad("precision", c(
      "The solver's waits may be out by {signif(max(answer$error), 2)}.",
      i = "Check them with {.code method = \"leibniz\"}."
    ))
  }
  list(estimate = answer$estimate, error = 0, cost_error = 0)
}
