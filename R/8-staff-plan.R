# schedule_staff(): the cheapest staff for a day, or for each of several.

#' The cheapest staff for a day
#'
#' Finds how many servers to have in each period, or how many to put on each
#' shift, so that a service level and a cap on those who leave are met. It
#' judges each plan on the queue as it evolves through the day, so it allows for
#' the line that one period leaves to the next. The model's own servers are
#' ignored.
#'
#' # Shifts
#'
#' The names of these columns may be in any case.
#'
#' | Column | Meaning |
#' |---|---|
#' | `start`, `end` | Numbers on the profile's clock, or times of day |
#' | `break_start`, `break_end` | A break, or `NA` for none |
#' | `cost` | That of one such shift. The default is the time worked. |
#' | `min`, `max` | How many of it a plan may have, or `NA` for no bound |
#'
#' Further pairs, such as `lunch_start` or `break2_start` with their ends, give
#' more breaks. Any other column that looks as if it bears on the plan, such as
#' `wage` or `break_length`, is refused. Names and notes are kept.
#'
#' On a day that repeats, a shift that passes its end goes on at its start. With
#' a list of models, a column `day` keeps a shift to the one of that name.
#'
#' # What is proved
#'
#' The plan meets its targets. The search drops servers or shifts, and exchanges
#' one or two for another, while that saves. If the plan is solved, no single
#' one can be dropped. If it also has up to a dozen periods or kinds of shift,
#' the search tries to rule out every cheaper plan, and `glance()` says whether
#' it did. That proof assumes that another server never does harm, which can
#' fail slightly where people leave. Otherwise a cheaper plan may exist.
#'
#' A period in which people come, but none counts towards the service level,
#' misses its target. Those who are turned away count against a service level
#' among all, but not against a cap or with another `among`.
#'
#' A simulated plan meets a target only if its confidence interval does, so it
#' can have a server that more replications would drop. The search uses common
#' random numbers. The figures reported come from fresh ones, and a plan that
#' misses on those is mended and tried again.
#'
#' A long search shows its progress. Ctrl-C returns the best plan so far, with a
#' warning.
#'
#' @param model A model with an [arrival_profile()], or a profile that has its
#'   handling times. A named list of them, such as a week, gives one table. Each
#'   is staffed on its own, so a day that repeats follows one like itself.
#' @inheritParams queue_staffing
#' @param shifts A data frame with a row for each kind of shift: see Shifts.
#'   Without it, each period's servers are chosen freely, and cost their time.
#' @param shrinkage The share of those rostered who are absent. The number on
#'   duty is the rest, rounded down.
#' @param by_period Whether every period must meet the targets, or only the day
#'   as a whole.
#' @param method `"auto"` solves if [queue_exact()] can, unless a simulated
#'   search would be far quicker. `"exact"`, `"simulate"` or an estimator's name
#'   force one: see [queuegrad_methods].
#' @param reps The simulated days behind a verdict. The search mostly uses a
#'   twelfth as many. The default depends on the length of the day.
#' @param max_time Seconds after which to warn and return the best plan so far.
#' @return A tibble of class `queuegrad_roster`, with a row for each period:
#'
#'   * `period`, `from`, `to`, and the `arrivals` expected. With times of day,
#'     `clock` has them as text, for [write.csv()]. A list of models adds `day`,
#'     and has the class `queuegrad_week`.
#'   * `servers` on duty, and with `shrinkage` those `rostered`. They are means
#'     if a shift starts or ends inside the period.
#'   * The `service_level`, the share `abandoned` if people leave, the share
#'     `blocked` if there is a `room`, and the mean `wait` of those who come in
#'     it. If simulated, `std.error` is that of the first.
#'   * `occupancy`, as in [queue_summary()], and `days_met`, the share of days
#'     on which the period's own customers get its targets. A target is for the
#'     mean over days, so that share may be little over a half. It comes from
#'     200 to 1,000 simulated days, even for a solved plan, and so is good to
#'     within 3 to 7 points.
#'   * `gain`, by how much one more server in that period would improve its
#'     first target's measure, and `day_gain`, the same for the day's. On a
#'     simulated or very large day they are good to some per cent.
#'   * `erlang_servers`, the number that Erlang's formula asks for when it takes
#'     the period alone. For a service level the formula is Erlang's C, and for
#'     a cap his A. The Erlang plan has those numbers or, with shifts, covers
#'     them, and then has `erlang_on_duty`. `erlang_level` is the first target's
#'     measure under that plan.
#'
#'   `glance()` gives a row for each day: the `cost`, the day's measures,
#'   `is_proved`, the `method`, the Erlang plan's `erlang_cost` and the periods
#'   in which it has `erlang_missed` a target, and the `cost_unit`.
#'   `tidy()` gives the shifts, each with its `count`. [schedule_model()] gives
#'   the model so staffed, and `plot()` draws demand, staff and service.
#' @seealso [queue_arrivals()] for the profile, and [queue_staffing()] for one
#'   number of servers.
#' @references The search uses cuts in the manner of Atlason, J., Epelman, M. A.
#'   and Henderson, S. G. (2004). Call center staffing with simulation and
#'   cutting plane methods. *Annals of Operations Research* 127, 333-358.
#' @concept shift scheduling
#' @concept workforce management
#' @concept call center
#' @examples
#' hours <- c("09:00", "11:00", "13:00", "15:00")
#' day <- arrival_profile(c(0.4, 1.1, 0.5), hours)
#' desk <- gg1(day, rv_exp(mean = 6), patience = rv_exp(mean = 15))
#' schedule_staff(desk, service_level = 0.8, threshold = "2 mins")
#'
#' shifts <- data.frame(start = c("09:00", "11:00"), end = c("13:00", "15:00"))
#' tidy(schedule_staff(desk, 0.8, 2, shifts = shifts, shrinkage = 0.1))
#' @export
schedule_staff <- function(model, service_level, threshold, ...,
                           abandoned = NULL, shifts = NULL, shrinkage = 0,
                           by_period = TRUE, among = "all", method = "auto",
                           reps = NULL, seed = NULL, threads = NULL,
                           conf.level = 0.95, # nolint
                           max_time = NULL) {
  check_dots_empty(...)
  is_week <- !missing(model) && rlang::is_bare_list(model)
  check_supplied(missing(model), "model", "Make one with `gg1()`.")
  models <- if (is_week) check_model_list(model) else list(model)
  goal <- check_goal(service_level, threshold, abandoned, among)
  settings <- all_or_nothing(check_settings(
    reps %||% limits$min_reps, seed, threads, conf.level,
    max_time = max_time
  ))
  # A day that cannot be staffed is found before any is searched.
  searches <- lapply(seq_along(models), function(i) {
    day <- names(models)[i]
    naming_model(day, new_staff_search(
      models[[i]], goal, shifts_on(shifts, day, names(models)), shrinkage,
      by_period, method, reps, seed, settings
    ))
  })
  check_one_unit(lapply(searches, `[[`, "model"))
  plans <- staff_days(searches, settings, names(models))
  if (is_week) week_table(plans, names(models)) else plans[[1]]
}

