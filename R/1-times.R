# Numbers that carry a class. What such a number holds depends on the class, so
# an unknown one is never read as it stands.

seconds_per <- c(secs = 1, mins = 60, hours = 3600, days = 86400)

# Classes that only decorate a number.
harmless_classes <- c(
  "AsIs", "ts", "table", "xtabs", "zoo", "noquote", "labelled", "numeric",
  "haven_labelled", "vctrs_vctr", "double", "integer", "matrix", "array"
)

is_plain_number <- function(x) {
  is.numeric(x) && all(oldClass(x) %in% harmless_classes)
}

# An integer64 as the number that it stands for. Anything else is unchanged.
unpack_integer64 <- function(x) {
  if (!identical(setdiff(class(x), "AsIs"), "integer64")) {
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
    round(86400 * as.double(unclass(x)), 6)
  } else if (inherits(x, "POSIXct")) {
    seconds <- sheet_seconds(as.double(x))
    if (identical(is.na(seconds), is.na(x)) && !all(is.na(x))) seconds
  }
}

# readxl gives a time with no date as one on a workbook's day zero, which is
# 1899-12-31 or 1904-01-01. The result is NA for a real date.
sheet_seconds <- function(instant) {
  seconds <- rep(NA_real_, length(instant))
  for (zero in 86400 * c(-25568, -24107)) {
    is_near <- which(instant >= zero & instant < zero + 59 * 86400)
    seconds[is_near] <- round(instant[is_near] - zero, 3)
  }
  seconds
}

# A length of time as a plain number of `unit`s. Anything else is unchanged.
in_time_unit <- function(x, unit) {
  seconds <- class_seconds(x)
  if (is.null(seconds)) unpack_integer64(x) else seconds / seconds_per[[unit]]
}

# A model has no unit, so the user must be told of the one that was chosen.
in_minutes <- function(x, name) {
  if (!is.null(class_seconds(x))) {
    inform_queuegrad(
      "Took {.arg {name}} in minutes. Give the model's other times in minutes."
    )
  }
  in_time_unit(x, "mins")
}

# The largest of `steps` of which every time is a multiple, or 0 if none is.
time_grid <- function(times, steps) {
  times <- times[!is.na(times)]
  # Spreadsheets keep 15 digits.
  noise <- 1e-14 * max(abs(times), 0)
  fits <- function(x, step) {
    all(abs(x - step * round(x / step)) <= noise + 1e-9 * step)
  }
  for (step in sort(steps[steps > 20 * noise], decreasing = TRUE)) {
    if (fits(utils::head(times, 100), step) && fits(times, step)) {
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
  if (step < 1 && abs(per * step - 1) < 1e-12) {
    round(times * per) / per
  } else {
    step * round(times / step)
  }
}
