# queue_fit(): from a log to a checked model.

# The call, and its tables -----------------------------------------------------

#' Fit a model to a log, and check it
#'
#' Chooses laws for the arrivals, the services and any patience, finds the
#' servers on duty and any late opening, and then runs [queue_check()]. The
#' result is a model like any other. With it `customer` may be left out, for the
#' quantity that was checked: the mean over days like the log's, which for a
#' very long one is steady state. If the check fails, every answer from the fit
#' says so.
#'
#' # How it chooses
#'
#' `"auto"` takes the exponential, gamma, lognormal, Weibull or hyperexponential
#' law with the best BIC, and states it by mean and cv. Rounded times count as
#' the intervals that they stand for, so ties and zeros do no harm. The mean is
#' that of the times, and so is the cv if no family fits them closely.
#'
#' If arrivals vary with the time of day, `"auto"` fits an [arrival_profile()]
#' instead, and puts a break wherever the rate clearly changes. A group that
#' clearly kept shorter hours than the rest counts only for its own hours.
#'
#' A server counts as there through any idle spell of up to three mean services.
#' If someone was waiting, that spell is a changeover, and is added to a
#' service, and so to a sojourn. Named servers show who was there, and otherwise
#' the number in service while someone waits does. If that number changes with
#' the time of day, the fit has a [server_profile()] and an arrival profile.
#'
#' If the log says who `left`, each of them shows their patience, and everyone
#' who was served shows that theirs was longer than their wait. A spike of
#' people who left at once becomes `balk`. Those who left a desk that had not
#' yet opened, or had closed for the day, are not demand, and are left out.
#'
#' Each input is estimated from its own data. None is tuned to match the waits.
#'
#' @param log A log from [queue_log()], or a numeric vector of service times.
#' @param arrival,service `"auto"`; a family: `"exp"`, `"gamma"`, `"lnorm"`,
#'   `"weibull"`, `"hyperexp"`, `"unif"`, `"fixed"` or `"empirical"`; or a spec,
#'   which is taken as it is. `arrival` may also be `"profile"`.
#' @param ... Must be empty.
#' @param servers `"auto"`, or as in [ggc()] in place of what the log shows.
#' @param late_start As in [ggc()], in place of what the log shows.
#' @param patience `"auto"`, one of the first five families above, or a spec.
#' @param breaks The breaks of a profile, on the scale of the log's `time`.
#' @param seed A whole number, for the check. It is fixed by default, so that
#'   the same log always gets the same verdict.
#' @return A model of class `queuegrad_fit`, which prints what was chosen and
#'   the check's verdict. It has [tidy()][tidy.queuegrad_fit],
#'   [glance()][tidy.queuegrad_fit] and [plot()][plot.queuegrad_fit] methods.
#'
#'   Service times alone give a spec with the same methods, for [gg1()] or
#'   [schedule_appointments()]. With a spec as `arrival` they give a model.
#' @seealso [queue_uncertainty()] for the error that comes from limited data,
#'   and `vignette("logs-and-curves", "queuegrad")`.
#' @examples
#' set.seed(1)
#' visits <- data.frame(came = cumsum(rexp(300, 0.2)), took = rgamma(300, 3))
#' fit <- queue_fit(queue_log(visits, "came", "took"))
#' fit
#' queue_derivatives(fit, "service.mean", 0:1, reps = 1000, seed = 1)
#'
#' # A clinic with no record of arrivals
#' queue_fit(round(rlnorm(200, 2.5, 0.45)))
#' @export
queue_fit <- function(log, arrival = "auto", service = "auto", ...,
                      servers = "auto", late_start = NULL, breaks = NULL,
                      seed = 1, patience = "auto") {
  check_dots_empty(...)
  check_supplied(missing(log), "log", "Read one with `queue_log()`.")
  arrival <- check_fit_choice(arrival, "arrival", "profile")
  service <- check_fit_choice(service, "service")
  if (is.list(patience)) {
    check_patience(patience)
  } else {
    check_choice(patience, "patience", c("auto", likelihood_families()))
  }
  if (is.null(servers) || identical(servers, "auto")) {
    servers <- NULL
  } else if (!is_staff(servers)) {
    servers <- check_servers(servers)
  }

  late_start <- check_optional(late_start, "late_start", at_least_zero)
  is_open <- is.character(arrival) && arrival %in% c("auto", "profile")
  check_used(
    breaks, "breaks", is_open && is.list(log), "a profile fitted to a log"
  )
  if (!is.list(log)) {
    given <- if (!identical(patience, "auto")) patience
    check_used(given, "patience", FALSE, "a log")
    return(fit_without_arrivals(log, arrival, service, servers, late_start))
  }
  record <- record_of(log, servers, late_start %||% 0)
  breaks <- if (!is.null(breaks)) check_fit_breaks(breaks, record)
  seed <- check_seed(seed)
  model <- fit_model(record, list(
    arrival = arrival, service = service, patience = patience,
    servers = servers, breaks = breaks, late_start = late_start
  ))
  model$fit$check <- judge_record(day_of_fit(model), record, seed = seed)

  warn_if_misfit(model$fit$check)
  if (is.null(servers) && !states_servers(log)) {
    warn_if_too_few_servers(model)
  }
  model
}

