# A model of the user's own, against the bare calls of its function. It is two
# stations in a row, with 20 customers.

in_tandem <- function(gap, first, second) {
  came <- cumsum(c(0, gap[-1]))
  leaves <- function(came, took) {
    cumsum(took) + cummax(came - cumsum(took) + took)
  }
  mean(leaves(leaves(came, first), second) - came)
}

in_tandem_rows <- function(gap, first, second) {
  wait <- later <- total <- 0
  for (i in seq_len(ncol(gap))) {
    step <- if (i > 1) gap[, i] else 0
    wait <- pmax.int(wait - step, 0) + first[, i]
    later <- pmax.int(later - step, wait) + second[, i]
    total <- total + later
  }
  total / ncol(gap)
}

tandem_run <- function(run, reps, vectorised = FALSE) {
  model <- queuegrad::custom_model(run,
    gap = queuegrad::rv_exp(rate = 0.8), first = queuegrad::rv_exp(mean = 1),
    second = queuegrad::rv_exp(mean = 0.7), n = 20, vectorised = vectorised
  )
  queuegrad::queue_derivatives(model, "first.mean", 0:3, reps = reps, seed = 1)
}

# Orders 0 to 3 take four calls a replication.
reps <- 25000
times <- replicate(3, stats::rexp(20), simplify = FALSE)
seconds <- race(
  bare = function() {
    for (i in seq_len(4 * reps)) in_tandem(times[[1]], times[[2]], times[[3]])
  },
  plain = function() tandem_run(in_tandem, reps),
  vectorised = function() tandem_run(in_tandem_rows, 10 * reps, TRUE),
  rounds = 7
)

# The peak memory of a new process, which Linux reports.
peak_memory <- function(reps) {
  callr::r(args = list(tandem_run, in_tandem, reps), function(ask, run, reps) {
    ask(run, reps)
    peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
    as.double(gsub("\\D", "", peak))
  })
}

show("A model of the user's own", list(data.frame(
  time_over_bare_calls = seconds[["plain"]] / seconds[["bare"]],
  vectorised_speed = 10 * seconds[["plain"]] / seconds[["vectorised"]],
  memory_at_ten_times = peak_memory(2e5) / peak_memory(2e4)
)))
