# Arrivals that vary with the time of day. The periods are the partition of a
# grid with the best penalised Poisson likelihood, found by dynamic programming.

# What a break between periods must add to the log-likelihood. At `break_price`,
# about one log of steady arrivals in a hundred gets a break. A profile has no
# steady state, so choosing one from the arrivals alone takes the higher
# `peak_price`.
break_price <- 6.5
peak_price <- 11

# The search takes time as the square of the cells, and this many give each five
# minutes of a whole day. A short log has two arrivals to a cell, down to the
# fewest cells that can show a peak.
most_profile_cells <- 300
least_profile_cells <- 4

# Round times that span the arrivals.
profile_grid <- function(ledger) {
  cells <- max(length(ledger$time) / 2, least_profile_cells)
  round_grid(ledger, range(ledger$time), min(cells, most_profile_cells))
}

# The number of times from each break up to the next.
count_between <- function(time, breaks) {
  nudge <- grid_precision * min(diff(breaks))
  tabulate(findInterval(time + nudge, breaks), length(breaks) - 1)
}

# The same, but the last period also has those at its very end.
count_within <- function(time, breaks) {
  last_middle <- mean(utils::tail(breaks, 2))
  count_between(pmin(time, last_middle), breaks)
}

period_sums <- function(x, place, edges) {
  found <- rowsum(x, findInterval(place, edges, all.inside = TRUE))
  sums <- matrix(0, length(edges) - 1, ncol(x))
  sums[as.integer(rownames(found)), ] <- found
  sums
}

# The cells at which the best periods `end`. `gain` is the rise in
# log-likelihood over a single period, net of the price of the breaks.
best_partition <- function(count, exposure, price) {
  size <- length(count)
  count <- cumsum(c(0, count))
  exposure <- cumsum(c(0, exposure))
  loglik <- function(from, to) {
    n <- count[[to + 1]] - count[from]
    time <- exposure[[to + 1]] - exposure[from]
    n * log(pmax(n, 1) / off_zero(time))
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

# Even if they all came in one half of the day, fewer arrivals than this could
# not pay the price of a break.
least_inner_arrivals <- 10

# Evidence of peaks up to this is the rounding error of a gain of zero.
no_evidence <- 1e-6

# The evidence of peaks. In a steady stream, a day's arrivals between its first
# and its last are spread evenly, however the day came to start and end.
peak_evidence <- function(ledger, price = break_price) {
  from <- first_times(ledger)
  to <- last_times(ledger)
  is_inner <- is_inner_arrival(ledger)
  if (sum(is_inner) < least_inner_arrivals) {
    return(0)
  }
  grid <- profile_grid(ledger)
  inner <- tabulate(ledger$day[is_inner], length(from))
  # A rounded time stands for the tick that follows it.
  from <- from + arrival_tick(ledger)
  span <- off_zero(to - from)
  expected <- vapply(grid, function(time) {
    passed <- (time - from) / span
    sum(inner * pmin(pmax(passed, 0), 1))
  }, numeric(1))
  count <- count_between(ledger$time[is_inner], grid)
  best_partition(count, diff(expected), price)$gain
}

# Whether a profile explains the arrivals better than the `side` fitted to their
# gaps: bursts can look like peaks.
has_peaks <- function(ledger, side) {
  bic <- side$candidates$BIC
  is_poisson <- vapply(families()[side$candidates$family], function(family) {
    isTRUE(family$is_memoryless)
  }, NA)
  gain_by_bursts <- (bic[is_poisson] - min(bic)) / 2
  peak_evidence(ledger, peak_price) > gain_by_bursts + no_evidence
}

# It also has a break at each of `more` that falls within its day.
fit_profile <- function(ledger, breaks = NULL, more = NULL) {
  if (diff(range(ledger$time)) == 0) {
    stop_queuegrad("log", "All the arrivals are at one time, so have no rate.")
  }
  if (is.null(breaks)) {
    grid <- profile_grid(ledger)
    count <- count_between(ledger$time, grid)
    exposure <- observed_time(ledger, grid)
    last_cells <- best_partition(count, exposure, break_price)$end
    breaks <- grid[c(1, last_cells + 1)]
    day <- ledger$whole_day %||% range(breaks)
    inner <- sort(c(breaks[-c(1, length(breaks))], more[-c(1, length(more))]))
    slack <- same_break_share * diff(day)
    inner <- inner[inner > day[[1]] + slack & inner < day[[2]] - slack]
    breaks <- c(day[[1]], inner[diff(c(-Inf, inner)) > slack], day[[2]])
  }
  count <- count_within(ledger$time, breaks)
  exposure <- observed_time(ledger, breaks)
  rate <- per_observed_time(count, exposure)
  # The rates are independent, so the diagonal stands for their covariance.
  variance <- per_observed_time(rate, exposure)
  repeats <- !is.null(ledger$whole_day) &&
    is_same_length(diff(range(breaks)), diff(ledger$whole_day))
  profile <- arrival_profile(rate, breaks, repeats = repeats)
  with_sampling(profile, variance, sum(count))
}

check_fit_breaks <- function(breaks, ledger) {
  check_breaks(breaks, max(length(breaks) - 1, 1))
  span <- range(ledger$time)
  if (min(breaks) > span[[1]] || max(breaks) < span[[2]]) {
    stop_argument(
      "breaks", "times that span the arrivals", breaks,
      paste0("These run from ", describe_value(span[[1]]), " to ",
        describe_value(span[[2]]), ".")
    )
  }
  as.double(breaks)
}
