# Builds a log from its columns, by way of a record, and checks that the
# services could have happened.
#
# A record is a list with each row's `arrival`, `service`, `group` and
# `servers`, and its `wait` and whether it `left` if the columns say. Rows are
# in the user's order, and times in a unit of `working` seconds. It lasts only
# until the log is made.

# The record -------------------------------------------------------------------

read_record <- function(columns, options) {
  groups <- read_groups(columns)
  if (!is.null(columns$interarrival)) {
    columns$interarrival <- fill_gaps(
      columns$interarrival, groups$number, options$gap
    )
  }
  left <- read_left(columns$left, options$left)
  went <- leaving_role(columns, left)
  if (!is.null(left)) columns <- lend_cells(columns, left, groups$number)
  times <- read_log_times(columns, options)
  check_kinds(times, options$unit_given)
  record <- in_working_unit(times, options)
  times <- record$times
  times$arrival <- times$arrival %||%
    arrivals_from_gaps(times$interarrival, groups$number)
  record$times <- settle_days(times, groups$number, options$format)
  if (!is.null(left)) record$times <- place_leavers(record$times, left, went)
  record$left <- left
  record$arrival <- record$times$arrival$value
  record$group <- number_by_time(groups, record$times$arrival)
  record$label <- groups$label
  count <- as.integer(options$servers %||% 1)
  record$servers <- rep(count, length(record$group))
  record <- place_services(record, options)
  if (!is.null(columns$servers)) {
    label <- read_labels(columns$servers, "has a missing server")
    servers <- read_servers(columns$servers, label, record)
    record$servers <- as.integer(servers$count %||% record$servers)
    record$served_by <- servers$label
    record$on_duty <- servers$on_duty
  }
  has_starts <- !is.null(record$start)
  if (is.null(record$service)) record <- infer_starts(record)
  if (!is.null(record$served_by)) record <- count_named(record)
  if (has_starts) check_overlaps(record, is.null(options$tolerance))
  record
}

in_working_unit <- function(times, options) {
  working <- working_unit(times, options$number_unit)
  typed <- times
  for (role in names(times)) {
    if (times[[role]]$kind == "number") {
      size <- seconds_per[[options$number_unit[[role]]]] / working
      times[[role]]$value <- times[[role]]$value * size
    }
  }
  resolution <- log_resolution(times, options$number_unit, working)
  for (role in names(times)) {
    times[[role]]$value <- snap_to_grid(times[[role]]$value, resolution)
  }
  list(
    times = times, typed = typed, working = working, resolution = resolution,
    unit = options$unit
  )
}

# Adds `service`, and `start`, `end` and `wait`, as far as the columns say.
place_services <- function(record, options) {
  times <- record$times
  value <- lapply(times, `[[`, "value")
  for (role in intersect(c("wait", "service"), names(times))) {
    refuse_rows(times[[role]], value[[role]] < 0, "has a negative duration")
  }
  start <- recorded_starts(value)
  service <- value$service
  if (is.null(service) && !is.null(start)) service <- value$end - start
  record <- add_tolerance(record, options, service)
  record$end <- value$end
  record$service <- service
  if (is.null(start)) {
    return(record)
  }
  record$start <- start
  record$end <- value$end %||% (start + service)
  record$service <- absorb_errors(
    service, times$end, "has an end before its start", record
  )
  record$wait <- absorb_errors(
    value$wait %||% (start - value$arrival), times$start %||% times$end,
    "has a start before its arrival", record
  )
  record
}

recorded_starts <- function(value) {
  if (!is.null(value$start)) {
    value$start
  } else if (!is.null(value$wait)) {
    value$arrival + value$wait
  } else if (!is.null(value$end) && !is.null(value$service)) {
    value$end - value$service
  } else {
    NULL
  }
}

# The floating-point error in sums of a few times, as a share of the largest.
record_rounding <- 16 * .Machine$double.eps

