# Takes an estimator along an observed path, with the code that simulations use.

# The request for a log's first customer. A log holds only those who came, and
# shows a late start as a delay, so those parts of the model play no part.
check_path_request <- function(model, wrt, order, measure, threshold = NULL) {
  model <- check_model(model)
  terms <- check_terms(model, wrt)
  model[c("no_show", "queued", "late_start")] <- 0
  for (term in Filter(function(term) term$side == "queue", terms)) {
    stop_queuegrad("parameter", c(
      "{.val {term$name}} moves none of a log's gaps or service times.",
      i = "Use {.fn queue_derivatives} for its effect."
    ))
  }
  check_choice(measure, "measure", setdiff(names(measures()), "quantile"))
  new_request(
    model, terms, check_order(order),
    check_measure(measure, list(threshold = threshold)),
    list(customer = 1, weights = NULL, is_observed = TRUE)
  )
}

# `log` has `interarrival`, `service`, `customer` and `delay`, which is held
# fixed. `tie` says whether a service that ends just as the next customer comes
# leaves the server "idle" or "busy"; "exact" treats it as a simulation would.
# The estimates have a row per order from 0 and a column per row of the log.
trace_path <- function(request, term, method, log, tie = "exact") {
  top <- max(request$order)
  # The last customer leads to no wait, but needs a stage for their own service.
  request$customer <- max(log$customer) + 1
  # Logs are rounded, so ties are common whatever the model.
  run <- branch_run(method)(request, term, 0:top, tie = tie_tolerance)
  unit <- time_unit(request$model)
  scaled <- function(time) ifelse(is.na(time), 1, time / unit)
  service <- scaled(log$service)
  # Some laws have no path through a service that was rounded to zero.
  service[service == 0] <- tie_tolerance / 1e4
  nudge <- function(side) if (tie == side) 100 * tie_tolerance else 0
  series <- call_engine(engine_trace(new_job(run$plan, seed = 0), list(
    interarrival = scaled(log$interarrival) + nudge("idle"),
    service = service + nudge("busy"),
    customer = log$customer, delay = scaled(log$delay)
  )))
  matrix(series, nrow = top + 1) * run$factor
}
