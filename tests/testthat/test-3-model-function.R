# A model as a function of the user's own parameters.

# M/D/1, where a speed enters as a square, and its steady wait.
by_speed <- function(speed = 1.1) gg1(rv_exp(rate = 0.7), rv_fixed(1 / speed^2))
speed_wait <- quote(0.35 / speed^4 / (1 - 0.7 / speed^2))

test_that("the solver meets the reference functions up to order 4", {
  for (case in law_cases(are_functions = TRUE)) {
    model <- eval(str2lang(case$model[[1]]))
    rows <- queue_exact(model, "theta", case$order, case$customer[[1]])
    miss <- abs(rows$estimate - case$exact)
    expect_lt(max(miss / abs(case$exact)), 1e-7)
    expect_true(all(miss <= rows$abs.error + 1e-11 * abs(case$exact)))
  }
})

test_that("so does each estimator that applies", {
  skip_on_cran()
  for (case in law_cases(are_functions = TRUE)) {
    model <- eval(str2lang(case$model[[1]]))
    methods <- "auto"
    if (case$customer[[1]] < Inf) {
      methods <- c("leibniz", "spitzer", "spa", "score")
      if (case$case[[1]] == "speed") methods <- c(methods, "radial", "weak")
    }
    for (method in methods) {
      run <- function(reps) {
        queue_derivatives(model, "theta", 0:3, case$customer[[1]],
          method = method, reps = reps, seed = 1
        )
      }
      expect_orders_near(run, case$exact[1:4], 0.05, 2, method, 1e4)
    }
  }
})

test_that("the solver follows a fixed time along a curve", {
  exact <- Reduce(function(f, order) D(f, "speed"), 1:4, speed_wait,
    accumulate = TRUE
  )
  expect_equal(
    queue_exact(by_speed, "speed", 0:4, Inf, tolerance = 1e-5)$estimate,
    vapply(exact, eval, numeric(1), list(speed = 1.1)),
    tolerance = 1e-6
  )
  turning <- function(a = 1) gg1(rv_exp(rate = 0.5), rv_fixed(1 + (a - 1)^2))
  expect_refused(queue_exact(turning, "a", 2, 3), "validity", "turning")
})

test_that("a Hessian has the mixed derivatives of two parameters", {
  # The rate does not move as the two grow in proportion.
  model <- function(a = 1, b = 2) gg1(rv_exp(rate = a / b), rv_fixed(a * b / 2))
  exact <- c(0.5, 2.5, 0.25, 14, 1.25, 1.25)
  ask <- function(...) {
    queue_hessian(model, c("a", "b"), customer = Inf, ...)[1:6, ]
  }
  expect_equal(ask(method = "exact")$estimate, exact, tolerance = 1e-6)
  for (method in c("leibniz", "radial")) {
    expect_near_exact(ask(method = method, reps = 4000, seed = 1), exact)
  }
})

test_that("curves and searches call the function at other values", {
  wait <- function(speed) eval(speed_wait)
  at <- c(1, 1.2, 1.5)
  rows <- queue_curve(by_speed, "speed", at, customer = Inf, method = "exact")
  expect_equal(rows$estimate, wait(at), tolerance = 1e-6)
  best <- queue_optimize(by_speed, "speed", function(speed) speed, Inf)
  known <- optimize(function(x) wait(x) + x, c(0.9, 3), tol = 1e-9)$minimum
  expect_equal(best$parameters[["speed"]], known, tolerance = 1e-5)
})

test_that("one customer's time is the paper's case, in a few dozen calls", {
  calls <- 0
  model <- function(a = 1) {
    calls <<- calls + 1
    gg1(rv_exp(rate = 1), list(rv_exp(mean = a^2), rv_exp(mean = 1)))
  }
  rows <- queue_derivatives(model, "a", 1:2, 2, method = "fu2026", seed = 1)
  # The second customer waits a^4 / (1 + a^2).
  expect_near_exact(rows, c(1.5, 2.5))
  expect_lt(calls, 36)
})

test_that("it moves a patience, a table and both sides at once", {
  skip_on_cran()
  model <- function(a = 1) {
    ggc(rv_exp(rate = 2 * exp(-a / 2)), rv_exp(mean = 1 + a^2 / 4), 2,
      patience = rv_custom("weibull", shape = 1 + a, scale = 3 * a^2)
    )
  }
  rows <- queue_derivatives(model, "a", 0:1, Inf,
    method = "fd", reps = 5000, seed = 1
  )
  expect_near_exact(rows, queue_exact(model, "a", 0:1, Inf)$estimate)
})

test_that("values that are valid only together are set together", {
  model <- check_model(function(a = 1, b = 2) {
    gg1(rv_exp(rate = 0.3), rv_unif(a, b))
  })
  terms <- check_terms(model, c("a", "b"))
  moved <- set_parameters(model, terms, c(2.5, 3))
  expect_equal(moved$service[[1]]$parameters, list(min = 2.5, max = 3))
  expect_false(is_valid_model(set_parameters(model, terms, c(4, 3))))
})

# Derivatives from the solved values at so many `points`, a `step` apart.
solved_differences <- function(model, order, points, step, ...) {
  values <- sapply(formals(model)$a + step * points, function(a) {
    queue_exact(model(a), "service.mean", 0, ..., tolerance = 1e-10)$estimate
  })
  weights <- sapply(order, stencil_weights, points = points)
  c(rbind(values) %*% weights %*% diag(step^-order))
}

