# Reads the column of times that queue_arrivals() is given as a person would:
# plain numbers, or labels such as 0800-0900 and 9-10am.
#
# The result has each row's `time` on its day's clock and any `end`, both in the
# profile's unit, and its `day`. `is_clock` says whether those are times of day.
# If the days have dates, `dates` has that of each.

read_day_times <- function(columns, options, has_intervals) {
  # Beside a date, digits are a time of day with or without such a format.
  is_beside_date <- sum(names(columns) == "arrival") == 2
  if (is_beside_date && any(options$format %in% c("%H", "%H%M", "%H.%M"))) {
    options["format"] <- list(NULL)
  }
  labels <- read_labels_of_times(columns, options, has_intervals)
  column <- read_log_times(labels$columns["arrival"], options)$arrival
  groups <- read_groups(columns)
  read <- if (column$kind == "number") {
    number_times(column, labels$end, groups, options, has_intervals)
  } else {
    clock_times(column, labels$end, groups, options, has_intervals)
  }
  # Errors about intervals quote the labels as they were written.
  read$column <- replace(column, "cells", list(labels$written))
  read
}

clock_times <- function(column, end, groups, options, has_intervals) {
  is_clock <- column$kind != "elapsed"
  read <- time_and_date(column)
  # A spreadsheet keeps a third of a day only to so many digits.
  if (has_intervals && is_clock) {
    read$time <- round(read$time)
  }
  read$day <- groups$number
  if (is.null(groups$label) && !is.null(read$date)) {
    read$day <- match(read$date, sort(unique(read$date)))
  }
  if (!is.null(end)) {
    read$length <- label_lengths(read$time, end, column, options)
    read <- with_both_ends(read)
  }
  if (is_clock) {
    read$time <- settle_afternoons(read, column, options, has_intervals)
    read <- settle_nights(read, groups)
  }
  unit <- seconds_per[[options$unit]]
  list(
    time = read$time / unit, day = read$day, dates = read[["dates"]],
    end = if (!is.null(end)) (read$time + read$length) / unit else NULL,
    is_clock = is_clock
  )
}

# The seconds since each row's midnight, and its `date` if it has one.
time_and_date <- function(column) {
  if (column$kind != "instant") {
    return(list(time = column$value))
  }
  midnight <- midnight_before(column, seq_along(column$value))
  offset <- column$offset %||% offset_at(column$value, column$tz)
  list(
    time = column$value - midnight,
    date = round((midnight + offset) / day_seconds)
  )
}

# Spellings --------------------------------------------------------------------

# Returns the `columns`, with starts that the reader of logs knows as `arrival`,
# each label's `end` if all have one, and the labels as they were `written`.
read_labels_of_times <- function(columns, options, has_intervals) {
  position <- time_of_day_column(columns)
  column <- columns[[position]]
  is_beside_date <- sum(names(columns) == "arrival") == 2
  cells <- column$cells
  could_be_packed <- is_plain_number(cells) && all(cells %in% 0:packed_day)
  if (is_beside_date && could_be_packed) {
    cells <- as.character(cells)
  }
  end <- NULL
  if (is.character(cells)) {
    distinct <- distinct_text(cells, column)
    parts <- split_labels(distinct$text, has_intervals)
    parts <- respell_labels(parts, column, options, is_beside_date)
    columns[[position]]$cells <- parts$start[distinct$position]
    end <- parts$end[distinct$position]
  }
  list(columns = join_dates(columns), end = end, written = column$cells)
}

# Of a date and a time, in either order, the position of the time.
time_of_day_column <- function(columns) {
  positions <- which(names(columns) == "arrival")
  is_date <- vapply(columns[positions], function(column) {
    first <- column$cells[!is.na(column$cells)][1]
    inherits(first, "Date") || isTRUE(date_sizes(as.character(first)) > 0)
  }, NA)
  if (identical(unname(is_date), c(FALSE, TRUE))) {
    return(positions[[1]])
  }
  positions[[length(positions)]]
}

