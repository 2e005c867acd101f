# Runs. A run is a plan with what turns the engine's outputs into answers: they
# are `offset + factor * output[index]`, all matrices with a column for each
# number of each reading.

# The position of each column among the engine's, whose readings ascend.
column_positions <- function(request) {
  size <- reading_size(request)
  readings <- if (is.null(request$weights)) rank(request$customer) else 1
  as.vector(outer(seq_len(size), (readings - 1) * size, "+"))
}

measure_unit <- function(request) {
  if (measure_of(request)$is_time) time_unit(request$model) else 1
}

column_offsets <- function(request, term, order) {
  columns <- rep(seq_len(count_readings(request)), each = reading_size(request))
  known_part(request, term, max(order))[order + 1, columns, drop = FALSE]
}

# The run of a method that returns each reading's series in the parameter; the
# dots go to new_method(). It may give each term with some `controls`. A `sign`
# of -1 turns derivatives from the right into those from the left.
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
  options$mix <- series_mix(request, term, top, step, controls %||% 0)
  method <- new_method(method, order, options, ..., step = step)
  list(
    plan = new_plan(request, list(term), stages, method, move, pivot),
    index = outer(order + 1, (column_positions(request) - 1) * (top + 1), "+"),
    factor = measure_unit(request) * factorial(order) / step^order,
    offset = column_offsets(request, term, order), controls = controls
  )
}

# Multiplies each period's series by that of its share of the day.
series_mix <- function(request, term, order, step, controls) {
  if (!moves_shares(request, term)) {
    return(NULL)
  }
  line <- taylor_line(0, step, order)
  shares <- period_shares(request$model$profile, term, line)
  lag <- outer(0:order, 0:order, "-")
  engine_mix(request, function(period) {
    share <- vapply(unclass(shares), `[[`, numeric(1), period)
    (share[abs(lag) + 1] * (lag >= 0)) %x% diag(controls + 1)
  })
}

# The option that src/6-methods/common/mixed.h reads. `block(period)` is the matrix
# that takes one of the period's numbers to its part in the day's.
engine_mix <- function(request, block) {
  unlist(lapply(request$customer, function(period) {
    mix <- diag(reading_size(request)) %x% block(period)
    at <- which(mix != 0, arr.ind = TRUE)
    rbind(at[, 1] - 1, at[, 2] - 1 + (period - 1) * ncol(mix), mix[at])
  }), use.names = FALSE)
}
