test_that("a server profile checks its periods", {
  refuses <- function(code, why) expect_refused(code, "argument", why)
  day <- arrival_profile(c(1, 2), c(0, 4, 8))
  desk <- function(arrival, ...) ggc(arrival, rv_exp(mean = 1), ...)
  refuses(desk(day, server_profile(c(2, 0), 0:2 * 4)), "no servers")
  refuses(server_profile(c(2, -1), 0:2), "servers")
  refuses(server_profile(c(2, 1.5), 0:2), "servers")
  refuses(server_profile(c(2, 1), 0:3), "3 plain finite numbers")
  refuses(server_profile(1, c("09:00", "08:00")), "increasing")
  refuses(server_profile(1, c("09:00", "late")), "time of day")
  expect_refused(server_profile(2001, 0:1), "limit")
  refuses(desk(rv_exp(rate = 1), server_profile(2, 0:1)), "needs a day")
  refuses(desk(day, server_profile(2, c(1, 8))), "do not cover")
  refuses(desk(day, server_profile(2, c(0, 7))), "0 to 7.*0 to 8")
  refuses(desk(day, 2, balk = 10), "0.1")
  refuses(desk(day, 2, room = -1), "room")
  refuses(desk(day, 2, patience = 5), "a spec")
  refuses(desk(day, 2, patience = list(rv_fixed(1), rv_fixed(2))), "one spec")
})

test_that("breaks may be times of day, and print as such", {
  night <- arrival_profile(c(0.2, 0.1), c("22:00", "11:30 pm", "02:00"))
  expect_equal(night$breaks, c(1320, 1410, 1560))
  staff <- server_profile(c(2, 1), c("21:00", "24:00", "03:00"))
  desk <- ggc(night, rv_exp(mean = 4), staff, room = 3)
  expect_output(print(desk), "M\\(t\\)/M/c\\(t\\).*22:00 to 23:30.*21:00 to")
  expect_equal(duties(desk)[1:2], list(from = c(0, 120), servers = c(2, 1)))
  expect_equal(mean_servers(desk, night$breaks), c(2, 1.2))
  rows <- queue_exact(desk, "service.mean", 0, by_period = TRUE)
  expect_equal(rows$from, c(1320, 1410))
  expect_output(print(rows), "22:00 +23:30")
  expect_output(print(queue_summary(desk, by_period = TRUE)), "22:00 +23:30")
})

test_that("a profile that never changes is a number of servers", {
  day <- arrival_profile(c(1, 3), c(0, 4, 8))
  ask <- function(servers) {
    model <- ggc(day, rv_lnorm(0, 0.5), servers, queued = 3, late_start = 1)
    queue_derivatives(model, "service.mean", 0,
      by_period = TRUE, reps = 1000, seed = 1
    )$estimate
  }
  expect_equal(ask(server_profile(c(9, 2, 2), c(-3, 0, 5, 8))), ask(2))
})