# What may follow a time of day to say that it is one.
half_pattern <- "[AP](?:\\.? ?M\\.?)?"
hour_word_pattern <- "h(?:rs?|ours?)?\\.?|Uhr|uur|o'? ?clock"

label_time_pattern <- paste0(
  "(?:\\d[\\d:.,h]*(?: ?(?:", half_pattern, "|", hour_word_pattern, "))?|",
  "(?:12(?::00)? ?)?(?:noon|midday|midnight))"
)

# Each label's `start`, the `date` or other text before it, and its `end` if
# they all have one. A label that has none of these shapes is all `date`.
split_labels <- function(text, has_intervals) {
  is_blank <- is.na(text)
  time <- paste0("(", label_time_pattern, ")")
  if (has_intervals) {
    # cut() writes [8,9).
    ranges <- sub("^[[(]([^,]+), ?([^,]+)[])]$", "\\1-\\2", text)
    dash <- " ?(?:--?|[\u2010-\u2015\u301c~]|to|till|until|bis|\u00e0) ?"
    # The end may repeat the start's date.
    pattern <- paste0("^(.*?[ T])??", time, dash, "\\1?", time, "$")
    parts <- capture(pattern, ranges)
    if (all(parts[, 3] != "" | is_blank) && !ends_in_offset(parts)) {
      start <- replace(parts[, 2], is_blank, NA)
      return(list(date = parts[, 1], start = start, end = parts[, 3]))
    }
  }
  # A long log of plain dates and times needs no second look.
  if (!has_intervals && isTRUE(date_sizes(text[[1]]) > 0)) {
    return(list(date = text, start = rep("", length(text))))
  }
  parts <- capture(paste0("^(.*?[ T])??", time, "$"), text)
  list(date = ifelse(parts[, 2] == "", text, parts[, 1]), start = parts[, 2])
}

# A date and time may end in its offset from UTC. That has no seconds, and takes
# two values at most, whatever the time.
ends_in_offset <- function(parts) {
  parts <- parts[!is.na(parts[, 1]), , drop = FALSE]
  ends <- length(unique(parts[, 3]))
  has_seconds <- has_match(":\\d\\d:", parts[, 2]) &
    !has_match(":\\d\\d:", parts[, 3])
  all(parts[, 1] != "" & has_match("^\\d\\d(:?\\d\\d)?$", parts[, 3])) &&
    ends <= 2 && (ends < length(unique(parts[, 2])) || all(has_seconds))
}

# Writes the `parts` that are times of day as 8:00 or 8:00 PM, and gives each
# start its date back. A format other than those is left to do its own reading.
respell_labels <- function(parts, column, options, is_beside_date) {
  is_free <- is.null(options$format) ||
    any(grepl("%[HI]:%M$", options$format))
  times <- setdiff(c(parts$start, parts$end), c("", NA))
  dates <- setdiff(parts$date, NA)
  is_stated <- is_beside_date || !is.null(options$format) ||
    all(date_sizes(dates) > 0)
  if (is_free && length(times) > 0 && (is_stated || all(dates == "")) &&
    (is_stated || are_clock_labels(times, parts, column, options))) {
    respelt <- c(as_clock_text(times), "")
    respell <- function(text) respelt[match(text, c(times, ""))]
    parts$start <- respell(parts$start)
    if (!is.null(parts$end)) {
      parts$end <- respell(parts$end)
      parts$start <- borrow_half(parts$start, parts$end)
    }
  }
  is_blank <- is.na(parts$date) | is.na(parts$start)
  parts$start <- replace(paste0(parts$date, parts$start), is_blank, NA)
  parts
}

# After a point, these may be hundredths of an hour: 08.50 among whole hours is
# half past.
decimal_minutes <- c(0, 25, 50)

# Intervals are multiples of so many minutes, as all the usual ones are.
interval_step <- 5

