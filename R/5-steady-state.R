# Steady state from finite runs. The model gives a first length for the warm-up,
# and the run checks it: if a shorter one would have moved the estimates by a
# fair share of their standard errors, the length is doubled.

longest_warmup <- c(window = 1e6, series = 1e9)

# A repeating day's warm-up has at most so many customers, and so many periods,
# each of which takes room in every lane.
day_warmup_limits <- c(customers = 2e7, periods = 2e5)

most_warmup_days <- function(model) {
  each <- c(day_arrivals(model), length(model$profile$rate))
  max(floor(min(day_warmup_limits / each)), 2)
}

check_warmup_days <- function(days, model) {
  check_limit(
    days, most_warmup_days(model), "The warm-up for a repeating day, in days,",
    "The day's load is too near 1, or its times too long, to simulate."
  )
}

# How long to warm up ----------------------------------------------------------

# Even a queue that forgets at once gets so many customers, and more for each
# order, since a derivative reaches further back.
least_warmup <- c(base = 8, per_order = 4)

# The number of customers after which the empty start accounts for only `share`
# of a derivative of this order. The wait moves as a random walk. This adds the
# time that its drift needs to overcome its spread to the time it needs to work
# off one very long service.
settling_length <- function(model, order, share) {
  walk <- long_run_walk(model)
  service <- spec_at(model, "service", Inf)
  times <- relaxation(model)
  diffusion <- stats::qgamma(share, max(order, 1) - 1 / 2, lower.tail = FALSE)
  # Several servers also take about one long service to fill up.
  filling <- 0
  if (model$servers > 1) {
    filling <- long_service(service, share, moment = 1) / walk$gap
  }
  clearing <- long_service(service, share, moment = 2) / model$servers /
    times$drift
  ceiling(diffusion * times$mixing + times$rising + filling + clearing) +
    least_warmup[["per_order"]] * order + least_warmup[["base"]]
}

# The same for a repeating day, in whole days. Over many days the wait moves as
# in a steady queue with the day's mean capacity, whose gaps are uneven enough
# to vary the days' totals as their level does. The first day allows for the
# peaks.
settling_days <- function(model, order, share) {
  profile <- model$profile
  count <- sum(period_counts(profile))
  gaps <- rv_gamma(
    mean = 1 / average_rate(profile), cv = sqrt(1 + day_cv(model)^2 * count)
  )
  steady <- model_with(model,
    arrival = list(gaps), servers = mean_capacity(model), profile = NULL,
    staff = NULL
  )
  ceiling(settling_length(steady, order, share) / count)
}

# The customers that the walk takes for `mixing` across the waits that it keeps
# to, and for `rising` to those from zero; and the `drift` with which it comes
# down from a long wait.
relaxation <- function(model) {
  walk <- long_run_walk(model)
  if (loses_people(model)) {
    return(desk_relaxation(model, walk))
  }
  mixing <- 2 * walk$variance / walk$drift^2
  list(mixing = mixing, rising = 0, drift = walk$drift)
}

# The waits at which a desk's drift is found, in standard deviations of a step:
# from well below one step to beyond any line, about 1% apart.
drift_grid <- 2^seq(-4, 40, by = 1 / 64)

# The walk keeps to the waits whose log density is within this of the highest,
# which for a normal law is nearly three standard deviations each way.
usual_log_drop <- 4

# Whether someone stays is random even if no time is. So a step's variance, and
# its net drift, are taken as at least one part in so many of its own size.
least_step_part <- 20

# Where people leave, the drift depends on the wait. The walk's log density is
# the integral of twice that over its variance.
desk_relaxation <- function(model, walk) {
  work <- (walk$gap - walk$drift) * (1 - model$balk)
  variance <- walk$variance + (work^2 + walk$gap^2) / least_step_part
  waits <- sqrt(variance) * drift_grid
  joins <- share_who_last(model, waits)
  joins[waits > (model$room + 1) * work] <- 0
  drift <- walk$gap - work * joins
  height <- -cumsum(diff(c(0, waits)) * 2 * drift / variance)
  usual <- range(waits[height > max(height) - usual_log_drop])
  climb <- max(work - walk$gap, sqrt(variance) / least_step_part)
  # A walk mixes over a range in about a third of its squared width.
  crossing <- diff(usual)^2 / variance / 3
  list(
    mixing = crossing + model$servers, rising = 2 * usual[[1]] / climb,
    drift = drift[[length(drift)]]
  )
}

