# The ledger: a log as a fit and its check see it. It has, for each customer:
#   day, customer  the group's number, and the place in it
#   row            of the user's data
#   time           the arrival, on an axis that the days share
#   gap            to the next arrival, or NA
#   wait, left     the wait is replayed, unless `has_waits`
#   service, work  `work` adds the changeover after it. NA for those who left.
#   count          the most servers that the log gives that day
# and for the whole log:
#   servers        the usual count
#   changeover     their mean, and the number of longer `pauses`
#   walk           the usual wait of someone who finds a server free
#   blur, brief    the rounding error, and the longest wait that counts as none
#   time_kind      how the log wrote its times, as in its attribute `clock`
#   hours          when each day was observed, as hours_by_day() gives it
#   whole_day      its start and end, if the days run round the clock
#   closed_calls   how many were left out for coming to a closed desk
# R/6-fit-staff.R adds what the services show of the staff.

# Two starts differ by up to this many errors of rounding, since each is an
# arrival plus a wait.
start_errors <- 4

# `servers` is for a log that does not say how many it had, and `late_start` for
# a desk that is known to keep people waiting before it opens.
ledger_of <- function(log, servers = NULL, late_start = 0) {
  all_rows <- fit_rows(log, servers)
  whole_day <- round_the_clock(all_rows, log)
  # A desk that never closes has no opening for anyone to come before.
  open_rows <- rows <- all_rows
  if (is.null(whole_day)) {
    open_rows <- without_closed_calls(all_rows, late_start)
    rows <- without_strays(open_rows)
  }
  blur <- find_blur(rows)
  ledger <- list(
    day = cumsum(rows$customer == 1), customer = rows$customer, row = rows$row,
    gap = rows$interarrival, wait = rows[["wait"]], left = rows$left,
    service = rows$service, work = rows$service, count = rows$servers,
    has_waits = "wait" %in% names(rows), has_left = "left" %in% names(log),
    servers = stats::quantile(rows$servers, 0.5, names = FALSE, type = 1),
    unit = attr(log, "unit", exact = TRUE),
    dropped = length(unique(attr(log, "dropped", exact = TRUE)$row)),
    closed_calls = nrow(all_rows) - nrow(open_rows),
    blur = blur, brief = blur, changeover = 0, pauses = 0, walk = 0
  )
  time_kind <- attr(log, "clock", exact = TRUE)
  ledger <- c(ledger, shared_times(rows, ledger, time_kind))
  ledger$whole_day <- whole_day
  ledger$hours <- hours_by_day(ledger)
  if (ledger$has_waits) {
    ledger <- utils::modifyList(ledger, read_duty(ledger, rows[["server"]]))
  }
  if ("on_duty" %in% names(rows)) {
    ledger$most <- list(time = ledger$time, count = rows$on_duty)
    ledger$least <- ledger$most
  }
  if (!ledger$has_waits) {
    if (states_servers(log) || is.null(servers)) {
      servers <- fit_staff(ledger, may_change = TRUE)
    }
    ledger$wait <- replayed_waits(ledger, rows, servers)
  }
  ledger
}

# The rounding is read from this many rows. Their three columns then fit in the
# `rounding_sample_size`.
blur_rows <- 3000

# Above zero, even where every time is zero, and safe to square.
least_blur <- 1e-100

# Half the step that the durations were rounded to, or else the error of their
# arithmetic.
find_blur <- function(rows) {
  columns <- intersect(duration_roles, names(rows))
  times <- unlist(utils::head(rows[columns], blur_rows), use.names = FALSE)
  step <- find_rounding(times[!is.na(times)])
  noise <- time_precision * mean(rows$service, na.rm = TRUE)
  max(step / 2, noise, least_blur)
}

replayed_waits <- function(ledger, rows, servers) {
  hours <- ledger$whole_day
  if (!is.null(hours) && all(ledger$count == ledger$count[[1]])) {
    # The days are laid end to end, so that each has the one before's queue.
    days <- list(
      time = ledger$time + diff(hours) * (ledger$day - 1), work = ledger$work,
      day = rep(1L, nrow(rows))
    )
    profile <- arrival_profile(1 / diff(hours), hours, repeats = TRUE)
    replayer(days, spanning(servers, profile), 0, profile)(ledger$work)$wait
  } else if (is_staff(servers)) {
    replayer(ledger, servers)(ledger$work)$wait
  } else {
    replay_waits(rows, rows$servers)
  }
}

# A server profile whose ends cover the arrivals' day.
spanning <- function(servers, stream) {
  if (is_staff(servers) && is_profile(stream)) {
    ends <- c(1, length(servers$breaks))
    servers$breaks[ends] <- range(servers$breaks, stream$breaks)
    servers$is_clock <- servers$is_clock %||% stream$is_clock
  }
  servers
}

# The log's columns, checked and by group, with defaults for those it lacks.
fit_rows <- function(log, servers) {
  check_fit_log(log)
  group <- log[["group"]] %||% rep(1, nrow(log))
  columns <- c("time", "wait", "left", "servers", "server", "on_duty", "row")
  rows <- tibble::as_tibble(c(
    lapply(as.list(log)[c("interarrival", "service")], as.double),
    as.list(log)[intersect(columns, names(log))]
  ))
  rows$left <- rows[["left"]] %||% FALSE
  rows$row <- rows[["row"]] %||% seq_along(group)
  rows$servers <- logged_servers(log, servers)

  sorted <- order(match(group, group))
  rows <- rows[sorted, ]
  group <- group[sorted]
  rows$customer <- seq_along(group) - match(group, group) + 1L
  rows$service[rows$left] <- NA
  is_last <- c(rows$customer[-1] == 1, TRUE)
  check_fit_times(rows$interarrival[!is_last], "interarrival")
  if (!is.null(log[["customer"]])) {
    # A log that was cut short keeps a gap to someone who is no longer in it.
    rows$interarrival[is_last] <- NA
  }
  rows
}

