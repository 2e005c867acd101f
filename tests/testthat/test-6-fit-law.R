# The fitted mean and cv lie within a few of their own standard errors, which
# are small.
expect_recovers <- function(fit, truth, precision = 0.03) {
  expect_near_exact(tidy(fit)[seq_along(truth), ], truth, precision)
}

test_that("each family is recognised, with its mean and cv", {
  withr::local_seed(1)
  slow <- (1 - sqrt(3 / 5)) / 2
  samples <- list(
    exp = list(rexp(4000, 0.5), 2),
    gamma = list(rgamma(4000, 4, 2), c(2, 0.5)),
    lnorm = list(rlnorm(4000, 0, 0.6), c(exp(0.18), sqrt(expm1(0.36)))),
    weibull = list(rweibull(4000, 2), c(sqrt(pi) / 2, sqrt(4 / pi - 1))),
    hyperexp = list(
      rexp(2e4, 2 * ifelse(runif(2e4) < slow, slow, 1 - slow)), c(1, 2)
    )
  )
  for (family in names(samples)) {
    fit <- queue_fit(samples[[family]][[1]])
    expect_equal(fit$family, family)
    expect_recovers(fit, samples[[family]][[2]])
  }
})

test_that("the estimates and errors are those of exact maximum likelihood", {
  x <- withr::with_seed(2, rlnorm(5000, 1, 0.5))
  sdlog <- sqrt(mean((log(x) - mean(log(x)))^2))
  cv <- sqrt(expm1(sdlog^2))
  rows <- tidy(queue_fit(x, service = "lnorm"))
  expect_equal(rows$estimate, c(mean(x), cv), tolerance = 1e-3)
  errors <- c(sd(x), sdlog^2 * (1 + cv^2) / cv / sqrt(2)) / sqrt(5000)
  expect_equal(rows$std.error / errors, c(1, 1), tolerance = 0.05)
})

test_that("rounding, with its ties and zeros, biases nothing", {
  withr::local_seed(3)
  # The plain mean of these is 4% too small.
  durations <- queue_fit(round(rexp(1e5)))
  expect_equal(durations$family, "exp")
  expect_recovers(durations, 1, 0.004)
  expect_recovers(queue_fit(round(rgamma(2e4, 9, 4.5))), c(2, 1 / 3), 0.01)

  gaps <- diff(floor(cumsum(rexp(2e4, 1.5))))
  side <- fit_side(gaps, "auto", "arrival", is_difference = TRUE)
  expect_equal(side$spec$family, "exp")
  expect_true(side$is_close)
  came <- runif(2e4, 0, 100)
  took <- floor(came + rgamma(2e4, 9, 4.5)) - floor(came)
  side <- fit_side(took, "gamma", "service", is_difference = TRUE)
  expect_equal(spec_cv(side$spec), 1 / 3, tolerance = 0.03)
})

test_that("times that follow no family keep their own mean and cv", {
  x <- withr::with_seed(4, c(runif(300, 0.01, 0.1), rgamma(1700, 9, 2)))
  for (family in c("auto", "lnorm")) {
    fit <- queue_fit(x, service = family)
    expect_equal(c(spec_mean(fit), spec_cv(fit)), c(mean(x), sd(x) / mean(x)),
      tolerance = 1e-3
    )
    expect_output(print(fit), "do not follow it closely")
  }
})

test_that("every family can be named, and keeps the mean", {
  x <- withr::with_seed(5, rgamma(200, 5))
  for (family in names(families())) {
    fit <- queue_fit(x, service = family)
    expect_equal(glance(fit)$service, family)
    expect_equal(spec_mean(fit), mean(x))
    expect_equal(tidy(fit)$std.error[[1]], sd(x) / sqrt(200))
  }
  expect_equal(queue_fit(x, service = "empirical")$data, x)
})

test_that("a fit does not depend on the unit, and odd samples get one", {
  skip_on_cran()
  withr::local_seed(6)
  for (case in 1:25) {
    x <- rgamma(sample(c(2, 3, 10, 200), 1), 10^runif(1, -1, 3))
    x <- if (case %% 2 == 0) round(x / mean(x) * sample(4, 1)) else x
    unit <- 10^sample(-6:6, 1)
    fit <- queue_fit(x)
    scaled <- queue_fit(x * unit)
    expect_equal(spec_mean(scaled) / unit, spec_mean(fit), tolerance = 0.02)
    expect_equal(spec_cv(scaled), spec_cv(fit), tolerance = 0.05)
    expect_true(all(is.finite(tidy(fit)$std.error)))
  }
  expect_equal(queue_fit(rep(7, 5))$parameters, list(value = 7))
})

test_that("times that cannot be fitted are refused", {
  expect_refused(queue_fit(3), "log", "at least two")
  expect_refused(queue_fit(c(0, 0)), "log", "all zero")
  expect_refused(queue_fit(c(1, NA, -2)), "log", "NA, -2")
  expect_refused(queue_fit(c(2, 2), service = "gamma"), "argument", "fixed")
  expect_refused(queue_fit(1:5, service = "normal"), "argument", "lnorm")
  expect_refused(queue_fit("visits.csv"), "argument", "queue_log")
  expect_refused(queue_fit(1:5, servers = 2), "argument", "rv_fixed")
})
