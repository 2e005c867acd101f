# Builds the list that the engine reads; src/core/plan.h describes its fields.
#
# A run is a plan with what turns the engine's outputs into answers: the answers
# are `offset + factor * output[index]`, all matrices with a column per reading.

# Scaling by a power of two is exact. It keeps high powers of the times, and of
# the parameter's step, in range whatever the user's unit.
nearest_power_of_two <- function(x) 2^round(log2(x))

time_unit <- function(model) nearest_power_of_two(typical_time(model))

step_unit <- function(model, term) nearest_power_of_two(term_scale(model, term))

engine_motion <- function(law, order, unit) {
  list(
    location = taylor_coefficients(law$location, order) / unit,
    scale = taylor_coefficients(law$scale, order) / unit,
    shape = taylor_coefficients(law$shape, order)
  )
}

# `moved` lists the laws, as series or after a step, that the side moves to.
engine_law <- function(side, moved, order, unit) {
  law <- spec_law(side$spec)
  arguments <- unique(side$arguments)
  c(engine_motion(law, 0, unit), list(
    family = side$spec$family,
    data = as.double(law$data),
    motions = lapply(moved, engine_motion, order = order, unit = unit),
    links = Map(
      function(term, motion) list(term = term, motion = motion),
      side$terms, match(side$arguments, arguments)
    )
  ))
}

# `move(side)` gives the moved laws of a side that some term moves, and
# `pivot(stage)` the name of a stage's pivot.
new_plan <- function(request, stages, method, order, move, pivot) {
  unit <- time_unit(request$model)
  side_law <- function(side) {
    engine_law(side, if (length(side$terms) > 0) move(side), order, unit)
  }
  ascending <- order(request$customer)
  list(
    method = method, order = order,
    stages = lapply(stages, function(stage) {
      list(
        first = stage$first, pivot = pivot(stage), can_tie = can_tie(stage),
        arrival = side_law(stage$arrival), service = side_law(stage$service)
      )
    }),
    customers = as.integer(request$customer[ascending]),
    weights = as.double(request$weights[ascending]),
    needs_mean = TRUE, skip = 0, covaried = 0, terms = 0,
    controls = 0, walk = numeric(3),
    tie = if (any(vapply(stages, can_tie, NA))) tie_tolerance else 0,
    coefficients = numeric(), instructions = instruction_set(),
    work = max(request$customer) * branch_work(method, order)
  )
}

# As a share of a typical time: far above rounding, and far below any effect.
tie_tolerance <- 1e-11

# The rough cost of one customer, where one at order 2 costs 1.
branch_work <- function(method, order) {
  if (method == "leibniz" && order > 2) (order - 1)^3 / 2 else 1
}

no_pivot <- function(stage) "none"

instruction_set <- function() {
  available <- engine_instruction_sets()
  check_choice(
    getOption("queuegrad.instructions", available[[1]]),
    "options(queuegrad.instructions)", available
  )
}

# The position of each reading among the engine's, which are in ascending order.
reading_positions <- function(request) {
  if (is.null(request$weights)) rank(request$customer) else 1
}

# The run of a method that returns each reading's series in the parameter.
# A `sign` of -1 turns derivatives from the right into those from the left.
series_run <- function(request, term, order, method, pivot = no_pivot,
                       sign = 1) {
  top <- max(order)
  step <- sign * step_unit(request$model, term)
  move <- function(side) {
    list(spec_law(side$spec, along(side$arguments) * step, top))
  }
  stages <- request_stages(request, list(term))
  plan <- new_plan(request, stages, method, top, move, pivot)
  plan$needs_mean <- 0 %in% order
  list(
    plan = plan,
    index = outer(order + 1, (reading_positions(request) - 1) * (top + 1), "+"),
    factor = time_unit(request$model) * factorial(order) / step^order,
    offset = sojourn_offset(request, term, top)[order + 1, , drop = FALSE]
  )
}

# A `run` function for the methods that choose their pivots by the table.
branch_run <- function(method) {
  function(request, term, order, settings) {
    series_run(request, term, order, method, function(stage) {
      choose_pivot(stage, max(order))
    })
  }
}