# Whether these `times` are times of day, though some may be bare digits. Alone,
# digits are a number unless they are padded as in 0800 or 08.00. In a range
# they are a time wherever they can be one, unless the user names their unit.
are_clock_labels <- function(times, parts, column, options) {
  is_digits <- has_match("^[\\d.,]+$", times)
  if (!all(is_digits)) {
    # Lengths of time, such as 1.5h, are not on the clock.
    return(!any(has_match("^\\d+[.,]\\d ?h", times)))
  }
  seconds <- clock_seconds(clock_fields(as_clock_text(times)))
  if (options$states_number_unit || !isTRUE(all(seconds <= day_seconds))) {
    return(FALSE)
  }
  is_packed <- has_match("^\\d{3,}$", times)
  is_dotted <- has_match("^\\d+[.]\\d\\d$", times)
  minutes <- seconds %% hour_seconds / minute_seconds
  if (any(is_dotted) && all(minutes %in% decimal_minutes) && any(minutes > 0)) {
    return(FALSE)
  }
  if (any(has_match("^0\\d[.]?\\d\\d", times)) && all(is_packed | is_dotted)) {
    return(!any(is_packed) || all(has_match("^(.{4}|.{6})$", times)))
  }
  if (is.null(parts$end)) {
    return(FALSE)
  }
  numbers <- suppressWarnings(as.double(times))
  is_clock <- if (any(is_packed)) {
    # 1059 may stand for the end of that minute.
    looks_packed(numbers[!numbers %% interval_step %in% (interval_step - 1)])
  } else {
    any(is_dotted) || looks_like_hours(numbers, options, min(numbers) > 0)
  }
  if (is_clock) {
    inform_queuegrad(c(
      "Took labels such as {describe_value(column$cells[[1]])} in column
       {.field {column$name}} for times of day.",
      i = "If they are plain numbers, give their {.arg number_unit}."
    ))
  }
  is_clock
}

as_clock_text <- function(text) {
  swap <- function(text, pattern, by) {
    sub(pattern, by, text, perl = TRUE, ignore.case = TRUE)
  }
  # Among times such as 830, 30 is half past midnight.
  if (all(has_match("^\\d{1,4}$", text)) && any(nchar(text) > 2)) {
    text <- sprintf("%04d", as.integer(text))
  }
  text <- swap(text, "^.*(noon|midday)$", "12 PM")
  text <- swap(text, "^.*midnight$", "12 AM")
  text <- swap(text, paste0(" ?(", hour_word_pattern, ")$"), "")
  text <- swap(text, "^(\\d\\d)(\\d\\d)(\\d\\d)$", "\\1:\\2:\\3")
  text <- swap(text, "^(\\d\\d?)[.h]?(\\d\\d)(?=$| ?[AP])", "\\1:\\2")
  text <- swap(text, "^(\\d\\d?)(?=$| ?[AP])", "\\1:00")
  swap(text, " ?([AP])(\\.? ?M\\.?)?$", " \\1M")
}

# In "11:30-12:00 PM" the start takes whichever half puts it just before.
borrow_half <- function(start, end) {
  from <- clock_fields(start)
  to <- clock_fields(end)
  lacks_half <- from[, 1] %in% 1:half_day_hours & from[, 4] == ""
  rows <- which(lacks_half & to[, 4] != "")
  hour <- function(fields) as.double(fields[rows, 1]) %% half_day_hours
  is_later <- hour(from) > hour(to)
  is_pm <- xor(toupper(to[rows, 4]) == "P", is_later)
  start[rows] <- paste(start[rows], ifelse(is_pm, "PM", "AM"))
  start
}

# Plain numbers ----------------------------------------------------------------

# The lengths, in minutes, that reports give their intervals.
usual_intervals <- c(5, 10, 15, 20, 30, 60 * c(1, 2, 3, 4, 6, 8, 12))

