sample_times <- function(spec, count, summands = 1) {
  draw_times(spec, count, seed = 1, summands)
}

# Tests the bulk, and separately the mass of each far tail.
expect_follows <- function(times, distribution) {
  shares <- distribution(times)
  expect_gt(suppressWarnings(ks.test(shares, "punif"))$p.value, 1e-5)
  expected <- 1e-3 * length(times)
  tails <- c(sum(shares < 1e-3), sum(shares > 1 - 1e-3))
  expect_lt(max(abs(tails - expected)), allowed_errors * sqrt(expected))
}

test_that("each sampler follows R's distribution function", {
  laws <- list(
    list(rv_exp(rate = 3), function(x) pexp(x, 3)),
    list(rv_gamma(0.1, rate = 2), function(x) pgamma(x, 0.1, 2)),
    list(rv_gamma(1.01, rate = 2), function(x) pgamma(x, 1.01, 2)),
    list(rv_gamma(4, rate = 2), function(x) pgamma(x, 4, 2)),
    list(rv_gamma(500, rate = 2), function(x) pgamma(x, 500, 2)),
    list(rv_lnorm(1, 1.5), function(x) plnorm(x, 1, 1.5)),
    list(rv_weibull(0.5, 2), function(x) pweibull(x, 0.5, 2)),
    list(rv_weibull(7, 2), function(x) pweibull(x, 7, 2)),
    list(rv_unif(1, 4), function(x) punif(x, 1, 4)),
    list(rv_hyperexp(1, sqrt(5 / 3)), function(x) {
      0.25 * pexp(x, 0.5) + 0.75 * pexp(x, 1.5)
    })
  )
  for (law in laws) expect_follows(sample_times(law[[1]], 2e5), law[[2]])
})

test_that("sums drawn in one leap have the law of the sum", {
  for (count in c(3, 40)) {
    expect_follows(
      sample_times(rv_exp(rate = 2), 2e5, count),
      function(x) pgamma(x, count, 2)
    )
    expect_follows(
      sample_times(rv_gamma(0.2, rate = 2), 2e5, count),
      function(x) pgamma(x, 0.2 * count, 2)
    )
  }
})

test_that("fixed and empirical times take just their own values", {
  expect_identical(unique(sample_times(rv_fixed(0.3), 20)), 0.3)
  counts <- table(sample_times(rv_empirical(c(1, 5, 5, 2), scale = 2), 1e5))
  expect_named(counts, c("2", "4", "10"))
  expect_gt(chisq.test(counts, p = c(1, 1, 2) / 4)$p.value, 1e-5)
})

test_that("neighbouring replications are uncorrelated", {
  times <- sample_times(rv_unif(0, 1), 2e5)
  correlations <- acf(times, lag.max = 16, plot = FALSE)$acf[-1]
  expect_lt(max(abs(correlations)), allowed_errors / sqrt(2e5))
})

test_that("every instruction set draws the same times, to rounding", {
  # The portable logarithm and exponential use tables, and the others do not.
  for (spec in list(rv_exp(rate = 1), rv_weibull(0.1, 1))) {
    draws <- lapply(engine_instruction_sets(), function(set) {
      withr::local_options(queuegrad.instructions = set)
      sample_times(spec, 2e4)
    })
    for (times in draws) {
      expect_lt(max(abs(times / draws[[1]] - 1)), 1e-13)
    }
  }
})
