# Exact waits of finite customers, when one side is Erlang.
#
# Count time in ticks of a Poisson clock. An Erlang time ends on a tick, so the
# ticks N within a wait follow N' = max(0, N + service ticks - gap ticks), and
# the mean wait is E[N] over the clock's rate. With Erlang service, N counts the
# phases of work. With Erlang gaps, P(N = j) is E[(rate W)^j exp(-rate W)] / j!:
# these are the polynomials times exponentials that one Lindley step preserves.
#
# A distribution here is a matrix: a row per count from 0, a column per power of
# the parameter's step.

most_ticks <- 5000

# The mean waits' series, with a row for each customer from 1.
exact_waits <- function(request, term, step) {
  order <- max(request$order)
  steps <- max(request$customer) - 1
  stages <- split_stages(request$model, list(term), steps)
  sizes <- diff(c(vapply(stages, `[[`, numeric(1), "first"), steps + 1))
  clock <- choose_clock(stages, sizes, order, term)

  waits <- matrix(0, steps + 1, order + 1)
  state <- matrix(0, clock$ticks, order + 1)
  state[1, 1] <- 1
  for (i in seq_along(stages)) {
    advance <- chain_step(stages[[i]], clock, step, order)
    for (customer in stages[[i]]$first + seq_len(sizes[[i]])) {
      moved <- advance(state)
      state <- moved$state
      waits[customer, ] <- waits[customer - 1, ] + moved$change / clock$rate
    }
  }
  waits
}

# The Erlang `side` that needs the fewest ticks, the clock's `rate`, and how
# many `ticks` can matter.
choose_clock <- function(stages, sizes, order, term) {
  clocks <- lapply(sides, side_clock, stages, sizes, order)
  clocks <- Filter(function(clock) !is.na(clock$ticks), clocks)
  if (length(clocks) == 0) {
    stop_inexact(term, paste(
      "It needs exponential or Erlang times throughout one side,",
      "and a parameter that leaves their shape alone."
    ))
  }
  clock <- clocks[[which.min(vapply(clocks, `[[`, numeric(1), "ticks"))]]
  check_limit(
    clock$ticks, most_ticks + 200, "The number of phases to follow",
    "Ask about earlier customers, or use `queue_derivatives()`."
  )
  # Derivatives come from differences of Poisson chances, which lose digits
  # when a time spans many ticks.
  if ((2 * sqrt(clock$span))^order / sqrt(factorial(order)) > 1e9) {
    stop_inexact(term, "Rounding would spoil so high an order.")
  }
  clock
}

side_clock <- function(side, stages, sizes, order) {
  of_stages <- function(f, side) {
    vapply(stages, function(stage) f(stage[[side]]), numeric(1))
  }
  mean_time <- function(side) spec_mean(side$spec)
  phases <- of_stages(erlang_phases, side)
  rates <- phases / of_stages(mean_time, side)
  rate <- max(rates)
  # A slower phase lasts a geometric number of ticks.
  extra <- rate / rates - 1
  spread <- sqrt(sum(sizes * phases * extra * (1 + extra)))
  list(
    side = side, rate = rate,
    span = rate * max(of_stages(mean_time, other_side(side))),
    ticks = ceiling(sum(sizes * phases * (1 + extra)) + 12 * spread +
      (50 + 5 * order) * max(extra)) + order + 2
  )
}

# The ticks that an Erlang time lasts: each tick ends a phase with some chance.
erlang_ticks <- function(side, clock, step, order) {
  law <- spec_law(side$spec, along(side$arguments) * step, order)
  ends <- taylor_line(1, 0, order) / (clock$rate * law$scale)
  chance <- min(ends[[1]], 1)
  earlier <- seq_len(clock$ticks) - 2
  # The chance that the earlier ticks end all phases but one is binomial, and
  # its derivatives are differences of binomials.
  all_but_one <- taylor_compose(ends, function(k) {
    total <- 0
    for (j in 0:k) {
      total <- total + (-1)^(k - j) * choose(k, j) *
        stats::dbinom(law$shape - 1 - j, pmax(earlier - k, 0), chance)
    }
    ifelse(earlier >= k, total * choose(earlier, k), 0)
  })
  taylor_matrix(all_but_one * ends, order)
}

