# The headline ratios, for each instruction set that this processor has.

branch_average <- function(order, reps, threads = 1) {
  function() {
    simulate(mm1, "service.mean", order, 1:1000,
      average = TRUE, method = "leibniz", reps = reps, threads = threads
    )
  }
}

# By what factor variance times time beats plain central differences.
efficiency_gain <- function(wrt, order, customer) {
  moved <- if (wrt == "service.mean") max(customer) else 1
  reps <- 2e7 / max(customer)
  plain <- timed(function() {
    plain_differences(order, 0.05, moved, min(customer), max(customer), reps)
  })
  ours <- timed(function() {
    simulate(mm1, wrt, order, customer, average = TRUE, reps = 2e6)
  })
  plain$result[[2]]^2 * plain$seconds / (ours$result$std.error^2 * ours$seconds)
}

target_column <- function(instructions) {
  old <- options(queuegrad.instructions = instructions)
  on.exit(options(old))
  seconds <- race(
    plain = function() plain_loop("exponential", 1000, 1e4),
    second = branch_average(0:2, 5e4), third = branch_average(0:3, 1e4),
    two = branch_average(0:2, 5e4, threads = 2)
  )
  c(
    5 * seconds[["plain"]] / seconds[["second"]],
    seconds[["plain"]] / seconds[["third"]],
    vapply(2:3, efficiency_gain, 0, wrt = "service[1].mean", customer = 10),
    vapply(2:3, efficiency_gain, 0, wrt = "service.mean", customer = 1:100),
    seconds[["second"]] / seconds[["two"]],
    100 * seconds[["plain"]]
  )
}

show("Targets", list(data.frame(
  measure = c(
    "speed, orders 0 to 2", "speed, orders 0 to 3",
    paste("variance x time, customer 10, order", 2:3),
    paste("variance x time, customers 1 to 100, order", 2:3),
    "two threads", "(plain loop, ns a customer)"
  ),
  target = c(4, 1.5, 30, 500, 30, 300, 1.7, NA),
  round(sapply(queuegrad:::engine_instruction_sets(), target_column), 1)
)))
