conditional <- function(model, wrt, order, customer, ..., reps = 1e5) {
  queue_derivatives(model, wrt, order, customer, ...,
    method = "conditional", reps = reps, seed = 1
  )
}

# For questions with no exact answer, against another unbiased method.
expect_agrees <- function(ours, theirs, precision) {
  ours$std.error <- sqrt(ours$std.error^2 + theirs$std.error^2)
  size <- abs(theirs$estimate)
  expect_near_exact(ours, theirs$estimate, precision * max(size[-1]) / size)
}

test_that("one exponential service matches its closed form", {
  # The second wait has the mean r m^2 / (1 + r m), for arrival rate r.
  order <- 2:8
  exact <- factorial(order) * (-0.8)^order / 0.8 / 1.8^(order + 1)
  result <- conditional(mm1(), "service[1].mean", order, 2, reps = 1e6)
  expect_near_exact(result, exact, 0.1)
})

test_that("it is unbiased in every parameter of either time", {
  skip_on_cran()
  for (question in all_questions(rv_exp(mean = 1.1))) {
    wrt <- sub(".", "[2].", question$wrt, fixed = TRUE)
    order <- valid_orders("conditional", question$model, wrt, 5, 3)
    run <- function(reps) {
      conditional(question$model, wrt, order, 2:5, "sojourn", TRUE, reps = reps)
    }
    exact <- queue_exact(question$model, wrt, order, 2:5, "sojourn", TRUE)
    expect_orders_near(
      run, exact$estimate, 0.05, 2, describe_question(question)
    )
  }
})

test_that("dropping long paths at random leaves no bias", {
  skip_on_cran()
  # Gaps this long put much of the derivative beyond the reach.
  model <- gg1(list(rv_fixed(9), rv_exp(rate = 0.8)), rv_exp(mean = 1))
  question <- list(model, "service[1].mean", 2, 1:200, average = TRUE)
  expect_near_exact(
    do.call(conditional, question), do.call(queue_exact, question)$estimate
  )
})

test_that("it covers no-shows, a backlog, a late start and service levels", {
  skip_on_cran()
  model <- gg1(rv_exp(rate = 0.9), rv_gamma(3, mean = 1),
    no_show = 0.25, queued = 1, late_start = 0.5
  )
  for (wrt in c("service[2].mean", "arrival[2].rate")) {
    for (threshold in list(NULL, 0, 1.5)) {
      question <- list(model, wrt, 0:2, c(3, 6),
        measure = if (is.null(threshold)) "wait" else "service_level",
        threshold = threshold, average = TRUE
      )
      weak <- c(question, method = "weak", reps = 2e6, seed = 2)
      expect_agrees(
        do.call(conditional, c(question, reps = 1e6)),
        do.call(queue_derivatives, weak), 0.03
      )
    }
  }
})

test_that("it needs no density but the moved time's", {
  model <- gg1(rv_fixed(1), list(rv_exp(mean = 2), rv_fixed(0.5)))
  # Customer 4 waits for what the service has over 2, so m exp(-2 / m).
  result <- queue_derivatives(model, "service[1].mean", 2:3, 4, seed = 1)
  expect_equal(result$estimate, exp(-1) * c(1 / 2, -1 / 2))
})

test_that("it says why it does not apply", {
  refused <- function(model, wrt, order, pattern) {
    expect_refused(conditional(model, wrt, order, 4), "validity", pattern)
  }
  poisson <- rv_exp(rate = 1)
  refused(mm1(), "service.mean", 2, "single customer")
  refused(gg1(poisson, rv_fixed(1)), "service[1].value", 3, "is 2.*leibniz")
  refused(gg1(poisson, poisson, queued = 2), "service[1].rate", 2, "waiting")
  refused(ggc(poisson, poisson, 2), "service[1].rate", 2, "several servers")
  # Idle time puts the kink on the end of the uniform time.
  on_end <- gg1(rv_fixed(1), list(rv_unif(0, 2), rv_fixed(0.5)))
  refused(on_end, "service[1].max", 2, "is 1")
})

test_that("auto takes it, but for a narrow service at a high order", {
  chosen <- function(service, order) {
    model <- gg1(rv_exp(rate = 0.8), service)
    request <- check_request(model, "service[1].mean", order, 10)
    vapply(plan_tasks(request, "auto"), `[[`, "", "method")
  }
  expect_equal(chosen(rv_exp(mean = 1), 0:3), "conditional")
  expect_equal(chosen(rv_exp(mean = 1), 0:1), "leibniz")
  expect_equal(chosen(rv_gamma(20, mean = 1), 2), "conditional")
  expect_equal(chosen(rv_gamma(20, mean = 1), 3), "leibniz")
})
