exact_cost <- function(gaps, service, idle_cost) {
  n <- length(gaps) + 1
  model <- gg1(lapply(gaps, rv_fixed), service)
  waits <- queue_exact(model, "service.mean", 0, seq_len(n))$estimate
  served <- sum(vapply(seq_len(n - 1), function(i) {
    spec_mean(spec_at(model, "service", i))
  }, numeric(1)))
  sum(waits) + idle_cost * (sum(gaps) + waits[[n]] - served)
}

test_that("eight patients come within 0.1% of the best cost", {
  service <- rv_gamma(2, mean = 1)
  best <- c(0.7973, 1.1727, 1.2263, 1.2294, 1.2031, 1.1356, 0.9502)
  expect_equal(exact_cost(rep(1, 7), service, 2), 7.36184, tolerance = 1e-6)
  expect_equal(exact_cost(best, service, 2), 6.96404, tolerance = 1e-6)

  schedule <- schedule_appointments(service, 8, idle_cost = 2, seed = 1)
  expect_lt(exact_cost(diff(schedule$time), service, 2), 6.96404 * 1.001)
  expect_near_exact(tidy(schedule), best, 0.005)
  expect_equal(schedule$time[[1]], 0)
  model <- gg1(lapply(diff(schedule$time), rv_fixed), service)
  expect_near_exact(
    list(estimate = schedule$wait, std.error = schedule$std.error),
    queue_exact(model, "service.mean", 0, 1:8)$estimate
  )
  cost <- glance(schedule)
  expect_lt(abs(cost$objective - 6.96404), allowed_errors * cost$std.error)
})

test_that("two patients are a newsvendor problem", {
  for (idle_cost in c(0.05, 1, 20)) {
    schedule <- schedule_appointments(
      rv_exp(mean = 600), 2, idle_cost, seed = 1
    )
    expect_near_exact(tidy(schedule), qexp(1 / (1 + idle_cost), 1 / 600))
  }
  expect_equal(schedule_appointments(rv_exp(mean = 1), 1)$time, 0)
})

test_that("each patient can have their own service time", {
  service <- lapply(
    c(0.5, 3, 1, 0.2, 2), function(mean) rv_gamma(3, mean = mean)
  )
  gaps <- diff(schedule_appointments(service, seed = 1)$time)
  best <- optim(
    gaps, exact_cost, service = service, idle_cost = 1, method = "BFGS"
  )
  expect_lt(exact_cost(gaps, service, 1), best$value * 1.001)
})

test_that("empirical service falls back on first derivatives", {
  times <- rv_empirical(qgamma(ppoints(4000), 2, 2))
  schedule <- schedule_appointments(times, 8, idle_cost = 2, seed = 1)
  expect_equal(glance(schedule)$curvature, "gradient differences")
  expect_true(glance(schedule)$converged)
  cost <- exact_cost(diff(schedule$time), rv_gamma(2, mean = 1), 2)
  expect_lt(cost, 6.96404 * 1.001)
})

test_that("the kinks of rounded times do not stall the search", {
  times <- c(5, 10, 10, 15, 30)
  # Every path, each as likely as another.
  paths <- as.matrix(expand.grid(rep(list(times), 3)))
  cost <- function(gaps) {
    wait <- 0
    total <- 0
    for (i in 1:3) {
      wait <- pmax(0, wait + paths[, i] - gaps[[i]])
      total <- total + wait
    }
    mean(total + wait) + sum(gaps) - 3 * mean(times)
  }
  # The cost is linear between multiples of 5.
  best <- min(apply(expand.grid(1:6 * 5, 1:6 * 5, 1:6 * 5), 1, cost))
  expect_silent(
    schedule <- schedule_appointments(rv_empirical(times), 4, seed = 1)
  )
  # Smoothing a kink costs a little, in proportion to its width.
  expect_lt(cost(diff(schedule$time)), best * 1.005)
  expect_silent(schedule <- schedule_appointments(rv_fixed(10), 4, seed = 1))
  expect_equal(schedule$time, c(0, 10, 20, 30))
})

test_that("bounds hold, and bad arguments are refused", {
  service <- rv_gamma(2, mean = 1)
  gaps <- schedule_appointments(
    service, 6, upper = 1.2, lower = 1.18, seed = 1
  )$gap
  expect_equal(range(gaps, na.rm = TRUE), c(1.18, 1.2))
  expect_refused(schedule_appointments(service), "argument", "`n`")
  expect_refused(schedule_appointments(service, 2.5), "argument", "`n`")
  expect_refused(schedule_appointments(service, 3, 0), "argument", "idle_cost")
  expect_refused(schedule_appointments(list(service, service), 1), "argument")
  expect_refused(schedule_appointments(service, 1000), "limit")
})
