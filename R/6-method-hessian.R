# The run behind queue_hessian() and the optimisers.

method_hessian <- list(
  reader = "kinks",
  label = "The simulated Hessian",
  covers = c(
    "servers", "no_show", "queued", "late_start", "profile", "day_cv",
    "repeats", "finite", "steady", "mean", "shared", "single", "opening"
  ),
  samples_kinks = TRUE, is_joint = TRUE,
  refusal = function(request, term, order) {
    arguments <- unique(lapply(request$terms, `[`, c("side", "argument")))
    if (max(table(vapply(arguments, `[[`, "", "side"))) > most_side_arguments) {
      return(paste(
        "It takes up to", most_side_arguments, "arguments of one side at once."
      ))
    }
    branch_refusal(request, request$terms, order)
  }
)

# src/6-methods/hessian/terms.h has room for so many, and their pairs.
most_side_arguments <- 4

# The directions in which the engine sees a side move: each of its arguments,
# then each pair of them at once.
hessian_directions <- function(side, steps) {
  slopes <- rlang::set_names(steps[side$terms], side$arguments)
  slopes <- slopes[!duplicated(side$arguments)]
  pairs <- lower_pairs(length(slopes) - 1)
  c(
    lapply(seq_along(slopes), function(i) slopes[i]),
    Map(function(i, j) slopes[c(j, i + 1)], pairs[, 1], pairs[, 2])
  )
}

# Its estimates are the mean, the gradient and, at order 2, the Hessian's lower
# triangle.
hessian_run <- function(request) {
  terms <- request$terms
  order <- max(request$order)
  request <- with_model(request, step_off_zero(request$model, terms))
  # Terms that move the same argument share one direction, and so one step.
  steps <- stats::ave(
    vapply(terms, step_unit, numeric(1), model = request$model),
    vapply(terms, `[[`, character(1), "side"), term_arguments(terms),
    FUN = function(steps) steps[1]
  )
  pairs <- lower_pairs(if (order == 2) length(terms) else 0)
  method <- new_method("hessian", 0:order,
    options = list(terms = length(terms)),
    work = function(customers) hessian_work(request, customers, nrow(pairs))
  )
  plan <- new_plan(
    request, terms, pivot_stages(request, terms, order), method,
    move = function(side) {
      lapply(hessian_directions(side, steps), spec_law,
        spec = side$spec, order = order
      )
    },
    pivot = function(stage) choose_pivot(stage, order)
  )
  c(list(plan = plan), hessian_outputs(request, steps, pairs))
}

# The rough work for a customer, and for each of their slopes and pairs.
hessian_costs <- c(customer = 4, term = 1 / 2, pair = 1 / 16)

# Without the backward pass of src/6-methods/hessian/one_server.h, each customer
# costs a slope for every term.
hessian_work <- function(request, customers, pairs) {
  features <- names(queue_features(request$model))
  if (all(features %in% c("queued", "late_start"))) {
    return(hessian_costs[["customer"]] * customers + pairs)
  }
  customers * sum(hessian_costs * c(1, length(request$terms), pairs))
}

# Just enough not to count as a tie.
past_tie <- 1e-10

# A fixed time of zero ties with others, and can only grow. Its derivatives are
# those from the right, and so those of a time that is all but zero.
step_off_zero <- function(model, terms) {
  for (term in terms) {
    if (moves_sharp_time(model, term) && is_at_zero(model, term)) {
      step <- past_tie * term_scale(model, term)
      model <- shift_parameter(model, term, step)
    }
  }
  model
}

