# How a table changes as its parameters move. The law is evaluated at
# Chebyshev's points in the step, which gives its Taylor coefficients and shows
# how far to trust them.

# The parameters follow `curve(step)`, and a step of 1 is a large one. The first
# `radius` suits a smooth law. It is divided by `factor` while that helps, or
# multiplied if the law moves by less than `slight`, up to so many `tries`. The
# search ends once the error at the `judged` order is below `good`.
radius_rule <- list(
  radius = 0.15, factor = 5, slight = 0.01, tries = 5, judged = 3, good = 1e-7
)

# A series is of no use past the order whose error is this share of the moments.
useless_error <- 1e-3

# The series of the `location`, `scale`, `mean` and `variance`, each up to the
# highest order; the `error` of each order; the `radius` that gave them; and,
# if its shape moves, the `engine`'s table and the series of its `inner` corners'
# positions and odds. NULL if the law cannot be evaluated nearby.
moving_table <- function(source, curve, still) {
  best <- NULL
  radius <- radius_rule$radius
  factor <- 1 / radius_rule$factor
  for (try in seq_len(radius_rule$tries)) {
    found <- moved_within(source, curve, still, radius)
    if (!is.null(best) && !improves(found, best)) break
    best <- found
    if (!is.null(best)) {
      is_slight <- best$movement < radius_rule$slight && best$movement > 0
      is_good <- best$error[[radius_rule$judged + 1]] < radius_rule$good
      if (is_good && !is_slight) break
      if (is_slight && try == 1) factor <- radius_rule$factor
    }
    radius <- radius * factor
  }
  best
}

# Compares the errors at the highest order that either is of use for.
improves <- function(found, best) {
  if (is.null(found)) {
    return(FALSE)
  }
  orders <- seq_len(radius_rule$judged)
  least <- pmin(found$error, best$error)[orders + 1]
  order <- max(orders[least < useless_error], 1)
  found$error[[order + 1]] < best$error[[order + 1]]
}

# The user has not said where a parameter's range ends. If the points on both
# sides fail, those on one side may not.
moved_within <- function(source, curve, still, radius) {
  for (at in c(0, -1, 1)) {
    steps <- radius * (chebyshev_points - at)
    is_near_end <- at == 0 || !can_evaluate(source, curve, at * end_share * radius)
    laws <- if (is_near_end) evaluate_nearby(source, curve, still, steps)
    if (!is.null(laws)) {
      return(expand_laws(laws, still, at, radius))
    }
  }
  NULL
}

# One side loses so many digits that a smaller radius is better, unless the
# range ends within this share of the radius.
end_share <- 0.02

can_evaluate <- function(source, curve, step) {
  tryCatch(
    !is.null(table_frame(source, curve(step))),
    queuegrad_error = function(error) FALSE
  )
}

# For each step, the frame with its `edges` and `odds`, on the pieces that are
# `kept`. NULL if the law fails or changes its form.
evaluate_nearby <- function(source, curve, still, steps) {
  evaluate <- function(step, speeds) {
    p <- curve(step)
    frame <- table_frame(source, p)
    is_alike <- frame$is_bounded == still$is_bounded &&
      length(frame$corners) == length(still$corners)
    if (!is_alike) {
      stop_law(source, "changes its form")
    }
    edges <- still$edges + corner_drag(still, frame) + speeds * step
    odds <- odds_on(source, p, frame, utils::head(edges, -1), edges[-1])
    c(frame, list(edges = edges, odds = odds))
  }
  # The two ends are the likeliest to fail.
  first <- order(-abs(steps))
  laws <- tryCatch(
    {
      speeds <- tail_speeds(source, curve, still, steps[[first[[1]]]])
      lapply(steps[first], evaluate, speeds)[order(first)]
    },
    queuegrad_error = function(error) NULL
  )
  if (is.null(laws)) {
    return(NULL)
  }
  is_lost <- !is.finite(colSums(Reduce(`+`, lapply(laws, `[[`, "odds"))))
  kept <- sound_pieces(still$odds, is_lost)
  if (any(is_lost[kept])) NULL else structure(laws, kept = kept)
}

# The edges follow the known corners, so that no corner crosses a piece.
corner_drag <- function(still, frame) {
  moved <- frame$corners - still$corners
  if (length(moved) < 2) {
    return(sum(moved))
  }
  stats::approx(still$corners, moved, still$edges, rule = 2)$y
}

# A tail whose digits give out within the odds `precise` would lose them all as
# it moves, if those odds changed by more than `slight`.
drag_rule <- list(precise = 40, slight = 1)

