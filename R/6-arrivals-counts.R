# Makes a table of days from a report of counts by interval.

# Times that agree to so many digits are the same break.
break_digits <- 12

# A start may miss its place by this share of an interval, and a break lies on a
# longer period's edge if it does so to this many decimals of that period.
spacing_error <- 1e-3
merged_digits <- 6

# `read` is from read_day_times(), with a matrix of `counts`. Each column of
# that is a day, or several if the rows have days of their own.
tabulate_counts <- function(read, options, width) {
  columns <- matrix_columns(read$counts)
  column <- read$column
  ends <- read$end %||% (read$time + row_length(read$time, width, column))
  starts <- signif(read$time, break_digits)
  ends <- signif(ends, break_digits)
  refuse_cells(
    column, !(is.finite(ends) & ends > starts),
    "has an interval whose length is lost beside the size of its times"
  )
  breaks <- sort(unique(c(starts, ends)))
  period <- match(starts, breaks)
  refuse_cells(
    column, match(ends, breaks) != period + 1,
    "has intervals that overlap others"
  )
  cell <- cbind(period, read$day)
  refuse_cells(
    column, duplicated(period + length(breaks) * read$day),
    "repeats an interval on one day",
    "Name the column that tells the days apart as `group`, or add up the rows of
     each interval first."
  )
  check_table_size(length(breaks) - 1, max(read$day) * length(columns))
  is_absent <- matrix(TRUE, length(breaks) - 1, max(read$day))
  is_absent[cell] <- FALSE
  counts <- do.call(cbind, lapply(columns, function(counts) {
    replace(array(NA_real_, dim(is_absent)), cell, counts)
  }))
  is_absent <- matrix(is_absent, nrow(counts), ncol(counts))
  table <- day_table(
    breaks, replace(counts, is.na(counts), 0),
    ifelse(is.na(counts), 0, diff(breaks)),
    read$is_clock && options$unit == "mins"
  )
  dates <- rep(read$dates, length(columns))
  merge_periods(fill_missing(table, is_absent, dates, options$missing), width)
}

# The length of an interval that has only its start. A longer `width` than the
# rows' own is for merging them.
row_length <- function(starts, width, column) {
  steps <- diff(sort(unique(signif(starts, break_digits))))
  check_supplied(
    is.null(width) && length(steps) == 0, "interval",
    "One row does not show how long its interval is."
  )
  size <- min(steps, width)
  places <- (starts - min(starts)) / size
  is_uneven <- abs(places - round(places)) > spacing_error
  refuse_cells(
    column, is_uneven, "is not evenly spaced",
    "Write intervals of unequal length with both their ends, as in 08:00-08:45."
  )
  size
}

# The counts -------------------------------------------------------------------

is_blank_cell <- function(cells) {
  if (!is.character(cells)) {
    return(is.na(cells))
  }
  is.na(cells) | has_match("^(-+|n/?a|null|[\u2012-\u2015])$", cells)
}

# The counts, with NA for blanks. The reader of times settles the decimal mark.
read_counts <- function(column, options) {
  cells <- column$cells
  is_blank <- is_blank_cell(cells)
  is_number <- logical(length(cells))
  if (is.character(cells)) {
    is_number <- has_match(time_patterns()[["number"]], cells)
  } else if (is_plain_number(cells)) {
    is_number <- is.finite(cells)
  }
  refuse_cells(
    column, !is_blank & !is_number, "has something that is not a count"
  )
  counts <- rep(NA_real_, length(cells))
  if (!all(is_blank)) {
    column$role <- "service"
    kept <- keep_rows(list(service = column), column$rows[!is_blank])
    options["format"] <- list(NULL)
    counts[!is_blank] <- read_log_times(kept, options)$service$value
    refuse_cells(column, counts < 0, "has a negative count")
    refuse_cells(column, counts >= largest_number, "has too large a count")
    if (is.null(options$dec)) {
      check_thousands(kept$service, counts[!is_blank], options$file)
    }
  }
  counts
}

# A count that lost its thousands is this many times smaller than the largest
# that had none, at the least, as with 9.999 beside 500.
lost_thousands_ratio <- 50

# The digits that follow a thousands mark.
thousands_digits <- 3

# A count of 1.200 is more often 1,200 than a mean with three decimals.
check_thousands <- function(column, counts, file) {
  cells <- column$cells
  hint <- "Give the decimal mark, as `dec = \",\"` or `dec = \".\"`."
  if (is.character(cells)) {
    has_point <- grepl(".", cells, fixed = TRUE)
    if (!any(has_point) || !is.null(decimal_mark(cells))) {
      return()
    }
    refuse_cells(
      column, has_point & any(!has_point & counts > 0),
      "has a mark that could be for decimals or for thousands", hint
    )
    is_doubtful <- !identical(file$separator, ",")
  } else {
    has_point <- counts %% 1 != 0
    small <- counts[has_point]
    is_doubtful <- any(has_point) && min(small) > 1 &&
      all(small == round(small, thousands_digits)) &&
      lost_thousands_ratio * max(small) < max(counts)
    hint <- "If the points marked thousands, read the column again as text, and
             give `dec = \",\"`. If not, give `dec = \".\"`."
  }
  if (is_doubtful) {
    warn_queuegrad("log", c(
      "Column {.field {column$name}} has {describe_value(cells[has_point])},
       whose points were taken for decimals and not for thousands.",
      i = hint
    ))
  }
}

