# Those who would have waited for exponential times, and had this patience.
patience_of <- function(patience, choice = "auto", step = 0) {
  offered <- rexp(length(patience), 1 / 2) * (runif(length(patience)) < 0.8)
  came <- runif(length(patience), 0, 1000)
  wait <- pmin(offered, patience)
  if (step > 0) {
    wait <- step * (floor((came + wait) / step) - floor(came / step))
  }
  ledger <- list(wait = wait, left = patience < offered, blur = step / 2 + 1e-9)
  side <- fit_patience(ledger, choice)
  model <- gg1(rv_fixed(1), rv_fixed(1), patience = side$spec, balk = side$balk)
  model$sampling$balk <- list(covariance = side$balk_variance, size = 1e4)
  c(side, list(rows = tidy_inputs(sampled_inputs(model), 0.95)))
}

test_that("a patience is fitted as censored data, with any balking", {
  skip_on_cran()
  withr::local_seed(1)
  size <- 4e4
  stays <- function(share) runif(size) < share
  cases <- list(
    exp = list(rexp(size, 1 / 5), 5),
    exp = list(rexp(size, 1 / 5) * stays(0.9), c(5, 0.1)),
    gamma = list(rgamma(size, 4, 2), c(2, 0.5)),
    lnorm = list(rlnorm(size, 1, 0.8) * stays(0.7), c(3.7434, 0.94683, 0.3))
  )
  for (i in seq_along(cases)) {
    for (step in c(0, 1 / 60)) {
      side <- patience_of(cases[[i]][[1]], step = step)
      expect_equal(side$spec$family, names(cases)[[i]])
      expect_near_exact(side$rows, cases[[i]][[2]], 0.03)
    }
  }
})

test_that("people who only balk get no patience, and a few get no shape", {
  withr::local_seed(2)
  side <- patience_of(ifelse(runif(1e4) < 0.3, 0, Inf))
  expect_null(side$spec)
  expect_near_exact(side$rows, 0.3, 0.02)
  expect_equal(patience_of(rgamma(30, 9, 3))$spec$family, "exp")
  expect_equal(patience_of(rexp(300), "weibull")$spec$family, "weibull")
})

test_that("a fitted desk's interval has its patience, and holds the truth", {
  skip_on_cran()
  withr::local_seed(3)
  hours <- c(0, 100, 200)
  log <- desk_log(30, servers = 3, function(day) {
    came <- c(poisson_times(0.5, 0, 200), poisson_times(0.5, 100, 200))
    patience <- rexp(300, 1 / 5) * (runif(300) > 0.2)
    desk_day(came, rexp(300, 1 / 3), 2:3, hours, patience, is_pooled = TRUE)
  })
  expect_no_warning(fit <- queue_fit(log))
  truth <- queue_summary(prob = NULL, ggc(
    arrival_profile(c(0.5, 1), hours), rv_exp(mean = 3),
    server_profile(2:3, hours),
    patience = rv_exp(mean = 5), balk = 0.2
  ))
  for (measure in c("wait", "abandoned")) {
    result <- queue_uncertainty(fit, measure = measure)
    expect_near_exact(result, truth$estimate[truth$measure == measure], 0.06)
    expect_true(all(c("patience.mean", "balk") %in% tidy(result)$term))
  }
  expect_equal(glance(fit)$recorded_abandoned, mean(log$left))
  given <- ignoring("fit", queue_fit(log, patience = rv_fixed(1)))
  expect_equal(given$patience, list(rv_fixed(1)))
  expect_refused(queue_fit(log, patience = "fixed"), "argument", "patience")
})

test_that("rounding makes no spike, and hides none that it could show", {
  skip_on_cran()
  withr::local_seed(7)
  size <- 2e4
  for (step in c(0.5, 1, 2)) {
    side <- patience_of(rexp(size, 1 / 5), step = step)
    expect_equal(side$is_coarse, step >= 1)
    expect_near_exact(side$rows, 5, 0.03)
  }
  side <- patience_of(rexp(size, 1 / 10) * (runif(size) < 0.8), step = 0.5)
  expect_near_exact(side$rows, c(10, 0.2), 0.04)
})
