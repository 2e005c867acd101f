erlang_level <- function(work, servers, threshold) {
  1 - erlang_c(work, servers) * exp(-(servers - work) * threshold)
}

test_that("simulated staffing agrees with Erlang's formula", {
  for (work in c(0.4, 6.5)) {
    expect_silent(table <- queue_staffing(mm1(work), Inf,
      service_level = 0.8, threshold = 0.1, method = "leibniz", reps = 4000,
      seed = 1
    ))
    stable <- table[table$load < 1, ]
    exact <- erlang_level(work, stable$servers, 0.1)
    expect_near_exact(stable, exact, 0.03)
    expect_equal(stable$meets, exact >= 0.8)
    expect_equal(glance(table)$servers, min(stable$servers[exact >= 0.8]))
  }
  solved <- queue_staffing(mm1(work), Inf, service_level = 0.8, threshold = 0.1)
  expect_equal(solved$estimate, exact)
  expect_output(print(table), "It takes 10 servers to see 80% within 0.1")
})

test_that("a number of servers that is in doubt is not the answer", {
  ask <- function(target) {
    queue_staffing(mmc(1, 1), 3,
      service_level = target, threshold = 0, method = "simulate", reps = 1e4,
      seed = 1
    )
  }
  # With two servers, customer 3 waits if both are still busy: 1/2 times 1/3.
  table <- expect_warned(ask(5 / 6), "precision", "2 may too")
  expect_equal(table$meets[1:3], c(FALSE, NA, TRUE))
  expect_equal(glance(table)$servers, 3)
  expect_equal(glance(ask(0.8))$servers, 2)
})

test_that("a load very near 1 is ruled out without its steady state", {
  model <- gg1(rv_exp(rate = 2.9999), rv_gamma(2, mean = 1))
  table <- queue_staffing(model, Inf,
    service_level = 0.5, threshold = 0.2, reps = 1000, seed = 1
  )
  expect_equal(table$estimate[1:2], c(0, NA))
  expect_lt(table$conf.high[[2]], 0.5)
  expect_equal(glance(table)$servers, 4)
})

test_that("every period can be held to the target", {
  ask <- function(...) {
    queue_staffing(lunch_desk(), ..., service_level = 0.86, threshold = 0.5)
  }
  expect_equal(glance(ask(seed = 1))$servers, 4)
  worst <- glance(ask(by_period = TRUE, seed = 1))
  expect_equal(c(worst$servers, worst$period), c(5, 2))
  skip_if_not_installed("ggplot2")
  expect_s3_class(ggplot2::autoplot(ask(seed = 1)), "ggplot")
})

test_that("the bracket finds the least number from any start", {
  for (start in c(1, 7, 20)) {
    found <- vapply(1:21, function(least) {
      first_true(function(x) x >= least, start, 20)
    }, numeric(1))
    expect_equal(found, c(1:20, NA))
  }
})

test_that("a target that cannot be met, and bad input, are refused", {
  ask <- function(model, ...) queue_staffing(model, 1:4, ..., reps = 100)
  expect_refused(
    ask(mmc(1, 1, late_start = 30), service_level = 0.8, threshold = 1),
    "limit", "late start"
  )
  expect_refused(ask(mm1(), threshold = 1), "argument", "service_level")
  expect_refused(ask(mm1(), service_level = 0.8), "argument", "threshold")
  expect_refused(ask(mm1(), service_level = 80, threshold = 1), "argument")
})

test_that("a large centre is staffed, and a larger one is told of the limit", {
  staff <- function(rate) {
    queue_staffing(gg1(rv_exp(rate = rate), rv_exp(mean = 6)), Inf,
      service_level = 0.8, threshold = 1 / 3
    )
  }
  expect_equal(glance(staff(100))$servers, 615)
  expect_equal(staff(330)$servers, 1997:2000)
  expect_refused(staff(333), "limit", "the limit.*1,998 servers busy.$")
  expect_refused(staff(400), "limit", "the limit.*2,400 servers busy.$")
  expect_refused(staff(6000), "limit", "the limit.*one unit")
})

test_that("a search ends with the first run that has no time to finish", {
  question <- list(
    model = mmc(3, 1), readings = list(customer = 20), target = 0.8,
    threshold = 0.2, method = "leibniz"
  )
  runs <- 0
  search <- staffing_rows
  environment(search) <- rlang::env(
    environment(staffing_rows),
    judge_servers = function(...) {
      runs <<- runs + 1
      list(meets = NA, answer = list(reps = 0, shortfall = "time"))
    }
  )
  expect_refused(search(question, value_settings()), "limit", "max_time")
  expect_equal(runs, 1)
})

test_that("it can cap the share who leave, with a service level or alone", {
  desk <- function(servers) {
    ggc(
      rv_exp(rate = 3), rv_exp(mean = 4), servers, patience = rv_exp(mean = 5)
    )
  }
  lost <- vapply(14:18, function(servers) {
    queue_exact(desk(servers), "service.mean", 0, Inf, "abandoned")$estimate
  }, numeric(1))
  staff <- function(...) queue_staffing(desk(1), Inf, abandoned = 0.02, ...)
  both <- staff(service_level = 0.8, threshold = 1 / 3)
  expect_equal(both$abandoned, lost)
  expect_equal(both$meets, lost <= 0.02)
  expect_output(print(both), "16 servers to see 80%.*lose at most 2%")
  alone <- staff(method = "simulate", reps = 400, seed = 1)
  expect_equal(glance(alone)$servers, 16)
  expect_near_exact(alone, lost, 0.1)
  expect_refused(staff(service_level = 0.8), "argument", "threshold")
  skip_if_not_installed("ggplot2")
  expect_s3_class(ggplot2::autoplot(alone), "ggplot")
})

test_that("it says when its one number replaces changing staff", {
  day <- arrival_profile(c(1, 2), c(0, 5, 10))
  staffed <- function(servers) {
    model <- ggc(day, rv_exp(mean = 1), servers)
    queue_staffing(model, service_level = 0.8, threshold = 0.5)
  }
  shifts <- server_profile(c(2, 0, 3), c(0, 4, 6, 10))
  plain <- expect_silent(staffed(2))
  expect_equal(expect_told(staffed(shifts), "whole day"), plain)
})

test_that("too few servers to serve anyone do not meet a target", {
  model <- gg1(rv_exp(mean = 1.4), rv_exp(mean = 1), queued = 3, room = 1)
  table <- expect_warned(
    queue_staffing(model, 1,
      service_level = 0.8, threshold = 1, among = "served"
    ),
    "undefined"
  )
  expect_equal(table$meets, 1:5 >= 3)
  expect_equal(table$blocked, c(1, 1, 0, 0, 0))
})
