# Who was on duty, and how long they took between customers. Both follow from
# one rule: a server is there through any idle spell shorter than a pause.

# A pause is over this many mean services, or usual changeovers if those are
# longer. Only one exponential service in 20 lasts so long.
pause_services <- 3

# What the services show -------------------------------------------------------

# A changeover that is longer than this share of them is no longer routine.
routine_changeover_share <- 0.95

# A walk counts as no wait only up to this share of a service. A longer one is a
# wait that the check should see.
brief_service_share <- 0.1

# For a ledger with waits, and the `name` of each row's server if that is known:
#   work, changeover, pauses, walk, brief   as R/6-fit-record.R describes them
#   least, most   bounds on the number on duty: each a `time` and a `count`
#   short_handed  the share of the queueing done while a server was away
read_duty <- function(ledger, name) {
  offset <- day_offsets(ledger)
  came <- ledger$time + offset
  start <- came + ledger$wait
  served <- which(!ledger$left)
  rows <- served[order(start[served])]
  turns <- list(
    came = came[rows], start = start[rows],
    end = start[rows] + ledger$service[rows], day = ledger$day[rows],
    count = ledger$count[rows], name = name[rows]
  )
  turns <- add_presence(turns, ledger$blur)
  is_queued <- turns$came < turns$freed - ledger$blur

  latest_start_ahead <- preceding(cummax(start))
  is_alone <- ledger$customer > 1 & came >= latest_start_ahead
  walk <- walk_lengths(ledger$wait[rows][!is_queued & is_alone[rows]])
  # A wait that a free server would also have meant shows nothing of the staff.
  reach <- ledger$blur + walk$longest

  gap <- turns$start - turns$freed
  seen <- which(is_queued & turns$is_relief)
  work <- ledger$service
  work[rows] <- add_changeovers(work[rows], gap, seen)
  changeover <- mean(work - ledger$service, na.rm = TRUE)
  turns$changeover <- max(changeover, 0)
  routine <- stats::quantile(gap[seen], routine_changeover_share)
  routine <- max(routine, 0, na.rm = TRUE)

  ends_pause <- !turns$is_relief & duplicated(turns$day) &
    ledger$wait[rows] > turns$pause
  brief_walk <- min(walk$long, brief_service_share * mean(work[rows]))
  c(duty_bounds(ledger, turns, offset, reach), list(
    work = work, changeover = changeover, pauses = sum(ends_pause),
    walk = walk$usual, brief = ledger$blur + brief_walk,
    short_handed = short_handed_share(turns, reach + routine)
  ))
}

preceding <- function(x) c(-Inf, utils::head(x, -1))

# The days are laid end to end, each with this many times the room that it
# needs. That leaves more than two pauses between them, so that no spell joins
# two.
day_spacing <- 2 + 2 * pause_services

# What to add to each row's times to lay the days so.
day_offsets <- function(ledger) {
  span <- diff(range(ledger$time, ledger$time + ledger$wait))
  span <- span + max(ledger$service, na.rm = TRUE)
  day_spacing * (span + ledger$blur) * (ledger$day - 1)
}

# Fewer waits than this show no walk, so as many zeros are put beside them.
least_walks <- 3

# A long walk is their 90th percentile, and the longest is a few of those. Some
# of these waits were for an absent server, so neither may be over ten medians:
# only one exponential time in a thousand is.
long_walk_share <- 0.9
longest_walk_multiple <- 3
most_walk_medians <- 10

# The `usual`, a `long` and the `longest` walk to a server, from the `waits` of
# people who found one free.
walk_lengths <- function(waits) {
  if (length(waits) < least_walks) {
    waits <- c(waits, numeric(least_walks))
  }
  points <- stats::quantile(waits, c(0.5, long_walk_share), names = FALSE)
  most <- most_walk_medians * points[[1]]
  long <- min(points[[2]], most)
  longest <- min(longest_walk_multiple * long, most)
  list(usual = points[[1]], long = long, longest = longest)
}

# The share of the queueing that was done with fewer servers there than the log
# gives. Each wait's first `routine` part is not queueing.
short_handed_share <- function(turns, routine) {
  queueing <- pmax(turns$freed - turns$came - routine, 0)
  if (sum(queueing) == 0) {
    return(0)
  }
  midway <- turns$came + queueing / 2
  is_short <- most_there(turns, midway) < turns$count
  sum(queueing[is_short]) / sum(queueing)
}

