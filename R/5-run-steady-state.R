# Steady state from finite runs. The model gives a first length for the warm-up,
# and the run checks it: if a shorter one would have moved the estimates by a
# fair share of their standard errors, the length is doubled.

longest_warmup <- c(window = 1e6, series = 1e9)

# The customers after which the start from empty accounts for only `share` of a
# derivative of this order. It adds the time that the walk's drift needs to
# overcome its spread to the time it needs to work off one very long service.
settling_length <- function(model, order, share) {
  service <- spec_at(model, "service", Inf)
  arrival <- spec_at(model, "arrival", Inf)
  drift <- spec_mean(arrival) - spec_mean(service)
  decay <- drift^2 / (2 * (spec_variance(arrival) + spec_variance(service)))
  diffusion <- stats::qgamma(share, max(order, 1) - 0.5, lower.tail = FALSE)
  ceiling(
    diffusion / decay + long_service(service, share) / drift
  ) + 4 * order +
    8
}

# The time beyond which services make up only `share` of their second moment,
# which is what the mean wait depends on.
long_service <- function(spec, share) {
  chance <- 2^-(1:100)
  time <- spec_upper_quantile(spec, chance)
  beyond <- rev(cumsum(rev(chance * time^2)))
  time[[match(TRUE, beyond <= share * beyond[[1]], nomatch = length(time))]]
}

# `kind` is "window", for the mean of the customers after a warm-up, or
# "series", for Spitzer's sum cut off after that many terms.
simulate_steady <- function(request, build, settings, kind) {
  settings <- with_settings(settings, affordable = TRUE)
  attempt <- if (kind == "series") attempt_series else attempt_window
  longest <- longest_warmup[[kind]]
  warmup <- settings$warmup %||% first_warmup(request, settings, kind)
  check_limit(
    warmup, longest, "The warm-up for steady state",
    "The load is too near 1, or the times too variable, for this method."
  )
  last_try <- settings$warmup %||% min(longest, 16 * warmup)
  repeat {
    fit <- attempt(request, build, settings, warmup)
    fit$warmup <- warmup
    allowed <- 0.25 * fit$error + 1e-10 * abs(fit$estimate)
    fit$unsettled <- any(abs(fit$drift) > allowed, na.rm = TRUE)
    if (!fit$unsettled || !is.null(fit$shortfall) || 2 * warmup > last_try) {
      return(fit)
    }
    warmup <- 2 * warmup
  }
}

first_warmup <- function(request, settings, kind) {
  precision <- min(1 / sqrt(settings$reps), settings$rel_error / 2)
  # A window averages its bias away, and is checked against half its warm-up.
  # The series is checked against three quarters of its terms.
  share <- precision * if (kind == "series") 0.002 else 0.1
  settling_length(request$model, max(request$order), share)
}

attempt_series <- function(request, build, settings, terms) {
  weight <- request$weights %||% 1
  request$customer <- c(floor(0.75 * terms), terms) + 1
  request$weights <- NULL
  run <- build(request)
  run$factor <- run$factor * weight
  run$offset <- run$offset * weight
  fit <- simulate_run(run, settings)
  fit$drift <- fit$estimate[, 2] - fit$estimate[, 1]
  for (name in c("estimate", "error", "support")) {
    fit[[name]] <- fit[[name]][, 2, drop = FALSE]
  }
  last <- nrow(run$index) + seq_len(nrow(run$index))
  fit$covariance <- fit$covariance[last, last, drop = FALSE]
  fit
}

attempt_window <- function(request, build, settings, warmup) {
  window <- 8 * warmup
  weight <- (request$weights %||% 1) / window
  window_run <- function(warmup, size, skip = 0) {
    request$skip <- skip
    request$customer <- warmup + seq_len(size)
    request$weights <- rep(weight, size)
    build(request)
  }
  run <- window_run(warmup, window)
  fit <- simulate_run(run, settings)
  if (max(request$order) >= 2) {
    # The longest busy periods carry much of such an estimate, and a short run
    # that has met none of them looks sounder than it is.
    fit$least_support <- min(3e4 / fit$reps, 60)
  }

  # The same customers after the whole warm-up and after half of it. Only the
  # start of the window can differ.
  half <- ceiling(warmup / 2)
  whole <- window_run(warmup, half)
  late <- window_run(warmup - half, half, skip = half)
  check <- side_settings(settings, max(fit$reps %/% 4, min(fit$reps, 256), 2))
  fit$drift <- simulate_run(whole, check)$estimate -
    simulate_run(late, check)$estimate
  fit
}
