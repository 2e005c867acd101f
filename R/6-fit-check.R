# queue_check(), and how its result looks.

#' Does a model reproduce a log?
#'
#' Simulates logs of the same size from the model. It sets the recorded mean
#' wait, chance of waiting, 90th percentile and any share who leave beside the
#' ranges in which 98% of those logs fall. From 300 customers on, it also
#' compares the mean wait, the share who leave and the busy servers in each of
#' up to 12 periods. If the record is outside any range, it warns.
#' [queue_fit()] runs this check on every fit.
#'
#' So that a long log does not fail by a trifle, a range always reaches 10%
#' either side of the model's mean wait or share who leave, 5% of its chance and
#' 20% of its percentile. The periods' ranges are wider, so that a sound log is
#' inside them all. A wait no longer than the log's rounding, or than a short
#' walk to a free server, counts as no wait. A log that records no waits is
#' replayed with its own number of servers. As in [queue_fit()], calls to a
#' closed desk are left out, and a short day counts only for its own hours.
#'
#' To find the cause, the record is turned into the model in steps. A cause is
#' named if its step moves the record most, and the record shows evidence of it.
#' Otherwise it is `"unknown"`. A short log can be inside its wide ranges and
#' still far from the model. There is then a warning if the order of its service
#' times clearly accounts for the difference, or if people come in batches.
#' There is always one if many people were not served in order of arrival.
#'
#' @param model A model from [queue_fit()], [gg1()] or [ggc()], in the log's
#'   unit of time.
#' @param log A log from [queue_log()]. Leave it out to see the check that a fit
#'   made of its own log.
#' @param ... Must be empty.
#' @param reps The number of logs to simulate. The default is 200, and falls to
#'   10 for the longest logs.
#' @param seed A whole number. It is fixed by default, so that the same log
#'   always gets the same verdict.
#' @param by_period If `TRUE`, give the periods' rows instead, as a plain tibble
#'   with each `period`'s `from` and `to`. These are times in a day with an
#'   arrival profile, and otherwise customers' numbers.
#' @return A tibble of class `queuegrad_check`, with a row for each `measure`:
#'   its `recorded` value, its mean under the `model`, the `low` and `high` ends
#'   of its range, and whether the record is `inside`. It prints its verdict,
#'   and has a [plot()][plot.queuegrad_fit] method. `glance()` says whether the
#'   model `reproduces` the log, and if not the likely `cause`. The warning has
#'   the class `queuegrad_warning_fit`.
#' @examples
#' # A made-up rush: 30 people in half an hour, then 30 in two hours
#' set.seed(1)
#' came <- c(runif(30, 0, 30), runif(30, 30, 150))
#' log <- queue_log(data.frame(came, took = rgamma(60, 4, 2.5)), "came", "took")
#' queue_check(gg1(rv_exp(mean = 2.5), rv_gamma(mean = 1.6, cv = 0.5)), log)
#' @export
queue_check <- function(model, log, ..., reps = NULL, seed = 1,
                        by_period = FALSE) {
  check_dots_empty(...)
  model <- check_model(model)
  check_flag(by_period, "by_period")
  if (missing(log) && is_unchanged_fit(model)) {
    check <- model$fit$check
  } else {
    check_supplied(missing(log), "log", "Read one with `queue_log()`.")
    if (!is.null(reps)) {
      reps <- check_limit(check_reps(reps), most_given_check_reps, "`reps`")
    }
    if (repeats(model)) {
      check_fit_log(log)
      log <- folded_log(log) %||% log
    }
    ledger <- ledger_of(log, model$staff %||% model$servers, model$late_start)
    check_same_unit(model, ledger)
    check <- judge_ledger(day_of_fit(model), ledger, reps, check_seed(seed))
  }
  warn_if_misfit(check)
  if (by_period) period_table(check) else check
}

# A check keeps a row of statistics for each log: some 300 MB for this many.
most_given_check_reps <- 1e6

period_table <- function(check) {
  periods <- attr(check, "periods")
  if (is.null(periods)) {
    stop_queuegrad("argument", c(
      "This check has no periods.",
      i = "They need a log of {2 * customers_per_period} customers or more. For
           a fit that was saved by an earlier release, give {.arg log} again."
    ))
  }
  periods[setdiff(names(periods), c("statistic", "label", "axis_unit"))]
}

check_same_unit <- function(model, ledger) {
  units <- c(model[["fit"]]$unit, ledger$unit)
  if (length(unique(units)) > 1) {
    stop_queuegrad("argument", c(
      "The model was fitted in {units[[1]]}, and the log is in {units[[2]]}.",
      i = "Read the log with {.code unit = \"{units[[1]]}\"}."
    ))
  }
}

#' @export
glance.queuegrad_check <- function(x, ...) {
  warn_if_unused(...)
  needed_attr(x, "simulated", "verdict")
  tibble::tibble(reproduces = is_reproduced(x), cause = likeliest_cause(x))
}

# Printing and plots -----------------------------------------------------------

#' @export
print.queuegrad_check <- function(x, ...) {
  print(plain_rows(x), ...)
  if (is_intact(x)) {
    writeLines(wrapped(c(describe_closed_calls(x), describe_check(x))))
  }
  invisible(x)
}

#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_check <- function(object, ...) { # nolint
  plot_rows(object, result_kinds$queuegrad_check$needs, ...)
  needed_attr(object, "simulated", "simulated logs")
  verdict <- if (is_part(object)) NULL else object
  draw_panels(check_panels(object), verdict) +
    ggplot2::labs(title = "The record against the model's logs")
}
