lines <- c(
  "d\u00eda,came,took", "mi\u00e9,8:00:30,1.5", "mi\u00e9,8:03:00,2.25",
  "jue,8:01:00,3"
)

read_saved <- function(lines, ..., as = "UTF-8", eol = "\n") {
  path <- withr::local_tempfile(fileext = ".csv")
  text <- paste0(lines, eol, collapse = "")
  writeBin(iconv(text, "UTF-8", as, toRaw = TRUE)[[1]], path)
  queue_log(path, "came", "took", group = "d\u00eda", unit = "mins", ...)
}

test_that("a file gives the same log however it was saved", {
  clean <- read_saved(lines)
  expect_equal(clean$interarrival, c(NA, 2.5, NA))
  expect_equal(clean$service, c(3, 1.5, 2.25))
  marked <- c(paste0("\ufeff", lines[[1]]), lines[-1])
  semicolons <- chartr(",.", ";,", lines)
  others <- list(
    marked, semicolons, c("sep=;", semicolons), chartr(",", "\t", lines),
    chartr(",", "|", lines), gsub(",", "  ", lines), gsub(",", " , ", lines),
    c("Visits, made up", "", lines), c(lines, "Total,,6.75"),
    c(lines, "", ",,", "Source: made up"), paste0(lines, ","),
    c("D\u00cdA,Came ,TOOK", lines[-1]), c("di\u0301a,came,took", lines[-1]),
    paste0("\"", gsub(",", "\",\"", lines), "\""), c(lines, lines[[1]])
  )
  for (other in others) {
    expect_equal(quietly(read_saved(other)), clean)
  }
  for (as in c("UTF-16LE", "UTF-16BE")) {
    expect_equal(read_saved(marked, as = as), clean)
    expect_equal(read_saved(lines, as = as), clean)
  }
  expect_equal(read_saved(lines, as = "CP1252"), clean)
  expect_equal(read_saved(lines, as = "CP850", encoding = "CP850"), clean)
  expect_equal(read_saved(lines, eol = "\r\n"), clean)
  expect_equal(read_saved(lines, eol = "\r"), clean)
})

test_that("rows that are no customers are left out aloud", {
  expect_told(read_saved(c(lines, "Total,,6.75")), "1 row of totals: 4")
  units <- expect_told(read_saved(append(lines, ",h:mm:ss,min", 1)), "units")
  expect_equal(units$row, c(4, 2, 3))
})

test_that("a file that cannot be read safely says why, and where", {
  with_row <- function(row, ...) read_saved(c("Title", lines[[1]], row), ...)
  expect_refused(with_row("a,late,1"), "log", "row 1 \\(line 3 of the file\\)")
  expect_refused(with_row("a,8:00,1,5"), "log", "no header")
  expect_refused(with_row("a,8:00,\"1,500\""), "log", "decimals or .*thousands")
  expect_equal(with_row("a,8:00,\"1,500\"", dec = ",")$service, 1.5)
  expect_equal(with_row("a,8:00,\"1,500\"", dec = ".")$service, 1500)
  unclosed <- c("a,8:00,\"1", lines[-1], "a,8:00,1\"")
  expect_refused(with_row(unclosed), "log", "quotation mark .* not closed")
  expect_refused(with_row("a,8:00,01:30"), "log", "%M:%S")
  expect_equal(with_row("a,8:00,01:30", format = "%M:%S")$service, 1.5)
  expect_refused(read_saved(lines[-1]), "log", "row of names")
  expect_refused(read_saved(lines[[1]]), "log", "no rows")
  expect_refused(read_saved(""), "log", "empty")
  expect_refused(queue_log("no such.csv", "a", "b"), "log", "no file")
  expect_refused(
    queue_log(test_path("saved-format-1.rds"), "a", "b"), "log", "neither"
  )
})

test_that("a workbook's times, dates and durations keep their meaning", {
  path <- test_path("made-up-visits.xlsx")
  read <- function(...) quietly(queue_log(path, "came", start = "start", ...))
  for (sheet in list(NULL, "Dated", 2)) {
    log <- read(end = "end", sheet = sheet)
    expect_equal(log$time, c(520, 530, 565))
    expect_equal(log$wait, c(20, 20, 0))
    expect_equal(read(service = "took", sheet = sheet), log)
  }
  expect_equal(read(service = "mins", unit = "mins")$service, c(8, 8, 6.125))
  expect_told(queue_log(path, "came", "took"), "Clock.*sheet.*Dated")
  expect_refused(read(end = "end", sheet = "May"), "argument", "Dated")
})

test_that("a workbook on which readxl would crash or stall is survived", {
  read <- function(name) {
    queue_log(test_path(name), "came", "took", unit = "mins")
  }
  expect_refused(read("made-up-broken-text.xlsx"), "log", "marked as text")
  expect_equal(read("made-up-far-cell.xlsx")$service, c(2, 3))
})

