# Warnings about what a simulation found.

# The least `support`, or effective number of replications behind a variance, at
# which an interval is trusted.
least_support <- 10

# A warning names so many estimates, and counts the rest.
most_labels <- 4

# Gives each warning once for a whole call. `labels` has, for each of the
# `answers`, what its rows estimate in words.
warn_about_answers <- function(answers, labels, settings) {
  labels_where <- function(test) {
    found <- NULL
    for (i in seq_along(answers)) {
      is_found <- test(answers[[i]])
      if (any(is_found)) found <- union(found, labels[[i]][is_found])
    }
    more <- length(found) - most_labels
    if (more <= 1) {
      return(found)
    }
    c(found[seq_len(most_labels)], paste(more, "more"))
  }
  warn_heavy_tails(labels_where(is_dominated))
  warn_unsettled(labels_where(function(answer) isTRUE(answer$unsettled)))
  for (is_simulated in c(TRUE, FALSE)) {
    undefined <- labels_where(function(answer) {
      isTRUE(answer$is_undefined) && (answer$reps > 0) == is_simulated
    })
    warn_undefined(undefined, is_simulated)
  }
  warn_step_changed(answers, settings$step)
  for (reason in c("time", "zero", "size")) {
    short <- labels_where(function(answer) identical(answer$shortfall, reason))
    warn_imprecise(short, reason, settings)
  }
  warn_if_interrupted(settings)
}

warn_if_interrupted <- function(settings) {
  if (settings$state$interrupted && is.null(settings$state$failure)) {
    warn_queuegrad("partial", c(
      "The run was interrupted, so the result is partial.",
      i = "It holds the replications that had finished; see {.field reps}."
    ))
  }
}

# Whether each estimate's error is no more than rounding.
lacks_error <- function(answer) {
  # Equal values leave a variance of a few hundred roundings at most.
  share <- 1e-12
  answer$error <= share * abs(answer$estimate) + (answer$rounding %||% 0)
}

# A support of 0 marks a ratio whose divisor is in doubt, whatever its error.
is_dominated <- function(answer) {
  rounding <- sum_rounding * abs(answer$estimate) + (answer$rounding %||% 0)
  is_random <- answer$error > rounding | answer$support == 0
  needed <- pmax(least_support, answer$least_support %||% 0)
  rowSums(is_random & answer$support < needed, na.rm = TRUE) > 0
}

warn_heavy_tails <- function(labels) {
  if (length(labels) > 0) {
    warn_queuegrad("heavy_tail", c(
      "A few replications dominate the variance for {labels}, so the standard
       error cannot be trusted.",
      i = "Raise {.arg reps}, lower the order, or see {.fn compare_methods}."
    ))
  }
}

warn_unsettled <- function(labels) {
  if (length(labels) > 0) {
    warn_queuegrad("warmup", c(
      "The queue had not settled for {labels}, so the estimate may be biased by
       its empty start.",
      i = "Give a longer {.arg warmup} than the one in the result."
    ))
  }
}

warn_step_changed <- function(answers, step) {
  used <- setdiff(unlist(lapply(answers, `[[`, "step")), step)
  if (!is.null(step) && length(used) > 0) {
    warn_queuegrad("step", c(
      "A {.arg step} of {step} would leave the parameter's range.",
      i = "The differences used {used} instead."
    ))
  }
}

warn_imprecise <- function(labels, reason, settings) {
  if (length(labels) == 0) {
    return()
  }
  warn_queuegrad("precision", if (reason == "zero") {
    c(
      "{.arg rel_error} was not met for {labels}: an estimate cannot be told
       from zero.",
      i = "Its interval is valid. Set {.arg reps} in place of {.arg rel_error}
           to narrow it."
    )
  } else if (reason == "size") {
    "{.arg rel_error} was not met for {labels} within the limit on the rows."
  } else {
    c(
      "{.arg max_time} of {settings$max_time} s ran out for {labels} before
       {.arg {if (is.null(settings$rel_error)) 'reps' else 'rel_error'}} was
       reached.",
      i = "The result holds what had finished. Raise {.arg max_time} for more.",
      i = if (settings$distribute) "Time in a scheduler's queue counts too."
    )
  })
}

describe_orders <- function(task) {
  paste0(
    "order ", task$request$order, " with respect to ", task$term$name,
    " (", task$method, ")"
  )
}
