# Runs a search, and warns of what it could not settle.

find_optimum <- function(request, cost, bounds, settings, max_iterations) {
  max_iterations <- check_whole(max_iterations, "max_iterations", 1)
  request <- split_request(request)[[1]]
  check_start(
    request, set_parameters(request$model, request$terms, bounds$start)
  )
  problem <- queue_problem(request, cost, bounds, settings)
  found <- tryCatch(
    minimise(problem, max_iterations),
    queuegrad_late = function(condition) {
      stop_queuegrad("engine", c(
        "The search stopped before its first run ended.",
        i = if (is.finite(settings$deadline)) "Raise {.arg max_time}."
      ))
    }
  )
  warn_unconverged(found$outcome)
  if (!is_solved(settings)) {
    warn_about_noise(found, request)
  }
  found <- reach_edges(found, request, bounds)
  model <- set_parameters(request$model, request$terms, found$x)
  new_optimum(found, model, settings$level)
}

# The bounds may have moved the start.
check_start <- function(request, model) {
  for (spec in c(model$arrival, model$service)) {
    check_ranges(spec)
  }
  if (is_steady(request)) {
    request$model <- model
    check_steady_state(request)
  }
}

warn_about_noise <- function(found, request) {
  answer <- found$local$answer
  slopes <- 1 + seq_along(request$terms)
  # The optimum's standard errors come from the gradient's.
  answer$least_support <- NULL
  # A slope that no replication showed is not known to be zero.
  is_unseen <- answer$error[slopes] == 0 & any(answer$error[-c(1, slopes)] > 0) &
    answer$error[[1]] == 0
  if (any((is_dominated(answer)[slopes] | is_unseen)[found$loose], na.rm = TRUE)) {
    warn_heavy_tails("the gradient at the optimum")
  }
  warn_unsettled(if (isTRUE(answer$unsettled)) "the optimum")
}

warn_unconverged <- function(outcome) {
  if (outcome == "converged") {
    return()
  }
  warn_queuegrad("convergence", c(
    "The search did not converge; the result is the best point so far.",
    i = switch(outcome,
      iterations = "It reached {.arg max_iterations}. The objective may have no
                    minimum within the bounds.",
      stalled = "No step lowered the objective. It may have a kink or be flat
                 there, or {.arg reps} may be too few.",
      vague = "The objective is too flat there for its noise. Raise
               {.arg reps}, or take any huge constant out of the cost.",
      stopped = "It was interrupted, or reached {.arg max_time}."
    )
  ))
}