# The same estimates from the radial estimator, which follows each term and each
# pair of them as a direction of its own.
radial_hessian_run <- function(request) {
  count <- length(request$terms)
  steps <- vapply(request$terms, step_unit, numeric(1), model = request$model)
  pairs <- lower_pairs(count)
  directions <- with_pairs(diag(steps, count), pairs)
  # Each direction's outputs are the coefficients of 1, t and t^2.
  width <- 3
  mix <- apply(diag(width * ncol(directions)), 2, function(outputs) {
    series <- matrix(outputs, width)
    c(series[[1]], series[2, 1:count], pair_derivatives(series[width, ], pairs))
  })
  # The engine's outputs are by direction, and then by function of the reading.
  size <- reading_size(request)
  at <- which(mix != 0, arr.ind = TRUE) - 1
  triples <- lapply(seq_len(size) - 1, function(i) {
    from <- at[, 2] %% width + width * (i + size * at[, 2] %/% width)
    rbind(at[, 1] + i * nrow(mix), from, mix[at + 1])
  })
  c(
    radial_run(request, directions, 0:2, mix = unlist(triples)),
    hessian_outputs(request, steps, pairs)
  )
}

hessian_outputs <- function(request, steps, pairs) {
  divisor <- c(1, steps, steps[pairs[, 1]] * steps[pairs[, 2]])
  size <- reading_size(request)
  list(
    index = matrix(seq_len(size * length(divisor)), ncol = size),
    covaried = 1 + length(steps), factor = measure_unit(request) / divisor,
    offset = matrix(hessian_offset(request, pairs), length(divisor), size),
    product = hessian_product(length(steps), pairs)
  )
}

# The product rule for these estimates, as series_product() describes one.
hessian_product <- function(count, pairs) {
  rest <- 1 + seq_len(count + nrow(pairs))
  second <- 1 + count + seq_len(nrow(pairs))
  list(
    to = c(1, rest, rest, second, second), times = 1,
    a = c(1, rest, 1 + 0 * rest, 1 + pairs),
    b = c(1, 1 + 0 * rest, rest, 1 + pairs[, 2:1])
  )
}

# The derivatives of the measure's known part.
hessian_offset <- function(request, pairs) {
  if (is_custom(request)) {
    return(0)
  }
  count <- length(request$terms)
  stages <- split_stages(request$model, request$terms, max(request$customer))
  firsts <- vapply(stages, `[[`, numeric(1), "first")
  stage_of <- findInterval(request$customer, firsts)
  weights <- rowsum(request$weights %||% 1, stage_of)
  parts <- vapply(stages[sort(unique(stage_of))], function(stage) {
    known_derivatives(measure_of(request)$known, stage$service, count, pairs)
  }, numeric(1 + count + nrow(pairs)))
  parts %*% weights
}

known_derivatives <- function(known, side, count, pairs) {
  gradient <- numeric(count)
  hessian <- matrix(0, count, count)
  if (length(side$terms) > 0) {
    series <- vapply(hessian_directions(side, rep(1, count)), function(slopes) {
      taylor_coefficients(known(side$spec, slopes, 2), 2)
    }, numeric(3))
    motion <- match(side$arguments, unique(side$arguments))
    by_motion <- polarise(series[3, ], max(motion))
    gradient[side$terms] <- series[2, motion]
    hessian[side$terms, side$terms] <- by_motion[motion, motion]
  }
  c(known(side$spec, NULL, 0), gradient, hessian[pairs])
}

# Second derivatives, from the coefficients of t^2 along hessian_directions().
polarise <- function(curvature, count) {
  hessian <- diag(2 * curvature[seq_len(count)], count)
  pairs <- lower_pairs(count - 1) + rep(1:0, each = choose(count, 2))
  hessian[rbind(pairs, pairs[, 2:1])] <- curvature[-seq_len(count)] -
    curvature[pairs[, 1]] - curvature[pairs[, 2]]
  hessian
}

# The position of each entry of the Hessian among an answer's estimates.
hessian_positions <- function(count) {
  pairs <- lower_pairs(count)
  position <- matrix(0, count, count)
  position[rbind(pairs, pairs[, 2:1])] <- 1 + count + seq_len(nrow(pairs))
  position
}

answer_hessian <- function(answer, count) {
  matrix(answer$estimate[as.vector(hessian_positions(count))], count)
}
