# Joins a date and a time of day that stand in separate columns.

# Makes one column of text from a moment's date and time. The arrival's date
# also serves for any start or end that is a bare time of day.
join_dates <- function(columns) {
  dates <- NULL
  for (role in intersect(moment_roles, names(columns))) {
    parts <- which(names(columns) == role)
    is_time <- vapply(columns[parts], function(x) is_time_of_day(x$cells), NA)
    time <- if (identical(unname(is_time), c(TRUE, FALSE))) 1 else length(parts)
    date <- if (length(parts) == 2) columns[[parts[-time]]] else dates
    if (role == "arrival") dates <- date
    if (is.null(date) || length(parts) == 1 && !is_time) next
    column <- columns[[parts[[time]]]]
    column$cells <- join_cells(date, column)
    column$name <- paste(date$name, "+", column$name)
    column$is_joined <- TRUE
    columns <- c(columns[-parts], rlang::set_names(list(column), role))
  }
  columns
}

is_time_of_day <- function(cells) {
  if (!is.character(cells)) {
    return(!is.null(class_seconds(cells)))
  }
  some <- utils::head(cells[!is.na(cells)], first_look)
  mean(date_sizes(some) <= 0 & has_match("\\d[:.h]\\d", some)) %in% 1
}

# Beside a time, these numbers are a spreadsheet's dates: from 1954 to 2119.
joined_serials <- c(20000, 80000)

join_cells <- function(date, time) {
  days <- date$cells
  if (inherits(days, "POSIXct")) days <- format(days, "%Y-%m-%d")
  times <- time$cells
  seconds <- class_seconds(times)
  # A spreadsheet's serial date, and its fraction of a day.
  is_serial <- function(x, range) {
    if (is.object(x)) {
      return(FALSE)
    }
    x <- suppressWarnings(as.double(x[!is.na(x)]))
    length(x) > 0 && isTRUE(all(x >= range[[1]] & x < range[[2]]))
  }
  if (is_serial(days, joined_serials)) {
    days <- .Date(floor(as.double(days)) - serial_1970)
  }
  if (is_serial(times, c(0, 1))) {
    seconds <- round(day_seconds * as.double(times), second_digits[["sheet"]])
  }
  if (!is.null(seconds)) {
    is_outside <- seconds < 0 | seconds > day_seconds
    refuse_rows(time, is_outside, "is not a time of day")
    times <- write_clock(seconds)
  }
  days <- sub("[ T]00:00(:00)?$", "", for_distinct(days, as.character))
  replace(paste(days, times), is.na(days) | is.na(time$cells), NA)
}
