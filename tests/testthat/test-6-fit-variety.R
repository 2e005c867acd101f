night_desk <- function(...) {
  hours <- c("00:00", "07:00", "18:00", "24:00")
  day <- arrival_profile(c(0.1, 0.3, 0.2), hours, ..., repeats = TRUE)
  ggc(day, rv_lnorm(mean = 10, cv = 0.5), 5)
}

test_that("a fit finds a day's level, its scale and that it repeats", {
  skip_on_cran()
  truth <- night_desk(service_scale = c(1.6, 1, 1), day_cv = 0.2)
  expect_no_warning(fit <- queue_fit(simulate(truth, 60, seed = 1)))
  profile <- fit$profile
  expect_true(profile$repeats)
  expect_equal(fit$late_start, 0)
  expect_equal(fit$servers, 5)
  expect_null(fit$staff)
  expect_equal(profile$day_cv, 0.2, tolerance = 4.5 / sqrt(120))
  means <- spec_mean(fit$service[[1]]) * profile$service_scale
  at <- findInterval(c(200, 700, 1300), profile$breaks)
  expect_equal(means[at], c(16, 10, 10), tolerance = 0.03)
  expect_equal(spec_cv(fit$service[[1]]), 0.5, tolerance = 0.03)
  log <- simulate(truth, 3, seed = 2)
  path <- path_derivatives(fit, log, "service.mean", 0)
  expect_equal(path$estimate, log$wait)
})

test_that("a fit finds none of them in days that have none", {
  skip_on_cran()
  for (seed in 1:4) {
    truth <- night_desk()
    truth$profile$rate[[1]] <- 0
    profile <- queue_fit(simulate(truth, 12, seed = seed))$profile
    plain <- lapply(day_features, `[[`, "plain")
    expect_equal(profile[names(day_features)], plain)
  }
})

test_that("one long log with dates is folded into a day that repeats", {
  days <- simulate(night_desk(), 10, seed = 1)
  came <- as.POSIXct("2024-01-01", tz = "UTC") +
    60 * (days$time + 1440 * (days$group - 1))
  log <- queue_log(data.frame(came, took = days$service), "came", "took",
    unit = "mins", servers = 5
  )
  expect_no_warning(fit <- queue_fit(log))
  expect_true(fit$profile$repeats)
  expect_equal(range(fit$profile$breaks), c(0, 1440))
  expect_equal(queue_check(fit, log)$recorded, queue_check(fit)$recorded)
  expect_equal(glance(fit)$recorded_wait, queue_summary(log)$estimate[[1]])
})

test_that("steady days that differ in level get a profile", {
  day <- arrival_profile(0.5, c("09:00", "17:00"), day_cv = 0.25)
  log <- simulate(ggc(day, rv_exp(mean = 4), 3), 40, seed = 1)
  expect_no_warning(fit <- queue_fit(log))
  expect_equal(fit$profile$day_cv, 0.25, tolerance = 4.5 / sqrt(80))
})
