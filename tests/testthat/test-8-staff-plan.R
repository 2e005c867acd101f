peaked <- function(rate = c(1, 2.6, 0.7), ..., service = rv_exp(mean = 1)) {
  gg1(arrival_profile(rate, 3 * 0:length(rate)), service, ...)
}

# The margin of the worst target, by the solver and not by the search.
worst_margin <- function(model, servers, breaks, by_period = TRUE, cap = 1) {
  if (servers[[length(servers)]] == 0) {
    return(-1)
  }
  model <- with_servers(model, server_profile(servers, breaks))
  value <- function(...) {
    queue_exact(model, "service.mean", 0, ..., by_period = by_period)$estimate
  }
  min(
    value(measure = "service_level", threshold = 0.3) - 0.8,
    if (cap < 1) cap - value(measure = "abandoned"),
    na.rm = TRUE
  )
}

# The least cost of any plan with up to `most` of each kind.
brute_force <- function(cost, most, meets) {
  plans <- as.matrix(expand.grid(rep(list(0:most), length(cost))))
  plans <- plans[order(plans %*% cost), , drop = FALSE]
  sum(cost * plans[Position(meets, asplit(plans, 1)), ])
}

test_that("a small day's plan equals brute force", {
  skip_on_cran()
  model <- peaked(patience = rv_exp(mean = 2))
  breaks <- model$profile$breaks
  for (by_period in c(TRUE, FALSE)) {
    plan <- expect_silent(
      schedule_staff(model, 0.8, 0.3, abandoned = 0.05, by_period = by_period)
    )
    expect_true(glance(plan)$is_proved)
    expect_equal(glance(plan)$cost, brute_force(diff(breaks), 5, function(x) {
      worst_margin(model, x, breaks, by_period, 0.05) >= 0
    }))
    expect_gte(worst_margin(model, plan$servers, breaks, by_period, 0.05), 0)
  }
})

test_that("so do its shifts, with a break and with shrinkage", {
  skip_on_cran()
  model <- peaked()
  shifts <- data.frame(
    start = c(0, 0, 4), end = c(9, 6, 9), cost = c(7, 6, 4.5),
    break_start = c(3, NA, NA), break_end = c(4, NA, NA)
  )
  covers <- cbind(c(1, 0, 1, 1), c(1, 1, 1, 0), c(0, 0, 1, 1))
  plan <- schedule_staff(model, 0.8, 0.3, shifts = shifts, shrinkage = 0.2)
  expect_equal(glance(plan)$cost, brute_force(shifts$cost, 5, function(x) {
    servers <- floor(0.8 * drop(covers %*% x) + 1e-9)
    all(servers > 0) && worst_margin(model, servers, c(0, 3, 4, 6, 9)) >= 0
  }))
  count <- tidy(plan)$count
  expect_equal(sum(count * shifts$cost), glance(plan)$cost)
  expect_equal(plan$rostered[[2]], sum(c(2 / 3, 1, 2 / 3) * count))
})

test_that("a long day meets its targets, and no server can be dropped", {
  rate <- c(1, 2, 5, 9, 9, 0, 3, 8, 12, 6, 2, 1, 1, 4)
  model <- gg1(arrival_profile(rate, 0:14), rv_exp(mean = 1))
  plan <- schedule_staff(model, 0.8, 0.3)
  expect_gte(worst_margin(model, plan$servers, 0:14), 0)
  for (period in which(plan$servers > 0)) {
    expect_lt(worst_margin(model, plan$servers - (1:14 == period), 0:14), 0)
  }
  level <- function(servers) {
    staffed <- with_servers(model, server_profile(servers, 0:14))
    queue_exact(staffed, "service.mean", 0,
      measure = "service_level", threshold = 0.3, by_period = TRUE
    )$estimate
  }
  expect_equal(plan$service_level, level(plan$servers), tolerance = 1e-6)
  expect_equal(plan$erlang_level, level(plan$erlang_servers), tolerance = 1e-6)
  more <- level(plan$servers + (1:14 == 9)) - level(plan$servers)
  expect_equal(plan$gain[[9]], more[[9]], tolerance = 1e-5)
  steady <- queue_staffing(
    mmc(12, 1), Inf, service_level = 0.8, threshold = 0.3
  )
  expect_equal(plan$erlang_servers[[9]], glance(steady)$servers)
  expect_gt(glance(plan)$erlang_missed, 2)
  expect_equal(duties(schedule_model(plan))$servers, rle(plan$servers)$values)
})

