# Whether a model reproduces a log.

# The statistics ---------------------------------------------------------------

checked_measures <- c("wait", "chance_of_waiting", "quantile", "abandoned")
period_measures <- c("wait", "abandoned", "busy")

# The percentile that service agreements most often name.
checked_prob <- 0.9

# A period has this many customers on average, so that its mean wait is more
# than that of one or two busy spells. A dozen give a working day by the hour.
customers_per_period <- 150
most_checked_periods <- 12

# Where in a day each customer of a log is: at a time, or else at a number.
place_in_day <- function(model, log) {
  if (is_day(model)) log$time else log$customer
}

# The edges of the periods that are compared: round times in a day with a
# profile, and otherwise customers' numbers.
checked_edges <- function(model, ledger) {
  count <- length(ledger$day) %/% customers_per_period
  count <- min(count, most_checked_periods)
  place <- place_in_day(model, ledger)
  if (count < 2 || diff(range(place)) == 0) {
    return(c(min(place), max(place) + 1))
  }
  if (!is_day(model)) {
    return(unique(ceiling(seq(1, max(place) + 1, length.out = count + 1))))
  }
  edges <- round_grid(ledger, range(place), count)
  # Time outside the day would dilute the busy servers at its ends.
  hours <- range(model$profile$breaks, place)
  unique(pmin(pmax(edges, hours[[1]]), hours[[2]]))
}

# A function that gives all the statistics of a log: the `checked_measures`, and
# then each of the `period_measures` in each period. The log has each
# `customer`'s `time`, `wait` and `work`, which is NA if they left.
statistics_reader <- function(model, ledger) {
  edges <- checked_edges(model, ledger)
  periods <- length(edges) - 1
  count <- length(checked_measures) + length(period_measures) * periods
  observed <- if (is_day(model)) observed_time(ledger, edges) else NULL
  function(log) {
    wait <- log$wait
    if (length(wait) == 0) {
      return(numeric(count))
    }
    left <- is.na(log$work)
    rank <- ceiling(checked_prob * length(wait))
    percentile <- sort(wait, partial = rank)[[rank]]
    whole <- c(mean(wait), mean(wait > ledger$brief), percentile, mean(left))
    sums <- period_sums(cbind(1, wait, left), place_in_day(model, log), edges)
    came <- pmax(sums[, 1], 1)
    c(whole, sums[, -1] / came, busy_servers(log, edges, observed))
  }
}

# The work begun in each period, over its `observed` time. Without that the
# periods hold numbered customers, and last while the line moves past them.
busy_servers <- function(log, edges, observed) {
  work <- replace(log$work, is.na(log$work), 0)
  start <- log$time + log$wait
  if (!is.null(observed)) {
    work[start >= max(edges)] <- 0
    begun <- period_sums(cbind(work), start, edges)[, 1]
    return(per_observed_time(begun, observed))
  }
  turns <- cbind(work, until_next = c(diff(start), 0))
  is_last <- c(log$customer[-1] == 1, TRUE)
  turns[is_last, ] <- 0
  sums <- period_sums(turns, log$customer, edges)
  per_observed_time(sums[, 1], sums[, 2])
}

# The model's logs -------------------------------------------------------------

# Logs are simulated about this many rows at a time, which takes some 20 MB.
rows_at_once <- 5e5

