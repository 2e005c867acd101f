# Made-up days at a desk with two servers, which takes a call every 4 minutes
# from `opens` to `closes`. `stray` people call at each end while it is closed,
# and hang up. The others start to come `doors` before it opens.
calls_log <- function(opens, closes = 1380, stray = 4, doors = 0) {
  closes <- rep_len(closes, length(opens))
  desk_log(length(opens), servers = 2, function(day) {
    from <- opens[[day]] - doors
    came <- poisson_times(1 / 4, from, closes[[day]])
    open <- desk_day(
      came, rexp(length(came), 1 / 3), c(0, 2), c(0, opens[[day]], 1440),
      rexp(length(came), 1 / 10)
    )
    came <- c(runif(stray, 0, from), runif(stray, closes[[day]], 1440))
    closed <- data.frame(came, wait = 0.2, took = NA, who = NA, left = TRUE)
    rbind(open, closed)
  })
}

sessions_log <- function(from, length, rest = function(size) 0) {
  log_of_days(length(from), servers = 3, function(day) {
    came <- poisson_times(2.5, from[[day]], from[[day]] + length[[day]])
    size <- length(came)
    serve_day(came, rlnorm(size, log(0.5), 0.55), 3, rest = rest(size))
  })
}

test_that("sessions of unequal length keep their one rate", {
  withr::local_seed(1)
  starts <- list(c(450, 975, 440, 990), rep(450, 4), c(460, 450, 470, 450))
  for (from in starts) {
    log <- sessions_log(from, c(50, 60, 80, 116))
    fit <- ignoring("fit", queue_fit(log, "profile"))
    expect_length(fit$profile$rate, 1)
    expect_near_exact(tidy(fit)[1, ], 2.5, 0.04)
  }
  expect_output(print(fit), "shorter hours")
})

test_that("pauses at chance times seldom make a rota", {
  skip_on_cran()
  withr::local_seed(2)
  pauses <- function(size) 2.5 * rbinom(size, 1, 0.06)
  is_right <- replicate(20, {
    log <- sessions_log(c(450, 975, 440, 990), c(25, 30, 40, 58), pauses)
    identical(fit_staff(ledger_of(log), TRUE), 3)
  })
  expect_gte(mean(is_right), 0.8)
})

test_that("half days do not thin out a profile, or fail its check", {
  withr::local_seed(21)
  closes <- c(rep(480, 5), 240, 240, 240)
  log <- log_of_days(8, servers = 3, function(day) {
    came <- c(poisson_times(0.3, 0, 480), poisson_times(0.5, 60, 180))
    came <- came[came < closes[[day]]]
    serve_day(came, rgamma(length(came), 3, 1.5), servers = 3)
  })
  breaks <- c(0, 60, 180, 240, 480)
  rates <- c(0.3, 0.8, 0.3, 0.3)
  expect_no_warning(fit <- queue_fit(log, breaks = breaks))
  expect_near_exact(tidy(fit)[1:4, ], rates, 0.1)
  truth <- ggc(arrival_profile(rates, breaks), rv_gamma(3, rate = 1.5), 3)
  expect_no_warning(periods <- queue_check(truth, log, by_period = TRUE))
  afternoon <- periods[periods$measure == "busy" & periods$from >= 300, ]
  expect_equal(mean(afternoon$model), 0.3 * 2, tolerance = 0.03)
})

test_that("days with the same hours are not taken to differ", {
  skip_on_cran()
  withr::local_seed(3)
  days <- list(
    sparse = function() c(240, poisson_times(0.01, 0, 480)),
    quiet_ends = function() c(poisson_times(0.005, 0, 480), runif(60, 99, 200)),
    levels = function() poisson_times(sample(c(0.05, 0.4), 1), 0, 480),
    batches = function() rep(runif(8, 0, 480), 1 + rpois(8, 10))
  )
  for (make in days) {
    differ <- replicate(15, {
      came <- replicate(sample(2:30, 1), make(), simplify = FALSE)
      day <- rep(seq_along(came), lengths(came))
      rows <- data.frame(day, came = unlist(came), took = 0.1)
      log <- ignoring("log", queue_log(rows, "came", "took", group = "day"))
      has_short_days(ledger_of(log))
    })
    expect_lte(sum(differ), 1)
  }
})

test_that("calls to a closed desk and short days do not move the opening", {
  skip_on_cran()
  withr::local_seed(4)
  log <- calls_log(c(rep(420, 6), 1140, 420), c(rep(1380, 7), 800))
  expect_no_warning(fit <- queue_fit(log, "profile"))
  expect_equal(fit$profile$breaks, c(420, 1380))
  expect_equal(fit$late_start, 0)
  expect_near_exact(tidy(fit)[1, ], 1 / 4, 0.03)
  expect_near_exact(tidy(fit)[3, ], 10, 0.15)
  expect_output(print(fit), paste("Left out:", nrow(log) - glance(fit)$nobs))
  expect_identical(queue_check(fit, log), queue_check(fit))
  plan <- schedule_staff(fit, 0.8, 2, reps = 2000, seed = 1)
  expect_equal(plan$servers, 2)
})

test_that("people who wait for the opening stay in the fit", {
  skip_on_cran()
  withr::local_seed(5)
  log <- calls_log(c(rep(420, 14), 600), 720, doors = 15)
  fit <- ignoring("fit", queue_fit(log, "profile"))
  expect_equal(fit$profile$breaks[[1]], 405, tolerance = 0.01)
  # The first service comes a gap of 4 after the opening if nobody has stayed.
  expect_lt(abs(fit$profile$breaks[[1]] + fit$late_start - 420), 4)
})

test_that("a model that has calls to a closed desk is checked without them", {
  withr::local_seed(6)
  hours <- c(0, 200, 400)
  log <- desk_log(6, servers = 2, function(day) {
    came <- poisson_times(0.5, 0, 400)
    desk_day(came, rexp(400, 1 / 3), c(0, 2), hours, rexp(400, 1 / 2))
  })
  truth <- ggc(arrival_profile(0.5, c(0, 400)), rv_exp(mean = 3),
    server_profile(c(0, 2), hours),
    patience = rv_exp(mean = 2)
  )
  expect_no_warning(check <- queue_check(truth, log))
  expect_output(print(check), "Left out")
})
