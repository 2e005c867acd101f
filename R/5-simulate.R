# Simulates a run, in batches of replications, and returns its answer.

# Batches, and stopping early --------------------------------------------------

no_moments <- function() engine_merge(list())

# Runs the replications numbered from `first`, here or on the user's future
# plan. Fewer than `count` come back if the deadline passes or the user
# interrupts.
run_batch <- function(plan, first, count, settings) {
  run <- if (settings$distribute) run_distributed else run_locally
  state <- settings$state
  if (is.null(state$began)) {
    state$began <- wall_time()
  }
  # watch() gives each late run a moment, and those must not add up to a long
  # delay.
  latest <- state$began + settings$max_time + stopping_seconds
  moments <- no_moments()
  if (!state$interrupted && wall_time() <= max(settings$deadline, latest)) {
    moments <- run(sized_job(plan, count), first, count, settings)
  }
  if (state$interrupted) {
    pass_on_interrupt(settings)
  }
  moments
}

# How long a call may go on once it should have stopped.
stopping_seconds <- 1

# The caller has a moment to return a partial result. After that the interrupt
# is raised again, so that no caller can ignore it.
pass_on_interrupt <- function(settings) {
  state <- settings$state
  if (is.null(state$noticed)) {
    state$noticed <- wall_time()
  }
  is_ignored <- wall_time() > state$noticed + stopping_seconds
  if (is_ignored || isTRUE(settings$is_all_or_nothing)) {
    # A search gives its best point before it reports a function's failure.
    if (!is.null(state$failure) && !is_ignored) stop_late()
    stop_if_failed(settings)
    state$interrupted <- FALSE
    rlang::interrupt()
  }
}

# The settings for a caller that has no use for an interrupted run.
all_or_nothing <- function(settings) {
  with_settings(settings, is_all_or_nothing = TRUE)
}

# Evaluates `code`, or `otherwise` if the deadline or an interrupt stops it.
until_stopped <- function(code, otherwise) {
  stopped <- function(condition) otherwise
  tryCatch(code, interrupt = stopped, queuegrad_late = stopped)
}

stop_late <- function() {
  stop(errorCondition("Time ran out.", class = "queuegrad_late"))
}

# Checking the clock after a run detects any run that the deadline cut short.
stop_if_late <- function(deadline) if (wall_time() > deadline) stop_late()

# Answers ----------------------------------------------------------------------

# An answer has these matrices, with a column per reading:
#   estimate, error
#   support     how many replications, in effect, make up the variance
# It also has `reps`; for each row, the error that `rounding` alone could cause;
# and `shortfall`: NULL, or why the run ended early ("time", "zero", "size",
# "interrupt"). If the settings ask, it has the estimates' `covariance`, and
# their `values`, with a column for each replication.

simulate_run <- function(run, settings) {
  if (!is.null(run$plan$custom) && !settings$reps_given) {
    reps <- timed_reps(run$plan, settings)
    settings <- with_settings(settings, reps = reps, reps_given = TRUE)
  }
  reps <- settings$reps
  if (settings$affordable) {
    reps <- affordable_reps(settings, run$plan$work)
  }
  fewest <- min(reps, settings$fewest_share * fewest_reps(run$plan$work))
  reps <- max(ceiling(reps * settings$effort), fewest)
  settings <- with_settings(settings, reps = reps)
  job <- run_job(run, settings)
  if (!is.null(settings$rel_error)) {
    return(simulate_to_precision(run, job, settings))
  }
  answer <- read_moments(run, run_batch(job, 0, settings$reps, settings))
  if (answer$reps < settings$reps) {
    answer$shortfall <- stop_reason(settings)
  }
  answer
}

run_job <- function(run, settings) {
  groups <- run$groups %||% settings$covariance_groups
  covaried <- 0
  if (settings$covariance || !is.null(run$groups)) {
    covaried <- (run$covaried %||% max(run$index)) / groups
  }
  multiples <- numeric()
  if (!is.null(run$controls)) {
    multiples <- control_multiples(run, settings)
  }
  new_job(run$plan, settings$seed, covaried, groups, multiples,
    keeps_values = settings$keeps_values
  )
}

# Unless the user sets `reps`, a call takes about so many `seconds`. A run has
# at least the `fewest` replications that give a standard error. The function is
# timed for the `trial` seconds, or for so many `trial_reps`. A run for a
# precision starts with `first` replications, whatever the machine's speed.
function_timing <- list(
  seconds = 4, fewest = 30, trial = 0.15, trial_reps = 8192, first = 512
)