# A log is coarse if its mean service is under so many `steps` of its grid. In
# fewer `rows` than this, such numbers are as likely to be exact as rounded. In
# any, a second server could hide within a step, and is suspected if more than
# this `overlap_share` of the rows overlap.
coarse_log <- c(steps = 4, rows = 10, overlap_share = 0.2)

is_coarse_step <- function(step, service) {
  coarse_log[["steps"]] * step > mean(service)
}

# Adds the `tolerance`, and `noise`, the floating-point error in sums of times.
add_tolerance <- function(record, options, service) {
  sizes <- vapply(record$times, function(x) max(abs(x$value)), 0)
  record$noise <- record_rounding * max(sizes)
  step <- record$resolution
  is_exact <- record$times$arrival$kind == "number" &&
    length(record$arrival) < coarse_log[["rows"]] &&
    isTRUE(is_coarse_step(step, service %||% 0))
  allowed <- if (is_exact) 0 else step
  if (!is.null(options$tolerance)) {
    allowed <- options$tolerance / in_log_unit(1, record)
  }
  record$tolerance <- record$noise + allowed
  record
}

# Groups -----------------------------------------------------------------------

# Returns a column's cells as labels. Those that differ only in case, in the
# form of a letter or in a last full stop take their commonest spelling.
read_labels <- function(column, problem) {
  cells <- column$cells
  refuse_rows(
    column, is.na(cells), problem, "A cell that is blank or says NA is missing."
  )
  if (!is.character(cells)) {
    return(cells)
  }
  labels <- unique(cells)
  report_guessed_labels(column, labels)
  # Whole numbers become integers, as in read.csv(), so that a file and its data
  # frame give the same log.
  if (!is.null(column$above) && all(has_match("^(0|[1-9]\\d{0,8})$", labels))) {
    return(as.integer(cells))
  }
  position <- match(cells, labels)
  commonest <- labels[order(-tabulate(position))]
  key <- function(label) {
    sub("[.]$", "", fold_case(label, loose = !has_match(mark_pattern, label)))
  }
  merged <- commonest[match(key(labels), key(commonest))]
  if (any(merged != labels)) {
    inform_queuegrad(
      "In column {.field {column$name}}, took {.val {labels[merged != labels]}}
       for {.val {merged[merged != labels]}}: they differ only in case, in
       the form of a letter or in a full stop."
    )
  }
  merged[position]
}

report_guessed_labels <- function(column, labels) {
  if (is.null(column$guessed)) {
    return()
  }
  foreign <- labels[has_match("[^ -~]", labels)]
  if (length(foreign) > 0) {
    inform_queuegrad(c(
      "Took the file for {column$guessed}, in which column
       {.field {column$name}} has {describe_value(foreign)}.",
      i = "If that is garbled, give the file's {.arg encoding}."
    ))
  }
}

# Each row's group `label`, and its `number` in order of the labels. If the
# first column of labels holds dates or numbers, `day` has their values.
read_groups <- function(columns) {
  size <- length(columns[[1]]$rows)
  parts <- unname(columns[names(columns) == "group"])
  if (length(parts) == 0) {
    return(list(number = rep(1L, size)))
  }
  parts <- lapply(parts, read_labels, "has a missing group")
  number <- data.table::frankv(lapply(parts, label_rank), ties.method = "dense")
  label <- parts[[1]]
  if (length(parts) > 1) {
    first <- match(seq_len(max(number)), number)
    labels <- do.call(paste, c(lapply(parts, `[`, first), sep = " / "))
    label <- make.unique(labels)[number]
  }
  day <- for_distinct(parts[[1]], label_values)
  list(label = label, number = number, day = day)
}

label_rank <- function(label) {
  labels <- unique(label)
  sorted <- order(label_values(labels) %||% labels, labels, method = "radix")
  match(label, labels[sorted])
}

