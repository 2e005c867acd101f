# Reads a file as a table of text. The names that the user `wanted` show which
# line is the header, and which character separates the cells. The table's
# attribute `file` has the number of lines `above` row 1, and the `separator`.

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
  read_delimited(decode(read_bytes(path), path, wanted, encoding), path, wanted)
}

separators <- c(",", ";", "\t", "|", " ")

split_line <- function(line, separator) {
  suppressWarnings(scan(
    text = line, what = "", sep = if (separator == " ") "" else separator,
    quote = "\"", quiet = TRUE, strip.white = TRUE, na.strings = character()
  ))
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
    find_header(lapply(top, split_line, separator), wanted)
  })
  # With no name to go by, a title's spaces must not pass for separators.
  score <- vapply(headers, `[[`, 0, "score") - 0.5 * (separators == " ")
  header <- headers[[which.max(score)]]
  separator <- separators[[which.max(score)]]
  lines <- findInterval(find_bytes(bytes, separator), ends)
  width <- max(tabulate(lines[lines >= header$line - 1] + 1L), 1) + 1
  body <- bytes_after(bytes, ends[[header$line]])
  cells <- split_cells(body, separator, width, path)
  if (length(cells[[1]]) < length(ends) - header$line) {
    refuse_swallowed(cells, separator, header, path)
  }
  file_table(cells, header, separator)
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
split_cells <- function(bytes, separator, width, path) {
  copy <- tempfile()
  on.exit(unlink(copy))
  connection <- file(copy, "wb")
  writeLines(paste0("V", seq_len(width), collapse = separator), connection)
  writeBin(bytes, connection)
  close(connection)
  refuse <- function(condition) {
    stop_queuegrad("log", c(
      "{.file {path}} is not a regular table. Look for a stray quotation mark.",
      x = "{conditionMessage(condition)}"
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
