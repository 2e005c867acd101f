# queue_arrivals(): an arrival profile from counts by interval, or from arrival
# times alone.

#' An arrival profile from counts or arrival times
#'
#' Turns a report of arrivals by interval, or a list of arrival times, into an
#' [arrival_profile()] for a mean day. Files and times are read as by
#' [queue_log()], and rows of totals are left out.
#'
#' # Counts
#'
#' `time` holds each interval's start, or a label such as `08:00-08:30`,
#' `0800-0830`, `8.00 to 8.29` or `9-10am`. Bare numbers are in `number_unit`,
#' with a warning if they look like times of day, as 8 and 800 do. A blank count
#' is left out of its interval's mean. An interval with no count on any day is
#' taken to be closed, with a warning unless `missing = "zero"`.
#'
#' # Time with no rows
#'
#' A rate is the arrivals over the time that was observed. Many reports have no
#' row for an interval in which nobody came, and others lack one because nothing
#' was recorded. Say which with `missing`. Without it:
#'
#' * An absent interval counts as zero if fewer than 5 come in it on other days,
#'   and is otherwise left out of its mean.
#' * Arrival times are observed from the earliest time of day to the latest,
#'   widened to round times. A day that starts later or ends earlier than chance
#'   explains is observed for less.
#'
#' A message says what was done. It is a warning if the other reading would
#' change the profile, unless the data merely begin or end part of the way
#' through a day. A date with no rows at all is not a day.
#'
#' # Days
#'
#' Each `group` is a day. With no `group`, each date is, or each night if the
#' arrivals run through midnight and stop in the daytime. The profile gets:
#'
#' * a `day_cv`, if the days' totals differ by more than Poisson chance. There
#'   is a warning if their counts differ by more than that level explains. A
#'   plan will then fall short in some periods.
#' * `repeats`, if it spans 24 hours and people come at both ends.
#' * a `service_scale` and a `mean_service`, from the handling times in
#'   `service`. `gg1(day)` then needs no more. A blank or zero time is left out.
#'
#' @param data A data frame, or the path of a file.
#' @param time The name of the column of arrival times or, with `count`, of
#'   intervals. It may be two, a date and a time.
#' @param count The name of the column of counts; or several names, for a report
#'   with a column for each day.
#' @param ... Must be empty.
#' @param group The names of one or more columns that tell the days apart.
#' @param interval The length of a period, in `unit`s. Counts for shorter
#'   intervals are added up, and by default keep their own. For arrival times
#'   the default is a round length that gives a few dozen periods at most. The
#'   first and last periods may be shorter.
#' @param missing What an absent row means: `"zero"` if nobody came, or
#'   `"unknown"` if nothing was recorded.
#' @param unit The unit of time of the profile. With `"mins"`, times of day
#'   print as such.
#' @param number_unit The unit of `time`, if it holds plain numbers. A
#'   spreadsheet's serial dates and times are in `"days"`.
#' @param format How the times are written, in the codes of [strptime()].
#' @param service The name of the column of mean handling times, written as
#'   numbers, `03:05` or `0:03:05`; or a name for each column of `count`.
#' @param service_unit The unit of those times, if they are plain numbers.
#' @param by `"weekday"`, or the name of a column of kinds of day, for a profile
#'   of each kind.
#' @inheritParams queue_log
#' @return A profile, as from [arrival_profile()], or with `by` a named list of
#'   them. Each also carries its `unit`, and the errors of its rates and its
#'   `day_cv` for [queue_uncertainty()].
#' @seealso [schedule_staff()], and [queue_fit()] for a log that has service
#'   times too.
#' @examples
#' file <- system.file("extdata", "calls.csv", package = "queuegrad")
#' queue_arrivals(file, "Interval", "Calls", group = "Day")
#' queue_arrivals(file, "Interval", "Calls", group = "Day", interval = 60)
#' @export
queue_arrivals <- function(data, time, count = NULL, ..., group = NULL,
                           interval = NULL, unit = "mins", number_unit = unit,
                           format = NULL, tz = NULL, sheet = NULL,
                           encoding = NULL, dec = NULL, missing = NULL,
                           service = NULL, service_unit = "secs", by = NULL) {
  check_dots_empty(...)
  # This comes first, since a function given here would hide R's `missing()`.
  if (!is.null(missing)) check_choice(missing, "missing", c("zero", "unknown"))
  check_supplied(missing(data), "data")
  check_supplied(
    missing(time), "time", "Name the column of times or intervals."
  )
  given <- c(
    list(time = time),
    Filter(Negate(is.null), list(count = count, group = group))
  )
  for (role in names(given)) {
    check_column_name(given[[role]], role)
  }
  check_service_columns(service, count)
  if (!is.null(by)) check_column_name(by, "by")
  options <- list(
    service_unit =
      check_choice(service_unit, "service_unit", names(seconds_per)),
    states_service_unit = !missing(service_unit),
    unit = check_choice(unit, "unit", names(seconds_per)), tz = tz,
    number_unit = c(
      arrival = check_choice(number_unit, "number_unit", names(seconds_per))
    ),
    number_unit_given = !missing(unit) || !missing(number_unit),
    states_number_unit = !missing(number_unit), missing = missing,
    format = check_format(unname(format), list(arrival = time))
  )
  if (!is.null(dec)) options$dec <- check_choice(dec, "dec", c(".", ","))
  width <- NULL
  if (!is.null(interval)) {
    width <- in_time_unit(interval, unit, "interval")
    width <- check_number(width, "interval", above_zero)
  }
  if (identical(tolower(by), "weekday")) by <- "weekday"
  wanted <- c(unlist(given, use.names = FALSE), service, setdiff(by, "weekday"))
  data <- log_data(data, wanted, sheet, encoding)
  options["file"] <- list(file_details(data))
  lapply(time, find_column, "time", data)
  given <- with_sheet_group(given, data)
  given$service <- service
  if (!identical(by, "weekday") || "weekday" %in% name_key(names(data))) {
    given$by <- by
  }

  columns <- log_columns(data, c(list(arrival = time), given[-1]))
  # There is no `on_error` here for a message to offer.
  columns <- lapply(columns, replace, "needs_every_row", TRUE)

  of_role <- function(roles) columns[names(columns) %in% roles]
  read <- read_day_times(
    of_role(c("arrival", "count", "group")), options, !is.null(count)
  )
  read$counts <- do.call(cbind, lapply(of_role("count"), read_counts, options))
  read$handling <-
    do.call(cbind, lapply(of_role("service"), read_handling, options))
  tabulate <- if (is.null(count)) tally_arrivals else tabulate_counts
  kinds <- if (is.null(by)) list(read) else split_days(read, columns[["by"]])
  for_kinds <- function(f) {
    lapply(rlang::set_names(seq_along(kinds), names(kinds)), function(i) {
      naming_model(names(kinds)[i], f(i), what = "kind of day")
    })
  }
  tables <- for_kinds(function(i) tabulate(kinds[[i]], options, width))
  has_levels <- do_levels_differ(tables)
  days <- for_kinds(function(i) {
    mean_day(tables[[i]], kinds[[i]], options$unit, has_levels)
  })
  warn_if_unexplained(days)
  if (!is.null(by)) {
    return(lapply(days, `[[`, "profile"))
  }
  report_absent_dates(tables[[1]], read$dates, options)
  if (has_levels) report_weekdays(tables[[1]], read$dates)
  days[[1]]$profile
}

