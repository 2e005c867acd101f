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

# A made-up day at a desk whose `staff` change at `breaks`. Server k takes
# customers while at least k are on duty, and needs `rest` after each. Under the
# package's own rule, which `is_pooled`, it is whichever server is free.
desk_day <- function(came, took, staff, breaks, patience = Inf, rest = 0,
                     is_pooled = FALSE) {
  came <- sort(came)
  patience <- rep_len(patience, length(came))
  rest <- rep_len(rest, length(came))
  from <- replace(breaks[-length(breaks)], 1, -Inf)
  to <- c(from[-1], Inf)
  free <- rep(-Inf, max(staff))
  wait <- who <- NA * came
  for (i in seq_along(came)) {
    if (is_pooled) free <- sort(free, decreasing = TRUE)
    starts <- outer(pmax(free, came[[i]]), from, pmax)
    is_on <- t(t(starts) < to) & outer(seq_along(free), staff, "<=")
    starts[!is_on] <- Inf
    first <- which(starts == min(starts), arr.ind = TRUE)[, 1]
    server <- if (is_pooled) length(free) else first[which.min(free[first])]
    wait[[i]] <- min(min(starts) - came[[i]], patience[[i]])
    if (min(starts) - came[[i]] <= patience[[i]]) {
      who[[i]] <- server
      free[[server]] <- min(starts) + took[[i]] + rest[[i]]
    }
  }
  data.frame(
    came, wait,
    took = ifelse(is.na(who), NA, took[seq_along(came)]),
    who = paste0("S", who), left = is.na(who)
  )
}

desk_log <- function(days, make, servers = "who") {
  rows <- do.call(rbind, lapply(seq_len(days), function(day) {
    cbind(day, make(day))
  }))
  queue_log(rows, "came", "took",
    wait = "wait", group = "day", left = "left", servers = servers
  )
}

# A made-up day on which a free server takes whoever waits with the lowest
# `rank`, and among equals the earliest.
ranked_day <- function(came, took, rank, servers = 1) {
  came <- sort(came)
  free <- rep(-Inf, servers)
  start <- rep(NA_real_, length(came))
  for (turn in seq_along(came)) {
    server <- which.min(free)
    unserved <- which(is.na(start))
    now <- max(free[[server]], came[[unserved[[1]]]])
    waiting <- unserved[came[unserved] <= now]
    chosen <- waiting[[which.min(rank[waiting])]]
    start[[chosen]] <- now
    # No server can go back to a time before this choice.
    free <- pmax(free, now)
    free[[server]] <- now + took[[chosen]]
  }
  data.frame(came, start, end = start + took[seq_along(came)])
}
