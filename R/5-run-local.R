# Runs a plan's replications on this machine, and returns their moments: `count`
# and, for each output, `mean` and the sums `second`, `third` and `fourth`.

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

run_locally <- function(plan, first, count, settings, progress = TRUE) {
  job <- call_engine(engine_start(plan, first, count, settings$threads))
  on.exit(engine_release(job))
  watch(
    function(seconds) if (!engine_wait(job, seconds)) engine_progress(job),
    if (progress) count, settings
  )
  call_engine(engine_finish(job))
}

# Calls `wait(seconds)` until it returns NULL, or until the deadline or an
# interrupt. Otherwise it returns the replications done, for a bar of `total`.
watch <- function(wait, total, settings) {
  frame <- environment()
  bar <- NULL
  tryCatch(
    repeat {
      done <- wait(0.05)
      if (is.null(done) || clock() > settings$deadline) {
        break
      }
      if (!is.null(total)) {
        bar <- bar %||%
          cli::cli_progress_bar("Simulating", total = total, .envir = frame)
        cli::cli_progress_update(set = done, id = bar)
      }
      # R looks for a pending interrupt when it sleeps.
      Sys.sleep(1e-6)
    },
    interrupt = function(condition) settings$state$interrupted <- TRUE
  )
}

call_engine <- function(expression) {
  tryCatch(expression, "C++Error" = function(error) {
    stop_queuegrad("engine", c(
      "The simulation failed: {conditionMessage(error)}.",
      i = if (inherits(error, "std::bad_alloc")) {
        "Memory ran out. Ask for fewer customers, orders or threads."
      }
    ))
  })
}
