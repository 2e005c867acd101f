# Runs a plan's replications on this machine, and returns their moments: `count`
# and, for each output, `mean` and the sums `second`, `third` and `fourth`.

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
  began <- clock()
  on.exit(if (!is.null(bar)) suspendInterrupts(cli::cli_progress_done(bar)))
  tryCatch(
    repeat {
      done <- wait(min(max(settings$deadline - clock(), 0.005), 0.05))
      # However short its time, a run has a moment to finish something.
      has_tried <- isTRUE(done > 0) || clock() > began + 0.05
      if (is.null(done) || (has_tried && clock() > settings$deadline)) {
        break
      }
      # Making a bar takes as long as a short run.
      if (!is.null(total) && clock() > began + 0.25) {
        # A bar that is interrupted half made fails when it is closed.
        suspendInterrupts({
          bar <- bar %||%
            cli::cli_progress_bar("Simulating", total = total, .envir = frame)
          cli::cli_progress_update(set = done, id = bar)
        })
      }
      # R looks for a pending interrupt when it sleeps. Windows rounds the sleep
      # to whole milliseconds, and does not look if there are none.
      Sys.sleep(0.001)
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