# The number of intervals that these minutes span, or Inf if they are not the
# edges of a usual grid.
usual_grid_size <- function(minutes) {
  steps <- diff(sort(unique(minutes)))
  step <- min(steps, Inf)
  is_off_grid <- minutes %% min(step, hour_minutes) != 0
  if (!step %in% usual_intervals || any(is_off_grid)) {
    return(Inf)
  }
  sum(steps) / step
}

# Whether numbers such as 800 and 830 make a better grid as times of day than as
# minutes. Ranges such as 2300-0 may pass midnight.
looks_packed <- function(x) {
  minutes <- x %% packed_hour
  unpacked <- hour_minutes * (x %/% packed_hour) + minutes
  all(x %in% 0:packed_day) && all(minutes < hour_minutes) &&
    usual_grid_size(unpacked) < usual_grid_size(x)
}

quarter_hours <- seq(0, day_hours, by = 0.25)

# Minutes would count 0, 5, 10 and so on, unless the intervals `start_late`. In
# a profile of hours or days there is no doubt.
looks_like_hours <- function(x, options, start_late = FALSE) {
  options$unit %in% c("secs", "mins") && all(x %in% quarter_hours) &&
    (start_late || any(x %% interval_step != 0))
}

number_times <- function(column, end, groups, options, has_intervals) {
  x <- column$value
  refuse_cells(
    column, abs(x) >= largest_number, "has a number too large to be a time",
    "Count from the start of the day, or in a longer unit."
  )
  if (!options$number_unit_given) {
    is_serial <- are_sheet_days(x) || (are_serials(x) && any(x %% 1 != 0))
    refuse_cells(
      column, rep(is_serial, length(x)), "looks like a spreadsheet's days",
      "Give `number_unit = \"days\"` if so, and otherwise its true unit."
    )
  }
  refuse_packed_clock(column, options)
  warn_if_not_numbers(column, options, has_intervals)
  from <- seconds_per[[options$number_unit]]
  is_clock <- from >= hour_seconds && options$unit == "mins" &&
    min(x) >= 0 && max(x) * from < 2 * day_seconds
  if (is_clock && is.null(end)) {
    column$kind <- "clock"
    column$value <- from * x
    # Hours of arrival are not on a 12-hour clock, though a report's may be.
    column$is_stated <- !has_intervals
    return(clock_times(column, NULL, groups, options, has_intervals))
  }
  size <- from / seconds_per[[options$unit]]
  if (!is.null(end)) {
    end <- read_ends(end, column, options, "number")
    refuse_cells(column, end <= x, "has an interval that ends before it starts")
  }
  list(
    time = size * x, day = groups$number, dates = group_dates(groups),
    end = if (!is.null(end)) size * end else NULL, is_clock = is_clock
  )
}

# So many different numbers do not all keep their last two digits below 60 by
# chance.
many_clock_numbers <- 20

# Numbers such as 830 and 8.30 would leave holes before every hour.
refuse_packed_clock <- function(column, options) {
  x <- unique(column$value)
  is_dotted <- max(x) <= day_hours && any(x %% 1 != 0)
  packed <- if (is_dotted) pack_times(x, "%H.%M") else x
  minutes <- packed %% packed_hour
  is_uneven <- length(unique(diff(sort(packed)))) == 2 && looks_packed(packed)
  is_packed <- all(packed %in% 0:packed_day, minutes < hour_minutes) &&
    diff(range(packed)) >= packed_hour &&
    any(!minutes %in% c(0, packed_hour / 2)) &&
    (length(x) >= many_clock_numbers || is_uneven) &&
    (is_dotted || !options$states_number_unit)
  refuse_cells(
    column, rep(is_packed, length(column$value)),
    "looks like hours and minutes",
    sprintf(
      "If so, give `format = \"%s\"`.", if (is_dotted) "%H.%M" else "%H%M"
    )
  )
}

