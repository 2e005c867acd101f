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

date_orders <- c(dmy = "dmy", mdy = "mdy", ymd = "ymd")

date_sizes <- function(text) {
  pattern <- paste0("^", date_pattern)
  attr(regexpr(pattern, text, perl = TRUE, ignore.case = TRUE), "match.length")
}

# Dates and times of day repeat far more than their pairs do.
split_instants <- function(column, size = date_sizes(column$cells)) {
  list(
    date = distinct_text(substr(column$cells, 1, size), column),
    time = distinct_text(substring(column$cells, size + 1), column)
  )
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

settle_dates <- function(times, reading) {
  open <- which(is_unsettled(times, "instant"))
  order <- if (length(open) > 0) date_order(times[open], reading)
  for (i in open) {
    column <- times[[i]]
    column$unsettled <- NULL
    column$date_order <- order
    times[[i]] <- c(column, read_instants(times[[i]], order, reading$tz))
  }
  times
}

# The three `numbers` of each date, and their `order`. The one that is given
# settles the dates that do not settle themselves.
date_fields <- function(text, order) {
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
  fields[nchar(fields) == 3] <- NA
  list(numbers = matrix(as.double(fields), ncol = 3), order = order)
}

# Days since 1970.
date_days <- function(text, order) {
  dates <- date_fields(text, order)
  field <- function(letter) {
    dates$numbers[cbind(seq_along(text), regexpr(letter, dates$order))]
  }
  civil_days(full_year(field("y")), field("m"), field("d"))
}

# Two digits stand for a year from 1969 to 2068, as in POSIX.
full_year <- function(year) year + 1900 * (year < 100) + 100 * (year < 69)

# Days since 1970, or NA where there is no such date.
civil_days <- function(year, month, day) {
  key <- 1e4 * year + 100 * month + day
  key[year < 1000 | month > 12 | day > 31] <- NA
  for_distinct(key, function(key) {
    as.double(as.Date(sprintf("%.0f", key), format = "%Y%m%d"))
  })
}

# The order in which the dates exist. If several do, it must make no difference.
date_order <- function(columns, reading) {
  dates <- lapply(columns, function(column) column$unsettled$date)
  text <- unique(unlist(lapply(dates, `[[`, "text"), use.names = FALSE))
  days <- lapply(date_orders, date_days, text = text)
  failed <- vapply(days, function(day) sum(is.na(day)), 0)
  # Read from the wrong end, 24/05/06 and 24/05/07 are a year apart.
  years <- vapply(days, function(day) {
    if (all(is.na(day))) Inf else diff(range(day, na.rm = TRUE)) %/% 360
  }, 0)
  fits <- failed == min(failed)
  if (fits[["ymd"]] && all(years[["ymd"]] < years[1:2] | !fits[1:2])) {
    return("ymd")
  }
  fits[["ymd"]] <- fits[["ymd"]] && years[["ymd"]] == min(years[fits])
  # One slip of the pen must not turn all the other dates round.
  is_mixed <- all(failed[1:2] > sum(is.na(days$dmy) & is.na(days$mdy)))
  apart <- lapply(days, function(day) day - day[!is.na(day)][1])
  changes <- lapply(days[fits], clock_changes, reading$tz)
  rivals <- if (length(unique(changes)) > 1) {
    date_orders[fits]
  } else if (is_mixed || (all(fits[1:2]) && !identical(apart$dmy, apart$mdy))) {
    date_orders[1:2]
  }
  if (!is.null(rivals)) {
    candidates <- do.call(cbind, days[rivals])
    differs <- text[apply(candidates, 1, function(day) length(unique(day)) > 1)]
    formats <- if (!is_mixed) lapply(rivals, infer_format, columns = columns)
    for (date in dates) {
      date$refuse(
        date$text %in% differs, "has a date whose day/month order is ambiguous",
        order_hint(unlist(formats), reading$format)
      )
    }
  }
  date_orders[[which.min(failed[1:2])]]
}

# How far the clocks have been moved by the start and the end of each day.
clock_changes <- function(days, tz) {
  midnight <- 86400 * c(days, days + 1)
  offset <- offset_at(midnight - offset_at(midnight, tz), tz)
  replace(offset - offset[!is.na(offset)][1], is.na(offset), 0)
}

order_hint <- function(formats, given) {
  if (length(formats) == 0) {
    return("Write every date with its year first, as in 2024-03-01.")
  }
  arguments <- vapply(formats, format_argument, "", given)
  paste0("Give ", paste(arguments, collapse = " or "), ".")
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
    " ?(", zone_pattern, ")?$"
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
  # A bare date has no zone of its own, so takes the one that all others have.
  if (length(unique(zone[!is_bare])) == 1) {
    zone[is_bare] <- zone[!is_bare][[1]]
  }
  c(
    zoned_instants(column, wall, time, zone, tz),
    is_stated = any(fields[, 4] != "" | is_offset(zone))
  )
}

offset_pattern <- paste0(
  "Z|(?:UTC|GMT)(?: ?[-+]\\d(?::\\d\\d)?)?|",
  "(?:(?:UTC|GMT) ?)?[-+]\\d\\d(?::?\\d\\d)?"
)

# Not every word after a time is a zone. It could be another language's PM.
zone_pattern <- paste0(offset_pattern, "|[A-Z]{2,3}[TBA]|MS[KD]|MES?Z")

is_offset <- function(zone) {
  has_match(paste0("^(?:", offset_pattern, ")$"), zone)
}

# Instants from the `wall` clock of each row and the `zone` of each of the
# `distinct` texts, which is an offset, a short name or "".
zoned_instants <- function(column, wall, distinct, zone, tz) {
  offset <- zone_offsets(distinct, zone)
  c(list(zones = unique(zone), tz = tz), if (is.null(offset)) {
    list(value = wall - local_offsets(column, wall, tz))
  } else {
    # The clock on the wall is the one that was written, unless `tz` names one.
    list(value = wall - offset, offset = if (tz == "UTC") offset)
  })
}

# The seconds by which each row is ahead of UTC, or NULL if none says.
zone_offsets <- function(distinct, zone) {
  zones <- unique(zone)
  position <- match(zone, zones)
  if (length(zones) > 1) {
    distinct$refuse_rows(zone == "", "lacks the time zone that others have")
    refuse_zone_names(distinct$refuse, !is_offset(zones)[position])
  }
  if (!all(is_offset(zones))) {
    return(NULL)
  }
  parts <- capture("([-+])(\\d\\d?):?(\\d\\d)?$", zones)
  size <- clock_seconds(cbind(sub("^$", "0", parts[, 2]), parts[, 3], "", ""))
  distinct$refuse_rows(
    (is.na(size) | size > 14 * 3600)[position],
    "has an offset from UTC that does not exist"
  )
  ifelse(parts[, 1] == "-", -size, size)[position][distinct$position]
}

# A zone's short name may stand for several, but one alone changes no gap.
refuse_zone_names <- function(refuse, is_named) {
  refuse(
    is_named, "mixes time zones by name",
    "Write offsets such as +01:00, or remove the names and give `tz`."
  )
}

# Columns must agree about zones as the rows of one do. Those with no dates are
# put on the clock of the first.
join_zones <- function(times, has_tz) {
  written <- Filter(function(column) !is.null(column$zones), times)
  written <- written[names(written) %in% moment_roles]
  zones <- setdiff(unlist(lapply(written, `[[`, "zones")), "")
  for (role in names(written)) {
    column <- written[[role]]
    refuse <- function(bad, ...) {
      if (bad) refuse_cells(column, column$rows > 0, ...)
    }
    is_local <- identical(column$zones, "")
    refuse_zone_names(
      refuse, !is_local && length(zones) > 1 && !all(is_offset(column$zones))
    )
    is_placed <- has_tz && column$kind == "instant"
    refuse(
      is_local && !is_placed && any(has_match("[1-9]", zones)),
      "lacks the time zone that another column has",
      "Add the offsets, or, if it has dates, give its zone as `tz`."
    )
    if (column$kind == "clock" && !is.null(column$offset)) {
      shift <- (written[[1]]$offset %||% 0)[[1]] - column$offset
      moved <- (column$value + shift) %% 86400
      times[[role]]$value <- ifelse(shift == 0, column$value, moved)
    }
  }
  times
}

# The offset that `tz` has at each row's `wall` clock.
local_offsets <- function(column, wall, tz) {
  offset <- for_distinct(wall %/% 900 * 900, function(x) only_offset(x, tz))
  refuse_rows(
    column, is.na(offset), "has a time that a clock change skips or repeats",
    "Give every time its offset from UTC, as in 2024-10-27 01:30+01:00. In a
     `format`, that is %z."
  )
  offset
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
only_offset <- function(wall, tz) {
  before <- offset_at(wall - 86400, tz)
  after <- offset_at(wall + 86400, tz)
  before_fits <- offset_at(wall - before, tz) == before
  after_fits <- offset_at(wall - after, tz) == after
  is_unique <- before == after | before_fits != after_fits
  ifelse(is_unique, ifelse(before_fits, before, after), NA)
}
