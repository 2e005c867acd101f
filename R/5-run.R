# Runs a plan on this machine's threads, and stops it when asked to.

# Runs a plan's replications on this machine, and returns their moments: `count`
# and, for each output, `mean` and the sums `second`, `third` and `fourth`.

run_locally <- function(plan, first, count, settings, progress = TRUE) {
  job <- call_engine(engine_start(plan, first, count, settings$threads))
  on.exit(engine_release(job))
  watch(
    function(seconds) {
      if (engine_wait(job, seconds)) NULL else engine_progress(job)
    },
    total = if (progress) count else NULL, settings
  )
  moments <- call_engine(engine_finish(job))
  add_busy_time(settings$state, engine_seconds(job))
  moments
}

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

# A worker's share -------------------------------------------------------------

# A piece is the `moments` of `size` blocks, a power of two, starting `from` a
# multiple of that size. Pieces are the nodes of the tree in which the engine
# merges blocks. So however the work was cut, the total equals a local run's bit
# for bit.

# A first piece keeps every thread busy. Pieces then double until so many would
# fill the share's time, which it therefore overruns by little.
piece_growth <- c(blocks_per_thread = 4, per_share = 16)

# Runs pieces of the span for about `seconds`, and for `limit` at most.
run_share <- function(batch, span, threads, seconds, limit) {
  began <- wall_time()
  if (!batch$plan$instructions %in% engine_instruction_sets()) {
    batch$plan$instructions <- engine_instruction_sets()[[1]]
  }
  state <- new_call_state()
  settings <- list(threads = threads, deadline = began + limit, state = state)
  pieces <- list()
  from <- span$from
  most <- 2^ceiling(log2(piece_growth[["blocks_per_thread"]] * threads))
  repeat {
    started <- wall_time()
    piece <- run_piece(batch, from, piece_size(from, span$to, most), settings)
    pieces <- add_piece(pieces, piece)
    from <- from + piece$size
    is_over <- state$interrupted || wall_time() - began > min(seconds, limit)
    if (from >= span$to || is_over) {
      break
    }
    is_brief <- wall_time() - started < seconds / piece_growth[["per_share"]]
    if (piece$size == most && is_brief) {
      most <- 2 * most
    }
  }
  list(
    pieces = pieces, reached = from, seconds = wall_time() - began,
    interrupted = state$interrupted, busy_seconds = state$busy_seconds
  )
}

# The largest piece, of `most` blocks at most, that can start here.
piece_size <- function(from, to, most) {
  size <- most
  while (from %% size != 0 || size >= 2 * (to - from)) {
    size <- size / 2
  }
  size
}

run_piece <- function(batch, from, size, settings) {
  skipped <- from * batch$plan$block_size
  count <- min(size * batch$plan$block_size, batch$count - skipped)
  moments <- run_locally(
    batch$plan, batch$first + skipped, count, settings,
    progress = FALSE
  )
  list(from = from, size = size, moments = moments)
}

piece_field <- function(pieces, name) vapply(pieces, `[[`, numeric(1), name)

# Joins a piece to its sibling as soon as both are in, so few are ever held.
add_piece <- function(pieces, piece) {
  size <- piece$size
  parent <- piece$from - piece$from %% (2 * size)
  sibling <- piece_field(pieces, "size") == size &
    piece_field(pieces, "from") == 2 * parent + size - piece$from
  if (!any(sibling)) {
    return(c(pieces, list(piece)))
  }
  moments <- merge_pieces(c(pieces[sibling], list(piece)))
  add_piece(
    pieces[!sibling], list(from = parent, size = 2 * size, moments = moments)
  )
}

# Like the engine, it merges from the last piece back.
merge_pieces <- function(pieces) {
  pieces <- pieces[order(piece_field(pieces, "from"))]
  Reduce(
    function(piece, later) engine_merge(list(piece$moments, later)),
    pieces, engine_merge(list()),
    right = TRUE
  )
}
