# Finds the columns of a log in the user's table.

moment_roles <- c("arrival", "start", "end")
duration_roles <- c("interarrival", "wait", "service")

# `names` has the name of a column for each role that was given.
check_roles <- function(names) {
  for (role in names(names)) {
    name <- names[[role]]
    is_one <- length(name) == 1 || (role == "group" && length(name) > 1)
    if (!is.character(name) || !is_one || anyNA(name)) {
      stop_argument(role, "the name of a column, as a string", name)
    }
  }
  coming <- intersect(c("arrival", "interarrival"), names(names))
  check_supplied(length(coming) == 0, "arrival", "Or give `interarrival`.")
  if (length(coming) == 2) {
    stop_queuegrad("argument", "Give either {.arg arrival} or
                                {.arg interarrival}, not both.")
  }
  timing <- intersect(c("wait", "start", "service", "end"), names(names))
  if (length(timing) > 2 || !any(c("service", "end") %in% timing)) {
    stop_queuegrad("argument", c(
      "Give either {.arg service} or {.arg end}, with at most one more of
       {.arg wait}, {.arg start}, {.arg service} and {.arg end}.",
      x = if (length(timing) > 0) "Got {.arg {timing}}.",
      i = if (length(timing) == 1) "That does not say how long services took."
    ))
  }
  names
}

# The columns by role. Each column that makes up the group has the role "group".
log_columns <- function(data, names) {
  roles <- rep(names(names), lengths(names))
  found <- unlist(Map(find_column, unlist(names), roles, list(data)))
  cells <- lapply(found, function(i) {
    if (NCOL(data[[i]]) > 1 || rlang::is_bare_list(data[[i]])) {
      stop_queuegrad("log", column = names(data)[[i]], c(
        "Column {.field {names(data)[[i]]}} is not one value for each row."
      ))
    }
    tidy_cells(data[[i]])
  })
  names(cells) <- roles
  coming <- which(roles %in% c("arrival", "interarrival"))
  rows <- customer_rows(data, cells[[coming]], found[[coming]])
  Map(function(cells, i, role) {
    list(
      name = names(data)[[i]], role = role, cells = take_cells(cells, rows),
      rows = rows, above = file_details(data)$above,
      guessed = file_details(data)$guessed,
      # Without its gap, every later arrival would move.
      needs_every_row = "interarrival" %in% roles
    )
  }, cells, found, roles)
}

# Subsetting drops a class that has no method for it, and with it the meaning.
take_cells <- function(cells, rows) {
  taken <- cells[rows]
  if (!is.object(taken) && !is_plain_number(cells)) {
    oldClass(taken) <- oldClass(cells)
  }
  taken
}

keep_rows <- function(columns, rows) {
  lapply(columns, function(column) {
    column$cells <- take_cells(column$cells, match(rows, column$rows))
    column$rows <- rows
    column
  })
}

find_column <- function(name, role, data) {
  found <- which(tidy_cells(names(data)) == tidy_cells(name))
  if (length(found) == 0 && !name_key(name) %in% c("", NA)) {
    found <- which(name_key(names(data)) == name_key(name))
  }
  if (length(found) != 1) {
    stop_queuegrad("log", c(
      "{.arg {role}} is {.val {name}}, but {.arg data} has {length(found)}
       columns of that name.",
      i = "Its columns are {.val {names(data)[nzchar(names(data))]}}.",
      i = if (length(found) == 0) how_mangled(data, name)
    ))
  }
  found
}

# What a reader did to a table that has lost a name, or NULL.
how_mangled <- function(data, name) {
  top <- utils::head(data, 20)
  top <- c(unlist(lapply(top, as.character)), rownames(top))
  cause <- if (is_header_of_times(names(data))) {
    "Those look like a customer's times. Add a row of names above them."
  } else if (!is.null(file_details(data))) {
    return(NULL)
  } else if (name_key(name) %in% name_key(top)) {
    "That name is in one of its rows, so a title was read as the header."
  } else if (any(grepl(name_key(name), name_key(names(data)), fixed = TRUE))) {
    marks <- c(semicolons = ";", tabs = "\t", bars = "|", commas = ",")
    text <- c(names(data), top)
    is_used <- vapply(marks, function(mark) {
      any(grepl(mark, text, fixed = TRUE, useBytes = TRUE))
    }, NA)
    if (ncol(data) == 1 && any(is_used)) {
      paste("The file has", names(marks)[is_used][[1]], "as its separator, and
             was read as one column.")
    } else if (has_match("^(X\\.U\\.FEFF|X\\.\\.\\.|\u00ef)", names(data)[1])) {
      "The file's byte-order mark was read as part of the first name."
    }
  }
  if (!is.null(cause) && is.null(file_details(data))) {
    cause <- c(cause, "Give the file's path as {.arg data} to have it read.")
  }
  if (!is.null(cause)) paste(cause, collapse = " ")
}

is_header_of_times <- function(names) {
  any(has_match("^X?\\d+[:.]\\d\\d|^X?\\d{4}[-.]\\d\\d", tidy_cells(names)))
}
