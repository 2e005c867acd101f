# queue_staffing(): the fewest servers that meet a service level.

# The call ---------------------------------------------------------------------

#' The fewest servers that meet a service level
#'
#' Finds how many servers it takes for a share `service_level` of customers to
#' wait no longer than `threshold`, in steady state, over a day or over given
#' customers. It can also cap the share who leave. The model's own servers are
#' ignored.
#'
#' A number of servers meets the target only if its whole confidence interval
#' does. Those near the target get more replications. If one is still unclear,
#' the answer is the next one up, with a warning. It is an error if even 2,000,
#' the limit for a model, are too few.
#'
#' With a log in place of a model, each number is tried by [queue_replay()], so
#' nothing is fitted and there are no intervals.
#'
#' @inheritParams queue_summary
#' @param service_level The share who must be seen in time, such as 0.8.
#' @param threshold The longest wait that counts as in time: a number, or a time
#'   with its unit such as `"20 secs"`.
#' @param abandoned The greatest share of all who come that may balk or give up.
#'   With this, `service_level` may be left out.
#' @param among Whom the service level counts, as in [queue_derivatives()].
#' @param by_period For an [arrival_profile()] or a log, whether every period
#'   must meet the target, rather than the day as a whole.
#' @param conf.level The level of the interval that must clear the target. A
#'   higher one may take another server.
#' @param reps The most replications for one number of servers. The default is
#'   400,000, or fewer where that would take more than seconds.
#' @return A tibble of class `queuegrad_staffing`, with a row for the answer and
#'   for two numbers on either side:
#'
#'   * `servers` and their `load`.
#'   * The service level's `estimate`, `std.error`, `conf.low` and `conf.high`.
#'     With no steady state it is 0. At a load very near 1 it may be `NA`, with
#'     an upper bound in `conf.high`.
#'   * With a cap, the share `abandoned`. With no `service_level`, the estimate
#'     and its interval are of that share.
#'   * With a `room`, the share `blocked`. They count against a service level
#'     among all, but not against a cap or with another `among`.
#'   * `meets`, which is `NA` if unclear, and `fewest`, which marks the answer.
#'   * `method` and `reps`, and with `by_period` the worst `period`.
#'
#'   `glance()` gives the answer's row, and `plot()` draws the table.
#' @seealso [queue_summary()] for the waits with that many servers, and
#'   [schedule_staff()] for servers who change through the day.
#' @concept Erlang C
#' @concept call center
#' @concept capacity planning
#' @examples
#' # 80% of calls answered within 20 seconds, in minutes
#' calls <- gg1(rv_exp(rate = 3), rv_exp(mean = 4))
#' queue_staffing(calls, Inf, service_level = 0.8, threshold = 1 / 3)
#' @export
queue_staffing <- function(model, customer, ..., service_level, threshold,
                           by_period = FALSE, method = "auto", reps = NULL,
                           seed = NULL, threads = NULL,
                           conf.level = 0.95, # nolint
                           max_time = NULL, distribute = FALSE,
                           abandoned = NULL, among = "all", warmup = NULL,
                           tolerance = 1e-6) {
  if (...length() > 0 && !any(nzchar(...names()))) {
    stop_queuegrad("argument", c(
      "There are too many unnamed arguments.",
      i = "Name the target, as in {.code service_level = 0.8, threshold = 2}."
    ))
  }
  check_dots_empty(...)
  if (!missing(model) && is.data.frame(model)) {
    check_for_log(match.call(), c("service_level", "threshold"))
    goal <- check_goal(service_level, threshold, NULL, "all")
    return(log_staffing(model, goal, by_period))
  }
  given <- if (missing(threshold)) NULL else threshold
  model <- model_to_ask(model, missing(customer), threshold = given)
  question <- list(
    model = model, readings = averaged_readings(model, customer, by_period),
    targets = in_targets_unit(
      check_goal(service_level, threshold, abandoned, among), model_unit(model)
    )
  )
  warn_if_nobody_leaves(question$targets, model)
  check_warmup_used(warmup, c(question["model"], question$readings))
  question$method <- settle_staffing_method(method, question)
  settings <- value_settings(
    reps, seed, threads, conf.level,
    max_time = max_time, warmup = warmup, distribute = distribute,
    tolerance = tolerance
  )
  if (!is.null(model$staff)) {
    inform_queuegrad(c(
      "This is one number for the whole day, in place of the model's changing
       staff and any time with none.",
      i = "{.fn schedule_staff} gives a number for each period."
    ))
  }
  rows <- unname(staffing_rows(question, settings))
  simulated <- Filter(function(row) !is.null(row$answer), rows)
  warn_about_answers(
    lapply(simulated, `[[`, "answer"),
    lapply(simulated, function(row) {
      cli::pluralize("{row$servers} server{?s}")
    }),
    settings
  )
  table <- staffing_table(lapply(rows, add_blocked, question, settings))
  warn_if_in_doubt(table)
  mark_partial(settings = settings, new_result(table, "queuegrad_staffing",
    service_level = question$targets$service_level$bound,
    threshold = question$targets$service_level$at,
    abandoned = question$targets$abandoned$bound,
    among = question$targets$service_level$among,
    unit = question$targets$service_level$unit
  ))
}

