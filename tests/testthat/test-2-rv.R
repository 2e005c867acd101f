cv_of <- function(spec) sqrt(spec_variance(spec)) / spec_mean(spec)

test_that("every spec has a mean, and those with a shape have a cv", {
  for (spec in all_specs()) {
    values <- spec_parameters(spec)
    expect_identical(values[seq_along(spec$parameters)], spec$parameters)
    expect_equal(values[["mean"]], spec_mean(spec))
    has_shape <- spec$family %in% c("gamma", "lnorm", "weibull", "hyperexp")
    expect_equal(values[["cv"]], if (has_shape) cv_of(spec))
  }
  expect_named(spec_parameters(rv_empirical(c(0, 0))), "scale")
})

test_that("an untyped mean rescales the time, and an untyped cv holds it", {
  for (spec in all_specs()) {
    untyped <- setdiff(names(spec_parameters(spec)), names(spec$parameters))
    for (argument in untyped) {
      moved <- spec_with(spec, argument, 0.37)
      expect_named(moved$parameters, names(spec$parameters))
      wanted <- c(mean = spec_mean(spec), cv = cv_of(spec))
      wanted[[argument]] <- 0.37
      expect_equal(c(mean = spec_mean(moved), cv = cv_of(moved)), wanted)
      expect_equal(spec_range(spec, argument)$lower, 0)
      expect_refused(check_ranges(spec_with(spec, argument, -1)), "argument")
    }
    expect_false(spec_moves(spec, "mean", "shape"))
  }
  expect_equal(spec_with(rv_fixed(0), "mean", 2), rv_fixed(2))
  expect_equal(spec_with(rv_unif(1, 3), "mean", 4), rv_unif(2, 6))
  expect_false(spec_moves(rv_unif(0, 3), "mean", "location"))
})

test_that("a law's series sums to the law after that step", {
  skip_on_cran()
  for (spec in all_specs()) {
    values <- spec_parameters(spec)
    pairs <- if (length(values) > 1) combn(names(values), 2, simplify = FALSE)
    for (arguments in c(as.list(names(values)), pairs)) {
      moved <- spec
      for (name in arguments) {
        moved <- spec_with(moved, name, spec_parameters(moved)[[name]] + 0.02)
      }
      series <- spec_law(spec, along(arguments) * 0.02, 8)
      for (part in c("location", "scale", "shape")) {
        expect_equal(
          sum(taylor_coefficients(series[[part]], 8)), spec_law(moved)[[part]],
          tolerance = 1e-9, label = paste(format(spec), toString(arguments))
        )
      }
    }
  }
})

test_that("a Weibull time can be stated by any mean and cv", {
  for (cv in c(1e-7, 0.01, 0.013, 0.3, 2, 50)) {
    spec <- rv_weibull(mean = 3, cv = cv)
    expect_equal(c(spec_mean(spec), cv_of(spec) / cv), c(3, 1))
  }
  shape <- function(cv) spec_law(rv_weibull(mean = 1, cv = cv))$shape
  expect_identical(c(shape(1), shape(sqrt(4 / pi - 1))), c(1, 2))
  expect_identical(spec_law(rv_weibull(2, 1), c(cv = 1), 2)$shape[[1]], 2)
  expect_equal(shape(1e-7), pi / sqrt(6e-14), tolerance = 1e-6)
  for (cv in c(1e-200, 1e200)) {
    expect_refused(rv_weibull(mean = 1, cv = cv), "argument", "beyond")
  }
})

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