# R/8-staff-search.R describes a search. This one has its first best plan.
new_staff_search <- function(model, goal, shifts, shrinkage, by_period, method,
                             reps, seed, settings) {
  if (is_profile(model) && !is.null(model$mean_service)) model <- gg1(model)
  model <- model_to_ask(model, TRUE, threshold = goal$service_level$at)
  if (!is_day(model)) {
    stop_queuegrad("argument", c(
      "{.arg model} has no day to staff.",
      i = "Give it an {.fn arrival_profile}, or use {.fn queue_staffing}."
    ))
  }
  search <- rlang::env(
    model = model, roster = new_roster(model$profile, shifts, shrinkage),
    targets = in_targets_unit(goal, model_unit(model)),
    by_period = check_flag(by_period, "by_period"), answers = list(), draws = 0,
    settings = with_settings(settings, reps = reps %||% verdict_days(model)),
    store = new_chain_store(), is_proved = FALSE, has_skipped = FALSE,
    # A solved plan must not depend on R's generator.
    days_seed = seed %||% 0
  )
  warn_if_nobody_leaves(search$targets, model)
  check_coverage(search$roster, model$profile)
  search$erlang <- erlang_needs(model, search$targets)
  usual <- allow_for_days(search$erlang, model, search$targets)
  search$usual <- usual[slot_periods(search$roster, model$profile)]
  on.exit(empty_chain_store(search$store))
  choose_staffing_method(search, method)
  check_reachable(search)
  search
}