# The replications for a user's function, if each calls it at so many `nodes`.
timed_reps <- function(plan, settings, nodes = plan$custom$nodes) {
  if (!is.null(settings$rel_error)) {
    return(function_timing$first)
  }
  state <- settings$state
  state$call_seconds <- state$call_seconds %||% time_function(plan, settings)
  seconds <- function_timing$seconds / settings$runs
  reps <- signif(seconds / (nodes * state$call_seconds), 1)
  min(max(reps, function_timing$fewest), settings$reps)
}

time_function <- function(plan, settings) {
  state <- settings$state
  before <- state$busy_seconds
  trial <- with_settings(settings,
    distribute = FALSE, deadline = wall_time() + function_timing$trial
  )
  moments <- run_batch(
    new_job(plan, settings$seed), first_pilot_replication,
    function_timing$trial_reps, trial
  )
  seconds <- state$busy_seconds - before
  state$busy_seconds <- before
  seconds / max(moments$count, 1) / plan$custom$nodes
}

stop_reason <- function(settings) {
  if (settings$state$interrupted) "interrupt" else "time"
}

# The engine's outputs are scaled to be near 1, where this is their last digit.
output_rounding <- 1e-16

# A user's outputs may be of any size, and lose digits on the way. This is their
# rounding as a share of the largest.
function_rounding <- 1e-14

read_moments <- function(run, moments) {
  reps <- moments$count
  pick <- function(values) {
    array(if (reps >= 2) values[run$index] else NA_real_, dim(run$index))
  }
  rounding <- output_rounding
  if (!is.null(run$plan$custom)) {
    rounding <- function_rounding * max(abs(moments$mean), 0)
  }
  second <- pmax(pick(moments$second), 0)
  answer <- list(
    estimate = run$offset + run$factor * pick(moments$mean),
    error = abs(run$factor) * sqrt(second / (reps - 1) / reps),
    support = second^2 / pick(moments$fourth),
    rounding = rounding * abs(run$factor), reps = reps, step = run$step
  )
  if (reps >= 2 && !all(is.finite(answer$estimate + answer$error))) {
    stop_queuegrad("engine", c(
      "The estimates overflowed the range of R's numbers.",
      i = "Ask for a lower order, or check the model for extreme parameters."
    ))
  }
  if (length(moments$values) > 0) {
    values <- matrix(moments$values, ncol = reps)[c(run$index), , drop = FALSE]
    answer$values <- c(run$offset) + run$factor * values
  }
  if (length(moments$products) > 0) {
    answer$covariance <- read_covariance(run, moments)
  }
  if (is.null(run$finish)) answer else run$finish(answer)
}

# A matrix. If `covariance_groups` splits the outputs into several groups, a
# list with a matrix for each.
read_covariance <- function(run, moments) {
  size <- moments$covaried
  products <- matrix(moments$products, size) /
    ((moments$count - 1) * moments$count)
  factor <- array(run$factor, dim(run$index))
  among <- function(kept) {
    index <- run$index[kept]
    products[(index - 1) %% size + 1, index, drop = FALSE] *
      outer(factor[kept], factor[kept])
  }
  if (ncol(products) == size) {
    return(among(which(run$index <= size)))
  }
  lapply(seq(0, ncol(products) - 1, size), function(i) among(i + 1:size))
}

# The needed growth is itself an estimate. So a run aims a little past it, and
# looks again before it has grown much.
batch_growth <- c(spare = 1.1, least = 1.2, most = 8)

# Adds batches until every interval is narrow enough. Their sizes follow from
# the results alone, so a seed reproduces a run that meets its target.
simulate_to_precision <- function(run, job, settings) {
  moments <- no_moments()
  batch <- first_batch(run$plan, settings)
  repeat {
    more <- run_batch(job, moments$count, batch, settings)
    moments <- engine_merge(list(moments, more))
    answer <- read_moments(run, moments)
    growth <- needed_growth(answer, settings)
    if (more$count == batch && growth <= 1) {
      return(answer)
    }
    if (more$count < batch || wall_time() > settings$deadline) {
      return(c(answer, shortfall = stop_reason(settings)))
    }
    if (only_zeros_remain(answer, settings)) {
      return(c(answer, shortfall = "zero"))
    }
    growth <- max(batch_growth[["spare"]] * growth, batch_growth[["least"]])
    batch <- ceiling(answer$reps * (min(growth, batch_growth[["most"]]) - 1))
    batch <- min(batch, settings$most_reps - answer$reps)
    if (batch == 0) {
      return(c(answer, shortfall = "size"))
    }
  }
}

