# The best schedule on a grid. With one server the cost is L-convex in the
# times. So joining its values linearly, over the simplices in which patients
# move a slot one at a time, gives a convex function (Lovasz's extension) whose
# minimum is at a corner. The bundle method finds it, and its cuts prove it.

# The bounds on the gaps, in whole slots.
slot_bounds <- function(bounds, slot) {
  list(
    lower = ceiling(bounds$lower / slot - 1e-9),
    upper = floor(bounds$upper / slot + 1e-9)
  )
}

# `problem` is that of the gaps off the grid, and `near` a cut close to its
# minimum. `score(gaps)` gives the cost of each column.
search_slots <- function(problem, near, score, slot, tolerance,
                         max_iterations) {
  bounds <- slot_bounds(problem, slot)
  free <- bounds$lower < bounds$upper
  in_gaps <- function(slots) {
    gaps <- matrix(bounds$lower, length(free), NCOL(slots))
    gaps[free, ] <- slots
    gaps * slot
  }
  if (!any(free)) {
    best <- list(x = bounds$lower * slot, value = score(in_gaps(0)), error = 0)
    return(list(best = best, history = list(best), outcome = "converged"))
  }
  hessian <- problem$curvature(near)[free, free, drop = FALSE] * slot^2
  upper <- bounds$upper[free]
  # A move between corners often shifts only a few patients.
  max_iterations <- max_iterations * ceiling(sum(free) / 10)
  found <- minimise_convex(list(
    lower = bounds$lower[free], upper = upper,
    scale = max(problem$scale / slot, 1), slope = problem$slope * slot,
    cut = function(x) simplex_cut(x, upper, function(x) score(in_gaps(x))),
    curvature = function(cut) hessian,
    tolerance = relative_tolerance(tolerance, problem),
    deadline = problem$deadline
  ), near$x[free] / slot, max_iterations)
  found$history <- lapply(found$history, function(point) {
    replace(point, "x", list(drop(in_gaps(point$x))))
  })
  # Until a corner has been scored, the best so far lies off the grid.
  found$best <- c(rev(found$history), list(near))[[1]]
  found
}

# The plane through the corners of the simplex around `gaps`, at the best one.
simplex_cut <- function(gaps, upper, score) {
  whole <- floor(gaps)
  # Sums of these fractions are exact, so patients who are tied stay tied.
  times <- cumsum(c(0, round((gaps - whole) * 2^30) / 2^30))
  first <- whole + diff(floor(times))
  # Of two who are tied, the later moves first, unless the gap may not grow.
  turn <- order(order(-(times %% 1), cumsum(c(0, 2 * (first >= upper) - 1))))
  has_moved <- outer(turn, seq_along(turn), "<")
  corners <- first + diff(has_moved + 0)
  values <- score(corners)
  # Once all have moved, the gaps are as they were.
  changes <- diff(c(values, values[[1]]))[turn]
  best <- which.min(values)
  list(
    x = corners[, best], value = values[[best]], error = 0,
    gradient = -cumsum(changes)[seq_along(gaps)]
  )
}

# The widest spacing of which all the times are multiples, or 0 if that is below
# `least`.
common_spacing <- function(times, least) {
  spacing <- 0
  for (time in unique(times)) {
    while (time > 1e-4 * least) {
      rest <- abs(spacing - time * round(spacing / time))
      spacing <- time
      time <- rest
    }
    if (spacing > 0 && spacing < least) {
      return(0)
    }
  }
  # Euclid's algorithm magnifies rounding.
  if (spacing > 0) max(times) / round(max(times) / spacing) else 0
}

# If every time is a multiple of one spacing, so are the best appointments.
kink_spacing <- function(clinic, problem) {
  specs <- clinic$queue$service
  if (!all(lacks_density(specs))) {
    return(NULL)
  }
  atoms <- lapply(lapply(specs, spec_law), function(law) {
    law$location + law$scale * (law$data %||% 0)
  })
  times <- c(
    unlist(atoms), clinic$queue$late_start, clinic$session,
    problem$lower, problem$upper
  )
  spacing <- common_spacing(times[is.finite(times)], 1e-3 * problem$scale)
  if (spacing > 0) spacing
}

# Times with no density put kinks in the cost, and a late start is one of them.
has_kinks <- function(clinic) {
  any(lacks_density(clinic$queue$service)) || clinic$queue$late_start > 0
}
