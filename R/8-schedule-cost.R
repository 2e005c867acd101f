# What a schedule costs, as a weighted sum of waits plus a known part. A clinic
# is everything about a schedule but its times.

new_clinic <- function(service, n, idle_cost, no_show, session, overtime_cost,
                       late_start, servers) {
  queue <- ggc(rv_fixed(0), service, servers,
    no_show = no_show, late_start = late_start
  )
  check_per_patient(queue$service, "service", n)
  check_per_patient(queue$no_show, "no_show", n)
  overtime_cost <- check_number(overtime_cost, "overtime_cost", at_least_zero)
  if (overtime_cost > 0 && is.null(session)) {
    stop_queuegrad("argument", c(
      "{.arg overtime_cost} needs a {.arg session}.",
      i = "Give the length of the session, after which overtime starts."
    ))
  }
  patients <- seq_len(n)
  means <- vapply(queue$service, spec_mean, numeric(1))
  comes <- 1 - no_show_at(queue, patients)
  list(
    queue = queue, n = n, comes = comes,
    work = comes * means[pmin(patients, length(means))],
    session = check_optional(session, "session", interval(0)),
    prices = c(
      total_wait = 1,
      idle = check_number(idle_cost, "idle_cost", at_least_zero),
      overtime = overtime_cost, end = 0
    )
  )
}

check_per_patient <- function(values, name, n) {
  if (length(values) > n) {
    stop_queuegrad("argument", c(
      "{.arg {name}} has {length(values)} elements, but there {?is/are} only {n}
       patient{?s}.",
      i = "Give one for all, or one for each."
    ))
  }
}

has_session <- function(clinic) !is.null(clinic$session)

clinic_scale <- function(clinic) {
  if (any(clinic$work > 0)) mean(clinic$work / clinic$comes) else 1
}

# The queue that the patients form.
booked_model <- function(clinic, gaps) {
  model <- clinic$queue
  fixed <- model$arrival[[1]]
  if (length(gaps) == 0) {
    return(model)
  }
  specs <- lapply(gaps, function(gap) spec_with(fixed, "value", gap))
  model_with(model, arrival = specs)
}

# The gaps, with those of the probes: extra customers who bring no work, and
# whose waits measure the work that is left. With several servers, one comes
# with the last patient and waits until all is done. Another comes when the
# session closes, or with the last patient if that is later.
probed_gaps <- function(clinic, gaps) {
  if (clinic$queue$servers > 1) {
    gaps <- c(gaps, 0)
  }
  if (has_session(clinic)) {
    gaps <- c(gaps, max(clinic$session - sum(gaps), 0))
  }
  gaps
}

# A row for each part of the cost, and a column for each patient and probe.
part_weights <- function(clinic) {
  servers <- clinic$queue$servers
  end <- if (servers > 1) clinic$n + 1 else clinic$n
  count <- if (has_session(clinic)) end + 1 else end
  none <- numeric(count)
  rbind(
    total_wait = replace(none, seq_len(clinic$n), clinic$comes),
    idle = replace(none, end, servers),
    overtime = if (has_session(clinic)) replace(none, count, 1) else none,
    end = replace(none, end, 1)
  )
}

# The known amount that each part of the cost adds to its weighted sum of waits.
known_parts <- function(clinic, gaps) {
  queue <- clinic$queue
  end <- sum(gaps) + if (queue$servers == 1) clinic$work[[clinic$n]] else 0
  c(
    total_wait = 0,
    idle = queue$servers * (end - queue$late_start) - sum(clinic$work),
    overtime = max(sum(gaps) - (clinic$session %||% Inf), 0), end = end
  )
}

cost_weights <- function(clinic) drop(clinic$prices %*% part_weights(clinic))

known_cost <- function(clinic, gaps) {
  sum(clinic$prices * known_parts(clinic, gaps))
}

# A function of the gaps that gives the request for the cost's weighted sum.
# Above order 0, its terms are the gaps and then the time left in the session.
cost_requester <- function(clinic) {
  # With several servers, the probes see only the last one to finish.
  closes_after <- if (clinic$queue$servers > 1) clinic$n else NULL
  probed_model <- function(gaps) {
    model <- booked_model(clinic, probed_gaps(clinic, gaps))
    if (is.null(closes_after)) {
      return(model)
    }
    # A probe is absent, and so brings no work.
    model_with(model, no_show = c(no_show_at(model, seq_len(clinic$n)), 1))
  }
  weights <- cost_weights(clinic)
  last <- length(weights)
  moved <- seq_len(clinic$n - 1)
  if (has_session(clinic)) {
    moved <- c(moved, last - 1)
  }
  readings <- list(customer = as.double(seq_len(last)), weights = weights)
  model <- probed_model(rep(clinic_scale(clinic), clinic$n - 1))
  parsed <- NULL
  function(gaps, order = 0) {
    if (order > 0 && is.null(parsed)) {
      parsed <<- check_terms(model, gap_names(moved))
    }
    terms <- if (order > 0) parsed else list(no_term)
    new_request(
      probed_model(gaps), terms, 0:order, measure_fields("wait"), readings,
      closes_after = closes_after
    )
  }
}

gap_names <- function(gaps) sprintf("arrival[%d].value", gaps)

# Turns the `value`, `gradient`, `hessian` and gradient `covariance` of the sum
# of waits, in the request's terms, into those of the cost, in the gaps.
cost_at <- function(clinic, gaps, waits) {
  is_over <- isTRUE(sum(gaps) >= clinic$session)
  moves <- diag(length(gaps))
  if (has_session(clinic)) {
    # A longer gap leaves less of the session, until none is left.
    moves <- rbind(moves, if (is_over) 0 else -1)
  }
  in_gaps <- function(x) if (is.null(x)) NULL else crossprod(moves, x %*% moves)
  price <- clinic$prices[["idle"]] * clinic$queue$servers
  if (is_over) {
    price <- price + clinic$prices[["overtime"]]
  }
  list(
    x = gaps, value = waits$value + known_cost(clinic, gaps),
    gradient = drop(waits$gradient %*% moves) + price,
    hessian = in_gaps(waits$hessian), covariance = in_gaps(waits$covariance),
    answer = waits$answer, error = waits$answer$error[1] %||% 0,
    reps = waits$answer$reps
  )
}