# The numbers or dates that labels stand for, or NULL. Dates that can be read in
# several orders are taken in the one that puts them closest together.
label_values <- function(labels) {
  if (!is.character(labels)) {
    return(labels)
  }
  numbers <- suppressWarnings(as.double(labels))
  if (!anyNA(numbers)) {
    return(numbers)
  }
  size <- date_sizes(labels)
  if (all(size > 0)) {
    days <- lapply(date_orders, date_days, text = substr(labels, 1, size))
    spans <- vapply(days, function(day) diff(range(day)), 0)
    if (!all(is.na(spans))) days[[which.min(spans)]]
  }
}

# Groups that follow each other in time are numbered in that order. Arrivals
# with no dates say nothing about the order of days, and a break of over 12
# hours among times of day is the one between the last group and the first.
number_by_time <- function(groups, arrival) {
  number <- groups$number
  if (max(number) == 1) {
    return(number)
  }
  time <- arrival$value
  day <- if (arrival$kind != "instant") groups$day else NULL
  if (is.null(day) && arrival$kind == "clock") {
    times <- sort(unique(time))
    breaks <- times[which(diff(times) > half_day_seconds)]
    time <- ifelse(time <= max(breaks, -1), time + day_seconds, time)
  }
  by_time <- rle(number[order(day %||% (0 * time), time, number)])$values
  if (anyDuplicated(by_time)) number else match(number, by_time)
}

# Small errors in the times, and the tolerance for them ------------------------

in_log_unit <- function(time, record) {
  to <- seconds_per[[record$unit]]
  if (record$working == to) time else time * record$working / to
}

describe_time <- function(time, record) {
  paste(format(in_log_unit(time, record), digits = 3), record$unit)
}

# An error within this share of a step above a round number is that number.
hint_rounding <- 1e-6

# Offers the `tolerance` that absorbs these errors and any like them elsewhere
# in the record, rounded up to two digits. A tolerance as long as a service
# would hide mistakes and further servers, so is not offered.
tolerance_hint <- function(errors, record) {
  service <- record$end - record$start
  usual <- if (any(service > 0)) stats::median(service[service > 0]) else 0
  largest <- max(usual, 2 * record$resolution) + record$noise
  if (max(errors) > largest) {
    return(NULL)
  }
  others <- c(-service, record$arrival - record$start, stray_overlaps(record))
  error <- in_log_unit(max(errors, others[others <= largest]), record)
  step <- 10^(floor(log10(error)) - 1)
  paste0(
    "If these are slips, `tolerance = ",
    format(step * ceiling(error / step - hint_rounding), decimal.mark = "."),
    "` absorbs them."
  )
}

# Returns a length of time that should not be negative, with negative values
# within the tolerance set to zero.
absorb_errors <- function(time, column, problem, record) {
  is_wrong <- time < -record$tolerance
  refuse_rows(
    column, is_wrong, problem,
    tolerance_hint(-time, record) %||% mistake_hint(time, is_wrong, column)
  )
  report_absorbed(-time, column, problem, "Counted as zero.", record)
  snap_to_grid(replace(time, time <= record$noise, 0), record$resolution)
}

mistake_hint <- function(time, is_wrong, column) {
  paste(
    "That is too much for a slip.",
    if (column$kind == "clock" && min(time) < -half_day_seconds) {
      "If the log runs past midnight, add the dates."
    } else if (mean(is_wrong) > 1 / 2) {
      "Check which column is which, and their units."
    } else {
      "Look for a mistyped time."
    }
  )
}

# The overlaps, if they are few enough to be recording errors. A tolerance that
# left them out would only lead to the next error.
stray_overlaps <- function(record) {
  sorted <- order(record$group, record$start, record$end)
  overlap <- engine_overlaps(
    record$start[sorted], record$end[sorted], openings(record, sorted)
  )
  if (are_few(overlap > record$tolerance)) overlap
}