# With no waits recorded, a replay by too few servers would pass the check.
warn_if_too_few_servers <- function(model) {
  load <- load_interval(sampled_inputs(model), reach = 2.5)
  if (load[[2]] > 1) {
    warn_queuegrad("overload", c(
      "The log has {signif(load[[1]], 3)} times the work that one server can do,
       and no waits to check that against.",
      i = "If there were more servers, give {.arg servers}. If not, say so with
           {.code servers = 1}."
    ))
  }
}

check_fit_choice <- function(choice, name, more = NULL) {
  if (!is.list(choice)) {
    return(check_choice(choice, name, c(fit_choices(), more)))
  }
  if (!(name == "arrival" && is_profile(choice))) {
    as_specs(choice, name)
  }
  choice
}

fit_without_arrivals <- function(times, arrival, service, servers, late_start) {
  if (!rlang::is_bare_numeric(times)) {
    stop_argument(
      "log", "a log or a numeric vector of service times", times,
      if (is.character(times)) "Read a file with `queue_log()` first." else
        "Convert a difftime with, say, `as.numeric(x, units = \"mins\")`."
    )
  }
  check_record_times(times, "log")
  check_choice(service, "service", fit_choices())
  spec <- fit_times(as.double(times), service)
  if (is.list(arrival)) {
    return(new_model(arrival, spec, servers %||% 1, 0, 0, late_start %||% 0))
  }
  if (arrival != "auto" || !is.null(c(servers, late_start))) {
    stop_queuegrad("argument", c(
      "Service times alone say nothing about arrivals.",
      i = "For a model, give a spec, as in {.code arrival = rv_fixed(15)}."
    ))
  }
  spec
}

#' A fit as tables
#'
#' @param x A result of [queue_fit()].
#' @param conf.level The level of the confidence intervals.
#' @inheritParams tidy.queuegrad_estimates
#' @return `tidy()` gives a row for each fitted parameter: `term`, `estimate`,
#'   `std.error`, `conf.low` and `conf.high`.
#'
#'   `glance()` gives one row. For a model it has the `arrival` and `service`
#'   families, `servers`, `load`, `late_start`, the mean `changeover`, `nobs`,
#'   `days`, the `recorded_wait` and the `model_wait`, whether the model
#'   `reproduces` the log, and if not the likely `cause`. Where people left it
#'   has the `patience` family, `recorded_abandoned` and `model_abandoned`. With
#'   a server profile, `servers` is the most on duty. For service times alone it
#'   has the `service` family, `mean`, `cv` and `nobs`.
#' @examples
#' set.seed(1)
#' log <- data.frame(interarrival = rexp(99, 0.5), service = rexp(99))
#' fit <- queue_fit(log)
#' tidy(fit)
#' glance(fit)
#' @export
tidy.queuegrad_fit <- function(x, ..., conf.int = TRUE, # nolint
                               conf.level = 0.95) { # nolint
  rows <- tidy_inputs(sampled_inputs(x), check_level(conf.level))
  tidy_rows(rows, conf.int, ...)
}

