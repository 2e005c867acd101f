likely_cause <- function(code) {
  hint <- "path_derivatives.*orders\\s+0\\s+and\\s+1"
  warning <- expect_warning(code, hint, class = "queuegrad_warning_fit")
  warning$causes[1]
}

likely_cause_of <- function(model, log) {
  glance(ignoring("fit", queue_check(model, log)))$cause
}

test_that("the simulated logs have the model's waits", {
  skip_on_cran()
  log <- gap_log(1, rep(1, 20))
  service <- rv_gamma(mean = 1, cv = 0.6)
  models <- list(
    gg1(rv_exp(rate = 0.8), service, late_start = 2),
    ggc(rv_exp(rate = 1.7), service, 2, queued = 3, late_start = 1),
    gg1(list(rv_fixed(0), rv_fixed(1.1)), list(rv_fixed(3), service))
  )
  for (model in models) {
    check <- ignoring("fit", queue_check(model, log, reps = 2e4))
    waits <- attr(check, "simulated")[, 1]
    truth <- queue_summary(model, 1:20, prob = NULL, reps = 1e6, seed = 1)
    simulated <- list(estimate = mean(waits), std.error = sd(waits) / 141)
    expect_near_exact(simulated, truth$estimate[[1]], 0.01)
  }
  day <- gg1(arrival_profile(c(2, 0, 0.5), c(5, 10, 12, 30)), service,
    late_start = 1, no_show = 0.2, queued = 1
  )
  waits <- day_simulator(day, 0, 1)(numeric(5e4))$wait
  truth <- queue_summary(day, prob = NULL, seed = 1)$estimate[[1]]
  expect_equal(mean(waits), truth, tolerance = 0.015)
})

test_that("few logs that the fitted family made are doubted", {
  skip_on_cran()
  withr::local_seed(1)
  doubted <- replicate(40, {
    log <- gap_log(rexp(150, runif(1, 0.2, 0.9)), rgamma(150, 3, 3))
    !glance(ignoring("fit", queue_fit(log)))$reproduces
  })
  expect_lte(mean(doubted), 0.1)
})

test_that("a misfit is blamed on its cause", {
  skip_on_cran()
  withr::local_seed(2)
  steady <- function() poisson_times(0.7, 0, 200)
  took <- function() rgamma(400, 4, 4)
  days <- function(make, ...) log_of_days(25, make, ...)
  logs <- list(
    dependent = days(function(day) {
      pace <- rep(sample(c(0.4, 1.6), 10, TRUE), each = 40)
      serve_day(steady(), took() * pace)
    }),
    pauses = days(function(day) {
      serve_day(steady(), took(), rest = 25 * (1:400 == 5 * day))
    }),
    left = days(function(day) {
      serve_day(poisson_times(1.1, 0, 200), took(), patience = 3)
    }),
    days = days(function(day) {
      serve_day(poisson_times(0.3 + 0.8 * (day %% 2), 0, 200), took())
    }),
    bursts = days(function(day) {
      gaps <- sample(c(0.4, 2.6), 20, TRUE)[rep(1:20, each = 10)] * rexp(200)
      serve_day(cumsum(gaps), took())
    }),
    servers = days(servers = 2, function(day) {
      serve_day(steady(), took(), 1 + (day %% 3 == 0))
    })
  )
  for (cause in names(logs)) {
    # Left to choose, a fit gives busy and quiet days a `day_cv`.
    arrival <- if (cause == "days") "exp" else "auto"
    expect_equal(likely_cause(queue_fit(logs[[cause]], arrival)), cause)
  }
  expect_equal(likely_cause(queue_fit(logs$servers, servers = 2)), "staffing")
  expect_equal(likely_cause(queue_fit(peak_hour_log(), "exp")), "peaks")

  late <- gap_log(rexp(300, 0.5), c(rexp(299), 500))
  expect_equal(likely_cause(queue_fit(late)), "outlier")

  pair <- days(function(day) serve_day(steady(), took(), 2), servers = 2)
  right <- gg1(rv_exp(rate = 0.7), rv_gamma(4, rate = 4))
  expect_equal(likely_cause(queue_check(right, pair)), "servers")
  single <- days(function(day) serve_day(steady(), took()))
  expect_no_warning(queue_check(right, single))
  tidied <- days(function(day) serve_day(steady(), took(), rest = 0.2))
  expect_equal(likely_cause(queue_check(right, tidied)), "changeovers")
  wrong <- list(
    rate = gg1(rv_exp(rate = 0.4), right$service),
    service = gg1(right$arrival, rv_hyperexp(1, 2)),
    opening = gg1(right$arrival, right$service, late_start = 30)
  )
  for (cause in names(wrong)) {
    expect_equal(likely_cause(queue_check(wrong[[cause]], single)), cause)
  }
})

