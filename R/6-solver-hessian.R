# The solver's derivatives in many parameters at once.

# Hessians ---------------------------------------------------------------------

# Up to so many terms, a solve for each pair is quick and judges each entry.
most_unswept_terms <- 4

# The `estimate`, `error` and `status` of the measure, its gradient and, at
# order 2, the lower triangle of its Hessian. The request has one reading.
solve_hessian <- function(request, tolerance) {
  count <- length(request$terms)
  steps <- vapply(request$terms, step_unit, numeric(1), model = request$model)
  pairs <- lower_pairs(if (max(request$order) == 2) count else 0)
  is_swept <- count > most_unswept_terms && can_sweep(request)
  solve <- if (is_swept) sweep_terms else solve_pairs
  answer <- solve(request, diag(steps, count), pairs, tolerance)
  divisor <- c(1, steps, steps[pairs[, 1]] * steps[pairs[, 2]])
  known <- if (is_mean(request)) hessian_offset(request, pairs) else 0
  estimate <- c(complement_if_needed(answer$estimate, request))
  answer$estimate <- estimate / divisor + as.vector(known)
  answer$error <- answer$error / divisor + formula_rounding * abs(c(known))
  lapply(answer, function(x) replace(x, is.nan(x), NA))
}

solve_pairs <- function(request, own, pairs, tolerance) {
  directions <- matrix_columns(with_pairs(own, pairs))
  series <- lapply(directions, solve_along, request = request, tolerance)
  gather <- function(name, second) {
    all <- do.call(cbind, lapply(series, `[[`, name))
    lower <- c(all[[1]], all[2, seq_len(ncol(own))])
    if (nrow(all) > 2) c(lower, second(all[nrow(all), ])) else lower
  }
  answer <- list(
    estimate = gather("value", function(x) pair_derivatives(x, pairs)),
    error = gather("error", function(x) pair_derivatives(x, pairs, 1)),
    status = gather("status", function(x) {
      pmin(pair_derivatives(x, pairs, 1), solver_status$short)
    })
  )
  answer$status[is.na(answer$estimate)] <- solver_status$kink
  if (is.na(answer$estimate[[1]])) {
    answer$status[] <- series[[1]]$status[[1]]
  }
  answer
}

# The mesh is refined along one direction that moves every term.
#   unevenness  its slopes differ by so much, so that no two kinks cancel
#   tightening  its tolerance is so much finer, since it stands for all
#   floor       an error this small is rounding
#   caution     two meshes can agree by chance, so errors are raised so much,
#   room        up to this share of the tolerance, as in src/4-solver/refine.h
sweep_rule <- list(
  unevenness = 1 / 4, tightening = 50, floor = 1e-12, caution = 8, room = 0.99
)

# Solves for all terms in one backward pass. That gives the mixed derivative of
# two terms that move different customers. Only pairs that move the same
# customer need a direction of their own.
sweep_terms <- function(request, own, pairs, tolerance) {
  count <- ncol(own)
  request <- with_readings(request, request$customer, request$weights %||% 1)
  is_shared <- share_a_step(request$terms, pairs)
  shared <- pairs[is_shared, , drop = FALSE]
  directions <- with_pairs(own, shared)
  together <- own %*% (1 + sweep_rule$unevenness * sin(seq_len(count)))
  problem <- solver_problem(
    request, cbind(together, directions), tolerance / sweep_rule$tightening
  )
  solved <- call_solver(function(report) {
    solver_sweep(problem, ncol(directions), count, TRUE, report)
  })
  gather <- function(values, sign) {
    parts <- sweep_parts(values * solver_unit(request), ncol(directions), count)
    second <- parts$across[pairs]
    second[is_shared] <- second[is_shared] +
      pair_derivatives(parts$curvature, shared, sign)
    c(parts$value, parts$slope[seq_len(count)], second)
  }
  estimate <- gather(solved$value, -1)
  order <- rep(0:2, c(1, count, nrow(pairs)))
  sizes <- cbind(tapply(abs(estimate), order, max))
  added <- table_error(request, together, sizes, solver_unit(request))
  error <- gather(solved$error, 1) + added[order + 1]
  judge_sweep(estimate, error, order, solved$status, tolerance)
}

share_a_step <- function(terms, pairs) {
  index <- vapply(terms, `[[`, numeric(1), "index")
  !(index[pairs[, 1]] != index[pairs[, 2]]) %in% TRUE
}

