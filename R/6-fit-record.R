# A log as a fit and its check see it. A record has, for each customer:
#   day, customer  the group's number, and the place in it
#   row            of the user's data
#   time           the arrival, on a clock that the days share
#   gap            to the next arrival, or NA
#   wait, left     the wait is replayed, unless `has_waits`
#   service, work  `work` adds the changeover after it. NA for those who left.
#   count          the most servers that the log gives that day
# and for the whole log:
#   servers        the usual count
#   changeover     their mean, and the number of longer `pauses`
#   walk           the usual wait of someone who finds a server free
#   blur, brief    the rounding error, and the longest wait that counts as none
#   hours          when each day was observed, as observed_hours() gives it
#   closed_calls   how many were left out for coming to a closed desk
# R/6-fit-staff.R adds what the services show of the staff.

# `servers` is for a log that does not say how many it had, and `late_start` for
# a desk that is known to keep people waiting before it opens.
record_of <- function(log, servers = NULL, late_start = 0) {
  all_rows <- fit_rows(log, servers)
  open_rows <- without_closed_calls(all_rows, late_start)
  rows <- without_strays(open_rows)
  day <- cumsum(rows$customer == 1)
  times <- utils::head(rows[intersect(duration_roles, names(rows))], 3000)
  record <- list(
    day = day, customer = rows$customer, row = rows$row,
    gap = rows$interarrival, wait = rows[["wait"]], left = rows$left,
    service = rows$service, work = rows$service, count = rows$servers,
    has_waits = "wait" %in% names(rows), has_left = "left" %in% names(log),
    servers = stats::quantile(rows$servers, 0.5, names = FALSE, type = 1),
    unit = attr(log, "unit", exact = TRUE),
    dropped = length(unique(attr(log, "dropped", exact = TRUE)$row)),
    blur = max(
      find_rounding(stats::na.omit(unlist(times, use.names = FALSE))) / 2,
      1e-7 * mean(rows$service, na.rm = TRUE), 1e-100
    ),
    closed_calls = nrow(all_rows) - nrow(open_rows),
    changeover = 0, pauses = 0, walk = 0
  )
  record <- c(record, shared_clock(rows, record, attr(log, "clock", TRUE)))
  record$hours <- observed_hours(record)
  record$brief <- record$blur
  if (record$has_waits) {
    record <- utils::modifyList(record, read_duty(record, rows[["server"]]))
  }
  if ("on_duty" %in% names(rows)) {
    record$most <- list(time = record$time, count = rows$on_duty, day = day)
    record$least <- record$most
  }
  record$wait <- record$wait %||%
    replayed_waits(record, rows, if (!states_servers(log)) servers)
  record
}

replayed_waits <- function(record, rows, servers) {
  staff <- servers %||% fit_staff(record, TRUE)
  if (is_staff(staff)) {
    replayer(record, staff)(record$work)$wait
  } else {
    replay_waits(rows, rows$servers)
  }
}

# The log's columns, checked and by group, with defaults for those it lacks.
fit_rows <- function(log, servers) {
  check_fit_log(log)
  group <- log[["group"]] %||% rep(1, nrow(log))
  sorted <- order(match(group, group))
  first <- match(group[sorted], group[sorted])
  columns <- c("time", "wait", "left", "servers", "server", "on_duty", "row")
  rows <- tibble::as_tibble(c(
    lapply(as.list(log)[c("interarrival", "service")], as.double),
    as.list(log)[intersect(columns, names(log))]
  ))
  rows$left <- rows[["left"]] %||% FALSE
  rows$row <- rows[["row"]] %||% seq_along(group)
  if (is_staff(servers)) servers <- servers$servers
  rows$servers <- rows[["servers"]] %||% attr(log, "servers", exact = TRUE) %||%
    max(if (!states_servers(log)) servers, 1)
  rows <- rows[sorted, ]
  rows$customer <- seq_along(first) - first + 1L
  rows$service[rows$left] <- NA
  is_last <- c(rows$customer[-1] == 1, TRUE)
  check_record_times(rows$interarrival[!is_last], "interarrival")
  # A log that was cut short keeps a gap to someone who is no longer in it.
  if (!is.null(log[["customer"]])) rows$interarrival[is_last] <- NA
  rows
}

