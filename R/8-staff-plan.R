# schedule_staff(): the cheapest staff for a day, with its table and plot.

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
#' # What is proved
#'
#' The plan meets its targets, and no single server or shift can be dropped from
#' it. If it is solved and has up to a dozen periods or kinds of shift, the
#' search also tries to rule out every cheaper plan, and `glance()` says whether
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
#' @param model A model with an [arrival_profile()].
#' @inheritParams queue_staffing
#' @param shifts A data frame with a row for each kind of shift: see Shifts.
#'   Without it, each period's servers are chosen freely, and cost their time.
#' @param shrinkage The share of those rostered who are absent. The number on
#'   duty is the rest, rounded down.
#' @param by_period Whether every period must meet the targets, or only the day
#'   as a whole.
#' @param method `"auto"` solves if [queue_exact()] can do so quickly, and
#'   otherwise simulates. `"exact"`, `"simulate"` or an estimator's name force
#'   one: see [queuegrad_methods].
#' @param reps The simulated days behind a verdict. The search mostly uses a
#'   twelfth as many. The default depends on the length of the day.
#' @param max_time Seconds after which to warn and return the best plan so far.
#' @return A tibble of class `queuegrad_roster`, with a row for each period:
#'
#'   * `period`, `from`, `to`, and the `arrivals` expected.
#'   * `servers` on duty, and with `shrinkage` those `rostered`. They are means
#'     if a shift starts or ends inside the period.
#'   * The `service_level`, the share `abandoned` if people leave, the share
#'     `blocked` if there is a `room`, and the mean `wait` of those who come in
#'     it. If simulated, `std.error` is that of the first.
#'   * `gain`, by how much one more server in that period would improve its
#'     first target's measure, and `day_gain`, the same for the day's.
#'   * `erlang_servers`, the number that Erlang's formula asks for when it takes
#'     the period alone. For a service level the formula is Erlang's C, and for
#'     a cap his A. The Erlang plan has those numbers or, with shifts, covers
#'     them, and then has `erlang_on_duty`. `erlang_level` is the first target's
#'     measure under that plan.
#'
#'   `glance()` gives the `cost`, the day's measures, `is_proved`, the `method`,
#'   and the Erlang plan's `erlang_cost` and the periods in which it has
#'   `erlang_missed` a target.
#'   `tidy()` gives the shifts, each with its `count`. [schedule_model()] gives
#'   the model so staffed, and `plot()` draws demand, staff and service.
#' @seealso [queue_arrivals()] for the profile, and [queue_staffing()] for one
#'   number of servers.
#' @examples
#' hours <- c("09:00", "11:00", "13:00", "15:00")
#' day <- arrival_profile(c(0.4, 1.1, 0.5), hours)
#' desk <- gg1(day, rv_exp(mean = 6), patience = rv_exp(mean = 15))
#' schedule_staff(desk, service_level = 0.8, threshold = 2)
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
  given <- if (missing(threshold)) NULL else threshold
  model <- model_to_ask(model, TRUE, threshold = given)
  if (!is_day(model)) {
    stop_queuegrad("argument", c(
      "{.arg model} has no day to staff.",
      i = "Give it an {.fn arrival_profile}, or use {.fn queue_staffing}."
    ))
  }
  search <- rlang::env(
    model = model, roster = new_roster(model$profile, shifts, shrinkage),
    targets = check_targets(service_level, threshold, abandoned, among),
    by_period = check_flag(by_period, "by_period"), answers = list(), draws = 0,
    is_proved = FALSE
  )
  check_coverage(search$roster, model$profile)
  erlang <- erlang_needs(model, search$targets)
  usual <- erlang[slot_periods(search$roster, model$profile)]
  search$settings <- all_or_nothing(check_settings(
    reps %||% verdict_days(model), seed, threads, conf.level,
    max_time = max_time
  ))
  choose_staffing_method(search, method, usual)
  # A format ends at its first newline.
  search$bar <- cli::cli_progress_bar(format = paste(
    "{cli::pb_spin} Staffing: {length(search$answers)} runs,",
    "best cost {signif(best_cost(search), 6)}"
  ))
  check_reachable(search)
  extras <- until_stopped(otherwise = NULL, {
    search_plans(search, usual)
    confirm_plan(search)
    plan_extras(search, erlang)
  })
  if (is.null(extras)) warn_stopped_search()
  staff_table(search, extras)
}

# A verdict simulates about so many customers, which takes a fraction of a
# second. A rough run then still has 200 days at the least.
verdict_size <- c(customers = 2.4e7, fewest_days = 2400, most_days = 1e5)

