quantile_of <- function(model, wrt, prob, customer, ..., order = 0:1) {
  queue_derivatives(model, wrt, order, customer, "quantile", ...,
    prob = prob, seed = 1
  )
}

test_that("a quantile inside the atom at zero is 0, and does not move", {
  expect_silent(result <- quantile_of(mm1(0.3), "service.mean", 0.5, 5))
  expect_equal(result$estimate, c(0, 0))
  expect_equal(result$prob, c(0.5, 0.5))
})

test_that("a quantile at the edge of that atom is a kink", {
  # Customer 2 waits with chance 1/2.
  expect_warned(quantile_of(mm1(1), "service.mean", 0.5, 2), "kink")
})

test_that("a quantile on an atom above zero moves with the atom", {
  model <- gg1(rv_fixed(1), rv_empirical(c(0.5, 3)))
  result <- quantile_of(model, "arrival.value", 0.8, 2)
  expect_equal(result$estimate, c(2, -1), tolerance = 1e-7)
})

test_that("far quantiles match customer 2's exponential tail", {
  for (prob in c(0.6, 0.999)) {
    exact <- log(0.5 / (1 - prob))
    result <- quantile_of(mm1(1), "service.mean", prob, 2, reps = 1e6)
    expect_near_exact(result, c(exact, exact + 0.5))
  }
})

test_that("a simulated quantile stops at order 1, and names the solver", {
  expect_refused(
    quantile_of(mm1(), "service.mean", 0.9, 5, order = 2),
    "validity", "highest valid order is 1.*queue_exact"
  )
})

test_that("a threshold on an atom is a kink, and one beside it is not", {
  model <- gg1(rv_fixed(1), rv_exp(mean = 1), late_start = 3)
  ask <- function(threshold) {
    queue_derivatives(model, "late_start", 1, 1:4, "service_level", TRUE,
      threshold = threshold, seed = 1
    )
  }
  expect_warned(ask(3), "kink")
  expect_silent(ask(3.4))
})

test_that("a measure's argument is needed, and no other", {
  ask <- function(...) queue_derivatives(mm1(), "service.mean", 1, 5, ...)
  expect_refused(ask("service_level"), "argument", "threshold.*missing")
  expect_refused(ask("quantile"), "argument", "prob.*missing")
  expect_refused(ask(threshold = 1), "argument", "applies only")
  expect_refused(ask("service_level", threshold = 1, prob = 0.5), "argument")
  expect_refused(ask("service_level", threshold = -1), "argument", "threshold")
  expect_refused(ask("quantile", prob = 90), "argument", "below 1")
})

test_that("at the edge of an atom above zero the error stays honest", {
  # Customer 1 waits exactly 2, and customer 2 longer with chance 1 / e.
  model <- gg1(rv_fixed(1), rv_exp(mean = 1), late_start = 2)
  for (offset in c(-5e-4, 0, 5e-4)) {
    prob <- 1 - exp(-1) / 2 + offset
    result <- expect_warned(
      quantile_of(model, "late_start", prob, 1:2, average = TRUE), "kink"
    )
    expect_near_exact(result[1, ], max(2, 1 - log(2 * (1 - prob))), 0.05)
  }
})

test_that("a slope beside a jump in the density is right", {
  # The quantile is 0.986, and the density jumps at 1.
  model <- gg1(rv_exp(rate = 0.8), rv_fixed(1))
  expect_silent(result <- quantile_of(model, "arrival.rate", 0.8, 3))
  expect_near_exact(result, c(0.9863372, 0.572634), 0.05)
  day <- ggc(arrival_profile(c(3.6, 0.2, 3.6, 1.8), c(-3, -2, 4, 5, 7.5)),
    rv_fixed(1), 2,
    late_start = 3
  )
  result <- quantile_of(day, "service.value", 0.5, order = 1, by_period = TRUE)
  expect_equal(result$estimate[[1]], 0)
})

test_that("slopes at and near that jump are right or warn", {
  skip_on_cran()
  model <- gg1(rv_exp(rate = 0.8), rv_fixed(1))
  # The chance of waiting no longer than 1, and the slope on each side of it.
  on_jump <- 1.8 * exp(-0.8)
  below <- function(prob) -log(prob / 1.8) / 0.8^2 - 1 / (0.8 * 1.8)
  above <- function(prob) stats::qgamma(1 - prob, 2) / 0.8^2
  for (prob in on_jump + c(-8, -3, -1, -0.3, 0.3, 1, 3, 8) * 1e-3) {
    exact <- if (prob < on_jump) below(prob) else above(prob)
    result <- tryCatch(
      quantile_of(model, "arrival.rate", prob, 3, order = 1),
      queuegrad_warning_kink = function(warning) NULL
    )
    # Only a quantile within its own error of the jump is in doubt.
    expect_true(!is.null(result) || abs(prob - on_jump) < 5e-3)
    if (!is.null(result)) expect_near_exact(result, exact, 0.3)
  }
})

test_that("waits that part at the quantile make a kink, in both routes", {
  ask <- function(f, model, wrt, customer, prob, ...) {
    expect_warned(
      f(model, wrt, 1, customer, "quantile", prob = prob, ...), "kink"
    )$estimate
  }
  listed <- gg1(rv_fixed(0.6), list(
    rv_empirical(c(0, 1.2, 1.2, 2.4)), rv_empirical(c(0, 0.9, 0.9, 1.8))
  ))
  # From the left the slopes are -4 and 0.
  never_late <- gg1(rv_fixed(1.2), rv_empirical(c(0, 0.6, 0.6, 1.2)))
  for (f in list(queue_exact, queue_derivatives)) {
    expect_equal(ask(f, listed, "arrival.value", 5, 0.5, seed = 1), -2)
    expect_equal(ask(f, never_late, "service.mean", Inf, 0.95, seed = 1), 4)
  }
})

test_that("a quantile of zero grows with a late start of zero", {
  for (f in list(queue_exact, queue_derivatives)) {
    result <- f(mm1(), "late_start", 1, 1, "quantile", prob = 0.5, seed = 1)
    expect_equal(result$estimate, 1)
  }
})

test_that("customers who share the runs each get their own quantile", {
  customers <- c(9, 2, 30, 5)
  exact <- queue_exact(mm1(), "service.mean", 0:1, customers, "quantile",
    prob = 0.9
  )
  expect_near_exact(
    quantile_of(mm1(), "service.mean", 0.9, customers), exact$estimate, 0.03
  )
})

test_that("a period's quantile has its share of that period's waits below it", {
  waits <- queue_summary(lunch_desk(), prob = 0.95, by_period = TRUE, seed = 1)
  found <- waits[waits$measure == "quantile" & !is.na(waits$estimate), ]
  levels <- queue_summary(lunch_desk(),
    threshold = found$estimate, prob = numeric(), by_period = TRUE, seed = 2
  )
  own <- merge(levels, data.frame(
    period = found$period, threshold = found$estimate
  ))
  expect_equal(nrow(own), 3)
  # The quantile's own error is as large as the level's.
  own$std.error <- sqrt(2) * own$std.error
  expect_near_exact(own, rep(0.95, 3), 0.002)
})
