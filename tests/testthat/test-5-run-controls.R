test_that("the multiples are those of least squares", {
  withr::local_seed(1)
  a <- rnorm(50)
  b <- rnorm(50) + a
  value <- 3 + 2 * a - b + rnorm(50)
  pilot <- function(a, b) {
    colMeans(cbind(value, a, a * value, a * a, b, b * value, b * a, b * b))
  }
  multiples <- regress_on_controls(
    cbind(pilot(a, b), pilot(a, 2 * a), pilot(0 * a, b)), 2
  )
  slopes <- function(formula) unname(coef(lm(formula))[-1])
  expect_equal(multiples[, 1], slopes(value ~ a + b))
  expect_equal(multiples[, 2], c(slopes(value ~ a), 0))
  expect_equal(multiples[, 3], c(0, slopes(value ~ b)))
})

test_that("controls cut the whole-sum variance", {
  request <- check_request(mm1(), "service.mean", 2, 1:100, average = TRUE)
  error <- function(...) {
    run <- whole_sum_run(request, request$terms[[1]], 2L, ...)
    simulate_run(run, check_settings(seed = 1))$error
  }
  expect_lt(error(), error(most_controlled = 0) / 2)
})

test_that("rescaled sums give what the general terms do, on the same draws", {
  pivots <- list(rv_exp(rate = 0.8), rv_weibull(1.5, 1.4), rv_lnorm(0, 1))
  for (arrival in pivots) {
    request <- check_request(
      gg1(arrival, rv_gamma(3, rate = 3)), "service.rate", 0:4, c(3, 40)
    )
    scaled <- whole_sum_run(request, request$terms[[1]], 0:4)
    # A location that moves at all sends the engine the general way.
    general <- scaled
    general$plan$queue$stages[[1]]$service$motions[[1]]$location[[2]] <- 1e-200
    settings <- check_settings(reps = 1000, seed = 1)
    expect_equal(
      simulate_run(scaled, settings)$estimate,
      simulate_run(general, settings)$estimate,
      tolerance = 1e-7
    )
  }
})
