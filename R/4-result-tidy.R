#' A result as a plain table
#'
#' `tidy()` gives the rows of a result or a log as a plain tibble. A
#' [fit][tidy.queuegrad_fit], an [optimum][tidy.queuegrad_optimum], a
#' [schedule][tidy.queuegrad_schedule] and an [uncertainty][queue_uncertainty]
#' have tables of their own.
#'
#' `conf.level` changes the intervals alone: a staffing table's `meets` and
#' `fewest` stay as they were found. A simulated curve's band also holds its
#' direct runs, so give its level to [queue_curve()].
#'
#' @param x A result, or a log.
#' @param ... Not used. Anything here gives a warning.
#' @param conf.int Whether to keep `conf.low` and `conf.high`.
#' @param conf.level The level of the confidence intervals. The default is the
#'   one with which the result was made.
#' @return `tidy()` gives a tibble with the result's columns.
#'
#'   `glance()` gives one row for a log: the numbers of `customers` and
#'   `groups`, and the means of `interarrival`, `service` and `wait`. The last
#'   is `NA` if no waits were recorded.
#' @seealso [queuegrad_results] for filtering and stacking results.
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' slopes <- queue_derivatives(model, "service.mean", 1, 2:4, seed = 1)
#' tidy(slopes, conf.level = 0.8)
#' @export
tidy.queuegrad_estimates <- function(x, ..., conf.int = TRUE, # nolint
                                     conf.level = NULL) { # nolint
  rows <- if (is.null(conf.level)) x else at_level(x, check_level(conf.level))
  tidy_rows(rows, conf.int, ...)
}

#' @export
tidy.queuegrad_hessian <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_curve <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_comparison <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_path <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_log <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_summary <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_staffing <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_schedules <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_check <- tidy.queuegrad_estimates

#' @rdname tidy.queuegrad_estimates
#' @export
glance.queuegrad_log <- function(x, ...) {
  warn_if_unused(...)
  check_columns(x, c("interarrival", "service"))
  tibble::tibble(
    customers = nrow(x), groups = length(unique(x[["group"]] %||% 1)),
    interarrival = mean(x$interarrival, na.rm = TRUE),
    service = mean(x$service), wait = mean(x[["wait"]] %||% NA_real_)
  )
}

#' @export
glance.queuegrad_part <- function(x, ...) {
  stop_queuegrad("argument", c(
    "Rows of this result were dropped or moved, so its cost, answer or verdict
     no longer describes them.",
    i = "Use the whole result."
  ))
}

# A schedule's own table is that of its search, which a part no longer has.
#' @export
tidy.queuegrad_part <- function(x, ...) {
  if (result_class(x) == "queuegrad_schedule") glance.queuegrad_part(x)
  tidy.queuegrad_estimates(x, ...)
}

tidy_rows <- function(x, has_intervals, ...) {
  warn_if_unused(...)
  is_limit <- names(x) %in% c("conf.low", "conf.high")
  plain_rows(x, !is_limit | check_flag(has_intervals, "conf.int"))
}

# A result's rows, with their intervals at another level.
at_level <- function(x, level) {
  rows <- plain_rows(x)
  check_used(level, "conf.level", "conf.low" %in% names(x), "intervals")
  check_columns(x, c(interval_columns, "std.error"))
  noisy <- which(rows$std.error > 0)
  is_curve <- inherits(x, "queuegrad_curve")
  if (is_curve && !all(rows[["method"]] %in% "exact")) {
    stop_queuegrad("argument", c(
      "A simulated curve's band holds its direct runs, so its level cannot be
       changed afterwards.",
      i = "Give {.arg conf.level} to {.fn queue_curve}."
    ))
  }
  is_summary <- inherits(x, "queuegrad_summary")
  if (!is_summary) check_columns(x, "reps")
  reps <- if (is_summary) attr(x, "reps") else rows[["reps"]]
  margin <- half_width(rows$std.error, reps %||% 0, level)[noisy]
  rows$conf.low[noisy] <- rows$estimate[noisy] - margin
  rows$conf.high[noisy] <- rows$estimate[noisy] + margin
  if (is_summary) {
    return(clip_intervals(rows, rows$measure %in% chance_measures))
  }
  is_staffing <- result_class(x) == "queuegrad_staffing"
  if (is_staffing) clip_intervals(rows, TRUE) else rows
}

chance_measures <- c("chance_of_waiting", "service_level")

# No wait is below 0, and no chance is above 1.
clip_intervals <- function(rows, is_chance) {
  rows$conf.low <- pmax(rows$conf.low, 0)
  rows$conf.high <- pmin(rows$conf.high, ifelse(is_chance, 1, Inf))
  rows
}
