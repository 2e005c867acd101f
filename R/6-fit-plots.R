# The plots of a fit and of its check.

#' Plot a fit, its check or its uncertainty
#'
#' `plot()` draws these results, and `ggplot2::autoplot()` returns the plot for
#' further styling. Both need ggplot2.
#'
#' * [queue_fit()]: the fitted inputs, and below them the check.
#' * [queue_check()]: the record against the model's logs of the same size,
#'   as a whole and by period.
#' * [queue_uncertainty()]: each input's share of the variance.
#'
#' @param x,object A result.
#' @param ... For `plot()`, the [title, labels and
#'   limits][plot.queuegrad_estimates]. Anything else gives a warning.
#' @return A ggplot; `plot()` prints it and returns it invisibly.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' set.seed(1)
#' log <- data.frame(interarrival = rexp(200, 0.6), service = rgamma(200, 3, 3))
#' plot(queue_fit(log))
#' @export
plot.queuegrad_fit <- function(x, ...) plot.queuegrad_estimates(x, ...)

#' @export
plot.queuegrad_fitted_rv <- plot.queuegrad_fit

#' @rdname plot.queuegrad_fit
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_fit <- function(object, ...) { # nolint
  warn_if_unused(...)
  if (!is_unchanged_fit(object)) {
    stop_queuegrad("argument", c(
      "This model was changed after its fit.",
      i = "Plot {.code queue_check(model, log)} to see it against a log."
    ))
  }
  arrivals <- if (is_day(object)) {
    profile_panel(object)
  } else {
    law_panel(object$arrival[[1]], object$fit$arrival, "Gaps")
  }
  services <- law_panel(object$service[[1]], object$fit$service, "Service")
  check <- object$fit$check
  laws <- c(list(arrivals, services), staff_panel(object))
  draw_panels(check_panels(check), check, laws) +
    ggplot2::labs(title = describe_queue(object))
}

#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_fitted_rv <- function(object, ...) { # nolint
  warn_if_unused(...)
  draw_panels(list(law_panel(object, attr(object, "fit"), "Service"))) +
    ggplot2::labs(title = format(object))
}

histogram <- function(x, edges, source) {
  tibble::tibble(
    from = edges[-length(edges)], to = edges[-1], source = source,
    density = tabulate(findInterval(x, edges), length(edges) - 1) /
      length(x) / diff(edges)
  )
}

# A histogram stops at this quantile, so that one long time does not squash it.
drawn_prob <- 0.995

# It has as many bars as the root of its size, within these limits of
# legibility.
law_bar_counts <- c(8, 40)
check_bar_count <- 25

# Enough for a density to look smooth.
density_points <- 200

# Times that are all zero still need an axis of some length.
least_axis_length <- 1e-9

law_panel <- function(spec, side, title) {
  times <- side$times
  top <- stats::quantile(c(times, spec_mean(spec)), drawn_prob)
  top <- max(top, least_axis_length)
  bars <- max(sqrt(length(times)), law_bar_counts[[1]])
  width <- top / min(bars, law_bar_counts[[2]])
  if (side$step > 0) {
    # Each bar holds the same number of the values that rounding allows.
    width <- side$step * ceiling(width / side$step)
  }
  edges <- pmax(seq(-side$step / 2, top + width, by = width), 0)
  panel <- list(title = paste0(title, ": ", family_of(spec)$label))
  if (length(times) > 0) {
    panel$bars <- histogram(times, edges, "record")
  }
  panel$line <- density_line(spec, edges)
  panel
}

# The points of a spec's density over a histogram, or NULL if it has none.
density_line <- function(spec, edges) {
  law <- spec_law(spec)
  family <- family_of(spec)
  if (!is.null(family$log_density)) {
    # It starts inside the first bar, since a density may be infinite at zero.
    x <- seq(edges[[2]] / 3, max(edges), length.out = density_points)
    y <- exp(family$log_density(x / law$scale, law)) / law$scale
    return(tibble::tibble(x, y))
  }
  if (family$density == "flat") {
    return(step_line(spec_support(spec), 1 / law$scale))
  }
  NULL
}

# The outline of a function with these `heights` between its `breaks`.
step_line <- function(breaks, heights) {
  tibble::tibble(x = rep(breaks, each = 2), y = c(0, rep(heights, each = 2), 0))
}

profile_panel <- function(model) {
  hours <- model$fit$is_clock_time
  unit <- plot_unit(model)
  bars <- model$fit$counts
  bars[c("from", "to")] <- bars[c("from", "to")] / unit
  list(
    title = paste("Arrival rate by", if (hours) "hour" else "time"),
    bars = tibble::add_column(bars, source = "record"),
    line = step_line(model$profile$breaks / unit, period_rates(model$profile))
  )
}

