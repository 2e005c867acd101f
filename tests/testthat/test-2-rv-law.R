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
