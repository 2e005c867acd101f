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
