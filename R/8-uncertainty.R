# queue_uncertainty(): the error in a prediction that comes from limited data.

# The call, and its tables -----------------------------------------------------

#' The error in a prediction that comes from limited data
#'
#' A fitted model's inputs are estimates, and their error is usually far larger
#' than any error of simulation. This carries it into one prediction: through
#' the gradient for its standard error, and through the Hessian for its bias.
#'
#' Waits are skewed, the more so near load 1, so the interval is not symmetric.
#' Its ends are the model's predictions at the least and most favourable inputs
#' that the data allow. If those cannot rule out a load of 1, the steady state
#' has no upper limit, and there is a warning.
#'
#' The interval assumes that the model is of the right kind, so there is a
#' warning for a fit that failed its [queue_check()]. It includes the error in a
#' fitted patience and `balk`, and in a profile's level and `day_cv`. It takes
#' the servers on duty and any `service_scale` as known.
#'
#' @param fit A model from [queue_fit()]; or one from [gg1()] or [ggc()] with a
#'   side that is a fit, from [queue_fit()], fitdistrplus or MASS, or is
#'   [rv_empirical()]. Any other side is taken as known.
#' @param customer Whose wait: one customer, several with `average = TRUE`, or
#'   `Inf` for steady state. Leave it out for days like the log's.
#' @inheritParams queue_derivatives
#' @param average If `TRUE`, predict the mean over `customer`. A quantile is
#'   then that of one of them, picked at random.
#' @param method `"exact"` solves and `"simulate"` (or `"leibniz"`) simulates.
#'   `"auto"` solves what [queue_exact()] can, unless fixed or observed times
#'   can tie.
#' @param reps The number of replications, if simulated. The default leaves
#'   the simulation's error small beside the data's.
#' @param threads The number of threads. It does not change the result. The
#'   default is the option `queuegrad.threads`, else 2.
#' @return A tibble of class `queuegrad_uncertainty` with one row: `measure`,
#'   `estimate`, `std.error`, `conf.low`, `conf.high`, `bias` (by how much such
#'   estimates are too high on average), and `sim.error`, the standard error of
#'   any simulation, which the interval includes.
#'
#'   `tidy()` gives a row for each input: its `term`, `estimate` and
#'   `std.error`, the prediction's `slope` in it, and its `share` of the
#'   variance. The first row most deserves more data. `glance()` adds the `load`
#'   and its interval to the one row, and [plot()][plot.queuegrad_fit] draws the
#'   shares. For the inputs' own intervals, [tidy the fit][tidy.queuegrad_fit].
#' @references Cheng, R. C. H. and Holland, W. (1997). Sensitivity of computer
#'   simulation experiments to errors in input data. *Journal of Statistical
#'   Computation and Simulation* 57, 219-241.
#' @concept input uncertainty
#' @concept delta method
#' @examples
#' set.seed(1)
#' log <- data.frame(interarrival = rexp(500, 0.6), service = rgamma(500, 3, 3))
#' long_run <- queue_uncertainty(queue_fit(log), customer = Inf)
#' long_run
#' tidy(long_run)
#' @export
queue_uncertainty <- function(fit, customer, measure = "wait", average = FALSE,
                              ..., threshold = NULL, prob = NULL,
                              conf.level = 0.95, # nolint
                              method = "auto", reps = NULL, seed = NULL,
                              threads = NULL, among = "all") {
  check_dots_empty(...)
  check_fitted(fit)
  model <- model_to_ask(fit, missing(customer), threshold = threshold)
  question <- list(
    readings = check_one_reading(model, customer, average),
    measure = check_measure(
      measure, list(threshold = model_threshold(threshold, model), prob = prob),
      among
    )
  )
  request <- ask(question, model)
  method <- settle_method(method, "uncertainty", request, no_term)
  chosen <- choose_method(method, "uncertainty", request, no_term)
  # One method throughout, so that its runs share their random numbers.
  if (method == "auto") {
    method <- if (chosen == "exact") chosen else "simulate"
  }
  question$method <- method
  is_long_run <- is_steady(request)
  inputs <- uncertain_inputs(model, is_long_run)
  check_has_inputs(inputs)
  question$size <- max(inputs$size)
  question$settings <- value_settings(reps, seed, threads, conf.level)
  result <- carry_uncertainty(question, model, inputs)
  top_saturation <- highest_load(result) * saturation(model) /
    long_run_load(model)
  if (warms_up(request) && top_saturation >= 1) {
    result <- allow_overload(result, question)
  }
  result
}

highest_load <- function(result) max(attr(result, "load"))