# Rounding can make a service seem to overlap the next, by up to `start_errors`
# times the blur. At most this share of a mean service is put down to that, or
# coarse times would hide servers who did overlap.
most_overlap_share <- 0.05

# Adds to the turns of service, which are in order of their starts:
#   pause      the longest idle spell through which a server is there
#   spells     the stretches for which each server was there
#   present    how many were there at each start
#   busy       how many were surely on duty then
#   freed      the end that left a server free for it
#   is_relief  whether that server had stayed since
add_presence <- function(turns, blur) {
  start <- turns$start
  ends <- sort(turns$end)
  service <- mean(turns$end - start)
  latest_end <- c(-Inf, ends)[findInterval(start + blur, ends) + 1]
  was_waiting <- turns$came < latest_end - blur
  changeover <- stats::median((start - latest_end)[was_waiting])
  turns$pause <- pause_services * max(service, changeover, na.rm = TRUE)

  slack <- min(start_errors * blur, most_overlap_share * service)
  # A service that is shorter than the slack must still take up some time.
  finish <- pmax(turns$end - slack, start + slack / start_errors)
  has_names <- !is.null(turns$name)
  if (has_names) {
    post <- match(turns$name, turns$name)
    posts <- list(post = post, from = start, to = finish)
  } else {
    posts <- busy_levels(start, finish)
  }
  spells <- join_spells(posts, turns$pause)
  spells$to <- spells$to + slack + blur
  turns$spells <- spells

  busy <- count_open(start, start, finish)
  there <- count_open(start, spells$from, spells$to)
  turns$present <- pmin(pmax(there, busy), turns$count)
  if (has_names) {
    # Names show who was only finishing a service after their shift had ended.
    busy <- count_open(start, spells$from, spells$last)
  }
  turns$busy <- pmin(busy, turns$count)

  # With k servers there, the n-th start had to wait for the (n - k)-th end.
  needed_end <- seq_along(start) - turns$present
  is_same_day <- needed_end >= match(turns$day, turns$day)
  turns$freed <- ifelse(is_same_day, ends[pmax(needed_end, 1)], -Inf)
  there_before <- count_open(turns$freed, spells$from, spells$to)
  turns$is_relief <- start - turns$freed <= turns$pause &
    there_before >= turns$present
  turns
}

# Without names, "the k-th server" is at work whenever k or more are.
busy_levels <- function(start, end) {
  time <- c(end, start)
  change <- rep(c(-1, 1), each = length(start))
  sorted <- order(time)
  time <- time[sorted]
  change <- change[sorted]
  busy_after <- cumsum(change)
  is_start <- change == 1
  rises <- order(busy_after[is_start])
  falls <- order(busy_after[!is_start])
  list(
    post = busy_after[is_start][rises], from = time[is_start][rises],
    to = time[!is_start][falls]
  )
}

# Joins each post's times at work across any gap up to a `pause`. A spell runs
# `from` its first start `to` its last end, and has its `last` start.
join_spells <- function(posts, pause) {
  posts <- lapply(posts, `[`, order(posts$post, posts$from))
  to <- stats::ave(posts$to, posts$post, FUN = cummax)
  idle <- posts$from - preceding(to)
  is_first <- !duplicated(posts$post) | idle > pause
  is_last <- c(is_first[-1], TRUE)
  list(
    post = posts$post[is_first], from = posts$from[is_first],
    last = posts$from[is_last], to = to[is_last]
  )
}

# Changeovers that were seen stand in for the rest if there are this many, which
# gives their mean to about a third, or if they are this share of a short log.
enough_changeovers <- 10
enough_changeover_share <- 1 / 3

# A changeover shows only when someone is waiting, so those that were `seen`
# stand in for the rest. If too few were seen, the rest are zero.
add_changeovers <- function(service, gap, seen) {
  enough <- min(enough_changeovers, enough_changeover_share * length(service))
  stand_ins <- if (length(seen) >= enough) gap[seen] else 0
  changeover <- rep_len(stand_ins, length(service))
  changeover[seen - 1] <- gap[seen]
  changeover[abs(changeover) < time_precision * mean(service)] <- 0
  # Rounding makes some changeovers negative, but none may undo a service.
  pmax(service + changeover, service / 2)
}