# If a day's first few arrivals wait far longer than anyone else, they were
# probably typed too early. They would stretch the day, and pass for a late
# opening. With only one day, that is clear only if others were served first.
without_strays <- function(rows) {
  wait <- rows[["wait"]] %||% (0 * rows$customer)
  day <- cumsum(rows$customer == 1)
  usual <- max(
    mean(rows$service, na.rm = TRUE), stats::quantile(wait, 0.75),
    if (max(day) > 1) stats::quantile(wait[rows$customer == 1], 0.5, type = 1)
  )
  # Each day's first customer with a usual wait, if it has one.
  is_usual <- wait <= 5 * usual
  first <- rows$customer[is_usual][match(day, day[is_usual])]
  start <- log_arrivals(rows) + wait
  is_passed <- start > start[seq_along(day) - rows$customer + first]
  strays <- which(
    rows$customer < first & first <= 4 & (max(day) > 1 | is_passed)
  )
  if (length(strays) > 0) {
    warn_queuegrad("log", c(
      "Left {describe_rows(sort(rows$row[strays]))} out of the fit, for coming
       long before the rest of the group and waiting all that time.",
      i = "Look for a mistyped arrival."
    ), rows = rows$row[strays])
  }
  some_rows(rows, !seq_along(wait) %in% strays)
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
  check_left_column(log)
  check_record_times(log$service[!(log[["left"]] %||% FALSE)], "service")
  check_record_times(log[["wait"]], "wait")
  check_record_times(log$interarrival[!is.na(log$interarrival)], "interarrival")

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

check_left_column <- function(log) {
  left <- log[["left"]]
  if (!is.null(left) && (!is.logical(left) || anyNA(left) || all(left))) {
    stop_queuegrad("log", column = "left",
      "{.field left} must be true or false in each row, and not all true."
    )
  }
  if (has_leavers(log) && is.null(log[["wait"]])) {
    stop_queuegrad("log", c(
      "People left this log's queue, but it does not say how long anyone
       waited.",
      i = "Give {.fn queue_log} a column as {.arg wait}, {.arg start} or
           {.arg end}."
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

# A log of durations alone may not say how many servers there were.
states_servers <- function(log) {
  !is.null(attr(log, "servers", exact = TRUE)) ||
    any(c("servers", "wait") %in% names(log))
}

# Its replay -------------------------------------------------------------------

# A function that puts the record's arrivals through the engine's desk, with
# each one's `work` and `patience`, and gives their `wait` and whether they
# `left`. `servers` is a number or a server profile. They start `late_start`
# after `origin`, which by default is each day's first arrival.
replayer <- function(record, servers, late_start = 0, origin = NULL) {
  law <- rv_exp(mean = max(mean(record$work, na.rm = TRUE), 1e-100))
  coming <- law
  if (is_staff(servers)) {
    hours <- c(origin %||% min(servers$breaks), max(servers$breaks))
    origin <- hours[[1]]
    coming <- arrival_profile(1 / diff(hours), hours)
  }
  model <- ggc(coming, law, servers, patience = law)
  unit <- time_unit(model)
  # Each day starts with a row for each server, which holds it until it opens.
  customer <- sequence(day_sizes(record) + model$servers)
  rows <- which(customer > model$servers)
  time <- numeric(length(customer))
  origin <- origin %||% first_times(record)[record$day]
  time[rows] <- pmax(record$time - origin, 0)
  request <- new_request(
    model, list(no_term), 0L, check_measure("wait", list()),
    list(customer = max(customer) + 1, is_observed = TRUE)
  )
  run <- series_run(request, no_term, 0L, "leibniz", tie = tie_tolerance)
  function(work, patience = Inf) {
    spread <- function(x, others) replace(0 * time + others, rows, x) / unit
    # Whoever balks is given a moment, which tells them from those who are
    # served.
    patience <- pmax(patience, 1e-9 * unit)
    wait <- unit * call_engine(engine_trace(new_job(run$plan, seed = 0), list(
      interarrival = pmax(c(diff(time), 0), 0) / unit, customer = customer,
      service = spread(work, late_start), delay = 0 * time,
      patience = c(spread(patience, Inf)[-1], Inf)
    )))[rows]
    list(wait = wait * (wait > 1e-9 * unit), left = wait >= patience)
  }
}
