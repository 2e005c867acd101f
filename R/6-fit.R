# queue_fit(): from a log to a checked model.

# The call, and its tables -----------------------------------------------------

#' Fit a model to a log, and check it
#'
#' Chooses distributions for the arrivals, the services and any patience, finds
#' the servers on duty and any late opening, and then runs [queue_check()]. The
#' result is a model like any other. With it `customer` may be left out, for the
#' quantity that was checked: the mean over days like the log's, which for a
#' very long one is steady state. If the check fails, every answer from the fit
#' says so.
#'
#' # How it chooses
#'
#' `"auto"` takes the exponential, gamma, lognormal, Weibull or hyperexponential
#' distribution with the best BIC, and states it by mean and cv. Rounded times
#' count as the intervals that they stand for, so ties and zeros do no harm. The
#' mean is that of the times, and so is the cv if no family fits them closely.
#'
#' If arrivals vary with the time of day, `"auto"` fits an [arrival_profile()]
#' instead, and puts a break wherever the rate clearly changes. A group that
#' clearly kept shorter hours than the rest counts only for its own hours.
#'
#' It also fits a profile if the days differ in level, with a `day_cv`, or if
#' three or more days show that services vary with the time of day, with a
#' `service_scale`. A log that runs round the clock gets a day that `repeats`,
#' and then needs no `group` if it has dates.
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
#' @concept input modelling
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

  late_start <- in_unit_of(late_start, log_unit(log), "late_start")
  late_start <- check_optional(late_start, "late_start", at_least_zero)
  is_open <- is.character(arrival) && arrival %in% c("auto", "profile")
  check_used(
    breaks, "breaks", is_open && is.list(log), "a profile fitted to a log"
  )
  if (!is.list(log)) {
    if (!identical(patience, "auto")) {
      check_used(patience, "patience", FALSE, "a log")
    }
    return(fit_without_arrivals(log, arrival, service, servers, late_start))
  }
  seed <- check_seed(seed)
  fitted <- fit_log(log, list(
    arrival = arrival, service = service, patience = patience,
    servers = servers, breaks = breaks, late_start = late_start
  ))
  model <- fitted$model
  ledger <- fitted$ledger
  check <- judge_ledger(day_of_fit(model), ledger, seed = seed)
  model <- model_with(model, fit = c(model$fit, list(check = check)))

  warn_if_misfit(model$fit$check)
  if (is.null(servers) && !states_servers(log)) {
    warn_if_too_few_servers(model)
  }
  model
}

# A load is above 1 if it is so by this many standard errors, which a load of 1
# is in under one log in a hundred.
overload_errors <- 2.5

