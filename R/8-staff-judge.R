# Whether a plan for a day's staff meets its targets.
#
# A margin is how far a measure clears its target, so that a plan meets its
# targets if none is negative. R/8-staff-roster.R defines plans and slots. A
# `search` is an environment with:
#   model, roster, targets, by_period, method, settings   the question
#   erlang, usual  Erlang's servers by period, and a first guess by slot
#   first, best, verified   the first plan that met the targets, the cheapest
#              that is likely to, and the latest that is known to
#   answers    those found so far, by key
#   reach      the errors by which a rough answer settles a plan
#   response   how the margins respond; see R/8-staff-response.R
#   has_skipped  whether it passed over a plan that settles too slowly
# A solved search also has the chain's `store`, and the `work` of one solve. A
# simulated one has the number of its set of `draws`, the engine's `capacity`
# for servers, any `warmup` in days, and the `correction` of its rough runs.

staffed_model <- function(search, servers) {
  staff <- server_profile(servers, search$roster$breaks)
  staff$is_clock <- search$model$profile$is_clock
  with_servers(search$model, staff)
}

# A search does about as much as so many rough answers for the whole day.
usual_staffing_runs <- 100

# The answer for one measure with these `servers` in the slots. It is rough
# unless it `is_precise`. The solver can stop after the period `until`.
measure_plan <- function(search, servers, target, by_period,
                         is_precise = FALSE, until = NULL) {
  if (!by_period && search$method == "exact" && is_plain_mean(search, target)) {
    periods <- measure_plan(search, servers, target, TRUE, is_precise)
    return(lapply(periods, day_mean, search$model$profile))
  }
  reserve_servers(search, servers)
  key <- rlang::hash(list(
    as.double(servers), target$measure, by_period, is_precise, until,
    search$draws, search$capacity
  ))
  if (is.null(search$answers[[key]])) {
    if (!is.null(search$bar)) cli::cli_progress_update(id = search$bar)
    stop_if_late(search$settings$deadline)
    search$answers[[key]] <-
      answer_plan(search, servers, target, by_period, is_precise, until)
    note_search_run(search$settings, usual_staffing_runs)
  }
  search$answers[[key]]
}

# Whether everyone counts towards a measure, so that the day's follows from its
# periods'.
is_plain_mean <- function(search, target) {
  target$among == "all" &&
    (target$measure != "wait" || is.infinite(search$model$room))
}

day_mean <- function(periods, profile) {
  shares <- period_shares(profile)
  sum((shares * periods)[shares > 0])
}

# A plan under which a repeating day does not settle has no measures.
answer_plan <- function(search, servers, target, by_period, is_precise, until) {
  periods <- seq_len(until %||% length(search$model$profile$rate))
  model <- if (any(servers > 0)) staffed_model(search, servers)
  if (is.null(model) || !can_settle(model)) {
    if (!is.null(model) && has_steady_state(model)) search$has_skipped <- TRUE
    none <- if (by_period) NA * periods else NA_real_
    return(list(estimate = none, error = none))
  }
  readings <- averaged_readings(model, by_period = by_period)
  if (by_period) readings$customer <- readings$customer[periods]
  request <- target_request(target, model, readings)
  if (search$method == "exact") {
    return(solve_plan(search, request, is_precise))
  }
  simulate_plan(search, request, is_precise)
}

# The chain's `cutoff` and the `digits` of its integrals, and the `error` that
# they may leave. A precise solve has about seven digits.
plan_accuracy <- list(
  rough = list(cutoff = 1e-9, digits = 3, error = 3e-5),
  precise = list(cutoff = 1e-10, digits = Inf, error = 0)
)

solve_plan <- function(search, request, is_precise) {
  accuracy <- plan_accuracy[[if (is_precise) "precise" else "rough"]]
  search$store$digits <- accuracy$digits
  fates <- chain_fates(request, 0, accuracy$cutoff, search$store)
  value <- matrix(desk_measure(request, 0, fates)[[1]], 1)
  answer <- list(estimate = value, error = 0 * value + accuracy$error)
  lapply(blank_empty_periods(answer, request), drop)
}

# A rough run has this share of the replications. It settles most plans.
rough_effort <- 1 / 12

