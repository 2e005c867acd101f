# The mean sojourn is 1 / (rate - 1), so the best rate at price c is 1 + c^-0.5.
best_rate <- function(start, price, ...) {
  queue_optimize(
    gg1(rv_exp(rate = 1), rv_exp(rate = start)), "service.rate",
    function(x) price * x[["service.rate"]], Inf, "sojourn",
    reps = 4000, seed = 1, ...
  )
}

test_that("it finds the best steady-state service rate from either side", {
  for (start in c(1.2, 8)) {
    best <- best_rate(start, 4)
    expect_true(glance(best)$converged)
    expect_near_exact(tidy(best), 1.5, 0.002)
    expect_equal(queue_parameters(best$model)$value[[2]], coef(best)[[1]])
  }
  expect_gt(max(best$history$reps), 10 * min(best$history$reps))
  expect_output(print(best), "Converged")
})

test_that("it stops at a bound", {
  best <- tidy(best_rate(3, 4, lower = c(service.rate = 2)))
  expect_equal(best$estimate, 2)
  expect_true(best$at_bound)
})

test_that("the optimum's standard errors match its spread over seeds", {
  model <- gg1(rv_exp(rate = 1), rv_gamma(2, mean = 1))
  results <- bind_tables(lapply(1:40, function(seed) {
    tidy(queue_optimize(model, "service.mean", function(x) 2 / x, 4,
      reps = 4000, seed = seed
    ))
  }))
  # The standard deviation of 40 values is known to 11%.
  expect_lt(abs(sd(results$estimate) / mean(results$std.error) - 1), 4.5 * 0.11)
})

test_that("two parameters reach a point where the exact gradient vanishes", {
  cost <- function(x) 3 / x[["service.mean"]] + 1 / x[["service.cv"]]
  model <- gg1(rv_exp(rate = 0.8), rv_lnorm(mean = 2, cv = 0.3))
  wrt <- c("service.mean", "service.cv")
  best <- queue_optimize(model, wrt, cost, 1:6,
    average = TRUE, reps = 2e6, seed = 1
  )
  exact <- optim(coef(best), method = "BFGS", function(x) {
    model <- gg1(rv_exp(rate = 0.8), rv_lnorm(mean = x[[1]], cv = x[[2]]))
    queue_exact(model, wrt[[1]], 0, 1:6, average = TRUE)$estimate + cost(x)
  })
  expect_near_exact(tidy(best), unname(exact$par), 0.01)
})

test_that("an objective with no minimum is reported", {
  best <- expect_warned(
    queue_optimize(mm1(), "service.mean", function(x) -50 * x, 3,
      max_iterations = 15, seed = 1
    ),
    "convergence"
  )
  expect_false(best$converged)
})

test_that("an interrupt keeps the best point so far", {
  calls <- 0
  cost <- function(x) {
    calls <<- calls + 1
    if (calls == 20) rlang::interrupt()
    1 / x
  }
  best <- expect_warned(
    queue_optimize(mm1(), "service.mean", cost, 3, seed = 1),
    "convergence", "interrupted"
  )
  expect_lt(best$objective, best$history$objective[[1]])
})

test_that("bad problems are refused", {
  search <- function(cost = function(x) 1 / sum(x), wrt = "service.mean",
                     customer = 3, ...) {
    queue_optimize(mm1(), wrt, cost, customer, ...)
  }
  expect_refused(search(cost = 3), "argument", "function")
  expect_refused(search(function(x) NA), "argument", "service.mean = 1")
  expect_refused(search(customer = 1:3), "argument", "average")
  expect_refused(search(lower = 2, upper = 1), "argument", "no room")
  expect_refused(search(lower = c(mean = 1)), "argument", "`lower`")
  expect_refused(search(customer = Inf, lower = 2), "unstable")
  expect_refused(
    search(wrt = c("service.mean", "service[1].mean")), "parameter"
  )
})
