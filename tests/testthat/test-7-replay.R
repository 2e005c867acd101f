quiet_replay <- function(...) suppressMessages(queue_replay(...))

five <- function(...) {
  rows <- data.frame(came = c(0, 0, 1, 4, 12), took = c(4, 2, 3, 1, 2))
  queue_log(cbind(rows, ...), "came", "took", servers = 1)
}

test_that("a replay gives the waits that are worked out by hand", {
  log <- five(note = "")
  expect_message(two <- queue_replay(log, 2), "Nobody leaves")
  expect_equal(two$wait, c(0, 0, 1, 0, 0))
  expect_equal(quiet_replay(log)$wait, c(0, 4, 5, 5, 0))
  halved <- quiet_replay(log, 1, service_scale = 0.5)
  expect_equal(halved$wait, c(0, 2, 2, 0.5, 0))
  expect_equal(halved$service, log$service / 2)
  # The second server leaves at 1, and nobody is there from 11 to 13.
  staff <- server_profile(c(2, 1, 0, 1), c(0, 1, 11, 13, 20))
  rostered <- quiet_replay(log, staff)
  expect_equal(rostered$wait, c(0, 0, 3, 3, 1))
  expect_equal(rostered$on_duty, c(2, 2, 1, 1, 0))
  expect_output(print(queue_summary(rostered)), "replayed waits of 5")
})

test_that("a profile of 24 hours repeats, in any unit", {
  came <- c("2024-01-01 21:00", "2024-01-01 23:00", "2024-01-03 05:30")
  staff <- server_profile(c(1, 0), c("06:00", "22:00", "06:00"))
  for (unit in c("mins", "hours")) {
    log <- ignoring("log", queue_log(data.frame(came, took = "10 min"),
      "came", "took",
      unit = unit
    ))
    waits <- quiet_replay(log, staff)$wait
    expect_equal(to_minutes(waits, unit), c(0, 420, 30))
  }
  short <- server_profile(1, c("06:00", "22:00"))
  expect_refused(queue_replay(log, short), "argument", "do not cover")
})

test_that("a simulated log replays to itself, and other readers take it", {
  model <- varied_desk(rv_lnorm(mean = 7, cv = 0.7), NULL, repeats = FALSE)
  log <- simulate(model, 50, seed = 1)
  again <- suppressWarnings(quiet_replay(log, model$staff))
  expect_equal(again$wait, log$wait)
  plain <- simulate(mm1(), 5, seed = 1, customer = 50)
  expect_no_warning(more <- quiet_replay(plain, 2))
  model <- ggc(mm1()$arrival, mm1()$service, 2)
  path <- path_derivatives(model, more, "service.mean", 0)
  expect_equal(path$estimate, more$wait)
})

test_that("a log's summary is its own measures", {
  rows <- queue_summary(five(note = ""), threshold = "4 mins", prob = 0.5)
  expect_equal(rows$measure, c(
    "wait", "sojourn", "chance_of_waiting", "service_level", "quantile", "load"
  ))
  expect_equal(rows$estimate, c(2.8, 5.2, 0.6, 0.6, 4, 12 / 14))
  expect_output(print(rows), "replayed with 1 server")
  log <- simulate(varied_desk(), 30, seed = 1)
  periods <- queue_summary(log, threshold = 2, by_period = TRUE)
  third <- periods[periods$period == 3 & periods$measure == "service_level", ]
  own <- log[log$time >= third$from & log$time < third$to, ]
  expect_equal(third$estimate, mean(own$wait <= 2 & !own$left))
  whole <- queue_summary(log)
  expect_equal(whole$estimate[whole$measure == "abandoned"], mean(log$left))
  expect_refused(queue_summary(log, 10), "argument", "customer")
  skip_if_not_installed("ggplot2")
  for (result in list(periods, whole)) {
    expect_no_warning(ggplot2::ggplot_build(ggplot2::autoplot(result)))
  }
})

test_that("staffing a log finds the fewest servers whose replay is in time", {
  withr::local_seed(1)
  came <- rep(cumsum(stats::rexp(200, 0.1)), each = 5)
  jobs <- data.frame(came, took = stats::rlnorm(1000, 1, 0.5))
  log <- queue_log(jobs, "came", "took", servers = 2)
  rows <- queue_staffing(log, service_level = 0.8, threshold = "90 secs")
  levels <- vapply(rows$servers, function(servers) {
    mean(quiet_replay(log, servers)$wait <= 1.5)
  }, numeric(1))
  expect_equal(rows$estimate, levels)
  expect_equal(glance(rows)$servers, min(rows$servers[levels >= 0.8]))
  expect_output(print(rows), "within 90 seconds.*Nobody leaves")
  each <- queue_staffing(log,
    service_level = 0.8, threshold = 1.5, by_period = TRUE
  )
  expect_gt(glance(each)$servers, glance(rows)$servers)
  expect_warning(queue_fit(log), "queue_replay")
  skip_if_not_installed("ggplot2")
  expect_no_warning(ggplot2::ggplot_build(ggplot2::autoplot(rows)))
})

test_that("a replay warns or refuses where its assumptions fail", {
  leaving <- function(patience) {
    model <- ggc(rv_exp(rate = 1.5), rv_exp(mean = 1), 2, patience = patience)
    simulate(model, 2, seed = 1, customer = 300)
  }
  many <- leaving(rv_exp(mean = 0.5))
  expect_refused(queue_replay(many, 3), "validity", "queue_fit")
  expect_refused(
    queue_staffing(many, service_level = 0.8, threshold = 1), "validity", "left"
  )
  few <- leaving(rv_exp(mean = 50))
  expect_warning(served <- quiet_replay(few, 3), "leaves out")
  expect_equal(nrow(served), sum(!few$left))
  late <- simulate(gg1(rv_fixed(2), rv_fixed(1), late_start = 9), customer = 9)
  expect_warning(quiet_replay(late, 2), "seemed free")
  log <- five(note = "")
  expect_refused(queue_replay(log, 2, service_scale = 0), "argument", "zero")
  expect_refused(
    queue_replay(log, 2, service_scale = 1:2), "argument", "5 rows"
  )
  expect_refused(queue_replay(log, 0), "argument", "servers")
  expect_refused(queue_replay(mm1(), 2), "argument", "queue_log")
})

test_that("a default replay warns that it does not follow a changing staff", {
  rows <- data.frame(came = 1:8, took = 0.5)
  log <- queue_log(rows, "came", "took")
  suppressMessages({
    varied <- queue_replay(log, server_profile(c(1, 3), c(0, 4, 9)))
    expect_warned(queue_replay(varied), "log", "most on duty")
  })
})
