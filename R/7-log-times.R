# Reads one column of a log. The result has `value`, in seconds unless the
# `kind` is "number", and that kind: "number", "clock" (a time of day, with no
# date), "elapsed" (a difftime) or "instant" (a date and time).

stop_log <- function(column, problem, rows, values = NULL, hint = NULL) {
  shown <- paste(utils::head(rows, 5), collapse = ", ")
  if (length(rows) > 5) {
    shown <- paste(shown, "and", format_count(length(rows) - 5), "more")
  }
  stop_queuegrad("log", c(
    "Column {.field {column}} {problem} in
     {if (length(rows) > 1) 'rows' else 'row'} {shown}.",
    x = if (!is.null(values)) "Found: {describe_value(values)}.",
    i = if (!is.null(hint)) "{hint}"
  ), column = column, rows = rows)
}

# Stops if any of a column's cells is `bad`. A column has its `name`, its
# `cells`, and the `rows` of the user's data that they came from.
refuse_cells <- function(column, bad, problem, hint = NULL) {
  bad <- which(bad)
  if (length(bad) > 0) {
    cells <- column$cells[bad]
    values <- if (!anyNA(cells)) {
      utils::head(if (is.object(cells)) as.character(cells) else cells, 6)
    }
    stop_log(column$name, problem, column$rows[bad], values, hint)
  }
}

# Text without stray spaces, and with NA for blanks. Other cells are unchanged.
tidy_cells <- function(cells) {
  if (inherits(cells, "POSIXlt")) {
    return(as.POSIXct(cells))
  }
  if (!is.character(cells) && !is.factor(cells)) {
    return(cells)
  }
  text <- as.character(cells)
  untidy <- grepl("[^ -~]|^ | $|  ", text, perl = TRUE, useBytes = TRUE)
  text[untidy] <- for_distinct(text[untidy], function(text) {
    # Bytes that are not text would stop the regular expression.
    text <- iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
    trimws(gsub("[\\s\u00a0\u202f\ufeff]+", " ", text, perl = TRUE))
  })
  text[text %in% c("", "NA")] <- NA
  text
}

# Logs repeat their values, and parsing is slow.
for_distinct <- function(x, f) {
  distinct <- unique(x)
  f(distinct)[match(x, distinct)]
}

read_times <- function(column, tz, is_duration = FALSE) {
  cells <- column$cells
  refuse_cells(
    column, is.na(cells), "has a missing time",
    hint = "Fill it in, or remove the row."
  )
  times <- if (is.character(cells)) {
    read_text(column, tz, is_duration)
  } else if (inherits(cells, "difftime")) {
    kind <- if (inherits(cells, "hms")) "clock" else "elapsed"
    list(value = as.double(cells, units = "secs"), kind = kind)
  } else if (inherits(cells, "POSIXct")) {
    list(value = as.double(cells), kind = "instant")
  } else if (is.numeric(cells) && is.null(dim(cells))) {
    list(value = as.double(cells), kind = "number")
  } else {
    refuse_cells(column, seq_along(column$rows) > 0, "has no time of day")
  }
  refuse_cells(column, !is.finite(times$value), "has a time that is not valid")
  c(column, times)
}

clock_pattern <-
  "(\\d+):(\\d\\d)(?::(\\d\\d(?:\\.\\d+)?))?(?: ?([AP])\\.?M\\.?)?"

time_patterns <- c(
  number = "^[-+]?(\\d+\\.?\\d*|\\.\\d+)(E[-+]?\\d+)?$",
  clock = paste0("^", clock_pattern, "$"),
  instant = paste0(
    "^(\\d{4}[-/.]\\d\\d?[-/.]\\d\\d?)(?:[ T]", clock_pattern,
    " ?(Z|UTC|GMT|[-+]\\d\\d(?::?\\d\\d)?)?)?$"
  )
)

read_text <- function(column, tz, is_duration) {
  distinct <- unique(column$cells)
  position <- match(column$cells, distinct)
  text <- toupper(distinct)
  refuse <- function(bad, ...) refuse_cells(column, bad[position], ...)

  kinds <- rep(NA_character_, length(text))
  for (kind in names(time_patterns)) {
    kinds[grepl(time_patterns[[kind]], text, perl = TRUE)] <- kind
  }
  if (anyNA(kinds)) {
    refuse_unreadable(ifelse(is.na(kinds), text, NA), refuse)
  }
  kind <- names(which.max(table(kinds[position])))
  refuse(
    kinds != kind, "changes to another way of writing times",
    "Write every time in the column in the same way."
  )
  fields <- if (kind != "number") capture(time_patterns[[kind]], text)
  if (kind == "clock" && is_duration) {
    refuse(
      fields[, 3] == "", "could be hours and minutes, or minutes and seconds,",
      "Write durations as h:mm:ss, or as numbers."
    )
  }
  value <- switch(kind,
    number = as.double(text),
    clock = clock_seconds(fields),
    instant = instant_seconds(fields, tz, refuse)
  )
  list(value = value[position], kind = kind)
}

