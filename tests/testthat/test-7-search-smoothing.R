test_that("a simulated minimum on a kink is not moved by smoothing", {
  skip_on_cran()
  # The second wait falls at 0.8 before a gap of 10, and at 0.4 after.
  model <- gg1(rv_fixed(14), rv_empirical(c(5, 10, 10, 15, 30)))
  best <- queue_optimize(model, "arrival[1].value", function(gap) 0.45 * gap, 2,
    method = "leibniz", reps = 5e4, seed = 1
  )
  expect_equal(unname(coef(best)), 10, tolerance = 1e-4)
})
