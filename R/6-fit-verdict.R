# Whether a model reproduces a log.

# The statistics ---------------------------------------------------------------

checked_measures <- c("wait", "chance_of_waiting", "quantile", "abandoned")
period_measures <- c("wait", "abandoned", "busy")

# The edges of the periods that are compared: round times in a day with a clock,
# and otherwise customers' numbers.
checked_edges <- function(model, record) {
  count <- min(length(record$day) %/% 150, 12)
  place <- if (is_day(model)) record$time else record$customer
  if (count < 2 || diff(range(place)) == 0) {
    return(range(place) + 0:1)
  }
  if (!is_day(model)) {
    return(unique(ceiling(seq(1, max(place) + 1, length.out = count + 1))))
  }
  edges <- round_grid(record, range(place), count)
  # Time outside the day would dilute the busy servers at its ends.
  hours <- range(model$profile$breaks, place)
  unique(pmin(pmax(edges, hours[[1]]), hours[[2]]))
}

# A function that gives all the statistics of a log: the `checked_measures`, and
# then each of the `period_measures` in each period. The log has each
# `customer`'s `time`, `wait` and `work`, which is NA if they left.
statistics_reader <- function(model, record) {
  edges <- checked_edges(model, record)
  periods <- length(edges) - 1
  observed <- if (is_day(model)) observed_time(record, edges)
  function(log) {
    wait <- log$wait
    if (length(wait) == 0) {
      return(numeric(4 + 3 * periods))
    }
    left <- is.na(log$work)
    rank <- ceiling(0.9 * length(wait))
    place <- if (is_day(model)) log$time else log$customer
    sums <- period_sums(cbind(1, wait, left), place, edges)
    c(
      mean(wait), mean(wait > record$brief), sort(wait, partial = rank)[[rank]],
      mean(left), sums[, 2:3] / pmax(sums[, 1], 1),
      busy_servers(log, edges, observed)
    )
  }
}

# The work begun in each period, over its `observed` time. Without that the
# periods hold numbered customers, and last while the line moves past them.
busy_servers <- function(log, edges, observed) {
  work <- replace(log$work, is.na(log$work), 0)
  start <- log$time + log$wait
  if (!is.null(observed)) {
    begun <- period_sums(cbind(work * (start < max(edges))), start, edges)
    return(per_observed_time(c(begun), observed))
  }
  is_followed <- c(log$customer[-1] > 1, FALSE)
  sums <- period_sums(
    cbind(work, c(diff(start), 0)) * is_followed, log$customer, edges
  )
  ifelse(sums[, 2] > 0, sums[, 1] / sums[, 2], 0)
}

period_sums <- function(x, place, edges) {
  found <- rowsum(x, findInterval(place, edges, all.inside = TRUE))
  sums <- matrix(0, length(edges) - 1, ncol(x))
  sums[as.integer(rownames(found)), ] <- found
  sums
}

# The model's logs -------------------------------------------------------------

# A function that simulates days on which `sizes` people are expected to come,
# from replication number `first`. It gives the `time`, `wait` and `work` of all
# who came, and their `counts` by day. A profile decides for itself how many.
day_simulator <- function(model, largest, seed) {
  model$fit <- NULL
  if (is_day(model)) {
    # The engine records a day from its opening, which this term puts in.
    request <- check_request(model, "late_start", 0)
    term <- request$terms[[1]]
    comes <- 1
  } else {
    request <- check_request(model, "late_start", 0, 2)
    term <- no_term
    comes <- 1 - mean(no_show_at(model, seq_len(largest)))
    request$customer <- round(largest / comes) + 1
  }
  run <- series_run(request, term, 0L, "leibniz", needs_mean = FALSE)
  job <- new_job(run$plan, seed)
  function(sizes, first = 0) {
    days <- call_engine(engine_record(job, first, round(sizes / comes)))
    days$work[days$work < 0] <- NA
    days[1:3] <- lapply(days[1:3], `*`, time_unit(request$model))
    days$time <- days$time + c(model$profile$breaks, 0)[[1]]
    days
  }
}

