# A quantile of the wait, by simulation. A run estimates the chance of waiting
# past each of some evenly spaced waits, the edges, which span a window. Short
# runs narrow the window, and the main run interpolates the quantile in it. Each
# reading has its own window, and all readings share the runs.
measure_quantile <- list(
  label = "quantile of the wait",
  kind = "quantile", is_time = FALSE, of_admitted = TRUE, in_overload = Inf,
  readers = list(
    engine = "quantile", kinks = TRUE, mesh = "quantile", fates = "quantile"
  ),
  known = function(service, direction, order) 0,
  argument = "prob", range = interval(0, 1),
  hint = "For the wait that 90% stay within, give `prob = 0.9`.",
  cuts = function(request) request$edges,
  size = function(request) nrow(request$edges) + 2,
  estimate = function(...) quantile_to_precision(...)
)

# A quantile cannot be added to, so a run that is not precise enough is made
# again. It aims at twice what seems needed, but grows no more than this.
most_quantile_growth <- 16

quantile_to_precision <- function(request, simulate, settings) {
  once <- with_settings(settings, rel_error = NULL, covariance = FALSE)
  repeat {
    answer <- estimate_quantile(request, simulate, once)
    if (is.null(settings$rel_error) || !is.null(answer$shortfall)) {
      return(answer)
    }
    margin <- half_width(answer$error, answer$reps, settings$level)
    growth <- (margin / (settings$rel_error * answer$estimate))^2
    # No number of replications makes a relative error small at zero.
    growth <- max(growth[is.finite(growth)], 0)
    if (growth <= 1) {
      return(answer)
    }
    reps <- ceiling(answer$reps * min(2 * growth, most_quantile_growth))
    once <- with_settings(once, reps = reps, reps_given = TRUE)
    if (wall_time() + 1 > settings$deadline || reps > limits$max_reps) {
      return(c(answer, shortfall = "time"))
    }
  }
}

estimate_quantile <- function(request, simulate, settings) {
  has_slope <- max(request$order) > 0
  found <- find_quantiles(
    request, simulate, share_time(settings, 1 + has_slope)
  )
  answer <- found$run
  parts <- list(found$places)
  if (has_slope) {
    # Reusing the warm-up gives the slope the same sample paths as the quantile.
    settings <- with_settings(settings, warmup = answer$warmup)
    noting_shortfall <- function(...) {
      run <- simulate(...)
      answer$shortfall <<- answer$shortfall %||% run$shortfall
      run
    }
    parts[[2]] <-
      quantile_slopes(request, found$places, noting_shortfall, settings)
    answer$kinks <- unique(stats::na.omit(parts[[2]]$kink))
  }
  for (name in c("estimate", "error", "support")) {
    answer[[name]] <- do.call(
      rbind, lapply(parts[request$order + 1], `[[`, name)
    )
  }
  if (count_readings(request) == 1) {
    answer$covariance <- diag(c(answer$error^2), length(answer$error))
  }
  answer
}

# A window has so many `edges`. The first reaches to so many typical times, and
# one that misses `grows` by so many of its widths, or of a `least_width` of a
# typical time. One that could be `narrowed` so many times is run again. Short
# runs have this `effort`, down to a `fewest_share` of the replications that
# give a standard error. So many `attempts` reach any last digit.
window_rule <- list(
  edges = 17, first = 8, grows = 4, least_width = 1e-3, narrowed = 6,
  effort = 1 / 16, fewest_share = 1 / 4, attempts = 40
)

# In standard errors of a chance. The quantile is `sure` to lie within so many,
# and the next window has room to `spare` for that run's own noise. An atom is
# `near` within so many.
chance_reach <- c(sure = 4, spare = 5.5, near = 3)

# A window of this relative width holds one value, whatever its rounding.
point_width <- 1e-9

# Returns `places`, a table with the fields of `unknown_place` and a row for
# each quantile, and the answer of the main `run`.
find_quantiles <- function(request, simulate, settings) {
  request <- with_order(request, 0L)
  model <- request$model
  reach <- window_rule$first * typical_time(model) + 2 * model$late_start
  windows <- rep(list(c(0, reach)), count_readings(request))
  short <- with_settings(preliminary_settings(settings),
    effort = settings$effort * window_rule$effort, checks_warmup = FALSE,
    fewest_share = window_rule$fewest_share
  )
  windows <- narrow_windows(request, windows, simulate, short)$windows
  narrow_windows(request, windows, simulate, settings)
}