test_that("Erlang's A is the solver's", {
  model <- mmc(4.4, 4, patience = rv_exp(mean = 2), balk = 0.1, room = 6)
  expect_equal(
    erlang_loss(4.4, 4, 1, model),
    queue_exact(model, "service.mean", 0, Inf, "abandoned")$estimate
  )
})

test_that("a simulated plan is the solved one, and reports fresh figures", {
  model <- peaked(patience = rv_exp(mean = 2))
  solved <- schedule_staff(model, 0.8, 0.3)
  plan <- schedule_staff(model, 0.8, 0.3, method = "simulate", seed = 1)
  expect_equal(plan$servers, solved$servers)
  expect_false(glance(plan)$is_proved)
  rows <- list(estimate = plan$service_level, std.error = plan$std.error)
  expect_near_exact(rows, solved$service_level, 0.003)
})

test_that("a cap alone will do, and shifts may pass midnight", {
  night <- arrival_profile(c(0.5, 0.2), c("22:00", "00:00", "03:00"))
  model <- gg1(night, rv_exp(mean = 5), patience = rv_exp(mean = 4))
  shifts <- data.frame(start = c("22:00", "00:00"), end = c("01:00", "03:00"))
  plan <- schedule_staff(model, abandoned = 0.1, shifts = shifts)
  expect_true(all(plan$abandoned <= 0.1))
  expect_equal(tidy(plan)$cost, c(180, 180))
  expect_output(print(plan), "lose at most 10%.*22:00")
  expect_refused(glance(plan[1, ]), "argument", "dropped")
  skip_if_not_installed("ggplot2")
  for (rows in list(plan, plan[1, ])) {
    expect_s3_class(
      ggplot2::ggplot_build(ggplot2::autoplot(rows)), "ggplot_built"
    )
  }
})

test_that("what no plan can do is named at once", {
  staff <- function(..., model = peaked()) schedule_staff(model, 0.8, 0.3, ...)
  shift <- function(...) staff(shifts = data.frame(...))
  expect_refused(
    staff(model = peaked(late_start = 2)), "limit", "period 1 \\(0"
  )
  expect_refused(shift(start = c(0, 6), end = c(3, 9)), "argument", "period 2")
  expect_refused(shift(start = c(0, 5), end = c(3, 9)), "limit", "period 2")
  expect_refused(shift(start = 0, end = 8), "argument", "end of period 3")
  expect_refused(shift(start = 9, end = 0), "argument", "out of order")
  expect_refused(shift(start = 0, end = 9, cost = 0), "argument", "above zero")
  expect_refused(shift(from = 0, to = 9), "argument", "start")
  expect_refused(staff(shrinkage = 30), "argument", "0.3")
  expect_refused(staff(model = mm1()), "argument", "no day")
  expect_refused(schedule_staff(peaked(), 0.8), "argument", "threshold")
})

test_that("a search that runs out of time returns a plan that works", {
  plan <- expect_warned(
    schedule_staff(peaked(), 0.8, 0.3, max_time = 1e-6), "convergence", "so far"
  )
  expect_true(all(plan$partial))
  expect_gte(worst_margin(peaked(), plan$servers, 3 * 0:3), 0)
})

test_that("a plan keeps within each shift's bounds, and equals brute force", {
  shifts <- data.frame(
    start = c(0, 0, 3, 6), end = c(9, 6, 9, 9), cost = c(9, 5, 5, 4),
    min = c(NA, 0, 0, 1), max = c(Inf, 1, 2, NA)
  )
  covers <- cbind(1, c(1, 1, 0), c(0, 1, 1), c(0, 0, 1))
  plan <- schedule_staff(peaked(), 0.8, 0.3, shifts = shifts)
  is_allowed <- function(x) x[[2]] <= 1 && x[[3]] <= 2 && x[[4]] >= 1
  expect_true(is_allowed(tidy(plan)$count))
  expect_equal(glance(plan)$cost, brute_force(shifts$cost, 4, function(x) {
    is_allowed(x) && worst_margin(peaked(), drop(covers %*% x), 3 * 0:3) >= 0
  }))
  few <- function(max, ...) {
    shifts <- data.frame(start = 0, end = 9, max = max)
    schedule_staff(peaked(), 0.8, 0.3, shifts = shifts, ...)
  }
  expect_refused(few(3), "limit", "period 2.*max")
  expect_refused(few(0), "argument", "No shift covers.*max")
  expect_refused(few(1, shrinkage = 0.2), "argument", "shrinkage")
})

