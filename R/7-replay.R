# queue_replay(): a log's waits under other servers, with no model.

#' Replay a log with other servers
#'
#' Puts the log's own arrivals and service times through a first-come,
#' first-served queue. Nothing is fitted, so bursts, batches and slow spells all
#' stay as they came. [queue_summary()] gives the result's measures, and
#' [queue_staffing()] takes a log too, for the fewest servers that meet a
#' target.
#'
#' A replay assumes that the same people would have come at the same times, and
#' taken as long, whatever their waits. A free server starts at once, nobody
#' leaves, and each group starts with nobody there. It tells what these days
#' would have been like, and not how other days may differ.
#'
#' Those who left have no service time, and with other servers others would have
#' left. If they are up to 5% of the log, they are left out with a warning.
#' Otherwise use [queue_fit()], which fits their patience.
#'
#' @param log A log from [queue_log()].
#' @param servers A number, or a [server_profile()] on the clock of the log's
#'   `time`. One that spans 24 hours repeats. The default is the log's own
#'   number.
#' @param ... Must be empty.
#' @param service_scale What the service times are multiplied by, such as 0.9
#'   for servers who take a tenth less time. It may be one number for each row.
#' @return A log, with the replay's `wait`, `service` and `servers`.
#' @concept trace-driven simulation
#' @examples
#' # Made-up jobs that come in batches of five
#' set.seed(1)
#' jobs <- data.frame(came = rep(cumsum(rexp(200, 0.1)), each = 5))
#' jobs$took <- rlnorm(1000, 1, 0.5)
#' log <- queue_log(jobs, "came", "took", servers = 2)
#' queue_summary(queue_replay(log, servers = 3), threshold = "2 mins")
#' queue_staffing(log, service_level = 0.8, threshold = "2 mins")
#' @export
queue_replay <- function(log, servers, ..., service_scale = 1) {
  check_dots_empty(...)
  check_supplied(missing(log), "log", "Read one with `queue_log()`.")
  check_supplied(missing(servers) && !states_servers(log), "servers")
  rows <- replayed_rows(log)
  warn_if_servers_idled(rows, log)
  scale <- check_service_scale(service_scale, nrow(log), "the log", "row")
  rows$service <- rows$service * rep_len(scale, nrow(log))[rows$position]
  if (!missing(servers) && is_staff(servers)) {
    rows <- replay_with_staff(rows, replayed_staff(servers, log), log)
  } else {
    if (missing(servers)) {
      warn_if_staff_changed(log)
    } else {
      rows$servers <- check_servers(servers)
    }
    rows$on_duty <- NULL
    rows$wait <- replay_waits(rows, rows$servers)
  }
  inform_queuegrad("{replay_assumptions}")
  replayed_log(rows, log, is_scaled = any(scale != 1))
}

replay_assumptions <- paste(
  "A replay keeps the log's arrivals and services, and serves them in order",
  "whenever a server is free. Nobody leaves, and each group starts empty."
)

warn_if_staff_changed <- function(log) {
  if (!is.null(log[["on_duty"]])) {
    warn_queuegrad("log", c(
      "The log's servers changed through the day, but the replay has each
       group's most on duty throughout.",
      i = "Give {.arg servers}, as a number or a {.fn server_profile}."
    ))
  }
}

is_replay <- function(log) isTRUE(attr(log, "is_replay", exact = TRUE))

# The rows ---------------------------------------------------------------------

# The log's rows by group, each with its `position` in the log and its `time`.
log_rows <- function(log) {
  rows <- fit_rows(log, 1)
  group <- log[["group"]] %||% rep(1, nrow(log))
  rows$position <- order(match(group, group))
  rows$time <- rows[["time"]] %||% log_arrivals(rows)
  rows
}

# The work of so small a share hardly moves a wait, unless the load is near 1.
most_replayed_leavers <- 0.05

