test_that("a recalled answer is always that of its own value", {
  withr::local_seed(1)
  calls <- 0
  square <- recalling(function(x) {
    calls <<- calls + 1
    x^2
  })
  values <- sample(6, 200, TRUE)
  expect_equal(vapply(values, square, numeric(1)), values^2)
  expect_lt(calls, 100)
})

test_that("a model or spec that was just made is checked again once edited", {
  spec <- rv_exp(mean = 1)
  model <- gg1(rv_exp(rate = 0.5), spec)
  spec$parameters$mean <- -1
  model$servers <- 0
  expect_refused(gg1(rv_exp(rate = 0.5), spec), "argument", "mean")
  expect_refused(queue_summary(model, 3), "argument", "servers")
})
