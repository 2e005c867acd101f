# Reads dates with times, in the usual spellings or in the user's `format`.
# Both ways give seconds on the wall clock, and then share the rules for zones.

# Dates in the usual spellings -------------------------------------------------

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

# The most digits in each code of a format that is a number.
code_widths <- c(
  Y = 4, G = 4, j = 3, y = 2, g = 2, C = 2, m = 2, d = 2, U = 2, W = 2, V = 2,
  H = 2, I = 2, M = 2, S = 2, u = 1, w = 1, s = 11
)

# The most days in each. Dates that lack their year come round after a `year`.
longest_days <- c(year = 366, month = 31, week = week_days)

# A date that lacks its year is put in this one, which has every day and starts
# on a Monday.
stand_in_year <- 2024

date_sizes <- function(text) {
  pattern <- paste0("^", date_pattern)
  attr(regexpr(pattern, text, perl = TRUE, ignore.case = TRUE), "match.length")
}

# Splits each cell into its date and its time of day. Those repeat far more than
# whole cells do, so there are few to parse.
split_instants <- function(column, size = date_sizes(column$cells)) {
  list(
    date = distinct_text(substr(column$cells, 1, size), column),
    time = distinct_text(substring(column$cells, size + 1), column)
  )
}

# Splits the cells without searching each, if every date is as long as the
# first. Otherwise it returns NULL.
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

# Returns the three `numbers` of each date, and their `order`. A month's name or
# a leading four-digit year overrides the order that is given.
date_fields <- function(text, order) {
  text <- sub("^(\\d{4})(\\d\\d)(\\d\\d)$", "\\1-\\2-\\3", text)
  token <- paste0("(\\d+|", month_pattern, ")")
  fields <- capture(paste(token, token, token, sep = "\\D*?"), text)
  is_name <- array(has_match("^[a-z]", fields), dim(fields))
  short_names <- sub("^(...).*", "\\1", tolower(fields[is_name]))
  fields[is_name] <- match(short_names, tolower(month.abb))
  order <- rep(order, length(text))
  order[is_name[, 2]] <- "dmy"
  order[is_name[, 1]] <- "mdy"
  order[nchar(fields[, 1]) == code_widths[["Y"]]] <- "ymd"
  # No day, month or year has three digits.
  fields[has_match("^\\d{3}$", fields)] <- NA
  list(numbers = array(as.double(fields), dim(fields)), order = order)
}

# Returns the days since 1970 of dates given as text.
date_days <- function(text, order) {
  dates <- date_fields(text, order)
  field <- function(letter) {
    dates$numbers[cbind(seq_along(text), regexpr(letter, dates$order))]
  }
  civil_days(full_year(field("y")), field("m"), field("d"))
}

# Two digits stand for a year from 1969 to 2068, as in POSIX.
century_years <- 100
first_short_year <- 1969

full_year <- function(year) {
  in_range <- first_short_year + (year - first_short_year) %% century_years
  ifelse(year < century_years, in_range, year)
}

# Days since 1970, or NA where there is no such date.
civil_days <- function(year, month, day) {
  key <- 1e4 * year + 100 * month + day
  # The key must have the eight digits of 20240301, each in its place.
  is_past_end <- month > length(month.name) | day > longest_days[["month"]]
  key[year < 1000 | is_past_end] <- NA
  for_distinct(key, function(key) {
    as.double(as.Date(sprintf("%.0f", key), format = "%Y%m%d"))
  })
}

# Read from the wrong end, 24/05/06 and 24/05/07 are a year apart. Spans are
# compared in whole years of so many days, which is a little short of any.
rough_year_days <- 360

