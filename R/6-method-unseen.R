# Warnings about what a run may have missed. Its own moments cannot show that,
# so these look at the model too.

warn_if_unseen <- function(task, answer) {
  warn_if_no_effect(task, answer)
  warn_if_tail_unmet(task, answer)
}

# A standard error of zero says nothing if the effect was too rare to be seen.
warn_if_no_effect <- function(task, answer) {
  request <- task$request
  is_biased <- isTRUE(estimators()[[task$method]]$is_biased) &&
    !isTRUE(estimators()[[task$method]]$by_order)
  # A quantile does not depend on what is rare.
  checked <- measure_of(request)$kind != "quantile" &
    (request$order < first_pivot_order(request) | !is_biased)
  is_zero <- checked & answer$error <= 1e-12 * abs(answer$estimate)
  if (any(is_zero, na.rm = TRUE)) {
    is_unseen <- is_zero & may_be_rare(request, task$term)
    warn_no_effect(describe_orders(task)[rowSums(is_unseen, na.rm = TRUE) > 0])
  }
}

# An entry of a Hessian can be zero by its nature, so only the mean and the
# gradient are judged.
warn_if_hessian_unseen <- function(request, answer) {
  request$order <- 0:1
  is_zero <- answer$error <= 1e-12 * abs(answer$estimate)
  is_unseen <- vapply(seq_along(request$terms), function(i) {
    is_zero <- is_zero[c(1, 1 + i)] %in% TRUE
    any(is_zero) && any(is_zero & may_be_rare(request, request$terms[[i]]))
  }, NA)
  warn_no_effect(sprintf("the slope in %s", term_names(request$terms))[is_unseen])
}

warn_no_effect <- function(labels) {
  if (length(labels) > 0) {
    warn_queuegrad("heavy_tail", c(
      "No replication showed any effect of chance for {labels}.",
      i = "Other paths may be rare rather than impossible, so a standard error
           of 0 is no bound. Raise {.arg reps} to look further."
    ))
  }
}

# For each order and reading, whether the times leave it to chance that the
# queue empties on the way there, or for a service level that the wait meets the
# threshold.
may_be_rare <- function(request, term) {
  model <- request$model
  if (is_day(model)) {
    return(TRUE)
  }
  servers <- model$servers
  # Well past the listed customers, all are alike.
  last <- max(lengths(model[sides]), first_moved(term)) + 1000 * servers
  customer <- pmin(request$customer, last)
  range <- wait_range(model, max(customer), servers)
  latest <- function(holds) cummax(seq_along(holds) * holds)[customer]
  emptied <- latest(range$most == 0)
  may_empty <- range$least == 0 & range$most > 0
  # Whoever is ahead of customer 1 holds a lone server from the start.
  may_empty[[1]] <- may_empty[[1]] && servers > 1
  is_open <- latest(may_empty) > emptied
  if (measure_of(request)$kind == "step") {
    is_open <- range$least[customer] <= max(request$at) + tie_time(model) &
      range$most[customer] > min(request$at) + tie_time(model)
  }
  is_reached <- is.na(term$index) |
    (customer > term$index & emptied < term$index + servers)
  rare <- outer(request$order == 0, is_reached, "|") &
    rep(is_open, each = length(request$order))
  if (is.null(request$weights)) rare else rare %*% (request$weights != 0) > 0
}

tie_time <- function(model) tie_tolerance * typical_time(model)

# The `least` and `most` that each customer can wait, if the servers take turns.
wait_range <- function(model, count, servers) {
  ends <- lapply(model[sides], function(specs) {
    ends <- vapply(specs, spec_support, numeric(2))
    ends[, pmin(seq_len(count), length(specs)), drop = FALSE]
  })
  backlog <- (model$queued + seq_len(count) - 1) %/% servers
  start <- function(end) {
    model$late_start + ifelse(backlog > 0, backlog * ends$service[end, 1], 0)
  }
  if (any(model$no_show > 0)) {
    ends$service[1, ] <- 0
  }
  rounding <- tie_time(model)
  extreme <- function(end) {
    wait <- start(end)
    for (i in seq_len(count)[-seq_len(servers)]) {
      excess <- wait[[i - servers]] + ends$service[end, i - servers] -
        sum(ends$arrival[3 - end, i - seq_len(servers)])
      wait[[i]] <- if (excess > rounding) excess else 0
    }
    wait
  }
  list(least = extreme(1), most = extreme(2))
}

# From order 3 the branches' terms hold powers of the times. For a lognormal
# time, much of such a power's mean lies in draws that a run has not met, and
# the more so the larger the order and `sdlog`.
warn_if_tail_unmet <- function(task, answer) {
  order <- task$request$order
  if (max(order) < 3 || !isTRUE(estimators()[[task$method]]$follows_paths)) {
    return()
  }
  sdlog <- largest_sdlog(request_stages(task$request, list(task$term)))
  stricter <- lognormal_support(sdlog * pmax(order - 2, 0), answer$reps)
  is_unmet <- !is_dominated(answer) &
    is_dominated(replace(answer, "least_support", list(stricter)))
  if (any(is_unmet)) {
    warn_queuegrad("heavy_tail", c(
      "Rare lognormal times dominate {describe_orders(task)[is_unmet]}, so the
       standard error cannot be trusted.",
      i = "Raise {.arg reps}, lower the order, or see {.fn compare_methods}."
    ))
  }
}

# A run too short to reach far into the tail looks the sounder the less of it it
# has met. The constants are fitted to coverage studies.
lognormal_support <- function(spread, reps) {
  reaches_tail <- reps * stats::pnorm(-3.6 * spread) >= 1
  ifelse(reaches_tail, pmin(least_support * exp(1.2 * spread), 150), 500)
}

largest_sdlog <- function(stages) {
  moved <- unlist(lapply(affected_stages(stages), `[`, sides), FALSE)
  max(0, vapply(moved, function(side) {
    if (has_property(side$spec, "has_normal_log")) spec_law(side$spec)$shape else 0
  }, numeric(1)))
}
