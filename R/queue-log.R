seconds_per <- c(secs = 1, mins = 60, hours = 3600)

#' A checked queue log from a table of times
#'
#' Turns a table with a row per customer into the gaps and service times that
#' [path_derivatives()] takes, and that distributions can be fitted to.
#'
#' Times may be numbers, `POSIXct`, `hms`, `difftime`, or text such as `8:31:40`,
#' `8:31 PM` and `2024-03-01 08:31`. Rows may come in any order; tied arrivals
#' follow their `start` times, or else their rows. Factors and stray spaces do no
#' harm. Fully empty rows are left out, with a message.
#'
#' Anything ambiguous or broken is an error that names the column and rows:
#' dates that do not start with the year, decimal commas, a missing time, a
#' negative duration, an end before its start, a start before its arrival,
#' overlapping services, and times with no date that seem to cross midnight.
#'
#' @param data A data frame.
#' @param arrival The name of the column of arrival times.
#' @param service The name of the column of service durations.
#' @param start,end In place of `service`, the names of the columns of times at
#'   which service started and ended.
#' @param group The name of a column, such as the day, that splits the log into
#'   groups. Each group starts with an empty queue.
#' @param unit The unit of the result: `"secs"`, `"mins"` or `"hours"`.
#' @param ... Must be empty.
#' @param number_unit The unit of the columns that hold plain numbers.
#' @param tz The time zone of dates given as text with no offset. It matters only
#'   across a clock change. The default is that of any `POSIXct` column used, or
#'   else UTC, which has no clock changes.
#' @return A tibble in order of arrival within each group, with columns `group`
#'   (if there is one), `customer`, `arrival` (the time since the group's first),
#'   `interarrival` (the gap to the next arrival, `NA` for a group's last
#'   customer), `service`, and `row` (the row of `data`).
#' @examples
#' visits <- data.frame(
#'   came = c("8:30", "8:52", "8:41"),
#'   seconds = c(840, 600, 690)
#' )
#' queue_log(visits, "came", "seconds", unit = "mins", number_unit = "secs")
#' @export
queue_log <- function(data, arrival, service = NULL, start = NULL, end = NULL,
                      group = NULL, unit = "mins", ..., number_unit = unit,
                      tz = NULL) {
  check_dots_empty(...)
  check_supplied(missing(data), "data")
  check_supplied(missing(arrival), "arrival")
  unit_given <- !missing(unit) || !missing(number_unit)
  check_choice(unit, "unit", names(seconds_per))
  check_choice(number_unit, "number_unit", names(seconds_per))
  columns <- log_columns(data, list(
    arrival = arrival, service = service, start = start, end = end,
    group = group
  ))
  tz <- log_time_zone(tz, columns)
  timed <- rlang::set_names(setdiff(names(columns), "group"))
  times <- lapply(timed, function(role) {
    read_times(columns[[role]], tz, is_duration = role == "service")
  })
  check_kinds(times, unit_given)
  # Subtracting before dividing keeps whole seconds exact.
  in_unit <- function(value, column) {
    from <- if (column$kind == "number") seconds_per[[number_unit]] else 1
    if (from == seconds_per[[unit]]) value else value * from / seconds_per[[unit]]
  }

  groups <- read_groups(columns$group, times$arrival)
  duration <- read_durations(times, groups$number)
  sorted <- do.call(order, c(
    list(groups$number), lapply(unname(times[names(times) != "service"]), `[[`, "value")
  ))
  number <- groups$number[sorted]
  clock <- times$arrival$value[sorted]
  gap <- ifelse(c(diff(number) == 0, FALSE), c(diff(clock), NA), NA_real_)
  check_midnight(times$arrival, sorted, gap)
  warn_if_overtaken(times$start, sorted, gap)
  first <- match(number, number)
  tibble::tibble(
    group = groups$label[sorted],
    customer = seq_along(number) - first + 1L,
    arrival = in_unit(clock - clock[first], times$arrival),
    interarrival = in_unit(gap, times$arrival),
    service = in_unit(duration[sorted], times$service %||% times$end),
    row = times$arrival$rows[sorted]
  )
}

# The columns that have a role, without the table's fully empty rows.
log_columns <- function(data, names) {
  if (!is.data.frame(data)) {
    stop_argument("data", "a data frame", data)
  }
  names <- Filter(Negate(is.null), names)
  timing <- intersect(c("service", "start", "end"), names(names))
  if (!identical(timing, "service") && !identical(timing, c("start", "end"))) {
    stop_queuegrad("argument", c(
      "Give either {.arg service}, or both {.arg start} and {.arg end}.",
      x = if (length(timing) > 0) "Got {.arg {timing}}."
    ))
  }
  cells <- Map(function(name, role) {
    tidy_cells(data[[find_column(data, name, role)]])
  }, names, names(names))
  rows <- filled_rows(data, cells)
  Map(function(name, cells) {
    list(name = name, cells = cells[rows], rows = rows)
  }, names, cells)
}

