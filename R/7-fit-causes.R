# Why a record falls outside a model's range. The record is turned into the
# model a step at a time, and the blame goes to the steps that move it most.

# The table of check_record(), with the `causes` of any misfit.
judge_record <- function(model, record, reps = NULL, seed = 1) {
  check <- check_record(model, record, reps, seed)
  if (!all(check$inside)) {
    attr(check, "causes") <- find_causes(model, record, check, seed)
  }
  check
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

cause_words <- c(
  peaks = "peaks: arrivals vary with the time of day, and the model's do not.
    Fit with `arrival = \"profile\"`.",
  bursts = "bursts: people arrive in clusters more than the model's do.",
  days = "busy and quiet days: the model is their average, which hides the busy
    ones. Fit days that are alike.",
  rate = "the arrival rate, which is not the model's.",
  left = "people who left or did not join a long queue, or arrivals that are
    more regular than the model's.",
  dependent = "dependent service times: they run in slow and fast spells, or
    follow the length of the queue.",
  service = "the law of the service times. Try `service = \"empirical\"`.",
  changeovers = "changeovers: the server is busy between services, and the
    model's service times leave that out.",
  outlier = "one service far longer than the rest. Was its end recorded late?",
  pauses = "pauses: people waited while the server was free.",
  staffing = "pauses, or fewer servers on duty at times than the model has:
    people waited while it would have had one free. Fit hours with the same
    staff.",
  servers = "more servers than the model has, or service out of turn: people
    were served while it would have had none free.",
  dropped = "the many rows that were left out of the log, such as people who
    left unserved: the model knows nothing of them.",
  opening = "the opening: the servers did not start when the model's do."
)

statistic_words <- c(
  wait = "mean wait", chance_of_waiting = "chance of waiting",
  quantile = "90th percentile"
)

# The verdict as sentences.
describe_check <- function(check) {
  number <- function(x) format(signif(x, 3), scientific = 6)
  row <- check[match(FALSE, check$inside, nomatch = 1), ]
  figures <- paste0(
    "the ", if (isFALSE(attr(check, "has_waits"))) "replayed " else "recorded ",
    statistic_words[[row$measure]], " is ", number(row$recorded),
    ", and the model's logs of this size give ", number(row$model), " (",
    number(row$low), " to ", number(row$high), ")."
  )
  if (row$inside) {
    return(c(
      paste("The model reproduces the log:", figures),
      if (row$high > 4 * row$low && row$low > 0) {
        "A range so wide proves little. See `queue_uncertainty()`."
      }
    ))
  }
  causes <- gsub("\\s+", " ", cause_words[attr(check, "causes")])
  c(
    paste("The model does not reproduce the log:", figures),
    paste(
      ifelse(seq_along(causes) == 1, "The likely cause is", "Another is"),
      causes
    ),
    "`path_derivatives()` follows the record itself, and needs no such fit."
  )
}

warn_if_misfit <- function(check) {
  if (!all(check$inside)) {
    lines <- describe_check(check)
    names(lines) <- c("", rep("i", length(lines) - 1))
    warn_queuegrad("fit", lines, causes = attr(check, "causes"))
  }
}
