# Stating a distribution of one's own. Its answers are in test-2-table.R.

test_that("a bad function is named, with its fault", {
  refused <- function(pattern, ...) {
    expect_refused(rv_custom(...), "argument", pattern)
  }
  refused("`cdf` failed: boom", cdf = function(x) stop("boom"))
  refused("`cdf` must be vectorised", cdf = function(x) 0.5)
  refused("`cdf` must be vectorised", cdf = function(x) {
    stopifnot(length(x) == 1)
    min(x, 1)
  })
  refused("`cdf` is not monotone", cdf = function(x) exp(-x))
  refused("`quantile` is not monotone", quantile = function(p) 1 - p)
  refused("`quantile` gives NA", quantile = function(p) ifelse(p > 0.9, NA, p))
  refused("`quantile` gives negative", quantile = function(p) p - 0.2)
  refused("`pnorm\\(\\)` gives negative", "norm", mean = 1)
  refused("gives 4 at 2, not a chance", cdf = function(x) x^2)
  refused("never reaches 1", cdf = function(x) 0.9 * pexp(x))
  refused("atom at 11", quantile = function(p) pmin(qexp(p), 11))
  refused("atom at 1.3", cdf = function(x) 0.999 * pexp(x) + (x >= 1.3) / 1000)
  refused("gap in its support", quantile = function(p) p + (p > 0.5))
  refused("infinite mean", "pareto", shape = 0.9, scale = 1)
  refused("`density` disagrees", cdf = pexp, density = function(x) dexp(x, 2))
  refused("`quantile` disagrees", cdf = pexp, quantile = function(p) qexp(p, 2))
  refused("no function `pnope\\(\\)` or `qnope", "nope")
  refused("`pbeta\\(\\)` gives NA.*= -1", "beta", shape1 = -1, shape2 = 2)
  refused("needs a name", "beta", 2, 3)
  refused("either", "beta", cdf = pbeta)
  refused("missing", density = dexp)
})

test_that("the other built specs check their arguments", {
  one <- rv_exp(mean = 1)
  expect_refused(rv_triangular(1, 3, 2), "argument", "through 3")
  expect_refused(rv_shift(one, -1), "argument", "shift")
  expect_refused(rv_mixture(one, prob = 1), "argument", "two or more")
  expect_refused(rv_mixture(one, one, prob = 1:2), "argument", "add up to 1")
  expect_refused(
    rv_mixture(one, rv_fixed(1), prob = 1:2 / 3), "argument", "atoms"
  )
})

test_that("each has its moments, whatever its size or shape", {
  expect_moments <- function(spec, mean, variance) {
    found <- c(spec_mean(spec) / mean, spec_variance(spec) / variance)
    expect_equal(found, c(1, 1), tolerance = 1e-6, label = format(spec))
  }
  expect_moments(rv_custom("norm", mean = 10), 10, 1)
  expect_moments(rv_custom("gamma", shape = 0.05, scale = 1e-6), 5e-8, 5e-14)
  expect_moments(rv_custom("gamma", shape = 1e4, scale = 1e6), 1e10, 1e16)
  expect_moments(rv_custom("beta", shape1 = 0.5, shape2 = 0.5), 1 / 2, 1 / 8)
  expect_moments(rv_triangular(0, 0, 3), 1, 1 / 2)
  expect_moments(rv_shift(rv_shift(rv_exp(mean = 2), 1), 3), 6, 4)
  expect_moments(rv_shift(rv_empirical(c(1, 3)), 2), 4, 1)
  overlapping <- rv_mixture(rv_unif(0, 2), rv_unif(1, 3), prob = c(0.5, 0.5))
  expect_moments(overlapping, 3 / 2, 7 / 12)
  expect_moments(spec_with(overlapping, "mean", 3), 3, 7 / 3)
})

test_that("its parameters are its numbers, and its mean", {
  terms <- function(spec) {
    names <- queue_parameters(gg1(rv_fixed(1), spec), all = TRUE)$term
    sub("^service.", "", grep("^service", names, value = TRUE))
  }
  expect_equal(terms(rv_custom("chisq", df = 3)), c("df", "mean"))
  expect_equal(terms(rv_shift(rv_exp(rate = 1), 1)), c("rate", "shift", "mean"))
  expect_equal(
    terms(rv_mixture(a = rv_exp(rate = 1), rv_exp(mean = 2), prob = 1:2 / 3)),
    c("rate_a", "mean_2", "prob_a", "mean")
  )
})

