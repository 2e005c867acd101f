# Who was on duty, and how long they took between customers. Both follow from
# one rule: a server is there through any idle spell shorter than a pause.

# What the services show -------------------------------------------------------

# For a record with waits, and the `name` of each row's server if that is known:
#   work, changeover, pauses, walk, brief   as R/6-fit-record.R describes them
#   least, most   bounds on the number on duty: each a `time` and a `count`
#   short_handed  the share of the queueing done while a server was away
read_duty <- function(record, name) {
  # The days are laid end to end, too far apart for any spell to join two.
  span <- diff(range(record$time, record$time + record$wait)) +
    max(record$service, na.rm = TRUE)
  offset <- 8 * (span + record$blur) * (record$day - 1)
  came <- record$time + offset
  rows <- which(!record$left)
  rows <- rows[order((came + record$wait)[rows])]
  turns <- list(
    came = came[rows], start = (came + record$wait)[rows],
    end = (came + record$wait + record$service)[rows], day = record$day[rows],
    count = record$count[rows], name = name[rows]
  )
  turns <- add_presence(turns, record$blur)
  gap <- turns$start - turns$freed
  is_queued <- turns$came < turns$freed - record$blur
  is_alone <- record$customer > 1 &
    came >= c(-Inf, utils::head(cummax(came + record$wait), -1))
  walks <- record$wait[rows][!is_queued & is_alone[rows]]
  walks <- stats::quantile(c(walks, if (length(walks) < 3) 0 * 1:3), 5:9 / 10)
  walk <- min(10 * walks[[1]], walks[[5]])
  # A wait that a free server would also have meant shows nothing of the staff.
  reach <- record$blur + min(10 * walks[[1]], 3 * walk)
  seen <- which(is_queued & turns$is_relief)
  work <- record$service
  work[rows] <- add_changeovers(work[rows], gap, seen)
  usual <- reach + max(stats::quantile(gap[seen], 0.95), 0, na.rm = TRUE)
  queueing <- pmax(turns$freed - turns$came - usual, 0)
  changeover <- mean(work - record$service, na.rm = TRUE)
  turns$changeover <- max(changeover, 0)
  is_short <- most_there(turns, turns$came + queueing / 2) < turns$count
  c(duty_bounds(record, turns, offset, reach), list(
    work = work, changeover = changeover,
    pauses = sum(
      !turns$is_relief & duplicated(turns$day) & record$wait[rows] > turns$pause
    ),
    walk = walks[[1]],
    brief = record$blur + min(walk, mean(work[rows]) / 10),
    short_handed = sum(queueing[is_short]) / max(sum(queueing), 1e-300)
  ))
}

# Adds to the turns of service, which are in order of their starts:
#   spells     the stretches for which each server was there
#   present    how many were there at each start
#   busy       how many were surely on duty then
#   freed      the end that left a server free for it
#   is_relief  whether that server had stayed since
add_presence <- function(turns, blur) {
  start <- turns$start
  ends <- sort(turns$end)
  service <- mean(turns$end - start)
  latest <- c(-Inf, ends)[findInterval(start + blur, ends) + 1]
  usual <- stats::median((start - latest)[turns$came < latest - blur])
  turns$pause <- 3 * max(service, usual, na.rm = TRUE)
  # Rounding can make a service seem to overlap the next.
  slack <- min(4 * blur, service / 20)
  finish <- pmax(turns$end - slack, start + slack / 4)
  posts <- if (is.null(turns$name)) {
    busy_levels(start, finish)
  } else {
    list(post = match(turns$name, turns$name), from = start, to = finish)
  }
  spells <- join_spells(posts, turns$pause)
  spells$to <- spells$to + slack + blur
  turns$spells <- spells
  busy <- count_open(start, start, finish)
  there <- count_open(start, spells$from, spells$to)
  turns$present <- pmin(pmax(there, busy), turns$count)
  # Names show who was only finishing a service after their shift had ended.
  if (!is.null(turns$name)) busy <- count_open(start, spells$from, spells$last)
  turns$busy <- pmin(busy, turns$count)
  before <- seq_along(start) - turns$present
  is_same_day <- before >= match(turns$day, turns$day)
  turns$freed <- ifelse(is_same_day, ends[pmax(before, 1)], -Inf)
  turns$is_relief <- start - turns$freed <= turns$pause &
    count_open(turns$freed, spells$from, spells$to) >= turns$present
  turns
}

