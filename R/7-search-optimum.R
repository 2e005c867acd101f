# The result of queue_optimize(), and its methods.

new_optimum <- function(found, model, level) {
  local <- found$local
  names <- names(found$x)
  history <- bind_tables(Map(function(point, iteration) {
    tibble::tibble(
      iteration = iteration, term = names, value = unname(point$x),
      objective = point$value, std.error = point$error, reps = point$reps
    )
  }, found$history, seq_along(found$history)))
  structure(class = "queuegrad_optimum", list(
    parameters = found$x,
    covariance = matrix(
      found$covariance, length(names),
      dimnames = list(names, names)
    ),
    at_bound = unname(!found$free),
    model = model,
    objective = local$value, std.error = local$error,
    excess = found$regret + found$gain,
    converged = found$outcome == "converged",
    curvature = if (local$has_hessian) "hessian" else "gradient differences",
    reps = local$reps, conf.level = level, history = history,
    version = format_version
  ))
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' An optimum as tables
#'
#' @param x A result of [queue_optimize()].
#' @inheritParams tidy.queuegrad_estimates
#' @return `tidy()` gives a row for each parameter: `term`, `estimate`,
#'   `std.error`, `conf.low`, `conf.high` and `at_bound`.
#'
#'   `glance()` gives one row: the `objective` and its `std.error`; `excess`, by
#'   how much it is expected to lie above the true minimum; `converged`;
#'   `iterations`; `reps`; and `curvature`, which is `"hessian"` or
#'   `"gradient differences"`.
#' @examples
#' model <- gg1(rv_exp(rate = 1), rv_exp(rate = 2))
#' best <- queue_optimize(model, "service.rate", function(rate) 4 * rate, Inf)
#' tidy(best)
#' glance(best)
#' @export
tidy.queuegrad_optimum <- function(x, ..., conf.int = TRUE, # nolint
                                   conf.level = NULL) { # nolint
  rows <- tibble::tibble(
    term = as.character(names(x$parameters)), estimate = unname(x$parameters),
    std.error = unname(sqrt(pmax(diag(x$covariance), 0))), at_bound = x$at_bound
  )
  rows <- add_intervals(rows, check_level(conf.level %||% x$conf.level), x$reps)
  tidy_rows(rows, conf.int, ...)
}

#' @rdname tidy.queuegrad_optimum
#' @export
glance.queuegrad_optimum <- function(x, ...) {
  warn_if_unused(...)
  tibble::tibble(
    objective = x$objective, std.error = x$std.error, excess = x$excess,
    converged = x$converged, iterations = max(0L, x$history$iteration),
    reps = x$reps, curvature = x$curvature
  )
}

#' @export
coef.queuegrad_optimum <- function(object, ...) object$parameters

#' @export
print.queuegrad_optimum <- function(x, ...) {
  cat(
    if (x$converged) "Converged" else "Did not converge", " in ",
    glance(x)$iterations, " iterations. Objective ",
    format(x$objective, digits = 5), " (standard error ",
    format(x$std.error, digits = 2), ").\n",
    sep = ""
  )
  print(tidy(x), ...)
  invisible(x)
}