test_that("several sheets are joined, each a group", {
  path <- test_path("made-up-visits.xlsx")
  sheets <- c("Clock", "Dated")
  twice <- list(file_table(list(c("9:00", "9:10"), c("4", "x")), list(
    names = c("Came", "mins"), line = 1
  )), file_table(list("7", "9:05"), list(names = c("MINS", "came"), line = 3)))
  joined <- join_sheets(twice, c("Mon", "Tue"), c("came", "mins"))
  expect_equal(as.list(joined), ignore_attr = TRUE, list(
    c("9:00", "9:10", "9:05"), c("4", "x", "7"), c("Mon", "Mon", "Tue")
  ))
  expect_match(
    describe_rows(2:3, file_details(joined)$above),
    "line 3 of Mon, line 4 of Tue"
  )

  names(twice[[2]])[[1]] <- "other"
  expect_refused(join_sheets(twice, sheets, "mins"), "log", "Dated.*mins")
  read <- function(...) {
    queue_log(path, service = "took", interarrival = "mins", unit = "mins", ...)
  }
  log <- expect_told(read(sheet = sheets), "each sheet for a group")
  expect_equal(log$group, rep(sheets, each = 3))
  expect_equal(log$service, rep(quietly(read(sheet = 2))$service, 2))
  expect_refused(read(sheet = c(2, 2)), "argument", "sheets")
})

read_desks <- function(..., header = "desk,came,took") {
  path <- withr::local_tempfile(lines = c(header, ...), fileext = ".csv")
  log <- queue_log(path, "came", "took", group = "desk", unit = "mins")
  log[order(log$row), ]
}

test_that("quotation marks inside a cell are read as they were meant", {
  written <- c(
    'Desk "A"' = '"Desk ""A"""', '"' = '""""', 'a,""b' = '"a,""""b"',
    '5" disk' = '5" disk', 'c""d' = 'c""d', "C:\\" = '"C:\\"'
  )
  expect_equal(read_desks(paste0(written, ",1,1"))$group, names(written))
  expect_equal(read_desks('"D \\"A\\"",1,1')$group, 'D "A"')
  expect_equal(read_desks('a,"=""8:05""",1')$time, 485)
  expect_refused(
    read_desks("a,1,1", '"b "c", d",2,1'), "log", "Line 3 has a stray"
  )
})

# fread() samples the first 100 lines, and others only in a long file.
test_that("an odd cell is read alike wherever in the file it is", {
  meant <- c(
    '"Big" box' = '"Big" box', '"Big' = '"Big', '"' = '"', '""a' = '""a',
    '"a "b" c"' = '"a "b" c"', '"a,b"' = "a,b", '"a\nb"' = "a b",
    '"a \\"b\\", c"' = 'a "b", c', "a\032b" = "a b", "a\037b" = "a b"
  )
  for (row in c(1, 120, 150)) {
    for (written in names(meant)) {
      desks <- replace(rep("x", 150), row, written)
      log <- read_desks(paste0(1:150, ",1,", desks), header = "came,took,desk")
      expect_equal(log$time, 1:150)
      expect_equal(log$group, replace(desks, row, meant[[written]]))
    }
  }
  rows <- paste0("a,", 1:150, ",1")
  wide <- replace(rows, 120, paste0(rows[[120]], strrep(",", 5000)))
  expect_equal(read_desks(wide, "\032")$time, 1:150)
})

test_that("any text comes back from a quoted cell", {
  withr::local_seed(1)
  path <- withr::local_tempfile()
  for (separator in separators) {
    pieces <- c("\"", "\"", "a", "\u00e9", "\\", separators)
    notes <- replicate(300, paste(sample(pieces, 4, TRUE), collapse = ""))
    notes[[200]] <- "two\nlines"
    quoted <- paste0("\"", gsub("\"", "\"\"", notes), "\"")
    rows <- paste(c("note", quoted), c("n", 1:300), sep = separator)
    writeLines(rows, path, useBytes = TRUE)
    table <- read_log_file(path, c("note", "n"), NULL, NULL)
    expect_equal(table$note, notes)
    expect_equal(table$n, as.character(1:300))
  }
})

test_that("names and cells may run over lines, which errors still count", {
  headers <- c(
    '"a\nnote",desk,came,took', 'size 5",desk,came,took',
    '"a ""b"", c", "desk" ,"came\n",took'
  )
  for (header in headers) {
    expect_equal(read_desks("x,a,3,2", header = header)$service, 2)
  }
  expect_refused(
    read_desks('"a\nb",1,1', "a,late,1"), "log", "row 2 \\(line 4 of"
  )
  expect_told(read_desks("a,1,1", "\u00b9 estimated"), "1 note: 2")
})

test_that("labels survive a stray byte, and a guessed code page is told", {
  path <- withr::local_tempfile()
  read <- function(..., encoding = NULL) {
    writeBin(c(charToRaw("g,a,s,note\n"), ...), path)
    queue_log(path, "a", "s", group = "g", encoding = encoding)$group
  }
  cafes <- charToRaw("Caf\u00e9,1,1\nCaf\u00e9,2,1,")
  expect_equal(quietly(read(cafes, as.raw(0x96))), rep("Caf\u00e9", 2))
  added <- iconv("\nCaf\u00e9,3,1", "UTF-8", "CP1252", toRaw = TRUE)[[1]]
  expect_equal(quietly(read(cafes, added)), rep("Caf\u00e9", 3))
  russian <- iconv("\u0434\u0430,1,1", "UTF-8", "CP1251", toRaw = TRUE)[[1]]
  expect_told(read(russian), "CP1252.*encoding")
  stated <- expect_silent(read(russian, encoding = "CP1251"))
  expect_equal(stated, "\u0434\u0430")
})
