test_that("logs and schedules read the same times of day", {
  minutes <- c(
    "8:30" = 510, " 08:30:30 " = 510.5, "12:30 am" = 30, "12:30PM" = 750,
    "2:15 p.m." = 855, "8h30" = 510, "8 pm" = 1200, "08.30.15" = 510.25
  )
  for (text in names(minutes)) {
    expect_equal(read_clock(text, "start"), minutes[[text]])
    expect_equal(read_durations(text)$time, minutes[[text]])
  }
  for (bad in list("8.30", "24:00", "8:60", "13:00 pm", "", NA_character_, 8)) {
    expect_refused(read_clock(bad, "start"), "argument", "time of day")
  }
})

test_that("a clock is written to the minute, or exactly", {
  expect_equal(format_clock(c(509.5, 1440, -10)), c("08:30", "00:00", "23:50"))
  expect_equal(format_clock(c(510, 1440), exact = TRUE), c("08:30", "24:00"))
  expect_equal(format_clock(c(0, 0.5), exact = TRUE), c("00:00:00", "00:00:30"))
})
