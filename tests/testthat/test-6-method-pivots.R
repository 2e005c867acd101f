highest <- function(arrival, service, wrt = NULL) {
  model <- gg1(arrival, service)
  wrt <- wrt %||% utils::tail(queue_parameters(model)$term, 1)
  max(valid_orders("leibniz", model, wrt, 5, 8))
}

test_that("the validity table gives the highest order", {
  exponential <- rv_exp(mean = 1)
  expect_equal(highest(rv_fixed(1), rv_empirical(1:3)), 1)
  expect_equal(highest(rv_unif(0, 2), rv_fixed(1)), 2)
  expect_equal(highest(rv_fixed(1), rv_unif(0, 2)), 2)
  expect_equal(highest(rv_fixed(1), rv_lnorm(0, 1)), 8)
  expect_equal(highest(rv_hyperexp(1, 2), rv_unif(0, 1), "arrival.cv"), 8)
  expect_equal(highest(rv_weibull(2, 1), exponential), 8)
  expect_equal(highest(rv_weibull(2, 1), exponential, "arrival.shape"), 3)
  expect_equal(highest(rv_gamma(2.5, mean = 1), exponential), 3)
  expect_equal(highest(rv_gamma(0.5, mean = 1), exponential), 2)
  expect_equal(highest(rv_gamma(0.5, mean = 1), rv_fixed(1)), 8)
  expect_equal(highest(rv_fixed(1), exponential), 2)
  expect_equal(highest(rv_fixed(1), rv_gamma(4, mean = 1)), 5)
  expect_equal(highest(rv_fixed(1), rv_gamma(0.5, mean = 1)), 1)
})

test_that("the pivot is chosen for each customer who matters", {
  gaps <- list(rv_fixed(1), rv_exp(rate = 1))
  expect_equal(highest(gaps, rv_fixed(0.7), "service[1].value"), 1)
  expect_equal(highest(gaps, rv_fixed(0.7), "service[2].value"), 8)
})

test_that("a time on a jump in the density has no second derivative", {
  expect_equal(highest(rv_unif(0, 1), rv_fixed(1)), 1)
  expect_equal(highest(rv_empirical(c(1, 2)), rv_unif(0.5, 2)), 1)
  expect_equal(highest(rv_fixed(0), rv_exp(mean = 1), "arrival.value"), 1)
  expect_equal(highest(rv_fixed(0), rv_exp(mean = 1)), 2)
})

test_that("times of exactly zero give the right answer", {
  questions <- list(
    list(gg1(rv_exp(rate = 1), rv_empirical(c(0, 0, 2))), "service.scale"),
    list(gg1(rv_gamma(2, rate = 1), rv_fixed(0)), "service.value"),
    list(gg1(rv_empirical(c(0, 2)), rv_gamma(3, mean = 1)), "service.mean")
  )
  for (question in questions) {
    arguments <- c(question, list(order = 2:3, customer = 4))
    result <- ignoring("heavy_tail", do.call(queue_derivatives, c(
      arguments, list(method = "leibniz", reps = 2e6, seed = 1)
    )))
    expect_near_exact(result, do.call(queue_exact, arguments)$estimate, 0.1)
  }
})

test_that("a refusal names the highest order and what will work", {
  model <- gg1(rv_unif(0, 2), rv_fixed(0.7))
  expect_refused(
    queue_derivatives(model, "service.value", 1:4, 3),
    "validity", "No unbiased method.*highest valid order is 2.*\"fd\""
  )
})

test_that("shapes too near the edge of their range are refused", {
  for (service in list(rv_hyperexp(1, 1), rv_gamma(mean = 1, cv = 10))) {
    model <- gg1(rv_exp(rate = 1), service)
    expect_refused(
      queue_derivatives(model, "service.cv", 1, 3), "validity", "edge"
    )
    expect_refused(queue_hessian(model, "service.cv", 3), "validity", "edge")
    expect_refused(queue_exact(model, "service.cv", 1, 3), "validity", "edge")
  }
})
