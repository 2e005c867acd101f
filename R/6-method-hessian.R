# The run behind queue_hessian() and the optimisers.

# The pairs of terms in the order of the engine's outputs.
lower_pairs <- function(count) {
  cbind(rep(seq_len(count), seq_len(count)), sequence(seq_len(count)))
}

# The directions in which the engine sees a side move: each of its arguments
# and, if there are two, both at once.
hessian_directions <- function(side, steps) {
  slopes <- rlang::set_names(steps[side$terms], side$arguments)
  slopes <- slopes[!duplicated(side$arguments)]
  single <- lapply(seq_along(slopes), function(i) slopes[i])
  if (length(slopes) == 2) c(single, list(slopes)) else single
}

# The answers are the mean, the gradient and, at order 2, the lower triangle.
hessian_run <- function(request) {
  terms <- request$terms
  order <- max(request$order)
  # Terms that move the same argument share a motion, and so share its step.
  steps <- stats::ave(
    vapply(terms, step_unit, numeric(1), model = request$model),
    vapply(terms, `[[`, character(1), "side"), term_arguments(terms),
    FUN = function(steps) steps[1]
  )
  plan <- new_plan(
    request, request_stages(request, terms), "hessian", order,
    move = function(side) {
      lapply(hessian_directions(side, steps), spec_law,
        spec = side$spec, order = order
      )
    },
    pivot = function(stage) choose_pivot(stage, order)
  )
  plan$terms <- length(terms)
  pairs <- lower_pairs(if (order == 2) length(terms) else 0)
  plan$work <- 4 * plan$work + nrow(pairs)
  divisor <- c(1, steps, steps[pairs[, 1]] * steps[pairs[, 2]])
  list(
    plan = plan, index = matrix(seq_along(divisor)),
    covaried = 1 + length(terms),
    factor = time_unit(request$model) / divisor,
    offset = hessian_offset(request, pairs)
  )
}

# What a sojourn adds: the derivatives of the mean service times.
hessian_offset <- function(request, pairs) {
  if (request$measure == "wait") {
    return(0)
  }
  count <- length(request$terms)
  stages <- split_stages(request$model, request$terms, max(request$customer))
  firsts <- vapply(stages, `[[`, numeric(1), "first")
  stage_of <- findInterval(request$customer, firsts)
  weights <- rowsum(request$weights %||% 1, stage_of)
  parts <- vapply(stages[sort(unique(stage_of))], function(stage) {
    mean_derivatives(stage$service, count, pairs)
  }, numeric(1 + count + nrow(pairs)))
  parts %*% weights
}

mean_derivatives <- function(side, count, pairs) {
  gradient <- numeric(count)
  hessian <- matrix(0, count, count)
  if (length(side$terms) > 0) {
    series <- vapply(hessian_directions(side, rep(1, count)), function(slopes) {
      taylor_coefficients(spec_mean(side$spec, slopes, 2), 2)
    }, numeric(3))
    motion <- match(side$arguments, unique(side$arguments))
    curvature <- series[3, ]
    mixed <- curvature[3] - curvature[1] - curvature[2]
    by_motion <- matrix(c(2 * curvature[1], mixed, mixed, 2 * curvature[2]), 2)
    gradient[side$terms] <- series[2, motion]
    hessian[side$terms, side$terms] <- by_motion[motion, motion]
  }
  c(spec_mean(side$spec), gradient, hessian[pairs])
}

# The position among a run's answers of each entry of the Hessian.
hessian_positions <- function(count) {
  pairs <- lower_pairs(count)
  position <- matrix(0, count, count)
  position[rbind(pairs, pairs[, 2:1])] <- 1 + count + seq_len(nrow(pairs))
  position
}
