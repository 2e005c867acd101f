# Reads a log's column of servers, which either counts them or names them.

# The largest of `x` in each row's group.
group_max <- function(x, group) {
  sorted <- order(x)
  most <- numeric(max(group))
  most[group[sorted]] <- x[sorted]
  most[group]
}

# How many of the spans hold each `time`, their ends included.
count_open <- function(time, from, to) {
  findInterval(time, sort(from)) -
    findInterval(time, sort(to), left.open = TRUE)
}

# The most services under way at once in each row's group.
most_at_once <- function(start, end, group) {
  change <- rep(c(-1, 1), each = length(start))
  groups <- c(group, group)
  sorted <- order(groups, c(pmax(end, start), start))
  busy <- group_max(cumsum(change[sorted]), groups[sorted])
  pmax(busy[match(group, groups[sorted])], 1)
}

# The `label` of the one who served, if the column names them. Otherwise each
# row's `count` of servers, and the number `on_duty` if that changes in a group.
# `label` has the cells as read, and `record` is as read_record() has it so far.
read_servers <- function(column, label, record) {
  group <- record$group
  count <- if (is_plain_number(label)) as.double(label) else NULL
  if (!is.null(count) && all(count == count[match(group, group)])) {
    refuse_cells(
      column, !count %in% seq_len(most_servers),
      paste("is not a number of servers from 1 to", most_servers)
    )
    return(read_steady_numbers(column, label, record))
  }
  if (is_staffing(count, record)) {
    inform_queuegrad(
      "Took column {.field {column$name}} for the number of servers on duty."
    )
    return(list(count = group_max(count, group), on_duty = as.integer(count)))
  }
  if (!is.null(count)) {
    inform_queuegrad(
      "Took column {.field {column$name}} for the name of who served."
    )
  }
  list(label = label)
}

# A number that stays the same through each group may count its servers, or name
# its one desk. It names one if people queued, and no two were ever served at
# once.
read_steady_numbers <- function(column, label, record) {
  is_name <- !is.null(record$start) &&
    max(most_at_once(record$start, record$end, record$group)) == 1 &&
    any((record$wait > record$tolerance)[label > 1])
  if (any(label > 1)) {
    took <- "Took column {.field {column$name}}
             ({describe_value(sort(unique(label)))}) for"
    inform_queuegrad(if (is_name) {
      c(
        paste(took, "the name of each group's one server, since no two services
                     overlap."),
        i = "If it counts the servers, give their number as {.arg servers}."
      )
    } else {
      c(
        paste(took, "each group's number of servers."),
        i = "If it names a desk with one server, give {.code servers = 1}."
      )
    })
  }
  if (is_name) list(label = label) else list(count = label)
}

# A count of servers stays the same for a mean `run` of so many rows. A name
# changes between customers and never serves two at once, but for slips in this
# `overlap_share` of the rows.
staffing_signs <- c(run = 10, overlap_share = 0.1)

# Tells counts of servers from numbers that name them.
is_staffing <- function(count, record) {
  if (is.null(count) || !all(count %in% seq_len(most_servers))) {
    return(FALSE)
  }
  if (is.null(record$start)) {
    runs <- rle(count[order(record$group, record$arrival)])$lengths
    return(mean(runs) >= staffing_signs[["run"]])
  }
  own <- own_number(record$group, count)
  sorted <- order(own, record$start, record$end)
  overlap <- engine_overlaps(
    record$start[sorted], record$end[sorted], !duplicated(own[sorted])
  )
  mean(overlap > record$tolerance) > staffing_signs[["overlap_share"]]
}

# A number for each named server in each group.
own_number <- function(group, name) {
  data.table::frankv(list(group, match(name, name)), ties.method = "dense")
}

# Sets the count of `servers` from their names, and with no starts any change in
# the number `on_duty`.
count_named <- function(record) {
  group <- record$group
  if (is.null(record$start)) {
    on_duty <- named_on_duty(record)
    count <- group_max(on_duty, group)
    if (any(on_duty < count)) record$on_duty <- on_duty
  } else {
    own <- own_number(group, record$served_by)
    count <- tabulate(group[!duplicated(own)])[group]
    # If people waited and yet some never served together, they worked shifts.
    at_once <- most_at_once(record$start, record$end, group)
    waited <- group_max(record$start - record$arrival, group) > record$tolerance
    count <- ifelse(waited, pmin(count, at_once), count)
  }
  check_limit(max(count), most_servers, "The number of servers")
  record$servers <- as.integer(count)
  record
}

# The size of each test that a named server was away, so that one who was there
# is seldom taken off duty.
away_level <- 1e-4

# A handover leaves a few rows between one's last customer and the next's first.
# A running median over so many rows a server, each way, smooths that out.
handover_rows <- 5

# How many were on duty for each row. A server is there from the start of the
# group and until its end, unless they miss more customers there than chance
# explains, in that group or over all their groups.
named_on_duty <- function(record) {
  sorted <- order(record$group, record$arrival)
  group <- record$group[sorted]
  own <- own_number(record$group, record$served_by)[sorted]
  numbers <- seq_len(max(own))
  first <- match(numbers, own)
  last <- length(own) + 1 - match(numbers, rev(own))
  opens <- match(group, group)[first]
  closes <- opens + tabulate(group)[group[first]] - 1
  name <- record$served_by[sorted][first]
  days <- stats::ave(first, name, FUN = length)
  is_away <- function(missed) {
    # Minus the log of the chance. It is exponential for one who was there.
    surprise <- (tabulate(own) - 1) * log1p(missed / (last - first + 1))
    usual <- stats::ave(surprise, name)
    surprise > -log(away_level) |
      usual > 1 + stats::qgamma(1 - away_level, days, days)
  }
  from <- ifelse(is_away(first - opens), first, opens)
  to <- ifelse(is_away(closes - last), last, closes)
  there <- count_open(seq_along(own), from, to)
  there <- stats::ave(there, group, FUN = function(x) {
    half <- min(handover_rows * max(x), (length(x) - 1) %/% 2)
    stats::runmed(x, 2 * half + 1, endrule = "constant")
  })
  as.integer(there)[order(sorted)]
}
