# simulate(): a model's replications as a log.

test_that("a simulated log has the model's waits", {
  model <- ggc(rv_exp(rate = 1.6), rv_exp(mean = 1), 2, no_show = 0.2)
  log <- simulate(model, 4000, seed = 1, customer = 1:6)
  expect_identical(log, simulate(model, 4000, 1, 6))
  totals <- c(rowsum(log$wait, log$group))
  totals <- c(totals, numeric(4000 - length(totals)))
  expect_near_exact(
    list(estimate = mean(totals), std.error = sd(totals) / sqrt(4000)),
    0.8 * sum(queue_exact(model, "service.mean", 0, 1:6)$estimate), 0.05
  )
  expect_equal(log$delay, numeric(nrow(log)))
})

test_that("it is the log that queue_log() would make of its rows", {
  day <- arrival_profile(c(1, 3), c(0, 5, 10))
  log <- simulate(ggc(day, rv_exp(mean = 1), 2, balk = 0.3), 5, seed = 1)
  again <- queue_log(as.data.frame(log), "time", "service",
    wait = "wait", group = "group", left = "left", servers = 2
  )
  expect_equal(tidy(log), tidy(again))
  expect_equal(attr(log, "servers"), attr(again, "servers"))
})

test_that("every reader of logs takes it", {
  skip_on_cran()
  day <- arrival_profile(c(0.2, 0.5), c("09:00", "11:00", "13:00"))
  desk <- ggc(day, rv_exp(mean = 4), 2, patience = rv_exp(mean = 8))
  log <- simulate(desk, 30, seed = 1)
  check <- ignoring("fit", queue_check(desk, log, seed = 1))
  expect_equal(check$recorded[[1]], mean(log$wait))
  fit <- queue_fit(log)
  expect_true(fit$profile$is_clock)
  expect_s3_class(simulate(fit, 2, seed = 1), "queuegrad_log")
  expect_s3_class(
    queue_arrivals(log, "time", group = "group"), "queuegrad_profile"
  )
  line <- simulate(mm1(), 50, seed = 1, customer = 40)
  path <- path_derivatives(mm1(), line, "service.mean", 0:1)
  expect_equal(path$estimate[path$order == 0], line$wait)
  expect_equal(nrow(simulate(queue_fit(line, "exp"), 2, seed = 1)), 80)
})

test_that("a seed leaves R's generator alone, and bad input is named", {
  withr::local_seed(1)
  before <- .Random.seed
  simulate(mm1(), 1, 1, 3)
  expect_identical(.Random.seed, before)
  expect_refused(simulate(mm1()), "argument", "`customer` is missing")
  expect_refused(simulate(mm1(), customer = Inf), "argument", "finite")
  expect_refused(simulate(mm1(), customer = 5:9), "argument", "from 1")
  expect_refused(simulate(mm1(), 0, customer = 3), "argument", "nsim")
  expect_refused(simulate(mm1(), 1e4, customer = 1e4), "limit", "rows")
  quiet <- gg1(arrival_profile(1e-9, 0:1), rv_exp(mean = 1))
  expect_refused(simulate(quiet, seed = 1), "log", "Nobody came")
})
