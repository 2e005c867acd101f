test_that("fits become specs, with their fixed arguments", {
  skip_if_not_installed("fitdistrplus")
  times <- qgamma(ppoints(200), 3, 2)
  fit <- function(...) fitdistrplus::fitdist(times, ...)
  for (family in c("exp", "gamma", "lnorm", "weibull", "unif")) {
    fitted <- fit(family)
    expect_equal(as_rv(fitted)$family, family)
    expect_equal(unlist(as_rv(fitted)$parameters), fitted$estimate)
  }
  fixed <- fit("gamma", fix.arg = list(shape = 3))
  expect_equal(as_rv(fixed), rv_gamma(3, rate = fixed$estimate[["rate"]]))
  by_scale <- fit("gamma", start = list(shape = 2, scale = 1))
  expect_equal(unlist(as_rv(by_scale)$parameters), by_scale$estimate)
  expect_equal(gg1(fit("exp"), list(fixed))$service, list(as_rv(fixed)))
  expect_refused(as_rv(fit("norm")), "argument", "\"norm\".*\"lnorm\"")
})

test_that("distributional objects become specs", {
  skip_if_not_installed("distributional")
  objects <- c(
    distributional::dist_exponential(2), distributional::dist_gamma(2, 3),
    distributional::dist_lognormal(1, 0.5), distributional::dist_weibull(2, 3),
    distributional::dist_uniform(1, 2), distributional::dist_degenerate(4),
    distributional::dist_sample(list(c(1, 2, 5)))
  )
  specs <- list(
    rv_exp(rate = 2), rv_gamma(2, rate = 3), rv_lnorm(1, 0.5), rv_weibull(2, 3),
    rv_unif(1, 2), rv_fixed(4), rv_empirical(c(1, 2, 5))
  )
  expect_equal(gg1(objects[1], objects), gg1(specs[[1]], specs))
  expect_refused(as_rv(objects), "argument", "one distribution")
  expect_refused(
    as_rv(distributional::dist_normal()), "argument",
    "\"normal\".*\"lognormal\""
  )
})

test_that("bare numbers get a hint", {
  expect_refused(as_rv(1:3), "argument", "rv_empirical")
})
