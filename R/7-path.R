# path_derivatives(): the estimators along an observed path.

# The estimates ----------------------------------------------------------------

#' Derivative estimates along one observed path
#'
#' Applies the estimators of [queue_derivatives()], with the same code, to given
#' interarrival and service times. The model says how a parameter would have
#' moved each time, and gives the density that a boundary term needs. If it is
#' the model that made the log, each `"leibniz"` or `"spa"` estimate is unbiased
#' but noisy; `summary()` averages them.
#'
#' If the log has recorded waits, order 0 equals them. The derivatives hold the
#' log's delays and its order of service fixed. A log shows who came and when
#' the servers started, so the model's `no_show`, `queued` and `late_start` play
#' no part. A model from [queue_fit()] counts its changeover as service, here
#' too. With several servers, the estimates past the pathwise order draw among
#' the jobs that could tie, from a fixed seed.
#'
#' In a rounded log a service can end just as a customer arrives. The result is
#' then the average of counting every such server as idle and as busy. There is
#' a warning if those two are far apart, or if the model's times are not on the
#' log's scale.
#'
#' From order 2, or order 1 for a service level, the estimates use the model's
#' density of the interarrival or service times, and take each such time to be
#' independent of the past. Both are tested on the log. If either fails, there
#' is a warning, and `summary()` does not trust those orders.
#'
#' A path cannot show what other staff, or those who left, would have done with
#' other times. So derivatives warn if people queued while a server was away,
#' and are refused if anyone left. Ask [queue_derivatives()] of a [queue_fit()].
#'
#' @inheritParams queue_derivatives
#' @param model A model from [gg1()] or [ggc()], with the log's servers. If
#'   their number differs between groups, each group's own is used.
#' @param log A log from [queue_log()], or a data frame with a row per customer
#'   and columns `interarrival` (the time to the next arrival) and `service`,
#'   and perhaps `wait`, `delay` and `servers`. A column `group` restarts the
#'   queue wherever it changes. The last interarrival time of a group may be
#'   `NA`, and so may its last service time unless `measure` is `"sojourn"`.
#' @param order The orders of derivative. Order 0 is each customer's own value.
#' @param measure `"wait"`, `"sojourn"`, `"chance_of_waiting"`, or
#'   `"service_level"`: whether the wait is no longer than `threshold`.
#' @param method One or more of `"leibniz"`, `"spa"`, `"ipa"` and `"fu2026"`.
#' @param ... Must be empty.
#' @param threshold For a service level, the longest wait that meets it.
#' @return A tibble of class `queuegrad_path` with `customer`, `term`, `order`,
#'   `method` and `estimate`, and `group` if the log has one. It has
#'   [summary()][summary.queuegrad_path] and [plot()][plot.queuegrad_estimates]
#'   methods.
#' @concept sample path analysis
#' @concept perturbation analysis
#' @examples
#' model <- gg1(rv_gamma(shape = 2, rate = 2), rv_exp(rate = 1))
#' log <- data.frame(
#'   interarrival = c(0.4, 0.9, 0.3, NA),
#'   service = c(1.3, 0.5, 0.8, 0.6)
#' )
#' path_derivatives(model, log, "service.rate", order = 0:2)
#' @export
path_derivatives <- function(model, log, wrt, order = 1:2, measure = "wait",
                             method = "leibniz", ..., threshold = NULL) {
  check_dots_empty(...)
  check_supplied(missing(log), "log")
  unit <- attr(log, "unit", exact = TRUE)
  if (!is.null(unit)) {
    threshold <- in_time_unit(threshold, unit, "threshold")
  }
  request <- check_path_request(model, wrt, order, measure, threshold)
  method <- check_method(method, "path", several = TRUE)
  method[method %in% c("auto", "simulate")] <- "leibniz"
  method <- unique(method)
  path <- check_path(log, request)
  if (has_leavers(path)) {
    results <- observed_results(request, method, path)
  } else {
    # Every refusal comes before any work.
    parts <- plan_parts(request, method, path)
    attr(path, "doubted_from") <- first_doubted_order(request, parts, path)
    results <- path_estimates(request, parts, path)
  }

  size <- nrow(path)
  orders <- length(request$order)
  each <- function(name) {
    rep(vapply(results, `[[`, "", name), each = size * orders)
  }
  rows <- tibble::tibble(
    group = rep(path[["group"]], orders * length(results)),
    customer = rep(path$customer, orders * length(results)),
    term = each("term"),
    order = rep(rep(request$order, each = size), length(results)),
    method = each("method"),
    estimate = unlist(lapply(results, `[[`, "estimate"))
  )
  new_result(
    rows, "queuegrad_path",
    log = path, model = request$model, measure = request$measure
  )
}

