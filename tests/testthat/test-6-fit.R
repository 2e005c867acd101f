test_that("a peak hour gets a profile that reproduces its record", {
  expect_no_warning(fit <- queue_fit(peak_hour_log()))
  expect_equal(fit$profile$breaks, c(0, 60, 240))
  expect_equal(fit$profile$rate, c(55 / 60, 25 / 180))
  wait <- queue_derivatives(fit, "service.mean", 0, reps = 1e4, seed = 1)
  expect_lt(abs(wait$estimate / glance(fit)$recorded_wait - 1), 0.2)
  expect_output(print(fit), "varies with the time of day.*reproduces the log")
})

test_that("steady, bursty and booked arrivals get no profile", {
  skip_on_cran()
  withr::local_seed(1)
  streams <- list(
    window = function() sort(poisson_times(0.1, 480, 600)),
    count = function() cumsum(rexp(12, 0.1)),
    rounded = function() sort(floor(poisson_times(2, 0, 20))),
    bursty = function() cumsum(rgamma(30, 0.3)),
    booked = function() 15 * 1:12 + round(rnorm(12))
  )
  for (name in names(streams)) {
    rows <- do.call(rbind, lapply(1:300, function(day) {
      came <- streams[[name]]()
      data.frame(day = rep(day, length(came)), came)
    }))
    rows$took <- rexp(nrow(rows), 10)
    ledger <- ledger_of(queue_log(rows, "came", "took", group = "day"))
    given <- list(arrival = "auto")
    side <- fit_arrivals(ledger, fit_gaps(ledger, given), given, FALSE)

    expect_false(is_profile(side$spec), label = name)
  }
})

test_that("a profile finds a closure, and takes given breaks", {
  withr::local_seed(2)
  log <- log_of_days(40, function(day) {
    came <- c(poisson_times(0.3, 540, 720), poisson_times(0.2, 780, 960))
    serve_day(came, rexp(200, 0.5))
  })
  fit <- queue_fit(log)
  expect_equal(fit$profile$breaks, c(540, 720, 780, 960), tolerance = 0.002)
  expect_near_exact(tidy(fit)[1:3, ], c(0.3, 0, 0.2), 0.03)
  hourly <- queue_fit(log, breaks = seq(540, 960, 60))
  expect_equal(sum(period_counts(hourly$profile)), nrow(log) / 40)
  expect_length(hourly$profile$rate, 7)
  expect_refused(queue_fit(log, breaks = c(600, 960)), "argument", "span")
  expect_refused(queue_fit(log, "exp", breaks = 0:1), "argument", "profile")
})

test_that("shifts at different hours are laid over each other", {
  withr::local_seed(3)
  log <- log_of_days(40, function(day) {
    came <- c(poisson_times(0.8, 0, 60), poisson_times(0.2, 60, 180))
    serve_day(came + 480 + 360 * (day %% 2), rexp(200))
  })
  expect_equal(queue_fit(log)$profile$rate[[1]], 0.8, tolerance = 0.08)
})

test_that("servers, a late opening and changeovers come from the log", {
  withr::local_seed(4)
  log <- log_of_days(60, servers = 2, function(day) {
    came <- cumsum(rexp(50, 0.3))
    serve_day(came, rgamma(50, 4), 2, opens = came[[1]] + 20, runif(50, 0, 2))
  })
  expect_no_warning(fit <- queue_fit(log))
  expect_equal(c(fit$servers, fit$late_start, fit$day_size), c(2, 20, 50))
  expect_equal(glance(fit)$changeover, 1, tolerance = 0.05)
  expect_equal(spec_mean(fit$service[[1]]), 5, tolerance = 0.03)
  expect_output(print(fit), "changeover of .*Late start: 20")
  other <- ignoring("fit", queue_fit(log, servers = 3, late_start = 0))
  expect_equal(c(other$servers, other$late_start), c(3, 0))
})

test_that("a desk with fixed times is reproduced exactly", {
  desk <- data.frame(
    came = c("8:40", "8:50", "9:00"), start = c("9:00", "9:10", "9:20"),
    end = c("9:08", "9:18", "9:28")
  )
  fit <- queue_fit(queue_log(desk, "came", start = "start", end = "end"))
  expect_equal(queue_summary(fit)$estimate[[1]], 20)
  expect_true(glance(fit)$reproduces)
})

test_that("a fit is a model, whose day is the log's", {
  withr::local_seed(5)
  log <- log_of_days(20, function(day) {
    serve_day(cumsum(rexp(30, 0.6)), rgamma(30, 3, 3))
  })
  state <- .Random.seed
  fit <- queue_fit(log)
  expect_identical(.Random.seed, state)
  expect_identical(queue_fit(log), fit)
  plain <- gg1(fit$arrival, fit$service)
  ask <- function(...) queue_derivatives(..., reps = 5000, seed = 1)$estimate
  expect_equal(
    ask(fit, "service.mean"),
    ask(plain, "service.mean", customer = 1:30, average = TRUE)
  )
  expect_equal(tidy(fit)$term, queue_parameters(fit)$term)
  expect_equal(tidy(fit)$estimate[[1]], mean(log$interarrival, na.rm = TRUE))

  fit$servers <- 2
  expect_output(print(fit), "changed after its fit")
  expect_identical(glance(fit)$reproduces, NA)
  expect_refused(queue_check(fit), "argument", "log")
})

