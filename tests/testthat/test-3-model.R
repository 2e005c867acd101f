test_that("a model prints its Kendall label and load", {
  expect_output(print(mm1()), "M/M/1 queue, load 0.8")
  expect_output(
    print(gg1(rv_fixed(1), rv_gamma(3, mean = 2))),
    "D/E3/1 queue, load 2 (no steady state)",
    fixed = TRUE
  )
  listed <- gg1(rv_exp(rate = 1), list(rv_fixed(2), rv_exp(mean = 0.5)))
  expect_output(print(listed), "M/G/1 queue, long-run load 0.5.*2 onwards")
})

test_that("each side must hold specs", {
  expect_refused(gg1(rv_fixed(1)), "argument", "`service` is missing")
  expect_refused(gg1(15, rv_fixed(1)), "argument", "`arrival`.*rv_fixed")
  expect_refused(gg1(rv_fixed(1), list()), "argument", "`service`")
  expect_refused(gg1(rv_fixed(1), list(rv_fixed(1), 2)), "argument", "not 2")
})

test_that("parameters are listed with their values", {
  model <- gg1(rv_exp(rate = 2), list(rv_gamma(2, mean = 3), rv_exp(mean = 1)))
  expect_equal(
    tibble::deframe(queue_parameters(model)),
    c(
      arrival.rate = 2, service.mean = NA, "service[1].shape" = 2,
      "service[1].mean" = 3, "service[2].mean" = 1
    )
  )
})

test_that("an unknown parameter gets the list of valid ones", {
  unknown <- c("service.rate", "mean", "service[0].mean", "service[1.5].mean")
  for (wrt in c(as.list(unknown), list(NA_character_, 3, character()))) {
    expect_refused(
      queue_derivatives(mm1(), wrt, customer = 2),
      "parameter", "arrival.rate.*service.mean"
    )
  }
})

test_that("a queue's own arguments are checked", {
  for (chance in list(1, -0.1, 15, NA, "a", c(0.1, 2))) {
    expect_refused(mmc(1, 1, no_show = chance), "argument", "no_show")
  }
  expect_refused(mmc(1, 1, queued = 1.5), "argument", "queued")
  expect_refused(mmc(1, 1, late_start = -1), "argument", "late_start")
  expect_refused(mmc(1, 0), "argument", "servers")
  expect_refused(mmc(1, 2001), "limit", "2,000")
  expect_refused(mmc(1, 2, noshow = 0.1), "argument", "noshow")
})

test_that("a profile and the questions about it are checked", {
  expect_refused(arrival_profile(c(1, 2), c(0, 1)), "argument", "breaks")
  expect_refused(arrival_profile(c(1, 2), c(0, 2, 1)), "argument", "order")
  expect_refused(arrival_profile(c(0, 0), 0:2), "argument", "not all zero")
  ask <- function(model, ...) queue_derivatives(model, "service.mean", 1, ...)
  expect_refused(ask(lunch_desk(), 5), "argument", "not numbered")
  expect_refused(ask(mm1(), 5, by_period = TRUE), "argument", "profile")
  expect_refused(
    queue_derivatives(lunch_desk(), "arrival[5].rate"), "parameter"
  )
})

test_that("the new parts of a model show when it prints", {
  model <- mmc(2.4, 3, no_show = 0.25, queued = 2, late_start = 5)
  expect_match(format(model)[[1]], "M/M/3 queue, load 0.6")
  expect_length(grep("no-show: 0.25|waiting: 2|start: 5", format(model)), 3)
  expect_match(format(lunch_desk())[[1]], "M(t)/M/3", fixed = TRUE)
})

test_that("an edited model is checked again, wherever it comes in", {
  day <- arrival_profile(c(1, 2), 0:2)
  desk <- ggc(day, rv_exp(mean = 1), 2, patience = rv_exp(mean = 3))
  edited <- function(model, edit) {
    eval(rlang::enexpr(edit))
    model
  }
  refuses <- function(edit, why, model = desk) {
    model <- edited(model, !!rlang::enexpr(edit))
    expect_refused(queue_exact(model, "balk", 0), "argument", why)
    expect_refused(queue_summary(model, reps = 10), "argument", why)
    expect_refused(print(model), "argument", why)
  }
  refuses(model$room <- 2.5, "room")
  refuses(model$room <- NULL, "room")
  refuses(model$servers <- 0, "servers")
  refuses(model$balk <- 10, "balk")
  refuses(model$no_show <- c(0.1, 0.2), "not numbered")
  refuses(model$service <- 3, "service")
  refuses(model$service[[1]]$parameters$mean <- -1, "mean")
  refuses(model$service[[1]]$parameters$rate <- 2, "clash")
  refuses(model$profile$rate <- c(1, NA), "rate")
  refuses(model$profile$rate <- 1:3, "breaks")
  refuses(model$arrival <- rv_exp(rate = 1), "both")
  staffed <- with_servers(desk, server_profile(2:3, 0:2))
  refuses(model$servers <- 5, "at most 3", staffed)
  refuses(model$staff$servers <- c(3, 0), "last period", staffed)

  stated <- function(arrival = day, service = rv_exp(mean = 1), servers = 2) {
    ggc(arrival, service, servers, patience = rv_exp(mean = 3))
  }
  means <- function(edit, ...) {
    model <- edited(desk, !!rlang::enexpr(edit))
    expect_identical(check_model(model), stated(...))
  }
  means(model$service <- rv_exp(mean = 3), service = rv_exp(mean = 3))
  means(model$servers <- server_profile(2:3, 0:2),
    servers = server_profile(2:3, 0:2)
  )
  means(model$profile$rate <- c(3, 1), arrival_profile(c(3, 1), 0:2))
  means(model$arrival <- arrival_profile(4, 0:1), arrival_profile(4, 0:1))
  expect_warned(check_model(edited(desk, model$romm <- 2)), "argument", "room")
  expect_silent(format(edited(desk, model$title <- "Front desk")))
})
