# A proximal bundle method. A schedule's cost is convex but has kinks, and the
# best schedule often lies on them. Each point tried leaves a cut, a plane below
# the cost. A step minimises the highest cut plus a quadratic, so it is Newton's
# step where the cost is smooth, and stops on a kink that it has seen across.
#
# A problem has `lower`, `upper`, `scale` (a large step), `slope` (a typical
# gradient), `deadline` and these functions:
#   cut(x)            `x`, `value` and `gradient`, at x or at a better point on
#                     the same plane
#   curvature(cut)    the Hessian there, or a stand-in
#   tolerance(cut)    the gain that is too small to go on for

history_fields <- c("x", "value", "error", "reps")

# Returns the `best` cut, the last `step` with its `gain`, the `history` of best
# cuts and the `outcome`. Only a move counts as an iteration.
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
  mget(c("best", "step", "gain", "history", "outcome"), search,
    ifnotfound = list(NULL)
  )
}

try_move <- function(problem, search, max_iterations) {
  best <- search$best
  earlier <- search$step
  propose_step(problem, search)
  # Damping shortens a step, and so hides some of what there is to gain.
  if (search$gain * (1 + search$damping) <= search$tolerance) {
    search$outcome <- "converged"
  } else if (is_stuck(search, earlier)) {
    is_near <- search$gain <= 1e4 * search$tolerance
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

# A step that comes again learnt nothing from its cut: the values are too noisy.
is_stuck <- function(search, earlier) {
  step <- search$step
  search$misses > 50 + 20 * length(step) ||
    (!is.null(earlier) && max(abs(step - earlier)) <= 1e-9 * max(abs(step)))
}

# Steps stretch where the cost runs straight, and shrink when it bends far more
# than was foreseen. A kink close by shrinks nothing, since its cut is what the
# next step needs.
adapt_damping <- function(search, trial) {
  best <- search$best
  success <- (best$value - trial$value) / search$gain
  if (success > 0.5 && search$damping > 0) {
    search$damping <- if (search$damping > 0.01) search$damping / 4 else 0
  } else if (success > 1.6) {
    search$stretch <- min(2 * search$stretch, 1e3)
  } else if (success < 0 && cut_depths(best, list(trial)) > 3 * search$gain) {
    if (search$stretch == 1) {
      search$damping <- max(2 * search$damping, 0.05)
    }
    search$stretch <- max(search$stretch / 2, 1)
  }
}

# How far below the best point each cut passes. One that passes above it, by
# rounding or since several servers are not quite convex, is trusted as little.
cut_depths <- function(best, cuts) {
  vapply(cuts, function(cut) {
    abs(best$value - cut$value - sum(cut$gradient * (best$x - cut$x)))
  }, numeric(1))
}

take_cut <- function(problem, search, cut) {
  search$misses <- search$misses + 1
  if (is.null(search$best) || cut$value < search$best$value) {
    record_move(search, cut)
    search$hessian <- positive_part(problem$curvature(cut), problem)
    search$tolerance <- problem$tolerance(cut)
  }
  search$cuts <- c(search$cuts, list(cut[c("x", "value", "gradient")]))
  search$shares <- c(search$shares, length(search$cuts) == 1)
}

# Along a kink there are many slight moves, which count as one.
record_move <- function(search, cut) {
  if (!isTRUE(cut$value > (1 - 1e-5) * search$recorded)) {
    search$recorded <- cut$value
    search$iterations <- search$iterations + 1
    search$misses <- 0
  }
  search$history[[search$iterations]] <- cut[history_fields]
  search$best <- cut
  search$step <- NULL
}

# Noise can make a curvature negative, and a flat stretch can make it zero.
positive_part <- function(hessian, problem) {
  spectrum <- eigen((hessian + t(hessian)) / 2, symmetric = TRUE)
  sizes <- pmax(abs(spectrum$values), 1e-4 * problem$slope / problem$scale)
  spectrum$vectors %*% (t(spectrum$vectors) * sizes)
}

# Solves the step's dual: the mix of cuts and bounds whose slope is least.
propose_step <- function(problem, search) {
  x <- search$best$x
  count <- length(x)
  damping <- search$damping * problem$slope / problem$scale
  root <- chol(search$hessian / search$stretch + diag(damping, count))
  gradients <- vapply(search$cuts, `[[`, numeric(count), "gradient")
  slopes <- backsolve(
    root, cbind(-diag(count), diag(count), matrix(gradients, count)),
    transpose = TRUE
  )
  room <- pmin(c(x - problem$lower, problem$upper - x), 2 * problem$scale)
  depths <- c(room, cut_depths(search$best, search$cuts))
  is_cut <- seq_along(depths) > 2 * count
  shares <- least_mix(
    slopes, depths, is_cut, c(search$pushes %||% (0 * room), search$shares)
  )
  slope <- drop(slopes %*% shares)
  search$gain <- sum(slope^2) / 2 + sum(shares * depths)
  search$pushes <- shares[!is_cut]
  # A bound that pushes is met exactly, whatever the rounding.
  held <- which(search$pushes > 0)
  search$step <- replace(
    -backsolve(root, slope), (held - 1) %% count + 1,
    ifelse(held > count, room[held], -room[held])
  )
  shares <- shares[is_cut]
  is_kept <- shares > 0 | rev(seq_along(shares)) <= 2 * count + 20
  search$cuts <- search$cuts[is_kept]
  search$shares <- shares[is_kept]
}

relative_tolerance <- function(share, problem) {
  function(cut) share * max(cut$value, 1e-3 * problem$scale * problem$slope)
}

# Where the cost is smooth, the step that was too small to test squares the
# error in the gaps.
take_last_step <- function(found, problem) {
  if (found$outcome == "converged") {
    found$best$x <- within_bounds(problem, found$best$x + found$step)
    found$gain <- 0
  }
  found
}
