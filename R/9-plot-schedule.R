# Plots of schedules.

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_schedule <- function(object, ...) { # nolint
  schedule <- plot_rows(object, c("customer", "gap", "wait"), ...)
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

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_schedules <- function(object, ...) { # nolint
  labels <- as.character(plot_rows(object, "schedule", ...)$schedule)
  schedules <- needed_attr(object, "schedules", "schedules")[labels]
  starts <- unique(unlist(lapply(schedules, attr, "start")))
  has_clock <- length(starts) > 0
  rows <- bind_tables(Map(function(x, label) {
    booking_rows(x, label, attr(x, "start") %||% starts[1] %||% 0)
  }, schedules, names(schedules)))
  rows$panel <- in_given_order(rows$panel)
  marks <- rows[!duplicated(rows$panel), ]
  ggplot2::ggplot(rows, ggplot2::aes(.data$time, .data$wait)) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$session), marks[!is.na(marks$session), ],
      colour = "grey60"
    ) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$end), marks,
      colour = method_colours[["fu2026"]], linetype = "dashed"
    ) +
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data$time, yend = 0),
      colour = accent, alpha = 0.5
    ) +
    ggplot2::geom_point(colour = accent) +
    ggplot2::facet_wrap("panel", ncol = 1) +
    (if (has_clock) clock_axis()) +
    ggplot2::labs(
      x = "Appointment", y = "Expected wait",
      caption = paste0(
        "A dot is a patient. The dashed line is the expected end",
        if (!all(is.na(marks$session))) ", and the grey one the session's", "."
      )
    ) +
    plain_theme()
}

booking_rows <- function(schedule, label, start) {
  cost <- glance(schedule)
  tibble::tibble(
    panel = paste0(label, ": cost ", format(cost$objective, digits = 4)),
    time = start + schedule$time, wait = schedule$wait, end = start + cost$end,
    session = start + (attr(schedule, "session") %||% NA)
  )
}

clock_axis <- function() {
  ggplot2::scale_x_continuous(labels = format_clock, breaks = round_clock_times)
}

# Round times of day that span `ends`, in about `most` steps or fewer.
round_clock_times <- function(ends, most = 9) {
  steps <- c(1, 5, 10, 15, 30, 60, 120, 360, 1440)
  step <- steps[[min(sum(diff(ends) / steps > most) + 1, length(steps))]]
  step * seq(floor(ends[[1]] / step), floor(ends[[2]] / step) + 1)
}
