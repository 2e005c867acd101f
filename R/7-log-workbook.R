# Reads a sheet of a workbook as a table of text.

read_workbook <- function(path, kind, wanted, sheet) {
  reading <- function(code) {
    tryCatch(code, error = function(error) {
      stop_queuegrad("log", c(
        "{.file {path}} could not be read as a workbook.",
        x = "{conditionMessage(error)}", i = "Save it as .xlsx or CSV."
      ))
    })
  }
  # From the first row, so that line numbers are the sheet's own.
  read <- function(sheet, last = NA) {
    reader <- if (kind == "xls") readxl::read_xls else readxl::read_xlsx
    reading(reader(
      path, sheet, readxl::cell_limits(c(1, 1), c(last, NA)),
      col_names = FALSE, col_types = "list", .name_repair = "minimal",
      progress = FALSE
    ))
  }
  sheets <- choose_sheets(reading(readxl::excel_sheets(path)), sheet)
  headers <- lapply(sheets, function(sheet) {
    top <- do.call(cbind, lapply(read(sheet, 100), sheet_text))
    if (length(top) > 0) find_header(asplit(top, 1), wanted)
  })
  score <- vapply(headers, function(header) header$score %||% -1, 0)
  if (all(score <= 0)) {
    stop_queuegrad("log", "{.file {path}} has nothing in {.val {sheets}}.")
  }
  best <- which(score == max(score))
  if (length(best) > 1 && max(score) >= 1) {
    inform_queuegrad(
      "Read sheet {.val {sheets[best[[1]]]}}. Give {.arg sheet} for
       {.or {.val {sheets[best[-1]]}}}."
    )
  }
  header <- headers[[best[[1]]]]
  file_table(lapply(read(sheets[[best[[1]]]]), function(cells) {
    sheet_text(cells[-seq_len(header$line)])
  }), header)
}

choose_sheets <- function(sheets, sheet) {
  if (is.null(sheet)) {
    return(sheets)
  }
  known <- if (is.numeric(sheet)) seq_along(sheets) else sheets
  if (length(sheet) != 1 || !sheet %in% known) {
    stop_argument(
      "sheet", "the name or number of a sheet", sheet,
      paste0("The sheets are ", describe_value(sheets), ".")
    )
  }
  sheets[match(sheet, known)]
}

# Each cell has a type of its own. Only that tells a time from a number of days.
sheet_text <- function(cells) {
  text <- rep(NA_character_, length(cells))
  values <- function(which) unlist(cells[which], use.names = FALSE)
  is_time <- vapply(cells, is.object, NA)
  is_number <- !is_time & vapply(cells, is.double, NA)
  is_other <- !is_time & !is_number
  text[is_other] <- as.character(values(is_other))
  # The exponent keeps 1.234 from being taken for a thousand and more.
  text[is_number] <- sub(
    "^(-?\\d{1,3}\\.\\d{3})$", "\\1e0", sprintf("%.15g", values(is_number))
  )
  text[is_time] <- sheet_time_text(as.double(values(is_time)))
  text
}

sheet_time_text <- function(instant) {
  instant <- round(instant, 3)
  seconds <- sheet_seconds(instant)
  is_dated <- is.na(seconds)
  seconds[is_dated] <- instant[is_dated] %% 86400
  text <- sub("\\.000$", "", sprintf(
    "%02d:%02d:%06.3f", seconds %/% 3600, seconds %/% 60 %% 60, seconds %% 60
  ))
  date <- for_distinct(instant[is_dated] %/% 86400, function(day) {
    format(.Date(day))
  })
  # A column of dates alone must not pass for one of midnights.
  has_times <- any(seconds[is_dated] > 0)
  text[is_dated] <- if (has_times) paste(date, text[is_dated]) else date
  text
}
