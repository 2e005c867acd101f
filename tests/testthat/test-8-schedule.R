test_that("every reference schedule matches in cost and parts", {
  rows <- utils::read.csv(test_path("reference-schedules.csv"))
  given <- function(x) if (!is.na(x)) x
  for (row in split(rows, rows$case)) {
    times <- scan(text = row$times, quiet = TRUE)
    clinic <- list(
      eval(str2lang(row$service)),
      idle_cost = row$idle_cost, no_show = row$no_show,
      session = given(row$session), overtime_cost = row$overtime_cost
    )
    schedule <- if (row$is_best) {
      slot <- given(row$slot)
      do.call(schedule_appointments, c(clinic, n = row$n, slot = slot))
    } else {
      do.call(evaluate_schedule, c(clinic, list(times = times)))
    }
    expect_equal(schedule$time, times, tolerance = 1e-4, label = row$case)
    for (part in c("objective", "total_wait", "idle", "overtime")) {
      expect_equal(glance(schedule)[[part]], row[[part]],
        tolerance = 1e-5, label = paste(row$case, part)
      )
    }
  }
})

test_that("two patients are a newsvendor problem", {
  for (idle_cost in c(1e-3, 0.05, 1, 20, 1e3)) {
    schedule <- schedule_appointments(rv_exp(mean = 600), 2, idle_cost)
    expect_equal(schedule$gap[[1]], qexp(1 / (1 + idle_cost), 1 / 600),
      tolerance = 1e-5
    )
  }
  alone <- schedule_appointments(rv_exp(mean = 1), 1, session = 1)
  expect_equal(alone$time, 0)
  expect_equal(glance(alone)$overtime, exp(-1), tolerance = 1e-6)
})

test_that("the solver's schedule is deterministic, and draws nothing", {
  withr::local_seed(1)
  before <- .Random.seed
  first <- schedule_appointments(rv_exp(mean = 1), 4)
  expect_identical(.Random.seed, before)
  expect_identical(first, schedule_appointments(rv_exp(mean = 1), 4, seed = 9))
  expect_equal(first$std.error, rep(0, 4))
})

test_that("no small move improves on patients with their own times", {
  skip_on_cran()
  clinic <- list(
    lapply(c(0.5, 3, 1, 0.2, 2), function(mean) rv_gamma(3, mean = mean)),
    no_show = c(0.1, 0.4, 0), session = 5, overtime_cost = 2, late_start = 0.7
  )
  best <- do.call(schedule_appointments, clinic)
  moves <- every_schedule(0:1, 5)[-1, ]
  costs <- apply(0.01 * rbind(moves, -moves), 1, function(move) {
    times <- best$time + c(0, move)
    cost_of(do.call(evaluate_schedule, c(clinic, list(times = times))))
  })
  expect_gt(min(costs), cost_of(best))
})

test_that("fixed and observed times get their own optimum", {
  skip_on_cran()
  mixed <- schedule_appointments(list(rv_fixed(5), rv_exp(mean = 30)), 3, 10)
  # At this scale the search keeps to thousandths.
  expect_equal(diff(mixed$time), round(c(5, 30 * log(1.1)), 3))
  expect_equal(cost_of(mixed), 300 * log(1.1), tolerance = 1e-7)
  certain <- schedule_appointments(lapply(c(pi, 1, sqrt(2)), rv_fixed))
  expect_equal(certain$gap, c(pi, 1, NA))
  expect_equal(schedule_appointments(rv_fixed(10), 3, upper = 8)$time, 0:2 * 8)

  skip_on_cran()
  withr::local_seed(4)
  for (case in 1:8) {
    clinic <- random_clinic(3)
    times <- sample(9, 3)
    service <- rv_empirical(times)
    best <- rlang::exec(schedule_appointments, service, 3, !!!clinic)
    # The cost is linear between whole numbers.
    all <- every_schedule(0:16, 3)
    costs <- rlang::exec(enumerated_cost, all, times, !!!clinic)
    expect_equal(cost_of(best), min(costs), tolerance = 1e-9)
  }
})

test_that("the last appointment can sit on the end of the session", {
  # The cost's slope is -0.023 just before it, and 0.039 just after.
  best <- schedule_appointments(rv_exp(mean = 10), 2, 0.01,
    no_show = 0.5, session = 10, overtime_cost = 0.15
  )
  expect_true(glance(best)$converged)
  expect_equal(best$time[[2]], 10, tolerance = 1e-6)
})

