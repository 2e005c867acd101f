#' Fit a model to a log, and check it
#'
#' Chooses a law for the arrivals and one for the services, takes the number of
#' servers and any late opening from the log, and then runs [queue_check()]. The
#' result is a model like any other. With it `customer` may be left out, for the
#' mean over a day like the log's, which for a very long one is steady state.
#'
#' # How it chooses
#'
#' `"auto"` takes the exponential, gamma, lognormal, Weibull or hyperexponential
#' law with the best BIC, and states it by mean and cv. Rounded times count as
#' the intervals that they stand for, so ties and zeros do no harm. The mean is
#' that of the times, and so is the cv if no family fits them closely.
#'
#' If arrivals vary with the time of day, `"auto"` fits an [arrival_profile()]
#' instead, and puts a break wherever the rate clearly changes.
#'
#' A changeover, the time between two services while someone waits, counts as
#' part of the service before it. A delay of more than three mean services is a
#' pause, and is left out.
#'
#' @param log A log from [queue_log()], or a numeric vector of service times.
#' @param arrival,service `"auto"`; a family: `"exp"`, `"gamma"`, `"lnorm"`,
#'   `"weibull"`, `"hyperexp"`, `"unif"`, `"fixed"` or `"empirical"`; or a spec,
#'   which is taken as it is. `arrival` may also be `"profile"`.
#' @param ... Must be empty.
#' @param servers,late_start As in [ggc()], in place of what the log shows.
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
                      servers = NULL, late_start = NULL, breaks = NULL,
                      seed = 1) {
  check_dots_empty(...)
  check_supplied(missing(log), "log", "Read one with `queue_log()`.")
  arrival <- check_fit_choice(arrival, "arrival", "profile")
  service <- check_fit_choice(service, "service")
  servers <- if (!is.null(servers)) check_servers(servers)
  late_start <- check_optional(late_start, "late_start", at_least_zero)
  is_open <- is.character(arrival) && arrival %in% c("auto", "profile")
  check_used(
    breaks, "breaks", is_open && is.list(log), "a profile fitted to a log"
  )
  if (!is.list(log)) {
    return(fit_without_arrivals(log, arrival, service, servers, late_start))
  }
  record <- record_of(log, servers)
  breaks <- if (!is.null(breaks)) check_fit_breaks(breaks, record)
  seed <- check_seed(seed)
  model <- fit_checked(record, arrival, service, breaks, late_start, seed)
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
#'   `reproduces` the log, and if not the likely `cause`. For service times
#'   alone it has the `service` family, `mean`, `cv` and `nobs`.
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
    cause = c(if (is_checked) misfit_causes(x), NA_character_)[[1]]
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
