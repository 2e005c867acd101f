# Tells the rows that are customers from the others.

# Leaves out empty rows, totals, notes and repeated headers, and says so.
# `coming` is the position of the column of arrivals, and `cells` its cells.
customer_rows <- function(data, cells, coming) {
  size <- nrow(data)
  is_timed <- !is.na(cells)
  if (is.character(cells)) {
    is_timed <- grepl("^\\d|:\\d\\d", cells, perl = TRUE, useBytes = TRUE)
  }
  # Only these need a closer look.
  odd <- which(!is_timed | seq_len(size) > size - 5)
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

# For each kind of row that is no customer, which of `rows` are of it.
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
