# compare_methods(), and its plot.

#' Compare the methods on one question
#'
#' Runs every method that applies, an order at a time, and times it. Variance
#' times time is the figure of merit: halve it, and a given precision takes half
#' as long. It ignores bias, so read `note` too.
#'
#' The time is the processor's, on replications, summed over threads. It leaves
#' out R's preparation, so that variance times time does not depend on `reps`.
#'
#' @inheritParams queue_derivatives
#' @param ... Further arguments of [queue_derivatives()], such as `average`,
#'   `reps`, `seed` and `step`.
#' @param method The methods to try; by default, all.
#' @return A tibble of class `queuegrad_comparison` with the columns of
#'   [queue_derivatives()] and `seconds`, `variance_time` (the squared standard
#'   error times the seconds), and `note`, which says whether a method is biased
#'   or what it warned of. Its attribute `skipped`, which prints below it, says
#'   why each other method does not apply. It has a
#'   [plot()][plot.queuegrad_estimates] method.
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' compare_methods(model, "service.mean", order = 2, customer = 10, seed = 1)
#' @export
compare_methods <- function(model, wrt, order = 1:2, customer, ...,
                            method = NULL) {
  arguments <- list(...)
  check_simulation_arguments(arguments)
  request <- check_request(
    model, wrt, order, customer, arguments[["measure"]] %||% "wait",
    arguments[["average"]] %||% FALSE, arguments[["weights"]],
    arguments[["threshold"]], arguments[["prob"]],
    arguments[["by_period"]] %||% FALSE, arguments[["among"]] %||% "all"
  )
  method <- check_choice(
    method %||% names(estimators()), "method",
    c("auto", "simulate", names(estimators())),
    several = TRUE
  )
  arguments$seed <- check_seed(arguments[["seed"]])

  trials <- list_trials(request, method)
  is_skipped <- !vapply(trials, function(trial) is.null(trial$reason), NA)
  skipped <- bind_tables(lapply(trials[is_skipped], function(trial) {
    tibble::as_tibble(trial[c("term", "order", "method", "reason")])
  }))
  if (all(is_skipped)) {
    stop_queuegrad("validity", c(
      "None of the methods applies.",
      x = "{skipped$method[[1]]}: {skipped$reason[[1]]}"
    ))
  }
  tables <- list()
  for (trial in trials[!is_skipped]) {
    table <- time_trial(trial, trial_settings(arguments))
    tables <- c(tables, list(table))
    if ("partial" %in% names(table)) {
      break
    }
  }
  new_result(bind_tables(tables), "queuegrad_comparison", skipped = skipped)
}

list_trials <- function(request, methods) {
  parts <- split_request(request)
  grid <- expand.grid(
    method = methods, order = request$order, part = seq_along(parts),
    term = seq_along(request$terms), stringsAsFactors = FALSE
  )
  Map(function(method, order, part, term) {
    term <- request$terms[[term]]
    part <- with_term(parts[[part]], term, order)
    trial <- list(
      request = part, term = term$name, order = order, method = method
    )
    if (method %in% names(estimators())) {
      trial$reason <- method_refusal(method, part, term, order)
    }
    trial
  }, grid$method, grid$order, grid$part, grid$term, USE.NAMES = FALSE)
}

# `arguments` are those of queue_derivatives(), by name.
trial_settings <- function(arguments) {
  defaults <- formals(queue_derivatives)
  check_settings(
    reps = arguments[["reps"]] %||% defaults$reps,
    seed = arguments[["seed"]], threads = arguments[["threads"]],
    level = arguments[["conf.level"]] %||% defaults$conf.level,
    rel_error = arguments[["rel_error"]], max_time = arguments[["max_time"]],
    warmup = arguments[["warmup"]], step = arguments[["step"]],
    distribute = arguments[["distribute"]] %||% FALSE,
    reps_given = !is.null(arguments[["reps"]])
  )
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
  rows <- mark_partial(add_intervals(rows, settings$level), settings)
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
  rows$method <- factor(rows$method, rev(names(method_colours)))
  rows$bias <- ifelse(grepl("biased", rows$note), "biased", "unbiased")
  rows$panel <- paste0(panel, ": estimate")
  # A variance of zero has no place on a log scale.
  costs <- rows
  costs$panel <- paste0(panel, ": log10(variance \u00d7 seconds)")
  costs[interval_columns] <- list(log10(costs$variance_time))
  both <- rbind(rows, costs[is.finite(costs$estimate), ])
  both$panel <- factor(both$panel, unique(c(rbind(rows$panel, costs$panel))))
  ggplot2::ggplot(both, ggplot2::aes(
    x = .data$estimate, xmin = .data$conf.low, xmax = .data$conf.high,
    y = .data$method, colour = .data$method, shape = .data$bias
  )) +
    ggplot2::geom_pointrange(size = 0.4) +
    ggplot2::facet_wrap("panel", scales = "free_x", ncol = 2, drop = FALSE) +
    colour_by_method(rows$method) +
    ggplot2::scale_shape_manual(NULL, values = c(unbiased = 16, biased = 4)) +
    ggplot2::guides(colour = "none") +
    ggplot2::labs(
      x = NULL, y = NULL, title = derivative_title(rows$measure, rows$term)
    ) +
    plain_theme()
}
