# Times of day that pass noon or midnight without saying so.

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

refuse_half_days <- function(times, group, format) {
  arrival <- times$arrival
  moments <- times[names(times) %in% moment_roles]
  values <- unlist(lapply(moments, `[[`, "value"), use.names = FALSE) / 3600
  if (isTRUE(arrival$is_stated) || any(values < 1 | values >= 13)) {
    return()
  }
  hint <- function() half_day_hint(moments, format)
  problem <- "seems to be on a 12-hour clock with no AM or PM"
  hour <- arrival$value / 3600
  for (column in moments) {
    refuse_cells(column, column$value / 3600 < hour - 8, problem, hint())
  }
  rows <- order(group)
  is_next <- c(FALSE, diff(group[rows]) == 0)
  falls <- is_next & c(FALSE, diff(hour[rows]) < -5) & hour[rows] < 6
  # In shuffled rows, the sign is that nobody comes at dawn.
  is_sorted <- mean(diff(hour[rows]) >= 0 | !is_next[-1]) > 0.8
  if (any(falls) && (is_sorted || !any(hour >= 6 & hour < 7))) {
    refuse_cells(arrival, seq_along(rows) %in% rows[falls], problem, hint())
  }
}

half_day_hint <- function(moments, given) {
  written <- Filter(function(column) !is.object(column$cells), moments)
  formats <- lapply(c("%I", "%H"), function(hour) {
    if (length(written) == 0) {
      return(paste0(hour, ":%M:%S"))
    }
    infer_format(written, moments$arrival$date_order, hour)
  })
  if (is.null(formats[[1]])) {
    return("Write each time with its AM or PM.")
  }
  paste0(
    "If so, add AM and PM, or put the rows in order and give ",
    format_argument(formats[[1]], given), ". If not, give ",
    format_argument(formats[[2]], given), "."
  )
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
    "Add the dates. If it does cross, 0:10 may be written as 24:10."
  )
}

settle_clock <- function(times, group, format) {
  if (times$arrival$kind == "instant") {
    refuse_partial_dates(times, group)
    return(settle_dated_clock(times, group, format))
  }
  if (times$arrival$kind != "clock") {
    return(times)
  }
  if (isTRUE(times$arrival$is_half_day)) {
    return(unwind_half_days(times, group))
  }
  refuse_half_days(times, group, format)
  times <- carry_past_midnight(times)
  refuse_midnight(times$arrival, group)
  times
}

# Dates that lack their year or month will do while no gap depends on it.
refuse_partial_dates <- function(times, group) {
  arrival <- times$arrival
  moments <- times[names(times) %in% moment_roles]
  cycles <- unlist(lapply(moments, `[[`, "cycle"))
  if (length(cycles) == 0) {
    return()
  }
  cycle <- min(cycles)
  time <- unlist(lapply(moments, `[[`, "value"), use.names = FALSE)
  groups <- rep(group, length(moments))
  sorted <- order(groups, time)
  time <- time[sorted]
  is_doubtful <- diff(time) > 86400 * cycle / 2
  if (cycle == 366) {
    side <- sign(time %/% 86400 - civil_days(2024, 2, 29))
    is_doubtful <- is_doubtful | (diff(side) == 2 & !any(side == 0))
  }
  # A zone's clocks change on another date each year, within a week of this one.
  offset <- function(days) {
    for_distinct(time %/% 86400 + days, function(day) {
      offset_at(86400 * day, arrival$tz)
    })
  }
  if (cycle == 366 && !any(is_offset(arrival$zones))) {
    is_doubtful <- is_doubtful | offset(8)[-1] != offset(-8)[-length(time)]
  }
  rows <- (sorted[-1][is_doubtful & diff(groups[sorted]) == 0] - 1) %%
    length(group) + 1
  refuse_cells(
    arrival, seq_along(group) %in% rows,
    "has a gap that depends on what the dates leave out",
    "Write each date with its month and year."
  )
}

# Dates do not say AM or PM either. Each day is judged as a group of its own.
settle_dated_clock <- function(times, group, format) {
  arrival <- times$arrival
  some <- round(seq(1, length(group), length.out = 200))
  is_late <- arrival$value[some] - clock_origin(arrival, some) >= 13 * 3600
  is_half_day <- isTRUE(arrival$is_half_day)
  if (!is_half_day && (isTRUE(arrival$is_stated) || any(is_late))) {
    return(times)
  }
  midnight <- clock_origin(arrival, seq_along(group))
  shift <- function(times, by) {
    for (role in intersect(moment_roles, names(times))) {
      times[[role]]$value <- times[[role]]$value + by
    }
    times
  }
  day <- data.table::frankv(list(group, midnight), ties.method = "dense")
  if (is_half_day) {
    return(shift(unwind_half_days(shift(times, -midnight), day), midnight))
  }
  refuse_half_days(shift(times, -midnight), day, format)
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
