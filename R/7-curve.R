# queue_curve(): a measure at other values of one parameter.

# The curve --------------------------------------------------------------------

# The default order, as the help page gives it.
usual_curve_order <- 4L

# Each value costs a model of its own, so their number is limited.
most_curve_points <- 1e4

# How far off, as a share, a trusted prediction may be.
curve_tolerance <- 0.03

# The series takes one part in `series_time` of the time, which leaves a fifth
# for the direct runs. Each of those may take one part in `time` of what is
# left, and one in `reps` of the replications, but `least_reps` if the series
# had so many. It disagrees only beyond so many standard `errors`, since several
# are made. After one that does, so many `halvings` find where trust ends.
direct_runs <- list(
  series_time = 1.25, time = 3, reps = 8, least_reps = 1e4, errors = 3.5,
  halvings = 4
)

#' A measure at other parameter values, from one run
#'
#' Estimates the derivatives at the model's own parameter value, and predicts
#' from them the measure at the values `at`.
#'
#' `method = "exact"` covers the models of [queue_exact()]. It needs no series,
#' and solves at each value, with `order` 0 and a column `abs.error`. Given an
#' `order` or an `approximant`, it predicts from exact derivatives instead.
#'
#' `"taylor"` sums the Taylor series. `"pade"` uses a ratio of polynomials. In
#' steady state its denominator is known, since the wait has a pole at load 1:
#' the series is that of wait times (1 - load), in powers of the load if the
#' parameter only shifts or scales the times. For finite customers, and for a
#' service level, the denominator, of half the order, is estimated as well.
#'
#' A series cannot see what happens far from its own point, so up to three of
#' the values on each side, the farthest included, are also simulated directly,
#' each with an eighth of the replications. A prediction is not `trusted`, and
#' there is a warning, if its last terms still change it by more than 3%, if it
#' is impossible or past a pole, or if a direct run there or nearer differs by
#' more than both 3% and its own noise.
#'
#' `std.error` is the simulation error of the series, from the joint covariance
#' of the derivatives. The band is wider where it must be to hold the direct
#' runs' intervals, so it also covers the error of cutting the series short.
#'
#' @inheritParams queue_derivatives
#' @param wrt One parameter.
#' @param at The values of the parameter at which to predict.
#' @param order The highest order of derivative to use. The default is 4, or as
#'   near as an unbiased method can go.
#' @param method One method, used for every order: see [queuegrad_methods].
#' @param tolerance The solver's relative error, as in [queue_exact()].
#' @param reps The number of replications. If you leave it, a long run uses
#'   fewer, so as to return in seconds.
#' @param rel_error Run until the interval of each derivative, not of each
#'   prediction, has a half-width within this share of its estimate.
#' @param max_time Seconds after which to warn and return what there is. A fifth
#'   of them is kept for the direct runs.
#' @param approximant `"taylor"`, `"pade"`, or `"auto"`: Padé in steady state
#'   and Taylor otherwise.
#' @return A tibble of class `queuegrad_curve` with `term`, `at`, `order`,
#'   `measure`, `customer`, `method`, `estimate`, `std.error`, `conf.low`,
#'   `conf.high`, `reps`, `trusted` and `direct`, the estimate of a direct run
#'   where there was one. A steady state that does not exist has the estimate
#'   `Inf`, or a service level of 0. It has a
#'   [plot()][plot.queuegrad_estimates] method.
#' @examples
#' model <- gg1(rv_exp(rate = 0.5), rv_gamma(shape = 2, mean = 1))
#' queue_curve(model, "arrival.rate", at = 3:7 / 10, customer = Inf, seed = 1)
#'
#' queue_curve(model, "arrival.rate", 3:7 / 10,
#'   customer = Inf, measure = "service_level", threshold = 2, method = "exact"
#' )
#' @export
queue_curve <- function(model, wrt, at, order = NULL, customer,
                        measure = "wait", average = FALSE, method = "auto",
                        reps = 2e6, seed = NULL, threads = NULL,
                        conf.level = 0.95, # nolint
                        ..., approximant = "auto", weights = NULL,
                        rel_error = NULL, max_time = NULL, warmup = NULL,
                        distribute = FALSE, threshold = NULL, prob = NULL,
                        tolerance = 1e-6, among = "all", by_period = FALSE,
                        step = NULL) {
  check_dots_empty(...)
  if (missing(measure)) measure <- NULL
  request <- check_request(
    model, wrt, order %||% usual_curve_order, customer, measure, average,
    weights, threshold, prob, by_period, among
  )
  check_supplied(missing(at), "at")
  at <- check_curve_points(request, at)
  is_exact <- check_method(method, "derivatives") == "exact"
  check_choice(approximant, "approximant", c("auto", "taylor", "pade"))
  check_warmup_used(warmup, request)
  check_used(step, "step", method == "fd", '`method = "fd"`')
  check_tolerance_used(!missing(tolerance), tolerance, is_exact)
  tolerance <- check_tolerance(tolerance)
  is_direct <- is_exact && is.null(order) && approximant == "auto"
  tasks <- lapply(
    separate_readings(request), curve_task, method, order, is_direct
  )
  settings <- check_settings(
    reps, seed, threads, conf.level, rel_error, max_time, warmup, step,
    distribute,
    reps_given = !missing(reps)
  )
  rows <- if (is_direct) {
    rows <- bind_tables(
      lapply(tasks, solved_rows, at, tolerance, settings$deadline)
    )
    add_intervals(rows, settings$level)
  } else {
    predicted_rows(tasks, at, approximant, tolerance, settings)
  }
  warn_untrusted(rows, tasks, at, settings)
  origin <- request$terms[[1]]$value
  result <- new_result(rows, "queuegrad_curve", origin = origin)
  mark_partial(with_period_clock(result, request), settings)
}

