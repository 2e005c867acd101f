# Plots of curves and searches.

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_curve <- function(object, ...) { # nolint
  rows <- plot_rows(object, result_kinds$queuegrad_curve$needs, ...)
  rows <- rows[is.finite(rows$estimate), ]
  rows$panel <- reading_panels(rows, "term")
  rows$method <- rows[["method"]] %||% "leibniz"
  trusted <- rows
  trusted$estimate[!rows$trusted] <- NA
  origin <- result_attr(object, "origin")
  terms <- unique(object$term)
  ggplot2::ggplot(rows, ggplot2::aes(
    .data$at, .data$estimate,
    colour = .data$method, fill = .data$method
  )) +
    ggplot2::geom_vline(xintercept = as.double(origin), colour = "grey60") +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high),
      colour = NA, alpha = 0.25
    ) +
    ggplot2::geom_line(linetype = "dashed") +
    ggplot2::geom_line(data = trusted, na.rm = TRUE) +
    ggplot2::geom_point(data = trusted, size = 1, na.rm = TRUE) +
    facet_if_several(rows, scales = if (is.null(origin)) "free" else "fixed") +
    colour_by_method(rows$method, c("colour", "fill")) +
    ggplot2::labs(
      x = if (length(terms) == 1) terms,
      y = paste("The", measure_label(object$measure)),
      caption = paste0(
        if (!is.null(origin)) "The grey line marks the model's own value.",
        if (!all(rows$trusted)) " Dashed parts are not to be trusted.", ""
      )
    ) +
    plain_theme()
}

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_optimum <- function(object, ...) { # nolint
  warn_if_unused(...)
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
