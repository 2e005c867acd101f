# Builds plans and runs from a request. src/1-core/plan.h has a plan's fields. A
# plan is built once, and never changed.

# The plan ---------------------------------------------------------------------

# `still` is the law before it moves, if it has.
engine_motion <- function(law, order, unit, still = NULL) {
  motion <- list(
    location = taylor_coefficients(law$location, order) / unit,
    scale = taylor_coefficients(law$scale, order) / unit,
    shape = taylor_coefficients(law$shape, order)
  )
  if (!all(is.finite(law$error))) {
    stop_queuegrad("validity", c(
      "A distribution cannot be evaluated as these parameters move together.",
      i = "They may be at the edge of their range. Ask for one at a time."
    ))
  }
  if (!is.null(law$moving)) {
    motion$table <- law$moving$engine
  } else if (!identical(law$table$engine, still$table$engine)) {
    motion$table <- law$table$engine
  }
  motion
}

# One side of a stage, as the engine reads it. `moved` lists its laws once the
# parameters move: as series, or after a finite step.
engine_law <- function(side, moved, order, unit) {
  law <- spec_law(side$spec)
  arguments <- unique(side$arguments)
  c(engine_motion(law, 0, unit), list(
    family = engine_family(side$spec),
    has_density = side_density(side) != "none", data = as.double(law$data),
    group = side$group %||% 0,
    motions = lapply(moved, engine_motion, order, unit, still = law),
    links = Map(
      function(term, motion) list(term = term, motion = motion),
      side$terms, match(side$arguments, arguments)
    )
  ))
}

# `stages` are from unfolded_stages(), and `method` from new_method().
# `move(side)` gives the moved laws of a side that some term moves, and
# `pivot(stage)` the name of a stage's pivot.
new_plan <- function(request, terms, stages, method, move, pivot) {
  list(
    queue = engine_queue(request, terms, stages, method, move, pivot),
    measure = engine_measure(request, terms),
    method = method[c("name", "order", "needs_mean", "options")],
    instructions = instruction_set(),
    work = customer_cost(request) * method$work(horizon(request)),
    custom = if (is_custom(request)) engine_custom(request, method)
  )
}

# What src/custom_entry_points.cpp and R/5-run-custom.R need to call a user's
# function: the request's `custom`, and these.
engine_custom <- function(request, method) {
  model <- request$model
  custom <- c(request$custom, list(
    outputs = request$outputs, nodes = method$nodes,
    vectorised = isTRUE(model[["vectorised"]]), customers = integer()
  ))
  if (is_custom_model(model)) {
    custom[c("f", "draws")] <- list(model$run, model$draws)
    custom$times <- sum(model$draws)
    return(custom)
  }
  numbered <- if (is_day(model)) numeric() else request$customer
  custom$customers <- sort(numbered)
  c(custom, list(
    places = rank(numbered) - 1, unit = time_unit(model),
    opening = engine_opening(request),
    times = visit_times * max(length(numbered), day_arrivals(model))
  ))
}

# The time on the model's clock at which the engine's starts.
engine_opening <- function(request) {
  profile <- request$model$profile
  if (is.null(profile)) {
    return(0)
  }
  profile$breaks[[1]] - warmup_days(request) * day_length(profile)
}

# A visit takes the room of about so many times.
visit_times <- 6

# A customer's step costs about as much as passing so many servers, besides the
# servers themselves. Reading them costs as much as so many outputs.
step_costs <- c(any_queue = 2, desk = 6, reading = 3)

# The cost of a customer, as a multiple of one with one server and one output.
customer_cost <- function(request) {
  step <- step_costs[[if (is_desk(request$model)) "desk" else "any_queue"]]
  reading <- step_costs[["reading"]]
  (server_slots(request) + step) / (1 + step_costs[["any_queue"]]) *
    (reading_size(request) + reading) / (1 + reading)
}

# `options` are named numbers that only this method reads. `work(customers)` is
# the rough cost of a replication, where one customer at order 2 costs 1. `step`
# is the change in the parameter as t goes from 0 to 1. `tie`, if given, is the
# tolerance within which a wait counts as zero. A replication runs the queue at
# about so many `nodes`.
new_method <- function(name, order, options = list(), work = identity,
                       needs_mean = 0 %in% order, step = 1, tie = NULL,
                       nodes = 1) {
  list(
    name = name, order = max(order), needs_mean = needs_mean,
    options = Filter(length, options), work = work, step = step, tie = tie,
    nodes = nodes
  )
}

