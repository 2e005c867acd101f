# Plans for days that repeat or differ, and for weeks.

clock_day <- function(level = 1, ...) {
  hours <- c("00:00", "06:00", "14:00", "22:00", "24:00")
  arrival_profile(level * c(0.08, 0.2, 0.15, 0.1), hours, ..., repeats = TRUE)
}

clock_shifts <- data.frame(
  start = c("06:00", "14:00", "22:00"), end = c("14:00", "22:00", "06:00")
)

# The cheapest of all plans with up to so many of each of those shifts.
cheapest_by_trial <- function(model, most) {
  plans <- as.matrix(expand.grid(rep(list(most - 3:0), 3)))
  meets <- apply(plans, 1, function(plan) {
    model$servers <- server_profile(plan[c(3, 1, 2, 3)], model$profile$breaks)
    has_steady_state(check_model(model)) && all(0.8 <= queue_exact(
      model, "service.mean", 0,
      measure = "service_level", threshold = 2, by_period = TRUE
    )$estimate)
  })
  480 * min(rowSums(plans[meets, ]))
}

test_that("a night shift covers both ends of a repeating day", {
  skip_on_cran()
  day <- clock_day(service_scale = c(1.5, 1, 1, 1))
  model <- gg1(day, rv_exp(mean = 20))
  plan <- schedule_staff(model, 0.8, "2 mins", shifts = clock_shifts)
  expect_equal(plan$servers, tidy(plan)$count[c(3, 1, 2, 3)])
  expect_true(glance(plan)$is_proved)
  expect_equal(glance(plan)$cost, cheapest_by_trial(model, 7))
  in_minutes <- data.frame(start = c(360, 840, 1320), end = c(840, 1320, 360))
  again <- schedule_staff(model, 0.8, 2, shifts = in_minutes)
  expect_equal(again$servers, plan$servers)
  simulated <- schedule_staff(model, 0.8, 2,
    shifts = clock_shifts, method = "simulate", reps = 4000, seed = 1
  )
  expect_lte(max(abs(simulated$servers - plan$servers)), 1)
})

test_that("a repeating day that is shut at night wraps by whole days", {
  day <- arrival_profile(c(1, 1), c("09:00", "13:00", "17:00"), repeats = TRUE)
  shifts <- data.frame(start = c("08:00", "13:00"), end = c("13:00", "18:00"))
  expect_equal(new_roster(day, shifts, 0)$covers, diag(2))
})

test_that("mail may wait overnight, but not pile up", {
  day <- arrival_profile(c(0.5, 0.3), c(0, 10, 24), repeats = TRUE)
  office <- data.frame(start = 0, end = 10)
  plan <- schedule_staff(gg1(day, rv_exp(mean = 2)), 0.8, 20, shifts = office)
  expect_equal(plan$servers[[2]], 0)
  expect_gte(min(plan$service_level), 0.8)
  expect_lt(saturation(schedule_model(plan)), 1)
  rows <- queue_staffing(gg1(day, rv_exp(mean = 6)),
    service_level = 0.5, threshold = 5
  )
  expect_equal(rows$estimate[rows$servers <= 2], c(0, 0))
})

test_that("a plan allows for busy days, and says how often it is met", {
  skip_on_cran()
  staff <- function(cv) {
    day <- arrival_profile(c(2, 3), c("09:00", "10:00", "11:00"), day_cv = cv)
    model <- gg1(day, rv_exp(mean = 4),
      patience = rv_exp(mean = 8), no_show = 0.1
    )
    schedule_staff(model, 0.8, 0.5, abandoned = 0.05)
  }
  withr::local_seed(1)
  before <- .Random.seed
  plan <- staff(0.3)
  expect_identical(.Random.seed, before)
  expect_gt(glance(plan)$cost, glance(staff(0))$cost)
  model <- schedule_model(plan)
  rows <- queue_summary(model, threshold = 0.5, prob = NULL, by_period = TRUE)
  of <- function(measure) rows$estimate[rows$measure == measure]
  expect_equal(plan$service_level, of("service_level"), tolerance = 1e-5)
  expect_equal(plan$occupancy, of("occupancy"), tolerance = 1e-5)
  log <- simulate(model, 4000, seed = 1)
  cells <- list(log$group, log$time >= 600)
  is_met <- tapply(log$wait <= 0.5 & !log$left, cells, mean) >= 0.8 &
    tapply(log$left, cells, mean) <= 0.05
  expect_lt(max(abs(plan$days_met - colMeans(is_met))), 4.5 * 0.017)
})