# The order in which the dates exist. If several do, it must make no difference.
date_order <- function(columns, options) {
  dates <- lapply(columns, function(column) column$unsettled$date)
  text <- unique(unlist(lapply(dates, `[[`, "text"), use.names = FALSE))
  days <- lapply(date_orders, date_days, text = text)
  failed <- vapply(days, function(day) sum(is.na(day)), 0)
  years <- vapply(days, function(day) {
    span <- if (all(is.na(day))) Inf else diff(range(day, na.rm = TRUE))
    floor(span / rough_year_days)
  }, 0)
  fits <- failed == min(failed)
  if (fits[["ymd"]] && all(years[["ymd"]] < years[1:2] | !fits[1:2])) {
    return("ymd")
  }
  fits[["ymd"]] <- fits[["ymd"]] && years[["ymd"]] == min(years[fits])
  # If some dates need the day first and others the month, a majority must not
  # decide, since one mistyped date could turn all the others round.
  is_mixed <- all(failed[1:2] > sum(is.na(days$dmy) & is.na(days$mdy)))
  apart <- lapply(days, function(day) day - day[!is.na(day)][1])
  changes <- lapply(days[fits], offset_changes, options$tz)
  rivals <- if (length(unique(changes)) > 1) {
    date_orders[fits]
  } else if (is_mixed || (all(fits[1:2]) && !identical(apart$dmy, apart$mdy))) {
    date_orders[1:2]
  }
  if (!is.null(rivals)) {
    candidates <- do.call(cbind, days[rivals])
    differs <- text[apply(candidates, 1, function(day) length(unique(day)) > 1)]
    formats <- NULL
    if (!is_mixed) formats <- lapply(rivals, infer_format, columns = columns)
    for (date in dates) {
      date$refuse(
        date$text %in% differs, "has a date whose day/month order is ambiguous",
        order_hint(unlist(formats), options$format)
      )
    }
  }
  date_orders[[which.min(failed[1:2])]]
}

# How far the clocks have been moved by the start and the end of each day.
offset_changes <- function(days, tz) {
  midnight <- day_seconds * c(days, days + 1)
  offset <- offset_at(midnight - offset_at(midnight, tz), tz)
  replace(offset - offset[!is.na(offset)][1], is.na(offset), 0)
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
  wall <- day_seconds * date_days(date$text, order)[date$position] +
    ifelse(seconds <= day_seconds, seconds, NA)[time$position]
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

# Time zones -------------------------------------------------------------------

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
  instants <- list(zones = unique(zone), tz = tz)
  if (is.null(offset)) {
    return(c(instants, list(value = wall - local_offsets(column, wall, tz))))
  }
  # The clock on the wall is the one that was written, unless `tz` names one.
  written <- if (tz == "UTC") offset else NULL
  c(instants, list(value = wall - offset, offset = written))
}

# No zone is further from UTC than the `largest` offset. Clocks are taken to
# change on a quarter of an hour, so an offset is looked up once in each `step`.
zone_seconds <- c(largest = 14 * hour_seconds, step = 15 * minute_seconds)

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
    (is.na(size) | size > zone_seconds[["largest"]])[position],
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
      moved <- (column$value + shift) %% day_seconds
      times[[role]]$value <- ifelse(shift == 0, column$value, moved)
    }
  }
  times
}

# The offset that `tz` has at each row's `wall` clock.
local_offsets <- function(column, wall, tz) {
  step <- zone_seconds[["step"]]
  offset <- for_distinct(wall %/% step * step, function(x) only_offset(x, tz))
  refuse_rows(
    column, is.na(offset), "has a time that a clock change skips or repeats",
    "Give every time its offset from UTC, as in 2024-10-27 01:30+01:00. In a
     `format`, that is %z."
  )
  offset
}

# Seconds since 1970 on the clock that the fields of a POSIXlt show.
wall_seconds <- function(local) {
  day_seconds * as.double(as.Date(local)) + hour_seconds * local$hour +
    minute_seconds * local$min + local$sec
}

offset_at <- function(instant, tz) {
  round(wall_seconds(as.POSIXlt(.POSIXct(instant, tz))) - instant)
}

