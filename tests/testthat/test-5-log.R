seconds <- c(0, 100, 100, 700, 1900)
lengths <- c(300, 240, 60, 601, 30)

clock_text <- function(x) {
  sprintf("%d:%02d:%02d", x %/% 3600, x %/% 60 %% 60, x %% 60)
}

read_minutes <- function(came, took = lengths / 60, ...) {
  queue_log(data.frame(came, took), "came", "took", unit = "mins", ...)
}

expect_clean <- function(log) {
  expect_equal(log$interarrival, c(diff(seconds), NA) / 60)
  expect_equal(log$service, lengths / 60)
  expect_equal(log$customer, 1:5)
}

test_that("every way of writing times gives the same log", {
  skip_on_cran()
  midnight <- as.POSIXct("2024-03-01 23:50:00", tz = "UTC") + seconds
  clock_change <- as.POSIXct("2024-10-27 00:50:00", tz = "UTC") + seconds
  attr(clock_change, "tzone") <- "Europe/London"
  morning <- 30700 + seconds
  arrivals <- list(
    seconds / 60, as.character(seconds / 60), midnight, clock_change,
    as.difftime(seconds / 3600, units = "hours"), clock_text(morning),
    factor(paste0(" ", clock_text(morning), "\u00a0")),
    paste(clock_text(morning), "pm"), clock_text(86000 + seconds),
    format(midnight), format(midnight, "%Y/%m/%dT%H:%M:%SZ"),
    format(clock_change, "%Y-%m-%d %H:%M:%S%z")
  )
  durations <- list(
    lengths / 60, factor(lengths / 60), clock_text(lengths),
    as.difftime(lengths / 86400, units = "days")
  )
  if (requireNamespace("hms", quietly = TRUE)) {
    arrivals <- c(arrivals, list(hms::hms(morning)))
    durations <- c(durations, list(hms::hms(lengths)))
  }
  for (came in arrivals) {
    for (took in durations) expect_clean(read_minutes(came, took))
  }
  expect_clean(read_minutes(midnight, lengths, number_unit = "secs"))
})

test_that("text in a time zone crosses a clock change, or says why it cannot", {
  read <- function(came) read_minutes(came, 1, tz = "Europe/London")
  spring <- read(c("2024-03-31 00:50", "2024-03-31 02:10"))
  expect_equal(spring$interarrival[[1]], 20)
  expect_refused(read("2024-03-31 01:30"), "log", "clock change")
  expect_refused(read("2024-10-27 01:30"), "log", "clock change")
})

test_that("start and end times, in any order of rows, give the same log", {
  end <- Reduce(function(free, i) max(free, seconds[i]) + lengths[i], 1:5, 0,
    accumulate = TRUE
  )[-1]
  data <- data.frame(
    came = clock_text(seconds), began = clock_text(end - lengths),
    left = clock_text(end)
  )
  withr::local_seed(1)
  for (i in 1:10) {
    shuffled <- sample(5)
    log <- queue_log(data[shuffled, ], "came", start = "began", end = "left")
    expect_clean(log)
    expect_equal(shuffled[log$row], 1:5)
  }
})

test_that("groups start afresh, in order of time or else of label", {
  data <- data.frame(
    day = c("10", "9 ", "10", "9"), came = c(5, 2, 1, 0), took = 1:4
  )
  log <- queue_log(data, "came", "took", group = "day")
  expect_equal(log$group, c("9", "9", "10", "10"))
  expect_equal(log$interarrival, c(2, NA, 4, NA))
  expect_equal(log$service, c(4, 2, 3, 1))
  data <- data.frame(day = c("Fri", "Thu"), came = c(30, 2), took = 1)
  expect_equal(
    queue_log(data, "came", "took", group = "day")$group, c("Thu", "Fri")
  )
})

test_that("fully empty rows are left out with a message, and no others", {
  data <- data.frame(came = c("0", " ", "3"), took = c(1, NA, 2), note = "")
  expect_message(log <- queue_log(data, "came", "took"), "1 fully empty row: 2")
  expect_equal(log$row, c(1, 3))
  data$note[[2]] <- "left early"
  expect_refused(queue_log(data, "came", "took"), "log", "came.*missing.*row 2")
})

test_that("ambiguous and broken times name their column and rows", {
  broken <- list(
    "day/month" = c("2024-03-01 08:00", "01/03/2024 08:31"),
    "decimal comma" = c("1", "1,5"),
    "missing" = c(1, NA),
    "not valid" = c(1, Inf),
    "not valid" = c("8:30", "8:75"),
    "not a time" = c("8:30", "late"),
    "not a time" = c("8:30", "\xff"),
    "does not exist" = c("2024-02-28 08:00", "2024-02-30 08:00"),
    "another way" = c("8:30", "9.15", "9:30"),
    "lacks the time zone" = c("2024-03-01 08:00Z", "2024-03-01 09:00")
  )
  for (i in seq_along(broken)) {
    expect_refused(
      read_minutes(broken[[i]], 1),
      "log", paste0("came .*", names(broken)[[i]], ".* row 2\\.")
    )
  }
  expect_refused(read_minutes(1:2, c(1, -1)), "log", "took .*negative.* row 2")
  expect_refused(read_minutes(1, "11:31"), "log", "minutes and seconds")
  expect_refused(
    read_minutes(c("23:50", "0:10"), 1), "log", "midnight.*rows 1, 2"
  )
  expect_refused(
    read_minutes(as.Date("2024-03-01"), 1), "log", "no time of day"
  )
})

test_that("impossible services are refused", {
  read <- function(began, left, came = c(0, 1)) {
    queue_log(
      data.frame(came, began, left), "came", start = "began", end = "left"
    )
  }
  expect_refused(
    read(c(0, 5), c(4, 4.5)), "log", "end before its start in row 2"
  )
  expect_refused(
    read(c(0, 0.5), c(0.2, 2)), "log", "before its arrival in row 2"
  )
  expect_refused(read(c(0, 3), c(4, 6)), "log", "several servers.*rows 1, 2")
  expect_refused(read(c("0:01", "0:05"), c(4, 6)), "log", "same clock")
  expect_warned(read(c(5, 1), c(6, 4)), "log", "served before")
})

test_that("units that cannot be right bring a warning", {
  expect_warned(read_minutes(seconds / 60, lengths), "log", "units")
  expect_warned(read_minutes(45352 + seconds / 86400), "log", "units")
})

test_that("the arguments are checked", {
  data <- data.frame(came = "8:30", took = 600)
  expect_refused(queue_log(data, "came", "took"), "log", "unit is unknown")
  expect_refused(
    queue_log(data, "come", "took"), "log", "\"came\" and \"took\""
  )
  expect_refused(queue_log(data, "came"), "argument", "`service`")
  expect_refused(
    queue_log(data, "came", "took", "came", "came"), "argument", "either"
  )
  expect_refused(
    queue_log(data, "came", "took", unit = "weeks"), "argument", "unit"
  )
  expect_refused(queue_log(data[0, ], "came", "took"), "log", "no rows")
})
