test_that("a few dominant replications bring a warning", {
  expect_warned(
    queue_derivatives(mm1(), "service.mean", 6, 30,
      method = "score", reps = 1000, seed = 1
    ),
    "heavy_tail", "dominate"
  )
  expect_silent(queue_derivatives(mm1(), "service.mean", 0:3, 2:30, seed = 1))
})

test_that("score seldom misses at a high order without a warning", {
  skip_on_cran()
  dm1 <- gg1(rv_fixed(1.25), rv_exp(mean = 1))
  runs <- 400
  for (order in 3:4) {
    question <- list(dm1, "service[1].mean", order, 2)
    exact <- do.call(queue_exact, question)$estimate
    misses_quietly <- function(seed) {
      settings <- list(method = "score", reps = 1e4, seed = seed)
      tryCatch(
        with(
          do.call(queue_derivatives, c(question, settings)),
          exact < conf.low || conf.high < exact
        ),
        queuegrad_warning_heavy_tail = function(warning) FALSE
      )
    }
    expect_lt(
      mean(vapply(seq_len(runs), misses_quietly, NA)),
      0.05 + allowed_errors * sqrt(0.05 * 0.95 / runs)
    )
  }
})

test_that("the warning names the entries of a Hessian that are at fault", {
  clinic <- gg1(rv_fixed(1.5), rv_gamma(2, mean = 1))
  gaps <- c("arrival[1].value", "arrival[12].value")
  withr::local_options(cli.condition_width = Inf)
  expect_warned(
    queue_hessian(clinic, gaps, 1:13, average = TRUE, reps = 2000, seed = 1),
    "heavy_tail", "variance for the entry .arrival.1..value, arrival.12"
  )
})

test_that("an effect too rare to see is not reported as a sure zero", {
  expect_warned(
    queue_derivatives(
      mm1(0.2), "service[1].mean", 1, 200, reps = 1000, seed = 1
    ),
    "heavy_tail", "No replication"
  )
})

test_that("with bounded times, a zero warns only if a wait was possible", {
  slope <- function(arrival, service, wrt = "service.max", order = 1, ...) {
    queue_derivatives(gg1(arrival, service), wrt, order, ...,
      reps = 1000, seed = 1
    )
  }
  gaps <- rv_unif(10, 20)
  for (customer in list(2, 1e4, Inf)) {
    expect_warned(
      slope(gaps, rv_unif(2, 10.01), order = 0:1, customer = customer),
      "heavy_tail", "No replication"
    )
    expect_silent(slope(gaps, rv_unif(2, 10), order = 0:2, customer = customer))
  }
  expect_warned(
    slope(gaps, rv_unif(2, 10.01), customer = 1:3, average = TRUE), "heavy_tail"
  )
  # It is as rare for this queue to empty, and for the next it is impossible.
  expect_warned(
    slope(rv_unif(2, 10.0001), gaps, order = 2, customer = 2), "heavy_tail"
  )
  expect_silent(slope(rv_unif(2, 9), gaps, order = 2, customer = 2))
  # Nothing is carried across the long second gap.
  lunch <- list(gaps, rv_fixed(100), gaps)
  expect_silent(slope(lunch, rv_unif(2, 30), "service[1].max", customer = 5))
})

test_that("a high order with a wide lognormal is right or warns", {
  skip_on_cran()
  model <- gg1(rv_weibull(0.7, mean = 1.25), rv_lnorm(mean = 1, cv = 2))
  for (seed in 1:40) {
    z <- tryCatch(
      with(
        queue_derivatives(model, "service[1].mean", 4, 3, seed = seed),
        (estimate - 0.43407) / std.error
      ),
      queuegrad_warning_heavy_tail = function(warning) 0
    )
    expect_lt(abs(z), allowed_errors)
  }
  narrow <- gg1(rv_fixed(1.25), rv_lnorm(mean = 1, cv = 0.3))
  expect_silent(queue_derivatives(narrow, "service[1].mean", 3:5, 3, seed = 1))
})

