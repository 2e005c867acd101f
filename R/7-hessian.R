# queue_hessian(), and its plot.

#' Gradient and Hessian of a measure
#'
#' Gives the measure, its gradient and every second derivative, mixed ones
#' included. Simulation takes them all from the same paths, by `"radial"` or
#' `"leibniz"`, and so needs a model in which [queue_derivatives()] accepts one
#' of them at order 2. `"radial"` takes up to 8 parameters, of which one may be
#' a day's rate or level. `"leibniz"` takes only waits and sojourns. The solver
#' covers the models of [queue_exact()].
#'
#' @inheritParams queue_derivatives
#' @param wrt The parameters, up to 300 of them.
#' @param customer Whose wait: customer numbers up to 1 million, or `Inf` for
#'   steady state. Leave it out for an [arrival_profile()] or a fitted model.
#' @param reps The number of replications, if simulated.
#' @param ... Must be empty. `as.matrix()` ignores it.
#' @param method `"auto"`, `"exact"`, `"simulate"` or an estimator's name: see
#'   [queuegrad_methods]. Only `"leibniz"` and `"radial"` take several
#'   parameters.
#' @param tolerance The solver's relative error, as in [queue_exact()]. With
#'   more than four parameters, an entry is held to the largest of its order.
#' @return A tibble of class `queuegrad_hessian` with the columns of
#'   [queue_derivatives()] and `term2`. For each customer it has one row of
#'   order 0 (`term` is `NA`), a row of order 1 for each parameter, and a row of
#'   order 2 for each ordered pair. `as.matrix()` gives the Hessian. The solver
#'   adds `abs.error`.
#' @examples
#' # The mean wait of six patients, against the first three intervals
#' clinic <- gg1(rv_fixed(1.2), rv_gamma(shape = 2, mean = 1))
#' times <- paste0("arrival[", 1:3, "].value")
#' result <- queue_hessian(clinic, times, 1:6, average = TRUE, seed = 1)
#' as.matrix(result)
#' exact <- queue_hessian(clinic, times, 1:6, average = TRUE, method = "exact")
#' as.matrix(exact)
#' @export
queue_hessian <- function(model, wrt, customer, measure = "wait",
                          average = FALSE, reps = 1e5, seed = NULL,
                          threads = NULL,
                          conf.level = 0.95, # nolint
                          ..., weights = NULL, rel_error = NULL,
                          max_time = NULL, warmup = NULL, distribute = FALSE,
                          threshold = NULL, prob = NULL, method = "auto",
                          tolerance = 1e-6, among = "all", by_period = FALSE,
                          step = NULL) {
  check_dots_empty(...)
  if (missing(measure)) measure <- NULL
  request <- check_request(
    model, wrt, 0:2, customer, measure, average, weights, threshold, prob,
    by_period, among
  )
  check_warmup_used(warmup, request)
  check_hessian_size(request)
  method <- settle_method(method, "hessian", request)
  method <- choose_method(method, "hessian", request)
  check_tolerance_used(!missing(tolerance), tolerance, method == "exact")
  check_used(step, "step", method == "fd", '`method = "fd"`')
  settings <- check_settings(
    reps, seed, threads, conf.level, rel_error, max_time, warmup, step,
    distribute, tolerance,
    reps_given = !missing(reps)
  )
  warn_if_zeros_meet(request)
  rows <- if (method == "exact") {
    solved_hessian_rows(request, settings$tolerance)
  } else {
    simulated_hessian_rows(request, method, settings)
  }
  result <- new_result(add_intervals(rows, settings$level), "queuegrad_hessian")
  mark_partial(with_period_clock(result, request), settings)
}

simulated_hessian_rows <- function(request, method, settings) {
  parts <- separate_readings(request)
  settings <- with_settings(settings, runs = length(parts))
  warn_joint_caveats(request, method)
  answers <- lapply(seq_along(parts), function(i) {
    share <- share_time(settings, length(parts) - i + 1)
    blank_empty_periods(simulate_hessian(parts[[i]], share, method), parts[[i]])
  })
  Map(warn_if_hessian_unseen, parts, answers)
  labels <- list(describe_hessian(term_names(request$terms)))
  warn_about_answers(answers, rep(labels, length(answers)), settings)
  bind_tables(Map(hessian_rows, parts, answers, public_name(method)))
}

