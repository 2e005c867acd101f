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
#' arrivals run through midnight and stop in the daytime. There is a warning if
#' the days differ by more than Poisson chance: a plan for their mean will then
#' fall short on the busy ones. The rates' errors are widened to match.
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
#' @inheritParams queue_log
#' @return A profile, as from [arrival_profile()]. It also carries the errors of
#'   its rates, for [queue_uncertainty()].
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
                           encoding = NULL, dec = NULL, missing = NULL) {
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
  options <- list(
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
    width <- check_number(in_time_unit(interval, unit), "interval", above_zero)
  }
  data <- log_data(data, unlist(given, use.names = FALSE), sheet, encoding)
  options["file"] <- list(file_details(data))
  lapply(time, find_column, "time", data)
  given <- with_sheet_group(given, data)

  columns <- log_columns(data, c(list(arrival = time), given[-1]))
  # There is no `on_error` here for a message to offer.
  columns <- lapply(columns, replace, "needs_every_row", TRUE)

  read <- read_day_times(columns, options, has_intervals = !is.null(count))
  table <- if (is.null(count)) {
    tally_arrivals(read, options, width)
  } else {
    tabulate_counts(read, columns[names(columns) == "count"], options, width)
  }
  report_absent_dates(table, read$dates, options)
  mean_day(table)
}

# Inside queue_arrivals(), the argument of that name could hide interval().
above_zero <- interval(0)

# The mean day -----------------------------------------------------------------

mean_day <- function(table) {
  if (!any(table$counts > 0)) {
    stop_queuegrad("log", "Nobody came: every count is zero or blank.")
  }
  rate <- mean_rates(table)
  profile <- arrival_profile(rate, table$breaks)
  if (table$is_clock) profile$is_clock <- TRUE
  spread <- day_dispersion(table$counts, rate * table$observed)
  if (spread > 1) {
    totals <- round(colSums(table$counts))
    warn_queuegrad("dispersion", c(
      paste0(
        "The days differ by more than Poisson chance: their counts vary ",
        signif(spread, 2), " times as much, with totals from ",
        format_count(min(totals)), " to ", format_count(max(totals)), "."
      ),
      i = "A plan for their mean will fall short on the busy ones. Make a
           profile for each kind of day."
    ))
  }
  size <- if (spread > 1) ncol(table$counts) else sum(table$counts)
  variance <- ifelse(rate > 0, rate / rowSums(table$observed), 0)
  with_sampling(profile, spread * variance, size)
}

# Pearson's statistic needs a few arrivals in each cell.
least_expected_count <- 2

# The size of each test of dispersion, so that few sound reports are warned.
dispersion_level <- 0.002

# The counts' variance from day to day over a Poisson's, or 1 if chance explains
# it. Days may differ in their totals or only in their shapes, so both are
# tested.
day_dispersion <- function(counts, expected) {
  totals <- lapply(list(counts, expected), colSums)
  is_used <- expected >= least_expected_count
  squares <- c(
    sum((totals[[1]] - totals[[2]])^2 / totals[[2]], na.rm = TRUE),
    sum(((counts - expected)^2 / expected)[is_used])
  )
  degrees <- c(sum(totals[[2]] > 0) - 1, sum(pmax(rowSums(is_used) - 1, 0)))
  is_beyond <- degrees > 0 &
    stats::pchisq(squares, degrees, lower.tail = FALSE) < dispersion_level
  max((squares / degrees)[is_beyond], 1)
}
