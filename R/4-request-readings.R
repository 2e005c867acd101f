# Whose waits a request reads, from the user's arguments.

# The request's `customer` and `weights`. For a fitted model they default to the
# mean over days like its log's.
check_readings <- function(model, customer, average, weights, by_period) {
  check_flag(average, "average")
  if (check_flag(by_period, "by_period")) {
    check_used(TRUE, "by_period", is_day(model), "`arrival_profile()`")
  }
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
    shares <- period_shares(model$profile)
    weights <- if (by_period) NULL else shares
    return(list(customer = seq_along(shares), weights = weights))
  }
  if (missing(customer) && !is.null(model[["day_size"]])) {
    if (is.null(weights)) {
      return(usual_readings(model))
    }
    customer <- if (is.finite(model$day_size)) seq_len(model$day_size) else Inf
    average <- FALSE
  }
  check_customers(customer, average, weights)
}

check_customers <- function(customer, average, weights) {
  check_supplied(
    missing(customer), "customer",
    "Say whose wait you want: 10, say, or 1:20, or Inf for steady state."
  )
  # Checked first, since scanning a vector such as 1:1e9 would be slow.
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

# The mean over `customer`, or else a reading for each period of a day.
averaged_readings <- function(model, customer, by_period) {
  readings <- check_readings(model, customer, TRUE, NULL, by_period)
  if (identical(readings$customer, Inf)) readings$weights <- NULL
  readings
}