test_that("service times alone give a spec, or a model with given arrivals", {
  x <- withr::with_seed(6, rlnorm(300, 2.5, 0.45))
  fit <- queue_fit(x)
  expect_equal(queue_fit(x, rv_fixed(15)), gg1(rv_fixed(15), fit))
  plain <- rv_lnorm(mean = mean(x), cv = fit$parameters$cv)
  expect_equal(
    schedule_appointments(fit, 3)$time, schedule_appointments(plain, 3)$time
  )
})

test_that("logs that cannot be fitted are refused", {
  log <- peak_hour_log()
  expect_refused(queue_fit(log[log$service > 1, ]), "log", "Filter the data")
  expect_refused(queue_fit(log[0, ]), "log", "no rows")
  expect_refused(queue_fit(log[1, ][-4]), "argument", "interarrival")
  expect_refused(queue_fit(gap_log(NA, 1)), "log", "at least two")
  expect_refused(queue_fit(gap_log(1:3, c(1, NA, 1))), "log", "service")
  expect_refused(queue_fit(gap_log(c(1, NA, 1), 1:3)), "log", "interarrival")
  expect_refused(queue_fit(log, servise = "exp"), "argument", "servise")
})

test_that("the plots draw the laws, the record and the shares", {
  skip_if_not_installed("ggplot2")
  skip_on_cran()
  x <- withr::with_seed(7, rgamma(100, 3, 4))
  drawn <- function(x) ggplot2::ggplot_build(ggplot2::autoplot(x))$data
  fit <- queue_fit(peak_hour_log())
  layers <- drawn(fit)
  expect_equal(layers[[4]]$xintercept, queue_check(fit)$recorded)
  expect_true(all(fit$profile$rate %in% layers[[3]]$y))
  expect_equal(drawn(queue_check(fit))[[1]]$xmin, queue_check(fit)$low)
  spec <- queue_fit(x, service = "gamma")
  line <- drawn(spec)[[2]]
  law <- spec_law(spec)
  expect_equal(line$y, dgamma(line$x, law$shape, scale = law$scale))
  for (family in c("empirical", "fixed", "unif")) {
    log <- gap_log(rev(x) * 2, x)
    fit <- ignoring("fit", queue_fit(log, family, family))
    expect_gte(length(drawn(fit)), 3)
  }
  shares <- drawn(queue_uncertainty(gg1(rv_fixed(1), spec), 5))[[1]]$x
  expect_equal(sum(shares), 100)
})

test_that("a very long log's day is the steady state", {
  skip_on_cran()
  log <- withr::with_seed(8, gap_log(rexp(1e5, 0.5), rexp(1e5)))
  fit <- queue_fit(log)
  expect_equal(queue_summary(fit)$estimate, queue_summary(fit, Inf)$estimate)
  expect_near_exact(queue_uncertainty(fit), 1)
  # Simulated ends are as near the estimate as the data's error puts them.
  day <- queue_uncertainty(fit, 1:3e4, average = TRUE, seed = 1)
  width <- (day$conf.high - day$conf.low) / sqrt(sum(day[c(3, 7)]^2))
  expect_equal(width, 3.92, tolerance = 0.03)
})

test_that("the example file gives back the desk that made it", {
  file <- system.file("extdata", "visits.csv", package = "queuegrad")
  log <- suppressMessages(queue_log(file, "Came",
    start = "Start", end = "End", group = "Day", on_error = "drop"
  ))
  expect_no_warning(fit <- queue_fit(log))
  expect_equal(fit$profile$breaks, c(530, 720, 780, 900))
  expect_equal(fit$late_start, 10)
  truth <- c(0.11, 0.26, 0.08, 3.6 * exp(0.125) + 0.5)
  expect_near_exact(tidy(fit)[1:4, ], truth, 0.1)
  expect_output(print(fit), "12:00 to 13:00")
})

