# The headline ratios, for each instruction set that this processor has.

branch_average <- function(order, reps, threads = 1) {
  function() {
    simulate(mm1, "service.mean", order, 1:1000,
      average = TRUE, method = "leibniz", reps = reps, threads = threads
    )
  }
}

# By what factor squared error times time beats plain central differences. Ours
# are whole calls, and their error is from the exact value, over 40 seeds.
efficiency_gain <- function(wrt, order, customer, reps) {
  moved <- if (wrt == "service.mean") max(customer) else 1
  plain <- timed(function() {
    plain_differences(
      order, 0.05, moved, min(customer), max(customer), 4e6 / max(customer)
    )
  })
  question <- list(mm1, wrt, order, customer, average = TRUE)
  ours <- timed(rounds = 2, function() {
    vapply(1:40, function(seed) {
      do.call(queue_derivatives, c(question, reps = reps, seed = seed))$estimate
    }, numeric(1))
  })
  errors <- ours$result - do.call(queue_exact, question)$estimate
  plain$result[[2]]^2 * plain$seconds / (mean(errors^2) * ours$seconds / 40)
}

# The milliseconds of a call that has next to nothing to simulate.
least_call <- function() {
  10 * race(function() {
    for (i in 1:100) simulate(mm1, "service[1].mean", 2, 10, reps = 200)
  })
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
    vapply(2:3, efficiency_gain, 0,
      wrt = "service[1].mean", customer = 10, reps = 5e5
    ),
    vapply(2:3, efficiency_gain, 0,
      wrt = "service.mean", customer = 1:100, reps = 5e4
    ),
    seconds[["second"]] / seconds[["two"]],
    100 * seconds[["plain"]], least_call()
  )
}

show("Against a plain loop", list(data.frame(
  measure = c(
    "speed, orders 0 to 2", "speed, orders 0 to 3",
    paste("variance x time, customer 10, order", 2:3),
    paste("variance x time, customers 1 to 100, order", 2:3),
    "two threads", "(plain loop, ns a customer)", "(least call, ms)"
  ),
  round(sapply(queuegrad:::engine_instruction_sets(), target_column), 1)
)))