check_fitted <- function(fit) {
  check_supplied(missing(fit), "fit", "Make one with `queue_fit()`.")
  if (!inherits(fit, "queuegrad_model")) {
    stop_argument(
      "fit", "a fitted model", fit,
      "Put a fit of one side in a model, as in `gg1(rv_fixed(15), fit)`."
    )
  }
}

check_one_reading <- function(model, customer, average) {
  readings <- check_readings(model, customer, average, NULL, FALSE)
  if (count_readings(readings) > 1) {
    stop_queuegrad("argument", c(
      "{.arg customer} names several customers, and the result has one row.",
      i = "Add {.code average = TRUE} for their mean, or name one."
    ))
  }
  if (identical(readings$customer, Inf)) {
    readings$weights <- NULL
  }
  readings
}

check_has_inputs <- function(inputs) {
  if (length(inputs$value) == 0) {
    stop_queuegrad("argument", c(
      "Nothing in {.arg fit} was estimated from times that vary.",
      i = "Use {.fn queue_fit}, or give a maximum-likelihood fit itself to
           {.fn gg1}: {.fn as_rv} keeps only its estimates."
    ))
  }
}

allow_overload <- function(result, question) {
  warn_queuegrad("overload", c(
    "The data cannot rule out overload: the load may be as high as
     {signif(highest_load(result), 3)}. The long-run wait then has no
     limit.",
    i = "Ask about a finite day, or collect more data."
  ))
  # An edit of the result itself would make it a plain tibble.
  rows <- plain_rows(result)
  limit <- measure_of(question$measure)$in_overload
  rows$conf.low <- min(rows$conf.low, limit, na.rm = TRUE)
  rows$conf.high <- max(rows$conf.high, limit, na.rm = TRUE)
  as_result(rows, "queuegrad_uncertainty", result_attributes(result))
}

#' @export
tidy.queuegrad_uncertainty <- function(x, ...) {
  warn_if_unused(...)
  needed_attr(x, "parameters", "inputs")
}

#' @export
glance.queuegrad_uncertainty <- function(x, ...) {
  warn_if_unused(...)
  load <- as.list(needed_attr(x, "load", "load"))
  names(load) <- c("load", "load.low", "load.high")
  tibble::as_tibble(c(plain_rows(x), load))
}

# Carrying the inputs' error ---------------------------------------------------

# A `question` has the `readings`, the `measure` with its `at`, the `method`,
# the `settings`, and the `size` of the largest sample.

ask <- function(question, model, terms = list(no_term), order = 0L) {
  readings <- question$readings
  if (is_day(model)) {
    readings$weights <- period_shares(model$profile)
  }
  request <- new_request(model, terms, order, question$measure, readings)
  split_request(request)[[1]]
}

# Simulating this many times as many customers as the data hold adds little to
# the data's error. The limits keep a run between an instant and about a second.
simulated_per_observed <- 1000
simulated_customer_limits <- c(2e6, 2e7)

# Fewer replications give a poor estimate of their own error.
least_uncertainty_reps <- 32

# A steady run warms up until its start biases it by this share, far below the
# data's error. It then has about this many warm-ups' customers in all.
uncertainty_warmup_error <- 1e-4
warmups_per_steady_run <- 9

# The warm-up is fixed so that nearby models share their random numbers.
settings_for <- function(question, model) {
  settings <- all_or_nothing(question$settings)
  request <- ask(question, model)
  customers <- horizon(request)
  if (is_steady(request)) {
    settings$warmup <- settling_length(model, 1, uncertainty_warmup_error)
    customers <- warmups_per_steady_run * settings$warmup
  }
  if (repeats(model)) {
    settings$warmup <- settling_days(model, 1, uncertainty_warmup_error)
    customers <- (1 + settings$warmup) * day_arrivals(model)
  }
  if (!settings$reps_given) {
    budget <- simulated_per_observed * question$size
    budget <- max(budget, simulated_customer_limits[[1]])
    budget <- min(budget, simulated_customer_limits[[2]])
    settings$reps <- max(ceiling(budget / customers), least_uncertainty_reps)
  }
  with_settings(settings, reps_given = TRUE)
}

predict_at <- function(question, model,
                       settings = settings_for(question, model)) {
  request <- ask(question, model)
  answer <- find_value(request, question$method, settings)
  check_defined(answer, request)
  list(value = answer$estimate[[1]], error = answer$error[[1]])
}

# The solver's tolerance for the derivatives. They only scale an error, which is
# reported to three digits.
expansion_tolerance <- 1e-4