predicted_rows <- function(tasks, at, approximant, tolerance, settings) {
  settings <- with_settings(settings, covariance = TRUE, affordable = TRUE)
  answers <- if (tasks[[1]]$method == "exact") {
    lapply(tasks, solve_series, tolerance)
  } else {
    simulate_tasks(tasks, share_time(settings, direct_runs$series_time))
  }
  was_whole <- !settings$state$interrupted
  rows <- bind_tables(Map(function(task, answer) {
    rows <- add_run_details(curve_rows(task, answer, at, approximant), answer)
    check_curve(add_intervals(rows, settings$level), task, settings)
  }, tasks, answers))
  if (was_whole) {
    warn_if_interrupted(settings)
  }
  is_told <- "time" %in% unlist(lapply(answers, `[[`, "shortfall"))
  if (isTRUE(settings$state$has_hurried_checks) && !is_told) {
    warn_imprecise("the direct runs", "time", settings)
  }
  rows
}

check_curve_points <- function(request, at) {
  if (length(request$terms) != 1) {
    stop_argument("wrt", "one parameter", term_names(request$terms))
  }
  term <- request$terms[[1]]
  check_has_value(term)
  if (!is.numeric(at) || length(at) == 0 || !all(is.finite(at))) {
    stop_argument("at", "finite numbers", at)
  }
  check_limit(length(at), most_curve_points, "The length of `at`")
  # A parameter's range has no holes, so the ends speak for every point.
  outside <- Filter(function(value) {
    !is_valid_model(set_parameter(request$model, term, value))
  }, unique(range(at)))
  if (length(outside) > 0) {
    stop_argument("at", paste("within the range of", term$name), outside)
  }
  as.double(at)
}

# Every order comes from one method, so that their covariances are known.
curve_task <- function(request, method, order, is_direct) {
  term <- request$terms[[1]]
  order <- order %||% curve_order(request, term, method)
  if (max(order) < 1) {
    stop_argument("order", "at least 1", order)
  }
  request <- with_order(request, if (is_direct) 0L else 0:max(order))
  method <- choose_method(method, "derivatives", request, term)
  list(request = request, term = term, method = method)
}

curve_order <- function(request, term, method) {
  Find(nomatch = 1, x = usual_curve_order:2, function(order) {
    !is.null(choose_method(
      method, "derivatives", request, term, order, is_needed = FALSE
    ))
  })
}

warn_untrusted <- function(rows, tasks, at, settings) {
  is_empty <- vapply(tasks, function(task) is_empty_period(task$request), NA)
  is_doubted <- !rows$trusted & !rep(is_empty, each = length(at))
  untrusted <- unique(rows$at[is_doubted])
  if (length(untrusted) > 0) {
    stable <- lapply(tasks, function(task) is_stable(task$request, at))
    warn_queuegrad("extrapolation", c(
      "The curve should not be trusted where {rows$term[[1]]} is
       {describe_value(signif(untrusted, 6))}.",
      x = if (!all(unlist(stable))) {
        "At a load of 1 or more there is no steady state."
      },
      x = if (wall_time() > settings$deadline) "{.arg max_time} ran out.",
      i = "See the {.field trusted} column. Where the model has an answer,
           run one nearer those values."
    ))
  }
}

