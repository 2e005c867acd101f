# Days that repeat, differ in level, and change the pace of their services.

level_by_period <- function(verb, model, wrt = "service.mean", order = 0, ...) {
  verb(model, wrt, order,
    measure = "service_level", threshold = 2, by_period = TRUE, ...
  )
}

test_that("a day's features are checked", {
  day <- function(...) arrival_profile(c(1, 2), c(0, 5, 10), ...)
  expect_refused(day(service_scale = c(1, 0)), "argument", "above zero")
  expect_refused(day(service_scale = 1:3), "argument", "3 numbers.*2 periods")
  expect_refused(day(service_scale = 1e9), "argument", "service_scale")
  expect_refused(day(day_cv = -0.1), "argument", "from 0 to 3")
  expect_refused(day(day_cv = 15), "argument", "15% as 0.15")
  expect_refused(day(repeats = NA), "argument", "TRUE or FALSE")
  expect_refused(day(cv = 1), "argument", "Unknown argument")
  edited <- replace(day(), "day_cv", -1)
  expect_refused(gg1(edited, rv_fixed(1)), "argument", "day_cv")
  expect_refused(gg1(day()), "argument", "service")
  expect_output(
    print(day(service_scale = c(1, 2), day_cv = 0.1, repeats = TRUE)),
    "scale 2 from 5 to 10.*cv of 0.1.*repeats"
  )
})

test_that("a profile of 24 hours must say whether it repeats", {
  hours <- c("00:00", "12:00", "24:00")
  for (breaks in list(hours, c(0, 12, 24), c(360, 720, 1800))) {
    expect_warning(arrival_profile(1:2, breaks), "repeats = TRUE")
    expect_no_warning(arrival_profile(1:2, breaks, repeats = FALSE))
    expect_no_warning(arrival_profile(0:1, breaks))
  }
  expect_no_warning(arrival_profile(1:2, c("00:00", "00:12", "00:24")))
})

test_that("a repeating day has no start, and must keep up with its work", {
  day <- arrival_profile(c(1, 3), c(0, 5, 10), repeats = TRUE)
  expect_warning(late <- ggc(day, rv_exp(mean = 1), 3, queued = 2), "a start")
  expect_false(late$profile$repeats)
  busy <- ggc(day, rv_exp(mean = 1), 2)
  for (verb in c(queue_exact, queue_derivatives)) {
    expect_refused(verb(busy, "service.mean"), "unstable", "from day to day")
  }
  expect_refused(simulate(busy), "unstable", "from day to day")
  expect_refused(queue_exact(busy, "late_start"), "parameter", "late_start")
  busy$room <- 3
  expect_gt(queue_exact(busy, "service.mean", 0)$estimate, 0)
  # The slow half can do only a third of the work that the other can.
  day$service_scale <- c(3, 1)
  expect_equal(saturation(ggc(day, rv_exp(mean = 1), 4)), 2 / (4 * 2 / 3))
})

test_that("a steady day that repeats is the steady state", {
  day <- arrival_profile(c(1.6, 1.6), c(0, 2, 7), repeats = TRUE)
  for (room in c(Inf, 2)) {
    model <- function(arrival) ggc(arrival, rv_exp(mean = 1), 2, room = room)
    exact <- queue_exact(model(rv_exp(rate = 1.6)), "service.mean", 0:3, Inf)
    solved <- queue_exact(model(day), "service.mean", 0:3)
    allowed <- solved$abs.error + exact$abs.error
    expect_true(all(abs(solved$estimate - exact$estimate) <= allowed))
  }
  # Pollaczek and Khinchine's formula, for the method that knows the kinks.
  day$rate[] <- 0.5
  result <- queue_derivatives(gg1(day, rv_gamma(shape = 2, mean = 1)),
    "service.mean", 0:1,
    method = "leibniz", reps = 2e4, seed = 1
  )
  expect_near_exact(result, c(0.75, 2.25), 0.05)
  expect_gt(min(result$warmup), 1)
})

test_that("a warm-up of too few days is noticed", {
  day <- arrival_profile(c(1.8, 1.8), c(0, 2, 7), repeats = TRUE)
  model <- ggc(day, rv_exp(mean = 1), 2)
  expect_warning(
    queue_derivatives(model, "service.mean", 0,
      warmup = 2, reps = 2000, seed = 1
    ),
    class = "queuegrad_warning_warmup"
  )
  result <- queue_derivatives(model, "service.mean", 0, reps = 4000, seed = 1)
  expect_near_exact(result, 0.81 / 0.19, 0.05)
})