# Along each group -------------------------------------------------------------

# The `rows` of the path that have each number of servers, and their `tasks`.
plan_parts <- function(request, method, path) {
  lapply(split(seq_len(nrow(path)), path$servers), function(i) {
    model <- with_servers(request$model, path$servers[[i[[1]]]])
    part <- with_readings(with_model(request, model), max(path$customer[i]))
    list(rows = i, tasks = plan_path(part, method))
  })
}

# Warns of what makes the model wrong for the log, and returns the lowest order
# that it spoils, or Inf.
first_doubted_order <- function(request, parts, path) {
  queue <- as_modelled(path, request$model)
  has_other_scale <- warn_if_other_scale(queue, request$model)
  is_short_handed <- any(request$order > 0) && warn_if_short_handed(path)
  if (has_other_scale || is_short_handed) {
    return(1)
  }
  tasks <- unlist(lapply(parts, `[[`, "tasks"), recursive = FALSE)
  if (warn_if_other_density(tasks, queue, request$model)) {
    return(first_pivot_order(request))
  }
  Inf
}

# A list with an element for each term and method: its `term`, its `method`, and
# `estimate`, which has a row for each row of the path and a column per order.
path_estimates <- function(request, parts, path) {
  turns <- attr(path, "turns")
  queue <- as_modelled(path, request$model)
  queue[c("service", "delay")] <- queue[turns, c("service", "delay")]
  ties <- if (has_rounded_ties(queue, path)) c("idle", "busy") else "exact"

  results <- lapply(seq_along(parts[[1]]$tasks), function(i) {
    task <- parts[[1]]$tasks[[i]]
    warn_caveats(task)
    sides <- lapply(ties, function(tie) {
      estimate <- matrix(0, nrow(path), length(request$order))
      for (part in parts) {
        estimate[turns[part$rows], ] <- trace_task(
          part$tasks[[i]], queue[part$rows, ], tie, request$order
        )
      }
      estimate[, request$order == 0] <- observed_measure(request, path)
      estimate
    })
    list(
      term = task$term$name, method = task$method,
      estimate = Reduce(`+`, sides) / length(sides),
      sides = vapply(sides, colMeans, numeric(length(request$order)))
    )
  })
  if (any(request$order > 0)) {
    warn_if_rounded(results, request$order, path, length(ties))
  }
  if (is_step(request)) {
    warn_about_level(request, path)
  }
  results
}

# Plans the tasks. A refusal is reworded, since the other methods that it would
# suggest cannot follow a log.
plan_path <- function(request, method) {
  refuse <- function(e) {
    stop_queuegrad("validity", reason = e$reason, methods = character(), c(
      "{rlang::cnd_header(e)}", x = "{e$reason}",
      i = if (!is_desk(request$model)) {
        "Along a log, ask for a lower {.arg order}."
      },
      i = "{.fn queue_derivatives} has other methods, for a fitted model."
    ))
  }
  tryCatch(
    plan_tasks(request, method, "path"),
    queuegrad_error_validity = refuse
  )
}

observed_results <- function(request, method, path) {
  values <- observed_measure(request, path)
  pairs <- expand.grid(
    method = method, term = term_names(request$terms), stringsAsFactors = FALSE
  )
  unname(
    Map(list, term = pairs$term, method = pairs$method, estimate = list(values))
  )
}

trace_task <- function(task, queue, tie, order) {
  series <- trace_path(task$request, task$term, task$method, queue, tie)
  t(series[order + 1, , drop = FALSE])
}

observed_measure <- function(request, path) {
  read <- measure_of(request)$readers$log
  values <- read(path, request$at, replay_noise(path))
  if (is_complement(request)) 1 - values else values
}

# Rounded times differ by whole steps, so two within this share of one are tied.
tied_step_share <- 1 / 4

# The shares above which a log's flaw is worth a warning.
#   ties           the gap between counting ties as idle and as busy, over the
#                  estimates' mean size
#   short_handed   the queueing that was done while a server was away
#   on_threshold   the waits that are rounded to a service level's threshold
#   out_of_turn    the customers who were served out of turn
path_flaws <- list(
  ties = 0.2, short_handed = 0.05, on_threshold = 0.05, out_of_turn = 0.1
)

# In a rounded log, a service that ends as a customer comes may have ended just
# before or just after.
has_rounded_ties <- function(queue, path) {
  step <- attr(path, "resolution")
  if (step == 0) {
    return(FALSE)
  }
  arrival <- log_arrivals(queue)
  work <- queue$delay + known_services(queue)
  opening <- ifelse(path$customer == 1, path$servers, 0L)
  free <- engine_first_free(arrival, work, opening, FALSE)
  any(abs(free - arrival) < tied_step_share * step)
}

