# Warns of logs that can be read, but are probably not what they seem.

# Misread times explain the other symptoms, so they are reported alone.
warn_about_log <- function(log, record, options) {
  is_misread <- warn_if_not_amounts(record, options) ||
    warn_if_time_restarts(record)
  log <- some_rows(log, !(log[["left"]] %||% FALSE))
  if (!is_misread) {
    warn_if_unserved(log, record)
    warn_if_closed(log, record)
    warn_if_overloaded(log, record)
  }
  warn_if_overtaken(log, record)
}

# Misread times ----------------------------------------------------------------

# The seconds since 1970 of the years 2001 to 2065.
recent_seconds <- c(1e9, 3e9)

# Whether `x` could count from 1970 to such a year, with so many `per_second`.
are_since_1970 <- function(x, per_second = 1) {
  range <- recent_seconds * per_second
  all(x > range[[1]] & x < range[[2]])
}

# Warns of numbers that seem to be times of day or dates, and says if it did.
warn_if_not_amounts <- function(record, options) {
  moments <- record$typed[names(record$typed) %in% moment_roles]
  if (!identical(moments$arrival$kind, "number")) {
    return(FALSE)
  }
  x <- unique(unlist(lapply(moments, `[[`, "value"), use.names = FALSE))
  unit <- options$number_unit[["arrival"]]
  format <- clock_format_of(x, unit)
  # The durations keep the units that they were read in.
  is_number <- vapply(record$typed, `[[`, "", "kind") == "number"
  durations <- intersect(duration_roles, names(which(is_number)))
  as_unit <- function(unit) {
    units <- c(arrival = unit, options$number_unit[durations])
    units <- units[names(units) == "arrival" | units != options$unit]
    paste0("`number_unit = ", deparse1(units), "`")
  }
  likeness <- if (!is.null(format)) {
    needs_unit <- length(durations) > 0 && !options$unit_given
    remedy <- format_argument(format, options$format)
    if (needs_unit) remedy <- paste(remedy, "and the `unit`")
    c("times of day", remedy)
  } else if (unit != "days" && are_sheet_days(x)) {
    c("a spreadsheet's dates, whose units are days", as_unit("days"))
  } else if (options$unit_given && unit != "secs" && are_since_1970(x)) {
    c("seconds since 1970", as_unit("secs"))
  } else if (options$unit_given && are_since_1970(x, per_second = 1000)) {
    c("milliseconds since 1970", as_unit("secs"), "divide them by 1,000 and ")
  }
  if (!is.null(likeness)) {
    warn_queuegrad("log", c(
      "Column {.field {moments$arrival$name}} was read as {unit}, but numbers
       such as {format(x[[1]], digits = 10)} look like {likeness[[1]]}.",
      i = paste0("If they are, ", likeness[-(1:2)], "give {likeness[[2]]}.")
    ))
  }
  !is.null(likeness)
}

# A packed time such as 840 has its hours in the hundreds. Another spelling is
# multiplied by its `scale` to give one, and rounded to so many `digits` to
# remove the error of that.
packed_hour <- 100
packed_day <- day_hours * packed_hour
packing <- list(
  scale = c("%H.%M" = 100, "%H%M" = 1, "%H%M%S" = 0.01), digits = 6
)

pack_times <- function(x, format) {
  round(x * packing$scale[[format]], packing$digits)
}

# In packed times the minutes never reach 60. That may be chance unless so
# `many` are not multiples of a `round` number, or they start no earlier than a
# `morning` and look like times in another way too.
packed_signs <- c(many = 10, round = 10, morning = 500)

