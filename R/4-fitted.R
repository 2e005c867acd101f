# What a fit brings to every question: its day, and the verdict of its check.

# The model that a question is put to. `is_default` says that no customers were
# named, so that a fit is asked about a day like its log's.
model_to_ask <- function(model, is_default, wrt = NULL, threshold = NULL,
                         may_be_own = FALSE) {
  model <- check_model(model, may_be_own)
  warn_if_doubtful(model[["fit"]], threshold)
  if (!is_default || !keeps_hours(model)) {
    return(model)
  }
  # A day has neither gaps nor numbered customers to move.
  if (any(grepl("^arrival|\\[", wrt) & wrt != "arrival.level")) {
    inform_queuegrad(c(
      "This answer is for days of the log's sizes, and not of its length.",
      i = "For more or fewer people in the same hours, use
           {.val arrival.level}."
    ))
    return(model)
  }
  day_of_fit(model)
}

# The user's `threshold`, as a plain number in the model's unit.
model_threshold <- function(threshold, model) {
  in_unit_of(threshold, model_unit(model), "threshold")
}

# A fit of steady Poisson arrivals within set hours has those `hours`: their
# `start` and `length`; the time before the first arrival, its `lead`, that a
# late start then includes; and whether the day `repeats`.
keeps_hours <- function(model) {
  !is.null(model[["hours"]]) && count_listed(model) == 1 &&
    has_property(model$arrival[[1]], "is_memoryless")
}

# The same queue with its hours as an arrival profile.
day_of_fit <- function(model) {
  if (!keeps_hours(model)) {
    return(model)
  }
  hours <- model$hours
  rate <- 1 / spec_mean(model$arrival[[1]])
  late_start <- if (model$late_start > 0) model$late_start + hours$lead else 0
  sampling <- model[["sampling"]]
  if (!is.null(sampling$arrival)) {
    # The variance of a rate, from that of the mean gap.
    sampling$arrival$covariance <- rate^4 * sampling$arrival$covariance[[1]]
  }
  profile <- arrival_profile(rate, hours$start + c(0, hours$length),
    repeats = isTRUE(hours$repeats) && late_start + model$queued == 0
  )
  model_with(model,
    profile = profile,
    late_start = late_start, sampling = sampling,
    hours = NULL, day_size = NULL, day_sizes = NULL
  )
}

# The customers of a fit's days, each weighted by the days that had so many.
usual_readings <- function(model) {
  sizes <- model[["day_sizes"]] %||% model$day_size
  if (is.infinite(model$day_size)) {
    return(list(customer = Inf, weights = 1))
  }
  reached <- rev(cumsum(rev(tabulate(sizes))))
  list(customer = as.double(seq_along(reached)), weights = reached / sum(sizes))
}

warn_if_doubtful <- function(fit, threshold) {
  causes <- attr(fit$check, "causes")
  if (!is.null(fit)) {
    threshold <- in_time_unit(threshold, fit$unit %||% "mins", "threshold")
  }
  is_too_short <- is.numeric(threshold) && isTRUE(any(threshold < fit$walk))
  if (is.null(causes) && !is_too_short) {
    return()
  }
  lines <- character()
  if (!is.null(causes)) {
    lines <- c(
      "This model's fit does not reproduce its log, and the answer leaves that
       error out.",
      i = describe_causes(fit$check)[[1]]
    )
  }
  if (is_too_short && !identical(causes[1], "everybody")) {
    lines <- c(lines, "In the log, even those who found a server free waited
      about {short_number(fit$walk)}. The model leaves that out, and so
      overstates the service level.")
  }
  warn_queuegrad("fit", lines, causes = causes %||% "everybody")
}

# A check saved by release 0.2.0 has the causes' names alone.
describe_causes <- function(check) {
  reasons <- attr(check, "reasons") %||% paste0(attr(check, "causes"), ".")
  paste(
    ifelse(seq_along(reasons) == 1, "The likely cause is", "Another is"),
    reasons
  )
}