# A row of statistics for each simulated log.
simulate_logs <- function(model, record, reps, seed) {
  # Days run side by side in lanes, so sorting them by size wastes the least.
  sizes <- sort(day_sizes(record))
  simulate <- day_simulator(model, max(sizes), seed)
  read <- statistics_reader(model, record)
  at_once <- max(1, floor(5e5 / simulated_size(model, record)))
  batches <- split(seq_len(reps), (seq_len(reps) - 1) %/% at_once)
  rows <- lapply(batches, function(batch) {
    first <- (batch[[1]] - 1) * length(sizes)
    days <- simulate(rep(sizes, length(batch)), first)
    counts <- colSums(matrix(days$counts, length(sizes)))
    is_logged <- would_be_logged(days, model, record)
    days <- c(days[1:3], list(customer = sequence(days$counts)))
    lapply(seq_along(batch), function(i) {
      rows <- sum(counts[seq_len(i - 1)]) + seq_len(counts[[i]])
      read(lapply(days, `[`, rows[is_logged[rows]]))
    })
  })
  do.call(rbind, unname(unlist(rows, recursive = FALSE)))
}

# Which people of the simulated `days` a log like the record would hold.
would_be_logged <- function(days, model, record) {
  # A log that does not say who left holds only the served.
  is_logged <- record$has_left | !is.na(days$work)
  if (!is_day(model)) {
    return(is_logged)
  }
  hours <- compared_hours(record)
  day <- rep_len(seq_len(count_days(record)), length(days$counts))
  day <- rep(day, days$counts)
  is_logged & days$time >= hours$from[day] & days$time <= hours$to[day]
}

simulated_size <- function(model, record) {
  if (is_day(model)) {
    count_days(record) * sum(period_counts(model$profile))
  } else {
    length(record$day) / (1 - mean(model$no_show))
  }
}

# The comparison ---------------------------------------------------------------

# Where 98% of such logs fall, so that about 95% are inside the ranges of all
# the statistics, which move together. A few long logs give too few values to
# rank, but theirs are near normal.
statistic_range <- function(values) {
  count <- length(values)
  if (count >= 100) {
    return(stats::quantile(values, c(0.01, 0.99), names = FALSE, type = 6))
  }
  mean(values) + stats::qt(c(0.01, 0.99), count - 1) * stats::sd(values) *
    sqrt(1 + 1 / count)
}

# A range for each column, so wide that a log of the model is almost always
# inside all of them. Square roots are nearer to normal than the values are.
joint_ranges <- function(values) {
  roots <- scale(sqrt(values))
  count <- nrow(values)
  reach <- sqrt(1 + 1 / count) * max(
    abs(roots), stats::qt(1 - 0.001 / ncol(values), count - 1),
    na.rm = TRUE
  )
  ends <- outer(c(-reach, reach), attr(roots, "scaled:scale")) +
    rep(attr(roots, "scaled:center"), each = 2)
  pmax(ends, 0)^2
}

# No model is exact, so a range always reaches a `share` of the model's value,
# and `least`, to either side.
compared_rows <- function(measure, recorded, simulated, ranges, share, least) {
  centre <- unname(colMeans(simulated))
  least <- pmax(least, share * centre)
  is_share <- measure %in% c("chance_of_waiting", "abandoned")
  rows <- tibble::tibble(
    measure, recorded,
    model = centre, low = pmax(pmin(ranges[1, ], centre - least), 0),
    high = pmin(pmax(ranges[2, ], centre + least), ifelse(is_share, 1, Inf))
  )
  rows$inside <- rows$low <= rows$recorded & rows$recorded <= rows$high
  rows
}