# Simulates the readings again until each has a window that holds its quantile
# and cannot be narrowed much further.
narrow_windows <- function(request, windows, simulate, settings) {
  places <- list()
  open <- seq_along(windows)
  for (attempt in seq_len(window_rule$attempts)) {
    edges <- vapply(windows[open], function(ends) {
      seq(ends[[1]], ends[[2]], length.out = window_rule$edges)
    }, numeric(window_rule$edges))
    part <- with_edges(take_readings(request, open), edges)
    run <- simulate(part, settings)
    # A later run that was cut short is less precise, so keep the earlier
    # results.
    if (attempt > 1 && !is.null(run$shortfall)) {
      first$shortfall <- run$shortfall
      break
    }
    first <- if (attempt == 1) run else first
    places[open] <- lapply(seq_along(open), place_quantile, part, run)
    windows[open] <- lapply(places[open], `[[`, "window")
    open <- open[!vapply(places[open], `[[`, NA, "is_settled")]
    if (length(open) == 0 || !is.null(run$shortfall)) {
      break
    }
  }
  places <- stack_fields(lapply(places, `[`, names(unknown_place)))
  list(windows = windows, places = places, run = first)
}

# The fields that describe one quantile. `is_atom` says that the quantile is an
# atom of the wait. `is_at_edge` says that `prob` is within noise of either end
# of an atom's range of probabilities.
unknown_place <- list(
  estimate = NA_real_, error = NA_real_, support = Inf, is_atom = FALSE,
  is_at_edge = FALSE
)

# One reading's `columns` of a run, and the chance of a wait `within` each edge.
edge_figures <- function(reading, request, run) {
  edges <- request$edges[, reading]
  columns <- (reading - 1) * (length(edges) + 2) + seq_len(length(edges) + 2)
  list(
    edges = edges, columns = columns,
    within = 1 - run$estimate[1, columns][seq_along(edges)],
    error = run$error[1, columns][seq_along(edges)]
  )
}

# A chance that never varied is still known only to its rounding.
least_noise <- 1e-12

# The quantile, with the `window` to try next unless it `is_settled`.
place_quantile <- function(reading, request, run) {
  seen <- edge_figures(reading, request, run)
  edges <- seen$edges
  within <- seen$within
  place <- c(unknown_place, list(window = range(edges), is_settled = TRUE))
  if (anyNA(within)) {
    # Noise can leave nobody to count, and the run's support then says so.
    place$support <- run$support[1, seen$columns[[1]]]
    return(place)
  }
  prob <- request$at
  past <- match(TRUE, within >= prob, nomatch = length(edges))
  noise <- max(seen$error[past - 0:1], least_noise)
  at <- function(z) invert_chances(min(prob + z * noise, 1), edges, within)
  # Woodruff's (1952) error, which needs no density. The longer side counts,
  # since the density can jump.
  place$estimate <- at(0)
  steps <- chance_reach[["sure"]] * c(-1, -1 / 2, 1 / 2, 1)
  place$error <- max(vapply(steps, function(z) {
    abs((at(z) - at(0)) / z)
  }, numeric(1)))
  place$support <- run$support[1, seen$columns[max(past - 1, 1)]]
  bracket <- function(reach) {
    bracket_quantile(prob + c(-reach, reach) * noise, seen, request$model)
  }
  sure <- bracket(chance_reach[["sure"]])
  is_inside <- sure[[1]] >= edges[[1]] && sure[[2]] <= max(edges)
  window <- bracket(chance_reach[["spare"]])
  margin <- chance_reach[["near"]] * noise
  place$window <- window
  place$is_atom <- is_inside && (sure[[2]] == 0 || is_point(range(edges)))
  place$is_settled <- place$is_atom ||
    (is_inside && diff(window) > diff(range(edges)) / window_rule$narrowed)
  if (place$is_atom) {
    exact <- if (sure[[2]] > 0) atom_place(seen, run, request$model) else 0
    # A window a little narrower than a point's.
    reach <- 4e-10
    place[c("estimate", "error", "window")] <-
      list(exact, 0, exact * (1 + c(-1, 1) * reach))
  } else if (!place$is_settled || meets_atom(prob, seen, margin)) {
    # Linear interpolation is unreliable here, so widen the error.
    place$error <- max(place$error, diff(if (is_inside) edges[1:2] else window))
    place$is_at_edge <- TRUE
  } else {
    place$is_at_edge <- edges[[1]] == 0 && within[[1]] > prob - margin
  }
  place
}

