#' Running on many machines
#'
#' With `distribute = TRUE`, [queue_derivatives()], [queue_hessian()],
#' [queue_curve()] and the optimisers spread their replications over the current
#' `future::plan()`. Every worker needs the same version of queuegrad.
#'
#' Only merged moments travel back. With the same seed the result is identical
#' to a local run, or equal to within rounding on a worker that lacks this
#' machine's vector instructions. A share whose worker fails is sent out once
#' more and then run in this session, with a warning. Ctrl-C returns the shares
#' that have finished. Each worker uses one thread unless you set `threads`.
#'
#' # Slurm
#'
#' The future.batchtools package makes each share a job, and there are four to
#' eight shares for each worker. This plan follows that package's documentation;
#' it has not been run with queuegrad.
#'
#' ```r
#' future::plan(
#'   future.batchtools::batchtools_slurm,
#'   template = "slurm.tmpl", # your site's job template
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

# Spreads a batch over the user's future plan. A share is a power of two of
# blocks, so the merged result is, bit for bit, that of a local run.

run_distributed <- function(plan, first, count, settings) {
  workers <- min(future::nbrOfWorkers(), 256)
  blocks <- 2^max(0, ceiling(log2(count / plan$block_size / (8 * workers))))
  size <- blocks * plan$block_size
  starts <- seq(0, count - 1, by = size)
  pool <- rlang::env(
    plan = plan, settings = settings, workers = workers,
    first = first + starts, count = pmin(size, count - starts),
    queue = seq_along(starts), running = list(),
    moments = vector("list", length(starts)),
    failures = integer(length(starts)), reason = NULL
  )
  on.exit(cancel_futures(pool$running))
  # Workers watch the deadline themselves, and send back what they have.
  settings$deadline <- Inf
  watch(function(seconds) tend_pool(pool, seconds), count, settings)
  warn_lost_shares(pool)
  engine_merge(Filter(Negate(is.null), pool$moments))
}

# What a worker runs.
run_share <- function(plan, first, count, threads, seconds, version) {
  if (!identical(getNamespaceVersion("queuegrad"), version)) {
    stop_queuegrad("engine", "The worker has another version of queuegrad.")
  }
  if (!plan$instructions %in% engine_instruction_sets()) {
    plan$instructions <- engine_instruction_sets()[[1]]
  }
  settings <- list(
    threads = threads, deadline = clock() + seconds,
    state = rlang::env(interrupted = FALSE)
  )
  moments <- run_locally(plan, first, count, settings, progress = FALSE)
  list(moments = moments, interrupted = settings$state$interrupted)
}

# Collects finished shares and starts others. Returns the replications done, or
# NULL once nothing is left.
tend_pool <- function(pool, seconds) {
  for (name in names(pool$running)) {
    collect_share(pool, name)
  }
  if (clock() > pool$settings$deadline || pool$settings$state$interrupted) {
    pool$queue <- integer()
  }
  if (length(pool$queue) > 0 && length(pool$running) < pool$workers) {
    start_share(pool)
  } else if (length(pool$running) > 0) {
    Sys.sleep(seconds / 10)
  } else {
    return(NULL)
  }
  sum(vapply(pool$moments, function(part) part$count %||% 0, numeric(1)))
}

start_share <- function(pool) {
  share <- pool$queue[[1]]
  pool$queue <- pool$queue[-1]
  first <- pool$first[[share]]
  count <- pool$count[[share]]
  settings <- pool$settings
  if (pool$failures[[share]] >= 2) {
    pool$moments[[share]] <-
      run_locally(pool$plan, first, count, settings, progress = FALSE)
    return()
  }
  call <- as.call(list(
    run_share, pool$plan, first, count, settings$threads,
    settings$deadline - clock(), getNamespaceVersion("queuegrad")
  ))
  tryCatch(
    pool$running[[as.character(share)]] <- future::future(
      call,
      substitute = FALSE, globals = FALSE, packages = "queuegrad", seed = NULL
    ),
    error = function(error) retry_share(pool, share, conditionMessage(error))
  )
}

collect_share <- function(pool, name) {
  future <- pool$running[[name]]
  outcome <- tryCatch(
    if (future::resolved(future, timeout = 0.001)) future::value(future),
    error = identity
  )
  if (is.null(outcome)) {
    return()
  }
  pool$running[[name]] <- NULL
  share <- as.integer(name)
  if (inherits(outcome, "error")) {
    retry_share(pool, share, conditionMessage(outcome))
  } else {
    pool$moments[[share]] <- outcome$moments
    # Ctrl-C can reach a worker first.
    if (outcome$interrupted) pool$settings$state$interrupted <- TRUE
  }
}

retry_share <- function(pool, share, reason) {
  pool$failures[[share]] <- pool$failures[[share]] + 1L
  pool$reason <- pool$reason %||% reason
  pool$queue <- c(pool$queue, share)
}

warn_lost_shares <- function(pool) {
  lost <- sum(pool$failures > 0)
  if (lost > 0) {
    warn_queuegrad("worker", c(
      "Workers lost {lost} share{?s} of the replications, which ran again
       ({sum(pool$failures >= 2)} in this session).",
      i = "The first failure: {pool$reason}",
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