# A plan for each search. They share the time, and an interrupt stops them all.
staff_days <- function(searches, settings, days) {
  is_interrupted <- FALSE
  plans <- lapply(seq_along(searches), function(i) {
    search <- searches[[i]]
    on.exit(empty_chain_store(search$store))
    deadline <- share_time(settings, length(searches) - i + 1)$deadline
    search$settings$deadline <- if (is_interrupted) -Inf else deadline
    search$title <- days[i] %||% "Staffing"
    # A format ends at its first newline, and is read wherever a plan is judged.
    search$bar <- cli::cli_progress_bar(format = paste(
      "{cli::pb_spin} {search$title}:",
      "{length(search$answers)} runs, best cost {signif(best_cost(search), 6)}"
    ))
    extras <- until_stopped(otherwise = NULL, {
      stop_if_late(search$settings$deadline)
      search_plans(search)
      confirm_plan(search)
      plan_extras(search)
    })
    if (is.null(extras) && search$method != "exact") {
      search$best <- search$verified
    }
    is_interrupted <<- is.null(extras) && wall_time() < deadline
    staff_table(search, extras)
  })
  if (any(vapply(plans, rlang::has_name, NA, "partial"))) warn_stopped_search()
  plans
}

# A verdict simulates about so many customers, which takes a fraction of a
# second. A rough run then still has 200 days at the least.
verdict_size <- c(customers = 2.4e7, fewest_days = 2400, most_days = 1e5)

verdict_days <- function(model) {
  customers <- model$queued + day_arrivals(model)
  days <- round(verdict_size[["customers"]] / customers)
  min(max(days, verdict_size[["fewest_days"]]), verdict_size[["most_days"]])
}

# The seconds that a whole search takes, for each unit of the chain's `work` and
# for each `customer` of a verdict. A solved plan is the better one, so it may
# take some `times` as long, or so many `seconds`.
search_pace <- c(work = 4e-9, customer = 2e-7, times = 3, seconds = 10)

solving_wins <- function(search, request) {
  pace <- as.list(search_pace)
  model <- request$model
  customers <- search$settings$reps * (model$queued + day_arrivals(model))
  if (repeats(model)) {
    customers <- customers * (1 + search$warmup)
  }
  allowed <- max(pace$seconds, pace$times * pace$customer * customers)
  pace$work * chain_work(request, 0) <= allowed
}

# If days differ, the levels that solve the usual plan to this tolerance serve
# for every plan.
staffing_tolerance <- 1e-5

choose_staffing_method <- function(search, method) {
  usual <- search$usual
  model <- staffed_model(search, usual)
  if (!can_settle(model)) {
    model <- staffed_model(search, pmin(2 * usual + 1, most_servers))
  }
  readings <- averaged_readings(model, by_period = TRUE)
  request <- target_request(search$targets[[1]], model, readings)
  if (repeats(model)) {
    search$warmup <- first_warmup(request, search$settings, "days")
  }
  method <- settle_method(method, "value", request, no_term)
  if (method == "auto" && applies("exact", request, no_term, 0)) {
    method <- if (solving_wins(search, request)) "exact" else "simulate"
  }
  search$method <- choose_method(method, "value", request, no_term)
  if (search$method == "exact") search$work <- chain_work(request, 0)
  search$reach <-
    rough_reach[[if (search$method == "exact") "solved" else "simulated"]]
  if (search$method == "exact" && day_cv(model) > 0) {
    level_series(request, 0, staffing_tolerance, search$store)
  }
  # Few plans that the search tries have so many standard deviations more.
  few <- 2
  search$capacity <- ceiling(max(usual) + few * sqrt(max(usual)))
}

# A Poisson count is all but never so many standard deviations above its mean.
plenty_deviations <- 7

# Only one day in 30,000 has a level above this normal score.
plenty_score <- 4