# A row of statistics for each simulated log.
simulate_logs <- function(model, ledger, reps, seed) {
  # Days run side by side in lanes, so sorting them by size wastes the least.
  sizes <- sort(day_sizes(ledger))
  simulate <- day_simulator(model, max(sizes), seed)
  read <- statistics_reader(model, ledger)
  at_once <- max(1, floor(rows_at_once / simulated_size(model, ledger)))
  batches <- split(seq_len(reps), (seq_len(reps) - 1) %/% at_once)
  statistics <- lapply(batches, function(batch) {
    first_day <- (batch[[1]] - 1) * length(sizes)
    days <- simulate(rep(sizes, length(batch)), first_day)
    is_logged <- would_be_logged(days, model, ledger)
    columns <- days[c("time", "wait", "work")]
    columns$customer <- sequence(days$counts)
    log_sizes <- colSums(matrix(days$counts, length(sizes)))
    rows_before <- cumsum(log_sizes) - log_sizes
    lapply(seq_along(batch), function(i) {
      rows <- rows_before[[i]] + seq_len(log_sizes[[i]])
      read(lapply(columns, `[`, rows[is_logged[rows]]))
    })
  })
  do.call(rbind, unname(unlist(statistics, recursive = FALSE)))
}

# Which people of the simulated `days` a log like the real one would hold.
would_be_logged <- function(days, model, ledger) {
  # A log that does not say who left holds only the served.
  is_logged <- ledger$has_left | !is.na(days$work)
  if (!is_day(model)) {
    return(is_logged)
  }
  hours <- compared_hours(ledger)
  day <- rep_len(seq_len(count_days(ledger)), length(days$counts))
  day <- rep(day, days$counts)
  is_logged & days$time >= hours$from[day] & days$time <= hours$to[day]
}

simulated_size <- function(model, ledger) {
  if (is_day(model)) {
    count_days(ledger) * sum(period_counts(model$profile))
  } else {
    length(ledger$day) / (1 - mean(model$no_show))
  }
}

# The comparison ---------------------------------------------------------------

# A range holds 98% of the model's logs, so that about 95% are inside the ranges
# of all the statistics, which move together.
range_probs <- c(0.01, 0.99)

# It takes this many logs to have one beyond each end of that range.
least_ranked_logs <- 100

# A few long logs give too few values to rank, but theirs are near normal.
statistic_range <- function(values) {
  count <- length(values)
  if (count >= least_ranked_logs) {
    return(stats::quantile(values, range_probs, names = FALSE, type = 6))
  }
  reach <- stats::qt(range_probs, count - 1)
  mean(values) + reach * stats::sd(values) * sqrt(1 + 1 / count)
}

# The chance that a sound log is above the range of some period, for one
# measure. It is small so that the periods add little to the false alarms of the
# whole.
period_level <- 0.001

# A range for each column, so wide that a log of the model is almost always
# inside all of them. Square roots are nearer to normal than the values are.
joint_ranges <- function(values) {
  roots <- scale(sqrt(values))
  count <- nrow(values)
  if_normal <- stats::qt(1 - period_level / ncol(values), count - 1)
  reach <- sqrt(1 + 1 / count) * max(abs(roots), if_normal, na.rm = TRUE)
  centre <- attr(roots, "scaled:center")
  width <- reach * attr(roots, "scaled:scale")
  pmax(rbind(centre - width, centre + width), 0)^2
}

# No model is exact, and a miss that would change no decision should not fail a
# long log. So a range always reaches these shares of the model's value to each
# side: more for a percentile or a period, which move more with a slight error.
least_range_share <- list(
  whole = c(
    wait = 0.1, chance_of_waiting = 0.05, quantile = 0.2, abandoned = 0.1
  ),
  period = c(wait = 0.3, abandoned = 0.3, busy = 0.1)
)

# Near zero, a share of the value is no width. So a range also reaches this far:
# a point or two of a chance, or of one server's time.
least_range <- list(
  whole = c(chance_of_waiting = 0.02, abandoned = 0.01),
  period = c(abandoned = 0.03, busy = 0.02)
)

# For a wait that is the rounding, and this share of a service. A period's wait
# has twice as much, or this share of the whole log's mean wait if that is more.
least_wait_service_share <- 0.01
least_period_wait_share <- 0.25