test_that("a fit keeps its verdict, and repeats it", {
  log <- peak_hour_log()
  fit <- expect_warned(queue_fit(log, "exp"), "fit")
  expect_output(print(fit), "does not reproduce.*peaks")
  check <- expect_warned(queue_check(fit), "fit")
  expect_identical(ignoring("fit", queue_check(fit, log)), check)
  expect_output(print(check), "inside.*does not reproduce")
  expect_warned(queue_uncertainty(fit), "fit", "leaves that")
  attr(log, "unit") <- "secs"
  expect_refused(queue_check(fit, log), "argument", "fitted in mins")
})

test_that("a short log's wide range does not hide a server who hurries", {
  # A rush, in which each service is a quarter quicker.
  withr::local_seed(3)
  came <- c(runif(100, 0, 100), runif(100, 100, 400))
  took <- rgamma(200, 16, 16) * ifelse(came < 100, 0.85, 1.15)
  log <- queue_log(data.frame(came, took), "came", "took")
  fit <- expect_warned(
    queue_fit(log, breaks = c(0, 100, 400)), "fit", "order\\s+of\\s+the"
  )
  expect_true(all(fit$fit$check$inside))
  expect_equal(glance(fit)[c("reproduces", "cause")], tibble::tibble(
    reproduces = FALSE, cause = "dependent"
  ))
})

test_that("a simulated day is the same whatever days run beside it", {
  service <- rv_gamma(mean = 1, cv = 0.6)
  models <- list(
    ggc(rv_exp(rate = 2), service, 2, queued = 3, no_show = 0.2),
    gg1(arrival_profile(c(2, 0, 0.1), c(5, 6, 12, 30)), service),
    ggc(rv_exp(rate = 2), service, 2, patience = service, balk = 0.2, room = 1)
  )
  sizes <- c(1, 70, 3, 33, 32, 2, 100, 5, 64, 9, 1)
  for (model in models) {
    simulate <- day_simulator(model, max(sizes), 1)
    alone <- Map(simulate, sizes, seq_along(sizes) - 1)
    expect_identical(simulate(sizes), do.call(Map, c(list(c), alone)))
  }
  # Each customer waits one unit longer than the last.
  late <- gg1(rv_fixed(1), rv_fixed(2), late_start = 3, queued = 1)
  expect_equal(
    day_simulator(late, 70, 1)(c(70, 1)),
    list(
      time = c(0:69, 0), wait = c(5:74, 5), work = rep(2, 71),
      counts = c(70L, 1L)
    )
  )
})

test_that("a desk's simulated logs have its waits, leavers and busy servers", {
  skip_on_cran()
  hours <- c(480, 540, 600)
  desk <- ggc(arrival_profile(c(1, 2), hours), rv_exp(mean = 2),
    server_profile(2:3, hours),
    patience = rv_exp(mean = 3), balk = 0.1
  )
  log <- withr::with_seed(4, desk_log(5, servers = 3, function(day) {
    came <- c(poisson_times(1, 480, 600), poisson_times(1, 540, 600))
    patience <- rexp(400, 1 / 3) * (runif(400) > 0.1)
    desk_day(came, rexp(400, 1 / 2), 2:3, hours, patience, is_pooled = TRUE)
  }))
  expect_no_warning(check <- queue_check(desk, log, reps = 2000))
  truth <- queue_summary(desk, prob = NULL)
  expect_equal(
    check$model[c(1, 4)],
    truth$estimate[match(c("wait", "abandoned"), truth$measure)],
    tolerance = 0.01
  )
  periods <- queue_check(desk, log, by_period = TRUE)
  first <- log$time < periods$to[[1]]
  starts <- log$time + log$wait < periods$to[[1]]
  expect_equal(periods$recorded[periods$period == 1], c(
    mean(log$wait[first]), mean(log$left[first]),
    sum(log$service[starts], na.rm = TRUE) / 5 / (periods$to[[1]] - 480)
  ))
  desk$patience <- list(rv_exp(mean = 30))
  expect_equal(likely_cause_of(desk, log), "patience")
  desk[c("patience", "balk")] <- list(NULL, 0)
  expect_equal(likely_cause_of(desk, log), "left")
})