# The most servers who can have been there at each `time`. A changeover that no
# service follows does not show, so each end is given room for one, and the end
# of a spell for a long one.
most_there <- function(turns, time) {
  spells <- turns$spells
  pmax(
    count_open(time, spells$from, spells$to + 2 * turns$changeover),
    count_open(time, turns$start, turns$end + turns$changeover)
  )
}

# Each start shows that at least so many were on duty. Anyone who is kept
# waiting, once the day has opened, shows that no more were than were there.
duty_bounds <- function(ledger, turns, offset, reach) {
  rows <- which(ledger$wait > reach)
  if (all(ledger$wait <= ledger$blur)) {
    # Where nobody can wait, only those who are turned away show it.
    rows <- which(ledger$left)
  }
  came <- (ledger$time + offset)[rows]
  wait <- pmax(ledger$wait[rows] - ledger$blur, 0)
  # Each wait gives a bound at both of its ends.
  time <- c(came + pmin(reach, wait), came + wait)
  rows <- c(rows, rows)
  opens <- turns$start[match(ledger$day[rows], turns$day)]
  if (!is.null(ledger$whole_day)) {
    # Until then, servers may be busy with the day before's customers.
    opens <- opens + turns$pause
  }
  while_open <- which(time > opens)
  time <- time[while_open]
  rows <- rows[while_open]
  most <- list(time = time - offset[rows], count = most_there(turns, time))
  starts <- turns$start - offset[match(turns$day, ledger$day)]
  if (!is.null(turns$name)) {
    most$time <- c(most$time, starts)
    most$count <- c(most$count, most_named(turns, starts))
  }
  list(least = list(time = starts, count = turns$busy), most = most)
}

# Names are counted at this many times of day: every five minutes, or oftener.
name_count_times <- 300

# At each of the `starts`, the most who were at work near that time on any day,
# counting each from their first service to their last.
most_named <- function(turns, starts) {
  own <- own_number(turns$day, turns$name)
  is_first <- !duplicated(own)
  last_end <- group_max(starts + turns$end - turns$start, own)
  from <- starts[is_first] - turns$pause
  to <- last_end[is_first] + turns$pause
  grid <- seq(min(starts), max(starts), length.out = name_count_times)
  days <- split(seq_along(from), turns$day[is_first])
  by_day <- lapply(days, function(rows) count_open(grid, from[rows], to[rows]))
  most <- Reduce(pmax, by_day)
  cell <- findInterval(starts, grid)
  pmax(most[cell], most[pmin(cell + 1, name_count_times)])
}

# The servers that fit the bounds ----------------------------------------------

# The staff can change at about this many times: each minute of a whole day.
staff_cells <- 1500

# A change of staff must mend more broken bounds than this. One slip in a log
# can break two, at the two ends of a wait.
least_change_price <- 3

# One server's pause breaks the upper bounds of everyone who waits through it.
# In made-up logs, the changes that followed pauses gained up to about this many
# times their price.
bounds_per_pause <- 8

# The number of servers that breaks the bounds least or, if it `may_change`,
# the server profile.
fit_staff <- function(ledger, may_change) {
  if (is.null(ledger$least)) {
    return(ledger$servers)
  }
  times <- range(ledger$time, ledger$least$time, ledger$most$time)
  if (may_change && diff(times) > 0) {
    grid <- round_grid(ledger, times, staff_cells)
  } else {
    grid <- times + c(-1, 1)
  }
  broken <- broken_bounds(ledger, grid)
  costs <- broken$least + broken$most
  # The price grows with the noise in the bounds that nothing could meet, as
  # when days differ, so that the profile does not follow it.
  unavoidable <- sum(apply(costs, 1, min))
  price <- least_change_price + sqrt(unavoidable)
  servers <- cheapest_staff(ledger, grid, costs, price)

  # True shifts leave next to no bounds broken. If many are, and most changes go
  # once pauses are allowed for, then those changes only followed the pauses.
  still_broken <- sum(costs[cbind(seq_along(servers), servers + 1)])
  if (still_broken > price) {
    lenient <- broken$least + broken$most / bounds_per_pause
    steadier <- cheapest_staff(ledger, grid, lenient, price)
    if (2 * count_changes(steadier) < count_changes(servers)) {
      servers <- steadier
    }
  }
  if (count_changes(servers) == 0) {
    return(servers[[1]])
  }
  firsts <- c(1, which(diff(servers) != 0) + 1)
  server_profile(servers[firsts], grid[c(firsts, length(grid))])
}