# Returns the format in which these numbers are times of day, or NULL.
clock_format_of <- function(x, unit) {
  for (format in names(packing$scale)) {
    time <- sort(pack_times(x, format))
    minutes <- time %% packed_hour
    # Two of the digits have moved in front of the point.
    seconds <- round(time %% 1 * packed_hour, packing$digits - 2)
    allowed <- if (format == "%H%M%S") seq_len(minute_seconds) - 1 else 0
    fits <- all(time >= packed_hour & time < packed_day) &&
      all(minutes < hour_minutes) && all(seconds %in% allowed) &&
      sum(minutes > 0) >= 2
    if (!fits) next
    is_new_hour <- diff(time %/% packed_hour) > 0
    gaps <- diff(time)
    jumps <- any(is_new_hour) && !all(is_new_hour) &&
      min(gaps[is_new_hour]) > 2 * max(gaps[!is_new_hour])
    # As minutes or seconds, numbers such as 8.40 and 8.52 are too close
    # together to be a real queue's arrivals.
    is_tiny <- format == "%H.%M" && unit != "hours"
    unrounded <- sum(time %% packed_signs[["round"]] > 0)
    is_many <- unrounded >= packed_signs[["many"]] && any(is_new_hour)
    is_daytime <- time[[1]] >= packed_signs[["morning"]]
    if (is_many || (is_daytime && (jumps || is_tiny))) {
      return(format)
    }
  }
  NULL
}

# A new start goes back by this share of the log's span in one `step`, and by
# this share `across` the rows on either side, since one row out of place is no
# new start. The rows are in order if at most this share of all steps go `back`.
restart_shares <- c(step = 1 / 2, across = 1 / 4, back = 1 / 5)

# Rows that are in order but for a few long steps back are probably several
# days, or a night. This says whether it warned.
warn_if_time_restarts <- function(record) {
  arrival <- record$times$arrival
  rows <- order(record$group)
  step <- diff(record$arrival[rows])
  step[diff(record$group[rows]) != 0] <- NA
  span <- diff(range(record$arrival))
  restarts <- which(step < -span * restart_shares[["step"]])
  most_back <- length(step) * restart_shares[["back"]]
  is_doubtful <- arrival$kind != "instant" && length(restarts) > 0 &&
    sum(step < 0, na.rm = TRUE) <= min(2 * length(restarts), most_back)
  after <- record$arrival[rows[pmin(restarts + 2, length(rows))]]
  before <- record$arrival[rows[pmax(restarts - 1, 1)]]
  restarts <- restarts[after < before - span * restart_shares[["across"]]]
  # Days that were merged would have shown as overlaps, so such a log is only
  # sorted by something else.
  is_sorted_otherwise <- !is.null(record$wait) &&
    anyDuplicated(record$group[rows[restarts]]) > 0
  is_doubtful <- is_doubtful && length(restarts) > 0 && !is_sorted_otherwise
  if (is_doubtful) {
    warn_queuegrad("log", c(
      "The clock in column {.field {arrival$name}} starts again in
       {describe_rows(arrival$rows[rows[restarts + 1]], arrival$above)}. The
       rows were sorted into one queue.",
      i = "If they are different days, name the day's column in {.arg group}. If
           the log runs past midnight, add the dates."
    ))
  }
  is_doubtful
}

# A queue that does not suit the model -----------------------------------------

# Rounding makes some services zero, but not far more than there are of the next
# value, which is below so many `steps`. Far more is a `multiple` of those and
# some `extra`, and more than one row in `one_in`.
many_zeros <- c(steps = 1.5, multiple = 3, extra = 5, one_in = 50)

warn_if_unserved <- function(log, record) {
  zeros <- which(log$service == 0)
  step <- min(log$service[-zeros], Inf)
  ones <- sum(log$service > 0 & log$service < many_zeros[["steps"]] * step)
  is_fine <- coarse_log[["steps"]] * step < mean(log$service[-zeros])
  explained <- max(
    many_zeros[["multiple"]] * ones + many_zeros[["extra"]],
    nrow(log) / many_zeros[["one_in"]]
  )
  if (isTRUE(is_fine) && length(zeros) > explained) {
    warn_queuegrad("log", c(
      "{round(100 * length(zeros) / nrow(log))}% of the services are zero, by
       column {.field {(record$times$service %||% record$times$end)$name}}:
       {describe_rows(sort(log$row[zeros]))}.",
      i = "They count as served. If they left unserved, say so with
           {.arg left}."
    ))
  }
}

# A closure lasts so many `hours`, or more where the user has already named the
# days, and is this `multiple` of the usual gap or service.
closure_signs <- c(hours = 4, grouped_hours = 10, multiple = 20)