# The engine's draws line up between plans only if it keeps track of the same
# number of servers. So that number grows seldom, and by this factor.
capacity_growth <- 1.5

reserve_servers <- function(search, servers) {
  if (search$method != "exact" && max(servers) > search$capacity) {
    wanted <- ceiling(capacity_growth * max(servers))
    search$capacity <- min(wanted, most_servers)
  }
}

simulate_plan <- function(search, request, is_precise) {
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
                         by_period = search$by_period, until = NULL) {
  unlist(use.names = FALSE, lapply(search$targets, function(target) {
    answer <-
      measure_plan(search, servers, target, by_period, is_precise, until)
    margins <- target$sign * (answer$estimate - target$bound) -
      reach * answer$error
    margins[is.na(margins)] <- -1
    if (by_period) {
      margins[period_rates(search$model$profile)[seq_along(margins)] == 0] <- 1
    }
    margins
  }))
}

# A rough answer settles a plan that misses, or that meets its targets, by so
# many of its errors. A wrong pass does more harm than a wrong miss, but a
# solved one is so rare that only the final plan is checked for it.
rough_reach <- list(
  simulated = c(miss = -3, pass = 5), solved = c(miss = -3, pass = 0)
)

# The margins by which a plan is judged: a simulated interval must clear its
# target. Only what a rough answer leaves in doubt gets a precise one.
sure_margins <- function(search, servers) {
  rough <- function(side) plan_margins(search, servers, search$reach[[side]])
  is_clear <- any(rough("miss") < 0) || all(rough("pass") >= 0)
  if (search$method == "exact") {
    return(plan_margins(search, servers, 0, !is_clear))
  }
  reach <- stats::qnorm((1 + search$settings$level) / 2)
  margins <- plan_margins(search, servers, reach, !is_clear)
  if (!is_clear) search$correction <- margins - plan_margins(search, servers)
  margins
}

# A forecast of the sure margins, as scores. On common draws a rough run errs
# alike for like plans, so it takes the `correction` that the latest precise run
# showed, as far as its own errors allow.
likely_scores <- function(search, servers) {
  if (is.null(search$correction)) {
    return(as_scores(search, sure_margins(search, servers)))
  }
  rough <- function(side) plan_margins(search, servers, search$reach[[side]])
  corrected <- plan_margins(search, servers) + search$correction
  as_scores(search, pmin(pmax(corrected, rough("pass")), rough("miss")))
}

# A share is flat once it is within this part of its target's distance from 0 or
# from 1.
flat_share_part <- 1e-3

# Margins in standard deviations of a normal law, with their signs. A period's
# share is then nearly linear in its servers. A day's is a sum over periods, and
# so is only rescaled.
as_scores <- function(search, margins) {
  bounds <- vapply(search$targets, function(target) {
    if (target$sign > 0) target$bound else 1 - target$bound
  }, numeric(1))
  bounds <- rep(unname(bounds), each = NROW(margins) / length(bounds))
  if (!search$by_period) {
    return(margins / stats::dnorm(stats::qnorm(bounds)))
  }
  least <- flat_share_part * bounds
  most <- 1 - flat_share_part * (1 - bounds)
  stats::qnorm(pmin(pmax(bounds + margins, least), most)) - stats::qnorm(bounds)
}

# Whether the plan is likely to meet its targets. If so, it may become the best.
try_plan <- function(search, plan) {
  is_forecast <- !is.null(search$correction)
  servers <- on_duty(search$roster, plan)
  meets <- all(servers >= search$roster$fewest) &&
    all(likely_scores(search, servers) >= 0)
  if (meets && plan_cost(search$roster, plan) < best_cost(search)) {
    search$best <- plan
    if (!is_forecast) search$verified <- plan
  }
  meets
}

# Whether a plan is seen to miss by the period of its `suspect` margin. That
# spares the solver the rest of a day that starts afresh.
misses_early <- function(search, servers, suspect) {
  if (search$method != "exact" || !search$by_period || repeats(search$model)) {
    return(FALSE)
  }
  until <- (suspect - 1) %% length(search$model$profile$rate) + 1
  miss <- search$reach[["miss"]]
  any(plan_margins(search, servers, miss, until = until) < 0)
}

best_cost <- function(search) {
  if (is.null(search$best)) Inf else plan_cost(search$roster, search$best)
}
