# compare_methods(), and its plot.

#' Compare the methods on one question
#'
#' Runs every method that applies, an order at a time, and times it. Variance
#' times time is the figure of merit: halve it, and a given precision takes half
#' as long. It ignores bias, so read `note` too, or `bias` where there is an
#' exact value.
#'
#' The time is the processor's, on replications, summed over threads. It leaves
#' out R's preparation, so that variance times time does not depend on `reps`.
#'
#' @inheritParams queue_derivatives
#' @param model A model, or a named list of models, such as one for each load.
#' @param ... Further arguments of [queue_derivatives()], such as `average`,
#'   `reps`, `seed` and `step`.
#' @param method The methods to try; by default, all.
#' @return A tibble of class `queuegrad_comparison` with the columns of
#'   [queue_derivatives()] and these:
#'
#'   * `model`, the name in the list, if there is one.
#'   * `seconds`, and `variance_time`, the squared standard error times that.
#'   * `note`, which says whether a method is biased or what it warned of.
#'   * If [queue_exact()] covers the question: `exact`; `bias`, the estimate
#'     less that; and `mse`, the mean squared error. A `bias` within three
#'     standard errors may be only noise, so `mse` is then the squared standard
#'     error. Otherwise it is the squared `bias`.
#'
#'   Its attribute `skipped`, which prints below it, says why each other method
#'   does not apply. It has a [plot()][plot.queuegrad_estimates] method.
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' compare_methods(model, "service.mean", order = 2, customer = 10, seed = 1)
#'
#' # Over loads
#' loads <- c("0.5" = 0.5, "0.7" = 0.7, "0.9" = 0.9)
#' models <- lapply(loads, function(x) gg1(rv_exp(rate = x), rv_exp(mean = 1)))
#' compare_methods(models, "service.mean", 2, 10,
#'   method = c("leibniz", "ipa"), reps = 1e4, seed = 1
#' )
#' @export
compare_methods <- function(model, wrt, order = 1:2, customer, ...,
                            method = NULL) {
  arguments <- list(...)
  check_simulation_arguments(arguments)
  check_supplied(missing(model), "model", "Make one with `gg1()`.")
  models <- if (rlang::is_bare_list(model)) check_model_list(model) else NULL
  method <- check_choice(
    method %||% names(estimators()), "method", simulated_methods(),
    several = TRUE
  )
  trials <- list()
  for (i in seq_len(max(length(models), 1))) {
    request <- naming_model(names(models)[i], dotted_request(
      models[[i]] %||% model, wrt, order, customer, arguments
    ))
    trials <- c(trials, list_trials(request, method, names(models)[i]))
  }
  is_skipped <- !vapply(trials, function(trial) is.null(trial$reason), NA)
  skipped <- bind_tables(lapply(trials[is_skipped], function(trial) {
    columns <- c("model", "term", "order", "method", "reason")
    tibble::as_tibble(trial[intersect(columns, names(trial))])
  }))
  if (all(is_skipped)) {
    stop_queuegrad("validity", c(
      "None of the methods applies.",
      x = "{skipped$method[[1]]}: {skipped$reason[[1]]}"
    ))
  }
  arguments$seed <- check_seed(arguments[["seed"]])
  run_trials(trials[!is_skipped], arguments, skipped)
}

run_trials <- function(trials, arguments, skipped) {
  tables <- list()
  solved <- list()
  for (trial in trials) {
    settings <- with_settings(dotted_settings(arguments), runs = length(trials))
    rows <- time_trial(trial, settings)
    if (!trial$question %in% names(solved)) {
      solved[trial$question] <- list(exact_values(trial$request))
    }
    tables <- c(tables, list(with_errors(rows, solved[[trial$question]])))
    if (settings$state$interrupted) {
      break
    }
  }
  rows <- bind_tables(tables)
  result <- new_result(rows, "queuegrad_comparison", skipped = skipped)
  stop_if_failed(settings, result)
  result
}

# The solver's value for each reading, or NULL if it has none or would be slow.
# One that does not exist, or falls short of the tolerance, is NA.
exact_values <- function(request) {
  term <- request$terms[[1]]
  order <- request$order
  is_solved <- applies("exact", request, term, order) &&
    !is_slow_to_solve(request, order)
  answer <- tryCatch(
    if (is_solved) solve_term(request, term, usual_tolerance),
    queuegrad_error = function(error) NULL
  )
  if (!is.null(answer)) {
    ifelse(c(answer$status) == solver_status$met, c(answer$estimate), NA_real_)
  }
}

# A miss of so many standard errors is taken for bias, and a smaller one for
# noise.
clear_bias_errors <- 3

with_errors <- function(rows, exact) {
  if (is.null(exact)) {
    return(rows)
  }
  bias <- rows$estimate - exact
  # The squared miss already holds the variance, on average.
  is_clear <- abs(bias) > clear_bias_errors * rows$std.error
  mse <- ifelse(is_clear, bias, rows$std.error)^2
  insert_columns(rows, "note", list(exact = exact, bias = bias, mse = mse))
}

# A trial is one method on one `question`, or the `reason` why it cannot run.
list_trials <- function(request, methods, model) {
  parts <- split_request(request)
  grid <- expand.grid(
    method = methods, order = request$order, part = seq_along(parts),
    term = seq_along(request$terms), stringsAsFactors = FALSE
  )
  Map(function(method, order, part, term) {
    question <- paste(model, order, part, term)
    term <- request$terms[[term]]
    part <- with_term(parts[[part]], term, order)
    trial <- list(
      request = part, term = term$name, order = order, method = method,
      question = question
    )
    trial$model <- model
    if (method %in% names(estimators())) {
      trial$reason <- method_refusal(method, part, term, order)
    }
    trial
  }, grid$method, grid$order, grid$part, grid$term, USE.NAMES = FALSE)
}

