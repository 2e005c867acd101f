# How a table changes as its parameters move.

# The parameters follow `curve(step)`. This gives the series of the `location`,
# `scale`, `mean` and `variance`, each up to the highest order; the `error` of
# each order; and, if the shape moves, the `engine`'s table and the series of
# its `inner` corners' positions and odds. NULL if the law fails nearby.
moving_table <- function(source, curve, still) {
  search <- function(scale) {
    frame_at <- function(step) table_frame(source, curve(step), scale)
    best_expansion(
      function(steps) evaluate_nearby(source, curve, frame_at, still, steps),
      function(step) !is.null(try_steps(step, frame_at)),
      function(laws, at, radius) expand_laws(laws, still, at, radius)
    )
  }
  following <- search(NULL)
  # A median that crosses a valley leaps, and the scale had better stand still.
  only_rescales <- !is.null(following) && is.null(following$engine)
  if (only_rescales || !has_valley(still)) {
    return(following)
  }
  standing <- search(still$scale)
  if (is.null(following) || improves(standing, following)) {
    return(standing)
  }
  following
}

# Within these `odds` of the median, a valley has under this `share` of the
# steepest slope.
valley_rule <- list(odds = 3, share = 0.7)

has_valley <- function(table) {
  is_central <- abs(colMeans(table$odds)) < valley_rule$odds
  slopes <- piece_slopes(table$edges, table$odds)[is_central]
  sides <- pmin(cummax(slopes), rev(cummax(rev(slopes))))
  !table$is_bounded && any(slopes < valley_rule$share * sides)
}

# For each step, the frame with its `edges` and `odds`, on the pieces that are
# `kept`. NULL if the law fails or changes its form.
evaluate_nearby <- function(source, curve, frame_at, still, steps) {
  evaluate <- function(step, speeds) {
    p <- curve(step)
    frame <- frame_at(step)
    is_alike <- frame$is_bounded == still$is_bounded &&
      length(frame$corners) == length(still$corners)
    if (!is_alike) {
      stop_law(source, "changes its form")
    }
    edges <- still$edges + corner_drag(still, frame) + speeds * step
    odds <- odds_on(source, p, frame, utils::head(edges, -1), edges[-1])
    c(frame, list(edges = edges, odds = odds))
  }
  speeds <- try_steps(steps[which.max(abs(steps))], function(step) {
    tail_drag(source, curve(step), frame_at(step), still) / step
  })
  laws <- if (is.null(speeds)) NULL else try_steps(steps, evaluate, speeds[[1]])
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

# How far the upper edges then follow it, to the parameters `p` and their frame.
tail_drag <- function(source, p, frame, still) {
  edges <- still$edges
  last <- ncol(still$odds)
  if (still$is_bounded || max(still$odds) > drag_rule$precise) {
    return(0)
  }
  time <- source_quantile(source, still$odds[1, last], p)
  moved <- time_position(frame, time) - edges[[last]]
  from <- max(still$corners, 0)
  change <- abs(moved) * end_slopes(edges, still$odds)[[2]]
  is_needed <- is.finite(change) && change >= drag_rule$slight
  if (!is_needed || from >= edges[[last]]) {
    return(0)
  }
  pmax(edges - from, 0) / (edges[[last]] - from) * moved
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
  weights <- c(odds_weights(still)[, kept])
  parts <- list(
    location = expand(function(law) law$location, 1 / mean_time),
    scale = expand(function(law) law$scale, 1 / still$scale),
    edges = expand(function(law) law$edges[edge_rows], 1 / length(edge_rows)),
    odds = expand(function(law) law$odds[, kept], weights),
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
    error = c(still$error, abs(tail$series[-1])) +
      Reduce(`+`, lapply(parts, `[[`, "error")),
    movement = sum(vapply(parts, `[[`, numeric(1), "movement"))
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