test_that("any small log gets a model that can be printed and asked", {
  skip_on_cran()
  withr::local_seed(9)
  for (case in 1:30) {
    size <- sample(c(4, 7, 15, 60), 1)
    grid <- sample(c(1e-9, 0.1, 1), 1)
    rows <- data.frame(
      day = sort(sample(sample(2, 1), size, TRUE)),
      came = grid * round(cumsum(rgamma(size, 10^runif(1, -0.3, 2))) / grid),
      took = grid * ceiling(rexp(size, 10^runif(1, -1, 1)) / grid)
    )
    rows$came <- rows$came + seq_len(size) %/% 2
    log <- suppressWarnings(queue_log(rows, "came", "took", group = "day"))
    arrival <- sample(c("auto", "profile", "empirical"), 1)
    fit <- ignoring("fit", queue_fit(log, arrival, servers = sample(2, 1)))
    expect_output(print(fit), "reproduce")
    row <- suppressWarnings(queue_uncertainty(fit, reps = 200, seed = 1))
    expect_true(row$conf.low <= row$estimate && row$estimate <= row$conf.high)
  }
})

test_that("more work than one server can do is questioned", {
  counters <- gap_log(rep(1, 30), 2.5)
  expect_warned(queue_fit(counters), "overload", "2.5 times")
  expect_no_warning(queue_fit(counters, servers = 1))
  expect_equal(glance(queue_fit(counters, servers = 3))$recorded_wait, 0)
})

test_that("a log cut to some hours loses the gaps that left them", {
  log <- peak_hour_log()
  rush <- queue_fit(log[log$time < 60, ], servers = 1)
  expect_near_exact(tidy(rush)[1, ], 60 / 56, 0.03)
  expect_equal(glance(rush)$arrival, "exp")
  calm <- queue_fit(log[log$time >= 60, ])
  expect_equal(calm$day_size, 25)
})

test_that("the arrivals alone decide whether there is a profile", {
  came <- cumsum(c(qexp(ppoints(60), 1.8), qexp(ppoints(25), 0.62))[
    withr::with_seed(10, c(sample(60), 60 + sample(25)))
  ])
  for (took in c(0.1, 0.7)) {
    fit <- ignoring("fit", queue_fit(gap_log(c(diff(came), NA), took)))
    expect_null(fit$profile)
  }
  peaked <- queue_fit(peak_hour_log())
  expect_refused(queue_summary(peaked, Inf), "argument", "steady arrivals")
})

test_that("days of unequal size are asked about as they were checked", {
  skip_on_cran()
  withr::local_seed(11)
  log <- log_of_days(60, function(day) {
    size <- if (day %% 2) 6 else 30
    serve_day(cumsum(rgamma(size, 10, 1)), rgamma(size, 9, 9 / 11))
  })
  fit <- queue_fit(log)
  mean_of <- function(size) {
    queue_summary(fit, 1:size, prob = NULL)$estimate[[1]]
  }
  wait <- queue_uncertainty(fit)$estimate
  expect_equal(wait, (6 * mean_of(6) + 30 * mean_of(30)) / 36, tolerance = 1e-4)
  expect_equal(wait, glance(fit)$model_wait, tolerance = 0.02)
  expect_equal(queue_summary(fit)$estimate[[1]], wait, tolerance = 1e-4)
})

test_that("days of a set length keep it, and their long gaps", {
  skip_on_cran()
  withr::local_seed(12)
  log <- log_of_days(1500, function(day) {
    serve_day(poisson_times(0.15, 480, 600), rgamma(60, 4, 4 / 6))
  })
  expect_no_warning(fit <- queue_fit(log))
  expect_near_exact(tidy(fit)[1, ], 1 / 0.15, 0.01)
  expect_near_exact(queue_uncertainty(fit, seed = 1), 11.25, 0.03)
  expect_near_exact(queue_uncertainty(fit, Inf), 33.75, 0.1)
  ask <- function(wrt) queue_derivatives(fit, wrt, 0, reps = 1e5, seed = 1)
  for (wrt in c("service.mean", "arrival.level")) {
    expect_equal(ask(wrt)$estimate, glance(fit)$model_wait, tolerance = 0.015)
  }
  expect_told(ask("arrival.mean"), "log's sizes")
  expect_output(print(fit), "A day lasts 120")
})

test_that("one mistyped arrival opens no day late, and is named", {
  withr::local_seed(13)
  rows <- do.call(rbind, lapply(1:10, function(day) {
    cbind(day, serve_day(960 + cumsum(rexp(40, 1 / 4)), rgamma(40, 3, 1.2)))
  }))
  read <- function(rows) {
    queue_log(rows, "came", start = "start", end = "end", group = "day")
  }
  for (row in c(3, 41)) {
    typed <- within(rows, came[row] <- came[row] - 240)
    log <- if (row == 3) {
      expect_warned(read(typed), "log", "row 3\\.")
    } else {
      read(typed)
    }
    fit <- expect_warned(queue_fit(log), "log", paste("row", row, "out"))
    expect_equal(fit$late_start, 0)
    expect_near_exact(tidy(fit)[1, ], 4, 0.06)
  }
  # Nor does one day that really did.
  rows[1:40, c("start", "end")] <- rows[1:40, c("start", "end")] + 240
  expect_equal(ignoring("fit", queue_fit(read(rows)))$late_start, 0)
})
