# A fit is a model with a `day_size`, and a `fit` that says how it was made:
#   arrival, service  the fitted sides; for a profile, the first holds its gaps
#   check             the table of queue_check()
#   stated            the model's own fields as they were fitted
# and the facts about the log that its print gives.

# Fainter peaks get a profile if the waits call for one, and it does better.
fit_checked <- function(record, arrival, service, breaks, late_start, seed) {
  checked <- function(arrival) {
    model <- fit_model(record, arrival, service, breaks, late_start)
    model$fit$check <- judge_record(model, record, seed = seed)
    model
  }
  excess <- function(model) {
    waits <- unlist(model$fit$check[1, c("model", "recorded")])
    diff(log(waits + record$brief))
  }
  model <- checked(arrival)
  is_open <- identical(arrival, "auto") && !is_day(model)
  is_short <- "peaks" %in% misfit_causes(model) || excess(model) > log(1.5)
  if (is_open && is_short && peak_evidence(record) > 1e-6) {
    peaked <- checked("profile")
    peaked$fit$arrival$chosen <- "peaks"
    if (abs(excess(peaked)) < abs(excess(model))) model <- peaked
  }
  model
}

misfit_causes <- function(model) attr(model$fit$check, "causes")

fit_model <- function(record, arrival, service, breaks, late_start) {
  sides <- list(
    arrival = fit_arrivals(record, arrival, breaks),
    service = fit_side(record$work, service, "service", record$has_waits)
  )
  stream <- sides$arrival$spec
  opening <- if (is.null(late_start)) {
    find_late_start(record, if (is_profile(stream)) stream$breaks[[1]])
  } else {
    list(value = late_start, variance = 0)
  }
  model <- new_model(
    stream, sides$service$spec, record$servers, 0, 0, opening$value
  )
  model$sampling$late_start <- list(
    covariance = matrix(opening$variance), size = count_days(record)
  )
  model$day_size <- if (!is_day(model)) usual_day_size(model, record)
  model$fit <- c(
    lapply(sides, function(side) side[names(side) != "spec"]),
    record[c("unit", "changeover", "pauses", "has_waits")],
    list(
      size = length(record$day), days = count_days(record),
      is_clock_time = is_clock_time(record),
      counts = if (is_day(model)) observed_rates(record, model$profile),
      stated = stated_fields(model)
    )
  )
  class(model) <- c("queuegrad_fit", class(model))
  model
}

# A day so long that its start no longer shows is the steady state, which is
# far quicker to work out.
usual_day_size <- function(model, record) {
  size <- round(mean(day_sizes(record)))
  is_settled <- size > 2e4 && model$late_start == 0 &&
    long_run_load(model) < 1 && size > 200 * settling_length(model, 1, 0.01)
  if (is_settled) Inf else size
}

fit_arrivals <- function(record, choice, breaks) {
  gaps <- record$gap[!is.na(record$gap)]
  if (!identical(choice, "profile") && is.null(breaks)) {
    side <- fit_side(gaps, choice, "arrival", is_difference = TRUE)
    if (!identical(choice, "auto") || !has_peaks(record, side)) {
      return(side)
    }
  }
  list(
    spec = fit_profile(record, breaks), size = length(record$day),
    chosen = if (identical(choice, "auto") && is.null(breaks)) "peaks" else
      "named"
  )
}

# The arrival rate in some dozens of equal spells, for plots.
observed_rates <- function(record, profile) {
  spells <- min(max(round(length(record$time) / 10), 8), 48)
  ends <- range(profile$breaks, record$time)
  edges <- seq(ends[[1]], ends[[2]], length.out = spells + 1)
  count <- count_between(pmin(record$time, last_inside(edges)), edges)
  tibble::tibble(
    from = edges[-(spells + 1)], to = edges[-1],
    density = count / count_days(record) / diff(edges)
  )
}

stated_fields <- function(model) {
  fields <- c("servers", "no_show", "queued", "late_start", "profile")
  # An empirical law's times are too many to keep twice.
  specs <- lapply(c(model$arrival, model$service), function(spec) {
    spec[c("family", "parameters")]
  })
  c(unclass(model)[fields], specs)
}

# What was found about a fit no longer holds once a field has been changed.
is_unchanged_fit <- function(model) {
  inherits(model, "queuegrad_fit") &&
    identical(stated_fields(model), model$fit$stated)
}

# Service times alone give a spec, which says how it was made.
fit_times <- function(times, service) {
  side <- fit_side(times, service, "service", is_difference = FALSE)
  structure(
    side$spec,
    fit = side[names(side) != "spec"],
    class = c("queuegrad_fitted_rv", "queuegrad_rv")
  )
}
