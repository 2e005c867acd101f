# Plots of derivative estimates.

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_estimates <- function(object, ...) { # nolint
  rows <- plot_rows(
    object,
    c("term", "order", "measure", "customer", "method", interval_columns), ...
  )
  rows$panel <- order_panels(rows)
  title <- derivative_title(rows$measure, rows$term)
  if (!all(is.na(rows[["period"]]))) {
    if (anyNA(rows$period)) {
      stop_queuegrad("argument", c(
        "Only some of these rows are by period, so they share no axis.",
        i = "Plot those and the rest apart."
      ))
    }
    profile <- result_attr(object, "profile")
    return(day_plot(rows, profile) + ggplot2::ggtitle(title))
  }
  is_finite <- is.finite(rows$customer)
  has_lines <- length(unique(rows$customer[is_finite])) > 1
  picture <- ggplot2::ggplot(rows, ggplot2::aes(
    y = .data$estimate, ymin = .data$conf.low, ymax = .data$conf.high,
    colour = .data$method, fill = .data$method
  ))
  picture + (if (has_lines) customer_layers(rows) else point_layers()) +
    ggplot2::facet_wrap("panel", scales = "free_y") +
    colour_by_method(rows$method, c("colour", "fill")) +
    ggplot2::labs(x = if (has_lines) "Customer", y = NULL, title = title) +
    plain_theme()
}

customer_layers <- function(rows) {
  finite <- rows[is.finite(rows$customer), ]
  steady <- rows[is.infinite(rows$customer), ]
  by_customer <- ggplot2::aes(x = .data$customer)
  list(
    ggplot2::geom_ribbon(by_customer, finite, colour = NA, alpha = 0.25),
    ggplot2::geom_line(by_customer, finite),
    if (length(unique(finite$customer)) <= 30) {
      ggplot2::geom_point(by_customer, finite, size = 1)
    },
    if (nrow(steady) > 0) {
      ggplot2::geom_hline(
        ggplot2::aes(yintercept = .data$estimate, colour = .data$method),
        steady,
        linetype = "dashed", show.legend = FALSE
      )
    },
    whole_number_axis()
  )
}

point_layers <- function() {
  ggplot2::geom_pointrange(
    ggplot2::aes(x = reading_label(.data$customer)),
    position = ggplot2::position_dodge(0.6), size = 0.3
  )
}

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_comparison <- function(object, ...) { # nolint
  rows <- plot_rows(object, c(
    "term", "order", "measure", "customer", "method", "variance_time", "note",
    interval_columns
  ), ...)
  panel <- as.character(order_panels(rows))
  if (length(unique(rows$customer)) > 1) {
    panel <- paste0(panel, ", ", reading_label(rows$customer))
  }
  rows$method <- factor(rows$method, rev(names(method_colours)))
  rows$bias <- ifelse(grepl("biased", rows$note), "biased", "unbiased")
  rows$panel <- paste0(panel, ": estimate")
  # A variance of zero has no place on a log scale.
  costs <- rows
  costs$panel <- paste0(panel, ": log10(variance \u00d7 seconds)")
  costs[interval_columns] <- list(log10(costs$variance_time))
  both <- rbind(rows, costs[is.finite(costs$estimate), ])
  both$panel <- factor(both$panel, unique(c(rbind(rows$panel, costs$panel))))
  ggplot2::ggplot(both, ggplot2::aes(
    x = .data$estimate, xmin = .data$conf.low, xmax = .data$conf.high,
    y = .data$method, colour = .data$method, shape = .data$bias
  )) +
    ggplot2::geom_pointrange(size = 0.4) +
    ggplot2::facet_wrap("panel", scales = "free_x", ncol = 2, drop = FALSE) +
    colour_by_method(rows$method) +
    ggplot2::scale_shape_manual(NULL, values = c(unbiased = 16, biased = 4)) +
    ggplot2::guides(colour = "none") +
    ggplot2::labs(
      x = NULL, y = NULL, title = derivative_title(rows$measure, rows$term)
    ) +
    plain_theme()
}

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_hessian <- function(object, ...) { # nolint
  rows <- plot_rows(
    object, c("term", "term2", "order", "measure", "customer", "estimate"), ...
  )
  if (!any(rows$order == 2)) {
    check_columns(rows, c("method", interval_columns))
    rows$term[rows$order == 0] <- measure_words(rows)[rows$order == 0]
    return(ggplot2::autoplot(new_result(rows, "queuegrad_estimates")))
  }
  rows <- rows[rows$order == 2, ]
  rows$panel <- reading_panels(rows, "method")
  if (anyDuplicated(rows[c("panel", "term", "term2")])) {
    stop_queuegrad("argument", c(
      "These rows hold several Hessians for one customer and method, and one
       would hide the rest.",
      i = "Keep the rows of one."
    ))
  }
  terms <- union(rows$term, rows$term2)
  ggplot2::ggplot(rows, ggplot2::aes(
    x = factor(.data$term2, terms), y = factor(.data$term, rev(terms)),
    fill = .data$estimate
  )) +
    ggplot2::geom_tile() +
    facet_if_several(rows) +
    ggplot2::scale_fill_gradient2(
      NULL,
      low = method_colours[["fu2026"]], high = accent
    ) +
    ggplot2::labs(
      x = NULL, y = NULL,
      title = paste("Hessian of the", measure_label(rows$measure))
    ) +
    plain_theme() +
    ggplot2::theme(
      axis.text.x = ggplot2::element_text(angle = 45, hjust = 1),
      legend.position = "right"
    )
}
