# Reads and writes times of day, for logs, schedules and fits alike.

# The calendar. The first word holds so many of the second.
minute_seconds <- 60
hour_minutes <- 60
day_hours <- 24
half_day_hours <- 12
week_days <- 7
hour_seconds <- hour_minutes * minute_seconds
day_seconds <- day_hours * hour_seconds
half_day_seconds <- half_day_hours * hour_seconds
minutes_a_day <- day_hours * hour_minutes

has_match <- function(pattern, text) {
  grepl(pattern, text, perl = TRUE, ignore.case = TRUE)
}

# The groups of a pattern, as a matrix. They are empty where it does not match.
capture <- function(pattern, text) {
  found <- regexpr(pattern, text, perl = TRUE, ignore.case = TRUE)
  start <- attr(found, "capture.start")
  end <- start + attr(found, "capture.length") - 1
  matrix(substring(text, start, end), nrow = length(text))
}

# Its four groups are the hours, the minutes, the seconds, and "A" or "P".
clock_pattern <- paste0(
  "(\\d+)(?:[:.h](\\d\\d)(?:[:.](\\d\\d(?:[.,]\\d+)?))?|(?= ?[AP]))",
  "(?: ?([AP])\\.? ?M\\.?)?"
)

# The groups of `clock_pattern`. Alone, 8.30 is a number and so has none.
clock_fields <- function(text) {
  capture(paste0("^(?!\\d+[.]\\d+$)", clock_pattern, "$"), text)
}

# The seconds that such fields stand for, or NA where one is out of range.
clock_seconds <- function(fields) {
  number <- function(text) as.double(sub("^$", "0", chartr(",", ".", text)))
  seconds_of_day(
    as.double(fields[, 1]), number(fields[, 2]), number(fields[, 3]),
    toupper(fields[, 4])
  )
}

# `half` is "A", "P" or "". A leap second can only end an hour's last minute.
seconds_of_day <- function(hours, minutes, seconds, half) {
  has_half <- half != ""
  is_last_minute <- minutes == hour_minutes - 1
  minute_length <- ifelse(is_last_minute, minute_seconds + 1, minute_seconds)
  is_valid <- minutes < hour_minutes & seconds < minute_length &
    !(has_half & hours > half_day_hours)
  hours <- hours - ifelse(has_half & hours == half_day_hours, half_day_hours, 0)
  hours <- hours + ifelse(half == "P", half_day_hours, 0)
  time <- hour_seconds * hours + minute_seconds * minutes + seconds
  replace(time, !is_valid, NA)
}

# A 12-hour clock shows the times from 1:00 to 12:59.
dial_seconds <- c(from = 1, to = half_day_hours + 1) * hour_seconds

on_twelve_hours <- function(seconds) {
  seconds >= dial_seconds[["from"]] & seconds < dial_seconds[["to"]]
}

is_clock <- function(x) {
  is.character(x) || inherits(x, c("factor", "POSIXt", "hms", "ITime"))
}

# The minutes after midnight of the argument called `name`. Its hours must be
# below `latest`.
read_clock <- function(x, name, latest = day_hours) {
  wanted <- "a time of day such as \"08:30\" or \"2:15 pm\""
  text <- if (inherits(x, "POSIXt")) format(x, "%H:%M:%S") else as.character(x)
  if (!is_clock(x) || length(x) == 0) {
    stop_argument(name, wanted, x)
  }
  seconds <- clock_seconds(clock_fields(trimws(text)))
  is_bad <- is.na(seconds) | seconds >= hour_seconds * latest
  if (any(is_bad)) {
    stop_argument(name, wanted, text[is_bad])
  }
  seconds / minute_seconds
}

check_clock <- function(x, name) {
  if (length(x) > 1) {
    stop_argument(name, "one time of day", x)
  }
  if (!is.null(x)) read_clock(x, name)
}

# Minutes after midnight, as a clock shows them. An `exact` label keeps any
# seconds, and counts on past 24:00 so that a period ends after it starts.
format_clock <- function(minutes, exact = FALSE) {
  if (!exact) {
    minutes <- floor(minutes + 1 / 2) %% minutes_a_day
  }
  seconds <- round(minute_seconds * minutes)
  if (any(seconds %% minute_seconds != 0, na.rm = TRUE)) {
    return(write_clock(seconds, "%02.0f"))
  }
  write_hours_minutes(seconds)
}

write_hours_minutes <- function(seconds) {
  minutes <- seconds %/% minute_seconds %% hour_minutes
  sprintf("%02.0f:%02.0f", seconds %/% hour_seconds, minutes)
}

# Seconds after midnight as 08:31:40.000, with that `layout` for the last part.
write_clock <- function(seconds, layout = "%06.3f") {
  last_part <- sprintf(layout, seconds %% minute_seconds)
  sprintf("%s:%s", write_hours_minutes(seconds), last_part)
}