# The prediction's `value` and `error`, its `gradient` and `curvature` in each
# term, and its second derivative `across` each of their pairs.
expand_prediction <- function(question, inputs, terms) {
  request <- ask(question, inputs$model, terms, 0:2)
  settings <- settings_for(question, inputs$model)
  method <- choose_method(
    question$method, "hessian", request, is_needed = FALSE
  )
  # A day's solver would take a pass for each pair of rates, where differences
  # take two for each rate.
  answer <- NULL
  if (identical(method, "exact") && !is_day(inputs$model)) {
    solved <- solve_hessian(request, expansion_tolerance)
    answer <- list(estimate = solved$estimate, error = 0)
  } else if (isTRUE(method %in% c("hessian", "radial"))) {
    answer <- simulate_hessian(request, settings, method)
  }
  if (is.null(answer) || !all(is.finite(answer$estimate))) {
    return(expand_by_differences(question, inputs, terms, settings))
  }
  count <- length(terms)
  hessian <- answer_hessian(answer, count)
  list(
    value = answer$estimate[[1]], error = answer$error[[1]],
    gradient = answer$estimate[1 + seq_len(count)],
    curvature = diag(hessian), across = hessian[paired_inputs(inputs)]
  )
}

# A step is a standard error, the scale on which the derivatives are used. It is
# at least this share of the input, so that noise does not swamp a difference.
least_step_share <- 0.02

# It stays within these shares of the way to the input's limit, and to a load of
# 1, where the wait bends too sharply for a difference.
most_room_share <- 0.25
most_headroom_share <- 0.1

# For when there is no Hessian, as in a profile's rates or at a kink.
expand_by_differences <- function(question, inputs, terms, settings) {
  value <- inputs$value
  model <- inputs$model
  room <- vapply(terms, function(term) min(term_room(model, term)), 1)
  step <- pmax(sqrt(inputs$variance), least_step_share * value)
  step <- pmin(step, most_room_share * room)
  if (warms_up(ask(question, model))) {
    step <- pmin(step, most_headroom_share * value * (1 - saturation(model)))
  }
  centre <- predict_at(question, model, settings)
  # The changes on stepping these terms up, and down.
  changes <- function(which) {
    vapply(c(1, -1), function(sign) {
      moved <- set_parameters(model, terms[which], (value + sign * step)[which])
      predict_at(question, moved, settings)$value - centre$value
    }, numeric(1))
  }
  single <- vapply(seq_along(terms), changes, numeric(2))
  pairs <- paired_inputs(inputs)
  bends <- vapply(asplit(pairs, 1), function(pair) {
    sum(changes(pair), -single[, pair]) / 2
  }, numeric(1))
  # An input with no room to move has no change either.
  step[step == 0] <- 1
  c(centre, list(
    gradient = (single[1, ] - single[2, ]) / (2 * step),
    curvature = colSums(single) / step^2,
    across = bends / (step[pairs[, 1]] * step[pairs[, 2]])
  ))
}

# An input moves by at most this much on the log scale, a factor of 20. Only a
# handful of observations would move it further.
most_log_move <- 3

# Above this load the steady state is slow to simulate, and heavy traffic's
# formula is good.
heavy_load <- 0.96

# The prediction once the inputs have moved by `change`, on the log scale. The
# steady state grows as 1 / (1 - load), so near a load of 1 the move stops
# short, and that formula extrapolates the rest.
predict_moved <- function(question, inputs, terms, change) {
  model <- inputs$model
  room <- vapply(terms, term_room, c(down = 0, up = 0), model = model)
  least <- -room["down", ]
  most <- room["up", ]
  moved <- function(share) {
    log_move <- share * change / off_zero(inputs$value)
    ratio <- exp(pmin(log_move, most_log_move))
    change <- pmin(pmax(inputs$value * (ratio - 1), least), most)
    set_parameters(model, terms, inputs$value + change)
  }
  loads <- c(saturation(model), saturation(moved(1)))
  highest <- max(loads[[1]], heavy_load)
  if (!warms_up(ask(question, model)) || loads[[2]] <= highest) {
    return(predict_at(question, moved(1))$value)
  }
  share <- log(highest / loads[[1]]) / log(loads[[2]] / loads[[1]])
  growth <- (1 - highest) / max(1 - loads[[2]], 0)
  value <- predict_at(question, moved(share))$value
  # A wait grows so, a chance nears its limit so, and a share stays as it is.
  limit <- measure_of(question$measure)$in_overload
  if (is.na(limit)) {
    return(value)
  }
  if (is.infinite(limit)) value * growth else limit + (value - limit) / growth
}

