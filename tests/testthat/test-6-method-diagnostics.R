test_that("a few dominant replications bring a warning", {
  expect_warned(
    queue_derivatives(mm1(), "service.mean", 6, 30,
      method = "score", reps = 1000, seed = 1
    ),
    "heavy_tail", "dominate"
  )
  expect_silent(queue_derivatives(mm1(), "service.mean", 0:3, 2:30, seed = 1))
})

test_that("score seldom misses at a high order without a warning", {
  dm1 <- gg1(rv_fixed(1.25), rv_exp(mean = 1))
  runs <- 400
  for (order in 3:4) {
    question <- list(dm1, "service[1].mean", order, 2)
    exact <- do.call(queue_exact, question)$estimate
    misses_quietly <- function(seed) {
      settings <- list(method = "score", reps = 1e4, seed = seed)
      tryCatch(
        with(
          do.call(queue_derivatives, c(question, settings)),
          exact < conf.low || conf.high < exact
        ),
        queuegrad_warning_heavy_tail = function(warning) FALSE
      )
    }
    expect_lt(
      mean(vapply(seq_len(runs), misses_quietly, NA)),
      0.05 + allowed_errors * sqrt(0.05 * 0.95 / runs)
    )
  }
})

test_that("the warning names the entries of a Hessian that are at fault", {
  clinic <- gg1(rv_fixed(1.5), rv_gamma(2, mean = 1))
  gaps <- c("arrival[1].value", "arrival[12].value")
  withr::local_options(cli.condition_width = Inf)
  expect_warned(
    queue_hessian(clinic, gaps, 1:13, average = TRUE, reps = 2000, seed = 1),
    "heavy_tail", "variance for the entry .arrival.1..value, arrival.12"
  )
})

test_that("an effect too rare to see is not reported as a sure zero", {
  expect_warned(
    queue_derivatives(
      mm1(0.2), "service[1].mean", 1, 200, reps = 1000, seed = 1
    ),
    "heavy_tail", "No replication"
  )
})

test_that("a kink brings a warning, and the derivative from the right", {
  tied <- gg1(rv_fixed(0.3), rv_fixed(0.1 + 0.2))
  for (method in c("leibniz", "spitzer")) {
    slope <- function(wrt) {
      expect_warned(
        queue_derivatives(tied, wrt, 1, 3, method = method, reps = 10), "kink"
      )$estimate
    }
    expect_equal(slope("service.value"), 2)
    expect_equal(slope("arrival.value"), 0)
  }
  untied <- gg1(rv_fixed(1), rv_empirical(c(0.37, sqrt(2))))
  expect_silent(queue_derivatives(untied, "arrival.value", 1, 5, seed = 1))
})