#' @export
tidy.queuegrad_fitted_rv <- function(x, ...) {
  tidy.queuegrad_fit(gg1(rv_fixed(1), x), ...)
}

#' @rdname tidy.queuegrad_fit
#' @export
glance.queuegrad_fit <- function(x, ...) {
  warn_if_unused(...)
  check <- x$fit$check
  is_checked <- is_unchanged_fit(x)
  tibble::tibble(
    arrival = if (is_day(x)) "profile" else spec_at(x, "arrival", Inf)$family,
    service = spec_at(x, "service", Inf)$family, servers = x$servers,
    load = long_run_load(x), late_start = x$late_start,
    changeover = x$fit$changeover, nobs = x$fit$size, days = x$fit$days,
    recorded_wait = check$recorded[[1]],
    model_wait = if (is_checked) check$model[[1]] else NA_real_,
    reproduces = if (is_checked) is_reproduced(check) else NA,
    cause = c(if (is_checked) misfit_causes(x), NA_character_)[[1]],
    patience = x$patience[[1]]$family %||% NA_character_,
    recorded_abandoned = check$recorded[4],
    model_abandoned = if (is_checked) check$model[4] else NA_real_
  )
}

#' @export
glance.queuegrad_fitted_rv <- function(x, ...) {
  warn_if_unused(...)
  tibble::tibble(
    service = x$family, mean = spec_mean(x), cv = spec_cv(x),
    nobs = attr(x, "fit")$size
  )
}

# The model --------------------------------------------------------------------

# A fit is a model with a `fit` that says how it was made:
#   arrival, service, patience  the fitted sides
#   check             the table of queue_check()
#   stated            the model's own fields as they were fitted
# and the facts about the log that its print gives.

# `given` has the user's `arrival`, `service`, `patience`, `servers`, `breaks`
# and `late_start`.
fit_model <- function(record, given) {
  is_open <- is.character(given$arrival) || is_profile(given$arrival)
  gaps <- fit_gaps(record, given)
  servers <- given$servers %||% fit_staff(
    record, is.null(gaps) || (is_open && can_be_profile(gaps, given))
  )
  sides <- list(
    arrival = fit_arrivals(record, gaps, given, is_staff(servers)),
    service = fit_side(
      record$work[!record$left], given$service, "service", record$has_waits
    ),
    patience = fit_patience(record, given$patience)
  )
  stream <- sides$arrival$spec
  opening <- if (is.null(given$late_start)) {
    find_late_start(record, if (is_profile(stream)) stream$breaks[[1]])
  } else {
    list(value = given$late_start, variance = 0)
  }
  model <- new_model(
    stream, sides$service$spec, spanning(servers, stream), 0, 0, opening$value,
    sides$patience$spec, sides$patience$balk %||% 0
  )
  model$sampling$late_start <- list(
    covariance = matrix(opening$variance), size = count_days(record)
  )
  model$sampling$balk <- if (model$balk > 0) {
    list(
      covariance = matrix(sides$patience$balk_variance),
      size = length(record$day)
    )
  }
  model <- with_usual_day(model, record)
  model$fit <- c(
    lapply(sides, function(side) side[names(side) != "spec"]),
    record[c("unit", "changeover", "pauses", "has_waits", "walk")],
    list(
      size = length(record$day), days = count_days(record),
      is_clock_time = is_clock_time(record), stated = stated_fields(model),
      counts = if (is_day(model)) observed_rates(record, model$profile),
      has_short_days = has_short_days(record),
      batch_share = batch_share(record),
      logged_servers = if (is.null(given$servers)) range(record$count)
    )
  )
  class(model) <- c("queuegrad_fit", class(model))
  model
}

misfit_causes <- function(model) attr(model$fit$check, "causes")

# The side that is fitted to the gaps, or NULL if a profile was asked for.
fit_gaps <- function(record, given) {
  if (!identical(given$arrival, "profile") && is.null(given$breaks)) {
    fit_side(record_gaps(record), given$arrival, "arrival", TRUE)
  }
}

