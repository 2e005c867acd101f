# Puts a log's columns on one clock.

check_kinds <- function(times, unit_given) {
  kinds <- vapply(times, `[[`, character(1), "kind")
  names <- vapply(times, `[[`, character(1), "name")
  is_moment <- names(times) %in% moment_roles
  for (column in times[!is_moment & kinds == "instant"]) {
    role <- moment_roles[[match(column$role, duration_roles)]]
    stop_queuegrad("log", column = column$name, c(
      "Column {.field {column$name}} holds dates, not durations.",
      i = paste0("Give it as {.arg ", role, "}, not as {.arg {column$role}}.")
    ))
  }
  is_counted <- is.null(times$arrival) && any(is_moment)
  clocks <- unique(sub("elapsed", "clock", kinds[is_moment]))
  if (is_counted && "instant" %in% clocks) {
    stop_queuegrad("log", c(
      "Columns {.field {names[kinds == 'instant']}} and
       {.field {times$interarrival$name}} are not on the same clock, since gaps
       have no dates.",
      i = "Give {.arg arrival} in place of {.arg interarrival}, or durations as
           {.arg wait} and {.arg service}."
    ))
  }
  if (length(clocks) > 1) {
    stop_queuegrad("log", c(
      "Columns {.field {names[is_moment]}} are not on the same clock.",
      i = "Make them all numbers, all times of day, or all dates with times.",
      i = if ("number" %in% clocks) {
        "A length of time belongs in {.arg wait} or {.arg service}."
      }
    ))
  }
  is_number <- kinds == "number"
  if (any(is_number) && !all(is_number) && !unit_given) {
    stop_queuegrad("log", c(
      "{cli::qty(sum(is_number))}Column{?s} {.field {names[is_number]}}
       hold{?s/} plain numbers, whose unit is unknown.",
      i = "Give {.arg unit}, or {.arg number_unit} if the result should have
           another."
    ))
  }
}

# The seconds in the unit that the work is done in. Staying in the log's own
# until the end keeps whole numbers exact.
working_unit <- function(times, number_unit) {
  is_number <- vapply(times, `[[`, character(1), "kind") == "number"
  unit <- unique(number_unit[names(times)])
  is_shared <- all(is_number) && length(unit) == 1 && unit != "days"
  if (is_shared) seconds_per[[unit]] else 1
}

# The grid that the times lie on, in the working unit.
log_resolution <- function(times, number_unit, working) {
  values <- unlist(lapply(times, `[[`, "value"), use.names = FALSE)
  is_number <- vapply(times, `[[`, character(1), "kind") == "number"
  units <- seconds_per[number_unit[names(times)][is_number]]
  steps <- c(60, 10^(0:-3), outer(units, 10^(0:-3)))
  # Chance alone would not put many times on five minutes.
  steps <- if (length(values) >= 20) c(300, steps) else steps
  time_grid(values, steps / working)
}

# A gap may be the one `after` a row's arrival or the one `before` it. The first
# or last of a group may be blank, and then shows which.
fill_gaps <- function(column, group, side) {
  is_blank <- is.na(column$cells) | column$cells %in% c("-", "\u2013")
  ends <- list(
    after = !duplicated(group, fromLast = TRUE), before = !duplicated(group)
  )
  is_open <- vapply(ends, function(end) all(is_blank[end]), NA)
  if (is.null(side) && sum(is_open) != 1) {
    is_zero <- has_match("^[0:.,]+$", as.character(column$cells))
    is_open <- vapply(ends, function(end) all(is_zero[end]), NA)
    side <- if (is_open[["before"]] > is_open[["after"]]) "before" else "after"
    inform_queuegrad(c(
      "Took column {.field {column$name}} for the gap {side} each arrival.",
      i = "If not, give {.code gap = \"{setdiff(names(ends), side)}\"}."
    ))
  }
  column$side <- side %||% names(which(is_open))
  column$unused <- is_blank & ends[[column$side]]
  # Any readable cell will do where none is used.
  filler <- column$cells[match(FALSE, is_blank)]
  column$cells[column$unused] <- filler
  column
}

arrivals_from_gaps <- function(gaps, group) {
  refuse_cells(gaps, gaps$value < 0, "has a negative gap")
  gap <- ifelse(gaps$unused, 0, gaps$value)
  gaps$value <- stats::ave(gap, group, FUN = function(gap) {
    cumsum(if (gaps$side == "before") gap else c(0, gap[-length(gap)]))
  })
  gaps$kind <- "number"
  gaps
}
