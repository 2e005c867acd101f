# Exact answers to a request. docs/solver.md describes the method.

solver_status <- list(met = 0L, short = 1L, kink = 2L)

most_solved_steps <- 1e5

check_tolerance <- function(tolerance) {
  check_number(tolerance, "tolerance", interval(1e-12, 0.1, closed = TRUE))
}

# Why the solver does not cover the request; NULL if it does.
solver_refusal <- function(request) {
  model <- request$model
  if (is_day(model)) {
    return("The solver does not cover an arrival profile.")
  }
  if (model$servers > 1 && !(is_steady(request) && is_markovian(request))) {
    return(paste(
      "With several servers the solver covers only the steady state of M/M/c,",
      "in parameters that leave both times exponential."
    ))
  }
  unlist(lapply(request$terms, precision_refusal,
    model = model, order = max(request$order)
  ))[1]
}

solved_steps <- function(request) {
  finite <- request$customer[is.finite(request$customer)]
  if (length(finite) > 0) max(finite) + request$model$queued else 0
}

is_solvable <- function(request) {
  solved_steps(request) <= most_solved_steps && is.null(solver_refusal(request))
}

check_solvable <- function(request) {
  reason <- solver_refusal(request)
  if (!is.null(reason)) {
    stop_queuegrad("validity", c(
      "There is no exact answer for this model.",
      x = "{reason}",
      i = "{.fn queue_derivatives} can simulate it."
    ))
  }
  check_limit(
    solved_steps(request), most_solved_steps,
    "The number of customers to solve for",
    "Use `customer = Inf` for steady state, or simulate."
  )
}

# The series of the measure, less its known part, along one direction. `value`,
# `error` and `status` have a row per order from 0, and a column for each `at`
# within each reading. The request is one of split_request()'s.
solve_along <- function(request, direction, tolerance) {
  if (request$model$servers > 1) {
    return(erlang_series(request, direction))
  }
  problem <- solver_problem(request, matrix(direction), tolerance)
  answer <- call_solver(function(report) solver_series(problem, report))
  # The solver takes customers in increasing order.
  place <- if (is.null(request$weights)) rank(request$customer) else 1
  probes <- length(problem$at)
  columns <- rep((place - 1) * probes, each = probes) + seq_len(probes)
  answer <- lapply(answer, function(x) {
    matrix(x, problem$order + 1)[, columns, drop = FALSE]
  })
  unit <- solver_unit(request)
  list(
    value = answer$value * unit, error = answer$error * unit,
    status = answer$status
  )
}

solver_unit <- function(request) {
  if (measure_of(request)$kind == "step") 1 else time_unit(request$model)
}

# The derivatives in one term: `estimate`, `error` and `status`, with a row per
# element of the request's `order` and a column per reading.
solve_term <- function(request, term, tolerance) {
  request$terms <- list(term)
  top <- max(request$order)
  step <- step_unit(request$model, term)
  series <- solve_along(request, step, tolerance)
  factor <- factorial(0:top) / step^(0:top)
  known <- if (is_mean(request)) known_part(request, term, top) else 0
  fit <- list(
    estimate = series$value * factor + known,
    error = series$error * factor + 1e-14 * abs(known), status = series$status
  )
  lapply(fit, function(x) {
    replace(x, is.nan(x), NA)[request$order + 1, , drop = FALSE]
  })
}

# The rows of queue_exact(), without their intervals.
solve_request <- function(request, tolerance = 1e-6) {
  tables <- lapply(request$terms, function(term) {
    bind_tables(lapply(split_request(request), function(part) {
      fit <- solve_term(part, term, tolerance)
      rows <- estimate_rows(part, term, part$order, "exact", fit$estimate, 0, 0)
      insert_columns(rows, "reps", list(
        abs.error = as.vector(t(fit$error)), status = as.vector(t(fit$status))
      ))
    }))
  })
  rows <- arrange_rows(tables, 1, request)
  warn_about_solution(rows, tolerance)
  rows[names(rows) != "status"]
}

# The chance of waiting no longer than each threshold, with a column for each
# reading.
solve_levels <- function(request, thresholds, tolerance = 1e-6) {
  request[c("terms", "order", "measure", "at")] <-
    list(list(no_term), 0L, "service_level", thresholds)
  parts <- split_request(request)
  levels <- do.call(cbind, lapply(parts, function(part) {
    matrix(solve_along(part, 0, tolerance)$value, length(thresholds))
  }))
  if (count_readings(request) == 1) {
    return(levels)
  }
  solved <- unlist(lapply(parts, `[[`, "customer"))
  levels[, match(request$customer, solved), drop = FALSE]
}

# `rows` has a `term`, `order`, `estimate`, `abs.error` and `status`.
warn_about_solution <- function(rows, tolerance) {
  kinked <- rows[rows$status == solver_status$kink, ]
  if (nrow(kinked) > 0) {
    warn_queuegrad("kink", c(
      "There is a kink in {.val {unique(kinked$term)}}: no derivative of order
       {min(kinked$order)} exists here.",
      i = if (!all(is.na(kinked$estimate))) {
        "A slope at a kink is the one from the right."
      },
      i = if (anyNA(kinked$estimate)) {
        "What does not exist is {.code NA}. A fixed or observed time, or the end
         of a uniform, meets another or a threshold, here or very near."
      }
    ))
  }
  short <- rows[rows$status == solver_status$short, ]
  if (nrow(short) > 0) {
    worst <- short[order(abs(short$estimate) / short$abs.error)[[1]], ]
    warn_queuegrad("precision", c(
      "{nrow(short)} value{?s} did not reach the tolerance of {tolerance}.",
      i = sprintf(
        "The worst, at order %d, is %.7g with an error of up to %.2g.",
        worst$order, worst$estimate, worst$abs.error
      )
    ))
  }
}
