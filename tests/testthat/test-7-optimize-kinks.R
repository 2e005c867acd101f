test_that("a simulated minimum on a kink is found", {
  skip_on_cran()
  # The second wait falls at 0.8 before a gap of 10, and at 0.4 after.
  model <- gg1(rv_fixed(14), rv_empirical(c(5, 10, 10, 15, 30)))
  best <- queue_optimize(model, "arrival[1].value", function(gap) 0.45 * gap, 2,
    method = "leibniz", reps = 5e4, seed = 1
  )
  expect_equal(unname(coef(best)), 10, tolerance = 1e-4)
})

test_that("both methods find the corner that brute force finds", {
  skip_on_cran()
  times <- c(5, 10, 10, 15, 30)
  # Every kink lies on multiples of 5. The idle time is the gaps plus the last
  # wait, less a constant, so these weights give a schedule's cost.
  gaps <- every_schedule(1:5 * 5, 4)
  best <- unname(gaps[which.min(enumerated_cost(gaps, times, 0.7)), ])
  for (method in c("exact", "leibniz")) {
    found <- expect_silent(queue_optimize(
      gg1(rv_fixed(14), rv_empirical(times)), gap_names(1:3),
      function(gaps) 0.7 * sum(gaps), 1:4,
      weights = c(1, 1, 1, 1.7), method = method, seed = 1
    ))
    expect_equal(unname(coef(found)), best, tolerance = 1e-3)
    expect_near_exact(tidy(found), best, 0.05)
  }
})

test_that("a minimum with nothing left to chance brings no warning", {
  skip_on_cran()
  for (method in c("exact", "leibniz")) {
    found <- expect_silent(queue_optimize(
      gg1(rv_fixed(8), rv_fixed(5)), gap_names(1:3),
      function(gaps) 0.3 * sum(gaps), 1:4,
      weights = rep(1, 4), method = method, reps = 100, seed = 1
    ))
    expect_equal(unname(coef(found)), rep(5, 3), tolerance = 1e-4)
  }
})

test_that("a quantile among atoms, and a level that jumps, have minima", {
  skip_on_cran()
  model <- gg1(rv_fixed(14), rv_empirical(c(5, 10, 20)))
  search <- function(price, ...) {
    expect_silent(queue_optimize(
      model, "arrival.value", function(gap) price * gap, ...,
      reps = 5e4, seed = 1
    ))
  }
  # The 90th percentile falls at 2 or more before a gap of 15, and at 1 after.
  for (method in c("exact", "leibniz")) {
    found <- search(1.5, 1:5, "quantile", TRUE, prob = 0.9, method = method)
    expect_equal(unname(coef(found)), 15, tolerance = 1e-3)
  }
  # From a gap of 6, a service of 10 leaves a wait within the threshold.
  found <- search(0.03, 2, "service_level", threshold = 4, method = "exact")
  expect_equal(unname(coef(found)), 6, tolerance = 1e-3)
  expect_equal(found$objective, 1 / 3 + 0.03 * 6, tolerance = 1e-3)
})

test_that("a gap that reaches zero is simulated as zero", {
  model <- gg1(rv_fixed(8), rv_exp(mean = 5))
  found <- queue_optimize(model, "arrival[1].value", function(gap) 2 * gap, 2,
    method = "leibniz", reps = 1e4, seed = 1
  )
  expect_identical(unname(coef(found)), 0)
  expect_near_exact(list(
    estimate = found$objective, std.error = found$std.error
  ), 5)
})

test_that("the error covers the far end of a stretch that is nearly level", {
  skip_on_cran()
  # From 10 to 15 the objective rises at 0.001, which is less than the noise.
  model <- gg1(rv_fixed(14), rv_empirical(c(5, 10, 10, 15, 30)))
  searches <- lapply(1:20, function(seed) {
    ignoring("convergence", queue_optimize(
      model, "arrival.value", function(gap) 0.401 * gap, 2,
      reps = 5e4, seed = seed
    ))
  })
  # A search that ends inside the stretch sees no curvature, and warns of that.
  converged <- Filter(function(found) found$converged, searches)
  expect_gt(length(converged), 10)
  expect_near_exact(bind_tables(lapply(converged, tidy)), 10, 0.2)
})

test_that("a search that quadprog fails keeps its best point, and says so", {
  solve <- lowest_point
  # quadprog refuses a missing number.
  local_stand_ins(lowest_point = function(slopes, ...) solve(NA * slopes, ...))
  model <- gg1(rv_fixed(2), rv_empirical(c(0.5, 1, 2.5)))
  best <- expect_warned(
    queue_optimize(model, "arrival.value", function(x) 0.4 * x, 4, seed = 1),
    "convergence"
  )
  expect_true(is.finite(best$objective))
  expect_warned(
    schedule_appointments(rv_empirical(c(0.5, 1, 2.5)), 3), "convergence"
  )
})
