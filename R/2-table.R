# Tabulates a continuous law, so that the engine and the solvers can use it
# without calling R. docs/distributions.md describes the method.
#
# A `source` states the law at any parameters `p`. It is a list of:
#   id        what tells it from other sources
#   label     what an error should blame
#   odds      function(x, p): the log odds of a time below each x
#   corners   function(p): the ends of the support, and between them the known
#             times at which the density is not smooth
# and, if it has a better way than inverting the odds:
#   quantile  function(odds, p)
#
# A time is `location + scale * Z`. Its *position* is log(Z) or, if the support
# is bounded and so Z is below 1, log(Z / (1 - Z)). A table holds the odds as a
# polynomial in the position, on each of a row of pieces.

stop_law <- function(source, problem, hint = NULL) {
  stop_queuegrad("argument", c("{source$label} {problem}.", i = hint))
}

stop_atom <- function(source, time) {
  stop_law(
    source, paste("has an atom at", signif(time, message_digits)),
    "A distribution of your own must be continuous. {.fn rv_empirical} takes
     times that have chances of their own."
  )
}

message_digits <- 4

# Quantiles --------------------------------------------------------------------

# No table reaches odds beyond these, which are chances of 1e-32.
widest_odds <- 75

# Times are sought on a grid of powers of two: at first within so many `powers`
# of 1, in these `steps`, and then outwards as far as the `last`.
search_grid <- list(powers = 16, steps = 1, last = 960)

source_quantile <- function(source, odds, p) {
  if (!is.null(source$quantile)) {
    return(source$quantile(odds, p))
  }
  odds_at <- function(power) source$odds(2^power, p)
  block <- seq(search_grid$steps, search_grid$powers, search_grid$steps)
  grid <- c(-rev(block), 0, block)
  values <- odds_at(grid)
  reach <- min(max(abs(odds)) + 1, widest_odds)
  while (values[[1]] > -reach && grid[[1]] > -search_grid$last) {
    values <- c(odds_at(grid[[1]] - rev(block)), values)
    grid <- c(grid[[1]] - rev(block), grid)
  }
  while (max(values) < reach && max(grid) < search_grid$last) {
    values <- c(values, odds_at(max(grid) + block))
    grid <- c(grid, max(grid) + block)
  }
  check_rising(source, values)
  slack <- function(target, root) few_roundings(1 + abs(target))
  2^solve_increasing(odds_at, odds, grid, values, slack)
}

# A chance may fall by this much through the rounding of a user's function.
falling_slack <- 1e-9

check_rising <- function(source, odds) {
  if (any(diff(stats::plogis(odds)) < -falling_slack)) {
    stop_law(source, "is not monotone: it falls as the time rises")
  }
}

# The frame --------------------------------------------------------------------

# The `location`, the `scale`, whether it `is_bounded`, and the positions of the
# `corners` between its ends. Unless a `scale` is given, an unbounded law's
# makes its median 1.
table_frame <- function(source, p, scale = NULL) {
  corners <- source$corners(p)
  ends <- range(corners)
  is_bounded <- is.finite(ends[[2]])
  top <- if (is_bounded) {
    ends[[2]]
  } else if (is.null(scale)) {
    source_quantile(source, 0, p)
  } else {
    ends[[1]] + scale
  }
  if (!is.finite(top)) {
    stop_law(source, "never reaches 1")
  }
  if (top <= ends[[1]]) {
    stop_atom(source, top)
  }
  frame <- list(
    location = ends[[1]], scale = top - ends[[1]], is_bounded = is_bounded
  )
  inner <- setdiff(corners, ends)
  c(frame, list(corners = time_position(frame, sort(inner))))
}

standard_time <- function(position, is_bounded) {
  if (is_bounded) stats::plogis(position) else exp(position)
}

position_time <- function(frame, position) {
  frame$location + frame$scale * standard_time(position, frame$is_bounded)
}

time_position <- function(frame, time) {
  z <- pmax(time - frame$location, 0) / frame$scale
  if (frame$is_bounded) stats::qlogis(pmin(z, 1)) else log(z)
}

# A column of Chebyshev's points for each piece.
piece_points <- function(low, high) {
  ((1 - chebyshev_points) %o% low + (1 + chebyshev_points) %o% high) / 2
}

odds_on <- function(source, p, frame, low, high) {
  times <- position_time(frame, piece_points(low, high))
  matrix(source$odds(c(times), p), chebyshev_terms)
}

