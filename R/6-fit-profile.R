# Arrivals that vary with the time of day. The periods are the partition of a
# grid with the best penalised Poisson likelihood, found by dynamic programming.

# What a break between periods must add to the log-likelihood. At `break_price`,
# about one log of steady arrivals in a hundred gets a break. A profile has no
# steady state, so choosing one from the arrivals alone takes the higher
# `peak_price`.
break_price <- 6.5
peak_price <- 11

# Round times, a few hundred at most, that span the arrivals.
profile_grid <- function(record) {
  cells <- min(max(length(record$time) / 2, 4), 300)
  round_grid(record, range(record$time), cells)
}

count_between <- function(time, breaks) {
  nudge <- 1e-6 * min(diff(breaks))
  tabulate(findInterval(time + nudge, breaks), length(breaks) - 1)
}

# The cells at which the best periods `end`. `gain` is the rise in
# log-likelihood over a single period, net of the price of the breaks.
best_partition <- function(count, exposure, price) {
  size <- length(count)
  count <- cumsum(c(0, count))
  exposure <- cumsum(c(0, exposure))
  loglik <- function(from, to) {
    n <- count[[to + 1]] - count[from]
    n * log(pmax(n, 1) / pmax(exposure[[to + 1]] - exposure[from], 1e-300))
  }
  best <- numeric(size + 1)
  start <- integer(size)
  for (to in seq_len(size)) {
    score <- best[seq_len(to)] + loglik(seq_len(to), to) - price
    start[[to]] <- which.max(score)
    best[[to + 1]] <- max(score)
  }
  end <- size
  while (start[[end[[1]]]] > 1) {
    end <- c(start[[end[[1]]]] - 1, end)
  }
  list(end = end, gain = best[[size + 1]] + price - loglik(1, size))
}

# The evidence of peaks. In a steady stream, a day's arrivals between its first
# and its last are spread evenly, however the day came to start and end.
peak_evidence <- function(record, price = break_price) {
  from <- first_times(record)
  to <- last_times(record)
  is_inner <- is_inner_arrival(record)
  if (sum(is_inner) < 10) {
    return(0)
  }
  grid <- profile_grid(record)
  inner <- tabulate(record$day[is_inner], length(from))
  # A rounded time stands for the tick that follows it.
  from <- from + arrival_tick(record)
  span <- pmax(to - from, 1e-300)
  expected <- vapply(grid, function(time) {
    sum(inner * pmin(pmax((time - from) / span, 0), 1))
  }, numeric(1))
  count <- count_between(record$time[is_inner], grid)
  best_partition(count, diff(expected), price)$gain
}

# Whether a profile explains the arrivals better than the `side` fitted to their
# gaps: bursts can look like peaks.
has_peaks <- function(record, side) {
  bic <- side$candidates$BIC
  is_poisson <- vapply(families()[side$candidates$family], function(family) {
    isTRUE(family$is_memoryless)
  }, NA)
  peak_evidence(record, peak_price) > (bic[is_poisson] - min(bic)) / 2 + 1e-6
}

fit_profile <- function(record, breaks = NULL) {
  if (diff(range(record$time)) == 0) {
    stop_queuegrad("log", "All the arrivals are at one time, so have no rate.")
  }
  if (is.null(breaks)) {
    grid <- profile_grid(record)
    count <- count_between(record$time, grid)
    exposure <- observed_time(record, grid)
    breaks <- grid[c(0, best_partition(count, exposure, break_price)$end) + 1]
  }
  count <- count_between(pmin(record$time, last_inside(breaks)), breaks)
  exposure <- observed_time(record, breaks)
  rate <- per_observed_time(count, exposure)
  # The rates are independent, so the diagonal stands for their covariance.
  variance <- per_observed_time(rate, exposure)
  with_sampling(arrival_profile(rate, breaks), variance, sum(count))
}

last_inside <- function(breaks) max(breaks) - 1e-3 * min(diff(breaks))

check_fit_breaks <- function(breaks, record) {
  arrival_profile(rep(1e-9, max(length(breaks) - 1, 1)), breaks)
  span <- range(record$time)
  if (min(breaks) > span[[1]] || max(breaks) < span[[2]]) {
    stop_argument(
      "breaks", "times that span the arrivals", breaks,
      paste0("These run from ", describe_value(span[[1]]), " to ",
        describe_value(span[[2]]), ".")
    )
  }
  as.double(breaks)
}
