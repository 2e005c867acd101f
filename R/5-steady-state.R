# Steady state from finite runs. The model gives a first length for the warm-up,
# and the run checks it: if a shorter one would have moved the estimates by a
# fair share of their standard errors, the length is doubled.

longest_warmup <- c(window = 1e6, series = 1e9)

# The number of customers after which the empty start accounts for only `share`
# of a derivative of this order. The wait moves as a random walk. This adds the
# time that its drift needs to overcome its spread to the time it needs to work
# off one very long service.
settling_length <- function(model, order, share) {
  walk <- long_run_walk(model)
  diffusion <- stats::qgamma(share, max(order, 1) - 0.5, lower.tail = FALSE)
  long <- function(moment) {
    long_service(spec_at(model, "service", Inf), share, moment)
  }
  # Several servers also take about one long service to fill up.
  filling <- if (model$servers > 1) long(1) / walk$gap else 0
  times <- relaxation(model)
  clearing <- long(2) / model$servers / times$drift
  ceiling(diffusion * times$mixing + times$rising + filling + clearing) +
    4 * order + 8
}

# The customers that the walk takes for `mixing` across the waits that it keeps
# to, and for `rising` to those from zero; and the `drift` with which it comes
# down from a long wait.
relaxation <- function(model) {
  walk <- long_run_walk(model)
  if (!loses_people(model)) {
    mixing <- 2 * walk$variance / walk$drift^2
    return(list(mixing = mixing, rising = 0, drift = walk$drift))
  }
  # Where people leave, the drift depends on the wait. The walk's log density is
  # the integral of twice that over its variance.
  work <- (walk$gap - walk$drift) * (1 - model$balk)
  variance <- walk$variance + (work^2 + walk$gap^2) / 20
  waits <- sqrt(variance) * 2^seq(-4, 40, by = 1 / 64)
  patience <- if (!is.null(model$patience)) {
    spec_upper_quantile(model$patience[[1]], stats::ppoints(100))
  }
  stays <- 1 - findInterval(waits, sort(as.double(patience))) / 100
  drift <- walk$gap - work * stays * (waits <= (model$room + 1) * work)
  height <- -cumsum(diff(c(0, waits)) * 2 * drift / variance)
  usual <- range(waits[height > max(height) - 4])
  list(
    mixing = diff(usual)^2 / variance / 3 + model$servers,
    rising = 2 * usual[[1]] / max(work - walk$gap, sqrt(variance) / 20),
    drift = drift[[length(drift)]]
  )
}

# One customer's step in the wait while every server is busy: its `variance`,
# the `drift` downwards, and the mean `gap`.
long_run_walk <- function(model) {
  service <- spec_at(model, "service", Inf)
  arrival <- spec_at(model, "arrival", Inf)
  comes <- 1 - no_show_at(model, Inf)
  work <- spec_mean(service)
  spread <- comes * (spec_variance(service) + (1 - comes) * work^2)
  list(
    gap = spec_mean(arrival),
    drift = spec_mean(arrival) - comes * work / model$servers,
    variance = spec_variance(arrival) + spread / model$servers^2
  )
}

# The time beyond which services make up only `share` of a moment. The mean wait
# depends on the second moment, and the number of busy servers on the first.
long_service <- function(spec, share, moment) {
  chance <- 2^-(1:100)
  time <- spec_upper_quantile(spec, chance)
  beyond <- rev(cumsum(rev(chance * time^moment)))
  time[[match(TRUE, beyond <= share * beyond[[1]], nomatch = length(time))]]
}

