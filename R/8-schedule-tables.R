# A schedule as tables, in words and in pictures.

# Tables -----------------------------------------------------------------------

#' A schedule as tables
#'
#' @param x A result of [schedule_appointments()] or [evaluate_schedule()].
#' @inheritParams tidy.queuegrad_estimates
#' @return `tidy()` gives a row for each interval between appointments: `term`,
#'   `estimate`, `std.error`, `conf.low`, `conf.high` and `at_bound`. The errors
#'   are those of a simulated search, and zero for intervals that were solved
#'   for, given, or on slots. They are `NA` if such a search was stopped early.
#'
#'   `glance()` gives one row. It has the columns of
#'   [an optimum's][tidy.queuegrad_optimum], where `objective` is the cost and
#'   `converged` is `NA` for given times. Then come the cost's parts,
#'   `total_wait`, `idle` and `overtime` (0 without a session), and `end`, the
#'   expected time from the first appointment until the clinic ends.
#' @family schedules
#' @examples
#' plan <- schedule_appointments(rv_exp(mean = 10), n = 4)
#' tidy(plan)
#' glance(plan)
#' @export
tidy.queuegrad_schedule <- function(x, ..., conf.int = TRUE, # nolint
                                    conf.level = NULL) { # nolint
  tidy(schedule_optimum(x), ..., conf.int = conf.int, conf.level = conf.level)
}

#' @rdname tidy.queuegrad_schedule
#' @export
glance.queuegrad_schedule <- function(x, ...) {
  search <- glance(schedule_optimum(x), ...)
  if (isTRUE(attr(x, "is_given"))) {
    search[c("excess", "converged", "iterations", "curvature")] <-
      list(NA_real_, NA, 0L, NA_character_)
  }
  tibble::as_tibble(c(search, schedule_parts(x)))
}

schedule_optimum <- function(x) {
  is_schedule <- inherits(x, "queuegrad_schedule")
  optimum <- if (is_schedule) result_attr(x, "optimum") else NULL
  if (is.null(optimum)) {
    stop_queuegrad("argument", c(
      "This schedule has no cost to describe.",
      i = "Its rows have changed, or an earlier release saved it without one.
           {.fn evaluate_schedule} will score its times."
    ))
  }
  optimum
}

# Schedules saved in format 1 lack `parts`. They had no no-shows or session, so
# the parts follow from their rows.
schedule_parts <- function(x) {
  if (!is.null(attr(x, "parts"))) {
    return(attr(x, "parts"))
  }
  model <- schedule_optimum(x)$model
  last <- nrow(x)
  work <- vapply(seq_len(last), function(patient) {
    spec_mean(spec_at(model, "service", patient))
  }, numeric(1))
  end <- x$time[[last]] + x$wait[[last]] + work[[last]]
  c(total_wait = sum(x$wait), idle = end - sum(work), overtime = 0, end = end)
}

check_schedule <- function(x, name) {
  if (!is.data.frame(x)) {
    stop_argument(
      name, "a result of `schedule_appointments()` or `evaluate_schedule()`", x
    )
  }
  check_columns(x, c("customer", "time", "wait"))
}

