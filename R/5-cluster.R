# Spreads a batch of replications over the workers of a future plan.

#' Running on many machines
#'
#' With `distribute = TRUE`, [queue_derivatives()], [queue_hessian()],
#' [queue_curve()] and the optimisers spread their replications over the current
#' `future::plan()`. Every worker needs the same version of queuegrad; one that
#' has another, or none, stops the run with an error.
#'
#' Only merged moments travel back. With the same seed the result is identical
#' to a local run, or equal to within rounding on a worker that lacks this
#' machine's vector instructions. A share whose worker fails is sent out once
#' more and then run in this session, with a warning. Each worker uses one
#' thread unless you set `threads`.
#'
#' Workers report back about every two seconds, so Ctrl-C returns nearly all of
#' the work done and soon frees them. `max_time` counts from the call, time in a
#' scheduler's queue included; shares still out a second later are given up.
#'
#' # Slurm
#'
#' The future.batchtools package makes each share a job. After the first jobs,
#' each runs for up to ten times the shortest wait in the queue, and an hour at
#' most. This plan follows that package's documentation; it has not been run
#' with queuegrad.
#'
#' ```r
#' future::plan(
#'   future.batchtools::batchtools_slurm,
#'   template = "slurm.tmpl", # your cluster's job template
#'   resources = list(ncpus = 8), # as that template names them
#'   workers = 20
#' )
#' queue_derivatives(model, "service.mean",
#'   order = 1:4, customer = Inf,
#'   reps = 1e10, threads = 8, seed = 1, distribute = TRUE
#' )
#' ```
#'
#' Give `reps` rather than `rel_error` there, since each round of a run to a
#' precision, like each step of a search, waits in the cluster's queue anew.
#'
#' @name queuegrad_clusters
#' @examplesIf requireNamespace("future", quietly = TRUE)
#' # Try "multisession" for this machine's cores, or "cluster" for several.
#' old <- future::plan("sequential")
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' queue_derivatives(model, "service.mean", 2, 10, seed = 1, distribute = TRUE)
#' future::plan(old)
NULL

# The batch is cut into spans of blocks. A worker takes a span for a limited
# time, and what it leaves goes back in the queue.
run_distributed <- function(plan, first, count, settings) {
  workers <- min(future::nbrOfWorkers(), 256)
  pool <- rlang::env(
    batch = list(plan = plan, first = first, count = count),
    settings = settings, workers = workers,
    queue = cut_spans(ceiling(count / plan$block_size), 8 * workers),
    running = list(), pieces = list(), delay = NULL,
    failures = character(), run_here = 0
  )
  on.exit(cancel_futures(lapply(pool$running, `[[`, "future")))
  # Workers stop at the deadline, and need a moment to send what they have.
  watch(
    function(seconds) tend_pool(pool, seconds), count,
    list(deadline = settings$deadline + 1, state = settings$state)
  )
  warn_lost_shares(pool)
  merge_pieces(pool$pieces)
}

cut_spans <- function(blocks, most) {
  size <- 2^max(0, ceiling(log2(blocks / most)))
  lapply(seq(0, blocks - 1, by = size), function(from) {
    list(from = from, to = min(from + size, blocks), failures = 0)
  })
}

# Collects finished shares and starts others. Returns the replications done, or
# NULL once nothing is left.
tend_pool <- function(pool, seconds) {
  for (name in names(pool$running)) {
    collect_share(pool, name)
  }
  while (length(pool$queue) > 0 && length(pool$running) < pool$workers) {
    if (clock() > pool$settings$deadline || pool$settings$state$interrupted) {
      pool$queue <- list()
    } else {
      start_share(pool)
    }
  }
  if (length(pool$running) == 0) {
    return(NULL)
  }
  Sys.sleep(seconds / 10)
  sum(vapply(pool$pieces, function(piece) piece$moments$count, numeric(1)))
}

