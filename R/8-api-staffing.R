#' The fewest servers that meet a service level
#'
#' Finds how many servers it takes for a share `service_level` of customers to
#' wait no longer than `threshold`, in steady state, over a day or over given
#' customers. The model's own number of servers is ignored.
#'
#' A number of servers meets the target only if its whole confidence interval
#' does. Those near the target get more replications. If one is still in doubt,
#' the answer is the next one up, with a warning. It is an error if even 2,000,
#' the limit for a model, are too few.
#'
#' @inheritParams queue_summary
#' @param service_level The share who must be seen in time, such as 0.8.
#' @param threshold The longest wait that counts as in time.
#' @param by_period For an [arrival_profile()], whether every period must meet
#'   the target, rather than the day as a whole.
#' @param conf.level The level of the interval that must clear the target. A
#'   higher one may take another server.
#' @param reps The most replications for one number of servers. The default is
#'   400,000, or fewer where that would take more than seconds.
#' @return A tibble of class `queuegrad_staffing`, with a row for the answer and
#'   for two numbers on either side:
#'
#'   * `servers` and their `load`.
#'   * The service level's `estimate`, `std.error`, `conf.low` and `conf.high`.
#'     With no steady state it is 0. At a load very near 1 it may be `NA`, with
#'     an upper bound in `conf.high`.
#'   * `meets`, which is `NA` if in doubt, and `fewest`, which marks the answer.
#'   * `method` and `reps`, and with `by_period` the worst `period`.
#'
#'   `glance()` gives the answer's row, and `plot()` draws the table.
#' @seealso [queue_summary()] for the waits with that many servers.
#' @examples
#' # 80% of calls answered within 20 seconds, in minutes
#' calls <- gg1(rv_exp(rate = 3), rv_exp(mean = 4))
#' queue_staffing(calls, Inf, service_level = 0.8, threshold = 1 / 3)
#' @export
queue_staffing <- function(model, customer, ..., service_level, threshold,
                           by_period = FALSE, method = "auto", reps = NULL,
                           seed = NULL, threads = NULL,
                           conf.level = 0.95, # nolint
                           max_time = NULL, distribute = FALSE) {
  check_dots_empty(...)
  model <- check_model(model)
  hint <- "For 80% within 20, give `service_level = 0.8, threshold = 20`."
  check_supplied(missing(service_level), "service_level", hint)
  check_supplied(missing(threshold), "threshold", hint)
  question <- list(
    model = model, readings = averaged_readings(model, customer, by_period),
    target = check_number(service_level, "service_level", interval(0, 1)),
    threshold = check_number(threshold, "threshold", at_least_zero),
    method = check_method(method, "value")
  )
  settings <- value_settings(
    reps, seed, threads, conf.level, max_time, distribute
  )
  rows <- unname(staffing_rows(question, settings))
  simulated <- Filter(function(row) !is.null(row$answer), rows)
  warn_about_answers(
    lapply(simulated, `[[`, "answer"),
    lapply(simulated, function(row) paste(row$servers, "servers")), settings
  )
  table <- staffing_table(rows)
  warn_if_in_doubt(table)
  mark_partial(settings = settings, new_result(table, "queuegrad_staffing",
    service_level = question$target, threshold = question$threshold
  ))
}

staffing_table <- function(rows) {
  table <- bind_tables(lapply(rows, function(row) {
    tibble::new_tibble(Filter(length, row[names(row) != "answer"]), nrow = 1)
  }))
  table$fewest <- seq_len(nrow(table)) == match(TRUE, table$meets)
  table[intersect(c(
    "servers", "load", "period", "estimate", "std.error", "conf.low",
    "conf.high", "meets", "fewest", "method", "reps"
  ), names(table))]
}

warn_if_in_doubt <- function(table) {
  fewest <- table$servers[table$fewest]
  if (anyNA(table$meets[table$servers < fewest])) {
    warn_queuegrad("precision", c(
      "{fewest} servers meet the target, but {fewest - 1} may too: their
       service level cannot be told from it.",
      i = "Raise {.arg reps} to settle it."
    ))
  }
}

#' @export
glance.queuegrad_staffing <- function(x, ...) {
  warn_if_unused(...)
  check_columns(x, "fewest")
  needed_attr(x, "service_level", "target")
  plain_rows(x, names(x) != "fewest")[x$fewest, ]
}
