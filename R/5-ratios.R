# A measure among only some of a desk's customers is an expected total over an
# expected number. The engine estimates both on the same paths; this divides
# them, and finds the error by the delta method.

# Each thread holds them all, in every lane: 256 MB at the widest.
most_covariances <- 4e6

# Turns `build(request)`, which makes a run, into one whose answer is the ratio.
with_ratio <- function(build) {
  force(build)
  function(request) {
    if (!is_ratio(request)) {
      return(build(request))
    }
    wanted <- request$order
    request <- with_order(request, 0:max(wanted))
    run <- build(request)
    check_limit(
      length(run$index)^2 / count_readings(request), most_covariances,
      "The number of covariances behind these ratios",
      "Ask for fewer customers, or for their average."
    )
    rows <- if (is.null(run$product)) wanted + 1 else seq_len(nrow(run$index))
    divide <- ratio_function(
      request, run$offset, run$product %||% series_product(max(wanted))
    )
    run[c("offset", "groups", "covaried", "finish")] <- list(
      0, count_readings(request), NULL,
      function(answer) divide_answer(answer, divide, rows, request)
    )
    run
  }
}

# A product rule has a row for each term of a product's derivatives: derivative
# `to` gains `times` the first factor's derivative `a` and the second's `b`. The
# first derivative is the value itself. This is the rule in one parameter.
series_product <- function(order) {
  to <- rep(0:order, 0:order + 1)
  a <- sequence(0:order + 1) - 1
  list(to = to + 1, a = a + 1, b = to - a + 1, times = choose(to, a))
}

# The factors have a row for each derivative.
multiply_by_rule <- function(x, y, rule) {
  terms <- rule$times * x[rule$a, , drop = FALSE] * y[rule$b, , drop = FALSE]
  unname(rowsum(terms, rule$to))
}

# Each pass settles one more order.
divide_by_rule <- function(x, y, rule) {
  value <- rep(y[1, ], each = nrow(y))
  y[1, ] <- 0
  quotient <- x / value
  for (pass in seq_len(min(nrow(x) - 1, limits$order))) {
    quotient <- (x - multiply_by_rule(quotient, y, rule)) / value
  }
  quotient
}

# A function that takes the engine's estimates to the measure's, each as a
# matrix with a column for each reading. `known` has the measure's known part.
ratio_function <- function(request, known, rule) {
  height <- nrow(known)
  size <- reading_size(request)
  divisors <- length(graces(request))
  has_service <- isTRUE(measure_of(request)$has_service)
  # A sojourn also counts those who leave, and so have no service.
  own <- size - divisors - as.integer(has_service)
  firsts <- seq(1, ncol(known), size)
  known <- known[, rep(firsts, each = own), drop = FALSE]
  whole <- total_weight(request) * measure_unit(request)
  function(values) {
    take <- function(functions) {
      rows <- outer(seq_len(height), (functions - 1) * height, "+")
      matrix(values[c(rows), ], height)
    }
    kept <- take(size - divisors + rep_len(seq_len(divisors), own)) / whole
    kept[1, ] <- ifelse(kept[1, ] > 0, kept[1, ], NA)
    total <- take(seq_len(own))
    if (has_service) {
      total <- total - multiply_by_rule(known, take(2) / whole, rule)
    }
    matrix(known + divide_by_rule(total, kept, rule), ncol = ncol(values))
  }
}

# A divisor that is this many standard errors above zero is known to a fifth,
# and the ratio is then near enough to normal.
least_divisor_errors <- 5

# Keeps these `rows` of the ratios. The answer `is_undefined` if nobody counted
# in some reading.
divide_answer <- function(answer, divide, rows, request) {
  readings <- count_readings(request)
  height <- nrow(answer$estimate)
  raw <- lapply(
    answer[c("estimate", "error", "support")], matrix, ncol = readings
  )
  estimate <- divide(raw$estimate)
  kept <- which((seq_len(nrow(estimate)) - 1) %% height + 1 == rows[[1]])
  kept <- c(outer(rows - rows[[1]], kept, "+"))
  slopes <- vapply(seq_len(nrow(raw$estimate)), function(i) {
    nudge <- 0 * raw$error
    nudge[i, ] <- linear_step * raw$error[i, ]
    change <- divide(raw$estimate + nudge) - divide(raw$estimate - nudge)
    change[kept, , drop = FALSE] /
      rep(pmax(2 * nudge[i, ], nearly_zero), each = length(kept))
  }, estimate[kept, , drop = FALSE])
  dim(slopes) <- c(length(kept), readings, nrow(raw$estimate))
  covariances <- answer$covariance
  if (!is.list(covariances)) covariances <- list(covariances)
  covariances <- Map(function(reading, covariance) {
    jacobian <- matrix(slopes[, reading, ], length(kept))
    # A run that was stopped at once has no covariances.
    jacobian %*% (covariance %||% diag(NA_real_, ncol(jacobian))) %*%
      t(jacobian)
  }, seq_len(readings), covariances)
  shaped <- function(x) matrix(x, length(rows))
  # The delta method needs a divisor that is well clear of zero.
  last <- nrow(raw$estimate) - height + 1
  divisor <- raw$estimate[last, ] * sign(measure_unit(request))
  is_shaky <- divisor < least_divisor_errors * raw$error[last, ]
  raw$support[, which(is_shaky)] <- 0
  is_undefined <- divisor <= 0 & !is_empty_period(request)
  utils::modifyList(answer[names(answer) != "covariance"], list(
    estimate = shaped(estimate[kept, ]), support = shaped(raw$support[kept, ]),
    error = shaped(sqrt(pmax(unlist(lapply(covariances, diag)), 0))),
    rounding = rep_len(answer$rounding, height)[rows],
    is_undefined = any(is_undefined, na.rm = TRUE),
    covariance = if (readings == 1) covariances[[1]] else covariances,
    values = linear_values(answer, estimate[kept, , drop = FALSE], slopes)
  ))
}

# A ratio is no mean over replications. Each one's value is what it adds to the
# ratio, to first order, so that their mean and spread give the answer's.
linear_values <- function(answer, ratios, slopes) {
  if (is.null(answer$values)) {
    return(NULL)
  }
  size <- dim(slopes)[[3]]
  changes <- answer$values - c(answer$estimate)
  do.call(rbind, lapply(seq_len(ncol(ratios)), function(reading) {
    own <- changes[(reading - 1) * size + seq_len(size), , drop = FALSE]
    ratios[, reading] + matrix(slopes[, reading, ], ncol = size) %*% own
  }))
}

# `what` says in words which ratios are 0 / 0.
warn_undefined <- function(what, is_simulated) {
  if (length(what) == 0) {
    return()
  }
  warn_queuegrad("undefined", c(
    if (is_simulated) {
      "For {what}, no replication had anyone who counts, so it is {.code NA}."
    } else {
      "For {what}, nobody or next to nobody counts, so it is {.code NA}."
    },
    i = nobody_counts_hint
  ))
}

nobody_counts_hint <- "The measure leaves out those who are turned away and,
  with {.arg among}, those who leave. The measures {.val blocked} and
  {.val abandoned} give their shares."
