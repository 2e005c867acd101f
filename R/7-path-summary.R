# The mean along a path, with an interval.

# The summary ------------------------------------------------------------------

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
#'   too short for the interval, servers were away while people queued, or the
#'   log's times do not suit the model at that order. It has a
#'   [plot()][plot.queuegrad_estimates] method.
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
  is_enough <- FALSE
  if (!is.null(log)) {
    is_grouped <- length(unique(object[["group"]])) > 1
    is_enough <- has_enough_data(
      rows, is_grouped, log, attr(object, "model"), attr(object, "measure")
    )
  }
  # Without any spread, there is no telling how rare the exceptions are.
  has_spread <- (rows$std.error > 0) %in% TRUE
  rows$trusted <- rows$trusted & has_spread & is_enough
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
  # path_derivatives() has warned of these.
  rows$trusted[rows$order >= doubted_from(log)] <- FALSE
  new_result(rows, "queuegrad_path_summary", path = path)
}

# A path saved by release 0.3.0 says only whether servers were away.
doubted_from <- function(log) {
  if (isTRUE(attr(log, "is_short_handed"))) {
    return(1)
  }
  attr(log, "doubted_from") %||% Inf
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

# When it can be trusted -------------------------------------------------------

# One path is cut into at `most` so many batches, by when t is nearly normal.
# They are too short if neighbours correlate by more than so many standard
# `errors`.
batch_rule <- list(most = 30, errors = 2.5)

# A sample understates its skew, and more so along one `path` than over
# `groups`; these factors are from inst/bench/coverage/path.R. Fewer than
# `least_batches` show no skew, and below `least_bend` Hall's formula cancels.
skew_rule <- list(groups = 1.5, path = 2, least_batches = 5, least_bend = 1e-8)

batch_mean <- function(estimate, group, level) {
  size <- length(estimate)
  is_grouped <- length(unique(group)) > 1
  batch <- if (is_grouped) {
    match(group, group)
  } else {
    wanted <- min(max(sqrt(size) %/% 2, 2), batch_rule$most)
    ceiling(seq_len(size) / size * wanted)
  }
  mean <- mean(estimate)
  # Batches may differ in size, so their totals are compared with their shares.
  excess <- as.vector(rowsum(estimate - mean, batch))
  count <- length(excess)
  error <- NA_real_
  if (count > 1) {
    error <- sqrt(sum(excess^2) * count / (count - 1)) / size
  }
  boost <- if (is_grouped) skew_rule$groups else skew_rule$path
  reach <- error * skewed_quantiles(excess, level, boost)
  correlation <- sum(excess[-1] * excess[-count]) / sum(excess^2)
  is_correlated <- isTRUE(correlation > batch_rule$errors / sqrt(count))
  list(
    estimate = mean, std.error = error,
    conf.low = mean - reach[[1]], conf.high = mean + reach[[2]],
    customers = size, batches = count,
    trusted = is_grouped || !is_correlated
  )
}

# How many standard errors an interval reaches below and above the mean. A log
# that happens to lack long busy periods has both a low mean and a small error,
# so the skewed side is stretched, by Hall's cubic transformation of t.
skewed_quantiles <- function(excess, level, boost) {
  count <- length(excess)
  t <- stats::qt((1 + level) / 2, max(count - 1, 1))
  skew <- sum(excess^3) * count / ((count - 1) * (count - 2)) /
    (sum(excess^2) / (count - 1))^1.5
  if (count < skew_rule$least_batches || !is.finite(skew) || skew == 0) {
    return(c(t, t))
  }
  # Past this bound, the stretch would shrink again.
  a <- min(boost * abs(skew) / (6 * sqrt(count)), (sqrt(t^2 + 2 / 3) - t) / 2)
  cube <- 1 - 6 * a * (t + a)
  root <- sign(cube) * abs(cube)^(1 / 3)
  far <- if (a < skew_rule$least_bend) t else (1 - root) / (2 * a)
  if (skew > 0) c(t, max(far, t)) else c(max(far, t), t)
}

# How slowly the queue forgets, from its load and the squared coefficients of
# variation of its gaps and services. `memory` is about the number of customers
# in a long busy period, and `tail` the penalty for rare long services.
congestion <- function(load, variation) {
  variation[!is.finite(variation)] <- 1
  tail <- max(1, (1 + variation[[2]]) / 2)^4
  if (!isTRUE(load < 1)) {
    return(list(memory = Inf, tail = tail))
  }
  list(memory = load^2 * sum(variation) / (1 - load)^2 * tail, tail = tail)
}

# A short log can look calm by luck, so the model's congestion is used unless
# the log's is much worse.
path_congestion <- function(log, model) {
  gap <- log$interarrival
  room <- mean(gap * (log[["servers"]] %||% 1), na.rm = TRUE)
  seen <- congestion(
    mean(log$service, na.rm = TRUE) / room,
    vapply(list(gap, log$service), function(time) {
      stats::var(time, na.rm = TRUE) / mean(time, na.rm = TRUE)^2
    }, 0)
  )
  if (is.null(model)) {
    return(seen)
  }
  expected <- congestion(long_run_load(model), vapply(sides, function(side) {
    spec <- spec_at(model, side, Inf)
    spec_variance(spec) / spec_mean(spec)^2
  }, 0))
  if (seen$memory > 2 * expected$memory) seen else expected
}

# What an interval needs: so many `customers` who waited, and then either long
# busy periods or groups. Each order past the first multiplies those by its
# `growth`. These are where the coverage of simulated logs reaches 93%.
enough_data <- list(
  customers = 20, value_periods = 70, periods = 90, period_growth = 9,
  groups = 5, group_growth = 5
)

# Whether each row of a summary rests on enough busy periods, or enough groups.
has_enough_data <- function(rows, is_grouped, log, model, measure) {
  queue <- path_congestion(log, model)
  wait <- log[["wait"]] %||% replay_waits(log, 1)
  waiting <- rows$customers * mean(wait - (log[["delay"]] %||% 0) > 0)
  # A sojourn's own service, or a delay, varies even if nobody queues.
  do_most_wait <- mean(wait > 0) > 1 / 2
  is_varied <- (identical(measure, "sojourn") & rows$order <= 1) |
    (rows$order == 0 & do_most_wait)
  seen <- ifelse(is_varied, rows$customers, waiting)
  higher <- pmax(rows$order - 1, 0)
  periods <- enough_data$periods * enough_data$period_growth^higher
  periods[rows$order == 0] <- enough_data$value_periods
  groups <- enough_data$groups * sqrt(queue$tail) *
    enough_data$group_growth^higher
  has_periods <- seen >= enough_data$customers + periods * queue$memory
  has_groups <- is_grouped & rows$batches >= groups
  seen >= enough_data$customers * queue$tail & (has_periods | has_groups)
}

# The plot ---------------------------------------------------------------------

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_path_summary <- function(object, ...) { # nolint
  rows <- plot_rows(object, result_kinds$queuegrad_path_summary$needs, ...)
  rows$panel <- order_panels(rows)
  caption <- "Dashed intervals may be too narrow."
  ggplot2::ggplot(rows, ggplot2::aes(
    .data$method, .data$estimate,
    ymin = .data$conf.low, ymax = .data$conf.high, colour = .data$method
  )) +
    ggplot2::geom_linerange(ggplot2::aes(linetype = .data$trusted),
      na.rm = TRUE
    ) +
    ggplot2::geom_point(size = 2) +
    ggplot2::facet_wrap("panel", scales = "free_y") +
    colour_by_method(rows$method) +
    ggplot2::scale_linetype_manual(values = c("TRUE" = 1, "FALSE" = 2)) +
    ggplot2::guides(colour = "none", linetype = "none") +
    ggplot2::labs(
      x = NULL, y = NULL,
      title = paste0(derivative_title(NULL, rows$term), ", along the path"),
      caption = if (all(rows$trusted)) NULL else caption
    ) +
    plain_theme()
}