test_that("a late start shifts everyone but the first", {
  service <- rv_gamma(2, mean = 10)
  prompt <- schedule_appointments(service, 5, no_show = 0.2)
  late <- schedule_appointments(service, 5, no_show = 0.2, late_start = 12)
  expect_equal(late$time[-1], prompt$time[-1] + 12, tolerance = 1e-4)
  expect_equal(cost_of(late), cost_of(prompt) + 0.8 * 12, tolerance = 1e-6)
})

test_that("bounds hold", {
  service <- rv_gamma(2, mean = 1)
  bounded <- schedule_appointments(service, 6, upper = 1.2, lower = 1.18)
  expect_identical(range(bounded$gap, na.rm = TRUE), c(1.18, 1.2))
  expect_true(all(tidy(bounded)$at_bound[c(1, 3)]))
  named <- schedule_appointments(service, 4, lower = c("arrival[2].value" = 9))
  expect_equal(named$gap[[2]], 9)
})

test_that("times of day are read and written", {
  service <- rv_exp(mean = 10)
  clock <- evaluate_schedule(service, c("11:45", "11:45", "12:05 pm", "1:00PM"),
    session = "13:10", overtime_cost = 2, late_start = "11:50"
  )
  plain <- evaluate_schedule(service, c(5, 5, 25, 80),
    session = 85, overtime_cost = 2, late_start = 5
  )
  expect_equal(glance(clock), glance(plain))
  expect_equal(clock$clock, c("11:45", "11:45", "12:05", "13:00"))
  expect_equal(evaluate_schedule(service, clock[3:4, ])$clock, clock$clock[3:4])
  night <- evaluate_schedule(service, c(0, 29.6, 45), start = "23:30")
  expect_equal(night$clock, c("23:30", "00:00", "00:15"))
  expect_equal(read_clock(c("12:30 am", "08:00:30"), "x"), c(30, 480.5))
  abroad <- as.POSIXct("2024-01-01 08:30", "Asia/Tokyo")
  days <- evaluate_schedule(service, abroad + 60 * c(0, 10, 1455))
  expect_equal(days$time, c(0, 10, 1455))
  expect_equal(days$clock, c("08:30", "08:40", "08:45"))
})

test_that("bad input is refused by name", {
  service <- rv_gamma(2, mean = 1)
  refuse <- function(pattern, ..., class = "argument") {
    expect_refused(schedule_appointments(service, ...), class, pattern)
  }
  refuse("`n`")
  refuse("`n`", 2.5)
  refuse("`n`", 1000, class = "limit")
  refuse("idle_cost", 3, 0)
  refuse("idle_cost", 3, -1)
  refuse("no_show", 3, no_show = 1)
  refuse("no_show.*4 elements", 3, no_show = rep(0.1, 4))
  refuse("needs a `session`", 3, overtime_cost = 2)
  refuse("session", 3, session = -1)
  refuse("`start` is missing", 3, session = "12:00")
  refuse("after the first", 3, start = "13:00", session = "12:00")
  refuse("time of day", 3, start = "8.30")
  refuse("time of day", 3, start = 830)
  refuse("slot", 3, slot = 0)
  refuse("No multiple", 3, slot = 5, lower = 6, upper = 9)
  refuse("no room", 3, lower = 2, upper = 1)
  refuse("late_start", 3, late_start = -1)
  refuse("servers", 3, servers = 1.5)
  refuse("method", 3, method = "newton")
  refuse("several", 3, servers = 2, method = "exact", class = "validity")
  expect_refused(schedule_appointments(list(service, service), 1), "argument")

  refuse <- function(pattern, ...) {
    expect_refused(evaluate_schedule(service, ...), "argument", pattern)
  }
  refuse("`times` is missing")
  refuse("appointment 3, at 10, comes before", c(0, 20, 10))
  refuse("appointment 2, at 08:00", c("09:00", "08:00"))
  refuse("25:00", c("09:00", "25:00"))
  refuse("finite", c(0, NA))
  refuse("finite", numeric())
  refuse("`start`", "09:00", start = "08:00")
})
