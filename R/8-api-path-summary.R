#' The mean of the estimates along a path
#'
#' Averages the estimates of [path_derivatives()] over customers. Neighbouring
#' customers are far from independent, so the standard error comes from the
#' spread between groups or, with only one group, between batches of consecutive
#' customers.
#'
#' @param object A result of [path_derivatives()].
#' @inheritParams queue_derivatives
#' @param ... Must be empty.
#' @return A tibble with `term`, `order`, `method`, `estimate`, `std.error`,
#'   `conf.low`, `conf.high`, `customers`, and `batches`, the number of groups
#'   or batches. There is a warning if the batches are too short to be
#'   independent.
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
  keys <- c("term", "order", "method")
  check_columns(object, c(keys, "estimate"))
  code <- Reduce(function(code, key) {
    values <- object[[key]]
    code * length(unique(values)) + match(values, unique(values))
  }, keys, 0)
  sets <- split(seq_along(code), match(code, unique(code)))
  means <- lapply(unname(sets), function(rows) {
    tibble::as_tibble(c(
      object[rows[[1]], keys],
      batch_mean(object$estimate[rows], object[["group"]][rows])
    ))
  })
  rows <- bind_tables(means)
  if (any(rows$is_dependent)) {
    warn_queuegrad("batches", c(
      "The log is too short, or too busy, for its batches to be independent, so
       the standard errors are too small.",
      i = "Use a longer log, or split it with {.arg group}."
    ))
  }
  rows$is_dependent <- NULL
  add_intervals(rows, level, rows$batches)
}

batch_mean <- function(estimate, group) {
  size <- length(estimate)
  is_grouped <- length(unique(group)) > 1
  batch <- if (is_grouped) {
    match(group, group)
  } else {
    ceiling(seq_len(size) / size * min(max(sqrt(size) %/% 2, 2), 30))
  }
  mean <- mean(estimate)
  # Batches may differ in size, so their totals are compared with their shares.
  excess <- as.vector(rowsum(estimate - mean, batch))
  count <- length(excess)
  correlation <- sum(excess[-1] * excess[-count]) / sum(excess^2)
  list(
    estimate = mean,
    std.error = if (count > 1) {
      sqrt(sum(excess^2) * count / (count - 1)) / size
    } else {
      NA_real_
    },
    customers = size, batches = count,
    is_dependent = !is_grouped && isTRUE(correlation > 2.5 / sqrt(count))
  )
}
