# Finds a log's columns and customers in the user's table, tidies their cells,
# and refuses the cells that cannot be read.
#
# A column is a list with its `name`, its `role` (the argument that named it),
# its `cells`, and the `rows` of the table that they came from. From a file it
# also has `above` and `guessed`, which R/5-log-file.R describes.

# Roles ------------------------------------------------------------------------

# A moment is a point in time. Each has its duration in the same place
# below, which errors use to suggest the other argument.
moment_roles <- c("arrival", "start", "end")
duration_roles <- c("interarrival", "wait", "service")

# `names` has the name of a column for each role that was given.
check_roles <- function(names) {
  for (role in names(names)) {
    check_column_name(names[[role]], role)
  }
  coming <- intersect(c("arrival", "interarrival"), names(names))
  check_supplied(length(coming) == 0, "arrival", "Or give `interarrival`.")
  if (length(coming) == 2) {
    stop_queuegrad("argument", "Give either {.arg arrival} or
                                {.arg interarrival}, not both.")
  }
  timing <- intersect(c("wait", "start", "service", "end"), names(names))
  most <- if ("left" %in% names(names)) 3 else 2
  if (length(timing) > most || !any(c("service", "end") %in% timing)) {
    stop_queuegrad("argument", c(
      "Give either {.arg service} or {.arg end}, with at most one more of
       {.arg wait}, {.arg start}, {.arg service} and {.arg end}.",
      x = if (length(timing) > 0) "Got {.arg {timing}}.",
      i = if (length(timing) == 1) "That does not say how long services took."
    ))
  }
  names
}

# A group may be any number of columns, and a moment a date and a time.
check_column_name <- function(name, role) {
  most <- 1
  if (role %in% c(moment_roles, "time")) most <- 2
  if (role %in% c("group", "count")) most <- Inf
  if (!is.character(name) || anyNA(name) || !all(nzchar(name)) ||
    length(name) == 0 || length(name) > most) {
    stop_argument(role, "the name of a column, as a string", name)
  }
}

# The values of `format` and `number_unit` may be named by role or by column,
# and one may have no name. This names them all by role.
name_by_role <- function(x, argument, names) {
  timed <- names[names(names) %in% c(moment_roles, duration_roles)]
  timed <- vapply(timed, utils::tail, "", 1)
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

# Returns the unit of plain numbers for each role. Arrivals, starts and ends are
# on one scale, so a unit for one of them is for all.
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

# Finding the columns ----------------------------------------------------------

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
    if (is.complex(data[[i]]) || is.raw(data[[i]])) {
      stop_queuegrad("log", column = names(data)[[i]], c(
        "Column {.field {names(data)[[i]]}} has the type
         {.cls {typeof(data[[i]])}}, which is no time, count or label."
      ))
    }
    tidy_cells(data[[i]])
  })
  names(cells) <- roles
  coming <- max(which(roles %in% c("arrival", "interarrival")))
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

# Titles stand in so many rows at the `top` of a table and totals at the
# `bottom`. Tidying whole rows is slow, so the search for them stops there.
margin_rows <- c(top = 20, bottom = 5)

