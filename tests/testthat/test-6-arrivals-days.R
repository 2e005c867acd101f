read_report <- function(report, ...) {
  queue_arrivals(report, c("date", "time"), "calls", ...)
}

test_that("a report gives its day_cv, and whether it repeats", {
  report <- hourly_report(400, cv = 0.2)
  expect_silent(day <- read_report(report))
  # The cv of 400 days has a relative error of 1 / sqrt(800).
  expect_equal(day$day_cv, 0.2, tolerance = 4.5 / sqrt(800))
  expect_true(day$repeats)
  expect_false(read_report(report[report$time >= "08:00", ])$repeats)
  expect_silent(even <- read_report(hourly_report(cv = 0)))
  expect_equal(even$day_cv, 0)
})

test_that("arrival times with a lull at midnight still run round the clock", {
  withr::local_seed(1)
  came <- as.POSIXct("2024-01-01", tz = "UTC") +
    86400 * rep(0:4, each = 300) + stats::runif(1500, 1200, 85500)
  day <- queue_arrivals(data.frame(came), "came")
  expect_equal(range(day$breaks), c(0, 1440))
  expect_true(day$repeats)
})

test_that("only what a level leaves unexplained is warned of", {
  report <- hourly_report()
  is_odd <- as.integer(report$date) %% 2 == 1
  is_morning <- report$time < "13:00"
  report$calls <- round(report$calls * ifelse(is_odd == is_morning, 1.3, 0.7))
  expect_warning(day <- read_report(report), "shape.*raising")
  report$kind <- ifelse(is_odd, "odd", "even")
  expect_silent(days <- read_report(report, by = "kind"))
  expect_named(days, c("odd", "even"))
})

test_that("a week is a list of days", {
  report <- hourly_report(weekend = 0.5)
  expect_message(read_report(report), "weekday")
  expect_silent(week <- read_report(report, by = "weekday"))
  expect_named(week, weekday_names)
  sundays <- report[format(report$date, "%u") == "7", ]
  expect_equal(week$Sunday$rate, read_report(sundays)$rate)
  undated <- report[1:24, ]
  expect_refused(
    queue_arrivals(undated, "time", "calls", by = "weekday"), "argument", "date"
  )
  report$calls[format(report$date, "%u") == "7"] <- 0
  expect_refused(read_report(report, by = "weekday"), "log", "Sunday")
})

test_that("handling times give a scale and a mean, however they are written", {
  report <- hourly_report(5)
  mean <- stats::weighted.mean(report$seconds, report$calls) / 60
  spellings <- with(report, list(
    seconds, as.character(seconds), as.difftime(seconds, units = "secs"),
    sprintf("%02d:%02d", seconds %/% 60, seconds %% 60),
    sprintf("0:%02d:%02d", seconds %/% 60, seconds %% 60),
    sprintf("%dm %ds", seconds %/% 60, seconds %% 60)
  ))
  for (aht in spellings) {
    expect_silent(day <- read_report(cbind(report, aht), service = "aht"))
    expect_equal(day$mean_service, mean)
    expect_equal(mean * day$service_scale, report$seconds[1:24] / 60)
  }
  expect_equal(gg1(day)$service, list(rv_exp(mean = day$mean_service)))
  hours <- read_report(report, service = "seconds", unit = "hours")
  expect_equal(hours$mean_service, mean / 60)
  # A busy day's handling time counts for more, and a zero for nothing.
  two <- data.frame(day = 1:3, at = "09:00-10:00", n = c(30, 10, 20))
  two$aht <- c(60, 120, 0)
  day <- queue_arrivals(two, "at", "n", group = "day", service = "aht")
  expect_equal(day$mean_service, 1.25)
})

test_that("handling times that cannot be right are refused or warned of", {
  report <- hourly_report(2, cv = 0)
  read <- function(aht, ...) {
    read_report(cbind(report, aht), service = "aht", ...)
  }
  expect_refused(read(-report$seconds), "log", "negative")
  expect_refused(read(0), "log", "no handling time")
  expect_refused(read(NA), "log", "no handling time")
  expect_refused(read("long"), "log", "not a time")
  expect_warning(read(report$seconds / 60), "service_unit")
  expect_silent(read(report$seconds / 60, service_unit = "mins"))
  expect_warning(read("3:05:00"), "hours and minutes")
  expect_warning(read(ifelse(report$time == "03:00", NA, 200)), "03:00-04:00")
  expect_refused(
    read_report(report, service = c("seconds", "calls")), "argument",
    "2 columns of handling times"
  )
  expect_refused(read_report(report, service = 185), "argument", "name of a")
})

test_that("the errors of the level and of its cv reach an uncertainty", {
  report <- hourly_report(8, cv = 0.2)
  day <- read_report(report[report$time %in% c("11:00", "12:00"), ])
  desk <- ggc(day, rv_exp(mean = 3), 7, patience = rv_exp(mean = 2))
  parts <- tidy(queue_uncertainty(desk, measure = "abandoned"))
  expect_equal(parts$term[1:2], c("arrival.level", "day_cv"))
  expect_equal(parts$std.error[[1]], day$day_cv / sqrt(8))
  slope <- queue_exact(desk, "arrival.level", 1, measure = "abandoned")$estimate
  expect_equal(parts$slope[[1]], slope, tolerance = 0.02)
})
