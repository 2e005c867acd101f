# A quantile of the wait, by simulation. Short runs narrow down where it lies.
# The main run then finds the chance of waiting past each of a few edges around
# it, and the speed at which the parameter moves the waits between them.

measure_quantile <- list(
  label = "quantile of the wait",
  kind = "quantile", is_time = FALSE,
  known = function(service, direction, order) 0,
  argument = "prob", range = interval(0, 1),
  hint = "For the wait that 90% stay within, give `prob = 0.9`.",
  cuts = function(request) request$edges[c(seq_len(9), 1, 5, 9)],
  size = function(request) 14,
  estimate = function(request, simulate, settings) {
    once <- with_settings(settings, rel_error = NULL)
    repeat {
      fit <- estimate_quantile(request, simulate, once)
      growth <- if (!is.null(settings$rel_error) && is.null(fit$shortfall)) {
        margin <- half_width(fit$error, fit$reps, settings$level)
        (margin / (settings$rel_error * fit$estimate))^2
      }
      if (!any(growth > 1, na.rm = TRUE)) {
        return(fit)
      }
      reps <- ceiling(fit$reps * min(2 * max(growth, na.rm = TRUE), 16))
      once <- with_settings(once, reps = reps, reps_given = TRUE)
      if (clock() + 1 > settings$deadline || reps > limits$max_reps) {
        return(c(fit, shortfall = "time"))
      }
    }
  }
)

estimate_quantile <- function(request, simulate, settings) {
  ends <- locate_quantile(request, simulate, settings)
  orders <- request$order
  request$order <- 0:max(orders)
  for (attempt in 1:30) {
    request$edges <- seq(ends[[1]], ends[[2]], length.out = 9)
    raw <- simulate(request, with_settings(settings, covariance = TRUE))
    ends <- better_ends(request, 1 - raw$estimate[1, 1:9], raw$error[1, 1:9])
    if (is.null(ends) || !is.null(raw$shortfall)) {
      break
    }
  }
  read_quantile(raw, request, orders + 1)
}

# The edges between which the quantile surely lies, given the chance of a wait
# within each. The span is zero if it is inside the atom at zero.
bracket_quantile <- function(prob, edges, within, error) {
  past <- match(TRUE, within >= prob, nomatch = length(edges))
  margin <- 4 * max(error[c(past - 1, past)])
  c(
    max(edges[[1]], edges[within < prob - margin]),
    min(edges[within >= min(prob + margin, max(within))])
  )
}

is_resolved <- function(ends) diff(ends) <= 1e-9 * ends[[2]]

locate_quantile <- function(request, simulate, settings) {
  prob <- request$at
  typical <- typical_time(request$model) + request$model$late_start
  request[c("measure", "order")] <- list("service_level", 0L)
  request$at <- c(0, typical * 2^(-10:30))
  pilot <- with_settings(settings,
    effort = 1 / 16, distribute = FALSE, covariance = FALSE
  )
  ends <- c(0, max(request$at))
  for (attempt in 1:30) {
    fit <- simulate(request, share_time(pilot, 4))
    if (anyNA(fit$estimate)) {
      break
    }
    before <- diff(ends)
    ends <- bracket_quantile(prob, request$at, fit$estimate, fit$error)
    if (is_resolved(ends) || diff(ends) > before / 6) {
      break
    }
    request$at <- seq(ends[[1]], ends[[2]], length.out = 33)
  }
  ends
}

# Where the main run should look next, or NULL if its edges served. They fail if
# they miss the quantile, or if one cell holds all the doubt, as an atom does.
better_ends <- function(request, within, error) {
  edges <- request$edges
  span <- max(diff(range(edges)), 1e-9 * typical_time(request$model))
  if (anyNA(within) || (edges[[1]] == 0 && within[[1]] >= request$at)) {
    return(NULL)
  }
  if (within[[9]] < request$at) {
    return(edges[[9]] + c(-1, 4) * span * c(edges[[9]] > span, 1))
  }
  if (within[[1]] >= request$at) {
    return(pmax(edges[[1]] + c(-4, 1) * span, 0))
  }
  ends <- bracket_quantile(request$at, edges, within, error)
  if (!is_resolved(range(edges)) && diff(ends) < span / 6) ends
}

