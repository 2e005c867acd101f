#' Exact derivatives, without simulation
#'
#' Gives what [queue_derivatives()] estimates, for the models that have an exact
#' answer:
#'
#' * exponential or Erlang gaps, with any service times;
#' * exponential or Erlang service times, with any gaps;
#' * the steady state of the M/G/1 and G/M/1 queues.
#'
#' The specs may differ between customers. A parameter that takes the model out
#' of these classes, such as the shape of its only Erlang side, is refused.
#'
#' For finite customers the wait is measured in ticks of a Poisson clock, whose
#' count is a Markov chain. Rounding leaves errors near `1e-12` of a typical
#' time (more at high orders), so a wait that is itself that small is not
#' resolved. The Erlang side may have up to 5,000 phases in all before the last
#' customer.
#'
#' @inheritParams queue_derivatives
#' @param ... The simulation arguments of [queue_derivatives()], such as `reps`
#'   and `seed`. They are ignored, so that one call suits both functions.
#' @return The table of [queue_derivatives()], with `method` `"exact"`, and with
#'   `std.error` and `reps` zero.
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_lnorm(mean = 1, cv = 0.5))
#' queue_exact(model, "service.cv", order = 0:2, customer = c(10, Inf))
#' @export
queue_exact <- function(model, wrt, order = 1:2, customer, measure = "wait",
                        average = FALSE, ..., weights = NULL) {
  check_simulation_arguments(list(...), unnamed = TRUE)
  request <- check_request(
    model, wrt, order, customer, measure, average, weights
  )
  tables <- lapply(request$terms, function(term) {
    bind_tables(lapply(split_request(request), exact_rows, term = term))
  })
  new_estimates(arrange_rows(tables, 1, request), level = 0.95)
}

exact_rows <- function(request, term) {
  top <- max(request$order)
  reason <- precision_refusal(request$model, term, top)
  if (!is.null(reason)) {
    stop_inexact(term, reason)
  }
  step <- step_unit(request$model, term)
  # A row of series coefficients for each customer.
  waits <- if (is_steady(request)) {
    t(taylor_coefficients(exact_steady_wait(request, term, step), top))
  } else {
    exact_waits(request, term, step)[request$customer, , drop = FALSE]
  }
  if (!is.null(request$weights)) {
    waits <- request$weights %*% waits
  }
  derivatives <- t(waits) * factorial(0:top) / step^(0:top) +
    sojourn_offset(request, term, top)
  estimate_rows(
    request, term, request$order, "exact",
    derivatives[request$order + 1, ], error = 0, reps = 0
  )
}

stop_inexact <- function(term, reason) {
  stop_queuegrad("validity", c(
    "There is no exact answer in {.val {term$name}} for this model.",
    x = "{reason}",
    i = "{.fn queue_derivatives} can estimate it."
  ))
}

# A side's number of exponential phases; NA unless it is Erlang and stays so.
erlang_phases <- function(side) {
  law <- spec_law(side$spec)
  is_erlang <- grepl("^[ME]", family_of(side$spec)$kendall(law))
  if (is_erlang && !side_moves(side, "shape")) law$shape else NA
}

exact_steady_wait <- function(request, term, step) {
  stage <- split_stages(request$model, list(term), 1)[[1]]
  order <- max(request$order)
  moving <- function(side, quantity) {
    quantity(stage[[side]]$spec, along(stage[[side]]$arguments) * step, order)
  }
  service <- moving("service", spec_mean)
  if (isTRUE(erlang_phases(stage$arrival) == 1)) {
    # Pollaczek and Khinchine's formula.
    square <- moving("service", spec_variance) + service * service
    return(square / (2 * (moving("arrival", spec_mean) - service)))
  }
  if (!isTRUE(erlang_phases(stage$service) == 1)) {
    stop_inexact(term, paste(
      "Steady state needs exponential gaps or exponential service times,",
      "which the parameter leaves exponential."
    ))
  }
  rate <- 1 / spec_mean(stage$service$spec)
  gaps <- spec_nodes(stage$arrival, step, order, rate, ticks = 100)
  gm1_wait(gaps, service, order)
}

# A positive wait in G/M/1 is exponential. Its rate s solves
# 1 - L(s) = s * service, where L is the Laplace transform of the gap, and the
# chance of waiting is L(s).
gm1_wait <- function(gaps, service, order) {
  expect <- function(values) {
    taylor(colSums(taylor_matrix(gaps$weight * values, order)))
  }
  miss <- function(s) expect(-expm1(-(gaps$time * s))) / s - service
  time <- taylor_terms(gaps$time, 0)[[1]]
  weight <- taylor_terms(gaps$weight, 0)[[1]]
  mean_service <- taylor_coefficients(service, 0)
  rate <- exp(stats::uniroot(
    function(u) sum(weight * -expm1(-exp(u) * time)) / exp(u) - mean_service,
    c(-40, 1) - log(mean_service),
    tol = 1e-15
  )$root)
  slope <- (sum(weight * time * exp(-rate * time)) - mean_service) / rate
  s <- taylor_line(rate, 0, order)
  for (k in seq_len(order)) {
    s[[k + 1]] <- -miss(s)[[k + 1]] / slope
  }
  expect(exp(-(gaps$time * s))) / s
}