# The pieces -------------------------------------------------------------------

# The first edges lie at these odds, and their negatives. The pieces are short
# near the middle, where the moments need it.
edge_odds <- c(1.5, 3, 5, 7.5, 10.5, 14, 17, 20, 23, 26, 29, 32, 38, 46, 57, 70)

# A table stops this `near` to an end that is not zero, as a share of that end,
# since a nearer time has too few digits of its distance. Positions beyond
# `widest` would overflow. A first edge this `close` to a corner, as a share of
# the spread, would leave a sliver. Equal quantiles within `atom_odds` show an
# atom.
edge_rule <- list(near = 1e-7, widest = 600, close = 0.05, atom_odds = 8)

# The first `edges`, and the `spread` of the positions' middle part.
lay_edges <- function(source, p, frame) {
  odds <- c(-rev(edge_odds), 0, edge_odds)
  times <- source_quantile(source, odds, p)
  if (!all(is.finite(times[abs(odds) < edge_rule$atom_odds]))) {
    stop_law(source, "never reaches 1, or has an infinite mean")
  }
  is_flat <- c(FALSE, diff(times) <= few_roundings(times[-1])) %in% TRUE
  is_atom <- is_flat & abs(odds) < edge_rule$atom_odds
  if (any(is_atom)) {
    stop_atom(source, times[is_atom][[1]])
  }
  is_found <- times > 0 & is.finite(times)
  odds <- odds[is_found]
  positions <- time_position(frame, times[is_found])
  near <- log(edge_rule$near * (frame$location / frame$scale + 0:1))
  top <- if (frame$is_bounded) -near[[2]] else edge_rule$widest
  positions <- pmin(pmax(positions, near[[1]], -edge_rule$widest), top)
  spread <- min(diff(positions[abs(odds) == edge_odds[[1]]]), 1)
  is_clear <- vapply(positions, function(position) {
    all(abs(position - frame$corners) > edge_rule$close * spread)
  }, NA)
  inside <- frame$corners > positions[[1]] & frame$corners < max(positions)
  edges <- sort(unique(c(positions[is_clear], frame$corners[inside])))
  list(edges = edges, spread = spread)
}

# A piece is halved while it is wider than `width`, which may grow in proportion
# past the position `far`. It is also halved while its error, times its chance
# and width, is above `area`. An error in the chance below `noise` shows that
# the source has no more digits: in a far tail, or if halving leaves both halves
# with over one `part` in so many of it. More than the `most` pieces are too
# many to be of use.
piece_rule <- list(
  width = 1.5, far = 12, area = 2e-15, part = 4, noise = 1e-7, most = 3000
)

# The size of the last so many coefficients measures a polynomial's error.
piece_errors <- function(odds, last = 4) {
  tail <- utils::tail(to_chebyshev, last) %*% odds
  errors <- colSums(abs(tail)) / 2
  replace(errors, !is.finite(errors), Inf)
}

# The `edges`, and the `odds` at each piece's points.
refine_pieces <- function(source, p, frame, laid) {
  low <- utils::head(laid$edges, -1)
  high <- laid$edges[-1]
  done <- list(low = numeric(), odds = NULL)
  whole_errors <- NULL
  while (length(low) > 0) {
    odds <- odds_on(source, p, frame, low, high)
    errors <- piece_errors(odds)
    chance <- stats::dlogis(apply(abs(odds), 2, min))
    is_noise <- FALSE
    if (!is.null(whole_errors)) {
      lesser <- apply(matrix(errors, ncol = 2), 1, min)
      is_stuck <- lesser > whole_errors / piece_rule$part
      is_far <- chance < stats::dlogis(tail_rule$odds)
      is_noise <- (is_stuck | is_far) & errors * chance < piece_rule$noise
    }
    area <- errors * chance * pmin((high - low) / laid$spread, 1)
    widest <- piece_rule$width * pmax(abs(low) / piece_rule$far, 1)
    is_wide <- high - low > widest
    is_rough <- is.finite(errors) & area > piece_rule$area & !is_noise
    middle <- (low + high) / 2
    is_halved <- (is_wide | is_rough) & middle > low & middle < high
    done$low <- c(done$low, low[!is_halved])
    done$odds <- cbind(done$odds, odds[, !is_halved, drop = FALSE])
    whole_errors <- errors[is_halved]
    low <- c(low[is_halved], middle[is_halved])
    high <- c(middle[is_halved], high[is_halved])
    if (length(done$low) + length(low) > piece_rule$most) {
      stop_law(source, "has too many atoms or corners to tabulate")
    }
  }
  list(
    edges = c(sort(done$low), max(laid$edges)),
    odds = done$odds[, order(done$low), drop = FALSE]
  )
}

