# The search for the cheapest plan. docs/desks.md describes it, and what it
# proves.
#
# A `search` is an environment with the `model`, `roster`, `targets`,
# `by_period`, `method` and `settings`; the `usual` servers in each slot; the
# `best` plan so far that meets the targets; and the `answers` that it has
# already found, with the chain's `store`. A margin is how far a measure clears
# its target, so that a plan meets its targets if none is negative.

# Judging a plan ---------------------------------------------------------------

staffed_model <- function(search, servers) {
  staff <- server_profile(servers, search$roster$breaks)
  staff$is_clock <- search$model$profile$is_clock
  with_servers(search$model, staff)
}

# The answer for one measure with these `servers` in the slots. A simulated one
# is rough unless it `is_precise`.
measure_plan <- function(search, servers, target, by_period,
                         is_precise = FALSE) {
  is_exact <- search$method == "exact"
  # The solver's mean over a day follows from its periods, unless it is a ratio.
  is_of_all <- target$among == "all" && target$measure != "wait"
  if (!by_period && is_exact && is_of_all) {
    periods <- measure_plan(search, servers, target, TRUE)
    shares <- period_shares(search$model$profile)
    total <- sum((shares * periods$estimate)[shares > 0])
    return(list(estimate = total, error = 0))
  }
  key <- rlang::hash(list(
    as.double(servers), target$measure, by_period, is_precise && !is_exact,
    search$draws
  ))
  if (is.null(search$answers[[key]])) {
    if (!is.null(search$bar)) cli::cli_progress_update(id = search$bar)
    stop_if_late(search$settings$deadline)
    search$answers[[key]] <-
      answer_plan(search, servers, target, by_period, is_precise)
  }
  search$answers[[key]]
}

# A plan under which a repeating day does not settle has no measures.
answer_plan <- function(search, servers, target, by_period, is_precise) {
  model <- if (any(servers > 0)) staffed_model(search, servers)
  if (is.null(model) || !can_settle(model)) {
    if (!is.null(model) && has_steady_state(model)) search$has_skipped <- TRUE
    none <- if (by_period) NA * search$model$profile$rate else NA_real_
    return(list(estimate = none, error = none))
  }
  readings <- averaged_readings(model, by_period = by_period)
  request <- target_request(target, model, readings)
  if (search$method == "exact") {
    return(solve_roughly(request, search$store))
  }
  simulate_plan(search, request, is_precise)
}

# The chain drops chances below this, which leaves about seven digits.
rough_cutoff <- 1e-10

solve_roughly <- function(request, store) {
  fates <- chain_fates(request, 0, rough_cutoff, store)
  value <- desk_measure(request, 0, fates)[[1]]
  answer <- list(estimate = matrix(value, 1), error = matrix(0 * value, 1))
  lapply(blank_empty_periods(answer, request), drop)
}

# A rough run has this share of the replications. It settles most plans.
rough_effort <- 1 / 12

simulate_plan <- function(search, request, is_precise) {
  # The engine's draws line up between plans only if they have the same most.
  if (request$model$servers > search$capacity) {
    search$capacity <- min(2 * request$model$servers, most_servers)
  }
  request <- with_capacity(request, search$capacity)
  settings <- with_settings(search$settings,
    seed = (search$settings$seed + search$draws) %% largest_seed,
    effort = if (is_precise) 1 else rough_effort
  )
  # They also need the same warm-up, which only the final plan's runs check.
  if (repeats(request$model) && search$draws == 0) {
    warmup <- max(search$warmup, first_warmup(request, settings, "days"))
    settings <- with_settings(settings, warmup = warmup, checks_warmup = FALSE)
  }
  answer <- find_value(request, search$method, settings)
  stop_if_late(settings$deadline)
  # So few counted towards such a ratio that it shows nothing.
  answer$estimate[which(answer$support == 0)] <- NA
  list(estimate = c(answer$estimate), error = c(answer$error))
}

# The margins, less `reach` standard errors. Where nobody comes, all is well.
# Where people come and none counts towards the measure, it is missed outright.
plan_margins <- function(search, servers, reach = 0, is_precise = FALSE,
                         by_period = search$by_period) {
  unlist(use.names = FALSE, lapply(search$targets, function(target) {
    answer <- measure_plan(search, servers, target, by_period, is_precise)
    margins <- target$sign * (answer$estimate - target$bound) -
      reach * answer$error
    margins[is.na(margins)] <- -1
    if (by_period) {
      margins[period_rates(search$model$profile) == 0] <- 1
    }
    margins
  }))
}

# A rough run settles a plan that misses, or that meets its targets, by so many
# of its standard errors. A wrong pass does more harm than a wrong miss.
rough_reach <- c(miss = -3, pass = 5)

