# What all plots share: colours, panels, axes and the theme.

#' Plot a result
#'
#' `plot()` draws any of the package's results, and `ggplot2::autoplot()`
#' returns the plot for further styling. Both need ggplot2.
#'
#' * [queue_derivatives()] and [queue_exact()]: estimates with bands against
#'   customer, with a panel per order and a colour per method. Steady state is a
#'   dashed line.
#' * [path_derivatives()]: the work in the system, the busy periods, and the
#'   estimates at each arrival.
#' * [summary()][summary.queuegrad_path] of a path: each mean and its interval.
#' * [queue_log()]: the arrivals and the waits through the day.
#' * [compare_methods()]: each method's interval, and its variance times time.
#'   For a list of models, that and the error against the models.
#' * [queue_summary()]: the wait's distribution. With `by_period`, this and
#'   [queue_derivatives()] draw the day under its arrival rate.
#' * [queue_staffing()]: the service level against the number of servers.
#' * [schedule_staff()]: the arrivals, the staff and their service, by day.
#' * [queue_hessian()]: the Hessian as a grid of colours. Without rows of
#'   order 2, the estimates and their intervals.
#' * [queue_curve()]: the prediction with its band, dashed where not trusted.
#' * [queue_optimize()]: the objective and the parameters by iteration.
#' * [schedule_appointments()]: the intervals and the expected waits.
#' * [compare_schedules()]: each schedule's bookings, waits and end.
#'
#' @param x,object A result.
#' @param ... Passed from `plot()` to `autoplot()`, which warns of any that it
#'   has no use for.
#' @param main,xlab,ylab,xlim,ylim The title, and the axes' labels and limits.
#' @param group The groups of a log to draw, by default all. A path draws one,
#'   by default the first.
#' @return A ggplot; `plot()` prints it and returns it invisibly.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' plot(queue_derivatives(model, "service[1].mean", customer = 2:15, seed = 1))
#' @method plot queuegrad_estimates
plot.queuegrad_estimates <- function(x, ..., main = NULL, xlab = NULL,
                                     ylab = NULL, xlim = NULL, ylim = NULL) {
  check_installed("ggplot2", "for plots")
  labels <- Filter(length, list(title = main, x = xlab, y = ylab))
  picture <- ggplot2::autoplot(x, ...) + ggplot2::labs(!!!labels) +
    ggplot2::coord_cartesian(xlim, ylim)
  print(picture)
  invisible(picture)
}

#' @export
plot.queuegrad_optimum <- plot.queuegrad_estimates

#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_part <- function(object, ...) { # nolint
  draw <- get(paste0("autoplot.", result_class(object)), topenv())
  draw(object, ...)
}

# A method keeps its colour from plot to plot. The hues are Okabe and Ito's,
# which colour-blind readers can tell apart.
method_colours <- c(
  leibniz = "#0072B2", spitzer = "#009E73", spa = "#56B4E9", score = "#E69F00",
  weak = "#8C6D1F", fd = "#7F7F7F", ipa = "#CC79A7", fu2026 = "#D55E00",
  conditional = "#332288", radial = "#882255", exact = "#000000",
  record = "#000000", replay = "#0072B2"
)

accent <- method_colours[["leibniz"]]

colour_by_method <- function(methods, aesthetics = "colour") {
  ggplot2::scale_colour_manual(
    name = NULL, aesthetics = aesthetics,
    values = method_colours[names(method_colours) %in% methods]
  )
}

plain_theme <- function() {
  ggplot2::theme_minimal() + ggplot2::theme(
    panel.grid.minor = ggplot2::element_blank(),
    strip.text = ggplot2::element_text(face = "bold"),
    legend.position = "bottom"
  )
}

whole_number_axis <- function() {
  ggplot2::scale_x_continuous(breaks = function(ends) {
    breaks <- pretty(ends)
    breaks[breaks == round(breaks)]
  })
}

in_given_order <- function(x) factor(x, levels = unique(x))

# A panel for each order, and for each term if there are several.
order_panels <- function(rows) {
  label <- ifelse(rows$order == 0, "value", paste("order", rows$order))
  if (length(unique(rows$term)) > 1) {
    label <- paste0(rows$term, ", ", label)
  }
  label <- paste0(measure_prefix(rows), label)
  sorted <- order(match(rows$term, rows$term), rows$order)
  factor(label, levels = unique(label[sorted]))
}

