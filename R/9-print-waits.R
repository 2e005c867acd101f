# Summaries and staffing tables, and the words for their measures.

as_percent <- function(x) paste0(signif(100 * x, 3), "%")

# What each row measures, with its threshold or prob.
measure_words <- function(rows) {
  words <- c(
    wait = "mean wait", sojourn = "mean sojourn", load = "load",
    chance_of_waiting = "chance of waiting"
  )[as.character(rows$measure)]
  is_level <- rows$measure == "service_level"
  is_quantile <- rows$measure == "quantile"
  words[is_level] <- paste(
    "share within", signif(as.double(rows[["threshold"]][is_level]), 4)
  )
  words[is_quantile] <- paste(
    as_percent(rows[["prob"]][is_quantile]), "quantile of the wait"
  )
  unname(words)
}

#' @export
print.queuegrad_summary <- function(x, ..., width = NULL) {
  model <- result_attr(x, "model")
  if (!is.null(model)) {
    writeLines(paste0(
      describe_queue(model), ": ", describe_readings(model, attr(x, "readings"))
    ))
  }
  shown <- plain_rows(x)
  # The load is always exact, which alone is not worth a column.
  method <- unique(x[["method"]][x[["measure"]] != "load"])
  if (length(method) == 1) shown$method <- method
  print_table(shown, ..., width = width, is_terse = TRUE)
  invisible(x)
}

describe_readings <- function(model, readings) {
  customer <- readings$customer
  if (is_day(model)) {
    if (is.null(readings$weights)) "by period" else "all who come"
  } else if (is_steady(readings)) {
    "steady state"
  } else if (length(customer) == 1) {
    paste("customer", format_count(customer))
  } else {
    paste("mean of", format_count(length(customer)), "customers")
  }
}

#' @export
print.queuegrad_staffing <- function(x, ..., width = NULL) {
  writeLines(as.character(describe_staffing(x)))
  print_table(x, ..., width = width)
}

describe_staffing <- function(x) {
  fewest <- x[["servers"]][x[["fewest"]]]
  if (length(fewest) == 1 && !is.null(result_attr(x, "threshold"))) {
    cli::pluralize(
      "It takes {fewest} server{?s} to see ",
      "{as_percent(attr(x, 'service_level'))} within ",
      "{signif(attr(x, 'threshold'), 4)}",
      if ("period" %in% names(x)) " in every period" else ""
    )
  }
}