test_that("a plan is fit to hand on", {
  model <- gg1(clock_day(), rv_exp(mean = 20), patience = rv_exp(mean = 9))
  plan <- schedule_staff(model, 0.8, "20 secs", shrinkage = 0.2)
  expect_output(print(plan), "within 20 seconds.*server-minutes.*hours")
  file <- withr::local_tempfile()
  utils::write.csv(plan, file, row.names = FALSE)
  written <- utils::read.csv(file)
  expect_equal(written$clock[3:4], c("14:00-22:00", "22:00-24:00"))
  priced <- cbind(clock_shifts, cost = c(1, 1, 2))
  expect_output(print(schedule_staff(model, 0.8, 1, shifts = priced)), "own")
  skip_if_not_installed("ggplot2")
  picture <- ggplot2::ggplot_build(ggplot2::autoplot(plan))
  expect_match(picture$plot$labels$title, "20 seconds")
  expect_equal(picture$layout$panel_scales_y[[2]]$get_limits()[[1]], 0)
  top <- picture$layout$panel_scales_y[[2]]$get_limits()[[2]]
  expect_gte(top, max(plan$rostered))
  ticks <- stats::na.omit(picture$layout$panel_params[[1]]$x$breaks)
  expect_gte(length(ticks), 9)
})

test_that("a list of days gives one table", {
  days <- list(Friday = clock_day(), Saturday = clock_day(0.5))
  models <- lapply(days, gg1, rv_exp(mean = 20), patience = rv_exp(mean = 9))
  shifts <- rbind(clock_shifts, list("06:00", "22:00"))
  shifts$Day <- c("", NA, "", "saturday")
  week <- schedule_staff(models, 0.8, 2, shifts = shifts)
  friday <- schedule_staff(models$Friday, 0.8, 2, shifts = clock_shifts)
  expect_equal(plain_rows(week)[1:4, -1], plain_rows(friday))
  expect_equal(week$day, rep(names(days), each = 4))
  expect_equal(tidy(week)$day, rep(names(days), 3:4))
  expect_equal(glance(week)[1, -1], glance(friday))
  expect_equal(schedule_model(week)$Friday, schedule_model(friday))
  expect_output(print(week), "on each of 2\\s+days")
  expect_s3_class(week[week$day == "Friday", ], "queuegrad_part")
  expect_warning(
    late <- schedule_staff(models, 0.8, 2, max_time = 1e-9), "stopped"
  )
  expect_true(all(late$partial & late$service_level >= 0.8))
  expect_refused(schedule_staff(unname(models), 0.8, 2), "argument", "names")
  shifts$Day[[4]] <- "Sunday"
  expect_refused(
    schedule_staff(models, 0.8, 2, shifts = shifts), "argument", "Sunday"
  )
  models$Saturday <- mm1()
  expect_refused(schedule_staff(models, 0.8, 2), "argument", "Saturday")
  skip_if_not_installed("ggplot2")
  picture <- ggplot2::ggplot_build(ggplot2::autoplot(week))
  expect_equal(nrow(picture$layout$layout), 6)
})

test_that("a plan says what it counts and assumes, and doubts likely slips", {
  hours <- c("00:00", "08:00", "16:00", "24:00")
  day <- arrival_profile(c(0.1, 0.5, 0.3), hours, repeats = TRUE)
  desk <- gg1(day, rv_exp(mean = 5), patience = rv_exp(mean = 5))
  staff <- function(model, ...) schedule_staff(model, 0.8, 1, ...)
  expect_output(print(staff(desk, among = "served")), "80% of those served")
  expect_output(print(staff(list(a = desk, b = desk))), "one like itself")
  in_hours <- data.frame(start = c(6, 14, 22), end = c(14, 22, 6))
  expect_warned(staff(desk, shifts = in_hours), "argument", "look like hours")
  one_day <- data.frame(start = 0, end = 1440, day = "a")
  expect_refused(
    staff(list(a = desk, b = desk), shifts = one_day), "argument", 'for "b"'
  )
  patient <- gg1(arrival_profile(0.5, c(0, 60)), rv_exp(mean = 5))
  for (verb in list(schedule_staff, queue_staffing)) {
    expect_warned(verb(patient, abandoned = 0.05), "argument", "Nobody leaves")
  }
  expect_output(
    print(queue_staffing(desk,
      service_level = 0.8, threshold = 1, among = "served"
    )),
    "of those served"
  )
})
