test_that("fd estimates the central difference of the exact means", {
  skip_on_cran()
  for (question in all_questions(rv_gamma(2, mean = 1.1))) {
    term <- parse_term(question$model, question$wrt)
    step <- 0.2 * abs(term$value)
    means <- vapply(term$value + c(-1, 0, 1) * step, function(value) {
      model <- set_parameter(question$model, term, value)
      queue_exact(model, question$wrt, 0, 4)$estimate
    }, numeric(1))
    exact <- c(
      means[[2]], diff(means[-2]) / 2 / step, diff(diff(means)) / step^2
    )
    run <- function(reps) {
      queue_derivatives(question$model, question$wrt, 0:2, 4,
        method = "fd", step = step, reps = reps, seed = 1
      )
    }
    expect_orders_near(run, exact, 0.05, 2, describe_question(question))
  }
})

test_that("the default step leaves a bias of a few percent at most", {
  exact <- queue_exact(mm1(), "service[1].mean", 1:3, 2)$estimate
  result <- queue_derivatives(mm1(), "service[1].mean", 1:3, 2,
    method = "fd", reps = 4e6, seed = 1
  )
  expect_near_exact(result, exact, c(0.002, 0.01, 0.25))
})

test_that("fd stays inside the parameter's range", {
  at_edge <- list(
    "arrival[1].value" = gg1(list(rv_fixed(0), rv_fixed(1)), rv_exp(mean = 1)),
    service.min = gg1(rv_exp(rate = 1), rv_unif(0, 2)),
    service.half_width = gg1(
      rv_exp(rate = 1), rv_unif(mean = 1, half_width = 1)
    )
  )
  for (wrt in names(at_edge)) {
    result <- queue_derivatives(
      at_edge[[wrt]], wrt, 1, 3, method = "fd", seed = 1
    )
    expect_near_exact(result, queue_exact(at_edge[[wrt]], wrt, 1, 3)$estimate)
  }
  wide <- function(customer, step) {
    expect_warned(queue_derivatives(
      mm1(), "service.mean", 2, customer,
      method = "fd", step = step, reps = 1000, seed = 1
    ), "step")$step
  }
  expect_lt(wide(3, 1.5), 1)
  expect_lt(0.8 * (1 + wide(Inf, 0.3)), 1)
})

test_that("stencils differentiate polynomials exactly", {
  for (order in 1:8) {
    for (fits in list(function(x) TRUE, function(x) all(x >= 0))) {
      points <- choose_stencil(order, 1, fits)$points
      values <- (points + 1)^(order + 1)
      expect_equal(
        sum(stencil_weights(points, order) * values), factorial(order + 1)
      )
    }
  }
})
