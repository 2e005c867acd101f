# A proximal bundle method, for an objective whose minimum may lie on a kink.
# Each point tried gives a cut: a tangent plane, which lies below a convex
# objective. A step minimises the highest cut plus a quadratic. So it is
# Newton's step where the objective is smooth, and stops on a kink that has cuts
# on both sides. R/7-optimize-newton.R defines `gain`.
#
# A problem has `lower`, `upper`, `scale` (a large step), `slope` (a typical
# gradient), `deadline` and these functions:
#   cut(x)            `x`, `value` and `gradient`, at x or at a better point on
#                     the same plane
#   curvature(cut)    the Hessian there, or a stand-in
#   tolerance(cut)    the gain that is too small to go on for

# A search for a minimum usually takes about so many runs.
usual_search_runs <- 20

history_fields <- c("x", "value", "error", "reps")

# Returns the `best` cut, the last `step` with its `gain` and `tolerance`, the
# `history` of best cuts and the `outcome`. Only a move counts as an iteration.
minimise_convex <- function(problem, start, max_iterations) {
  search <- rlang::env(
    damping = 0, stretch = 1, misses = 0, iterations = 0, history = list()
  )
  until_stopped(
    {
      take_cut(problem, search, problem$cut(within_bounds(problem, start)))
      while (is.null(search$outcome)) try_move(problem, search, max_iterations)
    },
    search$outcome <- "stopped"
  )
  mget(c("best", "step", "gain", "tolerance", "history", "outcome"), search,
    ifnotfound = list(NULL)
  )
}

# A search is stuck after so many `misses`, and more for each parameter, since a
# kink may need a cut in every direction; or once two steps are the `same` to
# this share. Noise may be the cause, so it has still converged if its gain is
# `near` the tolerance, within this factor.
stuck_rule <- list(misses = 50, per_parameter = 20, same = 1e-9, near = 1e4)

try_move <- function(problem, search, max_iterations) {
  best <- search$best
  earlier <- search$step
  has_step <- propose_step(problem, search)
  if (!has_step) {
    # Cuts that nearly repeat can defeat quadprog, so start again from one.
    search$cuts <- list(best[c("x", "value", "gradient")])
    has_step <- propose_step(problem, search)
  }
  # Damping shortens a step, and so hides some of what there is to gain.
  if (!has_step) {
    search$outcome <- "stalled"
  } else if (search$gain * (1 + search$damping) <= search$tolerance) {
    search$outcome <- "converged"
  } else if (is_stuck(search, earlier)) {
    is_near <- search$gain <= stuck_rule$near * search$tolerance
    search$outcome <- if (is_near) "converged" else "stalled"
  } else if (search$iterations >= max_iterations) {
    search$outcome <- "iterations"
  } else {
    stop_if_late(problem$deadline)
    trial <- problem$cut(within_bounds(problem, best$x + search$step))
    adapt_damping(search, trial)
    take_cut(problem, search, trial)
  }
}

# A step that repeats means that its cut added nothing: the values are too
# noisy.
is_stuck <- function(search, earlier) {
  step <- search$step
  most_misses <- stuck_rule$misses + stuck_rule$per_parameter * length(step)
  is_repeat <- !is.null(earlier) &&
    max(abs(step - earlier)) <= stuck_rule$same * max(abs(step))
  search$misses > most_misses || is_repeat
}

# A step's success is its fall over its gain: 1 on the predicted quadratic, and
# 2 on a straight line.
#   good          above this success, the damping is divided by `easing`, or
#                 dropped once it is `slight`
#   straight      above this success, steps are stretched, up to `most_stretch`
#   bent          a failed step whose cut lies so many gains deep starts the
#                 damping at `first`, or doubles it
damping_rule <- list(
  good = 0.5, easing = 4, slight = 0.01, straight = 1.6, most_stretch = 1e3,
  bent = 3, first = 0.05
)

# Steps lengthen where the objective is nearly linear, and shorten where it
# bends far more than predicted. A kink close by does not shorten them, since
# its cut already corrects the next step.
adapt_damping <- function(search, trial) {
  best <- search$best
  success <- (best$value - trial$value) / search$gain
  depth <- cut_depths(best, list(trial))
  if (success > damping_rule$good && search$damping > 0) {
    is_slight <- search$damping <= damping_rule$slight
    search$damping <- if (is_slight) 0 else search$damping / damping_rule$easing
  } else if (success > damping_rule$straight) {
    search$stretch <- min(2 * search$stretch, damping_rule$most_stretch)
  } else if (success < 0 && depth > damping_rule$bent * search$gain) {
    if (search$stretch == 1) {
      search$damping <- max(2 * search$damping, damping_rule$first)
    }
    search$stretch <- max(search$stretch / 2, 1)
  }
}

# How far below the best point each cut passes. A cut can pass above it, by
# rounding or since the objective is not quite convex with several servers. That
# distance counts the same.
cut_depths <- function(best, cuts) {
  vapply(cuts, function(cut) {
    abs(best$value - cut$value - sum(cut$gradient * (best$x - cut$x)))
  }, numeric(1))
}