# With no waits recorded, a replay by too few servers would pass the check.
warn_if_too_few_servers <- function(model) {
  load <- load_interval(sampled_inputs(model), reach = overload_errors)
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
    hint <- if (is.character(times)) {
      "Read a file with `queue_log()` first."
    } else {
      "Convert a difftime with, say, `as.numeric(x, units = \"mins\")`."
    }
    wanted <- "a log or a numeric vector of service times"
    stop_argument("log", wanted, times, hint)
  }
  check_fit_times(times, "log")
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
  # A log that does not say who left has no such row, which gives NA.
  abandoned <- match("abandoned", check$measure)
  tibble::tibble(
    arrival = if (is_day(x)) "profile" else spec_at(x, "arrival", Inf)$family,
    service = spec_at(x, "service", Inf)$family, servers = x$servers,
    load = long_run_load(x), late_start = x$late_start,
    changeover = x$fit$changeover, nobs = x$fit$size, days = x$fit$days,
    recorded_wait = check$recorded[[1]],
    model_wait = if (is_checked) check$model[[1]] else NA_real_,
    reproduces = if (is_checked) is_reproduced(check) else NA,
    cause = if (is_checked) likeliest_cause(check) else NA_character_,
    patience = x$patience[[1]]$family %||% NA_character_,
    recorded_abandoned = check$recorded[abandoned],
    model_abandoned = if (is_checked) check$model[abandoned] else NA_real_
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

# The `model`, and the `ledger` that it was fitted to. `given` has the user's
# `arrival`, `service`, `patience`, `servers`, `breaks` and `late_start`.
fit_log <- function(log, given) {
  fit <- function(log) {
    ledger <- ledger_of(log, given$servers, given$late_start %||% 0)
    if (!is.null(given$breaks)) {
      given$breaks <- check_fit_breaks(given$breaks, ledger)
    }
    list(model = fit_model(ledger, given), ledger = ledger)
  }
  check_fit_log(log)
  folded <- folded_log(log)
  if (!is.null(folded) && may_repeat(folded, given)) {
    fitted <- fit(folded)
    if (repeats(fitted$model)) {
      return(fitted)
    }
  }
  fit(log)
}

# Whether a log is worth fitting as days that repeat, once it is `folded`.
may_repeat <- function(folded, given) {
  days <- c(log_clock(folded), list(
    time = folded$time, day = folded$group, customer = folded$customer
  ))
  day <- day_in(days$unit)
  fits_day <- function(breaks) is_same_length(diff(range(breaks)), day)
  if (is_staff(given$servers) && !fits_day(given$servers$breaks)) {
    return(FALSE)
  }
  if (is.numeric(given$breaks)) {
    return(isTRUE(fits_day(given$breaks)))
  }
  identical(given$arrival, "profile") || (identical(given$arrival, "auto") &&
    peak_evidence(days, peak_price) > no_evidence)
}

fit_model <- function(ledger, given) {
  gaps <- fit_gaps(ledger, given)
  servers <- given$servers %||% fit_staff(ledger, can_be_profile(gaps, given))
  arrival <- fit_arrivals(ledger, gaps, given, is_staff(servers))
  stream <- arrival$spec
  work <- unscaled_work(ledger, if (is_profile(stream)) check_profile(stream))
  sides <- list(
    arrival = arrival,
    service = fit_side(
      work[!ledger$left], given$service, "service", ledger$has_waits
    ),
    patience = fit_patience(ledger, given$patience)
  )
  if (!is.null(given$late_start) || !is.null(ledger$whole_day)) {
    opening <- list(value = given$late_start %||% 0, variance = 0)
  } else if (is_profile(stream)) {
    opening <- find_late_start(ledger, stream$breaks[[1]])
  } else {
    opening <- find_late_start(ledger)
  }
  model <- new_model(
    stream, sides$service$spec, spanning(servers, stream), 0, 0, opening$value,
    sides$patience$spec, sides$patience$balk %||% 0
  )
  if (repeats(model) && !can_settle(model)) {
    # Its days must have shed their work in some way that the log does not show.
    model <- model_with(model, profile = replace(stream, "repeats", FALSE))
  }
  sampling <- model$sampling
  sampling$late_start <- list(
    covariance = matrix(opening$variance), size = count_days(ledger)
  )
  if (model$balk > 0) {
    sampling$balk <- list(
      covariance = matrix(sides$patience$balk_variance),
      size = length(ledger$day)
    )
  }
  model <- with_usual_day(model_with(model, sampling = sampling), ledger)
  fit <- c(
    lapply(sides, function(side) side[names(side) != "spec"]),
    ledger[c("unit", "changeover", "pauses", "has_waits", "walk")],
    list(
      size = length(ledger$day), days = count_days(ledger),
      is_clock_time = has_time_of_day(ledger), stated = stated_fields(model),
      counts = if (is_day(model)) observed_rates(ledger, stream) else NULL,
      has_short_days = has_short_days(ledger),
      batch_share = batch_share(ledger),
      logged_servers = if (is.null(given$servers)) range(ledger$count) else NULL
    )
  )
  model <- model_with(model, fit = fit)
  structure(model, class = c("queuegrad_fit", class(model)))
}

# The side that is fitted to the gaps, or NULL if a profile was asked for.
fit_gaps <- function(ledger, given) {
  if (identical(given$arrival, "profile") || !is.null(given$breaks)) {
    return(NULL)
  }
  fit_side(ledger_gaps(ledger), given$arrival, "arrival", is_difference = TRUE)
}

# A profile's gaps have a cv of 1 or more. Gaps with one under this are as
# regular as appointments, and a few dozen Poisson gaps seldom are.
least_poisson_cv <- 0.6

can_be_profile <- function(gaps, given) {
  if (is.null(gaps) || is_profile(gaps$spec)) {
    return(TRUE)
  }
  identical(given$arrival, "auto") && spec_cv(gaps$spec) > least_poisson_cv
}

# The side of the `gaps`, or a profile. Servers or services that change through
# the day need one, and so do days of set hours that differ in level.
fit_arrivals <- function(ledger, gaps, given, has_staff) {
  if (!is.null(gaps) && !identical(given$arrival, "auto")) {
    return(gaps)
  }
  is_open <- can_be_profile(gaps, given)
  scaled <- NULL
  if (is_open && is.character(given$service)) {
    scaled <- service_breaks(ledger, given$breaks)
  }
  if (is.null(gaps)) {
    chosen <- "named"
  } else if (is_open && has_peaks(ledger, gaps)) {
    chosen <- "peaks"
  } else if (has_staff || !is.null(scaled) || (is_open && has_levels(ledger))) {
    chosen <- "named"
  } else {
    return(gaps)
  }
  spec <- with_day_level(fit_profile(ledger, given$breaks, scaled), ledger)
  if (!is.null(scaled)) spec <- with_service_scale(spec, ledger, scaled)
  if (has_time_of_day(ledger) && ledger$unit == "mins") {
    spec$is_clock <- TRUE
  }
  list(spec = spec, size = length(ledger$day), chosen = chosen)
}

has_levels <- function(ledger) {
  (has_set_hours(ledger) || !is.null(ledger$whole_day)) &&
    days_differ(ledger, has_profile = FALSE)
}

# A day is as good as steady state if the queue comes within `settled_error` of
# it in this share of the day. The mean wait is then off by less than that
# share.
settling_day_share <- 1 / 200
settled_error <- 0.01

# A shorter day than this is quick to ask about as it is.
least_settled_size <- 2e4

is_settled_day <- function(model, size) {
  size > least_settled_size && model$late_start == 0 &&
    has_steady_state(model) &&
    settling_length(model, 1, settled_error) < settling_day_share * size
}

# Above this load a steady day would take many days to settle.
most_repeated_load <- 0.98

# Adds what R/4-fitted.R needs to ask about a day like the log's. One so long
# that its start no longer shows is the steady state, which is far quicker.
with_usual_day <- function(model, ledger) {
  if (is_day(model)) {
    return(model)
  }
  sizes <- day_sizes(ledger)
  size <- round(mean(sizes))
  if (is_settled_day(model, size)) {
    return(model_with(model, day_size = Inf))
  }
  model <- model_with(model, day_size = size)
  if (any(sizes != size)) {
    model <- model_with(model, day_sizes = sort(sizes))
  }
  if (has_set_hours(ledger)) {
    # A day's first and last arrivals are on average one gap from its ends.
    gap <- mean(ledger_gaps(ledger))
    start <- mean(first_times(ledger)) - gap
    lead <- find_late_start(ledger, start)$value - find_late_start(ledger)$value
    model <- model_with(model, hours = list(
      start = start, length = mean(day_spans(ledger)) + 2 * gap, lead = lead
    ))
    if (!is.null(ledger$whole_day) && saturation(model) < most_repeated_load) {
      hours <- ledger$whole_day
      model <- model_with(model, hours = list(
        start = hours[[1]], length = diff(hours), lead = 0, repeats = TRUE
      ))
    }
  }
  model
}

# A plotted bar holds about this many arrivals, which give its height to a
# third. There are from 8 bars, which show a shape, to a day's half hours.
arrivals_per_bar <- 10
rate_bar_counts <- c(8, 48)

# The arrival rate in equal spells, for plots.
observed_rates <- function(ledger, profile) {
  bars <- round(length(ledger$time) / arrivals_per_bar)
  bars <- min(max(bars, rate_bar_counts[[1]]), rate_bar_counts[[2]])
  ends <- range(profile$breaks, ledger$time)
  edges <- seq(ends[[1]], ends[[2]], length.out = bars + 1)
  count <- count_within(ledger$time, edges)
  tibble::tibble(
    from = edges[-length(edges)], to = edges[-1],
    density = per_observed_time(count, observed_time(ledger, edges))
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
  if (!is.null(fields[["profile"]])) {
    fields$profile <- with_day_features(fields$profile)
  }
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
  check <- x$fit$check
  c(
    describe_queue(x), describe_fitted_log(x$fit), describe_fitted_arrivals(x),
    describe_fitted_service(x), describe_fitted_staff(x),
    describe_fitted_leaving(x), describe_fitted_hours(x),
    wrapped(c(describe_closed_calls(check), describe_check(check)))
  )
}

describe_fitted_log <- function(fit) {
  text <- paste("Fitted to", format_count(fit$size), "customers")
  if (fit$days > 1) {
    text <- paste(text, "in", format_count(fit$days), "groups")
  }
  if (!is.null(fit$unit)) {
    text <- paste0(text, ", with times in ", fit$unit)
  }
  wrapped(paste0(text, "."))
}

describe_fitted_arrivals <- function(model) {
  fit <- model$fit
  if (is_day(model)) {
    lines <- describe_periods(model)
  } else {
    lines <- describe_side(model$arrival, "Interarrival times")
  }
  notes <- describe_choice(fit$arrival)
  if (is_day(model) && isTRUE(fit$has_short_days)) {
    notes <- c(notes, "Some groups kept shorter hours, so each rate is over the
      time that was observed. The model's day has all of these hours.")
  }
  if (isTRUE(fit$batch_share > 0)) {
    batches <- describe_batches(fit$batch_share)
    notes <- c(notes, paste0("The log has batches: ", batches, "."))
  }
  c(lines, wrapped(notes, indent = 2))
}

# A profile in another unit than minutes gets its times of day added.
describe_periods <- function(model) {
  lines <- format(model$profile)
  if (!model$fit$is_clock_time || isTRUE(model$profile$is_clock)) {
    return(lines)
  }
  shown <- which(grepl("^ +[0-9]+: rate ", lines))
  period <- as.integer(sub(":.*", "", lines[shown]))
  minutes <- to_minutes(model$profile$breaks, model$fit$unit)
  times <- format_clock(minutes, exact = TRUE)
  lines[shown] <- paste0(
    lines[shown], " (", times[period], " to ", times[period + 1], ")"
  )
  lines
}

# Below these shares of the mean service, a changeover or a walk is not worth a
# line. A changeover adds to the load, and so matters sooner.
noted_changeover_share <- 0.01
noted_walk_share <- 0.02

describe_fitted_service <- function(model) {
  fit <- model$fit
  service <- mean(fit$service$times)
  notes <- describe_choice(fit$service)
  if (abs(fit$changeover) > noted_changeover_share * service) {
    notes <- c(notes, paste(
      "It includes a changeover of", short_number(fit$changeover),
      "on average, and so do the model's sojourns."
    ))
  }
  if (isTRUE(fit$walk > noted_walk_share * service)) {
    notes <- c(notes, paste(
      "It leaves out a wait of about", short_number(fit$walk),
      "that people have even with a server free."
    ))
  }
  if (fit$pauses > 0 && is.null(fit$stated$staff)) {
    pauses <- cli::pluralize("It leaves out {fit$pauses} long pause{?s}.")
    notes <- c(notes, pauses)
  }
  c(describe_side(model$service, "Service"), wrapped(notes, indent = 2))
}

describe_fitted_staff <- function(model) {
  if (!is.null(model$staff)) {
    return(format(model$staff))
  }
  logged <- unique(model$fit$logged_servers)
  if (all(logged == model$servers)) {
    return(NULL)
  }
  wrapped(paste0(
    "Servers: ", model$servers, ", which best fits a log that gives ",
    paste(logged, collapse = " to "), "."
  ))
}

describe_fitted_leaving <- function(model) {
  lines <- character()
  if (!is.null(model$patience)) {
    notes <- wrapped(describe_choice(model$fit$patience), indent = 2)
    lines <- c(describe_side(model$patience, "Patience"), notes)
  }
  if (isTRUE(model$balk > 0)) {
    lines <- c(lines, paste("Chance of balking:", short_number(model$balk)))
  }
  lines
}

describe_fitted_hours <- function(model) {
  lines <- character()
  if (model$late_start > 0) {
    lines <- paste("Late start:", short_number(model$late_start))
  }
  if (keeps_hours(model)) {
    length <- short_number(model$hours$length)
    lines <- c(lines, paste0(
      "A day lasts ", length,
      if (isTRUE(model$hours$repeats)) ", and repeats." else "."
    ))
  }
  lines
}

# Rounding to less than this share of the mean hardly changes a fit.
noted_step_share <- 0.05

# How a fitted side was chosen, and what to know about it.
describe_choice <- function(side) {
  notes <- switch(side$chosen,
    given = "As given, and not fitted.",
    constant = "The times are all the same.",
    peaks = "The rate varies with the time of day by more than chance.",
    likelihood = describe_ranking(side$candidates),
    named = NULL
  )
  if (isFALSE(side$is_close)) {
    notes <- c(notes, "The times do not follow it closely. \"empirical\" keeps
      their shape.")
  }
  if (isTRUE(side$is_coarse)) {
    notes <- c(notes, "The waits are rounded too coarsely to show its shape, or
      any balking.")
  }
  is_rounded <- isTRUE(side$step > 0)
  if (is_rounded && side$step > noted_step_share * mean(side$times)) {
    step <- signif(side$step, 2)
    notes <- c(notes, paste0("It allows for their rounding to ", step, "."))
  }
  notes
}

describe_ranking <- function(ranked) {
  if (nrow(ranked) == 1) {
    return(NULL)
  }
  second <- families()[[ranked$family[[2]]]]$label
  lead <- format(round(ranked$BIC[[2]] - ranked$BIC[[1]], 1), big.mark = ",")
  paste(
    "The best of", nrow(ranked), "families by BIC; the", second, "is", lead,
    "behind."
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
