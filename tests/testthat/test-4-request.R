ask <- function(..., order = 1, customer = 3) {
  queue_derivatives(mm1(), "service.mean", order, customer, ...)
}

test_that("bad arguments are named", {
  bad <- list(
    order = list(1.5, -1, NA, Inf, "1", numeric()),
    customer = list(2.5, 0, NA, -Inf, "2", NULL),
    reps = list(1, 9, 100.5, NA, Inf, c(100, 200)),
    seed = list(1.5, NA, "a"),
    threads = list(0, 1.5),
    conf.level = list(1, 95, NA),
    measure = list("queue", c("wait", "sojourn")),
    method = list("newton", NA),
    average = list(NA, "yes"),
    weights = list(1:2, NA_real_),
    rel_error = list(0, 5),
    max_time = list(0, -1),
    distribute = list("yes"),
    warmup = list(100),
    step = list(0.1),
    replications = list(100)
  )
  for (name in names(bad)) {
    for (value in bad[[name]]) {
      expect_refused(
        do.call(ask, rlang::set_names(list(value), name)), "argument", name
      )
    }
  }
  expect_refused(
    queue_derivatives(mm1(), "service.mean"), "argument", "customer"
  )
  expect_refused(queue_derivatives(list(), "x", 1, 2), "argument", "gg1")
  expect_refused(ask(average = TRUE, weights = 1), "argument", "clash")
  expect_refused(ask(customer = c(2, Inf), average = TRUE), "argument", "mix")
})

test_that("limits are stated", {
  expect_refused(ask(order = 9), "limit", "limit of 8")
  expect_refused(ask(customer = 1e9), "limit", "10,000,000")
  expect_refused(ask(customer = 1:1e9), "limit", "10,000,000")
  expect_refused(ask(customer = 1:1e6), "limit", "size of the result")
  expect_refused(ask(reps = 1e20), "limit", "reps")
})

test_that("an error blames the function that the user called", {
  error <- rlang::catch_cnd(ask(order = -1))
  expect_identical(error$call[[1]], quote(queue_derivatives))
})

test_that("a request has its declared fields, and cannot be assigned to", {
  request <- check_request(mm1(), "service.mean", 1, 2:3)
  expect_named(request, names(request_fields))
  expect_error(request$order <- 2, "cannot be assigned")
  expect_error(request[["steady"]] <- TRUE, "cannot be assigned")
  expect_error(request["order"] <- list(2), "cannot be assigned")
  expect_error(revise_request(request, list(steady = TRUE)), "steady")
  expect_error(with_order(request, -1), "order")
  expect_error(with_readings(request, 2:3, weights = 1), "weights")
})

test_that("a day's mean follows its rates when they move", {
  day <- function(rate) {
    ggc(arrival_profile(c(rate, 1), c(0, 5, 10)), rv_exp(mean = 1), 2)
  }
  curve <- queue_curve(day(0.5), "arrival[1].rate", 0.7, seed = 1, reps = 1e6)
  there <- queue_summary(day(0.7), prob = NULL, method = "simulate", seed = 1)
  direct <- list(
    estimate = curve$direct, std.error = there$std.error[[1]]
  )
  expect_near_exact(direct, queue_exact(day(0.7), "balk", 0)$estimate, 0.01)
})

test_that("the chance of waiting is one less the service level at zero", {
  desk <- mmc(1.5, 2, patience = rv_exp(mean = 1), room = 2)
  expect_complement <- function(verb, ...) {
    level <- verb(..., measure = "service_level", threshold = 0)
    chance <- verb(..., measure = "chance_of_waiting")
    is_value <- level[["at"]] %||% (level$order == 0) > 0
    expect_equal(chance$estimate, is_value - level$estimate, tolerance = 1e-6)
  }
  for (method in c("exact", "auto")) {
    for (model in list(mm1(), desk)) {
      ask <- function(verb, ...) {
        expect_complement(verb, model, "service.mean", ...,
          customer = 5, method = method, reps = 2e4, seed = 1
        )
      }
      ask(queue_derivatives, 0:2)
      ask(queue_derivatives, 0:1, among = "served")
      ask(queue_hessian)
      ask(queue_curve, at = 1.02, order = 2)
    }
  }
  expect_complement(
    path_derivatives, reference_model(), reference_log(), "service.rate", 0:1
  )
  best <- queue_optimize(mm1(0.5), "service.mean", function(x) 0.5 / x, Inf,
    measure = "chance_of_waiting"
  )
  expect_equal(best$objective, 1, tolerance = 1e-6)
})

test_that("siblings take `tolerance`, `by_period` and the rest", {
  day <- ggc(arrival_profile(c(1, 0, 2), 0:3), rv_exp(mean = 1), 2)
  exact <- queue_exact(day, "service.mean", 0:2, by_period = TRUE)
  exact <- exact[exact$period != 2, ]
  for (method in c("exact", "simulate")) {
    ask <- function(verb, ...) {
      rows <- expect_silent(verb(day, "service.mean", ...,
        by_period = TRUE, method = method, seed = 1
      ))
      expect_equal(is.na(rows$estimate), rows$period == 2)
      rows[rows$period != 2, ]
    }
    rows <- ask(queue_hessian)
    expect_near_exact(rows, exact$estimate[order(exact$period)], 0.1)
    expect_near_exact(ask(queue_curve, at = 1), exact$estimate[1:2])
  }
  rough <- gg1(rv_fixed(1), rv_weibull(0.7, 1))
  error_at <- function(tolerance) {
    queue_derivatives(rough, "arrival.value", 1, 9,
      method = "exact", tolerance = tolerance
    )$abs.error
  }
  expect_lt(error_at(1e-9), error_at(1e-2) / 100)
  expect_refused(queue_derivatives(
    mm1(), "service.mean", 1, 9, tolerance = 0.01
  ), "argument", "exact")
  rows <- queue_summary(mm1(), 9,
    method = "simulate", rel_error = 0.05, prob = NULL, seed = 1
  )
  expect_lt(rows$conf.high[[1]], 1.05 * rows$estimate[[1]])
})
