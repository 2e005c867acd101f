excel <- function(minutes, zero = "1899-12-31") {
  as.POSIXct(zero, tz = "UTC") + 60 * minutes
}

test_that("each class and spelling of time gives the same gap", {
  arrivals <- list(
    data.table::as.ITime(c("08:15:30", "08:17:45")), excel(c(495.5, 497.75)),
    excel(c(495.5, 497.75), "1904-01-01"), c("08.15.30", "08.17.45"),
    c("8.15.30 am", "8.17.45 a.m."), c("\uff18:15:30", "'8:17:45"),
    paste("14/2/24", c("8:15:30", "8:17:45")),
    paste("05/06/2024", c("8:15:30", "8:17:45")),
    paste("Feb 5, 2024", c("8:15:30 AM", "8:17:45 AM")),
    paste("05-Feb-24", c("08.15.30", "08.17.45")),
    c("20240301T081530", "20240301T081745"),
    paste("2024-03-01", c("08:15:30", "08:17:45"), "CET"),
    paste0("2024-03-01T", c("08:15:30", "08:17:45"), "-05:00"),
    as.POSIXct("2024-03-01 08:15:30", tz = "Asia/Tokyo") + c(0, 135)
  )
  if (rlang::is_installed("lubridate")) {
    withr::local_timezone("UTC")
    arrivals <- c(arrivals, list(lubridate::hms(c("8:15:30", "8:17:45"))))
  }
  for (came in arrivals) {
    expect_equal(expect_silent(read_durations(came))$time, c(495.5, 497.75))
  }
  for (took in list(excel(c(0.75, 1.5)), c("45 s", "1m 30s"))) {
    expect_equal(read_durations(excel(c(480, 482)), took)$service, c(0.75, 1.5))
  }
})

test_that("a 12-hour clock is noticed, and read when the user says so", {
  noon <- c("11:40", "12:10", "12:50", "1:05")
  for (date in c("", "2024-03-01 ")) {
    read <- function(...) read_durations(paste0(date, noon), ...)
    expect_refused(read(), "log", "12-hour .* row 4")
    format <- paste0(if (nzchar(date)) "%Y-%m-%d ", "%I:%M")
    expect_equal(read(format = format)$time, c(700, 730, 770, 785))
  }
  classed <- data.table::as.ITime(noon)
  expect_equal(gaps_of(read_durations(classed, format = "%I")), c(30, 40, 15))
  expect_refused(read_visits("12:55", "12:58", "1:04"), "log", "12-hour")
  stated <- read_visits("12:55", "12:58", "1:04", format = "%I:%M")
  expect_equal(stated$service, 6)
  expect_silent(read_durations(c("5:30", "7:00", "10:00", "12:10")))
})

test_that("midnight is crossed only where it is plain", {
  unclear <- excel(c(1410, 1430, 10, 25))
  expect_refused(read_durations(unclear), "log", "midnight")
  late <- expect_told(read_visits("23:55", "23:58", "0:04"), "past midnight")
  expect_equal(c(late$wait, late$service), c(3, 6))
  night <- c("18:00", "20:00", "23:50", "0:30", "3:00", "6:00", "9:00")
  expect_warned(read_durations(night), "log", "starts again in row 4")
})
