test_that("every way of writing intervals gives the same profile", {
  ways <- list(
    c("11:30", "12:00", "12:30"),
    c("11:30-12:00", "12:00-12:30", "12:30-13:00"),
    c("11:30 \u2013 11:59", "12:00 \u2013 12:29", "12:30 \u2013 12:59"),
    c("11:30:00 to 11:59:59", "12:00:00 to 12:29:59", "12:30:00 to 12:59:59"),
    c("11:30-12:00 PM", "12:00-12:30 PM", "12:30-1:00 PM"),
    c("11:30 am - 12 pm", "12 pm - 12:30 pm", "12:30 pm - 1 pm"),
    paste("2024-03-01", c("11:30-12:00", "12:00-12:30", "12:30-13:00")),
    paste0("2024-03-01T", c("11:30", "12:00", "12:30"), ":00-05:00"),
    as.POSIXct("2024-03-01 11:30", tz = "Asia/Tokyo") + 1800 * 0:2,
    c(690, 720, 750)
  )
  for (time in ways) {
    expect_profile(expect_silent(counted(time)), c(1, 2, 0.5), 690 + 30 * 0:3)
  }
  expect_profile(
    counted(c(1130, 1200, 1230), format = "%H%M"), c(1, 2, 0.5), 690 + 30 * 0:3
  )
  expect_profile(
    counted(ways[[1]], unit = "hours"), c(60, 120, 30), 11.5 + 0:3 / 2
  )
  expect_profile(
    counted(c("23:00", "00:00", "01:00")), c(2, 4, 1) / 4, 1380 + 60 * 0:3
  )
  expect_profile(
    counted(c("8-9", "9-11", "11-12"), unit = "hours"), c(30, 30, 15),
    c(8, 9, 11, 12)
  )
  expect_output(print(counted(ways[[2]])), "from 11:30 to 12:00")
  for (days in list(0, 45352)) {
    serials <- days + round((690 + 30 * 0:2) / 1440, 10)
    expect_refused(counted(serials), "log", "number_unit")
    expect_profile(
      counted(serials, number_unit = "days"), c(1, 2, 0.5), 690 + 30 * 0:3
    )
  }
})

test_that("a report's days are averaged, in rows or in columns", {
  file <- system.file("extdata", "calls.csv", package = "queuegrad")
  expect_message(
    profile <- queue_arrivals(file, "interval", "calls", group = "day"),
    "totals"
  )
  rows <- utils::read.csv(file, skip = 1)[1:70, ]
  wide <- data.frame(at = rows$Interval[1:14], matrix(rows$Calls, 14))
  expect_profile(profile, unname(rowMeans(wide[-1])) / 30, 540 + 30 * 0:14)
  expect_equal(queue_arrivals(wide, "at", names(wide)[-1]), profile)
  expect_equal(attr(profile, "sampling")$covariance, profile$rate / 150)
})

test_that("a missing interval is unknown if busy, and none if quiet", {
  rows <- data.frame(
    day = c(1, 1, 1, 2), at = c("9:00", "9:30", "10:00", "9:00"),
    calls = c(30, 60, 2, 30)
  )
  said <- capture_messages(
    profile <- ignoring(
      "log", queue_arrivals(rows, "at", "calls", group = "day")
    )
  )
  expect_profile(profile, c(30, 60, 1) / 30, 540 + 30 * 0:3)
  expect_match(said[[1]], "10:00-10:30.*none")
  expect_match(said[[2]], "09:30-10:00.*other days")
  closed <- expect_warned(
    counted(c("9:00", "9:30", "10:30")), "log", "10:00-10:30"
  )
  expect_equal(closed$rate, c(1, 2, 0, 0.5))
})

test_that("arrival times alone are counted, a date at a time", {
  withr::local_seed(1)
  seconds <- c(
    outer(3600 * (9 + 4 * sqrt(stats::runif(300))), 86400 * 0:1, "+")
  )
  rows <- data.frame(came = format(.POSIXct(seconds, "UTC")))
  profile <- expect_silent(queue_arrivals(rows, "came", interval = 60))
  hours <- tabulate(seconds %% 86400 %/% 3600 - 8)
  expect_profile(profile, hours / 120, 540 + 60 * 0:4)
  expect_equal(sum(period_counts(queue_arrivals(rows, "came"))), 300)
})

