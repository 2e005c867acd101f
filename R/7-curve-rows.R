# The rows of a curve, for one task: a `request`, `term` and `method`.

# Predictions from the answer's derivatives.
curve_rows <- function(task, answer, at, approximant) {
  request <- task$request
  order <- max(request$order)
  expand <- choose_approximant(request, task$term, at, approximant)
  full <- propagate(function(d) expand(d, order), answer)
  # The last two terms, since either alone may happen to be near zero.
  change <- function(k) {
    term <- propagate(function(d) expand(d, k) - expand(d, k - 1), answer)
    abs(term$estimate) - 2 * term$error
  }
  doubt <- pmax(change(order), if (order >= 3) change(order - 1) / 4 else 0)
  trusted <- doubt <= curve_tolerance * abs(full$estimate) &
    is.finite(full$error) & is_possible(full$estimate, request) &
    is_stable(request, at)

  rows <- estimate_rows(
    request, task$term, rep(order, length(at)), task$method,
    full$estimate, full$error, answer$reps
  )
  rows <- tibble::add_column(rows, at = at, .after = "term")
  rows$trusted <- trusted %in% TRUE
  rows
}

is_possible <- function(estimate, request) {
  weights <- request$weights %||% 1
  is_level <- measure_of(request)$kind == "step"
  most <- if (is_level) sum(weights) * (1 + 1e-9) else Inf
  any(weights < 0) | (estimate >= 0 & estimate <= most)
}

# The answer that curve_rows() takes, from the solver.
solve_series <- function(task, tolerance) {
  answer <- solve_term(task$request, task$term, tolerance)
  warn_about_solution(tolerance = tolerance, tibble::tibble(
    term = task$term$name, order = task$request$order,
    estimate = answer$estimate[, 1], abs.error = answer$error[, 1],
    status = answer$status[, 1]
  ))
  list(
    estimate = answer$estimate, error = 0 * answer$status, reps = 0,
    covariance = diag(0, length(answer$estimate))
  )
}

# The solver needs no series: it can afford every point.
solved_rows <- function(task, at, tolerance, deadline) {
  request <- task$request
  is_solved <- is_stable(request, at)
  answers <- vapply(seq_along(at), function(i) {
    if (!is_solved[[i]]) {
      return(c(without_steady_state(request), NA, solver_status$met))
    }
    if (clock() > deadline) {
      return(c(NA, NA, solver_status$met))
    }
    unlist(solve_at(task, at[[i]], tolerance), use.names = FALSE)
  }, numeric(3))
  rows <- estimate_rows(
    request, task$term, integer(length(at)), "exact", answers[1, ], 0, 0
  )
  rows <- tibble::add_column(rows, at = at, .after = "term")
  rows[c("trusted", "direct", "abs.error", "status")] <-
    list(is_solved & !is.na(answers[1, ]), answers[1, ], answers[2, ], answers[3, ])
  warn_about_solution(rows, tolerance)
  rows[names(rows) != "status"]
}

solve_at <- function(task, value, tolerance = 1e-6) {
  request <- task$request
  request$model <- set_parameter(request$model, task$term, value)
  request$order <- 0L
  solve_term(request, no_term, tolerance)
}
