# queue_replications(): the values behind an estimate.

#' Each replication's estimate
#'
#' Gives the independent values whose mean is the estimate of
#' [queue_derivatives()], for studying an estimator's distribution. With the
#' same arguments and `seed`, their mean and standard error are that function's.
#'
#' Replications with the same `rep` have the same random numbers, even under
#' another order, parameter or method. Each value is net of any control
#' variates.
#'
#' A measure that leaves some people out is a ratio of two means. Each value is
#' then the ratio plus that replication's effect on it, to first order. A
#' quantile has no such values, and is refused.
#'
#' @inheritParams queue_derivatives
#' @param ... Further arguments of [queue_derivatives()], such as `measure`,
#'   `method`, `reps` and `seed`.
#' @return A tibble with `rep`, the columns of [queue_derivatives()] that say
#'   what is estimated and by which `method`, and `estimate`. It has up to 20
#'   million rows.
#' @seealso [vcov()][vcov.queuegrad_estimates] for their covariances.
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' values <- queue_replications(model, "service.mean", 2, 10,
#'   method = c("leibniz", "radial"), reps = 1000, seed = 1
#' )
#' tapply(values$estimate, values$method, quantile)
#' @export
queue_replications <- function(model, wrt, order = 1:2, customer, ...) {
  arguments <- in_usual_order(list(...))
  check_simulation_arguments(arguments)
  request <- dotted_request(model, wrt, order, customer, arguments)
  method <- check_choice(
    arguments[["method"]] %||% "auto", "method", simulated_methods(),
    several = TRUE
  )
  if (is_quantile(request)) {
    stop_queuegrad("validity", c(
      "A quantile is no mean over replications, so none has its own value.",
      i = "Ask for a service level, or write a {.arg measure} that gives each
           replication's quantile."
    ))
  }
  check_run_arguments(
    request, method, arguments[["warmup"]], arguments[["step"]]
  )
  check_tolerance_used(!is.null(arguments[["tolerance"]]), 0, FALSE)
  tasks <- plan_tasks(request, method)
  rows <- sum(vapply(tasks, function(task) {
    length(task$request$order) * count_readings(task$request)
  }, numeric(1)))
  settings <- with_settings(dotted_settings(arguments),
    keeps_values = TRUE, most_reps = floor(most_replication_rows / rows)
  )
  check_limit(
    rows * settings$reps, most_replication_rows, "The number of rows",
    "Ask for fewer `reps`, orders or customers."
  )
  tables <- Map(replication_rows, tasks, simulate_tasks(tasks, settings))
  asked <- vapply(tasks, `[[`, "", "asked")
  mark_partial(arrange_rows(tables, match(asked, method), request), settings)
}

# So many take about a gigabyte.
most_replication_rows <- 2e7

# Names the dots that were given by position, as queue_derivatives() would.
in_usual_order <- function(arguments) {
  usual <- names(formals(queue_derivatives))
  usual <- usual[seq(match("customer", usual) + 1, match("...", usual) - 1)]
  names <- rlang::names2(arguments)
  free <- c(setdiff(usual, names), character(length(names)))
  names[names == ""] <- free[seq_len(sum(names == ""))]
  rlang::set_names(arguments, names)
}

replication_rows <- function(task, answer) {
  rows <- task_rows(task, answer)
  # An answer has a column for each reading, and the rows take orders in turn.
  position <- t(array(seq_along(answer$estimate), dim(answer$estimate)))
  values <- answer$values[c(position), , drop = FALSE] %||%
    matrix(0, nrow(rows), 0)
  values[is.na(rows$estimate), ] <- NA
  labels <- rows[setdiff(names(rows), c("std.error", "reps"))]
  columns <- lapply(labels, rep, each = ncol(values))
  columns$estimate <- c(t(values))
  numbers <- list(rep = rep(seq_len(ncol(values)), nrow(rows)))
  tibble::new_tibble(c(numbers, columns), nrow = length(values))
}
