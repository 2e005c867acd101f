seconds_per <- c(secs = 1, mins = 60, hours = 3600)

#' A checked queue log from a table of times
#'
#' Turns a table with a row per customer into the gaps and service times that
#' [path_derivatives()] takes, and that distributions can be fitted to.
#'
#' Times may be numbers, `POSIXct`, `hms`, `difftime`, or text such as
#' `8:31:40`, `8:31 PM` and `2024-03-01 08:31`. Rows may come in any order; tied
#' arrivals follow their `start` times, or else their rows. Factors and stray
#' spaces do no harm. Fully empty rows are left out, with a message.
#'
#' Anything ambiguous or broken is an error that names the column and rows:
#' dates that do not start with the year, decimal commas, a missing time, a
#' negative duration, an end before its start, a start before its arrival,
#' overlapping services, and times with no date that seem to cross midnight.
#' There is a warning if customers were served out of order, or if the services
#' are so long beside the gaps that their units must differ.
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
#' @param tz The time zone of dates given as text with no offset. It matters
#'   only across a clock change. The default is that of any `POSIXct` column
#'   used, or else UTC, which has no clock changes.
#' @return A tibble in order of arrival within each group, with columns `group`
#'   (if there is one), `customer`, `arrival` (the time since the group's
#'   first), `interarrival` (the gap to the next arrival, `NA` for a group's
#'   last customer), `service`, and `row` (the row of `data`).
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
    to <- seconds_per[[unit]]
    if (from == to) value else value * from / to
  }

  groups <- read_groups(columns$group, times$arrival)
  duration <- read_durations(times, groups$number)
  moments <- lapply(times[names(times) != "service"], `[[`, "value")
  sorted <- do.call(order, c(list(groups$number), unname(moments)))
  number <- groups$number[sorted]
  clock <- times$arrival$value[sorted]
  gap <- ifelse(c(diff(number) == 0, FALSE), c(diff(clock), NA), NA_real_)
  check_midnight(times$arrival, sorted, gap)
  warn_if_overtaken(times$start, sorted, gap)
  first <- match(number, number)
  log <- tibble::tibble(
    group = groups$label[sorted],
    customer = seq_along(number) - first + 1L,
    arrival = in_unit(clock - clock[first], times$arrival),
    interarrival = in_unit(gap, times$arrival),
    service = in_unit(duration[sorted], times$service %||% times$end),
    row = times$arrival$rows[sorted]
  )
  warn_if_mixed_units(log, times)
  log
}
