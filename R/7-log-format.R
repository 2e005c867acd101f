# Times in a `format` or a unit that the user has given.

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

# Such an argument may be named by role or by column. One value may be unnamed.
name_by_role <- function(x, argument, names) {
  timed <- unlist(names[names(names) %in% c(moment_roles, duration_roles)])
  given <- rlang::names2(x)
  is_column <- given %in% timed & !given %in% names(timed)
  given[is_column] <- names(timed)[match(given[is_column], timed)]
  if (!all(given %in% c("", names(timed))) || anyDuplicated(given)) {
    stop_argument(
      paste0("names(", argument, ")"),
      paste("distinct, and among", describe_value(names(timed))), given
    )
  }
  rlang::set_names(x, given)
}

# The unit of plain numbers, by role. The moments share one clock.
check_number_unit <- function(number_unit, unit, names) {
  check_choice(number_unit, "number_unit", names(seconds_per), several = TRUE)
  given <- name_by_role(number_unit, "number_unit", names)
  others <- c(given[names(given) == ""], unit)[[1]]
  roles <- rlang::set_names(c(moment_roles, duration_roles))
  vapply(roles, function(role) {
    alike <- if (role %in% moment_roles) c(role, moment_roles) else role
    c(given[intersect(alike, names(given))], others)[[1]]
  }, "")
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

# A format is turned into a regular expression. strptime() would take bad
# seconds for zero, ignore a PM beside %H, fill in today's date and lose offsets.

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
    meaning <- if (startsWith(token, "%")) code_synonyms[substring(token, 2)]
    if (anyNA(meaning) || is.null(meaning)) token else format_tokens(meaning)
  }), use.names = FALSE)
}

is_code <- function(tokens) startsWith(tokens, "%") & tokens != "%%"

format_codes <- function(tokens) substring(tokens[is_code(tokens)], 2)

# The most digits in each code that is a number.
code_widths <- c(
  Y = 4, G = 4, j = 3, y = 2, g = 2, C = 2, m = 2, d = 2, U = 2, W = 2, V = 2,
  H = 2, I = 2, M = 2, S = 2, u = 1, w = 1, s = 11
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
      local(ISOdate(2024, 1:12, 1), "%B", "%b"), month.name, month.abb,
      substr(month.name, 1, 4)
    ), 1:12),
    a = numbered(
      c(local(ISOdate(2024, 1, 7:13), "%A", "%a"), days, substr(days, 1, 3)),
      0:6
    ),
    p = numbered(c(
      local(ISOdate(2024, 1, 1, c(6, 18)), "%p"), "AM", "PM", "A.M.", "P.M."
    ), 1:2)
  )
}

escape_pattern <- function(text) {
  gsub("([!-/:-@[-`{-~])", "\\\\\\1", text, perl = TRUE)
}

code_patterns <- function() {
  digits <- sprintf("\\d{%d,%d}", ifelse(code_widths == 4, 4, 1), code_widths)
  words <- vapply(c("a", "b", "p"), function(code) {
    paste(escape_pattern(names(code_names(code))), collapse = "|")
  }, "")
  zone <- paste0(offset_pattern, "|(?![AP]M\\b)[A-Z]{2,5}")
  c(rlang::set_names(digits, names(code_widths)), words, z = zone, Z = zone)
}

# It has a group for each code. The `open` code may have any number of digits.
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
  open <- if (all(codes %in% c("H", "M", "S"))) codes[[1]]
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
    half <- halves[[1 + (i >= hour)]]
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
  wall <- fields[["s"]] %||% (86400 * (days %||% 0) + seconds)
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