# A zone's offset from UTC at these wall-clock times; NA unless there is exactly
# one. The offsets a day before and a day after are the only candidates.
only_offset <- function(wall, tz) {
  before <- offset_at(wall - day_seconds, tz)
  after <- offset_at(wall + day_seconds, tz)
  before_fits <- offset_at(wall - before, tz) == before
  after_fits <- offset_at(wall - after, tz) == after
  is_unique <- before == after | before_fits != after_fits
  ifelse(is_unique, ifelse(before_fits, before, after), NA)
}

# The `format` argument --------------------------------------------------------

check_format <- function(format, names) {
  if (is.null(format)) {
    return(NULL)
  }
  is_valid <- is.character(format) && length(format) > 0 &&
    all(grepl("%", format, fixed = TRUE))
  if (!is_valid) {
    stop_argument(
      "format", "a format such as \"%d/%m/%Y %H:%M\"", format,
      "Name each of several, as in `c(arrival = \"%H.%M\", wait = \"%M:%S\")`."
    )
  }
  for (one in format) {
    check_codes(one)
  }
  name_by_role(format, "format", names)
}

# A format must say each thing once, and leave no hole in what it says.
check_codes <- function(format) {
  codes <- format_codes(format_tokens(format))
  has <- function(letters) any(codes %in% strsplit(letters, "")[[1]])
  has_day <- has("dj") || (has("UW") && has("auw"))
  unknown <- setdiff(codes, names(code_patterns()))
  fault <- if (length(unknown) > 0) {
    paste0("%", unknown[[1]], " is not a code of `strptime()`.")
  } else if (anyDuplicated(codes) || (has("H") && has("I"))) {
    "It has a code twice. %m is the month, and %M the minute."
  } else if (has("s") && length(codes) > 1) {
    "%s is the seconds since 1970, and stands alone. %S is a minute's seconds."
  } else if (!has_day && has("YyCmbUWVGg")) {
    "Its date has no day: %d, %j, or %U or %W with a weekday. %M is the minute."
  } else if (!has("mbj") && has("d") && has("Yy")) {
    "Its date has no month, which is %m or %b."
  } else if (!has("M") && has("S") && has("HI")) {
    "It has no minute, which is %M."
  } else if (!has_day && !has("HIMSs")) {
    "It has no code for a time."
  }
  if (!is.null(fault)) {
    stop_argument("format", "a format of times", format, fault)
  }
}

# A format with no name is for the moments, and for durations such as 01:30,
# which cannot be read without one.
column_format <- function(format, column) {
  cells <- column$cells
  if (is.null(format) || !(is.character(cells) || is_plain_number(cells))) {
    return(NULL)
  }
  if (column$role %in% names(format)) {
    return(format[[column$role]])
  }
  format <- unname(format[names(format) == ""])
  applies <- if (column$role %in% duration_roles) {
    any(format %in% c("%H:%M", "%M:%S")) && has_pairs(column)
  } else {
    !identical(format, "%M:%S")
  }
  if (applies && length(format) == 1) format
}

has_pairs <- function(column) {
  is.character(column$cells) &&
    any(has_match("^\\d+:\\d\\d([.,]\\d+)?$", unique(column$cells)))
}

# From a format to a pattern ---------------------------------------------------

# A format is turned into a regular expression, since strptime() takes bad
# seconds for zero, ignores a PM beside %H, fills in today's date and loses
# offsets.

# The codes that stand for others.
code_synonyms <- c(
  c = "%a %b %d %H:%M:%S %Y", "+" = "%a %b %d %H:%M:%S %Z %Y", D = "%m/%d/%y",
  F = "%Y-%m-%d", x = "%y/%m/%d", T = "%H:%M:%S", X = "%H:%M:%S", R = "%H:%M",
  r = "%I:%M:%S %p", A = "%a", B = "%b", h = "%b", e = "%d", k = "%H",
  l = "%I", P = "%p", n = " ", t = " "
)

