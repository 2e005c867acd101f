# Finds the columns of a log in the user's table, and the rows that are
# customers.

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
  cells <- lapply(found, function(i) tidy_cells(data[[i]]))
  names(cells) <- roles
  rows <- customer_rows(data, cells, found)
  Map(function(cells, i) {
    list(
      name = names(data)[[i]], cells = cells[rows], rows = rows,
      above = attr(data, "file")$above
    )
  }, cells, found)
}

keep_rows <- function(columns, rows) {
  lapply(columns, function(column) {
    column$cells <- column$cells[match(rows, column$rows)]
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
  top <- unlist(lapply(utils::head(data, 20), as.character))
  cause <- if (is_header_of_times(names(data))) {
    "Those look like a customer's times. Add a row of names above them."
  } else if (!is.null(attr(data, "file"))) {
    return(NULL)
  } else if (name_key(name) %in% name_key(top)) {
    "That name is in one of its rows, so a title was read as the header."
  } else if (any(grepl(name_key(name), name_key(names(data)), fixed = TRUE))) {
    marks <- c(semicolons = ";", tabs = "\t", bars = "|", commas = ",")
    text <- c(names(data), top, rownames(data)[1])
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
  if (!is.null(cause) && is.null(attr(data, "file"))) {
    cause <- c(cause, "Give the file's path as {.arg data} to have it read.")
  }
  if (!is.null(cause)) paste(cause, collapse = " ")
}

is_header_of_times <- function(names) {
  any(has_match("^X?\\d+[:.]\\d\\d|^X?\\d{4}[-.]\\d\\d", tidy_cells(names)))
}

total_pattern <- paste0(
  "^(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|",
  "jumlah|rata-rata|mean|average|avg|\u5408\u8ba1|\u5408\u8a08)( ?:|$| \\()"
)

# Leaves out empty rows, totals, notes and repeated headers, and says so.
customer_rows <- function(data, cells, found) {
  is_flat <- vapply(data, function(x) is.atomic(x) && is.null(dim(x)), NA)
  coming <- which(names(cells) %in% c("arrival", "interarrival"))
  size <- nrow(data)
  # Only a few rows need a closer look.
  odd <- which(is.na(cells[[coming]]) | seq_len(size) > size - 5 |
    is.character(cells[[coming]]) & !has_digit_first(cells[[coming]]))
  text <- matrix(nrow = length(odd), ncol = ncol(data))
  for (j in which(is_flat)) {
    text[, j] <- tidy_cells(as.character(data[[j]][odd]))
  }
  filled <- rowSums(!is.na(text))
  first <- text[cbind(seq_along(odd), max.col(!is.na(text), "first"))]
  header <- name_key(names(data)[[found[[coming]]]])
  is_note <- filled == 1 & !is.na(text[, 1]) &
    has_match("^#|^\\D{3}.* |^[-=_*`]{3}", first)
  kinds <- list(
    "fully empty row{?s}" = filled == 0,
    "row{?s} of totals" = has_match(total_pattern, first),
    "note{?s}" = is_note & !is.null(attr(data, "file")),
    "repeated header{?s}" = name_key(text[, found[[coming]]]) %in% header
  )
  rows <- which(!replace(logical(size), odd, Reduce(`|`, kinds)))
  if (length(rows) == 0) {
    stop_queuegrad("log", "{.arg data} has no rows with anything in them.")
  }
  # Files often end in blank lines, which nobody thinks of as rows.
  if (!is.null(attr(data, "file"))) {
    kinds[[1]] <- kinds[[1]] & odd < max(rows)
  }
  for (kind in names(Filter(any, kinds))) {
    report_left_out(odd[kinds[[kind]]], kind)
  }
  if (length(rows) > 1 && identical(odd[1], 1L) && are_units(text[1, ])) {
    inform_queuegrad(c(
      "Left out row 1, which has units: {.val {setdiff(text[1, ], NA)}}.",
      i = "Numbers are read in {.arg number_unit}, whatever it says."
    ))
    rows <- setdiff(rows, 1)
  }
  refuse_spilt(data, rows)
  rows
}

are_units <- function(cells) {
  cells <- cells[!is.na(cells)]
  length(cells) > 0 && all(has_match(paste0(
    "^[[(]?(in )?(s|sec(ond)?s?|m|min(ute)?s?|h|hrs?|hours?|days?|-|",
    "[hmsdy]+([-:./ ][hmsdy]+)+)[])]?$"
  ), cells))
}

report_left_out <- function(rows, kind) {
  inform_queuegrad(
    paste0("Left out {length(rows)} ", kind, ": {describe_value(rows)}.")
  )
}

has_digit_first <- function(cells) {
  if (!is.character(cells)) {
    return(FALSE)
  }
  grepl("^[0-9]", cells, perl = TRUE, useBytes = TRUE)
}

# An unquoted comma inside a cell moves every later cell to the right.
refuse_spilt <- function(data, rows) {
  file <- attr(data, "file")
  named <- max(which(nzchar(names(data))), 0)
  if (isTRUE(nzchar(file$separator)) && named < ncol(data)) {
    cells <- tidy_cells(data[[named + 1]][rows])
    refuse_cells(
      list(
        name = names(data)[[named]], cells = cells, rows = rows,
        above = file$above
      ),
      !is.na(cells), "is followed by a cell that has no header",
      "A separator inside a cell, such as a decimal comma, needs quotation marks
       around the cell. A further column needs a name."
    )
  }
}