engine_queue <- function(request, terms, stages, method, move, pivot) {
  model <- request$model
  unit <- time_unit(model)
  side_law <- function(side) {
    moved <- if (length(side$terms) > 0) move(side) else list()
    engine_law(side, moved, method$order, unit)
  }
  may_tie <- any(vapply(stages, `[[`, NA, "can_tie"))
  usual_tie <- if (may_tie) tie_tolerance else 0
  queue <- list(
    stages = lapply(stages, function(stage) {
      c(lapply(stage_sides(stage), side_law), list(
        first = stage$first, pivot = pivot(stage), can_tie = stage$can_tie,
        chance = 1 - stage$no_show, speed = stage$speed * method$step
      ))
    }),
    servers = server_slots(request), leading = count_leading(request, terms),
    openers = count_openers(request, terms),
    periods = engine_periods(request, terms[[1]], method$step, unit),
    day_cv = day_cv(model), warmup_days = warmup_days(request),
    quiet_days = request$quiet_days %||% 0, skip = request$skip,
    tie = method$tie %||% usual_tie
  )
  if (is_desk(model, terms)) {
    queue$desk <- engine_desk(model, terms[[1]], method$step, unit)
  }
  queue
}

engine_desk <- function(model, term, step, unit) {
  changes <- list()
  if (has_duties(model)) {
    duty <- duties(model)
    changes <- Map(list,
      from = duty$from / unit, servers = duty$servers, scale = duty$scale
    )
  }
  list(
    duties = changes, room = model$room, balk = model$balk,
    cycle = if (repeats(model)) day_length(model$profile) / unit else 0,
    balk_speed = if (moves_own(term, "balk")) step else 0
  )
}

engine_periods <- function(request, term, step, unit) {
  if (!is_day(request$model) || request$reads == "log") {
    return(list())
  }
  periods <- unfolded_periods(request$model, term)
  Map(list,
    length = periods$length / unit, rate = periods$rate * unit,
    chance = periods$chance, speed = periods$speed * step
  )
}

engine_measure <- function(request, terms) {
  model <- request$model
  ascending <- order(request$customer)
  customer <- request$customer[ascending]
  # A column for all readings, or one for each.
  cuts <- measure_of(request)$cuts
  cuts <- cbind(if (is.null(cuts)) numeric() else cuts(request))
  if (ncol(cuts) > 1) cuts <- cuts[, ascending]
  if (!is_day(model)) {
    customer <- unfolded_numbers(request, terms, customer)
  }
  # A user's function has one reading, after the last customer has passed.
  if (is_custom(request)) {
    customer <- if (is_day(model)) 1 else max(customer) + 1
  }
  is_mixed <- moves_shares(request, terms[[1]])
  list(
    name = measure_of(request)$readers$engine,
    at = as.double(cuts / time_unit(model)), cuts = nrow(cuts),
    graces = as.double(graces(request) / time_unit(model)),
    customers = as.integer(customer),
    weights = if (is_mixed) numeric() else as.double(request$weights[ascending])
  )
}

# Whether the term changes each period's share of the day's arrivals, as a rate
# does. The weights then move too, so engine_mix() applies them instead.
moves_shares <- function(request, term) {
  moves_rates(term) && !is.null(request$weights)
}

# A job is a plan with its seed and the other inputs of one simulation. Threads
# take replications, and merge their moments, a block at a time. The block size
# depends on the plan alone, since it decides how the sums round.
new_job <- function(plan, seed, covaried = 0, covaried_runs = 1,
                    multiples = numeric(), keeps_values = FALSE) {
  c(plan, list(
    seed = seed, covaried = covaried, covaried_runs = covaried_runs,
    multiples = multiples, keeps_values = keeps_values,
    block_size = block_size(plan$work)
  ))
}

# A block has about a millisecond's `work`. It fills the widest lanes twice at
# the `least`, and at the `most` still leaves a short run several blocks.
block_limits <- c(work = 2^17, least = 16, most = 4096)

block_size <- function(work) {
  size <- nearest_power_of_two(block_limits[["work"]] / work)
  min(max(size, block_limits[["least"]]), block_limits[["most"]])
}

# The calls of a user's function in one block hold at most so many `times`. A
# batch has so many `blocks`, if it can, for a cluster to share. A vectorised
# function gains nothing from more than the `most` rows.
custom_block_limits <- c(times = 2^21, blocks = 32, least = 8, most = 1024)

