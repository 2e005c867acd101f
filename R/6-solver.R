# The exact solver, as R sees it. docs/solver.md describes its method.

# Solving a request ------------------------------------------------------------

# A value has met its tolerance or fallen short of it, or it does not exist: at
# a kink, or as a ratio in which nobody counts.
solver_status <- list(met = 0L, short = 1L, kink = 2L, undefined = 3L)

most_solved_steps <- 1e5

# A solver is a method with `series`: see solve_along().
solvers <- function() {
  list(mesh = solver_mesh, erlang = solver_erlang, chain = solver_chain)
}

# The first that covers the request.
solver_for <- function(request) {
  traits <- question_traits(request, max(request$order))
  Find(x = solvers(), function(solver) {
    can_read(solver, request) && all(traits %in% covered_traits(solver))
  })
}

solver_mesh <- list(
  reader = "mesh",
  label = "The solver for one server",
  covers = c(
    "no_show", "queued", "late_start", "finite", "steady", "mean", "step",
    "quantile", "shared", "single", "attendance", "opening"
  ),
  refusal = function(request, term, order) {
    steps <- max(setdiff(request$customer, Inf), 0) + request$model$queued
    is_paired <- length(request$terms) > most_paired_terms &&
      !can_sweep(request)
    is_curved <- is_function_term(term) && length(request$terms) == 1 &&
      identical(straight_step(request, term$scale, order), NA)
    if (steps > most_solved_steps) {
      past_limit(
        "The number of customers to solve for", steps, most_solved_steps,
        "Use `customer = Inf` for steady state."
      )
    } else if (is_curved) {
      curved_atoms_reason
    } else if (is_paired) {
      past_limit(
        "The number of parameters", length(request$terms), most_paired_terms,
        "That holds in steady state, for quantiles, and if times can tie."
      )
    }
  },
  series = function(request, direction, tolerance) {
    solve_straightened(request, direction, function(request) {
      mesh_series(request, direction, tolerance)
    })
  }
)

past_limit <- function(what, value, limit, hint) {
  structure(is_limit = TRUE, paste0(
    what, " is ", format_count(value), ", past the limit of ",
    format_count(limit), ". ", hint
  ))
}

is_past_limit <- function(reason) isTRUE(attr(reason, "is_limit"))

# A solve for each pair of terms grows too slow past this many of them.
most_paired_terms <- 30

# One backward pass serves any number of terms, but it blurs atoms of the wait.
can_sweep <- function(request) {
  !is_steady(request) && !is_quantile(request) &&
    !is_function_term(request$terms[[1]]) &&
    !times_can_tie(request) && identical(solver_for(request), solver_mesh)
}

times_can_tie <- function(request) {
  !is_custom(request) &&
    any(vapply(request_stages(request, request$terms), can_tie, NA))
}

# The series of the measure, less its known part, along one direction. `value`,
# `error` and `status` have a row per order from 0, and a column for each `at`
# within each reading. The request is one of split_request()'s.
solve_along <- function(request, direction, tolerance) {
  series <- solver_for(request)$series(request, direction, tolerance)
  added <- table_error(request, direction, series$value, solver_unit(request))
  sizes <- apply(abs(series$value), 2, cummax)
  is_short <- added > tolerance * pmax(sizes, solver_unit(request)) &
    series$status == solver_status$met
  series$status[which(is_short)] <- solver_status$short
  series$error <- series$error + added
  series
}

mesh_series <- function(request, direction, tolerance) {
  problem <- solver_problem(request, matrix(direction), tolerance)
  solved <- call_solver(function(report) solver_series(problem, report))
  # The solver takes customers in increasing order.
  place <- if (is.null(request$weights)) rank(request$customer) else 1
  probes <- length(problem$at)
  columns <- rep((place - 1) * probes, each = probes) + seq_len(probes)
  solved <- lapply(solved, function(x) {
    matrix(x, problem$order + 1)[, columns, drop = FALSE]
  })
  unit <- solver_unit(request)
  list(
    value = solved$value * unit, error = solved$error * unit,
    status = solved$status
  )
}

solver_unit <- function(request) {
  if (is_chance(request)) 1 else time_unit(request$model)
}

# The solvers give a chance, where the measure may be its complement. `values`
# has a row for the value, and then one for each derivative.
complement_if_needed <- function(values, request) {
  if (!is_complement(request)) {
    return(values)
  }
  ifelse(row(as.matrix(values)) == 1, total_weight(request) - values, -values)
}