# The status of each entry, whose tolerance is relative to the largest entry of
# its order. `together` is the status, by order, along the direction that moves
# every term.
judge_sweep <- function(estimate, error, order, together, tolerance) {
  size <- stats::ave(abs(estimate), order, FUN = max)
  is_short <- error > tolerance * size + sweep_rule$floor
  room <- sweep_rule$room * tolerance * size
  error <- pmax(error, pmin(sweep_rule$caution * error, room))
  is_kink <- together[order + 1] == solver_status$kink
  status <- ifelse(is_short, solver_status$short, solver_status$met)
  list(
    estimate = replace(estimate, is_kink, NA),
    error = replace(error, is_kink, NA),
    status = replace(status, is_kink, solver_status$kink)
  )
}

# A schedule's gaps ------------------------------------------------------------

# A weighted sum of mean waits as a function of fixed gaps, for schedules. The
# model's own arrivals are ignored. There is one more weight than gaps.

# The problem at these gaps. Direction 0 moves them all, and direction i gap i.
gaps_problem <- function(model, gaps, weights, order, tolerance) {
  model <- model_with(model, arrival = list(rv_fixed(mean(gaps))))
  request <- new_request(
    model, list(no_term), 0:order, measure_fields("wait"),
    list(customer = seq_along(weights), weights = weights)
  )
  problem <- solver_problem(request, matrix(0), tolerance)
  unit <- time_unit(model)
  stages <- problem$stages
  step_stage <- rep(seq_along(stages$count), stages$count)
  for (name in c("service", "gap", "absent")) {
    stages[[name]] <- stages[[name]][step_stage]
  }
  stages$count <- rep(1, length(step_stage))
  # The services come first, and then the one gap that stands for them all.
  services <- utils::head(problem$times, max(stages$service))
  distinct <- if (order > 0) gaps else unique(gaps)
  position <- if (order > 0) seq_along(gaps) else match(gaps, distinct)
  stages$gap[stages$gap > 0] <- length(services) + position
  problem$times <- c(
    services, Map(fixed_gap, distinct / unit, seq_along(distinct), order)
  )
  problem$stages <- stages
  problem$weights <- c(numeric(length(step_stage) - length(gaps)), weights)
  problem$readings <- seq_along(problem$weights) - 1
  c(problem, unit = unit)
}

fixed_gap <- function(gap, direction, order) {
  series <- function(...) c(..., numeric(order))[seq_len(order + 1)]
  motion <- function(direction) {
    list(
      direction = direction, location = series(gap, 1), scale = series(0),
      shape = series(1)
    )
  }
  list(
    family = "fixed", density = "none", location = gap, scale = 0, shape = 1,
    points = 0, exponent = 0, mean = gap, variance = 0,
    motions = if (order > 0) lapply(c(0, direction), motion) else list()
  )
}

# The `value`, `gradient` and, at order 2, `hessian`. Where service times have
# no density, they are those of a lightly smoothed sum.
solve_gaps <- function(model, gaps, weights, order = 2, tolerance = 1e-6) {
  problem <- gaps_problem(model, gaps, weights, order, tolerance)
  count <- length(gaps)
  solved <- call_solver(function(report) {
    solver_sweep(problem, count, count, FALSE, report)
  })
  parts <- sweep_parts(solved$value, count, count)
  found <- list(value = parts$value * problem$unit, gradient = parts$slope)
  if (order == 2) {
    hessian <- parts$across + diag(2 * parts$curvature, count)
    found$hessian <- hessian / problem$unit
  }
  found
}

# What the solver's backward pass returns, by name.
sweep_parts <- function(values, directions, terms) {
  along <- matrix(values[1 + seq_len(2 * directions)], 2)
  list(
    value = values[[1]], slope = along[1, ], curvature = along[2, ],
    across = matrix(utils::tail(values, terms^2), terms)
  )
}

# A function that gives the sum at other gaps: a vector of them, or a matrix
# with a column for each schedule. They should be much like `gaps` in size.
gaps_scorer <- function(model, gaps, weights, slot = 0, tolerance = 1e-6) {
  problem <- gaps_problem(model, gaps, weights, 0, tolerance)
  unit <- problem$unit
  count <- length(gaps)
  leading <- length(problem$weights) - length(weights)
  scorer <- call_solver(function(report) solver_scorer(problem, slot / unit))
  function(gaps) {
    gaps <- matrix(gaps / unit, count)
    gaps <- rbind(matrix(0, leading, ncol(gaps)), gaps)
    unit * call_solver(function(report) solver_scores(scorer, gaps))
  }
}
