# Finds the columns of a log in the user's table.

# The columns that have a role, without the table's fully empty rows.
log_columns <- function(data, names) {
  if (!is.data.frame(data)) {
    stop_argument("data", "a data frame", data)
  }
  names <- Filter(Negate(is.null), names)
  timing <- intersect(c("service", "start", "end"), names(names))
  if (!identical(timing, "service") && !identical(timing, c("start", "end"))) {
    stop_queuegrad("argument", c(
      "Give either {.arg service}, or both {.arg start} and {.arg end}.",
      x = if (length(timing) > 0) "Got {.arg {timing}}."
    ))
  }
  cells <- Map(function(name, role) {
    tidy_cells(data[[find_column(data, name, role)]])
  }, names, names(names))
  rows <- filled_rows(data, cells)
  Map(function(name, cells) {
    list(name = name, cells = cells[rows], rows = rows)
  }, names, cells)
}

find_column <- function(data, name, role) {
  if (!rlang::is_string(name)) {
    stop_argument(role, "the name of a column, as a string", name)
  }
  found <- which(tidy_cells(names(data)) == tidy_cells(name))
  if (length(found) != 1) {
    stop_queuegrad("log", c(
      "{.arg {role}} is {.val {name}}, but {.arg data} has {length(found)}
       columns of that name.",
      i = "Its columns are {.val {names(data)}}."
    ))
  }
  found
}

filled_rows <- function(data, cells) {
  empty <- which(Reduce(`&`, lapply(cells, is.na)))
  for (column in as.list(data[empty, , drop = FALSE])) {
    if (is.null(dim(column))) {
      empty[!is.na(tidy_cells(column))] <- NA
    }
  }
  empty <- empty[!is.na(empty)]
  if (length(empty) == nrow(data)) {
    stop_queuegrad("log", "{.arg data} has no rows with anything in them.")
  }
  if (length(empty) > 0) {
    cli::cli_inform(
      "Left out {length(empty)} fully empty row{?s}: {describe_value(empty)}.",
      class = "queuegrad_message"
    )
  }
  setdiff(seq_len(nrow(data)), empty)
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
