# The plot of one observed path.

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_path <- function(object, ..., # nolint
                                    group = NULL) {
  rows <- plot_rows(
    object, c("customer", "term", "order", "method", "estimate")
  )
  log <- attr(object, "log") %||%
    stop_queuegrad("argument", "This result has lost its log, so has no path.")
  if ("group" %in% names(rows)) {
    group <- group %||% rows$group[[1]]
    if (length(group) != 1 || !any(rows$group == group)) {
      stop_argument("group", "one of the log's groups", group)
    }
    rows <- rows[rows$group == group, ]
    log <- log[log$group == group, ]
  }
  path <- work_path(log[log$customer <= max(rows$customer), ])
  rows$time <- path$arrival[rows$customer]
  rows$panel <- order_panels(rows)
  levels(rows$panel) <- sub(
    "mean$", chartr("_", " ", attr(object, "measure")), levels(rows$panel)
  )
  panels <- c("work in the system", levels(rows$panel))
  rows$panel <- factor(rows$panel, panels)
  path$work$panel <- factor(panels[[1]], panels)

  ggplot2::ggplot(rows, ggplot2::aes(.data$time, .data$estimate)) +
    ggplot2::geom_rect(
      ggplot2::aes(xmin = .data$start, xmax = .data$end), path$busy,
      ymin = -Inf, ymax = Inf, fill = "grey50", alpha = 0.15,
      inherit.aes = FALSE
    ) +
    ggplot2::geom_path(data = path$work) +
    ggplot2::geom_step(ggplot2::aes(colour = .data$method), alpha = 0.7) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$method, shape = .data$method),
      size = if (length(path$arrival) <= 100) 2 else 0.3
    ) +
    ggplot2::facet_wrap("panel", ncol = 1, scales = "free_y") +
    colour_by_method(rows$method) +
    ggplot2::scale_shape_manual(
      NULL,
      values = c(leibniz = 16, spa = 2, ipa = 4, fu2026 = 0)
    ) +
    ggplot2::labs(
      x = "Time (busy periods are shaded)", y = NULL,
      title = derivative_title(attr(object, "measure"), rows$term),
      subtitle = if (!is.null(group)) paste("Group", group)
    ) +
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
