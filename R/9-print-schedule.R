# Printing of schedules.

#' @export
print.queuegrad_schedule <- function(x, ..., n = NULL) {
  table <- plain_rows(x)
  if (!is.null(result_attr(x, "optimum"))) {
    writeLines(strwrap(describe_schedule(x), console_width(), exdent = 2))
  }
  if (identical(result_attr(x, "method"), "exact")) {
    table$std.error <- NULL
  }
  # A schedule is read to its end.
  print(table, ..., n = n %||% if (nrow(x) <= 50) Inf)
  invisible(x)
}

describe_schedule <- function(x) {
  cost <- glance(x)
  shown <- function(value) format(value, digits = 4)
  time_of <- function(time) {
    start <- attr(x, "start")
    if (is.null(start)) shown(time) else format_clock(start + time)
  }
  session <- attr(x, "session")
  kind <- c("Unfinished search for a", "Best", "Given")[
    match(cost$converged, c(FALSE, TRUE, NA))
  ]
  c(
    paste0(
      kind, " schedule for ", cli::pluralize("{nrow(x)} patient{?s}"),
      ", expected to end at ", time_of(cost$end), "."
    ),
    paste0(
      "Cost ", shown(cost$objective),
      if (cost$std.error > 0) {
        paste0(" (standard error ", format(cost$std.error, digits = 2), ")")
      },
      ": total wait ", shown(cost$total_wait), ", idle ", shown(cost$idle),
      if (!is.null(session)) {
        paste0(", overtime ", shown(cost$overtime), " past ", time_of(session))
      },
      "."
    )
  )
}