# Enough to judge a variance by, unless that would take over a second.
first_batch_size <- c(reps = 1e4, work = 1e8)

first_batch <- function(plan, settings) {
  if (settings$reps_given) {
    return(settings$reps)
  }
  reps <- max(round(first_batch_size[["work"]] / plan$work), fewest_short_reps)
  min(reps, first_batch_size[["reps"]])
}

# By what factor each estimate needs more replications.
growth_by_estimate <- function(answer, settings) {
  margin <- half_width(answer$error, answer$reps, settings$level)
  # A derivative that cancels to zero is left with rounding errors.
  largest <- max(abs(answer$estimate), 0, na.rm = TRUE)
  cancelled <- 1e-13
  margin[margin < cancelled * largest] <- 0
  ifelse(margin == 0, 0, (margin / (settings$rel_error * answer$estimate))^2)
}

needed_growth <- function(answer, settings) {
  if (answer$reps < 2) {
    return(Inf)
  }
  max(growth_by_estimate(answer, settings), 0, na.rm = TRUE)
}

# No number of replications makes a relative error small if the truth is zero.
# Give up on an estimate that is still within its noise after very many.
zero_evidence <- c(reps = 1e7, errors = 4)

only_zeros_remain <- function(answer, settings) {
  unmet <- which(growth_by_estimate(answer, settings) > 1)
  noise <- zero_evidence[["errors"]] * answer$error[unmet]
  answer$reps >= zero_evidence[["reps"]] &&
    all(abs(answer$estimate[unmet]) < noise)
}

# Control variates -------------------------------------------------------------

# A short pilot run finds the multiples of the controls that leave the least
# variance. src/6-methods/common/controlled.h describes the pilot's outputs.

# Past so many values, the pilot would cost more than the controls save.
most_controlled_values <- 1e4

# The pilot takes one `part` in so many of the replications, from `usual` to
# `most`. Multiples from under the `fewest` could add more noise than they
# remove.
pilot_size <- c(part = 16, usual = 512, most = 32768, fewest = 200)

# Its replications are numbered past any that a run can reach. The multiples are
# then independent of the run, which stays unbiased.
first_pilot_replication <- 2^50

control_multiples <- function(run, settings) {
  values <- max(run$index)
  none <- numeric(values * run$controls)
  reps <- max(settings$reps %/% pilot_size[["part"]], pilot_size[["usual"]])
  reps <- min(reps, pilot_size[["most"]], settings$reps)
  if (reps < pilot_size[["fewest"]]) {
    return(none)
  }
  pilot <- run_batch(
    new_job(run$plan, settings$seed), first_pilot_replication, reps,
    preliminary_settings(settings)
  )
  if (pilot$count < pilot_size[["fewest"]]) {
    return(none)
  }
  means <- matrix(pilot$mean, ncol = values)
  as.vector(regress_on_controls(means, run$controls))
}

# A control is explained by the earlier ones if they leave this share of its
# variance.
explained_share <- 1e-6

# Least squares for all values at once. A control that is constant, or that the
# earlier ones explain, gets no weight.
regress_on_controls <- function(means, count) {
  # The row of `means` that holds the mean of control j, or of the value if j is
  # 0.
  own <- function(j) if (j == 0) 1 else 2 + (j - 1) * (j + 4) / 2
  covariance <- function(j, i) {
    means[own(max(i, j)) + 1 + min(i, j), ] - means[own(i), ] * means[own(j), ]
  }
  equations <- lapply(seq_len(count), function(j) {
    do.call(rbind, lapply(c(seq_len(count), 0), covariance, j = j))
  })
  for (j in seq_len(count)) {
    pivot <- equations[[j]][j, ]
    inverse <- ifelse(pivot > explained_share * covariance(j, j), 1 / pivot, 0)
    equations[[j]] <- equations[[j]] * rep(inverse, each = count + 1)
    for (i in setdiff(seq_len(count), j)) {
      multiple <- rep(equations[[i]][j, ], each = count + 1)
      equations[[i]] <- equations[[i]] - multiple * equations[[j]]
    }
  }
  multiples <- do.call(rbind, lapply(equations, function(x) x[count + 1, ]))
  ifelse(is.finite(multiples), multiples, 0)
}
