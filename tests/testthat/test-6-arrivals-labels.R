expect_hourly <- function(profile, opens, hours = 3) {
  expect_profile(profile, rep(1, hours), 60 * (opens + 0:hours))
}

test_that("labels are read as a person would read them", {
  ways <- list(
    c("1100-1200", "1200-1300", "1300-1400"), c("11h", "12h", "13h"),
    c("1100-1159", "1200-1259", "1300-1359"), c("11-12", "12-13", "13-14"),
    c("11:00-12:00", "12:00-1:00", "1:00-2:00"), c("11-12", "12-1", "1-2"),
    c("11:00", "12:00", "1:00"), c("1:00", "11:00", "12:00"),
    c("11am-noon", "noon-1pm", "1pm-2"), c("11-12pm", "12-1pm", "1-2pm"),
    c("11a-12p", "12p-1p", "1p-2p"), c("11 to 12", "12 to 13", "13 to 14"),
    c("11.00\u201312.00", "12.00\u201313.00", "13.00\u201314.00"),
    c("11-12 Uhr", "12-13 Uhr", "13-14 Uhr"), paste(11:13 * 100, "hrs"),
    c("11:00-12:00", "12:01-13:00", "13:01-14:00"), cut(11:13 + 0.5, 11:14),
    sprintf("2024-03-01 %d:00 - 2024-03-01 %d:00", 11:13, 12:14)
  )
  for (time in ways) {
    expect_hourly(expect_silent(quietly(counted(time, 60))), 11)
  }
  padded <- list(
    c("0800", "0900", "1000"), c("08.00", "09.00", "10.00"),
    c("0800-0900", "0900-1000", "1000-1100"), c("080000", "090000", "100000")
  )
  for (time in padded) expect_hourly(expect_silent(counted(time, 60)), 8)
  night <- c("2200-2300", "2300-0000", "0000-0100")
  expect_hourly(counted(night, 60), 22)
  expect_hourly(counted(rev(night), 60, format = "%H%M"), 22)
  expect_hourly(counted(c(22, 23, 0), 60, number_unit = "hours"), 22)
  expect_hourly(counted(c("22:00-23:00", "23:00-23:59"), 60), 22, 2)
  for (day in c("00:00-24:00", "0:00-23:59", "12am-12am")) {
    expect_profile(counted(day, 1440), 1, c(0, 1440))
  }
  for (hour in list(8:10, c(800, 900, 1000))) {
    rows <- data.frame(date = as.Date("2024-03-01"), hour, n = 60)
    expect_hourly(queue_arrivals(rows, c("date", "hour"), "n"), 8)
  }
})

test_that("bare numbers keep their unit, and warn if they look like a clock", {
  for (time in list(8:10, c("8", "9", "10"), c(8, 9, 10) * 100)) {
    profile <- expect_warned(counted(time, 60), "log", "on a clock")
    expect_equal(profile$breaks[1:3], as.double(time))
    followed <- follow_hints(counted(time, 60))
    expect_hourly(followed[[1]], 8)
    expect_equal(followed[[2]], profile)
  }
  for (time in list(0:2 * 10, c(480, 540, 600), c("0-15", "15-30", "30-45"))) {
    expect_silent(counted(time))
  }
  expect_silent(counted(8:10, unit = "hours"))
  minutes <- c("8-9", "9-10", "10-11")
  expect_told(counted(minutes), "times of day.*number_unit")
  expect_equal(counted(minutes, number_unit = "mins")$breaks, 8:11)
  expect_equal(quietly(counted(c("10-15", "15-20"), 1))$breaks, 300 * 2:4)
  expect_warned(counted(c(8.5, 9, 9.5)), "log", "hours")
  expect_refused(counted("2024-03-01 8:00 - 2024-03-03 9:00"), "log", "time")
  expect_warned(tallied(rep(9:16, 30)), "log", "hours")
})

test_that("a 12-hour clock that goes round the dial is asked about", {
  time <- paste0(c(8:12, 1:8), ":00")
  expect_refused(counted(time, 60), "log", "12-hour.*%I:%M")
  expect_hourly(counted(time, 60, format = "%I:%M"), 8, 13)
  expect_hourly(expect_silent(counted(paste0(1:12, ":00"), 60)), 1, 12)
  came <- sprintf("%d:%02d", rep(c(11, 12, 1), each = 60), 0:59)
  expect_refused(tallied(came), "log", "12-hour")
  expect_hourly(tallied(came, format = "%I:%M", interval = 60), 11)
})

test_that("a night is one day, however its rows are dated", {
  minutes <- rep(1319 + 1:240 * 2, 3)
  night <- rep(1:3, each = 240)
  came <- on_monday(minutes + 1440 * night)
  rows <- data.frame(came, night, clock = format(came, "%H:%M"))
  read <- function(...) queue_arrivals(rows, ..., interval = 120)
  for (profile in expect_silent(list(
    read("came"), read("came", group = "night"), read("clock", group = "night")
  ))) {
    expect_profile(profile, rep(0.5, 4), 1320 + 120 * 0:4)
  }
  starts <- on_monday(60 * c(outer(22:29, c(0, 48), "+")))
  expect_hourly(expect_silent(counted(starts, 60)), 22, 8)
})
