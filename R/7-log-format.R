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
  name_by_role(format, "format", names)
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
column_format <- function(format, role, column) {
  cells <- column$cells
  if (is.null(format) || !(is.character(cells) || is_plain_number(cells))) {
    return(NULL)
  }
  if (role %in% names(format)) {
    return(format[[role]])
  }
  format <- unname(format[names(format) == ""])
  is_pair <- has_match("^\\d+:\\d\\d([.,]\\d+)?$", utils::head(cells, 1000))
  applies <- if (role %in% duration_roles) {
    any(is_pair) && any(format %in% c("%H:%M", "%M:%S"))
  } else {
    !identical(format, "%M:%S")
  }
  if (applies && length(format) == 1) format
}

read_formatted <- function(column, format, tz) {
  distinct <- distinct_text(column$cells, column)
  text <- restore_zeros(distinct$text, format)
  has <- function(codes) grepl(paste0("%[", codes, "]"), format)
  is_dated <- has("dejFDs")
  seconds <- if (format %in% c("%H:%M", "%M:%S")) {
    pair_seconds(text, format)
  } else {
    formatted_seconds(text, format, is_dated)
  }
  distinct$refuse_rows(
    is.na(seconds), paste0("does not fit the format \"", format, "\""),
    if (has("Y")) "%Y is a year of four digits, and %y one of two."
  )
  value <- seconds[distinct$position]
  clock <- clock_of_format(format)
  c(clock, kind = if (is_dated) "instant" else "clock", if (!is_dated) {
    list(value = value)
  } else if (has("zs")) {
    list(value = value, tz = tz)
  } else {
    local_instants(column, value, tz)
  })
}

# Whether a format says that the clock has 24 hours, or 12 with no AM or PM.
clock_of_format <- function(format) {
  has <- function(code) any(grepl(code, format, fixed = TRUE))
  list(
    is_stated = has("%H") || has("%I") || has("%T") || has("%R"),
    is_half_day = has("%I") && !has("%p")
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
  number <- suppressWarnings(as.double(chartr(",", ".", text)))
  padded <- sprintf(layout, number)
  is_whole <- abs(suppressWarnings(as.double(padded)) - number) < 1e-9
  padded <- if (grepl(",", format)) chartr(".", ",", padded) else padded
  ifelse(is_whole %in% TRUE, padded, text)
}

# Unlike strptime(), this takes 75:30 for a duration, and 1:15:30 beside it.
pair_seconds <- function(text, format) {
  fields <- capture("^(?:(\\d+):)??(\\d+):([0-5]\\d(?:[.,]\\d+)?)$", text)
  numbers <- matrix(as.double(chartr(",", ".", fields)), ncol = 3)
  pair <- 60 * numbers[, 2] + numbers[, 3]
  size <- if (format == "%H:%M") 60 else 1
  ifelse(fields[, 1] == "", size * pair, 3600 * numbers[, 1] + pair)
}

formatted_seconds <- function(text, format, is_dated) {
  format <- gsub("%S", "%OS", format, fixed = TRUE)
  if (!is_dated) {
    text <- paste("1970-01-01", text)
    format <- paste("%Y-%m-%d", format)
  }
  # strptime() ignores whatever follows the format, such as a PM.
  local <- strptime(paste0(text, "~"), paste0(format, "~"), tz = "UTC")
  ifelse(local$year < -900, NA, as.double(as.POSIXct(local)))
}