invert_chances <- function(prob, edges, within) {
  past <- match(TRUE, within >= prob, nomatch = length(edges))
  if (past == 1 || within[[past]] < prob) {
    return(edges[[past]])
  }
  cell <- past - 1:0
  edges[[past]] - diff(edges[cell]) * (within[[past]] - prob) /
    diff(within[cell])
}

# The edges that hold the quantiles of both `probs`. Where the window misses
# one, it is widened on that side.
bracket_quantile <- function(probs, seen, model) {
  edges <- seen$edges
  least <- window_rule$least_width * typical_time(model)
  reach <- window_rule$grows * max(diff(range(edges)), least)
  c(
    max(edges[seen$within < probs[[1]]], edges[[1]] - reach, 0),
    min(edges[seen$within >= min(probs[[2]], 1)], max(edges) + reach)
  )
}

is_point <- function(window) diff(window) <= point_width * window[[2]]

# The mean of the waits in a window that holds nothing but one atom.
atom_place <- function(seen, run, model) {
  ends <- range(seen$edges)
  within <- range(seen$within)
  inside <- time_unit(model) *
    sum(run$estimate[1, utils::tail(seen$columns, 2)])
  ends[[1]] + (inside - diff(ends) * (1 - within[[2]])) / diff(within)
}

# Whether a cell that may hold the quantile has many `times` its share of the
# waits, which no density does across so narrow a window.
meets_atom <- function(prob, seen, margin, times = 5) {
  within <- seen$within
  mass <- diff(within)
  is_near <- utils::head(within, -1) - margin <= prob &
    prob <= within[-1] + margin
  any(is_near & mass > times * stats::median(mass) + margin)
}

# The slope --------------------------------------------------------------------

quantile_kinks <- c(
  edge = "`prob` is at the edge of a share who all wait equally long, such as
    those who do not wait",
  parting = "waits that equal it move at different speeds, and the slope given
    is the one from the right",
  jump = "the density of the wait jumps there, or too near to tell"
)

# A table of each slope's `estimate`, `error` and `support`, and its `kink`: one
# of the names above, or NA.
quantile_slopes <- function(request, places, simulate, settings) {
  slopes <- list(
    estimate = 0 * places$estimate, error = 0 * places$error,
    support = rep(Inf, nrow(places)), kink = rep(NA, nrow(places))
  )
  fill <- function(find, is_wanted) {
    rows <- which(is_wanted)
    if (length(rows) == 0) {
      return()
    }
    part <- take_readings(request, rows)
    found <- find(part, places[rows, ], simulate, settings)
    for (name in names(found)) slopes[[name]][rows] <<- found[[name]]
  }
  # Only the late start or a parameter of a sharp time can move an atom.
  moves_atoms <- moves_sharp_time(request$model, request$terms[[1]])
  fill(atom_slopes, places$is_atom & moves_atoms)
  fill(density_slopes, !places$is_atom & places$estimate > 0)
  slopes$kink[places$is_at_edge] <- "edge"
  # A slope is no surer than a place that rests on nothing.
  slopes$support[places$support %in% 0] <- 0
  slopes
}

# A quantile on an atom is found to within rounding, so a very short step in the
# parameter gives its slope on each side. Over a `step` of this share, rounding
# leaves so many `digits`, a slope of `zero` or less is none, and slopes that
# `part` by more are two.
atom_step <- list(step = 1e-6, digits = 8, zero = 1e-7, part = 1e-5)

atom_slopes <- function(request, places, simulate, settings) {
  model <- request$model
  term <- request$terms[[1]]
  scale <- term_scale(model, term)
  unit <- typical_time(model) / scale
  side <- function(step) {
    shifted <- with_model(request, shift_parameter(model, term, step))
    moved <- find_quantiles(shifted, simulate, share_time(settings, 2))$places
    list(
      estimate = (moved$estimate - places$estimate) / step / unit,
      error = moved$error / abs(step) / unit
    )
  }
  step <- atom_step$step * scale
  right <- side(step)
  left <- if (is_at_zero(model, term)) right else side(-step)
  parts <- abs(right$estimate - left$estimate) > atom_step$part |
    right$error > 0
  slope <- signif(unit * right$estimate, atom_step$digits)
  list(
    estimate = ifelse(abs(right$estimate) > atom_step$zero, slope, 0),
    error = unit * right$error,
    kink = ifelse(parts, "parting", NA)
  )
}