# Which methods apply is much the same for any number of servers but one. There
# is a steady state with the most, if with any.
settle_staffing_method <- function(method, question) {
  model <- with_servers(question$model, most_servers)
  needs_steady_state <- is_steady(question$readings) || repeats(model)
  if (needs_steady_state && !has_steady_state(model)) {
    return(check_method(method, "value"))
  }
  request <- target_request(question$targets[[1]], model, question$readings)
  settle_method(method, "value", request, no_term)
}

# A target has a `measure`, with its `at` and `among`, and a `bound`. Its `sign`
# is 1 if the measure must reach that bound, and -1 if it must stay within it. A
# goal is a list of targets whose `at` is still as the user typed it.
check_goal <- function(service_level, threshold, abandoned, among) {
  share <- function(x, name) check_number(x, name, interval(0, 1))
  hint <- "For 80% within 20, give `service_level = 0.8, threshold = 20`."
  has_level <- is.null(abandoned) || !missing(service_level) ||
    !missing(threshold)
  check_supplied(has_level && missing(service_level), "service_level", hint)
  check_supplied(has_level && missing(threshold), "threshold", hint)
  among <- check_among(among)
  if (among != "all") {
    check_used(among, "among", has_level, "a `service_level`")
  }
  targets <- list()
  if (has_level) {
    targets$service_level <- list(
      measure = "service_level", bound = share(service_level, "service_level"),
      at = threshold, among = among, sign = 1
    )
  }
  if (!is.null(abandoned)) {
    targets$abandoned <- list(
      measure = "abandoned", bound = share(abandoned, "abandoned"), at = NULL,
      among = "all", sign = -1
    )
  }
  targets
}

# The goal's targets, for a model or a log with this `unit`, if it is known.
in_targets_unit <- function(goal, unit) {
  if (!is.null(goal$service_level)) {
    typed <- goal$service_level$at
    threshold <- in_unit_of(typed, unit, "threshold")
    goal$service_level$at <- check_number(threshold, "threshold", at_least_zero)
    goal$service_level$unit <-
      unit %||% if (!is.null(stated_seconds(typed, "threshold"))) "mins"
  }
  goal
}

warn_if_nobody_leaves <- function(targets, model) {
  if (is.null(targets$service_level) && !can_leave(model)) {
    warn_queuegrad("argument", c(
      "Nobody leaves this model's line, so any staff meet {.arg abandoned}.",
      i = "Give the model a {.arg patience}, or ask for a {.arg service_level}."
    ))
  }
}

target_request <- function(target, model, readings) {
  value_request(model, readings, target$measure, target$at, target$among)
}

counted_words <- c(
  all = "", served = " of those served", stayed = " of those who stay"
)

describe_targets <- function(service_level, threshold, abandoned, unit, among) {
  goals <- character()
  if (!is.null(service_level)) {
    within <- in_words(threshold, unit)
    goals <- paste0(
      "see ", as_percent(service_level), counted_words[[among %||% "all"]],
      " within ", within
    )
  }
  if (!is.null(abandoned)) {
    cap <- paste("lose at most", as_percent(abandoned), "from the line")
    goals <- c(goals, cap)
  }
  paste(goals, collapse = " and ")
}

describe_goal <- function(targets) {
  level <- targets$service_level
  describe_targets(
    level$bound, level$at, targets$abandoned$bound, level$unit, level$among
  )
}

