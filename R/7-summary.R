# queue_summary(): the measures themselves, with no derivative.

# The summary ------------------------------------------------------------------

#' The waits in a queue, at a glance
#'
#' Gives the mean wait, the chance of waiting, service levels, quantiles and the
#' load. No parameter need be named. `plot()` draws the wait's distribution, or
#' with `by_period = TRUE` the wait through the day.
#'
#' For a log it gives the record's own measures. They are facts about that
#' record, and so have no errors. If it has no waits, they come from its
#' [replay][queue_replay] with its own servers. Its periods are round times,
#' such as the hours of the day.
#'
#' @param model A model from [gg1()] or [ggc()], or a log from [queue_log()].
#' @inheritParams queue_derivatives
#' @param customer Whose wait. Several customers are averaged, so `1:20` means
#'   one of the first twenty, picked at random. `Inf` is steady state. Leave it
#'   out for an [arrival_profile()] or a fitted model.
#' @param threshold The waits at which to give a service level: numbers, or
#'   times with their units such as `"20 secs"`. The default is a round number
#'   near the mean service time.
#' @param prob The quantiles to give. `numeric()` leaves them out, which saves
#'   most of a simulation's time.
#' @param method `"auto"` solves what [queue_exact()] can, and simulates the
#'   rest. `"exact"`, `"simulate"` or an estimator's name force one: see
#'   [queuegrad_methods].
#' @param reps The number of replications, if simulated. The default is 100,000,
#'   or fewer where that would take more than seconds.
#' @param among Whom the waits, sojourns, service levels and quantiles count, as
#'   in [queue_derivatives()]. For `"stayed"`, each service level takes its own
#'   `threshold`, and the other rows the first.
#' @return A tibble of class `queuegrad_summary`, with a row for each `measure`:
#'   `"wait"` and `"sojourn"` (their means), `"chance_of_waiting"`,
#'   `"service_level"` for each `threshold`, `"quantile"` for each `prob`, and
#'   `"load"`. The load is the share of the servers' time that the work needs in
#'   the long run, or in the day or period. With a `service_scale` there is no
#'   sojourn.
#'
#'   A model in which people leave adds `"abandoned"`, and one with a room
#'   `"blocked"`. Those and one with a server profile add `"occupancy"`, the
#'   load of only those who are served. Work counts when its customer comes,
#'   so either can pass 1 if some is left over, as in a busy period. Both are
#'   `NA` in a period with no servers.
#'
#'   The other columns are `estimate`, `std.error` (0 if solved to
#'   `tolerance`), `conf.low`, `conf.high` and `method`. `by_period` adds
#'   `period`, `from` and `to`.
#' @seealso [queue_derivatives()] for how these respond to the parameters, and
#'   [queue_staffing()] for the number of servers.
#' @examples
#' clinic <- gg1(rv_fixed(15), rv_lnorm(mean = 13.4, cv = 0.46))
#' queue_summary(clinic, customer = 1:18, threshold = 20)
#' @export
queue_summary <- function(model, customer, ..., threshold = NULL,
                          prob = c(0.5, 0.9), by_period = FALSE,
                          method = "auto", reps = NULL, seed = NULL,
                          threads = NULL,
                          conf.level = 0.95, # nolint
                          max_time = NULL, distribute = FALSE, among = "all",
                          rel_error = NULL, warmup = NULL, tolerance = 1e-6) {
  check_dots_empty(...)
  if (!missing(model) && is.data.frame(model)) {
    check_for_log(match.call(), c("threshold", "prob"))
    return(log_summary(model, threshold, prob, by_period))
  }
  model <- model_to_ask(model, missing(customer), threshold = threshold)
  threshold <- model_threshold(threshold, model)
  readings <- averaged_readings(model, customer, by_period)
  threshold <- check_several(
    threshold %||% signif(spec_mean(spec_at(model, "service", Inf)), 1),
    "service_level"
  )
  prob <- check_several(prob %||% numeric(), "quantile")
  requests <- summary_requests(model, readings, threshold, prob, among)
  method <- settle_method(method, "value", requests$wait, no_term)
  check_warmup_used(warmup, requests$wait)
  settings <- value_settings(
    reps, seed, threads, conf.level,
    rel_error = rel_error, max_time = max_time, warmup = warmup,
    distribute = distribute, tolerance = tolerance
  )
  # A desk has twice the runs, so unless `reps` is given each is shorter.
  if (is_desk(model) && is.null(reps)) settings$effort <- 1 / 2
  answers <- Map(function(request, left) {
    find_value(request, method, share_time(settings, left))
  }, requests, rev(seq_along(requests)))
  labels <- lapply(requests, function(x) paste("the", measure_of(x)$label))
  warn_about_answers(answers, labels, settings)
  rows <- summary_rows(requests, answers, settings$level)
  reps <- rows$reps[rows$reps > 0]
  rows$reps <- NULL
  result <- new_result(rows, "queuegrad_summary",
    model = model, readings = readings
  )
  if (length(reps) > 0) {
    attr(result, "reps") <- min(reps)
    attr(result, "seed") <- settings$seed
  }
  mark_partial(result, settings)
}

