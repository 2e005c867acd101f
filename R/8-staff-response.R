# How a plan's margins respond to its servers, and the changes that suggests.

# A server's effect is forgotten within about this many relaxation times.
remembered_relaxations <- 4

# That time in mean services. A desk with few servers to spare takes longer to
# clear a line, unless people leave it.
relaxation_services <- function(search) {
  work <- period_work(search$model)
  spare <- stats::median(((search$erlang - work) / sqrt(work))[work > 0])
  patience <- mean_patience(search$model) / spec_mean(search$model$service[[1]])
  max(min(1 / spare^2, patience), 1)
}

# More slots than this are never changed one by one, whatever the memory.
longest_stride <- 16

# Distances, in standard deviations of the number who are busy. A slope is
# measured over a `step`, and is `held` to be true up to the longer distance.
slope_spans <- c(step = 0.25, held = 1)

slope_servers <- function(servers, span) {
  pmax(round(slope_spans[[span]] * sqrt(servers)), 1)
}

# How each score changes for a server in each slot, over a step up, or down if
# `sign` is -1.
score_slopes <- function(search, servers, sign) {
  steps <- sign * slope_servers(servers, "step")
  if (search$by_period) {
    return(period_slopes(search, servers, steps, scale = as_scores))
  }
  shares <- period_shares(search$model$profile)
  days <- diag(length(search$targets)) %x% t(shares)
  as_scores(search, days %*% period_slopes(search, servers, steps))
}

# The same for each period's margins on some `scale`, with the slots changed in
# `groups` by `steps`. A server's effect is soon forgotten, so groups that are
# far enough apart are changed together, and each period's change is put down to
# the last one that can reach it.
period_slopes <- function(search, servers, steps, groups = seq_along(servers),
                          scale = function(search, margins) margins) {
  profile <- search$model$profile
  from <- search$roster$breaks[which(!duplicated(groups))]
  service <- spec_mean(search$model$service[[1]]) * max(profile$service_scale)
  # A server also helps those who came a little before, and are still waiting.
  waited_share <- 1 / 4
  ahead <- max(search$targets$service_level$at, 0) + waited_share * service
  memory <- remembered_relaxations * relaxation_services(search) * service +
    ahead + max(diff(profile$breaks))
  stride <- slot_stride(from, memory)
  margins <- function(servers) {
    scale(search, plan_margins(search, servers, by_period = TRUE))
  }
  reserve_servers(search, servers + max(steps, 0))
  base <- margins(servers)
  slopes <- matrix(0, length(base), length(from))
  for (first in seq_len(stride)) {
    changed <- seq(first, length(from), stride)
    moved <- servers + (steps * (seq_along(from) %in% changed))[groups]
    moved <- pmin(pmax(moved, search$roster$fewest), most_servers)
    latest <- findInterval(profile$breaks[-1] + ahead, from[changed])
    # A repeating day's first periods follow its last.
    latest[latest == 0] <- if (profile$repeats) length(changed) else 1
    slopes[cbind(seq_along(base), changed[latest])] <- margins(moved) - base
  }
  t(t(slopes) / steps)
}

# How far apart to take the slots that begin `from` these times.
slot_stride <- function(from, memory) {
  reached <- findInterval(from + memory, from) - seq_along(from)
  stride <- min(max(reached) + 2, longest_stride)
  if (length(from) <= 2 * stride) length(from) else stride
}

# Sets the search's `response` near these `servers`, unless the one that it has
# still holds: the slopes `up` and `down`, and how far they are `held`.
measure_response <- function(search, servers) {
  known <- search$response
  # A day's score bends, so its slopes hold only where they were measured.
  held <- if (search$by_period) known$held else 0
  if (is.null(known) || any(abs(servers - known$servers) > held)) {
    up <- pmax(score_slopes(search, servers, 1), 0)
    # A large desk's scores are straight, so one side will do.
    steps <- slope_servers(servers, "step")
    is_straight <- search$by_period && stats::median(steps) > 1
    down <- if (is_straight) up else score_slopes(search, servers, -1)
    search$response <- list(
      servers = servers, up = up, down = pmax(down, up),
      held = slope_servers(servers, if (search$by_period) "held" else "step")
    )
  }
}

# What the response says that each column of `moves` would add to the scores.
move_effects <- function(search, plan, moves) {
  change <- on_duty(search$roster, plan + moves) - on_duty(search$roster, plan)
  change <- matrix(change, length(search$roster$fewest))
  search$response$up %*% pmax(change, 0) +
    search$response$down %*% pmin(change, 0)
}

# No more exchanges than this are weighed at once, the greatest savings first.
most_weighed_exchanges <- 2000

# The moves that drop one or two shifts, add at most one, and save. Each is a
# column of changes to the plan, and the greatest saving comes first. They must
# keep the `scores`, taking an addition at its best and a drop at its mildest.
saving_moves <- function(search, plan, scores, can_add = TRUE) {
  roster <- search$roster
  kinds <- seq_along(plan)
  # The slopes down are the steeper, so this errs on the hopeful side.
  gains <- roster$present * search$response$down %*% roster$covers
  losses <- roster$present * search$response$up %*% roster$covers
  # Kind 0 stands for no shift.
  found <- lapply(c(0, kinds[can_add & plan < roster$most]), function(added) {
    spare <- scores + if (added > 0) gains[, added] else 0
    can_go <- colSums(losses > spare) == 0 & plan > roster$least
    can_go <- setdiff(which(can_go), added)
    pairs <- lapply(can_go, function(first) {
      others <- can_go[can_go >= first & added > 0]
      is_over <- losses[, others, drop = FALSE] > spare - losses[, first]
      rbind(added, first, c(0, others[colSums(is_over) == 0]))
    })
    do.call(cbind, pairs)
  })
  found <- do.call(cbind, c(list(matrix(0, 3, 0)), found))
  saving <- drop(c(-1, 1, 1) %*% matrix(c(0, roster$cost)[found + 1], 3))
  ranked <- order(-saving)[seq_len(sum(saving > 0))]
  found <- found[, utils::head(ranked, most_weighed_exchanges), drop = FALSE]
  count <- function(row) outer(kinds, found[row, ], "==")
  moves <- count(1) - count(2) - count(3)
  moves[, colSums(plan + moves < roster$least) == 0, drop = FALSE]
}
