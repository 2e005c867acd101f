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
  record$times <- settle_clock(times, groups$number)
  record$arrival <- record$times$arrival$value
  record$group <- number_by_time(groups$number, record$arrival)
  record$label <- groups$label
  record <- place_services(record, reading)

  servers <- if (is.null(columns$servers)) {
    list(count = rep(reading$servers %||% 1, length(record$group)))
  } else {
    read_servers(columns$servers, record)
  }
  record$servers <- as.integer(servers$count)
  record$server <- servers$label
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

in_log_unit <- function(time, record) {
  to <- seconds_per[[record$unit]]
  if (record$working == to) time else time * record$working / to
}

describe_time <- function(time, record) {
  paste(format(in_log_unit(time, record), digits = 3), record$unit)
}

# The `tolerance` that would absorb a slip, rounded up to two digits.
suggest_tolerance <- function(slip, record) {
  slip <- in_log_unit(max(slip, 1e-300), record)
  step <- 10^(floor(log10(slip)) - 1)
  paste0("`tolerance = ", format(step * ceiling(slip / step - 1e-6)), "`")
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

# A length of time that should not be negative.
absorb_slips <- function(time, column, problem, record) {
  is_wrong <- time < -record$tolerance
  refuse_rows(column, is_wrong, problem, paste0(
    "If these are slips, ", suggest_tolerance(-time, record), " absorbs them.",
    if (column$kind == "clock" && min(time) < -43200) {
      " If the log runs past midnight, add the dates."
    }
  ))
  report_slips(-time, column, problem, "Counted as zero.", record)
  snap_to_grid(replace(time, time <= record$noise, 0), record$resolution)
}

report_slips <- function(slip, column, problem, remedy, record) {
  rows <- column$rows[slip > record$noise]
  if (length(rows) > 0) {
    inform_queuegrad(c(
      "Column {.field {column$name}} {problem}, by at most
       {describe_time(max(slip), record)}, in {describe_rows(rows)}.",
      i = "That is within {.arg tolerance}. {remedy}"
    ))
  }
}

# With only its end recorded, a service starts as soon as it can.
infer_starts <- function(record) {
  sorted <- order(record$group, record$arrival, record$end)
  free <- numeric(length(sorted))
  free[sorted] <- engine_first_free(
    record$arrival[sorted], record$end[sorted], openings(record, sorted), TRUE
  )
  start <- pmax(record$arrival, free)
  column <- record$times$end
  absorb_slips(
    record$end - record$arrival, column, "has an end before its arrival", record
  )
  service <- record$end - start
  is_early <- service < -record$tolerance
  refuse_cells(
    column, is_early, "has an end before that of an earlier arrival",
    "That takes more servers, or service out of order. Give `servers`, or the
     `start` of each service.",
    drop = if (are_few(is_early)) is_early
  )
  record$service <- absorb_slips(
    service, column, "has an end before its service could start", record
  )
  record$start <- start
  record$wait <- snap_to_grid(start - record$arrival, record$resolution)
  record
}

# The number of servers at the first of each group's `sorted` rows, else 0.
openings <- function(record, sorted) {
  record$servers[sorted] * !duplicated(record$group[sorted])
}

# Too many faults of one kind are no slips: the log has been misread.
are_few <- function(is_faulty, share = 0.1) {
  sum(is_faulty) <= max(2, share * length(is_faulty))
}

check_overlaps <- function(record, is_default) {
  sorted <- order(record$group, record$start, record$end)
  overlap <- numeric(length(sorted))
  overlap[sorted] <- engine_overlaps(
    record$start[sorted], record$end[sorted], openings(record, sorted)
  )
  column <- record$times$start %||% record$times$wait %||% record$times$end
  # In a coarse log, a second server could hide within the resolution.
  is_coarse <- is_default && 4 * record$resolution > mean(record$service)
  if (is_coarse && !are_few(overlap > record$noise, 0.2)) {
    record$tolerance <- record$noise
  }
  if (any(overlap > record$tolerance)) {
    refuse_overlaps(record, column, sorted, overlap)
  }
  report_slips(
    overlap, column, "has overlapping services", "Kept as recorded.", record
  )
}

refuse_overlaps <- function(record, column, sorted, overlap) {
  end <- record$end - record$tolerance
  rival <- engine_crowded_out(
    record$start[sorted], end[sorted], openings(record, sorted)
  )
  is_out <- seq_along(sorted) %in% sorted[rival > 0]
  needed <- max(most_at_once(record$start, end, record$group))
  refuse_cells(
    column, is_out | seq_along(sorted) %in% sorted[rival],
    paste0(
      "has overlapping services, which imply several servers (at least ",
      needed, " servers),"
    ),
    paste0(
      "Give `servers = ", needed, "`, or use `group` to separate the days or
       the queues.",
      if (are_few(is_out)) {
        paste0(
          " If these are slips, ", suggest_tolerance(overlap, record),
          " absorbs them."
        )
      }
    ),
    drop = if (are_few(is_out)) is_out
  )
}
