# Settings: how to run, as opposed to what to estimate.
#
# Their `state` is shared by every run of one call, so that no further run
# starts once the user has interrupted.

check_settings <- function(reps = 1e5, seed = NULL, threads = NULL,
                           level = 0.95, rel_error = NULL, max_time = NULL,
                           warmup = NULL, step = NULL, distribute = FALSE,
                           tolerance = usual_tolerance, reps_given = TRUE) {
  if (check_flag(distribute, "distribute")) {
    check_installed("future", "for `distribute = TRUE`")
  }
  settings <- list(
    reps = check_reps(reps), reps_given = reps_given,
    threads = check_threads(threads, distribute),
    level = check_level(level),
    rel_error = check_optional(rel_error, "rel_error", interval(0, 1)),
    max_time = check_max_time(max_time, rel_error),
    warmup = check_warmup(warmup),
    step = check_optional(step, "step", interval(0)),
    distribute = distribute, tolerance = check_tolerance(tolerance),
    covariance = FALSE, covariance_groups = 1, affordable = FALSE, effort = 1,
    fewest_share = 1, runs = 1, keeps_values = FALSE, most_reps = Inf,
    checks_warmup = TRUE,
    state = new_call_state()
  )
  if (is.null(seed)) {
    delayedAssign("seed", check_seed(NULL), assign.env = settings$state)
  } else {
    settings$state$seed <- check_seed(seed)
  }
  settings$deadline <- wall_time() + settings$max_time
  structure(settings, class = "queuegrad_settings")
}

# What the runs of one call share: when it was `made`, whether the user has
# `interrupted`, and the `busy_seconds` that all threads together have spent on
# replications. A user's function adds any `failure`, and the `call_seconds`
# that it takes. A search counts its `runs`.
new_call_state <- function() {
  list2env(list(
    made = wall_time(), interrupted = FALSE, busy_seconds = 0, runs = 0
  ))
}

# The seed is drawn when a run first reads it. A call that is solved or refused
# therefore leaves R's generator alone.
#' @export
`$.queuegrad_settings` <- function(x, name) {
  value <- .subset2(x, name)
  if (is.null(value) && name == "seed") .subset2(x, "state")$seed else value
}

# A variant for one run. The caller's own settings never change.
with_settings <- function(settings, ...) {
  changes <- list(...)
  replace(settings, names(changes), changes)
}

wall_time <- function() as.double(Sys.time())

check_optional <- function(x, name, range) {
  if (is.null(x)) NULL else check_number(x, name, range)
}

check_warmup <- function(warmup) {
  if (is.null(warmup)) NULL else check_whole(warmup, "warmup", 1)
}

# The solver's relative error, unless the user gives another.
usual_tolerance <- 1e-6

# Below this range rounding outweighs a tolerance, and above it the solver's
# estimates of its error fail.
tolerance_range <- interval(1e-12, 0.1, closed = TRUE)

check_tolerance <- function(tolerance) {
  check_number(tolerance, "tolerance", tolerance_range)
}

check_tolerance_used <- function(is_given, tolerance, is_solved) {
  if (is_given) {
    check_used(tolerance, "tolerance", is_solved, '`method = "exact"`')
  }
}

check_reps <- function(reps) {
  reps <- check_whole(reps, "reps", limits$min_reps)
  check_limit(reps, limits$max_reps, "`reps`")
}

check_threads <- function(threads, distribute) {
  name <- if (is.null(threads)) "options(queuegrad.threads)" else "threads"
  # A future plan's workers usually have a core each, and CRAN allows two.
  usual <- if (distribute) 1 else 2
  threads <- threads %||% getOption("queuegrad.threads", usual)
  check_limit(check_whole(threads, name, 1), limits$threads, "`threads`")
}

# A precision may be out of reach, so a run for one ends after a minute.
precision_seconds <- 60

check_max_time <- function(max_time, rel_error) {
  if (is.null(max_time)) {
    return(if (is.null(rel_error)) Inf else precision_seconds)
  }
  if (identical(max_time, Inf)) {
    return(Inf)
  }
  seconds <- in_time_unit(max_time, "secs", "max_time")
  check_number(seconds, "max_time", interval(0))
}

# Past this, R's numbers cannot hold every whole one.
largest_seed <- 2^53

check_seed <- function(seed) {
  if (is.null(seed)) {
    # One of R's uniforms has fewer bits than a seed can hold.
    half <- 2^26
    return(sum(floor(stats::runif(2) * half) * c(1, half)))
  }
  seed <- check_whole(seed, "seed", -Inf)
  check_limit(abs(seed), largest_seed, "The size of `seed`")
  seed
}

# The settings for one of `count` runs that share the time that is left.
share_time <- function(settings, count) {
  now <- wall_time()
  with_settings(settings, deadline = now + (settings$deadline - now) / count)
}

# This much work takes a few seconds; new_method() has its unit.
affordable_work <- 4e8

# Unless the user set `reps`, as many as can be afforded.
affordable_reps <- function(settings, work) {
  if (settings$reps_given) {
    return(settings$reps)
  }
  min(settings$reps, max(fewest_reps(work), signif(affordable_work / work, 1)))
}

# Enough to give a standard error. A long replication is an average already, and
# so needs fewer.
fewest_short_reps <- 256
fewest_long_reps <- 64
long_replication_work <- 1e6

fewest_reps <- function(work) {
  if (work > long_replication_work) fewest_long_reps else fewest_short_reps
}

# The settings for a short run that serves a longer one.
side_settings <- function(settings, reps) {
  with_settings(settings,
    reps = reps, reps_given = TRUE, rel_error = NULL, distribute = FALSE,
    covariance = FALSE, keeps_values = FALSE, deadline = Inf
  )
}

# The settings for a run that prepares the main one. It stays on this machine,
# and may take one `part` in so many of the time.
preliminary_settings <- function(settings, part = 4) {
  with_settings(share_time(settings, part), distribute = FALSE)
}
