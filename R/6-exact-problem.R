# Builds the list that the solver reads; src/4-solver/problem.h has its fields.
# `directions` is a matrix with a row per term and a column per direction: the
# slopes of the terms along it. The solver numbers them from 0.

solver_measures <- c(mean = 0L, step = 1L, quantile = 2L)

solver_problem <- function(request, directions, tolerance) {
  model <- request$model
  unit <- time_unit(model)
  stages <- solver_stages(request)
  times <- c(lapply(stages, `[[`, "service"), lapply(stages, `[[`, "arrival"))
  # Stages that share a time share the work on it.
  keys <- paste(
    rep(sides, each = length(stages)), vapply(times, rlang::hash, character(1))
  )
  is_first <- !duplicated(keys) & lengths(times) > 0
  positions <- matrix(match(keys, keys[is_first], nomatch = 0), ncol = 2)
  is_no_show <- vapply(request$terms, moves_own, NA, "no_show")
  kind <- measure_of(request)$kind
  at <- (request$at %||% 0) / if (kind == "step") unit else 1
  ascending <- order(request$customer)
  steps <- if (is_steady(request)) 0 else request$customer[ascending] - 1
  list(
    times = lapply(
      times[is_first], solver_time, directions, max(request$order), unit
    ),
    stages = list(
      count = vapply(stages, `[[`, numeric(1), "count"),
      service = positions[, 1], gap = positions[, 2],
      absent = vapply(stages, `[[`, numeric(1), "no_show"),
      absent_speeds = colSums(directions[is_no_show, , drop = FALSE])
    ),
    readings = steps + count_leading(model, request$terms),
    weights = as.double(request$weights[ascending]),
    is_steady = is_steady(request),
    measures = rep(solver_measures[[kind]], length(at)), at = at,
    order = max(request$order), least_order = min(request$order),
    tolerance = tolerance
  )
}

# Each has its `count` of steps. A late start and those already waiting add work
# and have no gap.
solver_stages <- function(request) {
  model <- request$model
  steps <- if (is_steady(request)) 0 else max(request$customer) - 1
  numbered <- split_stages(model, request$terms, steps)
  model$closes_after <- NULL
  extra <- extra_stages(model, request$terms, numbered[[1]]$service)
  counted <- function(stages, total) {
    firsts <- vapply(stages, `[[`, numeric(1), "first")
    Map(c, stages, count = diff(c(firsts, total + 1)))
  }
  extra <- lapply(extra, function(stage) stage[names(stage) != "arrival"])
  c(
    counted(extra, count_leading(model, request$terms)),
    counted(numbered, steps)
  )
}

solver_time <- function(side, directions, order, unit) {
  spec <- side$spec
  family <- family_of(spec)
  law <- spec_law(spec)
  slopes <- directions[side$terms, , drop = FALSE]
  moving <- if (order > 0) which(colSums(slopes != 0) > 0)
  c(engine_motion(law, 0, unit), list(
    family = spec$family, density = family$density,
    points = as.double(if (is_sharp(spec)) corner_points(spec)),
    exponent = family$exponent(law), mean = law_mean(law, family) / unit,
    variance = (law$scale / unit)^2 * family$variance(law),
    motions = lapply(moving, function(column) {
      moved <- spec_law(spec, side_slopes(side, directions[, column]), order)
      c(engine_motion(moved, order, unit), direction = column - 1)
    })
  ))
}

# The slopes of a side's arguments, given those of the terms.
side_slopes <- function(side, direction) {
  slopes <- direction[side$terms]
  arguments <- rlang::set_names(unique(side$arguments[slopes != 0]))
  vapply(arguments, function(name) sum(slopes[side$arguments == name]), 1)
}

# Calls `solve(report)`. The solver calls `report(share)` during a long solve.
call_solver <- function(solve) {
  frame <- environment()
  bar <- NULL
  # A bar that is interrupted half made fails when it is closed.
  on.exit(if (!is.null(bar)) suspendInterrupts(cli::cli_progress_done(bar)))
  report <- function(share) {
    suspendInterrupts({
      bar <<- bar %||% cli::cli_progress_bar(
        format = "{cli::pb_spin} Solving: {cli::pb_status} of this pass",
        .envir = frame
      )
      done <- sprintf("%.0f%%", 100 * share)
      cli::cli_progress_update(status = done, id = bar)
    })
  }
  tryCatch(solve(report), "C++Error" = function(error) {
    is_limit <- inherits(error, "std::length_error")
    stop_queuegrad(if (is_limit) "limit" else "engine", c(
      "This model cannot be solved: {conditionMessage(error)}.",
      i = "{.fn queue_derivatives} can simulate it."
    ))
  })
}
