# Replays a log's `customer`, `interarrival` and `service` through a queue, to
# find its waits or its delays. `servers` is one number, or one for each row.

# The time since the group's first arrival.
log_arrivals <- function(log) {
  is_first <- log$customer == 1
  total <- cumsum(replace(c(0, log$interarrival[-nrow(log)]), is_first, 0))
  total - total[which(is_first)[cumsum(is_first)]]
}

# A group's last service may be missing.
known_services <- function(log) replace(log$service, is.na(log$service), 0)

# Differences below this share of a log's length come from adding up the gaps.
replay_rounding <- 64 * .Machine$double.eps

replay_noise <- function(log) {
  replay_rounding *
    (sum(log$interarrival, na.rm = TRUE) + max(log$service, 0, na.rm = TRUE))
}

# The waits, first come first served. A delay holds a server as a service does.
replay_waits <- function(log, servers, delay = 0) {
  arrival <- log_arrivals(log)
  work <- delay + known_services(log)
  opening <- ifelse(log$customer == 1, servers, 0)
  free <- engine_first_free(arrival, work, opening, FALSE)
  ifelse(free - arrival > replay_noise(log), free - arrival, 0) + delay
}

# The row that each turn at the servers went to. Giving the k-th turn to the
# k-th arrival instead makes any log first come, first served, and leaves the
# total wait and the servers' work as they were.
service_turns <- function(log) {
  start <- log_arrivals(log) + log$wait
  group <- cumsum(log$customer == 1)
  sorted <- order(group, start)
  # Starts that differ only by rounding keep the order of arrival.
  is_later <- diff(start[sorted]) > replay_noise(log) | diff(group[sorted]) > 0
  sorted[order(cumsum(c(0, is_later)), sorted)]
}

# How long a server stood free before each row's turn, with someone waiting.
recorded_delays <- function(log, servers) {
  turns <- service_turns(log)
  arrival <- log_arrivals(log)
  start <- (arrival + log$wait)[turns]
  service <- known_services(log)[turns]
  opening <- ifelse(log$customer == 1, servers, 0)
  free <- engine_first_free(arrival, start + service, opening, TRUE)
  delay <- numeric(nrow(log))
  delay[turns] <- start - pmax(arrival, free)
  replace(delay, abs(delay) <= replay_noise(log), 0)
}

# The log as it would be had only the rows that are `kept` come.
some_rows <- function(log, kept) {
  if (all(kept)) {
    return(log)
  }
  group <- cumsum(log$customer == 1)[kept]
  arrival <- log_arrivals(log)[kept]
  log <- log[kept, ]
  log$customer <- seq_along(group) - match(group, group) + 1L
  log$interarrival <- c(ifelse(diff(group) == 0, diff(arrival), NA), NA)
  log
}