# The note that stands in for a warning, or NULL if it should be given.
warning_note <- function(warning) {
  if (inherits(warning, "queuegrad_warning_biased")) {
    return(if (warning$is_proved) "biased" else "may be biased")
  }
  if (inherits(warning, "queuegrad_warning_heavy_tail")) {
    return("standard error unreliable")
  }
  NULL
}

time_trial <- function(trial, settings) {
  notes <- character()
  if (trial$method == "fd" && trial$order > 0) {
    notes <- "biased by its step"
  }
  tasks <- plan_tasks(trial$request, trial$method)
  answers <- withCallingHandlers(
    simulate_tasks(tasks, settings),
    queuegrad_warning = function(warning) {
      note <- warning_note(warning)
      if (!is.null(note)) {
        notes <<- union(notes, note)
        invokeRestart("muffleWarning")
      }
    }
  )
  rows <- arrange_rows(Map(task_rows, tasks, answers), 1, trial$request)
  rows <- add_intervals(rows, settings$level)
  if (settings$state$interrupted) rows$partial <- TRUE
  if (!is.null(trial$model)) {
    rows <- tibble::add_column(rows, model = trial$model, .before = 1)
  }
  seconds <- sum(vapply(answers, `[[`, numeric(1), "seconds"))
  insert_columns(rows, "reps", list(
    seconds = rep(seconds, nrow(rows)),
    variance_time = rows$std.error^2 * seconds,
    note = rep(paste(notes, collapse = "; "), nrow(rows))
  ))
}

# The plot ---------------------------------------------------------------------

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_comparison <- function(object, ...) { # nolint
  rows <- plot_rows(object, c(
    "term", "order", "measure", "customer", "method", "variance_time", "note",
    interval_columns
  ), ...)
  panel <- as.character(order_panels(rows))
  if (length(unique(rows$customer)) > 1) {
    panel <- paste0(panel, ", ", reading_label(rows$customer))
  }
  if (length(unique(rows[["period"]])) > 1) {
    panel <- paste0(panel, ", period ", rows$period)
  }
  rows$kind <- ifelse(grepl("biased", rows$note), "biased", "unbiased")
  picture <- if (length(unique(rows[["model"]])) > 1) {
    models_plot(rows, panel)
  } else {
    methods_plot(rows, panel)
  }
  picture + colour_by_method(rows$method) +
    ggplot2::scale_shape_manual(NULL, values = c(unbiased = 16, biased = 4)) +
    ggplot2::labs(
      x = NULL, y = NULL, title = derivative_title(rows$measure, rows$term)
    ) +
    plain_theme()
}

# Each method's cost, and its error if that is known, against the models.
models_plot <- function(rows, panel) {
  numbers <- suppressWarnings(as.double(rows$model))
  rows$model <- if (anyNA(numbers)) in_given_order(rows$model) else numbers
  shown <- function(values, label) {
    cbind(rows, value = values, panel = paste0(panel, ": ", label))
  }
  both <- shown(rows$variance_time, "variance \u00d7 seconds")
  columns <- 1 + "mse" %in% names(rows)
  if (columns == 2) {
    both <- rbind(both, shown(sqrt(rows$mse), "root mean squared error"))
  }
  both$panel <- factor(
    both$panel, unique(c(matrix(both$panel, columns, byrow = TRUE)))
  )
  # Zero has no place on a log scale.
  ggplot2::ggplot(both[which(both$value > 0), ], ggplot2::aes(
    .data$model, .data$value,
    colour = .data$method, group = .data$method
  )) +
    ggplot2::geom_line() +
    ggplot2::geom_point(ggplot2::aes(shape = .data$kind), size = 2) +
    ggplot2::scale_y_log10() +
    ggplot2::facet_wrap("panel", scales = "free_y", ncol = 2)
}

# Each method's interval, and its cost.
methods_plot <- function(rows, panel) {
  rows$method <- factor(rows$method, rev(names(method_colours)))
  rows$panel <- paste0(panel, ": estimate")
  # A variance of zero has no place on a log scale.
  costs <- rows
  costs$panel <- paste0(panel, ": log10(variance \u00d7 seconds)")
  costs[interval_columns] <- list(log10(costs$variance_time))
  costs$exact <- if (!is.null(rows[["exact"]])) NA
  both <- rbind(rows, costs[is.finite(costs$estimate), ])
  both$panel <- factor(both$panel, unique(c(rbind(rows$panel, costs$panel))))
  known <- both[!is.na(both[["exact"]] %||% rep(NA, nrow(both))), ]
  ggplot2::ggplot(both, ggplot2::aes(
    x = .data$estimate, xmin = .data$conf.low, xmax = .data$conf.high,
    y = .data$method, colour = .data$method, shape = .data$kind
  )) +
    (if (nrow(known) > 0) {
      ggplot2::geom_vline(
        ggplot2::aes(xintercept = .data$exact), known,
        colour = "grey60"
      )
    }) +
    ggplot2::geom_pointrange(size = 0.4) +
    ggplot2::facet_wrap("panel", scales = "free_x", ncol = 2, drop = FALSE) +
    ggplot2::guides(colour = "none")
}