# A sentence on those who are turned away, if any are to speak of.
describe_blocking <- function(blocked, targets) {
  if (!isTRUE(blocked >= least_told_share)) {
    return(character())
  }
  are_counted <- identical(targets$service_level$among, "all")
  paste0(
    "Of all who come, ", as_percent(blocked), " are turned away",
    if (are_counted) "." else ", and no target counts them."
  )
}

# A smaller share is left to its column.
least_told_share <- 1e-3

# The row with the share who are turned away: of the worst period's arrivals, if
# it has one.
add_blocked <- function(row, question, settings) {
  if (is.finite(question$model$room)) {
    model <- with_servers(question$model, row$servers)
    request <- value_request(model, question$readings, "blocked")
    brief <- with_settings(settings, effort = min(staffing_efforts))
    answer <- find_value(request, question$method, brief)
    row$blocked <- answer$estimate[[row$period %||% 1]]
  }
  row
}

staffing_table <- function(rows) {
  table <- stack_fields(lapply(rows, function(row) {
    Filter(length, row[names(row) != "answer"])
  }))
  table$fewest <- seq_len(nrow(table)) == match(TRUE, table$meets)
  table[intersect(c(
    "servers", "load", "period", "estimate", "std.error", "conf.low",
    "conf.high", "abandoned", "blocked", "meets", "fewest", "method", "reps"
  ), names(table))]
}

warn_if_in_doubt <- function(table) {
  fewest <- table$servers[table$fewest]
  if (anyNA(table$meets[table$servers < fewest])) {
    warn_queuegrad("precision", c(
      "{fewest} servers meet the target, but {fewest - 1} may too: their
       service level cannot be told from it.",
      i = "Raise {.arg reps} to settle it."
    ))
  }
}

#' @export
glance.queuegrad_staffing <- function(x, ...) {
  warn_if_unused(...)
  check_columns(x, "fewest")
  main_target(x)
  plain_rows(x, names(x) != "fewest")[x$fewest, ]
}

# The bound that the table's estimates are held to.
main_target <- function(x) {
  has_cap_alone <- is.null(attr(x, "service_level")) &&
    !is.null(attr(x, "abandoned"))
  needed_attr(x, if (has_cap_alone) "abandoned" else "service_level", "target")
}

# The search -------------------------------------------------------------------

# The service level rises with the number of servers, so the search brackets the
# fewest. `question` has the `model`, `readings`, `targets` and `method`.

# The rows for the fewest servers that meet the target, and for their
# neighbours.
staffing_rows <- function(question, settings) {
  rows <- list()
  meets <- function(servers) {
    name <- as.character(servers)
    if (is.null(rows[[name]])) {
      model <- with_servers(question$model, servers)
      # Once a run has been stopped with no result, later ones would be too.
      blank <- Find(function(row) is_blank(row$answer), rows)
      rows[[name]] <<- c(
        list(servers = servers, load = long_run_load(model)),
        blank[-(1:2)] %||% judge_servers(question, model, settings)
      )
    }
    isTRUE(rows[[name]]$meets)
  }
  fewest <- first_true(meets, usual_servers(question$model), most_servers)
  if (is.na(fewest)) {
    stop_unreachable(question, rows[[as.character(most_servers)]], settings)
  }
  shown <- intersect(fewest + -2:2, seq_len(most_servers))
  lapply(shown, meets)
  rows[as.character(shown)]
}

is_blank <- function(answer) !is.null(answer$shortfall) && answer$reps < 2

# The square-root rule.
usual_servers <- function(model) {
  work <- long_run_load(with_servers(model, 1))
  min(max(ceiling(work + sqrt(work)), 1), most_servers)
}

# The first target's row, with the verdict on them all.
judge_servers <- function(question, model, settings) {
  if (is_steady(question$readings) || !can_settle(model)) {
    hopeless <- hopeless_level(question, model, settings)
    if (!is.null(hopeless)) {
      return(hopeless)
    }
  }
  rows <- lapply(question$targets, judge_target, question, model, settings)
  row <- rows[[1]]
  row$meets <- all(vapply(rows, `[[`, NA, "meets"))
  row$abandoned <- rows$abandoned$estimate
  row
}

# The multiples of the replications with which a number of servers is tried.
staffing_efforts <- 4^(-2:1)

# Stopping early takes a wide interval, so that repeated tests rarely mislead.
early_level <- 0.999