count_changes <- function(servers) sum(diff(servers) != 0)

# Nobody at all on duty is only a pause, unless it comes back on this many days.
# On two it could be chance.
least_days_for_closure <- 3

# Far too small to outweigh a bound, this only settles ties.
tie_cost <- 1e-7

# The number on duty in each cell of the grid, at this `price` for a change.
cheapest_staff <- function(ledger, grid, costs, price) {
  levels <- seq_len(ncol(costs)) - 1
  nobody <- levels == 0
  costs[c(1, nrow(costs)), nobody] <- Inf
  if (count_days(ledger) < least_days_for_closure) {
    costs[, nobody] <- Inf
  }
  # The log's own number wins a tie, and to start with another is half a change.
  costs <- costs + tie_cost * abs(levels[col(costs)] - ledger$servers)
  is_other <- levels != ledger$servers
  costs[1, is_other] <- costs[1, is_other] + price / 2
  # A change costs as little as half at a round time.
  prices <- price * (1 - roundness(ledger, grid) / 2)
  levels[cheapest_levels(costs, prices)]
}

# A time that is within this share of the blur below an edge of the grid is on
# it, but for the error of adding a wait to an arrival.
edge_blur_share <- 1e-3

# The squared distances by which each number of servers breaks the bounds, so
# that where days differ the best is their mean. Each of `most` and `least` has
# a row for each cell of the grid, and a column for each number from 0.
broken_bounds <- function(ledger, grid) {
  top <- max(ledger$count)
  levels <- 0:top
  cells <- length(grid) - 1
  # For each level, the sum of its squared distances from the counts below it.
  squares_from_below <- function(time, count) {
    nudged <- time + edge_blur_share * ledger$blur
    cell <- findInterval(nudged, grid, all.inside = TRUE)
    slot <- length(levels) * (cell - 1) + count + 1
    tally <- matrix(tabulate(slot, length(levels) * cells), ncol = cells)
    t(apply(tally, 2, function(at_level) {
      below <- cumsum(at_level) - at_level
      distances <- cumsum(below)
      # From one level to the next, d^2 grows by d + (d + 1).
      2 * cumsum(distances) - distances
    }))
  }
  most <- squares_from_below(ledger$most$time, pmin(ledger$most$count, top))
  # Counted down from the top, a lower bound is an upper one.
  least <- squares_from_below(ledger$least$time, top - ledger$least$count)
  list(most = most, least = least[, rev(seq_along(levels)), drop = FALSE])
}

# Shifts change at multiples of these: minutes, if the log has times of day.
round_shift_steps <- c(0.25, 0.5, 1, 5, 10, 15, 30, 60)

# The share of those steps of which each time of the grid is a multiple.
roundness <- function(ledger, grid) {
  if (has_time_of_day(ledger)) {
    grid <- to_minutes(grid, ledger$unit)
  }
  multiples <- outer(grid, round_shift_steps, "/")
  rowMeans(abs(multiples - round(multiples)) < grid_precision)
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
    later <- levels[[row + 1]]
    if (totals[row, later] <= min(totals[row, ]) + prices[[row + 1]]) {
      levels[[row]] <- later
    }
  }
  levels
}

# The shares of the bounds that `servers`, a number or a profile, breaks by
# being too few and by being too many.
staff_misfit <- function(ledger, servers) {
  on_duty_at <- function(time) {
    if (!is_staff(servers)) {
      return(servers)
    }
    servers$servers[findInterval(time, servers$breaks, all.inside = TRUE)]
  }
  few <- sum(ledger$least$count > on_duty_at(ledger$least$time))
  many <- sum(ledger$most$count < on_duty_at(ledger$most$time))
  c(few = few, many = many) / length(ledger$day)
}
