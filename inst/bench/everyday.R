# Times one everyday call on one thread, with whichever release is first in the
# library path. sections/everyday.R runs this for two releases. All the desks
# are made up.
#   Rscript inst/bench/everyday.R case
library(queuegrad)
options(cli.progress_show_after = Inf, queuegrad.threads = 1)

# So many calls from 7:00 to 19:00, with a peak before noon and one after.
peaked_day <- function(calls, periods, ...) {
  breaks <- seq(420, 1140, length.out = periods + 1)
  middles <- utils::head(breaks, -1) + diff(breaks) / 2
  shape <- stats::dnorm(middles, 630, 100) + stats::dnorm(middles, 900, 130)
  arrival_profile(calls * shape / sum(shape) / diff(breaks), breaks, ...)
}

staffing <- function(calls, periods, service = rv_exp(mean = 4),
                     patience = rv_exp(mean = 6)) {
  model <- gg1(peaked_day(calls, periods), service, patience = patience)
  function() {
    plan <- schedule_staff(model, 0.8, 1 / 3, seed = 1, max_time = 60)
    paste(glance(plan)$method, glance(plan)$cost)
  }
}

day_slopes <- function(calls) {
  day <- peaked_day(calls, 24)
  model <- ggc(day, rv_lnorm(mean = 4, cv = 0.8), round(4.4 * max(day$rate)))
  function() {
    rows <- queue_derivatives(model, "service.mean", seed = 1)
    toString(signif(rows$std.error / rows$estimate, 2))
  }
}

appointments <- function(patients, ...) {
  function() {
    consultation <- rv_lnorm(mean = 13.4, cv = 0.46)
    glance(schedule_appointments(consultation, patients, ...))$objective
  }
}

# The service level of 2,000 calls, solved or simulated. The dots go to the day.
day_level <- function(method, ...) {
  day <- peaked_day(2000, 48, ...)
  agents <- server_profile(round(4.4 * day$rate + 1), day$breaks)
  model <- ggc(day, rv_exp(mean = 4), agents, patience = rv_exp(mean = 6))
  function() {
    queue_derivatives(model, "service.mean", 0,
      measure = "service_level", threshold = 1 / 3, method = method,
      reps = 1e4, seed = 1
    )$estimate
  }
}

replay <- function(rows) {
  set.seed(1)
  visits <- data.frame(
    came = cumsum(stats::rexp(rows, 9)), took = stats::rexp(rows)
  )
  log <- queue_log(visits, "came", "took", servers = 10)
  function() mean(queue_replay(log, 11)$wait)
}

mm1 <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))

# Each gives the function to time, which describes its answer.
cases <- list(
  solved_staff = function() staffing(20000, 48),
  staff_24 = function() staffing(30000, 24, patience = NULL),
  staff_144 = function() staffing(30000, 144, patience = NULL),
  simulated_staff = function() staffing(2000, 48, rv_lnorm(mean = 4, cv = 0.8)),
  many_servers = function() {
    model <- ggc(rv_exp(rate = 380), rv_lnorm(mean = 1, cv = 0.8), 400)
    function() {
      rows <- queue_summary(model, Inf, threshold = 0.05, seed = 1)
      toString(signif(rows$std.error[c(1, 4, 6)], 2))
    }
  },
  day_2000 = function() day_slopes(2000),
  day_6000 = function() day_slopes(6000),
  small_calls = function() {
    function() {
      for (mean in seq(0.5, 1, length.out = 200)) {
        model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = mean))
        queue_derivatives(model, "service.mean", 1, 5, reps = 2000, seed = 1)
      }
      "200 calls"
    }
  },
  patients_20 = function() appointments(20),
  patients_200 = function() appointments(200),
  slots_6 = function() appointments(6, slot = 5),
  slots_60 = function() appointments(60, slot = 5),
  simulated_day = function() day_level("simulate"),
  solved_day = function() day_level("exact"),
  repeating_day = function() day_level("exact", repeats = TRUE),
  varying_day = function() day_level("exact", day_cv = 0.1),
  replay_100000 = function() replay(1e5),
  replay_1000000 = function() replay(1e6)
)

new_cases <- utils::tail(names(cases), 4)

if (sys.nframe() == 0) {
  run <- cases[[commandArgs(trailingOnly = TRUE)]]()
  # A first call loads other packages, and a short one is timed again.
  invisible(queue_exact(mm1, "service.mean", 1, 2))
  times <- numeric()
  while (sum(times) < 1 && length(times) < 5) {
    times <- c(times, system.time(answer <- suppressWarnings(run()))[[3]])
  }
  peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
  cat(min(times), as.double(gsub("\\D", "", peak)) / 1024, answer, sep = "\t")
  cat("\n")
}