# The share whose patience outlasts each wait, to the nearest per cent.
share_who_last <- function(model, waits, cells = 100) {
  if (is.null(model$patience)) {
    return(rep(1, length(waits)))
  }
  patiences <- spec_upper_quantile(model$patience[[1]], stats::ppoints(cells))
  1 - findInterval(waits, sort(patiences)) / cells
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

# Halving chances, down to where even a wide lognormal has no moment left.
tail_chances <- 2^-(1:100)

# The time beyond which services make up only `share` of a moment. The mean wait
# depends on the second moment, and the number of busy servers on the first.
long_service <- function(spec, share, moment) {
  time <- spec_upper_quantile(spec, tail_chances)
  beyond <- rev(cumsum(rev(tail_chances * time^moment)))
  time[[match(TRUE, beyond <= share * beyond[[1]], nomatch = length(time))]]
}

# The bias that a first warm-up allows, as a share of the relative standard
# error. A window can allow more, since averaging over it dilutes the bias.
allowed_start_bias <- c(window = 0.1, series = 0.002, days = 0.1)

first_warmup <- function(request, settings, kind) {
  precision <- min(1 / sqrt(settings$reps), settings$rel_error / 2)
  share <- precision * allowed_start_bias[[kind]]
  settle <- if (kind == "days") settling_days else settling_length
  settle(request$model, max(request$order), share)
}

# The runs ---------------------------------------------------------------------

# The answer to a request, as simulate_run() describes it. `build(request)`
# makes the method's run for finite customers.
simulate_request <- function(request, build, settings, method) {
  build <- with_ratio(build)
  if (warms_up(request)) {
    return(simulate_steady(request, build, settings, method))
  }
  # A day may have very many customers, and so may a fitted model's log.
  if (is_day(request$model) || inherits(request$model, "queuegrad_fit")) {
    settings <- with_settings(settings, affordable = TRUE)
  }
  simulate_run(build(request), settings)
}

# A bias of this many standard errors takes under 1% off an interval's coverage.
settled_drift <- 0.25

# A warm-up that still shows after four doublings has been misjudged, and the
# user is told.
most_warmup_growth <- 2^4

# The method's `steady` is "window", for the mean of the customers after a
# warm-up, or "series", for Spitzer's sum cut off after that many terms. A
# repeating day is read after a warm-up of "days".
simulate_steady <- function(request, build, settings, method) {
  settings <- with_settings(settings, affordable = TRUE)
  model <- request$model
  check_days_settle(model)
  kind <- if (repeats(model)) "days" else method$steady %||% "window"
  attempt <- switch(kind,
    series = attempt_series,
    window = attempt_window,
    days = attempt_days
  )
  warmup <- settings$warmup %||% first_warmup(request, settings, kind)
  if (kind == "days") {
    longest <- most_warmup_days(model)
    check_warmup_days(warmup, model)
  } else {
    longest <- longest_warmup[[kind]]
    check_limit(
      warmup, longest, "The warm-up for steady state",
      "The load is too near 1, or the times too variable, for this method."
    )
  }
  last_try <- settings$warmup %||% min(longest, most_warmup_growth * warmup)
  repeat {
    answer <- attempt(request, build, settings, warmup, method)
    answer$warmup <- warmup
    allowed <- settled_drift * answer$error +
      sum_rounding * abs(answer$estimate)
    answer$unsettled <- any(abs(answer$drift) > allowed, na.rm = TRUE)
    can_go_on <- is.null(answer$shortfall) && 2 * warmup <= last_try
    if (!answer$unsettled || !can_go_on) {
      return(answer)
    }
    warmup <- 2 * warmup
  }
}

# Days are long, so their check takes one `part` in so many of the replications,
# and `fewest` will do. A derivative's drift, in its own standard errors, grows
# by about the `growth` with each order.
days_check <- c(part = 8, fewest = 32, growth = 2)

# The drift is that of the wait, on the same draws, if the warm-up were twice as
# long. Other measures and orders take it in proportion to their errors.
attempt_days <- function(request, build, settings, days, method) {
  answer <- simulate_run(build(with_warmup_days(request, days)), settings)
  if (answer$reps < 2 || !settings$checks_warmup) {
    return(c(answer, list(drift = NA * answer$estimate)))
  }
  model <- request$model
  # With no room to wait there is still a chance of being turned away.
  measure <- if (is.finite(model$room)) "chance_of_waiting" else "wait"
  plain <- new_request(
    model, list(no_term), 0L, measure_fields(measure),
    averaged_readings(model, by_period = is_by_period(request))
  )
  reps <- max(answer$reps %/% days_check[["part"]], days_check[["fewest"]])
  check <- with_settings(side_settings(settings, reps), effort = 1)
  runs <- lapply(c(0, days), function(quiet) {
    longer <- with_warmup_days(plain, 2 * days, quiet)
    simulate_run(series_run(longer, no_term, 0L, "radial"), check)
  })
  change <- abs(runs[[1]]$estimate - runs[[2]]$estimate)
  error <- runs[[1]]$error * sqrt(reps / answer$reps)
  errors <- max(change[error > 0] / error[error > 0], 0, na.rm = TRUE)
  growth <- days_check[["growth"]]^max(request$order)
  c(answer, list(drift = errors * growth * answer$error))
}

# The series is checked against the sum of this share of its terms.
checked_terms_share <- 3 / 4

attempt_series <- function(request, build, settings, terms, method) {
  weight <- total_weight(request)
  cuts <- c(floor(checked_terms_share * terms), terms)
  run <- build(as_window(request, cuts + 1))
  run$factor <- run$factor * weight
  run$offset <- run$offset * weight
  answer <- simulate_run(run, settings)
  answer$drift <- answer$estimate[, 2] - answer$estimate[, 1]
  for (name in c("estimate", "error", "support")) {
    answer[[name]] <- answer[[name]][, 2, drop = FALSE]
  }
  last <- nrow(run$index) + seq_len(nrow(run$index))
  answer$covariance <- answer$covariance[last, last, drop = FALSE]
  answer$values <- answer$values[last, , drop = FALSE]
  answer
}

# A window is so many warm-ups long, which leaves a ninth of the work unused.
usual_window <- 8

# From order 2, the longest busy periods carry much of an estimate. A short run
# may have none of them and understate its error. So it needs this much
# `support` times replications, up to a `most`.
window_support <- c(times_reps = 3e4, most = 60)

attempt_window <- function(request, build, settings, warmup, method) {
  order <- max(request$order)
  multiple <- if (is.null(method$window)) usual_window else method$window(order)
  window <- warmup * multiple
  weight <- total_weight(request) / window
  window_run <- function(warmup, size, skip = 0, order = request$order) {
    customer <- warmup + seq_len(size)
    part <- as_window(request, customer, rep(weight, size), skip)
    build(with_order(part, order))
  }
  answer <- simulate_run(window_run(warmup, window), settings)
  if (answer$reps < 2 || !settings$checks_warmup) {
    return(c(answer, list(drift = NA * answer$estimate)))
  }
  if (order >= 2 && !isTRUE(method$has_light_tails)) {
    needed <- window_support[["times_reps"]] / answer$reps
    answer$least_support <- min(needed, window_support[["most"]])
  }

  # The drift compares the same customers after the whole warm-up and after half
  # of it. Only the first customers of the window can differ.
  half <- ceiling(warmup / 2)
  check <- side_settings(settings, drift_reps(answer$reps))
  start <- function(skip, ...) {
    simulate_run(window_run(warmup - skip, half, skip, ...), check)$estimate
  }
  drops_branches <- request$model$servers > 1 && order >= 2 &&
    isTRUE(method$samples_kinks)
  answer$drift <- if (drops_branches) {
    extrapolated_drift(start(0, 1L), start(half, 1L), order) * answer$estimate
  } else {
    start(0) - start(half)
  }
  answer
}

# The two runs share their draws, so a part of the replications will do.
drift_reps <- function(reps, part = 4) {
  max(reps %/% part, min(reps, fewest_short_reps), 2)
}

# The relative drift grows by up to this much with each order.
drift_growth <- 8

# Branches that are dropped at random would hide the drift in their noise. So
# this gives it as a share of the estimate, from the slopes after the `whole`
# warm-up and after `half`. Those cover half a warm-up of the window.
extrapolated_drift <- function(whole, half, order) {
  share <- max(abs(whole - half)) / max(abs(whole)) / (2 * usual_window)
  drift_growth^(order - 1) * share
}

# A search passes over a repeating day that would take more than so many
# `customers`, and so many `days`, to come within this `share` of settling.
slowest_settling <- c(customers = 3e5, days = 30, share = 1e-3)

can_settle <- function(model) {
  if (!repeats(model) || saturation(model) == 0) {
    return(TRUE)
  }
  limits <- as.list(slowest_settling)
  most <- max(limits$customers / day_arrivals(model), limits$days)
  has_steady_state(model) && settling_days(model, 0, limits$share) <= most
}