# `all` has the service levels of all who come, from a threshold of 0 to, at a
# desk, one of Inf. What is left out follows from the others.
summary_requests <- function(model, readings, threshold, prob, among) {
  among <- check_among(among)
  if (among == "stayed" && length(threshold) == 0) {
    stop_argument("threshold", 'given, for `among = "stayed"`', threshold)
  }
  ask <- function(...) value_request(model, readings, ...)
  counted <- function(measure, at = NULL) {
    has_grace <- among == "stayed" && measure != "service_level"
    ask(measure, at, among, if (has_grace) threshold[[1]] else NULL)
  }
  requests <- list(wait = counted("wait"))
  levels <- if (among == "all") c(0, threshold) else 0
  if (loses_people(model)) {
    levels <- c(levels, Inf)
    if (!services_differ(requests$wait) && !is_scaled(model)) {
      requests$sojourn <- counted("sojourn")
    }
  }
  requests$all <- ask("service_level", levels)
  if (among != "all" && length(threshold) > 0) {
    requests$levels <- counted("service_level", threshold)
  }
  quantiles <- lapply(rlang::set_names(prob), counted, measure = "quantile")
  requests <- c(requests, quantiles)
  if (can_leave(model)) requests$abandoned <- ask("abandoned")
  if (is.finite(model$room)) requests$blocked <- ask("blocked")
  requests
}

summary_rows <- function(requests, answers, level) {
  rows <- Map(value_rows, requests, answers)
  means <- requests$wait
  model <- means$model
  if (!loses_people(model) && !is_scaled(model)) {
    means <- with_measure(means, measure_fields("sojourn"))
    rows$sojourn <- replace(rows$wait, "measure", "sojourn")
    rows$sojourn$estimate <-
      rows$sojourn$estimate + known_part(means, no_term, 0)[1, ]
  }
  place <- rep_len(seq_along(requests$all$at), nrow(rows$all))
  rows$waiting <- rows$all[place == 1, ]
  rows$waiting[c("measure", "threshold", "estimate")] <-
    list("chance_of_waiting", NA_real_, 1 - rows$waiting$estimate)
  served <- rows$all[rows$all$threshold == Inf, ]
  rows$all <- rows$all[place > 1 & rows$all$threshold < Inf, ]
  first <- intersect(c("wait", "sojourn", "waiting"), names(rows))
  rows <- bind_tables(c(
    rows[union(first, names(rows))], load_rows(requests$all, served)
  ))
  is_share <- rows$measure %in% chance_measures
  clip_intervals(add_intervals(rows, level), is_share)
}

# The load, after a desk's occupancy. `served` has the rows of the share who are
# served, unless everyone is.
load_rows <- function(request, served) {
  model <- request$model
  load <- if (is_by_period(request)) {
    period_loads(model)
  } else {
    long_run_load(model)
  }
  load[is.infinite(load) & is_day(model)] <- NA
  request <- with_measure(request, measure_fields("wait"))
  rows <- value_rows(
    request, list(estimate = load, error = 0, reps = 0, method = "exact")
  )
  occupancy <- rows
  if (nrow(served) > 0) {
    occupancy <- served
    occupancy[c("threshold", "estimate", "std.error")] <-
      list(NA_real_, load * served$estimate, load * served$std.error)
    occupancy[load %in% 0, c("estimate", "std.error")] <- 0
  }
  occupancy$measure <- "occupancy"
  rows$measure <- "load"
  if (is_desk(model)) list(occupancy, rows) else list(rows)
}

value_rows <- function(request, answer) {
  size <- length(answer$estimate)
  where <- if (is_by_period(request)) reading_columns(request)[-1] else list()
  columns <- c(
    list(measure = request$measure, threshold = NA_real_, prob = NA_real_),
    lapply(where, rep, each = size / count_readings(request)),
    list(
      estimate = answer$estimate, std.error = answer$error,
      method = answer$method, reps = answer$reps
    )
  )
  columns <- utils::modifyList(columns, as.list(measure_columns(request)))
  tibble::new_tibble(lapply(columns, rep_len, size), nrow = size)
}

