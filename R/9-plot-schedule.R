# Plots of schedules.

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_schedule <- function(object, ...) { # nolint
  schedule <- plot_rows(object, c("customer", "gap", "wait"))
  panels <- c("Gap to the next appointment", "Expected wait")
  rows <- tibble::tibble(
    customer = rep(schedule$customer, 2),
    time = c(schedule$gap, schedule$wait),
    panel = in_given_order(rep(panels, each = nrow(schedule)))
  )
  rows <- rows[!is.na(rows$time), ]
  ggplot2::ggplot(rows, ggplot2::aes(.data$customer, .data$time)) +
    ggplot2::geom_col(fill = accent, width = 0.7) +
    ggplot2::facet_wrap("panel", ncol = 1, scales = "free_y") +
    whole_number_axis() +
    ggplot2::labs(x = "Patient", y = NULL) +
    plain_theme()
}
