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

# gzfile() also reads files that are not compressed.
read_bytes <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  parts <- list(raw())
  repeat {
    part <- readBin(connection, "raw", max(file.size(path), 1e4))
    if (length(part) == 0) {
      return(do.call(c, parts))
    }
    parts <- c(parts, list(part))
  }
}

# Half of the bytes of digits in UTF-16 are zero, with or without its mark.
wide_encoding <- function(bytes) {
  first <- as.integer(utils::head(bytes, 4000))
  zeros <- vapply(1:4, function(i) {
    mean(first[seq_along(first) %% 4 == i %% 4] == 0) > 0.3
  }, NA)
  c(
    "0111" = "UTF-32LE", "1110" = "UTF-32BE",
    "0101" = "UTF-16LE", "1010" = "UTF-16BE"
  )[paste(as.integer(zeros), collapse = "")]
}

code_pages <- paste0("CP", c(1252, 1250, 1251, 1253:1256, 932, 936, 949, 950))

# Times are the same in every code page, so one is needed only for names and
# labels: the first in which the header has the wanted names.
decode <- function(bytes, path, wanted, encoding) {
  convert <- function(from, bytes, sub = NA) {
    tryCatch(
      iconv(list(bytes), from, "UTF-8", sub = sub),
      error = function(error) NA_character_
    )
  }
  encoding <- encoding %||% wide_encoding(bytes)
  # Fixed-width exports pad with zeros. Other control bytes mean it is no text.
  if (is.na(encoding) && length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0) {
    is_zero <- bytes == as.raw(0)
    is_text <- !any(utils::head(bytes, 4000) %in% as.raw(1:8))
    bytes <- bytes[!(is_zero & is_text)]
  }
  text <- convert(if (is.na(encoding)) "UTF-8" else encoding, bytes)
  if (is.na(text) && is.na(encoding)) {
    pages <- c("UTF-8", code_pages, "MACINTOSH", "CP850")
    top <- vapply(pages, convert, "", utils::head(bytes, 2e4), "?")
    found <- vapply(name_key(top), function(text) {
      sum(vapply(name_key(wanted), grepl, NA, text, fixed = TRUE))
    }, 0)
    # UTF-8 is a last resort, for a file with a few stray bytes.
    best <- which.max(found - 0.5 * (pages == "UTF-8"))
    text <- convert(pages[[best]], bytes, "byte")
  }
  if (is.na(text)) {
    stop_queuegrad("log", c(
      "{.file {path}} is neither a workbook nor text in
       {if (is.na(encoding)) 'a usual encoding' else encoding}.",
      i = "Save it as CSV or .xlsx, or give its {.arg encoding}."
    ))
  }
  text
}

separators <- c(",", ";", "\t", "|", " ")

split_line <- function(line, separator) {
  suppressWarnings(scan(
    text = line, what = "", sep = if (separator == " ") "" else separator,
    quote = "\"", quiet = TRUE, strip.white = TRUE, na.strings = character()
  ))
}

read_delimited <- function(text, path, wanted) {
  if (grepl("\r", text, fixed = TRUE, useBytes = TRUE)) {
    text <- gsub("\r*\n|\r", "\n", text, perl = TRUE, useBytes = TRUE)
  }
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  Encoding(lines) <- "UTF-8"
  top <- sub("^\ufeff+", "", utils::head(lines, 100))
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
  body <- lines[-seq_len(header$line)]
  cells <- split_lines(body, separator, length(header$names), path)
  file_table(cells, header, separator)
}

# fread() judges the width from a sample and stops at a longer line, so a first
# line that is wide enough for any sets it.
split_lines <- function(lines, separator, width, path) {
  others <- paste0("[^", separator, "]*")
  is_long <- grepl(
    paste0("^(?:", others, "[", separator, "]){", width, "}"), lines,
    perl = TRUE, useBytes = TRUE
  )
  most <- max(
    width, 2, nchar(gsub(others, "", lines[is_long], perl = TRUE)) + 1
  )
  copy <- tempfile()
  on.exit(unlink(copy))
  first <- paste0("V", seq_len(most), collapse = separator)
  writeLines(c(first, lines), copy, useBytes = TRUE)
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