staff_panel <- function(model) {
  staff <- model$staff
  if (is.null(staff)) {
    return(list())
  }
  line <- step_line(staff$breaks / plot_unit(model), staff$servers)
  list(list(title = "Servers on duty", line = line))
}

# Times of day are drawn in hours.
plot_unit <- function(model) {
  if (model$fit$is_clock_time) hour_length(model$fit$unit) else 1
}

check_panels <- function(check) {
  panels <- whole_panels(check)
  if (is_part(check)) panels else c(panels, period_panels(check))
}

period_panels <- function(check) {
  periods <- attr(check, "periods")
  lapply(unique(periods$measure), function(measure) {
    rows <- periods[periods$measure == measure, ]
    rows[c("from", "to")] <- rows[c("from", "to")] / rows$axis_unit
    list(
      title = paste0(capitalised(statistic_words[[measure]]), ", by period"),
      band = rows[c("from", "to", "low", "high", "recorded")]
    )
  })
}

capitalised <- function(words) sub("^(.)", "\\U\\1", words, perl = TRUE)

# A bar leaves out its upper edge, so the last reaches this share further.
top_bar_margin <- 0.001

whole_panels <- function(check) {
  lapply(seq_len(nrow(check)), function(i) {
    row <- check[i, ]
    values <- attr(check, "simulated")[, match(row$measure, checked_measures)]
    ends <- range(values, row$low, row$high, row$recorded)
    top <- ends[[2]] * (1 + top_bar_margin)
    edges <- seq(ends[[1]], top, length.out = check_bar_count + 1)
    bars <- if (length(values) > 0) histogram(values, edges, "model") else NULL
    list(
      title = capitalised(statistic_words[[row$measure]]), bars = bars,
      range = tibble::tibble(from = row$low, to = row$high),
      mark = tibble::tibble(x = row$recorded, source = "record")
    )
  })
}

# Any `inputs` have the first row to themselves.
draw_panels <- function(panels, check = NULL, inputs = NULL) {
  # A column for each row of the check, or for the arrivals, services and staff.
  columns <- max(nrow(check), 3)
  # Empty panels, each with a title of its own, fill up the inputs' row.
  blanks <- strrep(" ", seq_len(-length(inputs) %% columns))
  panels <- c(inputs, panels)
  titles <- vapply(panels, `[[`, character(1), "title")
  levels <- append(titles, blanks, length(inputs))
  layer <- function(part, geom, mapping, ...) {
    having <- Filter(function(panel) !is.null(panel[[part]]), panels)
    if (length(having) == 0) {
      return(NULL)
    }
    rows <- do.call(rbind, lapply(having, function(panel) {
      cbind(panel[[part]], panel = panel$title)
    }))
    rows$panel <- factor(rows$panel, levels)
    geom(mapping, rows, ...)
  }
  aes <- ggplot2::aes
  ggplot2::ggplot() +
    layer("range", ggplot2::geom_rect, aes(xmin = .data$from, xmax = .data$to),
      ymin = -Inf, ymax = Inf, fill = accent, alpha = 0.12
    ) +
    layer("bars", ggplot2::geom_rect, alpha = 0.6, aes(
      xmin = .data$from, xmax = .data$to, ymin = 0, ymax = .data$density,
      fill = .data$source
    )) +
    layer("line", ggplot2::geom_path, aes(.data$x, .data$y),
      colour = accent, linewidth = 0.8
    ) +
    layer("mark", ggplot2::geom_vline, aes(xintercept = .data$x),
      colour = "grey20", linewidth = 1
    ) +
    layer("band", ggplot2::geom_rect, fill = accent, alpha = 0.12, aes(
      xmin = .data$from, xmax = .data$to, ymin = .data$low, ymax = .data$high
    )) +
    layer("band", ggplot2::geom_segment, colour = "grey20", linewidth = 1, aes(
      .data$from, .data$recorded, xend = .data$to, yend = .data$recorded
    )) +
    ggplot2::facet_wrap("panel",
      ncol = columns, scales = "free", drop = FALSE
    ) +
    ggplot2::scale_fill_manual(
      NULL,
      values = c(record = "grey45", model = accent)
    ) +
    ggplot2::labs(x = NULL, y = NULL, subtitle = verdict_line(check)) +
    plain_theme()
}

verdict_line <- function(check) {
  if (is.null(check)) {
    return(NULL)
  }
  where <- if (first_failure(check)$inside) "inside" else "outside"
  paste(
    "The record (black line) is", where,
    "the range (shaded) of the model's logs"
  )
}