# Without names, "the k-th server" is at work whenever k or more are.
busy_levels <- function(start, end) {
  is_start <- rep(c(FALSE, TRUE), each = length(start))
  time <- c(end, start)
  sorted <- order(time)
  is_start <- is_start[sorted]
  time <- time[sorted]
  level <- cumsum(2 * is_start - 1) + !is_start
  rises <- order(level[is_start])
  list(
    post = level[is_start][rises], from = time[is_start][rises],
    to = time[!is_start][order(level[!is_start])]
  )
}

# Joins each post's times at work across any gap up to a `pause`. A spell runs
# `from` its first start `to` its last end, and has its `last` start.
join_spells <- function(posts, pause) {
  posts <- lapply(posts, `[`, order(posts$post, posts$from))
  to <- stats::ave(posts$to, posts$post, FUN = cummax)
  is_first <- !duplicated(posts$post) |
    posts$from - c(-Inf, utils::head(to, -1)) > pause
  is_last <- c(is_first[-1], TRUE)
  list(
    post = posts$post[is_first], from = posts$from[is_first],
    last = posts$from[is_last], to = to[is_last]
  )
}

# A changeover shows only when someone is waiting, so those that were `seen`
# stand in for the rest. If too few were seen, the rest are zero.
add_changeovers <- function(service, gap, seen) {
  is_enough <- length(seen) >= min(10, length(service) / 3)
  changeover <- rep_len(if (is_enough) gap[seen] else 0, length(service))
  changeover[seen - 1] <- gap[seen]
  changeover[abs(changeover) < 1e-7 * mean(service)] <- 0
  pmax(service + changeover, service / 2)
}

# The most servers who can have been there at each `time`. A changeover that no
# service follows does not show, so each end is given room for one.
most_there <- function(turns, time) {
  pmax(
    count_open(time, turns$spells$from, turns$spells$to + 2 * turns$changeover),
    count_open(time, turns$start, turns$end + turns$changeover)
  )
}

# Each start shows that at least so many were on duty. Anyone who is kept
# waiting, once the day has opened, shows that no more were than were there.
duty_bounds <- function(record, turns, offset, reach) {
  rows <- which(record$wait > reach)
  # Where nobody can wait, only those who are turned away show it.
  if (all(record$wait <= record$blur)) rows <- which(record$left)
  came <- (record$time + offset)[rows]
  wait <- pmax(record$wait[rows] - record$blur, 0)
  time <- c(came + pmin(reach, wait), came + wait)
  rows <- c(rows, rows)
  is_open <- time > turns$start[match(record$day[rows], turns$day)]
  time <- time[which(is_open)]
  rows <- rows[which(is_open)]
  starts <- turns$start - offset[match(turns$day, record$day)]
  most <- list(
    time = time - offset[rows], count = most_there(turns, time),
    day = record$day[rows]
  )
  if (!is.null(turns$name)) {
    most <- Map(c, most, list(starts, most_named(turns, starts), turns$day))
  }
  least <- list(time = starts, count = turns$busy, day = turns$day)
  list(least = least, most = most)
}

# At each of the `starts`, the most who were at work near that time on any day,
# counting each from their first service to their last.
most_named <- function(turns, starts) {
  own <- own_number(turns$day, turns$name)
  is_first <- !duplicated(own)
  from <- starts[is_first] - turns$pause
  to <- group_max(starts + turns$end - turns$start, own)[is_first] + turns$pause
  grid <- seq(min(starts), max(starts), length.out = 300)
  days <- split(seq_along(from), turns$day[is_first])
  most <- Reduce(pmax, lapply(days, function(rows) {
    count_open(grid, from[rows], to[rows])
  }))
  cell <- findInterval(starts, grid)
  pmax(most[cell], most[pmin(cell + 1, 300)])
}

# The servers that fit the bounds ----------------------------------------------