# A standing worker cannot be called back, so its share is short: just long
# enough for this session to keep them all busy. A scheduler's job must be worth
# its wait in the queue.
share_seconds <- function(pool) {
  least <- max(2, pool$workers / 16)
  if (inherits(future::plan(), "cluster")) {
    return(least)
  }
  min(max(least, 10 * pool$delay), 3600)
}

start_share <- function(pool) {
  span <- pool$queue[[1]]
  pool$queue <- pool$queue[-1]
  settings <- pool$settings
  # Machines' clocks differ, so a worker is told only lengths of time.
  left <- settings$deadline - clock()
  share <- list(
    batch = pool$batch, span = span, threads = settings$threads,
    seconds = share_seconds(pool),
    limit = max(left - (pool$delay %||% 0), left / 2)
  )
  if (span$failures >= 2) {
    share$seconds <- Inf
    pool$run_here <- pool$run_here + 1
    return(accept_share(pool, span, do.call(run_share, share)))
  }
  sent <- clock()
  tryCatch(
    pool$running[[format_count(span$from)]] <- list(
      span = span, sent = sent,
      future = future::future(
        worker_call(share),
        substitute = FALSE, globals = FALSE, seed = NULL
      )
    ),
    error = function(error) retry_share(pool, span, error)
  )
}

# Calls nothing in the package until the worker's version has been checked.
worker_call <- function(share) {
  bquote({
    found <- if (requireNamespace("queuegrad", quietly = TRUE)) {
      paste("version", getNamespaceVersion("queuegrad"))
    } else {
      "no copy"
    }
    if (found == .(paste("version", getNamespaceVersion("queuegrad")))) {
      do.call(asNamespace("queuegrad")$run_share, .(share))
    } else {
      list(mismatch = found)
    }
  })
}

collect_share <- function(pool, name) {
  job <- pool$running[[name]]
  outcome <- tryCatch(
    if (future::resolved(job$future, timeout = 0.001)) {
      future::value(job$future)
    },
    error = identity
  )
  if (is.null(outcome)) {
    return()
  }
  pool$running[[name]] <- NULL
  if (inherits(outcome, "error")) {
    return(retry_share(pool, job$span, outcome))
  }
  if (!is.null(outcome$mismatch)) {
    stop_queuegrad("engine", c(
      "A worker has {outcome$mismatch} of {.pkg queuegrad}, and this session has
       version {getNamespaceVersion('queuegrad')}.",
      i = "Install the same version on every worker, and restart them."
    ))
  }
  pool$delay <- min(pool$delay, max(0, clock() - job$sent - outcome$seconds))
  accept_share(pool, job$span, outcome)
}

accept_share <- function(pool, span, outcome) {
  pool$pieces <- Reduce(add_piece, outcome$pieces, pool$pieces)
  span$from <- outcome$reached
  if (span$from < span$to) {
    pool$queue <- c(pool$queue, list(span))
  }
  # Ctrl-C can reach a worker first.
  if (outcome$interrupted) pool$settings$state$interrupted <- TRUE
}

retry_share <- function(pool, span, error) {
  if (span$failures == 0) {
    pool$failures <- c(pool$failures, conditionMessage(error))
  }
  span$failures <- span$failures + 1
  pool$queue <- c(pool$queue, list(span))
}

warn_lost_shares <- function(pool) {
  if (length(pool$failures) > 0) {
    warn_queuegrad("worker", c(
      "Workers lost {length(pool$failures)} share{?s} of the replications, which
       ran again ({pool$run_here} in this session).",
      i = "The first failure: {pool$failures[[1]]}",
      i = "Check {.code future::plan()} before the next run."
    ))
  }
}

# Older releases of future cannot cancel; their workers finish the share.
cancel_futures <- function(futures) {
  if (length(futures) > 0 && "cancel" %in% getNamespaceExports("future")) {
    try(getExportedValue("future", "cancel")(futures), silent = TRUE)
  }
}