test_that("a spec keeps what its function uses, and opens elsewhere", {
  skip_on_cran()
  skip_if_not_installed("callr")
  path <- withr::local_tempfile()
  callr::r(args = list(path), function(path) {
    eval(envir = globalenv(), quote({
      rate <- 4
      helper <- function(x) pexp(x, rate)
      spec <- queuegrad::rv_custom(cdf = function(x, k) helper(x)^k, k = 2)
      rate <- 1
    }))
    saveRDS(get("spec", globalenv()), path)
  })
  spec <- as_rv(readRDS(path))
  expect_equal(spec_mean(spec), 1.5 / 4)
  spec$packages <- "notapackage"
  expect_refused(gg1(spec, spec), "dependency", "notapackage")
})

test_that("a table is built once for each spec and parameter", {
  counter <- new.env()
  counter$calls <- 0
  spec <- rv_custom(shape = 2.345, cdf = function(x, shape) {
    assign("calls", counter$calls + 1, counter)
    pgamma(x, shape)
  })
  model <- gg1(rv_exp(rate = 0.3), spec)
  queue_exact(model, "service.shape", 1, 3)
  calls <- counter$calls
  queue_derivatives(model, "service.shape", 0:3, 5, reps = 1e4, seed = 1)
  expect_gt(calls, 0)
  expect_equal(counter$calls, calls)
})

test_that("any continuous fit or distribution converts", {
  skip_if_not_installed("fitdistrplus")
  skip_if_not_installed("distributional")
  fit <- fitdistrplus::fitdist(qbeta(ppoints(50), 2, 3), "beta")
  expect_equal(spec_mean(as_rv(fit)), fit$estimate[[1]] / sum(fit$estimate))
  mean_of <- function(x) spec_mean(as_rv(x))
  gamma <- distributional::dist_gamma(2, 4)
  half <- distributional::dist_truncated(distributional::dist_normal(), 0)
  expect_equal(mean_of(half), sqrt(2 / pi))
  expect_equal(mean_of(gamma + 1), 1.5)
  expect_equal(
    mean_of(distributional::dist_mixture(gamma, half, weights = c(0.5, 0.5))),
    (0.5 + sqrt(2 / pi)) / 2
  )
  slope <- function(spec, wrt) {
    queue_exact(gg1(rv_exp(rate = 1), spec), wrt, 1, 3)$estimate
  }
  expect_equal(
    slope(gamma + 1, "service.rate"),
    slope(rv_shift(rv_gamma(2, rate = 4), 1), "service.rate"),
    tolerance = 1e-6
  )
  expect_refused(as_rv(distributional::dist_poisson(3)), "argument", "atom")
})

test_that("actuar's own functions give the reference values", {
  skip_on_cran()
  skip_if_not_installed("actuar")
  # The tests' stand-ins have the same names, so these must come first.
  frame <- new.env(parent = globalenv())
  for (law in c("pareto", "pareto1", "invgauss")) {
    for (name in paste0(c("d", "p", "q"), law)) {
      frame[[name]] <- getExportedValue("actuar", name)
    }
  }
  cases <- law_cases(are_functions = FALSE)
  for (case in cases[grepl("pareto|lomax|gauss", names(cases))]) {
    model <- rlang::new_function(NULL, str2lang(case$model[[1]]), frame)()
    packages <- lapply(all_specs_of(model), `[[`, "packages")
    expect_true("actuar" %in% unlist(packages))
    rows <- queue_exact(model, case$wrt[[1]], 0:2, case$customer[[1]])
    expect_equal(rows$estimate, case$exact[1:3], tolerance = 1e-5)
  }
})

test_that("a mean that the functions do not take rescales the times", {
  stretched <- rv_custom("gamma", shape = 2, mean = 5)
  expect_equal(spec_mean(stretched), 5)
  expect_equal(spec_variance(stretched), 12.5, tolerance = 1e-8)
  own <- rv_custom("norm", mean = 20, sd = 1)
  expect_equal(spec_variance(own), 1, tolerance = 1e-8)
})
