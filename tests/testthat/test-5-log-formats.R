test_that("the data settle the order of day and month, or the user must", {
  gap <- function(...) gaps_of(read_durations(...)) / 1440
  expect_equal(gap(c("2/5/24 9:00", "2/14/24 9:00")), 9)
  expect_equal(gap(c("5/2/24 9:00", "14/2/24 9:00")), 9)
  expect_equal(gap(c("24/02/05 9:00", "24/02/14 9:00")), 9)
  open <- c("2/5/24 9:00", "2/6/24 9:00")
  expect_refused(gap(open), "log", "ambiguous.*%m/%d/%y %H:%M")
  expect_equal(gap(open, format = "%m/%d/%y %H:%M"), 1)
  expect_equal(gap(open, format = "%d/%m/%y %H:%M"), 31)
  expect_refused(gap(open, format = "%m/%d/%Y %H:%M"), "log", "four digits")
  expect_refused(gap(c("13/2/24 9:00", "2/14/24 9:00")), "log", "day/month")
  expect_refused(gap("9:00 PM", format = "%H:%M"), "log", "format")
})

test_that("every code of a format reads the same moment", {
  written <- c(
    "%Y-%m-%d %H:%M:%S" = "2024-03-01 20:05:%s",
    "%FT%T" = "2024-03-01T20:05:%s",
    "%H.%M.%S.%d.%m.%Y" = "20.05.%s.01.03.2024", "%x %X" = "24/03/01 20:05:%s",
    "%c" = "Fri Mar  1 20:05:%s 2024", "%D%n%r" = "03/01/24 08:05:%s pm",
    "%+" = "Fri Mar 1 20:05:%s MSK 2024", "%Ex%t%EX" = "24/3/1 20:05:%s",
    "%A %e %B %C%y %k:%M:%OS3" = "FRIDAY 1 march 2024 20:05:%s.000",
    "%Y %j %R:%OS" = "2024 061 20:05:%s,0", "%Y%m%d%H%M%S" = "202403012005%s",
    "%Y %U %w %T" = "2024 08 5 20:05:%s", "%Y %W %u %T" = "2024 09 5 20:05:%s",
    "%-d %h %Y %l:%OM:%S %P" = "1 Mar 2024 8:05:%s p.m.",
    "%F %H:%M:%S %p" = "2024-03-01 08:05:%s PM",
    "%F %T %p" = "2024-03-01 20:05:%s PM",
    "%F (%%d) %T%z" = "2024-03-01 (%%d) 20:05:%s+0000"
  )
  for (format in names(written)) {
    data <- data.frame(
      came = sprintf(written[[format]], c("15", "45")),
      end = as.POSIXct("2024-03-01 20:06:45", tz = "UTC") + c(0, 60)
    )
    log <- expect_silent(queue_log(data, "came", end = "end", format = format))
    expect_equal(c(log$time, log$service), c(1205.25, 1205.75, 1.5, 1))
  }
  expect_equal(read_durations(1709280000.6, format = "%s")$time, 480.01)
  expect_equal(read_durations("1 115", format = "%d %H%M")$time, 75)
  long <- read_durations(0, "100:30:00", format = c(service = "%T"))
  expect_equal(long$service, 6030)
})

test_that("a time that does not fit its format is refused", {
  bad <- c(
    "08:10:75", "08:20:", "08:10:60", "08:10:1e1", "08:10:-5", "08:10:0x1",
    "08:10:NaN", "08:10:10 PM", "08:10:10~", "08:60:00", "25:10:00", "08:10"
  )
  for (came in bad) {
    expect_refused(
      read_durations(c("08:00:10", came), format = "%H:%M:%S"),
      "log", "does not fit .* row 2\\."
    )
  }
  expect_refused(read_durations(bad, format = "%T"), "log", "and 7 more")
  bad <- c(
    "%F %R" = "2023-02-29 08:00", "%Y %j %R" = "2023 366 08:00",
    "%F %H" = "2024-03-18", "%F %T" = "2024-03-01 24:00:01",
    "%a %F %R" = "Mon 2024-03-01 08:00", "%I:%M %p" = "13:00 PM",
    "%Y %U %w %R" = "2024 00 0 08:00", "%s" = "1709280000000"
  )
  for (format in names(bad)) {
    expect_refused(read_durations(bad[[format]], format = format), "log", "fit")
  }
  for (came in c("2024-03-011 08:00", "1/3/202 08:00")) {
    expect_refused(read_durations(came), "log", "does not exist")
  }
  for (format in c("%H:%m", "%F %H:%m", "%R:%s", "%Q", "%Y %U %R", "%%", "%")) {
    expect_refused(read_durations("8:00", format = format), "argument")
  }
})

test_that("24:00 and a leap second are the next midnight", {
  for (format in list(NULL, "%F %T")) {
    for (last in c("24:00:00", "23:59:60")) {
      came <- paste("2016-12-31", c("23:50:00", last))
      expect_equal(gaps_of(read_durations(came, format = format)), 10)
    }
  }
  expect_equal(gaps_of(read_durations(c(2350, 2410), format = "%H%M")), 20)
})