# The ticks within any other time: a mixture of Poisson counts.
mixed_ticks <- function(side, clock, step, order) {
  nodes <- spec_nodes(side, step, order, clock$rate, clock$ticks)
  mean_count <- clock$rate * taylor_terms(nodes$time, 0)[[1]]
  displacement <- clock$rate * nodes$time - mean_count
  factors <- Reduce(
    function(factor, j) factor * displacement / j, seq_len(order),
    init = nodes$weight, accumulate = TRUE
  )
  factors <- do.call(cbind, lapply(factors, function(factor) {
    taylor_matrix(factor + 0 * mean_count, order)
  }))
  sums <- poisson_sums(mean_count, factors, clock$ticks)
  # A Poisson chance's derivative in its mean is a difference between counts.
  ticks <- 0
  for (j in order:0) {
    ticks <- ticks + sums[, j * (order + 1) + seq_len(order + 1), drop = FALSE]
    if (j > 0) ticks <- -diff(rbind(0, ticks))
  }
  ticks
}

# For each count, the sums over nodes of its Poisson chance times the factors.
poisson_sums <- function(means, factors, ticks) {
  sums <- matrix(0, ticks, ncol(factors))
  for (nodes in split(seq_along(means), seq_along(means) %/% 256)) {
    largest <- max(means[nodes])
    rows <- seq_len(min(ticks, largest + 15 * sqrt(largest) + 60))
    chances <- outer(rows - 1, means[nodes], stats::dpois)
    sums[rows, ] <- sums[rows, ] + chances %*% factors[nodes, , drop = FALSE]
  }
  sums
}

# A function that takes the distribution of N past one customer of this stage.
# It returns the new `state`, and the `change` in the series of E[N].
chain_step <- function(stage, clock, step, order) {
  counts <- lapply(rlang::set_names(sides), function(side) {
    ticks <- if (side == clock$side) erlang_ticks else mixed_ticks
    direction <- along(stage[[side]]$arguments) * step
    mean <- spec_mean(stage[[side]]$spec, direction, order)
    list(
      chances = ticks(stage[[side]], clock, step, order),
      mean = clock$rate * taylor_coefficients(mean, order)
    )
  })
  size <- clock$ticks
  one <- c(1, numeric(order))
  running <- function(x) apply(x, 2, cumsum)
  # For each count x: the chance that the gap has at least x ticks, and the mean
  # number that it has beyond x. The server idles through those.
  gap <- counts$arrival$chances
  covers <- rep(one, each = size) - running(gap) + gap
  idle <- rep(counts$arrival$mean + one, each = size) - running(covers)
  add_service <- convolver(counts$service$chances)
  pass_gap <- convolver(counts$arrival$chances)
  function(state) {
    work <- add_service(state)
    state <- pass_gap(work[size:1, , drop = FALSE])[size:1, , drop = FALSE]
    state[1, ] <- colSums(multiply_rows(work, covers))
    list(state = state, change = counts$service$mean - counts$arrival$mean +
      colSums(multiply_rows(work, idle)))
  }
}

multiply_rows <- function(a, b) {
  do.call(cbind, multiply_terms(matrix_columns(a), matrix_columns(b)))
}

# A function that convolves a distribution with this one, keeping its rows.
convolver <- function(chances) {
  size <- nrow(chances)
  padded <- stats::nextn(2 * size)
  transform <- function(x) {
    stats::mvfft(rbind(x, matrix(0, padded - size, ncol(x))))
  }
  spectrum <- transform(chances)
  function(x) {
    product <- multiply_rows(transform(x), spectrum)
    Re(stats::mvfft(product, inverse = TRUE))[seq_len(size), , drop = FALSE] /
      padded
  }
}
