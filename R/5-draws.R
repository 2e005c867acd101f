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
# as day_recorder() does. No size is above `largest`.
day_simulator <- function(model, largest, seed) {
  comes <- 1 - mean(no_show_at(model, seq_len(max(largest, 1))))
  record <- day_recorder(model, round(largest / comes), seed)
  function(sizes, first = 0) record(round(sizes / comes), first)
}

# Recorded days are not checked for their warm-up, so it is long enough that the
# empty start accounts for only this share of their waits.
recorded_start_share <- 1e-4

recorded_days <- function(request) {
  if (!repeats(request$model)) {
    return(request)
  }
  days <- settling_days(request$model, 0, recorded_start_share)
  with_warmup_days(request, check_warmup_days(days, request$model))
}

# A function that simulates days on which so many are `booked`, up to `most`,
# from replication number `first`. It gives the `time`, `wait` and `work` of all
# who came, and their `counts` by day. A profile decides for itself who comes.
day_recorder <- function(model, most, seed) {
  readings <- if (is_day(model)) {
    averaged_readings(model, by_period = FALSE)
  } else {
    list(customer = most + 1)
  }
  request <- new_request(
    model, list(no_term), 0L, measure_fields("wait"), readings,
    reads = "record"
  )
  request <- recorded_days(request)
  run <- series_run(request, no_term, 0L, "leibniz", needs_mean = FALSE)
  job <- new_job(run$plan, seed)
  opening <- engine_opening(request)
  unit <- time_unit(model)
  function(booked, first = 0) {
    days <- call_engine(engine_record(job, first, booked))
    list(
      time = opening + unit * days$time, wait = unit * days$wait,
      # The engine marks whoever was not served with work below zero.
      work = ifelse(days$work < 0, NA, unit * days$work), counts = days$counts
    )
  }
}
