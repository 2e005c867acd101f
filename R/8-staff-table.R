# The table of a day's staff, with what each period then gets.

# The measures that the table shows, as targets.
shown_measures <- function(search) {
  model <- search$model
  is_shown <- c(
    abandoned = can_leave(model), blocked = is.finite(model$room), wait = TRUE
  )
  others <- setdiff(names(which(is_shown)), names(search$targets))
  c(search$targets, lapply(rlang::set_names(others), function(measure) {
    list(measure = measure, among = "all")
  }))
}

# Whatever the table has that the search has not already found.
plan_extras <- function(search) {
  servers <- on_duty(search$roster, search$best)
  model <- staffed_model(search, servers)
  met <- days_met(model, search$targets, search$days_seed, search$settings)
  reached <- function(by_period) {
    values <- lapply(shown_measures(search), function(measure) {
      is_summed <- !by_period && is_plain_mean(search, measure)
      periods <- by_period || is_summed
      value <- measure_plan(search, servers, measure, periods, TRUE)$estimate
      if (is_summed) day_mean(value, model$profile) else value
    })
    load <- if (by_period) period_loads(model) else long_run_load(model)
    served <- 1 - (values$abandoned %||% 0) - (values$blocked %||% 0)
    occupancy <- ifelse(load == 0, 0, load * served)
    c(values, list(
      occupancy = replace(occupancy, is.infinite(load), NA),
      days_met = if (by_period) met$periods else met$day
    ))
  }
  # These come first, since a larger plan can change the draws that confirmed
  # it.
  own <- list(periods = reached(TRUE), day = reached(FALSE))
  gains <- period_gains(search, servers)
  rival <- judge_erlang(search, search$erlang)
  c(own, list(columns = c(gains, rival$columns), verdict = rival$verdict))
}

# The share of days that meet the targets is found from about so many
# `customers`, which takes a fraction of a second.
days_met_size <- c(customers = 1e7, fewest = 200, most = 1000)

# The share of days on which each of the `periods`, and the whole `day`, meets
# every target by its own counts. Where nobody counts, nothing is missed.
days_met <- function(model, targets, seed, settings) {
  # Those who stay away are in no day's counts.
  profile <- model$profile
  profile$level <- profile$level * (1 - model$no_show)
  model <- model_with(model, profile = profile, no_show = 0)
  days <- round(days_met_size[["customers"]] / day_arrivals(model))
  days <- min(max(days, days_met_size[["fewest"]]), days_met_size[["most"]])
  meets <- lapply(targets, function(target) {
    counts <- daily_counts(model, target, days, seed, settings)
    margins <- target$sign * (counts$total - target$bound * counts$people)
    slack <- -count_rounding * pmax(counts$people, 1)
    list(periods = margins >= slack, day = colSums(margins - slack) >= 0)
  })
  all_met <- function(name) Reduce(`&`, lapply(meets, `[[`, name))
  periods <- rowMeans(all_met("periods"))
  list(
    periods = replace(periods, profile$rate == 0, NA),
    day = mean(all_met("day"))
  )
}

# The `total` of a target's measure, and the `people` who count towards it. Each
# has a row for each period and a column for each of so many simulated days.
daily_counts <- function(model, target, days, seed, settings) {
  readings <- averaged_readings(model, by_period = TRUE)
  request <- recorded_days(target_request(target, model, readings))
  plan <- series_run(request, no_term, 0L, "radial")$plan
  # With this grace the engine counts everyone.
  if (!is_ratio(request)) plan$measure$graces <- -Inf
  job <- new_job(plan, seed, keeps_values = TRUE)
  values <- run_batch(job, first_pilot_replication, days, settings)$values
  stop_if_late(settings$deadline)
  values <- matrix(values, 2)
  counts <- function(row) {
    matrix(values[row, ], ncol = days) * period_counts(model$profile)
  }
  known <- known_part(request, no_term, 0)[[1]]
  list(total = counts(1) + known * counts(2), people = counts(2))
}

# Each period's gain has a solve of its own, if whole days for all of them would
# come to no more than this much of the chain's work. They take far less.
most_gain_work <- 1e11

# What one more server in each period does for the first target.
period_gains <- function(search, servers) {
  profile <- search$model$profile
  periods <- slot_periods(search$roster, profile)
  main <- search$targets[[1]]
  level <- function(servers) measure_plan(search, servers, main, TRUE)$estimate
  now <- level(servers)
  if (search$method == "exact" && length(now) * search$work < most_gain_work) {
    gains <- vapply(seq_along(now), function(period) {
      more <- pmin(servers + (periods == period), most_servers)
      main$sign * (level(more) - now)
    }, now)
  } else {
    gains <- period_slopes(search, servers, 1, periods)[seq_along(now), ]
  }
  gains <- matrix(gains + 0 * now, length(now))
  list(
    gain = diag(gains),
    day_gain = colSums(period_shares(profile) * gains, na.rm = TRUE)
  )
}