# Says how a function such as read.csv() may have lost the column `name`, or
# returns NULL.
how_mangled <- function(data, name) {
  top <- utils::head(data, margin_rows[["top"]])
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

# Returns what is known of a table's file, or NULL if it came from none.
file_details <- function(data) attr(data, "file", exact = TRUE)

# Rows that are not customers --------------------------------------------------

# Leaves out empty rows, totals, notes and repeated headers, and says so.
# `coming` is the position of the column of arrivals, and `cells` its cells.
customer_rows <- function(data, cells, coming) {
  size <- nrow(data)
  is_timed <- !is.na(cells)
  if (is.character(cells)) {
    is_timed <- grepl("^\\d|:\\d\\d", cells, perl = TRUE, useBytes = TRUE)
  }
  odd <- which(!is_timed | seq_len(size) > size - margin_rows[["bottom"]])
  kinds <- other_rows(data, odd, coming, is_timed[odd])
  rows <- which(!replace(logical(size), odd, Reduce(`|`, kinds)))
  if (length(rows) == 0) {
    stop_queuegrad("log", "{.arg data} has no rows with anything in them.")
  }
  # Files often end in blank lines, which nobody thinks of as rows.
  if (!is.null(file_details(data))) {
    kinds[[1]] <- kinds[[1]] & odd < max(rows)
  }
  for (kind in names(Filter(any, kinds))) {
    report_left_out(odd[kinds[[kind]]], kind)
  }
  first <- row_text(data, 1)
  if (length(rows) > 1 && !is_timed[[1]] && are_units(first)) {
    inform_queuegrad(c(
      "Left out row 1, which has units: {.val {setdiff(first, NA)}}.",
      i = "Numbers are read in {.arg number_unit}, whatever it says."
    ))
    rows <- setdiff(rows, 1)
  }
  refuse_spilt(data, rows)
  rows
}

row_text <- function(data, rows) {
  text <- matrix(NA_character_, length(rows), ncol(data))
  for (j in seq_along(data)) {
    if (is.null(dim(data[[j]]))) {
      cells <- data[[j]][rows]
      text[, j] <- replace(tidy_cells(as.character(cells)), is.na(cells), NA)
    }
  }
  text
}

total_pattern <- paste0(
  "^(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|somme|gesamt|jumlah|",
  "rata-rata|mean|average|avg|\u5408\u8ba1|\u5408\u8a08)"
)

# Flags the `rows` that are empty, totals, notes or repeated headers.
other_rows <- function(data, rows, coming, is_timed) {
  text <- row_text(data, rows)
  filled <- rowSums(!is.na(text))
  first <- text[cbind(seq_along(rows), max.col(!is.na(text), "first"))]
  is_total <- has_match(paste0(total_pattern, "( ?:|$| \\()"), first) |
    (has_match(paste0(total_pattern, " "), first) & !is_timed)
  note <- paste0("^#|^\\D{3}.* |^(?:[*\u2020]|", mark_pattern, ") ?\\p{L}")
  is_note <- !is_timed & (has_match("^[-=_*`:+]{3,}$", first) |
    (filled == 1 & !is.na(text[, 1]) & has_match(note, first)))
  list(
    "fully empty row{?s}" = filled == 0,
    "row{?s} of totals" = is_total,
    "note{?s}" = is_note & !is_total & !is.null(file_details(data)),
    "repeated header{?s}" = !is_timed &
      for_distinct(text[, coming], name_key) %in% name_key(names(data)[coming])
  )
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

# An unquoted comma inside a cell moves every later cell to the right.
refuse_spilt <- function(data, rows) {
  file <- file_details(data)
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

# Tidying text -----------------------------------------------------------------

# Text without stray spaces, and with NA for blanks. Other cells are unchanged.
tidy_cells <- function(cells) {
  if (inherits(cells, "POSIXlt")) {
    return(as.POSIXct(cells))
  }
  if (!is.character(cells) && !is.factor(cells)) {
    return(unpack_integer64(cells))
  }
  text <- as.character(cells)
  untidy <- grepl("[^ -~]|^[ '=]| $|  ", text, perl = TRUE, useBytes = TRUE)
  text[untidy] <- for_distinct(text[untidy], tidy_text)
  text[which(text == "" | text == "NA")] <- NA
  text
}

# Full-width and small forms, which are only other shapes of the usual
# characters. Unicode's whole compatibility map would also turn footnote marks,
# fractions and circled numbers into digits.
other_shapes <- local({
  codes <- c(0x2024, 0xfe50:0xfe6b, 0xff01:0xffee)
  from <- intToUtf8(codes, multiple = TRUE)
  to <- utf8::utf8_normalize(from, map_compat = TRUE)
  # To chartr(), a hyphen means a range.
  is_kept <- nchar(to) == 1 & to != "-"
  lapply(list(from = from[is_kept], to = to[is_kept]), paste, collapse = "")
})

tidy_text <- function(text) {
  # Bytes that are not text would stop the regular expressions.
  text <- iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
  text <- chartr(other_shapes$from, other_shapes$to, text)
  text <- utf8::utf8_normalize(text, remove_ignorable = TRUE)
  text <- gsub("[\u2212\ufe63\uff0d]", "-", text, perl = TRUE)
  text <- gsub("[\\s\\p{Z}\\x1a]+", " ", text, perl = TRUE)
  # Spreadsheets use these marks to keep a cell as text.
  sub("^=\"(.*)\"$|^'(\\d[^']*)$", "\\1\\2", trimws(text), perl = TRUE)
}

# Raised, lowered and circled characters, and fractions.
mark_pattern <- "[\\p{No}\u00aa\u00ba\u02b0-\u02b8\u1d2c-\u1dbf\u2070-\u209c]"

# Text without its case. Where it is `loose`, a ligature or a Roman numeral is
# also spelt out, and a raised digit becomes a plain one.
fold_case <- function(text, loose = TRUE) {
  loose <- rep_len(loose, length(text))
  text[loose] <- utf8::utf8_normalize(text[loose], map_compat = TRUE)
  utf8::utf8_normalize(text, map_case = TRUE)
}

# What is left of a name when its case, spaces and punctuation are set aside.
name_key <- function(name) {
  name <- fold_case(tidy_cells(as.character(name)))
  gsub("[^\\p{L}\\p{M}\\p{N}]", "", name, perl = TRUE)
}

# Refusing cells ---------------------------------------------------------------

# A message lists so many rows, as describe_value() does values.
most_listed_rows <- 5

describe_rows <- function(rows, above = NULL) {
  listed <- function(noun, numbers) {
    if (length(numbers) > 1) noun <- paste0(noun, "s")
    text <- paste(noun, toString(utils::head(numbers, most_listed_rows)))
    more <- length(numbers) - most_listed_rows
    if (more > 0) paste(text, "and", format_count(more), "more") else text
  }
  if (is.null(above)) {
    return(listed("row", rows))
  }
  first <- utils::head(rows, most_listed_rows)
  lines <- first + above[pmin(first, length(above))]
  place <- if (is.null(names(lines))) {
    paste(listed("line", lines), "of the file")
  } else {
    toString(paste("line", lines, "of", names(lines)))
  }
  paste0(listed("row", rows), " (", place, ")")
}

# Stops if any of a column's cells is `bad`. The error's `drop` has the rows
# without which the problem is gone.
refuse_cells <- function(column, bad, problem, hint = NULL, drop = NULL) {
  bad <- which(bad)
  if (length(bad) == 0) {
    return(invisible())
  }
  # One more than is listed makes the list say that it goes on.
  values <- column$cells[utils::head(bad, most_listed_rows + 1)]
  has_values <- !anyNA(values)
  if (has_values && is.object(values)) values <- as.character(values)
  rows <- sort(column$rows[bad])
  can_drop <- !is.null(drop) && !all(drop) && !isTRUE(column$needs_every_row)
  drop <- if (can_drop) column$rows[which(drop)] else NULL
  message <- c(
    "Column {.field {column$name}} {problem} in
     {describe_rows(rows, column$above)}.",
    x = if (has_values) "Found: {describe_value(values)}.",
    i = if (!is.null(hint)) "{paste(hint, collapse = ' ')}",
    i = if (!is.null(drop)) "{.code on_error = \"drop\"} leaves such rows out."
  )
  stop_queuegrad(
    "log", message,
    column = column$name, rows = rows, problem = problem, drop = drop
  )
}

# Stops as refuse_cells() does, for bad rows that could be dropped.
refuse_rows <- function(column, bad, problem, hint = NULL) {
  refuse_cells(column, bad, problem, hint, drop = bad %in% TRUE)
}

# A column with each value once, since logs repeat them and parsing is slow.
# `refuse` and `refuse_rows` take a flag for each of those values.
distinct_text <- function(cells, column) {
  text <- unique(cells)
  position <- match(cells, text)
  list(
    text = text, position = position,
    refuse = function(bad, ...) {
      if (any(bad, na.rm = TRUE)) refuse_cells(column, bad[position], ...)
    },
    refuse_rows = function(bad, ...) {
      if (any(bad, na.rm = TRUE)) refuse_rows(column, bad[position], ...)
    }
  )
}

for_distinct <- function(x, f) {
  distinct <- unique(x)
  f(distinct)[match(x, distinct)]
}
