# How the error in a model's inputs carries into a prediction. A `question` has
# the `readings`, the `measure` with its `at`, the `method`, the `settings`, and
# the `size` of the largest sample.

ask <- function(question, model, terms = list(no_term), order = 0L) {
  readings <- question$readings
  if (is_day(model)) {
    readings$weights <- period_shares(model$profile, no_term, 0)
  }
  request <- new_request(model, terms, order, question$measure, readings)
  split_request(request)[[1]]
}

is_chance <- function(question) measure_of(question$measure)$kind == "step"

# Simulation should add little to the data's error, which a thousand times the
# data's customers ensures. The warm-up is fixed so that nearby models share
# their random numbers.
settings_for <- function(question, model) {
  settings <- all_or_nothing(question$settings)
  request <- ask(question, model)
  customers <- horizon(request)
  if (is_steady(request)) {
    settings$warmup <- settling_length(model, 1, 1e-4)
    customers <- 9 * settings$warmup
  }
  if (!settings$reps_given) {
    budget <- min(max(1000 * question$size, 2e6), 2e7)
    settings$reps <- max(ceiling(budget / customers), 32)
  }
  with_settings(settings, reps_given = TRUE)
}

predict_at <- function(question, model,
                       settings = settings_for(question, model)) {
  answer <- find_value(ask(question, model), question$method, settings)
  list(value = answer$estimate[[1]], error = answer$error[[1]])
}

# The prediction's `value` and `error`, its `gradient` and `curvature` in each
# term, and its second derivative `across` each of their pairs.
expand_prediction <- function(question, inputs, terms) {
  request <- ask(question, inputs$model, terms, 0:2)
  settings <- settings_for(question, inputs$model)
  method <- choose_method(question$method, "hessian", request, is_needed = FALSE)
  answer <- switch(method %||% "neither",
    exact = list(estimate = solve_hessian(request, 1e-4)$estimate, error = 0),
    hessian = simulate_hessian(request, settings)
  )
  if (is.null(answer) || !all(is.finite(answer$estimate))) {
    return(expand_by_differences(question, inputs, terms, settings))
  }
  count <- length(terms)
  hessian <- matrix(answer$estimate[c(hessian_positions(count))], count)
  list(
    value = answer$estimate[[1]], error = answer$error[[1]],
    gradient = answer$estimate[1 + seq_len(count)],
    curvature = diag(hessian), across = hessian[paired_inputs(inputs)]
  )
}

# Where there is no Hessian, as in a profile's rates or at a kink. The steps are
# about a standard error, the scale on which the answer is used.
expand_by_differences <- function(question, inputs, terms, settings) {
  value <- inputs$value
  model <- inputs$model
  room <- vapply(terms, function(term) term_room(model, term)[["down"]], 1)
  step <- pmin(pmax(sqrt(inputs$variance), value / 50), room / 4)
  if (is_steady(ask(question, model))) {
    step <- pmin(step, value * (1 - long_run_load(model)) / 10)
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
  step <- pmax(step, 1e-100)
  c(centre, list(
    gradient = (single[1, ] - single[2, ]) / (2 * step),
    curvature = colSums(single) / step^2,
    across = bends / (step[pairs[, 1]] * step[pairs[, 2]])
  ))
}

# The load with its interval, from the inputs that it is proportional to.
load_interval <- function(inputs, reach) {
  model <- inputs$model
  name <- names(inputs$value)
  slope <- ((name == "service.mean") - (name == "arrival.mean")) / inputs$value
  if (is_day(model)) {
    lengths <- diff(model$profile$breaks)
    period <- match(name, sprintf("arrival[%d].rate", seq_along(lengths)))
    by_rate <- lengths[period] / sum(period_counts(model$profile))
    slope <- ifelse(is.na(period), slope, by_rate)
  }
  error <- sqrt(sum(slope * times_covariance(inputs, slope)))
  long_run_load(model) * exp(c(0, -1, 1) * reach * error)
}

# The prediction once the inputs have moved by `change`, on the log scale. The
# steady state grows as 1 / (1 - load), so near that pole the move stops short,
# and the rest is worked out.
predict_moved <- function(question, inputs, terms, change) {
  model <- inputs$model
  least <- inputs$value -
    vapply(terms, function(term) term_room(model, term)[["down"]], 1)
  moved <- function(share) {
    ratio <- exp(pmin(share * change / pmax(inputs$value, 1e-300), 3))
    set_parameters(model, terms, pmax(inputs$value * ratio, least))
  }
  loads <- c(long_run_load(model), long_run_load(moved(1)))
  highest <- max(loads[[1]], 0.96)
  if (!is_steady(ask(question, model)) || loads[[2]] <= highest) {
    return(predict_at(question, moved(1))$value)
  }
  share <- log(highest / loads[[1]]) / log(loads[[2]] / loads[[1]])
  growth <- (1 - highest) / max(1 - loads[[2]], 0)
  value <- predict_at(question, moved(share))$value
  if (is_chance(question)) value / growth else value * growth
}

# Waits are skewed, but the inputs are near normal. So the interval's ends are
# the predictions at the two sets of inputs, `reach` standard errors away, that
# move it most.
prediction_limits <- function(question, inputs, terms, local, reach) {
  pull <- times_covariance(inputs, local$gradient)
  error <- sqrt(max(sum(local$gradient * pull), 0))
  if (error <= 1e-12 * abs(local$value)) {
    return(rep(local$value, 2))
  }
  range(local$value, vapply(c(-1, 1), function(sign) {
    predict_moved(question, inputs, terms, sign * reach * pull / error)
  }, numeric(1)))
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
  terms <- check_terms(inputs$model, names(inputs$value))
  local <- expand_prediction(question, inputs, terms)
  parts <- local$gradient * times_covariance(inputs, local$gradient)
  variance <- max(sum(parts), 0)
  share <- if (variance > 0) unname(parts) / variance else 0 * unname(parts)
  # Welch's degrees of freedom, for samples of several sizes.
  by_size <- tapply(share, inputs$size, sum)
  degrees <- 1 / sum(by_size^2 / pmax(as.double(names(by_size)) - 1, 1))
  reach <- stats::qt((1 + question$settings$level) / 2, degrees)
  limits <- prediction_limits(question, inputs, terms, local, reach)

  families <- function(x) lapply(c(x$arrival, x$service), `[[`, "family")
  is_stand_in <- !identical(families(model), families(inputs$model))
  own <- if (is_stand_in) predict_at(question, model) else local
  scale <- if (local$value > 0) own$value / local$value else 1
  margin <- sqrt((scale * limits - own$value)^2 + (reach * own$error)^2)
  most <- if (is_chance(question)) 1 else Inf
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
  parameters <- tidy_inputs(inputs, question$settings$level)[1:3]
  parameters$slope <- scale * unname(local$gradient)
  parameters$share <- share
  new_result(rows, "queuegrad_uncertainty",
    parameters = parameters[order(-share), ],
    load = load_interval(inputs, reach)
  )
}
