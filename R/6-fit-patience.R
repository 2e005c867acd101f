# Fits a patience and a chance of balking. Whoever left shows their patience,
# and whoever was served shows only that it was longer than their wait.

# A fitted side, as in R/6-fit-law.R, with `left`, the number who left, and any
# `balk` and its `balk_variance`. It has no `spec` if all who left did so at
# once, and is NULL if nobody left.
fit_patience <- function(record, choice) {
  if (!is.character(choice)) {
    return(list(spec = choice, chosen = "given", balk = 0))
  }
  if (!any(record$left)) {
    return(NULL)
  }
  is_coarse <- has_coarse_waits(record)
  rows <- queued_rows(record)
  left <- record$left[rows]
  wait <- record$wait[rows] * (record$wait[rows] > record$blur)
  at_once <- mean(left & wait == 0)
  side <- list(
    chosen = if (choice == "auto") "likelihood" else "named", left = sum(left),
    balk = at_once, balk_variance = at_once * (1 - at_once) / length(wait)
  )
  timed <- sum(left & wait > 0)
  if (timed == 0) {
    return(replace(side, "chosen", "named"))
  }
  cells <- censored_cells(wait, left)
  side$is_coarse <- is_coarse
  # A shape also needs more than a few who left.
  has_shape <- timed >= 20 && !is_coarse
  names <- Filter(function(name) {
    if (choice == "auto") has_shape || !has_spread(name) else name == choice
  }, likelihood_families())
  start <- c(mean = sum(wait) / timed, cv = 1.2)
  starts <- list(start, if (at_once > 0 && !is_coarse) c(start, balk = at_once))
  fits <- unlist(recursive = FALSE, lapply(Filter(length, starts), function(x) {
    lapply(names, maximise_likelihood, cells, x)
  }))
  candidates <- rank_fits(fits, length(wait))
  best <- fits[[candidates$fit[[1]]]]
  utils::modifyList(side, c(patience_estimates(best, cells, sum(left)), list(
    candidates = candidates[!duplicated(candidates$family), 1:3]
  )))
}

# A spike or a shape shows only in waits that span several ticks of the clock.
has_coarse_waits <- function(record) {
  is_timed <- record$wait > record$blur
  isTRUE(2 * record$blur > mean(record$wait[is_timed]) / 2)
}

# The rows of those who had to queue, and so show something of their patience.
queued_rows <- function(record) {
  rows <- which(record$wait > record$blur | record$left)
  if (has_coarse_waits(record)) rows else c(rows, hidden_waits(record))
}

# Rows that stand for the served whose short waits were rounded to zero: about
# half as many as waited one tick, or more where short waits are the commonest.
# Without them, those who left within a tick would pass for a spike.
hidden_waits <- function(record) {
  ticks <- ifelse(record$left, NA, round(record$wait / (2 * record$blur)))
  count <- tabulate(pmin(ticks, 3), 2)
  growth <- min(max(count[[1]] / max(count[[2]], 1), 1), 3)^(2 / 3)
  utils::head(which(ticks == 0), floor(growth * count[[1]] / 2))
}

# As tabulate_times(), but a cell of the served runs from its middle upwards.
censored_cells <- function(wait, left) {
  cells <- tabulate_times(wait, is_difference = TRUE)
  # Unless times are rounded, only a balk is exactly zero.
  if (cells$step == 0 && any(wait == 0)) {
    cells$upper[[1]] <- 1e-4 * cells$upper[[1]]
  }
  key <- 2 * cells$cell + left
  used <- sort(unique(key))
  lower <- cells$lower[used %/% 2]
  upper <- cells$upper[used %/% 2]
  is_served <- used %% 2 == 0
  utils::modifyList(cells, list(
    lower = ifelse(is_served, (pmax(lower, 0) + upper) / 2, lower),
    upper = ifelse(is_served, 1e12 * max(upper), upper),
    cell = match(key, used), count = tabulate(match(key, used)),
    is_zero = !is_served & lower <= 0
  ))
}

patience_estimates <- function(fit, cells, size) {
  names <- names(fit$moments)
  influence <- likelihood_influence(fit, cells)
  # At a flat maximum or a bound, each is known as well as a Poisson count is.
  covariance <- if (is.null(influence)) {
    diag(fit$moments^2 / size, length(names))
  } else {
    crossprod(influence) / nrow(influence)^2
  }
  dimnames(covariance) <- list(names, names)
  own <- setdiff(names, "balk")
  has_balk <- "balk" %in% names
  list(
    spec = with_sampling(
      new_rv(fit$family, as.list(fit$moments[own])),
      covariance[own, own, drop = FALSE], max(size, 2)
    ),
    balk = if (has_balk) fit$moments[["balk"]] else 0,
    balk_variance = if (has_balk) covariance[["balk", "balk"]] else 0
  )
}
