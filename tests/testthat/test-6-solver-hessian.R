exact_hessian <- function(...) queue_hessian(..., method = "exact")

test_that("it matches the reference Hessians", {
  for (case in reference_cases("hessian")) {
    result <- exact_hessian(case$model, unique(case$wrt), case$customer,
      average = case$average
    )
    found <- as.matrix(result)[cbind(case$wrt, case$wrt2)]
    expect_lt(max(abs(found / case$exact - 1)), 1e-6, label = case$name)
  }
})

test_that("the backward pass agrees with a solve for each pair", {
  skip_on_cran()
  model <- gg1(rv_fixed(15), rv_lnorm(mean = 13.4, cv = 0.46),
    no_show = 0.1, queued = 1, late_start = 4
  )
  wrt <- c(
    "arrival[2].value", "service[2].mean", "service[2].cv", "service[1].mean",
    "service.cv", "arrival[4].value", "no_show", "late_start"
  )
  for (measure in c("sojourn", "service_level")) {
    hessian <- function(wrt) {
      expect_silent(exact_hessian(model, wrt, c(6, 2, 3), measure,
        weights = c(1, 2, 0.5), threshold = if (measure != "sojourn") 20
      ))
    }
    swept <- hessian(wrt)
    for (some in list(1:4, 5:8, c(1, 3, 5, 7), c(2, 4, 6, 8))) {
      paired <- hessian(wrt[some])
      key <- function(rows) paste(rows$term, rows$term2)
      same <- swept[match(key(paired), key(swept)), ]
      miss <- abs(same$estimate - paired$estimate)
      expect_true(all(miss <= same$abs.error + paired$abs.error + 1e-12))
    }
  }
})

test_that("what simulation cannot give is solved by default", {
  wrt <- c("service.mean", "arrival.rate")
  for (model in list(mm1(), ggc(rv_exp(rate = 2.4), rv_exp(mean = 1), 3))) {
    result <- queue_hessian(model, wrt, Inf, "quantile", prob = 0.9)
    slope <- function(step) {
      model$arrival[[1]]$parameters$rate <-
        model$arrival[[1]]$parameters$rate + step
      queue_exact(model, wrt[[1]], 1, Inf, "quantile", prob = 0.9)$estimate
    }
    expect_equal(
      as.matrix(result)[1, 2], (slope(1e-4) - slope(-1e-4)) / 2e-4,
      tolerance = 1e-5
    )
  }
  expect_refused(
    queue_hessian(mm1(), wrt, 3, "quantile", prob = 0.9, method = "leibniz"),
    "validity", "exact"
  )
  expect_refused(
    queue_hessian(mm1(), wrt, 3, tolerance = 0.01), "argument", "tolerance"
  )
})

test_that("a kink is reported", {
  model <- gg1(rv_fixed(2), rv_empirical(1:3))
  result <- expect_warned(exact_hessian(model, "arrival.value", 2), "kink")
  expect_equal(result$estimate, c(1 / 3, -1 / 3, NA))
})

test_that("many parameters need no weights", {
  model <- gg1(rv_fixed(1), rv_exp(mean = 1))
  gaps <- sprintf("arrival[%d].value", 1:5)
  expect_equal(exact_hessian(model, gaps, 6)$estimate[[1]], 1.233426,
    tolerance = 1e-6
  )
  level <- function(f, wrt, ...) {
    f(model, wrt, ..., customer = 6, measure = "service_level", threshold = 1)
  }
  expect_equal(
    unname(diag(as.matrix(level(queue_hessian, gaps)))),
    level(queue_exact, gaps, order = 2)$estimate,
    tolerance = 1e-5
  )
  expect_true(
    queue_optimize(model, gaps, function(x) sum(x^2) / 10, 6)$converged
  )
})

test_that("a typed argument steps before the mean does", {
  model <- gg1(rv_unif(min = 0.5, max = 2), rv_exp(mean = 1))
  wrt <- c("arrival.min", "arrival.mean")
  solved <- exact_hessian(model, wrt, 2)
  expect_equal(as.matrix(solved)[1, 2], 0.090091, tolerance = 1e-5)
  expect_near_exact(
    queue_hessian(model, wrt, 2, seed = 1), solved$estimate, 0.1
  )
})

test_that("a backward pass's error covers its miss on a rough law", {
  gaps <- c(
    2.34, 0.8397, 0.8048, 1.944, 0.8823, 0.6252, 0.5076, 0.6963, 1.07, 1.259,
    1.043, 1.018
  )
  model <- gg1(rv_empirical(gaps, scale = 0.499), rv_weibull(0.848, 0.5522),
    queued = 3, late_start = 0.882
  )
  wrt <- c(
    "service.shape", "service.scale", "service[1].scale", "arrival.scale",
    "late_start"
  )
  solve <- function(tolerance) {
    queue_hessian(model, wrt, 1:2,
      average = TRUE, method = "exact", tolerance = tolerance
    )
  }
  rough <- solve(1e-4)
  fine <- solve(1e-6)
  miss <- abs(rough$estimate - fine$estimate) - fine$abs.error
  expect_lte(max(miss / rough$abs.error), 1)
})