refuse_unreadable <- function(text, refuse) {
  refuse(
    grepl("^\\d\\d?[-/.]\\d\\d?[-/.]\\d{2,4}\\b", text),
    "has a date whose day/month order is ambiguous",
    "Write the year first, or convert the column with
     `as.POSIXct(x, format = \"%d/%m/%Y %H:%M\")` or the like."
  )
  refuse(
    grepl("\\d,\\d", text), "has a decimal comma or a thousands separator",
    "Read the file with `read.csv2()` or `dec = \",\"`, or remove the commas."
  )
  refuse(grepl("^-\\d+:", text), "has a negative time")
  refuse(
    !is.na(text), "has text that is not a time",
    "Times look like 12.5, 8:31:40 or 2024-03-01 08:31."
  )
}

# The groups of a pattern that all of the text matches, as a matrix.
capture <- function(pattern, text) {
  found <- regexpr(pattern, text, perl = TRUE)
  start <- attr(found, "capture.start")
  end <- start + attr(found, "capture.length") - 1
  matrix(substring(text, start, end), nrow = length(text))
}

# From hours, minutes, seconds and "A" or "P"; NA where they are out of range.
clock_seconds <- function(fields) {
  hours <- as.double(fields[, 1])
  minutes <- as.double(fields[, 2])
  seconds <- as.double(fields[, 3])
  seconds[fields[, 3] == ""] <- 0
  has_half <- fields[, 4] != ""
  is_valid <- minutes < 60 & seconds < 60 & !(has_half & hours > 12)
  hours[has_half] <- hours[has_half] %% 12 + 12 * (fields[has_half, 4] == "P")
  ifelse(is_valid, 3600 * hours + 60 * minutes + seconds, NA)
}

instant_seconds <- function(fields, tz, refuse) {
  # R writes midnight as a bare date, but only among other times.
  is_bare <- fields[, 2] == ""
  refuse(is_bare & all(is_bare), "has a date but no time of day")
  day <- for_distinct(fields[, 1], function(date) {
    as.double(as.Date(chartr("/.", "--", date), format = "%Y-%m-%d"))
  })
  time <- ifelse(is_bare, 0, clock_seconds(fields[, 2:5, drop = FALSE]))
  wall <- 86400 * day + ifelse(time <= 86400, time, NA)
  refuse(is.na(wall), "has a date or time that does not exist")

  zone <- fields[, 6]
  refuse(
    zone == "" & any(zone != "") & !is_bare,
    "lacks the time zone that others have"
  )
  if (any(zone != "")) {
    return(wall - for_distinct(zone, zone_offset))
  }
  offset <- for_distinct(wall %/% 900 * 900, function(x) local_offset(x, tz))
  refuse(
    is.na(offset), "has a time that a clock change skips or repeats",
    "Add the offset from UTC, as in 2024-10-27 01:30+01:00."
  )
  wall - offset
}

zone_offset <- function(zone) {
  digits <- paste0(gsub("\\D", "", zone), "0000")
  ifelse(startsWith(zone, "-"), -60, 60) *
    (60 * as.double(substr(digits, 1, 2)) + as.double(substr(digits, 3, 4)))
}

# A zone's offset from UTC at these wall-clock times; NA unless there is exactly
# one. The offsets a day before and a day after are the only candidates.
local_offset <- function(wall, tz) {
  offset_at <- function(instant) {
    local <- as.POSIXlt(.POSIXct(instant, tz))
    86400 * as.double(as.Date(local)) + 3600 * local$hour + 60 * local$min +
      local$sec - instant
  }
  before <- offset_at(wall - 86400)
  after <- offset_at(wall + 86400)
  before_fits <- offset_at(wall - before) == before
  after_fits <- offset_at(wall - after) == after
  is_unique <- before == after | before_fits != after_fits
  ifelse(is_unique, ifelse(before_fits, before, after), NA)
}
