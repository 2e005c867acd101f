# Newton's method stalls beside a minimum that lies on a kink. The solver's
# values are precise enough to finish without derivatives.

# A simplex is too slow, and too unsure, with more parameters.
most_polished_terms <- 6

# The error is the move in the last round, and the distance over which the
# objective changes too little to tell.
polish_kink <- function(problem, found) {
  reach <- 0.1 * found$scale
  local <- found$local
  slight <- max(local$error, 1e-9 * local$size)
  for (round in 1:8) {
    best <- lowest_nearby(problem, found, reach)
    move <- best$x - found$x
    gain <- found$local$value - best$value
    if (gain > 0) {
      found$x <- best$x
      found$local$value <- best$value
    }
    if (gain <= slight) {
      found$outcome <- "converged"
      break
    }
  }
  found$covariance <- diag(move^2, length(move)) + 2 * slight *
    safe_inverse(local$hessian, local$gradient, found$scale, found$loose)
  found$free <- found$x > problem$lower & found$x < problem$upper
  found[c("gain", "regret")] <- list(abs(gain), 0)
  found
}

lowest_nearby <- function(problem, found, reach) {
  place <- function(step) within_bounds(problem, found$x + step * reach)
  change <- function(step) {
    x <- place(step)
    if (!problem$allows(x, found$local)) {
      return(.Machine$double.xmax)
    }
    (problem$value(x) - found$local$value) / (found$local$size + 1e-300)
  }
  step <- if (length(reach) == 1) {
    stats::optimize(change, c(-1, 1), tol = 1e-7)$minimum
  } else {
    # The offset makes the simplex's relative tolerance an absolute one.
    stats::optim(0 * reach, function(step) 1 + change(step),
      control = list(reltol = 1e-11, maxit = 150 * length(reach))
    )$par
  }
  list(x = place(step), value = problem$value(place(step)))
}
