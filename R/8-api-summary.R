#' The waits in a queue, at a glance
#'
#' Gives the mean wait, the chance of waiting, service levels, quantiles and the
#' load. No parameter need be named. `plot()` draws the wait's distribution, or
#' with `by_period = TRUE` the wait through the day.
#'
#' @inheritParams queue_derivatives
#' @param customer Whose wait. Several customers are averaged, so `1:20` means
#'   one of the first twenty, picked at random. `Inf` is steady state. Leave it
#'   out for an [arrival_profile()] or a fitted model.
#' @param threshold The waits at which to give a service level. The default is
#'   a round number near the mean service time.
#' @param prob The quantiles to give. `numeric()` leaves them out, which saves
#'   most of a simulation's time.
#' @param method `"auto"` solves what [queue_exact()] can, and simulates the
#'   rest. `"exact"` and `"simulate"` (or `"leibniz"`) force one or the other.
#' @param reps The number of replications, if simulated. The default is 100,000,
#'   or fewer where that would take more than seconds.
#' @param max_time Seconds after which to warn and return what there is.
#' @return A tibble of class `queuegrad_summary`, with a row for each `measure`:
#'   `"wait"` and `"sojourn"` (their means), `"chance_of_waiting"`,
#'   `"service_level"` for each `threshold`, `"quantile"` for each `prob`, and
#'   `"load"`. The load is the share of the servers' time that the work needs in
#'   the long run, or in the day or period. The other columns are `estimate`,
#'   `std.error` (0 if solved to a relative
#'   error of 1e-6), `conf.low`, `conf.high` and `method`. `by_period`
#'   adds `period`, `from` and `to`.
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
                          max_time = NULL, distribute = FALSE) {
  check_dots_empty(...)
  model <- check_model(model)
  readings <- averaged_readings(model, customer, by_period)
  threshold <- check_several(
    threshold %||% signif(spec_mean(spec_at(model, "service", Inf)), 1),
    "service_level"
  )
  prob <- check_several(prob %||% numeric(), "quantile")
  method <- check_method(method, "value")
  means <- value_request(model, readings, "wait")
  settings <- value_settings(
    reps, seed, threads, conf.level, max_time, distribute
  )
  quantiles <- lapply(prob, function(prob) {
    value_request(model, readings, "quantile", prob)
  })
  levels <- value_request(model, readings, "service_level", c(0, threshold))
  requests <- c(list(means, levels), quantiles)
  answers <- Map(function(request, left) {
    find_value(request, method, share_time(settings, left))
  }, requests, rev(seq_along(requests)))
  labels <- lapply(requests, function(x) paste("the", measure_of(x)$label))
  warn_about_answers(answers, labels, settings)
  rows <- summary_rows(requests, answers, settings$level)
  reps <- rows$reps[rows$reps > 0]
  rows$reps <- NULL
  mark_partial(settings = settings, new_result(rows, "queuegrad_summary",
    model = model, readings = readings, reps = if (length(reps) > 0) min(reps),
    seed = if (any(rows$method != "exact")) settings$seed
  ))
}

# The first two requests are for the mean and the service levels, and the rest
# for quantiles.
summary_rows <- function(requests, answers, level) {
  rows <- Map(value_rows, requests, answers)
  means <- requests[[1]]
  means$measure <- "sojourn"
  sojourn <- rows[[1]]
  sojourn$measure <- "sojourn"
  sojourn$estimate <- sojourn$estimate + known_part(means, no_term, 0)[1, ]
  levels <- rows[[2]]
  is_first <- rep_len(seq_along(requests[[2]]$at) == 1, nrow(levels))
  waiting <- levels[is_first, ]
  waiting[c("measure", "threshold", "estimate")] <-
    list("chance_of_waiting", NA_real_, 1 - waiting$estimate)
  model <- means$model
  load <- if (is_by_period(means)) period_loads(model) else long_run_load(model)
  load <- value_rows(
    means, list(estimate = load, error = 0, reps = 0, method = "exact")
  )
  load$measure <- "load"
  rows <- bind_tables(c(
    list(rows[[1]], sojourn, waiting, levels[!is_first, ]), rows[-(1:2)],
    list(load)
  ))
  is_chance <- rows$measure %in% chance_measures
  clip_intervals(add_intervals(rows, level), is_chance)
}

value_rows <- function(request, answer) {
  size <- length(answer$estimate)
  where <- if (is_by_period(request)) reading_columns(request)[-1]
  columns <- c(
    list(measure = request$measure, threshold = NA_real_, prob = NA_real_),
    lapply(where, rep, each = size / count_readings(request)),
    list(
      estimate = answer$estimate, std.error = answer$error, method = answer$method,
      reps = answer$reps
    )
  )
  columns <- utils::modifyList(columns, as.list(measure_columns(request)))
  tibble::new_tibble(lapply(columns, rep_len, size), nrow = size)
}
