test_that("radial agrees with every reference row that it should", {
  skip_on_cran()
  cases <- queue_cases(c("servers", "day"))
  applies <- vapply(cases, function(case) {
    2 %in% accepted_orders(case, "radial")
  }, NA)
  expect_equal(sum(applies), 10)
  for (case in cases[applies]) {
    reps <- if (identical(case$question$customer, Inf)) 2000 else 2e5
    settings <- list(order = 0:2, method = "radial", reps = reps, seed = 1)
    result <- do.call(queue_derivatives, c(case$question, settings))
    expect_near_exact(result, case$exact[1:3], 0.04, case$name)
  }
})

test_that("it agrees with the branches for every family, side and scale", {
  skip_on_cran()
  specs <- list(
    rv_exp(rate = 1.1), rv_gamma(0.7, scale = 1.4), rv_gamma(5, rate = 5),
    rv_lnorm(-0.3, 0.8), rv_weibull(0.8, mean = 1), rv_weibull(3, 1.1)
  )
  scales <- c("rate", "scale", "rate", "meanlog", "mean", "scale")
  for (i in seq_along(specs)) {
    models <- list(
      service = ggc(rv_fixed(0.4), specs[[i]], 2, no_show = 0.2, queued = 1),
      arrival = ggc(specs[[i]], rv_unif(1, 3), 2, late_start = 0.8)
    )
    for (side in sides) {
      ask <- function(method, seed) {
        queue_derivatives(models[[side]], paste0(side, ".", scales[[i]]), 2,
          c(4, 9),
          method = method, reps = 4e5, seed = seed
        )
      }
      result <- ask("radial", 1)
      branches <- ask("leibniz", 2)
      result$std.error <- sqrt(result$std.error^2 + branches$std.error^2)
      expect_near_exact(result, branches$estimate, 0.05, paste(side, i))
    }
  }
})

test_that("a day on which nobody may come is no trouble", {
  model <- gg1(arrival_profile(0.5, c(0, 1)), rv_exp(mean = 1))
  ask <- function(method) {
    queue_derivatives(model, "service.mean", 2,
      method = method, reps = 1e6, seed = 1
    )
  }
  result <- ask("radial")
  branches <- ask("leibniz")
  result$std.error <- sqrt(result$std.error^2 + branches$std.error^2)
  expect_near_exact(result, branches$estimate, 0.03)
})

test_that("it refuses what is not a shared scale", {
  ask <- function(model, wrt, order = 2) {
    queue_derivatives(model, wrt, order, 9, method = "radial")
  }
  model <- ggc(rv_fixed(0.5), rv_gamma(2, mean = 1), 2)
  for (wrt in c("service.shape", "arrival.value")) {
    expect_refused(ask(model, wrt), "validity", "mean, rate or scale.*leibniz")
  }
  expect_refused(
    ask(model, "service[1].mean"), "validity", "single customer.*leibniz"
  )
  expect_refused(ask(model, "service.mean", 3), "validity", "order is 2")
  expect_refused(ask(mm1(), "service.mean"), "validity", "several servers")
})
