# Runs a batch of a plan's replications, here or on the user's future plan.

no_moments <- function() engine_merge(list())

# The replications numbered from `first`. Fewer than `count` come back if the
# deadline passes or the user interrupts.
run_batch <- function(plan, first, count, settings) {
  if (settings$state$interrupted) {
    return(no_moments())
  }
  if (settings$distribute) {
    return(run_distributed(plan, first, count, settings))
  }
  run_locally(plan, first, count, settings)
}