# Rows of the check, whose `ranges` are widened to reach a `share` of the
# model's value, and `least`, to either side.
compared_rows <- function(measure, recorded, simulated, ranges, share, least) {
  centre <- unname(colMeans(simulated))
  reach <- pmax(unname(least), unname(share) * centre)
  most <- ifelse(measure %in% c("chance_of_waiting", "abandoned"), 1, Inf)
  low <- pmax(pmin(ranges[1, ], centre - reach), 0)
  high <- pmin(pmax(ranges[2, ], centre + reach), most)
  tibble::tibble(
    measure, recorded,
    model = centre, low, high, inside = low <= recorded & recorded <= high
  )
}

# A check simulates about this many rows in all, which takes a second or so.
# Twice `least_ranked_logs` are plenty, and Student's t makes do with ten.
check_rows <- 2e6
most_check_reps <- 200
least_check_reps <- 10

# One simulated log must fit in memory: some 2 GB for this many rows.
most_simulated_rows <- 5e7

# Only a log that says who left can show how many did.
compared_measures <- function(measures, ledger) {
  if (ledger$has_left) measures else setdiff(measures, "abandoned")
}

# The table of queue_check(), with that of its `periods`.
compare_with_ledger <- function(model, ledger, reps = NULL, seed = 1) {
  size <- simulated_size(model, ledger)
  check_limit(
    ceiling(size), most_simulated_rows, "The size of one simulated log"
  )
  if (is.null(reps)) {
    reps <- max(floor(check_rows / size), least_check_reps)
    reps <- min(reps, most_check_reps)
  }
  simulated <- simulate_logs(model, ledger, reps, seed)
  recorded <- unname(statistics_reader(model, ledger)(ledger))

  service <- mean(ledger$work, na.rm = TRUE)
  least_wait <- ledger$brief + least_wait_service_share * service
  # A percentile is one rounded wait, where a mean evens the rounding out.
  least <- c(
    wait = least_wait, quantile = least_wait + ledger$brief, least_range$whole
  )
  measures <- compared_measures(checked_measures, ledger)
  at <- match(measures, checked_measures)
  ranges <- apply(simulated[, at], 2, statistic_range)
  rows <- compared_rows(
    measures, recorded[at], simulated[, at], ranges,
    least_range_share$whole[measures], least[measures]
  )

  least_wait <- max(2 * least_wait, least_period_wait_share * rows$model[[1]])
  least <- c(wait = least_wait, least_range$period)
  new_result(rows, "queuegrad_check",
    simulated = simulated[, at],
    periods = compare_periods(model, ledger, recorded, simulated, least),
    has_waits = ledger$has_waits, brief = ledger$brief, unit = ledger$unit,
    closed_calls = ledger$closed_calls
  )
}

# The means of fewer people than this are too skewed for joint_ranges().
least_period_customers <- 30

# Where days end only a little apart, a profile spreads the last few days'
# arrivals thinly over all of them. So periods are compared only until this
# share of the full days have ended.
ended_day_share <- 0.25

# The numbers of the periods that can be compared.
comparable_periods <- function(model, ledger, edges) {
  period <- findInterval(place_in_day(model, ledger), edges, all.inside = TRUE)
  used <- which(tabulate(period) >= least_period_customers)
  if (!is_day(model)) {
    return(used)
  }
  full_day_ends <- last_times(ledger)[ledger$hours$to == Inf]
  middles <- (edges[used] + edges[used + 1]) / 2
  used[middles < stats::quantile(full_day_ends, ended_day_share)]
}

