test_that("series arithmetic agrees with symbolic differentiation", {
  formulas <- expression(
    exp(x) / (1 + x^2), sqrt(x) * log(x) - 3, lgamma(1 + 1 / x), 2^x - x^x,
    -log1p(x)^3, expm1(-x)
  )
  for (formula in formulas) {
    series <- eval(formula, list(x = taylor_line(1.3, 1, 5)))
    symbolic <- Reduce(
      function(f, k) D(f, "x"), 1:5, formula, accumulate = TRUE
    )
    expect_equal(
      taylor_derivatives(series, 5),
      vapply(symbolic, eval, numeric(1), list(x = 1.3))
    )
  }
})

test_that("reversing exp gives log", {
  reversed <- taylor_reverse(exp(taylor_line(0, 1, 4)))
  expect_equal(taylor_coefficients(reversed, 4), c(0, 1, -1 / 2, 1 / 3, -1 / 4))
})
