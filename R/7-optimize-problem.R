# What a search is given: its bounds, the user's cost and the queue's measure.

# Bounds -----------------------------------------------------------------------

# The `start`, `lower` and `upper` of the search. They stop short of the `edges`
# of a parameter's range where those have no sound derivatives.
search_bounds <- function(request, lower, upper) {
  names <- term_names(request$terms)
  value <- vapply(request$terms, `[[`, numeric(1), "value")
  ranges <- lapply(request$terms, term_range, request = request)
  ends <- function(side, part) vapply(ranges, `[[`, numeric(1), c(side, part))
  lower <- spread_bound(lower, "lower", names, -Inf)
  upper <- spread_bound(upper, "upper", names, Inf)
  bounds <- list(
    lower = pmax(lower, ends("lower", "tried")),
    upper = pmin(upper, ends("upper", "tried")),
    edges = list(
      lower = pmax(lower, ends("lower", "edge")),
      upper = pmin(upper, ends("upper", "edge"))
    )
  )
  if (any(bounds$lower >= bounds$upper)) {
    stop_queuegrad("argument", c(
      "{.arg lower} and {.arg upper} leave no room for
       {.val {names[bounds$lower >= bounds$upper]}}.",
      i = "{.arg lower} must be below {.arg upper}, and both must leave some of
           the parameter's own range."
    ))
  }
  c(bounds, list(start = within_bounds(bounds, rlang::set_names(value, names))))
}

# A point on a bound that stops short of an edge moves to that edge. If the
# model is invalid there, the point stays, and the distance is added to its
# error.
reach_edges <- function(found, request, bounds) {
  x <- found$x
  edge <- ifelse(x <= bounds$lower, bounds$edges$lower, x)
  edge <- ifelse(x >= bounds$upper, bounds$edges$upper, edge)
  model <- set_parameters(request$model, request$terms, x)
  for (i in which(edge != x)) {
    if (may_move(model, request$terms[[i]], edge[[i]])) {
      found$x[[i]] <- edge[[i]]
      model <- set_parameter(model, request$terms[[i]], edge[[i]])
    } else {
      found$covariance[i, i] <- found$covariance[i, i] + (edge - x)[[i]]^2
    }
  }
  found
}

# The `lower` and `upper` ends of a parameter's range. Each has the last value
# that may be `tried`, and the true `edge`.
term_range <- function(request, term) {
  model <- request$model
  # The ends of a uniform bound each other, so the search checks as it goes.
  if (!is_function_term(term) && is_tied(request, term)) {
    return(list(lower = range_end(0), upper = range_end(Inf)))
  }
  ends <- signif(term$value + c(-1, 1) * unname(term_room(model, term)), 14)
  list(
    lower = reach_end(model, term, ends[[1]], 1),
    upper = reach_end(model, term, ends[[2]], -1)
  )
}

range_end <- function(edge, tried = edge) list(tried = tried, edge = edge)

is_tied <- function(request, term) {
  specs <- moved_specs(request$model, term)
  can_be_tied <- any(vapply(specs, has_property, NA, "ties_arguments"))
  can_be_tied && any(vapply(request$terms, function(other) {
    other$side == term$side && other$argument != term$argument
  }, NA))
}

# It checks only the specs that move, since there may be hundreds.
may_move <- function(model, term, value) {
  moved <- set_parameter(model, term, value)
  is_valid_model(moved, moved_specs(moved, term))
}

# A search stops short of an edge by the first of these shares of the
# parameter's scale that leaves sound derivatives.
edge_margins <- c(0, 1e-9, 1e-6, 1e-4, 1e-3, 1e-2, 0.1)

reach_end <- function(model, term, end, inward) {
  if (!is.finite(end)) {
    return(range_end(end))
  }
  for (value in end + inward * edge_margins * term_scale(model, term)) {
    is_valid <- may_move(model, term, value)
    if (is_valid && has_slope(set_parameter(model, term, value), term)) {
      return(range_end(end, tried = value))
    }
  }
  range_end(end)
}

# Whether the derivatives are sound. Those in a gamma's shape take ever longer
# as it grows.
has_slope <- function(model, term) {
  is_slow <- vapply(moved_specs(model, term), function(spec) {
    spec_law(spec)$shape > (family_of(spec)$slow_shape %||% Inf) &&
      spec_moves(spec, term$argument, "shape")
  }, NA)
  !any(is_slow) && is.null(precision_refusal(model, term, 2))
}

