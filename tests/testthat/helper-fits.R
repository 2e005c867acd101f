# A made-up record of a first-come-first-served queue, from a plain loop that
# shares nothing with the package. A server rests for `rest` after each service,
# and people do not join if they would wait longer than `patience`.
serve_day <- function(came, took, servers = 1, opens = -Inf, rest = 0,
                      patience = Inf) {
  came <- sort(came)
  free <- rep(opens, servers)
  rest <- rep_len(rest, length(came))
  start <- rep(NA_real_, length(came))
  for (i in seq_along(came)) {
    server <- which.min(free)
    if (free[[server]] - came[[i]] <= patience) {
      start[[i]] <- max(came[[i]], free[[server]])
      free[[server]] <- start[[i]] + took[[i]] + rest[[i]]
    }
  }
  data.frame(came, start, end = start + took[seq_along(came)])[!is.na(start), ]
}

# `make(day)` gives one day's record. The dots go to queue_log().
log_of_days <- function(days, make, ...) {
  rows <- do.call(rbind, lapply(seq_len(days), function(day) {
    cbind(day, make(day))
  }))
  queue_log(rows, "came", start = "start", end = "end", group = "day", ...)
}

poisson_times <- function(rate, from, to) {
  stats::runif(stats::rpois(1, rate * (to - from)), from, to)
}

gap_log <- function(interarrival, service) data.frame(interarrival, service)

# A busy hour and three quiet ones.
peak_hour_log <- function() {
  rows <- withr::with_seed(1, do.call(rbind, lapply(1:30, function(day) {
    came <- c(stats::runif(55, 0, 60), stats::runif(25, 60, 240))
    data.frame(day, came, mins = stats::rgamma(80, 3, 2))
  })))
  queue_log(rows, "came", "mins", group = "day")
}