# The rows of those who were served.
replayed_rows <- function(log) {
  rows <- log_rows(log)
  left <- sum(rows$left)
  hint <- "{.fn queue_fit} fits their patience, and so can allow for them."
  if (mean(rows$left) > most_replayed_leavers) {
    stop_queuegrad("validity", c(
      "{as_percent(mean(rows$left))} of this log's customers left unserved. With
       other servers others would have left, and a replay cannot show who.",
      i = hint
    ))
  }
  if (left > 0) {
    warn_queuegrad("log", c(
      "The replay leaves out {format_count(left)} who left unserved. Had they
       stayed, its waits would be longer.",
      i = hint
    ))
  }
  if (sum(rows$customer == 1) > 1 && !is.null(round_the_clock(rows, log))) {
    warn_queuegrad("log", c(
      "The log runs round the clock, but its replay starts each group with
       nobody there.",
      i = "If the queue carried over, read the log with its dates and no
           {.arg group}."
    ))
  }
  some_rows(rows, !rows$left)
}

# A replay misses the record if its mean wait is this `share` shorter, and by
# this share of a `service`. Rounding and short changeovers do less.
replay_miss <- c(share = 0.25, service = 0.1)

warn_if_servers_idled <- function(rows, log) {
  if (is.null(rows[["wait"]]) || is_replay(log)) {
    return()
  }
  recorded <- mean(rows$wait)
  replayed <- mean(replay_waits(rows, rows$servers))
  allowed <- max(
    replay_miss[["share"]] * recorded,
    replay_miss[["service"]] * mean(rows$service), attr(log, "resolution")
  )
  if (recorded - replayed > allowed) {
    warn_queuegrad("log", c(
      "The recorded mean wait is {short_number(recorded)}, but a replay with
       the log's own {max(rows$servers)} server{?s} gives
       {short_number(replayed)}.",
      i = "So people waited while a server seemed free, as in a break, a
           changeover or a shorter shift. A replay's servers are never away, and
           real ones would have to make up for that."
    ))
  }
}

# A wait within rounding of a threshold is within it.
log_threshold <- function(threshold, rows) threshold + replay_noise(rows)

# The mean number of servers that the log's work keeps busy.
log_work <- function(rows) {
  work <- known_services(rows)
  ends <- log_arrivals(rows) + work
  spans <- group_max(ends, cumsum(rows$customer == 1))[rows$customer == 1]
  sum(work) / off_zero(sum(spans))
}

# The log with the replay's `rows`. What the record said of its own servers
# goes.
replayed_log <- function(rows, log, is_scaled) {
  kept <- setdiff(names(log), c("server", "on_duty", "left"))
  table <- plain_rows(log, kept)[rows$position, ]
  rows$servers <- as.integer(rows$servers)
  rows$arrival <- log_arrivals(rows)
  rows$delay <- recorded_delays(rows, rows$servers)
  changed <- c(
    "customer", "arrival", "interarrival", "service", "wait", "delay", "servers"
  )
  changed <- intersect(c(changed, "on_duty"), names(rows))
  table[changed] <- rows[changed]
  new_result(table, "queuegrad_log",
    unit = log_unit(log), clock = attr(log, "clock", exact = TRUE),
    resolution = if (is_scaled) 0 else attr(log, "resolution", exact = TRUE),
    servers = as.double(max(rows$servers)), is_replay = TRUE
  )
}

# A server profile -------------------------------------------------------------

# The server profile, checked, in the log's unit.
replayed_staff <- function(staff, log) {
  servers <- check_numbers_on_duty(staff$servers)
  staff <- new_staff(servers, recheck_breaks(staff, length(servers)))
  unit <- log_unit(log) %||% "mins"
  if (isTRUE(staff$is_clock) && unit != "mins") {
    staff$breaks <- staff$breaks / to_minutes(1, unit)
    staff$is_clock <- NULL
  }
  staff
}