test_that("a model that is right only on average fails by period", {
  skip_on_cran()
  day <- function(staff) {
    ggc(arrival_profile(1, c(0, 400)), rv_exp(mean = 2),
      server_profile(staff, c(0, 200, 400)),
      patience = rv_exp(mean = 3)
    )
  }
  log <- withr::with_seed(5, desk_log(10, function(day) {
    came <- poisson_times(1, 0, 400)
    desk_day(came, rexp(600, 1 / 2), 2:3, c(0, 200, 400), rexp(600, 1 / 3))
  }))
  expect_no_warning(queue_check(day(2:3), log))
  check <- expect_warned(
    queue_check(day(3:2), log), "fit", "from \\d+ to.*duty"
  )
  expect_true(all(check$inside))
})

test_that("a wait that everybody has travels with the fit, once a call", {
  skip_on_cran()
  withr::local_seed(6)
  ringing <- function(ring) {
    came <- cumsum(rexp(1000, 1 / 16))
    rows <- serve_day(came, rgamma(1000, 2, 2 / 38) + ring, 7)
    rows$start <- rows$start + ring
    queue_log(rows, "came", start = "start", end = "end", servers = 7)
  }
  log <- ringing(9)
  fit <- expect_warned(queue_fit(log), "fit", "everybody has.*about 9")
  expect_equal(c(fit$servers, fit$late_start), c(7, 0))
  wrt <- "service.mean"
  calls <- alist(
    queue_summary(fit, 9), queue_derivatives(fit, wrt, 1, 9, reps = 1e3),
    queue_staffing(fit, 9, service_level = 0.9, threshold = 5),
    queue_uncertainty(fit, 9, reps = 1e3),
    queue_hessian(fit, wrt, 9, reps = 1e3), compare_methods(fit, wrt, 1, 9),
    queue_curve(fit, wrt, 47, customer = 9, reps = 1e3),
    queue_optimize(fit, wrt, function(x) (x - 47)^2, 9, reps = 1e3)
  )
  for (call in calls) {
    warnings <- capture_warnings(eval(call))
    said <- sum(grepl("no\\s+number\\s+of", warnings))
    expect_equal(said, 1, info = deparse(call))
  }
  expect_no_warning(path_derivatives(fit, log, wrt, 1))

  # A short one passes the check, but still matters to a shorter threshold.
  expect_no_warning(fit <- queue_fit(ringing(2)))
  expect_warned(
    queue_staffing(fit, 9, service_level = 0.9, threshold = 1),
    "fit", "waited about 2"
  )
  expect_no_warning(queue_summary(fit, 9, threshold = 5, prob = NULL))
})

test_that("bookings sized to the job are not blamed on people who left", {
  withr::local_seed(7)
  log <- log_of_days(200, function(day) {
    plan <- sample(c(45, 60, 90, 120, 150), 5, TRUE)
    serve_day(cumsum(c(0, plan[-5])), plan * rgamma(5, 100, 100 / 1.1))
  })
  expect_equal(expect_warning(queue_fit(log))$causes, "booked")
})

test_that("a replay with the record's own patience gives the record", {
  withr::local_seed(8)
  staff <- server_profile(c(2, 0, 3, 1), c(0, 20, 25, 40, 60))
  log <- desk_log(4, servers = 3, function(day) {
    desk_day(poisson_times(2, 0, 60), rexp(200), staff$servers, staff$breaks,
      rexp(200) * (runif(200) > 0.2),
      is_pooled = TRUE
    )
  })
  ledger <- ledger_of(log)
  replayed <- replayer(ledger, staff)(
    replace(log$service, log$left, 1), ifelse(log$left, log$wait, Inf)
  )
  expect_equal(replayed, as.list(log)[c("wait", "left")], tolerance = 1e-7)
})

test_that("an arrival typed half a day late is blamed for a misfit", {
  withr::local_seed(22)
  rows <- data.frame(came = cumsum(rexp(300, 0.8)), took = rgamma(300, 3, 3))
  rows$came[[100]] <- rows$came[[100]] + 720
  log <- ignoring("log", queue_log(rows, "came", "took"))
  expect_warned(queue_fit(log, "exp"), "fit", "rows\\s+300\\s+and\\s+100")
})

test_that("the periods that are compared reach the afternoon", {
  file <- system.file("extdata", "visits.csv", package = "queuegrad")
  log <- quietly(queue_log(file, "Came",
    start = "Start", end = "End", group = "Day", on_error = "drop"
  ))
  periods <- queue_check(queue_fit(log), by_period = TRUE)
  expect_equal(range(periods$from, periods$to), 60 * c(9, 15))
})
