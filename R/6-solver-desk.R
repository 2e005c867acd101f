# What the two solvers for Poisson arrivals and exponential services share:
# every measure follows from the fates of those who come. docs/desks.md has the
# method.
#
# `fates(horizons)` takes a matrix of times with a column for each reading. It
# gives these series, with an element for each time. Each is a mean over all who
# come:
#   blocked      the chance of being turned away
#   waiting      that of still being in line so long after coming
#   left         that of having balked or given up by then
#   served       that of having started service by then
#   time         the time in line up to then
#   served_time  the part of that which is spent by those who have started
# None is found as what the others leave, so a small one keeps its digits.
# Besides what every method has, such a solver has:
#   fates  function(request, direction, is_fine): makes that function
#   kinks  function(request, times): the nearest times, `below` and `above` each
#          of these, at which the fates are not smooth
#   floor  the chance below which it cannot tell one from zero

# Whether these sides' times are all one exponential, and stay exponential.
is_markovian <- function(request, sides) {
  model <- request$model
  if (is_steady(request)) model <- long_run_model(model)
  stage <- split_stages(model, request$terms, 1)[[1]]
  all(vapply(intersect(sides, timed_sides(model)), function(name) {
    spec <- stage[[name]]$spec
    is_uniform_list(model[[name]]) && !side_moves(stage[[name]], "shape") &&
      family_of(spec)$kendall(spec_law(spec)) == "M"
  }, NA))
}

# The series of the mean `gap`, `service` and `patience`, and of the chances
# that someone `comes`, and that they `balk`.
desk_inputs <- function(request, direction) {
  model <- request$model
  order <- max(request$order)
  stage <- split_stages(model, request$terms, 1)[[1]]
  mean_of <- function(side) {
    if (!is.null(side)) {
      taylor_line(0, 0, order) +
        spec_mean(side$spec, side_slopes(side, direction), order)
    }
  }
  own <- function(name, value) {
    speed <- sum(direction[vapply(request$terms, moves_own, NA, name)])
    taylor_line(value, speed, order)
  }
  list(
    gap = mean_of(stage$arrival), service = mean_of(stage$service),
    patience = mean_of(stage$patience), balk = own("balk", model$balk),
    comes = 1 - own("no_show", stage$no_show)
  )
}

# Returns what solve_along() does. The error is the difference between a fine
# and a coarse solution.
desk_series <- function(request, direction, tolerance, solver) {
  order <- max(request$order)
  quantile <- if (identical(measure_of(request)$readers$fates, "quantile")) {
    locate_quantile(request, solver)
  }
  values <- lapply(c(TRUE, FALSE), function(is_fine) {
    fates <- solver$fates(request, direction, is_fine)
    series <- if (is.null(quantile)) {
      desk_measure(request, direction, fates)
    } else {
      quantile_series(request, direction, fates, quantile, is_fine)
    }
    do.call(rbind, taylor_terms(series, order))
  })
  value <- values[[1]]
  # Terms that cancel leave rounding on the scale of the orders below.
  size <- matrix(apply(abs(value), 2, cummax), order + 1)
  floor <- solver_unit(request) * solver$floor * 4^(0:order)
  error <- 2 * abs(value - values[[2]]) + floor +
    1e-15 * size * (request$model$servers + 16 * 4^(0:order))
  is_short <- error > tolerance * pmax(abs(value), 0.01 * size) + 1e3 * floor
  status <- ifelse(is_short %in% TRUE, solver_status$short, solver_status$met)
  status[is.nan(value) & !is.na(value[1, ][col(value)])] <- solver_status$kink
  is_undefined <- is.na(value[1, ]) & !is_empty_period(request, ncol(value))
  status[is_undefined[col(value)]] <- solver_status$undefined
  answer <- blank_empty_periods(list(estimate = value, error = error), request)
  list(
    value = answer$estimate, error = answer$error,
    status = array(status, dim(value))
  )
}

# The fates at the same `times` for every reading.
fates_at <- function(request, fates, times) {
  fates(matrix(times, length(times), count_readings(request)))
}

# A smaller share of those who come is taken as nobody. It leaves the solver's
# cutoff room above the least double.
least_counted_share <- 1e-200