# So many servers that nobody waits while any shift is at work. `is_shut` marks
# the slots in which none can be.
plenty_of_servers <- function(model, roster, is_shut) {
  profile <- model$profile
  rates <- period_rates(profile)
  arrivals <- rates[slot_periods(roster, profile)] * diff(roster$breaks)
  service <- spec_mean(model$service[[1]]) * max(profile$service_scale)
  peak <- max(rates) * service
  # Services that outlast a repeating day pile up.
  if (!repeats(model)) peak <- min(peak, sum(arrivals))
  level <- level_at(day_cv(model), plenty_score)
  busy <- level * (peak + sum(arrivals[is_shut])) + model$queued
  min(ceiling(busy + plenty_deviations * (sqrt(busy) + 1)), most_servers)
}

# Tries a plan with plenty, whatever the deadline. It is the first best plan.
check_reachable <- function(search) {
  roster <- search$roster
  opening <- search$model$profile$breaks[[1]] + search$model$late_start
  is_shut <- !can_be_staffed(roster) | utils::head(roster$breaks, -1) < opening
  most <- plenty_of_servers(search$model, roster, is_shut)
  search$plenty <- even_plan(roster, ceiling(most / roster$present))
  plan <- cover_needs(roster, rep(most, length(is_shut)))
  is_capped <- any(on_duty(roster, plan) < most & !is_shut)
  if (is_capped) {
    # A slot that is short leaves a line, which more in the next one may clear.
    plan <- search$plenty
  }
  capacity <- search$capacity
  deadline <- search$settings$deadline
  search$settings$deadline <- Inf
  if (!try_plan(search, plan)) {
    hint <- unreachable_hint(is_capped, any(is_shut), most)
    stop_no_plan(search, plan, hint)
  }
  search$first <- plan
  search$capacity <- capacity
  search$settings$deadline <- deadline
}

unreachable_hint <- function(is_capped, is_shut, most) {
  if (is_capped) {
    "The {.field max} of the shifts allows too few."
  } else if (is_shut) {
    "People come while no server can be there: before the late start, or between
     shifts."
  } else if (most == most_servers) {
    "The limit is {format_count(most_servers)} servers. Are the times all in one
     unit?"
  } else {
    "So few simulated days cannot show the target to be met. Raise {.arg reps}."
  }
}

stop_no_plan <- function(search, plan, hint) {
  margins <- sure_margins(search, on_duty(search$roster, plan))
  is_missed <- matrix(margins < 0, ncol = length(search$targets))
  goal <- describe_goal(search$targets[colSums(is_missed) > 0])
  if (!search$by_period) {
    stop_queuegrad("limit", c(paste0("No plan can ", goal, "."), i = hint))
  }
  periods <- which(rowSums(is_missed) > 0)
  stop_queuegrad("limit", periods = periods, c(
    "No plan can {goal} in {cli::qty(length(periods))} period{?s}
     {describe_spans(search$model$profile, periods)}.",
    i = hint
  ))
}

# A plan is mended at most three times before it is given up on.
most_confirmations <- 4

# A search picks the plans that its own draws flatter, so new ones must agree.
confirm_plan <- function(search) {
  if (search$method == "exact") {
    return(confirm_solved_plan(search))
  }
  for (attempt in seq_len(most_confirmations)) {
    search$draws <- attempt
    servers <- on_duty(search$roster, search$best)
    if (all(plan_margins(search, servers, is_precise = TRUE) >= 0)) {
      search$verified <- search$best
      return()
    }
    if (attempt < most_confirmations) {
      # This sets the forecasts by the new draws.
      search$correction <- NULL
      search$best <- repair_plan(search, search$best)
    }
  }
  warn_queuegrad("precision", c(
    "On fresh random numbers the plan falls just short of its targets.",
    i = "Raise {.arg reps}."
  ))
}

# If a rough solve passed the plan wrongly, none is trusted to pass one again.
confirm_solved_plan <- function(search) {
  servers <- on_duty(search$roster, search$best)
  if (any(plan_margins(search, servers, is_precise = TRUE) < 0)) {
    search$reach[["pass"]] <- 1 / plan_accuracy$rough$error
    search$best <- search$first
    search_plans(search)
  }
}

warn_stopped_search <- function() {
  warn_queuegrad("convergence", c(
    "The search was stopped, so this is only the best plan so far.",
    i = "It met its targets, but a cheaper one may too."
  ))
}