# The fit of the orders in `rows`, from that of the engine's readings.
read_quantile <- function(raw, request, rows) {
  place <- quantile_place(request, 1 - raw$estimate[1, 1:9], raw$error[1, 1:9])
  unit <- time_unit(request$model)
  fit <- propagate(function(values) {
    values <- matrix(values, nrow(raw$estimate))
    shift <- (values - raw$estimate)[1, place$edge] * place$spread
    quantile <- place$value + shift
    is_moving <- nrow(values) > 1 && !isTRUE(place$value == 0)
    speed <- if (is_moving) speed_at(quantile, values, request$edges, unit)
    c(quantile, speed %||% 0)[rows]
  }, raw)
  fit$error[rows == 1] <- pmax(fit$error[rows == 1], place$doubt)
  support <- c(raw$support[1, place$edge], sum(raw$support[-1, 13:14]))[rows]
  utils::modifyList(raw, list(
    estimate = matrix(fit$estimate), error = matrix(fit$error),
    support = matrix(support), covariance = fit$covariance,
    is_at_edge = place$is_at_edge
  ))
}

# The quantile's `value`, and its `spread`: how far it moves for each unit of
# chance at the nearest `edge`. That is taken across two standard errors either
# way, as by Woodruff (1952), so it needs no density.
quantile_place <- function(request, within, error) {
  if (anyNA(within)) {
    return(list(
      value = NA_real_, spread = 0, edge = 1, doubt = 0, is_at_edge = FALSE
    ))
  }
  edges <- request$edges
  invert <- function(prob) {
    past <- match(TRUE, within >= prob, nomatch = 9)
    if (past == 1 || within[[past]] < prob) {
      return(edges[[past]])
    }
    stats::approx(within[past - 1:0], edges[past - 1:0], prob)$y
  }
  prob <- request$at
  edge <- which.min(abs(within - prob))
  # An end of the edges would cut the spread short.
  probs <- prob + c(-2, 2) * max(error[[edge]], 1e-12)
  if (probs[[2]] > within[[1]]) {
    probs <- pmin(pmax(probs, within[[1]]), within[[9]])
  }
  is_lumpy <- !is_resolved(range(edges)) && meets_atom(prob, within, error)
  list(
    value = invert(prob), edge = edge,
    spread = diff(vapply(probs, invert, numeric(1))) / max(diff(probs), 1e-12),
    doubt = if (is_lumpy) diff(edges[1:2]) else 0,
    is_at_edge = is_lumpy ||
      (edges[[1]] == 0 && abs(within[[1]] - prob) < 3 * error[[1]])
  )
}

# Whether a cell that may hold the quantile has far more than its share of the
# waits. A line across that cell is no guide.
meets_atom <- function(prob, within, error) {
  mass <- diff(within)
  margin <- 3 * max(error)
  is_near <- within[-9] - margin <= prob & prob <= within[-1] + margin
  any(is_near & mass > 5 * stats::median(mass) + margin)
}

# Each bin gives the mean speed of the waits in it, and their mean. The speed at
# the quantile lies on the line through the two.
speed_at <- function(quantile, values, edges, unit) {
  edges <- edges[c(1, 5, 9)]
  above <- values[1, 10:12]
  mass <- -diff(above)
  inside <- unit * values[, 13:14]
  if (is_resolved(range(edges)) || !isTRUE(min(mass) > 0.05 * sum(mass))) {
    return(sum(inside[2, ]) / sum(mass))
  }
  centre <- edges[1:2] + (inside[1, ] - diff(edges) * above[2:3]) / mass
  speed <- inside[2, ] / mass
  speed[[1]] + diff(speed) / diff(centre) * (quantile - centre[[1]])
}
