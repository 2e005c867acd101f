# simulate(): a model's replications as a log.

#' Simulate a log
#'
#' Runs a model, and records everyone who comes as [queue_log()] would. Any
#' function that takes a log accepts the result, which is made-up data.
#'
#' No-shows, and those already `queued` at the start, have no rows. Whoever is
#' turned away has `left`, after a wait of zero. A day on which nobody comes has
#' no group.
#'
#' @param object A model from [gg1()], [ggc()] or [queue_fit()].
#' @param nsim The number of replications. Each is a `group` of the log.
#' @param customer The number of customers in each, such as `100` or `1:100`.
#'   Leave it out for an [arrival_profile()], or for days like a fitted model's.
#' @param ... Must be empty.
#' @inheritParams queue_derivatives
#' @return A log, with waits. It has `left` if people can be lost.
#' @examples
#' model <- ggc(rv_exp(rate = 2.4), rv_gamma(shape = 2, mean = 1), servers = 3)
#' log <- simulate(model, nsim = 20, seed = 1, customer = 100)
#' log
#' glance(log)
#' @importFrom stats simulate
#' @export
simulate.queuegrad_model <- function(object, nsim = 1, seed = NULL, customer,
                                     ...) {
  check_dots_empty(...)
  model <- model_to_ask(object, missing(customer))
  nsim <- check_whole(nsim, "nsim", 1)
  check_limit(nsim, limits$customer, "`nsim`")
  booked <- booked_numbers(model, customer, nsim)
  check_limit(
    sum(booked) + nsim * day_arrivals(model), limits$customer,
    "The number of rows"
  )
  days <- day_recorder(model, max(booked), check_seed(seed))(booked)
  if (length(days$time) == 0) {
    stop_queuegrad("log", c(
      "Nobody came in any replication, so there is no log.",
      i = "Raise {.arg nsim}."
    ))
  }
  simulated_log(days, model)
}

# How many are booked in each replication, of whom some may not come.
booked_numbers <- function(model, customer, nsim) {
  if (missing(customer) && isTRUE(is.finite(model[["day_size"]]))) {
    return(rep_len(model[["day_sizes"]] %||% model$day_size, nsim))
  }
  customer <- check_readings(model, customer, FALSE, NULL, FALSE)$customer
  if (is_day(model)) {
    return(numeric(nsim))
  }
  last <- max(customer)
  if (is.infinite(last) || !length(customer) %in% c(1, last)) {
    stop_argument(
      "customer", "a finite number of customers, or all of them from 1",
      customer, "A log starts at the first customer. Filter it afterwards."
    )
  }
  rep(last, nsim)
}

# `days` are from day_recorder().
simulated_log <- function(days, model) {
  group <- rep(seq_along(days$counts), days$counts)
  left <- is.na(days$work)
  service <- replace(days$work, left, 0)
  kind <- if (isTRUE(model$profile$is_clock)) "clock" else "number"
  record <- list(
    group = group, label = group, arrival = days$time, wait = days$wait,
    service = service, servers = rep(as.integer(model$servers), length(group)),
    left = if (loses_people(model)) left,
    times = list(arrival = list(rows = seq_along(group), kind = kind)),
    unit = "mins", working = minute_seconds, resolution = 0,
    noise = record_rounding * max(abs(days$time) + days$wait + service)
  )
  new_result(log_table(record, has_servers = TRUE), "queuegrad_log")
}
