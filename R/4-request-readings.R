# Whose waits a request is about.

# The `customer` and `weights`. A fitted model has a `day_size`.
check_readings <- function(model, customer, average, weights, by_period) {
  check_flag(average, "average")
  check_used(
    if (check_flag(by_period, "by_period")) TRUE, "by_period", is_day(model),
    "`arrival_profile()`"
  )
  if (is_day(model)) {
    if (!missing(customer) || !is.null(weights)) {
      stop_queuegrad("argument", c(
        "A day's customers are not numbered, and it has no steady state.",
        i = "Leave out {.arg customer} and {.arg weights}, for all who come. Add
             {.code by_period = TRUE} for a row for each period.",
        i = if (inherits(model, "queuegrad_fit")) {
          "To fit steady arrivals, name a family, as in
           {.code arrival = \"exp\"}."
        }
      ))
    }
    shares <- period_shares(model$profile, no_term, 0)
    return(list(customer = seq_along(shares), weights = if (!by_period) shares))
  }
  if (missing(customer) && !is.null(model[["day_size"]])) {
    day <- if (is.finite(model$day_size)) seq_len(model$day_size) else Inf
    return(check_customers(day, is.null(weights), weights))
  }
  check_customers(customer, average, weights)
}

check_customers <- function(customer, average, weights) {
  check_supplied(
    missing(customer), "customer",
    "Say whose wait you want: 10, say, or 1:20, or Inf for steady state."
  )
  # Before any pass over a vector such as 1:1e9.
  check_limit(length(customer), limits$customer, "The length of `customer`")
  customer <- check_whole(
    customer, "customer", 1,
    single = FALSE, infinite = TRUE
  )
  check_limit(
    max(1, customer[is.finite(customer)]), limits$customer, "`customer`",
    "Use `customer = Inf` for steady state."
  )
  distinct <- unique(customer)
  if (!is.null(weights)) {
    weights <- check_weights(weights, customer, average)
  } else if (average) {
    weights <- rep(1 / length(distinct), length(distinct))
  }
  if (!is.null(weights) && length(distinct) > 1 && Inf %in% distinct) {
    stop_queuegrad("argument", c(
      "An average or weighted sum cannot mix steady state with customers.",
      i = "Ask for {.code customer = Inf} on its own."
    ))
  }
  list(customer = distinct, weights = weights)
}

# A customer who is named twice gets both weights.
check_weights <- function(weights, customer, average) {
  if (average) {
    stop_queuegrad("argument", c(
      "{.arg weights} and {.code average = TRUE} clash.",
      i = "For a weighted average, give weights that sum to 1."
    ))
  }
  is_usable <- is.numeric(weights) && all(is.finite(weights))
  if (!is_usable || length(weights) != length(customer)) {
    stop_argument(
      "weights",
      paste(length(customer), "finite numbers, one for each customer"), weights
    )
  }
  if (anyDuplicated(customer)) {
    weights <- rowsum(weights, match(customer, customer))
  }
  as.double(weights)
}

# The number of waits, or sums of waits, that a request asks about.
count_readings <- function(request) {
  if (is.null(request$weights)) length(request$customer) else 1L
}

is_steady <- function(request) identical(request$customer, Inf)

# The parts of a request that are simulated apart: customers, then steady state.
split_request <- function(request) {
  is_finite <- is.finite(request$customer)
  groups <- list(request$customer[is_finite], request$customer[!is_finite])
  lapply(groups[lengths(groups) > 0], function(customer) {
    request$customer <- customer
    if (is_steady(request)) {
      request$model <- long_run_model(request$model)
    }
    request
  })
}

# A request for each wait, or sum of waits, that this one asks about.
separate_readings <- function(request) {
  if (count_readings(request) == 1) {
    return(split_request(request))
  }
  lapply(request$customer, function(customer) {
    request$customer <- customer
    split_request(request)[[1]]
  })
}

# The request for some of its readings, by position.
take_readings <- function(request, which) {
  if (count_readings(request) > 1) {
    request$customer <- request$customer[which]
  }
  request
}

is_by_period <- function(request) {
  is_day(request$model) && is.null(request$weights)
}