find_column <- function(data, name, role) {
  if (!rlang::is_string(name)) {
    stop_argument(role, "the name of a column, as a string", name)
  }
  found <- which(tidy_cells(names(data)) == tidy_cells(name))
  if (length(found) != 1) {
    stop_queuegrad("log", c(
      "{.arg {role}} is {.val {name}}, but {.arg data} has {length(found)}
       columns of that name.",
      i = "Its columns are {.val {names(data)}}."
    ))
  }
  found
}

filled_rows <- function(data, cells) {
  empty <- which(Reduce(`&`, lapply(cells, is.na)))
  for (column in as.list(data[empty, , drop = FALSE])) {
    if (is.null(dim(column))) {
      empty[!is.na(tidy_cells(column))] <- NA
    }
  }
  empty <- empty[!is.na(empty)]
  if (length(empty) == nrow(data)) {
    stop_queuegrad("log", "{.arg data} has no rows with anything in them.")
  }
  if (length(empty) > 0) {
    cli::cli_inform(
      "Left out {length(empty)} fully empty row{?s}: {describe_value(empty)}.",
      class = "queuegrad_message"
    )
  }
  setdiff(seq_len(nrow(data)), empty)
}

log_time_zone <- function(tz, columns) {
  if (is.null(tz)) {
    dated <- Find(function(column) inherits(column$cells, "POSIXct"), columns)
    return(if (is.null(dated)) "UTC" else attr(dated$cells, "tzone")[1] %||% "")
  }
  if (!rlang::is_string(tz) || !tz %in% c("UTC", OlsonNames())) {
    stop_argument("tz", "a time zone from `OlsonNames()`", tz)
  }
  tz
}

check_kinds <- function(times, unit_given) {
  kinds <- vapply(times, `[[`, character(1), "kind")
  names <- vapply(times, `[[`, character(1), "name")
  if (isTRUE(kinds["service"] == "instant")) {
    stop_queuegrad("log", c(
      "Column {.field {names[['service']]}} holds dates, not durations.",
      i = "Use {.arg start} and {.arg end} for the times of service."
    ))
  }
  is_moment <- names(times) != "service"
  if (length(unique(sub("elapsed", "clock", kinds[is_moment]))) > 1) {
    stop_queuegrad("log", c(
      "Columns {.field {names[is_moment]}} are not on the same clock.",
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

# Each row's group `label`, and its `number`. Groups are numbered in order of
# time if they follow each other on one clock, and otherwise by label.
read_groups <- function(column, arrival) {
  if (is.null(column)) {
    return(list(number = rep(1L, length(arrival$value))))
  }
  refuse_cells(column, is.na(column$cells), "has a missing group")
  label <- column$cells
  labels <- unique(label)
  as_numbers <- if (is.character(labels)) {
    suppressWarnings(as.double(labels))
  }
  key <- if (is.null(as_numbers) || anyNA(as_numbers)) labels else as_numbers
  number <- match(label, labels[order(key, method = "radix")])
  by_time <- rle(number[order(arrival$value, number)])$values
  if (!anyDuplicated(by_time)) {
    number <- match(number, by_time)
  }
  list(label = label, number = number)
}

read_durations <- function(times, group) {
  if (!is.null(times$service)) {
    service <- times$service
    refuse_cells(service, service$value < 0, "has a negative duration")
    return(service$value)
  }
  start <- times$start$value
  end <- times$end$value
  # Times that were worked out by adding durations carry rounding errors.
  slack <- 8 * .Machine$double.eps * max(abs(end))
  midnight <- if (times$end$kind == "clock") {
    "If the log runs past midnight, add the dates."
  }
  refuse_cells(times$end, end < start, "has an end before its start", midnight)
  refuse_cells(
    times$start, start < times$arrival$value - slack,
    "has a start before its arrival", midnight
  )
  sorted <- order(group, start, end)
  later <- sorted[-1]
  earlier <- sorted[-length(sorted)]
  overlaps <- group[later] == group[earlier] & start[later] < end[earlier] - slack
  refuse_cells(
    times$start, seq_along(start) %in% c(earlier[overlaps], later[overlaps]),
    "has overlapping services, which imply several servers,",
    "Use `group` to separate the servers, or the days."
  )
  end - start
}

# With no dates, 23:50 and 0:10 could be 20 minutes apart or nearly a day.
check_midnight <- function(arrival, sorted, gap) {
  if (arrival$kind == "clock" && max(arrival$value) < 86400) {
    long <- which(gap > 43200)
    refuse_cells(
      arrival, seq_along(sorted) %in% sorted[c(long, long + 1)],
      "may cross midnight, since arrivals are over 12 hours apart,",
      "Add the dates, or write 0:10 on the next day as 24:10."
    )
  }
}

warn_if_overtaken <- function(start, sorted, gap) {
  overtakes <- which(!is.na(gap) & c(diff(start$value[sorted]), NA) < 0) + 1
  if (!is.null(start) && length(overtakes) > 0) {
    warn_queuegrad("log", c(
      "Column {.field {start$name}} shows customers served before an earlier
       arrival, in rows {describe_value(start$rows[sorted[overtakes]])}.",
      i = "The result treats them as first come, first served."
    ))
  }
}