# The job for a batch of `count` replications. A block of a user's function
# costs some time besides its calls, so a long batch has larger ones.
sized_job <- function(job, count) {
  if (is.null(job$custom)) {
    return(job)
  }
  limits <- custom_block_limits
  size <- min(
    count / limits[["blocks"]], limits[["most"]],
    limits[["times"]] / (job$custom$times * job$custom$nodes)
  )
  replace(job, "block_size", 2^floor(log2(max(size, limits[["least"]]))))
}

no_pivot <- function(stage) "none"

instruction_set <- function() {
  available <- engine_instruction_sets()
  check_choice(
    getOption("queuegrad.instructions", available[[1]]),
    "options(queuegrad.instructions)", available
  )
}

# The run ----------------------------------------------------------------------

# A run turns the engine's outputs into estimates as
# `offset + factor * output[index]`. The result has a row for each order, and a
# column for each number of each reading. A run may then `finish(answer)`, from
# the covariances within each of so many `groups` of its outputs.

# The position of each column in the engine's output, which is sorted by
# customer.
column_positions <- function(request) {
  if (is_custom(request)) {
    return(seq_along(request$outputs))
  }
  size <- reading_size(request)
  readings <- if (is.null(request$weights)) rank(request$customer) else 1
  as.vector(outer(seq_len(size), (readings - 1) * size, "+"))
}

# What one of the engine's outputs stands for.
measure_unit <- function(request) {
  unit <- if (measure_of(request)$is_time) time_unit(request$model) else 1
  if (is_complement(request)) -unit else unit
}

column_offsets <- function(request, term, order) {
  columns <- rep(seq_len(count_readings(request)), each = reading_size(request))
  known_part(request, term, max(order))[order + 1, columns, drop = FALSE]
}

# The run of a method that returns each reading's series in the parameter; the
# dots go to new_method(). `controls` is the number of control variates for each
# coefficient. A `sign` of -1 gives derivatives from the left, not the right.
series_run <- function(request, term, order, method, pivot = no_pivot,
                       options = list(), ..., controls = NULL, sign = 1,
                       stages = unfolded_stages(request, list(term))) {
  top <- max(order)
  if (top == 0 && moves_rates(term)) {
    term <- no_term
  }
  step <- sign * step_unit(request$model, term)
  move <- function(side) {
    list(spec_law(side$spec, along(side$arguments) * step, top))
  }
  options$mix <- options$mix %||%
    series_mix(request, term, top, step, controls %||% 0)
  method <- new_method(method, order, options, ..., step = step)
  plan <- new_plan(request, list(term), stages, method, move, pivot)
  c(
    list(plan = plan, controls = controls),
    series_outputs(request, term, order, step)
  )
}

series_outputs <- function(request, term, order, step) {
  firsts <- (column_positions(request) - 1) * (max(order) + 1)
  list(
    index = outer(order + 1, firsts, "+"),
    factor = measure_unit(request) * factorial(order) / step^order,
    offset = column_offsets(request, term, order)
  )
}

# Multiplies each period's series by that of its share of the day. If given,
# the matrix `turn` is first applied to every series.
series_mix <- function(request, term, order, step, controls, turn = NULL) {
  if (!moves_shares(request, term)) {
    count <- count_readings(request) * reading_size(request)
    return(if (!is.null(turn)) repeated_mix(turn, count))
  }
  shares <- moved_shares(request$model, term, taylor_line(0, step, order))
  engine_mix(request, function(period) {
    share <- product_matrix(vapply(unclass(shares), `[[`, numeric(1), period))
    (share %*% (turn %||% diag(order + 1))) %x% diag(controls + 1)
  })
}

# The mix that applies one square matrix to each of `count` runs of outputs.
repeated_mix <- function(block, count) {
  at <- which(block != 0, arr.ind = TRUE)
  first <- rep((seq_len(count) - 1) * nrow(block) - 1, each = nrow(at))
  c(rbind(first + at[, 1], first + at[, 2], block[at]))
}

# The option that src/6-methods/common/mixed.h reads, to add up the periods'
# outputs into the day's. `block(period)` is the matrix that maps a period's
# outputs to its contribution.
engine_mix <- function(request, block) {
  unlist(lapply(request$customer, function(period) {
    mix <- diag(reading_size(request)) %x% block(period)
    at <- which(mix != 0, arr.ind = TRUE)
    rbind(at[, 1] - 1, at[, 2] - 1 + (period - 1) * ncol(mix), mix[at])
  }), use.names = FALSE)
}