report_absorbed <- function(error, column, problem, remedy, record) {
  rows <- column$rows[error > record$noise]
  if (length(rows) > 0) {
    inform_queuegrad(c(
      "Column {.field {column$name}} {problem}, by at most
       {describe_time(max(error), record)}, in {describe_rows(rows)}.",
      i = "That is within {.arg tolerance}. {remedy}"
    ))
  }
}

# With only its end recorded, a service starts as soon as it can.
infer_starts <- function(record) {
  record$start <- earliest_starts(record)
  column <- record$times$end
  absorb_errors(
    record$end - record$arrival, column, "has an end before its arrival", record
  )
  service <- record$end - record$start
  is_early <- service < -record$tolerance
  refuse_cells(
    column, is_early, "has an end before that of an earlier arrival",
    c(
      "That takes more servers, or service out of order.",
      servers_hint(servers_for_ends(record), "name a column of `start` times")
    ),
    drop = if (are_few(is_early)) is_early else NULL
  )
  record$service <- absorb_errors(
    service, column, "has an end before its service could start", record
  )
  record$wait <- snap_to_grid(record$start - record$arrival, record$resolution)
  record
}

earliest_starts <- function(record) {
  sorted <- order(record$group, record$arrival, record$end)
  sorted <- setdiff(sorted, which(record$left %||% FALSE))
  free <- record$end
  free[sorted] <- if (is.null(record$served_by)) {
    engine_first_free(
      record$arrival[sorted], record$end[sorted], openings(record, sorted), TRUE
    )
  } else {
    own_server_free(record, sorted)
  }
  pmax(record$arrival, free)
}

# When the named server of each of the `sorted` rows could take it: after their
# last service or, if they have just come, after those ahead in line had begun.
own_server_free <- function(record, sorted) {
  group <- record$group[sorted]
  end <- record$end[sorted]
  own <- own_number(record$group, record$served_by)[sorted]
  turns <- order(own, end)
  free <- end
  free[turns] <- ifelse(duplicated(own[turns]), c(0, end[turns]), -Inf)
  ahead <- stats::ave(free, group, FUN = cummax)
  ifelse(free == -Inf & ahead < end, ahead, free)
}

# The fewest servers with which no service ends before it could start, found by
# bisection. It is past the limit if no allowed number would do.
servers_for_ends <- function(record) {
  too_few <- 0
  enough <- most_servers + 1
  while (enough - too_few > 1) {
    count <- (too_few + enough) %/% 2
    record$servers[] <- count
    if (any(record$end - earliest_starts(record) < -record$tolerance)) {
      too_few <- count
    } else {
      enough <- count
    }
  }
  enough
}

servers_hint <- function(count, otherwise) {
  if (count > most_servers) {
    paste0("No more than ", most_servers, " are allowed, so ", otherwise, ".")
  } else {
    paste0("Give `servers = ", count, "`, or ", otherwise, ".")
  }
}

# The engine takes the number of servers at each group's first row, and 0 at its
# other rows.
openings <- function(record, sorted) {
  ifelse(duplicated(record$group[sorted]), 0L, record$servers[sorted])
}

# Faults of one kind in more than this share of the rows mean that the log has
# been misread.
stray_share <- 0.1

are_few <- function(is_faulty, share = stray_share) {
  sum(is_faulty) <= max(2, share * length(is_faulty))
}

check_overlaps <- function(record, is_default) {
  sorted <- order(record$group, record$start, record$end)
  overlap <- numeric(length(sorted))
  overlap[sorted] <- engine_overlaps(
    record$start[sorted], record$end[sorted], openings(record, sorted)
  )
  column <- record$times$start %||% record$times$wait %||% record$times$end
  is_coarse <- is_default && is_coarse_step(record$resolution, record$service)
  is_rare <- are_few(overlap > record$noise, coarse_log[["overlap_share"]])
  if (is_coarse && !is_rare) {
    record$tolerance <- record$noise
  }
  if (any(overlap > record$tolerance)) {
    refuse_overlaps(record, column, sorted, overlap)
  }
  report_absorbed(
    overlap, column, "has overlapping services", "Kept as recorded.", record
  )
}