# A format's codes and other characters, without synonyms, flags or modifiers.
format_tokens <- function(format) {
  token <- "(?s)%OS[0-6]?|%[-_0^#]?[EO]?.|."
  tokens <- regmatches(format, gregexpr(token, format, perl = TRUE))[[1]]
  tokens <- sub("^%.*([^0-9])[0-6]?$", "%\\1", tokens)
  unlist(lapply(tokens, function(token) {
    meaning <- code_synonyms[substring(token, 2)]
    is_synonym <- startsWith(token, "%") && !is.na(meaning)
    if (is_synonym) format_tokens(meaning) else token
  }), use.names = FALSE)
}

is_code <- function(tokens) startsWith(tokens, "%") & tokens != "%%"

format_codes <- function(tokens) substring(tokens[is_code(tokens)], 2)

# Each month, each weekday from a Sunday, and each half of a day.
named_times <- list(
  months = ISOdate(stand_in_year, 1:12, 1),
  days = ISOdate(stand_in_year, 1, 7:13),
  halves = ISOdate(stand_in_year, 1, 1, c(6, 18))
)

# The number that each name stands for, in the session's language and English.
code_names <- function(code) {
  numbered <- function(names, numbers) {
    names <- tidy_cells(names)
    rlang::set_names(rep_len(numbers, length(names)), names)[!is.na(names)]
  }
  local <- function(time, ...) unlist(lapply(c(...), format, x = time))
  days <- c(
    "Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"
  )
  switch(code,
    b = numbered(c(
      local(named_times$months, "%B", "%b"), month.name, month.abb,
      substr(month.name, 1, nchar("Sept"))
    ), seq_along(month.name)),
    a = numbered(
      c(local(named_times$days, "%A", "%a"), days, strtrim(days, nchar("Sun"))),
      seq_along(days) - 1L
    ),
    p = numbered(
      c(local(named_times$halves, "%p"), "AM", "PM", "A.M.", "P.M."), 1:2
    )
  )
}

escape_pattern <- function(text) {
  gsub("([!-/:-@[-`{-~])", "\\\\\\1", text, perl = TRUE)
}

code_patterns <- function() {
  # A full year needs all its digits.
  least <- ifelse(names(code_widths) %in% c("Y", "G"), code_widths, 1)
  digits <- sprintf("\\d{%d,%d}", least, code_widths)
  words <- vapply(c("a", "b", "p"), function(code) {
    paste(escape_pattern(names(code_names(code))), collapse = "|")
  }, "")
  zone <- paste0(offset_pattern, "|(?![AP]M\\b)[A-Z]{2,5}")
  c(rlang::set_names(digits, names(code_widths)), words, z = zone, Z = zone)
}

# Returns a pattern with a group for each code. The `open` code may have any
# number of digits.
format_pattern <- function(tokens, open = NULL) {
  code <- ifelse(is_code(tokens), substring(tokens, 2), "")
  is_number <- code %in% names(code_widths)
  follows_number <- is_number & c(FALSE, is_number[-length(code)])
  precedes_number <- is_number & c(is_number[-1], FALSE)
  group <- code_patterns()[code]
  group[code %in% open] <- "\\d+"
  # Where numbers touch, only the first can have lost a zero.
  group[follows_number] <- sprintf("\\d{%d}", code_widths[code[follows_number]])
  has_fraction <- code %in% c("S", "s")
  group[has_fraction] <- paste0(group[has_fraction], "(?:[.,]\\d+)??")
  pieces <- paste0(
    ifelse(follows_number, "", " ?"), "(", group, ")",
    ifelse(is_number & !precedes_number, "(?!\\d)", "")
  )
  literal <- tidy_text(sub("%%", "%", tokens, fixed = TRUE))
  literal <- ifelse(literal == "", " ?", escape_pattern(literal))
  paste0("^", paste(ifelse(code == "", literal, pieces), collapse = ""), "$")
}

