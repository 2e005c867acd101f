# The solver moves an atom, or the chance of a no-show, only in a straight line.
# But a user's parameter may move them along a curve. So it solves in another
# step, in which they do move straight, and the answer is turned back.

# The series in t of that step. It is NULL if t will do, and NA if none will.
straight_step <- function(request, direction, order) {
  if (order < 2 || !is_function_term(request$terms[[1]])) {
    return(NULL)
  }
  curves <- straightened_curves(request, direction, order)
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

# A row for each number that must move straight, with its coefficients from t.
straightened_curves <- function(request, direction, order) {
  model <- request$model
  unit <- time_unit(model)
  curve <- function(series) taylor_coefficients(series, order)[-1]
  own <- function(setting) {
    curve(own_change(model, request$terms, direction, order, setting))
  }
  stages <- request_stages(request, request$terms)
  times <- unlist(lapply(stages, `[`, sides), recursive = FALSE)
  atoms <- Filter(function(side) side_density(side) == "none", times)
  rbind(
    own("no_show"), own("late_start") / unit,
    do.call(rbind, lapply(atoms, function(side) {
      law <- spec_law(side$spec, side_slopes(side, direction), order)
      largest <- max(side$spec$data, 1)
      rbind(curve(law$location), curve(law$scale) * largest) / unit
    }))
  )
}

# A series is known to about this share of its largest term. An atom with less
# than this speed, in the same measure, is at a turning point.
straightness <- 1e-9
least_atom_speed <- 1e-3

curved_atoms_reason <- paste(
  "Above order 1, it needs the fixed or observed times, and the chance of a",
  "no-show, to move in step with each other, and not to be turning."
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
  warp <- function(specs) {
    lapply(specs, replace, "warp", list(taylor_reverse(step)))
  }
  maker <- model$maker
  maker$own <- lapply(maker$own, warp)
  model <- model_with(model, !!!lapply(model[sides], warp), maker = maker)
  series <- solve(with_order(with_model(request, model), 0:order))
  powers <- composition_matrix(step)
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
