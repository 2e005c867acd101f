# A column of a log has its `name`, its `cells`, and the `rows` of the user's
# data that they came from. From a file it also has `above`, the number of lines
# above row 1.

describe_rows <- function(rows, above = NULL) {
  listed <- function(noun, numbers) {
    more <- length(numbers) - 5
    paste0(
      noun, if (length(numbers) > 1) "s", " ",
      paste(utils::head(numbers, 5), collapse = ", "),
      if (more > 0) paste(" and", format_count(more), "more")
    )
  }
  paste0(listed("row", rows), if (!is.null(above)) {
    first <- utils::head(rows, 5)
    lines <- first + above[pmin(first, length(above))]
    paste0(" (", listed("line", lines), " of the file)")
  })
}

# Stops if any of a column's cells is `bad`. The error's `drop` has the rows
# without which the problem is gone.
refuse_cells <- function(column, bad, problem, hint = NULL, drop = NULL) {
  bad <- which(bad)
  if (length(bad) == 0) {
    return(invisible())
  }
  cells <- column$cells[utils::head(bad, 6)]
  values <- if (!anyNA(cells)) {
    if (is.object(cells)) as.character(cells) else cells
  }
  rows <- sort(column$rows[bad])
  can_drop <- !is.null(drop) && !all(drop) && !isTRUE(column$needs_every_row)
  drop <- if (can_drop) column$rows[which(drop)]
  message <- c(
    "Column {.field {column$name}} {problem} in
     {describe_rows(rows, column$above)}.",
    x = if (!is.null(values)) "Found: {describe_value(values)}.",
    i = if (!is.null(hint)) "{paste(hint, collapse = ' ')}",
    i = if (!is.null(drop)) "{.code on_error = \"drop\"} leaves such rows out."
  )
  stop_queuegrad(
    "log", message,
    column = column$name, rows = rows, problem = problem, drop = drop
  )
}

# The same for a fault of single rows, which the rest of the log can do without.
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
