# The question that a user asks, once it has been checked.

# A request says which derivatives of which waits are wanted. These are all its
# fields, each with its test. It cannot be assigned to: the functions under
# "One request from another" make every variant.
request_fields <- local({
  optional <- function(test) function(x) is.null(x) || test(x)
  is_count <- function(x) is.numeric(x) && length(x) == 1 && x >= 0
  are_from <- function(least) function(x) is.numeric(x) && all(x >= least)
  list(
    model = function(x) inherits(x, "queuegrad_model"),
    # The parameters, and the orders of derivative in them.
    terms = function(x) is.list(x) && length(x) > 0,
    order = are_from(0),
    # The measure's name, and its thresholds or its prob.
    measure = function(x) rlang::is_string(x, c(names(measures()), "custom")),
    at = optional(are_from(0)),
    # For a measure that the user wrote: the function `f`, unless it is the
    # model's; the argument that is its `owner`; and the `names` of its outputs.
    custom = optional(is.list),
    # The positions of the outputs that are wanted, which are then the readings.
    outputs = optional(are_from(1)),
    # Whom it counts, if not all; see check_measure().
    among = optional(function(x) rlang::is_string(x, c("served", "stayed"))),
    grace = optional(is_count),
    # For a simulated quantile, the waits at which each reading is cut.
    edges = optional(is.matrix),
    # Distinct customers in the user's order; Inf is steady state. In a day they
    # are the periods.
    customer = are_from(1),
    # NULL for a reading of each, or else the weights of their one sum.
    weights = optional(is.numeric),
    # What those customers are: the "model"'s own; a "window" of them that
    # stands for its steady state; those of a "log"; or those of a "record" of
    # simulated days, such as a user's function reads.
    reads = function(x) {
      rlang::is_string(x, c("model", "window", "log", "record"))
    },
    # How many customers' draws the engine discards before its first.
    skip = is_count,
    # The days that come before a repeating one, and how many of the first of
    # those have their draws discarded.
    warmup_days = optional(is_count), quiet_days = optional(is_count),
    # The servers that the engine keeps track of, if more than are ever on duty.
    capacity = optional(is_count),
    # If there are several servers, the customer after whom all but one are held
    # for good. Later customers then see the last server to finish.
    closes_after = optional(is_count)
  )
})

# `measure` is from check_measure(), and `readings` from check_readings(). The
# dots are further fields.
new_request <- function(model, terms, order, measure, readings, ...) {
  blank <- lapply(request_fields, function(test) NULL)
  fields <- c(
    list(model = model, terms = terms, order = order), measure, readings,
    list(reads = "model", skip = 0), list(...)
  )
  request <- revise_request(blank, fields)
  if (is_quantile(request) && !is.null(request$weights)) {
    weights <- as_chances(request$weights)
    request <- with_readings(request, request$customer, weights)
  }
  check_limit(
    length(terms) * (max(order) + 1) * count_readings(request),
    limits$cells, "The size of the result (terms by orders by customers)",
    "Ask for fewer customers, or for their average."
  )
  if (warms_up(request)) {
    check_steady_state(request)
  }
  if (isTRUE(measure_of(request)$has_service) && is_scaled(model)) {
    stop_queuegrad("validity", c(
      "With a {.arg service_scale}, a service's length depends on when it
       starts, and the mean sojourn is not built in.",
      i = "A {.arg measure} of your own can add up {.code end - arrival}: see
           {.code ?queuegrad_functions}."
    ))
  }
  if (is_ratio(request) && !is.null(request$weights)) {
    check_pooled(request)
  }
  request
}

# The one place in which a request's fields are set.
revise_request <- function(request, changes) {
  fields <- unclass(request)
  for (i in seq_along(changes)) {
    name <- names(changes)[[i]]
    test <- request_fields[[name]]
    if (is.null(test) || !test(changes[[i]])) {
      stop("A request cannot have that `", name, "`.")
    }
    fields[name] <- changes[i]
  }
  if (!length(fields$weights) %in% c(0, length(fields$customer))) {
    stop("A request's weights must match its customers.")
  }
  if (!is.null(fields$model$maker)) {
    fields$model <- linked_model(fields$model, fields$terms, max(fields$order))
  }
  class(fields) <- "queuegrad_request"
  fields
}

#' @export
`$<-.queuegrad_request` <- function(x, name, value) { # nolint
  stop("A request cannot be assigned to. Derive another from it.")
}

#' @export
`[[<-.queuegrad_request` <- function(x, ..., value) { # nolint
  stop("A request cannot be assigned to. Derive another from it.")
}

#' @export
`[<-.queuegrad_request` <- `[[<-.queuegrad_request`

# One request from another -----------------------------------------------------

