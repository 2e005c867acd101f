# Runs a batch of a plan's replications, here or on the user's future plan.

# A block is the unit of work for a thread, and of merging. Its size depends on
# the plan alone, since it decides how the sums round.
block_size <- function(plan) {
  min(4096, max(16, nearest_power_of_two(2^17 / plan$work)))
}

ready_plan <- function(plan, settings) {
  plan$seed <- settings$seed
  plan$block_size <- block_size(plan)
  plan
}

no_moments <- function() engine_merge(list())

# The replications numbered from `first`. Fewer than `count` come back if the
# deadline passes or the user interrupts.
run_batch <- function(plan, first, count, settings) {
  if (settings$state$interrupted) {
    return(no_moments())
  }
  plan <- ready_plan(plan, settings)
  if (settings$distribute) {
    return(run_distributed(plan, first, count, settings))
  }
  run_locally(plan, first, count, settings)
}