# The seconds since midnight, or NA where a field is out of range.
field_seconds <- function(fields, is_duration) {
  hours <- fields[["H"]] %||% fields[["I"]]
  minutes <- fields[["M"]] %||% 0
  seconds <- fields[["S"]] %||% 0
  if (is.null(hours)) {
    is_valid <- is.null(fields[["M"]]) | seconds < 60
    return(replace(60 * minutes + seconds, !is_valid, NA))
  }
  half <- c("", "A", "P")[(fields[["p"]] %||% 0) + 1]
  if (is.null(fields[["H"]])) {
    return(seconds_of_day(hours, minutes, seconds, sub("^$", "A", half)))
  }
  if (!is.null(fields[["p"]])) {
    half[which(hours > 12 & half == "P")] <- ""
  }
  time <- seconds_of_day(hours, minutes, seconds, half)
  # With no dates, a night may count on past 24:00.
  is_night <- any(hours %in% 18:23) || all(hours >= 24, na.rm = TRUE)
  days <- if (has_date(fields)) 1 else if (is_duration) Inf else 1 + is_night
  replace(time, time > 86400 * days, NA)
}

has_date <- function(fields) any(c("d", "j", "a", "u", "w") %in% names(fields))

# Days since 1970, or NULL if there is no date. A date that lacks its year is
# put in 2024, which has every day and starts on a Monday.
field_days <- function(fields) {
  if (!has_date(fields)) {
    return(NULL)
  }
  field <- function(code) fields[[code]]
  within <- function(x, range) if (!is.null(x)) replace(x, !x %in% range, NA)
  year <- field("Y") %||% if (is.null(field("y"))) {
    2024
  } else if (is.null(field("C"))) {
    full_year(field("y"))
  } else {
    100 * field("C") + field("y")
  }
  weekday <- field("a") %||% within(field("w"), 0:6) %||%
    within(field("u"), 1:7)
  week <- field("U") %||% field("W")
  if (!is.null(field("d")) && is.null(field("j"))) {
    days <- civil_days(year, field("m") %||% field("b") %||% 1, field("d"))
  } else {
    first <- civil_days(year, 1, 1)
    # 4 January 1970, which is day 3, was a Sunday.
    opens <- if (is.null(field("U"))) 1 else 0
    days <- first + if (!is.null(field("j"))) {
      field("j") - 1
    } else {
      (opens + 3 - first) %% 7 + 7 * ((week %||% 1) - 1) + (weekday - opens) %% 7
    }
    days[days < first | days > civil_days(year, 12, 31)] <- NA
  }
  # A wrong weekday is a sign that the day and month are the other way round.
  if (!is.null(weekday) && is.null(date_cycle(fields))) {
    days[!(days - 3 - weekday) %% 7 %in% 0] <- NA
  }
  days
}

# The days after which dates that lack their year or month come round again.
date_cycle <- function(fields) {
  has <- function(...) any(c(...) %in% names(fields))
  if (!has("Y", "y")) {
    if (has("m", "b", "j", "U", "W")) 366 else if (has("d")) 31 else 7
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

year_hint <- function(text, format) {
  tokens <- format_tokens(format)
  is_year <- tokens %in% c("%Y", "%y")
  tokens[is_year] <- chartr("Yy", "yY", tokens[is_year])
  if (any(is_year) && any(has_match(format_pattern(tokens), text))) {
    "%Y is a year of four digits, and %y one of two."
  }
}

# Whether a format says which clock it is on, and whether that clock has 12
# hours with no AM or PM.
clock_of_format <- function(format) {
  tokens <- unlist(lapply(format, format_tokens))
  list(
    is_stated = any(c("%H", "%I", "%s") %in% tokens),
    is_half_day = "%I" %in% tokens && !"%p" %in% tokens
  )
}

# A reader that takes 8.40 or 0840 for a number loses its zeros.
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
  is_whole <- abs(suppressWarnings(as.double(padded)) - number) < 1e-9
  padded <- if (grepl(",", format)) chartr(".", ",", padded) else padded
  ifelse(is_whole %in% TRUE, padded, text)
}

# A column of times such as 75:30 may also have 1:15:30, with all three parts.
pair_seconds <- function(text, format) {
  fields <- capture("^(?:(\\d+):)??(\\d+):([0-5]\\d(?:[.,]\\d+)?)$", text)
  numbers <- matrix(as.double(chartr(",", ".", fields)), ncol = 3)
  pair <- 60 * numbers[, 2] + numbers[, 3]
  size <- if (format == "%H:%M") 60 else 1
  ifelse(fields[, 1] == "", size * pair, 3600 * numbers[, 1] + pair)
}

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