# The margins by which a plan is judged: a simulated interval must clear its
# target. Only what a rough run leaves in doubt gets a precise one.
sure_margins <- function(search, servers) {
  is_clear <- any(plan_margins(search, servers, rough_reach[["miss"]]) < 0) ||
    all(plan_margins(search, servers, rough_reach[["pass"]]) >= 0)
  reach <- stats::qnorm((1 + search$settings$level) / 2)
  plan_margins(search, servers, reach, !is_clear)
}

# Whether the plan meets its targets. If so, it may become the best.
try_plan <- function(search, plan) {
  servers <- on_duty(search$roster, plan)
  meets <- all(servers >= search$roster$fewest) &&
    all(sure_margins(search, servers) >= 0)
  if (meets && plan_cost(search$roster, plan) < best_cost(search)) {
    search$best <- plan
  }
  meets
}

best_cost <- function(search) {
  if (is.null(search$best)) Inf else plan_cost(search$roster, search$best)
}

# The queue's response ---------------------------------------------------------

# A server's effect is forgotten within about this many mean services.
remembered_services <- 4

# More slots than this are never changed one by one, whatever the memory.
longest_stride <- 16

# How each margin changes with one server more in each slot, or one fewer if
# `sign` is -1. A server's effect is soon forgotten, so slots that are far
# enough apart are changed together, and each period's change is put down to the
# last one that can reach it.
margin_slopes <- function(search, servers, sign) {
  profile <- search$model$profile
  from <- utils::head(search$roster$breaks, -1)
  service <- spec_mean(search$model$service[[1]]) * max(profile$service_scale)
  # A server also helps those who came a little before, and are still waiting.
  waited_share <- 1 / 4
  ahead <- max(search$targets$service_level$at, 0) + waited_share * service
  memory <- remembered_services * service + ahead + max(diff(profile$breaks))
  stride <- slot_stride(from, memory)
  base <- plan_margins(search, servers, by_period = TRUE)
  slopes <- matrix(0, length(base), length(from))
  for (first in seq_len(stride)) {
    slots <- seq(first, length(from), stride)
    moved <- replace(servers, slots, servers[slots] + sign)
    moved <- pmin(pmax(moved, search$roster$fewest), most_servers)
    change <- plan_margins(search, moved, by_period = TRUE) - base
    latest <- findInterval(profile$breaks[-1] + ahead, from[slots])
    # A repeating day's first periods follow its last.
    latest[latest == 0] <- if (profile$repeats) length(slots) else 1
    slopes[cbind(seq_along(base), slots[latest])] <- sign * change
  }
  if (search$by_period) {
    return(slopes)
  }
  shares <- period_shares(profile)
  (diag(length(search$targets)) %x% t(shares)) %*% slopes
}

# How far apart to take the slots that begin `from` these times.
slot_stride <- function(from, memory) {
  reached <- findInterval(from + memory, from) - seq_along(from)
  stride <- min(max(reached) + 2, longest_stride)
  if (length(from) <= 2 * stride) length(from) else stride
}

# The steps --------------------------------------------------------------------

# Cuts seldom gain after the second round, and never after so many.
most_cut_rounds <- 6

# Sets the `best` plan, and `is_proved` if no cheaper one meets the targets.
search_plans <- function(search) {
  plan <- cover_needs(search$roster, search$usual)
  repair_plan(search, plan)
  seen <- list()
  for (round in seq_len(most_cut_rounds)) {
    seen <- c(seen, list(plan))
    before <- best_cost(search)
    plan <- cut_plan(search, plan)
    has_stalled <- round > 1 && best_cost(search) >= before
    if (is.null(plan) || has_stalled || list(plan) %in% seen) break
  }
  trim_plan(search)
  search$is_proved <- search$method == "exact" && search_boxes(search) &&
    !search$has_skipped
  trim_plan(search)
}

# The plan that the responses near this one suggest, mended; or NULL.
cut_plan <- function(search, plan) {
  servers <- on_duty(search$roster, plan)
  response <- list(
    up = margin_slopes(search, servers, 1),
    down = margin_slopes(search, servers, -1)
  )
  # Half a rough run's error is about what a precise one's interval will take.
  margins <- plan_margins(search, servers, reach = 1 / 2)
  plan <- step_by_cuts(search$roster, servers, margins, response, search$usual)
  if (is.null(plan)) NULL else repair_plan(search, plan, response$up)
}

# Mending gives up after so many additions, and measures the slopes afresh after
# every few.
most_repairs <- 60
repairs_per_slope <- 4