# Inside queue_arrivals(), the argument of that name could hide interval().
above_zero <- interval(0)

# Kinds of day -----------------------------------------------------------------

weekday_names <- c(
  "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"
)

# R counts its dates from a Thursday.
weekday_of <- function(dates) {
  factor(weekday_names[(dates + 3) %% week_days + 1], weekday_names)
}

# The rows of each kind of day: by the `column`'s labels, or else by weekday.
split_days <- function(read, column) {
  if (!is.null(column)) {
    kind <- as.character(read_labels(column, "has a missing label"))
    kind <- factor(kind, unique(kind))
  } else if (!is.null(read$dates) && NCOL(read$counts) == 1) {
    kind <- weekday_of(read$dates)[read$day]
  } else {
    stop_queuegrad("argument", c(
      "{.code by = \"weekday\"} needs a date for each row.",
      i = "Name the column of dates in {.arg time} or {.arg group}. If a column
           names the weekdays, give that as {.arg by}."
    ))
  }
  lapply(split(seq_along(kind), kind, drop = TRUE), function(rows) {
    days <- sort(unique(read$day[rows]))
    list(
      time = read$time[rows], end = read$end[rows], is_clock = read$is_clock,
      day = match(read$day[rows], days), dates = read$dates[days],
      counts = read$counts[rows, , drop = FALSE],
      handling = read$handling[rows, , drop = FALSE],
      column = keep_rows(list(read$column), read$column$rows[rows])[[1]]
    )
  })
}

# The weekday is worth a profile of its own if it explains this share of the
# variance of the days' levels.
weekday_share <- 0.5

