#' Derivative estimates along one observed path
#'
#' Applies the estimators of [queue_derivatives()], with the same code, to given
#' gaps and service times. The model says how a parameter would have moved each
#' time, and gives the pivot's density. If it is the model that made the log,
#' each `"leibniz"` or `"spa"` estimate is unbiased but noisy; `summary()`
#' averages them.
#'
#' @inheritParams queue_derivatives
#' @param log A log from [queue_log()], or a data frame with a row per customer
#'   and columns `interarrival` (the gap to the next arrival) and `service`. A
#'   column `group` restarts the queue wherever it changes. The last gap of a
#'   group may be `NA`, and so may its last service time if `measure` is
#'   `"wait"`.
#' @param method One or more of `"leibniz"`, `"spa"`, `"ipa"` and `"fu2026"`.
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
                             method = "leibniz") {
  request <- check_request(model, wrt, order, 1, measure)
  check_supplied(missing(log), "log")
  method[method %in% "auto"] <- "leibniz"
  method <- check_choice(method, "method", path_methods, several = TRUE)
  path <- check_path(log, request)
  request$customer <- max(path$customer)
  tasks <- plan_tasks(request, method)
  estimates <- lapply(tasks, trace_task, path = path)

  size <- nrow(path)
  orders <- length(request$order)
  each_task <- function(f) rep(vapply(tasks, f, ""), each = size * orders)
  rows <- tibble::tibble(
    group = rep(path[["group"]], orders * length(tasks)),
    customer = rep(path$customer, orders * length(tasks)),
    term = each_task(function(task) task$term$name),
    order = rep(rep(request$order, each = size), length(tasks)),
    method = each_task(function(task) task$method),
    estimate = unlist(lapply(estimates, function(by_order) {
      t(by_order[request$order + 1, , drop = FALSE])
    }))
  )
  new_result(rows, "queuegrad_path", log = path, measure = request$measure)
}

path_methods <- c("leibniz", "spa", "ipa", "fu2026")

# The estimates, with a row per order from 0 and a column per customer.
trace_task <- function(task, path) {
  warn_caveats(task)
  trace_path(task$request, task$term, task$method, path)
}

check_path <- function(log, request) {
  needed <- c("interarrival", "service")
  if (!is.data.frame(log) || !all(needed %in% names(log)) || nrow(log) == 0) {
    stop_queuegrad("log", c(
      "{.arg log} must be a data frame with columns {.field {needed}}, and a row
       for each customer.",
      i = "{.fn queue_log} makes one from clock times."
    ))
  }
  check_limit(nrow(log), limits$customer, "The number of rows of `log`")
  column <- function(name) {
    list(name = name, cells = log[[name]], rows = seq_len(nrow(log)))
  }
  customer <- number_customers(column("group"))
  is_last <- c(customer[-1] == 1, TRUE)
  check_observed(
    column("interarrival"), request$model$arrival, customer,
    unused = is_last
  )
  check_observed(
    column("service"), request$model$service, customer,
    unused = is_last & request$measure == "wait"
  )
  tibble::tibble(
    group = log[["group"]], customer = customer,
    interarrival = ifelse(is_last, NA_real_, log$interarrival),
    service = as.double(log$service)
  )
}

number_customers <- function(group) {
  if (is.null(group$cells)) {
    return(group$rows)
  }
  refuse_cells(group, is.na(group$cells), "has a missing group")
  first <- match(group$cells, group$cells)
  refuse_cells(
    group, c(FALSE, diff(first) < 0), "returns to an earlier group",
    "Keep each group's rows together, as `queue_log()` does."
  )
  group$rows - first + 1L
}

# `unused` marks the times that affect no estimate.
check_observed <- function(column, specs, customer, unused) {
  time <- column$cells
  refuse_cells(column, is.na(time) & !unused, "has a missing time")
  refuse_cells(
    column, !is.numeric(time) & !is.na(time), "is not a plain number",
    "Convert it to the model's unit, or use `queue_log()`."
  )
  refuse_cells(column, time < 0 | time == Inf, "is negative or infinite")
  which_spec <- pmin(customer, length(specs))
  ends <- vapply(specs, spec_support, numeric(2))
  slack <- 1e-8 * vapply(specs, spec_mean, numeric(1))
  outside <- time < (ends[1, ] - slack)[which_spec] |
    time > (ends[2, ] + slack)[which_spec]
  # Arrivals can tie after rounding, but a service of zero sits where these
  # densities vanish or blow up.
  bars_zero <- column$name == "service" & vapply(specs, function(spec) {
    !family_of(spec)$exponent(spec_law(spec)) %in% c(0, 1)
  }, NA)
  outside <- (outside | (time == 0 & bars_zero[which_spec])) & !unused
  spec <- specs[[which_spec[match(TRUE, outside, nomatch = 1)]]]
  refuse_cells(
    column, outside, "has a value outside the model's support",
    paste0("The model has a ", format(spec), ". Check the unit of time.")
  )
}
