# Measures: what is read from a customer's wait. The quantile has its own file.

# A measure is a list of:
#   label    its name in a sentence
#   kind     "mean" if it is linear in the wait, "step" if it jumps at a
#            threshold, or "quantile"
#   is_time  whether the engine's outputs are times, rather than chances
#   known    function(service, direction, order): the part that needs no
#            simulation, as a series, given the spec of the customer's service
# and, where they apply:
#   argument, range  the name of the number `at` that it needs, and its interval
#   hint     what to say if that is missing
#   cuts     function(request): the waits at which the engine cuts it
#   size     function(request): the numbers in one reading, if there are several
#   estimate function(request, simulate, settings): its answer, if that takes
#            more than one call of `simulate(request, settings)`
# src/5-measures has the rest, under the same name.
measures <- function() {
  list(
    wait = measure_wait,
    sojourn = measure_sojourn,
    service_level = measure_service_level,
    quantile = measure_quantile
  )
}

measure_of <- function(request) measures()[[request$measure]]

is_mean <- function(request) measure_of(request)$kind == "mean"

reading_size <- function(request) {
  size <- measure_of(request)$size
  if (is.null(size)) 1 else size(request)
}

# The `measure`, and the one of the `given` arguments that it needs as `at`.
check_measure <- function(measure, given) {
  measure <- check_choice(measure, "measure", names(measures()))
  needed <- measures()[[measure]]$argument
  for (name in setdiff(names(given), needed)) {
    user <- names(Filter(function(x) identical(x$argument, name), measures()))
    check_used(given[[name]], name, FALSE, sprintf('`measure = "%s"`', user))
  }
  at <- if (!is.null(needed)) {
    check_supplied(is.null(given[[needed]]), needed, measures()[[measure]]$hint)
    check_number(given[[needed]], needed, measures()[[measure]]$range)
  }
  list(measure = measure, at = at)
}

# The derivatives of the measure's known part: a matrix with a row per order
# from 0 and a column per reading.
known_part <- function(request, term, order) {
  customer <- request$customer
  known <- measure_of(request)$known
  locate <- side_locator(request$model, list(term))
  # Customers past the list and the term's own all have one and the same spec.
  tail <- length(request$model$service)
  kind <- ifelse(customer < tail | customer %in% term$index, customer, Inf)
  kinds <- unique(kind)
  parts <- matrix(nrow = order + 1, vapply(kinds, function(i) {
    side <- locate("service", i)
    taylor_derivatives(known(side$spec, along(side$arguments), order), order)
  }, numeric(order + 1)))
  if (is.null(request$weights)) {
    return(parts[, match(kind, kinds), drop = FALSE])
  }
  parts %*% rowsum(request$weights, match(kind, kinds))
}

measure_wait <- list(
  label = "expected wait",
  kind = "mean", is_time = TRUE,
  known = function(service, direction, order) 0
)

# The sojourn is the wait plus the service, whose mean is known exactly.
measure_sojourn <- list(
  label = "expected sojourn",
  kind = "mean", is_time = TRUE,
  known = function(service, direction, order) {
    spec_mean(service, direction, order)
  }
)

# The chance of waiting no longer than a threshold. The engine reads minus the
# chance of waiting longer. At order 0, `at` may hold several thresholds.

measure_service_level <- list(
  label = "service level",
  kind = "step", is_time = FALSE,
  known = function(service, direction, order) 1,
  argument = "threshold", range = at_least_zero,
  hint = "For the share seen within 20 minutes, give `threshold = 20`.",
  # Rounding must not push a wait that equals the threshold over it.
  cuts = function(request) request$at * (1 + 1e-11),
  size = function(request) length(request$at)
)