report_weekdays <- function(table, dates) {
  totals <- day_totals(table)
  is_seen <- totals$expected > 0
  weekday <- droplevels(weekday_of(dates)[is_seen])
  if (length(dates) != ncol(table$counts) || !anyDuplicated(weekday) ||
    nlevels(weekday) < 2) {
    return()
  }
  level <- (totals$seen / totals$expected)[is_seen]
  left <- sum((level - stats::ave(level, weekday))^2) /
    (length(level) - nlevels(weekday))
  if (left < (1 - weekday_share) * stats::var(level)) {
    inform_queuegrad(c(
      "Most of the difference between the days goes with the weekday.",
      i = "{.code by = \"weekday\"} gives a profile, and so a plan, for each."
    ))
  }
}

# The mean day -----------------------------------------------------------------

# Its `profile`, and what is `unexplained` in the spread of its counts.
mean_day <- function(table, read, unit, has_levels) {
  if (!any(table$counts > 0)) {
    stop_queuegrad("log", "Nobody came: every count is zero or blank.")
  }
  rate <- mean_rates(table)
  totals <- day_totals(table)
  profile <- arrival_profile(rate, table$breaks,
    day_cv = if (has_levels) level_cv(do.call(level_excess, totals)) else 0,
    repeats = FALSE
  )
  if (table$is_clock) profile$is_clock <- TRUE
  profile$unit <- unit
  profile$repeats <- is_round_the_clock(profile, day_in(unit))
  if (!is.null(read$handling)) profile <- with_handling(profile, read)
  unexplained <- unexplained_spread(table)
  days <- sum(totals$expected > 0)
  variance <- ifelse(rate > 0, rate / rowSums(table$observed), 0)
  size <- if (unexplained$spread > 1) days else sum(table$counts)
  list(
    profile =
      with_sampling(profile, unexplained$spread * variance, size, days = days),
    unexplained = unexplained
  )
}

# The arrivals that were `seen` on each day, and those `expected` at a mean
# level.
day_totals <- function(table) {
  list(
    seen = colSums(table$counts),
    expected = colSums(mean_rates(table) * table$observed)
  )
}

# One kind of day may have too few days to show it, so all are tested together.
do_levels_differ <- function(tables) {
  excesses <- lapply(tables, function(x) do.call(level_excess, day_totals(x)))
  total <- function(name) sum(pmax(vapply(excesses, `[[`, 0, name), 0))
  is_overdispersed(total("squares"), total("degrees"), "level")
}

# Pearson's statistic needs a few arrivals in each cell.
least_expected_count <- 2

# The `spread` of the counts as a multiple of a Poisson's variance, once each
# day has a level of its own; it is 1 if chance explains it. A `day_cv` this
# large would give the periods all of their variance.
unexplained_spread <- function(table) {
  usual <- mean_rates(table) * table$observed
  totals <- day_totals(table)
  levels <- totals$seen / off_zero(totals$expected)
  expected <- usual * rep(levels, each = nrow(usual))
  is_used <- expected >= least_expected_count
  squares <- sum(((table$counts - expected)^2 / expected)[is_used])
  degrees <- sum(pmax(rowSums(is_used) - 1, 0)) - sum(colSums(is_used) > 0) + 1
  is_shown <- is_overdispersed(squares, degrees, "shape")
  days <- rowSums(usual > 0)
  excess <- (table$counts - usual)^2 * days / pmax(days - 1, 1) - usual
  list(
    spread = if (is_shown) squares / degrees else 1,
    day_cv = sqrt(max(sum(excess[days > 1, ]), 0) / sum(usual^2))
  )
}

# A smaller excess of variance adds under a tenth to a count's error, which no
# plan would notice.
least_notable_spread <- 1.2

warn_if_unexplained <- function(days) {
  spreads <- vapply(days, function(day) day$unexplained$spread, numeric(1))
  if (max(spreads) < least_notable_spread) {
    return()
  }
  worst <- days[[which.max(spreads)]]
  kinds <- names(days)[spreads >= least_notable_spread]
  cover <- signif(worst$unexplained$day_cv, 2)
  warn_queuegrad("dispersion", c(
    paste0(
      "The days differ in shape, which a level for each day does not explain: ",
      if (length(kinds) > 0) "for {.val {kinds}}, ", "the counts still vary ",
      if (length(kinds) > 1) "up to ",
      "{signif(max(spreads), 2)} times as much as Poisson chance."
    ),
    i = "A plan will fall short in the periods that vary most.",
    i = if (is.null(kinds) && cover > signif(worst$profile$day_cv, 2)) {
      "Give {.arg by} for each kind of day, or allow for it on average by
       raising the profile's {.field day_cv} from
       {signif(worst$profile$day_cv, 2)} to {cover}."
    }
  ))
}