# Stacked results may differ in what they measure, and must not share a panel.
measure_prefix <- function(rows) {
  words <- if ("measure" %in% names(rows)) measure_words(rows) else ""
  if (length(unique(words)) > 1) paste0(words, ", ") else ""
}

# Stacked results may have no one measure to name.
measure_label <- function(measure) {
  measure <- unique(measure)
  if (length(measure) != 1) {
    return("measures")
  }
  measures()[[as.character(measure)]]$label %||% paste("expected", measure)
}

derivative_title <- function(measure, terms) {
  terms <- unique(terms)
  title <- "Derivatives"
  if (!is.null(measure)) {
    title <- paste(title, "of the", measure_label(measure))
  }
  if (length(terms) == 1) paste(title, "with respect to", terms) else title
}

reading_label <- function(customer) {
  ifelse(is.na(customer), "all together", ifelse(
    is.finite(customer), paste("customer", customer), "steady state"
  ))
}

# A panel for each reading, and for each value of the other `columns` that vary.
reading_panels <- function(rows, columns) {
  whose <- reading_label(rows$customer)
  has_period <- !is.na(rows[["period"]] %||% NA)
  whose[has_period] <- paste("period", rows[["period"]][has_period])
  labels <- c(rows[intersect(columns, names(rows))], list(whose))
  is_shown <- lengths(lapply(labels, unique)) > 1
  is_shown[[length(labels)]] <- TRUE
  label <- do.call(paste, c(unname(labels[is_shown]), sep = ", "))
  in_given_order(paste0(measure_prefix(rows), label))
}

facet_if_several <- function(rows, ...) {
  if (nlevels(rows$panel) > 1) ggplot2::facet_wrap("panel", ...) else NULL
}

# A result's rows as a plain tibble, which must still have these columns. The
# dots are those that its method has no use for.
plot_rows <- function(.result, .columns, ...) {
  warn_if_unused(...)
  check_columns(.result, .columns)
  plain_rows(.result)
}

percent_axis <- function() {
  ggplot2::scale_y_continuous(labels = as_percent, limits = c(0, 1 + 1e-6))
}

# A step for each period in each of the rows' panels, under the arrival rate.
day_plot <- function(rows, profile) {
  span <- ggplot2::aes(xmin = .data$from, xmax = .data$to)
  rates <- NULL
  if (!is.null(profile)) {
    panels <- c("arrival rate", levels(rows$panel))
    rows$panel <- factor(rows$panel, panels)
    rates <- ggplot2::geom_rect(
      ggplot2::aes(ymin = 0, ymax = .data$rate), data.frame(
        from = utils::head(profile$breaks, -1), to = profile$breaks[-1],
        rate = period_rates(profile), panel = factor(panels[[1]], panels)
      ),
      fill = "grey70"
    )
  }
  ggplot2::ggplot(rows[!is.na(rows$estimate), ], span) +
    rates +
    ggplot2::geom_rect(alpha = 0.25, na.rm = TRUE, ggplot2::aes(
      ymin = .data$conf.low, ymax = .data$conf.high, fill = .data$method
    )) +
    ggplot2::geom_segment(linewidth = 0.8, ggplot2::aes(
      x = .data$from, xend = .data$to, y = .data$estimate,
      yend = .data$estimate, colour = .data$method
    )) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::facet_wrap("panel", ncol = 1, scales = "free_y") +
    colour_by_method(rows$method, c("colour", "fill")) +
    clock_axis_if(isTRUE(profile$is_clock)) +
    ggplot2::labs(x = "Time of arrival", y = NULL) +
    plain_theme()
}

clock_axis <- function(most = 9) {
  ggplot2::scale_x_continuous(
    labels = format_clock, breaks = function(ends) round_clock_times(ends, most)
  )
}

clock_axis_if <- function(is_clock) if (is_clock) clock_axis() else NULL

# The steps, in minutes, at which a clock is usually read.
clock_axis_steps <- c(1, 5, 10, 15, 30, 60 * c(1, 2, 3, 4, 6, 8, 12, 24))

# Round times of day that span `ends`, in about `most` steps or fewer.
round_clock_times <- function(ends, most = 9) {
  is_wide_enough <- diff(ends) / clock_axis_steps <= most
  step <- min(clock_axis_steps[is_wide_enough], minutes_a_day)
  step * seq(floor(ends[[1]] / step), floor(ends[[2]] / step) + 1)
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
