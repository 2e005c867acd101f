# Waits for a run, shows its progress, and stops it when asked to.

add_busy_time <- function(state, seconds) {
  state$busy_seconds <- state$busy_seconds + seconds
}

# In seconds. R waits in spells from `shortest` to `longest`, which is too brief
# to notice. Making a progress `bar` takes as long as a short run, so it is put
# off. R looks for a pending interrupt when it sleeps, but Windows does not if
# the `nap` is under a millisecond.
watch_times <- c(shortest = 0.005, longest = 0.05, bar = 0.25, nap = 0.001)

# Calls `wait(seconds)` until it returns NULL, or until the deadline or an
# interrupt. Until then `wait()` returns the replications done out of `total`.
watch <- function(wait, total, settings) {
  frame <- environment()
  bar <- NULL
  began <- wall_time()
  on.exit(if (!is.null(bar)) suspendInterrupts(cli::cli_progress_done(bar)))
  tryCatch(
    repeat {
      left <- max(settings$deadline - wall_time(), watch_times[["shortest"]])
      done <- wait(min(left, watch_times[["longest"]]))
      taken <- wall_time() - began
      # Even past the deadline, a run gets a moment to finish some replications.
      has_tried <- isTRUE(done > 0) || taken > watch_times[["longest"]]
      if (is.null(done) || (has_tried && wall_time() > settings$deadline)) {
        break
      }
      if (!is.null(total) && taken > watch_times[["bar"]]) {
        # A bar that is interrupted half made fails when it is closed.
        suspendInterrupts({
          # Left to itself, cli closes a full bar, and then refuses updates.
          bar <- bar %||% cli::cli_progress_bar("Simulating",
            total = total, auto_terminate = FALSE, .envir = frame
          )
          cli::cli_progress_update(set = done, id = bar)
        })
      }
      Sys.sleep(watch_times[["nap"]])
    },
    interrupt = function(condition) settings$state$interrupted <- TRUE
  )
}

# A search is judged after the `early` seconds, and is slow if it seems set to
# take the `long` ones.
slow_search_seconds <- c(early = 5, long = 120)

# Counts a run of a search that usually has so many. If nothing bounds a slow
# one, it says so once.
note_search_run <- function(settings, usual_runs) {
  state <- settings$state
  state$runs <- state$runs + 1
  taken <- wall_time() - state$made
  expected <- taken * max(usual_runs / state$runs, 2)
  is_slow <- all(c(taken, expected) > slow_search_seconds)
  if (is_slow && is.infinite(settings$max_time) && is.null(state$has_said)) {
    state$has_said <- TRUE
    inform_queuegrad(c(
      "This search may take minutes.",
      i = "{.arg max_time} bounds it. That, or Ctrl-C, gives the best answer so
           far."
    ))
  }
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