# The number of servers that breaks the bounds least or, if it `may_change`,
# the server profile. Each change has a price, and so has a number that is not
# the log's own. The price grows with the bounds that nothing could meet, as
# when days differ, so that the profile does not follow their noise.
fit_staff <- function(record, may_change) {
  if (is.null(record$least)) {
    return(record$servers)
  }
  times <- range(record$time, record$least$time, record$most$time)
  grid <- if (may_change && diff(times) > 0) {
    round_grid(record, times, 1500)
  } else {
    times + c(-1, 1)
  }
  broken <- broken_bounds(record, grid)
  costs <- broken$least + broken$most
  price <- 3 + sqrt(sum(apply(costs, 1, min)))
  servers <- cheapest_staff(record, grid, costs, price)
  # True shifts leave next to no bounds broken. If many are, and most changes go
  # once pauses are allowed for, then those changes only followed the pauses.
  still_broken <- sum(costs[cbind(seq_along(servers), servers + 1)])
  if (still_broken > price) {
    lenient <- broken$least + broken$most / bounds_per_pause
    steadier <- cheapest_staff(record, grid, lenient, price)
    if (2 * count_changes(steadier) < count_changes(servers)) {
      servers <- steadier
    }
  }
  changes <- which(diff(servers) != 0) + 1
  if (length(changes) == 0) {
    return(servers[[1]])
  }
  server_profile(servers[c(1, changes)], grid[c(1, changes, length(grid))])
}

# The number on duty in each cell of the grid, at this `price` for a change.
cheapest_staff <- function(record, grid, costs, price) {
  levels <- seq_len(ncol(costs)) - 1
  # Nobody at all on duty is only a pause, unless it comes back each day.
  costs[if (count_days(record) < 3) TRUE else c(1, nrow(costs)), 1] <- Inf
  costs <- costs + 1e-7 * abs(levels[col(costs)] - record$servers)
  costs[1, ] <- costs[1, ] + price / 2 * (levels != record$servers)
  levels[cheapest_levels(costs, price * (1 - roundness(record, grid) / 2))]
}

# One server's pause breaks the upper bounds of everyone who waits through it.
# In made-up logs, the changes that followed pauses gained up to about this many
# times their price.
bounds_per_pause <- 8

count_changes <- function(servers) sum(diff(servers) != 0)

# The squared distances by which each number of servers breaks the bounds, so
# that where days differ the best is their mean. Each of `most` and `least`
# has a row for each cell of the grid, and a column for each number from 0.
broken_bounds <- function(record, grid) {
  levels <- max(record$count) + 1
  cells <- length(grid) - 1
  # The sums of squares from the counts below each column.
  from_below <- function(time, count) {
    cell <- findInterval(time + record$blur / 1e3, grid, all.inside = TRUE)
    tally <- tabulate(count + 1 + levels * (cell - 1), levels * cells)
    t(apply(matrix(tally, levels), 2, function(x) {
      distances <- cumsum(cumsum(x) - x)
      2 * cumsum(distances) - distances
    }))
  }
  most <- from_below(record$most$time, pmin(record$most$count, levels - 1))
  least <- from_below(record$least$time, levels - 1 - record$least$count)
  list(most = most, least = least[, levels:1, drop = FALSE])
}

# From 0 to 1, how likely a time of the grid is for a change of shift.
roundness <- function(record, grid) {
  if (is_clock_time(record)) grid <- grid * seconds_per[[record$unit]] / 60
  steps <- c(0.25, 0.5, 1, 5, 10, 15, 30, 60)
  rowMeans(abs((outer(grid, steps, "/") + 0.5) %% 1 - 0.5) < 1e-6)
}

# The column for each row with the least total cost, where a change before a row
# has that row's price. This is Viterbi's algorithm.
cheapest_levels <- function(costs, prices) {
  totals <- costs
  for (row in seq_len(nrow(costs))[-1]) {
    last <- totals[row - 1, ]
    totals[row, ] <- costs[row, ] + pmin(last, min(last) + prices[[row]])
  }
  levels <- max.col(-totals, "first")
  for (row in rev(seq_len(nrow(costs) - 1))) {
    own <- levels[[row + 1]]
    if (totals[row, own] <= min(totals[row, ]) + prices[[row + 1]]) {
      levels[[row]] <- own
    }
  }
  levels
}

# The shares of the bounds that `servers`, a number or a profile, breaks by
# being too few and by being too many.
staff_misfit <- function(record, servers) {
  at <- function(time) {
    if (!is_staff(servers)) {
      return(servers)
    }
    servers$servers[findInterval(time, servers$breaks, all.inside = TRUE)]
  }
  c(
    few = sum(record$least$count > at(record$least$time)),
    many = sum(record$most$count < at(record$most$time))
  ) / length(record$day)
}
