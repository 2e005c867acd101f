# Past the pathwise order, a path's estimates use the model's density of the
# pivot. They are the log's own only if its times have that distribution,
# whatever came before them. This tests both.

# The chance that any one test fails a log that the model did make. A side has
# four tests.
density_test_level <- 2e-4

# The model's distribution is known to the tests through so many quantiles.
density_test_cells <- 500

# Drift in the times shows in the mean of so many before each one.
drift_span <- 10

# Warns if the log's times do not suit the densities that these tasks use, and
# says whether it did. `queue` is the path as the model sees it.
warn_if_other_density <- function(tasks, queue, model) {
  used <- unique(unlist(lapply(tasks, density_sides)))
  faults <- unlist(lapply(used, density_faults, queue, model))
  if (length(faults) == 0) {
    return(FALSE)
  }
  warn_queuegrad("log", c(
    "From order {first_pivot_order(tasks[[1]]$request)} the estimates use the
     model's density, which the log does not follow. They may be far out.",
    rlang::set_names(faults, "x"),
    i = "Lower orders do not use it. For this one, give a model that fits: see
         {.fn queue_fit} and {.fn queue_check}."
  ))
  TRUE
}

# The sides whose density a task uses.
density_sides <- function(task) {
  request <- task$request
  order <- max(request$order)
  if (task$method == "ipa" || order < first_pivot_order(request)) {
    return(character())
  }
  stages <- pivot_stages(request, list(task$term), order)
  pivots <- vapply(stages, choose_pivot, "", order = order)
  if (task$method == "fu2026") {
    pivots <- "arrival"
  }
  # Two services can end together, which needs their density too.
  if (request$model$servers > 1) {
    pivots <- c(pivots, "service")
  }
  Filter(function(side) {
    side %in% pivots && !any(lacks_density(request$model[[side]]))
  }, sides)
}

# A sentence for each test that one side's times fail.
density_faults <- function(side, queue, model) {
  is_gap <- side == "arrival"
  time <- if (is_gap) queue$interarrival else queue$service
  # The value at which this time would just empty the queue.
  kink <- if (is_gap) {
    queue$wait + queue$service
  } else {
    queue$interarrival - queue$wait
  }
  is_known <- !is.na(time)
  step <- attr(queue, "resolution")
  # A day of set length cuts off its last gap, which shortens the rest and ties
  # them together, by about one part in its number of customers.
  edge_share <- sum(queue$customer == 1) / nrow(queue)
  words <- if (is_gap) "The interarrival times" else "The service times"
  time <- time[is_known]
  chance_below <- function(shift) {
    model_chances(time + shift, model[[side]], queue$customer[is_known])
  }
  distance <- distribution_distance(chance_below(-step), chance_below(step))
  # Dvoretzky, Kiefer and Wolfowitz's bound, with Massart's constant.
  allowed <- sqrt(log(2 / density_test_level) / (2 * length(time))) +
    1 / density_test_cells + edge_share / 2
  # Successive times share an end, and so the error of its rounding.
  shared_error <- (step / stats::sd(time))^2 / 4
  dependence <- clear_correlation(
    chance_below(0), kink[is_known], slack = edge_share + shared_error
  )
  faults <- character()
  if (isTRUE(distance > allowed)) {
    faults <- paste0(
      words, " have another distribution: its chances differ from the model's ",
      "by up to ", signif(distance, 2), "."
    )
  }
  if (!is.na(dependence)) {
    faults <- c(faults, paste0(
      words, " are not independent of what came before: a rank correlation is ",
      signif(dependence, 2), "."
    ))
  }
  faults
}

# The chance that each customer's time is below the given one, in the model.
model_chances <- function(time, specs, customer) {
  above <- 1 - seq_len(density_test_cells - 1) / density_test_cells
  which_spec <- pmin(customer, length(specs))
  for (i in unique(which_spec)) {
    edges <- spec_upper_quantile(specs[[i]], above)
    time[which_spec == i] <- findInterval(time[which_spec == i], sort(edges))
  }
  (time + 1 / 2) / density_test_cells
}

# Kolmogorov and Smirnov's distance from uniform, at its least for chances that
# are known only to lie between `low` and `high`.
distribution_distance <- function(low, high) {
  rank <- seq_along(low)
  size <- length(low)
  max(sort(low) - (rank - 1) / size, rank / size - sort(high), 0)
}

# The strongest rank correlation of the `chances` with what was known before
# each, or NA if none is beyond both chance and the `slack`.
clear_correlation <- function(chances, kink, slack) {
  size <- length(chances)
  if (size <= 2 * drift_span) {
    return(NA)
  }
  earlier <- c(NA, chances[-size])
  recent <- stats::filter(earlier, rep(1, drift_span), sides = 1)
  correlations <- vapply(list(earlier, c(recent), kink), function(before) {
    is_known <- !is.na(before)
    ranks <- function(x) data.table::frank(x[is_known])
    # Times that never vary have no correlation.
    suppressWarnings(stats::cor(ranks(chances), ranks(before)))
  }, numeric(1))
  noise <- stats::qnorm(1 - density_test_level / 2) / sqrt(size - drift_span)
  is_clear <- abs(correlations) > noise + slack
  clear <- correlations[which(is_clear)]
  if (length(clear) == 0) NA else clear[[which.max(abs(clear))]]
}
