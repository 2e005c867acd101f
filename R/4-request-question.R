# A request is the checked question: which derivatives of which waits.
#   model, terms, order, measure
#   at        the measure's threshold or prob, if it has one
#   customer  distinct customers in the user's order; Inf is steady state. In a
#             day they are the periods.
#   weights   NULL for a row per customer, else the weights of their one sum

check_request <- function(model, wrt, order, customer, measure = "wait",
                          average = FALSE, weights = NULL, threshold = NULL,
                          prob = NULL, by_period = FALSE) {
  model <- check_model(model)
  new_request(
    model, check_terms(model, wrt), check_order(order),
    check_measure(measure, list(threshold = threshold, prob = prob)),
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
  request
}

check_order <- function(order) {
  order <- check_whole(order, "order", 0, single = FALSE)
  check_limit(max(order), limits$order, "`order`")
  as.integer(unique(order))
}

# A quantile is that of a customer picked with these chances.
as_chances <- function(weights) {
  if (any(weights < 0) || all(weights == 0)) {
    stop_argument("weights", "zero or more for a quantile", weights)
  }
  weights / sum(weights)
}

check_steady_state <- function(request) {
  load <- long_run_load(request$model)
  if (!isTRUE(has_steady_state(load))) {
    stop_queuegrad("unstable", c(
      "The load is {format(load, digits = 4)}, so there is no steady state:
       the wait grows without bound.",
      i = "{.code customer = Inf} needs a load below 1. Finite customers work
           at any load."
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
