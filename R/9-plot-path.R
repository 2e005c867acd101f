# Plots of logs, and of the estimates along them.

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_path <- function(object, ..., # nolint
                                    group = NULL) {
  rows <- plot_rows(
    object, c("customer", "term", "order", "method", "estimate"), ...
  )
  log <- result_attr(object, "log")
  measure <- result_attr(object, "measure")
  if ("group" %in% names(rows)) {
    group <- group %||% rows$group[[1]]
  }
  if (length(group) > 1) {
    stop_argument("group", "one of the log's groups", group)
  }
  rows <- rows_of_groups(rows, group)
  rows$panel <- order_panels(rows)
  # A stack of paths may have no one log, and so no times.
  rows$time <- rows$customer
  work <- NULL
  if (!is.null(log)) {
    log <- rows_of_groups(log, group)
    path <- work_path(log[log$customer <= max(rows$customer), ])
    rows$time <- path$arrival[rows$customer]
    panels <- c("work in the system", levels(rows$panel))
    rows$panel <- factor(rows$panel, panels)
    path$work$panel <- factor(panels[[1]], panels)
    work <- list(
      ggplot2::geom_rect(
        ggplot2::aes(xmin = .data$start, xmax = .data$end), path$busy,
        ymin = -Inf, ymax = Inf, fill = "grey50", alpha = 0.15,
        inherit.aes = FALSE
      ),
      ggplot2::geom_path(data = path$work)
    )
  }
  ggplot2::ggplot(rows, ggplot2::aes(.data$time, .data$estimate)) +
    work +
    ggplot2::geom_step(ggplot2::aes(colour = .data$method), alpha = 0.7) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$method, shape = .data$method),
      size = if (max(rows$customer) <= 100) 2 else 0.3
    ) +
    ggplot2::facet_wrap("panel", ncol = 1, scales = "free_y") +
    colour_by_method(rows$method) +
    ggplot2::scale_shape_manual(
      NULL,
      values = c(leibniz = 16, spa = 2, ipa = 4, fu2026 = 0)
    ) +
    ggplot2::labs(
      x = if (is.null(log)) "Customer" else "Time (busy periods are shaded)",
      y = NULL, title = derivative_title(measure, rows$term),
      subtitle = if (!is.null(group)) paste("Group", group)
    ) +
    plain_theme()
}

rows_of_groups <- function(rows, group) {
  if (is.null(group)) {
    return(rows)
  }
  check_used(group, "group", "group" %in% names(rows), "a log that has groups")
  labels <- as.character(rows$group)
  if (length(group) == 0 || !all(as.character(group) %in% labels)) {
    stop_argument("group", "among the log's groups", group)
  }
  rows[labels %in% as.character(group), ]
}

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_path_summary <- function(object, ...) { # nolint
  rows <- plot_rows(object, result_kinds$queuegrad_path_summary$needs, ...)
  rows$panel <- order_panels(rows)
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
      caption = if (!all(rows$trusted)) "Dashed intervals may be too narrow."
    ) +
    plain_theme()
}

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_log <- function(object, ..., group = NULL) { # nolint
  rows <- rows_of_groups(plot_rows(object, c("time", "service"), ...), group)
  unit <- attr(object, "unit", exact = TRUE)
  has_clock <- !is.null(unit) && max(rows$time) * seconds_per[[unit]] < 2e5 &&
    !is.null(attr(object, "clock")) && attr(object, "clock") != "number"
  time <- rows$time * if (has_clock) seconds_per[[unit]] / 60 else 1
  edges <- if (has_clock) round_clock_times(range(time), 30) else
    pretty(range(time) + c(0, max(time) == min(time)), 20)
  period <- findInterval(time, edges, all.inside = TRUE)
  days <- length(unique(rows[["group"]] %||% 1))
  # A log that records no waits has its service times to show.
  shown <- if ("wait" %in% names(rows)) "wait" else "service"
  panels <- in_given_order(c(
    paste0(
      "Arrivals per ", format(diff(edges[1:2])), " ",
      if (has_clock) "mins" else unit %||% "units of time",
      if (days > 1) paste(", the mean of", days, "groups")
    ),
    paste0(
      c(wait = "Waits", service = "Service times")[[shown]],
      if (!is.null(unit)) paste(" in", unit), ", and their mean"
    )
  ))
  periods <- tibble::tibble(
    from = edges[-length(edges)], to = edges[-1],
    count = tabulate(period, length(edges) - 1) / days,
    mean = c(tapply(rows[[shown]], factor(period, seq_along(edges[-1])), mean))
  )
  # More points than this would be slow to draw, and show no more.
  drawn <- unique(round(seq(1, nrow(rows), length.out = 2e4)))
  points <- tibble::tibble(time, value = rows[[shown]], panel = panels[[2]])
  aes <- ggplot2::aes
  ggplot2::ggplot() +
    ggplot2::geom_rect(
      aes(xmin = .data$from, xmax = .data$to, ymin = 0, ymax = .data$count),
      cbind(periods, panel = panels[[1]]),
      fill = "grey70", colour = "white"
    ) +
    ggplot2::geom_point(aes(.data$time, .data$value), points[drawn, ],
      colour = "grey30", size = 0.7, alpha = min(0.7, 10 / sqrt(length(drawn)))
    ) +
    ggplot2::geom_segment(
      aes(.data$from, .data$mean, xend = .data$to, yend = .data$mean),
      cbind(periods, panel = panels[[2]]),
      colour = accent, linewidth = 1, na.rm = TRUE
    ) +
    ggplot2::facet_wrap("panel", ncol = 1, scales = "free_y") +
    (if (has_clock) clock_axis()) +
    ggplot2::labs(x = "Time of arrival", y = NULL) +
    plain_theme()
}

# The `arrival` times, the corners of the `work` in the system, and the `busy`
# periods.
work_path <- function(log) {
  service <- known_services(log)
  arrival <- log_arrivals(log)
  # A result saved by release 0.1.0 has no waits.
  start <- arrival + (log[["wait"]] %||% replay_waits(log, 1))
  end <- start + service
  # Work comes with each arrival, and falls as fast as there are busy servers.
  time <- c(arrival, start, end)
  sorted <- order(time)
  time <- time[sorted]
  jump <- c(service, 0 * start, 0 * end)[sorted]
  serving <- cumsum(rep(c(0, 1, -1), each = nrow(log))[sorted])
  after <- cumsum(jump - c(0, serving[-length(time)] * diff(time)))
  last_end <- cummax(end)
  firsts <- which(arrival >= c(-Inf, last_end[-nrow(log)]) - replay_noise(log))
  list(
    arrival = arrival,
    work = tibble::tibble(
      time = rep(time, each = 2), estimate = c(rbind(after - jump, after))
    ),
    busy = tibble::tibble(
      start = arrival[firsts], end = last_end[c(firsts[-1] - 1, nrow(log))]
    )
  )
}
