test_that("a spec takes a time with a unit in minutes, and says so", {
  times <- list(
    as.difftime(0.25, units = "hours"), data.table::as.ITime("00:15:00"),
    as.POSIXct("1899-12-31 00:15", tz = "UTC"),
    structure(15 / 1440, class = "times")
  )
  if (rlang::is_installed(c("lubridate", "hms"))) {
    withr::local_timezone("UTC")
    times <- c(times, list(
      lubridate::minutes(15), lubridate::dminutes(15), hms::hms(900)
    ))
  }
  for (time in times) {
    expect_equal(expect_told(rv_fixed(time), "minutes"), rv_fixed(15))
    expect_equal(quietly(rv_exp(mean = time)), rv_exp(mean = 15))
    expect_equal(quietly(rv_empirical(time)), rv_empirical(15))
    expect_refused(rv_exp(rate = time), "argument", "plain number")
    expect_refused(rv_gamma(mean = 1, cv = time), "argument", "cv")
  }
})

test_that("a number of an unknown class is refused, unlike a harmless one", {
  odd <- structure(c(1, 2), class = "furlongs")
  expect_refused(rv_fixed(structure(1, class = "furlongs")), "argument", "furl")
  expect_refused(rv_empirical(odd), "argument", "furlongs")
  expect_refused(rv_fixed(Sys.time()), "argument", "POSIXct")
  expect_refused(read_durations(odd), "log", "furlongs")
  expect_equal(rv_empirical(stats::ts(1:2)), rv_empirical(I(1:2)))
})

test_that("an integer64 is the number that it shows", {
  skip_if_not_installed("bit64")
  big <- bit64::as.integer64
  expect_equal(rv_fixed(big(15)), rv_fixed(15))
  expect_equal(rv_empirical(big(1:2)), rv_empirical(1:2))
  log <- read_durations(big(17e8 + c(0, 90)), big(30), number_unit = "secs")
  expect_equal(c(gaps_of(log), log$service), c(1.5, 0.5, 0.5))
})
