# Numbers that carry a class. What such a number holds depends on the class, so
# an unknown one is never read as it stands.

seconds_per <- c(
  secs = 1, mins = minute_seconds, hours = hour_seconds, days = day_seconds
)

day_in <- function(unit) day_seconds / seconds_per[[unit]]

# A time that was kept as a fraction of a day is rounded to so many decimals of
# a second, which removes the error of that division.
second_digits <- c(sheet = 3, chron = 6)

# Classes that only decorate a number.
harmless_classes <- c(
  "AsIs", "ts", "table", "xtabs", "zoo", "noquote", "labelled", "numeric",
  "haven_labelled", "vctrs_vctr", "double", "integer", "matrix", "array"
)

is_plain_number <- function(x) {
  is.numeric(x) && (!is.object(x) || all(oldClass(x) %in% harmless_classes))
}

# An integer64 as the number that it stands for. Anything else is unchanged.
unpack_integer64 <- function(x) {
  if (!is.object(x) || !identical(setdiff(class(x), "AsIs"), "integer64")) {
    return(x)
  }
  check_installed("bit64", "to read an integer64")
  suppressWarnings(bit64::as.double.integer64(x))
}

# The seconds in a length of time or a time of day; NULL for any other class.
class_seconds <- function(x) {
  if (inherits(x, "difftime")) {
    as.double(x, units = "secs")
  } else if (inherits(x, "Period")) {
    check_installed("lubridate", "to read a Period")
    lubridate::period_to_seconds(x)
  } else if (inherits(x, c("ITime", "Duration", "Interval"))) {
    as.double(unclass(x))
  } else if (identical(class(x), "times")) {
    round(day_seconds * as.double(unclass(x)), second_digits[["chron"]])
  } else if (inherits(x, "POSIXct")) {
    seconds <- sheet_seconds(as.double(x))
    if (identical(is.na(seconds), is.na(x)) && !all(is.na(x))) seconds
  }
}

# A spreadsheet's serial number for 1970-01-01.
serial_1970 <- 25569

# readxl gives a time with no date as one on a workbook's day zero, which is
# 1899-12-31 or 1904-01-01. A length of time may run on for so many `days`,
# which from the first is to the end of February.
sheet_zero <- list(dates = c(-25568, -24107), days = 59)

# The seconds since a workbook's day zero, or NA for a real date.
sheet_seconds <- function(instant) {
  seconds <- rep(NA_real_, length(instant))
  reach <- sheet_zero$days * day_seconds
  for (zero in day_seconds * sheet_zero$dates) {
    near <- which(instant >= zero & instant < zero + reach)
    seconds[near] <- round(instant[near] - zero, second_digits[["sheet"]])
  }
  seconds
}

# This matches lengths of time such as "5 min", "1h 30m" and "PT90S".
elapsed_pattern <- paste0(
  "^(?:PT)?(?=\\d)(?:(\\d+(?:\\.\\d+)?) ?d(?:ays?)? ?)?",
  "(?:(\\d+(?:\\.\\d+)?) ?h(?:ou)?r?s?\\.? ?)?",
  "(?:(\\d+(?:\\.\\d+)?) ?m(?:in(?:ute)?s?)?\\.? ?)?",
  "(?:(\\d+(?:\\.\\d+)?) ?s(?:ec(?:ond)?s?)?\\.?)?$"
)

elapsed_seconds <- function(text) {
  parts <- as.double(paste0("0", capture(elapsed_pattern, text)))
  sizes <- seconds_per[c("days", "hours", "mins", "secs")]
  as.vector(matrix(parts, ncol = length(sizes)) %*% sizes)
}

is_elapsed <- function(x) {
  is.character(x) && length(x) > 0 && all(has_match(elapsed_pattern, trimws(x)))
}

# Whether x can only be a length of time. "8h30" and "8h" may be times of day.
is_length <- function(x) {
  inherits(x, "Duration") || identical(class(x), "difftime") ||
    (is_elapsed(x) && !any(has_match("^\\d+h$", trimws(x))))
}

# The seconds in an argument that states its unit, or else NULL.
stated_seconds <- function(x, name) {
  if (is_elapsed(x)) {
    return(elapsed_seconds(trimws(x)))
  }
  if (is.character(x)) {
    stop_argument(name, 'a number, or a time with its unit like "20 secs"', x)
  }
  class_seconds(x)
}

# A length of time as a plain number of `unit`s. Anything else is unchanged.
in_time_unit <- function(x, unit, name) {
  seconds <- stated_seconds(x, name)
  if (is.null(seconds)) unpack_integer64(x) else seconds / seconds_per[[unit]]
}

# A spec has no unit, so the user must be told of the one that was chosen.
in_minutes <- function(x, name) {
  if (!is.null(stated_seconds(x, name))) {
    inform_queuegrad(
      "Took {.arg {name}} in minutes. Give the model's other times in minutes."
    )
  }
  in_time_unit(x, "mins", name)
}

# The same for a model, whose `unit` is NULL if it is not known.
in_unit_of <- function(x, unit, name) {
  if (is.null(unit)) in_minutes(x, name) else in_time_unit(x, unit, name)
}

unit_words <- c(secs = "second", mins = "minute", hours = "hour", days = "day")

# A time reads well in a unit of which it is a whole number, or at least so
# many.
least_fractional_units <- 2

# A length of time as a person would say it, such as "20 seconds". With no
# `unit` it is a bare number.
in_words <- function(time, unit) {
  if (is.null(unit)) {
    return(format(signif(time, 4)))
  }
  sizes <- signif(time * seconds_per[[unit]] / seconds_per, 4)
  reads_well <- sizes >= least_fractional_units | sizes == 1
  # A day is as often a working one, so "24 hours" is the clearer.
  reads_well[["days"]] <- sizes[["days"]] > 2
  size <- sizes[max(which(reads_well), 1)]
  paste0(format(size), " ", unit_words[[names(size)]], if (size != 1) "s")
}

# A time may miss its grid by a share of the `largest` time, since spreadsheets
# keep 15 digits, and by a share of the `step`. A step must be `clearance` times
# the first error, or any times would fit it. The last is the rounding error in
# a step times its `inverse`.
grid_error <- c(largest = 1e-14, step = 1e-9, clearance = 20, inverse = 1e-12)

# Looking at so many values first saves a pass over a long column.
first_look <- 100

# The largest of `steps` of which every time is a multiple, or 0 if none is.
time_grid <- function(times, steps) {
  times <- times[!is.na(times)]
  noise <- grid_error[["largest"]] * max(abs(times), 0)
  fits <- function(x, step) {
    all(abs(x - step * round(x / step)) <= noise + grid_error[["step"]] * step)
  }
  steps <- steps[steps > grid_error[["clearance"]] * noise]
  for (step in sort(steps, decreasing = TRUE)) {
    if (fits(utils::head(times, first_look), step) && fits(times, step)) {
      return(step)
    }
  }
  0
}

snap_to_grid <- function(times, step) {
  if (step == 0) {
    return(times)
  }
  # Dividing by ten gives the decimal that was typed; a tenth times it may not.
  per <- round(1 / step)
  if (step < 1 && abs(per * step - 1) < grid_error[["inverse"]]) {
    round(times * per) / per
  } else {
    step * round(times / step)
  }
}