test_that("differences at the edge of a shape's range do not probe for kinks", {
  batch <- list(rv_fixed(0), rv_exp(mean = 1))
  model <- gg1(batch, rv_hyperexp(1, 1), no_show = 0.4, late_start = 0.75)
  slope <- expect_silent(
    queue_derivatives(model, "service.cv", 1, 2, method = "fd", seed = 1)
  )
  # The second customer waits for the first, whose mean does not move.
  expect_lt(abs(slope$estimate), 4.5 * slope$std.error)
})

test_that("a kink brings a warning, and the derivative from the right", {
  tied <- gg1(rv_fixed(0.3), rv_fixed(0.1 + 0.2))
  for (method in c("leibniz", "spitzer")) {
    slope <- function(wrt) {
      expect_warned(
        queue_derivatives(tied, wrt, 1, 3, method = method, reps = 10), "kink"
      )$estimate
    }
    expect_equal(slope("service.value"), 2)
    expect_equal(slope("arrival.value"), 0)
  }
  untied <- gg1(rv_fixed(1), rv_empirical(c(0.37, sqrt(2))))
  expect_silent(queue_derivatives(untied, "arrival.value", 1, 5, seed = 1))
})

test_that("a Hessian warns where a service and a later gap both leave zero", {
  gaps <- rv_unif(min = 0, max = 1.8)
  hessian <- function(model, wrt, ...) queue_hessian(model, wrt, 4, ...)
  skipping <- gg1(gaps, rv_exp(mean = 0.6), no_show = 0.15)
  both <- c("late_start", "arrival.min")
  expect_warned(hessian(skipping, both, method = "exact"), "kink", "zero first")
  expect_warned(
    hessian(gg1(gaps, rv_fixed(0)), c("service.value", "arrival.min")),
    "kink", "zero first"
  )
  # A service stands between them, or one of them has already left zero.
  for (model in list(
    gg1(gaps, rv_exp(mean = 0.6)),
    gg1(gaps, rv_exp(mean = 0.6), no_show = 0.15, late_start = 0.1)
  )) {
    expect_silent(hessian(model, both, method = "exact"))
  }
  expect_silent(
    hessian(skipping, c("late_start", "arrival.max"), method = "exact")
  )
})

test_that("a rare effect of those already waiting is not taken for none", {
  model <- gg1(rv_exp(mean = 25), rv_weibull(1.6, 17), queued = 4)
  expect_warned(
    queue_derivatives(model, "service[1].mean", 1, 1, "service_level",
      threshold = 1, reps = 1000, seed = 1
    ),
    "heavy_tail", "No replication"
  )
})

test_that("rounding is not taken for an effect of chance", {
  model <- gg1(rv_exp(mean = 25), rv_weibull(1.6, 17), queued = 4)
  # The control variate cancels all but the rounding of these estimates.
  expect_warned(
    queue_derivatives(model, "service[1].cv", 1, 1, "service_level",
      threshold = 1, method = "score", reps = 1000, seed = 1
    ),
    "heavy_tail", "No replication"
  )
})

test_that("the range of a wait needs no pass through the customers", {
  withr::local_seed(1)
  for (trial in 1:20) {
    servers <- sample(1:4, 1)
    times <- function(mean) lapply(runif(3, 0, 2 * mean), rv_fixed)
    model <- ggc(times(1 / servers), rv_fixed(1), servers,
      queued = sample(0:5, 1), late_start = runif(1)
    )
    customer <- c(1:9, 60)
    waits <- queue_derivatives(model, "late_start", 0, customer, reps = 10)
    range <- wait_range(model, customer)
    expect_equal(range$least, waits$estimate)
    expect_equal(range$most, waits$estimate)
  }
  vast <- ggc(rv_exp(rate = 1800), rv_lnorm(mean = 1, cv = 1), 2000)
  expect_equal(wait_range(vast, c(2000, 2001, Inf))$most, c(0, Inf, Inf))
})