# Away from an atom, the quantile's slope is the mean speed of the waits that
# equal it. That is estimated from a bin of waits on each side. A sharp service
# time or a late start puts jumps in the wait's density and in that speed. The
# bins then span few standard errors, so that they hold a jump only if the
# quantile could lie on either side of it.
bin_reach <- c(smooth = 16, may_jump = 3)

density_slopes <- function(request, places, simulate, settings) {
  model <- request$model
  may_jump <- model$late_start > 0 || !is.null(c(model$staff, request$grace)) ||
    any(vapply(c(model$service, model$patience), is_sharp, NA))
  errors <- bin_reach[[if (may_jump) "may_jump" else "smooth"]]
  reach <- pmin(places$error * errors, places$estimate / 2)
  middle <- places$estimate
  edges <- rbind(middle - reach, middle, middle + reach, deparse.level = 0)
  request <- with_order(with_edges(request, edges), 0:1)
  run <- simulate(request, with_settings(settings,
    covariance = TRUE, covariance_groups = nrow(places)
  ))
  covariances <- if (nrow(places) > 1) run$covariance else list(run$covariance)
  least <- typical_time(model) / term_scale(model, request$terms[[1]])
  slopes <- stack_fields(lapply(seq_len(nrow(places)), function(i) {
    columns <- edge_figures(i, request, run)$columns
    bins <- propagate(
      function(values) bin_speeds(values, request$edges[, i], time_unit(model)),
      list(
        estimate = run$estimate[, columns], error = run$error[, columns],
        covariance = covariances[[i]]
      )
    )
    judge_bins(
      bins, run$support[2, utils::tail(columns, 2)],
      blur = if (may_jump) 1 / 2 else places$error[[i]] / reach[[i]],
      count = run$reps * bins$estimate[[4]], least = least
    )
  }))
  slopes$kink[!may_jump & !is.na(slopes$estimate)] <- NA
  # With no density at all, the bins hold atoms that each have their own speed.
  slopes$kink[has_no_density(model)] <- "jump"
  slopes
}

# Returns four numbers: the speed at the middle edge, interpolated between the
# two bins; the difference in their mean speeds; the relative difference in
# their chances; and their total chance.
bin_speeds <- function(values, edges, unit) {
  values <- matrix(values, 2)
  above <- values[1, seq_along(edges)]
  mass <- -diff(above)
  inside <- unit * values[, -seq_along(edges)]
  centre <- edges[1:2] + (inside[1, ] - diff(edges) * above[-1]) / mass
  speed <- inside[2, ] / mass
  slope <- speed[[1]] + diff(speed) / diff(centre) * (edges[[2]] - centre[[1]])
  c(slope, diff(speed), diff(mass) / sum(mass), sum(mass))
}

# The bins differ by a jump if by so many standard `errors`, and by more than
# the `share` that a smooth density could.
bin_jump <- c(errors = 4, share = 0.1)

# The slope, with the largest of three errors. The first is the simulation's.
# The second is the share `blur` of the difference in the bins' speeds, since
# the quantile's position is uncertain. The third is what one unusual path would
# add to the `count` in the bins, even if all of those have one speed.
judge_bins <- function(bins, support, blur, count, least) {
  value <- bins$estimate
  size <- max(abs(value[[1]]), least)
  differences <- 2:3
  jumps <- abs(value[differences]) > pmax(
    bin_jump[["errors"]] * bins$error[differences],
    bin_jump[["share"]] * c(size, 1)
  )
  list(
    estimate = if (is.finite(value[[1]])) value[[1]] else NA_real_,
    error = max(bins$error[[1]], blur * abs(value[[2]]), size / count),
    support = if (isTRUE(bins$error[[1]] > size / count)) sum(support) else Inf,
    kink = if (!isFALSE(any(jumps))) "jump" else NA
  )
}
