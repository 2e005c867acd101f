# Takes a run to its answers. An answer has, with a column per reading:
#   estimate, error
#   support     how many replications, in effect, make up the variance
# and `reps`, `covariance` of the answers if the settings ask for it, and
# `shortfall`: NULL, or why the run ended early ("time", "zero", "interrupt").

simulate_run <- function(run, settings) {
  reps <- settings$reps
  if (settings$affordable) {
    reps <- affordable_reps(settings, run$plan$work)
  }
  fewest <- min(reps, fewest_reps(run$plan$work))
  reps <- max(ceiling(reps * settings$effort), fewest)
  settings <- with_settings(settings, reps = reps)
  runs <- settings$covariance_runs
  job <- new_job(run$plan, settings$seed,
    covaried = settings$covariance * (run$covaried %||% max(run$index)) / runs,
    covaried_runs = runs,
    multiples = as.double(
      if (!is.null(run$controls)) regress_on_controls(run, settings)
    )
  )
  if (!is.null(settings$rel_error)) {
    return(simulate_to_precision(run, job, settings))
  }
  answer <- read_moments(run, run_batch(job, 0, settings$reps, settings))
  if (answer$reps < settings$reps) {
    answer$shortfall <- stop_reason(settings)
  }
  answer
}

stop_reason <- function(settings) {
  if (settings$state$interrupted) "interrupt" else "time"
}

read_moments <- function(run, moments) {
  reps <- moments$count
  pick <- function(values) {
    array(if (reps >= 2) values[run$index] else NA_real_, dim(run$index))
  }
  second <- pmax(pick(moments$second), 0)
  answer <- list(
    estimate = run$offset + run$factor * pick(moments$mean),
    error = abs(run$factor) * sqrt(second / (reps - 1) / reps),
    support = second^2 / pick(moments$fourth),
    reps = reps, step = run$step
  )
  if (reps >= 2 && !all(is.finite(answer$estimate + answer$error))) {
    stop_queuegrad("engine", c(
      "The estimates overflowed the range of R's numbers.",
      i = "Ask for a lower order, or check the model for extreme parameters."
    ))
  }
  if (length(moments$products) > 0) {
    answer$covariance <- read_covariance(run, moments)
  }
  answer
}

# A matrix, or a list of them if the answers were covaried in several runs.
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
    if (more$count < batch || clock() > settings$deadline) {
      return(c(answer, shortfall = stop_reason(settings)))
    }
    if (only_zeros_remain(answer, settings)) {
      return(c(answer, shortfall = "zero"))
    }
    batch <- ceiling(answer$reps * (min(max(1.1 * growth, 1.2), 8) - 1))
  }
}

first_batch <- function(plan, settings) {
  if (settings$reps_given) {
    return(settings$reps)
  }
  min(1e4, max(256, round(1e8 / plan$work)))
}

# By what factor each estimate needs more replications.
growth_by_estimate <- function(answer, settings) {
  margin <- half_width(answer$error, answer$reps, settings$level)
  # A derivative that cancels to zero is left with rounding errors.
  margin[margin < 1e-13 * max(abs(answer$estimate))] <- 0
  ifelse(margin == 0, 0, (margin / (settings$rel_error * answer$estimate))^2)
}

needed_growth <- function(answer, settings) {
  if (answer$reps < 2) Inf else max(growth_by_estimate(answer, settings))
}

# No number of replications makes a relative error small if the truth is zero.
# Give up on an estimate that is still within its noise after very many.
only_zeros_remain <- function(answer, settings) {
  unmet <- growth_by_estimate(answer, settings) > 1
  answer$reps >= 1e7 && all(abs(answer$estimate[unmet]) < 4 * answer$error[unmet])
}
