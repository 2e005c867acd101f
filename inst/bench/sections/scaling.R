# Time and memory at ten times the horizon and ten times the replications. Each
# run has a new R process, whose peak memory Linux reports.

measure_process <- function(load, method, order, customers, reps, servers) {
  run <- function(reps) {
    model <- queuegrad::ggc(
      queuegrad::rv_exp(rate = load * servers), queuegrad::rv_exp(mean = 1),
      servers
    )
    system.time(suppressWarnings(queuegrad::queue_derivatives(
      model, "service.mean", order, seq_len(customers),
      average = TRUE, method = method, reps = reps, seed = 1, threads = 1
    )))[["elapsed"]]
  }
  run(10)
  seconds <- min(run(reps), run(reps))
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  c(time = seconds, memory = as.double(gsub("\\D", "", peak)))
}

scaling_row <- function(load, method, order, reps, servers = 1) {
  measure <- function(customers, reps, servers) {
    callr::r(
      measure_process, list(load, method, order, customers, reps, servers)
    )
  }
  base <- measure(1000, reps, servers)
  data.frame(
    load, method, order, servers,
    horizon = t(measure(1e4, reps, servers) / base),
    reps = t(measure(1000, 10 * reps, servers) / base),
    servers = t(
      (if (servers > 1) measure(1000, reps, 10 * servers) else NA) / base
    )
  )
}

if (file.exists("/proc/self/status")) {
  show("Growth at ten times the size", list(
    scaling_row(0.8, "leibniz", 2, 3e4), scaling_row(1.2, "leibniz", 2, 3e4),
    scaling_row(0.8, "leibniz", 3, 1e4), scaling_row(1.2, "leibniz", 3, 1000),
    scaling_row(0.8, "spitzer", 3, 4e5), scaling_row(1.2, "spitzer", 3, 4e5),
    scaling_row(0.8, "leibniz", 1, 1e4, servers = 20),
    scaling_row(0.8, "leibniz", 2, 2000, servers = 20)
  ))
}
