# The steady state of M/M/c, by Erlang's delay formula on power series. No-shows
# only thin the arrivals.

solver_erlang <- list(
  label = "Erlang's formula for M/M/c",
  covers = c(
    "servers", "no_show", "steady", "mean", "step", "quantile", "shared",
    "attendance"
  ),
  refusal = function(request, term, order) {
    if (!is_markovian(request)) {
      "Erlang's formula for M/M/c needs times that are, and stay, exponential."
    }
  },
  series = function(request, direction, tolerance) {
    erlang_series(request, direction)
  }
)

is_markovian <- function(request) {
  stage <- split_stages(long_run_model(request$model), request$terms, 1)[[1]]
  all(vapply(stage[sides], function(side) {
    spec <- side$spec
    family_of(spec)$kendall(spec_law(spec)) == "M" && !side_moves(side, "shape")
  }, NA))
}

# Returns what solve_along() does, working in the model's own unit of time.
erlang_series <- function(request, direction) {
  model <- request$model
  order <- max(request$order)
  stage <- split_stages(model, request$terms, 1)[[1]]
  mean_of <- function(side) {
    taylor_line(0, 0, order) +
      spec_mean(side$spec, side_slopes(side, direction), order)
  }
  speed <- sum(direction[vapply(request$terms, moves_own, NA, "no_show")])
  service <- mean_of(stage$service)
  offered <- service * taylor_line(1 - stage$no_show, -speed, order) /
    mean_of(stage$arrival)
  waits <- chance_of_delay(offered, model$servers)
  # A wait, if there is one, is exponential with this mean.
  delay <- service / (model$servers - offered)
  value <- vapply(request$at %||% 0, function(at) {
    erlang_measure(measure_of(request)$kind, waits, delay, at, order)
  }, numeric(order + 1))
  value <- matrix(value, order + 1) * (request$weights %||% 1)
  # Terms that cancel leave rounding on the scale of the orders below.
  size <- matrix(apply(abs(value), 2, cummax), order + 1)
  rounding <- 1e-15 * (model$servers + 4^(0:order) / (1 - long_run_load(model)))
  list(
    value = value, error = size * rounding,
    status = ifelse(is.na(value), solver_status$kink, solver_status$met)
  )
}

# In the loss system, the odds that j servers are idle, against none, vary as
# the offered load to the power -j. Their sum's series takes one pass an order.
chance_of_delay <- function(offered, servers) {
  odds <- cumprod(c(1, servers:1 / offered[[1]]))
  total <- sum(odds)
  if (is.infinite(total)) {
    return(0 * offered)
  }
  # Powers are counted from the likeliest state's, so that little cancels.
  usual <- which.max(odds) - 1
  growth <- offered / offered[[1]]
  blocked <- growth^usual / total / taylor_compose(growth, function(k) {
    sum(odds / total * choose(usual - 0:servers, k))
  })
  servers * blocked / (servers - offered * (1 - blocked))
}

erlang_measure <- function(kind, waits, delay, at, order) {
  if (kind == "quantile" && abs(waits[[1]] - (1 - at)) < 1e-12) {
    return(c(0, rep(NaN, order)))
  }
  taylor_coefficients(order = order, switch(kind,
    mean = waits * delay,
    step = 1 - waits * exp(-at / delay),
    quantile = if (waits[[1]] > 1 - at) delay * log(waits / (1 - at)) else 0
  ))
}