# Adds replications only while the measure cannot be told from its bound.
judge_target <- function(target, question, model, settings) {
  efforts <- staffing_efforts[staffing_efforts <= 1 | !settings$reps_given]
  for (effort in efforts) {
    effortful <- with_settings(settings, effort = effort)
    level <- worst_level(target, question, model, effortful)
    margin <- half_width(level$std.error, level$reps, early_level)
    is_clear <- abs(level$estimate - target$bound) >= margin
    if (!isFALSE(is_clear) || !is.null(level$answer$shortfall)) {
      break
    }
  }
  margin <- half_width(level$std.error, level$reps, settings$level)
  ends <- pmin(pmax(level$estimate + c(-1, 1) * margin, 0), 1)
  is_met <- target$sign * (ends - target$bound) >= 0 &
    !isTRUE(level$answer$is_undefined)
  c(level, list(
    conf.low = ends[[1]], conf.high = ends[[2]],
    meets = if (identical(is_met[[1]], is_met[[2]])) is_met[[1]] else NA
  ))
}

# The target's measure, or the worst of the periods' ones.
worst_level <- function(target, question, model, settings) {
  request <- target_request(target, model, question$readings)
  answer <- find_value(request, question$method, settings)
  # A period in which nobody counts is the worst, unless nobody comes.
  scores <- target$sign * answer$estimate
  scores[is.na(scores)] <- -Inf
  scores[is_empty_period(request)] <- Inf
  worst <- which.min(scores)
  list(
    period = if (is_by_period(request)) worst else NULL,
    estimate = answer$estimate[[worst]], std.error = answer$error[[worst]],
    method = answer$method, reps = answer$reps, answer = answer
  )
}

# The early customer is so far in, and is simulated so often, to within so many
# standard `errors`. That is worth it if the warm-up for this `start_share` is a
# `saving` of times as long.
early_look <- list(
  customers = 5000, per_server = 50, reps = 512, errors = 4, start_share = 1e-3,
  saving = 4
)

# A load near 1 takes very long to settle. But from an empty start waits only
# grow, so a target that an early customer misses is missed in the long run.
hopeless_level <- function(question, model, settings) {
  missed <- function(estimate, bound, method) {
    list(
      estimate = estimate, std.error = estimate, conf.low = 0,
      conf.high = bound, meets = FALSE, method = method, reps = 0
    )
  }
  model <- long_run_model(model)
  target <- question$targets$service_level
  if (!has_steady_state(model)) {
    level <- if (is.null(target)) NA_real_ else 0
    return(missed(level, level, "exact"))
  }
  if (repeats(model)) {
    # It would take too long to tell.
    return(replace(missed(NA_real_, 1, "simulate"), "meets", NA))
  }
  if (is.null(target) || is_desk(model)) {
    return(NULL)
  }
  early <- early_look$customers + early_look$per_server * model$servers
  request <- value_request(model, question$readings, "wait")
  is_solved <- model$servers > 1 &&
    is_solved_by(question$method, "value", request, no_term)
  settling <- settling_length(model, 0, early_look$start_share)
  if (is_solved || settling < early_look$saving * early) {
    return(NULL)
  }
  question[c("method", "readings")] <- list("simulate", list(customer = early))
  brief <- with_settings(side_settings(settings, early_look$reps),
    deadline = settings$deadline
  )
  level <- worst_level(target, question, model, brief)
  error <- max(level$std.error, 1 / level$reps)
  bound <- level$estimate + early_look$errors * error
  if (isTRUE(bound < target$bound)) missed(NA_real_, bound, level$method)
}

stop_unreachable <- function(question, row, settings) {
  if (settings$state$interrupted) {
    rlang::interrupt()
  }
  if (!is.null(row$answer$shortfall)) {
    stop_queuegrad("limit", c(
      "The search stopped before any number of servers had met the target.",
      i = "Raise {.arg max_time}, or lower {.arg reps}."
    ))
  }
  work <- row$load * most_servers
  level <- question$targets$service_level
  is_short <- isTRUE(row$conf.low < level$bound)
  # A mistaken unit is out by a large factor, such as 24 or 60.
  unit_factor <- 10
  stop_queuegrad("limit", c(
    paste(
      "Even {format_count(most_servers)} servers, the limit for a model,",
      if (is_short) {
        "give a service level of only {signif(row$conf.high, 3)}, short of
         {level$bound}."
      } else {
        "lose more than {as_percent(question$targets$abandoned$bound)}."
      }
    ),
    i = if (question$model$late_start > max(level$at[is_short], 0)) {
      "No number of servers helps those who come well before the late start."
    } else {
      "The work alone keeps {format_count(signif(work, 4))} servers busy."
    },
    i = if (work > unit_factor * most_servers) "Are the times all in one unit?"
  ))
}

