# Puts a log's columns on one clock.

check_kinds <- function(times, unit_given) {
  kinds <- vapply(times, `[[`, character(1), "kind")
  names <- vapply(times, `[[`, character(1), "name")
  is_moment <- names(times) %in% moment_roles
  if (any(kinds[!is_moment] == "instant")) {
    stop_queuegrad("log", c(
      "Column {.field {names[!is_moment & kinds == 'instant']}} holds dates, not
       durations.",
      i = "Use {.arg start} and {.arg end} for the times of service."
    ))
  }
  is_counted <- is.null(times$arrival) && any(is_moment)
  clocks <- unique(sub("elapsed", "clock", kinds[is_moment]))
  if (length(clocks) > 1 || (is_counted && clocks == "instant")) {
    stop_queuegrad("log", c(
      "Columns {.field {names[is_moment | is_counted]}} are not on the same
       clock.",
      i = "Make them all numbers, all times of day, or all dates with times."
    ))
  }
  is_number <- kinds == "number"
  if (any(is_number) && !all(is_number) && !unit_given) {
    stop_queuegrad("log", c(
      "Column {.field {names[is_number]}} holds plain numbers, whose unit is
       unknown.",
      i = "Give {.arg unit}, or {.arg number_unit} if the result should have
           another."
    ))
  }
}

# The seconds in the unit that the work is done in. Staying in the log's own
# until the end keeps whole numbers exact.
working_unit <- function(times, number_unit) {
  is_number <- vapply(times, `[[`, character(1), "kind") == "number"
  unit <- unique(number_unit[names(times)])
  is_shared <- all(is_number) && length(unit) == 1 && unit != "days"
  if (is_shared) seconds_per[[unit]] else 1
}

# The grid that the times lie on, in the working unit.
log_resolution <- function(times, number_unit, working) {
  values <- unlist(lapply(times, `[[`, "value"), use.names = FALSE)
  is_number <- vapply(times, `[[`, character(1), "kind") == "number"
  units <- seconds_per[number_unit[names(times)][is_number]]
  steps <- c(60, 10^(0:-3), outer(units, 10^(0:-3)))
  # Chance alone would not put many times on five minutes.
  steps <- if (length(values) >= 20) c(300, steps) else steps
  time_grid(values, steps / working)
}

# A gap may be the one `after` a row's arrival or the one `before` it. The first
# or last of a group may be blank, and then shows which.
fill_gaps <- function(column, group, side) {
  is_blank <- is.na(column$cells) | column$cells %in% c("-", "\u2013")
  ends <- list(
    after = !duplicated(group, fromLast = TRUE), before = !duplicated(group)
  )
  is_open <- vapply(ends, function(end) all(is_blank[end]), NA)
  if (is.null(side) && sum(is_open) != 1) {
    is_zero <- has_match("^[0:.,]+$", as.character(column$cells))
    is_open <- vapply(ends, function(end) all(is_zero[end]), NA)
    side <- if (is_open[["before"]] > is_open[["after"]]) "before" else "after"
    inform_queuegrad(c(
      "Took column {.field {column$name}} for the gap {side} each arrival.",
      i = "If not, give {.code gap = \"{setdiff(names(ends), side)}\"}."
    ))
  }
  column$side <- side %||% names(which(is_open))
  column$unused <- is_blank & ends[[column$side]]
  # Any readable cell will do where none is used.
  filler <- column$cells[match(FALSE, is_blank)]
  column$cells[column$unused] <- filler
  column
}

arrivals_from_gaps <- function(gaps, group) {
  refuse_cells(gaps, gaps$value < 0, "has a negative gap")
  gap <- ifelse(gaps$unused, 0, gaps$value)
  gaps$value <- stats::ave(gap, group, FUN = function(gap) {
    cumsum(if (gaps$side == "before") gap else c(0, gap[-length(gap)]))
  })
  gaps$kind <- "number"
  gaps
}