# The cost and the misses of the one plan that covers Erlang's `needs`.
judge_erlang <- function(search, needs) {
  roster <- search$roster
  profile <- search$model$profile
  plan <- cover_needs(roster, needs[slot_periods(roster, profile)])
  servers <- on_duty(roster, plan)
  margins <- plan_margins(search, servers, is_precise = TRUE, by_period = TRUE)
  is_missed <- matrix(margins < 0, ncol = length(search$targets))
  columns <- list(erlang_servers = needs)
  if (!is.null(roster$shifts)) {
    columns$erlang_on_duty <- period_means(roster, profile, servers)
  }
  columns$erlang_level <-
    measure_plan(search, servers, search$targets[[1]], TRUE, TRUE)$estimate
  list(columns = columns, verdict = list(
    erlang_cost = plan_cost(roster, plan),
    erlang_missed = sum(rowSums(is_missed) > 0)
  ))
}

# A search that was stopped has no `extras`, and time for only a rough look.
staff_table <- function(search, extras) {
  roster <- search$roster
  profile <- search$model$profile
  plan <- search$best
  servers <- on_duty(roster, plan)
  is_whole <- !is.null(extras)
  is_exact <- search$method == "exact"
  search$settings$deadline <- Inf
  targets <- lapply(search$targets, function(target) {
    measure_plan(search, servers, target, TRUE, is_precise = is_whole)
  })
  columns <- Filter(length, list(
    period = seq_along(profile$rate), from = utils::head(profile$breaks, -1),
    to = profile$breaks[-1], clock = clock_spans(profile),
    arrivals = period_counts(profile),
    servers = period_means(roster, profile, servers)
  ))
  if (roster$present < 1) {
    columns$rostered <- period_means(roster, profile, rostered(roster, plan))
  }
  reached <- if (is_whole) extras$periods else lapply(targets, `[[`, "estimate")
  columns <- c(columns, reached)
  if (!is_exact) {
    columns$std.error <- targets[[1]]$error
  }
  last <- if (is_whole) extras$columns else list(partial = TRUE)
  rows <- tibble::as_tibble(c(columns, last))
  warn_of_uncounted(rows, profile, is_simulated = !is_exact)
  new_result(rows, "queuegrad_roster",
    model = staffed_model(search, servers), targets = search$targets,
    by_period = search$by_period, is_clock = profile$is_clock,
    shifts = shift_table(roster, rows, plan),
    verdict = tibble::as_tibble(c(
      list(cost = plan_cost(roster, plan)), extras$day,
      list(
        is_proved = search$is_proved,
        method = if (is_exact) "exact" else "simulate"
      ),
      extras$verdict,
      list(cost_unit = cost_unit(roster, model_unit(search$model)))
    ))
  )
}

# Each period as text, such as "09:00-09:30", if the breaks are times of day.
clock_spans <- function(profile) {
  if (isTRUE(profile$is_clock)) {
    times <- format_breaks(profile, profile$breaks)
    paste0(utils::head(times, -1), "-", times[-1])
  }
}

cost_unit <- function(roster, unit) {
  if (roster$has_costs) {
    "in the shifts' own unit"
  } else if (is.null(unit)) {
    "units of server time"
  } else {
    paste0("server-", unit_words[[unit]], "s")
  }
}

# A target for the whole day can leave a period in which nobody is served.
warn_of_uncounted <- function(rows, profile, is_simulated) {
  ratios <- rows[intersect(c("service_level", "wait"), names(rows))]
  periods <- which(rows$arrivals > 0 & rowSums(is.na(ratios)) > 0)
  if (length(periods) > 0) {
    warn_undefined(
      paste("a measure in period", describe_spans(profile, periods)),
      is_simulated
    )
  }
}

shift_table <- function(roster, rows, plan) {
  shifts <- roster$shifts %||% tibble::tibble(start = rows$from, end = rows$to)
  if (is.null(roster$shifts)) shifts$clock <- rows[["clock"]]
  shifts$cost <- roster$cost
  shifts$count <- plan
  shifts
}

#' @export
tidy.queuegrad_roster <- function(x, ...) {
  warn_if_unused(...)
  needed_attr(x, "shifts", "shifts")
}

#' @export
glance.queuegrad_roster <- function(x, ...) {
  warn_if_unused(...)
  needed_attr(x, "verdict", "cost")
}

# Several days -----------------------------------------------------------------

check_one_unit <- function(models) {
  units <- unique(unlist(lapply(models, model_unit)))
  if (length(units) > 1) {
    stop_queuegrad("argument", c(
      "The days are in different units of time: {units}.",
      i = "Give them all the same {.arg unit}."
    ))
  }
}

# The days' `plans` as one table.
week_table <- function(plans, days) {
  stacked <- function(tables) {
    tables <- rlang::set_names(tables, days)
    vctrs::vec_rbind(!!!tables, .names_to = "day")
  }
  first <- attributes(plans[[1]])
  is_clock <- vapply(plans, function(plan) isTRUE(attr(plan, "is_clock")), NA)
  new_result(stacked(lapply(plans, plain_rows)), "queuegrad_week",
    model = rlang::set_names(lapply(plans, attr, "model"), days),
    targets = first$targets, by_period = first$by_period,
    is_clock = all(is_clock), shifts = stacked(lapply(plans, tidy)),
    verdict = stacked(lapply(plans, glance))
  )
}

#' @export
tidy.queuegrad_week <- tidy.queuegrad_roster

#' @export
glance.queuegrad_week <- glance.queuegrad_roster
