service <- rv_exp(mean = 10)
pairs <- evaluate_schedule(service, c(0, 0, 20, 20),
  session = 40, start = "8:30"
)
best <- schedule_appointments(service, 4, session = 40)

test_that("schedules are set side by side", {
  table <- compare_schedules(now = pairs, best, evaluate_schedule(service, 0))
  expect_equal(table$schedule, c("now", "best", "schedule 3"))
  expect_equal(table$objective, c(cost_of(pairs), cost_of(best), 0))
  expect_equal(table$worst_wait[[1]], pairs$wait[[4]])
  listed <- compare_schedules(list(a = pairs, b = best))
  expect_equal(listed$schedule, c("a", "b"))
  expect_refused(compare_schedules(), "argument")
  expect_refused(compare_schedules(best, other = 3), "argument", "`other`")
  expect_refused(compare_schedules(best[1:2, ]), "argument", "rows")

  skip_if_not_installed("ggplot2")
  dots <- ggplot2::layer_data(ggplot2::autoplot(table[2:1, ]), 4)
  expect_equal(dots$x, 510 + c(best$time, pairs$time))
  expect_equal(dots$y, c(best$wait, pairs$wait))
})

test_that("a booking sheet has a row for each time", {
  sheet <- booking_sheet(pairs)
  expect_equal(sheet$clock, c("08:30", "08:50"))
  expect_equal(sheet$booked, c(2, 2))
  expect_equal(sheet$patients, c("1, 2", "3, 4"))
  expect_equal(sheet$wait[[1]], 5, tolerance = 1e-6)
  expect_equal(booking_sheet(pairs, "2:00 pm")$clock, c("14:00", "14:20"))
  expect_refused(booking_sheet(best), "argument", "`start`")
})

test_that("a schedule's model has its waits", {
  plan <- schedule_appointments(service, 4, no_show = 0.2, late_start = 3)
  waits <- queue_exact(schedule_model(plan), "service.mean", 0, 1:4)
  expect_equal(waits$estimate, plan$wait, tolerance = 1e-6)
})

test_that("a schedule prints its cost while it is whole", {
  expect_output(print(pairs), "Given schedule for 4 patients.*past 09:10")
  expect_output(print(best), "Best schedule")
  expect_output(print(best[1:2, ]), "^# A tibble")
  expect_output(print(best["gap"]), "^# A tibble")
})

test_that("a schedule from release 0.1.0 keeps its methods", {
  saved <- readRDS(test_path("saved-format-1.rds"))$results$schedule
  expect_output(print(saved), "Best schedule.*standard error")
  expect_equal(tidy(saved)$estimate, diff(saved$time))
  expect_refused(glance(saved[1, ]), "argument", "dropped")
  now <- evaluate_schedule(schedule_model(saved)$service, saved)
  parts <- c("total_wait", "idle", "overtime", "end")
  expect_equal(glance(saved)[parts], glance(now)[parts], tolerance = 0.1)
  expect_equal(compare_schedules(saved, now)$schedule, c("saved", "now"))
})

test_that("some or changed rows of a schedule can be scored", {
  expect_equal(evaluate_schedule(service, pairs[3:4, ])$clock, rep("08:50", 2))
  wider <- evaluate_schedule(service, transform(pairs, time = 2 * time))
  expect_equal(wider$clock, c("08:30", "08:30", "09:10", "09:10"))
})
