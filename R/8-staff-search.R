# The search for the cheapest plan. docs/desks.md describes it, and what it
# proves. R/8-staff-judge.R has the fields of a `search`.

# A cut takes the scores to be linear in the servers, and solves for the
# cheapest plan. Cuts seldom gain after the second round, and never after so
# many.
most_cut_rounds <- 6

# Sets the `best` plan, and `is_proved` if no cheaper one meets the targets.
search_plans <- function(search) {
  plan <- cover_needs(search$roster, search$usual)
  try_plan(search, plan)
  seen <- list()
  for (round in seq_len(most_cut_rounds)) {
    seen <- c(seen, list(plan))
    before <- best_cost(search)
    plan <- cut_plan(search, plan)
    has_stalled <- round > 1 && best_cost(search) >= before
    if (has_stalled || list(plan) %in% seen) break
  }
  polish_plan(search)
  if (search$method == "exact") {
    search$is_proved <- search_boxes(search) && !search$has_skipped
    trim_plan(search)
  } else {
    # Forecasts from a precise run of this plan are the best of all.
    verify_plan(search, attempts = 1)
    polish_plan(search)
    verify_plan(search)
  }
}

# Forecasts are seldom wrong twice running.
most_verifications <- 8

# Judges the best plan by more than a forecast, and mends it if it misses. After
# so many `attempts`, the mended plan is left unverified.
verify_plan <- function(search, attempts = most_verifications) {
  for (attempt in seq_len(attempts)) {
    plan <- search$best
    if (all(sure_margins(search, on_duty(search$roster, plan)) >= 0)) {
      search$verified <- plan
      return()
    }
    search$best <- search$verified
    repair_plan(search, plan)
  }
}

# The plan that the responses near this one suggest, mended.
cut_plan <- function(search, plan) {
  servers <- on_duty(search$roster, plan)
  measure_response(search, servers)
  scores <- likely_scores(search, servers)
  proposed <- step_by_cuts(
    search$roster, servers, scores, search$response, search$usual
  )
  repair_plan(search, foreseen_plan(search, proposed %||% plan))
}

# The plan after all the savings that the response foresees, none of them tried.
foreseen_plan <- function(search, plan) {
  servers <- on_duty(search$roster, plan)
  scores <- likely_scores(search, servers)
  # A flat score would let any number go.
  fewest <- pmax(servers - slope_servers(servers, "step"), search$roster$fewest)
  can_add <- FALSE
  repeat {
    # A score that is short must only not fall further.
    moves <- saving_moves(search, plan, pmax(scores, 0), can_add)
    effects <- move_effects(search, plan, moves)
    before <- plan
    for (i in seq_len(ncol(moves))) {
      after <- scores + effects[, i]
      is_kept <- all(after >= 0 | after >= scores)
      if (is_kept && is_allowed(search$roster, plan + moves[, i], fewest)) {
        plan <- plan + moves[, i]
        scores <- after
      }
    }
    if (identical(plan, before) && can_add) {
      return(plan)
    }
    # Exchanges are many, and so wait until nothing can simply be dropped.
    can_add <- identical(plan, before)
  }
}

is_allowed <- function(roster, plan, fewest = roster$fewest) {
  all(plan >= roster$least & plan <= roster$most) &&
    all(on_duty(roster, plan) >= fewest)
}

# Mending gives up after so many additions, and measures the slopes afresh after
# every several.
most_repairs <- 60
repairs_per_slope <- 8

# Adds to a plan until it meets its targets. Each addition is the one that mends
# the most for its cost.
repair_plan <- function(search, plan) {
  roster <- search$roster
  slopes <- search$response$up
  plan <- with_closer(roster, plan)
  for (round in seq_len(most_repairs)) {
    if (try_plan(search, plan)) {
      return(plan)
    }
    servers <- on_duty(roster, plan)
    if (round %% repairs_per_slope == 0) {
      slopes <- score_slopes(search, servers, 1)
    }
    short <- pmax(-likely_scores(search, servers), 0)
    effects <- shift_effects(search, servers, slopes, short, round)
    plan <- plan +
      cheapest_additions(short, effects, roster$cost, roster$most - plan)
  }
  search$best
}

