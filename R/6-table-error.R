# The part of an answer's error that comes from a table, and tails that are too
# heavy for an answer.

# A change in the times by a small share changes a measure by at most about so
# many times that share. It grows with the customers in a busy period.
error_gain <- function(request) {
  model <- request$model
  busy <- if (is_custom_model(model)) Inf else 1 / abs(1 - long_run_load(model))
  if (!is.finite(busy) || is_day(model)) busy <- Inf
  if (loses_people(model)) busy <- min(busy, relaxation(model)$mixing)
  model$servers + 1 + min(busy, horizon(request))
}

# The error that the tables leave in a measure's series along a direction.
# `series` has a row for each order from 0, and a column for each reading.
table_error <- function(request, direction, series, unit) {
  order <- nrow(series) - 1
  errors <- series_errors(request, direction, order)
  if (all(errors == 0)) {
    return(array(0, dim(series)))
  }
  sizes <- pmax(abs(series), unit, na.rm = TRUE)
  sizes <- matrix(apply(sizes, 2, cummax), order + 1)
  error_gain(request) * product_matrix(errors) %*% sizes
}

has_series_errors <- function(model) {
  !is.null(model$maker$linked) ||
    any(vapply(all_specs_of(model), is_tabulated, NA))
}

# The largest relative error of each order in the series of the model's numbers.
series_errors <- function(request, direction, order) {
  if (!has_series_errors(request$model)) {
    return(0)
  }
  terms <- request$terms
  stages <- request_stages(request, terms)
  times <- unlist(lapply(stages, stage_sides), FALSE)
  laws <- c(
    lapply(unique(times), function(side) {
      spec_law(side$spec, side_slopes(side, direction), order)
    }),
    lapply(own_specs(request$model, terms), function(spec) {
      spec_law(spec, rlang::set_names(direction, term_names(terms)), order)
    })
  )
  Reduce(pmax, init = 0, lapply(laws, function(law) {
    taylor_coefficients(law$error %||% 0, order)
  }))
}

# A bias of this share of a standard error takes nothing off the coverage.
unseen_bias <- 0.1

warn_if_table_shows <- function(task, answer) {
  request <- task$request
  if (!has_series_errors(request$model)) {
    return()
  }
  step <- step_unit(request$model, task$term)
  rows <- request$order + 1
  factor <- factorial(request$order) / step^request$order
  series <- matrix(0, max(rows), ncol(answer$estimate))
  series[rows, ] <- answer$estimate / factor
  direction <- if (task$method == "fd") 0 else step
  unit <- if (is_custom(request)) 0 else abs(measure_unit(request))
  error <- table_error(request, direction, series, unit)
  error <- error[rows, , drop = FALSE] * factor
  shows <- error > unseen_bias * answer$error & !lacks_error(answer)
  if (any(shows, na.rm = TRUE)) {
    warn_queuegrad("precision", c(
      "At order {request$order[row(shows)[which(shows)[[1]]]]} with respect
       to {.val {task$term$name}}, the distribution's table may add an error of
       {signif(error[which(shows)[[1]]], 2)}.",
      i = "The interval leaves that out. The distribution's function has too few
           digits, or is not smooth in the parameter."
    ))
  }
}

# A mean wait grows with the longest services. A steady state's mean over a
# window has a variance only if their fourth power has a mean.
warn_if_tail_is_heavy <- function(request) {
  model <- request$model
  if (!has_series_errors(model) || !is_mean(request)) {
    return()
  }
  is_steady <- Inf %in% request$customer
  power <- if (is_steady) 4 else 2
  specs <- if (is_steady) utils::tail(model$service, 1) else model$service
  heavy <- Find(function(spec) !spec_has_moment(spec, power), specs)
  is_bounded <- !is.null(model$patience) && request$measure != "sojourn"
  if (!is.null(heavy) && !is_bounded) {
    warn_queuegrad("heavy_tail", c(
      "The tail of {a_spec(heavy)} is so heavy that the estimates have infinite
       variance, so their standard errors cannot be trusted.",
      i = "A service level or a quantile has none of that trouble."
    ))
  }
}