warn_if_closed <- function(log, record) {
  gap <- log$interarrival
  hours <- gap * seconds_per[[record$unit]] / hour_seconds
  least <- if (is.null(record$label)) "hours" else "grouped_hours"
  is_long <- hours >= closure_signs[[least]]
  usual <- max(mean(gap[which(!is_long)]), mean(log$service))
  closed <- which(is_long & gap > closure_signs[["multiple"]] * usual)
  if (length(closed) > 0) {
    warn_queuegrad("log", c(
      "Nobody comes for up to {signif(max(hours[closed]), 3)} hours after
       {describe_rows(log$row[closed], record$times$arrival$above)}, and that
       counts as an interarrival time.",
      i = "If the queue was closed, name a column for the day in {.arg group}."
    ))
  }
}

# A short day can be overloaded by chance, or by design. So the load may pass 1
# by these amounts over the root of the number of gaps, in the `log` and in a
# `group`, and by a `tiny_excess` in a `tiny` log of fewer gaps than this. Past
# an `absurd` load, more servers are not suggested.
overload_rule <- c(
  log = 2.5, group = 1.5, tiny = 5, tiny_excess = 4, absurd = 50
)

# With no recorded waits, too much work makes the replay's waits absurd.
warn_if_overloaded <- function(log, record) {
  has_gap <- !is.na(log$interarrival)
  servers <- log[["servers"]] %||% rep(1, nrow(log))
  room <- sum((log$interarrival * servers)[has_gap])
  load <- sum(log$service[has_gap]) / room
  gaps <- sum(has_gap)
  allowed <- 1 + max(
    overload_rule[["log"]] / sqrt(gaps),
    overload_rule[["group"]] / sqrt(gaps / sum(!has_gap)),
    if (gaps < overload_rule[["tiny"]]) overload_rule[["tiny_excess"]] else 0
  )
  as_gaps <- gaps_hint(record)
  is_doubtful <- load > if (is.null(as_gaps)) allowed else 1
  if (!is.null(record$wait) || gaps < 2 || room == 0 || !is_doubtful) {
    return()
  }
  warn_queuegrad("log", c(
    "The load is {signif(load, 3)}: column {.field {record$times$service$name}}
     holds more work than {max(servers)} server{?s} could do in the time that
     passes in column {.field {record$times$arrival$name}}.",
    i = if (!is.null(as_gaps)) "{as_gaps}",
    i = if (load < overload_rule[["absurd"]]) {
      "If there were more servers, give {.arg servers}."
    },
    i = "Check the units and {.arg number_unit}. A reader may take 01:30 for an
         hour and a half."
  ))
}

# An arrival that was typed too early is rare, in this `share` of the rows. It
# is passed by whoever comes next, and waits far longer than others: multiples
# of the `usual` long wait, which is the quantile at `prob`, of the `passer`'s
# wait and of the mean `service`.
mistyped_signs <- c(
  share = 0.01, prob = 0.9, usual = 2, passer = 4, service = 5
)

warn_if_overtaken <- function(log, record) {
  if (is.null(record$wait)) {
    return()
  }
  start <- log$arrival + log$wait
  slack <- in_log_unit(min(record$tolerance, record$resolution), record) +
    replay_noise(log)
  passed <- which(diff(start) < -slack & log$customer[-1] > 1)
  signs <- as.list(mistyped_signs)
  usual <- stats::quantile(log$wait[-passed], signs$prob, names = FALSE)
  long_wait <- pmax(
    signs$usual * usual, signs$passer * log$wait[passed + 1],
    signs$service * mean(log$service)
  )
  is_rare <- are_few(seq_len(nrow(log)) %in% passed, signs$share)
  is_early <- is_rare & log$wait[passed] > long_wait
  rows <- function(which) {
    describe_rows(sort(log$row[which]), record$times$arrival$above)
  }
  if (length(passed) > 0) {
    warn_queuegrad("log", c(
      if (all(is_early)) {
        paste0(
          "Those who came later were served long before the arrival in ",
          rows(passed), ". Is it mistyped?"
        )
      } else {
        "Customers were served before an earlier arrival in {rows(passed + 1)}."
      },
      i = "Their waits are kept, and {.fn path_derivatives} holds the order of
           service fixed. A model serves first come, first served."
    ))
  }
}