# Gaps as regular as appointments are no Poisson stream at all.
can_be_profile <- function(gaps, given) {
  is_profile(gaps$spec) ||
    identical(given$arrival, "auto") && spec_cv(gaps$spec) > 0.6
}

# Servers who change through the day need arrivals that have a clock too.
fit_arrivals <- function(record, gaps, given, needs_clock) {
  has_peaks <- !is.null(gaps) && identical(given$arrival, "auto") &&
    can_be_profile(gaps, given) && has_peaks(record, gaps)
  if (!is.null(gaps) && !has_peaks &&
    !(needs_clock && identical(given$arrival, "auto"))) {
    return(gaps)
  }
  spec <- fit_profile(record, given$breaks)
  spec$is_clock <- if (is_clock_time(record) && record$unit == "mins") TRUE
  list(
    spec = spec, size = length(record$day),
    chosen = if (has_peaks) "peaks" else "named"
  )
}

# A server profile whose ends cover the arrivals' day.
spanning <- function(servers, stream) {
  if (is_staff(servers) && is_profile(stream)) {
    ends <- c(1, length(servers$breaks))
    servers$breaks[ends] <- range(servers$breaks, stream$breaks)
    servers$is_clock <- servers$is_clock %||% stream$is_clock
  }
  servers
}

# Adds what R/4-fitted.R needs to ask about a day like the log's. One so long
# that its start no longer shows is the steady state, which is far quicker.
with_usual_day <- function(model, record) {
  if (is_day(model)) {
    return(model)
  }
  sizes <- day_sizes(record)
  size <- round(mean(sizes))
  is_settled <- size > 2e4 && model$late_start == 0 &&
    has_steady_state(model) && size > 200 * settling_length(model, 1, 0.01)
  model$day_size <- if (is_settled) Inf else size
  model$day_sizes <- if (!is_settled && any(sizes != size)) sort(sizes)
  if (!is_settled && has_set_hours(record)) {
    gap <- mean(record_gaps(record))
    start <- mean(first_times(record)) - gap
    lead <- find_late_start(record, start)$value - find_late_start(record)$value
    model$hours <- list(
      start = start, length = mean(day_spans(record)) + 2 * gap, lead = lead
    )
  }
  model
}

# The arrival rate in some dozens of equal spells, for plots.
observed_rates <- function(record, profile) {
  spells <- min(max(round(length(record$time) / 10), 8), 48)
  ends <- range(profile$breaks, record$time)
  edges <- seq(ends[[1]], ends[[2]], length.out = spells + 1)
  count <- count_between(pmin(record$time, last_inside(edges)), edges)
  tibble::tibble(
    from = edges[-(spells + 1)], to = edges[-1],
    density = per_observed_time(count, observed_time(record, edges))
  )
}

stated_fields <- function(model) {
  # An empirical law's times are too many to keep twice.
  specs <- lapply(c(model$arrival, model$service), function(spec) {
    spec[c("family", "parameters")]
  })
  used_fields(
    c(unclass(model)[intersect(names(features()), names(model))], specs)
  )
}

# A fit from an earlier release lacks the later features, so only those in use
# are compared.
used_fields <- function(fields) {
  fields[names(fields) %in% c("", names(queue_features(fields)))]
}