# What each text has for each code: a number, or a zone's text. `fits` says
# which texts have the format's shape.
format_fields <- function(text, format) {
  tokens <- format_tokens(format)
  codes <- format_codes(tokens)
  # A length of time may have any number of its largest unit.
  open <- if (all(codes %in% c("H", "M", "S"))) codes[[1]] else NULL
  found <- regexpr(
    format_pattern(tokens, open), text,
    perl = TRUE, ignore.case = TRUE
  )
  start <- attr(found, "capture.start")
  size <- attr(found, "capture.length")
  # Dates and times of day repeat far more than their pairs do, so the text is
  # cut at the hour and each distinct half is read once.
  hour <- match(TRUE, codes %in% c("H", "I"), nomatch = 1)
  cut <- replace(start[, hour], found < 0, NA)
  halves <- list(substr(text, 1, cut - 1), substring(text, cut))
  halves <- lapply(halves, function(half) {
    rows <- which(!duplicated(half))
    list(rows = rows, position = match(half, half[rows]))
  })
  fields <- lapply(rlang::set_names(seq_along(codes), codes), function(i) {
    half <- if (i < hour) halves[[1]] else halves[[2]]
    first <- start[half$rows, i]
    part <- substring(text[half$rows], first, first + size[half$rows, i] - 1)
    code_values(part, codes[[i]])[half$position]
  })
  c(fields, list(fits = found > 0))
}

code_values <- function(text, code) {
  if (code %in% c("z", "Z")) {
    return(toupper(text))
  }
  if (code %in% names(code_widths)) {
    return(as.double(chartr(",", ".", text)))
  }
  known <- code_names(code)
  unname(known[match(fold_case(text), fold_case(names(known)))])
}

# From a pattern to times ------------------------------------------------------

read_formatted <- function(column, format, tz) {
  distinct <- distinct_text(column$cells, column)
  text <- restore_zeros(distinct$text, format)
  if (format %in% c("%H:%M", "%M:%S")) {
    seconds <- pair_seconds(text, format)
    fields <- list(fits = !is.na(seconds))
  } else {
    fields <- format_fields(text, format)
    seconds <- field_seconds(fields, column$role %in% duration_roles)
  }
  days <- field_days(fields)
  wall <- fields[["s"]] %||% (day_seconds * (days %||% 0) + seconds)
  distinct$refuse_rows(
    is.na(wall) | !fields$fits,
    paste0("does not fit the format \"", format, "\""),
    if (all(fields$fits)) {
      "It has that shape, but no such date or time exists."
    } else {
      year_hint(text[!fields$fits], format)
    }
  )
  if (grepl("%E?x", format)) {
    refuse_local_dates(distinct, fields, days)
  }
  wall <- wall[distinct$position]
  zone <- fields[["z"]] %||% fields[["Z"]] %||% rep("", length(text))
  c(clock_of_format(format), if (!is.null(fields[["s"]])) {
    list(kind = "instant", value = wall, tz = tz)
  } else if (is.null(days)) {
    offset <- zone_offsets(distinct, zone)
    list(kind = "clock", value = wall, zones = unique(zone), offset = offset)
  } else {
    c(
      list(kind = "instant", cycle = date_cycle(fields)),
      zoned_instants(column, wall, distinct, zone, tz)
    )
  })
}

# A log with no dates that has these hours may count on past 24:00.
evening_hours <- 18:23

# The seconds since midnight, or NA where a field is out of range.
field_seconds <- function(fields, is_duration) {
  hours <- fields[["H"]] %||% fields[["I"]]
  minutes <- fields[["M"]] %||% 0
  seconds <- fields[["S"]] %||% 0
  if (is.null(hours)) {
    is_valid <- is.null(fields[["M"]]) | seconds < minute_seconds
    return(replace(minute_seconds * minutes + seconds, !is_valid, NA))
  }
  half <- c("", "A", "P")[(fields[["p"]] %||% 0) + 1]
  if (is.null(fields[["H"]])) {
    return(seconds_of_day(hours, minutes, seconds, sub("^$", "A", half)))
  }
  if (!is.null(fields[["p"]])) {
    half[which(hours > half_day_hours & half == "P")] <- ""
  }
  time <- seconds_of_day(hours, minutes, seconds, half)
  is_night <- any(hours %in% evening_hours) ||
    all(hours >= day_hours, na.rm = TRUE)
  days <- 1
  if (!has_date(fields) && is_night) days <- 2
  if (!has_date(fields) && is_duration) days <- Inf
  replace(time, time > day_seconds * days, NA)
}

