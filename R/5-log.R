# queue_log(), and its plot.

#' A checked queue log from a file or a table of times
#'
#' Turns a table with a row per customer into the interarrival times, service
#' times and waits that [path_derivatives()] takes, and that a model can be
#' fitted to.
#'
#' @section Shapes:
#' Give `arrival` or `interarrival`, and one of:
#' * `start` or `wait`, with `end` or `service`; or `end` with `service`. The
#'   log then keeps the recorded waits.
#' * `end` alone. Each service is taken to start as soon as it could.
#' * `service` alone. The waits are unknown, and will be replayed.
#'
#' With `left`, those who left unserved stay in the log. Their `wait`, or else
#' their `end`, says when they went, and their other cells are ignored. For that
#' purpose either may be given as a third column.
#'
#' Rows may come in any order; tied arrivals follow their starts, or else their
#' rows. Names and labels match whatever their case. Groups labelled with dates
#' or numbers come in that order, unless dated arrivals show another.
#'
#' @section Files:
#' A path may lead to delimited text or an Excel workbook. The separator, the
#' encoding, the decimal mark, the sheet and the header's line are found from
#' the file and the names that you give. Empty rows, totals, notes and repeated
#' headers are left out, with a message. Row 1 is the one under the header.
#'
#' @section Times:
#' Times may be numbers, `POSIXct`, `difftime`, `hms`, `ITime`, `integer64`,
#' lubridate's periods and durations, readxl's times of day, or text such as
#' `8:31:40`, `8.31.40`, `8:31 PM`, `5 min`, `2024-03-01 08:31` and
#' `14/2/24 8:31`. Whatever the data leave ambiguous is an error that names the
#' column, the rows and the argument that settles it. So is a footnote mark or
#' a fraction sign in a time.
#'
#' A `format` has the codes of [strptime()], but the whole cell must fit it.
#' `%S` also takes a fraction, `%x` is `%y/%m/%d`, and names may be in English
#' or the session's language. `%z` and `%Z` take an offset or a zone's short
#' name, which mean what they do without a format. A date may lack its year or
#' month if no interarrival time depends on that.
#'
#' There is a warning for what can be read but is probably wrong: numbers that
#' look like times of day or dates, closed hours that count as time between
#' arrivals, more work than the servers could do, and service out of order.
#'
#' @param data A data frame, or the path of a file.
#' @param arrival The name of the column of arrival times. It may be two, a date
#'   and a time, as in `c("Date", "Time")`, and so may `start` and `end`.
#' @param service,wait The names of the columns of how long each service and
#'   each wait took.
#' @param start,end The names of the columns of times at which service started
#'   and ended.
#' @param group The names of one or more columns, such as the day, that split
#'   the log into groups. Each group starts with an empty queue.
#' @param unit The unit of the result: `"secs"`, `"mins"`, `"hours"` or
#'   `"days"`.
#' @param ... Must be empty.
#' @param number_unit The unit of the columns that hold plain numbers. A
#'   spreadsheet's serial dates are in `"days"`. Name units by argument to give
#'   several, as in `c(arrival = "days", service = "secs")`.
#' @param tz The time zone of dates given as text with no offset. It matters
#'   only across a clock change. The default is that of any `POSIXct` column
#'   used, or else UTC, which has no clock changes.
#' @param interarrival In place of `arrival`, the name of the column of
#'   interarrival times.
#' @param gap Whether a row's interarrival time comes `"after"` its arrival or
#'   `"before"` it. The default is `"after"`, unless each group's first is blank
#'   or zero.
#' @param servers The number of servers behind the one queue, or the name of a
#'   column that holds either their number or who served each customer.
#' @param left Who left unserved: the name of a logical column, or a column and
#'   its value, as in `c(outcome = "HANG")`.
#' @param format How the times are written, in the codes of [strptime()], such
#'   as `"%d/%m/%Y %H:%M"`, or `"%H.%M"` for numbers like 8.40. `"%M:%S"` is for
#'   durations. `"%I:%M"` reads a 12-hour clock with no AM or PM, whose rows
#'   must be in order. Name formats by argument to give several, as in
#'   `c(arrival = "%H%M", service = "%M.%S")`.
#' @param tolerance The largest error to absorb with a message, in `unit`s: an
#'   overlap of services, which is kept as recorded, or a negative wait or
#'   service, which counts as zero. The default is the log's own resolution,
#'   such as a second.
#' @param on_error `"stop"` at a bad row, or `"drop"` it with a message.
#' @param sheet The name or number of a workbook's sheet, if the one found is
#'   not right. Several are joined, with a column `"sheet"` that is the default
#'   `group`.
#' @param encoding,dec A text file's encoding and decimal mark, if those found
#'   are not right.
#' @return A tibble in order of arrival within each group, with columns:
#' * `group`, if there is one, and `customer`, the place in it.
#' * `arrival`, the time since the group's first, and `interarrival`, the time
#'   to the next (`NA` for a group's last customer).
#' * `service`, and `row`, the row of `data`.
#' * `time`, the arrival as it was given: since midnight, unless it was a plain
#'   number.
#' * `wait` and `delay`, if the waits were recorded. The delay is the time for
#'   which a server stood free before this service though someone was waiting: a
#'   late opening, a pause or a changeover. An overlap makes it negative.
#' * `servers`, if given: the most in the group. If that column named them there
#'   is `server` too, and if it changed within a group, `on_duty`.
#' * `left`, if given. Those who left have no `service`, `delay` or `server`.
#'
#' Its attributes include `unit`, `resolution`, and `dropped`, a table of the
#' rows that were left out and why.
#' @examples
#' # Made-up visits to a desk that opens late
#' file <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Came;Start;End", "8:40;9:00;9:08", "8:50;9:10;9:18", "9:25;9:25;9:31"
#' ), file)
#' queue_log(file, "came", start = "start", end = "end")
#'
#' visits <- data.frame(
#'   came = c("8:30", "8:52", "8:41"),
#'   seconds = c(840, 600, 690)
#' )
#' queue_log(visits, "came", "seconds", unit = "mins", number_unit = "secs")
#' @export
queue_log <- function(data, arrival = NULL, service = NULL, start = NULL,
                      end = NULL, group = NULL, unit = "mins", ...,
                      number_unit = unit, tz = NULL, wait = NULL,
                      interarrival = NULL, gap = NULL, servers = NULL,
                      format = NULL, tolerance = NULL, on_error = "stop",
                      sheet = NULL, encoding = NULL, dec = NULL, left = NULL) {
  check_dots_empty(...)
  check_supplied(missing(data), "data")
  left <- check_left(left)
  names <- check_roles(Filter(Negate(is.null), list(
    arrival = arrival, interarrival = interarrival, wait = wait, start = start,
    service = service, end = end, group = group,
    servers = if (is.character(servers)) servers else NULL, left = left$column
  )))
  options <- list(
    unit_given = !missing(unit) || !missing(number_unit),
    unit = check_choice(unit, "unit", names(seconds_per)),
    number_unit = check_number_unit(number_unit, unit, names),
    number_unit_given = !missing(number_unit),
    left = left$values, tz = tz, format = check_format(format, names)
  )
  if (!is.null(gap)) {
    options$gap <- check_choice(gap, "gap", c("after", "before"))
  }
  if (!is.null(dec)) options$dec <- check_choice(dec, "dec", c(".", ","))
  if (!is.null(servers) && !is.character(servers)) {
    options$servers <- check_servers(servers)
  }
  if (!is.null(tolerance)) {
    tolerance <- in_time_unit(tolerance, unit, "tolerance")
    options$tolerance <- check_number(tolerance, "tolerance", at_least_zero)
  }
  check_choice(on_error, "on_error", c("stop", "drop"))
  data <- log_data(data, unlist(names, use.names = FALSE), sheet, encoding)
  options["file"] <- list(file_details(data))
  names <- with_sheet_group(names, data)

  read <- if (on_error == "drop") read_sound_record else read_record
  record <- read(join_dates(log_columns(data, names)), options)
  log <- log_table(record, has_servers = !is.null(servers))
  warn_about_log(log, record, options)
  new_result(log, "queuegrad_log", dropped = dropped_rows(record$dropped, data))
}