# The table of queue_check(), with that of its `periods`.
compare_with_record <- function(model, record, reps = NULL, seed = 1) {
  size <- simulated_size(model, record)
  check_limit(ceiling(size), 5e7, "The size of one simulated log")
  reps <- reps %||% min(max(floor(2e6 / size), 10), 200)
  simulated <- simulate_logs(model, record, reps, seed)
  recorded <- unname(statistics_reader(model, record)(record))
  least <- record$brief + 0.01 * mean(record$work, na.rm = TRUE)
  whole <- seq_len(3 + record$has_left)
  rows <- compared_rows(
    checked_measures[whole], recorded[whole], simulated[, whole],
    apply(simulated[, whole], 2, statistic_range),
    c(0.1, 0.05, 0.2, 0.1)[whole],
    c(least, 0.02, least + record$brief, 0.01)[whole]
  )
  periods <- compare_periods(
    model, record, recorded, simulated,
    c(max(2 * least, rows$model[[1]] / 4), 0.03, 0.02)
  )
  new_result(rows, "queuegrad_check",
    simulated = simulated[, whole], periods = periods,
    has_waits = record$has_waits, brief = record$brief, unit = record$unit,
    closed_calls = record$closed_calls
  )
}

# A row for each measure in each period to which enough people came.
compare_periods <- function(model, record, recorded, simulated, least) {
  edges <- checked_edges(model, record)
  count <- length(edges) - 1
  place <- if (is_day(model)) record$time else record$customer
  used <- which(period_sums(cbind(1 + 0 * place), place, edges) >= 30)
  # Where days end only a little apart, a profile spreads the last few days'
  # arrivals thinly over all of them.
  if (is_day(model)) {
    closes <- stats::quantile(last_times(record)[record$hours$to == Inf], 0.25)
    used <- used[edges[used] + edges[used + 1] < 2 * closes]
  }
  if (count < 2 || length(used) == 0) {
    return(NULL)
  }
  label <- if (!is_day(model)) {
    paste("for customers", edges[used], "to", edges[used + 1] - 1)
  } else {
    times <- format_times(record, edges)
    paste("from", times[used], "to", times[used + 1])
  }
  is_hourly <- is_day(model) && is_clock_time(record)
  axis_unit <- if (is_hourly) 3600 / seconds_per[[record$unit]] else 1
  bind_tables(lapply(c(1, if (record$has_left) 2, 3), function(k) {
    at <- 4 + (k - 1) * count + used
    values <- simulated[, at, drop = FALSE]
    tibble::tibble(
      period = used, from = edges[used], to = edges[used + 1],
      compared_rows(
        period_measures[[k]], recorded[at], values, joint_ranges(values),
        c(0.3, 0.3, 0.1)[[k]], least[[k]]
      ),
      statistic = at, label = label, axis_unit = axis_unit
    )
  }))
}

format_times <- function(record, times) {
  if (is_clock_time(record)) {
    format_clock(times * seconds_per[[record$unit]] / 60, exact = TRUE)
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

statistic_words <- c(
  wait = "mean wait", chance_of_waiting = "chance of waiting",
  quantile = "90th percentile", abandoned = "share who leave",
  busy = "number busy"
)

describe_check <- function(check) {
  row <- first_failure(check)
  figures <- paste0(
    "the ", if (isFALSE(attr(check, "has_waits"))) "replayed " else "recorded ",
    paste(c(statistic_words[[row$measure]], row$label), collapse = " "), " is ",
    short_number(row$recorded), ", and the model's logs of this size give ",
    short_number(row$model), " (", short_number(row$low), " to ",
    short_number(row$high), ")."
  )
  if (is_reproduced(check)) {
    return(c(
      paste("The model reproduces the log:", figures),
      if (row$high > 4 * row$low && row$low > 0) {
        "A range so wide proves little. See `queue_uncertainty()`."
      }
    ))
  }
  c(
    paste("The model does not reproduce the log:", figures),
    if (row$inside) attr(check, "despite"),
    describe_causes(check),
    if (!"abandoned" %in% check$measure) {
      paste(
        "`path_derivatives()` follows the record itself at orders 0 and 1.",
        "Higher orders rely on the model's gaps between arrivals."
      )
    }
  )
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
