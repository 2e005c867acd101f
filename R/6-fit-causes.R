# Why a model does not reproduce a log. The record is turned into the model a
# step at a time, and the steps that move the failed statistic most are where to
# look. A cause is named only if the record also shows evidence of it.

# Each cause has a function that will `find` it, in R/6-fit-evidence.R, and the
# `steps` that it can account for. Within a step, the first that is found is
# named. The step may also be:
#   "alone"   it would distort every step, so none is tried
#   "always"  it is named first, whichever steps moved the statistic
#   "last"    it is named after the causes of the steps
# A few causes fail a record that is inside all its ranges. `find_inside` looks
# for those, and `despite` says why the ranges do not settle it.
known_causes <- function() {
  list(
    outlier = list(find = outlier_cause, steps = "alone"),
    turns = list(
      find = turns_cause, steps = "always", find_inside = turns_cause,
      despite = "That is inside the range, but other people do the waiting."
    ),
    everybody = list(find = everybody_cause, steps = "servers"),
    opening = list(find = opening_cause, steps = "servers"),
    pauses = list(find = pauses_cause, steps = "servers"),
    staffing = list(find = staffing_cause, steps = "servers"),
    servers = list(find = servers_cause, steps = "servers"),
    left = list(find = left_cause, steps = "patience"),
    patience = list(find = patience_cause, steps = "patience"),
    booked = list(
      find = booked_cause, steps = "order", find_inside = booked_inside,
      despite = order_despite
    ),
    dependent = list(
      find = dependent_cause, steps = "order", find_inside = dependent_inside,
      despite = order_despite
    ),
    changeovers = list(find = changeovers_cause, steps = "service"),
    service = list(find = service_cause, steps = "service"),
    batches = list(
      find = batches_cause, steps = "arrival", find_inside = batches_inside,
      despite = "That range is wide, but the model does not come near."
    ),
    rate = list(find = rate_cause, steps = "arrival"),
    sizes = list(find = sizes_cause, steps = "arrival"),
    left = list(find = unseen_leavers_cause, steps = c("order", "arrival")),
    peaks = list(find = peaks_cause, steps = "arrival"),
    days = list(find = days_cause, steps = "arrival"),
    short_days = list(find = short_days_cause, steps = "arrival"),
    bursts = list(find = bursts_cause, steps = "arrival"),
    regular = list(find = regular_cause, steps = "arrival"),
    hours = list(find = hours_cause, steps = "arrival"),
    dropped = list(find = dropped_cause, steps = "last")
  )
}

order_despite <- paste(
  "That range is wide, but most of the miss comes from the order of the",
  "services, which is not random."
)

# The table of compare_with_ledger(), with the `causes` of any misfit, and the
# `reasons` that put them in words.
judge_ledger <- function(model, ledger, reps = NULL, seed = 1) {
  check <- compare_with_ledger(model, ledger, reps, seed)
  case <- new_case(model, ledger, check, seed)
  if (first_failure(check)$inside) {
    found <- first_cause(known_causes(), case, "find_inside")
    if (!is.null(found)) {
      attr(check, "despite") <- known_causes()[[names(found)]]$despite
    }
  } else {
    found <- find_causes(case)
  }
  attr(check, "causes") <- names(found)
  attr(check, "reasons") <- unname(found)
  check
}

# A step is looked into if it moves the statistic by this share of the most that
# any does. Smaller moves are mostly the noise of the few replays.
least_move_share <- 1 / 3

# More than this many would be a list of guesses.
most_step_causes <- 2

# The sentence for each cause of a record outside its ranges, by its name.
find_causes <- function(case) {
  cause_at <- function(step) {
    causes <- Filter(function(cause) step %in% cause$steps, known_causes())
    first_cause(causes, case, "find")
  }
  found <- cause_at("alone")
  if (is.null(found)) {
    moves <- sort(step_moves(case), decreasing = TRUE)
    steps <- names(moves)[moves >= least_move_share * max(moves)]
    found <- unlist(lapply(steps, cause_at))
    found <- utils::head(found[!duplicated(names(found))], most_step_causes)
  }
  found <- c(cause_at("always"), found, cause_at("last"))
  if (length(found) == 0) {
    return(c(unknown = "not known: the record shows none of the usual ones."))
  }
  found
}

# The sentence of the first of these causes that its `finder` finds, or NULL.
first_cause <- function(causes, case, finder) {
  for (i in seq_along(causes)) {
    find <- causes[[i]][[finder]]
    words <- if (is.null(find)) NULL else find(case)
    if (!is.null(words)) {
      sentence <- gsub("\\s+", " ", paste(words, collapse = ""))
      return(rlang::set_names(sentence, names(causes)[[i]]))
    }
  }
  NULL
}
