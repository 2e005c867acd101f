# Checks that a log's columns fit together as one server's queue.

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
  overlaps <- group[later] == group[earlier] &
    start[later] < end[earlier] - slack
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

# Seconds taken for minutes, or a spreadsheet's days, make the load absurd.
warn_if_mixed_units <- function(log, times) {
  has_gap <- !is.na(log$interarrival)
  load <- sum(log$service[has_gap]) / sum(log$interarrival[has_gap])
  is_judged <- !is.null(times$service) && sum(log$interarrival[has_gap] > 0) > 2
  if (is_judged && load > 25) {
    warn_queuegrad("log", c(
      "Column {.field {times$service$name}} holds {round(load)} times as much
       time as passes in column {.field {times$arrival$name}}.",
      i = "Check their units and {.arg number_unit}. Spreadsheets store dates as
           numbers of days."
    ))
  }
}
