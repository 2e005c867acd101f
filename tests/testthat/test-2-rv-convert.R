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
  expect_refused(as_rv(fit("norm")), "argument", "negative times")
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
  expect_refused(as_rv(distributional::dist_normal()), "argument", "negative")
})

test_that("bare numbers get a hint", {
  expect_refused(as_rv(1:3), "argument", "rv_empirical")
})

test_that("every method of fitting keeps its estimates", {
  skip_if_not_installed("fitdistrplus")
  times <- seq(10, 20, by = 0.1)
  for (family in names(density_arguments)) {
    probs <- if (family == "exp") 0.5 else c(0.25, 0.75)
    methods <- list(
      list("mle"), list("mme"), list("qme", probs = probs),
      list("mge", gof = "CvM"), list("mse")
    )
    # Matching a Weibull's moments needs a further package.
    for (method in if (family == "weibull") methods[-2] else methods) {
      fit <- suppressWarnings(
        do.call(fitdistrplus::fitdist, c(list(times, family), method))
      )
      expect_equal(
        unlist(as_rv(fit)$parameters), fit$estimate,
        ignore_attr = TRUE, label = paste(family, method[[1]])
      )
    }
  }
  fit <- fitdistrplus::fitdist(times, "unif", method = "mme")
  expect_equal(spec_support(as_rv(fit)), c(10, 20), tolerance = 0.01)
  fit$estimate <- 20
  expect_refused(as_rv(fit), "argument", "cannot be matched")
  fit$fix.arg <- list(min = 5)
  expect_equal(as_rv(fit), rv_unif(5, 20))
})

test_that("a fit from MASS is read where its family is clear", {
  skip_if_not_installed("MASS")
  times <- qgamma(ppoints(200), 3, 2)
  fit <- function(...) suppressWarnings(MASS::fitdistr(times, ...))
  names <- c(exp = "exponential", gamma = "gamma", lnorm = "lognormal")
  for (family in names(names)) {
    fitted <- fit(names[[family]])
    expect_equal(as_rv(fitted), new_rv(family, as.list(fitted$estimate)))
  }
  expect_refused(as_rv(fit("weibull")), "argument", "family = \"weibull\"")
  expect_equal(as_rv(fit("weibull"), family = "weibull")$family, "weibull")
  held <- fit("gamma", list(rate = 1), shape = 3)
  expect_refused(as_rv(held), "argument", "does not settle")
  expect_refused(as_rv(held, family = "gamma"), "argument", "missing")
})
