# A log as a fit and its check see it. A record has, for each customer:
#   day, customer  the group's number, and the place in it
#   time           the arrival, on a clock that the days share
#   gap            to the next arrival, or NA
#   service, work  `work` is the service plus the changeover that follows it
#   wait           replayed, unless `has_waits`
# and its `servers`, `unit`, `clock`, `changeover` (their mean), `pauses` (their
# number) and `brief`, the longest wait that counts as none.

record_of <- function(log, servers = NULL) {
  check_fit_log(log)
  size <- nrow(log)
  group <- log[["group"]] %||% rep(1, size)
  log <- log[order(match(group, group)), ]
  group <- log[["group"]] %||% group
  day <- match(group, unique(group))
  first <- match(day, day)
  gap <- as.double(log$interarrival)
  is_last <- c(diff(day) != 0, TRUE)
  check_record_times(gap[!is_last], "interarrival")
  # A log that was cut short keeps a gap to someone who is no longer in it.
  if (!is.null(log[["customer"]])) gap[is_last] <- NA
  elapsed <- cumsum(c(0, replace(gap, is.na(gap), 0)[-size]))
  record <- list(
    day = day, customer = seq_len(size) - first + 1L, gap = gap,
    service = as.double(log$service), has_waits = !is.null(log[["wait"]]),
    servers = servers %||% recorded_servers(log),
    is_staffing_varied = length(unique(log[["servers"]])) > 1,
    unit = attr(log, "unit", exact = TRUE),
    dropped = length(unique(attr(log, "dropped", exact = TRUE)$row))
  )
  record <- c(record, shared_clock(log, record, elapsed - elapsed[first]))
  record$wait <- log[["wait"]] %||%
    replay_days(record, record$service, record$servers)
  c(record, read_delays(record, log[["delay"]]))
}

check_fit_log <- function(log) {
  needed <- c("interarrival", "service")
  if (!is.data.frame(log) || !all(needed %in% names(log))) {
    stop_argument(
      "log", "a log from `queue_log()`", log,
      "It needs the columns `interarrival` and `service`."
    )
  }
  if (nrow(log) == 0) {
    stop_queuegrad("log", "{.arg log} has no rows.")
  }
  for (name in intersect(c("service", "wait"), names(log))) {
    check_record_times(log[[name]], name)
  }
  check_record_times(log$interarrival[!is.na(log$interarrival)], "interarrival")
  if (!is.null(log[["delay"]])) {
    check_record_times(pmax(log$delay, 0), "delay")
  }
  group <- log[["group"]] %||% rep(1, nrow(log))
  is_same <- diff(match(group, group)) == 0
  numbers <- log[["customer"]]
  if (is.numeric(numbers) && !all(diff(numbers)[is_same] %in% 1)) {
    stop_queuegrad("log", c(
      "Rows of {.arg log} were left out or sorted after it was read, so its
       gaps are no longer those between its customers.",
      i = "Filter the data first, and then call {.fn queue_log}."
    ))
  }
}

check_record_times <- function(x, name) {
  is_plain <- is.numeric(x) || length(x) == 0
  bad <- if (is_plain) which(!is.finite(x) | x < 0)
  if (!is_plain || length(bad) > 0) {
    stop_queuegrad("log", c(
      "{.field {name}} must be finite times of zero or more, not
       {describe_value(if (is_plain) as.double(x[bad]) else x)}.",
      i = "{.fn queue_log} reads times, and names the rows that are broken."
    ), column = name)
  }
}

recorded_servers <- function(log) {
  counts <- log[["servers"]] %||% attr(log, "servers", exact = TRUE) %||% 1
  stats::quantile(counts, 0.5, names = FALSE, type = 1)
}

# Groups that keep different hours, such as a morning and an evening shift, are
# laid over each other from their starts. Each first arrival then comes a
# typical gap after the start, as it would have by chance.
shared_clock <- function(log, record, elapsed) {
  time <- log[["time"]]
  if (!is.null(time) && max(elapsed) >= 0.7 * diff(range(time))) {
    return(list(time = time, clock = attr(log, "clock", exact = TRUE)))
  }
  lead <- stats::qexp(stats::ppoints(max(record$day))) *
    max(mean(record$gap[record$customer <= 2], na.rm = TRUE), 0, na.rm = TRUE)
  list(time = elapsed + lead[record$day], clock = NULL)
}

# A delay between two services is a changeover, unless it is long enough to be a
# pause. An overlap is a negative changeover. A delay at an idle server is the
# time that the customer takes to walk up.
read_delays <- function(record, delay) {
  service <- record$service
  times <- lapply(record[c("wait", "service", "gap")], utils::head, 3000)
  blur <- max(find_rounding(unlist(times)) / 2, 1e-7 * mean(service))
  if (is.null(delay)) {
    return(list(work = service, changeover = 0, pauses = 0, brief = blur))
  }
  is_later <- record$customer > record$servers
  is_queued <- is_later & record$wait > delay + blur
  usual <- max(mean(service), stats::median(delay[is_queued]), na.rm = TRUE)
  is_pause <- is_later & delay > 3 * usual
  work <- add_changeovers(service, delay, which(is_queued & !is_pause))
  walks <- stats::quantile(delay[is_later & !is_queued], c(0.5, 0.9))
  walk <- min(10 * walks[[1]], walks[[2]], mean(service) / 10)
  list(
    work = work, changeover = mean(work - service), pauses = sum(is_pause),
    brief = blur + max(walk, 0, na.rm = TRUE)
  )
}

# A changeover shows only when someone is waiting, so those that were `seen`
# stand in for the rest. If too few were seen, the rest are zero.
add_changeovers <- function(service, delay, seen) {
  is_enough <- length(seen) >= min(10, length(service) / 3)
  changeover <- rep_len(if (is_enough) delay[seen] else 0, length(service))
  changeover[seen - 1] <- delay[seen]
  pmax(service + changeover, service / 2)
}

# The waits of `days`, which have a `customer` and a `time` for each arrival.
# `opening` is when the servers start, on the same clock.
replay_days <- function(days, work, servers, opening = -Inf) {
  ready <- pmax(days$time, opening)
  free <- engine_first_free(ready, work, servers * (days$customer == 1), FALSE)
  pmax(free, ready) - days$time
}

count_days <- function(record) record$day[[length(record$day)]]

day_sizes <- function(record) tabulate(record$day)

# The usual time until the servers start, from the first arrival or else from
# `origin`, with its variance. It is zero if the first waits are short beside a
# service.
find_late_start <- function(record, origin = NULL) {
  is_first <- record$customer == 1
  wait <- record$wait[is_first]
  if (mean(wait) <= record$brief + mean(record$service) / 4) {
    return(list(value = 0, variance = 0))
  }
  late <- if (is.null(origin)) {
    wait
  } else {
    (record$time[is_first] + wait - origin)[wait > record$brief]
  }
  variance <- max(stats::var(late), 0, na.rm = TRUE) / length(late)
  list(value = max(mean(late), 0), variance = variance)
}

# A log of durations alone may not say how many servers there were.
states_servers <- function(log) {
  !is.null(attr(log, "servers", exact = TRUE)) ||
    any(c("servers", "wait") %in% names(log))
}
