# How a log's days differ in their level, and its hours in their services.

# Evidence counts from this many standard errors, or at this level. A dozen
# things are tried, so each must seldom come by chance.
clear_errors <- 3
clear_level <- 0.001

# The level --------------------------------------------------------------------

# Quarters of a day are long enough to hold whole bursts.
parts_of_day <- 4

# Whether the numbers of arrivals vary far more between days than between the
# parts of one.
days_differ <- function(ledger, has_profile) {
  days <- count_days(ledger)
  if (days == 1) {
    return(FALSE)
  }
  extent <- day_extents(ledger, has_profile)
  size <- off_zero(extent$to - extent$from)
  place <- (extent$place - extent$from[ledger$day]) / size[ledger$day]
  parts <- parts_of_day
  part <- pmin(pmax(ceiling(parts * place), 1), parts)
  slot <- parts * (ledger$day - 1) + part
  count <- matrix(tabulate(slot, parts * days), parts)
  pearson <- function(count, expected) sum((count - expected)^2 / expected)
  within_degrees <- (parts - 1) * days
  within <- pearson(count, rep(colMeans(count), each = parts)) / within_degrees
  between <- pearson(colSums(count), sum(count) * size / sum(size)) / (days - 1)
  clear_ratio <- stats::qf(1 - clear_level, days - 1, within_degrees)
  between > clear_ratio * max(within, 1)
}

# Each arrival's `place`, and where each day runs `from` and `to`, on a scale on
# which the model's arrivals are steady.
day_extents <- function(ledger, has_profile) {
  if (!has_profile) {
    return(list(
      place = ledger$time, from = first_times(ledger), to = last_times(ledger)
    ))
  }
  expected_by <- expected_arrivals(fit_profile(ledger))
  list(
    place = expected_by(ledger$time), from = expected_by(ledger$hours$from),
    to = expected_by(ledger$hours$to)
  )
}

# The profile with a `day_cv`. Bursts also vary a day's total, but not as a
# level does.
with_day_level <- function(profile, ledger) {
  if (days_differ(ledger, has_profile = TRUE)) {
    expected <- expected_sizes(ledger, profile)
    profile$day_cv <- level_cv(level_excess(day_sizes(ledger), expected))
    attr(profile, "sampling")$days <- count_days(ledger)
  }
  profile
}

# The service scale ------------------------------------------------------------

# A scale takes so many `days`, or it could be one day's slow spell. It is
# sought in up to so many `cells`, each of which has so many `customers` and
# lasts so many `services`. Its periods must differ by this `ratio` to be worth
# having.
scale_rule <- list(
  days = 3, cells = 48, customers = 50, services = 2, ratio = 1.1
)

# The breaks at which the services change their mean on most days, or NULL.
# `given` are the user's, which are then the only ones.
service_breaks <- function(ledger, given = NULL) {
  served <- served_turns(ledger)
  span <- range(ledger$time)
  cells <- min(
    scale_rule$cells, length(served$work) / scale_rule$customers,
    diff(span) / (scale_rule$services * mean(served$work))
  )
  if (count_days(ledger) < scale_rule$days || !isTRUE(cells >= 2)) {
    return(NULL)
  }
  breaks <- given %||% round_grid(ledger, span, cells)
  if (is.null(given)) {
    sums <- period_sums(cbind(1, served$work), served$start, breaks)
    # The likelihood is the exponential's, so the price allows for other
    # spreads.
    spread <- stats::var(served$work) / mean(served$work)^2
    price <- peak_price * max(spread, formula_rounding^(1 / 2))
    breaks <- breaks[c(1, best_partition(sums[, 1], sums[, 2], price)$end + 1)]
  }
  if (length(breaks) > 2 && do_services_vary(served, breaks)) breaks
}

served_turns <- function(ledger) {
  turns <- list(
    day = ledger$day, start = ledger$time + ledger$wait, work = ledger$work
  )
  lapply(turns, `[`, !ledger$left)
}

# Whether the periods' means differ by far more than each does from day to day.
do_services_vary <- function(served, breaks) {
  period <- findInterval(served$start, breaks, all.inside = TRUE)
  usual <- stats::ave(served$work, period)
  cells <- rowsum(
    cbind(1, served$work / usual - 1), served$day * length(breaks) + period
  )
  periods <- length(unique(period))
  degrees <- c(periods - 1, nrow(cells) - periods)
  between <- sum((usual / mean(usual) - 1)^2) / degrees[[1]]
  within <- sum(cells[, 2]^2 / cells[, 1]) / degrees[[2]]
  all(degrees > 0) && min(usual) > 0 &&
    max(usual) > scale_rule$ratio * min(usual) &&
    between > within * stats::qf(1 - clear_level, degrees[[1]], degrees[[2]])
}

# Each pass corrects the scales for the services that cross a break. Periods
# outlast most services, so a few passes settle them.
scale_passes <- 4

# The profile with the scales at which the same work is begun, on average,
# between each two `breaks`. Its own breaks include those.
with_service_scale <- function(profile, ledger, breaks) {
  served <- served_turns(ledger)
  middles <- utils::head(profile$breaks, -1) + diff(profile$breaks) / 2
  period <- findInterval(middles, breaks, all.inside = TRUE)
  for (pass in seq_len(scale_passes)) {
    work <- unscaled_work(ledger, profile)[!ledger$left]
    sums <- period_sums(cbind(1, work), served$start, breaks)
    ratio <- ifelse(sums[, 1] > 0, sums[, 2] / sums[, 1] / mean(served$work), 1)
    profile$service_scale <- profile$service_scale * ratio[period]
  }
  profile
}

# The work in each of a ledger's services, at a scale of 1.
unscaled_work <- function(ledger, profile) {
  if (!any(profile$service_scale != 1)) {
    return(ledger$work)
  }
  breaks <- profile$breaks
  scales <- period_scales(profile)
  totals <- cumsum(c(0, diff(breaks) / scales))
  # The work that one server could have done by then.
  work_by <- function(time) {
    days <- if (profile$repeats) (time - breaks[[1]]) %/% day_length(profile)
    time <- time - (days %||% 0) * day_length(profile)
    period <- findInterval(time, breaks, all.inside = TRUE)
    (days %||% 0) * max(totals) + totals[period] +
      (time - breaks[period]) / scales[period]
  }
  start <- ledger$time + ledger$wait
  pmax(work_by(start + ledger$work) - work_by(start), 0)
}