# Its rows ---------------------------------------------------------------------

# The series' last term but one counts for this share of its size, since a
# converging series' terms shrink.
earlier_term_share <- 1 / 4

# The rows for one task, predicted from the answer's derivatives.
curve_rows <- function(task, answer, at, approximant) {
  request <- task$request
  order <- max(request$order)
  expand <- choose_approximant(request, task$term, at, approximant)
  full <- propagate(function(d) expand(d, order), answer)
  # The truncation error is judged by the series' last two terms, since either
  # alone may happen to be near zero.
  change <- function(k) {
    term <- propagate(function(d) expand(d, k) - expand(d, k - 1), answer)
    abs(term$estimate) - 2 * term$error
  }
  before_last <- if (order > 2) earlier_term_share * change(order - 1) else 0
  truncation <- pmax(change(order), before_last)
  trusted <- truncation <= curve_tolerance * abs(full$estimate) &
    is.finite(full$error) & is_possible(full$estimate, request) &
    is_stable(request, at)

  rows <- estimate_rows(
    request, task$term, rep(order, length(at)), task$method,
    full$estimate, full$error, answer$reps
  )
  rows <- tibble::add_column(rows, at = at, .after = "term")
  rows$trusted <- trusted %in% TRUE
  rows
}

# A chance may pass 1 by this much through rounding in its series.
chance_rounding <- 1e-9

is_possible <- function(estimate, request) {
  weights <- request$weights %||% 1
  most <- if (is_chance(request)) sum(weights) * (1 + chance_rounding) else Inf
  is_custom(request) | any(weights < 0) | (estimate >= 0 & estimate <= most)
}

# The answer that curve_rows() takes, from the solver.
solve_series <- function(task, tolerance) {
  answer <- solve_term(task$request, task$term, tolerance)
  warn_about_solution(tolerance = tolerance, tibble::tibble(
    term = task$term$name, order = task$request$order,
    estimate = answer$estimate[, 1], abs.error = answer$error[, 1],
    status = answer$status[, 1]
  ))
  list(
    estimate = answer$estimate, error = 0 * answer$status, reps = 0,
    covariance = diag(0, length(answer$estimate))
  )
}

# The solver needs no series: it can afford every point.
solved_rows <- function(task, at, tolerance, deadline) {
  request <- task$request
  is_solved <- is_stable(request, at)
  estimate <- ifelse(is_solved, NA_real_, without_steady_state(request))
  error <- rep(NA_real_, length(at))
  status <- rep(solver_status$met, length(at))
  for (i in which(is_solved)) {
    if (wall_time() > deadline) break
    answer <- solve_at(task, at[[i]], tolerance)
    estimate[[i]] <- answer$estimate[[1]]
    error[[i]] <- answer$error[[1]]
    status[[i]] <- answer$status[[1]]
  }
  rows <- estimate_rows(
    request, task$term, integer(length(at)), "exact", estimate, 0, 0
  )
  rows <- tibble::add_column(rows, at = at, .after = "term")
  rows$trusted <- is_solved & !is.na(estimate)
  rows$direct <- estimate
  rows$abs.error <- error
  warn_about_solution(tibble::add_column(rows, status = status), tolerance)
  rows
}

solve_at <- function(task, value, tolerance = usual_tolerance) {
  solve_term(request_at(task, value), no_term, tolerance)
}

# The request for the measure itself, with the parameter at `value`.
request_at <- function(task, value) {
  model <- set_parameter(task$request$model, task$term, value)
  with_order(with_model(task$request, model), 0L)
}

# Predictions from derivatives -------------------------------------------------

# An approximant is a function(derivatives, order). It predicts the measure at
# the points `at` from its derivatives up to that order.

choose_approximant <- function(request, term, at, kind) {
  step <- step_unit(request$model, term)
  distance <- (at - term$value) / step
  series <- function(derivatives, order) {
    derivatives[0:order + 1] * step^(0:order) / factorial(0:order)
  }
  is_rational <- kind == "pade" || (kind == "auto" && is_steady(request))
  has_pole <- is_steady(request) && !is_chance(request) &&
    !is_desk(request$model, list(term))
  predict <- if (is_rational && has_pole) {
    known_pole(request, term, step, distance, loads_at(request, at))
  } else if (is_rational) {
    function(coefficients) evaluate_pade(coefficients, distance)
  } else {
    function(coefficients) evaluate_polynomial(coefficients, distance)
  }
  stable <- is_stable(request, at)
  function(...) {
    ifelse(stable, predict(series(...)), without_steady_state(request))
  }
}

