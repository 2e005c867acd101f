causes_of <- function(code) {
  check <- ignoring("fit", code)
  if (inherits(check, "queuegrad_fit")) check <- check$fit$check
  attr(check, "causes")
}

day_log <- function(rows, servers = 1) {
  ignoring("log", queue_log(rows, "came",
    start = "start", end = "end", servers = servers
  ))
}

test_that("batches are named, whatever their size or rounding", {
  skip_on_cran()
  withr::local_seed(1)
  batched <- function(gaps, sizes, servers) {
    came <- rep(cumsum(gaps), sizes)
    serve_day(came, rlnorm(length(came), 1, 0.6), servers)
  }
  large <- batched(rexp(100, 1 / 15), 1 + rpois(100, 18), 6)
  buses <- batched(rep(15, 60), 1 + rpois(60, 8), 3)
  expect_equal(causes_of(queue_fit(day_log(large, 6)))[[1]], "batches")
  expect_equal(causes_of(queue_fit(day_log(floor(large), 6)))[[1]], "batches")
  expect_equal(causes_of(queue_fit(day_log(buses, 3)))[[1]], "batches")

  pairs <- day_log(batched(rexp(400, 1 / 9), rep(2, 400), 1))
  expect_output(print(ignoring("fit", queue_fit(pairs))), "groups of about 2")
  steady <- gg1(rv_exp(mean = 4.5), rv_lnorm(1, 0.6))
  expect_equal(causes_of(queue_check(steady, pairs))[[1]], "batches")
})

test_that("peaks, bursts and coarse rounding are not batches", {
  withr::local_seed(2)
  streams <- list(
    peaks = c(runif(400, 0, 100), runif(100, 100, 400)),
    bursts = cumsum(rgamma(500, 0.6)),
    rounded = floor(cumsum(rexp(500, 5)))
  )
  for (came in streams) {
    rows <- data.frame(came, took = rpois(500, 1))
    log <- queue_log(rows, "came", "took", servers = 20)
    expect_equal(batch_share(ledger_of(log)), 0)
  }
  # Independent gaps can make batches, which a fitted law then makes too.
  are_set <- replicate(20, {
    has_set_batches(ledger_of(gap_log(rgamma(500, 0.15), 0.1)))
  })
  expect_false(any(are_set))
})

test_that("service out of turn fails a check, even inside its ranges", {
  skip_on_cran()
  withr::local_seed(3)
  ranked <- function(rank, servers) {
    came <- cumsum(rexp(600, 0.085 * servers))
    ranked_day(came, rgamma(600, 2, 0.2), rank, servers)
  }
  logs <- list(
    urgent = day_log(ranked(rbinom(600, 1, 0.9), 1)),
    triage = day_log(floor(ranked(sample(5, 600, TRUE), 4)), 4),
    latest_first = day_log(ranked(600:1, 2), 2)
  )
  for (log in logs) {
    expect_equal(causes_of(queue_fit(log))[[1]], "turns")
  }
  fit <- expect_warned(queue_fit(logs$urgent), "fit", "order\\s+of\\s+arrival")
  expect_true(all(fit$fit$check$inside))
  expect_output(print(fit), "inside the range")
})

test_that("rounding, servers, leavers and slips are not service out of turn", {
  withr::local_seed(4)
  came <- cumsum(rexp(1000, 1.1))
  rows <- serve_day(came, rgamma(1000, 2, 0.2), 12)
  walked <- transform(rows, start = start + runif(1000) * pmin(end - start, 1))
  slips <- within(rows, came[c(300, 600, 900)] <- came[c(300, 600, 900)] - 200)
  apart <- round(transform(rows, w = start - came, s = end - start))
  logs <- list(
    day_log(rows, 12), day_log(floor(rows), 12), day_log(walked, 12),
    day_log(slips, 12), day_log(transform(rows, came = floor(came)), 12),
    ignoring("log", quietly(
      queue_log(apart, "came", "s", wait = "w", servers = 12, tolerance = 2)
    )),
    desk_log(3, function(day) {
      desk_day(runif(300, 0, 99), rexp(300), 3:2, c(0, 50, 99), rexp(300))
    })
  )
  for (log in logs) {
    expect_equal(passed_share(ledger_of(log)), 0)
  }
})

test_that("a misfit is blamed on how the days' arrivals come and end", {
  skip_on_cran()
  withr::local_seed(5)
  service <- rv_gamma(4, rate = 4)
  days <- function(count, came) {
    log_of_days(count, function(day) serve_day(came(day), rgamma(500, 4, 4)))
  }
  first_cause_of <- function(arrival, log) {
    causes_of(queue_check(gg1(arrival, service), log))[[1]]
  }
  booked <- days(10, function(day) cumsum(rgamma(100, 9, 9 * 0.8)))
  expect_equal(first_cause_of(rv_exp(rate = 0.8), booked), "regular")

  # A busy day within set hours is a crowded one, and not a long one.
  set_hours <- days(1500, function(day) c(0, poisson_times(0.8, 0, 10)))
  expect_equal(first_cause_of(rv_exp(rate = 0.8), set_hours), "hours")

  set_sizes <- days(1500, function(day) runif(8, 0, 10))
  by_chance <- arrival_profile(0.8, c(0, 10))
  expect_equal(first_cause_of(by_chance, set_sizes), "sizes")

  late <- days(20, function(day) poisson_times(1.3, 100 * (day %% 2), 200))
  overloaded <- arrival_profile(1.3, c(0, 200))
  expect_equal(first_cause_of(overloaded, late), "short_days")
})

test_that("many dropped rows are named beside the cause", {
  withr::local_seed(6)
  rows <- serve_day(cumsum(rexp(1000, 0.8)), rgamma(1000, 4, 4))
  read <- function(broken) {
    rows$end[seq_len(broken) * 8] <- NA
    ignoring("log", quietly(
      queue_log(rows, "came", start = "start", end = "end", on_error = "drop")
    ))
  }
  light <- gg1(rv_exp(rate = 0.3), rv_gamma(4, rate = 4))
  causes <- causes_of(queue_check(light, read(100)))
  expect_equal(causes[c(1, length(causes))], c("rate", "dropped"))
  expect_equal(causes_of(queue_check(light, read(10))), "rate")
})