verdict_days <- function(model) {
  customers <- model$queued + day_arrivals(model)
  days <- round(verdict_size[["customers"]] / customers)
  min(max(days, verdict_size[["fewest_days"]]), verdict_size[["most_days"]])
}

choose_staffing_method <- function(search, method, usual) {
  model <- staffed_model(search, usual)
  readings <- averaged_readings(model, by_period = TRUE)
  request <- target_request(search$targets[[1]], model, readings)
  method <- settle_method(method, "value", request, no_term)
  search$method <- choose_method(method, "value", request, no_term)
  # Few plans that the search tries have half as many again, and a few more.
  few <- 5
  search$capacity <- ceiling(max(usual) + max(usual) / 2) + few
}

# A Poisson count is all but never so many standard deviations above its mean.
plenty_deviations <- 7

# So many servers that nobody waits while any shift is at work. `is_shut` marks
# the slots in which none can be.
plenty_of_servers <- function(model, roster, is_shut) {
  profile <- model$profile
  rates <- period_rates(profile)
  arrivals <- rates[slot_periods(roster, profile)] * diff(roster$breaks)
  peak <- max(rates) * spec_mean(model$service[[1]])
  busy <- min(peak, sum(arrivals)) + sum(arrivals[is_shut]) + model$queued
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
    "A simulation cannot show so strict a target to be met. Raise {.arg reps}."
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

describe_goal <- function(targets) {
  level <- targets$service_level
  describe_targets(level$bound, level$at, targets$abandoned$bound)
}

# A plan is mended at most three times before it is given up on.
most_confirmations <- 4

# A search picks the plans that its own draws flatter, so new ones must agree.
confirm_plan <- function(search) {
  if (search$method == "exact") {
    return()
  }
  for (attempt in seq_len(most_confirmations)) {
    search$draws <- attempt
    servers <- on_duty(search$roster, search$best)
    if (all(plan_margins(search, servers, is_precise = TRUE) >= 0)) {
      return()
    }
    if (attempt < most_confirmations) {
      search$best <- repair_plan(search, search$best)
    }
  }
  warn_queuegrad("precision", c(
    "On fresh random numbers the plan falls just short of its targets.",
    i = "Raise {.arg reps}."
  ))
}

warn_stopped_search <- function() {
  warn_queuegrad("convergence", c(
    "The search was stopped, so this is only the best plan so far.",
    i = "It met its targets, but a cheaper one may too."
  ))
}

# Erlang's plan ----------------------------------------------------------------

# The servers that each period would need if it lasted for ever.
erlang_needs <- function(model, targets) {
  service <- spec_mean(model$service[[1]])
  level <- targets$service_level
  cap <- targets$abandoned
  meets <- function(work, servers) {
    meets_level <- is.null(level) ||
      erlang_level(work, servers, level$at / service) >= level$bound
    meets_level &&
      (is.null(cap) || erlang_loss(work, servers, model) <= cap$bound)
  }
  need <- function(work) {
    if (work == 0) {
      return(0)
    }
    start <- min(ceiling(work), most_servers)
    first_true(function(servers) meets(work, servers), start, most_servers)
  }
  works <- period_rates(model$profile) * (1 - model$no_show) * service
  needs <- vapply(works, need, numeric(1))
  needs[is.na(needs)] <- most_servers
  pmax(needs, fewest_on_duty(length(needs)))
}

# Erlang's C. Times are in mean services, so `work` is the arrival rate.
erlang_level <- function(work, servers, threshold) {
  if (servers <= work) {
    return(0)
  }
  blocked <- stats::dpois(servers, work) / stats::ppois(servers, work)
  waits <- blocked / (1 - work / servers * (1 - blocked))
  1 - waits * exp(-(servers - work) * threshold)
}

# Erlang's A follows a line this far. It is only a guide, and at numbers of
# servers that could meet a cap the line is far shorter.
longest_erlang_line <- 5000

# Erlang's A: the share who leave, were patience exponential.
erlang_loss <- function(work, servers, model) {
  patience <- mean_patience(model) / spec_mean(model$service[[1]])
  rate <- 1 / max(patience, .Machine$double.eps)
  line <- 0:min(model$room, longest_erlang_line)
  joins <- work * (1 - model$balk)
  logs <- cumsum(c(0, log(joins / (servers + line[-1] * rate))))
  idle <- stats::ppois(servers - 1, work, log.p = TRUE) -
    stats::dpois(servers, work, log = TRUE)
  chances <- prop.table(exp(c(idle, logs) - max(idle, logs)))[-1]
  balking <- ifelse(line < model$room, model$balk, 0)
  sum(chances * (line * rate / work + balking))
}

# The table --------------------------------------------------------------------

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
plan_extras <- function(search, erlang) {
  servers <- on_duty(search$roster, search$best)
  reached <- function(by_period) {
    lapply(shown_measures(search), function(measure) {
      measure_plan(search, servers, measure, by_period, TRUE)$estimate
    })
  }
  gains <- period_gains(search, servers)
  rival <- judge_erlang(search, erlang)
  list(
    periods = reached(TRUE), day = reached(FALSE),
    columns = c(gains, rival$columns), verdict = rival$verdict
  )
}

# What one more server in each period does for the first target.
period_gains <- function(search, servers) {
  profile <- search$model$profile
  main <- search$targets[[1]]
  level <- function(servers) measure_plan(search, servers, main, TRUE)$estimate
  shares <- period_shares(profile)
  gains <- vapply(seq_along(shares), function(period) {
    is_in_period <- slot_periods(search$roster, profile) == period
    more <- ifelse(is_in_period, pmin(servers + 1, most_servers), servers)
    change <- main$sign * (level(more) - level(servers))
    c(change[[period]], sum(shares * change, na.rm = TRUE))
  }, numeric(2))
  list(gain = gains[1, ], day_gain = gains[2, ])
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
  columns <- list(
    period = seq_along(profile$rate), from = utils::head(profile$breaks, -1),
    to = profile$breaks[-1], arrivals = period_counts(profile),
    servers = period_means(roster, profile, servers)
  )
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
      extras$verdict
    ))
  )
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

