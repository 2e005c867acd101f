# A quantile of the wait, from the fates that R/6-solver-desk.R describes.

# The chance of a longer wait than each of `times`, among those who count.
desk_tail <- function(request, fates, times) {
  # Where nobody counts there is no quantile to look near.
  times[is.na(times)] <- 0
  found <- fates(times)
  counted <- ratio_divisor(request, fates, nrow(times))
  still_waiting <- found$waiting / counted
  grace <- graces(request)
  if (!any(grace >= 0)) {
    return(still_waiting)
  }
  # Within the grace, some of those in line will not count.
  not_yet_served <- total_weight(request) - found$served / counted
  taylor_ifelse(c(times) < grace, not_yet_served, still_waiting)
}

# Finding it -------------------------------------------------------------------

# The search follows the log of the tail over the wanted one, its excess. These
# are tolerances on that:
#   least_tail  below this ratio the tail counts as gone
#   at_zero     an excess this small at a wait of zero is rounding
#   root        an excess this small is a root
#   jump        a change this large across a `probe` is an atom, where a smooth
#               tail would change a thousand times less
#   edge        an excess this small beside an atom is at its edge
excess_limits <- list(
  least_tail = 1e-9, at_zero = 1e-11, root = 1e-10, probe = 1e-7, jump = 1e-4,
  edge = 1e-9
)

# Each reading's `quantile`; the `reach` over which the tail changes by about
# its own size; the kinks `below` and `above`; and whether it `is_atom` or
# `is_at_edge` of one.
locate_quantile <- function(request, solver) {
  request <- with_order(request, 0L)
  limits <- excess_limits
  wanted <- 1 - request$at
  fates <- solver$fates(request, numeric(length(request$terms)), TRUE)
  excess <- function(times) {
    tail <- desk_tail(request, fates, matrix(times, 1))[[1]]
    log(pmax(tail, limits$least_tail * wanted) / wanted)
  }
  model <- request$model
  at_zero <- excess(numeric(count_readings(request)))
  guess <- spec_mean(spec_at(model, "service", Inf)) / sqrt(model$servers)
  quantile <- falling_roots(excess, at_zero, guess)
  before <- excess(quantile * (1 - limits$probe))
  after <- excess(quantile * (1 + limits$probe))
  reach <- 2 * limits$probe * quantile / (before - after)
  has_jump <- before - after > limits$jump
  c(solver$kinks(request, quantile), list(
    quantile = quantile, reach = reach * min(request$at / wanted, 1),
    is_atom = quantile == 0 | has_jump,
    is_at_edge = abs(at_zero) < limits$at_zero |
      (has_jump & pmin(before, -after) < limits$edge)
  ))
}

# A bracket grows by this `factor` until it holds the root. The secant crawls at
# a jump, so after the `secants` in which it finds any smooth root, only every
# third step is one. The `most` steps then halve a bracket to its last digit,
# and one of this relative `width` is closed.
root_search <- list(factor = 3, secants = 12, most = 200, width = 1e-12)

# The root of each element of a falling function, by the Illinois method. It is
# 0 where the function starts at or below zero, and NA where that is NA.
falling_roots <- function(f, at_zero, guess) {
  is_open <- at_zero > excess_limits$at_zero & !is.na(at_zero)
  ends <- cbind(0, ifelse(is_open, guess, 0))
  values <- cbind(at_zero, f(ends[, 2]))
  while (any(short <- is_open & values[, 2] > 0)) {
    ends[short, ] <- ends[short, 2] %o% c(1, root_search$factor)
    values[short, ] <- cbind(values[, 2], f(ends[, 2]))[short, ]
  }
  root <- ends[, 2]
  last_side <- numeric(length(root))
  for (step in seq_len(root_search$most)) {
    if (!any(is_open)) break
    is_secant <- step <= root_search$secants || step %% 3 == 0
    share <- if (is_secant) values[, 1] / (values[, 1] - values[, 2]) else 1 / 2
    root[is_open] <- (ends[, 1] + share * (ends[, 2] - ends[, 1]))[is_open]
    value <- f(ifelse(is_open, root, 0))
    side <- ifelse(value > 0, 1, 2)
    # The end that stays twice running counts for half, and so must move.
    is_repeated <- is_open & last_side == side
    values[is_repeated, ] <- values[is_repeated, ] / 2
    moved <- cbind(which(is_open), side[is_open])
    ends[moved] <- root[is_open]
    values[moved] <- value[is_open]
    last_side[is_open] <- side[is_open]
    is_open <- is_open & abs(value) > excess_limits$root &
      ends[, 2] - ends[, 1] > root_search$width * root
  }
  ifelse(is.na(at_zero), NA, root)
}

