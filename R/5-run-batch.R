# Runs a batch of a plan's replications, here or on the user's future plan.

no_moments <- function() engine_merge(list())

# The replications numbered from `first`. Fewer than `count` come back if the
# deadline passes or the user interrupts.
run_batch <- function(plan, first, count, settings) {
  run <- if (settings$distribute) run_distributed else run_locally
  state <- settings$state
  state$began <- state$began %||% clock()
  # The moments that late runs are given must not add up to a long delay.
  is_overdue <- clock() >
    max(settings$deadline, state$began + settings$max_time + 1)
  moments <- if (!state$interrupted && !is_overdue) {
    run(plan, first, count, settings)
  }
  if (state$interrupted) {
    # A call has a second to gather what it has. Then the interrupt goes on its
    # way, so that no caller can run on by overlooking it.
    state$noticed <- state$noticed %||% clock()
    if (isTRUE(settings$is_all_or_nothing) || clock() > state$noticed + 1) {
      state$interrupted <- FALSE
      rlang::interrupt()
    }
  }
  moments %||% no_moments()
}

# The settings for a caller that has no use for an interrupted run.
all_or_nothing <- function(settings) {
  with_settings(settings, is_all_or_nothing = TRUE)
}

# A search leaves its work at the deadline just as it does on an interrupt. The
# value is that of `code`, or of `otherwise` if either came first.
until_stopped <- function(code, otherwise) {
  stopped <- function(condition) otherwise
  tryCatch(code, interrupt = stopped, queuegrad_late = stopped)
}

stop_late <- function() {
  stop(errorCondition("Time ran out.", class = "queuegrad_late"))
}

# A run that the deadline cut short is always followed by a time past it.
stop_if_late <- function(deadline) if (clock() > deadline) stop_late()