test_that("the unit of cost changes no plan", {
  count <- function(cost) {
    shifts <- data.frame(start = c(0, 3, 0), end = c(6, 9, 9), cost = cost)
    tidy(schedule_staff(peaked(), 0.8, 0.3, shifts = shifts))$count
  }
  for (unit in c(1e14, 1e90, 1e-30)) {
    expect_equal(count(unit * c(4, 5, 8)), count(c(4, 5, 8)))
  }
  fewest <- brute_force(1, 6, function(x) {
    worst_margin(peaked(), x, c(0, 9)) >= 0
  })
  expect_equal(count(c(1e14, 1e14, 1)), c(0, 0, fewest))
  expect_refused(count(1e300), "argument", "another unit")
})

test_that("the programme's plans are the cheapest, with no limit on time", {
  withr::local_seed(1)
  local_stand_ins(wall_time = function() stop("The clock was read."))
  plans <- t(as.matrix(expand.grid(rep(list(0:4), 5))))
  for (trial in 1:25) {
    roster <- list(
      covers = cbind(matrix(rbinom(24, 1, 0.5), 6), 1), shifts = TRUE,
      cost = c(sample(3:9, 4), 16), least = numeric(5), most = rep(4, 5),
      present = 1
    )
    needs <- sample(0:4, 6, TRUE)
    is_cover <- colSums(roster$covers %*% plans < needs) == 0
    plan <- cover_needs(roster, needs)
    expect_true(all(rostered(roster, plan) >= needs))
    costs <- roster$cost %*% plans[, is_cover]
    expect_equal(plan_cost(roster, plan), min(costs))
  }
})

test_that("serving nobody meets no target, and a plan shows who is lost", {
  for (method in c("exact", "simulate")) {
    plan <- schedule_staff(peaked(room = 0), 0.8, 1,
      among = "stayed", method = method, reps = 2400, seed = 1
    )
    expect_equal(plan$servers, c(1, 1, 1))
  }
  plan <- schedule_staff(
    peaked(room = 1, patience = rv_exp(mean = 4)),
    abandoned = 0.1
  )
  blocked <- queue_exact(schedule_model(plan), "service.mean", 0,
    measure = "blocked", by_period = TRUE
  )
  expect_equal(plan$blocked, blocked$estimate, tolerance = 1e-6)
  expect_output(print(plan), "are turned away, and no target counts them")
})

test_that("Erlang's cost and its misses are those of one plan", {
  zigzag <- gg1(arrival_profile(c(4, 1, 4, 1), 0:4 * 3), rv_exp(mean = 4))
  plan <- schedule_staff(
    zigzag, 0.8, 0.3, shifts = data.frame(start = 0, end = 12)
  )
  most <- max(plan$erlang_servers)
  expect_equal(plan$erlang_on_duty, rep(most, 4))
  expect_equal(glance(plan)$erlang_cost, 12 * most)
  levels <- queue_exact(with_servers(zigzag, most), "service.mean", 0,
    measure = "service_level", threshold = 0.3, by_period = TRUE
  )$estimate
  expect_equal(plan$erlang_level, levels, tolerance = 1e-6)
  expect_equal(glance(plan)$erlang_missed, sum(levels < 0.8))
})

test_that("the progress bar shows the best cost", {
  withr::local_options(
    cli.progress_show_after = 0, cli.dynamic = FALSE,
    cli.progress_handlers_only = "cli"
  )
  # cli redraws only when its timer is due.
  local_stand_ins(trim_plan = function(search) {
    cli::cli_progress_update(id = search$bar, force = TRUE)
  })
  shown <- capture_messages(schedule_staff(peaked(), 0.8, 0.3))
  expect_match(shown, "best cost [0-9]", all = FALSE)
})
