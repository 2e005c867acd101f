test_that("a summary matches Erlang's formulas", {
  waits <- erlang_c(2.1, 3)
  expect_silent(result <- queue_summary(mmc(2.1, 3), Inf,
    threshold = c(0.5, 2), prob = c(0.2, 0.9), method = "leibniz",
    reps = 2000, seed = 1
  ))
  expect_equal(result$measure, c(
    "wait", "sojourn", "chance_of_waiting", rep("service_level", 2),
    rep("quantile", 2), "load"
  ))
  expect_equal(result$threshold, c(NA, NA, NA, 0.5, 2, NA, NA, NA))
  exact <- c(
    waits / 0.9, waits / 0.9 + 1, waits, 1 - waits * exp(-0.9 * c(0.5, 2)),
    0, log(10 * waits) / 0.9, 0.7
  )
  expect_near_exact(result, exact)
  solved <- queue_summary(mmc(2.1, 3), Inf,
    threshold = c(0.5, 2), prob = c(0.2, 0.9)
  )
  expect_equal(solved$estimate, exact)
  expect_equal(solved$std.error, 0 * exact)
})

test_that("customers are averaged", {
  result <- queue_summary(mmc(2, 2, no_show = 0.1), 1:8, prob = NULL, seed = 1)
  solved <- queue_summary(mmc(1, 1, no_show = 0.1), 1:8)
  expect_equal(solved$estimate[[1]], mean(mmc_waits(1, 1, 1, 8, no_show = 0.1)))
  expect_near_exact(result[1, ], mean(mmc_waits(2, 1, 2, 8, no_show = 0.1)))
  expect_equal(result$estimate[result$measure == "load"], 0.9)
  expect_output(print(result), "M/M/2 queue, load 0.9: mean of 8 customers")
})

test_that("a day has each measure for each period", {
  result <- queue_summary(lunch_desk(),
    by_period = TRUE, threshold = 0:1, prob = 0.9, reps = 1e4, seed = 1
  )
  column <- function(measure) result$estimate[result$measure == measure]
  expect_equal(column("load"), c(1.5, 3.4, 0, 2) / 3)
  expect_equal(column("sojourn"), column("wait") + 1)
  at_zero <- column("service_level")[c(1, 3, 5, 7)]
  expect_equal(at_zero, 1 - column("chance_of_waiting"))
  expect_equal(result$period[result$measure == "quantile"], 1:4)
  expect_equal(is.na(column("quantile")), 1:4 == 3)
})

test_that("a queue in which hardly anyone waits is summarised in silence", {
  expect_silent(result <- queue_summary(mmc(3, 12), 1:30, seed = 1))
  expect_lt(result$estimate[[1]], 1e-4)
})

test_that("bad input is refused", {
  expect_refused(queue_summary(mm1()), "argument", "customer")
  expect_refused(queue_summary(mm1(1.1), Inf), "unstable")
  expect_refused(queue_summary(mm1(), c(2, Inf)), "argument", "steady")
  expect_refused(queue_summary(mm1(), 5, prob = c(0.5, 90)), "argument", "90")
  expect_refused(queue_summary(mm1(), 5, threshold = "a"), "argument")
  expect_refused(queue_summary(mm1(), 5, 20), "argument", "unnamed")
})

test_that("the plots show the distribution, and the day under its rate", {
  skip_on_cran()
  skip_if_not_installed("ggplot2")
  build <- function(x) ggplot2::ggplot_build(ggplot2::autoplot(x))
  for (method in c("exact", "leibniz")) {
    result <- queue_summary(mm1(1), 2, method = method, seed = 1)
    curve <- build(result)$data[[2]]
    expect_lt(max(abs(curve$y - (1 - exp(-curve$x) / 2))), 0.02)
  }
  days <- list(
    queue_summary(lunch_desk(), by_period = TRUE, prob = NULL, seed = 1),
    queue_derivatives(lunch_desk(), "service.mean", by_period = TRUE, seed = 1)
  )
  for (day in lapply(days, build)) {
    expect_equal(day$data[[1]]$ymax, c(1.5, 3.4, 0, 2))
    expect_equal(nrow(day$layout$layout), 3)
  }
})

test_that("chances stay between 0 and 1", {
  late <- gg1(arrival_profile(1, c(0, 20)), rv_exp(mean = 2), late_start = 50)
  for (seed in 1:4) {
    result <- queue_summary(late, prob = NULL, reps = 200, seed = seed)
    ends <- unlist(result[3:4, c("estimate", "conf.low", "conf.high")])
    expect_true(all(ends >= 0 & ends <= 1))
  }
  idle <- queue_summary(gg1(rv_exp(mean = 1), rv_fixed(0)), 3)
  expect_equal(idle$estimate[1:4], c(0, 0, 0, 1))
})
