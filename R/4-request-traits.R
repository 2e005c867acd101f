# The traits of a request, which a method must cover if it is to answer.

# Each trait in words. A method that lists "any_queue" needs only to simulate
# the queue, and so covers every feature. The others depend on where the queue's
# kinks are, and list features one by one.
trait_labels <- function() {
  c(
    vapply(all_features(), `[[`, "", "label"),
    finite = "given customers or a day", steady = "the steady state",
    log = "a recorded path",
    mean = "a mean wait or sojourn", step = "a service level",
    quantile = "a quantile", share = "the share who leave or are turned away",
    custom = "a measure or model of your own",
    shared = "a parameter that all customers share",
    single = "a parameter of a single customer",
    attendance = "a parameter that changes who comes or stays",
    opening = "the late start as a parameter"
  )
}

question_traits <- function(request, order) {
  kinds <- unlist(lapply(request$terms, term_traits, order))
  traits <- names(queue_features(request$model))
  # A term can bring in a feature that the model has only at zero.
  for (name in c("late_start", "balk")) {
    if (any(vapply(request$terms, moves_own, NA, name))) {
      traits <- c(traits, name)
    }
  }
  if (request$reads == "log") {
    traits <- c(traits, "log")
  }
  span <- if (is_steady(request)) "steady" else "finite"
  unique(c(traits, span, measure_of(request)$kind, kinds))
}

# An unknown parameter of the queue gets its own name as its trait, so that
# every method refuses it.
term_traits <- function(term, order) {
  if (term$side == "queue" && is.null(term$own) && !is.na(term$name)) {
    return(term$name)
  }
  c(
    if (moves_own(term, "late_start")) "opening",
    if (moves_attendance(term) && order > 0) "attendance",
    if (!identical(term$own, "late_start") || length(term$sides) > 0) {
      if (is.na(term$index)) "shared" else "single"
    }
  )
}

covered_traits <- function(method) {
  if ("any_queue" %in% method$covers) {
    return(c(method$covers, names(all_features())))
  }
  method$covers
}

can_read <- function(method, request) {
  readers <- measure_of(request)$readers
  !is.null(readers[[method$reader]]) &&
    (request$reads != "log" || !is.null(readers$log))
}