# A log ------------------------------------------------------------------------

log_staffing <- function(log, goal, by_period) {
  target <- in_targets_unit(goal, log_unit(log))$service_level
  rows <- replayed_rows(log)
  warn_if_servers_idled(rows, log)
  breaks <- if (check_flag(by_period, "by_period")) log_breaks(rows, log)
  period <- log_periods(rows, log, breaks)
  found <- list()
  meets <- function(servers) {
    is_met <- replay_waits(rows, servers) <= log_threshold(target$at, rows)
    levels <- group_means(is_met, period)
    found[[as.character(servers)]] <<- list(
      servers = servers, load = log_work(rows) / servers,
      period = if (by_period) which.min(levels),
      estimate = min(levels, na.rm = TRUE), std.error = NA_real_,
      conf.low = NA_real_, conf.high = NA_real_,
      meets = min(levels, na.rm = TRUE) >= target$bound, method = "replay",
      reps = 1
    )
    found[[as.character(servers)]]$meets
  }
  start <- min(max(ceiling(log_work(rows)), 1, na.rm = TRUE), most_servers)
  fewest <- first_true(meets, start, most_servers)
  if (is.na(fewest)) {
    stop_queuegrad("limit", c(
      "Even {format_count(most_servers)} servers, the limit, would not
       {describe_goal(list(service_level = target))} in this log.",
      i = "Are its times all in one unit?"
    ))
  }
  shown <- intersect(fewest + -2:2, seq_len(most_servers))
  lapply(setdiff(shown, as.double(names(found))), meets)
  new_result(staffing_table(unname(found[as.character(shown)])),
    "queuegrad_staffing",
    service_level = target$bound, threshold = target$at, among = "all",
    unit = target$unit, assumes = replay_assumptions
  )
}

# Printing and plots -----------------------------------------------------------

#' @export
print.queuegrad_staffing <- function(x, ..., width = NULL) {
  heading <- as.character(describe_staffing(x))
  # With `by_period` the share is only the worst period's.
  if (length(heading) > 0 && !"period" %in% names(x)) {
    targets <- list(service_level = list(among = result_attr(x, "among")))
    heading <- c(heading, describe_blocking(x[["blocked"]][x$fewest], targets))
  }
  writeLines(c(heading, wrapped(result_attr(x, "assumes"))))
  print_table(without_no_errors(x), ..., width = width, profile = NULL)
  invisible(x)
}

describe_staffing <- function(x) {
  fewest <- x[["servers"]][x[["fewest"]]]
  threshold <- result_attr(x, "threshold")
  abandoned <- result_attr(x, "abandoned")
  if (length(fewest) == 1 && !is.null(c(threshold, abandoned)) && !is_part(x)) {
    cli::pluralize(
      "It takes {fewest} server{?s} to ",
      describe_targets(
        attr(x, "service_level"), threshold, abandoned, attr(x, "unit"),
        attr(x, "among")
      ),
      if ("period" %in% names(x)) " in every period" else ""
    )
  }
}

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_staffing <- function(object, ...) { # nolint
  rows <- plot_rows(object, c("servers", "fewest", interval_columns), ...)
  ggplot2::ggplot(rows[!is.na(rows$estimate), ], ggplot2::aes(
    .data$servers, .data$estimate,
    ymin = .data$conf.low, ymax = .data$conf.high
  )) +
    ggplot2::geom_hline(
      yintercept = main_target(object),
      linetype = "dashed"
    ) +
    ggplot2::geom_line(colour = "grey70") +
    ggplot2::geom_linerange(ggplot2::aes(colour = .data$fewest), na.rm = TRUE) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$fewest), size = 2.5) +
    ggplot2::scale_colour_manual(
      values = c("FALSE" = "grey50", "TRUE" = accent), guide = "none"
    ) +
    whole_number_axis() +
    percent_axis() +
    ggplot2::labs(
      x = "Servers", title = describe_staffing(object),
      y = if (is.null(attr(object, "service_level"))) "Share who leave" else
        "Service level"
    ) +
    plain_theme()
}