# What was found about a fit no longer holds once a field has been changed.
is_unchanged_fit <- function(model) {
  inherits(model, "queuegrad_fit") &&
    identical(stated_fields(model), used_fields(model$fit$stated))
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

# Printing ---------------------------------------------------------------------

#' @export
format.queuegrad_fit <- function(x, ...) {
  if (!is_unchanged_fit(x)) {
    return(c(NextMethod(), "It was changed after its fit, so is unchecked."))
  }
  fit <- x$fit
  c(
    describe_queue(x),
    wrapped(paste0(
      "Fitted to ", format_count(fit$size), " customers",
      if (fit$days > 1) paste(" in", format_count(fit$days), "groups"),
      if (!is.null(fit$unit)) paste(", with times in", fit$unit), "."
    )),
    if (is_day(x)) {
      describe_periods(x)
    } else {
      describe_side(x$arrival, "Gaps between arrivals")
    },
    wrapped(c(describe_choice(fit$arrival), describe_arrival_notes(x)), 2),
    describe_side(x$service, "Service"),
    wrapped(c(describe_choice(fit$service), describe_delays(fit)), 2),
    if (!is.null(x$staff)) format(x$staff),
    wrapped(describe_logged_servers(x)),
    if (!is.null(x$patience)) {
      c(
        describe_side(x$patience, "Patience"),
        wrapped(describe_choice(fit$patience), 2)
      )
    },
    if (isTRUE(x$balk > 0)) paste("Chance of balking:", short_number(x$balk)),
    if (x$late_start > 0) paste("Late start:", short_number(x$late_start)),
    if (keeps_hours(x)) {
      paste0("A day lasts ", short_number(x$hours$length), ".")
    },
    wrapped(c(describe_closed_calls(fit$check), describe_check(fit$check)))
  )
}

describe_arrival_notes <- function(model) {
  fit <- model$fit
  c(
    if (is_day(model) && isTRUE(fit$has_short_days)) {
      "Some groups kept shorter hours, so each rate is over the time that was
       observed. The model's day has all of these hours."
    },
    if (isTRUE(fit$batch_share > 0)) {
      paste0("The log has batches: ", describe_batches(fit$batch_share), ".")
    }
  )
}

describe_logged_servers <- function(model) {
  logged <- unique(model$fit$logged_servers)
  if (is.null(model$staff) && any(logged != model$servers)) {
    paste0(
      "Servers: ", model$servers, ", which best fits a log that gives ",
      paste(logged, collapse = " to "), "."
    )
  }
}

describe_periods <- function(model) {
  lines <- format(model$profile)
  if (!model$fit$is_clock_time || isTRUE(model$profile$is_clock)) {
    return(lines)
  }
  shown <- which(grepl(": rate ", lines))
  period <- as.integer(sub(":.*", "", lines[shown]))
  minutes <- model$profile$breaks * seconds_per[[model$fit$unit]] / 60
  clock <- format_clock(minutes, exact = TRUE)
  lines[shown] <- paste0(
    lines[shown], " (", clock[period], " to ", clock[period + 1], ")"
  )
  lines
}

describe_choice <- function(side) {
  ranked <- side$candidates
  c(
    switch(side$chosen,
      given = "As given, and not fitted.",
      constant = "The times are all the same.",
      peaks = "The rate varies with the time of day by more than chance.",
      likelihood = if (nrow(ranked) > 1) paste0(
        "The best of ", nrow(ranked), " families by BIC; the ",
        families()[[ranked$family[[2]]]]$label, " is ",
        format(round(diff(ranked$BIC[1:2]), 1), big.mark = ","), " behind."
      )
    ),
    if (isFALSE(side$is_close)) {
      "The times do not follow it closely. \"empirical\" keeps their shape."
    },
    if (isTRUE(side$is_coarse)) {
      "The waits are rounded too coarsely to show its shape, or any balking."
    },
    if (isTRUE(side$step > mean(side$times %||% 0) / 20)) {
      paste0("It allows for their rounding to ", signif(side$step, 2), ".")
    }
  )
}

describe_delays <- function(fit) {
  c(
    if (abs(fit$changeover) > 0.01 * mean(fit$service$times)) {
      paste0(
        "It includes a changeover of ", short_number(fit$changeover),
        " on average, and so do the model's sojourns."
      )
    },
    if (isTRUE(fit$walk > mean(fit$service$times) / 50)) {
      paste0(
        "It leaves out a wait of about ", short_number(fit$walk),
        " that people have even with a server free."
      )
    },
    if (fit$pauses > 0 && is.null(fit$stated$staff)) {
      cli::pluralize("It leaves out {fit$pauses} long pause{?s}.")
    }
  )
}

#' @export
print.queuegrad_fitted_rv <- function(x, ...) {
  NextMethod()
  side <- attr(x, "fit")
  writeLines(wrapped(indent = 2, c(
    paste("Fitted to", format_count(side$size), "times."), describe_choice(side)
  )))
  invisible(x)
}
