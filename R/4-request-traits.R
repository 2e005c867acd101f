# What a question is like, in the terms in which methods say what they cover.

# A method that lists "any_queue" only runs the queue, and so covers every
# feature. The others know the queue's kinks, and list features one by one.
trait_labels <- function() {
  c(
    vapply(features(), `[[`, "", "label"),
    finite = "given customers or a day", steady = "the steady state",
    log = "a recorded path",
    mean = "a mean wait or sojourn", step = "a service level",
    quantile = "a quantile",
    shared = "a parameter that all customers share",
    single = "a parameter of a single customer",
    attendance = "a parameter that changes who comes",
    opening = "the late start as a parameter"
  )
}

question_traits <- function(request, order) {
  kinds <- vapply(request$terms, term_kind, "", order)
  unique(c(
    names(queue_features(request$model)),
    if ("opening" %in% kinds) "late_start",
    if (isTRUE(request$is_observed)) "log",
    if (is_steady(request)) "steady" else "finite",
    measure_of(request)$kind, kinds
  ))
}

# A parameter of no known kind goes by its own name, which no method lists.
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
