# Evaluates `call`, whose `k`th simulation or solve meets an "interrupt" or the
# "deadline". A simulation that is cut short has finished a `share` of its work.
# Returns the `value`, which may be the interrupt or an error, the classes of
# the `warnings`, the number of `runs`, and whether it `is_simulated`.
cut_short <- function(call, k = Inf, by = "interrupt", share = 0) {
  runs <- 0
  is_simulated <- FALSE
  real <- mget(c("run_locally", "call_solver"), environment(watch))
  is_interrupted <- function() (runs <<- runs + 1) == k && by == "interrupt"
  # Time stands still but for one jump, so nothing depends on the machine.
  now <- function() if (by == "deadline" && runs >= k) 1e6 else 0
  local_stand_ins(
    wall_time = now,
    run_locally = function(plan, first, count, settings) {
      is_simulated <<- TRUE
      if (is_interrupted()) {
        watch(function(seconds) rlang::interrupt(), NULL, settings)
      }
      if (settings$state$interrupted || now() > settings$deadline) {
        count <- floor(share * count)
        settings$deadline <- Inf
      }
      if (count == 0) {
        return(no_moments())
      }
      real$run_locally(plan, first, count, settings)
    },
    call_solver = function(solve) {
      if (is_interrupted()) rlang::interrupt()
      real$call_solver(solve)
    }
  )
  warnings <- character()
  value <- withCallingHandlers(
    tryCatch(eval(call), interrupt = identity, error = identity),
    warning = function(warning) {
      warnings <<- c(warnings, class(warning)[[1]])
      invokeRestart("muffleWarning")
    }
  )
  mget(c("value", "warnings", "runs", "is_simulated"))
}

# What is wrong with the outcome of a call that was cut short, or NULL.
fault_in <- function(outcome, k, by, whole) {
  value <- outcome$value
  told <- paste0("queuegrad_warning_", c(
    "convergence",
    if (by == "interrupt") "partial" else c("precision", "extrapolation")
  ))
  is_told <- inherits(value, "interrupt") || any(told %in% outcome$warnings)
  if (!all(startsWith(outcome$warnings, "queuegrad_warning"))) {
    "a raw warning"
  } else if (inherits(value, "error")) {
    is_explained <- by == "deadline" && inherits(value, "queuegrad_error") &&
      grepl("max_time", conditionMessage(value))
    if (!is_explained) conditionMessage(value)
  } else if (by == "interrupt" && outcome$runs > k + 2) {
    # A schedule needs two more runs for its waits.
    "it ran on"
  } else if (!is_told) {
    # A deadline may pass too late to matter.
    if (by == "interrupt" || !identical(value, whole)) "it was silent"
  } else if (inherits(value, "queuegrad_schedule")) {
    if (anyNA(c(value$time, value$wait, glance(value)$objective))) "no waits"
  } else if (inherits(value, "queuegrad_optimum")) {
    if (anyNA(c(value$parameters, value$objective))) "no optimum"
  }
}

# Tries the first runs, the last ones, and some in between.
expect_stops <- function(call) {
  call <- rlang::enexpr(call)
  whole <- cut_short(call)
  last <- whole$runs
  testthat::expect_gt(last, 0)
  places <- round(c(1:2, last * 1:2 / 3, last - 2:0))
  cases <- expand.grid(
    k = intersect(places, seq_len(last)),
    share = c(0, if (whole$is_simulated) 0.5),
    by = c("interrupt", if ("max_time" %in% names(call)) "deadline"),
    stringsAsFactors = FALSE
  )
  faults <- Map(function(k, share, by) {
    fault <- fault_in(cut_short(call, k, by, share), k, by, whole$value)
    sprintf("%s at run %d, share %g: %s", by, k, share, fault)
  }, cases$k, cases$share, cases$by)
  testthat::expect_equal(unlist(faults), character(), label = format(call[[1]]))
}

test_that("estimates stop with what they have, or with the interrupt", {
  expect_stops(queue_derivatives(mm1(), c("service.mean", "arrival.rate"),
    customer = c(5, Inf), reps = 400, seed = 1, max_time = 60
  ))
  expect_stops(queue_exact(mm1(), c("service.mean", "arrival.rate"), 1, 5))
  expect_stops(queue_hessian(mm1(), "service.mean", c(3, 5),
    reps = 400, seed = 1, max_time = 60
  ))
  skip_on_cran()
  expect_stops(queue_hessian(mm1(), "service.mean", 3:4, method = "exact"))
  expect_stops(queue_derivatives(mm1(), "service.mean", 0:1, 5, "quantile",
    prob = 0.9, reps = 4000, seed = 1, max_time = 60
  ))
  expect_stops(queue_summary(mmc(1.6, 2), 1:5,
    reps = 4000, seed = 1, max_time = 60
  ))
  expect_stops(compare_methods(mm1(), "service.mean", 1, 5,
    method = c("leibniz", "fd", "score"), reps = 400, seed = 1
  ))
})