#' Schedules side by side
#'
#' @param ... Results of [schedule_appointments()] or [evaluate_schedule()],
#'   named as they should be labelled, or one list of them. Each keeps the
#'   prices at which it was made.
#' @return A tibble of class `queuegrad_schedules` with a row for each
#'   `schedule`: its `patients`, its cost as `objective`, the parts
#'   `total_wait`, `idle` and `overtime`, the expected `end`, and the
#'   `worst_wait`, the longest of the patients' expected waits. If any was
#'   simulated, the cost has a `std.error`. [plot()][plot.queuegrad_estimates]
#'   draws their bookings and waits.
#' @family schedules
#' @examples
#' consultation <- rv_lnorm(mean = 13.4, cv = 0.46)
#' compare_schedules(
#'   equal = evaluate_schedule(consultation, 0:7 * 15, idle_cost = 3),
#'   pairs = evaluate_schedule(consultation, 0:7 %/% 2 * 30, idle_cost = 3),
#'   best = schedule_appointments(consultation, 8, idle_cost = 3)
#' )
#' @export
compare_schedules <- function(...) {
  schedules <- label_schedules(...)
  rows <- bind_tables(Map(function(x, label) {
    check_schedule(x, label)
    schedule_optimum(x)
    cost <- glance(x)
    tibble::as_tibble(c(
      list(schedule = label, patients = nrow(x)),
      cost[c("objective", "std.error", names(schedule_parts(x)))],
      worst_wait = max(x$wait)
    ))
  }, schedules, names(schedules)))
  if (all(rows$std.error == 0)) {
    rows$std.error <- NULL
  }
  new_result(rows, "queuegrad_schedules", schedules = schedules)
}

# An unnamed schedule is labelled by its variable's name, or else by number.
label_schedules <- function(...) {
  schedules <- list(...)
  typed <- vapply(as.list(substitute(list(...)))[-1], function(code) {
    if (is.name(code)) as.character(code) else ""
  }, character(1))
  if (length(schedules) == 1 && rlang::is_bare_list(schedules[[1]])) {
    schedules <- schedules[[1]]
    typed <- character(length(schedules))
  }
  check_supplied(length(schedules) == 0, "...", "Give some schedules.")
  typed <- ifelse(typed == "", paste("schedule", seq_along(typed)), typed)
  labels <- rlang::names2(schedules)
  rlang::set_names(schedules, make.unique(ifelse(labels == "", typed, labels)))
}

#' A booking sheet in clock times
#'
#' @param schedule A result of [schedule_appointments()] or
#'   [evaluate_schedule()], or some of its rows, with times in minutes.
#' @param start The time of day of the first appointment, such as `"08:30"`. The
#'   default is the schedule's own.
#' @return A tibble with a row for each `clock` time, to the nearest minute: the
#'   number `booked` then, which `patients` they are, and their mean expected
#'   `wait`.
#' @family schedules
#' @examples
#' plan <- schedule_appointments(rv_exp(mean = 10), 8,
#'   idle_cost = 6, no_show = 0.3, slot = 10
#' )
#' booking_sheet(plan, start = "08:30")
#' @export
booking_sheet <- function(schedule, start = NULL) {
  check_supplied(missing(schedule), "schedule")
  check_schedule(schedule, "schedule")
  start <- check_clock(start, "start") %||% schedule_start(schedule)
  check_supplied(
    is.null(start), "start", "Give the first appointment's time, as \"08:30\"."
  )
  minute <- floor(start + schedule$time + 0.5)
  by_minute <- function(x, f, ...) as.vector(tapply(x, minute, f, ...))
  tibble::tibble(
    clock = format_clock(sort(unique(minute))),
    booked = by_minute(minute, length),
    patients = by_minute(schedule$customer, paste, collapse = ", "),
    wait = by_minute(schedule$wait, mean)
  )
}

# The time of day at a schedule's time 0. For a plain tibble it is worked out
# from `clock`, and is NULL if stacked schedules disagree.
schedule_start <- function(x) {
  start <- if (is.na(result_class(x))) NULL else result_attr(x, "start")
  if (!is.null(start) || is.null(x[["clock"]])) {
    return(start)
  }
  starts <- (read_clock(x$clock, "clock") - x$time) %% minutes_a_day
  is_one <- identical(x[["customer"]], seq_len(nrow(x))) && x$time[[1]] == 0
  if (is_one || diff(range(starts)) <= 1) starts[[1]] else NULL
}