# The speeds at which the upper edges then follow it, as judged at one `step`.
tail_speeds <- function(source, curve, still, step) {
  edges <- still$edges
  last <- ncol(still$odds)
  if (still$is_bounded || max(still$odds) > drag_rule$precise) {
    return(0)
  }
  p <- curve(step)
  time <- source_quantile(source, still$odds[1, last], p)
  moved <- time_position(table_frame(source, p), time) - edges[[last]]
  from <- max(still$corners, 0)
  change <- abs(moved) * end_slopes(edges, still$odds)[[2]]
  if (!is.finite(change) || change < drag_rule$slight || from >= edges[[last]]) {
    return(0)
  }
  pmax(edges - from, 0) / (edges[[last]] - from) * moved / step
}

# A coefficient within so many `times` the least is taken for noise. A change
# below `still`, or within `still_times` the noise, is none.
noise_rule <- list(times = 4, still = 1e-13, still_times = 30, most = 1e-11)

# The `series` of each row of `values`, which has a column for each step, and
# the `error` of each order. `weights` say how much each row matters.
expand_rows <- function(values, now, weights, at, radius) {
  coefficients <- (values - now) %*% t(to_chebyshev)
  sizes <- colSums(abs(coefficients) * weights)
  # Every other coefficient vanishes by symmetry in some laws.
  noise <- min(pmax(sizes[-1], utils::head(sizes, -1))[-1])
  is_still <- noise < noise_rule$most &&
    max(sizes) <= noise_rule$still + noise_rule$still_times * noise
  count <- max(which(sizes > noise_rule$times * noise), 2)
  to_taylor <- chebyshev_taylor(at, limits$order, chebyshev_terms + 2) /
    radius^(0:limits$order)
  kept <- seq_len(count)
  series <- coefficients[, kept, drop = FALSE] %*% t(to_taylor[, kept])
  error <- noise * (rowSums(abs(to_taylor[, kept])) +
    noise_rule$times * rowSums(abs(to_taylor[, count + 1:2])))
  if (is_still) {
    series[] <- 0
    error[] <- 0
  }
  series[, 1] <- now
  list(
    series = series, error = c(0, error[-1]), moves = !is_still,
    movement = if (is_still) 0 else max(sizes)
  )
}

expand_laws <- function(laws, still, at, radius) {
  kept <- attr(laws, "kept")
  edge_rows <- c(kept, max(kept) + 1)
  expand <- function(part, weights) {
    now <- c(part(still))
    values <- matrix(vapply(laws, function(law) c(part(law)), now), length(now))
    expand_rows(values, now, weights, at, radius)
  }
  counted <- still$counted[, kept]
  moments <- function(law) {
    piece_moments(
      law$edges[edge_rows], law$odds[, kept], still$is_bounded, counted
    )
  }
  mean_time <- still$location + still$scale * still$mean
  parts <- list(
    location = expand(function(law) law$location, 1 / mean_time),
    scale = expand(function(law) law$scale, 1 / still$scale),
    edges = expand(function(law) law$edges[edge_rows], 1 / length(edge_rows)),
    odds = expand(function(law) law$odds[, kept], c(odds_weights(still)[, kept])),
    mean = expand(function(law) moments(law)[["mean"]], 1 / still$mean)
  )
  variance <- expand(function(law) moments(law)[["variance"]], 1)
  tail <- expand(function(law) {
    tail_error(still, law$edges[edge_rows], law$odds[, kept])
  }, 1)
  table <- list(
    location = drop(parts$location$series), scale = drop(parts$scale$series),
    mean = c(still$mean, parts$mean$series[-1]),
    variance = c(still$variance, variance$series[-1]),
    error = still$error + abs(drop(tail$series)) +
      Reduce(`+`, lapply(parts, `[[`, "error")),
    movement = sum(vapply(parts, `[[`, numeric(1), "movement")), radius = radius
  )
  if (!parts$odds$moves && !parts$edges$moves) {
    return(table)
  }
  edges <- parts$edges$series
  odds <- parts$odds$series
  corners <- vapply(still$inner$position, function(position) {
    which.min(abs(edges[-nrow(edges), 1] - position))
  }, numeric(1))
  c(table, list(
    engine = engine_table(edges, odds, still$is_bounded),
    inner = list(
      position = edges[corners, , drop = FALSE],
      odds = odds[(corners - 1) * chebyshev_terms + 1, , drop = FALSE]
    ),
    rarity = speed_rarity(still, kept, matrix(odds[, 2], chebyshev_terms))
  ))
}

# A draw's speed is the change in its odds over their slope. This is its mean
# square over its squared mean size, which is large where a few draws carry the
# whole derivative, as in a deep valley between two modes.
speed_rarity <- function(still, kept, change) {
  odds <- still$odds[, kept]
  points <- piece_points(still$edges[kept], still$edges[kept + 1])
  between <- function(x) (x[-1, ] + x[-chebyshev_terms, ]) / 2
  rise <- pmax(diff(odds), rounding(1))
  chance <- stats::dlogis(between(odds)) * rise
  speed <- abs(between(change)) * diff(points) / rise
  sum(chance * speed^2) / max(sum(chance * speed)^2, nearly_zero)
}