# A far tail often lacks digits, as where a chance rounds to 1. Its pieces are
# dropped if their error is above this `noise`, but not within these `odds`,
# which hold all but 5e-5 of the law. Where the odds bend, a straight line would
# do worse, so a piece may err by this `share` of its bend.
tail_rule <- list(noise = 1e-8, odds = 10, share = 0.03)

piece_slopes <- function(edges, odds) {
  (odds[chebyshev_terms, ] - odds[1, ]) / diff(edges)
}

is_noisy <- function(pieces) {
  odds <- pieces$odds
  middle <- colMeans(odds[chebyshev_terms / 2 + 0:1, , drop = FALSE])
  bend <- abs(odds[1, ] + odds[chebyshev_terms, ] - 2 * middle)
  allowed <- pmax(tail_rule$noise, tail_rule$share * pmin(bend, 1))
  !(piece_errors(odds) <= allowed) %in% TRUE
}

# The positions of the pieces that are left, once the `is_bad` tails are gone.
sound_pieces <- function(odds, is_bad) {
  is_low <- odds[chebyshev_terms, ] < -tail_rule$odds
  is_high <- odds[1, ] > tail_rule$odds
  first <- max(which(is_bad & is_low), 0) + 1
  last <- min(which(is_bad & is_high), ncol(odds) + 1) - 1
  first:last
}

# Odds that rise by less than this over the whole spread are level.
level_rise <- 1e-8

check_pieces <- function(source, frame, pieces, spread) {
  odds <- pieces$odds
  if (!all(is.finite(odds))) {
    is_lost <- colSums(!is.finite(odds)) > 0
    stop_atom(source, position_time(frame, pieces$edges[is_lost][[1]]))
  }
  check_rising(source, c(odds))
  slopes <- piece_slopes(pieces$edges, odds)
  is_level <- slopes * spread < level_rise & abs(odds[1, ]) < tail_rule$odds &
    diff(pieces$edges) > spread * edge_rule$close
  if (any(is_level)) {
    time <- position_time(frame, pieces$edges[which(is_level)[[1]]])
    stop_law(
      source, paste("has a gap in its support near", signif(time, 2)),
      "Between its least and greatest times, the density must be above zero."
    )
  }
}

# The corners ------------------------------------------------------------------

# Near a corner, the distribution function has a part like the distance to the
# power of an *exponent*: 1 where the density jumps, and 2 where it bends.
#   narrow   a piece narrower than this share of the spread may hold a corner
#   reach    polynomials over this share of the spread, and over so many times
#   shrinks  less, show the exponent by how their errors fall
#   floor    an error below this is rounding
#   smooth   a higher exponent inside cannot be told from no corner,
#   end      and a higher one at an end limits no order
#   atom     a lower one is an atom
corner_rule <- list(
  narrow = 0.03, reach = 0.1, shrinks = c(64, 8), floor = 1e-13, smooth = 5,
  end = 10, atom = 0.04
)

# `others` are the positions of all the corners. The result is rounded to a
# tenth, which is about its error.
corner_exponent <- function(position, others, odds_near, spread) {
  apart <- abs(others - position)
  reach <- min(corner_rule$reach * spread, apart[apart > 0] / 2) /
    c(1, corner_rule$shrinks)
  errors <- piece_errors(odds_near(position - reach, position + reach), 8)
  seen <- match(TRUE, errors[-1] > corner_rule$floor)
  if (is.na(seen)) {
    return(corner_rule$smooth)
  }
  fall <- log(errors[[1]] / errors[[seen + 1]], corner_rule$shrinks[[seen]])
  min(round(fall, 1), corner_rule$smooth)
}

