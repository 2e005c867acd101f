# The table of days that counts and arrival times both become, and what is said
# about the time for which it has no rows.

# Past this, doubles come near to losing their units digit.
largest_number <- 1e15

# A time within this share of a step from a multiple of it is on that multiple.
grid_noise <- 1e-9

# `counts` and `observed` have a row for each period and a column for each day:
# the arrivals, and the time over which they were counted, which is 0 where
# nothing is known. `is_clock` says whether `breaks` are minutes since midnight.
day_table <- function(breaks, counts, observed, is_clock) {
  list(
    breaks = breaks, counts = unname(counts), observed = unname(observed),
    is_clock = is_clock
  )
}

# Nobody is taken to come in a period that was never observed.
mean_rates <- function(table) {
  observed <- rowSums(table$observed)
  ifelse(observed > 0, rowSums(table$counts) / observed, 0)
}

mean_counts <- function(table) mean_rates(table) * diff(table$breaks)

describe_intervals <- function(table, periods) {
  breaks <- format_breaks(table, table$breaks)
  describe_value(paste0(breaks[periods], "-", breaks[periods + 1]))
}

describe_total <- function(table) {
  format_count(signif(sum(mean_counts(table)), 4))
}

# Where fewer than this usually come, a stretch may well be empty by chance:
# exp(-5) is 0.7%.
few_arrivals <- 5

# Two readings differ enough to matter if some period's count does, by this
# share of the average period's. That is about one server in twenty.
notable_share <- 0.05

readings_differ <- function(one, other) {
  counts <- mean_counts(one)
  any(abs(counts - mean_counts(other)) > notable_share * mean(counts))
}

# `zero` and `unknown` are the tables that each value of `missing` would give,
# and `taken` is the one that was used.
warn_of_guess <- function(taken, zero, unknown) {
  warn_queuegrad("log", c(
    "Some days have no rows at times when others do. The profile has
     {describe_total(taken)} arrivals a day, but that rests on a guess at what
     this means.",
    i = "If nobody came then, give {.code missing = \"zero\"}, for
         {describe_total(zero)} a day.",
    i = "If nothing was recorded, give {.code missing = \"unknown\"}, for
         {describe_total(unknown)}."
  ))
}

# Whether each day is the first or the last that the data have, in two columns.
outer_days <- function(dates) cbind(dates == min(dates), dates == max(dates))

# A date with no rows is taken for one on which the desk was shut. That needs
# saying if it could be one on which nobody came.
report_absent_dates <- function(table, dates, options) {
  could_be_empty <- identical(options$missing, "zero") ||
    sum(mean_counts(table)) < few_arrivals
  if (is.null(dates) || !could_be_empty) {
    return()
  }
  absent <- diff(range(dates)) + 1 - length(unique(dates))
  if (absent > 0) {
    inform_queuegrad(c(
      "{absent} date{?s} between the first and the last {?has/have} no rows, and
       {?is/are} not among the days.",
      i = "If the desk was open and nobody came, add a count of 0 for each."
    ))
  }
}

# The largest table. A matrix of so many `cells` takes 400 MB.
table_limits <- c(periods = 1e4, cells = 5e7)

check_table_size <- function(periods, days) {
  check_limit(periods, table_limits[["periods"]], "The number of periods")
  cells <- as.double(periods) * days
  check_limit(
    cells, table_limits[["cells"]], "The number of periods times days",
    "Does `group` name the column of days?"
  )
}

# Days that differ, and days that never end ------------------------------------

# The size of each test of dispersion. A level that is taken on by chance is
# small and harmless, while a warning of the days' shapes must seldom be false.
dispersion_levels <- c(level = 0.02, shape = 0.002)

is_overdispersed <- function(squares, degrees, test) {
  chance <- stats::pchisq(squares, max(degrees, 1), lower.tail = FALSE)
  degrees > 0 && chance < dispersion_levels[[test]]
}

# Pearson's `squares` for the arrivals that were `seen` and `expected` on each
# day. Their mean is the `degrees`, plus the `weight` times the level's
# variance.
level_excess <- function(seen, expected) {
  seen <- seen[expected > 0]
  expected <- expected[expected > 0]
  list(
    squares = sum((seen - expected)^2 / expected), degrees = length(seen) - 1,
    weight = sum(expected) - sum(expected^2) / sum(expected)
  )
}

# The cv of the days' levels, by the method of moments.
level_cv <- function(excess) {
  if (excess$degrees < 1) {
    return(0)
  }
  variance <- max(excess$squares - excess$degrees, 0) / excess$weight
  min(sqrt(variance), day_cv_range[["most"]])
}

# Times of day run round the clock if they leave no more than this share of it,
# an hour, between the last and the next day's first.
longest_lull <- 1 / day_hours

# If these times do, the start and end of a `day` that holds them; or NULL. It
# starts on the hour if it can.
whole_day <- function(time, day) {
  ends <- range(time)
  if (diff(ends) > day || diff(ends) < (1 - longest_lull) * day) {
    return(NULL)
  }
  hour <- day / day_hours
  start <- hour * floor(ends[[1]] / hour + grid_noise)
  if (start + day < ends[[2]]) start <- ends[[1]]
  start + c(0, day)
}