# Several values of a measure's argument, each checked.
check_several <- function(x, measure) {
  measure <- measures()[[measure]]
  if (!is.numeric(x)) {
    check_number(x, measure$argument, measure$range)
  }
  what <- paste0("The length of `", measure$argument, "`")
  check_limit(length(x), limits$thresholds, what)
  unique(vapply(seq_along(x), function(i) {
    check_number(x[i], measure$argument, measure$range)
  }, numeric(1)))
}

# The curve has so many points, to a little `past` this quantile, or past the
# `least` share of a typical time. The eye needs only part of the `effort`.
plotted_waits <- list(
  count = 60, past = 1.1, prob = 0.99, least = 1 / 4, effort = 1 / 8
)

# The share who wait no longer than each of some times that span the waits.
wait_distribution <- function(model, readings, method, settings) {
  settings <- with_settings(settings, effort = plotted_waits$effort)
  value <- function(measure, at) {
    find_value(value_request(model, readings, measure, at), method, settings)
  }
  longest <- value("quantile", plotted_waits$prob)$estimate[[1]]
  longest <- max(longest, plotted_waits$least * typical_time(model))
  wait <- seq(0, plotted_waits$past * longest, length.out = plotted_waits$count)
  share <- value("service_level", wait)$estimate
  tibble::tibble(wait = wait, share = as.vector(share))
}

# A log ------------------------------------------------------------------------

log_summary <- function(log, threshold, prob, by_period) {
  rows <- log_rows(log)
  is_recorded <- "wait" %in% names(rows)
  if (!is_recorded) rows$wait <- replay_waits(rows, rows$servers)
  threshold <- check_several(
    in_unit_of(threshold, log_unit(log), "threshold") %||%
      signif(known_mean(rows$service), 1),
    "service_level"
  )
  prob <- check_several(prob %||% numeric(), "quantile")
  breaks <- if (check_flag(by_period, "by_period")) log_breaks(rows, log)
  period <- log_periods(rows, log, breaks)
  table <- log_measures(rows, period, threshold, prob, "left" %in% names(log))
  profile <- NULL
  if (by_period) {
    profile <- log_profile(rows, log, breaks, period)
    at <- table$period
    table <- insert_columns(table, "period", list(
      from = breaks[at], to = breaks[at + 1]
    ))
  } else {
    table$period <- NULL
    # The log does not say when servers were there, unless they were all day.
    if (is.null(log[["on_duty"]])) {
      load <- log_work(rows) / mean(rows$servers)
      load <- tibble::tibble(measure = "load", estimate = load)
      table <- bind_tables(list(table, load))
    }
  }
  table[c("std.error", "conf.low", "conf.high")] <- NA_real_
  table$method <- if (is_recorded && !is_replay(log)) "record" else "replay"
  new_result(table, "queuegrad_summary",
    profile = profile, curve = log_distribution(rows),
    assumes = describe_record(rows, log)
  )
}

# A row for each measure in each period. Whoever left counts in a wait or a
# sojourn for as long as they stayed, as in a model.
log_measures <- function(rows, period, threshold, prob, has_left) {
  rows_of <- function(measure, estimate, threshold = NA_real_,
                      prob = NA_real_) {
    tibble::tibble(
      measure, threshold, prob,
      period = seq_along(estimate), estimate
    )
  }
  mean_of <- function(values) group_means(values, period)
  served_within <- function(time) {
    mean_of(!rows$left & rows$wait <= log_threshold(time, rows))
  }
  quantile_at <- function(prob) {
    as.vector(tapply(rows$wait, period, stats::quantile, prob, type = 1))
  }
  bind_tables(c(
    list(
      rows_of("wait", mean_of(rows$wait)),
      rows_of("sojourn", mean_of(rows$wait + known_services(rows))),
      rows_of("chance_of_waiting", 1 - served_within(0))
    ),
    lapply(threshold, function(time) {
      rows_of("service_level", served_within(time), threshold = time)
    }),
    lapply(prob, function(p) rows_of("quantile", quantile_at(p), prob = p)),
    if (has_left) list(rows_of("abandoned", mean_of(rows$left)))
  ))
}

log_distribution <- function(rows) {
  longest <- max(
    stats::quantile(rows$wait, plotted_waits$prob, names = FALSE),
    plotted_waits$least * known_mean(rows$service)
  )
  wait <- seq(0, plotted_waits$past * longest, length.out = plotted_waits$count)
  served <- findInterval(log_threshold(wait, rows), sort(rows$wait[!rows$left]))
  tibble::tibble(wait = wait, share = served / nrow(rows))
}

