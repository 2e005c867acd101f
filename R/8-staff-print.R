# How the staff for a day, or for several, print and plot.

#' @export
print.queuegrad_roster <- function(x, ..., width = NULL) {
  writeLines(wrapped(describe_roster(x)))
  clock <- list(is_clock = result_attr(x, "is_clock"))
  print_table(x, ..., width = width, profile = clock)
}

#' @export
print.queuegrad_week <- print.queuegrad_roster

describe_roster <- function(x) {
  verdict <- result_attr(x, "verdict")
  if (is.null(verdict)) {
    return(character())
  }
  cost <- function(costs) describe_cost(sum(costs), verdict[["cost_unit"]][1])
  is_week <- nrow(verdict) > 1
  c(
    paste0(
      if (all(verdict$is_proved)) "The cheapest staff" else "Staff", " to ",
      describe_goal(attr(x, "targets")),
      if (attr(x, "by_period")) " in every period" else " over the day",
      if (is_week) paste(", on each of", nrow(verdict), "days"),
      ": cost ", cost(verdict$cost), "."
    ),
    if (is_week && any(vapply(attr(x, "model"), repeats, NA))) {
      paste(
        "Each day is taken to follow one like itself, so check the staff",
        "around midnight where the next day differs."
      )
    },
    if (!is_week) describe_blocking(verdict[["blocked"]], attr(x, "targets")),
    if (!anyNA(verdict[["erlang_cost"]] %||% NA)) {
      sprintf(
        "Erlang's formula, period by period, costs %s and misses in %d of %d.",
        cost(verdict$erlang_cost), sum(verdict$erlang_missed), nrow(x)
      )
    }
  )
}

# A plan saved by release 0.3.0 has no unit.
describe_cost <- function(cost, unit) {
  number <- function(x) format_count(signif(x, 7))
  words <- paste(c(number(cost), unit), collapse = " ")
  short <- c("server-seconds" = "secs", "server-minutes" = "mins")[unit]
  if (is.null(unit) || is.na(short)) {
    return(words)
  }
  hours <- round(cost * seconds_per[[short]] / hour_seconds, 2)
  paste0(words, " (", number(hours), if (hours == 1) " hour)" else " hours)")
}

plan_colours <- c(
  "This plan" = accent, "Rostered" = method_colours[["spa"]],
  "Erlang's formula" = method_colours[["score"]]
)

# So many ticks fit along the picture's whole width.
most_plan_ticks <- 14

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_roster <- function(object, ...) { # nolint
  rows <- plot_rows(object, c("from", "to", "arrivals", "servers"), ...)
  targets <- needed_attr(object, "targets", "targets")
  main <- targets[[1]]
  check_columns(rows, main$measure)
  measure <- sub("^(.)", "\\U\\1", measure_label(main$measure), perl = TRUE)
  panels <- in_given_order(c("Arrivals", "Servers", paste(measure, "(%)")))
  is_week <- "day" %in% names(rows)
  rows$day <- in_given_order(rows[["day"]] %||% "")
  is_clock <- isTRUE(attr(object, "is_clock"))
  aes <- ggplot2::aes
  ggplot2::ggplot() +
    ggplot2::geom_rect(
      aes(xmin = .data$from, xmax = .data$to, ymin = 0, ymax = .data$arrivals),
      cbind(rows, panel = panels[[1]]),
      fill = "grey70", colour = if (is_week) NA else "white"
    ) +
    ggplot2::geom_hline(
      aes(yintercept = .data$bound),
      tibble::tibble(bound = 100 * main$bound, panel = panels[[3]]),
      linetype = "dashed"
    ) +
    ggplot2::geom_blank(
      aes(y = .data$value), tibble::tibble(value = 0, panel = panels[[2]])
    ) +
    ggplot2::geom_path(
      aes(.data$time, .data$value, colour = .data$plan),
      plan_steps(rows, panels, main$measure),
      linewidth = if (is_week) 0.5 else 0.7, na.rm = TRUE
    ) +
    ggplot2::scale_colour_manual(NULL, values = plan_colours) +
    (if (is_week) {
      ggplot2::facet_grid(panel ~ day, scales = "free_y")
    } else {
      ggplot2::facet_wrap("panel", ncol = 1, scales = "free_y")
    }) +
    (if (is_clock) clock_axis(max(most_plan_ticks / nlevels(rows$day), 4))) +
    ggplot2::labs(
      x = if (is_clock) "Time of day" else "Time", y = NULL,
      title = paste("Staff to", describe_goal(targets))
    ) +
    plain_theme() +
    (if (is_week) {
      upright <- ggplot2::element_text(angle = 90, vjust = 0.5)
      ggplot2::theme(axis.text.x = upright)
    })
}

#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_week <- autoplot.queuegrad_roster # nolint

# The lines of the panels for the servers and for the `measure`.
plan_steps <- function(rows, panels, measure) {
  steps <- function(panel, plan, value) {
    if (length(value) > 0) {
      tibble::tibble(
        day = rep(rows$day, each = 2), panel = panels[[panel]], plan = plan,
        time = c(rbind(rows$from, rows$to)), value = rep(value, each = 2)
      )
    }
  }
  erlang <- rows[["erlang_on_duty"]] %||% rows[["erlang_servers"]]
  rbind(
    steps(2, "Erlang's formula", erlang),
    steps(3, "Erlang's formula", 100 * rows[["erlang_level"]]),
    steps(2, "Rostered", rows[["rostered"]]),
    steps(2, "This plan", rows$servers),
    steps(3, "This plan", 100 * rows[[measure]])
  )
}
