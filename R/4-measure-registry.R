# A measure is what is read from a customer's wait. It is a list of:
#   label  its name in a sentence
#   known  function(service, direction, order): the part that needs no
#          simulation, as a series, given the spec of the customer's own service
# src/5-measures has the rest, under the same name.
measures <- function() {
  list(
    wait = measure_wait,
    sojourn = measure_sojourn
  )
}

measure_of <- function(request) measures()[[request$measure]]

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
