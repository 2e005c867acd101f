# A fit, its check and its uncertainty in words.

short_number <- function(x) format(signif(x, 3), scientific = 6)

wrapped <- function(text, indent = 0) {
  strwrap(text, min(getOption("width"), 90), indent, exdent = indent + 2)
}

#' @export
format.queuegrad_fit <- function(x, ...) {
  if (!is_unchanged_fit(x)) {
    return(c(NextMethod(), "It was changed after its fit, so is unchecked."))
  }
  fit <- x$fit
  c(
    describe_queue(x),
    wrapped(paste0(
      "Fitted to ", format_count(fit$size), " customers",
      if (fit$days > 1) paste(" in", format_count(fit$days), "groups"),
      if (!is.null(fit$unit)) paste(", with times in", fit$unit), "."
    )),
    if (is_day(x)) {
      describe_periods(x)
    } else {
      describe_side(x$arrival, "Gaps between arrivals")
    },
    wrapped(describe_choice(fit$arrival), 2),
    describe_side(x$service, "Service"),
    wrapped(c(describe_choice(fit$service), describe_delays(fit)), 2),
    if (x$late_start > 0) paste("Late start:", short_number(x$late_start)),
    wrapped(describe_check(fit$check))
  )
}

describe_periods <- function(model) {
  lines <- format(model$profile)
  if (!model$fit$is_clock_time) {
    return(lines)
  }
  shown <- which(grepl(": rate ", lines))
  period <- as.integer(sub(":.*", "", lines[shown]))
  minutes <- model$profile$breaks * seconds_per[[model$fit$unit]] / 60
  clock <- format_clock(minutes, exact = TRUE)
  lines[shown] <- paste0(
    lines[shown], " (", clock[period], " to ", clock[period + 1], ")"
  )
  lines
}

describe_choice <- function(side) {
  ranked <- side$candidates
  c(
    switch(side$chosen,
      given = "As given, and not fitted.",
      constant = "The times are all the same.",
      peaks = "The rate varies with the time of day by more than chance.",
      likelihood = paste0(
        "The best of ", nrow(ranked), " families by BIC; the ",
        families()[[ranked$family[[2]]]]$label, " is ",
        format(round(diff(ranked$BIC[1:2]), 1), big.mark = ","), " behind."
      )
    ),
    if (isFALSE(side$is_close)) {
      "The times do not follow it closely. \"empirical\" keeps their shape."
    },
    if (isTRUE(side$step > mean(side$times %||% 0) / 20)) {
      paste0("It allows for their rounding to ", short_number(side$step), ".")
    }
  )
}

describe_delays <- function(fit) {
  c(
    if (abs(fit$changeover) > 1e-3 * mean(fit$service$times)) {
      paste0(
        "It includes a changeover of ", short_number(fit$changeover),
        " on average."
      )
    },
    if (fit$pauses > 0) {
      cli::pluralize("It leaves out {fit$pauses} long pause{?s}.")
    }
  )
}

#' @export
print.queuegrad_fitted_rv <- function(x, ...) {
  NextMethod()
  side <- attr(x, "fit")
  writeLines(wrapped(indent = 2, c(
    paste("Fitted to", format_count(side$size), "times."), describe_choice(side)
  )))
  invisible(x)
}

#' @export
print.queuegrad_check <- function(x, ...) {
  print(plain_rows(x), ...)
  if (is_intact(x)) {
    writeLines(wrapped(describe_check(x)))
  }
  invisible(x)
}

#' @export
print.queuegrad_uncertainty <- function(x, ...) {
  print(plain_rows(x), ...)
  first <- result_attr(x, "parameters")[1, ]
  if (!is.null(first)) {
    load <- vapply(attr(x, "load"), short_number, character(1))
    writeLines(wrapped(c(
      sprintf("The load is %s (%s to %s).", load[[1]], load[[2]], load[[3]]),
      if (first$share > 0) {
        sprintf(
          "More data would help most on %s: %.0f%% of the variance.",
          first$term, 100 * min(first$share, 1)
        )
      }
    )))
  }
  invisible(x)
}