test_that("so do a user's function, and a table of replications", {
  skip_on_cran()
  expect_stops(queue_derivatives(project_model(), c("a.mean", "c.mean"),
    reps = 400, seed = 1, max_time = 60
  ))
  expect_stops(queue_optimize(project_model(), "c.mean", function(x) 4 / x,
    reps = 400, seed = 1, max_time = 60
  ))
  expect_stops(queue_replications(mm1(), "service.mean", 1:2, c(5, Inf),
    reps = 400, seed = 1, max_time = 60
  ))
})

test_that("curves stop", {
  skip_on_cran()
  expect_stops(queue_curve(mm1(), "service.mean", c(0.95, 1.05), 2, 5,
    reps = 4000, seed = 1, max_time = 60
  ))
  expect_stops(queue_curve(mm1(), "service.mean", c(0.95, 1.05), 2, Inf,
    reps = 4000, seed = 1, max_time = 60
  ))
  expect_stops(queue_curve(mm1(), "service.mean", 8:11 / 10,
    customer = 5, method = "exact", max_time = 60
  ))
})

test_that("searches for an optimum stop", {
  skip_on_cran()
  expect_stops(queue_optimize(mm1(), "service.mean", function(x) 4 / x, 5,
    seed = 1, max_time = 60
  ))
  expect_stops(queue_optimize(mm1(), "service.mean", function(x) 4 / x, 5,
    method = "leibniz", reps = 2000, seed = 1, max_time = 60
  ))
  expect_stops(queue_optimize(
    gg1(rv_fixed(14), rv_empirical(c(5, 10, 20))), "arrival.value", identity, 5,
    reps = 2000, seed = 1, max_time = 60
  ))
  expect_stops(queue_optimize(
    gg1(rv_fixed(14), rv_empirical(c(5, 10, 20))), "arrival.value", identity, 3,
    method = "exact", seed = 1, max_time = 60
  ))
})

test_that("schedules stop", {
  expect_stops(schedule_appointments(rv_exp(mean = 10), 4,
    slot = 5, max_time = 60
  ))
  skip_on_cran()
  expect_stops(schedule_appointments(rv_exp(mean = 10), 4, max_time = 60))
  expect_stops(schedule_appointments(rv_exp(mean = 10), 4,
    servers = 2, slot = 5, reps = 1000, seed = 1, max_time = 60
  ))
  expect_stops(schedule_appointments(rv_empirical(c(5, 10, 20)), 3,
    method = "leibniz", reps = 1000, seed = 1, max_time = 60
  ))
  expect_stops(evaluate_schedule(rv_exp(mean = 10), 0:3 * 5,
    servers = 2, reps = 1000, seed = 1
  ))
})

test_that("a search that is stopped on its way to the slots keeps its gains", {
  call <- quote(schedule_appointments(rv_exp(mean = 10), 4, 0.1, slot = 1))
  free <- cut_short(replace(call, "slot", list(NULL)))
  stopped <- cut_short(call, free$runs + 1)$value
  expect_false(glance(stopped)$converged)
  expect_equal(stopped$gap, round(free$value$gap))
})

test_that("staffing, uncertainty and a summary's plot stop", {
  skip_on_cran()
  expect_stops(queue_staffing(mmc(3, 1), 1:20,
    service_level = 0.8, threshold = 0.2, reps = 1000, seed = 1, max_time = 60
  ))
  expect_stops(queue_uncertainty(
    ggc(rv_exp(rate = 1), rv_empirical(1:20 / 10), 2), 5,
    reps = 400, seed = 1
  ))
  skip_if_not_installed("ggplot2")
  waits <- queue_summary(mmc(1.6, 2), 1:5, reps = 4000, seed = 1)
  expect_stops(ggplot2::autoplot(!!waits))
})

test_that("a caller that overlooks an interrupt has it back after a second", {
  now <- 0
  local_stand_ins(wall_time = function() now)
  settings <- check_settings(seed = 1)
  settings$state$interrupted <- TRUE
  run <- function() {
    tryCatch(run_batch(NULL, 0, 10, settings)$count, interrupt = class)
  }
  expect_equal(run(), 0)
  now <- 1.1
  expect_true("interrupt" %in% run())
})

test_that("late runs are skipped once the call is a second overdue", {
  now <- 0
  local_stand_ins(
    wall_time = function() now, run_locally = function(...) list(count = 10)
  )
  settings <- check_settings(seed = 1, max_time = 5)
  counts <- vapply(c(0, 5.5, 6.5), function(time) {
    now <<- time
    run_batch(NULL, 0, 10, settings)$count
  }, numeric(1))
  expect_equal(counts, c(10, 10, 0))
})

test_that("a search for staff stops with its best plan so far", {
  skip_on_cran()
  model <- gg1(arrival_profile(c(1, 2.5), c(0, 3, 6)), rv_exp(mean = 1))
  expect_stops(schedule_staff(!!model, 0.8, 0.3, max_time = 60))
  expect_stops(schedule_staff(!!model, 0.8, 0.3,
    method = "simulate", reps = 2400, seed = 1, max_time = 60
  ))
})
