# Runs a plan on this machine: for this session, or as a cluster's worker.

# Runs a plan's replications on this machine, and returns their moments: `count`
# and, for each output, `mean` and the sums `second`, `third` and `fourth`.

run_locally <- function(plan, first, count, settings, progress = TRUE) {
  if (!is.null(plan$custom)) {
    return(run_custom(plan, first, count, settings, progress))
  }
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

# A worker's share -------------------------------------------------------------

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
    interrupted = state$interrupted, busy_seconds = state$busy_seconds,
    failure = state$failure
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
