# Hessians and schedules for lognormal consultations, and a long log.

consultation <- rv_lnorm(2.496, 0.438)
clinic <- gg1(rv_fixed(15), consultation)

# Forward differences need a mean at the point, after each step, and after each
# pair of steps. One long run is timed, so that R's overhead is not counted.
gaps <- sprintf("arrival[%d].value", 1:50)
seconds <- race(
  function() {
    queue_hessian(clinic, gaps, 1:51, average = TRUE, reps = 1e6, seed = 1)
  },
  function() simulate(clinic, gaps[[1]], 0, 1:51, average = TRUE, reps = 1e6)
)
means_needed <- 1 + 50 + 50 * 51 / 2
show("The Hessian in 50 gaps", list(data.frame(
  seconds = seconds[[1]],
  faster_than_differences = means_needed * seconds[[2]] / seconds[[1]]
)))

cost_of <- function(schedule) glance(schedule)$objective

# Each search's times are scored by the solver.
compare_searches <- function(title, searches, ...) {
  found <- lapply(searches, timed, rounds = 1)
  seconds <- vapply(found, `[[`, numeric(1), "seconds")
  show(title, lapply(names(found), function(name) {
    cost <- cost_of(evaluate_schedule(consultation, found[[name]]$result, ...))
    data.frame(
      search = name, seconds = seconds[[name]],
      against_first = seconds[[name]] / seconds[[1]],
      cost = format(cost, digits = 7)
    )
  }))
}
best_times <- function(...) {
  function() schedule_appointments(consultation, ..., seed = 1)$time
}
invisible(best_times(3)())

compare_searches("A schedule for 100 patients", list(
  exact = best_times(100), leibniz = best_times(100, method = "leibniz")
))

# What a user could do with evaluate_schedule() alone.
by_optim <- function() {
  cost <- function(gaps) {
    cost_of(evaluate_schedule(consultation, cumsum(c(0, gaps))))
  }
  found <- stats::optim(rep(13.4, 19), cost, method = "L-BFGS-B", lower = 0)
  cumsum(c(0, found$par))
}
compare_searches("A schedule for 20 patients", list(
  exact = best_times(20), leibniz = best_times(20, method = "leibniz"),
  "optim() on the exact cost" = by_optim
))

off_grid <- best_times(40, 3, no_show = 0.15)
compare_searches(
  "40 patients on 5-minute slots, with no-shows",
  list(
    slots = best_times(40, 3, no_show = 0.15, slot = 5),
    "free times, rounded" = function() 5 * round(off_grid() / 5)
  ),
  idle_cost = 3, no_show = 0.15
)

show("Seconds for 36 patients and 3 servers", list(data.frame(
  free = timed(best_times(36, servers = 3, no_show = 0.15), 1)$seconds,
  slots = timed(
    best_times(36, servers = 3, no_show = 0.15, slot = 5), 1
  )$seconds
)))

visits <- data.frame(
  came = format(
    as.POSIXct("2024-01-01", tz = "UTC") + cumsum(stats::rexp(1e6, 1 / 75))
  ),
  took = stats::rexp(1e6)
)[sample(1e6), ]
log <- timed(function() queue_log(visits, "came", "took", unit = "mins"), 1)
path <- timed(
  function() summary(path_derivatives(mm1, log$result, "service.mean")), 1
)
show("Seconds for a million rows of text", list(data.frame(
  queue_log = log$seconds, path_and_summary = path$seconds
)))
