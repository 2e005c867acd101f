# Runs a plan whose measure is a function that the user wrote. The engine draws
# a block of replications, R calls the function at every node of each, and the
# engine weighs what it returned. See src/1-core/exchange.h.

# As run_locally().
run_custom <- function(job, first, count, settings, progress) {
  loop <- rlang::env(
    job = job, first = first, count = count, state = settings$state,
    pieces = list(), closed = 0, block = NULL, pace = Inf
  )
  began <- wall_time()
  keeping_generator(watch(
    function(seconds) advance_loop(loop, seconds),
    total = if (progress) count, settings
  ))
  suspendInterrupts(close_block(loop))
  add_busy_time(settings$state, wall_time() - began)
  merge_pieces(loop$pieces)
}

# Evaluates `code`, and leaves R's generator as it was.
keeping_generator <- function(code) {
  home <- globalenv()
  saved <- home[[".Random.seed"]]
  kinds <- as.list(RNGkind())
  on.exit({
    # R warns of an old kind of sampling each time that it is set.
    suppressWarnings(do.call(RNGkind, kinds))
    if (is.null(saved)) {
      rm(".Random.seed", envir = home)
    } else {
      home[[".Random.seed"]] <- saved
    }
  })
  code
}

# Works for about `seconds`. Returns the replications done, or NULL at the end.
advance_loop <- function(loop, seconds) {
  until <- wall_time() + seconds
  repeat {
    began <- wall_time()
    block <- loop$block <- loop$block %||% open_block(loop)
    before <- block$finished
    affordable <- max(floor((until - began) / loop$pace), 1)
    call_for_block(block, loop$job$custom, affordable)
    if (!is.null(block$failure)) {
      loop$state$failure <- block$failure
      loop$state$interrupted <- TRUE
      return(NULL)
    }
    loop$pace <- (wall_time() - began) / (block$finished - before)
    if (block$finished == block$size) suspendInterrupts(close_block(loop))
    if (loop$closed == loop$count) {
      return(NULL)
    }
    if (wall_time() > until) {
      return(loop$closed + (loop$block$finished %||% 0))
    }
  }
}

# A block has its `calls` at so many `nodes`, its `size`, the `values` of the
# replications that have `finished`, and any `failure`.
open_block <- function(loop) {
  size <- min(loop$job$block_size, loop$count - loop$closed)
  calls <- call_engine(calls_open(loop$job, loop$first + loop$closed, size))
  rlang::env(
    calls = calls, nodes = calls_nodes(calls), size = size, finished = 0,
    values = numeric()
  )
}

# Adds the moments of the block's finished replications.
close_block <- function(loop) {
  block <- loop$block
  loop$block <- NULL
  if (!is.null(block)) calls_release(block$calls)
  if (is.null(block) || block$finished == 0) {
    return()
  }
  custom <- loop$job$custom
  values <- matrix(block$values, length(custom$names))[custom$outputs, ]
  moments <- call_engine(engine_weigh(
    loop$job, loop$first + loop$closed, block$finished, block$nodes, values
  ))
  loop$pieces <- add_piece(loop$pieces, list(
    from = loop$closed / loop$job$block_size, size = 1, moments = moments
  ))
  loop$closed <- loop$closed + block$finished
}

# Calls the function for up to `most` more of a block's replications. A
# vectorised one takes them all at once.
call_for_block <- function(block, custom, most) {
  reps <- if (custom$vectorised) 1 else min(most, block$size - block$finished)
  skipped <- block$finished * block$nodes
  error <- NULL
  # An interrupt, too, keeps the replications that have finished.
  on.exit(suspendInterrupts({
    results <- calls_results(block$calls)
    if (!is.null(error)) {
      failed <- skipped + length(results) + 1
      note_failure(block, custom, "failed", failed, error)
    }
    accept <- if (custom$vectorised) accept_columns else accept_results
    accept(block, custom, results)
  }))
  home <- function_by_name(custom)
  error <- tryCatch(
    calls_make(block$calls, custom$owner, home, reps * block$nodes),
    error = identity
  )
}

# Calling the function by a name keeps its code out of error messages.
function_by_name <- function(custom) {
  rlang::new_environment(rlang::set_names(list(custom$f), custom$owner))
}

# `call` is the number of the block's call that failed.
note_failure <- function(block, custom, problem, call, parent = NULL) {
  block$failure <- list(
    owner = custom$owner, problem = problem, parent = parent,
    inputs = calls_arguments(block$calls, call)
  )
}

# Keeps the values of whole replications, up to the first bad result.
accept_results <- function(block, custom, results) {
  names <- custom$names
  values <- plain_values(results, names)
  for (i in seq_along(if (is.null(values)) results)) {
    found <- read_known_outputs(results[[i]], names)
    if (is.character(found) || !all(is.finite(found))) {
      if (!is.character(found)) found <- describe_unusable(found, names)
      note_failure(block, custom, found, block$finished * block$nodes + i)
      break
    }
    values <- c(values, found)
  }
  size <- block$nodes * length(names)
  finished <- length(values) %/% size
  block$values <- c(block$values, values[seq_len(finished * size)])
  block$finished <- block$finished + finished
}

# The values of many results at once, or NULL if any needs a closer look.
plain_values <- function(results, names) {
  values <- unlist(results, recursive = FALSE)
  given <- names(values) %||% unnamed_output
  is_plain <- (is.numeric(values) || is.logical(values)) &&
    all(lengths(results) == length(names)) && all(is.finite(values)) &&
    isTRUE(all(given == names)) && !any(vapply(results, is.object, NA))
  if (is_plain) as.double(values)
}

# The same for a vectorised function, which has a result for each node.
accept_columns <- function(block, custom, results) {
  names <- custom$names
  tables <- lapply(results, read_known_outputs, names, block$size)
  bad <- Position(is.character, tables)
  if (!is.na(bad)) {
    return(note_failure(block, custom, tables[[bad]], bad))
  }
  if (length(tables) < block$nodes) {
    return()
  }
  values <- t(do.call(cbind, tables))
  finished <- block$size
  if (!all(is.finite(values))) {
    at <- which(!is.finite(values), arr.ind = TRUE)[1, ]
    node <- (at[["row"]] - 1) %/% length(names) + 1
    row <- at[["col"]]
    problem <- describe_unusable(tables[[node]][row, ], names)
    note_failure(block, custom, problem, node)
    block$failure$inputs <- some_rows_of(block$failure$inputs, row)
    finished <- row - 1
  }
  block$values <- values[seq_len(finished * nrow(values))]
  block$finished <- finished
}

some_rows_of <- function(inputs, rows) {
  lapply(inputs, function(x) x[rows, , drop = FALSE])
}