# A 12-hour clock with no AM or PM runs forwards from row to row, and a group
# that starts before 6:00 starts in the afternoon.
unwind_half_days <- function(times, group) {
  half <- 43200
  onwards <- function(change) (change + 3600) %% half - 3600
  arrival <- stats::ave(times$arrival$value, group, FUN = function(time) {
    cumsum(c((time[[1]] - half / 2) %% half + half / 2, onwards(diff(time))))
  })
  for (role in intersect(moment_roles, names(times))) {
    times[[role]]$value <- arrival + onwards(times[[role]]$value - arrival)
  }
  times
}

refuse_half_days <- function(times, group) {
  arrival <- times$arrival
  moments <- times[names(times) %in% moment_roles]
  values <- unlist(lapply(moments, `[[`, "value"), use.names = FALSE) / 3600
  if (isTRUE(arrival$is_stated) || any(values < 1 | values >= 13)) {
    return()
  }
  hint <- "If so, give `format = \"%I:%M\"` (or \"%I:%M:%S\") with the rows in
           order, or add AM and PM. If not, give `format = \"%H:%M\"`."
  problem <- "seems to be on a 12-hour clock with no AM or PM"
  hour <- arrival$value / 3600
  for (column in moments) {
    refuse_cells(column, column$value / 3600 < hour - 8, problem, hint)
  }
  rows <- order(group)
  is_next <- c(FALSE, diff(group[rows]) == 0)
  falls <- is_next & c(FALSE, diff(hour[rows]) < -5) & hour[rows] < 6
  # In shuffled rows, the sign is that nobody comes at dawn.
  is_sorted <- mean(diff(hour[rows]) >= 0 | !is_next[-1]) > 0.8
  if (any(falls) && (is_sorted || !any(hour >= 6 & hour < 7))) {
    refuse_cells(arrival, seq_along(rows) %in% rows[falls], problem, hint)
  }
}

# A visit that begins late in the evening may end after midnight.
carry_past_midnight <- function(times) {
  served <- times[names(times) %in% c("start", "end")]
  if (length(served) > 0) {
    is_zero <- Reduce(`&`, lapply(served, function(x) x$value == 0))
    refuse_rows(
      served[[1]], is_zero & times$arrival$value > 0 & sum(is_zero) > 1,
      "has 0:00 for no time at all, as for someone who left unserved,"
    )
  }
  carried <- FALSE
  for (role in names(served)) {
    is_next_day <- times[[role]]$value < times$arrival$value - 20 * 3600
    times[[role]]$value <- times[[role]]$value + 86400 * is_next_day
    carried <- carried | is_next_day
  }
  if (any(carried)) {
    inform_queuegrad(
      "Took the visits in {describe_rows(times$arrival$rows[carried])} to run
       past midnight."
    )
  }
  times
}

# With no dates, 23:50 and 0:10 could be 20 minutes apart or nearly a day.
refuse_midnight <- function(arrival, group) {
  sorted <- order(group, arrival$value)
  long <- which(diff(arrival$value[sorted]) > 43200 & diff(group[sorted]) == 0)
  refuse_cells(
    arrival,
    seq_along(sorted) %in% sorted[c(long, long + 1)] &
      max(arrival$value) < 86400,
    "may cross midnight, since arrivals are over 12 hours apart,",
    "Add the dates, or write 0:10 on the next day as 24:10."
  )
}

settle_clock <- function(times, group) {
  if (times$arrival$kind != "clock") {
    return(times)
  }
  if (isTRUE(times$arrival$is_half_day)) {
    return(unwind_half_days(times, group))
  }
  refuse_half_days(times, group)
  times <- carry_past_midnight(times)
  refuse_midnight(times$arrival, group)
  times
}

# The start of the clock that column `time` is on, for each of `rows`.
clock_origin <- function(arrival, rows) {
  if (arrival$kind != "instant") {
    return(0)
  }
  for_distinct(rows, function(rows) {
    instant <- arrival$value[rows]
    offset <- arrival$offset[rows] %||% offset_at(instant, arrival$tz)
    (instant + offset) %/% 86400 * 86400 - offset
  })
}
