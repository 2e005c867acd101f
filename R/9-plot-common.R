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
#' * [queue_summary()]: the wait's distribution. With `by_period`, this and
#'   [queue_derivatives()] draw the day under its arrival rate.
#' * [queue_staffing()]: the service level against the number of servers.
#' * [queue_hessian()]: the Hessian as a grid of colours. Without rows of
#'   order 2, the estimates and their intervals.
#' * [queue_curve()]: the prediction with its band, dashed where not trusted.
#' * [queue_optimize()]: the objective and the parameters by iteration.
#' * [schedule_appointments()]: the gaps and the expected waits.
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
  leibniz = "#0072B2", spitzer = "#009E73", spa = "#56B4E9", score = "#CC79A7",
  weak = "#8C6D1F", fd = "#7F7F7F", ipa = "#E69F00", fu2026 = "#D55E00",
  conditional = "#332288", radial = "#882255", exact = "#000000"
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
  words <- if ("measure" %in% names(rows)) measure_words(rows)
  if (length(unique(words)) > 1) paste0(words, ", ") else ""
}

# Stacked results may have no one measure to name.
measure_label <- function(measure) {
  measure <- unique(measure)
  label <- if (length(measure) == 1) measures()[[as.character(measure)]]$label
  label %||% "measures"
}

derivative_title <- function(measure, terms) {
  terms <- unique(terms)
  paste0(
    "Derivatives", if (!is.null(measure)) " of the ",
    if (!is.null(measure)) measure_label(measure),
    if (length(terms) == 1) paste(" in", terms)
  )
}

reading_label <- function(customer) {
  ifelse(is.na(customer), "all together", ifelse(
    is.finite(customer), paste("customer", customer), "steady state"
  ))
}

# A panel for each reading, and for each value of the other `columns` that vary.
reading_panels <- function(rows, columns) {
  labels <- c(rows[intersect(columns, names(rows))], list(
    reading_label(rows$customer)
  ))
  is_shown <- lengths(lapply(labels, unique)) > 1
  is_shown[[length(labels)]] <- TRUE
  label <- do.call(paste, c(unname(labels[is_shown]), sep = ", "))
  in_given_order(paste0(measure_prefix(rows), label))
}

facet_if_several <- function(rows, ...) {
  if (nlevels(rows$panel) > 1) ggplot2::facet_wrap("panel", ...)
}

# A result's rows as a plain tibble, which must still have these columns. The
# dots are those that its method has no use for.
plot_rows <- function(.result, .columns, ...) {
  warn_if_unused(...)
  check_columns(.result, .columns)
  plain_rows(.result)
}
