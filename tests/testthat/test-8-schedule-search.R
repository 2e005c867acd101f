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

test_that("the search on slots matches brute force", {
  skip_on_cran()
  withr::local_seed(1)
  for (case in 1:25) {
    clinic <- random_clinic(4)
    times <- round(stats::runif(2, 0.5, 9), 1)
    slot <- sample(c(2, 3, 5), 1)
    lower <- sample(c(0, 0, slot), 1)
    upper <- sample(c(2 * slot, 16), 1)
    best <- do.call(schedule_appointments, c(
      list(rv_empirical(times), 4, slot = slot, lower = lower, upper = upper),
      clinic
    ))
    costs <- do.call(enumerated_cost, c(
      list(every_schedule(seq(lower, upper, slot), 4), times), clinic
    ))
    expect_equal(cost_of(best), min(costs), tolerance = 1e-9)
    expect_equal(best$time %% slot, rep(0, 4))
  }
})

test_that("the best on slots can beat the rounded best", {
  service <- rv_gamma(4, mean = 13)
  free <- schedule_appointments(service, 6, 2)
  clinic <- new_clinic(service, 6, 2, 0, NULL, 0, 0, 1)
  for (slot in c(6, 10)) {
    slots <- schedule_appointments(service, 6, 2, slot = slot)
    all <- t(every_schedule(0:3 * slot, 6))
    costs <- solved_scorer(clinic, diff(free$time), slot)(all)
    expect_equal(diff(slots$time), unname(all[, which.min(costs)]))
  }
  rounded <- evaluate_schedule(service, round(free$time / 10) * 10, 2)
  expect_lt(cost_of(slots), 0.999 * cost_of(rounded))
})

test_that("a cut on slots lies below the cost at every schedule", {
  withr::local_seed(2)
  all <- every_schedule(0:3, 4)
  for (case in 1:5) {
    clinic <- random_clinic(4)
    score <- function(slots) {
      do.call(enumerated_cost, c(list(3 * t(slots), c(1.7, 6.2)), clinic))
    }
    # Some gaps are on their bounds, where patients must move together.
    cut <- simplex_cut(pmin(pmax(stats::runif(3, -1, 4), 0), 3), 3, score)
    plane <- cut$value + drop(cut$gradient %*% (t(all) - cut$x))
    expect_lt(max(plane - score(t(all))), 1e-10)
  }
})

test_that("bounds may leave a gap only one slot", {
  service <- rv_exp(mean = 10)
  pinned <- schedule_appointments(service, 4, slot = 5, lower = 8, upper = 12)
  expect_equal(pinned$time, 0:3 * 10)
  expect_equal(tidy(pinned)$at_bound, rep(TRUE, 3))
  lunch <- schedule_appointments(service, 4,
    slot = 5, lower = c(0, 60, 0), upper = c(Inf, 60, Inf)
  )
  # Any gap before so long a break is all idle time.
  expect_equal(lunch$gap, c(0, 60, 5, NA))
})

test_that("a common spacing survives rounding", {
  expect_equal(common_spacing(c(0, 0.3, 1.2, 0.75), 1e-3), 0.15)
  expect_equal(common_spacing(c(61, 125, 777) / 60, 1e-3), 1 / 60)
  expect_equal(common_spacing(c(1, pi), 1e-3), 0)
})
