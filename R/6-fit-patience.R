# Fits a patience and a chance of balking. Whoever left shows their patience,
# and whoever was served shows only that it was longer than their wait.

# A shape needs this many who left after a while. Fewer give a cv no better than
# to about a quarter.
least_leavers_for_shape <- 20

# The search for a cv starts here: near the exponential's, and clear of the
# hyperexponential's bound of 1.
start_patience_cv <- 1.2

# A fitted side, as in R/6-fit-law.R, with `left`, the number who left, and any
# `balk` and its `balk_variance`. It has no `spec` if all who left did so at
# once, and is NULL if nobody left.
fit_patience <- function(ledger, choice) {
  if (!is.character(choice)) {
    return(list(spec = choice, chosen = "given", balk = 0))
  }
  if (!any(ledger$left)) {
    return(NULL)
  }
  rows <- queued_rows(ledger)
  left <- ledger$left[rows]
  wait <- ledger$wait[rows]
  wait[wait <= ledger$blur] <- 0
  at_once <- mean(left & wait == 0)
  side <- list(
    chosen = "named", left = sum(left), balk = at_once,
    balk_variance = at_once * (1 - at_once) / length(wait)
  )
  left_later <- sum(left & wait > 0)
  if (left_later == 0) {
    return(side)
  }
  side$is_coarse <- has_coarse_waits(ledger)
  tried <- choice
  if (choice == "auto") {
    side$chosen <- "likelihood"
    tried <- likelihood_families()
    if (side$is_coarse || left_later < least_leavers_for_shape) {
      tried <- Filter(Negate(has_spread), tried)
    }
  }
  cells <- censored_cells(wait, left)
  start <- c(mean = sum(wait) / left_later, cv = start_patience_cv)
  fits <- lapply(tried, maximise_likelihood, cells, start)
  if (at_once > 0 && !side$is_coarse) {
    start[["balk"]] <- at_once
    fits <- c(fits, lapply(tried, maximise_likelihood, cells, start))
  }
  ranked <- rank_fits(fits, length(wait))
  best <- fits[[ranked$fit[[1]]]]
  side <- utils::modifyList(side, patience_estimates(best, cells, sum(left)))
  side$candidates <- ranked[!duplicated(ranked$family), candidate_columns]
  side
}

# A spike or a shape shows only if the mean wait spans this many ticks of the
# times' rounding. With fewer, most waits fall in the first tick or two.
least_ticks_for_shape <- 2

has_coarse_waits <- function(ledger) {
  tick <- 2 * ledger$blur
  mean_wait <- mean(ledger$wait[ledger$wait > ledger$blur])
  isTRUE(mean_wait < least_ticks_for_shape * tick)
}

# The rows of those who had to queue, and so show something of their patience.
queued_rows <- function(ledger) {
  rows <- which(ledger$wait > ledger$blur | ledger$left)
  if (has_coarse_waits(ledger)) rows else c(rows, hidden_waits(ledger))
}

# Waits that are rounded to zero average a third of a tick, and so lie this many
# ticks below those that are rounded to one.
hidden_wait_distance <- 2 / 3

# Waits that are not coarse fall off by less than this factor a tick. A greater
# ratio of two counts is noise.
steepest_wait_fall <- 3

# Rows that stand for the served whose short waits were rounded to zero: about
# half as many as waited one tick, or more where short waits are the commonest.
# Without them, those who left within a tick would pass for a spike.
hidden_waits <- function(ledger) {
  ticks <- round(ledger$wait / (2 * ledger$blur))
  ones <- sum(!ledger$left & ticks == 1)
  twos <- sum(!ledger$left & ticks == 2)
  fall <- min(max(ones / max(twos, 1), 1), steepest_wait_fall)
  count <- floor(fall^hidden_wait_distance * ones / 2)
  utils::head(which(!ledger$left & ticks == 0), count)
}

# Unless times are rounded, only a balk is exactly zero. The cell of zeros is
# then shrunk by this factor, so that no law can explain them.
zero_cell_shrink <- 1e-4

# This many times the longest wait stands for infinity, at which the families'
# formulas would give NaN.
endless_multiple <- 1e12

# As tabulate_times(), but each cell is split between those who left and the
# served. A cell of the served runs from its middle upwards.
censored_cells <- function(wait, left) {
  cells <- tabulate_times(wait, is_difference = TRUE)
  if (cells$step == 0 && any(wait == 0)) {
    cells$upper[[1]] <- zero_cell_shrink * cells$upper[[1]]
  }
  pairs <- data.frame(cell = cells$cell, left = left)
  used <- vctrs::vec_sort(vctrs::vec_unique(pairs))
  lower <- cells$lower[used$cell]
  upper <- cells$upper[used$cell]
  middle <- (pmax(lower, 0) + upper) / 2
  cells$lower <- ifelse(used$left, lower, middle)
  cells$upper <- ifelse(used$left, upper, endless_multiple * max(upper))
  cells$cell <- vctrs::vec_match(pairs, used)
  cells$count <- tabulate(cells$cell)
  cells$is_zero <- used$left & lower <= 0
  cells
}

patience_estimates <- function(fit, cells, size) {
  names <- names(fit$moments)
  influence <- likelihood_influence(fit, cells)
  if (is.null(influence)) {
    # At a flat maximum or a bound, each is known as well as a Poisson count is.
    covariance <- diag(fit$moments^2 / size, length(names))
  } else {
    covariance <- crossprod(influence) / nrow(influence)^2
  }
  dimnames(covariance) <- list(names, names)
  own <- setdiff(names, "balk")
  spec <- new_rv(fit$family, as.list(fit$moments[own]))
  # An interval needs at least one degree of freedom.
  spec <- with_sampling(spec, covariance[own, own, drop = FALSE], max(size, 2))
  if (!"balk" %in% names) {
    return(list(spec = spec, balk = 0, balk_variance = 0))
  }
  list(
    spec = spec, balk = fit$moments[["balk"]],
    balk_variance = covariance[["balk", "balk"]]
  )
}