has_date <- function(fields) any(c("d", "j", "a", "u", "w") %in% names(fields))

# 4 January 1970, which is day 3, was a Sunday.
first_sunday <- 3

# Days since 1970, or NULL if there is no date.
field_days <- function(fields) {
  if (!has_date(fields)) {
    return(NULL)
  }
  field <- function(code) fields[[code]]
  within <- function(x, range) if (!is.null(x)) replace(x, !x %in% range, NA)
  year <- field("Y") %||% if (is.null(field("y"))) {
    stand_in_year
  } else if (is.null(field("C"))) {
    full_year(field("y"))
  } else {
    century_years * field("C") + field("y")
  }
  weekday <- field("a") %||% within(field("w"), seq_len(week_days) - 1) %||%
    within(field("u"), seq_len(week_days))
  week <- field("U") %||% field("W")
  if (!is.null(field("d")) && is.null(field("j"))) {
    days <- civil_days(year, field("m") %||% field("b") %||% 1, field("d"))
  } else {
    first <- civil_days(year, 1, 1)
    opens <- if (is.null(field("U"))) 1 else 0
    days <- first + if (!is.null(field("j"))) {
      field("j") - 1
    } else {
      week_one <- (opens + first_sunday - first) %% week_days
      week_one + week_days * ((week %||% 1) - 1) +
        (weekday - opens) %% week_days
    }
    last <- civil_days(year, length(month.name), longest_days[["month"]])
    days[days < first | days > last] <- NA
  }
  # A wrong weekday is a sign that the day and month are the other way round.
  if (!is.null(weekday) && is.null(date_cycle(fields))) {
    days[!(days - first_sunday - weekday) %% week_days %in% 0] <- NA
  }
  days
}

# The days after which dates that lack their year or month come round again.
date_cycle <- function(fields) {
  has <- function(...) any(c(...) %in% names(fields))
  if (has("Y", "y")) {
    NULL
  } else if (has("m", "b", "j", "U", "W")) {
    longest_days[["year"]]
  } else if (has("d")) {
    longest_days[["month"]]
  } else {
    longest_days[["week"]]
  }
}

# R writes %x in the local order, but reads it as year, month and day.
refuse_local_dates <- function(distinct, fields, days) {
  span <- function(days) diff(range(days))
  year <- full_year(fields[["d"]])
  others <- c(
    span(civil_days(year, fields[["m"]], fields[["y"]])),
    span(civil_days(year, fields[["y"]], fields[["m"]]))
  )
  distinct$refuse(
    fields$fits & any(2 * others < span(days), na.rm = TRUE),
    "has dates that may not be in the order of %x, which is %y/%m/%d,",
    "In `format`, write the order out: %y/%m/%d, %d/%m/%y or %m/%d/%y."
  )
}

# Whether a format says if its clock has 12 hours or 24, and whether it has 12
# with no AM or PM.
clock_of_format <- function(format) {
  tokens <- unlist(lapply(format, format_tokens))
  list(
    is_stated = any(c("%H", "%I", "%s") %in% tokens),
    is_half_day = "%I" %in% tokens && !"%p" %in% tokens
  )
}

# Padding that moves a number by more than this has rounded it.
padding_error <- 1e-9

# A time such as 8.40 or 0840 loses its zeros when it is stored as a number.
restore_zeros <- function(cells, format) {
  layout <- c(
    "%H.%M" = "%.2f", "%H,%M" = "%.2f", "%M.%S" = "%.2f", "%H%M" = "%04.0f",
    "%H%M%S" = "%06.0f"
  )[sub("%I", "%H", format)]
  text <- if (is.character(cells)) cells else sprintf("%.15g", cells)
  if (is.na(layout)) {
    return(text)
  }
  is_number <- has_match("^\\d*[.,]?\\d+(e0)?$", text)
  number <- as.double(chartr(",", ".", replace(text, !is_number, NA)))
  padded <- sprintf(layout, number)
  is_whole <- abs(suppressWarnings(as.double(padded)) - number) < padding_error
  padded <- if (grepl(",", format)) chartr(".", ",", padded) else padded
  ifelse(is_whole %in% TRUE, padded, text)
}