# The share of those who come whom the measure counts, for each of its graces in
# each reading.
counted_share <- function(request, fates) {
  grace <- graces(request)
  if (any(grace >= 0)) {
    stayed <- fates_at(request, fates, grace)
    counted <- stayed$served + stayed$waiting
  } else {
    ever <- fates_at(request, fates, Inf)
    counted <- ever$served + ever$left
  }
  counted / total_weight(request)
}

# That share as a divisor for `count` times in each reading. It is NA where
# nobody counts.
ratio_divisor <- function(request, fates, count = 1) {
  if (!is_ratio(request)) {
    return(1)
  }
  share <- counted_share(request, fates)
  share[[1]][share[[1]] < least_counted_share] <- NA
  taylor_map(share, rep, each = count / length(graces(request)))
}

# Any measure but a quantile, less its known part if it is a mean.
desk_measure <- function(request, direction, fates) {
  measure_of(request)$readers$fates(desk_view(request, direction, fates))
}

# What a measure can be made of. Each of these gives series:
#   counted()    the totals of counted_totals()
#   mean(total)  a total over the share who count
#   level()      the share of those who are served within each of `at`
#   blocked()    the share who are turned away
#   service()    the mean service time
desk_view <- function(request, direction, fates) {
  list(
    counted = function() counted_totals(request, direction, fates),
    mean = function(total) total / ratio_divisor(request, fates),
    level = function() desk_level(request, fates),
    blocked = function() fates_at(request, fates, 0)$blocked,
    service = function() desk_inputs(request, direction)$service
  )
}

desk_level <- function(request, fates) {
  found <- fates_at(request, fates, request$at)
  if (is_ratio(request)) {
    return(found$served / ratio_divisor(request, fates, length(request$at)))
  }
  # A level near 1 has small derivatives, which only the rest show precisely.
  total_weight(request) - found$blocked - found$left - found$waiting
}

# The `time` in line of those who count, and those of them who have `left`.
counted_totals <- function(request, direction, fates) {
  ever <- fates_at(request, fates, Inf)
  grace <- graces(request)
  if (!any(grace >= 0)) {
    return(ever[c("time", "left")])
  }
  if (grace == Inf) {
    return(list(time = ever$served_time, left = 0 * ever$left))
  }
  early <- fates_at(request, fates, grace)
  left <- early$waiting - (ever$served - early$served)
  later_time <- ever$time - early$time
  # Few outlast a long grace, and that difference would lose their time. Each
  # who leaves stands for one mean patience of it.
  is_long <- grace > mean_patience(request$model)
  if (is_long && is_markovian(request, "patience")) {
    later_time <- left * desk_inputs(request, direction)$patience
  }
  list(
    time = early$served_time + grace * early$waiting + later_time, left = left
  )
}

# Quantiles --------------------------------------------------------------------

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

# Each reading's `quantile`; the `reach` over which the tail changes by about
# its own size; the kinks `below` and `above`; and whether it `is_atom` or
# `is_at_edge` of one.
locate_quantile <- function(request, solver) {
  request <- with_order(request, 0L)
  fates <- solver$fates(request, numeric(length(request$terms)), TRUE)
  excess <- function(times) {
    tail <- desk_tail(request, fates, matrix(times, 1))[[1]]
    log(pmax(tail, 1e-9 * (1 - request$at)) / (1 - request$at))
  }
  model <- request$model
  at_zero <- excess(0 * seq_len(count_readings(request)))
  quantile <- falling_roots(
    excess, at_zero,
    spec_mean(spec_at(model, "service", Inf)) / sqrt(model$servers)
  )
  before <- excess(quantile * (1 - 1e-7))
  after <- excess(quantile * (1 + 1e-7))
  reach <- 2e-7 * quantile / (before - after)
  c(solver$kinks(request, quantile), list(
    quantile = quantile, reach = reach * min(request$at / (1 - request$at), 1),
    is_atom = quantile == 0 | before - after > 1e-4,
    is_at_edge = abs(at_zero) < 1e-11 |
      (before - after > 1e-4 & pmin(before, -after) < 1e-9)
  ))
}