refuse_overlaps <- function(record, column, sorted, overlap) {
  end <- record$end - record$tolerance
  rival <- engine_crowded_out(
    record$start[sorted], end[sorted], openings(record, sorted)
  )
  is_out <- seq_along(sorted) %in% sorted[rival > 0]
  # A service that lies wholly within another is not a small timing error.
  is_within <- overlap > max(record$tolerance, 2 * record$resolution) &
    overlap >= record$service - record$noise
  # Another server would at times overlap by a whole service. Columns that were
  # rounded differently overlap often, but never by much.
  is_slight <- max(overlap) < stats::median(record$service) / 2
  needed <- max(most_at_once(record$start, end, record$group))
  hint <- servers_hint(needed, "use `group` to separate the days or the queues")
  if (is_slight || are_few(is_out) && !any(is_within)) {
    hint <- c(hint, tolerance_hint(overlap, record))
  }
  if (!are_few(is_out) && record$times$arrival$kind == "number") {
    hint <- c(hint, gaps_hint(record))
  }
  refuse_cells(
    column, is_out | seq_along(sorted) %in% sorted[rival],
    paste0(
      "has overlapping services, which imply several servers (at least ",
      needed, " servers),"
    ),
    hint,
    drop = if (are_few(is_out)) is_out else NULL
  )
}

# Gaps go up and down: of at least so many `steps`, over this `falling_share` go
# down. They come near zero: the least is below this `mean_share`. And they add
# up to about as much as the work, at a `load` below this.
gap_signs <- c(steps = 3, falling_share = 0.2, mean_share = 0.8, load = 2)

# Suggests `interarrival` if the arrivals look like gaps.
gaps_hint <- function(record) {
  arrival <- record$arrival
  sorted <- order(record$group)
  steps <- diff(arrival[sorted])[diff(record$group[sorted]) == 0]
  could_be_gaps <- record$times$arrival$kind != "instant" &&
    is.null(record$times$interarrival) &&
    length(steps) >= gap_signs[["steps"]] &&
    mean(steps < 0) > gap_signs[["falling_share"]] &&
    sum(record$service) <
      gap_signs[["load"]] * max(record$servers) * sum(arrival) &&
    min(arrival) < gap_signs[["mean_share"]] * mean(arrival)
  if (could_be_gaps) {
    paste0(
      "If column ", record$times$arrival$name,
      " holds the interarrival times, give it as `interarrival`."
    )
  }
}

# Dropping bad rows ------------------------------------------------------------

# Each refusal names some rows, so reading goes on without them until none does.
# The record gets `dropped`, which has each such row's `column` and `problem`.
read_sound_record <- function(columns, options) {
  dropped <- list()
  repeat {
    attempt <- hold_conditions(read_record(columns, options))
    error <- attempt$error
    if (is.null(error)) {
      break
    }
    if (is.null(error$drop)) {
      stop(error)
    }
    dropped <- c(dropped, list(tibble::tibble(
      row = error$drop, column = error$column,
      problem = sub(",$", "", error$problem)
    )))
    columns <- keep_rows(columns, setdiff(columns[[1]]$rows, error$drop))
  }
  for (condition in attempt$held) {
    say <- if (inherits(condition, "warning")) rlang::warn else rlang::inform
    classes <- grep("^queuegrad", class(condition), value = TRUE)
    say(conditionMessage(condition), classes)
  }
  record <- attempt$value
  if (length(dropped) > 0) {
    report_dropped(dropped, columns[[1]])
    record$dropped <- bind_tables(dropped)
  }
  record
}

