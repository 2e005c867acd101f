impatient <- function(...) {
  mmc(2.6, 2, ..., patience = rv_exp(mean = 1.2), balk = 0.15, room = 2)
}

expect_simulated_as_solved <- function(model, wrt, order, ..., method = "auto",
                                       reps = 4e4, precision = 0.05) {
  exact <- queue_exact(model, wrt, order, ...)
  result <- ignoring("heavy_tail", queue_derivatives(model, wrt, order, ...,
    method = method, reps = reps, seed = 1
  ))
  size <- max(abs(exact$estimate)) / abs(exact$estimate)
  expect_near_exact(result, exact$estimate, precision * size, toString(c(...)))
}

test_that("every measure agrees with the solver, among any customers", {
  model <- impatient(no_show = 0.1, queued = 3)
  for (measure in names(measures())) {
    for (among in measures()[[measure]]$among %||%
      c("all", "served", "stayed")) {
      expect_simulated_as_solved(
        model, "service.mean", 0:(2 - (measure == "quantile")), 1:6, measure,
        average = TRUE, among = among, prob = if (measure == "quantile") 0.8,
        threshold = if (among == "stayed" || measure == "service_level") 0.3
      )
    }
  }
})

test_that("every method divides, in every kind of parameter", {
  for (method in c("weak", "score", "fd")) {
    for (wrt in c("balk", "no_show", "patience.mean", "arrival.rate")) {
      expect_simulated_as_solved(impatient(no_show = 0.1), wrt, 0:1, c(7, 4),
        "sojourn",
        method = method, reps = 1e5
      )
    }
  }
  expect_simulated_as_solved(mmc(1.2, 2), "balk", 0:2, Inf,
    among = "served", reps = 2000
  )
})

test_that("a ratio's intervals cover", {
  skip_on_cran()
  question <- list(impatient(), "patience.mean", 0:2, 1:8,
    average = TRUE, among = "served"
  )
  exact <- do.call(queue_exact, question)$estimate
  z <- vapply(1:150, function(seed) {
    rows <- ignoring("heavy_tail", {
      do.call(queue_derivatives, c(question, reps = 1000, seed = seed))
    })
    (rows$estimate - exact) / rows$std.error
  }, numeric(3))
  expect_lt(max(abs(rowMeans(z^2) - 1)), allowed_errors * sqrt(2 / 150))
})

test_that("Hessians, curves and searches of a ratio agree with the solver", {
  wrt <- c("service.mean", "patience.mean")
  hessian <- function(...) {
    queue_hessian(impatient(), wrt, 6, "sojourn", ...)
  }
  exact <- hessian(method = "exact")$estimate
  result <- ignoring("heavy_tail", hessian(method = "simulate", seed = 1))
  expect_near_exact(result, exact, 0.01 / abs(exact))

  curve <- function(...) {
    queue_curve(
      impatient(), wrt[[1]], 1.1, customer = Inf, among = "served", ...
    )
  }
  expect_near_exact(
    curve(order = 2, reps = 4000, seed = 1), curve(method = "exact")$estimate
  )
  search <- function(...) {
    tidy(
      queue_optimize(impatient(), wrt[[1]], function(x) 0.3 / x[[1]], 6, ...)
    )
  }
  expect_near_exact(
    search(method = "simulate", reps = 2e4, seed = 1), search()$estimate, 0.02
  )
})

test_that("observed services and a fixed patience are reached by their unit", {
  fixed <- mmc(2.2, 2, patience = rv_fixed(1.5), room = 3)
  # So small a room forgets its start at once, and a short window is quieter.
  ask <- function(verb, ...) {
    verb(fixed, "patience.value", 0:2, Inf, among = "served", ...)
  }
  result <- ignoring(
    "warmup", ask(queue_derivatives, reps = 2e5, warmup = 40, seed = 1)
  )
  expect_near_exact(result, ask(queue_exact)$estimate, c(0.01, 0.01, 0.13))
  expect_simulated_as_solved(fixed, "patience.value", 0:1, Inf, "abandoned",
    reps = 4000
  )
  expect_refused(
    queue_derivatives(fixed, "patience.value", 1, 5, "service_level",
      threshold = 1
    ),
    "validity", "fd"
  )
})

test_that("`rel_error` holds for the ratio itself", {
  rows <- queue_derivatives(impatient(), "service.mean", 1, 5,
    among = "served", rel_error = 0.02, seed = 1
  )
  expect_lt(rows$conf.high - rows$estimate, 0.02 * rows$estimate)
})

test_that("what cannot happen is an exact and silent zero", {
  for (measure in c("abandoned", "blocked")) {
    rows <- expect_silent(
      queue_derivatives(mmc(1, 2), "service.mean", 0:1, 5, measure, reps = 100)
    )
    expect_equal(rows$estimate + rows$std.error, c(0, 0))
  }
  expect_silent(
    queue_derivatives(impatient(), "service.mean", 1, 4, "blocked", reps = 100)
  )
})

test_that("one customer's parameter reaches a desk with one server", {
  desk <- gg1(rv_weibull(1.5, 1), rv_gamma(16, mean = 0.9), room = 0)
  ask <- function(...) {
    queue_derivatives(desk, "service[2].mean", 1, 3, "blocked", ..., seed = 1)
  }
  result <- ask()
  other <- ask(method = "weak")
  result$std.error <- sqrt(result$std.error^2 + other$std.error^2)
  expect_near_exact(result, other$estimate, 0.03)
})

