# Times of day, as minutes after midnight.

is_clock <- function(x) {
  is.character(x) || inherits(x, c("factor", "POSIXt", "hms", "ITime"))
}

read_clock <- function(x, name) {
  text <- if (inherits(x, "POSIXt")) format(x, "%H:%M:%S") else as.character(x)
  pattern <- "^([0-9]{1,2}):([0-5][0-9])(:([0-5][0-9]))? ?(([ap])m)?$"
  fields <- utils::strcapture(pattern, tolower(trimws(text)), list(
    hour = 0, minute = 0, rest = "", second = 0, suffix = "", half = ""
  ))
  has_half <- fields$half %in% c("a", "p")
  is_bad <- is.na(fields$hour) |
    ifelse(has_half, !fields$hour %in% 1:12, fields$hour > 23)
  if (!is_clock(x) || length(x) == 0 || any(is_bad)) {
    stop_argument(
      name, "a time of day such as \"08:30\" or \"2:15 pm\"",
      if (is_clock(x) && length(x) > 0) text[is_bad] else x
    )
  }
  hour <- ifelse(has_half, fields$hour %% 12, fields$hour) +
    12 * (fields$half == "p")
  60 * hour + fields$minute + pmax(fields$second, 0, na.rm = TRUE) / 60
}

check_clock <- function(x, name) {
  if (length(x) > 1) {
    stop_argument(name, "one time of day", x)
  }
  if (!is.null(x)) read_clock(x, name)
}

# To the nearest minute.
format_clock <- function(minutes) {
  minutes <- floor(minutes + 0.5) %% 1440
  sprintf("%02d:%02d", minutes %/% 60, minutes %% 60)
}

# A length of time, which may be given as the time of day at which it ends.
minutes_from <- function(start, x, name) {
  if (!is_clock(x)) {
    return(x)
  }
  check_supplied(is.null(start), "start", paste0(
    "`", name, "` is a time of day, so the first appointment must be one too."
  ))
  minutes <- check_clock(x, name) - start
  if (minutes < 0) {
    stop_argument(
      name, paste("after the first appointment at", format_clock(start)),
      as.character(x), "Past midnight, give it as a number of minutes."
    )
  }
  minutes
}

with_clock <- function(schedule, start) {
  if (is.null(start)) {
    return(schedule)
  }
  schedule$clock <- format_clock(start + schedule$time)
  attr(schedule, "start") <- start
  schedule[union(c("customer", "clock"), names(schedule))]
}