test_that("one scale for the whole day multiplies the services", {
  scaled <- varied_desk(service_scale = 1.25)
  plain <- varied_desk(rv_exp(mean = 8.75), service_scale = 1)
  for (verb in c(queue_exact, function(...) queue_derivatives(..., seed = 1))) {
    expect_equal(
      level_by_period(verb, scaled)$estimate,
      level_by_period(verb, plain)$estimate,
      tolerance = 1e-7
    )
  }
})

test_that("a mixture over the level is the integral of single days", {
  for (patience in list(NULL, rv_exp(mean = 10))) {
    model <- varied_desk(patience = patience, day_cv = 0.4, repeats = FALSE)
    mixed <- queue_exact(model, "service.mean", 0:1)
    model$profile$day_cv <- 0
    # Weighing a gamma by its own value adds one to its shape.
    integrand <- Vectorize(function(level, order) {
      model$profile$level <- level
      queue_exact(model, "service.mean", order)$estimate *
        stats::dgamma(level, 1 / 0.16 + 1, 1 / 0.16)
    })
    nodes <- seq(0.1, 2.7, by = 0.1)^2
    for (order in 0:1) {
      exact <- sum(0.2 * sqrt(nodes) * integrand(nodes, order))
      expect_lt(abs(mixed$estimate[[order + 1]] / exact - 1), 1e-6)
    }
  }
})

test_that("a mixture's error covers its distance from a far finer one", {
  skip_on_cran()
  for (size in c(1, 25)) {
    for (cv in c(0.05, 0.5)) {
      day <- arrival_profile(size * c(1, 2), c(0, 6, 12), day_cv = cv)
      model <- ggc(day, rv_exp(mean = 1), 2 * size + 1,
        patience = rv_exp(mean = 2)
      )
      ask <- function(...) {
        queue_exact(model, "arrival.level", 0:2,
          measure = "service_level", threshold = 0.1, by_period = TRUE, ...
        )
      }
      fine <- ask(tolerance = 1e-9)
      for (tolerance in c(1e-3, 1e-6)) {
        rough <- ask(tolerance = tolerance)
        expect_true(all(abs(rough$estimate - fine$estimate) <= rough$abs.error))
      }
    }
  }
})

test_that("the engine and the solver agree on each feature, and on all three", {
  skip_on_cran()
  models <- list(
    varied_desk(day_cv = 0, repeats = FALSE), varied_desk(patience = NULL),
    varied_desk(service_scale = 1, repeats = FALSE), varied_desk()
  )
  for (model in models) {
    for (wrt in c("service.mean", "arrival.level", "arrival[4].rate")) {
      exact <- queue_exact(model, wrt, 0:1, tolerance = 1e-4)$estimate
      result <- queue_derivatives(model, wrt, 0:1, reps = 1e4, seed = 1)
      expect_near_exact(result, exact, 0.08)
    }
  }
  exact <- queue_exact(model, "arrival.level", 0:2, tolerance = 1e-4)$estimate
  for (method in c("radial", "weak", "score")) {
    run <- function(reps) {
      queue_derivatives(model, "arrival.level", 0:2,
        method = method, reps = reps, seed = 1, warmup = 3
      )
    }
    expect_orders_near(run, exact, 0.08, 1, method, 2e4)
  }
  for (asked in list(
    list(measure = "quantile", prob = 0.9), list(among = "served"),
    list(measure = "service_level", threshold = 70, among = "stayed")
  )) {
    ask <- function(verb, ...) {
      rlang::exec(verb, model, "service.mean", 0, !!!asked, ...)
    }
    result <- suppressWarnings(ask(queue_derivatives, reps = 2e4, seed = 1))
    expect_lt(
      abs(result$estimate - ask(queue_exact, tolerance = 1e-3)$estimate),
      4.5 * result$std.error + 1e-4
    )
  }
})