# The derivatives in one term: `estimate`, `error` and `status`, with a row per
# element of the request's `order` and a column per reading.
solve_term <- function(request, term, tolerance) {
  request <- with_term(request, term)
  top <- max(request$order)
  step <- step_unit(request$model, term)
  series <- solve_along(request, step, tolerance)
  series$value <- complement_if_needed(series$value, request)
  factor <- factorial(0:top) / step^(0:top)
  known <- if (is_mean(request)) known_part(request, term, top) else 0
  answer <- list(
    estimate = series$value * factor + known,
    error = series$error * factor + formula_rounding * abs(known),
    status = series$status
  )
  lapply(answer, function(x) {
    replace(x, is.nan(x), NA)[request$order + 1, , drop = FALSE]
  })
}

# The rows of queue_exact(), without their intervals.
solve_request <- function(request, tolerance) {
  tables <- lapply(request$terms, function(term) {
    bind_tables(lapply(split_request(request), function(part) {
      answer <- solve_term(part, term, tolerance)
      rows <- estimate_rows(
        part, term, part$order, "exact", answer$estimate, 0, 0
      )
      insert_columns(rows, "reps", list(
        abs.error = as.vector(t(answer$error)),
        status = as.vector(t(answer$status))
      ))
    }))
  })
  rows <- arrange_rows(tables, 1, request)
  warn_about_solution(rows, tolerance)
  rows[names(rows) != "status"]
}

# `rows` has a `term`, `order`, `estimate`, `abs.error` and `status`.
warn_about_solution <- function(rows, tolerance) {
  undefined <- sum(rows$status == solver_status$undefined)
  if (undefined > 0) {
    warn_undefined(cli::pluralize("{undefined} value{?s}"), FALSE)
  }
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

# The problem for the compiled code --------------------------------------------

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
  kind <- measure_of(request)$readers$mesh
  at <- switch(kind,
    mean = 0,
    step = request$at / unit,
    quantile = request$at
  )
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
      absent_speeds = no_show_speeds(request, directions)
    ),
    readings = steps + count_leading(request, request$terms),
    weights = as.double(request$weights[ascending]),
    is_steady = is_steady(request),
    measures = rep(solver_measures[[kind]], length(at)), at = at,
    order = max(request$order), least_order = min(request$order),
    tolerance = tolerance
  )
}

no_show_speeds <- function(request, directions) {
  if (!any(vapply(request$terms, moves_own, NA, "no_show"))) {
    return(numeric(ncol(directions)))
  }
  apply(directions, 2, function(direction) {
    own_change(request$model, request$terms, direction, 1, "no_show")[[2]]
  })
}

# Each has its `count` of steps. A late start and those already waiting add work
# and have no gap.
solver_stages <- function(request) {
  model <- request$model
  steps <- if (is_steady(request)) 0 else max(request$customer) - 1
  numbered <- split_stages(model, request$terms, steps)
  extra <- extra_stages(request, request$terms, numbered[[1]])
  counted <- function(stages, total) {
    firsts <- vapply(stages, `[[`, numeric(1), "first")
    Map(c, stages, count = diff(c(firsts, total + 1)))
  }
  extra <- lapply(extra, function(stage) stage[names(stage) != "arrival"])
  c(
    counted(extra, count_leading(request, request$terms)),
    counted(numbered, steps)
  )
}

solver_time <- function(side, directions, order, unit) {
  spec <- side$spec
  family <- family_of(spec)
  law <- spec_law(spec)
  slopes <- directions[side$terms, , drop = FALSE]
  moving <- which(colSums(slopes != 0) > 0 & order > 0)
  time <- c(engine_motion(law, 0, unit), list(
    family = engine_family(spec), density = family$density,
    points = if (is_sharp(spec)) as.double(corner_points(spec)) else numeric(),
    exponent = family$exponent(law), mean = law_mean(law, family) / unit,
    variance = (law$scale / unit)^2 * family$variance(law),
    motions = lapply(moving, function(column) {
      moved <- spec_law(spec, side_slopes(side, directions[, column]), order)
      c(engine_motion(moved, order, unit, law), list(
        direction = column - 1, slides = corner_slides(moved)
      ))
    })
  ))
  if (!is_tabulated(spec)) {
    return(time)
  }
  corners <- law_corners(law)
  ascending <- order(corners$z[[1]])
  time$points <- corners$z[[1]][ascending]
  c(time, list(
    exponents = corners$exponent[ascending],
    is_smooth = length(spec_corners(spec, unique(side$arguments))$time) == 0
  ))
}

# The speed of each of a table's corners, in its standard time.
corner_slides <- function(law) {
  if (is.null(law$table)) {
    return(numeric())
  }
  z <- taylor_terms(law_corners(law)$z, 1)
  rep_len(z[[2]], length(z[[1]]))[order(z[[1]])]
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
