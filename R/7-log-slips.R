# Slips in a record: absorbed within the tolerance, and refused beyond it.

in_log_unit <- function(time, record) {
  to <- seconds_per[[record$unit]]
  if (record$working == to) time else time * record$working / to
}

describe_time <- function(time, record) {
  paste(format(in_log_unit(time, record), digits = 3), record$unit)
}

# Offers the `tolerance` that absorbs these slips and any like them elsewhere in
# the record, rounded up to two digits. One as long as a service would hide
# mistakes and further servers, so is not offered.
tolerance_hint <- function(slips, record) {
  service <- record$end - record$start
  usual <- if (any(service > 0)) stats::median(service[service > 0])
  largest <- max(usual, 2 * record$resolution) + record$noise
  if (max(slips) > largest) {
    return(NULL)
  }
  others <- c(-service, record$arrival - record$start, stray_overlaps(record))
  slip <- in_log_unit(max(slips, others[others <= largest]), record)
  step <- 10^(floor(log10(slip)) - 1)
  paste0(
    "If these are slips, `tolerance = ",
    format(step * ceiling(slip / step - 1e-6), decimal.mark = "."),
    "` absorbs them."
  )
}

# Returns a length of time that should not be negative, with its slips as zero.
absorb_slips <- function(time, column, problem, record) {
  is_wrong <- time < -record$tolerance
  refuse_rows(
    column, is_wrong, problem,
    tolerance_hint(-time, record) %||% mistake_hint(time, is_wrong, column)
  )
  report_slips(-time, column, problem, "Counted as zero.", record)
  snap_to_grid(replace(time, time <= record$noise, 0), record$resolution)
}

mistake_hint <- function(time, is_wrong, column) {
  paste(
    "That is too much for a slip.",
    if (column$kind == "clock" && min(time) < -43200) {
      "If the log runs past midnight, add the dates."
    } else if (mean(is_wrong) > 0.5) {
      "Check which column is which, and their units."
    } else {
      "Look for a mistyped time."
    }
  )
}

# The overlaps, if they are few enough to be slips. A tolerance that left them
# out would only lead to the next error.
stray_overlaps <- function(record) {
  sorted <- order(record$group, record$start, record$end)
  overlap <- engine_overlaps(
    record$start[sorted], record$end[sorted], openings(record, sorted)
  )
  if (are_few(overlap > record$tolerance)) overlap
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
  record$start <- earliest_starts(record)
  column <- record$times$end
  absorb_slips(
    record$end - record$arrival, column, "has an end before its arrival", record
  )
  service <- record$end - record$start
  is_early <- service < -record$tolerance
  refuse_cells(
    column, is_early, "has an end before that of an earlier arrival",
    c(
      "That takes more servers, or service out of order.",
      servers_hint(servers_for_ends(record), "name a column of `start` times")
    ),
    drop = if (are_few(is_early)) is_early
  )
  record$service <- absorb_slips(
    service, column, "has an end before its service could start", record
  )
  record$wait <- snap_to_grid(record$start - record$arrival, record$resolution)
  record
}

earliest_starts <- function(record) {
  sorted <- order(record$group, record$arrival, record$end)
  free <- numeric(length(sorted))
  free[sorted] <- engine_first_free(
    record$arrival[sorted], record$end[sorted], openings(record, sorted), TRUE
  )
  pmax(record$arrival, free)
}

# The fewest servers with which no service ends before it could start, found by
# bisection. It is past the limit if no allowed number would do.
servers_for_ends <- function(record) {
  too_few <- 0
  enough <- most_servers + 1
  while (enough - too_few > 1) {
    count <- (too_few + enough) %/% 2
    record$servers[] <- count
    if (any(record$end - earliest_starts(record) < -record$tolerance)) {
      too_few <- count
    } else {
      enough <- count
    }
  }
  enough
}

servers_hint <- function(count, otherwise) {
  if (count > most_servers) {
    paste0("No more than ", most_servers, " are allowed, so ", otherwise, ".")
  } else {
    paste0("Give `servers = ", count, "`, or ", otherwise, ".")
  }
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
  # A service that lies wholly within another is no slip of the clock.
  is_within <- overlap > max(record$tolerance, 2 * record$resolution) &
    overlap >= record$service - record$noise
  needed <- max(most_at_once(record$start, end, record$group))
  refuse_cells(
    column, is_out | seq_along(sorted) %in% sorted[rival],
    paste0(
      "has overlapping services, which imply several servers (at least ",
      needed, " servers),"
    ),
    c(
      servers_hint(needed, "use `group` to separate the days or the queues"),
      if (are_few(is_out) && !any(is_within)) tolerance_hint(overlap, record),
      if (!are_few(is_out) && record$times$arrival$kind == "number") {
        gaps_hint(record)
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
    is.null(record$times$interarrival) &&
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