test_that("`among` is checked", {
  ask <- function(...) {
    queue_derivatives(impatient(), "service.mean", 1, 3:4, ...)
  }
  expect_refused(ask(among = "stayed"), "argument", "threshold")
  expect_refused(ask(among = "some"), "argument", "served")
  expect_refused(ask("abandoned", among = "served"), "argument", "everyone")
  expect_refused(ask(weights = c(1, -1)), "argument", "zero or more")
  expect_refused(
    queue_derivatives(impatient(), "service[1].mean", 1, 3:4, "sojourn", TRUE),
    "validity", "services differ"
  )
  expect_refused(ask(method = "leibniz"), "validity", "patience.*radial")
})

test_that("a quantile among very few warns, though it lands on an atom", {
  # All but 0.4% are turned away, and many of the rest do not wait.
  model <- gg1(arrival_profile(0.036, c(0, 25)), rv_exp(mean = 15),
    queued = 5, late_start = 8, room = 1
  )
  for (seed in 1:10) {
    warnings <- capture_warnings(queue_derivatives(model, "arrival.level", 1,
      measure = "quantile", prob = 0.5, reps = 3000, seed = seed
    ))
    expect_match(warnings, "few\\s+replications", all = FALSE)
  }
})

test_that("a customer who is always turned away has no wait, for a reason", {
  model <- gg1(rv_exp(mean = 1.4), rv_exp(mean = 1), queued = 3, room = 1)
  expect_undefined <- function(code) {
    rows <- expect_warned(code, "undefined", "turned\\s+away")
    expect_true(all(is.na(rows$estimate)))
  }
  for (method in c("exact", "simulate")) {
    ask <- function(verb, ...) {
      verb(model, "service.mean", ..., customer = 1, method = method, reps = 99)
    }
    expect_undefined(ask(queue_derivatives, 0:1))
    expect_undefined(ask(queue_derivatives, 0:1, "quantile", prob = 0.5))
    expect_undefined(ask(queue_hessian))
    expect_undefined(ignoring("extrapolation", ask(queue_curve, at = 2)))
    expect_refused(ask(queue_optimize, sqrt), "validity", "Nobody counts")
    rows <- expect_warned(
      queue_summary(model, 1, method = method, reps = 99), "undefined"
    )
    expect_equal(rows$estimate[rows$measure == "blocked"], 1)
  }
})

# The desk is shut from minute 30 to minute 90.
shut_desk <- function(...) {
  ggc(
    arrival_profile(rep(1, 8), 15 * 0:8), rv_exp(mean = 4),
    server_profile(c(5, 0, 5), c(0, 30, 90, 120)), ...
  )
}

test_that("the solver's ratios keep their digits however few count", {
  # Of those who come from 30 to 45, whoever lasts is served at 90. Their wait
  # is 45 and an exponential patience, cut off at 15.
  for (patience in c(1.5, 0.3)) {
    third <- function(...) {
      rows <- expect_silent(queue_exact(
        shut_desk(patience = rv_exp(mean = patience)), "patience.mean", ...,
        by_period = TRUE
      ))
      rows$estimate[rows$period == 3]
    }
    mean_wait <- function(x) 45 + x - 15 / expm1(15 / x)
    slope <- (mean_wait(patience + 1e-5) - mean_wait(patience - 1e-5)) / 2e-5
    expect_equal(
      third(0:1, among = "served"), c(mean_wait(patience), slope),
      tolerance = 1e-6
    )
    expect_equal(
      third(0, measure = "service_level", threshold = 1, among = "served"), 0
    )
    # Whoever outlasts 40 then waits for about one more patience.
    expect_equal(
      third(0, among = "stayed", threshold = 40), 40 + patience,
      tolerance = 1e-3
    )
  }
  rows <- queue_summary(shut_desk(patience = rv_exp(mean = 1.5)),
    prob = 0.5, by_period = TRUE, among = "served"
  )
  expect_equal(
    rows$estimate[rows$period == 3 & rows$measure == "quantile"],
    45 + 1.5 * log(2 / (1 + exp(-10))),
    tolerance = 1e-6
  )
})

test_that("so do those among the few who find room", {
  # With one place and no server, only the first to come gets in. From minute 45
  # to 60 that is at an exponential time, and they start at 90.
  rows <- expect_silent(
    queue_exact(shut_desk(room = 1), "service.mean", 0, by_period = TRUE)
  )
  late <- 1 - 15 / expm1(15)
  expect_equal(rows$estimate[4:6], c(45, 30, 15) - late, tolerance = 1e-4)
})

test_that("a day's simulated ratio counts its few without Poisson noise", {
  model <- shut_desk(patience = rv_exp(mean = 6))
  ask <- function(verb, ...) {
    rows <- verb(model, "service.mean", 0, by_period = TRUE, ...)
    rows[rows$period == 3, ]
  }
  # About 2 in 10,000 of them are served.
  expect_near_exact(
    ask(queue_derivatives, among = "served", seed = 1),
    ask(queue_exact, among = "served")$estimate, 0.006
  )
})
