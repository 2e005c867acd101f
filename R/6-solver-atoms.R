# The solver moves an atom only in a straight line, but a user's parameter may
# move it along a curve. So it solves in another step, in which the atoms do
# move straight, and the answer is turned back.

# The series in t of that step. It is NULL if t will do, and NA if none will.
straight_step <- function(request, direction, order) {
  stages <- request_stages(request, request$terms)
  times <- unlist(lapply(stages, `[`, sides), recursive = FALSE)
  times <- Filter(function(side) {
    side_density(side) == "none" && !is.null(side$spec$links)
  }, times)
  if (order < 2 || length(times) == 0) {
    return(NULL)
  }
  curves <- do.call(rbind, lapply(times, function(side) {
    law <- spec_law(side$spec, side_slopes(side, direction), order)
    unit <- time_unit(request$model) / c(1, max(side$spec$data, 1))
    rbind(
      taylor_coefficients(law$location, order)[-1] / unit[[1]],
      taylor_coefficients(law$scale, order)[-1] / unit[[2]]
    )
  }))
  lead <- curves[which.max(abs(curves[, 1])), ]
  slack <- straightness * max(abs(curves))
  if (max(abs(curves[, -1])) <= slack) {
    return(NULL)
  }
  is_stalled <- abs(lead[[1]]) <= least_atom_speed * max(abs(curves))
  apart <- curves - curves[, 1] %o% lead / lead[[1]]
  if (is_stalled || max(abs(apart)) > slack) {
    return(NA)
  }
  taylor(c(0, lead / lead[[1]]))
}

# A series is known to about this share of its largest term. An atom with less
# than this speed, in the same measure, is at a turning point.
straightness <- 1e-9
least_atom_speed <- 1e-3

curved_atoms_reason <- paste(
  "Above order 1, it needs the fixed or observed times to move in step with",
  "each other, and not to be turning."
)

# What `solve(request)` gives, for any curve of the atoms.
solve_straightened <- function(request, direction, solve) {
  order <- max(request$order)
  step <- straight_step(request, direction, order)
  if (is.null(step)) {
    return(solve(request))
  }
  if (!is_taylor(step)) {
    stop_queuegrad("validity", c(
      "There is no exact answer for this model.",
      x = curved_atoms_reason, i = "Simulate it."
    ))
  }
  model <- request$model
  for (side in sides) {
    specs <- lapply(model[[side]], function(spec) {
      replace(spec, "warp", list(taylor_reverse(step)))
    })
    model <- with_specs(model, side, specs)
  }
  series <- solve(with_order(with_model(request, model), 0:order))
  # Column k holds the series of the step's power k - 1.
  powers <- sapply(0:order, function(k) {
    power <- taylor_compose(step, function(j) as.double(j == k))
    taylor_coefficients(power, order)
  })
  # A kink spoils only its own order and those above.
  is_lost <- is.na(series$value)
  turn <- function(weights, x) {
    replace(weights %*% replace(x, is_lost, 0), is_lost, NaN)
  }
  list(
    value = turn(powers, series$value), error = turn(abs(powers), series$error),
    status = series$status
  )
}