describe_record <- function(rows, log) {
  size <- paste(format_count(nrow(rows)), "customers")
  if ("wait" %in% names(log)) {
    source <- if (is_replay(log)) "replayed" else "recorded"
    return(paste0("The ", source, " waits of ", size, "."))
  }
  servers <- paste(unique(range(rows$servers)), collapse = " to ")
  paste0(
    "The log has no waits, so its ", size, " were replayed with ", servers,
    if (servers == "1") " server. " else " servers. ", replay_assumptions
  )
}

# Printing and plots -----------------------------------------------------------

#' @export
print.queuegrad_summary <- function(x, ..., width = NULL) {
  model <- result_attr(x, "model")
  if (!is.null(model)) {
    writeLines(paste0(
      describe_queue(model), ": ", describe_readings(model, attr(x, "readings"))
    ))
  }
  writeLines(wrapped(result_attr(x, "assumes")))
  shown <- without_no_errors(x)
  # The load is always exact, which alone is not worth a column.
  method <- unique(x[["method"]][x[["measure"]] != "load"])
  if (length(method) == 1) shown$method <- method
  print_table(
    shown, ...,
    width = width, is_terse = TRUE,
    profile = model$profile %||% result_attr(x, "profile")
  )
  invisible(x)
}

describe_readings <- function(model, readings) {
  customer <- readings$customer
  if (is_day(model)) {
    if (is.null(readings$weights)) "by period" else "all who come"
  } else if (is_steady(readings)) {
    "steady state"
  } else if (length(customer) == 1) {
    paste("customer", format_count(customer))
  } else {
    paste("mean of", format_count(length(customer)), "customers")
  }
}

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_summary <- function(object, ...) { # nolint
  rows <- plot_rows(
    object, c("measure", "threshold", "prob", "method", interval_columns), ...
  )
  # A log's summary has its own curve, and no model.
  curve <- result_attr(object, "curve")
  model <- NULL
  if (is.null(curve)) {
    model <- check_model(needed_attr(object, "model", "model"))
  }
  if ("period" %in% names(rows)) {
    is_main <- rows$measure %in% c("wait", "service_level", "abandoned")
    rows <- rows[is_main | !any(is_main), ]
    rows$panel <- in_given_order(measure_words(rows))
    profile <- model$profile %||% attr(object, "profile")
    return(day_plot(rows, profile) + ggplot2::guides(
      colour = "none", fill = "none"
    ) + ggplot2::labs(title = "The wait through the day"))
  }
  has_losses <- "abandoned" %in% rows$measure
  if (!is.null(model)) has_losses <- loses_people(model)
  curve <- curve %||% wait_distribution(
    model, attr(object, "readings"),
    if (all(rows$method == "exact")) "auto" else "simulate",
    all_or_nothing(value_settings(seed = attr(object, "seed")))
  )
  ggplot2::ggplot(curve, ggplot2::aes(.data$wait, .data$share)) +
    ggplot2::geom_area(fill = accent, alpha = 0.12) +
    ggplot2::geom_line(colour = accent) +
    distribution_marks(rows, max(curve$wait), has_losses) +
    percent_axis() +
    ggplot2::labs(
      x = "Wait",
      y = if (has_losses) "Share served by then" else
        "Share who wait no longer",
      title = "The distribution of the wait"
    ) +
    plain_theme()
}

# Where people are lost, only the service levels of all who come are on the
# curve.
distribution_marks <- function(rows, longest, has_losses) {
  shown <- if (has_losses) "service_level" else c("service_level", "quantile")
  is_of_all <- !has_losses | is.na(rows[["among"]] %||% NA)
  rows <- rows[rows$measure %in% shown & is_of_all, ]
  is_level <- rows$measure == "service_level"
  marks <- data.frame(
    wait = ifelse(is_level, rows$threshold, rows$estimate),
    share = ifelse(is_level, rows$estimate, rows$prob)
  )
  # A quantile inside the atom at zero is not on the curve.
  marks <- marks[marks$wait <= longest & (is_level | marks$wait > 0), ]
  marks$label <- sprintf(
    "%s within %s", as_percent(marks$share), signif(marks$wait, 3)
  )
  list(
    ggplot2::geom_point(data = marks, colour = accent),
    ggplot2::geom_text(
      ggplot2::aes(label = .data$label), marks,
      hjust = -0.1, vjust = 1.4, size = 3.2, check_overlap = TRUE
    )
  )
}