loads_at <- function(request, at) {
  vapply(at, function(value) {
    long_run_load(set_parameter(request$model, request$terms[[1]], value))
  }, numeric(1))
}

# Whether the measure exists at each point.
is_stable <- function(request, at) {
  if (!is_steady(request) && !repeats(request$model)) {
    return(is.finite(at))
  }
  vapply(at, function(value) {
    has_steady_state(set_parameter(request$model, request$terms[[1]], value))
  }, NA)
}

# The measure's limit in a queue that grows without bound.
without_steady_state <- function(request) {
  as.double(measure_of(request)$in_overload)
}

# A pole is sought at these shares of the way to each point.
pole_probes <- 1:64 / 64

# The ratio of polynomials that shares this series; NA past any of its poles.
evaluate_pade <- function(coefficients, x) {
  order <- length(coefficients) - 1
  below <- order %/% 2
  if (below == 0 || anyNA(coefficients)) {
    return(evaluate_polynomial(coefficients, x))
  }
  matched <- order - below + seq_len(below)
  system <- matrix(coefficients[outer(matched, seq_len(below), "-") + 1], below)
  # A singular system means that a lower degree will do.
  denominator <- c(1, qr.coef(qr(system), -coefficients[matched + 1]))
  denominator[is.na(denominator)] <- 0
  numerator <- taylor_coefficients(
    taylor(coefficients) * taylor(denominator), order - below
  )
  crosses_pole <- vapply(x, function(end) {
    any(evaluate_polynomial(denominator, end * pole_probes) <= 0)
  }, NA)
  ratio <- evaluate_polynomial(numerator, x) /
    evaluate_polynomial(denominator, x)
  ifelse(crosses_pole, NA_real_, ratio)
}

# A load with a smaller slope does not move, and its series cannot be reversed.
least_load_slope <- 1e-8

# In steady state, the measure times (1 - load) has no pole, so its series
# converges where the measure's own would not.
known_pole <- function(request, term, step, distance, load) {
  stage <- split_stages(request$model, list(term), 1)[[1]]
  top <- max(request$order)
  means <- lapply(stage[sides], function(side) {
    spec_mean(side$spec, along(side$arguments) * step, top)
  })
  absent <- stage$no_show +
    own_change(request$model, list(term), step, top, "no_show")
  moving_load <- (1 - absent) * means$service /
    (request$model$servers * means$arrival)
  # In powers of the load, a rate and a mean give the same curve.
  by_load <- !any(vapply(stage[sides], side_moves, NA, "shape")) &&
    abs(moving_load[[2]]) > least_load_slope
  from_load <- if (by_load) taylor_reverse(moving_load) else NULL
  function(coefficients) {
    order <- length(coefficients) - 1
    regular <- taylor(coefficients) * (1 - moving_load)
    if (by_load) {
      terms <- taylor_terms(regular, top)
      regular <- taylor_compose(from_load, function(k) terms[[k + 1]])
      distance <- load - moving_load[[1]]
    }
    evaluate_polynomial(taylor_coefficients(regular, order), distance) /
      (1 - load)
  }
}

# Checks by direct runs --------------------------------------------------------

# A series cannot see a kink or a bend that lies away from its own point, so a
# few predictions are checked against direct runs.

# `rows` are one task's, with intervals. This adds the `direct` estimates, and
# clears `trusted` from the first failed check outwards.
check_curve <- function(rows, task, settings) {
  rows$direct <- NA_real_
  distance <- rows$at - task$term$value
  for (sign in c(-1, 1)) {
    side <- which(rows$trusted & sign * distance > 0)
    side <- side[order(sign * distance[side])]
    if (length(side) > 0) {
      rows[side, ] <- check_side(rows[side, ], task, settings)
    }
  }
  rows
}

# Checks one side of the model's own value. `rows` are sorted nearest first.
check_side <- function(rows, task, settings) {
  distance <- abs(rows$at - task$term$value)
  checks <- list()
  passed <- 0
  failed <- nrow(rows) + 1
  check <- function(i) {
    found <- compare_directly(rows[i, ], task, settings)
    checks[[length(checks) + 1]] <<- c(row = i, found)
    if (found$agrees) passed <<- i else failed <<- i
  }
  for (i in first_checks(distance)) {
    if (i < failed) check(i)
  }
  for (halving in seq_len(direct_runs$halvings)) {
    if (failed - passed > 1) check((passed + failed) %/% 2)
  }
  rows$trusted <- seq_len(nrow(rows)) <= passed
  widen_band(rows, distance, bind_tables(lapply(checks, tibble::new_tibble)))
}

