# A request is the checked question: which derivatives of which waits.
#   model, terms, order, measure
#   customer  distinct customers in the user's order; Inf is steady state
#   weights   NULL for a row per customer, else the weights of their one sum

check_request <- function(model, wrt, order, customer, measure = "wait",
                          average = FALSE, weights = NULL) {
  model <- check_model(model)
  request <- c(
    list(
      model = model,
      terms = check_terms(model, wrt),
      order = check_order(order),
      measure = check_choice(measure, "measure", names(measures()))
    ),
    check_customers(customer, check_flag(average, "average"), weights)
  )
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
  groups <- split(request$customer, is.infinite(request$customer))
  lapply(unname(groups), function(customer) {
    request$customer <- customer
    if (is_steady(request)) {
      request$model[sides] <- lapply(request$model[sides], utils::tail, 1)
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

check_steady_state <- function(request) {
  load <- long_run_load(request$model)
  # Rounding can leave a load of exactly 1 a little short of it.
  if (!isTRUE(load < 1 - 1e-12)) {
    stop_queuegrad("unstable", c(
      "The load is {format(load, digits = 4)}, so there is no steady state:
       the wait grows without bound.",
      i = "{.code customer = Inf} needs a load below 1. Finite customers work
           at any load."
    ))
  }
  for (term in request$terms) {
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

sojourn_offset <- function(...) known_part(...)
