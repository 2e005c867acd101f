simulated <- function(...) {
  schedule_appointments(..., method = "leibniz", seed = 1, threads = 1)
}

test_that("simulation finds the solver's schedule, within its errors", {
  skip_on_cran()
  clinics <- list(
    list(rv_gamma(2, mean = 1), 8, 2),
    list(rv_lnorm(mean = 13, cv = 0.5), 6,
      no_show = c(0.3, 0.1), session = 70, overtime_cost = 4, late_start = 10
    )
  )
  for (clinic in clinics) {
    exact <- do.call(schedule_appointments, clinic)
    found <- expect_silent(do.call(simulated, clinic))
    expect_near_exact(tidy(found), diff(exact$time), 0.01)
    cost <- glance(found)
    expect_near_exact(
      list(estimate = cost$objective, std.error = cost$std.error),
      cost_of(exact)
    )
  }
})

test_that("simulation is not biased by fixed or observed times", {
  skip_on_cran()
  mixed <- simulated(list(rv_fixed(5), rv_exp(mean = 30)), 3, 10)
  expect_equal(mixed$gap[[1]], 5, tolerance = 1e-4)
  expect_near_exact(tidy(mixed)[2, ], 30 * log(1.1), 0.02)

  times <- c(5, 10, 10, 15, 30)
  rounded <- expect_silent(simulated(rv_empirical(times), 4, 2))
  expect_equal(glance(rounded)$curvature, "gradient differences")
  expect_equal(
    enumerated_cost(diff(rounded$time), times, 2),
    min(enumerated_cost(every_schedule(1:6 * 5, 4), times, 2))
  )
  expect_equal(simulated(rv_fixed(10), 4, reps = 100)$time, 0:3 * 10)
})

test_that("the cost for several servers follows its definition", {
  withr::local_seed(3)
  for (servers in c(1, 2, 2, 3, 3, 6)) {
    clinic <- c(random_clinic(5), servers = servers)
    gaps <- sample(0:4, 4, replace = TRUE)
    cost <- glance(do.call(evaluate_schedule, c(
      list(rv_empirical(c(3, 11)), cumsum(c(0, gaps))), clinic,
      method = "leibniz", seed = 1, reps = 5e4
    )))
    expect_near_exact(
      list(estimate = cost$objective, std.error = cost$std.error),
      do.call(enumerated_cost, c(list(gaps, c(3, 11)), clinic)), 0.01
    )
  }
})

test_that("two servers get the best schedule on slots", {
  skip_on_cran()
  clinic <- list(
    idle_cost = 0.5, no_show = 0.2, session = 18, overtime_cost = 2, servers = 2
  )
  cost <- function(gaps) rlang::exec(enumerated_cost, gaps, c(5, 13), !!!clinic)
  service <- rv_empirical(c(5, 13))
  found <- rlang::exec(simulated, service, 5, slot = 4, !!!clinic)
  expect_equal(cost(diff(found$time)), min(cost(every_schedule(0:3 * 4, 5))))
})

test_that("two exponential servers are a newsvendor problem", {
  skip_on_cran()
  # The first two come together. The third finds `both` servers busy, or `one`,
  # or none, and the end then takes a mean of 2, 1.5 or 1.
  cost <- function(gap) {
    both <- exp(-2 * gap)
    one <- 2 * exp(-gap) - 2 * both
    both / 2 + 0.1 * (2 * (gap + 1 + one / 2 + both) - 3)
  }
  best <- stats::optimize(cost, c(0, 5), tol = 1e-9)$minimum
  found <- simulated(rv_exp(mean = 1), 3, 0.1, servers = 2)
  expect_equal(found$gap[[1]], 0)
  expect_near_exact(tidy(found)[2, ], best)
})

test_that("a search that runs out of time still gives a schedule", {
  for (method in c("exact", "leibniz")) {
    for (slot in list(NULL, 4)) {
      found <- expect_warned(schedule_appointments(rv_exp(mean = 10), 5,
        slot = slot, method = method, max_time = 1e-6, reps = 1000, seed = 1
      ), "convergence", "max_time")
      expect_false(glance(found)$converged)
      expect_true(all(found$time %% slot == 0))
      expect_true(all(is.finite(found$wait)))
    }
  }
})