take_cut <- function(problem, search, cut) {
  search$misses <- search$misses + 1
  if (is.null(search$best) || cut$value < search$best$value) {
    record_move(search, cut)
    search$hessian <- positive_part(
      problem$curvature(cut), problem$scale, least_curvature(problem)
    )
    search$tolerance <- problem$tolerance(cut)
  }
  search$cuts <- c(search$cuts, list(cut[c("x", "value", "gradient")]))
}

# Along a kink there are many slight moves. They count as one until together
# they lower the objective by this share.
slight_fall <- 1e-5

record_move <- function(search, cut) {
  if (!isTRUE(search$recorded - cut$value < slight_fall * abs(cut$value))) {
    search$recorded <- cut$value
    search$iterations <- search$iterations + 1
    search$misses <- 0
  }
  search$history[[search$iterations]] <- cut[history_fields]
  search$best <- cut
  search$step <- NULL
}

# A flat objective has no curvature to step by, and one near zero has no size to
# take a share of. These floors are shares of its change over a large step.
objective_floors <- list(curvature = 1e-4, size = 1e-3)

least_curvature <- function(problem) {
  objective_floors$curvature * max(problem$slope * problem$scale)
}

# The latest cuts are kept even if they are not active: two for each parameter,
# and so many more.
spare_cuts <- 20

# Sets the next `step` and its `gain`, and drops old cuts that are not active.
# Returns whether it found a step.
propose_step <- function(problem, search) {
  best <- search$best
  count <- length(best$x)
  damping <- search$damping * problem$slope / problem$scale
  root <- chol(search$hessian / search$stretch + diag(damping, count))
  gradients <- vapply(search$cuts, `[[`, numeric(count), "gradient")
  slopes <- backsolve(
    root, cbind(-diag(count), diag(count), matrix(gradients, count)),
    transpose = TRUE
  )
  reach <- 2 * problem$scale
  room <- pmin(c(best$x - problem$lower, problem$upper - best$x), reach)
  depths <- c(room, cut_depths(best, search$cuts))
  is_cut <- seq_along(depths) > 2 * count
  most_fall <- min(
    sum(backsolve(root, best$gradient, transpose = TRUE)^2),
    sum(abs(best$gradient) * reach)
  )
  lowest <- lowest_point(slopes, depths, is_cut, most_fall + search$tolerance)
  if (is.null(lowest)) {
    return(FALSE)
  }
  shares <- lowest$shares
  # The dual value bounds the gain, even if the multipliers are inexact.
  search$gain <- sum((slopes %*% shares)^2) / 2 + sum(shares * depths)
  # The step lands exactly on any active bound, whatever the rounding.
  held <- which(shares[!is_cut] > 0)
  search$step <- replace(
    backsolve(root, lowest$point), (held - 1) %% count + 1,
    ifelse(held > count, room[held], -room[held])
  )
  shares <- shares[is_cut]
  is_kept <- shares > 0 | rev(seq_along(shares)) <= 2 * count + spare_cuts
  search$cuts <- search$cuts[is_kept]
  TRUE
}

# The `point` u that minimises |u|^2 / 2 plus the height of the highest cut, and
# the Lagrange multipliers, or `shares`, of the cuts and bounds. Each column of
# `slopes` gives a plane, slope'u - depth, which for a bound must stay below
# zero. NULL if quadprog fails.
lowest_point <- function(slopes, depths, is_cut, most_fall) {
  unit <- sqrt(most_fall)
  planes <- rbind(-slopes / unit, is_cut)
  sizes <- sqrt(colSums(planes^2))
  # quadprog forgives only a fixed, tiny error in a constraint, and can circle
  # for ever among repeated cuts. In a shrunken problem, rounding is below that.
  shrink <- 1e-3
  # It also needs some curvature in the height. This much changes a step's
  # length by a thousandth at most, and does not move it off a kink.
  height_curvature <- 1e-3
  curvatures <- c(rep(1, nrow(slopes)), height_curvature)
  solved <- tryCatch(
    quadprog::solve.QP(
      diag(1 / sqrt(curvatures)), c(numeric(nrow(slopes)), -shrink),
      t(t(planes) / sizes), -shrink * depths / most_fall / sizes,
      factorized = TRUE
    ),
    error = function(error) NULL
  )
  shares <- solved$Lagrangian / sizes
  if (!isTRUE(sum(shares[is_cut]) > 0) || anyNA(solved$solution)) {
    return(NULL)
  }
  list(
    point = utils::head(solved$solution, -1) * unit / shrink,
    shares = shares / sum(shares[is_cut])
  )
}

relative_tolerance <- function(share, problem) {
  least <- objective_floors$size * problem$scale * problem$slope
  function(cut) share * max(cut$value, least)
}

# Takes the step that was too small to test. Where the objective is smooth it is
# a Newton step, and so squares the error in x.
take_last_step <- function(found, problem) {
  if (found$outcome == "converged") {
    found$best$x <- within_bounds(problem, found$best$x + found$step)
    found$gain <- 0
  }
  found
}
