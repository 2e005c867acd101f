# Puts the rows of a report on their day's clock: past noon where they lack PM,
# and past 24:00 where a night runs on. Times here are in seconds.

# Afternoons -------------------------------------------------------------------

# The times, with 12 hours added to those that lack their PM.
settle_afternoons <- function(read, column, options, has_intervals) {
  time <- read$time
  if (isTRUE(column$is_half_day)) {
    times <- list(arrival = list(value = time))
    return(unwind_half_days(times, read$day)$arrival$value)
  }
  if (isTRUE(column$is_stated) || !all(on_twelve_hours(time))) {
    return(time)
  }
  opening <- if (has_intervals) half_day_opening(time) else NULL
  if (!is.null(opening)) {
    inform_queuegrad(c(
      "Took the times before {format_clock(opening / minute_seconds)} in
       column {.field {column$name}} for the afternoon.",
      i = "If they are in the morning, write them with AM."
    ))
    return(ifelse(time < opening, time + half_day_seconds, time))
  }
  if (has_intervals) {
    passes_one <- any(time + (read$length %||% 0) >= dial_seconds[["to"]])
    steps <- diff(time[order(read$day)])[diff(sort(read$day)) == 0]
    # In order, 12:00 is followed by 1:00 once, and other steps go forwards.
    falls <- any(steps < -hours_back[["intervals"]] * hour_seconds) &&
      mean(steps > 0) > sorted_share
    refuse_cells(
      column, (passes_one || falls) & time < earliest_opening,
      "seems to be on a 12-hour clock with no AM or PM",
      half_day_hint(list(arrival = column), options$format)
    )
  } else {
    column$value <- time
    refuse_half_days(list(arrival = column), read$day, options$format)
  }
  time
}

# On a dial of 12 hours, the day opens after the longest stretch with no rows.
# This is NULL unless that puts some rows in the afternoon.
half_day_opening <- function(time) {
  time <- sort(unique(time))
  gaps <- diff(time)
  gaps[time[-1] < earliest_opening] <- 0
  round_the_dial <- time[[1]] + half_day_seconds - time[[length(time)]]
  if (time[[1]] < earliest_opening && max(gaps, 0) > round_the_dial) {
    time[[which.max(gaps) + 1]]
  }
}

# Nights -----------------------------------------------------------------------

# Keeps each night whole, by counting on from 24:00 after its midnight.
settle_nights <- function(read, groups) {
  if (is.null(read$date)) {
    is_late <- read$time < undated_turn(read$time, read$day)
    read$time <- read$time + ifelse(is_late, day_seconds, 0)
    read$dates <- group_dates(groups)
    return(read)
  }
  is_late <- read$time < quiet_time(read$time)
  night <- read$date - ifelse(is_late, 1, 0)
  days_of <- function(date) nrow(vctrs::vec_unique(cbind(groups$number, date)))
  is_night_desk <- is.null(groups$label) && runs_by_night(read$time)
  if (is_night_desk || days_of(night) < days_of(read$date)) {
    read$date <- night
    read$time <- read$time + ifelse(is_late, day_seconds, 0)
  }
  if (is.null(groups$label)) {
    read$day <- match(read$date, sort(unique(read$date)))
  }
  first <- stats::ave(read$date, read$day, FUN = min)
  read$time <- read$time + day_seconds * (read$date - first)
  read$dates <- first[match(seq_len(max(read$day)), read$day)]
  read
}

# A desk that is busy up to midnight and on from it, and is shut for this long
# in between, works by night. Its data may still have been cut at midnights.
shortest_closure <- 6 * hour_seconds

runs_by_night <- function(time) {
  min(time) < hour_seconds && max(time) >= day_seconds - hour_seconds &&
    longest_gap(time) >= shortest_closure
}

longest_gap <- function(time) max(diff(sort(unique(time))), 0)

# The date of each group, if its label is one.
group_dates <- function(groups) {
  first <- match(seq_len(max(groups$number)), groups$number)
  label <- groups$label[first]
  dates <- if (inherits(label, "POSIXct")) {
    as.Date(as.POSIXlt(label))
  } else if (inherits(label, "Date")) {
    label
  } else if (is.character(label) && all(date_sizes(label) > 0)) {
    groups$day[first]
  }
  if (length(dates) > 0 && all(is.finite(dates))) as.double(dates)
}

# The middle of the longest stretch of the day with no rows, if it is longer by
# an hour than the one across midnight. Otherwise it is 0.
quiet_time <- function(time) {
  time <- sort(unique(time))
  gaps <- diff(time)
  across_midnight <- time[[1]] + day_seconds - time[[length(time)]]
  is_quieter <- max(gaps, 0) >= across_midnight + hour_seconds
  if (!is_quieter || max(time) > day_seconds) {
    return(0)
  }
  mean(time[which.max(gaps) + 0:1])
}

# The time of day at which one undated day turns into the next. A day has passed
# midnight if its rows are in order but for one step back to the small hours, or
# if all the rows leave over half of the day empty.
undated_turn <- function(time, day) {
  ends <- vapply(split(time, day), function(time) {
    steps <- diff(time)
    back <- steps[steps < 0]
    passes <- length(back) == 1 && back <= -half_day_seconds &&
      time[[length(time)]] < time[[1]]
    if (passes) time[c(1, length(time))] else c(NA, NA)
  }, c(first = 0, last = 0))
  turn <- quiet_time(time)
  if (all(is.na(ends))) {
    return(if (longest_gap(time) > half_day_seconds) turn else 0)
  }
  opens <- min(ends["first", ], na.rm = TRUE)
  closes <- max(ends["last", ], na.rm = TRUE)
  if (turn > closes && turn < opens) turn else (opens + closes) / 2
}
