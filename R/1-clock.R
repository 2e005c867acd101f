# Reads and writes times of day, for logs, schedules and fits alike.

hour_seconds <- 3600
day_seconds <- 24 * hour_seconds
half_day_seconds <- day_seconds / 2

minutes_a_day <- 1440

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
  is_valid <- minutes < 60 & seconds < 60 + (minutes == 59) &
    !(has_half & hours > 12)
  hours <- hours - 12 * (has_half & hours == 12) + 12 * (half == "P")
  replace(3600 * hours + 60 * minutes + seconds, !is_valid, NA)
}

is_clock <- function(x) {
  is.character(x) || inherits(x, c("factor", "POSIXt", "hms", "ITime"))
}

# The minutes after midnight of the argument called `name`. Its hours must be
# below `latest`.
read_clock <- function(x, name, latest = 24) {
  text <- if (inherits(x, "POSIXt")) format(x, "%H:%M:%S") else as.character(x)
  is_usable <- is_clock(x) && length(x) > 0
  seconds <- if (is_usable) clock_seconds(clock_fields(trimws(text)))
  is_bad <- is.na(seconds) | seconds >= 3600 * latest
  if (!is_usable || any(is_bad)) {
    stop_argument(
      name, "a time of day such as \"08:30\" or \"2:15 pm\"",
      if (is_usable) text[is_bad] else x
    )
  }
  seconds / 60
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
    minutes <- floor(minutes + 0.5) %% 1440
  }
  seconds <- round(60 * minutes)
  has_seconds <- any(seconds %% 60 != 0, na.rm = TRUE)
  paste0(
    sprintf("%02.0f:%02.0f", seconds %/% 3600, seconds %/% 60 %% 60),
    if (has_seconds) sprintf(":%02.0f", seconds %% 60)
  )
}
