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
#' the work done and soon frees them. It waits for a share that is being handed
#' over, unless you press it again. `max_time` counts from the call, time in a
#' scheduler's queue included; shares still out a second later are given up.
#' A scheduler's jobs are then cancelled, if your version of future can do so.
#' The workers of a `"multisession"`, `"multicore"` or `"cluster"` plan are left
#' to finish their shares. In a terminal, Ctrl-C can reach them too, and R ends
#' one that is receiving a share at that moment. The next run then warns that it
#' had to repeat some shares.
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

# Bounds the futures that this session polls, since a scheduler may report
# unlimited workers.
most_workers <- 256
# With several spans each, fast workers take up the slack of slow ones.
spans_per_worker <- 8
# A span that workers have lost this often runs in this session.
most_worker_failures <- 2
# The least length of a share, and so about the most work that Ctrl-C loses.
shortest_share_seconds <- 2
# A cautious figure for the shares that this session can hand out in a second.
shares_per_second <- 16
# A scheduler's job runs this many times as long as it waited in the queue, but
# no longer than the hour that a cluster's short queue commonly allows.
work_per_wait <- 10
longest_share_seconds <- 3600

# The batch is cut into spans of blocks. A worker takes a span for a limited
# time, and what it leaves goes back in the queue.
run_distributed <- function(plan, first, count, settings) {
  if (!is.null(plan$custom)) {
    plan$custom$f <- frozen_function(plan$custom$f)$f
  }
  workers <- min(future::nbrOfWorkers(), most_workers)
  blocks <- ceiling(count / plan$block_size)
  pool <- rlang::env(
    batch = list(plan = plan, first = first, count = count),
    settings = settings, workers = workers,
    queue = cut_spans(blocks, spans_per_worker * workers),
    running = list(), pieces = list(), delay = NULL,
    failures = character(), run_here = 0
  )
  on.exit(cancel_jobs(lapply(pool$running, `[[`, "future")))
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
    defer_interrupt(collect_share(pool, name))
  }
  while (length(pool$queue) > 0 && length(pool$running) < pool$workers) {
    is_late <- wall_time() > pool$settings$deadline
    if (is_late || pool$settings$state$interrupted) {
      pool$queue <- list()
    } else {
      defer_interrupt(start_share(pool))
    }
  }
  if (length(pool$running) == 0) {
    return(NULL)
  }
  # Several looks in each spell keep the workers from standing idle.
  looks <- 10
  Sys.sleep(seconds / looks)
  sum(vapply(pool$pieces, function(piece) piece$moments$count, numeric(1)))
}

# Lets `code` finish before an interrupt takes effect. An exchange with a worker
# that is cut short leaves a reply unread, and every later one out of step. A
# second interrupt is not held back, in case the worker never answers.
# suspendInterrupts() will not do, since R ignores it while a socket waits.
defer_interrupt <- function(code) {
  is_deferred <- FALSE
  withCallingHandlers(code, interrupt = function(condition) {
    if (!is_deferred) {
      is_deferred <<- TRUE
      tryInvokeRestart("resume")
    }
  })
  if (is_deferred) {
    rlang::interrupt()
  }
}

# Whether the workers are on hand: sessions that outlive a call, which includes
# "multisession", or forks of this one. Any other plan may be a scheduler's.
has_standing_workers <- function() {
  inherits(future::plan(), c("cluster", "multicore"))
}

# A standing worker cannot be called back, so its share is short: just long
# enough for this session to keep them all busy. A scheduler's job must be worth
# its wait in the queue.
share_seconds <- function(pool) {
  least <- max(shortest_share_seconds, pool$workers / shares_per_second)
  if (has_standing_workers()) {
    return(least)
  }
  min(max(least, work_per_wait * pool$delay), longest_share_seconds)
}

start_share <- function(pool) {
  span <- pool$queue[[1]]
  pool$queue <- pool$queue[-1]
  settings <- pool$settings
  # Machines' clocks differ, so a worker is told only lengths of time.
  left <- settings$deadline - wall_time()
  share <- list(
    batch = pool$batch, span = span, threads = settings$threads,
    seconds = share_seconds(pool),
    limit = max(left - (pool$delay %||% 0), left / 2)
  )
  if (span$failures >= most_worker_failures) {
    share$seconds <- Inf
    pool$run_here <- pool$run_here + 1
    return(accept_share(pool, span, do.call(run_share, share)))
  }
  sent <- wall_time()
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
# Ctrl-C in a terminal reaches local workers too. They must still reply, or
# older releases of future would wait for them for ever.
worker_call <- function(share) {
  nothing_done <- list(
    pieces = list(), reached = share$span$from, seconds = 0, busy_seconds = 0,
    interrupted = TRUE
  )
  bquote(tryCatch(
    {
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
    },
    interrupt = function(condition) .(nothing_done)
  ))
}

collect_share <- function(pool, name) {
  job <- pool$running[[name]]
  outcome <- tryCatch(
    if (future::resolved(job$future, timeout = watch_times[["nap"]])) {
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
  delay <- wall_time() - job$sent - outcome$seconds
  pool$delay <- min(pool$delay, max(delay, 0))
  accept_share(pool, job$span, outcome)
}

accept_share <- function(pool, span, outcome) {
  pool$pieces <- Reduce(add_piece, outcome$pieces, pool$pieces)
  add_busy_time(pool$settings$state, outcome$busy_seconds)
  span$from <- outcome$reached
  if (span$from < span$to) {
    pool$queue <- c(pool$queue, list(span))
  }
  # Ctrl-C can reach a worker first.
  state <- pool$settings$state
  if (outcome$interrupted) state$interrupted <- TRUE
  state$failure <- state$failure %||% outcome$failure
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

# To cancel a standing worker's share, future kills the worker, and warns of
# that in the next call. So it finishes the share, as every worker does where
# future has no cancel().
cancel_jobs <- function(futures) {
  can_cancel <- "cancel" %in% getNamespaceExports("future")
  if (can_cancel && !has_standing_workers()) {
    try(getExportedValue("future", "cancel")(futures), silent = TRUE)
  }
}