# Its series -------------------------------------------------------------------

# The tail is fitted at so many `nodes` more than the order, over this `share`
# of its reach. Coefficients below the `noise` are dropped, since high
# derivatives would magnify whatever is only rounding. The value alone needs
# only a secant across a very short span.
tail_fits <- list(
  fine = list(nodes = 13, share = 1 / 2, noise = 1e-14),
  coarse = list(nodes = 10, share = 1 / 2, noise = 2e-13)
)
value_fit <- list(nodes = 2, share = 1e-6)

# Fits the log of the tail near the quantile by Chebyshev's polynomials, whose
# coefficients are series, and solves that for the quantile's series.
quantile_series <- function(request, direction, fates, found, is_fine) {
  order <- max(request$order)
  fit <- tail_fits[[if (is_fine) "fine" else "coarse"]]
  if (order == 0) {
    fit[names(value_fit)] <- value_fit
  }
  is_smooth <- !found$is_atom %in% c(TRUE, NA)
  centre <- ifelse(is_smooth, found$quantile, 0)
  reach <- pmin(found$reach, centre / 2) * fit$share
  # The tail may end at a kink, where its log does not exist.
  low <- ifelse(is_smooth, pmax(centre - reach, found$below), 0)
  high <- ifelse(is_smooth, pmin(centre + reach, (centre + found$above) / 2), 0)
  coefficients <- fit_excess(request, fates, low, high, fit)
  start <- (2 * centre - low - high) / (high - low)
  place <- chebyshev_root(coefficients, start, order)
  smooth <- (place * (high - low) + low + high) / 2
  atom <- atom_series(request, direction, found$quantile) + 0 * found$quantile
  series <- taylor_ifelse(is_smooth, smooth, atom)
  for (k in seq_len(order)) {
    series[[k + 1]][which(found$is_at_edge)] <- NaN
    series[[k + 1]][is.na(found$quantile)] <- NA
  }
  series
}

# The coefficients of the excess from `low` to `high`, with a row for each
# polynomial and a column for each reading.
fit_excess <- function(request, fates, low, high, fit) {
  count <- fit$nodes + max(request$order)
  angles <- pi * (seq_len(count) - 1 / 2) / count
  times <- (1 + cos(angles)) %o% (high - low) / 2 + rep(low, each = count)
  tail <- desk_tail(request, fates, times)
  tail[[1]] <- pmax(tail[[1]], nearly_zero)
  transform <- cos((seq_len(count) - 1) %o% angles) * c(1, rep(2, count - 1))
  taylor_map(log(tail / (1 - request$at)), function(values) {
    found <- transform %*% matrix(values, count) / count
    noise <- (1 + apply(abs(found), 2, max)) * fit$noise
    is_noise <- abs(found) <= rep(noise, each = count) & row(found) > 2
    replace(found, which(is_noise), 0)
  })
}

# The series of the root near `start`, by Newton's method with a fixed slope.
# Each pass settles one more order.
chebyshev_root <- function(coefficients, start, order) {
  unmoved <- taylor(list(coefficients[[1]], 0 * coefficients[[1]]))
  slope <- chebyshev_sum(unmoved, taylor(list(start, 1)))[[2]]
  place <- taylor_line(0, 0, order) + start
  for (pass in 0:(order + 2)) {
    place <- place - chebyshev_sum(coefficients, place) / slope
  }
  place
}

# By Clenshaw's recurrence. Each coefficient has a row for each polynomial.
chebyshev_sum <- function(coefficients, x) {
  later <- latest <- 0
  for (j in rev(seq_len(nrow(coefficients[[1]])))) {
    sum <- taylor_map(coefficients, function(terms) terms[j, ]) +
      x * latest * (if (j > 1) 2 else 1) - later
    later <- latest
    latest <- sum
  }
  latest
}

# The series of the atoms at these waits. Only a patience has any above zero.
atom_series <- function(request, direction, waits) {
  order <- max(request$order)
  corners <- patience_corners(request, direction)
  if (is.null(corners)) {
    return(taylor_line(0, 0, order) + 0 * waits)
  }
  nearest <- taylor_map(corners, `[`, which.min(abs(corners[[1]] - waits)))
  nearest * sign(waits)
}
