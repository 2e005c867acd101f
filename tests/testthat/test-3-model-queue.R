test_that("a model prints its Kendall label and load", {
  expect_output(print(mm1()), "M/M/1 queue, load 0.8")
  expect_output(
    print(gg1(rv_fixed(1), rv_gamma(3, mean = 2))),
    "D/E3/1 queue, load 2 (no steady state)",
    fixed = TRUE
  )
  listed <- gg1(rv_exp(rate = 1), list(rv_fixed(2), rv_exp(mean = 0.5)))
  expect_output(print(listed), "M/G/1 queue, long-run load 0.5.*2 onwards")
})

test_that("each side must hold specs", {
  expect_refused(gg1(rv_fixed(1)), "argument", "`service` is missing")
  expect_refused(gg1(15, rv_fixed(1)), "argument", "`arrival`.*rv_fixed")
  expect_refused(gg1(rv_fixed(1), list()), "argument", "`service`")
  expect_refused(gg1(rv_fixed(1), list(rv_fixed(1), 2)), "argument", "not 2")
})

test_that("parameters are listed with their values", {
  model <- gg1(rv_exp(rate = 2), list(rv_gamma(2, mean = 3), rv_exp(mean = 1)))
  expect_equal(
    tibble::deframe(queue_parameters(model)),
    c(
      arrival.rate = 2, service.mean = NA, "service[1].shape" = 2,
      "service[1].mean" = 3, "service[2].mean" = 1
    )
  )
})

test_that("an unknown parameter gets the list of valid ones", {
  unknown <- c("service.rate", "mean", "service[0].mean", "service[1.5].mean")
  for (wrt in c(as.list(unknown), list(NA_character_, 3, character()))) {
    expect_refused(
      queue_derivatives(mm1(), wrt, customer = 2),
      "parameter", "arrival.rate.*service.mean"
    )
  }
})