test_that("a date may leave out only what no gap depends on", {
  gap <- function(format, ..., tz = NULL) {
    came <- paste(c(...), c("23:50", "0:10"))
    gaps_of(read_durations(came, format = paste(format, "%R"), tz = tz))
  }
  expect_equal(gap("%d/%m", "28/02", "29/02"), 20)
  expect_equal(gap("%a", "Mon", "Tue"), 20)
  expect_equal(gap("%d/%m", "1/6", "2/6", tz = "Europe/London"), 20)
  expect_refused(gap("%d/%m", "28/02", "01/03"), "log", "leave out")
  expect_refused(gap("%d/%m", "31/12", "01/01"), "log", "leave out")
  expect_refused(gap("%d", "30", "1"), "log", "leave out")
  expect_refused(gap("%a", "Sun", "Mon"), "log", "leave out")
  expect_refused(gap("%d/%m", "27/3", "28/3", tz = "Europe/London"), "log")
  expect_refused(gap("%x", "03/01/24", "03/02/24"), "log", "%m/%d/%y")
})

test_that("a clock change counts however the date is written", {
  gap <- function(came, ..., tz = "Europe/London") {
    gaps_of(read_durations(came, tz = tz, ...))
  }
  times <- c("00:50:00", "02:10:00")
  expect_equal(gap(paste("24/03/31", times), format = "%x %X"), 20)
  expect_equal(gap(paste("Sun Mar 31", times, 2024), format = "%c"), 20)
  expect_equal(gap(paste("2024 12 0", times), format = "%Y %U %w %T"), 80)
  expect_refused(gap(paste("24/03/31", times)), "log", "%y/%m/%d %H:%M:%S")
  open <- paste("10/03/2024", c("1:50", "3:10"))
  expect_refused(gap(open, tz = "America/New_York"), "log", "ambiguous")
  expect_equal(gap(open), 80)
})

test_that("zones mean the same with a format as without", {
  for (format in list(NULL, "%F %R%z", "%F %R %Z")) {
    read <- function(zones, ...) {
      came <- paste("2024-03-01", c("08:00", "08:10"), zones)
      read_durations(came, format = format, ...)
    }
    for (zone in c("+0530", "-05:00", "+05", "Z", "GMT+5", "MSK", "CET")) {
      expect_equal(expect_silent(read(zone))$time, c(480, 490))
    }
    expect_equal(read("+0530", tz = "Asia/Tokyo")$time, c(690, 700))
    expect_equal(gaps_of(read(c("+01:00", "UTC"))), 70)
    expect_refused(read(c("CET", "CEST")), "log", "by name")
    expect_refused(read(c("GMT", "BST")), "log", "by name")
    expect_refused(read("+0575"), "log", "offset .* not exist")
    expect_refused(read("+1500"), "log", "offset .* not exist")
  }
  undated <- read_durations(c("08:00+0530", "02:40Z"), format = "%R%z")
  expect_equal(undated$time, c(480, 490))
})

test_that("a bare date or a column without a zone is not taken for UTC", {
  came <- c("2024-03-01 23:50+05:00", "2024-03-02", "2024-03-02 00:10+05:00")
  expect_equal(gaps_of(read_durations(came)), c(10, 10))
  came[[3]] <- "2024-03-02 00:10+04:00"
  expect_refused(read_durations(came), "log", "lacks the time zone .* row 2")
  read <- function(came, end, ...) {
    data <- data.frame(
      came = paste("2024-03-01 08:00", came),
      end = paste("2024-03-01 08:10", end)
    )
    queue_log(data, "came", end = "end", ...)$service
  }
  expect_refused(read("+05:00", ""), "log", "end lacks the time zone")
  expect_equal(read("+05:00", "", tz = "Asia/Karachi"), 10)
  expect_refused(read("EST", "Z"), "log", "by name")
  expect_refused(read("CEST", "CET"), "log", "by name")
  expect_equal(read("CET", "CET"), 10)
})

test_that("a format that a hint offers reads the log", {
  gaps <- function(came) {
    logs <- follow_hints(read_durations(came))
    vapply(logs, function(log) utils::tail(gaps_of(log), 1), 0)
  }
  written <- c(
    "%s/2/24 9:00+01:00", "%s.2.2024. 9.00.30", "%s-2-24, 9:00:00,5 p.m.",
    "%s/2/2024 at 9 PM CET", "%s/2/24T090000"
  )
  for (one in written) {
    expect_equal(gaps(sprintf(one, 1:2)), 1440 * c(1, 31))
  }
  for (one in c("%s", "%s:00", "1 Mar 2024 %s", "14/2/24 %s:30")) {
    noon <- sprintf(one, c("11:40", "12:10", "12:50", "1:05"))
    expect_equal(gaps(noon)[[1]], 15)
  }
  expect_refused(
    read_durations(c("13/2/24 9:00", "2/14/24 9:00")), "log", "year first"
  )
  data <- data.frame(came = "1 March, 24h 8", w = "01:30", s = "02:30")
  logs <- follow_hints(
    queue_log(data, "came", "s", wait = "w", format = "%d %B, %yh %H")
  )
  expect_equal(c(logs[[1]]$wait, logs[[2]]$service), c(90, 2.5))
})
