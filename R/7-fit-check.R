# A record beside the logs of its size that a model makes.

checked_measures <- c("wait", "chance_of_waiting", "quantile")

wait_statistics <- function(wait, brief) {
  if (length(wait) == 0) {
    return(numeric(3))
  }
  rank <- ceiling(0.9 * length(wait))
  c(mean(wait), mean(wait > brief), sort(wait, partial = rank)[[rank]])
}

# A function that draws `count` times from a spec, afresh at each call. The
# engine's streams leave R's generator alone.
new_sampler <- function(seed) {
  calls <- 0
  function(spec, count) {
    calls <<- calls + 1
    request <- check_request(gg1(spec, spec), "late_start", 0, 2)
    plan <- series_run(request, no_term, 0L, "leibniz")$plan
    job <- new_job(plan, (seed %% 2^32) * 2^20 + calls)
    engine_sample(job, count, 1) * time_unit(request$model)
  }
}

draw_side <- function(specs, customer, draw) {
  if (length(specs) == 1) {
    return(draw(specs[[1]], length(customer)))
  }
  times <- numeric(length(customer))
  which <- pmin(pmax(customer, 1), length(specs))
  for (rows in split(seq_along(which), which)) {
    times[rows] <- draw(specs[[which[[rows[[1]]]]]], length(rows))
  }
  times
}

# The `day`, `customer`, `time` and `opening` of everyone booked on days of
# these `sizes`. A profile decides for itself how many come.
draw_arrivals <- function(model, sizes, draw) {
  if (is_day(model)) {
    return(draw_profile(model, length(sizes), draw))
  }
  comes <- 1 - mean(no_show_at(model, seq_len(max(sizes))))
  sizes <- round(sizes / comes)
  day <- rep(seq_along(sizes), sizes)
  customer <- sequence(sizes)
  gaps <- draw_side(model$arrival, customer, draw)
  time <- cumsum(c(0, gaps[-length(gaps)]))
  opening <- time[customer == 1][day] + model$late_start
  list(day = day, customer = customer, time = time, opening = opening)
}

# One Poisson stream is cut into days, and each is bent to the profile.
draw_profile <- function(model, days, draw) {
  profile <- model$profile
  ends <- cumsum(c(0, period_counts(profile)))
  total <- ends[[length(ends)]]
  count <- ceiling(days * total + 7 * sqrt(days * total) + 20)
  mass <- cumsum(draw(rv_exp(rate = 1), count))
  mass <- mass[mass < days * total]
  day <- floor(mass / total) + 1
  mass <- pmax(mass - (day - 1) * total, 0)
  period <- findInterval(mass, ends, all.inside = TRUE)
  time <- profile$breaks[period] +
    (mass - ends[period]) / period_rates(profile)[period]
  list(
    day = day, customer = sequence(tabulate(day)), time = time,
    opening = rep(profile$breaks[[1]] + model$late_start, length(day))
  )
}

# The `wait` and `day` of all who come.
draw_waits <- function(model, sizes, draw) {
  days <- draw_arrivals(model, sizes, draw)
  if (model$queued > 0) {
    copies <- 1 + model$queued * (days$customer == 1)
    days <- lapply(days, rep, copies)
    days$customer <- days$customer - (rep(copies, copies) - sequence(copies))
    days$time[days$customer < 1] <- -Inf
    days$time <- pmax(days$time, days$opening - model$late_start)
  }
  if (any(model$no_show > 0)) {
    luck <- draw(rv_unif(0, 1), length(days$day))
    chance <- no_show_at(model, pmax(days$customer, 1)) * (days$customer > 0)
    days <- lapply(days, `[`, luck >= chance)
  }
  is_counted <- days$customer > 0
  work <- draw_side(model$service, days$customer, draw)
  days$customer <- sequence(tabulate(days$day))
  wait <- replay_days(days, work, model$servers, days$opening)
  list(wait = wait[is_counted], day = days$day[is_counted])
}

# A row of statistics for each simulated log.
simulate_logs <- function(model, record, reps, draw) {
  sizes <- day_sizes(record)
  at_once <- max(1, floor(5e5 / simulated_size(model, record)))
  batches <- split(seq_len(reps), (seq_len(reps) - 1) %/% at_once)
  rows <- lapply(batches, function(batch) {
    made <- draw_waits(model, rep(sizes, length(batch)), draw)
    log <- (made$day - 1) %/% length(sizes) + 1
    counts <- tabulate(log, length(batch))
    before <- cumsum(counts) - counts
    vapply(seq_along(batch), function(i) {
      wait <- made$wait[before[[i]] + seq_len(counts[[i]])]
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
  draw <- new_sampler(seed)
  simulated <- simulate_logs(model, record, reps, draw)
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