test_that("days that differ have a day_cv, and Poisson days seldom warn", {
  withr::local_seed(1)
  read <- function(level) {
    rows <- expand.grid(at = 30 * 0:9, day = seq_along(level))
    rows$calls <- stats::rpois(nrow(rows), 20 * level[rows$day])
    queue_arrivals(rows, "at", "calls", group = "day")
  }
  uneven <- expect_silent(read(c(0.7, 1, 1.3, 1)))
  expect_equal(uneven$day_cv, stats::sd(c(0.7, 1, 1.3, 1)), tolerance = 0.3)
  warned <- replicate(100, length(capture_warnings(read(rep(1, 4)))))
  expect_lte(sum(warned), 3)
})

test_that("its errors reach queue_uncertainty()", {
  profile <- counted(c("9:00", "9:30", "10:00"))
  model <- ggc(profile, rv_exp(mean = 2), 4, patience = rv_exp(mean = 3))
  row <- queue_uncertainty(model, measure = "abandoned")
  slopes <- queue_exact(model, sprintf("arrival[%d].rate", 1:3), 1,
    measure = "abandoned"
  )$estimate
  expect_equal(
    row$std.error, sqrt(sum(slopes^2 * profile$rate / 30)), tolerance = 0.02
  )
})

test_that("what cannot be read is refused, with its cause", {
  refuses <- function(code, why) expect_refused(code, "log", why)
  hours <- c("9:00", "10:00", "11:00")
  refuses(counted(c("9:00", "9:00", "9:30")), "repeats.*group")
  refuses(counted(c("9:00", "9:30", "10:10")), "evenly")
  refuses(counted(c("9:00-10:00", "9:30-10:00", "10:00-11:00")), "overlap")
  refuses(counted(c(830, 900, 930, 1000), 1:4), "%H%M")
  refuses(counted(hours, c("3", "many", "2")), "not a count")
  refuses(counted(hours, c(3, -1, 2)), "negative")
  refuses(counted(hours, c(0, 0, 0)), "Nobody")
  refuses(queue_arrivals(data.frame(a = 1), "b"), "`time`")
  expect_refused(counted("9:00", 4), "argument", "interval")
})

test_that("no argument or column, however odd, gives a raw error", {
  skip_on_cran()
  odd <- list(
    NULL, NA, NA_character_, "", character(), 0, -1, Inf, NaN, 1e308, 1e-300,
    TRUE, 1i, c(1, 2), c("t", "t"), "n", list("t"), matrix(1), sum, Sys.Date(),
    factor("t"), as.raw(1), "{", "%H", quote(t), data.frame()
  )
  expect_ours <- function(arguments) {
    call <- as.call(c(quote(queue_arrivals), lapply(arguments, enquote)))
    outcome <- attempt_call(call)$outcome
    expect_false(outcome == "broke", label = show_call(call))
  }
  rows <- data.frame(t = c(30, 60, 90), n = 5, g = 1)
  cells <- c(
    lapply(Filter(function(x) is.vector(x) && length(x) > 0, odd), rep_len, 3),
    list(
      c(-1e308, 0, 1e308), c(1, 2, NA), 1e15 + 0:2, Sys.Date() + 0:2, diag(3),
      c("9:00-", "-", "9-8"), c("25:61", "1e999", "{x}"), as.raw(1:3),
      as.difftime(c(1, 2, Inf), units = "mins"), on_monday(c(0, 1, Inf))
    )
  )
  for (count in list(NULL, "n")) {
    usual <- list(data = rows, time = "t", count = count)
    others <- c("group", "interval", "number_unit", "format", "missing")
    for (name in c(names(usual), others)) {
      for (value in odd) expect_ours(replace(usual, name, list(value)))
    }
    for (name in names(rows)) {
      for (column in cells) {
        usual$data <- rows
        usual$data[[name]] <- column
        expect_ours(c(usual, group = "g"))
      }
    }
  }
})
