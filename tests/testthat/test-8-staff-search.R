wavy_desk <- function(size, periods = 16, ...) {
  rate <- size * (1.3 + sin(seq_len(periods) / 2.5))
  gg1(arrival_profile(rate, 3 * 0:periods), rv_exp(mean = 1), ...)
}

levels_with <- function(model, servers) {
  model <- with_servers(model, server_profile(servers, model$profile$breaks))
  queue_exact(model, "service.mean", 0,
    measure = "service_level", threshold = 0.1, by_period = TRUE
  )$estimate
}

test_that("a large desk's plan works, loses no server, and has true gains", {
  skip_on_cran()
  model <- wavy_desk(50, patience = rv_exp(mean = 1.5))
  plan <- expect_silent(schedule_staff(model, 0.8, 0.1))
  now <- levels_with(model, plan$servers)
  expect_equal(plan$service_level, now, tolerance = 1e-6)
  expect_gte(min(now), 0.8)
  for (period in c(1, 4, 9, 16)) {
    one <- seq_along(now) == period
    expect_lt(min(levels_with(model, plan$servers - one)), 0.8)
    gain <- levels_with(model, plan$servers + one) - now
    expect_equal(plan$gain[[period]], gain[[period]], tolerance = 1e-3)
  }
})

test_that("periods that are changed together give nearly their own gains", {
  skip_on_cran()
  model <- wavy_desk(30, 24)
  apart <- schedule_staff(model, 0.8, 0.1)
  local_stand_ins(most_gain_work = 0)
  together <- schedule_staff(model, 0.8, 0.1)
  expect_equal(together$gain, apart$gain, tolerance = 0.03)
  expect_equal(together$day_gain, apart$day_gain, tolerance = 0.05)
})

test_that("no exchange of shifts beats a plan that is not proved", {
  skip_on_cran()
  withr::local_seed(1)
  model <- wavy_desk(6, 10, patience = rv_exp(mean = 2))
  spans <- rbind(cbind(0:7, 3:10), cbind(0:5, 5:10))
  shifts <- data.frame(
    start = 3 * spans[, 1], end = 3 * spans[, 2],
    cost = (spans[, 2] - spans[, 1]) * stats::runif(14, 0.9, 1.1)
  )
  count <- tidy(schedule_staff(model, 0.8, 0.1, shifts = shifts))$count
  covers <- outer(1:10, spans[, 1], ">") & outer(1:10, spans[, 2], "<=")
  moves <- expand.grid(add = 0:14, drop = which(count > 0), also = 0:14)
  plans <- unique(lapply(asplit(moves, 1), function(move) {
    count + tabulate(move[[1]], 14) - tabulate(move[2:3], 14)
  }))
  is_rival <- function(x) all(x >= 0) && sum((x - count) * shifts$cost) < -1e-9
  rivals <- unique(lapply(Filter(is_rival, plans), function(x) covers %*% x))
  # No desk meets the target with under three quarters of its work's servers.
  rivals <- Filter(function(x) all(x >= 0.75 * period_work(model)), rivals)
  expect_gt(length(rivals), 20)
  worst <- vapply(rivals, function(x) min(levels_with(model, drop(x))), 1)
  expect_lt(max(worst), 0.8)
})

test_that("a plan that a rough solve passed wrongly is mended", {
  model <- wavy_desk(4, 4)
  flattering <- function(search, request, is_precise) {
    answer <- solve(search, request, is_precise)
    answer$estimate <- answer$estimate + if (is_precise) 0 else 0.1
    answer
  }
  solve <- solve_plan
  local_stand_ins(solve_plan = flattering)
  plan <- schedule_staff(model, 0.8, 0.1)
  expect_gte(min(levels_with(model, plan$servers)), 0.8)
})

test_that("a simulated search that is stopped gives a plan that it has run", {
  model <- wavy_desk(4, 6, patience = rv_exp(mean = 2))
  local_stand_ins(polish_plan = function(search) {
    search$best <- 0 * search$best + 1
    stop_late()
  })
  plan <- expect_warned(
    schedule_staff(model, 0.8, 0.1, method = "simulate", reps = 2400, seed = 1),
    "convergence"
  )
  expect_gte(min(levels_with(model, plan$servers)), 0.8)
})

test_that("a simulated plan reports the run that confirmed it", {
  levels <- function() {
    schedule_staff(wavy_desk(4, 4), 0.8, 0.1,
      method = "simulate", reps = 2400, seed = 1
    )$service_level
  }
  usual <- levels()
  judge <- judge_erlang
  local_stand_ins(judge_erlang = function(search, needs) {
    judge(search, 3 * needs)
  })
  expect_identical(levels(), usual)
})