# The plan with someone on duty at the close, if there is one.
with_closer <- function(roster, plan) {
  last <- nrow(roster$covers)
  while (on_duty(roster, plan)[[last]] < roster$fewest[[last]]) {
    can_close <- which(roster$covers[last, ] > 0 & plan < roster$most)
    cheapest <- can_close[[which.min(roster$cost[can_close])]]
    plan[[cheapest]] <- plan[[cheapest]] + 1
  }
  plan
}

# A score that is short by more than this, or that all shifts together move by
# less than that, is too far from its target to show a slope.
flat_score <- c(short = 0.7, effect = 1e-6)

# What one more of each kind of shift adds to each score. Where a score shows no
# slope, its own period's servers still help. The guess at how many are `needed`
# to raise it by one starts at their square root, and doubles with each `round`.
shift_effects <- function(search, servers, slopes, short, round) {
  effects <- search$roster$present * pmax(slopes, 0) %*% search$roster$covers
  few <- 10
  needed <- min(2^(round - 1) * sqrt(max(servers, 1)), max(servers) / 2 + few)
  least <- own_cover(search) / needed
  is_flat <- short > flat_score[["short"]] |
    rowSums(effects) < flat_score[["effect"]]
  effects[is_flat, ] <- pmax(effects, least)[is_flat, ]
  effects
}

# Effects fall off, so they are trusted only for so many of each kind.
most_trusted_additions <- 10

# Shifts whose `effects` make up each shortfall, chosen greedily. There is
# `room` for so many more of each.
cheapest_additions <- function(short, effects, cost, room) {
  added <- 0 * cost
  while (sum(added) < most_trusted_additions * length(cost)) {
    gains <- colSums(pmin(effects, short)) / cost
    gains[added >= room] <- 0
    if (max(gains) <= 0) break
    kind <- which.max(gains)
    added[[kind]] <- added[[kind]] + 1
    short <- pmax(short - effects[, kind], 0)
  }
  added
}

# For each score, the share of its time that each kind of shift is at work.
own_cover <- function(search) {
  profile <- search$model$profile
  shares <- apply(
    search$roster$covers, 2, period_means, roster = search$roster,
    profile = profile
  )
  shares <- matrix(shares, length(profile$rate))
  if (!search$by_period) shares <- period_shares(profile) %*% shares
  rep(1, length(search$targets)) %x% shares
}

# Trims and exchanges until neither saves.
polish_plan <- function(search) {
  repeat {
    trim_plan(search)
    before <- search$best
    exchange_shifts(search)
    if (identical(search$best, before)) break
  }
}

# Drops from the best plan, the dearest first, until no one can go.
trim_plan <- function(search) {
  cost <- search$roster$cost
  # The solver tries every drop, so that none is ruled out by a forecast.
  is_forced <- search$method == "exact"
  repeat {
    before <- search$best
    for (kind in order(-cost)) {
      move <- -(seq_along(cost) == kind)
      while (try_saving(search, move, is_forced)) next
    }
    if (identical(search$best, before)) break
  }
}

# A round of exchanges ends when so many have been tried in vain.
most_failed_exchanges <- 24

# Tries dropping one or two shifts of the best plan for one other.
exchange_shifts <- function(search) {
  servers <- on_duty(search$roster, search$best)
  moves <- saving_moves(search, search$best, likely_scores(search, servers))
  last_answer <- length(search$answers) + most_failed_exchanges
  for (i in seq_len(ncol(moves))) {
    if (try_saving(search, moves[, i])) {
      last_answer <- length(search$answers) + most_failed_exchanges
    }
    if (length(search$answers) >= last_answer) break
  }
}

# A forecast of a change in a score may be out by this share of it.
forecast_doubt <- 0.2

# Whether the best plan still meets its targets after a move that saves, and so
# has taken it. Unless the trial `is_forced`, the response may rule it out.
try_saving <- function(search, move, is_forced = FALSE) {
  plan <- search$best + move
  if (!is_allowed(search$roster, plan)) {
    return(FALSE)
  }
  scores <- likely_scores(search, on_duty(search$roster, search$best))
  effects <- drop(move_effects(search, search$best, cbind(move)))
  hoped <- scores + effects + forecast_doubt * abs(effects)
  suspect <- which.min(scores + effects)
  meets <- (is_forced || all(hoped >= 0)) &&
    !misses_early(search, on_duty(search$roster, plan), suspect) &&
    try_plan(search, plan)
  # Beside a huge total, the saving may be lost in rounding.
  if (meets) search$best <- plan
  meets
}
