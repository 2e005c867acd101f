# Why a record falls outside a model's range. The record is turned into the
# model a step at a time, and the blame goes to the steps that move it most.

# The table of check_record(), with the `causes` of any misfit.
judge_record <- function(model, record, reps = NULL, seed = 1) {
  check <- check_record(model, record, reps, seed)
  if (!all(check$inside)) {
    attr(check, "causes") <- find_causes(model, record, check, seed)
  } else if (does_order_matter(model, record, check, seed)) {
    attr(check, "causes") <- "dependent"
  }
  check
}

# A function that draws `count` times from a spec, afresh at each call. The
# engine's streams leave R's generator alone.
new_sampler <- function(seed) {
  calls <- 0
  function(spec, count) {
    calls <<- calls + 1
    request <- check_request(gg1(spec, spec), "late_start", 0, 2)
    plan <- series_run(request, no_term, 0L, "leibniz")$plan
    job <- new_job(plan, (seed %% 2^32) * 2^20 + calls)
    engine_sample(job, count, 1) * time_unit(request$model)
  }
}

draw_side <- function(specs, customer, draw) {
  if (length(specs) == 1) {
    return(draw(specs[[1]], length(customer)))
  }
  times <- numeric(length(customer))
  which <- pmin(customer, length(specs))
  for (rows in split(seq_along(which), which)) {
    times[rows] <- draw(specs[[which[[rows[[1]]]]]], length(rows))
  }
  times
}

# A short log's range is wide enough to hide a model that is far off. A sharper
# test keeps the arrivals, and asks if the record is more extreme than 98% of
# other orders of its services.
does_order_matter <- function(model, record, check, seed) {
  ratio <- function(a, b) log((a + record$brief) / (b + record$brief))
  miss <- ratio(check$recorded[[1]], check$model[[1]])
  size <- length(record$work)
  if (abs(miss) < log(1.4) || size > 2e4 || length(model$service) > 1) {
    return(FALSE)
  }
  luck <- matrix(new_sampler(seed + 1)(rv_unif(0, 1), 199 * size), size)
  waits <- apply(cbind(seq_len(size), luck), 2, function(luck) {
    mean(replay_days(record, record$work[order(luck)], model$servers))
  })
  shares <- ratio(waits[[1]], waits[-1]) / miss
  mean(shares <= 0) < 0.02 && stats::median(shares) > 0.5
}

find_causes <- function(model, record, check, seed) {
  failed <- match(FALSE, check$inside)
  draw <- new_sampler(seed + 1)
  size <- length(record$day)
  origin <- model$profile$breaks[1] %||%
    record$time[record$customer == 1][record$day]
  opening <- origin + model$late_start
  replayed <- function(work, rounds = min(ceiling(1e5 / size), 30)) {
    mean(vapply(seq_len(rounds), function(round) {
      wait <- replay_days(record, work(), model$servers, opening)
      wait_statistics(wait, record$brief)[[failed]]
    }, numeric(1)))
  }
  values <- c(
    check$recorded[[failed]],
    replayed(function() record$work, 1),
    replayed(function() record$work[order(draw(rv_unif(0, 1), size))]),
    replayed(function() draw_side(model$service, record$customer, draw)),
    check$model[[failed]]
  )
  is_above <- values[[1]] > values[[5]]
  moves <- -diff(log(values + 0.02 * max(values[c(1, 5)]))) * (2 * is_above - 1)
  causes <- c(
    server_cause(model, record, is_above),
    if (is_above || are_services_dependent(record)) "dependent" else "left",
    service_cause(model, record),
    arrival_cause(model, record, is_above, check)
  )
  blamed <- order(-moves)[seq_len(sum(moves >= max(moves) / 3))]
  has_outlier <- size >= 30 && max(record$work)^2 > sum(record$work^2) / 2
  c(
    if (has_outlier) "outlier" else utils::head(unique(causes[blamed]), 2),
    if (record$dropped > size / 20) "dropped"
  )
}

# The same arrivals and services, replayed, do not give the recorded waits.
server_cause <- function(model, record, is_above) {
  opening <- find_late_start(record, model$profile$breaks[1])$value
  if (abs(opening - model$late_start) > mean(record$work)) {
    "opening"
  } else if (!is_above) {
    "servers"
  } else if (model$servers > 1 || record$is_staffing_varied) {
    "staffing"
  } else {
    "pauses"
  }
}

service_cause <- function(model, record) {
  mean <- spec_mean(spec_at(model, "service", Inf))
  is_short <- mean(record$work) - mean > record$changeover / 2
  if (is_short && record$changeover > mean / 50) "changeovers" else "service"
}

# Shuffling the services also matters if it is the arrivals that follow them.
are_services_dependent <- function(record) {
  work <- rank(record$work)
  size <- length(work)
  before <- cbind(work[-size], rank(record$wait)[-1])
  correlation <- suppressWarnings(stats::cor(work[-1], before))
  any(abs(correlation) > 3 / sqrt(size), na.rm = TRUE)
}

arrival_cause <- function(model, record, is_above, check) {
  gaps <- record$gap[!is.na(record$gap)]
  ratio <- if (is_day(model)) {
    length(record$day) / simulated_size(model, record)
  } else {
    mean(vapply(model$arrival, spec_mean, 1)[
      pmin(record$customer[!is.na(record$gap)], length(model$arrival))
    ]) / mean(gaps) / (1 - no_show_at(model, Inf))
  }
  if (isTRUE(abs(log(ratio)) > 0.03 + 2 / sqrt(length(gaps)))) {
    "rate"
  } else if (!is_above) {
    "left"
  } else if (!is_day(model) && would_profile_help(model, record, check)) {
    "peaks"
  } else if (days_differ(model, record)) {
    "days"
  } else {
    "bursts"
  }
}

# Peaks come back each day, so a profile would close much of the gap in the
# mean wait. Bursts do not.
would_profile_help <- function(model, record, check) {
  if (peak_evidence(record) <= 1e-6) {
    return(FALSE)
  }
  peaked <- new_model(
    fit_profile(record), utils::tail(model$service, 1), model$servers, 0,
    model$queued, model$late_start
  )
  wait <- check_record(peaked, record, reps = 10)$model[[1]]
  wait^3 > check$model[[1]]^2 * check$recorded[[1]]
}

# Whether the numbers of arrivals vary far more between days than between the
# quarters of one. A profile's quarters hold equal shares of all arrivals.
days_differ <- function(model, record) {
  days <- count_days(record)
  elapsed <- record$time - record$time[record$customer == 1][record$day]
  span <- pmax(elapsed[cumsum(day_sizes(record))], 1e-300)
  place <- elapsed / span[record$day]
  if (is_day(model)) {
    place <- rank(record$time) / length(record$time)
    span[] <- 1
  }
  quarter <- pmax(ceiling(4 * place), 1)
  count <- matrix(tabulate(4 * record$day - 4 + quarter, 4 * days), 4)
  spread <- function(count, expected) sum((count - expected)^2 / expected)
  within <- spread(count, rep(colMeans(count), each = 4)) / (3 * days)
  between <- spread(colSums(count), sum(count) * span / sum(span)) / (days - 1)
  days > 1 && between > max(within, 1) * stats::qf(0.999, days - 1, 3 * days)
}