test_that("the engine agrees with a plain loop, with lognormal services", {
  skip_on_cran()
  model <- varied_desk(rv_lnorm(mean = 7, cv = 0.7))
  withr::local_seed(1)
  rows <- plain_days(model, 2500)
  period <- findInterval(rows$came, model$profile$breaks)
  engine <- level_by_period(queue_derivatives, model, reps = 4e4, seed = 1)
  for (j in 1:4) {
    is_met <- (!rows$left & rows$wait <= 2)[period == j]
    excess <- rowsum(is_met - mean(is_met), rows$day[period == j])
    error <- sqrt(sum(excess^2) / length(is_met)^2 + engine$std.error[[j]]^2)
    expect_lt(abs(engine$estimate[[j]] - mean(is_met)), 4.5 * error)
    expect_lt(error, 0.012)
  }
  # A log and a function of the user's both see the time that a service took.
  took <- sum(rows$took, na.rm = TRUE) / 2500
  log <- simulate(model, 4000, seed = 1)
  expect_equal(sum(log$service, na.rm = TRUE) / 4000, took, tolerance = 0.03)
  expect_equal(range(log$time), c(0, 50), tolerance = 1e-3)
  own <- queue_derivatives(model, "service.mean", 0,
    measure = function(visits) sum(visits$end - visits$start, na.rm = TRUE),
    reps = 4000, seed = 1
  )
  expect_equal(own$estimate, took, tolerance = 0.03)
})

test_that("a repeating day's staff may start at any time, and end with none", {
  model <- varied_desk(day_cv = 0)
  turned <- model
  turned$servers <- server_profile(c(8, 4, 3, 6), c(25, 40, 50, 65, 75))
  solve <- function(model) queue_exact(model, "service.mean", 0)$estimate
  expect_equal(solve(turned), solve(model))
  model$servers <- server_profile(c(9, 0), c(0, 35, 50))
  model$patience <- NULL
  result <- queue_derivatives(model, "service.mean", 0, reps = 1e4, seed = 1)
  expect_near_exact(result, solve(model), 0.02)
  model$profile$repeats <- FALSE
  expect_refused(solve(model), "argument", "wait for ever")
})

test_that("a scale leaves the sojourn, and the kinks' methods, refused", {
  model <- varied_desk(patience = NULL)
  expect_refused(
    queue_exact(model, "service.mean", measure = "sojourn"), "validity", "scale"
  )
  expect_false("sojourn" %in% queue_summary(model, prob = NULL)$measure)
  model <- ggc(model$profile, model$service, 8)
  expect_refused(
    queue_derivatives(model, "service.mean", method = "leibniz"), "validity",
    "service scale"
  )
})

test_that("a function may move a repeating day's rates, but not its day_cv", {
  day <- varied_desk()$profile
  desk <- function(day) ggc(day, rv_exp(mean = 7), 7)
  by_rate <- function(x = 1) desk(replace(day, "rate", list(x * day$rate)))
  expect_equal(
    queue_exact(by_rate, "x", 1)$estimate,
    queue_exact(desk(day), "arrival.level", 1)$estimate,
    tolerance = 1e-6
  )
  by_cv <- function(x = 0.2) desk(replace(day, "day_cv", x))
  expect_error(queue_exact(by_cv, "x", 1), class = "queuegrad_error")
})

test_that("times take units", {
  day <- arrival_profile(c(0.4, 0.9), c("09:00", "10:00", "11:00"))
  desk <- ggc(day, rv_exp(mean = 4), 4)
  level <- function(model, threshold, ...) {
    queue_exact(model, "service.mean", 0, ...,
      measure = "service_level", threshold = threshold
    )$estimate
  }
  typed <- list("90 secs", "1m 30s", "1.5 min", as.difftime(90, units = "secs"))
  for (threshold in typed) {
    expect_silent(found <- level(desk, threshold))
    expect_equal(found, level(desk, 1.5))
  }
  expect_message(level(mm1(), "90 secs", 5), "in minutes")
  expect_refused(level(desk, "soon"), "argument", "20 secs")
  expect_equal(ggc(day, rv_exp(mean = 4), 4, late_start = "1h")$late_start, 60)
  expect_message(spec <- rv_exp(mean = "3 min 5 secs"), "in minutes")
  expect_equal(spec_mean(spec), 185 / 60)
  rows <- queue_summary(desk, threshold = c("20 secs", "1 min"), prob = NULL)
  expect_equal(stats::na.omit(rows$threshold), c(1 / 3, 1), ignore_attr = TRUE)
  expect_equal(
    vapply(c(1 / 3, 1, 1.25, 90, 1440, 4320), in_words, "", "mins"),
    c(
      "20 seconds", "1 minute", "75 seconds", "90 minutes", "24 hours", "3 days"
    )
  )
})
