# The question that a user asks, once it has been checked.

# A request says which derivatives of which waits are wanted. It has:
#   model, terms, order, measure
#   at        the measure's threshold or prob, if it has one
#   among, grace  whom the measure counts, if not all; see check_measure()
#   customer  distinct customers in the user's order; Inf is steady state. In a
#             day they are the periods.
#   weights   NULL for a row per customer, else the weights of their one sum

check_request <- function(model, wrt, order, customer, measure = "wait",
                          average = FALSE, weights = NULL, threshold = NULL,
                          prob = NULL, by_period = FALSE, among = "all") {
  model <- model_to_ask(
    model, missing(customer) && is.null(weights),
    if (!missing(wrt) && is.character(wrt)) wrt, threshold
  )
  new_request(
    model, check_terms(model, wrt), check_order(order),
    check_measure(measure, list(threshold = threshold, prob = prob), among),
    check_readings(model, customer, average, weights, by_period)
  )
}

# `measure` and `readings` are lists of the fields that they give.
new_request <- function(model, terms, order, measure, readings) {
  request <- c(
    list(model = model, terms = terms, order = order), measure, readings
  )
  if (measure_of(request)$kind == "quantile" && !is.null(request$weights)) {
    request$weights <- as_chances(request$weights)
  }
  check_limit(
    length(request$terms) * (max(request$order) + 1) * count_readings(request),
    limits$cells, "The size of the result (terms by orders by customers)",
    "Ask for fewer customers, or for their average."
  )
  if (any(is.infinite(request$customer))) {
    check_steady_state(request)
  }
  if (is_ratio(request) && !is.null(request$weights)) {
    check_pooled(request)
  }
  request
}

# A ratio over several customers is their weighted total over their weighted
# number.
check_pooled <- function(request) {
  if (any(request$weights < 0) || all(request$weights == 0)) {
    stop_argument(
      "weights", "zero or more for a measure that leaves some people out",
      request$weights
    )
  }
  if (isTRUE(measure_of(request)$has_service) && services_differ(request)) {
    stop_queuegrad("validity", c(
      "Where people are lost, sojourns cannot be pooled over customers whose
       services differ.",
      i = "Ask for each customer apart, or for the wait."
    ))
  }
}

services_differ <- function(request) {
  moves_one <- vapply(request$terms, function(term) {
    term$side == "service" && !is.na(term$index)
  }, NA)
  length(request$customer) > 1 &&
    (any(moves_one) || !is_uniform_list(request$model$service))
}

check_order <- function(order) {
  order <- check_whole(order, "order", 0, single = FALSE)
  check_limit(max(order), limits$order, "`order`")
  as.integer(unique(order))
}

# A weighted quantile is that of the wait of a customer who is picked at random,
# with the weights as chances.
as_chances <- function(weights) {
  if (any(weights < 0) || all(weights == 0)) {
    stop_argument("weights", "zero or more for a quantile", weights)
  }
  weights / sum(weights)
}

check_steady_state <- function(request) {
  if (!has_steady_state(request$model)) {
    stop_queuegrad("unstable", c(
      paste0(
        "The load is ", format(saturation(request$model), digits = 4),
        if (request$model$balk > 0) " after balking",
        ", so there is no steady state: the wait grows without bound."
      ),
      i = "{.code customer = Inf} needs a load below 1, a {.arg patience} or a
           {.arg room}. Finite customers work at any load."
    ))
  }
  for (term in request$terms) {
    if (moves_own(term, "late_start")) {
      stop_queuegrad("parameter", c(
        "{.val late_start} has no effect on the steady state.",
        i = "Ask about finite customers."
      ))
    }
    if (!is.na(term$index)) {
      stop_queuegrad("parameter", c(
        "{.val {term$name}} belongs to a single customer, so it has no effect
         on the steady state.",
        i = "Use {.val {paste0(term$side, '.', term$argument)}} to move it for
             everyone, or ask about finite customers."
      ))
    }
  }
}

# Its readings -----------------------------------------------------------------

# The request's `customer` and `weights`. For a fitted model they default to the
# mean over days like its log's.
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

# The weights of a sum need not add up to 1.
total_weight <- function(request) sum(request$weights %||% 1)

# For each of `count` columns, of which every reading has as many, whether it is
# that of a period in which nobody comes.
is_empty_period <- function(request, count = count_readings(request)) {
  if (!is_by_period(request)) {
    return(logical(count))
  }
  is_empty <- request$model$profile$rate[request$customer] == 0
  rep(is_empty, each = count / length(is_empty))
}

# Where nobody comes there is no wait to speak of.
blank_empty_periods <- function(answer, request) {
  is_empty <- is_empty_period(request, ncol(answer$estimate))
  answer$estimate[, is_empty] <- NA
  answer$error[, is_empty] <- NA
  answer
}

# Its traits -------------------------------------------------------------------

# Each trait in words. A method that lists "any_queue" needs only to simulate
# the queue, and so covers every feature. The others depend on where the queue's
# kinks are, and list features one by one.
trait_labels <- function() {
  c(
    vapply(features(), `[[`, "", "label"),
    finite = "given customers or a day", steady = "the steady state",
    log = "a recorded path",
    mean = "a mean wait or sojourn", step = "a service level",
    quantile = "a quantile", share = "the share who leave or are turned away",
    shared = "a parameter that all customers share",
    single = "a parameter of a single customer",
    attendance = "a parameter that changes who comes or stays",
    opening = "the late start as a parameter"
  )
}

question_traits <- function(request, order) {
  kinds <- vapply(request$terms, term_kind, "", order)
  unique(c(
    names(queue_features(request$model)),
    if ("opening" %in% kinds) "late_start",
    if (any(vapply(request$terms, moves_own, NA, "balk"))) "balk",
    if (isTRUE(request$is_observed)) "log",
    if (is_steady(request)) "steady" else "finite",
    measure_of(request)$kind, kinds
  ))
}

# The trait of a term. An unknown parameter of the queue gets its own name as
# its trait, so that every method refuses it.
term_kind <- function(term, order) {
  if (moves_own(term, "late_start")) {
    "opening"
  } else if (moves_attendance(term)) {
    if (order > 0) "attendance" else "shared"
  } else if (term$side == "queue" && !is.na(term$name)) {
    term$name
  } else {
    if (is.na(term$index)) "shared" else "single"
  }
}

covered_traits <- function(method) {
  c(method$covers, if ("any_queue" %in% method$covers) names(features()))
}