# The `position` and `exponent` of each corner inside, and whether it `is_known`
# to the source. The others are where the pieces had to be narrowest.
inner_corners <- function(source, p, frame, edges, spread) {
  known <- intersect(frame$corners, edges[-c(1, length(edges))])
  widths <- diff(edges)
  is_least <- widths <= c(Inf, utils::head(widths, -1)) * (1 + sum_rounding) &
    widths < c(widths[-1], Inf) * (1 - sum_rounding) &
    widths < corner_rule$narrow * spread
  found <- Filter(
    function(i) all(abs(edges[[i]] - known) > 2 * widths[[i]]),
    setdiff(which(is_least), c(1, length(widths)))
  )
  positions <- c(known, edges[found] + widths[found] / 2)
  odds_near <- function(low, high) odds_on(source, p, frame, low, high)
  exponents <- vapply(
    positions, corner_exponent, numeric(1), positions, odds_near, spread
  )
  if (any(exponents < corner_rule$atom)) {
    stop_atom(source, position_time(frame, positions[which.min(exponents)]))
  }
  is_known <- positions %in% known
  is_kept <- is_known | exponents < corner_rule$smooth
  list(
    position = positions[is_kept], exponent = exponents[is_kept],
    is_known = is_known[is_kept]
  )
}

# The slopes of the odds over the first and last pieces. Beyond those, the odds
# go on in straight lines, which is exact for a tail that falls like a power.
end_slopes <- function(edges, odds) piece_slopes(edges, odds)[c(1, ncol(odds))]

# What the last straight line may miss of the moments, as a share of them: the
# tail's part, times the change in slope over the last two pieces.
tail_error <- function(table, edges = table$edges, odds = table$odds) {
  if (table$is_bounded) {
    return(0)
  }
  slopes <- utils::tail(piece_slopes(edges, odds), 2)
  share <- exp(max(edges)) / table$mean
  power <- if (has_moment(table, 2)) 2 else 1
  stats::plogis(-odds[[length(odds)]]) * max(share, share^power) *
    diff(slopes) / (slopes[[2]] - power)
}

# The moments ------------------------------------------------------------------

# A tail must fall faster than its moment's power by this much, which is far
# more than the error of its slope.
moment_margin <- 0.01

# Estimators need some variance to plan by. If there is none, they get that of
# the times below these odds.
truncating_odds <- 14

# At each point: the standard time `z`, and its share of an integral `dz`.
piece_measure <- function(edges, is_bounded) {
  points <- piece_points(utils::head(edges, -1), edges[-1])
  z <- standard_time(points, is_bounded)
  slope <- if (is_bounded) stats::dlogis(points) else z
  list(z = z, dz = slope * chebyshev_weights %o% diff(edges))
}

# The mean and variance of Z. Only the points that are `counted` add to the
# variance, and the tail does if all are.
piece_moments <- function(edges, odds, is_bounded, counted = TRUE) {
  at <- piece_measure(edges, is_bounded)
  above <- stats::plogis(-odds)
  slopes <- end_slopes(edges, odds)
  first <- at$z[[1]]
  last <- at$z[[length(odds)]]
  moment <- function(power, counted) {
    below <- stats::plogis(odds[[1]]) * power / (slopes[[1]] + power)
    beyond <- if (is_bounded) {
      (1 - last) / (slopes[[2]] + 1)
    } else {
      last^power / (slopes[[2]] - power)
    }
    beyond <- if (all(counted)) power * above[[length(odds)]] * beyond else 0
    first^power * (1 - below) + beyond +
      sum((power * at$z^(power - 1) * above * at$dz)[counted])
  }
  mean <- moment(1, TRUE)
  c(mean = mean, variance = abs(moment(2, counted) - mean^2))
}

# How much an error in the odds at each point changes the time's first two
# moments, as shares of them.
odds_weights <- function(table) {
  at <- piece_measure(table$edges, table$is_bounded)
  time <- table$location / table$scale + at$z
  mean <- table$location / table$scale + table$mean
  square <- mean^2 + table$variance
  stats::dlogis(table$odds) * at$dz *
    (1 / mean + table$counted * 2 * time / square)
}

# The table --------------------------------------------------------------------

