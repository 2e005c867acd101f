# A roster says how a plan becomes servers on duty. A plan is a count of each
# kind of shift. Without shifts, each period is a kind of its own. A roster has:
#   breaks   those of the day's arrivals and of the shifts together. The times
#            between them are its slots.
#   covers   a row for each slot and a column for each kind: 1 if it is at work
#   cost     of one of each kind
#   least, most  how many of each kind a plan may have
#   present  the share of those rostered who are there
#   shifts   the user's table, if there is one
#   fewest   the least number on duty in each slot
#   has_costs  whether the user gave the costs, which are otherwise times

most_slots <- 500

new_roster <- function(profile, shifts, shrinkage) {
  present <- 1 - check_shrinkage(shrinkage)
  if (is.null(shifts)) {
    return(roster_of_periods(profile, present))
  }
  shifts <- read_shifts(shifts, profile)
  times <- unlist(shifts[c("start", "end", "rests")])
  offsets <- shift_offsets(profile, range(times, na.rm = TRUE))
  breaks <- slot_breaks(profile, outer(times, offsets, "-"))
  middles <- utils::head(breaks, -1) + diff(breaks) / 2
  covers <- Reduce(`+`, lapply(offsets, function(offset) {
    at_work(shifts, middles + offset)
  }))
  list(
    breaks = breaks, covers = covers, cost = shifts$cost, least = shifts$least,
    most = shifts$most, present = present, shifts = shifts$table,
    fewest = fewest_on_duty(length(middles), profile),
    has_costs = "cost" %in% names(shifts$table)
  )
}

# A row for each of these times and a column for each shift: 1 if it is at work.
at_work <- function(shifts, times) {
  during <- function(span) {
    outer(times, span$start, ">") & outer(times, span$end, "<")
  }
  covers <- ifelse(during(shifts), 1, 0)
  for (rest in shifts$rests) {
    covers[which(during(rest))] <- 0
  }
  covers
}

# A shift that lay over more days than this would be a slip of the unit.
most_shift_days <- 31

# The days that shifts within this `span` reach, as times after the profile's
# own.
shift_offsets <- function(profile, span) {
  if (!profile$repeats) {
    return(0)
  }
  cycle <- shift_cycle(profile)
  days <- floor((span - profile$breaks[[1]]) / cycle)
  check_limit(
    diff(days) + 1, most_shift_days, "The number of days that the shifts span",
    "Are their times in the day's unit?"
  )
  cycle * seq(days[[1]], days[[2]])
}

roster_of_periods <- function(profile, present) {
  periods <- length(profile$rate)
  check_limit(
    periods, most_slots, "The number of periods to staff", "Join some of them."
  )
  list(
    breaks = profile$breaks, covers = diag(periods),
    cost = diff(profile$breaks), least = rep(0, periods),
    most = rep(Inf, periods), present = present,
    fewest = fewest_on_duty(periods, profile), has_costs = FALSE
  )
}

# The profile's breaks, with the `times` that fall inside its day.
slot_breaks <- function(profile, times) {
  day <- range(profile$breaks)
  inner <- times[which(times > day[[1]] & times < day[[2]])]
  breaks <- sort(unname(c(profile$breaks, inner)))
  breaks <- breaks[c(TRUE, diff(breaks) > same_break_share * diff(day))]
  check_limit(
    length(breaks) - 1, most_slots, "The number of stretches between shifts"
  )
  breaks
}

check_shrinkage <- function(shrinkage) {
  is_share <- rlang::is_bare_numeric(shrinkage, 1) &&
    isTRUE(shrinkage >= 0 && shrinkage < 1)
  if (!is_share) {
    stop_argument(
      "shrinkage", "one share from 0 to below 1", shrinkage, "Write 30% as 0.3."
    )
  }
  as.double(shrinkage)
}

# 70% of 10 people are 7, though rounding may leave a little less.
count_rounding <- 1e-9

# Someone must be there at the close, if there is one. Nobody need be before.
fewest_on_duty <- function(slots, profile) {
  c(numeric(slots - 1), if (profile$repeats) 0 else 1)
}

rostered <- function(roster, plan) drop(roster$covers %*% plan)

on_duty <- function(roster, plan) {
  present <- roster$present * rostered(roster, plan)
  pmin(floor(present + count_rounding), most_servers)
}

# The plan with `count` of every kind, or as near as the bounds allow.
even_plan <- function(roster, count) {
  pmin(pmax(count, roster$least), roster$most)
}

# The slots in which any plan can have a server on duty.
can_be_staffed <- function(roster) {
  on_duty(roster, even_plan(roster, most_servers / roster$present)) > 0
}

plan_cost <- function(roster, plan) sum(roster$cost * plan)

# The arrival period that each slot is in.
slot_periods <- function(roster, profile) {
  findInterval(
    utils::head(roster$breaks, -1) + diff(roster$breaks) / 2, profile$breaks
  )
}

# The mean over each period of a number for each slot.
period_means <- function(roster, profile, x) {
  totals <- rowsum(x * diff(roster$breaks), slot_periods(roster, profile))
  signif(as.vector(totals) / diff(profile$breaks), 12)
}

describe_spans <- function(profile, periods, most = 5) {
  shown <- utils::head(periods, most)
  at <- function(breaks) format_breaks(profile, profile$breaks[breaks])
  spans <- paste0(shown, " (", at(shown), " to ", at(shown + 1), ")")
  if (length(periods) > most) {
    spans <- c(spans, paste("and", length(periods) - most, "more"))
  }
  toString(spans)
}

check_coverage <- function(roster, profile) {
  is_covered <- can_be_staffed(roster)
  bounds_hint <- NULL
  if (any(is_covered != (rowSums(roster$covers) > 0))) {
    bounds_hint <- "A shift counts only if its {.field max} leaves someone on
      duty, after any {.arg shrinkage}."
  }
  share <- period_means(roster, profile, is_covered)
  bare <- which(share == 0 & period_rates(profile) > 0)
  # On a repeating day, whoever comes then may be served later.
  if (length(bare) > 0 && !(profile$repeats && any(is_covered))) {
    stop_queuegrad("argument", c(
      "No shift covers {cli::qty(length(bare))} period{?s}
       {describe_spans(profile, bare)}.",
      i = "Add a shift, and check that their times are on the day's clock.",
      i = bounds_hint
    ), periods = bare)
  }
  if (any(roster$fewest > is_covered)) {
    stop_queuegrad("argument", c(
      "No shift covers the end of period
       {describe_spans(profile, length(share))}.",
      i = "Someone must be there at the close, to serve those still waiting.",
      i = bounds_hint
    ), periods = length(share))
  }
}
