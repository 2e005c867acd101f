# From a log's columns to its record: a list with each row's `arrival`,
# `service`, `group` and `servers`, and its `wait` if the columns give one. The
# times are in the `working` unit.

read_record <- function(columns, reading) {
  groups <- read_groups(columns)
  if (!is.null(columns$interarrival)) {
    columns$interarrival <- fill_gaps(
      columns$interarrival, groups$number, reading$gap
    )
  }
  times <- read_log_times(columns, reading)
  check_kinds(times, reading$unit_given)
  record <- in_working_unit(times, reading)
  times <- record$times
  times$arrival <- times$arrival %||%
    arrivals_from_gaps(times$interarrival, groups$number)
  record$times <- settle_clock(times, groups$number, reading$format)
  record$arrival <- record$times$arrival$value
  record$group <- number_by_time(groups, record$times$arrival)
  record$label <- groups$label
  count <- as.integer(reading$servers %||% 1)
  record$servers <- rep(count, length(record$group))
  record <- place_services(record, reading)
  if (!is.null(columns$servers)) {
    servers <- read_servers(columns$servers, record)
    record$servers <- as.integer(servers$count)
    record$served_by <- servers$label
  }
  if (is.null(record$service)) {
    record <- infer_starts(record)
  } else if (!is.null(record$start)) {
    check_overlaps(record, is.null(reading$tolerance))
  }
  record
}

in_working_unit <- function(times, reading) {
  working <- working_unit(times, reading$number_unit)
  typed <- times
  for (role in names(times)) {
    if (times[[role]]$kind == "number") {
      size <- seconds_per[[reading$number_unit[[role]]]] / working
      times[[role]]$value <- times[[role]]$value * size
    }
  }
  resolution <- log_resolution(times, reading$number_unit, working)
  for (role in names(times)) {
    times[[role]]$value <- snap_to_grid(times[[role]]$value, resolution)
  }
  list(
    times = times, typed = typed, working = working, resolution = resolution,
    unit = reading$unit
  )
}

# Adds `service`, and `start`, `end` and `wait`, as far as the columns say.
place_services <- function(record, reading) {
  times <- record$times
  value <- lapply(times, `[[`, "value")
  for (role in intersect(c("wait", "service"), names(times))) {
    refuse_rows(times[[role]], value[[role]] < 0, "has a negative duration")
  }
  start <- value$start %||% if (!is.null(value$wait)) {
    value$arrival + value$wait
  } else if (!is.null(value$end) && !is.null(value$service)) {
    value$end - value$service
  }
  service <- value$service %||% if (!is.null(start)) value$end - start
  record <- add_tolerance(record, reading, service)
  record$end <- value$end %||% if (!is.null(start)) start + service
  record$service <- service
  if (is.null(start)) {
    return(record)
  }
  record$start <- start
  record$service <- absorb_slips(
    service, times$end, "has an end before its start", record
  )
  record$wait <- absorb_slips(
    value$wait %||% (start - value$arrival), times$start %||% times$end,
    "has a start before its arrival", record
  )
  record
}

# `noise` is the error in times that were worked out by adding others.
add_tolerance <- function(record, reading, service) {
  sizes <- vapply(record$times, function(x) max(abs(x$value)), 0)
  record$noise <- 16 * .Machine$double.eps * max(sizes)
  step <- record$resolution
  # A few small numbers are as likely to be exact as to be rounded.
  is_exact <- record$times$arrival$kind == "number" &&
    length(record$arrival) < 10 && isTRUE(4 * step > mean(service %||% 0))
  record$tolerance <- record$noise + if (is.null(reading$tolerance)) {
    if (is_exact) 0 else step
  } else {
    reading$tolerance / in_log_unit(1, record)
  }
  record
}
