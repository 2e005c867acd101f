test_that("every method with a steady state agrees with the exact one", {
  skip_on_cran()
  exact <- queue_exact(mm1(0.6), "service.mean", 0:2, Inf, "sojourn")$estimate
  for (method in c("spitzer", "leibniz", "spa", "fd")) {
    result <- queue_derivatives(mm1(0.6), "service.mean", 0:2, Inf, "sojourn",
      method = method, reps = 1e4, seed = 1
    )
    expect_near_exact(result, exact, label = method)
    expect_true(all(result$warmup > 20))
  }
})

test_that("leibniz agrees with the steady reference rows", {
  skip_on_cran()
  for (case in reference_cases("steady")) {
    run <- function(reps) {
      queue_derivatives(case$model, case$wrt, case$order, Inf, case$measure,
        method = "leibniz", reps = reps, seed = 1
      )
    }
    expect_orders_near(run, case$exact, 0.03, 2, case$name, reps = 3000)
  }
})

test_that("heavy traffic and long tails leave no visible bias", {
  skip_on_cran()
  models <- list(
    mm1(0.95), mm1(0.999),
    gg1(rv_exp(rate = 0.95), rv_lnorm(mean = 1, cv = 1)),
    gg1(rv_exp(rate = 0.5), rv_lnorm(mean = 1, cv = 2)),
    gg1(rv_weibull(0.7, mean = 1.25), rv_exp(mean = 1))
  )
  for (model in models) {
    result <- ignoring("heavy_tail", queue_derivatives(
      model, "service.mean", 0:3, Inf,
      seed = 1
    ))
    exact <- queue_exact(model, "service.mean", 0:3, Inf, tolerance = 1e-4)
    expect_near_exact(result, exact$estimate, 0.05, format(model)[[1]])
  }
})

test_that("the chosen length leaves a bias far below the standard error", {
  # The exact wait of that customer is the mean of the truncated series.
  for (service in list(rv_exp(mean = 1), rv_lnorm(mean = 1, cv = 1))) {
    model <- gg1(rv_exp(rate = 0.7), service)
    for (order in 1:3) {
      result <- queue_derivatives(model, "service.mean", order, Inf,
        method = "spitzer", seed = 1
      )
      exact <- queue_exact(model, "service.mean", order, c(result$warmup, Inf))
      expect_lt(abs(diff(exact$estimate)), 0.1 * result$std.error)
    }
  }
})

test_that("a warm-up that is too short is used, and found out", {
  for (method in c("spitzer", "leibniz")) {
    result <- expect_warned(
      queue_derivatives(mm1(0.9), "service.mean", 1, Inf,
        method = method, warmup = 20, seed = 1
      ),
      "warmup"
    )
    expect_equal(result$warmup, 20)
  }
})

test_that("steady state uses the last specs, and mixes with customers", {
  model <- gg1(rv_exp(rate = 0.5), list(rv_exp(mean = 9), rv_exp(mean = 1)))
  result <- queue_derivatives(model, "service.mean", 1, c(Inf, 2), seed = 1)
  expect_near_exact(result, c(3, 1 - 1 / 5.5^2))
  expect_equal(is.na(result$warmup), c(FALSE, TRUE))
  by_differences <- queue_derivatives(model, "service.mean", 1, Inf,
    method = "fd", reps = 1e4, seed = 1
  )
  expect_near_exact(by_differences, 3)
})

test_that("auto turns to whole sums when a warm-up would be too long", {
  model <- gg1(rv_exp(rate = 0.998), rv_lnorm(mean = 1, cv = 1))
  request <- check_request(model, "service.mean", 1, Inf)
  expect_equal(plan_tasks(request, "auto")[[1]]$method, "spitzer")
})

test_that("questions with no steady state are refused", {
  steady <- function(model, wrt) queue_derivatives(model, wrt, 1, Inf)
  expect_refused(steady(mm1(1.25), "service.mean"), "unstable", "load is 1.25")
  expect_refused(steady(mm1(1), "service.mean"), "unstable", "load is 1,")
  expect_refused(steady(mm1(), "service[1].mean"), "parameter", "no effect")
  expect_refused(steady(mm1(1 - 1e-7), "service.mean"), "limit", "too near 1")
})