# Absent rows and blank counts -------------------------------------------------

# Decides what each row that `is_absent` means, unless `missing` says.
fill_missing <- function(table, is_absent, dates, missing) {
  is_unseen <- rowSums(table$observed) == 0
  is_blank <- table$observed == 0 & !is_absent
  is_absent <- is_absent & !is_unseen
  is_zero <- is_absent & identical(missing, "zero")
  if (is.null(missing)) {
    usual <- mean_counts(table)
    is_doubtful <- is_absent & !outside_report(is_absent, usual, dates)
    is_zero <- is_doubtful & usual < few_arrivals
    report_missing(table, is_zero, "Few come then, so that counts as none.")
    if (readings_differ(as_zero(table, is_doubtful), table)) {
      warn_of_guess(as_zero(table, is_zero), as_zero(table, is_absent), table)
    }
  }
  is_unknown <- (is_blank & !is_unseen) |
    (is_absent & !is_zero & is.null(missing))
  report_missing(table, is_unknown, "The rates there rest on the other days.")
  table <- as_zero(table, is_zero)
  if (!identical(missing, "unknown")) {
    warn_if_blanks_are_zeros(table, is_blank & !is_unseen)
  }
  if (identical(missing, "zero")) {
    is_unseen <- is_unseen & rowSums(is_blank) > 0
  }
  if (any(is_unseen)) {
    warn_queuegrad("log", c(
      "No day has a count for {describe_intervals(table, which(is_unseen))}, so
       nobody is taken to come then.",
      i = "If the desk was open, add the counts. If not, add counts of 0."
    ))
  }
  table
}

# The table in which these `cells` were observed, and nobody came.
as_zero <- function(table, cells) {
  table$observed[cells] <- diff(table$breaks)[row(cells)[cells]]
  table
}

# A report may begin and end part of the way through a day. These are the absent
# cells before its first row and after its last, if many usually come then.
outside_report <- function(is_absent, usual, dates) {
  is_outside <- array(FALSE, dim(is_absent))
  if (is.null(dates)) {
    return(is_outside)
  }
  periods <- seq_along(usual)
  is_outer <- outer_days(dates)
  for (day in which(is_outer[, 1] | is_outer[, 2])) {
    listed <- which(!is_absent[, day] & usual > 0)
    stretches <- list(periods < min(listed, Inf), periods > max(listed, 0))
    for (stretch in stretches[is_outer[day, ]]) {
      if (sum(usual[stretch]) >= few_arrivals) is_outside[stretch, day] <- TRUE
    }
  }
  is_outside
}

report_missing <- function(table, cells, how) {
  if (any(cells)) {
    inform_queuegrad(
      "{sum(cells)} count{?s} {?is/are} missing, for
       {describe_intervals(table, which(rowSums(cells) > 0))}. {how}"
    )
  }
}

# More blanks than this share are a report's habit, and not lost data.
many_blanks <- 0.1

# A pivot table leaves a cell blank where nobody came, and so has no zeros.
warn_if_blanks_are_zeros <- function(table, is_blank) {
  has_zeros <- any(table$counts == 0 & table$observed > 0)
  if (!has_zeros && mean(is_blank) > many_blanks &&
    readings_differ(as_zero(table, is_blank), table)) {
    warn_queuegrad("log", c(
      "{sum(is_blank)} count{?s} {?is/are} blank and none is 0. Blanks were left
       out of the means.",
      i = "If nobody came then, write 0. If nothing was recorded, give
           {.code missing = \"unknown\"}."
    ))
  }
}

# Longer periods ---------------------------------------------------------------

# Adds up the periods into ones of `width`. Those start at its multiples if they
# can, and otherwise at the first break.
merge_periods <- function(table, width) {
  if (is.null(width)) {
    return(table)
  }
  breaks <- table$breaks
  usual <- mean_counts(table)
  is_open <- rowSums(table$observed) > 0
  for (origin in c(0, breaks[[1]])) {
    place <- round((breaks - origin) / width, merged_digits)
    first <- floor(place[-length(place)])
    fits <- place[-1] <= first + 1
    if (all(fits[is_open])) {
      # A closed stretch that fills no one period stays a period of its own.
      is_new <- c(TRUE, diff(first) > 0) | !fits
      return(add_periods(table, cumsum(is_new), usual))
    }
  }
  warn_queuegrad("argument", c(
    "{.arg interval} has no effect, since the report's own intervals do not fit
     into periods of {width}.",
    i = "Give a multiple of their length."
  ))
  table
}

# A day that lacks part of a merged period is observed for the share of its
# `usual` arrivals that it has. Its share of the time would tilt the rate.
add_periods <- function(table, merged, usual) {
  breaks <- table$breaks[c(!duplicated(merged), TRUE)]
  is_empty <- rowsum(usual, merged)[merged] == 0
  weight <- ifelse(is_empty, diff(table$breaks), usual)
  seen <- rowsum(weight * table$observed / diff(table$breaks), merged)
  share <- seen / c(rowsum(weight, merged))
  day_table(
    breaks, rowsum(table$counts, merged), share * diff(breaks), table$is_clock
  )
}
