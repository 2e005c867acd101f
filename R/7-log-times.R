# Reads the columns of times. Each gains a `value`, in seconds unless its `kind`
# is "number", and that kind: "number", "clock" (a time of day, with no date),
# "elapsed" (a length of time) or "instant" (a date and time).

# `reading` has the user's `format`, `tz` and `dec`, and the `file`'s details.
read_log_times <- function(columns, reading) {
  columns <- columns[names(columns) %in% c(moment_roles, duration_roles)]
  has_tz <- !is.null(reading$tz)
  reading$tz <- log_time_zone(reading$tz, columns)
  times <- lapply(columns, read_times, reading, columns)
  # One column's decimal marks and dates can settle another's.
  times <- settle_numbers(times, reading)
  times <- settle_dates(times, reading)
  times <- join_zones(times, has_tz || reading$tz != "UTC")
  for (column in times) {
    refuse_rows(
      column, !is.finite(column$value), "has a time that is not valid"
    )
  }
  settle_serials(times, reading)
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

read_times <- function(column, reading, columns) {
  role <- column$role
  cells <- column$cells
  if (!is.atomic(cells) || !is.null(dim(cells))) {
    refuse_class(column)
  }
  refuse_rows(column, is.na(cells), "has a missing time")
  format <- column_format(reading$format, column)
  seconds <- class_seconds(cells)
  c(column, if (!is.null(format)) {
    read_formatted(column, format, reading$tz)
  } else if (is.character(cells)) {
    read_text(column, reading$format, columns)
  } else if (!is.null(seconds)) {
    is_clock <- inherits(cells, c("hms", "ITime", "times", "Period", "POSIXct"))
    c(
      list(value = seconds, kind = if (is_clock) "clock" else "elapsed"),
      clock_of_format(reading$format[names(reading$format) %in% c("", role)])
    )
  } else if (inherits(cells, "POSIXct")) {
    is_undated <- !is.na(sheet_seconds(as.double(cells)))
    refuse_rows(column, is_undated, "lacks the date that others have")
    list(
      value = as.double(cells), kind = "instant", tz = reading$tz,
      is_stated = TRUE
    )
  } else if (is_plain_number(cells)) {
    list(value = as.double(cells), kind = "number")
  } else {
    refuse_class(column)
  })
}

refuse_class <- function(column) {
  if (inherits(column$cells, "Date")) {
    refuse_cells(column, column$rows > 0, "has no time of day")
  }
  stop_queuegrad("log", column = column$name, rows = column$rows, c(
    "Column {.field {column$name}} has the class {.cls {class(column$cells)}},
     which is not a known kind of time.",
    i = "Convert it to plain numbers, text, POSIXct or difftime."
  ))
}

# The first that matches is a text's kind.
time_patterns <- function() {
  c(
    instant = paste0("^", date_pattern, "(?:$|[ T,_])"),
    number = "^[-+]?(\\d[\\d.,' ]*|[.,]\\d+)(E[-+]?\\d+)?$",
    clock = paste0("^", clock_pattern, "$"),
    elapsed = elapsed_pattern
  )
}

# The user's `format` and the other `columns` serve only to word the hints.
read_text <- function(column, format, columns) {
  parts <- split_evenly(column)
  if (!is.null(parts)) {
    return(list(kind = "instant", unsettled = parts))
  }
  distinct <- distinct_text(column$cells, column)
  kinds <- text_kinds(distinct$text)
  distinct$refuse_rows(
    is.na(kinds) & has_match("^-\\d+:", distinct$text), "has a negative time"
  )
  is_marked <- is.na(kinds)
  is_marked[is_marked] <- has_match(mark_pattern, distinct$text[is_marked])
  distinct$refuse_rows(
    is_marked, "has text that is not a time",
    "Remove footnote marks, and write numbers in plain digits and decimals."
  )
  distinct$refuse_rows(
    is.na(kinds), "has text that is not a time",
    paste0(
      "Times look like 12.5, 8:31:40 or 2024-03-01 08:31. For any other way of
       writing them, give `format = c(", column$role, " = ...)`."
    )
  )
  known <- unique(kinds)
  kind <- known[[which.max(tabulate(match(kinds, known)[distinct$position]))]]
  distinct$refuse_rows(
    kinds != kind, "changes to another way of writing times",
    "Write every time in the column in the same way."
  )
  switch(kind,
    number = list(kind = kind, unsettled = distinct),
    instant = list(kind = kind, unsettled = split_instants(column)),
    clock = read_clocks(distinct, column$role, format, columns),
    elapsed = list(
      kind = kind, value = elapsed_seconds(distinct$text)[distinct$position]
    )
  )
}

text_kinds <- function(text) {
  kinds <- rep(NA_character_, length(text))
  # These could pass for dates or for numbers.
  dotted <- "^[0-2]?\\d\\.\\d\\d\\.\\d\\d( ?[AP]\\.?M\\.?)?$"
  kinds[has_match(dotted, text)] <- "clock"
  patterns <- time_patterns()
  for (kind in names(patterns)) {
    open <- which(is.na(kinds))
    kinds[open[has_match(patterns[[kind]], text[open])]] <- kind
  }
  kinds
}
