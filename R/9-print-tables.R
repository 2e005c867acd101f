# Printing of the results that are too wide for a console. Left to itself, a
# tibble would cut short the terms and methods that tell its rows apart.

#' @export
print.queuegrad_estimates <- function(x, ..., width = NULL) {
  print_table(x, ..., width = width)
}

#' @export
print.queuegrad_hessian <- print.queuegrad_estimates

#' @export
print.queuegrad_path_summary <- print.queuegrad_estimates

#' @export
print.queuegrad_curve <- print.queuegrad_estimates

#' @export
print.queuegrad_comparison <- function(x, ..., width = NULL) {
  print_table(x, ..., width = width, last = c("conf.low", "conf.high", "step"))
  skipped <- result_attr(x, "skipped")
  if (length(skipped) > 0) {
    cat("Not applicable:\n")
    reasons <- unique(paste0(skipped$method, ": ", skipped$reason))
    writeLines(strwrap(reasons, indent = 2, exdent = 4))
  }
  invisible(x)
}

# If the table does not fit, it drops the columns that say nothing, labels that
# never vary go above it, and the `last` columns are the first to be left to the
# footer.
print_table <- function(x, ..., width, last = character(), is_terse = FALSE) {
  table <- plain_rows(x)
  is_exact <- identical(unique(table[["method"]]), "exact")
  rlang::local_options(
    pillar.min_title_chars = 30, pillar.min_chars = 30,
    pillar.sigfig = getOption("pillar.sigfig", if (is_exact) 6 else 4)
  )
  if (is.double(table[["abs.error"]])) {
    table$abs.error <- tibble::num(table$abs.error,
      digits = 1, notation = "sci", label = "<dbl>"
    )
  }
  if (is_terse || full_width(table) > (width %||% console_width())) {
    labels <- constant_labels(table)
    idle <- if (is_exact && all(table[["std.error"]] %in% 0)) {
      c("std.error", "conf.low", "conf.high", "reps")
    }
    print_labels(labels[setdiff(names(labels), idle)])
    kept <- setdiff(names(table), c(names(labels), idle))
    table <- table[kept[order(kept %in% last)]]
  }
  print(table, ..., width = width)
  invisible(x)
}

console_width <- function() {
  getOption("pillar.width") %||% getOption("tibble.width") %||%
    getOption("width")
}

full_width <- function(table) {
  rlang::local_options(width = 10000)
  max(cli::ansi_nchar(format(table, width = Inf), "width"))
}

constant_labels <- function(table) {
  labels <- names(table) %in% c(
    "term", "order", "measure", "threshold", "prob", "customer", "method",
    "reps", "warmup", "customers", "batches"
  )
  values <- lapply(table[labels], unique)
  Filter(function(value) is.atomic(value) && length(value) == 1, values)
}

# An average has no customer to name.
print_labels <- function(labels) {
  values <- vapply(Filter(Negate(is.na), labels), function(value) {
    if (is.numeric(value)) format_count(value) else as.character(value)
  }, character(1))
  if (length(values) > 0) {
    commas <- c(rep(",", length(values) - 1), "")
    cat(paste0(names(values), ": ", values, commas), fill = TRUE)
  }
}