# Runs `code` and holds back its messages and warnings, since only those of the
# last attempt at a log should be shown.
hold_conditions <- function(code) {
  held <- list()
  hold <- function(condition) {
    held <<- c(held, list(condition))
    rlang::cnd_muffle(condition)
  }
  tryCatch(
    {
      value <- withCallingHandlers(
        code,
        queuegrad_message = hold, queuegrad_warning = hold
      )
      list(value = value, held = held)
    },
    queuegrad_error_log = function(error) list(error = error)
  )
}

# What is kept may not be typical if more than so many `rows` were dropped, and
# more than this `share` of the number kept.
many_dropped <- c(rows = 5, share = 0.5)

report_dropped <- function(dropped, kept) {
  count <- sum(vapply(dropped, nrow, 0))
  causes <- vapply(dropped, function(rows) {
    paste0(
      "Column ", rows$column[[1]], " ", rows$problem[[1]], ": ",
      describe_rows(rows$row, kept$above), "."
    )
  }, "")
  message <- c(
    "Left out {format_count(count)} of
     {format_count(count + length(kept$rows))} rows.",
    rlang::set_names(sprintf("{causes[[%d]]}", seq_along(causes)), "*"),
    i = "They are in {.code attr(log, \"dropped\")}."
  )
  share_of_kept <- many_dropped[["share"]] * length(kept$rows)
  if (count > max(many_dropped[["rows"]], share_of_kept)) {
    warn_queuegrad("log", c(message, "!" = "The rest may not be typical."))
  } else {
    inform_queuegrad(message)
  }
}

# The rows that were left out, with the user's own cells.
dropped_rows <- function(dropped, data) {
  if (is.null(dropped)) {
    return(NULL)
  }
  dropped <- dropped[order(dropped$row), ]
  is_flat <- vapply(data, function(column) is.null(dim(column)), NA)
  cells <- as.list(data)[is_flat & nzchar(names(data))]
  columns <- c(dropped, lapply(cells, `[`, dropped$row))
  tibble::new_tibble(
    rlang::set_names(columns, make.unique(names(columns))),
    nrow = nrow(dropped)
  )
}

# The log ----------------------------------------------------------------------

log_table <- function(record, has_servers) {
  keys <- list(record$group, record$arrival, record$start, record$end)
  sorted <- do.call(order, Filter(length, keys))
  group <- record$group[sorted]
  first <- match(group, group)
  came <- record$arrival[sorted]
  arrival <- record$times$arrival
  convert <- function(time) {
    in_log_unit(snap_to_grid(time, record$resolution), record)
  }
  log <- tibble::as_tibble(Filter(length, list(
    group = record$label[sorted],
    customer = seq_along(group) - first + 1L,
    arrival = convert(came - came[first]),
    interarrival = convert(c(ifelse(diff(group) == 0, diff(came), NA), NA)),
    service = convert(record$service[sorted]),
    row = arrival$rows[sorted],
    time = convert(came - midnight_before(arrival, sorted[first]))
  )))
  left <- record$left[sorted] %||% logical(length(sorted))
  if (!is.null(record$wait)) {
    log$wait <- convert(record$wait[sorted])
    servers <- record$servers[sorted][!left]
    delay <- recorded_delays(some_rows(log, !left), servers)
    delay <- delay / in_log_unit(1, record)
    log$delay <- NA_real_
    log$delay[!left] <- convert(replace(delay, abs(delay) <= record$noise, 0))
  }
  if (has_servers) {
    log$servers <- record$servers[sorted]
    log$server <- record$served_by[sorted]
    log$on_duty <- record$on_duty[sorted]
  }
  log$left <- record$left[sorted]
  log[left, intersect(c("service", "server"), names(log))] <- NA
  structure(
    log,
    unit = record$unit, resolution = in_log_unit(record$resolution, record),
    clock = sub("elapsed", "number", arrival$kind),
    servers = if (has_servers) as.double(max(record$servers)) else NULL
  )
}
