# The exact solver, against what an informed user would write in its place:
# Lindley's recursion on an even grid, by fft(), with central differences.

# The least CPU time of a call, over batches that are long enough to measure.
cpu_seconds <- function(run, rounds = 3) {
  batch <- function(count) {
    system.time(for (i in seq_len(count)) run())[["user.self"]] / count
  }
  first <- batch(1)
  if (first > 1) {
    return(first)
  }
  min(replicate(rounds, batch(ceiling(0.2 / max(batch(1), 0.002)))))
}

# A law is given by E[(X - x)^+], whose second differences are its chances.
excess_fixed <- function(value) function(x) pmax(value - x, 0)

excess_lnorm <- function(meanlog, sdlog) {
  function(x) {
    z <- (log(pmax(x, 0)) - meanlog) / sdlog
    exp(meanlog + sdlog^2 / 2) * stats::pnorm(sdlog - z) - x * stats::pnorm(-z)
  }
}

excess_weibull <- function(shape, scale) {
  function(x) {
    z <- (pmax(x, 0) / scale)^shape
    above <- stats::pgamma(z, 1 + 1 / shape, lower.tail = FALSE)
    scale * gamma(1 + 1 / shape) * above - x * exp(-z)
  }
}

grid_mean_wait <- function(gap, service, customers, spacing, size) {
  padding <- numeric(size)
  transform <- function(excess) {
    chances <- diff(excess(-1:size * spacing), differences = 2) / spacing
    stats::fft(c(chances, padding))
  }
  step <- transform(service) * Conj(transform(gap)) / (2 * size)
  points <- seq_len(size) - 1
  law <- as.double(points == 0)
  total <- 0
  for (i in seq_len(customers - 1)) {
    law <- stats::fft(stats::fft(c(law, padding)) * step, inverse = TRUE)
    law <- Re(law[seq_len(size)])
    law[[1]] <- 1 - sum(law[-1])
    total <- total + sum(law * points)
  }
  total * spacing / customers
}

# The grid is given its best settings, which a user could find only by knowing
# the answer: the smallest size at which some spacing and step reach 1e-4.
tuned_grid <- function(mean_at, exact, ranges, steps) {
  for (size in 2^(8:15)) {
    for (spacing in ranges / size) {
      for (step in steps) {
        third <- function() {
          means <- vapply(c(-2, -1, 1, 2) * step, mean_at, 1, spacing, size)
          sum(c(-1, 2, -2, 1) * means) / (2 * step^3)
        }
        if (abs(third() / exact - 1) <= 1e-4) {
          return(third)
        }
      }
    }
  }
  stop("No grid reached 1e-4.")
}

consultation <- rv_lnorm(2.496, 0.438)
repair <- rv_lnorm(-0.1, 0.5)
solve_clinic <- function(count = 18) {
  model <- gg1(rv_fixed(15), consultation)
  queue_exact(model, "arrival.value", 0:3, seq_len(count), average = TRUE)
}
solve_repairs <- function(count = 100, scale = 1.4) {
  model <- gg1(rv_weibull(1.5, scale), repair)
  queue_exact(model, "service.meanlog", 0:3, seq_len(count), average = TRUE)
}
clinic_grid <- tuned_grid(
  function(shift, ...) {
    gap <- excess_fixed(15 + shift)
    grid_mean_wait(gap, excess_lnorm(2.496, 0.438), 18, ...)
  },
  solve_clinic()$estimate[[4]], c(128, 256), 2^-(3:5)
)
repairs_grid <- tuned_grid(
  function(shift, ...) {
    service <- excess_lnorm(-0.1 + shift, 0.5)
    grid_mean_wait(excess_weibull(1.5, 1.4), service, 100, ...)
  },
  solve_repairs()$estimate[[4]], c(32, 48, 64), c(0.004, 0.002, 0.001)
)

# The time at which every standard error would fall to 0.1%.
busy <- gg1(rv_weibull(1.5, mean = exp(0.025) / 0.95), repair)
whole_sums <- NULL
whole_sum_seconds <- cpu_seconds(function() {
  whole_sums <<- simulate(busy, "service.meanlog", 0:3, Inf,
    method = "spitzer", reps = 2e4
  )
}) * max(1000 * whole_sums$std.error / whole_sums$estimate)^2

schedule_by <- function(method) {
  function() schedule_appointments(consultation, 100, method = method, seed = 1)
}

contest <- function(question, solver, baseline, baseline_seconds) {
  seconds <- cpu_seconds(solver)
  data.frame(
    question,
    solver_ms = 1000 * seconds, baseline,
    baseline_ms = 1000 * baseline_seconds, ratio = baseline_seconds / seconds
  )
}
show("The solver, to 1e-6", list(
  contest("Clinic", solve_clinic, "grid", cpu_seconds(clinic_grid)),
  contest("100 repairs", solve_repairs, "grid", cpu_seconds(repairs_grid)),
  contest(
    "Load 0.95", function() queue_exact(busy, "service.meanlog", 0:3, Inf),
    "spitzer", whole_sum_seconds
  ),
  contest(
    "100 appointments", schedule_by("exact"), "leibniz",
    cpu_seconds(schedule_by("leibniz"))
  )
))

# A queue that drains settles, and then costs nothing more. One at load 1 never
# does.
show("Milliseconds by customers", lapply(c(100, 1000, 10000), function(count) {
  milliseconds <- function(solve, ...) {
    1000 * cpu_seconds(function() solve(count, ...), rounds = 1)
  }
  data.frame(
    count,
    clinic = milliseconds(solve_clinic), repairs = milliseconds(solve_repairs),
    at_load_1 = milliseconds(solve_repairs, exp(0.025) / gamma(1 + 1 / 1.5))
  )
}))
