# The search for the fewest servers. The service level rises with their number,
# so a bracket will do. `question` has the `model`, `readings`, `target`,
# `threshold` and `method`.

# The rows for the fewest servers that meet the target, and for their
# neighbours.
staffing_rows <- function(question, settings) {
  rows <- list()
  meets <- function(servers) {
    name <- as.character(servers)
    if (is.null(rows[[name]])) {
      model <- replace(question$model, "servers", servers)
      # Once a run has ended with nothing, so would any other.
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

# The least whole number up to `most` that passes, sought outwards from `start`.
first_true <- function(passes, start, most) {
  fails <- 0
  least <- Inf
  trial <- start
  step <- 1
  while (least - fails > 1 && fails < most) {
    if (passes(trial)) least <- trial else fails <- trial
    trial <- if (is.infinite(least)) {
      min(fails + step, most)
    } else {
      max(least - step, (fails + least) %/% 2)
    }
    step <- 2 * step
  }
  if (is.finite(least)) least else NA
}

# The square-root rule.
usual_servers <- function(model) {
  work <- long_run_load(model) * model$servers
  min(max(ceiling(work + sqrt(work)), 1), most_servers)
}

# More replications go only to the numbers of servers that are in doubt. The
# early looks need a wide margin, so that together they rarely mislead.
judge_servers <- function(question, model, settings) {
  if (is_steady(question$readings)) {
    hopeless <- hopeless_level(question, model, settings)
    if (!is.null(hopeless)) {
      return(hopeless)
    }
  }
  efforts <- 4^(-2:(if (settings$reps_given) 0 else 1))
  for (effort in efforts) {
    effortful <- with_settings(settings, effort = effort)
    level <- worst_level(question, model, question$readings, effortful)
    margin <- half_width(level$std.error, level$reps, 0.999)
    is_clear <- abs(level$estimate - question$target) >= margin
    if (!isFALSE(is_clear) || !is.null(level$answer$shortfall)) {
      break
    }
  }
  margin <- half_width(level$std.error, level$reps, settings$level)
  ends <- pmin(pmax(level$estimate + c(-1, 1) * margin, 0), 1)
  is_met <- ends >= question$target
  c(level, list(
    conf.low = ends[[1]], conf.high = ends[[2]],
    meets = if (identical(is_met[[1]], is_met[[2]])) is_met[[1]] else NA
  ))
}

# The service level, or the lowest of the periods' ones.
worst_level <- function(question, model, readings, settings) {
  request <- value_request(model, readings, "service_level", question$threshold)
  answer <- find_value(request, question$method, settings)
  worst <- c(which.min(answer$estimate), 1L)[[1]]
  list(
    period = if (is_by_period(request)) worst,
    estimate = answer$estimate[[worst]], std.error = answer$error[[worst]],
    method = answer$method, reps = answer$reps, answer = answer
  )
}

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
  if (!has_steady_state(long_run_load(model))) {
    return(missed(0, 0, "exact"))
  }
  early <- 5000 + 50 * model$servers
  request <- value_request(model, question$readings, "wait")
  is_solved <- model$servers > 1 &&
    is_solved_by(question$method, "value", request, no_term)
  if (is_solved || settling_length(model, 0, 1e-3) < 4 * early) {
    return(NULL)
  }
  question$method <- "simulate"
  brief <- with_settings(side_settings(settings, 512),
    deadline = settings$deadline
  )
  level <- worst_level(question, model, list(customer = early), brief)
  bound <- level$estimate + 4 * max(level$std.error, 1 / level$reps)
  if (isTRUE(bound < question$target)) missed(NA_real_, bound, level$method)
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
  stop_queuegrad("limit", c(
    "Even {format_count(most_servers)} servers, the limit for a model, give a
     service level of only {signif(row$conf.high, 3)}, short
     of {question$target}.",
    i = if (question$model$late_start > question$threshold) {
      "No number of servers helps those who come well before the late start."
    } else {
      "The work alone keeps {format_count(signif(work, 4))} servers busy."
    },
    # A slip in the unit is out by a large factor, such as 24 or 60.
    i = if (work > 10 * most_servers) "Are the times all in one unit?"
  ))
}