# The log's servers, for each row or for all. Only a log that says nothing of
# them takes those that were `given`.
logged_servers <- function(log, given) {
  if (states_servers(log)) {
    return(log[["servers"]] %||% attr(log, "servers", exact = TRUE) %||% 1)
  }
  if (is_staff(given)) max(given$servers) else max(given, 1)
}

# More people than this who all wait long at the start of a day are a queue, and
# not slips of the pen.
most_strays <- 3

# If a day's first few arrivals wait far longer than anyone else, they were
# probably typed too early. They would stretch the day, and pass for a late
# opening.
without_strays <- function(rows) {
  wait <- rows[["wait"]]
  if (is.null(wait)) {
    return(rows)
  }
  day <- cumsum(rows$customer == 1)
  has_days <- max(day) > 1
  upper_quartile <- stats::quantile(wait, 0.75)
  usual <- max(mean(rows$service, na.rm = TRUE), upper_quartile)
  if (has_days) {
    first_waits <- wait[rows$customer == 1]
    usual <- max(usual, stats::quantile(first_waits, 0.5, type = 1))
  }
  usual_rows <- which(wait <= unusual_wait_multiple * usual)
  # The row of the first usual wait of each row's day, if it has one.
  first_usual <- usual_rows[match(day, day[usual_rows])]
  is_stray <- seq_along(day) < first_usual &
    rows$customer[first_usual] <= most_strays + 1
  if (!has_days) {
    # With no other day to go by, it is clear only if others were served first.
    start <- log_arrivals(rows) + wait
    is_stray <- is_stray & start > start[first_usual]
  }
  strays <- which(is_stray)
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
  check_fit_times(log$service[!(log[["left"]] %||% FALSE)], "service")
  check_fit_times(log[["wait"]], "wait")
  check_fit_times(log$interarrival[!is.na(log$interarrival)], "interarrival")

  group <- log[["group"]] %||% rep(1, nrow(log))
  is_same <- diff(match(group, group)) == 0
  numbers <- log[["customer"]]
  if (is.numeric(numbers) && !all(diff(numbers)[is_same] %in% 1)) {
    stop_queuegrad("log", c(
      "Rows of {.arg log} were left out or sorted after it was read, so its
       interarrival times are no longer its customers'.",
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

check_fit_times <- function(x, name) {
  if (length(x) == 0) {
    return()
  }
  bad <- if (is.numeric(x)) as.double(x[!is.finite(x) | x < 0]) else x
  if (length(bad) > 0) {
    stop_queuegrad("log", c(
      "{.field {name}} must be finite times of zero or more, not
       {describe_value(bad)}.",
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

# A moment, as a share of the engine's unit of time: above the error of its
# sums, and below any real wait.
moment_share <- 1e-9

# A function that puts the ledger's arrivals through the engine's desk, with
# each one's `work` and `patience`, and gives their `wait` and whether they
# `left`. `servers` is a number or a server profile. They start `late_start`
# after the start of the `profile`, if there is one, and otherwise after each
# day's first arrival. The profile's rates play no part.
replayer <- function(ledger, servers, late_start = 0, profile = NULL) {
  law <- rv_exp(mean = max(mean(ledger$work, na.rm = TRUE), least_blur))
  if (is_staff(servers) && is.null(profile)) {
    hours <- range(servers$breaks)
    profile <- arrival_profile(1 / diff(hours), hours, repeats = FALSE)
  }
  model <- ggc(profile %||% law, law, servers, patience = law)
  unit <- time_unit(model)
  # Each day starts with a row for each server, which holds it until it opens.
  customer <- sequence(day_sizes(ledger) + model$servers)
  rows <- which(customer > model$servers)
  time <- numeric(length(customer))
  origin <- profile$breaks[1] %||% first_times(ledger)[ledger$day]
  time[rows] <- pmax(ledger$time - origin, 0)
  request <- new_request(
    model, list(no_term), 0L, measure_fields("wait"),
    list(customer = max(customer) + 1), reads = "log"
  )
  run <- series_run(request, no_term, 0L, "leibniz", tie = tie_tolerance)
  moment <- moment_share * unit
  gaps <- pmax(c(diff(time), 0), 0) / unit
  # A value for every row, in the engine's unit: `x` for the customers' own.
  padded <- function(x, padding) {
    replace(rep(padding, length(time)), rows, x) / unit
  }
  function(work, patience = Inf) {
    # Whoever balks is given a moment, which tells them from those who are
    # served.
    patience <- pmax(patience, moment)
    trace <- list(
      interarrival = gaps, customer = customer,
      service = padded(work, late_start), delay = numeric(length(time)),
      patience = c(padded(patience, Inf)[-1], Inf)
    )
    waits <- call_engine(engine_trace(new_job(run$plan, seed = 0), trace))
    wait <- unit * waits[rows]
    list(wait = ifelse(wait > moment, wait, 0), left = wait >= patience)
  }
}
