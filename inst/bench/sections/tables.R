# A distribution of the user's own: its speed in the engine, and the time that
# its tables take to build.

with_service <- function(service) gg1(rv_exp(rate = 0.8), service)

table_run <- function(service, wrt, customers = 1000, reps = 1e4) {
  function() {
    simulate(with_service(service), wrt, 0:2, seq_len(customers),
      average = TRUE, method = "leibniz", reps = reps
    )
  }
}

own_gamma <- rv_custom("gamma", shape = 2.5, scale = 0.4)
seconds <- race(
  loop = function() plain_loop("exponential", 1000, 1e4),
  scale = table_run(own_gamma, "service.scale"),
  shape = table_run(own_gamma, "service.shape"),
  built_in = table_run(rv_gamma(2.5, scale = 0.4), "service.shape")
)
show("Speed of a table, for orders 0 to 2", list(data.frame(
  over_plain_loop = seconds[["loop"]] / seconds[["scale"]],
  shape_over_plain_loop = seconds[["loop"]] / seconds[["shape"]],
  shape_over_built_in = seconds[["built_in"]] / seconds[["shape"]]
)))

# Each round has a new value, so that no table is remembered. The time is that
# of the spec and of its series in the parameter.
build_row <- function(name, make) {
  build <- function() {
    spec <- make(2 + stats::runif(1))
    queuegrad:::spec_law(spec, c(a = 1), 1)
  }
  data.frame(from = name, seconds = race(build, rounds = 3))
}

show("Building a table", list(
  build_row("a formula for the quantile", function(a) {
    rv_custom(quantile = function(p, a) (p / (1 - p))^(1 / (a + 4)), a = a)
  }),
  build_row("qbeta()", function(a) {
    rv_custom(quantile = function(p, a) stats::qbeta(p, a, 3), a = a)
  }),
  build_row("pbeta()", function(a) {
    rv_custom(cdf = function(x, a) stats::pbeta(x, a, 3), a = a)
  }),
  build_row("a mixture's distribution function", function(a) {
    rv_custom(a = a, cdf = function(x, a) {
      (stats::pgamma(x, 4, 8) + (a - 1) * stats::pgamma(x, 6, 3)) / a
    })
  })
))
