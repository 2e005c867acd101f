simulated_optimum <- function(...) queue_optimize(..., method = "leibniz")

# The mean sojourn is 1 / (rate - 1), so the best rate at price c is 1 + c^-0.5.
best_rate <- function(start, price, ...) {
  simulated_optimum(
    gg1(rv_exp(rate = 1), rv_exp(rate = start)), "service.rate",
    function(x) price * x[["service.rate"]], Inf, "sojourn",
    reps = 4000, seed = 1, ...
  )
}

test_that("it finds the best steady-state service rate from either side", {
  skip_on_cran()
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
  skip_on_cran()
  model <- gg1(rv_exp(rate = 1), rv_gamma(2, mean = 1))
  results <- bind_tables(lapply(1:40, function(seed) {
    tidy(simulated_optimum(model, "service.mean", function(x) 2 / x, 4,
      reps = 4000, seed = seed
    ))
  }))
  # The standard deviation of 40 values is known to 11%.
  expect_lt(abs(sd(results$estimate) / mean(results$std.error) - 1), 4.5 * 0.11)
})

test_that("two parameters reach a point where the exact gradient vanishes", {
  skip_on_cran()
  cost <- function(x) 3 / x[["service.mean"]] + 1 / x[["service.cv"]]
  model <- gg1(rv_exp(rate = 0.8), rv_lnorm(mean = 2, cv = 0.3))
  wrt <- c("service.mean", "service.cv")
  best <- simulated_optimum(model, wrt, cost, 1:6,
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
    simulated_optimum(mm1(), "service.mean", function(x) -50 * x, 3,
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
    simulated_optimum(mm1(), "service.mean", cost, 3, seed = 1),
    "convergence", "interrupted"
  )
  expect_lt(best$objective, best$history$objective[[1]])
})

test_that("bad problems are refused", {
  search <- function(cost = function(x) 1 / sum(x), wrt = "service.mean",
                     customer = 3, ...) {
    simulated_optimum(mm1(), wrt, cost, customer, ...)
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

poisson_with <- function(service) gg1(rv_exp(rate = 0.5), service)

test_that("a jagged objective, as in a gamma's shape, gives honest errors", {
  skip_on_cran()
  model <- poisson_with(rv_gamma(mean = 1, cv = 0.5))
  rows <- bind_tables(lapply(1:40, function(seed) {
    tidy(simulated_optimum(model, "service.cv", function(cv) 0.16 / cv, 2,
      reps = 2e4, seed = seed
    ))
  }))
  z <- (rows$estimate - 0.92206) / rows$std.error
  expect_lt(sum(z^2), qchisq(1e-4, 40, lower.tail = FALSE))
  expect_lt(max(rows$std.error), 0.02)
})

test_that("it can start on, come near and end on the edge of a range", {
  skip_on_cran()
  # The wait is (1 + cv^2) / 2, so the best cv is the cube root of the price.
  best_cv <- function(start, price) {
    model <- poisson_with(rv_hyperexp(mean = 1, cv = start))
    tidy(expect_silent(simulated_optimum(
      model, "service.cv", function(cv) price / cv, Inf,
      reps = 1000, seed = 1
    )))
  }
  expect_near_exact(best_cv(2, 1.331), 1.1, 0.01)
  skip_on_cran()
  expect_near_exact(best_cv(1, 8), 2, 0.01)
  on_edge <- best_cv(2, 0.5)
  expect_identical(on_edge$estimate, 1)
  expect_true(on_edge$at_bound)
})

test_that("an edge that is no model lies within the interval", {
  search <- function(service, wrt, cost) {
    tidy(simulated_optimum(poisson_with(service), wrt, cost, 3,
      reps = 2000, seed = 1
    ))
  }
  best <- search(rv_gamma(mean = 1, cv = 0.5), "service.cv", identity)
  expect_true(best$at_bound && best$conf.low <= 0 && best$estimate < 0.01)
  best <- search(rv_unif(mean = 1, half_width = 0.5), "service.half_width", `-`)
  expect_true(best$at_bound && best$estimate == 1)
})

test_that("a constant in the cost changes nothing, or brings a warning", {
  search <- function(constant) {
    model <- gg1(rv_exp(rate = 1), rv_exp(rate = 3))
    tidy(simulated_optimum(model, "service.rate",
      function(rate) constant + rate, Inf, "sojourn",
      reps = 2000, seed = 2
    ))
  }
  expect_near_exact(search(1e12), 2, 0.002)
  expect_near_exact(search(-1e14), 2, 0.02)
  expect_warned(search(1e18), "convergence", "too flat")
})

test_that("it leaves a maximum, an inflection and a saddle", {
  skip_on_cran()
  # Customer 1's sojourn is the mean service time, which the cost takes out.
  search <- function(shape, wrt = "service.mean") {
    cost <- function(x) shape(x - 1) - x[[1]]
    model <- poisson_with(rv_lnorm(mean = 1, cv = 1))
    best <- queue_optimize(model, wrt, cost, 1, "sojourn",
      reps = 100, method = method
    )
    unname(coef(best)) - 1
  }
  for (method in c("leibniz", "exact")) {
    two_wells <- function(d) (d^2 - 0.25)^2
    expect_equal(abs(search(two_wells)), 0.5, tolerance = 1e-6)
    expect_equal(search(function(d) d^3 + d^4), -0.75, tolerance = 1e-6)
    saddle <- function(d) sum(d^4) - prod(d) / 4
    expect_equal(
      abs(search(saddle, c("service.mean", "service.cv"))), c(0.25, 0.25),
      tolerance = 1e-6
    )
    expect_warned(search(function(d) 0), "convergence")
  }
})

test_that("typed and untyped parameters can be chosen together", {
  search <- function(service, wrt) {
    cost <- function(x) 0.05 * x[[1]] + 1 / x[[2]]
    model <- poisson_with(service)
    simulated_optimum(model, wrt, cost, 3, reps = 5000, seed = 1)
  }
  wrt <- c("service.shape", "service.mean")
  expect_equal(
    coef(search(rv_gamma(2, rate = 2), wrt)),
    coef(search(rv_gamma(2, mean = 1), wrt))
  )
  expect_refused(
    search(rv_exp(rate = 1), c("service.rate", "service.mean")),
    "parameter", "cannot be chosen together"
  )
})

test_that("it follows a kink to the minimum", {
  skip_on_cran()
  model <- gg1(rv_fixed(8), list(rv_fixed(5), rv_exp(mean = 30)))
  best <- simulated_optimum(model, c("arrival[1].value", "arrival[2].value"),
    function(gaps) 10 * sum(gaps), 1:3,
    weights = c(1, 1, 11), seed = 1
  )
  expect_near_exact(tidy(best), c(5, 30 * log(1.1)), 0.06)
})

test_that("a search warns if its measure was too rare to be seen", {
  # The chance that two services end within 0.2 is all but zero.
  model <- gg1(rv_exp(mean = 2), rv_lnorm(mean = 1, cv = 0.4), queued = 2)
  search <- function(model) {
    queue_optimize(model, "arrival.mean", function(x) (x - 2)^2, 1,
      measure = "service_level", threshold = 0.2, method = "simulate",
      reps = 1000, seed = 1
    )
  }
  expect_warned(search(model), "heavy_tail", "No replication showed")
  # With nobody ahead, the first customer is certain not to wait.
  expect_no_warning(search(gg1(rv_exp(mean = 2), rv_exp(mean = 1))))
})
