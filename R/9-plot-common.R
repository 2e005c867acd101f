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
#' * [compare_methods()]: each method's interval, and its variance times time.
#' * [queue_summary()]: the wait's distribution. With `by_period`, this and
#'   [queue_derivatives()] draw the day under its arrival rate.
#' * [queue_staffing()]: the service level against the number of servers.
#' * [queue_hessian()]: the Hessian as a grid of colours.
#' * [queue_curve()]: the prediction with its band, dashed where not trusted.
#' * [queue_optimize()]: the objective and the parameters by iteration.
#' * [schedule_appointments()]: the gaps and the expected waits.
#' * [compare_schedules()]: each schedule's bookings, waits and end.
#'
#' @param x,object A result.
#' @param ... Passed from `plot()` to `autoplot()`, and otherwise ignored.
#' @param group For a log with groups, the one to draw; by default the first.
#' @return A ggplot; `plot()` prints it and returns it invisibly.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' plot(queue_derivatives(model, "service[1].mean", customer = 2:15, seed = 1))
#' @export
plot.queuegrad_estimates <- function(x, ...) {
  check_installed("ggplot2", "for plots")
  picture <- ggplot2::autoplot(x, ...)
  print(picture)
  invisible(picture)
}

#' @export
plot.queuegrad_path <- plot.queuegrad_estimates

#' @export
plot.queuegrad_comparison <- plot.queuegrad_estimates

#' @export
plot.queuegrad_hessian <- plot.queuegrad_estimates

#' @export
plot.queuegrad_curve <- plot.queuegrad_estimates

#' @export
plot.queuegrad_optimum <- plot.queuegrad_estimates

#' @export
plot.queuegrad_schedule <- plot.queuegrad_estimates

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
  sorted <- order(match(rows$term, rows$term), rows$order)
  factor(label, levels = unique(label[sorted]))
}

measure_label <- function(rows) measures()[[rows$measure[[1]]]]$label

derivative_title <- function(measure, terms) {
  terms <- unique(terms)
  paste0(
    "Derivatives of the ", measures()[[measure[[1]]]]$label,
    if (length(terms) == 1) paste(" in", terms)
  )
}

reading_label <- function(customer) {
  ifelse(is.na(customer), "all together", ifelse(
    is.finite(customer), paste("customer", customer), "steady state"
  ))
}

# A panel for each reading, unless there is only one.
reading_panels <- function(rows) {
  if (nlevels(rows$panel) > 1) ggplot2::facet_wrap("panel")
}

# A result's rows as a plain tibble, which must still have these columns.
plot_rows <- function(x, columns) {
  check_columns(x, columns)
  tibble::as_tibble(as.list(x)[names(x)])
}