spread_bound <- function(bound, name, terms, default) {
  matches <- if (is.null(names(bound))) {
    length(bound) %in% c(1, length(terms))
  } else {
    all(names(bound) %in% terms)
  }
  if (!is.numeric(bound) || anyNA(bound) || !matches) {
    stop_argument(
      name, "one number, one for each parameter, or numbers named as in `wrt`",
      bound
    )
  }
  if (is.null(names(bound))) {
    return(rep_len(bound, length(terms)))
  }
  unname(ifelse(terms %in% names(bound), bound[terms], default))
}

# The cost ---------------------------------------------------------------------

# A cost is a list of the functions `value`, `gradient` and `hessian`, and of
# `error`, that of the gradient, if the gradient is not exact.

# The steps of the cost's differences are shares of a parameter's size, which
# near zero is the `least_size` share of its scale.
#   shares      those tried for a slope, from about the cube root of the
#               machine's precision, which suits a central difference
#   rounding    a slope's relative error from rounding that is always allowed
#   hessian     a second difference loses more to rounding, so its share is at
#               least this, and the slope's share to the `hessian_power`
cost_steps <- list(
  least_size = 1e-3, shares = 10^-c(5, 4, 3, 2, 1.5, 1), rounding = 1e-7,
  hessian = 1e-3, hessian_power = 0.75
)

# The user's cost, with derivatives by differences.
numerical_cost <- function(cost, request, bounds) {
  value <- checked_cost(cost)
  least <- cost_steps$least_size * search_scale(request)
  size <- function(x) pmax(abs(x), least)
  differences <- function(f, x, shares) {
    drop(bounded_jacobian(f, x, shares * size(x), bounds$lower, bounds$upper))
  }
  last <- NULL
  near <- function(x) {
    if (!identical(x, last$x)) {
      last <<- resolve_slopes(value, x, size(x), bounds)
    }
    last
  }
  list(
    value = function(x) near(x)$value,
    gradient = function(x) near(x)$slopes,
    hessian = function(x) {
      shares <- near(x)$shares
      gradient <- function(x) differences(value, x, shares)
      wider <- pmax(cost_steps$hessian, shares^cost_steps$hessian_power)
      differences(gradient, x, wider)
    },
    error = function(x) {
      point <- near(x)
      bend <- point$slopes - differences(value, x, point$shares / 2)
      abs(bend) + rounding(point$value) / (2 * point$shares * size(x))
    }
  )
}

checked_cost <- function(cost) {
  function(x) {
    result <- cost(x)
    if (!is.numeric(result) || length(result) != 1 || !is.finite(result)) {
      stop_argument(
        "cost", "a function that returns one finite number", result,
        paste0(
          "It was given ", paste(names(x), "=", signif(x, 6), collapse = ", "),
          ". Use `lower` and `upper` to keep the search where it is defined."
        )
      )
    }
    as.double(result)
  }
}

# The `value` and `slopes` of f. Each step, one of the `shares` of `size`, is
# the shortest at which rounding costs less than curvature does. A large
# constant in f needs long steps.
resolve_slopes <- function(f, x, size, bounds) {
  centre <- f(x)
  found <- vapply(seq_along(x), function(i) {
    for (share in cost_steps$shares) {
      ends <- bounded_ends(x, i, share * size[[i]], bounds$lower, bounds$upper)
      changes <- vapply(ends, f, numeric(1)) - centre
      allowed <- max(share^2, cost_steps$rounding)
      if (rounding(centre) <= allowed * sum(abs(changes))) {
        break
      }
    }
    c(share, diff(changes) / (ends[[2]][[i]] - ends[[1]][[i]]))
  }, numeric(2))
  list(x = x, value = centre, shares = found[1, ], slopes = found[2, ])
}

# A fixed time may start at zero or head there, so it cannot be its own scale.
search_scale <- function(request) {
  typical <- typical_time(request$model)
  vapply(request$terms, function(term) {
    specs <- moved_specs(request$model, term)
    is_fixed <- length(specs) > 0 && is_constant(specs[[1]])
    scale <- term_scale(request$model, term)
    if (is_fixed) max(scale, typical) else scale
  }, numeric(1))
}

# The measure ------------------------------------------------------------------

# How a search learns the measure at a point: by simulation, or from the solver
# if `settings$method` is "exact". A source is a list of these functions:
#   answer(request, reps, warmup)  the measure and its derivatives up to the
#                               request's order, with their `covariance`
#   has_hessian(request)        whether order 2 can be asked for, and is of use
#   warmup(request)             the warm-up of a steady state
#   most_reps(request)          the replications to finish with

