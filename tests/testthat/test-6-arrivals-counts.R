test_that("absent rows that matter warn, and `missing` settles them", {
  rows <- data.frame(
    day = c(1:30, 7, 19), at = c(rep("15:00", 30), "14:00", "16:00"), n = 120
  )
  total <- function(...) {
    profile <- queue_arrivals(rows, "at", "n", group = "day", ...)
    sum(period_counts(profile))
  }
  expect_warned(quietly(total()), "log", "zero.*128")
  zero <- expect_silent(ignoring("dispersion", total(missing = "zero")))
  expect_equal(zero, 128)
  expect_equal(expect_silent(total(missing = "unknown")), 360)
  expect_refused(total(missing = TRUE), "argument", "zero")
  closed <- expect_silent(counted(c("9:00", "9:30", "10:30"), missing = "zero"))
  expect_equal(closed$rate, c(1, 2, 0, 0.5))
  expect_told(
    counted(on_monday(c(540, 600, 3420, 3480)), 9, missing = "zero"), "1 date"
  )
})

test_that("a dated report may begin and end part of the way through a day", {
  profile <- expect_no_warning(quietly(counted(on_monday(60 * 12:59), 3)))
  expect_profile(profile, rep(0.05, 24), 60 * 0:24)
})

test_that("blanks are unknown, with a warning if they seem to be zeros", {
  rows <- data.frame(at = c("9:00", "10:00"), mon = 60, tue = c(60, NA))
  days <- c("mon", "tue")
  read <- function(...) quietly(queue_arrivals(rows, "at", days, ...))
  expect_equal(expect_warned(read(), "log", "blank")$rate, c(1, 1))
  expect_equal(expect_silent(read(missing = "unknown"))$rate, c(1, 1))
})

test_that("`interval` adds up counts, and a lost row does not tilt them", {
  starts <- c("9:30", "10:00", "10:30", "11:00")
  merged <- expect_silent(counted(starts, c(30, 10, 50, 15), interval = 60))
  expect_profile(merged, c(1, 1, 0.5), c(570, 600, 660, 690))
  expect_equal(attr(merged, "sampling")$covariance, merged$rate / c(30, 60, 30))
  offset <- counted(c("9:10-9:40", "9:40-10:10"), 30, interval = 60)
  expect_profile(offset, 1, c(550, 610))
  rows <- data.frame(at = starts[2:3], n = c(10, 50), day = 1)
  rows <- rbind(rows, data.frame(at = starts[[2]], n = 10, day = 2))
  lost <- queue_arrivals(
    rows, "at", "n", group = "day", interval = 60, missing = "unknown"
  )
  expect_profile(lost, 1, c(600, 660))
  expect_warned(counted(starts, 9, interval = 45), "argument", "multiple")
})

test_that("a point that may mark thousands is never passed in silence", {
  hours <- c("9:00", "10:00", "11:00")
  counts <- c("1.200", "900", "1.020")
  expect_refused(counted(hours, counts), "log", "thousands")
  expect_equal(counted(hours, counts, dec = ",")$rate, c(20, 15, 17))
  expect_warned(counted(hours, as.double(counts)), "log", "thousands")
  expect_warned(counted(hours, counts[c(1, 3, 3)]), "log", "thousands")
  expect_silent(counted(hours, c("1.25", "900", "1.020")))
  expect_silent(counted(hours, c(12.5, 90, 1.125)))
  path <- withr::local_tempfile(lines = c("t,n", paste0(hours, ",", counts)))
  expect_refused(queue_arrivals(path, "t", "n"), "log", "thousands")
})
