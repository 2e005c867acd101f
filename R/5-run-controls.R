# Control variates: finds the multiples of a run's controls that leave the least
# variance. src/6-methods/common/controlled.h describes the pilot's outputs.

# The pilot's replications are numbered past any that a run can reach. The
# multiples are then independent of the run, which stays unbiased.
regress_on_controls <- function(run, settings) {
  values <- max(run$index)
  reps <- min(max(settings$reps %/% 16, 512), 32768, settings$reps)
  # Multiples from fewer replications could add more noise than they remove.
  fewest <- 200
  pilot <- if (reps >= fewest) {
    run_batch(
      new_job(run$plan, settings$seed), 2^50, reps,
      with_settings(share_time(settings, 4), distribute = FALSE)
    )
  }
  if (!isTRUE(pilot$count >= fewest)) {
    return(numeric(values * run$controls))
  }
  means <- matrix(pilot$mean, ncol = values)
  as.vector(regress_on_controls(means, run$controls))
}

# Least squares for all values at once. A control that is constant, or that the
# earlier ones explain, gets no weight.
regress_on_controls <- function(means, count) {
  # The rows of the value, numbered 0, and of each control.
  own <- function(j) if (j == 0) 1 else 2 + (j - 1) * (j + 4) / 2
  covariance <- function(j, i) {
    means[own(max(i, j)) + 1 + min(i, j), ] - means[own(i), ] * means[own(j), ]
  }
  equations <- lapply(seq_len(count), function(j) {
    do.call(rbind, lapply(c(seq_len(count), 0), covariance, j = j))
  })
  for (j in seq_len(count)) {
    pivot <- equations[[j]][j, ]
    inverse <- ifelse(pivot > 1e-6 * covariance(j, j), 1 / pivot, 0)
    equations[[j]] <- equations[[j]] * rep(inverse, each = count + 1)
    for (i in setdiff(seq_len(count), j)) {
      multiple <- rep(equations[[i]][j, ], each = count + 1)
      equations[[i]] <- equations[[i]] - multiple * equations[[j]]
    }
  }
  multiples <- do.call(rbind, lapply(equations, function(x) x[count + 1, ]))
  ifelse(is.finite(multiples), multiples, 0)
}
