# Prints reference-schedules.csv: exact costs and best schedules for Erlang
# services, with no-shows, overtime and slots. The phases of work that a patient
# finds are a Markov chain.

digits <- 9
time_decimals <- 4

# `chances` are those of 0, 1, 2, ... phases of work.
after_arrival <- function(chances, clinic) {
  added <- numeric(clinic$shape)
  clinic$no_show * c(chances, added) + (1 - clinic$no_show) * c(added, chances)
}

after_gap <- function(chances, expected_phases) {
  size <- length(chances)
  done <- stats::dpois(seq_len(size) - 1, expected_phases)
  busy <- vapply(2:size, function(first) {
    sum(chances[first:size] * done[seq_len(size - first + 1)])
  }, numeric(1))
  c(1 - sum(busy), busy)
}

score <- function(times, clinic) {
  n <- clinic$n
  rate <- clinic$shape / clinic$mean
  end <- max(times[[n]], clinic$session, na.rm = TRUE)
  gaps <- diff(c(times, end))
  # The mean work in hand at each appointment, and then at the end.
  work <- numeric(n + 1)
  chances <- 1
  for (i in seq_len(n)) {
    chances <- after_gap(after_arrival(chances, clinic), rate * gaps[[i]])
    work[[i + 1]] <- sum(chances * (seq_along(chances) - 1)) / rate
  }
  shows <- 1 - clinic$no_show
  total_wait <- shows * sum(work[1:n])
  idle <- times[[n]] + work[[n]] - (n - 1) * shows * clinic$mean
  overtime <- if (is.na(clinic$session)) {
    0
  } else {
    work[[n + 1]] + (end - clinic$session)
  }
  objective <- total_wait + clinic$idle_cost * idle +
    clinic$overtime_cost * overtime
  c(
    total_wait = total_wait, idle = idle, overtime = overtime,
    objective = objective
  )
}

cost <- function(times, clinic) {
  if (is.unsorted(times)) Inf else score(times, clinic)[["objective"]]
}

best_times <- function(clinic) {
  gaps <- rep(clinic$mean, clinic$n - 1)
  # The search runs until the cost changes only by rounding.
  search <- stats::optim(
    gaps, function(gaps) cost(cumsum(c(0, pmax(gaps, 0))), clinic),
    method = "L-BFGS-B", lower = 0,
    control = list(factr = 10, maxit = 500, ndeps = 1e-5 * gaps)
  )
  times <- cumsum(c(0, search$par))
  if (is.na(clinic$slot)) times else best_slots(times, clinic)
}

# On slots the cost is L-convex: a schedule is best once no subset of patients
# gains by moving one slot together.
best_slots <- function(times, clinic) {
  times <- round(times / clinic$slot) * clinic$slot
  subsets <- as.matrix(expand.grid(rep(list(0:1), clinic$n - 1)))
  later <- unname(cbind(0, subsets)) * clinic$slot
  moves <- rbind(later, -later)
  repeat {
    costs <- apply(moves, 1, function(move) cost(times + move, clinic))
    best <- moves[which.min(costs), ]
    if (all(best == 0)) {
      return(times)
    }
    times <- times + best
  }
}

# Without `times`, the row is that of the best schedule.
case_row <- function(case, n, shape, mean, idle_cost, no_show = 0, session = NA,
                     overtime_cost = 0, slot = NA, times = NULL) {
  terms <- data.frame(n, idle_cost, no_show, session, overtime_cost, slot)
  clinic <- c(terms, shape = shape, mean = mean)
  is_best <- is.null(times)
  if (is_best) {
    times <- round(best_times(clinic), time_decimals)
  }
  data.frame(
    case, is_best,
    service = sprintf("rv_gamma(shape = %g, mean = %g)", shape, mean), terms,
    times = paste(times, collapse = " "),
    t(signif(score(times, clinic), digits))
  )
}

morning_row <- function(case, ...) {
  case_row(case,
    n = 10, shape = 1, mean = 20, idle_cost = 1.8, no_show = 0.1,
    session = 240, overtime_cost = 9, ...
  )
}

rows <- rbind(
  case_row("exponential", n = 15, shape = 1, mean = 1, idle_cost = 1),
  case_row("dear-server", n = 13, shape = 2, mean = 15, idle_cost = 4),
  case_row("no-shows",
    n = 10, shape = 1, mean = 1, idle_cost = 1, no_show = 0.2
  ),
  case_row("double-booking",
    n = 10, shape = 3, mean = 12, idle_cost = 6, no_show = 0.35
  ),
  case_row("overtime",
    n = 12, shape = 4, mean = 14, idle_cost = 1, no_show = 0.1,
    session = 180, overtime_cost = 5
  ),
  morning_row("slots", slot = 5),
  case_row("coarse-slots",
    n = 11, shape = 4, mean = 13, idle_cost = 2, no_show = 0.15,
    session = 150, overtime_cost = 3, slot = 10
  ),
  morning_row("equal-gaps", times = 0:9 * 24),
  morning_row("two-at-the-start", times = c(0, 0:8 * 24))
)
utils::write.csv(rows, row.names = FALSE, na = "")
