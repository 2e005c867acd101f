# Splits a request into tasks, and simulates them.

# A quantile has a score of outputs for each reading, so one run takes only so
# many readings.
most_quantile_readings <- 1e4

# A task is one run: a `request`, `term`, `method` and its orders. All tasks are
# planned first, so that any refusal comes before any simulation.
plan_tasks <- function(request, methods, caller = "derivatives") {
  tasks <- list()
  parts <- split_request(request)
  if (!is.null(measure_of(request)$estimate)) {
    parts <- unlist(lapply(parts, function(part) {
      readings <- seq_len(count_readings(part))
      batch <- (readings - 1) %/% most_quantile_readings
      lapply(split(readings, batch), take_readings, request = part)
    }), recursive = FALSE, use.names = FALSE)
  }
  for (term in request$terms) {
    for (method in methods) {
      for (part in parts) {
        tasks <- c(tasks, group_orders(part, term, method, caller))
      }
    }
  }
  tasks
}

group_orders <- function(request, term, method, caller) {
  # From the top, so that an error is about the highest order.
  order <- intersect(limits$order:0, request$order)
  chosen <- vapply(order, function(order) {
    choose_method(method, caller, request, term, order)
  }, character(1))
  groups <- if (isTRUE(estimators()[[method]]$by_order)) order else chosen
  tasks <- lapply(unname(split(seq_along(order), groups)), function(i) {
    request <- with_term(request, term, rev(order[i]))
    chosen <- chosen[[i[[1]]]]
    lapply(group_readings(request, estimators()[[chosen]]), function(request) {
      list(request = request, term = term, asked = method, method = chosen)
    })
  })
  unlist(tasks, recursive = FALSE)
}

group_readings <- function(request, estimator) {
  is_whole <- count_readings(request) == 1 || is_day(request$model) ||
    is_custom(request)
  if (is_whole || is.null(estimator$groups)) {
    return(list(request))
  }
  groups <- pmax(estimator$groups(request$customer), 0)
  lapply(unname(split(seq_along(groups), groups)), take_readings,
    request = request
  )
}

simulate_task <- function(task, settings) {
  estimator <- estimators()[[task$method]]
  simulate <- function(request, settings) {
    build <- function(request) {
      estimator$run(request, task$term, request$order, settings)
    }
    simulate_request(request, build, settings, estimator)
  }
  estimate <- measure_of(task$request)$estimate
  answer <- if (is.null(estimate)) {
    simulate(task$request, settings)
  } else {
    estimate(task$request, simulate, settings)
  }
  answer <- blank_empty_periods(answer, task$request)
  if (!is.null(estimator$least_support)) {
    answer$least_support <- estimator$least_support(task$request$order)
  }
  answer
}

warn_caveats <- function(task) {
  caveat <- estimators()[[task$method]]$caveat
  if (!is.null(caveat)) {
    caveat(task$request, task$term, max(task$request$order))
  }
}

# The answers, each with the `seconds` that its replications took.
simulate_tasks <- function(tasks, settings) {
  settings <- with_settings(settings, runs = settings$runs * length(tasks))
  answers <- lapply(seq_along(tasks), function(i) {
    task <- tasks[[i]]
    warn_caveats(task)
    busy_before <- settings$state$busy_seconds
    own <- share_time(settings, length(tasks) - i + 1)
    if (isTRUE(task$keeps_covariance) && !is_quantile(task$request)) {
      own <- with_settings(own, covariance = TRUE)
    }
    answer <- simulate_task(task, own)
    answer$seconds <- settings$state$busy_seconds - busy_before
    warn_if_unseen(task, answer)
    warn_if_tail_is_heavy(task$request)
    warn_if_table_shows(task, answer)
    warn_if_kinked(task, answer, settings)
    answer
  })
  warn_about_answers(answers, lapply(tasks, describe_orders), settings)
  answers
}

task_rows <- function(task, answer) {
  rows <- estimate_rows(
    task$request, task$term, task$request$order, task$method,
    answer$estimate, answer$error, answer$reps
  )
  add_run_details(rows, answer)
}