solved_hessian_rows <- function(request, tolerance) {
  parts <- separate_readings(request)
  position <- row_positions(length(request$terms))
  rows <- bind_tables(lapply(parts, function(part) {
    answer <- solve_hessian(part, tolerance)
    rows <- hessian_rows(
      part, list(estimate = answer$estimate, error = 0 * position, reps = 0),
      "exact"
    )
    rows$abs.error <- answer$error[position]
    rows$status <- answer$status[position]
    rows
  }))
  warn_about_solution(rows, tolerance)
  rows[names(rows) != "status"]
}

check_hessian_size <- function(request) {
  terms <- length(request$terms)
  check_limit(terms, limits$hessian_terms, "The number of parameters")
  check_limit(
    max(0, setdiff(request$customer, Inf)), limits$hessian_customer,
    "`customer`"
  )
  check_limit(
    terms^2 * count_readings(request), limits$cells,
    "The size of the result (pairs of terms by customers)"
  )
}

describe_hessian <- function(names) {
  pairs <- lower_pairs(length(names))
  c(
    "the mean", paste("the derivative with respect to", names),
    sprintf("the entry (%s, %s)", names[pairs[, 2]], names[pairs[, 1]])
  )
}

# The position of each row's estimate in an answer.
row_positions <- function(count) {
  c(seq_len(1 + count), hessian_positions(count))
}

hessian_rows <- function(request, answer, method) {
  names <- term_names(request$terms)
  count <- length(names)
  position <- row_positions(count)
  rows <- estimate_rows(
    request, list(name = NA), rep(0:2, c(1, count, count^2)), method,
    answer$estimate[position], answer$error[position], answer$reps
  )
  rows$term <- c(NA, names, rep(names, each = count))
  term2 <- c(rep(NA, 1 + count), rep(names, count))
  add_run_details(
    tibble::add_column(rows, term2 = term2, .after = "term"), answer
  )
}

#' @rdname queue_hessian
#' @param x A result of `queue_hessian()` for one customer, average or sum.
#' @export
as.matrix.queuegrad_hessian <- function(x, ...) {
  check_columns(x, c("term", "term2", "order", "estimate"))
  second <- x$order == 2
  pairs <- cbind(x$term[second], x$term2[second])
  if (anyDuplicated(pairs)) {
    stop_queuegrad("argument", c(
      "{.arg x} holds the Hessians of several customers or methods.",
      i = "Keep the rows of one, as in {.code x[x$customer == 5, ]}."
    ))
  }
  names <- unique(as.vector(t(pairs)))
  hessian <- matrix(NA_real_, length(names), length(names))
  dimnames(hessian) <- list(names, names)
  hessian[pairs] <- x$estimate[second]
  hessian
}

# The plot ---------------------------------------------------------------------

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_hessian <- function(object, ...) { # nolint
  rows <- plot_rows(
    object, c("term", "term2", "order", "measure", "customer", "estimate"), ...
  )
  if (!any(rows$order == 2)) {
    check_columns(rows, c("method", interval_columns))
    rows$term[rows$order == 0] <- measure_words(rows)[rows$order == 0]
    return(ggplot2::autoplot(new_result(rows, "queuegrad_estimates")))
  }
  rows <- rows[rows$order == 2, ]
  rows$panel <- reading_panels(rows, "method")
  if (anyDuplicated(rows[c("panel", "term", "term2")])) {
    stop_queuegrad("argument", c(
      "These rows hold several Hessians for one customer and method, and one
       would hide the rest.",
      i = "Keep the rows of one."
    ))
  }
  terms <- union(rows$term, rows$term2)
  ggplot2::ggplot(rows, ggplot2::aes(
    x = factor(.data$term2, terms), y = factor(.data$term, rev(terms)),
    fill = .data$estimate
  )) +
    ggplot2::geom_tile() +
    facet_if_several(rows) +
    ggplot2::scale_fill_gradient2(
      NULL,
      low = method_colours[["fu2026"]], high = accent
    ) +
    ggplot2::labs(
      x = NULL, y = NULL,
      title = paste("Hessian of the", measure_label(rows$measure))
    ) +
    plain_theme() +
    ggplot2::theme(
      axis.text.x = ggplot2::element_text(angle = 45, hjust = 1),
      legend.position = "right"
    )
}
