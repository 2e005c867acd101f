# Reads a log's columns of times, and puts them on one scale.
#
# Each column gets a `value` and a `kind`: "number", "clock" (a time of day,
# with no date), "elapsed" (a length of time) or "instant" (a date and time).
# The value is in seconds unless the kind is "number". A column is `unsettled`
# while its decimal mark or its order of day and month waits on other columns.

# Each column by its class or text ---------------------------------------------

# `options` has the user's `format`, `tz` and `dec`, and the `file`'s details.
read_log_times <- function(columns, options) {
  columns <- columns[names(columns) %in% c(moment_roles, duration_roles)]
  has_tz <- !is.null(options$tz)
  options$tz <- log_time_zone(options$tz, columns)
  times <- lapply(columns, read_times, options, columns)
  # One column's decimal marks and dates can settle another's.
  times <- settle_numbers(times, options)
  times <- settle_dates(times, options)
  times <- join_zones(times, has_tz || options$tz != "UTC")
  for (column in times) {
    refuse_rows(
      column, !is.finite(column$value), "has a time that is not valid"
    )
  }
  settle_serials(times, options)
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

read_times <- function(column, options, columns) {
  role <- column$role
  cells <- column$cells
  if (!is.atomic(cells) || !is.null(dim(cells))) {
    refuse_class(column)
  }
  refuse_rows(column, is.na(cells), "has a missing time")
  format <- column_format(options$format, column)
  seconds <- class_seconds(cells)
  c(column, if (!is.null(format)) {
    read_formatted(column, format, options$tz)
  } else if (is.character(cells)) {
    read_text(column, options$format, columns)
  } else if (!is.null(seconds)) {
    is_clock <- inherits(cells, c("hms", "ITime", "times", "Period", "POSIXct"))
    c(
      list(value = seconds, kind = if (is_clock) "clock" else "elapsed"),
      clock_of_format(options$format[names(options$format) %in% c("", role)])
    )
  } else if (inherits(cells, "POSIXct")) {
    is_undated <- !is.na(sheet_seconds(as.double(cells)))
    refuse_rows(column, is_undated, "lacks the date that others have")
    list(
      value = as.double(cells), kind = "instant", tz = options$tz,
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

# A text's kind is the name of the first of these patterns that it matches.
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
  # Times such as 8.15.30 come first, as they also look like dates or numbers.
  dotted <- "^[0-2]?\\d\\.\\d\\d\\.\\d\\d( ?[AP]\\.?M\\.?)?$"
  kinds[has_match(dotted, text)] <- "clock"
  patterns <- time_patterns()
  for (kind in names(patterns)) {
    open <- which(is.na(kinds))
    kinds[open[has_match(patterns[[kind]], text[open])]] <- kind
  }
  kinds
}

is_unsettled <- function(times, kind) {
  vapply(times, function(x) x$kind == kind && !is.null(x$unsettled), NA)
}

settle_dates <- function(times, options) {
  open <- which(is_unsettled(times, "instant"))
  if (length(open) == 0) {
    return(times)
  }
  order <- date_order(times[open], options)
  for (i in open) {
    column <- times[[i]]
    column$unsettled <- NULL
    column$date_order <- order
    times[[i]] <- c(column, read_instants(times[[i]], order, options$tz))
  }
  times
}

# Times of day and lengths of time ---------------------------------------------

read_clocks <- function(distinct, role, format, columns) {
  is_duration <- role %in% duration_roles
  text <- distinct$text
  fields <- clock_fields(text)
  distinct$refuse(
    is_duration & fields[, 3] == "" & !has_match("h", text),
    "could be hours and minutes, or minutes and seconds,",
    pair_hint(columns, role, format)
  )
  could_be_dates <- length(text) > 1 && all(fields[, 3] == fields[1, 3]) &&
    all(has_match("^\\d+\\.(0[1-9]|1[0-2])\\.[1-3]\\d$", text))
  distinct$refuse(
    rep(could_be_dates, length(text)), "could hold dates or times of day",
    paste0(
      "If they are times, give ",
      format_argument("%H.%M.%S", format, if (is_duration) role else ""), "."
    )
  )
  has_half <- fields[, 4] != ""
  distinct$refuse_rows(
    any(has_half) & !has_half & as.double(fields[, 1]) %in% 1:half_day_hours,
    "lacks the AM or PM that others have"
  )
  list(
    value = clock_seconds(fields)[distinct$position], kind = "clock",
    is_stated = any(has_half)
  )
}

# The formats are named, since one with no name must also fit the moments.
pair_hint <- function(columns, role, given) {
  open <- columns[names(columns) %in% setdiff(duration_roles, names(given))]
  roles <- union(role, names(Filter(has_pairs, open)))
  arguments <- lapply(c("%H:%M", "%M:%S"), format_argument, given, roles)
  paste0("Say which, with ", arguments[[1]], " or ", arguments[[2]], ".")
}

# Numbers, with either decimal mark --------------------------------------------

number_pattern <- function(dec) {
  thousands <- if (dec == ".") "[,' ]" else "[.' ]"
  paste0(
    "^[-+]?(?=.*\\d)(\\d*|[1-9]\\d{0,2}(", thousands, "\\d{3})+)",
    "([", dec, "]\\d*)?(E[-+]?\\d+)?$"
  )
}

settle_numbers <- function(times, options) {
  open <- which(is_unsettled(times, "number"))
  text <- lapply(times[open], function(column) column$unsettled$text)
  shared <- decimal_mark(unlist(text, use.names = FALSE))
  for (i in open) {
    distinct <- times[[i]]$unsettled
    dec <- options$dec %||% settle_mark(distinct, shared, options$file)
    could_be_clock <- times[[i]]$role %in% moment_roles &&
      all(has_match("^[0-2]?\\d[.][0-5]\\d$", distinct$text))
    hint <- NULL
    if (could_be_clock) {
      argument <- format_argument("%H.%M", options$format)
      hint <- paste0("If they are times of day, give ", argument, ".")
    }
    distinct$refuse_rows(
      !has_match(number_pattern(dec), distinct$text),
      paste0("has text that is not a number with \"", dec, "\" for decimals"),
      hint
    )
    digits <- gsub(if (dec == ".") "[,' ]" else "[.' ]", "", distinct$text)
    times[[i]]$value <- as.double(chartr(",", ".", digits))[distinct$position]
    times[[i]]$unsettled <- NULL
  }
  times
}

# Returns the decimal mark with which more of these numbers can be read, or NULL
# if neither does better.
decimal_mark <- function(text) {
  text <- text[grepl("[.,]", text, perl = TRUE)]
  lead <- sum(has_match(number_pattern("."), text)) -
    sum(has_match(number_pattern(","), text))
  if (lead > 0) "." else if (lead < 0) "," else NULL
}

settle_mark <- function(distinct, shared, file) {
  has_comma <- grepl(",", distinct$text, fixed = TRUE)
  if (is.null(file)) {
    distinct$refuse(
      has_comma, "has a decimal comma or a thousands separator",
      "Give `dec = \",\"` or `dec = \".\"`, or the file's path as `data`."
    )
    return(".")
  }
  dec <- decimal_mark(distinct$text) %||% shared
  # A file with semicolons comes from a place where a point may mark thousands.
  has_point <- grepl(".", distinct$text, fixed = TRUE) & file$separator == ";"
  distinct$refuse(
    is.null(dec) & (has_comma | has_point),
    "has a mark that could be for decimals or for thousands",
    "Give the decimal mark, as `dec = \",\"` or `dec = \".\"`."
  )
  dec %||% "."
}

# A spreadsheet's serial dates -------------------------------------------------

# Spreadsheets keep times as fractions of a day. Those have more than so many
# `decimals`, beyond an `error` in the last. They either come to whole seconds,
# within a `second_error`, or are dates `from` 1968 `to` 2105.
sheet_days <- c(
  decimals = 3, error = 1e-4, second_error = 1e-3, from = 25000, to = 75000
)

are_sheet_days <- function(x) {
  off_whole <- function(x) abs(x - round(x))
  is_date <- are_serials(x) && diff(range(x)) < length(x)
  length(x) > 1 && (is_date || all(x < 2)) &&
    any(off_whole(x * 10^sheet_days[["decimals"]]) > sheet_days[["error"]]) &&
    (is_date || all(off_whole(day_seconds * x) < sheet_days[["second_error"]]))
}

are_serials <- function(x) {
  all(x > sheet_days[["from"]] & x < sheet_days[["to"]])
}

# A spreadsheet's dates become instants if the user says that they are days, or
# if they are plain to see in a file and the user says nothing.
settle_serials <- function(times, options) {
  moments <- times[names(times) %in% moment_roles]
  x <- unlist(lapply(moments, `[[`, "value"), use.names = FALSE)
  is_number <- vapply(moments, `[[`, "", "kind") == "number"
  if (is.null(times$arrival) || !all(is_number) || !are_serials(x)) {
    return(times)
  }
  if (options$number_unit[["arrival"]] != "days") {
    is_open <- !is.null(options$file) && !options$number_unit_given
    if (!is_open || !are_sheet_days(x)) {
      return(times)
    }
    inform_queuegrad(
      "Took column {.field {times$arrival$name}} for a spreadsheet's dates."
    )
  } else if (options$unit == "days") {
    return(times)
  }
  for (role in names(moments)) {
    days <- times[[role]]$value - serial_1970
    seconds <- round(days * day_seconds, second_digits[["sheet"]])
    times[[role]][c("value", "kind", "tz")] <- list(seconds, "instant", "UTC")
  }
  times
}

# One scale and one unit for all columns ---------------------------------------

check_kinds <- function(times, unit_given) {
  kinds <- vapply(times, `[[`, character(1), "kind")
  names <- vapply(times, `[[`, character(1), "name")
  is_moment <- names(times) %in% moment_roles
  for (column in times[!is_moment & kinds == "instant"]) {
    role <- moment_roles[[match(column$role, duration_roles)]]
    stop_queuegrad("log", column = column$name, c(
      "Column {.field {column$name}} holds dates, not durations.",
      i = paste0("Give it as {.arg ", role, "}, not as {.arg {column$role}}.")
    ))
  }
  is_counted <- is.null(times$arrival) && any(is_moment)
  scales <- unique(sub("elapsed", "clock", kinds[is_moment]))
  if (is_counted && "instant" %in% scales) {
    stop_queuegrad("log", c(
      "Columns {.field {names[kinds == 'instant']}} and
       {.field {times$interarrival$name}} are not on the same clock, since
       interarrival times have no dates.",
      i = "Give {.arg arrival} in place of {.arg interarrival}, or durations as
           {.arg wait} and {.arg service}."
    ))
  }
  if (length(scales) > 1) {
    stop_queuegrad("log", c(
      "Columns {.field {names[is_moment]}} are not on the same clock.",
      i = "Make them all numbers, all times of day, or all dates with times.",
      i = if ("number" %in% scales) {
        "A length of time belongs in {.arg wait} or {.arg service}."
      }
    ))
  }
  is_number <- kinds == "number"
  if (any(is_number) && !all(is_number) && !unit_given) {
    stop_queuegrad("log", c(
      "{cli::qty(sum(is_number))}Column{?s} {.field {names[is_number]}}
       hold{?s/} plain numbers, whose unit is unknown.",
      i = "Give {.arg unit}, or {.arg number_unit} if the result should have
           another."
    ))
  }
}

# Returns the seconds in the unit that the record uses. Keeping the log's own
# unit until the end keeps whole numbers exact.
working_unit <- function(times, number_unit) {
  is_number <- vapply(times, `[[`, character(1), "kind") == "number"
  unit <- unique(number_unit[names(times)])
  is_shared <- all(is_number) && length(unit) == 1 && unit != "days"
  if (is_shared) seconds_per[[unit]] else 1
}

# Times may be rounded to a minute, or to these `decimals` of a second or of
# their unit. A `wide` grid of five minutes is believed only of so many `times`,
# too many to lie on it by chance.
log_grids <- list(decimals = 10^(0:-3), wide = 5 * minute_seconds, times = 20)

# The grid that the times lie on, in the working unit.
log_resolution <- function(times, number_unit, working) {
  values <- unlist(lapply(times, `[[`, "value"), use.names = FALSE)
  is_number <- vapply(times, `[[`, character(1), "kind") == "number"
  units <- seconds_per[number_unit[names(times)][is_number]]
  steps <- c(minute_seconds, outer(c(1, units), log_grids$decimals))
  if (length(values) >= log_grids$times) steps <- c(log_grids$wide, steps)
  time_grid(values, steps / working)
}

# Gaps in place of arrivals ----------------------------------------------------

# A gap may be the one `after` a row's arrival or the one `before` it. The first
# or last of a group may be blank, and then shows which.
fill_gaps <- function(column, group, side) {
  is_blank <- is.na(column$cells) | column$cells %in% c("-", "\u2013")
  ends <- list(
    after = !duplicated(group, fromLast = TRUE), before = !duplicated(group)
  )
  is_open <- vapply(ends, function(end) all(is_blank[end]), NA)
  if (is.null(side) && sum(is_open) != 1) {
    is_zero <- has_match("^[0:.,]+$", as.character(column$cells))
    is_open <- vapply(ends, function(end) all(is_zero[end]), NA)
    is_before <- is_open[["before"]] && !is_open[["after"]]
    side <- if (is_before) "before" else "after"
    inform_queuegrad(c(
      "Took column {.field {column$name}} for the interarrival time {side} each
       arrival.",
      i = "If not, give {.code gap = \"{setdiff(names(ends), side)}\"}."
    ))
  }
  column$side <- side %||% names(which(is_open))
  column$unused <- is_blank & ends[[column$side]]
  # A blank gap that is never used gets another's text, so that it can be read.
  filler <- column$cells[match(FALSE, is_blank)]
  column$cells[column$unused] <- filler
  column
}

arrivals_from_gaps <- function(gaps, group) {
  refuse_cells(gaps, gaps$value < 0, "has a negative interarrival time")
  gap <- ifelse(gaps$unused, 0, gaps$value)
  gaps$value <- stats::ave(gap, group, FUN = function(gap) {
    cumsum(if (gaps$side == "before") gap else c(0, gap[-length(gap)]))
  })
  gaps$kind <- "number"
  gaps
}

# Noon and midnight ------------------------------------------------------------

# A day on a 12-hour clock is taken to open at this time or later.
earliest_opening <- 6 * hour_seconds

# Steps back in time, in hours. Rows may be out of order by a `slip`. A 12-hour
# clock that has passed 12:59 shows as a longer step between `arrivals`, within
# a `visit` or between a report's `intervals`. A visit that steps back by nearly
# a day has passed `midnight`.
hours_back <- c(
  slip = 1, arrivals = 5, visit = 8, intervals = 10, midnight = 20
)

# Rows are in order, and not shuffled, if over this share of steps go forwards.
sorted_share <- 0.8

# A 12-hour clock with no AM or PM runs forwards from row to row, and a group
# that starts before the earliest opening starts in the afternoon.
unwind_half_days <- function(times, group) {
  slip <- hours_back[["slip"]] * hour_seconds
  onwards <- function(change) (change + slip) %% half_day_seconds - slip
  arrival <- stats::ave(times$arrival$value, group, FUN = function(time) {
    since_opening <- (time[[1]] - earliest_opening) %% half_day_seconds
    cumsum(c(earliest_opening + since_opening, onwards(diff(time))))
  })
  for (role in intersect(moment_roles, names(times))) {
    times[[role]]$value <- arrival + onwards(times[[role]]$value - arrival)
  }
  times
}

refuse_half_days <- function(times, group, format) {
  arrival <- times$arrival
  moments <- times[names(times) %in% moment_roles]
  values <- unlist(lapply(moments, `[[`, "value"), use.names = FALSE)
  if (isTRUE(arrival$is_stated) || !all(on_twelve_hours(values))) {
    return()
  }
  hint <- function() half_day_hint(moments, format)
  problem <- "seems to be on a 12-hour clock with no AM or PM"
  hour <- arrival$value / hour_seconds
  for (column in moments) {
    is_back <- column$value / hour_seconds < hour - hours_back[["visit"]]
    refuse_cells(column, is_back, problem, hint())
  }
  rows <- order(group)
  is_next <- c(FALSE, diff(group[rows]) == 0)
  opening <- earliest_opening / hour_seconds
  steps <- diff(hour[rows])
  is_back <- c(FALSE, steps < -hours_back[["arrivals"]])
  falls <- is_next & is_back & hour[rows] < opening
  # Shuffled rows fall back anyway. For those, the sign of a 12-hour clock is
  # that people come before the earliest opening but nobody in the hour after.
  is_sorted <- mean(steps >= 0 | !is_next[-1]) > sorted_share
  if (any(falls) && (is_sorted || !any(floor(hour) == opening))) {
    refuse_cells(arrival, seq_along(rows) %in% rows[falls], problem, hint())
  }
}

half_day_hint <- function(moments, given) {
  written <- Filter(function(column) !is.object(column$cells), moments)
  formats <- lapply(c("%I", "%H"), function(hour) {
    if (length(written) == 0) {
      return(paste0(hour, ":%M:%S"))
    }
    infer_format(written, moments$arrival$date_order, hour)
  })
  if (is.null(formats[[1]])) {
    return("Write each time with its AM or PM.")
  }
  paste0(
    "If so, add AM and PM, or put the rows in order and give ",
    format_argument(formats[[1]], given), ". If not, give ",
    format_argument(formats[[2]], given), "."
  )
}

# A visit that begins late in the evening may end after midnight.
carry_past_midnight <- function(times) {
  served <- times[names(times) %in% c("start", "end")]
  if (length(served) > 0) {
    is_zero <- Reduce(`&`, lapply(served, function(x) x$value == 0))
    refuse_rows(
      served[[1]], is_zero & times$arrival$value > 0 & sum(is_zero) > 1,
      "has 0:00 for no time at all, as for someone who left unserved,",
      "If a column says who left, give it as `left`."
    )
  }
  carried <- FALSE
  cutoff <- times$arrival$value - hours_back[["midnight"]] * hour_seconds
  for (role in names(served)) {
    value <- times[[role]]$value
    is_next_day <- value < cutoff
    times[[role]]$value <- ifelse(is_next_day, value + day_seconds, value)
    carried <- carried | is_next_day
  }
  if (any(carried)) {
    inform_queuegrad(
      "Took the visits in {describe_rows(times$arrival$rows[carried])} to run
       past midnight."
    )
  }
  times
}

# With no dates, 23:50 and 0:10 could be 20 minutes apart or nearly a day.
refuse_midnight <- function(arrival, group) {
  sorted <- order(group, arrival$value)
  is_long <- diff(arrival$value[sorted]) > half_day_seconds
  long <- which(is_long & diff(group[sorted]) == 0)
  refuse_cells(
    arrival,
    seq_along(sorted) %in% sorted[c(long, long + 1)] &
      max(arrival$value) < day_seconds,
    "may cross midnight, since arrivals are over 12 hours apart,",
    "Add the dates. If it does cross, 0:10 may be written as 24:10."
  )
}

settle_days <- function(times, group, format) {
  if (times$arrival$kind == "instant") {
    refuse_partial_dates(times, group)
    # One column of dates may serve a visit that runs past midnight.
    if (isTRUE(times$arrival$is_joined)) times <- carry_past_midnight(times)
    return(settle_dated_clock(times, group, format))
  }
  if (times$arrival$kind != "clock") {
    return(times)
  }
  if (isTRUE(times$arrival$is_half_day)) {
    return(unwind_half_days(times, group))
  }
  refuse_half_days(times, group, format)
  times <- carry_past_midnight(times)
  refuse_midnight(times$arrival, group)
  times
}

# A zone's clocks change on another date each year, but within a week of this
# year's, and so within this many days.
offset_change_days <- week_days + 1

# Dates that lack their year or month will do while no gap depends on it.
refuse_partial_dates <- function(times, group) {
  arrival <- times$arrival
  moments <- times[names(times) %in% moment_roles]
  cycles <- unlist(lapply(moments, `[[`, "cycle"))
  if (length(cycles) == 0) {
    return()
  }
  cycle <- min(cycles)
  time <- unlist(lapply(moments, `[[`, "value"), use.names = FALSE)
  groups <- rep(group, length(moments))
  sorted <- order(groups, time)
  time <- time[sorted]
  is_doubtful <- diff(time) > day_seconds * cycle / 2
  lacks_year <- cycle == longest_days[["year"]]
  if (lacks_year) {
    side <- sign(time %/% day_seconds - civil_days(stand_in_year, 2, 29))
    is_doubtful <- is_doubtful | (diff(side) == 2 & !any(side == 0))
  }
  offset <- function(days) {
    for_distinct(time %/% day_seconds + days, function(day) {
      offset_at(day_seconds * day, arrival$tz)
    })
  }
  if (lacks_year && !any(is_offset(arrival$zones))) {
    after <- offset(offset_change_days)[-1]
    before <- offset(-offset_change_days)[-length(time)]
    is_doubtful <- is_doubtful | after != before
  }
  rows <- (sorted[-1][is_doubtful & diff(groups[sorted]) == 0] - 1) %%
    length(group) + 1
  refuse_cells(
    arrival, seq_along(group) %in% rows,
    "has an interarrival time that depends on what the dates leave out",
    "Write each date with its month and year."
  )
}

# One time past 12:59 rules out a 12-hour clock. Looking for it in so many rows
# first saves finding every row's midnight.
afternoon_sample <- 200

# Times with dates may also lack AM and PM. Each day is judged on its own.
settle_dated_clock <- function(times, group, format) {
  arrival <- times$arrival
  some <- round(seq(1, length(group), length.out = afternoon_sample))
  time_of_day <- arrival$value[some] - midnight_before(arrival, some)
  is_late <- time_of_day >= dial_seconds[["to"]]
  is_half_day <- isTRUE(arrival$is_half_day)
  if (!is_half_day && (isTRUE(arrival$is_stated) || any(is_late))) {
    return(times)
  }
  midnight <- midnight_before(arrival, seq_along(group))
  shift <- function(times, by) {
    for (role in intersect(moment_roles, names(times))) {
      times[[role]]$value <- times[[role]]$value + by
    }
    times
  }
  day <- data.table::frankv(list(group, midnight), ties.method = "dense")
  if (is_half_day) {
    return(shift(unwind_half_days(shift(times, -midnight), day), midnight))
  }
  refuse_half_days(shift(times, -midnight), day, format)
  times
}

# Returns the midnight before each of these arrivals, from which the log's
# `time` is counted. It is zero for arrivals with no date.
midnight_before <- function(arrival, rows) {
  if (arrival$kind != "instant") {
    return(0)
  }
  for_distinct(rows, function(rows) {
    instant <- arrival$value[rows]
    offset <- arrival$offset[rows] %||% offset_at(instant, arrival$tz)
    (instant + offset) %/% day_seconds * day_seconds - offset
  })
}
