# Slips in a record: absorbed within the tolerance, and refused beyond it.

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

# A length of time that should not be negative.
absorb_slips <- function(time, column, problem, record) {
  is_wrong <- time < -record$tolerance
  refuse_rows(column, is_wrong, problem, paste0(
    "If these are slips, ",
    suggest_tolerance(c(-time, stray_overlaps(record)), record),
    " absorbs them.",
    if (column$kind == "clock" && min(time) < -43200) {
      " If the log runs past midnight, add the dates."
    }
  ))
  report_slips(-time, column, problem, "Counted as zero.", record)
  snap_to_grid(replace(time, time <= record$noise, 0), record$resolution)
}

# The overlaps of what looks like one server's record. A tolerance that left
# them out would only lead to the next error.
stray_overlaps <- function(record) {
  if (!is.null(record$start)) {
    sorted <- order(record$group, record$start, record$end)
    overlap <- engine_overlaps(
      record$start[sorted], record$end[sorted],
      !duplicated(record$group[sorted])
    )
    if (are_few(overlap > record$tolerance)) overlap
  }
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
      } else if (record$times$arrival$kind == "number") {
        paste("", gaps_hint(record))
      }
    ),
    drop = if (are_few(is_out)) is_out
  )
}

# Gaps go up and down, come near zero, and add up to about as much as the work.
gaps_hint <- function(record) {
  arrival <- record$arrival
  sorted <- order(record$group)
  steps <- diff(arrival[sorted])[diff(record$group[sorted]) == 0]
  could_be_gaps <- record$times$arrival$kind != "instant" &&
    length(steps) >= 3 && mean(steps < 0) > 0.2 &&
    sum(record$service) < 2 * max(record$servers) * sum(arrival) &&
    min(arrival) < 0.8 * mean(arrival)
  if (could_be_gaps) {
    paste0(
      "If column ", record$times$arrival$name,
      " holds the gaps between arrivals, give it as `interarrival`."
    )
  }
}
