# Reads delimited text or a workbook as a table of text. The names that the user
# `wanted` show which line is the header, and which character separates cells.
#
# The table's attribute `file` has the `separator`, the code page if that was
# `guessed`, and `above`, which added to a row's number gives its line. That is
# one number, or one for each row if cells run over several lines. If several
# sheets were joined, they are its names, and the column `sheets` has them too.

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

# Encodings --------------------------------------------------------------------

# A file is read in pieces of its own size or at least a `piece`. So many of its
# first bytes are searched for `zeros`, for the header's `names` and for signs
# of `utf8`, which keeps a large file quick.
byte_counts <- c(piece = 1e4, zeros = 4000, names = 2e4, utf8 = 1e6)

# gzfile() also reads files that are not compressed.
read_bytes <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  parts <- list(raw())
  size <- max(file.size(path), byte_counts[["piece"]])
  repeat {
    part <- readBin(connection, "raw", size)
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

# A character takes up to so many `bytes`. A place in it counts as zero if this
# `share` of its bytes are, since letters that are not Latin may fill the rest.
wide_zeros <- c(bytes = 4, share = 0.3)

# Text has none of these `control` bytes, and none past `last_ascii` is ASCII.
byte_codes <- list(control = as.raw(1:8), last_ascii = as.raw(127))

# Recognises UTF-16 and UTF-32 by where their zero bytes fall, since a file may
# have no byte-order mark.
wide_encoding <- function(bytes) {
  first <- as.integer(first_bytes(bytes, byte_counts[["zeros"]]))
  places <- seq_len(wide_zeros[["bytes"]])
  place <- rep_len(places, length(first))
  zeros <- vapply(places, function(i) {
    mean(first[place == i] == 0) > wide_zeros[["share"]]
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

# Returns the file's `bytes` in UTF-8, and the code page if that was `guessed`.
# They stay bytes because making a string of each line is slow.
decode <- function(bytes, path, wanted, encoding) {
  encoding <- encoding %||% wide_encoding(bytes)
  text_bytes <- function(text) {
    if (is.na(text)) stop_undecoded(path, encoding)
    charToRaw(text)
  }
  if (!is.na(encoding)) {
    return(list(bytes = text_bytes(convert_bytes(encoding, bytes))))
  }
  if (length(find_bytes(bytes, as.raw(0), FALSE)) > 0) {
    # Fixed-width exports pad with zeros. Other control bytes mean no text.
    first <- first_bytes(bytes, byte_counts[["zeros"]])
    if (any(first %in% byte_codes$control)) {
      stop_undecoded(path, "a usual encoding")
    }
    bytes <- bytes[bytes != as.raw(0)]
  }
  if (validUTF8(rawToChar(bytes))) {
    return(list(bytes = bytes))
  }
  pages <- find_code_pages(bytes, wanted)
  page <- pages[[1]]
  text <- if (page == "UTF-8") {
    mend_utf8(bytes)
  } else {
    convert_bytes(page, bytes, "byte")
  }
  is_guess <- length(pages) > length(code_pages)
  list(bytes = text_bytes(text), guessed = if (is_guess) page else NULL)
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
  first <- first_bytes(bytes, byte_counts[["names"]])
  top <- vapply(pages, convert_bytes, "", first, "?")
  found <- vapply(name_key(top), function(text) {
    sum(vapply(name_key(wanted), grepl, NA, text, fixed = TRUE))
  }, 0)
  pages[found == max(found)]
}

# A few stray bytes must not garble every accent in a file of UTF-8.
is_mostly_utf8 <- function(bytes) {
  bytes <- first_bytes(bytes, byte_counts[["utf8"]])
  valid <- charToRaw(convert_bytes("UTF-8", bytes, ""))
  sum(valid > byte_codes$last_ascii) > 2 * (length(bytes) - length(valid))
}

# Stray bytes usually come from rows that a Western program added. Left as they
# are, they would split one label into two.
mend_utf8 <- function(bytes) {
  text <- convert_bytes("UTF-8", bytes, "byte")
  found <- gregexpr("<[89a-f][0-9a-f]>", text, perl = TRUE, useBytes = TRUE)
  for (mark in unique(regmatches(text, found)[[1]])) {
    byte <- as.raw(as.hexmode(gsub("[<>]", "", mark)))
    letter <- convert_bytes("CP1252", byte, "byte")
    text <- gsub(mark, letter, text, fixed = TRUE)
  }
  text
}

# Delimited text ---------------------------------------------------------------

separators <- c(",", ";", "\t", "|", " ")

# The header is sought in so many lines of a file, or rows of a sheet.
header_lines <- 100

# A line scores 1 as a header for each wanted name. If none has any, each filled
# `cell` scores far less. Splitting at a `space` costs less than one name, so
# that with no name to go by a title's spaces do not pass for separators.
header_scores <- c(cell = 1e-5, space = -0.5)

read_delimited <- function(bytes, path, wanted) {
  bytes <- blank_control_bytes(plain_line_ends(bytes))
  ends <- find_bytes(bytes, "\n")
  top_end <- ends[[min(header_lines, length(ends))]]
  top <- rawToChar(first_bytes(bytes, top_end))
  Encoding(top) <- "UTF-8"
  top <- gsub("(?m)^\ufeff+", "", top, perl = TRUE)
  if (!grepl("\\S", top)) {
    stop_queuegrad("log", "{.file {path}} is empty.")
  }
  headers <- lapply(separators, function(separator) {
    rows <- split_rows(top, separator)
    header <- find_header(rows$cells, wanted)
    header$line <- rows$line[[header$line]]
    header
  })
  score <- vapply(headers, `[[`, 0, "score") +
    ifelse(separators == " ", header_scores[["space"]], 0)
  header <- headers[[which.max(score)]]
  separator <- separators[[which.max(score)]]
  body <- bytes_after(bytes, ends[[header$line]])
  if (length(find_bytes(body, "\"", all = FALSE)) == 0) {
    cells <- split_cells(body, separator, header, path)
    return(file_table(cells, header, separator))
  }
  refuse_stray_quotes(body, separator, header, path)
  body <- mask_quoted(body, separator)
  cells <- split_cells(body, separator, header, path)
  cells <- lapply(cells, unquote, separator)
  if (length(find_bytes(body, masks[["line_end"]], all = FALSE)) > 0) {
    header$line <- header$line + c(0L, lines_within_rows(body))
    refuse_swallowed(cells, separator, header, path)
  }
  file_table(cells, header, separator)
}

# The cells of each row in a short text, and the line on which the row ends. A
# spreadsheet wraps a long name over several lines, inside quotation marks.
split_rows <- function(text, separator) {
  bytes <- mask_quoted(charToRaw(text), separator)
  masked <- rawToChar(bytes)
  Encoding(masked) <- "UTF-8"
  rows <- strsplit(masked, "\n", fixed = TRUE)[[1]]
  if (separator == " ") {
    rows <- gsub(" +", " ", trimws(rows))
  }
  cells <- strsplit(paste0(rows, separator), separator, fixed = TRUE)
  list(
    cells = lapply(cells, function(row) unquote(trimws(row), separator)),
    line = seq_along(rows) + lines_within_rows(bytes)
  )
}

# Turns each kind of line end into a single line feed.
plain_line_ends <- function(bytes) {
  feed <- charToRaw("\n")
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

# Ctrl-Z, which ends old DOS files, can crash fread(). The masks must not be in
# the text already.
blank_control_bytes <- function(bytes) {
  found <- unlist(lapply(c("\032", masks), find_bytes, bytes = bytes))
  if (length(found) > 0) {
    bytes[found] <- charToRaw(" ")
  }
  bytes
}

# Returns the columns under the `header`, and one more to show what spilt over.
#
# fread() settles the columns and the rule for quotation marks from a sample of
# lines, and some versions crash at a line that breaks them. So it is given a
# header wide enough for every line, and told that nothing is quoted.
split_cells <- function(bytes, separator, header, path) {
  lines <- findInterval(find_bytes(bytes, separator), find_bytes(bytes, "\n"))
  used <- length(header$names) + 1
  width <- max(tabulate(lines + 1L) + 1, used)
  copy <- tempfile()
  on.exit(unlink(copy))
  connection <- file(copy, "wb")
  writeLines(paste0("V", seq_len(width), collapse = separator), connection)
  writeBin(bytes, connection)
  close(connection)
  refuse <- function(condition) {
    stop_queuegrad("log", c(
      "{.file {path}} is not a regular table.",
      x = "{conditionMessage(condition)}"
    ))
  }
  # A warning is held until fread() returns, since jumping out of it would leave
  # state behind for its next call.
  trouble <- NULL
  cells <- withCallingHandlers(
    tryCatch(error = refuse, data.table::fread(
      file = copy, sep = separator, quote = "", header = TRUE, skip = 0,
      fill = TRUE, select = seq_len(used), colClasses = "character",
      na.strings = NULL, encoding = "UTF-8", data.table = FALSE,
      showProgress = FALSE, nThread = 1
    )),
    warning = function(warning) {
      trouble <<- warning
      invokeRestart("muffleWarning")
    }
  )
  if (!is.null(trouble)) refuse(trouble)
  as.list(cells)
}

# Quotation marks --------------------------------------------------------------

# A cell is quoted if marks enclose all of it, and those inside are doubled or
# follow a backslash. In any other cell a mark is an ordinary character.
quoted_patterns <- c(
  doubled = "\"(?:[^\"]++|\"\")*+\"",
  escaped = "\"(?:[^\"\\\\\n]++|\\\\.)*+\""
)

cell_start <- function(separator) paste0("(?<![^", separator, "\n]) *+")

quoted_cell <- function(separator) {
  paste0(
    "(?:", paste(quoted_patterns, collapse = "|"), ")",
    "(?= *[", separator, "\n])"
  )
}

# These control characters stand in for what a quoted cell holds, until the
# cells have been split.
masks <- c(separator = "\037", line_end = "\036")

mask_quoted <- function(bytes, separator) {
  pattern <- paste0(cell_start(separator), "\\K", quoted_cell(separator))
  text <- rawToChar(bytes)
  first <- gregexpr(pattern, text, perl = TRUE, useBytes = TRUE)[[1]]
  if (first[[1]] < 0) {
    return(bytes)
  }
  edges <- c(rbind(first, first + attr(first, "match.length")))
  hidden <- c(separator = separator, line_end = "\n")
  for (name in names(masks)) {
    found <- find_bytes(bytes, hidden[[name]])
    is_inside <- findInterval(found, edges) %% 2 == 1
    bytes[found[is_inside]] <- charToRaw(masks[[name]])
  }
  bytes
}

# For each row of masked text, the line ends inside it and the rows above.
lines_within_rows <- function(bytes) {
  findInterval(find_bytes(bytes, "\n"), find_bytes(bytes, masks[["line_end"]]))
}

# Masked cells as they were meant.
unquote <- function(cells, separator) {
  marked <- which(startsWith(cells, "\""))
  cells[marked] <- for_distinct(cells[marked], function(text) {
    inner <- substr(text, 2, nchar(text) - 1)
    whole <- paste0("^", quoted_patterns, "$")
    is_doubled <- grepl(whole[[1]], text, perl = TRUE)
    text[is_doubled] <- gsub("\"\"", "\"", inner[is_doubled], fixed = TRUE)
    others <- which(!is_doubled)
    escaped <- others[grepl(whole[[2]], text[others], perl = TRUE)]
    text[escaped] <- gsub("\\\"", "\"", inner[escaped], fixed = TRUE)
    text <- gsub(masks[["separator"]], separator, text, fixed = TRUE)
    gsub(masks[["line_end"]], "\n", text, fixed = TRUE)
  })
  cells
}

# In `"a "b", c"` the comma may or may not end a cell. That is so wherever a
# cell opens a mark that it does not close, and the line has another later on.
refuse_stray_quotes <- function(bytes, separator, header, path) {
  plain <- paste0("[^\"", separator, "\n]*+")
  unclosed <- paste0("\"", plain, "(?:\"", plain, "\"", plain, ")*+")
  pattern <- paste0(
    cell_start(separator), "(?:", quoted_cell(separator), "(*SKIP)(*FAIL)|",
    unclosed, "[", separator, "][^\"\n]*+\")"
  )
  stray <- regexpr(pattern, rawToChar(bytes), perl = TRUE, useBytes = TRUE)
  if (stray > 0) {
    stop_queuegrad("log", c(
      "{.file {path}} is not a regular table.",
      x = "Line {header$line + 1L + sum(find_bytes(bytes, '\\n') < stray)} has a
           stray quotation mark.",
      i = "Quote the whole cell, and double any marks in it."
    ))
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

# Workbooks --------------------------------------------------------------------

read_workbook <- function(path, kind, wanted, sheet) {
  or_refuse <- function(code) {
    tryCatch(code, error = function(error) {
      stop_queuegrad("log", c(
        "{.file {path}} could not be read as a workbook.",
        x = "{conditionMessage(error)}", i = "Save it as .xlsx or CSV."
      ))
    })
  }
  # Reading starts at the first row, so that line numbers are the sheet's own.
  read <- function(sheet, rows = NA, columns = NA) {
    reader <- if (kind == "xls") readxl::read_xls else readxl::read_xlsx
    or_refuse(reader(
      path, sheet, readxl::cell_limits(c(1, 1), c(rows, columns)),
      col_names = FALSE, col_types = "list", .name_repair = "minimal",
      progress = FALSE
    ))
  }
  if (kind == "xlsx") or_refuse(check_inline_text(path))
  sheets <- choose_sheets(or_refuse(readxl::excel_sheets(path)), sheet)
  headers <- lapply(sheets, function(sheet) {
    top <- do.call(cbind, lapply(read(sheet, header_lines), sheet_text))
    if (length(top) > 0) find_header(asplit(top, 1), wanted)
  })
  score <- vapply(headers, function(header) header$score %||% -1, 0)
  if (all(score <= 0)) {
    stop_queuegrad("log", "{.file {path}} has nothing in the first
                           {header_lines} rows of {.val {sheets}}.")
  }
  # One stray cell far to the right would make readxl fill all those between.
  table <- function(i) {
    named <- max(which(!is.na(headers[[i]]$names)))
    file_table(lapply(read(sheets[[i]], columns = named), function(cells) {
      sheet_text(cells[-seq_len(headers[[i]]$line)])
    }), headers[[i]])
  }
  if (length(sheet) > 1) {
    found <- which(score > 0)
    return(join_sheets(lapply(found, table), sheets[found], wanted))
  }
  best <- which(score == max(score))
  if (length(best) > 1 && max(score) >= 1) {
    inform_queuegrad(
      "Read sheet {.val {sheets[best[[1]]]}}. Give {.arg sheet} for
       {.or {.val {sheets[best[-1]]}}}, or name several to join them."
    )
  }
  table(best[[1]])
}

# readxl crashes at a cell that is marked as inline text and holds something
# else, which some programs other than Excel write.
check_inline_text <- function(path) {
  parts <- utils::unzip(path, list = TRUE)
  broken <- paste0(
    "(?s)\\bt=.inlineStr.[^>]*+(?<!/)>",
    "(?:(?!<(?:\\w+:)?is\\b|</(?:\\w+:)?c>).)++</"
  )
  for (i in grep("worksheets/[^/]+$", parts$Name)) {
    connection <- unz(path, parts$Name[[i]], "rb")
    xml <- rawToChar(readBin(connection, "raw", parts$Length[[i]]))
    close(connection)
    if (grepl(broken, xml, perl = TRUE, useBytes = TRUE)) {
      stop_queuegrad("log", "A cell is marked as text, but holds none.")
    }
  }
}

# Columns are matched by name, whatever their case and order.
join_sheets <- function(tables, sheets, wanted) {
  names <- unlist(lapply(tables, names))
  names <- names[nzchar(names) & !duplicated(name_key(names))]
  cells <- lapply(names, function(name) {
    unlist(Map(function(table, sheet) {
      found <- which(name_key(names(table)) == name_key(name))
      if (length(found) != 1 && name_key(name) %in% name_key(wanted)) {
        stop_queuegrad("log", "Sheet {.val {sheet}} has {length(found)} columns
                               named {.val {name}}.")
      }
      if (length(found) > 0) table[[found[[1]]]] else rep(NA, nrow(table))
    }, tables, sheets))
  })
  sizes <- vapply(tables, nrow, 0L)
  is_empty <- Reduce(`&`, lapply(cells, function(x) is.na(tidy_cells(x))))
  above <- vapply(tables, function(table) attr(table, "file")$above, 0)
  above <- rlang::set_names(above - cumsum(sizes) + sizes, sheets)
  own <- if ("sheet" %in% name_key(names)) "workbook sheet" else "sheet"
  data <- file_table(
    c(cells, list(replace(rep(sheets, sizes), is_empty, NA))),
    list(names = c(names, own), line = rep(above, sizes))
  )
  attr(data, "file")$sheets <- own
  data
}

# Unless the user names a group, each of several sheets is one.
with_sheet_group <- function(names, data) {
  sheets <- attr(data, "file", exact = TRUE)$sheets
  if (is.null(names$group) && !is.null(sheets)) {
    inform_queuegrad("Took each sheet for a group, such as a day.")
    names$group <- sheets
  }
  names
}

choose_sheets <- function(sheets, sheet) {
  if (is.null(sheet)) {
    return(sheets)
  }
  known <- if (is.numeric(sheet)) seq_along(sheets) else sheets
  if (length(sheet) == 0 || !all(sheet %in% known) || anyDuplicated(sheet)) {
    stop_argument(
      "sheet", "the names or numbers of sheets", sheet,
      paste0("The sheets are ", describe_value(sheets), ".")
    )
  }
  sheets[match(sheet, known)]
}

# Writes a sheet's cells as text. Only a cell's own type tells a time from a
# number of days, so each is written by its type.
sheet_text <- function(cells) {
  text <- rep(NA_character_, length(cells))
  values <- function(which) unlist(cells[which], use.names = FALSE)
  is_time <- vapply(cells, is.object, NA)
  is_number <- !is_time & vapply(cells, is.double, NA)
  is_other <- !is_time & !is_number
  text[is_other] <- as.character(values(is_other))
  # An exponent stops the point in 1.234 from passing for a thousands mark.
  text[is_number] <- sub(
    "^(-?\\d{1,3}\\.\\d{3})$", "\\1e0", sprintf("%.15g", values(is_number))
  )
  text[is_time] <- sheet_time_text(as.double(values(is_time)))
  text
}

sheet_time_text <- function(instant) {
  instant <- round(instant, second_digits[["sheet"]])
  seconds <- sheet_seconds(instant)
  is_dated <- is.na(seconds)
  seconds[is_dated] <- instant[is_dated] %% day_seconds
  text <- sub("\\.000$", "", write_clock(seconds))
  date <- for_distinct(instant[is_dated] %/% day_seconds, function(day) {
    format(.Date(day))
  })
  # A column of dates alone must not pass for one of midnights.
  has_times <- any(seconds[is_dated] > 0)
  text[is_dated] <- if (has_times) paste(date, text[is_dated]) else date
  text
}

# The header -------------------------------------------------------------------

# The first of these rows of cells that has the most of the wanted names, or
# else the most cells.
find_header <- function(rows, wanted) {
  cells <- tidy_cells(unlist(rows, use.names = FALSE))
  row <- factor(rep(seq_along(rows), lengths(rows)), seq_along(rows))
  wanted <- name_key(wanted)
  found <- vapply(split(name_key(cells), row), function(keys) {
    sum(wanted %in% keys)
  }, 0, USE.NAMES = FALSE)
  filled <- tabulate(row[!is.na(cells)], length(rows))
  score <- if (any(found > 0)) found else filled * header_scores[["cell"]]
  line <- which.max(score)
  list(line = line, names = rows[[line]], score = score[[line]])
}

file_table <- function(cells, header, separator = "") {
  names <- tidy_cells(header$names)[seq_along(cells)]
  names(cells) <- ifelse(is.na(names), "", names)
  structure(
    cells,
    class = "data.frame", row.names = .set_row_names(length(cells[[1]])),
    file = list(above = header$line, separator = separator)
  )
}