# The method's `steady` is "window", for the mean of the customers after a
# warm-up, or "series", for Spitzer's sum cut off after that many terms.
simulate_steady <- function(request, build, settings, method) {
  settings <- with_settings(settings, affordable = TRUE)
  kind <- method$steady %||% "window"
  attempt <- if (kind == "series") attempt_series else attempt_window
  longest <- longest_warmup[[kind]]
  warmup <- settings$warmup %||% first_warmup(request, settings, kind)
  check_limit(
    warmup, longest, "The warm-up for steady state",
    "The load is too near 1, or the times too variable, for this method."
  )
  last_try <- settings$warmup %||% min(longest, 16 * warmup)
  repeat {
    answer <- attempt(request, build, settings, warmup, method)
    answer$warmup <- warmup
    allowed <- 0.25 * answer$error + 1e-10 * abs(answer$estimate)
    answer$unsettled <- any(abs(answer$drift) > allowed, na.rm = TRUE)
    if (!answer$unsettled || !is.null(answer$shortfall) ||
      2 * warmup > last_try) {
      return(answer)
    }
    warmup <- 2 * warmup
  }
}

first_warmup <- function(request, settings, kind) {
  precision <- min(1 / sqrt(settings$reps), settings$rel_error / 2)
  # A window can allow a larger share, since averaging over it dilutes the bias.
  # It is checked against half its warm-up, and the series against three
  # quarters of its terms.
  share <- precision * if (kind == "series") 0.002 else 0.1
  settling_length(request$model, max(request$order), share)
}

attempt_series <- function(request, build, settings, terms, method) {
  weight <- request$weights %||% 1
  run <- build(as_window(request, c(floor(0.75 * terms), terms) + 1))
  run$factor <- run$factor * weight
  run$offset <- run$offset * weight
  answer <- simulate_run(run, settings)
  answer$drift <- answer$estimate[, 2] - answer$estimate[, 1]
  for (name in c("estimate", "error", "support")) {
    answer[[name]] <- answer[[name]][, 2, drop = FALSE]
  }
  last <- nrow(run$index) + seq_len(nrow(run$index))
  answer$covariance <- answer$covariance[last, last, drop = FALSE]
  answer
}

window_multiple <- function(method, order) {
  if (is.null(method$window)) 8 else method$window(order)
}

attempt_window <- function(request, build, settings, warmup, method) {
  window <- warmup * window_multiple(method, request$order)
  weight <- (request$weights %||% 1) / window
  window_run <- function(warmup, size, skip = 0, order = request$order) {
    customer <- warmup + seq_len(size)
    window <- as_window(request, customer, rep(weight, size), skip)
    build(with_order(window, order))
  }
  answer <- simulate_run(window_run(warmup, window), settings)
  if (answer$reps < 2) {
    return(c(answer, list(drift = NA * answer$estimate)))
  }
  if (max(request$order) >= 2 && !isTRUE(method$has_light_tails)) {
    # The longest busy periods carry much of such an estimate. A short run may
    # have none of them and understate its error, so it needs more `support`.
    answer$least_support <- min(3e4 / answer$reps, 60)
  }

  # The drift compares the same customers after the whole warm-up and after half
  # of it. Only the first customers of the window can differ.
  half <- ceiling(warmup / 2)
  check <- side_settings(
    settings, max(answer$reps %/% 4, min(answer$reps, 256), 2)
  )
  start <- function(skip, ...) {
    simulate_run(window_run(warmup - skip, half, skip, ...), check)$estimate
  }
  shares_draws <- request$model$servers == 1 || max(request$order) < 2 ||
    !isTRUE(method$samples_kinks)
  answer$drift <- if (shares_draws) {
    start(0) - start(half)
  } else {
    # The engine drops branches at random here, and that noise would hide the
    # drift. So extrapolate from order 1: the relative drift grows a few times
    # with each order.
    whole <- start(0, 1L)
    share <- max(abs(whole - start(half, 1L))) / max(abs(whole)) / 16
    8^(max(request$order) - 1) * share * answer$estimate
  }
  answer
}

# The answer to a request, as simulate_run() describes it. `build(request)`
# makes the method's run for finite customers.
simulate_request <- function(request, build, settings, method) {
  build <- with_ratio(build)
  if (is_steady(request)) {
    return(simulate_steady(request, build, settings, method))
  }
  # A fitted model's day is as long as its log's, which may be very long.
  if (inherits(request$model, "queuegrad_fit")) {
    settings <- with_settings(settings, affordable = TRUE)
  }
  simulate_run(build(request), settings)
}
