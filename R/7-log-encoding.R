# A file's bytes, as UTF-8.

# gzfile() also reads files that are not compressed.
read_bytes <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  parts <- list(raw())
  repeat {
    part <- readBin(connection, "raw", max(file.size(path), 1e4))
    if (length(part) == 0) {
      return(if (length(parts) == 2) parts[[2]] else do.call(c, parts))
    }
    parts <- c(parts, list(part))
  }
}

# head() and tail() take seconds over the bytes of a large file.
first_bytes <- function(bytes, count) bytes[seq_len(min(count, length(bytes)))]

bytes_after <- function(bytes, count) {
  connection <- rawConnection(bytes)
  on.exit(close(connection))
  seek(connection, count)
  readBin(connection, "raw", length(bytes))
}

# Half of the bytes of digits in UTF-16 are zero, with or without its mark.
wide_encoding <- function(bytes) {
  first <- as.integer(first_bytes(bytes, 4000))
  zeros <- vapply(1:4, function(i) {
    mean(first[seq_along(first) %% 4 == i %% 4] == 0) > 0.3
  }, NA)
  c(
    "0111" = "UTF-32LE", "1110" = "UTF-32BE",
    "0101" = "UTF-16LE", "1010" = "UTF-16BE"
  )[paste(as.integer(zeros), collapse = "")]
}

code_pages <- paste0("CP", c(1252, 1250, 1251, 1253:1256, 932, 936, 949, 950))

find_bytes <- function(bytes, character, all = TRUE) {
  grepRaw(character, bytes, fixed = TRUE, all = all)
}

# The file's `bytes` in UTF-8, and the code page if that had to be `guessed`.
# A string for each line would take much longer.
decode <- function(bytes, path, wanted, encoding) {
  encoding <- encoding %||% wide_encoding(bytes)
  if (is.na(encoding) && length(find_bytes(bytes, as.raw(0), FALSE)) > 0) {
    # Fixed-width exports pad with zeros. Other control bytes mean no text.
    if (any(first_bytes(bytes, 4000) %in% as.raw(1:8))) {
      stop_undecoded(path, "a usual encoding")
    }
    bytes <- bytes[bytes != as.raw(0)]
  }
  if (is.na(encoding) && validUTF8(rawToChar(bytes))) {
    return(list(bytes = bytes))
  }
  pages <- if (is.na(encoding)) find_code_pages(bytes, wanted)
  text <- if (!is.na(encoding)) {
    convert_bytes(encoding, bytes)
  } else if (pages[[1]] == "UTF-8") {
    mend_utf8(bytes)
  } else {
    convert_bytes(pages[[1]], bytes, "byte")
  }
  if (is.na(text)) {
    stop_undecoded(path, encoding)
  }
  is_guess <- length(pages) > length(code_pages)
  list(bytes = charToRaw(text), guessed = if (is_guess) pages[[1]])
}

convert_bytes <- function(from, bytes, sub = NA) {
  tryCatch(
    iconv(list(bytes), from, "UTF-8", sub = sub),
    error = function(error) NA_character_
  )
}

stop_undecoded <- function(path, encoding) {
  stop_queuegrad("log", c(
    "{.file {path}} is neither a workbook nor text in {encoding}.",
    i = "Save it as CSV or .xlsx, or give its {.arg encoding}."
  ))
}

# Times are the same in every code page, so one is needed only for names and
# labels. These are the pages in which the header has most of the wanted names.
find_code_pages <- function(bytes, wanted) {
  pages <- c(code_pages, "MACINTOSH", "CP850")
  pages <- if (is_mostly_utf8(bytes)) c("UTF-8", pages) else c(pages, "UTF-8")
  top <- vapply(pages, convert_bytes, "", first_bytes(bytes, 2e4), "?")
  found <- vapply(name_key(top), function(text) {
    sum(vapply(name_key(wanted), grepl, NA, text, fixed = TRUE))
  }, 0)
  pages[found == max(found)]
}

# A few stray bytes must not garble every accent in a file of UTF-8.
is_mostly_utf8 <- function(bytes) {
  bytes <- first_bytes(bytes, 1e6)
  valid <- charToRaw(convert_bytes("UTF-8", bytes, ""))
  sum(valid > as.raw(127)) > 2 * (length(bytes) - length(valid))
}

# Stray bytes usually come from rows that a Western program added. Left as they
# are, they would split one label into two.
mend_utf8 <- function(bytes) {
  text <- convert_bytes("UTF-8", bytes, "byte")
  for (mark in unique(match_bytes("<[89a-f][0-9a-f]>", text))) {
    byte <- as.raw(strtoi(substr(mark, 2, 3), 16))
    letter <- convert_bytes("CP1252", byte, "byte")
    text <- gsub(mark, letter, text, fixed = TRUE)
  }
  text
}
