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
  # Making a bar takes as long as a short run.
  quiet_until <- clock() + 0.25
  tryCatch(
    repeat {
      done <- wait(0.05)
      if (is.null(done) || clock() > settings$deadline) {
        break
      }
      if (!is.null(total) && clock() > quiet_until) {
        bar <- bar %||%
          cli::cli_progress_bar("Simulating", total = total, .envir = frame)
        cli::cli_progress_update(set = done, id = bar)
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