# Printing and plots -----------------------------------------------------------

#' @export
print.queuegrad_roster <- function(x, ..., width = NULL) {
  writeLines(wrapped(describe_roster(x)))
  print_table(x, ..., width = width, profile = result_attr(x, "model")$profile)
}

describe_roster <- function(x) {
  verdict <- result_attr(x, "verdict")
  if (is.null(verdict)) {
    return(character())
  }
  number <- function(x) format_count(signif(x, 7))
  c(
    paste0(
      if (verdict$is_proved) "The cheapest staff" else "Staff", " to ",
      describe_goal(attr(x, "targets")),
      if (attr(x, "by_period")) " in every period" else " over the day",
      ": cost ", number(verdict$cost), "."
    ),
    describe_blocking(verdict[["blocked"]], attr(x, "targets")),
    if ("erlang_cost" %in% names(verdict)) {
      sprintf(
        "Erlang's formula, period by period, costs %s and misses in %d of %d.",
        number(verdict$erlang_cost), verdict$erlang_missed, nrow(x)
      )
    }
  )
}

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_roster <- function(object, ...) { # nolint
  rows <- plot_rows(object, c("from", "to", "arrivals", "servers"), ...)
  targets <- needed_attr(object, "targets", "targets")
  main <- targets[[1]]
  check_columns(rows, main$measure)
  panels <- in_given_order(c(
    "Arrivals expected", "Servers on duty",
    sub("^(.)", "\\U\\1", measure_label(main$measure), perl = TRUE)
  ))
  steps <- function(panel, plan, value) {
    if (!is.null(value)) {
      tibble::tibble(
        panel = panels[[panel]], plan = plan,
        time = c(rbind(rows$from, rows$to)),
        value = rep(value, each = 2)
      )
    }
  }
  lines <- rbind(
    steps(
      2, "Erlang's formula",
      rows[["erlang_on_duty"]] %||% rows[["erlang_servers"]]
    ),
    steps(3, "Erlang's formula", rows[["erlang_level"]]),
    steps(2, "This plan", rows$servers),
    steps(3, "This plan", rows[[main$measure]])
  )
  aes <- ggplot2::aes
  ggplot2::ggplot() +
    ggplot2::geom_rect(
      aes(xmin = .data$from, xmax = .data$to, ymin = 0, ymax = .data$arrivals),
      cbind(rows, panel = panels[[1]]),
      fill = "grey70", colour = "white"
    ) +
    ggplot2::geom_hline(
      aes(yintercept = .data$bound),
      tibble::tibble(bound = main$bound, panel = panels[[3]]),
      linetype = "dashed"
    ) +
    ggplot2::geom_path(
      aes(.data$time, .data$value, colour = .data$plan), lines,
      linewidth = 0.7, na.rm = TRUE
    ) +
    ggplot2::scale_colour_manual(NULL, values = c(
      "This plan" = accent, "Erlang's formula" = method_colours[["ipa"]]
    )) +
    ggplot2::facet_wrap("panel", ncol = 1, scales = "free_y") +
    (if (isTRUE(attr(object, "is_clock"))) clock_axis()) +
    ggplot2::labs(x = "Time of day", y = NULL, title = paste(
      "Staff to", describe_goal(targets)
    )) +
    plain_theme()
}
