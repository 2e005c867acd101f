#' Derivative estimates along one observed path
#'
#' Applies the estimators of [queue_derivatives()], with the same code, to given
#' gaps and service times. The model says how a parameter would have moved each
#' time, and gives the pivot's density. If it is the model that made the log,
#' each `"leibniz"` or `"spa"` estimate is unbiased but noisy; `summary()`
#' averages them.
#'
#' If the log has recorded waits, order 0 equals them. The derivatives hold the
#' log's delays and its order of service fixed. A log shows who came and when
#' the servers started, so the model's `no_show`, `queued` and `late_start` play
#' no part. A model from [queue_fit()] counts its changeover as service, here
#' too. With several servers, the estimates past the pathwise order draw among
#' the jobs that could tie, from a fixed seed.
#'
#' In a rounded log a service can end just as a customer arrives. The result is
#' then the average of counting every such server as idle and as busy. There is
#' a warning if those two are far apart, if the model's times are not on the
#' log's scale, or if several servers stood free for most of the waiting.
#'
#' @inheritParams queue_derivatives
#' @param model A model from [gg1()] or [ggc()], with the log's servers. If
#'   their number differs between groups, each group's own is used.
#' @param log A log from [queue_log()], or a data frame with a row per customer
#'   and columns `interarrival` (the gap to the next arrival) and `service`, and
#'   perhaps `wait`, `delay` and `servers`. A column `group` restarts the queue
#'   wherever it changes. The last gap of a group may be `NA`, and so may its
#'   last service time unless `measure` is `"sojourn"`.
#' @param order The orders of derivative. Order 0 is each customer's own value.
#' @param measure `"wait"`, `"sojourn"`, or `"service_level"`: whether the wait
#'   is no longer than `threshold`.
#' @param method One or more of `"leibniz"`, `"spa"`, `"ipa"` and `"fu2026"`.
#' @param ... Must be empty.
#' @param threshold For a service level, the longest wait that meets it.
#' @return A tibble of class `queuegrad_path` with `customer`, `term`, `order`,
#'   `method` and `estimate`, and `group` if the log has one. It has
#'   [summary()][summary.queuegrad_path] and [plot()][plot.queuegrad_estimates]
#'   methods.
#' @examples
#' model <- gg1(rv_gamma(shape = 2, rate = 2), rv_exp(rate = 1))
#' log <- data.frame(
#'   interarrival = c(0.4, 0.9, 0.3, NA),
#'   service = c(1.3, 0.5, 0.8, 0.6)
#' )
#' path_derivatives(model, log, "service.rate", order = 0:2)
#' @export
path_derivatives <- function(model, log, wrt, order = 1:2, measure = "wait",
                             method = "leibniz", ..., threshold = NULL) {
  check_dots_empty(...)
  check_supplied(missing(log), "log")
  unit <- attr(log, "unit", exact = TRUE)
  if (!is.null(unit)) {
    threshold <- in_time_unit(threshold, unit)
  }
  request <- check_path_request(model, wrt, order, measure, threshold)
  method[method %in% "auto"] <- "leibniz"
  method <- check_method(method, "path", several = TRUE)
  path <- check_path(log, request)
  results <- path_estimates(request, method, path)

  size <- nrow(path)
  orders <- length(request$order)
  each <- function(name) {
    rep(vapply(results, `[[`, "", name), each = size * orders)
  }
  rows <- tibble::tibble(
    group = rep(path[["group"]], orders * length(results)),
    customer = rep(path$customer, orders * length(results)),
    term = each("term"),
    order = rep(rep(request$order, each = size), length(results)),
    method = each("method"),
    estimate = unlist(lapply(results, `[[`, "estimate"))
  )
  new_result(
    rows, "queuegrad_path",
    log = path, model = request$model, measure = request$measure
  )
}