# It is the frame, with:
#   edges, odds     the pieces
#   exponents       those of its lower and upper ends. With no upper end, that
#                   is the power at which the tail falls.
#   inner           the corners inside
#   mean, variance  those of Z, and the points that were `counted` for it
#   error           its error, as a share of the moments
#   engine          what the compiled code reads
still_table <- function(source, p) {
  frame <- table_frame(source, p)
  laid <- lay_edges(source, p, frame)
  pieces <- refine_pieces(source, p, frame, laid)
  kept <- sound_pieces(pieces$odds, is_noisy(pieces))
  pieces <- list(
    edges = pieces$edges[c(kept, max(kept) + 1)],
    odds = pieces$odds[, kept, drop = FALSE]
  )
  check_pieces(source, frame, pieces, laid$spread)
  table <- c(frame, pieces, list(
    inner = inner_corners(source, p, frame, pieces$edges, laid$spread),
    exponents = end_exponents(source, frame, pieces)
  ))
  table$counted <- has_moment(table, 2) | table$odds < truncating_odds
  table[c("mean", "variance")] <-
    piece_moments(table$edges, table$odds, table$is_bounded, table$counted)
  table$error <- abs(tail_error(table)) +
    sum(colSums(odds_weights(table)) * piece_errors(table$odds))
  table$engine <-
    engine_table(cbind(table$edges), cbind(c(table$odds)), table$is_bounded)
  table
}

has_moment <- function(table, power) {
  table$is_bounded || table$exponents[[2]] > power + moment_margin
}

end_exponents <- function(source, frame, pieces) {
  slopes <- end_slopes(pieces$edges, pieces$odds)
  if (!frame$is_bounded && slopes[[2]] <= 1 + moment_margin) {
    stop_law(
      source, "has an infinite mean",
      "Its tail falls too slowly. Truncate it, or choose other parameters."
    )
  }
  if (any(slopes < corner_rule$atom)) {
    stop_atom(source, position_time(frame, c(-Inf, Inf))[[which.min(slopes)]])
  }
  ifelse(slopes > corner_rule$end, Inf, round(slopes, 2))
}

# See GivenTable in src/1-core/table.h. `edges` and `odds` have a column for
# each power of the step. A straight piece is added at each end.
engine_table <- function(edges, odds, is_bounded) {
  count <- nrow(edges) - 1
  order <- ncol(edges) - 1
  at_edge <- function(i) taylor(edges[i, ])
  # The terms of a piece of width 1 that goes on from the piece `i`.
  straight <- function(i, side) {
    low <- taylor(odds[(i - 1) * chebyshev_terms + 1, ])
    high <- taylor(odds[i * chebyshev_terms, ])
    rise <- (high - low) / (at_edge(i + 1) - at_edge(i)) / 2
    middle <- if (side < 0) low - rise else high + rise
    terms <- matrix(0, chebyshev_terms, order + 1)
    terms[1:2, ] <- rbind(unlist(middle), unlist(rise))
    terms
  }
  powers <- chebyshev_to_powers %*%
    (to_chebyshev %*% matrix(odds, chebyshev_terms))
  by_piece <- aperm(
    array(powers, c(chebyshev_terms, count, order + 1)), c(1, 3, 2)
  )
  list(
    is_bounded = is_bounded, order = order,
    edges = cbind(
      unlist(at_edge(1) - 1), t(edges), unlist(at_edge(count + 1) + 1)
    ),
    odds = array(
      c(straight(1, -1), by_piece, straight(count, 1)),
      c(chebyshev_terms, order + 1, count + 2)
    )
  )
}

# Reading a table --------------------------------------------------------------

# The odds at these positions. Both they and the table's own `step` may be power
# series.
table_odds <- function(engine, position, step = 0) {
  in_t <- function(by_power) {
    if (!is_taylor(step)) {
      return(by_power(0))
    }
    taylor_compose(step, function(k) if (k > engine$order) 0 else by_power(k))
  }
  now <- if (is_taylor(position)) position[[1]] else position
  piece <- findInterval(now, engine$edges[1, ], all.inside = TRUE)
  low <- in_t(function(k) engine$edges[k + 1, piece])
  high <- in_t(function(k) engine$edges[k + 1, piece + 1])
  place <- (2 * position - low - high) / (high - low)
  odds <- 0
  for (j in rev(seq_len(chebyshev_terms))) {
    odds <- odds * place + in_t(function(k) engine$odds[j, k + 1, piece])
  }
  odds
}

# The Z that has these odds.
table_quantile <- function(table, odds) {
  edges <- table$engine$edges[1, ]
  odds_at <- function(position) table_odds(table$engine, position)
  grid <- c(-2 * edge_rule$widest, edges, 2 * edge_rule$widest)
  slack <- function(target, root) sum_rounding
  standard_time(
    solve_increasing(odds_at, odds, grid, slack = slack), table$is_bounded
  )
}
