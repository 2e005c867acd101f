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
