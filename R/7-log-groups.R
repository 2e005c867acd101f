# The groups of a log, and the servers that each one had.

# A column's cells as labels. Those that differ only in case, or in a full stop
# at the end, are one.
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
  # As a reader would, so that a file and its data frame give the same log.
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
  foreign <- if (!is.null(column$guessed)) labels[has_match("[^ -~]", labels)]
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
  day <- if (arrival$kind != "instant") groups$day
  if (is.null(day) && arrival$kind == "clock") {
    times <- sort(unique(time))
    time <- time + 86400 * (time <= max(times[which(diff(times) > 43200)], -1))
  }
  by_time <- rle(number[order(day %||% (0 * time), time, number)])$values
  if (anyDuplicated(by_time)) number else match(number, by_time)
}

# The largest of `x` in each row's group.
group_max <- function(x, group) {
  sorted <- order(x)
  most <- numeric(max(group))
  most[group[sorted]] <- x[sorted]
  most[group]
}

# The most services under way at once in each row's group.
most_at_once <- function(start, end, group) {
  change <- rep(c(-1, 1), each = length(start))
  groups <- c(group, group)
  sorted <- order(groups, c(pmax(end, start), start))
  busy <- group_max(cumsum(change[sorted]), groups[sorted])
  pmax(busy[match(group, groups[sorted])], 1)
}

# The `count` of servers for each row, and the `label` of the one who served if
# the column names them. `record` is as read_record() has it so far.
read_servers <- function(column, record) {
  group <- record$group
  label <- read_labels(column, "has a missing server")
  count <- if (is_plain_number(label)) as.double(label)
  if (!is.null(count) && all(count == count[match(group, group)])) {
    refuse_cells(
      column, !count %in% seq_len(most_servers),
      paste("is not a number of servers from 1 to", most_servers)
    )
    return(list(count = count))
  }
  if (is_staffing(count, record)) {
    warn_queuegrad("log", c(
      "The number of servers in column {.field {column$name}} changes within a
       group. Each group is given its largest.",
      i = "Use {.arg group} to split the log where the number changes."
    ))
    return(list(count = group_max(count, group)))
  }
  list(count = count_named(match(label, label), record), label = label)
}

# Numbers that name servers change from one customer to the next, and no server
# has two at once. Numbers of servers stay the same for a while.
is_staffing <- function(count, record) {
  if (is.null(count) || !all(count %in% seq_len(most_servers))) {
    return(FALSE)
  }
  if (is.null(record$start)) {
    runs <- rle(count[order(record$group, record$arrival)])$lengths
    return(mean(runs) >= 10)
  }
  own <- data.table::frankv(list(record$group, count), ties.method = "dense")
  sorted <- order(own, record$start, record$end)
  overlap <- engine_overlaps(
    record$start[sorted], record$end[sorted], !duplicated(own[sorted])
  )
  mean(overlap > record$tolerance) > 0.1
}

count_named <- function(server, record) {
  group <- record$group
  is_new <- !duplicated(group + max(group) * as.double(server))
  count <- tabulate(group[is_new])[group]
  if (!is.null(record$start)) {
    # If people waited and yet some never served together, they worked shifts.
    at_once <- most_at_once(record$start, record$end, group)
    waited <- group_max(record$start - record$arrival, group) > record$tolerance
    count <- ifelse(waited, pmin(count, at_once), count)
  }
  check_limit(max(count), most_servers, "The number of servers")
  count
}
