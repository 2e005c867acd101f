mg1_fit <- function(size, load) {
  log <- gap_log(rexp(size, load), rgamma(size, 2, 2))
  ignoring("fit", queue_fit(log, "exp", "gamma"))
}

# The Pollaczek-Khinchine formula, with its gradient and Hessian.
mg1_wait <- stats::deriv3(
  ~ service^2 * (1 + cv^2) / 2 / (gap - service), c("gap", "service", "cv"),
  function.arg = TRUE
)

test_that("the error, bias and shares follow from the formula for M/G/1", {
  skip_on_cran()
  fit <- withr::with_seed(1, mg1_fit(1000, 0.6))
  inputs <- sampled_inputs(fit)
  inputs$covariance <- apply(diag(3), 2, times_covariance, inputs = inputs)
  wait <- do.call(mg1_wait, as.list(unname(inputs$value)))
  slope <- as.vector(attr(wait, "gradient"))
  parts <- slope * as.vector(inputs$covariance %*% slope)
  bias <- sum(attr(wait, "hessian")[1, , ] * inputs$covariance) / 2
  for (method in c("exact", "leibniz")) {
    result <- queue_uncertainty(fit, Inf, method = method, reps = 3e4, seed = 1)
    ratios <- unlist(result[c("estimate", "std.error", "bias")]) /
      c(wait, sqrt(sum(parts)), bias)
    expect_lt(max(abs(ratios - 1) / c(0.005, 0.01, 0.04)), 1, label = method)
    rows <- tidy(result)[match(names(inputs$value), tidy(result)$term), ]
    expect_equal(rows$share, parts / sum(parts), tolerance = 0.01)
    expect_equal(rows$slope, slope, tolerance = 0.01)

    # The interval is that of a parametric bootstrap.
    draws <- withr::with_seed(2, matrix(rnorm(3e5), ncol = 3)) %*%
      chol(inputs$covariance / outer(inputs$value, inputs$value))
    draws <- exp(draws) %*% diag(inputs$value)
    waits <- mg1_wait(draws[, 1], draws[, 2], draws[, 3])
    ends <- quantile(waits, c(0.025, 0.975))
    expect_equal(c(result$conf.low, result$conf.high), unname(ends),
      tolerance = 0.01
    )
  }
  first <- names(inputs$value)[[which.max(parts)]]
  expect_output(print(result), paste("help most on", first))
})

test_that("the data may not rule out overload", {
  log <- gap_log(qexp(ppoints(100), 0.9), qgamma(ppoints(100), 2, 2))
  fit <- ignoring("fit", queue_fit(log, "exp", "gamma"))
  result <- expect_warned(queue_uncertainty(fit, Inf), "overload")
  expect_equal(result$conf.high, Inf)
  expect_gt(glance(result)$load.high, 1)
  expect_gt(result$conf.low, 1)
  level <- ignoring(c("fit", "overload"), {
    queue_uncertainty(fit, Inf, "service_level", threshold = 2)
  })
  expect_equal(level$conf.low, 0)
  day <- ignoring("fit", queue_uncertainty(fit, 20))
  expect_lt(day$conf.high, 20)
})

test_that("fitdistrplus and MASS fits bring their covariance", {
  skip_if_not_installed("fitdistrplus")
  skip_if_not_installed("MASS")
  x <- withr::with_seed(3, rgamma(2000, 3, 3))
  error <- function(service) {
    queue_uncertainty(gg1(rv_exp(rate = 0.6), service), Inf)$std.error
  }
  own <- error(queue_fit(x, service = "gamma"))
  expect_equal(error(fitdistrplus::fitdist(x, "gamma")), own, tolerance = 0.05)
  mass <- suppressWarnings(MASS::fitdistr(x, "gamma"))
  expect_equal(error(list(mass)), own, tolerance = 0.05)
  expect_equal(error(rv_empirical(x)), own, tolerance = 0.05)

  held <- fitdistrplus::fitdist(x, "gamma", fix.arg = list(shape = 3))
  model <- gg1(fitdistrplus::fitdist(2 * x, "exp"), held)
  rows <- tidy(queue_uncertainty(model, 9))
  expect_setequal(rows$term, c("arrival.mean", "service.mean"))
  expect_equal(sort(rows$std.error), mean(x) * c(3^-0.5, 2) / sqrt(2000),
    tolerance = 1e-3
  )
})

test_that("a day's slopes are those of the derivatives", {
  skip_on_cran()
  fit <- queue_fit(peak_hour_log())
  rows <- tidy(queue_uncertainty(fit, seed = 1))
  slopes <- queue_derivatives(fit, rows$term, 1, reps = 2e4, seed = 2)
  expect_equal(rows$slope * rows$std.error, slopes$estimate * rows$std.error,
    tolerance = 0.05
  )
  expect_equal(rows$term[[1]], "arrival[1].rate")
})

test_that("other measures, and other numbers of servers, have intervals", {
  skip_on_cran()
  fit <- withr::with_seed(4, mg1_fit(300, 0.6))
  pair <- ggc(fit$arrival, fit$service, 2)
  results <- rbind(
    queue_uncertainty(fit, 1:10, "sojourn", TRUE),
    queue_uncertainty(fit, 10, "quantile", prob = 0.9),
    queue_uncertainty(pair, 10, "service_level", threshold = 0.2, seed = 1)
  )
  width <- (results$conf.high - results$conf.low) / results$std.error
  expect_equal(width, rep(2 * 1.97, 3), tolerance = 0.08)
  first <- queue_uncertainty(fit, 1)
  expect_equal(unlist(first[2:6], use.names = FALSE), numeric(5))
})

test_that("questions with no one answer are refused", {
  fit <- withr::with_seed(5, mg1_fit(50, 0.5))
  expect_refused(queue_uncertainty(fit, 1:3), "argument", "average")
  expect_refused(queue_uncertainty(queue_fit(1:9), 3), "argument", "gg1")
  known <- gg1(rv_exp(rate = 1), rv_exp(rate = 2))
  expect_refused(queue_uncertainty(known, 3), "argument", "queue_fit")
  busy <- gg1(rv_exp(rate = 9), fit$service)
  expect_refused(queue_uncertainty(busy, Inf), "unstable")
})

test_that("a period with no arrivals adds nothing to the load's error", {
  came <- c(ppoints(100) * 100, 150 + ppoints(100) * 300)
  log <- queue_log(data.frame(came, took = 0.1), "came", "took")
  fit <- ignoring("fit", queue_fit(log, breaks = c(0, 100, 150, 450)))
  expect_no_warning(row <- ignoring("fit", queue_uncertainty(fit, reps = 200)))
  load <- glance(row)
  expect_equal(log(load$load.high / load$load), qt(0.975, 199) / sqrt(200))
})

test_that("a profile's errors take room in proportion to its periods", {
  rows <- withr::with_seed(1, data.frame(a = runif(400, 0, 400), s = 0.5))
  fit <- suppressWarnings(queue_fit(
    queue_log(rows, "a", "s"), "profile",
    breaks = 0:1000 * 0.4
  ))
  expect_lt(object.size(fit), 1e6)
  rates <- tidy(fit)[1:1000, ]
  expect_equal(rates$std.error, sqrt(rates$estimate / 0.4))
  # Saved fits may hold the whole matrix.
  saved <- fit
  saved$sampling$arrival$covariance <- diag(rates$std.error^2)
  expect_equal(tidy(saved), tidy(fit))
})