# Each has a function, its question, and the estimators that must take it.
own_setting_cases <- local({
  hours <- c(0, 2, 4, 6)
  one <- rv_exp(mean = 1)
  list(
    price = list(
      function(a = 1) {
        day <- arrival_profile(c(3, 6, 4) * exp(-a), hours)
        ggc(day, rv_exp(mean = 0.5 + a^2 / 4), 2)
      },
      list(), c("radial", "score")
    ),
    peak_price = list(
      function(a = 1) {
        ggc(arrival_profile(c(1, 3, 1) + c(1, -2, 1) * a^2 / 3, hours), one, 2)
      },
      list(by_period = TRUE), c("weak", "score")
    ),
    reminder = list(
      function(a = 1) gg1(rv_fixed(1), one, no_show = stats::plogis(-a)),
      list(customer = 4), c("weak", "score")
    ),
    balking = list(
      function(a = 1) ggc(rv_exp(rate = 2), one, 2, balk = a^2 / 3),
      list(customer = 6, measure = "abandoned"), c("weak", "score")
    ),
    opening = list(
      function(a = 1) gg1(rv_exp(rate = a), one, late_start = a^2),
      list(customer = 3), "leibniz"
    )
  )
})

test_that("a parameter moves the queue's own settings along curves", {
  skip_on_cran()
  for (name in names(own_setting_cases)) {
    model <- own_setting_cases[[name]][[1]]
    question <- own_setting_cases[[name]][[2]]
    ask <- function(...) {
      rlang::exec(queue_derivatives, model, "a", !!!question, ...)
    }
    differences <- function(...) {
      rlang::exec(solved_differences, model, ..., !!!question)
    }
    exact <- ask(order = 0:3, method = "exact")
    expect_equal(
      exact$estimate, differences(0:3, -3:3, 0.02),
      tolerance = 1e-4, label = name
    )
    exact <- exact$estimate[exact$order <= 2]
    for (method in own_setting_cases[[name]][[3]]) {
      rows <- ask(order = 0:2, method = method, reps = 4e5, seed = 1)
      expect_near_exact(rows, exact, 0.3, paste(name, method))
    }
    rows <- ask(order = 1:2, method = "fd", step = 0.15, reps = 1e6, seed = 1)
    expect_near_exact(rows, differences(1:2, -1:1, 0.15), 0.3, name)
  }
})

test_that("two parameters of a day's rates have a Hessian", {
  model <- function(a = 1, b = 0.5) {
    day <- arrival_profile(c(3, 6) * exp(-a * b), c(0, 1, 2))
    ggc(day, rv_exp(mean = 1), 2)
  }
  ask <- function(...) queue_hessian(model, c("a", "b"), ...)
  exact <- ask(method = "exact")$estimate
  by_level <- queue_exact(model(), "arrival.level", 1:2)$estimate
  expect_equal(exact[[5]], sum(c(-0.5, 0.5) * by_level), tolerance = 1e-6)
  expect_near_exact(ask(method = "radial", seed = 1), exact, 0.1)
})

test_that("rates that part ways are simulated only at order 1", {
  model <- function(a = 1) {
    gg1(arrival_profile(c(a, a^2), c(0, 2, 4)), rv_exp(mean = 0.5))
  }
  expect_near_exact(
    queue_derivatives(model, "a", 1, seed = 1),
    queue_exact(model, "a", 1)$estimate, 0.05
  )
  expect_refused(
    queue_derivatives(model, "a", 2, method = "score"), "validity",
    "highest valid order is 1.*queue_exact"
  )
})

test_that("a bad function is named, with its fault", {
  refused <- function(model, subclass, pattern) {
    expect_refused(queue_exact(model, "a", 1, 3), subclass, pattern)
  }
  serving <- function(service, ...) gg1(rv_exp(rate = 1), service, ...)
  one <- rv_exp(mean = 1)
  refused(function(a = 1) 3, "argument", "must return a model.*it gave 3")
  refused(function(a) serving(one), "argument", "needs a default")
  refused(function(a = 1) stop("boom"), "argument", "failed at a = 1.*boom")
  refused(function(b = 1) serving(one), "parameter", "parameters are .b")
  refused(function(a = 1) serving(one), "parameter", "same model")
  refused(
    function(a = 1) serving(rv_exp(mean = 1 + abs(a - 1))),
    "validity", "`model` is not smooth"
  )
  refused(
    function(a = 1) serving(if (a >= 1) rv_exp(mean = a) else rv_fixed(a)),
    "parameter", "changes the form.*service"
  )
  refused(
    function(a = 1) serving(one, no_show = c(0, a / 10)), "parameter", "no_show"
  )
  expect_refused(
    queue_hessian(by_speed, c("speed", "arrival.rate"), customer = 3),
    "parameter", "mixes"
  )
})

test_that("a steady state forgets its start when a parameter is moved", {
  # The first stage has no density, so no method could use it.
  arrivals <- list(rv_fixed(0), rv_exp(rate = 1))
  model <- function(theta = 0.6) {
    gg1(arrivals, rv_fixed(theta), late_start = 0.75)
  }
  expect_no_warning(
    found <- queue_derivatives(model, "theta", 0:1, Inf, "chance_of_waiting",
      reps = 2000, seed = 1
    )
  )
  # With Poisson arrivals the chance of waiting is the load.
  expect_near_exact(found, c(0.6, 1))
  steady <- long_run_model(check_model(model))
  moved <- set_function_parameters(steady, "theta", 0.7)
  expect_equal(moved$late_start, 0)
  expect_length(moved$arrival, 1)
})
