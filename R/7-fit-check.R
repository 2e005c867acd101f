# A record beside the logs of its size that a model makes.

checked_measures <- c("wait", "chance_of_waiting", "quantile")

wait_statistics <- function(wait, brief) {
  if (length(wait) == 0) {
    return(numeric(3))
  }
  rank <- ceiling(0.9 * length(wait))
  c(mean(wait), mean(wait > brief), sort(wait, partial = rank)[[rank]])
}

# A function that simulates days on which `sizes` people are expected to come,
# from replication number `first`. It gives the `waits` of all who came, and
# their `counts` by day. A profile decides for itself how many come.
day_simulator <- function(model, largest, seed) {
  if (is_day(model)) {
    # The engine records a day from its opening, which this term puts in.
    request <- check_request(model, "late_start", 0)
    term <- request$terms[[1]]
    comes <- 1
  } else {
    request <- check_request(model, "late_start", 0, 2)
    term <- no_term
    comes <- 1 - mean(no_show_at(model, seq_len(largest)))
    request$customer <- round(largest / comes) + 1
  }
  run <- series_run(request, term, 0L, "leibniz", needs_mean = FALSE)
  job <- new_job(run$plan, seed)
  function(sizes, first = 0) {
    days <- call_engine(engine_record(job, first, round(sizes / comes)))
    days$waits <- days$waits * time_unit(request$model)
    days
  }
}

# A row of statistics for each simulated log.
simulate_logs <- function(model, record, reps, seed) {
  # Days run side by side, so neighbours of like size waste the least.
  sizes <- sort(day_sizes(record))
  simulate <- day_simulator(model, max(sizes), seed)
  at_once <- max(1, floor(2e6 / simulated_size(model, record)))
  batches <- split(seq_len(reps), (seq_len(reps) - 1) %/% at_once)
  rows <- lapply(batches, function(batch) {
    first <- (batch[[1]] - 1) * length(sizes)
    days <- simulate(rep(sizes, length(batch)), first)
    counts <- colSums(matrix(days$counts, length(sizes)))
    before <- cumsum(counts) - counts
    vapply(seq_along(batch), function(i) {
      wait <- days$waits[before[[i]] + seq_len(counts[[i]])]
      wait_statistics(wait, record$brief)
    }, numeric(3))
  })
  t(do.call(cbind, rows))
}

simulated_size <- function(model, record) {
  if (is_day(model)) {
    count_days(record) * sum(period_counts(model$profile))
  } else {
    length(record$day) / (1 - mean(model$no_show))
  }
}

# Where 95% of such logs fall. A few long logs give too few values to rank, but
# theirs are near normal. No model is exact, so the range always reaches a
# `share` of the model's value, and `least`, to either side.
statistic_range <- function(values, share, least) {
  count <- length(values)
  centre <- mean(values)
  range <- if (count >= 100) {
    stats::quantile(values, c(0.025, 0.975), names = FALSE, type = 6)
  } else {
    centre + stats::qt(c(0.025, 0.975), count - 1) * stats::sd(values) *
      sqrt(1 + 1 / count)
  }
  least <- max(least, share * centre)
  c(max(min(range[[1]], centre - least), 0), max(range[[2]], centre + least))
}

# The table of queue_check().
check_record <- function(model, record, reps = NULL, seed = 1) {
  size <- simulated_size(model, record)
  check_limit(ceiling(size), 5e7, "The size of one simulated log")
  reps <- reps %||% min(max(floor(2e6 / size), 10), 200)
  simulated <- simulate_logs(model, record, reps, seed)
  least_time <- record$brief + 0.01 * mean(record$work)
  least <- c(least_time, 0.02, least_time + record$brief)
  ranges <- vapply(1:3, function(k) {
    statistic_range(simulated[, k], c(0.1, 0.05, 0.2)[[k]], least[[k]])
  }, numeric(2))
  rows <- tibble::tibble(
    measure = checked_measures,
    recorded = wait_statistics(record$wait, record$brief),
    model = colMeans(simulated), low = ranges[1, ],
    high = pmin(ranges[2, ], c(Inf, 1, Inf))
  )
  rows$inside <- rows$low <= rows$recorded & rows$recorded <= rows$high
  new_result(rows, "queuegrad_check",
    simulated = simulated, has_waits = record$has_waits, brief = record$brief,
    unit = record$unit
  )
}
