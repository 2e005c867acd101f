# A series cannot see a kink or a bend that lies away from its own point, so a
# few predictions are checked against direct runs.

# How far off, as a share, a trusted prediction may be.
curve_tolerance <- 0.03

# `rows` are one task's, with intervals. They gain the `direct` estimates, and
# lose `trusted` from the first failure outwards.
check_curve <- function(rows, task, settings) {
  rows$direct <- NA_real_
  distance <- rows$at - task$term$value
  for (sign in c(-1, 1)) {
    side <- which(rows$trusted & sign * distance > 0)
    side <- side[order(sign * distance[side])]
    if (length(side) > 0) {
      rows[side, ] <- check_side(rows[side, ], task, settings)
    }
  }
  rows
}

# `rows` lead away from the model's own value.
check_side <- function(rows, task, settings) {
  distance <- abs(rows$at - task$term$value)
  checks <- list()
  passed <- 0
  failed <- nrow(rows) + 1
  check <- function(i) {
    found <- compare_directly(rows[i, ], task, settings)
    checks[[length(checks) + 1]] <<- c(row = i, found)
    if (found$agrees) passed <<- i else failed <<- i
  }
  for (i in first_checks(distance)) {
    if (i < failed) check(i)
  }
  for (halving in 1:4) {
    if (failed - passed > 1) check((passed + failed) %/% 2)
  }
  rows$trusted <- seq_len(nrow(rows)) <= passed
  widen_band(rows, distance, bind_tables(lapply(checks, tibble::new_tibble)))
}

# The farthest point, and two on the way to it.
first_checks <- function(distance) {
  if (length(distance) <= 3) {
    return(seq_along(distance))
  }
  setdiff(findInterval(max(distance) * c(1 / 3, 2 / 3, 1), distance), 0)
}

# The direct `estimate`, whether the row `agrees` with it, and how far its
# interval reaches `below` and `above` the row's.
compare_directly <- function(row, task, settings) {
  answer <- run_directly(task, row$at, row$reps, settings)
  if (identical(answer$shortfall, "time")) {
    settings$state$has_hurried_checks <- TRUE
  }
  estimate <- answer$estimate[[1]]
  error <- answer$error[[1]]
  # A series' own large error is no excuse for being far off.
  noise <- sqrt(error^2 + min(error, row$std.error)^2)
  allowed <- max(curve_tolerance * abs(estimate), 3.5 * noise)
  margin <- half_width(error, answer$reps, settings$level)
  list(
    estimate = estimate,
    agrees = isTRUE(abs(row$estimate - estimate) <= allowed),
    below = max(0, row$conf.low - (estimate - margin), na.rm = TRUE),
    above = max(0, estimate + margin - row$conf.high, na.rm = TRUE)
  )
}

run_directly <- function(task, value, reps, settings) {
  if (task$method == "exact") {
    return(list(estimate = solve_at(task, value)$estimate, error = 0, reps = 0))
  }
  task$request$model <- set_parameter(task$request$model, task$term, value)
  task$term$value <- value
  task$request[c("terms", "order")] <- list(list(task$term), 0L)
  settings <- with_settings(share_time(settings, 3),
    reps = max(ceiling(reps / 8), min(reps, 1e4)), rel_error = NULL,
    covariance = FALSE, warmup = NULL
  )
  # Near load 1 a direct run may be past the limits, and then nothing agrees.
  tryCatch(
    simulate_task(task, settings),
    queuegrad_error_limit = function(error) {
      list(estimate = NA_real_, error = NA_real_, reps = 0)
    }
  )
}

# The band holds each direct run's interval. A series' error grows faster than
# the distance, so between the checks a straight line is on the safe side.
widen_band <- function(rows, distance, checks) {
  spread <- function(reach) {
    stats::approx(
      c(0, distance[checks$row]), c(0, reach), distance,
      rule = 2, ties = max
    )$y
  }
  rows$conf.low <- rows$conf.low - spread(checks$below)
  rows$conf.high <- rows$conf.high + spread(checks$above)
  rows$direct[checks$row] <- checks$estimate
  rows
}
