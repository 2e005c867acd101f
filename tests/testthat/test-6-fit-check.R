likely_cause <- function(code) {
  warning <- expect_warning(code, "path_deriv", class = "queuegrad_warning_fit")
  warning$causes[1]
}

test_that("the simulated logs have the model's waits", {
  skip_on_cran()
  log <- gap_log(1, rep(1, 20))
  service <- rv_gamma(mean = 1, cv = 0.6)
  models <- list(
    gg1(rv_exp(rate = 0.8), service, late_start = 2),
    ggc(rv_exp(rate = 1.7), service, 2, queued = 3, late_start = 1),
    gg1(list(rv_fixed(0), rv_fixed(1.1)), list(rv_fixed(3), service))
  )
  for (model in models) {
    check <- ignoring("fit", queue_check(model, log, reps = 2e4))
    waits <- attr(check, "simulated")[, 1]
    truth <- queue_summary(model, 1:20, prob = NULL, reps = 1e6, seed = 1)
    simulated <- list(estimate = mean(waits), std.error = sd(waits) / 141)
    expect_near_exact(simulated, truth$estimate[[1]], 0.01)
  }
  day <- gg1(arrival_profile(c(2, 0, 0.5), c(5, 10, 12, 30)), service,
    late_start = 1, no_show = 0.2, queued = 1
  )
  waits <- day_simulator(day, 0, 1)(numeric(5e4))$waits
  truth <- queue_summary(day, prob = NULL, seed = 1)$estimate[[1]]
  expect_equal(mean(waits), truth, tolerance = 0.015)
})

test_that("few logs that the fitted family made are doubted", {
  skip_on_cran()
  withr::local_seed(1)
  doubted <- replicate(40, {
    log <- gap_log(rexp(150, runif(1, 0.2, 0.9)), rgamma(150, 3, 3))
    !glance(ignoring("fit", queue_fit(log)))$reproduces
  })
  expect_lte(mean(doubted), 0.1)
})

test_that("a misfit is blamed on its cause", {
  skip_on_cran()
  withr::local_seed(2)
  steady <- function() poisson_times(0.7, 0, 200)
  took <- function() rgamma(400, 4, 4)
  days <- function(make, ...) log_of_days(25, make, ...)
  logs <- list(
    dependent = days(function(day) {
      pace <- rep(sample(c(0.4, 1.6), 10, TRUE), each = 40)
      serve_day(steady(), took() * pace)
    }),
    pauses = days(function(day) {
      serve_day(steady(), took(), rest = 25 * (1:400 == 70))
    }),
    left = days(function(day) {
      serve_day(poisson_times(1.1, 0, 200), took(), patience = 3)
    }),
    days = days(function(day) {
      serve_day(poisson_times(0.3 + 0.8 * (day %% 2), 0, 200), took())
    }),
    bursts = days(function(day) {
      gaps <- sample(c(0.4, 2.6), 20, TRUE)[rep(1:20, each = 10)] * rexp(200)
      serve_day(cumsum(gaps), took())
    }),
    staffing = days(servers = 2, function(day) {
      serve_day(steady(), took(), 1 + (day %% 3 == 0))
    })
  )
  for (cause in names(logs)) {
    expect_equal(likely_cause(queue_fit(logs[[cause]])), cause)
  }
  expect_equal(likely_cause(queue_fit(peak_hour_log(), "exp")), "peaks")

  late <- gap_log(rexp(300, 0.5), c(rexp(299), 500))
  expect_equal(likely_cause(queue_fit(late)), "outlier")

  pair <- days(function(day) serve_day(steady(), took(), 2), servers = 2)
  right <- gg1(rv_exp(rate = 0.7), rv_gamma(4, rate = 4))
  expect_equal(likely_cause(queue_check(right, pair)), "servers")
  single <- days(function(day) serve_day(steady(), took()))
  expect_no_warning(queue_check(right, single))
  tidied <- days(function(day) serve_day(steady(), took(), rest = 0.2))
  expect_equal(likely_cause(queue_check(right, tidied)), "changeovers")
  wrong <- list(
    rate = gg1(rv_exp(rate = 0.4), right$service),
    service = gg1(right$arrival, rv_hyperexp(1, 2)),
    opening = gg1(right$arrival, right$service, late_start = 30)
  )
  for (cause in names(wrong)) {
    expect_equal(likely_cause(queue_check(wrong[[cause]], single)), cause)
  }
})

test_that("a fit keeps its verdict, and repeats it", {
  log <- peak_hour_log()
  fit <- expect_warned(queue_fit(log, "exp"), "fit")
  expect_output(print(fit), "does not reproduce.*peaks")
  check <- expect_warned(queue_check(fit), "fit")
  expect_identical(ignoring("fit", queue_check(fit, log)), check)
  expect_output(print(check), "inside.*does not reproduce")
  expect_warned(queue_uncertainty(fit), "fit", "leaves that")
  attr(log, "unit") <- "secs"
  expect_refused(queue_check(fit, log), "argument", "fitted in mins")
})

test_that("a short log's wide range does not hide a server who hurries", {
  # A rush, in which each service is a quarter quicker.
  withr::local_seed(3)
  came <- c(runif(100, 0, 100), runif(100, 100, 400))
  took <- rgamma(200, 16, 16) * ifelse(came < 100, 0.85, 1.15)
  log <- queue_log(data.frame(came, took), "came", "took")
  fit <- expect_warned(queue_fit(log, breaks = c(0, 100, 400)), "fit", "order")
  expect_true(all(fit$fit$check$inside))
  expect_equal(glance(fit)[c("reproduces", "cause")], tibble::tibble(
    reproduces = FALSE, cause = "dependent"
  ))
})

test_that("a simulated day is the same whatever days run beside it", {
  service <- rv_gamma(mean = 1, cv = 0.6)
  models <- list(
    ggc(rv_exp(rate = 2), service, 2, queued = 3, no_show = 0.2),
    gg1(arrival_profile(c(2, 0, 0.1), c(5, 6, 12, 30)), service)
  )
  sizes <- c(1, 70, 3, 33, 32, 2, 100, 5, 64, 9, 1)
  for (model in models) {
    simulate <- day_simulator(model, max(sizes), 1)
    alone <- lapply(Map(simulate, sizes, seq_along(sizes) - 1), `[[`, "waits")
    expect_identical(
      simulate(sizes), list(waits = unlist(alone), counts = lengths(alone))
    )
  }
  # Each customer waits one unit longer than the last.
  late <- gg1(rv_fixed(1), rv_fixed(2), late_start = 3, queued = 1)
  expect_equal(
    day_simulator(late, 70, 1)(c(70, 1)),
    list(waits = c(5:74, 5), counts = c(70L, 1L))
  )
})
