test_that("M/M/1 at load 0.5 predicts loads 0.3 to 0.7 within 2%", {
  skip_on_cran()
  load <- 3:7 / 10
  by_rate <- gg1(rv_exp(rate = 0.5), rv_exp(rate = 1))
  by_mean <- gg1(rv_exp(mean = 2), rv_exp(mean = 1))
  questions <- list(
    list(by_rate, "arrival.rate", load, 1),
    list(by_mean, "arrival.mean", 1 / load, 1),
    list(by_mean, "service.mean", 2 * load, 2 * load),
    list(by_rate, "service.rate", 0.5 / load, 2 * load)
  )
  for (question in questions) {
    expect_silent(curve <- queue_curve(
      question[[1]], question[[2]], question[[3]],
      customer = Inf, seed = 1
    ))
    expect_near_exact(curve, question[[4]] * load / (1 - load), 0.02 / 4.5)
  }
})

test_that("a Taylor band has the variance of the series as a whole", {
  skip_on_cran()
  curve_at <- function(seed) {
    queue_curve(mm1(), "service[1].mean", 0.9, 2, 4, reps = 2e4, seed = seed)
  }
  curves <- bind_tables(lapply(1:200, curve_at))
  # The standard deviation of 200 values is known to 5%.
  expect_lt(abs(sd(curves$estimate) / mean(curves$std.error) - 1), 4.5 * 0.05)
  derivatives <- queue_derivatives(mm1(), "service[1].mean", 0:2, 4,
    reps = 2e4, seed = 1
  )
  expect_equal(
    curves$estimate[[1]], sum(derivatives$estimate * c(1, -0.1, 0.005))
  )
})

test_that("both approximants predict finite customers", {
  at <- c(0.9, 1, 1.1)
  exact <- vapply(at, function(mean) {
    model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = mean))
    queue_exact(model, "service.mean", 0, 1:10, average = TRUE)$estimate
  }, numeric(1))
  for (approximant in c("taylor", "pade")) {
    curve <- queue_curve(mm1(), "service.mean", at,
      customer = 1:10, average = TRUE, approximant = approximant,
      reps = 1e5, seed = 1
    )
    expect_near_exact(curve, exact, 0.003)
  }
})

test_that("a Pade approximant recovers a ratio of polynomials", {
  t <- taylor_line(0, 1, 4)
  series <- taylor_coefficients((1 + t^2) / (1 - t), 4)
  expect_equal(evaluate_pade(series, c(-3, 0.5, 2)), c(2.5, 2.5, NA))
})

test_that("far from the run, and past load 1, it warns", {
  curve <- function(at, ...) {
    expect_warned(
      queue_curve(mm1(0.5), "service.mean", at, ..., reps = 1e5, seed = 1),
      "extrapolation"
    )
  }
  expect_equal(curve(c(1.1, 4), customer = 20)$trusted, c(TRUE, FALSE))
  expect_false(curve(1.8, customer = Inf, approximant = "taylor")$trusted)
  expect_identical(curve(2.5, customer = Inf)$estimate, Inf)
})

test_that("a bend that the series cannot see is found by direct runs", {
  model <- gg1(rv_fixed(20), rv_gamma(mean = 10, cv = 0.2))
  curve <- function(at) {
    ignoring("heavy_tail", expect_warned(
      queue_curve(model, "arrival.value", at,
        customer = 20, measure = "sojourn", reps = 1e5, seed = 1
      ),
      "extrapolation"
    ))
  }
  far <- curve(c(9, 11, 10, 19, 25))
  expect_equal(far$trusted, c(FALSE, FALSE, FALSE, TRUE, TRUE))
  expect_equal(far$direct[[2]], 11.14, tolerance = 0.005)
  grid <- curve(seq(9, 20, by = 0.5))
  exact <- vapply(grid$at[1:10], function(gap) {
    model$arrival <- list(rv_fixed(gap))
    queue_exact(model, "arrival.value", 0, 20, "sojourn")$estimate
  }, numeric(1))
  expect_equal(grid$trusted[1:10], grid$estimate[1:10] > 0.97 * exact)
  expect_true(all(grid$trusted[-(1:10)]))
  expect_lte(sum(!is.na(grid$direct)), 7)
})

