# Takes the estimators along a checked path.

# A list with an element for each term and method: its `term`, its `method`, and
# `estimate`, which has a row for each row of the path and a column per order.
path_estimates <- function(request, method, path) {
  # Every refusal comes before any work.
  parts <- lapply(split(seq_len(nrow(path)), path$servers), function(i) {
    request$model$servers <- as.double(path$servers[[i[[1]]]])
    request$customer <- max(path$customer[i])
    list(rows = i, tasks = plan_path(request, method))
  })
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
    warn_if_mostly_delay(path)
  }
  if (request$measure == "service_level") {
    warn_about_level(request, path)
  }
  results
}

# The methods that a simulation could fall back on cannot follow a log.
plan_path <- function(request, method) {
  refuse <- function(e) {
    stop_queuegrad("validity", reason = e$reason, methods = character(), c(
      "{rlang::cnd_header(e)}", x = "{e$reason}",
      i = "Along a log, ask for a lower {.arg order}. {.fn queue_derivatives}
           has other methods, for a fitted model."
    ))
  }
  tryCatch(
    plan_tasks(request, method, "path"),
    queuegrad_error_validity = refuse
  )
}

trace_task <- function(task, queue, tie, order) {
  series <- trace_path(task$request, task$term, task$method, queue, tie)
  t(series[order + 1, , drop = FALSE])
}

observed_measure <- function(request, path) {
  switch(request$measure,
    wait = path$wait,
    sojourn = path$wait + path$service,
    service_level = as.double(path$wait <= request$at + replay_noise(path))
  )
}

# In a rounded log, a service that ends as a customer comes may have ended just
# before or just after.
has_rounded_ties <- function(queue, path) {
  step <- attr(path, "resolution")
  if (step == 0) {
    return(FALSE)
  }
  arrival <- log_arrivals(queue)
  work <- queue$delay + known_services(queue)
  opening <- path$servers * (path$customer == 1)
  free <- engine_first_free(arrival, work, opening, FALSE)
  any(abs(free - arrival) < step / 4)
}

# The average of the two sides is good only while they are close.
warn_if_rounded <- function(results, order, path, count) {
  if (count == 1) {
    return()
  }
  lowest <- which(order == min(order[order > 0]))
  for (result in results) {
    sides <- matrix(result$sides, ncol = 2)[lowest, ]
    if (abs(diff(sides)) > 0.2 * mean(abs(result$estimate[, lowest]))) {
      return(warn_queuegrad("log", c(
        "The log is rounded to {signif(attr(path, 'resolution'), 3)}, which
         hides whether some services ended before or after the next arrival.",
        x = "The mean of order {order[[lowest]]} in {.val {result$term}} is
             {signif(sides[[1]], 3)} if all ended before, and
             {signif(sides[[2]], 3)} if all ended after.",
        i = "Each tie counts as half. Finer times would settle it."
      )))
    }
  }
}

warn_if_mostly_delay <- function(path) {
  share <- sum(pmax(path$delay, 0)) / sum(path$wait)
  if (any(path$servers > 1) && isTRUE(share > 0.5)) {
    warn_queuegrad("log", c(
      "For {round(100 * min(share, 1))}% of the waiting, a server was free. That
       part is held fixed, so the derivatives may be far too small.",
      i = "If fewer servers were on duty for part of the time, use {.arg group}
           to split the log into spells with the same servers."
    ))
  }
}

# Unlike a mean, a service level depends on each wait being exact and in turn.
warn_about_level <- function(request, path) {
  step <- attr(path, "resolution")
  on_threshold <- mean(abs(path$wait - request$at) < step / 4)
  if (request$at > 0 && on_threshold > 0.05) {
    warn_queuegrad("log", c(
      "{round(100 * on_threshold)}% of the waits are rounded to the threshold,
       and count as within it.",
      i = "About half of them were probably longer."
    ))
  }
  out_of_turn <- mean(attr(path, "turns") != seq_len(nrow(path)))
  if (any(request$order > 0) && out_of_turn > 0.1) {
    warn_queuegrad("log", c(
      "{round(100 * out_of_turn)}% of the customers were served out of turn.",
      i = "The service level's derivatives are those of first come, first
           served."
    ))
  }
}