# An error under this share of the prediction is that of the arithmetic.
no_error_share <- 1e-12

# Waits are skewed, but the inputs are near normal. So the interval's ends are
# the predictions at the two sets of inputs, `reach` standard errors away, that
# move it most.
prediction_limits <- function(question, inputs, terms, local, reach) {
  pull <- times_covariance(inputs, local$gradient)
  error <- sqrt(max(sum(local$gradient * pull), 0))
  if (error <= no_error_share * abs(local$value)) {
    return(rep(local$value, 2))
  }
  change <- reach * pull / error
  below <- predict_moved(question, inputs, terms, -change)
  above <- predict_moved(question, inputs, terms, change)
  range(local$value, below, above)
}

# The inputs that can move, and have an error.
uncertain_inputs <- function(model, is_steady) {
  inputs <- sampled_inputs(model)
  kept <- inputs$variance > 0 &
    !(is_steady & names(inputs$value) == "late_start")
  by_term <- c("value", "variance", "size")
  inputs[by_term] <- lapply(inputs[by_term], `[`, kept)
  inputs
}

# The one row of queue_uncertainty(), with its `parameters` and `load`.
carry_uncertainty <- function(question, model, inputs) {
  terms <- lapply(names(inputs$value), function(name) {
    if (name == "day_cv") day_cv_term else parse_term(inputs$model, name)
  })
  local <- expand_prediction(question, inputs, terms)
  parts <- unname(local$gradient) * times_covariance(inputs, local$gradient)
  variance <- max(sum(parts), 0)
  share <- if (variance > 0) parts / variance else numeric(length(parts))
  # Welch's degrees of freedom, for samples of several sizes.
  by_size <- tapply(share, inputs$size, sum)
  degrees <- 1 / sum(by_size^2 / pmax(as.double(names(by_size)) - 1, 1))
  reach <- stats::qt((1 + question$settings$level) / 2, degrees)
  limits <- prediction_limits(question, inputs, terms, local, reach)

  families <- function(x) {
    lapply(c(x$arrival, x$service, x$patience), `[[`, "family")
  }
  is_stand_in <- !identical(families(model), families(inputs$model))
  # What was found with a stand-in law is scaled to the model's own prediction.
  own <- if (is_stand_in) predict_at(question, model) else local
  scale <- if (local$value > 0) own$value / local$value else 1
  margin <- sqrt((scale * limits - own$value)^2 + (reach * own$error)^2)
  most <- if (is_chance(question$measure)) 1 else Inf
  rows <- tibble::tibble(
    measure = question$measure$measure,
    estimate = own$value, std.error = scale * sqrt(variance),
    conf.low = max(own$value - margin[[1]], 0),
    conf.high = min(own$value + margin[[2]], most),
    bias = scale * sum(
      local$curvature * inputs$variance / 2, local$across * inputs$covariance
    ),
    sim.error = own$error
  )
  parameters <- tidy_inputs(inputs, question$settings$level)
  parameters <- parameters[c("term", "estimate", "std.error")]
  parameters$slope <- scale * unname(local$gradient)
  parameters$share <- share
  new_result(rows, "queuegrad_uncertainty",
    parameters = parameters[order(-share), ],
    load = load_interval(inputs, reach)
  )
}

# Printing and plots -----------------------------------------------------------

#' @export
print.queuegrad_uncertainty <- function(x, ...) {
  print(plain_rows(x), ...)
  first <- result_attr(x, "parameters")[1, ]
  if (!is.null(first)) {
    load <- vapply(attr(x, "load"), short_number, character(1))
    lines <- sprintf(
      "The load is %s (%s to %s).", load[[1]], load[[2]], load[[3]]
    )
    if (first$share > 0) {
      lines <- c(lines, sprintf(
        "More data would help most on %s: %.0f%% of the variance.",
        first$term, 100 * min(first$share, 1)
      ))
    }
    writeLines(wrapped(lines))
  }
  invisible(x)
}

# More bars than this leave no room for their names.
most_drawn_inputs <- 15

#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_uncertainty <- function(object, ...) { # nolint
  rows <- utils::head(tidy(object, ...), most_drawn_inputs)
  rows$term <- factor(rows$term, rev(rows$term))
  ggplot2::ggplot(rows, ggplot2::aes(100 * .data$share, .data$term)) +
    ggplot2::geom_col(fill = accent, width = 0.6) +
    ggplot2::labs(
      x = "Share of the prediction's variance (%)", y = NULL,
      title = "Where more data would help"
    ) +
    plain_theme()
}
