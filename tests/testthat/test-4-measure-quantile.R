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