# Adds to a plan until it meets its targets. Each addition is the one that mends
# the most for its cost, by `slopes`.
repair_plan <- function(search, plan, slopes = NULL) {
  roster <- search$roster
  plan <- with_closer(roster, plan)
  for (round in seq_len(most_repairs)) {
    if (try_plan(search, plan)) {
      return(plan)
    }
    servers <- on_duty(roster, plan)
    if (is.null(slopes) || round %% repairs_per_slope == 0) {
      slopes <- margin_slopes(search, servers, 1)
    }
    short <- pmax(-sure_margins(search, servers), 0)
    effects <- shift_effects(search, servers, slopes, short)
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

# A margin that is short by more than this, or that all shifts together move by
# less than that, is too far from its target to show a slope.
flat_margin <- c(short = 0.2, effect = 1e-6)

# What one more of each kind of shift adds to each margin. Where a margin shows
# no slope its own period's servers still help: half as many again, and a few
# more, would take it from nothing to a quarter.
shift_effects <- function(search, servers, slopes, short) {
  effects <- search$roster$present * pmax(slopes, 0) %*% search$roster$covers
  few <- 10
  quarter <- 0.25
  least <- quarter / (max(servers) / 2 + few) * own_cover(search)
  is_flat <- short > flat_margin[["short"]] |
    rowSums(effects) < flat_margin[["effect"]]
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

# For each margin, the share of its time that each kind of shift is at work.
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

# Drops from the best plan, the dearest first, until no one can go.
trim_plan <- function(search) {
  roster <- search$roster
  repeat {
    before <- search$best
    for (kind in order(-roster$cost)) {
      while (search$best[[kind]] > roster$least[[kind]]) {
        fewer <- replace(search$best, kind, search$best[[kind]] - 1)
        if (!try_plan(search, fewer)) break
        # Beside a huge total, the saving may be lost in rounding.
        search$best <- fewer
      }
    }
    if (identical(search$best, before)) break
  }
}

# The proof --------------------------------------------------------------------

# With more kinds than this a proof seldom ends. It may take a few seconds of
# the chain's `work`, and so many `solves` however small they are.
most_proved_kinds <- 12
proof_budget <- c(work = 4e9, solves = 1500)

# Looks through every cheaper plan, and returns whether it finished within its
# budget. It relies on more staff never doing harm: a box of plans is ruled out
# if its highest corner fails.
search_boxes <- function(search) {
  cost <- search$roster$cost
  if (length(cost) > most_proved_kinds) {
    return(FALSE)
  }
  model <- staffed_model(search, on_duty(search$roster, search$best))
  readings <- averaged_readings(model, by_period = TRUE)
  work <- chain_work(target_request(search$targets[[1]], model, readings), 0)
  last_solve <- length(search$answers) +
    min(proof_budget[["work"]] / work, proof_budget[["solves"]])
  passes <- monotone_test(search)
  boxes <- list(list(low = search$roster$least, high = search$plenty))
  while (length(boxes) > 0 && length(search$answers) < last_solve) {
    box <- shrink_box(boxes[[1]], cost, function() best_cost(search), passes)
    boxes <- boxes[-1]
    if (is.null(box) || try_plan(search, box$low) || all(box$low == box$high)) {
      next
    }
    widest <- which.max((box$high - box$low) * cost)
    middle <- (box$low[[widest]] + box$high[[widest]]) %/% 2
    boxes <- c(list(
      list(low = box$low, high = replace(box$high, widest, middle)),
      list(low = replace(box$low, widest, middle + 1), high = box$high)
    ), boxes)
  }
  length(boxes) == 0
}

# Like try_plan(), but it spares the solver any plan that is above one that
# passed or below one that failed.
monotone_test <- function(search) {
  passed <- failed <- matrix(0, nrow(search$roster$covers), 0)
  function(plan) {
    servers <- on_duty(search$roster, plan)
    if (any(colSums(failed < servers) == 0)) {
      return(FALSE)
    }
    if (any(colSums(passed > servers) == 0)) {
      return(TRUE)
    }
    meets <- try_plan(search, plan)
    if (meets) {
      passed <<- cbind(passed, servers)
    } else {
      failed <<- cbind(failed, servers)
    }
    meets
  }
}

# A plan is cheaper only if it saves this share, which rounding cannot.
least_saving <- 1e-13

# Lowers the box's top to what can be afforded, and raises its bottom to what is
# needed even with the rest at the top. NULL if nothing is left.
shrink_box <- function(box, cost, limit, passes) {
  repeat {
    spare <- limit() * (1 - least_saving) - sum(cost * box$low)
    box$high <- pmin(box$high, box$low + floor(spare / cost))
    if (spare < 0 || !passes(box$high)) {
      return(NULL)
    }
    before <- box$low
    for (kind in which(box$high > box$low)) {
      box$low[[kind]] <- box$low[[kind]] - 1 + first_true(function(count) {
        passes(replace(box$high, kind, before[[kind]] - 1 + count))
      }, 1, box$high[[kind]] - before[[kind]] + 1)
    }
    if (anyNA(box$low)) {
      return(NULL)
    }
    if (all(box$low == before)) {
      return(box)
    }
  }
}