search_source <- function(settings) {
  if (is_solved(settings)) {
    solver_source(settings$tolerance)
  } else {
    simulation_source(settings)
  }
}

is_solved <- function(settings) identical(settings$method, "exact")

# A search makes many runs, with derivatives. So a customer is charged this much
# work when it chooses the replications that it can afford.
search_work <- 8

simulation_source <- function(settings) {
  # A power of two, so that nearby points share their paths.
  warmup <- function(request) {
    if (!is_steady(request)) {
      return(NULL)
    }
    settings$warmup %||%
      2^ceiling(log2(first_warmup(request, settings, "window")))
  }
  list(
    answer = function(request, reps, warmup) {
      simulate_hessian(request, method = settings$method, with_settings(
        settings,
        reps = reps, reps_given = TRUE, warmup = warmup, covariance = TRUE
      ))
    },
    has_hessian = function(request) {
      is_biased <- isTRUE(estimators()[[settings$method]]$is_biased)
      settings$method != "slopes" && !is_biased &&
        applies(settings$method, request, NULL, 2)
    },
    warmup = warmup,
    most_reps = function(request) {
      if (is_custom(request) && !settings$reps_given) {
        return(timed_search_reps(request, settings))
      }
      customers <- if (is_steady(request)) {
        (1 + usual_window) * warmup(request)
      } else {
        horizon(request)
      }
      affordable_reps(settings, search_work * customers)
    }
  )
}

# A search costs about so many of its last, full runs.
runs_per_search <- 3

timed_search_reps <- function(request, settings) {
  nodes <- if (settings$method == "radial") {
    radial_points(request, 2)
  } else {
    length(request$terms) * (1 + (settings$method == "fd"))
  }
  plain <- with_term(request, no_term, 0L)
  plan <- series_run(plain, no_term, 0L, "radial")$plan
  settings <- all_or_nothing(with_settings(settings, runs = runs_per_search))
  timed_reps(plan, settings, nodes)
}

solver_source <- function(tolerance) {
  list(
    answer = function(request, reps, warmup) {
      if (max(request$order) == 0) {
        return(solve_term(request, no_term, tolerance))
      }
      answer <- solve_beside_kinks(request, tolerance)
      slopes <- seq_len(1 + length(request$terms))
      c(answer, list(covariance = diag(answer$error[slopes]^2)))
    },
    has_hessian = function(request) !times_can_tie(request),
    warmup = function(request) NULL,
    most_reps = function(request) 0
  )
}

# With no density, the solver's slopes cannot meet a finer `tolerance`. A
# `nudge` off a kink is about this share of a parameter's scale. Where there are
# no slopes at all, a difference over this `step` of the scale stands in.
kinked_slopes <- list(tolerance = 3e-3, nudge = 1e-6, step = 0.01)

# Round numbers can lie exactly on a kink, so use the derivatives just beside
# it.
solve_beside_kinks <- function(request, tolerance) {
  if (has_no_density(request$model)) {
    tolerance <- max(tolerance, kinked_slopes$tolerance)
  }
  answer <- solve_hessian(request, tolerance)
  if (!anyNA(answer$estimate)) {
    return(answer)
  }
  model <- request$model
  for (i in seq_along(request$terms)) {
    term <- parse_term(model, request$terms[[i]]$name)
    room <- term_room(model, term)
    # Equal nudges could leave two times tied.
    nudge <- kinked_slopes$nudge * (2 + sin(i)) * term_scale(model, term)
    value <- term$value + if (room[["up"]] > nudge) nudge else -nudge
    request <- with_model(request, set_parameter(request$model, term, value))
  }
  beside <- solve_hessian(request, tolerance)
  beside$estimate[[1]] <- answer$estimate[[1]]
  beside
}

# A service level is better high, so the search lowers the chance of missing it.
as_loss <- function(answer, request) {
  if (is_better_high(request)) {
    answer$estimate <- -answer$estimate
    answer$estimate[[1]] <- answer$estimate[[1]] + total_weight(request)
  }
  answer
}

# Their sum --------------------------------------------------------------------

# The problem that minimise() solves: a request's measure plus a cost.