# Ties are counted once as idle and once as busy. The average is good only while
# the two results are close.
warn_if_rounded <- function(results, order, path, count) {
  if (count == 1) {
    return()
  }
  lowest <- which(order == min(order[order > 0]))
  for (result in results) {
    sides <- matrix(result$sides, ncol = 2)[lowest, ]
    size <- mean(abs(result$estimate[, lowest]))
    if (abs(diff(sides)) > path_flaws$ties * size) {
      return(warn_queuegrad("log", c(
        "The log is rounded to {signif(attr(path, 'resolution'), 3)}, which
         hides whether some services ended before or after the next arrival.",
        x = "The mean of order {order[[lowest]]} with respect to
             {.val {result$term}} is {signif(sides[[1]], 3)} if all ended
             before, and {signif(sides[[2]], 3)} if all ended after.",
        i = "Each tie counts as half. Finer times would settle it."
      )))
    }
  }
}

# An absent server shows as a delay, which no parameter moves. In truth it is
# time spent waiting for the others' services. This says whether it warned.
warn_if_short_handed <- function(path) {
  if (all(path$servers == 1)) {
    return(FALSE)
  }
  share <- if (is.null(path[["on_duty"]])) {
    path$service <- known_services(path)
    suppressWarnings(ledger_of(path))$short_handed
  } else {
    mean(path$on_duty < path$servers)
  }
  is_short_handed <- share > path_flaws$short_handed
  if (is_short_handed) {
    warn_queuegrad("log", c(
      "For {round(100 * share)}% of the queueing, fewer servers were at work
       than the log gives. The path holds the time so lost fixed, so its
       derivatives may be far too small.",
      i = "Use {.fn queue_derivatives} on {.code queue_fit(log)}, which fits the
           servers on duty."
    ))
  }
  is_short_handed
}

# Unlike a mean, a service level depends on each wait being exact and in turn.
warn_about_level <- function(request, path) {
  step <- attr(path, "resolution")
  on_threshold <- mean(abs(path$wait - request$at) < tied_step_share * step)
  if (request$at > 0 && on_threshold > path_flaws$on_threshold) {
    warn_queuegrad("log", c(
      "{round(100 * on_threshold)}% of the waits are rounded to the threshold,
       and count as within it.",
      i = "About half of them were probably longer."
    ))
  }
  out_of_turn <- mean(attr(path, "turns") != seq_len(nrow(path)))
  if (any(request$order > 0) && out_of_turn > path_flaws$out_of_turn) {
    warn_queuegrad("log", c(
      "{round(100 * out_of_turn)}% of the customers were served out of turn.",
      i = "The service level's derivatives are those of first come, first
           served."
    ))
  }
}

# Through the engine -----------------------------------------------------------

# The request for a log's first customer. A log holds only those who came, and
# shows a late start or an absent server as a delay, so those parts of the model
# play no part. Nor do the ways in which its days differ.
check_path_request <- function(model, wrt, order, measure, threshold = NULL) {
  model <- check_model(model)
  terms <- check_terms(model, wrt)
  model <- model_with(model,
    no_show = 0, queued = 0, late_start = 0, staff = NULL
  )
  if (is_day(model)) {
    model <- model_with(model, profile = without_day_features(model$profile))
  }
  threshold <- in_unit_of(threshold, model_unit(model), "threshold")
  for (term in Filter(function(term) length(term$own) > 0, terms)) {
    stop_queuegrad("parameter", c(
      if (length(term$sides) > 0) {
        "{.val {term$name}} moves more than a log's times."
      } else {
        "{.val {term$name}} moves none of a log's times."
      },
      i = "Use {.fn queue_derivatives} for its effect."
    ))
  }
  is_in_log <- function(measure) !is.null(measure$readers$log)
  check_choice(measure, "measure", names(Filter(is_in_log, measures())))
  new_request(
    model, terms, check_order(order),
    check_measure(measure, list(threshold = threshold)),
    list(customer = 1), reads = "log"
  )
}

# Beside `tie_tolerance`, a time shorter by the factor `unseen` still ties with
# zero, and one longer by the factor `clear` breaks a tie.
tie_factors <- list(unseen = 1e4, clear = 100)

