# Intervals for the mean along a path, and when they can be trusted.

batch_mean <- function(estimate, group, level) {
  size <- length(estimate)
  is_grouped <- length(unique(group)) > 1
  batch <- if (is_grouped) {
    match(group, group)
  } else {
    ceiling(seq_len(size) / size * min(max(sqrt(size) %/% 2, 2), 30))
  }
  mean <- mean(estimate)
  # Batches may differ in size, so their totals are compared with their shares.
  excess <- as.vector(rowsum(estimate - mean, batch))
  count <- length(excess)
  error <- if (count > 1) sqrt(sum(excess^2) * count / (count - 1)) / size
  # A sample understates its skew, and more so along one path. These factors
  # are from inst/bench/coverage/path.R.
  reach <- (error %||% NA) *
    skewed_quantiles(excess, level, if (is_grouped) 1.5 else 2)
  correlation <- sum(excess[-1] * excess[-count]) / sum(excess^2)
  list(
    estimate = mean, std.error = error %||% NA_real_,
    conf.low = mean - reach[[1]], conf.high = mean + reach[[2]],
    customers = size, batches = count,
    trusted = is_grouped || !isTRUE(correlation > 2.5 / sqrt(count))
  )
}

# How many standard errors an interval reaches below and above the mean. A log
# that happens to lack long busy periods has both a low mean and a small error,
# so the skewed side is stretched, by Hall's cubic transformation of t.
skewed_quantiles <- function(excess, level, boost) {
  count <- length(excess)
  t <- stats::qt((1 + level) / 2, max(count - 1, 1))
  skew <- sum(excess^3) * count / ((count - 1) * (count - 2)) /
    (sum(excess^2) / (count - 1))^1.5
  if (count < 5 || !is.finite(skew) || skew == 0) {
    return(c(t, t))
  }
  # Past this bound, the stretch would shrink again.
  a <- min(boost * abs(skew) / (6 * sqrt(count)), (sqrt(t^2 + 2 / 3) - t) / 2)
  cube <- 1 - 6 * a * (t + a)
  far <- if (a < 1e-8) t else (1 - sign(cube) * abs(cube)^(1 / 3)) / (2 * a)
  if (skew > 0) c(t, max(far, t)) else c(max(far, t), t)
}

# How slowly the queue forgets, from its load and the squared coefficients of
# variation of its gaps and services. `memory` is about the number of customers
# in a long busy period, and `tail` the penalty for rare long services.
congestion <- function(load, variation) {
  variation[!is.finite(variation)] <- 1
  tail <- max(1, (1 + variation[[2]]) / 2)^4
  memory <- if (isTRUE(load < 1)) load^2 * sum(variation) / (1 - load)^2
  list(memory = (memory %||% Inf) * tail, tail = tail)
}

# The model is asked first, since a log that was lucky looks calm. The log is
# heard where it is much worse than the model.
path_congestion <- function(log, model) {
  gap <- log$interarrival
  room <- mean(gap * (log[["servers"]] %||% 1), na.rm = TRUE)
  seen <- congestion(
    mean(log$service, na.rm = TRUE) / room,
    vapply(list(gap, log$service), function(time) {
      stats::var(time, na.rm = TRUE) / mean(time, na.rm = TRUE)^2
    }, 0)
  )
  if (is.null(model)) {
    return(seen)
  }
  expected <- congestion(long_run_load(model), vapply(sides, function(side) {
    spec <- spec_at(model, side, Inf)
    spec_variance(spec) / spec_mean(spec)^2
  }, 0))
  if (seen$memory > 2 * expected$memory) seen else expected
}

# Whether each row of a summary rests on enough busy periods, or enough groups.
# The constants are where the coverage of simulated logs reaches 93%.
has_enough_data <- function(rows, is_grouped, log, model, measure) {
  queue <- path_congestion(log, model)
  wait <- log[["wait"]] %||% replay_waits(log, 1)
  waiting <- rows$customers * mean(wait - (log[["delay"]] %||% 0) > 0)
  # A sojourn's own service, or a delay, varies even if nobody queues.
  is_varied <- (identical(measure, "sojourn") & rows$order <= 1) |
    (rows$order == 0 & mean(wait > 0) > 0.5)
  seen <- ifelse(is_varied, rows$customers, waiting)
  higher <- pmax(rows$order - 1, 0)
  periods <- ifelse(rows$order == 0, 70, 90) * 9^higher
  groups <- 5 * sqrt(queue$tail) * 5^higher
  seen >= 20 * queue$tail &
    (seen >= 20 + periods * queue$memory | is_grouped & rows$batches >= groups)
}