# A day's mean weighs its periods by their arrivals, which the model decides.
with_model <- function(request, model) {
  changes <- list(model = model)
  if (is_day(model) && !is.null(request$weights)) {
    changes$weights <- period_shares(model$profile)
  }
  revise_request(request, changes)
}

# The request with its terms' parameters at these values.
with_values <- function(request, values) {
  with_model(request, set_parameters(request$model, request$terms, values))
}

with_order <- function(request, order) {
  revise_request(request, list(order = order))
}

with_term <- function(request, term, order = request$order) {
  revise_request(request, list(terms = list(term), order = order))
}

# `measure` is as check_measure() gives it.
with_measure <- function(request, measure) revise_request(request, measure)

with_readings <- function(request, customer, weights = NULL) {
  revise_request(request, list(customer = customer, weights = weights))
}

with_outputs <- function(request, outputs, names = request$custom$names) {
  custom <- replace(request$custom, "names", list(names))
  revise_request(request, list(custom = custom, outputs = outputs))
}

with_edges <- function(request, edges) {
  revise_request(request, list(edges = edges))
}

# The customers who stand in for a steady state.
as_window <- function(request, customer, weights = NULL, skip = 0) {
  revise_request(request, list(
    customer = customer, weights = weights, reads = "window", skip = skip
  ))
}

with_warmup_days <- function(request, days, quiet = 0) {
  revise_request(request, list(warmup_days = days, quiet_days = quiet))
}

# The engine's draws line up between models only if it keeps as many servers.
with_capacity <- function(request, capacity) {
  revise_request(request, list(capacity = capacity))
}

# Checks -----------------------------------------------------------------------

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

check_days_settle <- function(model) {
  if (repeats(model) && !has_steady_state(model)) {
    stop_queuegrad("unstable", c(
      "The day repeats, and brings {format(saturation(model), digits = 4)} times
       the work that its servers can do. So the line grows from day to day,
       without bound.",
      i = "Add servers, a {.arg patience} or a {.arg room}. For one day from an
           empty start, set {.field repeats} to {.code FALSE} in the profile."
    ))
  }
}

check_steady_state <- function(request) {
  check_days_settle(request$model)
  if (!has_steady_state(request$model)) {
    load <- format(saturation(request$model), digits = 4)
    if (request$model$balk > 0) {
      load <- paste(load, "after balking")
    }
    stop_queuegrad("unstable", c(
      "The load is {load}, so there is no steady state: the wait grows without
       bound.",
      i = "{.code customer = Inf} needs a load below 1, a {.arg patience} or a
           {.arg room}. Finite customers work at any load."
    ))
  }
  service <- spec_at(request$model, "service", Inf)
  if (is_mean(request) && saturation(request$model) > 0 &&
    !spec_has_moment(service, 2)) {
    stop_queuegrad("unstable", c(
      "The services have infinite variance, so the steady state's mean wait
       {if (request$model$servers == 1) 'is' else 'may be'} infinite.",
      i = "They are from {a_spec(service)}. Ask about finite customers, or
           truncate them."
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
        i = if (is_function_term(term)) {
          "Ask about finite customers."
        } else {
          "Use {.val {paste0(term$side, '.', term$argument)}} to move it for
           everyone, or ask about finite customers."
        }
      ))
    }
  }
}

# Its readings -----------------------------------------------------------------

# The number of waits, or sums of waits, that a request asks about.
count_readings <- function(request) {
  if (is_custom(request)) {
    return(length(request$outputs))
  }
  if (is.null(request$weights)) length(request$customer) else 1L
}

is_steady <- function(request) identical(request$customer, Inf)

# Whether any reading is of a queue that has forgotten its start.
warms_up <- function(request) {
  any(is.infinite(request$customer)) || repeats(request$model)
}

check_warmup_used <- function(warmup, request) {
  check_used(
    warmup, "warmup", warms_up(request), "`customer = Inf` or a repeating day"
  )
}

is_window <- function(request) request$reads == "window"

# The parts of a request that are simulated apart: customers, then steady state.
split_request <- function(request) {
  is_finite <- is.finite(request$customer)
  if (all(is_finite)) {
    return(list(request))
  }
  steady <- with_model(request, long_run_model(request$model))
  if (is_steady(request)) {
    return(list(steady))
  }
  list(take_readings(request, is_finite), take_readings(steady, !is_finite))
}

# A request for each wait, or sum of waits, that this one asks about.
separate_readings <- function(request) {
  lapply(seq_len(count_readings(request)), function(i) {
    split_request(take_readings(request, i))[[1]]
  })
}

# The request for some of its readings, by position.
take_readings <- function(request, which) {
  if (count_readings(request) == 1) {
    return(request)
  }
  if (is_custom(request)) {
    return(with_outputs(request, request$outputs[which]))
  }
  with_readings(request, request$customer[which])
}

is_by_period <- function(request) {
  is_day(request$model) && is.null(request$weights) && !is_custom(request)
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