#' The queue that a schedule makes
#'
#' Gives the model of a schedule's patients, with its no-shows, late start and
#' servers, for [queue_summary()], [queue_exact()] or [queue_derivatives()].
#'
#' @param schedule A result of [schedule_appointments()] or
#'   [evaluate_schedule()]; or of [schedule_staff()].
#' @return A model, as from [gg1()] or [ggc()], whose customers are the
#'   patients. Any later customers come at the schedule's mean interval. For a
#'   day's staff, it is that day's model with their [server_profile()], and for
#'   several days a list of those.
#' @family schedules
#' @examples
#' plan <- schedule_appointments(rv_lnorm(mean = 13.4, cv = 0.46), n = 8)
#' queue_exact(schedule_model(plan), "service.mean", 0:1, 1:8, average = TRUE)
#' @export
schedule_model <- function(schedule) {
  check_supplied(missing(schedule), "schedule")
  if (inherits(schedule, "queuegrad_roster")) {
    return(check_model(needed_attr(schedule, "model", "model")))
  }
  if (inherits(schedule, "queuegrad_week")) {
    return(lapply(needed_attr(schedule, "model", "models"), check_model))
  }
  check_schedule(schedule, "schedule")
  model <- check_model(schedule_optimum(schedule)$model)
  gaps <- diff(schedule$time)
  if (length(gaps) > 0) {
    # The last gap stands for the long run, and so sets the load.
    model <- model_with(model, arrival = lapply(c(gaps, mean(gaps)), rv_fixed))
  }
  model
}

# Printing ---------------------------------------------------------------------

# A schedule is read whole, so it prints every row if about a screen holds them.
most_printed_patients <- 50

#' @export
print.queuegrad_schedule <- function(x, ..., n = NULL) {
  table <- plain_rows(x)
  if (!is.null(result_attr(x, "optimum"))) {
    writeLines(strwrap(describe_schedule(x), console_width(), exdent = 2))
  }
  if (identical(result_attr(x, "method"), "exact")) {
    table$std.error <- NULL
  }
  if (is.null(n) && nrow(x) <= most_printed_patients) {
    n <- Inf
  }
  print(table, ..., n = n)
  invisible(x)
}

describe_schedule <- function(x) {
  cost <- glance(x)
  shown <- function(value) format(value, digits = 4)
  time_of <- function(time) {
    start <- attr(x, "start")
    if (is.null(start)) shown(time) else format_clock(start + time)
  }
  session <- attr(x, "session")
  kind <- c("Unfinished search for a", "Best", "Given")[
    match(cost$converged, c(FALSE, TRUE, NA))
  ]
  total <- shown(cost$objective)
  if (cost$std.error > 0) {
    error <- format(cost$std.error, digits = 2)
    total <- paste0(total, " (standard error ", error, ")")
  }
  parts <- paste(
    c("total wait", "idle"), c(shown(cost$total_wait), shown(cost$idle))
  )
  if (!is.null(session)) {
    overtime <- paste("overtime", shown(cost$overtime))
    parts <- c(parts, paste(overtime, "past", time_of(session)))
  }
  c(
    paste0(
      kind, " schedule for ", cli::pluralize("{nrow(x)} patient{?s}"),
      ", expected to end at ", time_of(cost$end), "."
    ),
    paste0("Cost ", total, ": ", toString(parts), ".")
  )
}

# Plots ------------------------------------------------------------------------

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
  usual_start <- if (has_clock) starts[[1]] else 0
  rows <- bind_tables(Map(function(x, label) {
    booking_rows(x, label, attr(x, "start") %||% usual_start)
  }, schedules, names(schedules)))
  rows$panel <- in_given_order(rows$panel)
  marks <- rows[!duplicated(rows$panel), ]
  caption <- "A dot is a patient. The dashed line is the expected end"
  if (!all(is.na(marks$session))) {
    caption <- paste0(caption, ", and the grey one the session's")
  }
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
    clock_axis_if(has_clock) +
    ggplot2::labs(
      x = "Appointment", y = "Expected wait", caption = paste0(caption, ".")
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