# The farthest point, and two on the way to it.
first_checks <- function(distance) {
  shares <- c(1 / 3, 2 / 3, 1)
  if (length(distance) <= length(shares)) {
    return(seq_along(distance))
  }
  setdiff(findInterval(max(distance) * shares, distance), 0)
}

# The direct `estimate`, whether the row `agrees` with it, and how far its
# interval reaches `below` and `above` the row's.
compare_directly <- function(row, task, settings) {
  answer <- run_directly(task, row$at, row$reps, settings)
  if (identical(answer$shortfall, "time")) {
    settings$state$has_hurried_checks <- TRUE
  }
  estimate <- answer$estimate[[1]]
  error <- answer$error[[1]]
  # The prediction's error is capped, so that a noisy one cannot pass by its
  # noise.
  noise <- sqrt(error^2 + min(error, row$std.error)^2)
  allowed <- max(curve_tolerance * abs(estimate), direct_runs$errors * noise)
  margin <- half_width(error, answer$reps, settings$level)
  list(
    estimate = estimate,
    agrees = isTRUE(abs(row$estimate - estimate) <= allowed),
    below = max(0, row$conf.low - (estimate - margin), na.rm = TRUE),
    above = max(0, estimate + margin - row$conf.high, na.rm = TRUE)
  )
}

run_directly <- function(task, value, reps, settings) {
  if (task$method == "exact") {
    return(list(estimate = solve_at(task, value)$estimate, error = 0, reps = 0))
  }
  task$request <- request_at(task, value)
  least <- min(reps, direct_runs$least_reps)
  settings <- with_settings(share_time(settings, direct_runs$time),
    reps = max(ceiling(reps / direct_runs$reps), least), rel_error = NULL,
    covariance = FALSE, warmup = NULL
  )
  # Near load 1 a direct run may be past the limits, and then nothing agrees.
  tryCatch(
    simulate_task(task, settings),
    queuegrad_error_limit = function(error) {
      list(estimate = NA_real_, error = NA_real_, reps = 0)
    }
  )
}

# The band holds each direct run's interval. A series' error grows faster than
# the distance, so between the checks a straight line is on the safe side.
widen_band <- function(rows, distance, checks) {
  spread <- function(reach) {
    stats::approx(
      c(0, distance[checks$row]), c(0, reach), distance,
      rule = 2, ties = max
    )$y
  }
  rows$conf.low <- rows$conf.low - spread(checks$below)
  rows$conf.high <- rows$conf.high + spread(checks$above)
  rows$direct[checks$row] <- checks$estimate
  rows
}

# The plot ---------------------------------------------------------------------

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_curve <- function(object, ...) { # nolint
  rows <- plot_rows(object, result_kinds$queuegrad_curve$needs, ...)
  rows <- rows[is.finite(rows$estimate), ]
  rows$panel <- reading_panels(rows, "term")
  rows$method <- rows[["method"]] %||% "leibniz"
  trusted <- rows
  trusted$estimate[!rows$trusted] <- NA
  origin <- result_attr(object, "origin")
  terms <- unique(object$term)
  notes <- c(
    "The grey line marks the model's own value.",
    "Dashed parts are not to be trusted."
  )
  is_noted <- c(!is.null(origin), !all(rows$trusted))
  ggplot2::ggplot(rows, ggplot2::aes(
    .data$at, .data$estimate,
    colour = .data$method, fill = .data$method
  )) +
    ggplot2::geom_vline(xintercept = as.double(origin), colour = "grey60") +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high),
      colour = NA, alpha = 0.25
    ) +
    ggplot2::geom_line(linetype = "dashed") +
    ggplot2::geom_line(data = trusted, na.rm = TRUE) +
    ggplot2::geom_point(data = trusted, size = 1, na.rm = TRUE) +
    facet_if_several(rows, scales = if (is.null(origin)) "free" else "fixed") +
    colour_by_method(rows$method, c("colour", "fill")) +
    ggplot2::labs(
      x = if (length(terms) == 1) terms else NULL,
      y = paste("The", measure_label(object$measure)),
      caption = paste(notes[is_noted], collapse = " ")
    ) +
    plain_theme()
}