log_data <- function(data, wanted, sheet, encoding) {
  if (!is.null(encoding) && !rlang::is_string(encoding)) {
    stop_argument("encoding", "a name from `iconvlist()`", encoding)
  }
  if (rlang::is_string(data)) {
    return(read_log_file(path.expand(data), wanted, sheet, encoding))
  }
  if (!is.data.frame(data)) {
    stop_argument("data", "a data frame or the path of a file", data)
  }
  if (nrow(data) == 0) {
    stop_queuegrad("log", "{.arg data} has no rows with anything in them.")
  }
  structure(data, file = NULL)
}

# The plot ---------------------------------------------------------------------

# A log that ends within so many `clock_seconds`, a little over two days, gets
# times of day on its axis. It has about so many bars with those or with plain
# numbers. More `points` than this would be slow to draw, and show no more.
log_plot <- c(
  clock_seconds = 2e5, clock_bars = 30, plain_bars = 20, points = 2e4
)

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_log <- function(object, ..., group = NULL) { # nolint
  rows <- rows_of_groups(plot_rows(object, c("time", "service"), ...), group)
  unit <- attr(object, "unit", exact = TRUE)
  time <- rows$time
  has_clock <- !is.null(unit) &&
    max(time) * seconds_per[[unit]] < log_plot[["clock_seconds"]] &&
    !is.null(attr(object, "clock")) && attr(object, "clock") != "number"
  if (has_clock) {
    time <- time * (seconds_per[[unit]] / minute_seconds)
    edges <- round_clock_times(range(time), log_plot[["clock_bars"]])
  } else {
    ends <- if (max(time) > min(time)) range(time) else range(time) + c(0, 1)
    edges <- pretty(ends, log_plot[["plain_bars"]])
  }
  period <- findInterval(time, edges, all.inside = TRUE)
  days <- length(unique(rows[["group"]] %||% 1))
  # A log that records no waits has its service times to show.
  shown <- if ("wait" %in% names(rows)) "wait" else "service"
  panels <- in_given_order(c(
    paste0(
      "Arrivals per ", format(diff(edges[1:2])), " ",
      if (has_clock) "mins" else unit %||% "units of time",
      if (days > 1) paste(", the mean of", days, "groups") else ""
    ),
    paste0(
      c(wait = "Waits", service = "Service times")[[shown]],
      if (!is.null(unit)) paste(" in", unit) else "", ", and their mean"
    )
  ))
  periods <- tibble::tibble(
    from = edges[-length(edges)], to = edges[-1],
    count = tabulate(period, length(edges) - 1) / days,
    # Those who left have no service.
    mean = c(tapply(
      rows[[shown]], factor(period, seq_along(edges[-1])), mean, na.rm = TRUE
    ))
  )
  drawn <- unique(round(seq(1, nrow(rows), length.out = log_plot[["points"]])))
  points <- tibble::tibble(time, value = rows[[shown]], panel = panels[[2]])
  aes <- ggplot2::aes
  ggplot2::ggplot() +
    ggplot2::geom_rect(
      aes(xmin = .data$from, xmax = .data$to, ymin = 0, ymax = .data$count),
      cbind(periods, panel = panels[[1]]),
      fill = "grey70", colour = "white"
    ) +
    ggplot2::geom_point(aes(.data$time, .data$value), points[drawn, ],
      na.rm = TRUE,
      colour = "grey30", size = 0.7, alpha = min(0.7, 10 / sqrt(length(drawn)))
    ) +
    ggplot2::geom_segment(
      aes(.data$from, .data$mean, xend = .data$to, yend = .data$mean),
      cbind(periods, panel = panels[[2]]),
      colour = accent, linewidth = 1, na.rm = TRUE
    ) +
    ggplot2::facet_wrap("panel", ncol = 1, scales = "free_y") +
    (if (has_clock) clock_axis() else NULL) +
    ggplot2::labs(x = "Time of arrival", y = NULL) +
    plain_theme()
}