test_that("a trusted band covers the error of cutting the series short", {
  at <- seq(0.85, 1.2, by = 0.05)
  exact <- vapply(at, function(mean) {
    model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = mean))
    queue_exact(model, "service.mean", 0, 5)$estimate
  }, numeric(1))
  curve <- queue_curve(mm1(), "service.mean", at, 2, 5,
    conf.level = 1 - 1e-5, reps = 4e6, seed = 1
  )
  expect_true(all(curve$trusted))
  expect_gt(max(abs(curve$estimate - exact) / curve$std.error), allowed_errors)
  expect_true(all(curve$conf.low < exact & exact < curve$conf.high))
  expect_lt(max(curve$conf.high / curve$conf.low), 1.02)
})

test_that("the default order is the highest that is valid", {
  model <- gg1(rv_unif(0, 2), rv_fixed(0.7))
  curve <- queue_curve(model, "service.value", 0.71, customer = 3, reps = 1e4)
  expect_equal(curve$order, 2)
})

test_that("bad points are refused", {
  curve <- function(wrt, at) queue_curve(mm1(), wrt, at, customer = 3)
  expect_refused(curve("service.mean", c(1, -1)), "argument", "`at`.*not -1")
  expect_refused(curve("service.mean", NA), "argument", "`at`")
  expect_refused(curve(c("service.mean", "arrival.rate"), 1), "argument", "one")
})

test_that("the solver gives every point, or a series if one is asked for", {
  curve <- function(at, ...) {
    queue_curve(mm1(0.5), "arrival.rate", at, ..., method = "exact")
  }
  load <- c(0.1, 0.95)
  expect_equal(curve(load, customer = Inf)$estimate, load / (1 - load))
  late <- expect_warned(
    curve(c(load, 2), customer = Inf, measure = "service_level", threshold = 1),
    "extrapolation", "no steady state"
  )
  expect_equal(late$estimate, c(1 - load * exp(load - 1), 0))
  expect_equal(late$trusted, c(TRUE, TRUE, FALSE))
  series <- expect_warned(curve(c(0.52, 3), 2, customer = 4), "extrapolation")
  derivatives <- queue_exact(mm1(0.5), "arrival.rate", 0:2, 4)$estimate
  expect_equal(series$estimate[[1]], sum(derivatives * c(1, 0.02, 0.0002)))
  expect_equal(series$trusted, c(TRUE, FALSE))
})

test_that("the known pole allows for servers and no-shows", {
  model <- ggc(rv_exp(rate = 2.4), rv_exp(mean = 1), 3, no_show = 0.2)
  at <- list(no_show = c(0, 0.4), arrival.rate = c(2, 3.5))
  for (wrt in names(at)) {
    curve <- function(...) {
      queue_curve(model, wrt, at[[wrt]], ..., customer = Inf, method = "exact")
    }
    expect_equal(curve(order = 4)$estimate, curve()$estimate, tolerance = 1e-3)
  }
})

test_that("simulated curves cover service levels and quantiles", {
  model <- gg1(rv_fixed(15), rv_lnorm(mean = 13.4, cv = 0.46), no_show = 0.1)
  measures <- list(
    list(measure = "service_level", threshold = 20),
    list(measure = "quantile", prob = 0.9)
  )
  for (measure in measures) {
    curve <- function(method) {
      do.call(queue_curve, c(measure, list(
        model, "arrival.value", c(14.95, 15.05),
        customer = 1:18, average = TRUE, method = method, reps = 2e4, seed = 1
      )))
    }
    expect_near_exact(curve("auto"), curve("exact")$estimate, 0.01)
  }
})
