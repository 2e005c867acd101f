# How a search learns the measure at a point: by simulation, or from the solver
# if `settings$method` is "exact". A source is a list of these functions:
#   answer(request, reps, warmup)  the measure and its derivatives up to the
#                               request's order, with their `covariance`
#   has_hessian(request)        whether order 2 can be asked for, and is of use
#   warmup(request)             the warm-up of a steady state
#   most_reps(request)          the replications to finish with

search_source <- function(settings) {
  if (is_solved(settings)) solver_source() else simulation_source(settings)
}

is_solved <- function(settings) identical(settings$method, "exact")

simulation_source <- function(settings) {
  # A power of two, so that nearby points share their paths.
  warmup <- function(request) {
    if (is_steady(request)) {
      settings$warmup %||%
        2^ceiling(log2(first_warmup(request, settings, "window")))
    }
  }
  list(
    answer = function(request, reps, warmup) {
      simulate_hessian(request, with_settings(settings,
        reps = reps, reps_given = TRUE, warmup = warmup, covariance = TRUE
      ))
    },
    has_hessian = function(request) applies("hessian", request, NULL, 2),
    warmup = warmup,
    most_reps = function(request) {
      last <- if (is_steady(request)) 9 * warmup(request) else horizon(request)
      affordable_reps(settings, 8 * last)
    }
  )
}

solver_source <- function() {
  list(
    answer = function(request, reps, warmup) {
      if (max(request$order) == 0) {
        return(solve_term(request, no_term, 1e-6))
      }
      answer <- solve_beside_kinks(request)
      slopes <- seq_len(1 + length(request$terms))
      c(answer, list(covariance = diag(answer$error[slopes]^2)))
    },
    has_hessian = function(request) !times_can_tie(request),
    warmup = function(request) NULL,
    most_reps = function(request) 0
  )
}

# Round numbers can lie exactly on a kink. The derivatives just beside it serve.
solve_beside_kinks <- function(request) {
  # With no density, the slopes themselves are rougher than a fine tolerance.
  tolerance <- if (has_no_density(request$model)) 3e-3 else 1e-6
  answer <- solve_hessian(request, tolerance)
  if (!anyNA(answer$estimate)) {
    return(answer)
  }
  model <- request$model
  for (i in seq_along(request$terms)) {
    term <- parse_term(model, request$terms[[i]]$name)
    room <- term_room(model, term)
    nudge <- 1e-6 * (2 + sin(i)) * term_scale(model, term)
    value <- term$value + if (room[["up"]] > nudge) nudge else -nudge
    request$model <- set_parameter(request$model, term, value)
  }
  beside <- solve_hessian(request, tolerance)
  beside$estimate[[1]] <- answer$estimate[[1]]
  beside
}

# A service level is better high, so the search lowers the chance of missing it.
as_loss <- function(answer, request) {
  if (measure_of(request)$kind == "step") {
    answer$estimate <- -answer$estimate
    answer$estimate[[1]] <- answer$estimate[[1]] + sum(request$weights %||% 1)
  }
  answer
}