# A row for each measure in each such period, or NULL if there are none.
compare_periods <- function(model, ledger, recorded, simulated, least) {
  edges <- checked_edges(model, ledger)
  count <- length(edges) - 1
  used <- comparable_periods(model, ledger, edges)
  if (count < 2 || length(used) == 0) {
    return(NULL)
  }
  from <- edges[used]
  to <- edges[used + 1]
  if (is_day(model)) {
    times <- format_times(ledger, edges)
    label <- paste("from", times[used], "to", times[used + 1])
  } else {
    label <- paste("for customers", from, "to", to - 1)
  }
  is_hourly <- is_day(model) && has_time_of_day(ledger)
  axis_unit <- if (is_hourly) hour_length(ledger$unit) else 1
  rows_of <- function(measure) {
    measures_before <- match(measure, period_measures) - 1
    at <- length(checked_measures) + measures_before * count + used
    values <- simulated[, at, drop = FALSE]
    rows <- compared_rows(
      measure, recorded[at], values, joint_ranges(values),
      least_range_share$period[[measure]], least[[measure]]
    )
    tibble::tibble(
      period = used, from, to, rows, statistic = at, label, axis_unit
    )
  }
  bind_tables(lapply(compared_measures(period_measures, ledger), rows_of))
}

format_times <- function(ledger, times) {
  if (has_time_of_day(ledger)) {
    format_clock(to_minutes(times, ledger$unit), exact = TRUE)
  } else {
    vapply(times, format, "", digits = 6)
  }
}

# The first of the whole log's statistics that is outside its range, or else the
# period's that is furthest out, or else the mean wait.
first_failure <- function(check) {
  periods <- attr(check, "periods")
  if (all(check$inside) && !all(periods$inside)) {
    miss <- periods$recorded - periods$model
    reach <- ifelse(miss > 0, periods$high, periods$low) - periods$model
    return(as.list(periods[which.max(miss / reach), ]))
  }
  row <- match(FALSE, check$inside, nomatch = 1)
  c(lapply(check, `[[`, row), statistic = row)
}

# The verdict in words ---------------------------------------------------------

is_reproduced <- function(check) is.null(attr(check, "causes"))

likeliest_cause <- function(check) {
  if (is_reproduced(check)) NA_character_ else attr(check, "causes")[[1]]
}

statistic_words <- c(
  wait = "mean wait", chance_of_waiting = "chance of waiting",
  quantile = "90th percentile", abandoned = "share who leave",
  busy = "number busy"
)

# A range whose top is this many times its bottom would pass a model that is
# wrong by a factor of two either way.
wide_range_factor <- 4

describe_check <- function(check) {
  row <- first_failure(check)
  source <- if (isFALSE(attr(check, "has_waits"))) "replayed" else "recorded"
  statistic <- c("the", source, statistic_words[[row$measure]], row$label)
  figures <- sprintf(
    "%s is %s, and the model's logs of this size give %s (%s to %s).",
    paste(statistic, collapse = " "), short_number(row$recorded),
    short_number(row$model), short_number(row$low), short_number(row$high)
  )
  if (is_reproduced(check)) {
    lines <- paste("The model reproduces the log:", figures)
    if (row$low > 0 && row$high > wide_range_factor * row$low) {
      caveat <- "A range so wide proves little. See `queue_uncertainty()`."
      lines <- c(lines, caveat)
    }
    return(lines)
  }
  lines <- c(
    paste("The model does not reproduce the log:", figures),
    attr(check, "despite"), describe_causes(check)
  )
  # A path cannot show who else would have left.
  if (!"abandoned" %in% check$measure) {
    lines <- c(lines, paste(
      "`queue_summary()`, `queue_staffing()` and `queue_replay()` take the log",
      "itself, with no model, and `path_derivatives()` follows it at orders 0",
      "and 1."
    ))
  }
  lines
}

describe_closed_calls <- function(check) {
  count <- attr(check, "closed_calls")
  if (!isTRUE(count > 0)) {
    return(NULL)
  }
  paste(
    "Left out:", format_count(count), "who came before their day's first",
    "service began or after its last did, and went unserved."
  )
}

warn_if_misfit <- function(check) {
  if (!is_reproduced(check)) {
    lines <- describe_check(check)
    names(lines) <- c("", rep("i", length(lines) - 1))
    warn_queuegrad("fit", lines, causes = attr(check, "causes"))
  }
}
