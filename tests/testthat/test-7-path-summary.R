summarise_mm1 <- function(load, size, ...) {
  log <- data.frame(interarrival = rexp(size, load), service = rexp(size), ...)
  summary(path_derivatives(mm1(load), log, "service.mean", 0:2))
}

test_that("a log that is short for its load and order is not trusted", {
  withr::local_seed(1)
  expect_equal(expect_silent(summarise_mm1(0.5, 5000))$trusted, rep(TRUE, 3))
  busy <- expect_warned(summarise_mm1(0.8, 5000), "batches", "order 2")
  expect_equal(busy$trusted, c(TRUE, TRUE, FALSE))
  expect_false(any(ignoring("batches", summarise_mm1(0.9, 5000))$trusted))
  expect_silent(summarise_mm1(0.9, 1500, group = rep(1:30, each = 50)))
  expect_warned(summarise_mm1(0.01, 200), "batches")
})

test_that("the interval of skewed batches covers where Student's does not", {
  withr::local_seed(1)
  means <- lapply(1:2000, function(i) batch_mean(rlnorm(20), 1:20, 0.95))
  rows <- bind_tables(means)
  truth <- exp(1 / 2)
  expect_gt(mean(rows$conf.low < truth & truth < rows$conf.high), 0.92)
  expect_lt(mean(abs(rows$estimate - truth) < 2.093 * rows$std.error), 0.9)
  even <- batch_mean(1:5, 1:5, 0.95)
  expect_equal(c(even$conf.low, even$conf.high), c(t.test(1:5)$conf.int))
})
