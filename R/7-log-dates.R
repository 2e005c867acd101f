# Dates with times that come as text.

month_pattern <- "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*\\.?"

date_pattern <- paste0(
  "(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? )?(?:",
  "(?:\\d{4}|\\d\\d?)(?:-\\d\\d?-|/\\d\\d?/|\\. ?\\d\\d?\\. ?)\\d{1,4}\\.?|",
  "(?:\\d{4}|\\d\\d?)(?:st|nd|rd|th|\\.)?[-/ ]?", month_pattern,
  ",?[-/ ]?\\d{1,4}|",
  month_pattern, "[-/ ]\\d\\d?(?:st|nd|rd|th)?,?[-/ ]\\d{2,4}|",
  "\\d{8}(?=T\\d| \\d\\d?:))"
)

date_sizes <- function(text) {
  pattern <- paste0("^", date_pattern)
  attr(regexpr(pattern, text, perl = TRUE, ignore.case = TRUE), "match.length")
}

# Dates and times of day repeat far more than their pairs do.
split_instants <- function(column, size = date_sizes(column$cells)) {
  time <- distinct_text(substring(column$cells, size + 1), column)
  date <- distinct_text(substr(column$cells, 1, size), column)
  list(date = c(date, sample = time$text[[1]]), time = time)
}

# The same, and much sooner, if every date is as long as the first; else NULL.
split_evenly <- function(column) {
  size <- date_sizes(column$cells[[1]])
  if (size < 0 || nchar(column$cells[[1]]) == size) {
    return(NULL)
  }
  parts <- split_instants(column, size)
  is_even <- all(has_match("^[ T,_](?![AP]\\.?M)", parts$time$text)) &&
    all(has_match(paste0("^", date_pattern, "$"), parts$date$text))
  if (is_even) parts
}

settle_dates <- function(times, tz) {
  open <- which(is_unsettled(times, "instant"))
  dates <- lapply(times[open], function(column) column$unsettled$date)
  order <- if (length(open) > 0) date_order(dates)
  for (i in open) {
    column <- times[[i]]
    column$unsettled <- NULL
    times[[i]] <- c(column, read_instants(times[[i]], order, tz))
  }
  times
}

# Days since 1970. `order` settles the dates that do not settle themselves.
date_days <- function(text, order) {
  text <- sub("^(\\d{4})(\\d\\d)(\\d\\d)$", "\\1-\\2-\\3", text)
  token <- paste0("(\\d+|", month_pattern, ")")
  fields <- capture(paste(rep(token, 3), collapse = "\\D*?"), text)
  is_name <- matrix(has_match("^[a-z]", fields), ncol = 3)
  fields[is_name] <- match(
    tolower(substr(fields[is_name], 1, 3)), tolower(month.abb)
  )
  order <- rep(order, length(text))
  order[is_name[, 2]] <- "dmy"
  order[is_name[, 1]] <- "mdy"
  order[nchar(fields[, 1]) == 4] <- "ymd"
  field <- function(letter) {
    as.integer(fields[cbind(seq_along(text), regexpr(letter, order))])
  }
  year <- field("y")
  year <- year + ifelse(year < 69, 2000, ifelse(year < 100, 1900, 0))
  as.double(as.Date(paste(year, field("m"), field("d")), format = "%Y %m %d"))
}

# The order in which the dates exist. If both do, it must make no difference.
date_order <- function(dates) {
  text <- unique(unlist(lapply(dates, `[[`, "text"), use.names = FALSE))
  orders <- rlang::set_names(c("dmy", "mdy", "ymd"))
  days <- lapply(orders, date_days, text = text)
  failed <- vapply(days, function(day) sum(is.na(day)), 0)
  # Read from the wrong end, 24/05/06 and 24/05/07 are a year apart.
  years <- vapply(days, function(day) {
    if (all(is.na(day))) Inf else diff(range(day, na.rm = TRUE)) %/% 360
  }, 0)
  fits <- failed == min(failed)
  if (fits[["ymd"]] && all(years[["ymd"]] < years[1:2] | !fits[1:2])) {
    return("ymd")
  }
  # One slip of the pen must not turn all the other dates round.
  is_mixed <- all(failed[1:2] > sum(is.na(days$dmy) & is.na(days$mdy)))
  apart <- lapply(days, function(day) day - day[!is.na(day)][1])
  if (is_mixed || (all(fits[1:2]) && !identical(apart$dmy, apart$mdy))) {
    differs <- text[!mapply(identical, days$dmy, days$mdy)]
    for (date in dates) {
      date$refuse(
        date$text %in% differs, "has a date whose day/month order is ambiguous",
        suggest_formats(differs[[1]], date$sample)
      )
    }
  }
  orders[[which.min(failed[1:2])]]
}

