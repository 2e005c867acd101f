# Plots of the waits themselves: their distribution, their course through a day,
# and the service level by number of servers.

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_summary <- function(object, ...) { # nolint
  rows <- plot_rows(
    object, c("measure", "threshold", "prob", "method", interval_columns), ...
  )
  model <- check_model(needed_attr(object, "model", "model"))
  if ("period" %in% names(rows)) {
    is_main <- rows$measure %in% c("wait", "service_level")
    rows <- rows[is_main | !any(is_main), ]
    rows$panel <- in_given_order(measure_words(rows))
    return(day_plot(rows, model$profile) + ggplot2::guides(
      colour = "none", fill = "none"
    ) + ggplot2::labs(title = "The wait through the day"))
  }
  curve <- wait_distribution(
    model, attr(object, "readings"),
    if (all(rows$method == "exact")) "auto" else "leibniz",
    all_or_nothing(value_settings(seed = attr(object, "seed")))
  )
  ggplot2::ggplot(curve, ggplot2::aes(.data$wait, .data$share)) +
    ggplot2::geom_area(fill = accent, alpha = 0.12) +
    ggplot2::geom_line(colour = accent) +
    distribution_marks(rows, max(curve$wait)) +
    percent_axis() +
    ggplot2::labs(
      x = "Wait", y = "Share who wait no longer",
      title = "The distribution of the wait"
    ) +
    plain_theme()
}

distribution_marks <- function(rows, longest) {
  rows <- rows[rows$measure %in% c("service_level", "quantile"), ]
  is_level <- rows$measure == "service_level"
  marks <- data.frame(
    wait = ifelse(is_level, rows$threshold, rows$estimate),
    share = ifelse(is_level, rows$estimate, rows$prob)
  )
  # A quantile inside the atom at zero is not on the curve.
  marks <- marks[marks$wait <= longest & (is_level | marks$wait > 0), ]
  marks$label <- sprintf(
    "%s within %s", as_percent(marks$share), signif(marks$wait, 3)
  )
  list(
    ggplot2::geom_point(data = marks, colour = accent),
    ggplot2::geom_text(
      ggplot2::aes(label = .data$label), marks,
      hjust = -0.1, vjust = 1.4, size = 3.2, check_overlap = TRUE
    )
  )
}

percent_axis <- function() {
  ggplot2::scale_y_continuous(labels = as_percent, limits = c(0, 1 + 1e-6))
}

# A step for each period in each of the rows' panels, under the arrival rate.
day_plot <- function(rows, profile) {
  panels <- c(if (!is.null(profile)) "arrival rate", levels(rows$panel))
  rows$panel <- factor(rows$panel, panels)
  span <- ggplot2::aes(xmin = .data$from, xmax = .data$to)
  rates <- if (!is.null(profile)) {
    ggplot2::geom_rect(
      ggplot2::aes(ymin = 0, ymax = .data$rate), data.frame(
        from = utils::head(profile$breaks, -1), to = profile$breaks[-1],
        rate = period_rates(profile), panel = factor(panels[[1]], panels)
      ),
      fill = "grey70"
    )
  }
  ggplot2::ggplot(rows[!is.na(rows$estimate), ], span) +
    rates +
    ggplot2::geom_rect(alpha = 0.25, ggplot2::aes(
      ymin = .data$conf.low, ymax = .data$conf.high, fill = .data$method
    )) +
    ggplot2::geom_segment(linewidth = 0.8, ggplot2::aes(
      x = .data$from, xend = .data$to, y = .data$estimate,
      yend = .data$estimate, colour = .data$method
    )) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::facet_wrap("panel", ncol = 1, scales = "free_y") +
    colour_by_method(rows$method, c("colour", "fill")) +
    ggplot2::labs(x = "Time of arrival", y = NULL) +
    plain_theme()
}

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_staffing <- function(object, ...) { # nolint
  rows <- plot_rows(object, c("servers", "fewest", interval_columns), ...)
  ggplot2::ggplot(rows[!is.na(rows$estimate), ], ggplot2::aes(
    .data$servers, .data$estimate,
    ymin = .data$conf.low, ymax = .data$conf.high
  )) +
    ggplot2::geom_hline(
      yintercept = needed_attr(object, "service_level", "target"),
      linetype = "dashed"
    ) +
    ggplot2::geom_line(colour = "grey70") +
    ggplot2::geom_pointrange(ggplot2::aes(colour = .data$fewest)) +
    ggplot2::scale_colour_manual(
      values = c("FALSE" = "grey50", "TRUE" = accent), guide = "none"
    ) +
    whole_number_axis() +
    percent_axis() +
    ggplot2::labs(
      x = "Servers", y = "Service level", title = describe_staffing(object)
    ) +
    plain_theme()
}
