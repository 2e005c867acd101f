# The engine as a source of times and of days, for what asks no derivative. Its
# streams leave R's generator alone.

# `count` times from a spec, or sums of so many `summands`.
draw_times <- function(spec, count, seed, summands = 1) {
  unit <- spec_unit(spec)
  law <- engine_law(still_side(spec), list(), 0, unit)
  job <- list(law = law, seed = seed, instructions = instruction_set())
  unit * call_engine(engine_sample(job, count, summands))
}

# A function that simulates days on which `sizes` people are expected to come,
# from replication number `first`. It gives the `time`, `wait` and `work` of all
# who came, and their `counts` by day. No size is above `largest`. A profile
# decides for itself how many come.
day_simulator <- function(model, largest, seed) {
  if (is_day(model)) {
    comes <- 1
    readings <- check_readings(model, average = TRUE, weights = NULL,
      by_period = FALSE
    )
  } else {
    comes <- 1 - mean(no_show_at(model, seq_len(largest)))
    readings <- list(customer = round(largest / comes) + 1)
  }
  request <- new_request(
    model, list(no_term), 0L, measure_fields("wait"), readings,
    reads = "record"
  )
  run <- series_run(request, no_term, 0L, "leibniz", needs_mean = FALSE)
  job <- new_job(run$plan, seed)
  opening <- if (is_day(model)) model$profile$breaks[[1]] else 0
  unit <- time_unit(model)
  function(sizes, first = 0) {
    days <- call_engine(engine_record(job, first, round(sizes / comes)))
    list(
      time = opening + unit * days$time, wait = unit * days$wait,
      # The engine marks whoever was not served with work below zero.
      work = ifelse(days$work < 0, NA, unit * days$work), counts = days$counts
    )
  }
}
