# Reads a file as a table of text. The names that the user `wanted` show which
# line is the header, and which character separates the cells. The table's
# attribute `file` has the `separator`, and `above`, which added to a row's
# number gives its line. That is one number, unless cells run over lines.

read_log_file <- function(path, wanted, sheet, encoding) {
  if (!utils::file_test("-f", path)) {
    stop_queuegrad("log", c(
      "There is no file {.file {path}}.",
      i = "The working directory is {.file {getwd()}}."
    ))
  }
  kind <- readxl::format_from_signature(path)
  if (!is.na(kind)) {
    return(read_workbook(path, kind, wanted, sheet))
  }
  if (!is.null(sheet)) {
    stop_queuegrad("argument", "{.file {path}} is no workbook, so has no
                                {.arg sheet}.")
  }
  text <- decode(read_bytes(path), path, wanted, encoding)
  data <- read_delimited(text$bytes, path, wanted)
  attr(data, "file")$guessed <- text$guessed
  data
}

separators <- c(",", ";", "\t", "|", " ")

# A cell in quotation marks, with any inside it doubled.
quoted_pattern <- function(separator) {
  paste0("\"(?:[^\"]++|\"\")*+\" *(?=[", separator, "\n])")
}

# The cells of each row in these lines, and the line on which it ends. A
# spreadsheet wraps a long name over several lines, inside quotation marks.
split_rows <- function(lines, separator) {
  text <- paste0(lines, "\n", collapse = "")
  quoted <- quoted_pattern(separator)
  pieces <- match_bytes(paste0(
    " *+(?:", quoted, "|[^", separator, "\n]*)[", separator, "\n]"
  ), text)
  is_last <- endsWith(pieces, "\n")
  is_quoted <- has_match(paste0("^ *", quoted), pieces)
  cells <- trimws(substr(pieces, 1, nchar(pieces) - 1))
  inner <- substr(cells, 2, nchar(cells) - 1)
  cells[is_quoted] <- gsub("\"\"", "\"", inner[is_quoted], fixed = TRUE)
  list(
    cells = unname(split(cells, cumsum(is_last) - is_last)),
    line = cumsum(count_line_ends(pieces))[is_last]
  )
}

# Every match in one long text. Counting characters would take much longer.
match_bytes <- function(pattern, text) {
  found <- gregexpr(pattern, text, perl = TRUE, useBytes = TRUE)
  pieces <- regmatches(text, found)[[1]]
  Encoding(pieces) <- "UTF-8"
  pieces
}

count_line_ends <- function(text) {
  nchar(text, "bytes") - nchar(gsub("\n", "", text, fixed = TRUE), "bytes")
}

read_delimited <- function(bytes, path, wanted) {
  bytes <- plain_line_ends(bytes)
  ends <- find_bytes(bytes, "\n")
  top <- rawToChar(first_bytes(bytes, ends[[min(100, length(ends))]]))
  Encoding(top) <- "UTF-8"
  top <- sub("^\ufeff+", "", strsplit(top, "\n", fixed = TRUE)[[1]])
  if (!any(grepl("\\S", top))) {
    stop_queuegrad("log", "{.file {path}} is empty.")
  }
  headers <- lapply(separators, function(separator) {
    rows <- split_rows(top, separator)
    header <- find_header(rows$cells, wanted)
    header$line <- rows$line[[header$line]]
    header
  })
  # With no name to go by, a title's spaces must not pass for separators.
  score <- vapply(headers, `[[`, 0, "score") - 0.5 * (separators == " ")
  header <- headers[[which.max(score)]]
  separator <- separators[[which.max(score)]]
  lines <- findInterval(find_bytes(bytes, separator), ends)
  width <- max(tabulate(lines[lines >= header$line - 1] + 1L), 1) + 1
  body <- bytes_after(bytes, ends[[header$line]])
  cells <- split_cells(body, separator, width, path, header$line)
  if (length(find_bytes(body, "\"", all = FALSE)) == 0) {
    return(file_table(cells, header, separator))
  }
  if (length(cells[[1]]) < length(ends) - header$line) {
    extra <- Reduce(`+`, lapply(cells, for_distinct, count_line_ends))
    header$line <- header$line + cumsum(c(0L, extra))
    refuse_swallowed(cells, separator, header, path)
  }
  file_table(unescape_quotes(cells, body, separator), header, separator)
}

# Finds `pattern` at the start of any cell that is not properly quoted.
outside_quotes <- function(pattern, separator) {
  paste0(
    "(?<![^", separator, "\n]) *+(?:", quoted_pattern(separator),
    "(*SKIP)(*FAIL)|", pattern, ")"
  )
}

# fread() takes the marks off a quoted cell, but leaves those inside it escaped.
# It does not say which cells were quoted, so the others are looked up.
unescape_quotes <- function(cells, bytes, separator) {
  has_quote <- lapply(cells, grepl, pattern = "\"", fixed = TRUE)
  if (!any(vapply(has_quote, any, NA))) {
    return(cells)
  }
  unquoted <- unquoted_with_marks(bytes, separator)
  unescape <- function(text) {
    is_doubled <- !grepl("\"", gsub("\"\"", "", text, fixed = TRUE))
    plain <- ifelse(
      is_doubled,
      gsub("\"\"", "\"", text, fixed = TRUE),
      gsub("\\\"", "\"", text, fixed = TRUE)
    )
    ifelse(text %in% unquoted, text, plain)
  }
  Map(function(column, has_quote) {
    replace(column, has_quote, for_distinct(column[has_quote], unescape))
  }, cells, has_quote)
}

# The cells that have quotation marks though they are not quoted.
unquoted_with_marks <- function(bytes, separator) {
  # The search is slow, and needless if every pair of marks opens a cell or
  # follows another pair.
  opening <- find_bytes(bytes, "\"")[c(TRUE, FALSE)]
  before <- as.integer(bytes[opening - 1])
  if (!all(before %in% utf8ToInt(paste0(separator, "\n\"")))) {
    cell <- sprintf("[^\"%1$s\n]++\"[^%1$s\n]*", separator)
    trimws(match_bytes(outside_quotes(cell, separator), rawToChar(bytes)))
  }
}

# A cell may run over several lines, but not over lines that look like rows.
refuse_swallowed <- function(cells, separator, header, path) {
  row <- paste0("\n(?:[^\n", separator, "]*[", separator, "]){")
  row <- paste0(row, max(length(header$names) - 1, 1), "}")
  rows <- unlist(lapply(cells, function(column) {
    which(has_match(row, column) & has_match("\n[^\n]*\\d", column))
  }))
  if (length(rows) > 0) {
    stop_queuegrad("log", rows = min(rows), c(
      "In {.file {path}}, a quotation mark in
       {describe_rows(min(rows), header$line)} is not closed, so the rows after
       it were read as part of its cell.",
      i = "Close it, or remove it."
    ))
  }
}

# Every line ends in a line feed alone.
plain_line_ends <- function(bytes) {
  feed <- as.raw(10)
  if (!identical(bytes[length(bytes)], feed)) {
    bytes <- c(bytes, feed)
  }
  returns <- find_bytes(bytes, "\r")
  if (length(returns) == 0) {
    return(bytes)
  }
  is_spare <- bytes[returns + 1] == feed |
    (bytes[returns + 1] == bytes[returns] & bytes[returns + 2] == feed)
  bytes[returns] <- feed
  if (any(is_spare)) bytes[-returns[is_spare]] else bytes
}

# fread() judges the width from a sample and stops at a longer line, so a first
# line that is wide enough for any sets it.
split_cells <- function(bytes, separator, width, path, above) {
  copy <- tempfile()
  on.exit(unlink(copy))
  connection <- file(copy, "wb")
  writeLines(paste0("V", seq_len(width), collapse = separator), connection)
  writeBin(bytes, connection)
  close(connection)
  refuse <- function(condition) {
    stray <- regexpr(
      outside_quotes("\"", separator), rawToChar(bytes),
      perl = TRUE, useBytes = TRUE
    )
    stop_queuegrad("log", c(
      "{.file {path}} is not a regular table.",
      x = if (stray < 0) "{conditionMessage(condition)}",
      x = if (stray > 0) {
        paste(
          "Line", above + 1L + sum(find_bytes(bytes, "\n") < stray),
          "has a stray quotation mark."
        )
      },
      i = if (stray > 0) "Quote the whole cell, and double any marks in it."
    ))
  }
  # Leaving fread() at a warning would leave it untidy for its next call.
  trouble <- NULL
  cells <- withCallingHandlers(
    tryCatch(error = refuse, data.table::fread(
      file = copy, sep = separator, header = TRUE, skip = 0, fill = TRUE,
      colClasses = "character", na.strings = NULL, encoding = "UTF-8",
      data.table = FALSE, showProgress = FALSE, nThread = 1
    )),
    warning = function(warning) {
      trouble <<- warning
      invokeRestart("muffleWarning")
    }
  )
  if (!is.null(trouble)) refuse(trouble)
  as.list(cells)
}
