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
    value + own_change(model, request$terms, direction, order, name)
  }
  list(
    gap = mean_of(stage$arrival), service = mean_of(stage$service),
    patience = mean_of(stage$patience), balk = own("balk", model$balk),
    comes = 1 - own("no_show", stage$no_show)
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

patience_side <- function(request) {
  split_stages(request$model, request$terms, 1)[[1]]$patience
}

# The series of a sharp patience's atoms or ends, or of a table's corners;
# otherwise NULL.
patience_corners <- function(request, direction) {
  side <- patience_side(request)
  if (is.null(side) || !(is_sharp(side$spec) || is_tabulated(side$spec))) {
    return(NULL)
  }
  order <- max(request$order)
  law <- spec_law(side$spec, side_slopes(side, direction), order)
  if (is_tabulated(side$spec)) {
    times <- law_corners(law)$time
    count <- length(times[[1]])
    return(taylor(lapply(taylor_terms(times, order), rep_len, count)))
  }
  points <- sort(corner_points(side$spec))
  taylor_line(0, 0, order) * points + law$location + law$scale * points
}

# The nearest of `kinks` below and above each time.
nearest_kinks <- function(kinks, times) {
  kinks <- c(0, sort(kinks[kinks > 0]), Inf)
  passed <- findInterval(times, kinks)
  list(below = kinks[passed], above = kinks[passed + 1])
}