# `log` has `interarrival`, `service`, `customer` and `delay`, which is held
# fixed. `tie` says whether a service that ends just as the next customer comes
# leaves the server "idle" or "busy"; "exact" treats it as a simulation would.
# The estimates have a row per order from 0 and a column per row of the log.
trace_path <- function(request, term, method, log, tie = "exact") {
  top <- max(request$order)
  # The last customer leads to no wait, but needs a stage for their own service.
  request <- with_readings(request, max(log$customer) + 1)
  # Logs are rounded, so ties are common whatever the model.
  run <- branch_run(method)(request, term, 0:top, tie = tie_tolerance)
  unit <- time_unit(request$model)
  scaled <- function(time) ifelse(is.na(time), 1, time / unit)
  service <- scaled(log$service)
  # Some laws have no path through a service that was rounded to zero.
  service[service == 0] <- tie_tolerance / tie_factors$unseen
  nudge <- function(side) {
    if (tie == side) tie_factors$clear * tie_tolerance else 0
  }
  series <- call_engine(engine_trace(new_job(run$plan, seed = 0), list(
    interarrival = scaled(log$interarrival) + nudge("idle"),
    service = service + nudge("busy"),
    customer = log$customer, delay = scaled(log$delay), patience = numeric()
  )))
  matrix(series, nrow = top + 1) * run$factor
}

# The plot ---------------------------------------------------------------------

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_path <- function(object, ..., # nolint
                                    group = NULL) {
  rows <- plot_rows(
    object, c("customer", "term", "order", "method", "estimate"), ...
  )
  log <- result_attr(object, "log")
  measure <- result_attr(object, "measure")
  if ("group" %in% names(rows)) {
    group <- group %||% rows$group[[1]]
  }
  if (length(group) > 1) {
    stop_argument("group", "one of the log's groups", group)
  }
  rows <- rows_of_groups(rows, group)
  rows$panel <- order_panels(rows)
  # A stack of paths may have no one log, and so no times.
  rows$time <- rows$customer
  rows$until <- rows$customer + 1
  work <- NULL
  if (!is.null(log)) {
    log <- rows_of_groups(log, group)
    path <- work_path(log[log$customer <= max(rows$customer), ])
    rows$time <- path$arrival[rows$customer]
    # An estimate is drawn until the next arrival, or its busy period's end.
    ends <- path$busy$end[findInterval(rows$time, path$busy$start)]
    rows$until <- pmin(c(path$arrival, Inf)[rows$customer + 1], ends)
    panels <- c("work in the system", levels(rows$panel))
    rows$panel <- factor(rows$panel, panels)
    path$work$panel <- factor(panels[[1]], panels)
    work <- list(
      ggplot2::geom_rect(
        ggplot2::aes(xmin = .data$start, xmax = .data$end), path$busy,
        ymin = -Inf, ymax = Inf, fill = "grey50", alpha = 0.15,
        inherit.aes = FALSE
      ),
      ggplot2::geom_path(data = path$work)
    )
  }
  ggplot2::ggplot(rows, ggplot2::aes(.data$time, .data$estimate)) +
    work +
    ggplot2::geom_segment(alpha = 0.7, ggplot2::aes(
      xend = .data$until, yend = .data$estimate, colour = .data$method
    )) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$method, shape = .data$method),
      size = if (max(rows$customer) <= 100) 2 else 0.3
    ) +
    ggplot2::facet_wrap("panel", ncol = 1, scales = "free_y") +
    colour_by_method(rows$method) +
    ggplot2::scale_shape_manual(
      NULL,
      values = c(leibniz = 16, spa = 2, ipa = 4, fu2026 = 0)
    ) +
    ggplot2::labs(
      x = if (is.null(log)) "Customer" else "Time (busy periods are shaded)",
      y = NULL, title = derivative_title(measure, rows$term),
      subtitle = if (is.null(group)) NULL else paste("Group", group)
    ) +
    plain_theme()
}

# The `arrival` times, the corners of the `work` in the system, and the `busy`
# periods.
work_path <- function(log) {
  service <- known_services(log)
  arrival <- log_arrivals(log)
  # A result saved by release 0.1.0 has no waits.
  start <- arrival + (log[["wait"]] %||% replay_waits(log, 1))
  end <- start + service
  # Work comes with each arrival, and falls as fast as there are busy servers.
  time <- c(arrival, start, end)
  sorted <- order(time)
  time <- time[sorted]
  jump <- c(service, 0 * start, 0 * end)[sorted]
  serving <- cumsum(rep(c(0, 1, -1), each = nrow(log))[sorted])
  after <- cumsum(jump - c(0, serving[-length(time)] * diff(time)))
  last_end <- cummax(end)
  firsts <- which(arrival >= c(-Inf, last_end[-nrow(log)]) - replay_noise(log))
  list(
    arrival = arrival,
    work = tibble::tibble(
      time = rep(time, each = 2), estimate = c(rbind(after - jump, after))
    ),
    busy = tibble::tibble(
      start = arrival[firsts], end = last_end[c(firsts[-1] - 1, nrow(log))]
    )
  )
}
