# The integer programmes of the search for staff.

# lpSolve overflows its stack on huge costs, and takes tiny ones for zero. So it
# is given them as shares of the largest, and none below this. Only its proposal
# depends on them: plans are compared by their true costs.
least_cost_share <- 1e-6

# A value this near a whole number is one.
whole_tolerance <- 1e-6

# lpSolve's own branching cannot be interrupted, and its time limit would make
# the answer depend on the machine's load. So it solves only linear programmes,
# and the branching here stops after about half a second's work: so many
# `programmes`, or fewer if they would have more `entries` in all.
branching_budget <- c(programmes = 600, entries = 1e7)

# With more periods than this, each staffed freely, the counts are just rounded
# up. Drops and exchanges then do as well as branching, and far sooner.
most_branched_periods <- 12

# A cheap plan, within the roster's bounds, for which `rows %*% x >= least`; or
# NULL. The counts of the plan come first in x. Any further variables are zero
# or more, need not be whole, and cost nothing.
solve_programme <- function(roster, rows, least, effort = 1) {
  kinds <- seq_along(roster$cost)
  cost <- pmax(roster$cost / max(roster$cost), least_cost_share)
  each <- diag(1, length(kinds), ncol(rows))
  relax <- function(low, high) {
    bounds <- c(low, -high)
    is_bound <- c(low > 0, is.finite(high))
    found <- lpSolve::lp(
      "min", c(cost, numeric(ncol(rows) - length(cost))),
      rbind(rows, rbind(each, -each)[is_bound, , drop = FALSE]), ">=",
      c(least, bounds[is_bound])
    )
    if (found$status == 0) found$solution[kinds] else NULL
  }
  if (is.null(roster$shifts) && length(kinds) > most_branched_periods) {
    counts <- relax(roster$least, roster$most)
    return(if (!is.null(counts)) ceiling(counts - whole_tolerance))
  }
  plan <- round_upwards(relax, roster)
  if (is.null(plan)) {
    return(NULL)
  }
  budget <- effort * min(branching_budget / c(1, length(rows)))
  branch_and_bound(relax, roster, cost, plan, budget)
}

fraction_of <- function(counts) {
  ifelse(abs(counts - round(counts)) > whole_tolerance, counts %% 1, 0)
}

# A first plan. It rounds up the counts that are nearest to that, and solves
# again, until all are whole.
round_upwards <- function(relax, roster) {
  # Counts this far up go in the same pass.
  nearly_whole <- 0.75
  low <- roster$least
  counts <- relax(low, roster$most)
  if (is.null(counts)) {
    return(NULL)
  }
  while (any(fraction_of(counts) > 0)) {
    fraction <- fraction_of(counts)
    is_raised <- fraction >= min(max(fraction), nearly_whole)
    low[is_raised] <- ceiling(counts[is_raised])
    counts <- relax(low, roster$most) %||% ceiling(counts - whole_tolerance)
  }
  round(counts)
}

# Looks for a cheaper plan than `best`. It takes the box with the lowest bound,
# and follows its more promising halves down to a whole plan.
branch_and_bound <- function(relax, roster, cost, best, budget) {
  # Totals are multiples of this, so a cheaper plan saves at least as much.
  saving <- max(common_spacing(cost, least_cost_share), least_cost_share) -
    least_cost_share / 2
  boxes <- list(list(low = roster$least, high = roster$most, bound = 0))
  is_diving <- TRUE
  while (length(boxes) > 0 && budget >= 1) {
    bounds <- vapply(boxes, `[[`, numeric(1), "bound")
    position <- if (is_diving) length(boxes) else which.min(bounds)
    box <- boxes[[position]]
    boxes[[position]] <- NULL
    is_diving <- FALSE
    most <- sum(cost * best) - saving
    if (box$bound > most) next
    budget <- budget - 1
    counts <- relax(box$low, box$high)
    if (is.null(counts) || sum(cost * counts) > most) next
    if (all(fraction_of(counts) == 0)) {
      best <- round(counts)
    } else {
      boxes <- c(boxes, split_box(box, counts, cost))
      is_diving <- TRUE
    }
  }
  best
}

# The halves on each side of the count whose rounding is the dearest. The nearer
# half comes last.
split_box <- function(box, counts, cost) {
  fraction <- fraction_of(counts)
  kind <- which.max(cost * pmin(fraction, 1 - fraction))
  box$bound <- sum(cost * counts)
  below <- above <- box
  below$high[[kind]] <- floor(counts[[kind]])
  above$low[[kind]] <- ceiling(counts[[kind]])
  if (fraction[[kind]] < 1 / 2) list(above, below) else list(below, above)
}

# A cheap plan that has so many on duty in each slot, or as many as can be.
cover_needs <- function(roster, needs) {
  needs <- ceiling(needs / roster$present - count_rounding)
  if (is.null(roster$shifts)) {
    return(needs)
  }
  most <- pmin(roster$most, max(needs, roster$least))
  needs <- pmin(needs, rostered(roster, most))
  solve_programme(roster, roster$covers, needs) %||% most
}

# A cut is only a guess, which exchanges improve. So it gets this share of the
# budget for branching. More would mostly exploit the slopes' errors.
cut_effort <- 0.1

# A further server in a slot is taken to give at least this share of what the
# one before did, since a simulated response may show none.
least_response_ratio <- 0.3

# The cheapest plan that meets the targets, if each of their `scores` follows
# the `response` from the `servers` now on duty. Past its first step a slope
# goes on as a geometric series would. No slot falls far below its `usual` need.
step_by_cuts <- function(roster, servers, scores, response, usual) {
  slots <- length(servers)
  up <- response$up
  down <- response$down
  ratio <- ifelse(down > 0, pmax(up / down, least_response_ratio), 1)
  # Each slot has four variables: a step more, further servers more, a step
  # fewer, and further ones fewer.
  effects <- cbind(up, up * ratio, -down, -down / ratio)
  step <- slope_servers(servers, "step")
  spare <- pmax(servers - roster$fewest, 0)
  reach <- c(
    step, response$held, pmin(spare, step),
    pmin(pmax(servers - usual, response$held), pmax(spare - step, 0))
  )
  changes <- t(c(-1, -1, 1, 1)) %x% diag(slots)
  # Without shifts the programme counts those on duty, and rosters them after.
  supply <- roster$covers
  demand <- servers
  if (!is.null(roster$shifts) && roster$present < 1) {
    supply <- roster$present * roster$covers
    # Rounding down those on duty costs about half a server.
    demand <- ifelse(servers > 0, servers + 1 / 2, 0)
  }
  none <- function(rows) matrix(0, rows, length(roster$cost))
  rows <- rbind(
    cbind(supply, changes),
    cbind(none(length(scores)), effects),
    cbind(none(length(reach)), -diag(length(reach)))
  )
  plan <- solve_programme(roster, rows, c(demand, -scores, -reach), cut_effort)
  if (is.null(plan) || !is.null(roster$shifts)) {
    return(plan)
  }
  cover_needs(roster, plan)
}
