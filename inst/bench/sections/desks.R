# A made-up call centre: 2,000 calls in 48 periods, on about 40 agents.

Rcpp::sourceCpp(file.path(folder, "desk.cpp"))

call_centre <- function(size = 1, service = rv_exp(mean = 4)) {
  shape <- stats::dnorm(1:48, 22, 14)
  rate <- size * 400 * shape / sum(shape)
  agents <- pmin(round(4 * rate + 0.6 * sqrt(4 * rate)), 2000)
  breaks <- 0:48 * 5
  ggc(arrival_profile(rate, breaks), service, server_profile(agents, breaks),
    patience = rv_exp(mean = 6)
  )
}

centre_level <- function(verb, model, ...) {
  function() {
    verb(model, "service.mean", 0,
      measure = "service_level", threshold = 1 / 3, ...
    )
  }
}

centre_row <- function(size) {
  model <- call_centre(size)
  reps <- max(4000 / size^1.5, 16) %/% 1
  rounds <- if (size > 10) 1 else 3
  simulated <- timed(centre_level(simulate, model, reps = reps), rounds)
  plain <- timed(rounds = rounds, function() {
    plain_desk(model$profile$rate, model$staff$servers, 5, 4, 6, 1 / 3, reps)
  })
  solved <- timed(centre_level(queue_exact, model), rounds)
  needed <- simulated$seconds * (simulated$result$std.error / 1e-4)^2
  data.frame(
    calls = 2000 * size, agents = model$servers, exact = solved$result$estimate,
    plain = plain$result, ms_a_day = 1000 * simulated$seconds / reps,
    speed_over_plain = plain$seconds / simulated$seconds,
    solver_seconds = solved$seconds, solver_sooner = needed / solved$seconds
  )
}

show("A day's service level", lapply(c(1, 10, 43), centre_row))

# The same calls over 24 hours, with 20 kinds of shift.
staffing_row <- function(service) {
  shape <- stats::dnorm(1:48, 26, 9) + 0.002
  day <- arrival_profile(2000 * shape / sum(shape) / 30, 0:48 * 30,
    repeats = FALSE
  )
  starts <- 30 * round(c(seq(0, 960, 80), seq(420, 1140, 120)) / 30)
  shifts <- data.frame(
    start = starts, end = starts + rep(c(480, 240), c(13, 7))
  )
  shifts$break_start <- ifelse(1:20 %in% 2:12, starts + 240, NA)
  shifts$break_end <- shifts$break_start + 30
  model <- gg1(day, service, patience = rv_exp(mean = 8))
  plan <- timed(rounds = 1, function() {
    schedule_staff(model, 0.8, 1 / 3, shifts = shifts, seed = 1)
  })
  data.frame(
    glance(plan$result)[c("method", "cost", "erlang_cost")],
    seconds = plan$seconds
  )
}

show("Staffing a day", lapply(
  list(rv_exp(mean = 6), rv_lnorm(mean = 6, cv = 0.8)), staffing_row
))