queue_problem <- function(request, cost, bounds, settings) {
  at <- function(x, order = 0) {
    with_order(with_values(request, x), 0:order)
  }
  source <- search_source(all_or_nothing(settings))
  has_kinks <- times_can_tie(request)
  evaluate <- function(x, order, reps, warmup, grace = 0) {
    answer <- source$answer(at(x, order), reps, warmup)
    stop_if_late(settings$deadline + grace)
    note_search_run(settings, usual_search_runs)
    answer <- as_loss(answer, request)
    if (has_kinks && order > 0 && anyNA(answer$estimate)) {
      value <- function(x) evaluate(x, 0, reps, warmup)$estimate[[1]]
      steps <- kinked_slopes$step * search_scale(at(x))
      answer <- fill_slopes(answer, value, x, steps, bounds)
    }
    answer
  }
  # These runs may pass the deadline, since their point may be the only one that
  # the search can return.
  secant <- secant_hessian(at, function(...) evaluate(..., grace = 1), bounds)
  c(bounds, list(
    scale = function(x) search_scale(at(x)),
    most_reps = function(x) source$most_reps(at(x, 2)),
    deadline = settings$deadline, has_kinks = has_kinks,
    allows = function(x, local) is_searchable(at(x), local$load),
    solved = function(x) {
      answer <- evaluate(x, 0)
      list(
        value = answer$estimate[[1]] + cost$value(x), error = answer$error[[1]]
      )
    },
    trial = function(x, local) {
      add_cost(evaluate(x, 1, local$reps, local$answer$warmup), cost, x)
    },
    local = function(x, reps) {
      has_hessian <- source$has_hessian(at(x, 2))
      order <- if (has_hessian) 2 else 1
      answer <- evaluate(x, order, reps, source$warmup(at(x, 2)), grace = Inf)
      check_defined(answer, request)
      hessian <- if (has_hessian) {
        answer_hessian(answer, length(x))
      } else {
        secant(x, reps, answer$warmup)
      }
      hessian <- hessian + cost$hessian(x)
      c(add_cost(answer, cost, x), list(
        hessian = (hessian + t(hessian)) / 2, has_hessian = has_hessian,
        covariance = gradient_covariance(answer, cost, x),
        size = abs(answer$estimate[[1]]),
        reps = min(reps, answer$reps), answer = answer,
        load = steady_load(at(x))
      ))
    }
  ))
}

# A quantile between two atoms of the wait may come with no slopes. Differences
# of its `value` stand in for them.
fill_slopes <- function(answer, value, x, steps, bounds) {
  slopes <- 1 + seq_along(x)
  answer$estimate[slopes] <-
    bounded_jacobian(value, x, steps, bounds$lower, bounds$upper)
  answer$error[slopes] <- answer$error[[1]] / steps
  answer$covariance <- diag(answer$error[c(1, slopes)]^2)
  answer
}

add_cost <- function(answer, cost, x) {
  list(
    value = answer$estimate[[1]] + cost$value(x), error = answer$error[[1]],
    gradient = answer$estimate[1 + seq_along(x)] + cost$gradient(x)
  )
}

gradient_covariance <- function(answer, cost, x) {
  slopes <- 1 + seq_along(x)
  error <- if (is.null(cost$error)) 0 else cost$error(x)
  answer$covariance[slopes, slopes, drop = FALSE] + diag(error^2, length(x))
}

# The load limits only a steady state.
steady_load <- function(request) {
  if (warms_up(request)) saturation(request$model) else 0
}

# A step may go half way from `load` to 1, so that the warm-up still serves.
is_searchable <- function(request, load) {
  is_valid_model(request$model) && steady_load(request) <= (1 + load) / 2 &&
    all(vapply(request$terms, has_slope, NA, model = request$model))
}

# A Hessian by differences only guides the steps, so it takes at most so many
# `reps`. Its `step`, a share of the scale, is wide since the slopes are noisy.
secant_rule <- list(reps = 3e4, step = 0.08)

# A function that gives the Hessian by differences of gradients. These take two
# runs a parameter, so they are reused until the search has moved some way.
secant_hessian <- function(at, evaluate, bounds) {
  last <- NULL
  function(x, reps, warmup) {
    reps <- min(reps, secant_rule$reps)
    load <- steady_load(at(x))
    steps <- secant_rule$step * (1 - load) * search_scale(at(x))
    if (is.null(last) || reps > 2 * last$reps || any(abs(x - last$x) > steps)) {
      gradient <- function(x) {
        evaluate(x, 1, reps, warmup)$estimate[1 + seq_along(x)]
      }
      hessian <- bounded_jacobian(
        gradient, x, steps, bounds$lower, bounds$upper
      )
      last <<- list(x = x, reps = reps, hessian = hessian)
    }
    last$hessian
  }
}