# The rows with their `wait`, their `servers` and the number `on_duty`.
replay_with_staff <- function(rows, staff, log) {
  day <- day_in(log_unit(log) %||% "mins")
  repeats <- is_same_length(day_length(staff), day)
  hours <- range(staff$breaks)
  if (repeats) {
    hours <- day * floor(min(rows$time) / day) + c(0, day)
  } else if (min(rows$time) < hours[[1]] || max(rows$time) > hours[[2]]) {
    came <- list(breaks = range(rows$time), is_clock = staff$is_clock)
    stop_queuegrad("argument", c(
      paste0(
        "The servers' breaks run from ", describe_hours(staff), ", and do not ",
        "cover the log's arrivals, from ", describe_hours(came), "."
      ),
      i = "Give a time with nobody on duty a period with 0 servers. A profile of
           24 hours repeats, for a log of several days."
    ))
  }
  profile <- arrival_profile(1 / diff(hours), hours, repeats = repeats)
  ledger <- list(
    day = cumsum(rows$customer == 1), time = rows$time, work = rows$service
  )
  wait <- replayer(ledger, staff, profile = profile)(rows$service)$wait
  rows$wait <- replace(wait, wait <= replay_noise(rows), 0)
  duty <- staff_changes(staff, profile)
  since <- rows$time - hours[[1]]
  if (repeats) since <- since %% day
  rows$on_duty <- as.integer(duty$servers[findInterval(since, duty$from)])
  rows$servers <- max(duty$servers)
  rows
}

# What else takes a log --------------------------------------------------------

# Of a function's arguments, a log has a use only for these and `by_period`.
check_for_log <- function(call, arguments) {
  unused <- setdiff(names(call)[-1], c("model", "by_period", arguments))
  if (length(unused) > 0) {
    stop_queuegrad("argument", c(
      "{.arg {unused}} {?applies/apply} to a model, and not to a log.",
      i = "Leave {cli::qty(length(unused))} {?it/them} out, or ask about
           {.code queue_fit(log)}."
    ))
  }
}

# A log has up to about so many periods, which for a whole day are its hours.
most_log_periods <- 24

# The time of day, if the log has one. Several days are laid over each other.
time_in_day <- function(rows, log) {
  clock <- log_clock(log)
  if (!has_time_of_day(clock)) {
    return(rows$time)
  }
  day <- day_in(clock$unit)
  if (diff(range(rows$time)) > day) rows$time %% day else rows$time
}

log_breaks <- function(rows, log) {
  times <- c(log_clock(log), list(time = time_in_day(rows, log)))
  if (diff(range(times$time)) == 0) {
    stop_queuegrad("log", "All the arrivals are at one time, in one period.")
  }
  round_grid(times, range(times$time), most_log_periods)
}

# Each row's period, as a factor. With no `breaks` there is only one.
log_periods <- function(rows, log, breaks) {
  period <- rep(1L, nrow(rows))
  if (!is.null(breaks)) {
    time <- time_in_day(rows, log) + grid_precision * min(diff(breaks))
    period <- findInterval(time, breaks, all.inside = TRUE)
  }
  levels <- as.character(seq_len(max(length(breaks) - 1, 1)))
  structure(period, levels = levels, class = "factor")
}

# They are NA where nobody came.
group_means <- function(values, period) as.vector(tapply(values, period, mean))

# What a table or a plot by period needs: the `breaks`, and a mean day's rates.
log_profile <- function(rows, log, breaks, period) {
  days <- sum(rows$customer == 1)
  if (has_time_of_day(log_clock(log))) {
    day <- day_in(log_unit(log))
    days <- max(days, round(sum(rows$interarrival, na.rm = TRUE) / day))
  }
  list(
    rate = tabulate(period, nlevels(period)) / diff(breaks) / days, level = 1,
    breaks = breaks,
    is_clock = has_time_of_day(log_clock(log)) && log_unit(log) == "mins"
  )
}