# Bare numbers are in the profile's unit, unless the user names another.
warn_if_not_numbers <- function(column, options, has_intervals) {
  x <- unique(column$value)
  if (options$states_number_unit) {
    return()
  }
  are_hours <- all(x %in% quarter_hours)
  format <- if (looks_packed(x)) {
    "%H%M"
  } else if (looks_packed(x / packed_hour)) {
    "%H%M%S"
  } else if (!are_hours && looks_packed(pack_times(x, "%H.%M"))) {
    "%H.%M"
  } else if (!has_intervals) {
    clock_format_of(x, options$unit)
  }
  # A few arrivals may come at small whole minutes, but not many at each.
  is_tallied <- has_intervals || length(column$value) > 2 * length(x)
  remedy <- if (!is.null(format)) {
    format_argument(format, NULL)
  } else if (is_tallied && looks_like_hours(x, options)) {
    "`number_unit = \"hours\"`"
  } else if (options$unit != "secs" && are_since_1970(x)) {
    "`number_unit = \"secs\"`"
  }
  if (!is.null(remedy)) {
    warn_queuegrad("log", c(
      "Column {.field {column$name}} was read as {options$unit}, but numbers
       such as {describe_value(utils::head(x, 3))} look like times on a clock.",
      i = "If they are, give {remedy}. If not, give
           {.code number_unit = \"{options$unit}\"}."
    ))
  }
}

# The ends of intervals --------------------------------------------------------

# The values of the labels' ends, which must be of the starts' `kind`.
read_ends <- function(text, column, options, kind) {
  # An end has no date, so that part of a format is not for it.
  if (!is.null(options$format)) {
    options$format[] <- sub("^.*?(%[HIklRTr])", "\\1", options$format)
  }
  ends <- column[c("name", "role", "rows", "above", "needs_every_row")]
  ends$cells <- text
  end <- read_log_times(list(arrival = ends), options)$arrival
  refuse_cells(
    column, rep(xor(end$kind == "number", kind == "number"), length(text)),
    "writes an interval's two ends differently"
  )
  end$value
}

# Past this, an interval more likely has its ends the wrong way round.
longest_interval <- 20 * hour_seconds

# The seconds from `starts` to the next time that the clock shows each end.
label_lengths <- function(starts, text, column, options) {
  # An end with no AM or PM may be in either half of the day, if the starts are
  # on a 12-hour clock.
  lacks_half <- has_match("^(0?[1-9]|1[0-2])([:.]?\\d\\d){0,2}$", text)
  if (any(has_match("M$", c(text, as.character(column$cells))))) {
    text[lacks_half] <- paste(text[lacks_half], "AM")
  }
  ends <- read_ends(text, column, options, "clock")
  is_half_day <- any(has_match("M$", text)) || isTRUE(column$is_half_day) ||
    !isTRUE(column$is_stated) && all(on_twelve_hours(c(starts, ends)))
  is_either_half <- is_half_day & lacks_half
  cycle <- ifelse(is_either_half, half_day_seconds, day_seconds)
  lengths <- round(ends - starts, second_digits[["sheet"]]) %% cycle
  is_whole_day <- all(lengths %% day_seconds == 0) && !any(is_either_half)
  if (is_whole_day) {
    return(rep(day_seconds, length(starts)))
  }
  refuse_cells(
    column, lengths == 0 | (lengths > longest_interval & ends < starts),
    "has an interval that ends before it starts"
  )
  lengths
}

# "08:00-08:29" and "08:01-08:30" both stand for a whole half hour, and so does
# "08:00-08:29:59", unless intervals of that length follow on from one another.
with_both_ends <- function(read) {
  minute <- minute_seconds
  step <- interval_step * minute
  is_followed <- (read$time + read$length) %in% read$time
  is_open <- !read$length %in% read$length[is_followed]
  lacks_second <- is_open & read$length %% minute == minute - 1
  lacks_minute <- is_open & (read$length + minute) %% step == 0
  starts_late <- lacks_minute & read$time %% step == minute
  read$length[lacks_second] <- read$length[lacks_second] + 1
  read$length[lacks_minute] <- read$length[lacks_minute] + minute
  read$time[starts_late] <- read$time[starts_late] - minute
  read
}