# The root of each element of a falling function, by the Illinois method. It is
# 0 where the function starts at or below zero, and NA where that is NA.
falling_roots <- function(f, at_zero, guess) {
  is_open <- at_zero > 1e-11 & !is.na(at_zero)
  ends <- cbind(0 * at_zero, is_open * guess)
  ends[is.na(ends)] <- 0
  values <- cbind(at_zero, f(ends[, 2]))
  while (any(short <- is_open & values[, 2] > 0)) {
    ends[short, ] <- ends[short, 2] %o% c(1, 3)
    values[short, ] <- cbind(values[, 2], f(ends[, 2]))[short, ]
  }
  root <- ends[, 2]
  last <- 0 * root
  for (step in seq_len(200)) {
    if (!any(is_open)) break
    share <- values[, 1] / (values[, 1] - values[, 2])
    # Halving now and then finds a jump, at which the secant crawls.
    if (step > 12 && step %% 3 > 0) share <- 0.5
    root[is_open] <- (ends[, 1] + share * (ends[, 2] - ends[, 1]))[is_open]
    value <- f(root * is_open)
    side <- cbind(which(is_open), 1 + (value <= 0)[is_open])
    values[is_open & last == 1 + (value <= 0), ] <-
      values[is_open & last == 1 + (value <= 0), ] / 2
    ends[side] <- root[is_open]
    values[side] <- value[is_open]
    last[is_open] <- side[, 2]
    is_open <- is_open & abs(value) > 1e-10 &
      ends[, 2] - ends[, 1] > 1e-12 * root
  }
  root + 0 * at_zero
}

# Fits the log of the tail near the quantile by Chebyshev's polynomials, whose
# coefficients are series, and solves that for the quantile's series.
quantile_series <- function(request, direction, fates, found, is_fine) {
  order <- max(request$order)
  is_smooth <- !found$is_atom %in% c(TRUE, NA)
  centre <- ifelse(is_smooth, found$quantile, 0)
  count <- if (order == 0) 2 else 10 + order + 3 * is_fine
  reach <- pmin(found$reach, centre / 2) * if (order == 0) 1e-6 else 0.5
  # The tail may end at a kink, where its log does not exist.
  low <- ifelse(is_smooth, pmax(centre - reach, found$below), 0)
  high <- ifelse(is_smooth, pmin(centre + reach, (centre + found$above) / 2), 0)
  angles <- pi * (seq_len(count) - 0.5) / count
  times <- (1 + cos(angles)) %o% (high - low) / 2 + rep(low, each = count)
  tail <- desk_tail(request, fates, times)
  tail[[1]] <- pmax(tail[[1]], 1e-300)
  transform <- cos((seq_len(count) - 1) %o% angles) * c(1, rep(2, count - 1))
  coefficients <- taylor_map(log(tail / (1 - request$at)), function(x) {
    x <- transform %*% matrix(x, count) / count
    # High derivatives would magnify whatever is only rounding.
    noise <- (1 + apply(abs(x), 2, max)) * if (is_fine) 1e-14 else 2e-13
    x * (abs(x) > rep(noise, each = count) | row(x) <= 2)
  })
  place <- (2 * centre - low - high) / (high - low)
  slope <- chebyshev_sum(
    taylor(list(coefficients[[1]], 0 * coefficients[[1]])),
    taylor(list(place, 1))
  )[[2]]
  place <- taylor_line(0, 0, order) + place
  for (pass in 0:(order + 2)) {
    place <- place - chebyshev_sum(coefficients, place) / slope
  }
  smooth <- (place * (high - low) + low + high) / 2
  atom <- atom_series(request, direction, found$quantile)
  taylor(Map(function(smooth, atom, k) {
    value <- ifelse(is_smooth, smooth, atom + 0 * found$quantile)
    replace(value, found$is_at_edge & k > 0, NaN)
  }, unclass(smooth), unclass(atom), 0:order))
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
  taylor_map(corners, `[`, which.min(abs(corners[[1]] - waits))) * (waits > 0)
}

patience_side <- function(request) {
  split_stages(request$model, request$terms, 1)[[1]]$patience
}

# The series of a sharp patience's atoms, or of its two ends; otherwise NULL.
patience_corners <- function(request, direction) {
  side <- patience_side(request)
  if (!is.null(side) && is_sharp(side$spec)) {
    order <- max(request$order)
    law <- spec_law(side$spec, side_slopes(side, direction), order)
    points <- sort(corner_points(side$spec))
    taylor_line(0, 0, order) * points + law$location + law$scale * points
  }
}

# The nearest of `kinks` below and above each time.
nearest_kinks <- function(kinks, times) {
  kinks <- c(0, sort(kinks[kinks > 0]), Inf)
  passed <- findInterval(times, kinks)
  list(below = kinks[passed], above = kinks[passed + 1])
}
