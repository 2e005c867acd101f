# A measure's series from either solver for M/M/c, with its error.

# Returns what solve_along() does. The error is the difference between a fine
# and a coarse solution.
desk_series <- function(request, direction, tolerance, solver) {
  find_series <- function(fates, is_fine) {
    desk_measure(request, direction, fates)
  }
  if (identical(measure_of(request)$readers$fates, "quantile")) {
    found <- locate_quantile(request, solver)
    find_series <- function(fates, is_fine) {
      quantile_series(request, direction, fates, found, is_fine)
    }
  }
  solve <- function(is_fine) {
    series <- find_series(solver$fates(request, direction, is_fine), is_fine)
    do.call(rbind, taylor_terms(series, max(request$order)))
  }
  value <- solve(is_fine = TRUE)
  coarse <- solve(is_fine = FALSE)
  judged <- judge_desk(request, value, coarse, tolerance, solver)
  answer <- list(estimate = value, error = judged$error)
  answer <- blank_empty_periods(answer, request)
  list(value = answer$estimate, error = answer$error, status = judged$status)
}

# How rounding reaches a coefficient. Each `step` of a sum over the servers, or
# of so many `other_steps`, rounds; and each order can magnify the error by the
# `growth`.
desk_rounding <- list(step = 1e-15, other_steps = 16, growth = 4)

# A coefficient that cancels to near zero is held to this share of the largest
# below it. One within so many of the solver's floors is as good as it can be.
cancelled_share <- 0.01
floors_allowed <- 1e3

# The `error` and `status` of each coefficient in `value`.
judge_desk <- function(request, value, coarse, tolerance, solver) {
  growth <- desk_rounding$growth^(seq_len(nrow(value)) - 1)
  # Terms that cancel leave rounding on the scale of the orders below.
  size <- matrix(apply(abs(value), 2, cummax), nrow(value))
  floor <- solver_unit(request) * solver$floor * growth
  steps <- request$model$servers + desk_rounding$other_steps * growth
  error <- 2 * abs(value - coarse) + floor + desk_rounding$step * size * steps
  allowed <- tolerance * pmax(abs(value), cancelled_share * size) +
    floors_allowed * floor
  status <- array(solver_status$met, dim(value))
  status[which(error > allowed)] <- solver_status$short
  has_value <- !is.na(value[1, ])
  status[is.nan(value) & has_value[col(value)]] <- solver_status$kink
  is_undefined <- !has_value & !is_empty_period(request, ncol(value))
  status[, is_undefined] <- solver_status$undefined
  list(error = error, status = status)
}
