# Plots of curves and searches.

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_curve <- function(object, ...) { # nolint
  rows <- plot_rows(
    object, c("term", "at", "measure", "customer", "trusted", interval_columns)
  )
  rows <- rows[is.finite(rows$estimate), ]
  rows$panel <- in_given_order(reading_label(rows$customer))
  trusted <- rows
  trusted$estimate[!rows$trusted] <- NA
  ggplot2::ggplot(rows, ggplot2::aes(.data$at, .data$estimate)) +
    ggplot2::geom_vline(
      xintercept = attr(object, "origin"), colour = "grey60"
    ) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high),
      fill = accent, alpha = 0.25
    ) +
    ggplot2::geom_line(colour = accent, linetype = "dashed") +
    ggplot2::geom_line(data = trusted, colour = accent, na.rm = TRUE) +
    ggplot2::geom_point(
      data = trusted, colour = accent, size = 1, na.rm = TRUE
    ) +
    reading_panels(rows) +
    ggplot2::labs(
      x = object$term[[1]], y = paste("The", measure_label(rows)),
      caption = paste0(
        "The grey line marks the model's own value.",
        if (!all(rows$trusted)) " Dashed parts are not to be trusted."
      )
    ) +
    plain_theme()
}

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_optimum <- function(object, ...) { # nolint
  history <- object$history
  objective <- history[!duplicated(history$iteration), ]
  objective$value <- objective$objective
  objective$term <- "objective"
  objective$margin <-
    half_width(objective$std.error, objective$reps, object$conf.level)
  history$margin <- 0
  rows <- rbind(objective, history)
  is_crowded <- length(object$parameters) > 5 & rows$term != "objective"
  rows$panel <- in_given_order(ifelse(is_crowded, "parameters", rows$term))
  ggplot2::ggplot(rows, ggplot2::aes(
    .data$iteration, .data$value,
    ymin = .data$value - .data$margin, ymax = .data$value + .data$margin,
    group = .data$term
  )) +
    ggplot2::geom_line(colour = accent, alpha = 0.6) +
    ggplot2::geom_pointrange(colour = accent, size = 0.15) +
    ggplot2::facet_wrap("panel", scales = "free_y") +
    whole_number_axis() +
    ggplot2::labs(
      x = "Iteration", y = NULL,
      title = if (object$converged) "Converged" else "Did not converge"
    ) +
    plain_theme()
}
