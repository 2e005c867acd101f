# A weighted sum of mean waits as a function of fixed gaps, for schedules. The
# model's own arrivals are ignored. There is one more weight than gaps.

# The problem at these gaps. Direction 0 moves them all, and direction i gap i.
gaps_problem <- function(model, gaps, weights, order, tolerance) {
  model$arrival <- list(rv_fixed(mean(gaps)))
  request <- list(
    model = model, terms = list(no_term), order = 0:order, measure = "wait",
    customer = seq_along(weights), weights = weights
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
  list(
    value = parts$value * problem$unit, gradient = parts$slope,
    hessian = if (order == 2) {
      (parts$across + diag(2 * parts$curvature, count)) / problem$unit
    }
  )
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
