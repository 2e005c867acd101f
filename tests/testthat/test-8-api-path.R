test_that("every estimator matches the reference path to 1e-9", {
  reference <- read.csv(test_path("reference-path.csv"))
  for (rows in split(reference, paste(reference$wrt, reference$method))) {
    # Each highest order has code of its own.
    for (top in unique(rows$order)) {
      result <- ignoring("biased", path_derivatives(
        reference_model(), reference_log(), rows$wrt[[1]], 0:top,
        method = rows$method[[1]]
      ))
      wanted <- rows[rows$order <= top, ]
      expect_equal(result$customer, wanted$customer)
      expect_lt(max(abs(result$estimate - wanted$value)), 1e-9)
    }
  }
})

test_that("a time's path keeps its quantile as the shape moves", {
  laws <- list(
    list(rv_gamma(0.2, rate = 1), pgamma, qgamma),
    list(rv_gamma(3, rate = 1), pgamma, qgamma),
    list(rv_gamma(400, rate = 1), pgamma, qgamma),
    list(rv_weibull(1.5, 1), pweibull, qweibull)
  )
  for (law in laws) {
    shape <- law[[1]]$parameters$shape
    times <- law[[3]](c(1e-4, 0.01, 0.3, 0.6, 0.99, 1 - 1e-9), shape)
    log <- data.frame(
      interarrival = NA, service = times, group = seq_along(times)
    )
    series <- matrix(ncol = 9, path_derivatives(
      gg1(rv_exp(rate = 1), law[[1]]), log, "service.shape", 0:8, "sojourn"
    )$estimate)
    step <- 0.02 * shape
    above <- law[[2]](times, shape, lower.tail = FALSE)
    moved <- law[[3]](above, shape + step, lower.tail = FALSE)
    predicted <- as.vector(series %*% (step^(0:8) / factorial(0:8)))
    expect_equal(predicted / moved, rep(1, 6), tolerance = 1e-5)
    expect_equal(predicted[3:6] / moved[3:6], rep(1, 4), tolerance = 1e-10)
  }
})

test_that("a sojourn adds each customer's own service, the last one's too", {
  log <- data.frame(interarrival = c(0.5, NA), service = c(2, 3))
  for (method in c("leibniz", "spa", "ipa", "fu2026")) {
    result <- ignoring("biased", path_derivatives(
      mm1(), log, "service[1].mean", 0:2, "sojourn", method
    ))
    expect_equal(result$estimate[1:4], c(2, 4.5, 2, 2))
  }
})

test_that("each group starts empty", {
  one <- reference_log()
  both <- cbind(rbind(one, one), group = rep(c("a", "b"), each = 9))
  run <- function(log) {
    path_derivatives(reference_model(), log, "service.rate", 3)
  }
  expect_equal(run(both)$estimate, rep(run(one)$estimate, 2))
  expect_equal(run(both)$customer, rep(1:9, 2))
})

test_that("rounding does not decide whether a busy period ends", {
  log <- data.frame(interarrival = c(0.3, 1), service = c(0.1 + 0.2, 1))
  for (order in 1:4) {
    result <- path_derivatives(mm1(), log, "service.mean", 1:order)
    expect_identical(result$estimate[[2]], 0)
  }
})

test_that("summary() is near the truth, across groups or batches", {
  skip_on_cran()
  withr::local_seed(1)
  log <- data.frame(interarrival = rexp(2e5, 0.6), service = rexp(2e5))
  mean_of <- function(log) {
    summary(path_derivatives(mm1(0.6), log, "service.mean", 0:2))
  }
  steady <- queue_exact(mm1(0.6), "service.mean", 0:2, Inf)$estimate
  expect_near_exact(mean_of(log), steady, 0.1)
  log$group <- rep(1:2e4, each = 10)
  days <- queue_exact(mm1(0.6), "service.mean", 0:2, 1:10, average = TRUE)
  expect_near_exact(mean_of(log), days$estimate)

  result <- path_derivatives(mm1(0.6), log, "service.mean", 1)
  by_day <- tapply(result$estimate, result$group, mean)
  expect_equal(summary(result)$std.error, sd(by_day) / sqrt(2e4))
})

test_that("summary() warns when batches cannot be independent", {
  withr::local_seed(1)
  log <- data.frame(interarrival = rexp(4000, 1.5), service = rexp(4000))
  result <- path_derivatives(mm1(1.5), log, "service.mean", 0)
  expect_warned(summary(result), "batches")
})

test_that("a broken log names its column and rows", {
  run <- function(model = mm1(), interarrival = 1:3, service = 1:3, ...) {
    log <- data.frame(interarrival, service, ...)
    path_derivatives(model, log, "arrival.rate", 1)
  }
  expect_refused(run(service = c(1, NA, 1)), "log", "service.*missing.*row 2")
  expect_refused(run(interarrival = c(-1, 1, 1)), "log", "interarrival.*row 1")
  expect_refused(run(service = letters[1:3]), "log", "not a plain number")
  expect_refused(run(group = c(1, 2, 1)), "log", "group.*row 3")
  bounded <- gg1(rv_exp(rate = 1), rv_unif(0.5, 1.5))
  expect_refused(run(bounded), "log", "service.*support in row 2")
  expect_refused(
    path_derivatives(mm1(), 1:3, "arrival.rate"), "log", "queue_log"
  )
})
