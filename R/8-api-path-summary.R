#' The mean of the estimates along a path
#'
#' Averages the estimates of [path_derivatives()] over customers. Neighbouring
#' customers are far from independent, so the standard error comes from the
#' spread between groups or, with only one group, between batches of consecutive
#' customers. Long busy periods are rare and count for much, so the interval
#' reaches further on the side to which the batches are skewed.
#'
#' An interval needs many busy periods, and about nine times as many for each
#' order past the first. With Poisson arrivals and exponential services, orders
#' 1 and 2 need about 400 and 3,300 customers at a load of 0.5, and 3,600 and
#' 32,000 at 0.8. Groups need fewer: 5 will do for order 1, and 25 for order 2.
#'
#' @param object A result of [path_derivatives()].
#' @inheritParams queue_derivatives
#' @param ... Must be empty.
#' @return A tibble with `term`, `order`, `method`, `estimate`, `std.error`,
#'   `conf.low`, `conf.high`, `customers`, `batches` (the number of groups or
#'   batches) and `trusted`. That is `FALSE`, with a warning, where the log is
#'   too short for the interval. It has a [plot()][plot.queuegrad_estimates]
#'   method.
#' @examples
#' set.seed(1)
#' log <- data.frame(interarrival = rexp(5000, 0.5), service = rexp(5000))
#' model <- gg1(rv_exp(rate = 0.5), rv_exp(mean = 1))
#' summary(path_derivatives(model, log, "service.mean", order = 0:2))
#' @export
summary.queuegrad_path <- function(object, ...,
                                   conf.level = 0.95) { # nolint
  check_dots_empty(...)
  level <- check_level(conf.level)
  check_columns(object, c("term", "order", "method", "estimate"))
  path <- plain_rows(object)
  rows <- path_means(path, level)
  log <- result_attr(object, "log")
  # Without any spread, there is no telling how rare the exceptions are.
  rows$trusted <- rows$trusted & (rows$std.error > 0) %in% TRUE &
    if (is.null(log)) FALSE else has_enough_data(
      rows, length(unique(object[["group"]])) > 1, log, attr(object, "model"),
      attr(object, "measure")
    )
  if (is.null(log)) {
    warn_queuegrad("batches", c(
      "These rows were stacked or relabelled, and have no one log by which to
       judge the intervals.",
      i = "Summarise each path, and stack the summaries."
    ))
  } else if (!all(rows$trusted)) {
    warn_queuegrad("batches", c(
      "The log is too short for its load, so the intervals may be too narrow at
       order {describe_value(unique(rows$order[!rows$trusted]))}.",
      i = "The estimates are still the log's own. For what the queue does in the
           long run, use more days, or {.fn queue_derivatives} on a fitted
           model."
    ))
  }
  new_result(rows, "queuegrad_path_summary", path = path)
}

path_keys <- c("term", "order", "method")

path_means <- function(path, level) {
  sets <- vctrs::vec_group_loc(path[path_keys])$loc
  bind_tables(lapply(sets, function(rows) {
    tibble::as_tibble(c(
      path[rows[[1]], path_keys],
      batch_mean(path$estimate[rows], path[["group"]][rows], level)
    ))
  }))
}

# The interval follows the skew of the batches, so another level needs the path.
#' @export
tidy.queuegrad_path_summary <- function(x, ..., conf.int = TRUE, # nolint
                                        conf.level = NULL) { # nolint
  rows <- plain_rows(x)
  if (!is.null(conf.level)) {
    path <- needed_attr(x, "path", "path, which another level needs")
    means <- path_means(path, check_level(conf.level))
    own <- vctrs::vec_match(rows[path_keys], means[path_keys])
    rows[interval_columns] <- means[own, interval_columns]
  }
  tidy_rows(rows, conf.int, ...)
}
