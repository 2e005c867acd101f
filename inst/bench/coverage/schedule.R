# The gaps of schedule_appointments() by simulation, where the best are known.

schedule_study <- function(case, ...) {
  clinic <- list(...)
  exact <- diff(do.call(schedule_appointments, clinic)$time)
  study(case, exact, function(seed) {
    tidy(do.call(
      schedule_appointments,
      c(clinic, method = "leibniz", reps = 1e4, seed = seed, threads = 1)
    ))
  }, seeds = seq_len(runs / 4))
}

consultation <- rv_lnorm(2.496, 0.438)
schedule_study("Five patients", consultation, 5, 3)
schedule_study(
  "With no-shows and overtime", consultation, 5, 1,
  no_show = 0.15, session = 60, overtime_cost = 4
)
observed <- stats::qlnorm(stats::ppoints(500), 2.5, 0.4)
schedule_study("Observed times", rv_empirical(observed), 4)

# Two come at once. The third then finds both servers busy, one, or none.
two_servers <- function(gap) {
  both <- exp(-2 * gap)
  one <- 2 * exp(-gap) - 2 * both
  both / 2 + 0.1 * (2 * (gap + 1 + one / 2 + both) - 3)
}
study(
  "Two servers", stats::optimize(two_servers, c(0, 5), tol = 1e-9)$minimum,
  function(seed) {
    tidy(schedule_appointments(rv_exp(mean = 1), 3, 0.1,
      servers = 2, reps = 1e4, seed = seed, threads = 1
    ))[2, ]
  },
  seeds = seq_len(runs / 4)
)