# The two formats that would read a cell like `sample`.
suggest_formats <- function(date, sample) {
  mark <- capture("\\d(\\D+)\\d", date)[[1]]
  year <- if (has_match("\\d{4}\\.?$", date)) "%Y" else "%y"
  time <- sub("\\d+(\\D)\\d\\d(\\D)\\d\\d([.]\\d+)?", "%H\\1%M\\2%S", sample)
  time <- sub("\\d+(\\D)\\d\\d", "%H\\1%M", time)
  if (has_match("[AP]M$", time)) {
    time <- sub("%H(.*)..$", "%I\\1%p", time)
  }
  formats <- paste(c("%d", "%m"), c("%m", "%d"), year, sep = mark)
  paste0(
    "Give ", paste0("`format = \"", formats, time, "\"`", collapse = " or "),
    "."
  )
}

read_instants <- function(column, order, tz) {
  date <- column$unsettled$date
  time <- column$unsettled$time
  # R writes midnight as a bare date, but only among other times.
  is_bare <- time$text == ""
  time$refuse(is_bare & all(is_bare), "has a date but no time of day")
  text <- sub("^T(\\d\\d)(\\d\\d)(\\d\\d)", "T\\1:\\2:\\3", time$text)
  fields <- capture(paste0(
    "^(?:[T_]|,? (?:at |- )?)", clock_pattern,
    " ?(Z|(?:UTC|GMT)?(?: ?[-+]\\d\\d(?::?\\d\\d)?)?|[A-Z]{2,3}[TBA])$"
  ), text)
  time$refuse_rows(
    fields[, 1] == "" & !is_bare, "has text that is not a time",
    "A date with a time looks like 2024-03-01 08:31, or else needs `format`."
  )
  seconds <- ifelse(is_bare, 0, clock_seconds(fields))
  wall <- 86400 * date_days(date$text, order)[date$position] +
    ifelse(seconds <= 86400, seconds, NA)[time$position]
  refuse_rows(column, is.na(wall), "has a date or time that does not exist")

  zone <- toupper(fields[, 5])
  # A zone's short name may stand for several, but one alone changes no gap.
  is_named <- has_match("^(?!UTC|GMT)[A-Z]{3,}$", zone)
  time$refuse(
    is_named & length(unique(zone[!is_bare])) > 1, "mixes time zones by name",
    "Write offsets such as +01:00, or remove the names and give `tz`."
  )
  if (all(zone == "" | is_named)) {
    is_stated <- any(fields[, 4] != "")
    return(c(local_instants(column, wall, tz), is_stated = is_stated))
  }
  time$refuse_rows(
    zone == "" & !is_bare, "lacks the time zone that others have"
  )
  offset <- zone_offset(zone)[time$position]
  # The clock on the wall is the one that was written, unless `tz` names one.
  list(
    value = wall - offset, tz = tz, offset = if (tz == "UTC") offset,
    is_stated = TRUE
  )
}

local_instants <- function(column, wall, tz) {
  offset <- for_distinct(wall %/% 900 * 900, function(x) local_offset(x, tz))
  refuse_rows(
    column, is.na(offset), "has a time that a clock change skips or repeats",
    "Add the offset from UTC, as in 2024-10-27 01:30+01:00."
  )
  list(value = wall - offset, tz = tz)
}

zone_offset <- function(zone) {
  digits <- paste0(gsub("\\D", "", zone), "0000")
  ifelse(grepl("-", zone, fixed = TRUE), -60, 60) *
    (60 * as.double(substr(digits, 1, 2)) + as.double(substr(digits, 3, 4)))
}

# Seconds since 1970 on the clock that the fields of a POSIXlt show.
wall_seconds <- function(local) {
  86400 * as.double(as.Date(local)) + 3600 * local$hour + 60 * local$min +
    local$sec
}

offset_at <- function(instant, tz) {
  round(wall_seconds(as.POSIXlt(.POSIXct(instant, tz))) - instant)
}

# A zone's offset from UTC at these wall-clock times; NA unless there is exactly
# one. The offsets a day before and a day after are the only candidates.
local_offset <- function(wall, tz) {
  before <- offset_at(wall - 86400, tz)
  after <- offset_at(wall + 86400, tz)
  before_fits <- offset_at(wall - before, tz) == before
  after_fits <- offset_at(wall - after, tz) == after
  is_unique <- before == after | before_fits != after_fits
  ifelse(is_unique, ifelse(before_fits, before, after), NA)
}