# A column of times such as 75:30 may also have 1:15:30, with all three parts.
pair_seconds <- function(text, format) {
  fields <- capture("^(?:(\\d+):)??(\\d+):([0-5]\\d(?:[.,]\\d+)?)$", text)
  numbers <- array(as.double(chartr(",", ".", fields)), dim(fields))
  pair <- minute_seconds * numbers[, 2] + numbers[, 3]
  size <- if (format == "%H:%M") minute_seconds else 1
  ifelse(fields[, 1] == "", size * pair, hour_seconds * numbers[, 1] + pair)
}

# Formats for hints ------------------------------------------------------------

# The format of cells like the first of these `columns`, or NULL unless it fits
# them all. `order` is that of the date, and `hour` the code for the hour.
infer_format <- function(columns, order = NULL, hour = "%H") {
  cells <- unique(unlist(lapply(columns, `[[`, "cells"), use.names = FALSE))
  if (!is.character(cells)) {
    return(NULL)
  }
  size <- if (is.null(order)) 0 else date_sizes(cells[[1]])
  date <- substr(cells[[1]], 1, size)
  time <- substring(cells[[1]], size + 1)
  swap <- function(text, pattern, code) {
    sub(pattern, code, text, perl = TRUE, ignore.case = TRUE)
  }
  if (size > 0) {
    letters <- strsplit(date_fields(date, order)$order, "")[[1]]
    date <- swap(date, "^(Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*", "%a")
    date <- swap(swap(date, "^\\d{8}$", "%Y%m%d"), month_pattern, "%b")
    date <- swap(date, "\\d{4}", "%Y")
    is_placed <- c(y = grepl("%Y", date), m = grepl("%b", date), d = FALSE)
    for (letter in letters[!is_placed[letters]]) {
      date <- swap(date, "\\d+", paste0("%", letter))
    }
  }
  time <- swap(time, paste0("(?:", zone_pattern, ")$"), "%z")
  hour <- if (has_match("[AP]\\.?M", time)) "%I" else hour
  time <- swap(swap(time, "[AP]\\.?M\\.?", "%p"), "\\d\\d?", hour)
  time <- swap(swap(time, "\\d\\d", "%M"), "\\d\\d([.,]\\d+)?", "%S")
  format <- paste0(date, time)
  if (all(has_match(format_pattern(format_tokens(format)), cells))) format
}

# The argument as a hint should give it, with the formats that were `given` for
# other columns. With no `roles`, it is for the moments.
format_argument <- function(format, given, roles = "") {
  kept <- given[!names(given) %in% roles]
  formats <- encodeString(c(kept, rep(format, length(roles))), quote = "\"")
  roles <- c(names(kept), roles)
  code <- toString(paste0(roles, ifelse(roles == "", "", " = "), formats))
  sprintf(if (all(roles == "")) "`format = %s`" else "`format = c(%s)`", code)
}

year_hint <- function(text, format) {
  tokens <- format_tokens(format)
  is_year <- tokens %in% c("%Y", "%y")
  tokens[is_year] <- chartr("Yy", "yY", tokens[is_year])
  if (any(is_year) && any(has_match(format_pattern(tokens), text))) {
    "%Y is a year of four digits, and %y one of two."
  }
}

order_hint <- function(formats, given) {
  if (length(formats) == 0) {
    return("Write every date with its year first, as in 2024-03-01.")
  }
  arguments <- vapply(formats, format_argument, "", given)
  paste0("Give ", paste(arguments, collapse = " or "), ".")
}
