test_that("every form of a family states the same law", {
  same <- list(
    list(rv_exp(rate = 4), rv_exp(mean = 0.25)),
    list(
      rv_gamma(4, rate = 2), rv_gamma(4, scale = 0.5), rv_gamma(4, mean = 2),
      rv_gamma(mean = 2, cv = 0.5)
    ),
    list(rv_lnorm(0, 1), rv_lnorm(mean = exp(0.5), cv = sqrt(exp(1) - 1))),
    list(rv_weibull(2, 3), rv_weibull(2, mean = 3 * gamma(1.5))),
    list(rv_unif(1, 4), rv_unif(mean = 2.5, half_width = 1.5))
  )
  for (specs in same) {
    for (spec in specs[-1]) expect_equal(spec_law(spec), spec_law(specs[[1]]))
  }
  expect_equal(sqrt(spec_variance(rv_hyperexp(mean = 3, cv = 2))), 6)
  expect_identical(spec_law(rv_gamma(mean = 1, cv = sqrt(1 / 3)))$shape, 3)
})

test_that("no argument of any family takes a value that is not a number", {
  skip_on_cran()
  for (spec in all_specs()) {
    make <- get(paste0("rv_", spec$family))
    arguments <- spec$parameters
    arguments$x <- spec$data
    expect_identical(do.call(make, arguments), spec)
    for (name in names(spec$parameters)) {
      for (bad in list(NA, NaN, Inf, -Inf, "1", c(1, 2), TRUE, list(1))) {
        expect_refused(
          do.call(make, replace(arguments, name, list(bad))), "argument", name
        )
      }
      if (name != "meanlog") {
        expect_refused(do.call(make, replace(arguments, name, -1)), "argument")
      }
    }
  }
})

test_that("unclear, clashing and missing arguments are named", {
  expect_refused(rv_exp(10), "argument", "unnamed 10.*`rate`.*`mean`")
  expect_refused(rv_gamma(2, 3), "argument", "unnamed 3")
  expect_refused(rv_exp(), "argument", "missing")
  expect_refused(rv_exp(rate = 1, mean = 1), "argument", "clash")
  expect_refused(rv_gamma(shape = 2), "argument", "`shape` alone")
  expect_refused(rv_lnorm(meanlog = 0, cv = 1), "argument", "clash")
  expect_refused(rv_exp(lambda = 1), "argument", "`lambda`")
})

test_that("ranges are enforced", {
  expect_refused(rv_unif(-1, 2), "argument", "below zero")
  expect_refused(rv_unif(mean = 1, half_width = 1.5), "argument", "below zero")
  expect_refused(rv_unif(2, 2), "argument", "rv_fixed")
  expect_refused(rv_exp(mean = 0), "argument", "above 0")
  expect_refused(rv_hyperexp(mean = 1, cv = 0.5), "argument", "at least 1")
  expect_refused(rv_lnorm(800, 1), "argument", "beyond the range")
  expect_refused(rv_empirical(c(1, NA, -2)), "argument", "position 2, 3")
  expect_refused(rv_empirical(numeric()), "argument")
})

test_that("specs print in words", {
  expect_output(
    print(rv_exp(rate = 4)),
    "Exponential time with rate = 4 (mean 0.25, sd 0.25)",
    fixed = TRUE
  )
})
