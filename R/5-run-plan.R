# Builds the list that the engine reads; src/1-core/plan.h has its fields. A
# plan is built once, and never changed.
#
# A run is a plan with what turns the engine's outputs into answers: the answers
# are `offset + factor * output[index]`, all matrices with a column per reading.
# It also says how many `controls` each output has, if it has any.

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

# `method` is from new_method(). `move(side)` gives the moved laws of a side that
# some term moves, and `pivot(stage)` the name of a stage's pivot.
new_plan <- function(request, stages, method, move, pivot) {
  ascending <- order(request$customer)
  list(
    queue = engine_queue(request, stages, method, move, pivot),
    measure = list(
      name = request$measure, at = numeric(),
      customers = as.integer(request$customer[ascending]),
      weights = as.double(request$weights[ascending])
    ),
    method = method[c("name", "order", "needs_mean", "options")],
    instructions = instruction_set(), work = method$work(max(request$customer))
  )
}

# `options` are named numbers that only this method reads. `work(customers)` is
# the rough cost of a replication, where one customer at order 2 costs 1. `tie`
# overrides the wait that counts as none.
new_method <- function(name, order, options = list(), work = identity,
                       needs_mean = 0 %in% order, tie = NULL) {
  list(
    name = name, order = max(order), needs_mean = needs_mean,
    options = options, work = work, tie = tie
  )
}

engine_queue <- function(request, stages, method, move, pivot) {
  unit <- time_unit(request$model)
  side_law <- function(side) {
    engine_law(side, if (length(side$terms) > 0) move(side), method$order, unit)
  }
  may_tie <- vapply(stages, can_tie, NA)
  list(
    stages = Map(function(stage, can_tie) {
      list(
        first = stage$first, pivot = pivot(stage), can_tie = can_tie,
        arrival = side_law(stage$arrival), service = side_law(stage$service)
      )
    }, stages, may_tie),
    skip = request$skip %||% 0,
    tie = method$tie %||% if (any(may_tie)) tie_tolerance else 0
  )
}

# As a share of a typical time: far above rounding, and far below any effect.
tie_tolerance <- 1e-11

# A job is a plan with what one use of it adds. A block is the unit of work for
# a thread, and of merging. Its size depends on the plan alone, since it decides
# how the sums round.
new_job <- function(plan, seed, covaried = 0, multiples = numeric()) {
  c(plan, list(
    seed = seed, covaried = covaried, multiples = multiples,
    block_size = min(4096, max(16, nearest_power_of_two(2^17 / plan$work)))
  ))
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

# The run of a method that returns each reading's series in the parameter; the
# dots go to new_method(). A `sign` of -1 turns derivatives from the right into
# those from the left.
series_run <- function(request, term, order, method, pivot = no_pivot, ...,
                       sign = 1) {
  top <- max(order)
  step <- sign * step_unit(request$model, term)
  move <- function(side) {
    list(spec_law(side$spec, along(side$arguments) * step, top))
  }
  stages <- request_stages(request, list(term))
  method <- new_method(method, order, ...)
  list(
    plan = new_plan(request, stages, method, move, pivot),
    index = outer(order + 1, (reading_positions(request) - 1) * (top + 1), "+"),
    factor = time_unit(request$model) * factorial(order) / step^order,
    offset = known_part(request, term, top)[order + 1, , drop = FALSE]
  )
}
