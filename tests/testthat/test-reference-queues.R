all_parts <- c("level", "clinic", "servers", "day")

queue_runner <- function(case, method, order) {
  function(reps) {
    settings <- list(order = order, method = method, reps = reps, seed = 1)
    do.call(queue_derivatives, c(case$question, settings))
  }
}

is_finite_case <- function(case) !identical(case$question$customer, Inf)

# The highest order that a few seconds make precise. The two cases here have
# derivatives that are small beside their noise.
precise_order <- function(case) {
  if (case$name %in% c("lne1-level 6", "mm1-level Inf")) {
    return(1)
  }
  if (is_finite_case(case)) 3 else 2
}

# Returns how many rows the method answered. `precision` is by order. In steady
# state one replication holds thousands of customers.
check_queues <- function(method, cases, precision) {
  sum(vapply(cases, function(case) {
    order <- accepted_orders(case, method)
    order <- order[order < length(precision)]
    if (length(order) < 2) {
      return(0)
    }
    expect_orders_near(
      queue_runner(case, method, order), case$exact[order + 1],
      precision[order + 1], precise_order(case), paste(method, case$name),
      reps = if (is_finite_case(case)) 1e5 else 500
    )
    length(order)
  }, numeric(1)))
}

test_that("auto answers every row, but a quantile's orders from 2", {
  skip_on_cran()
  cases <- queue_cases(all_parts)
  expected <- function(cases) {
    sum(vapply(cases, function(case) {
      sum(case$order <= 1 | case$question$measure != "quantile")
    }, numeric(1)))
  }
  finite <- Filter(is_finite_case, cases)
  steady <- Filter(Negate(is_finite_case), cases)
  expect_equal(
    check_queues("auto", finite, c(0.01, 0.02, 0.03, 0.25)), expected(finite)
  )
  expect_equal(
    check_queues("auto", steady, c(0.02, 0.03, 0.08, NA)), expected(steady)
  )
})

test_that("leibniz agrees on the new queues and measures", {
  cases <- Filter(is_finite_case, queue_cases(all_parts))
  expect_gte(check_queues("leibniz", cases, c(0.01, 0.02, 0.05)), 80)
})

test_that("the rival methods agree on them too", {
  skip_on_cran()
  cases <- Filter(is_finite_case, queue_cases(all_parts))
  expect_gte(check_queues("score", cases, c(0.02, 0.03, 0.1)), 60)
  expect_gte(check_queues("weak", cases, c(0.02, 0.03, 0.1)), 50)
  expect_gte(check_queues("spa", cases, c(0.02, 0.03, 0.1)), 20)
  expect_gte(check_queues("fd", cases, c(0.02, 0.05)), 50)
})

test_that("the clinic's service level is simulated to order 2", {
  cases <- queue_cases("general", "reference-general.csv")
  clinic <- cases["clinic-level 1:18"]
  expect_equal(check_queues("leibniz", clinic, c(0.001, 0.01, 0.02)), 3)
})
