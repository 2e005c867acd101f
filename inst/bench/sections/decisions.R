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

mean_service <- exp(2.496 + 0.438^2 / 2)
schedule_cost <- function(gaps, reps = 2e5, seed = 1) {
  model <- gg1(lapply(pmax(gaps, 0), rv_fixed), consultation)
  waits <- queue_derivatives(model, "service.meanlog", 0, 1:40,
    weights = c(rep(1, 39), 2), reps = reps, seed = seed
  )
  waits$estimate + sum(abs(gaps) - mean_service)
}
search_with <- function(method, iterations) {
  function() {
    start <- rep(mean_service, 39)
    control <- list(maxit = iterations)
    stats::optim(start, schedule_cost, method = method, control = control)$par
  }
}
searches <- list(
  schedule_appointments = function() {
    diff(schedule_appointments(consultation, 40, seed = 1)$time)
  },
  "optim, Nelder-Mead" = search_with("Nelder-Mead", 2000),
  "optim, BFGS on differences" = search_with("BFGS", 100)
)
show("A schedule for 40 patients", lapply(names(searches), function(name) {
  search <- timed(searches[[name]], rounds = 1)
  # Judged on paths that no search has seen.
  cost <- schedule_cost(search$result, reps = 1e7, seed = 2)
  data.frame(
    search = name, seconds = search$seconds, cost = format(cost, digits = 6)
  )
}))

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
