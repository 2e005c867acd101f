# queue_derivatives() on the paper's examples, in steady state and by "score".

new_case <- function(name, model, wrt, customer, method, reps, orders = 1:3) {
  as.list(environment())
}

steady_models <- list(
  "M/M/1" = function(load) gg1(rv_exp(rate = load), rv_exp(mean = 1)),
  "M/lognormal/1" = function(load) {
    gg1(rv_exp(rate = load), rv_lnorm(mean = 1, cv = 1))
  },
  "Weibull/M/1" = function(load) {
    gg1(rv_weibull(shape = 2, mean = 1 / load), rv_exp(mean = 1))
  }
)

steady_cases <- function(name, loads, method, reps, orders = 1:3) {
  lapply(loads, function(load) {
    new_case(
      paste0(name, ", load ", load), steady_models[[name]](load),
      "service.mean", Inf, method, reps, orders
    )
  })
}

paper_case <- function(name, service, wrt) {
  model <- gg1(rv_exp(rate = 0.8), service)
  new_case(name, model, wrt, 10, "leibniz", 1e4)
}

score_cases <- function(name, model, wrt, customer) {
  lapply(c(1e3, 1e5), function(reps) {
    new_case(name, model, wrt, customer, "score", reps, orders = 1:4)
  })
}

cases <- c(
  list(
    paper_case(
      "Example 1", rv_unif(mean = 1, half_width = 0.5), "service[1].mean"
    ),
    paper_case("Example 2", rv_exp(mean = 1), "service[1].mean"),
    paper_case(
      "Example 3", list(rv_unif(0, 2), rv_exp(mean = 1)), "service[1].max"
    ),
    paper_case("Example 4", rv_fixed(1), "service[1].value"),
    paper_case("Example 5", rv_exp(rate = 1), "service[1].rate")
  ),
  steady_cases("M/M/1", c(0.5, 0.8, 0.95), "auto", 1e4),
  steady_cases("M/lognormal/1", c(0.5, 0.8, 0.95), "auto", 2000),
  steady_cases("Weibull/M/1", c(0.5, 0.8, 0.95), "auto", 2000),
  steady_cases("M/M/1", 0.5, "leibniz", 1e4),
  # Too few replications for the higher orders, which should warn.
  steady_cases("M/M/1", 0.8, "leibniz", 500),
  steady_cases("M/M/1", 0.95, "leibniz", 100, orders = 1:2),
  score_cases("M/M/1", steady_models[["M/M/1"]](0.8), "service.mean", 10),
  score_cases(
    "D/M/1", gg1(rv_fixed(1.25), rv_exp(mean = 1)), "service[1].mean", 2
  )
)

for (case in cases) {
  for (order in case$orders) {
    question <- list(case$model, case$wrt, order, case$customer)
    study(
      paste(case$name, case$method, case$reps, "order", order, sep = ", "),
      do.call(queue_exact, question)$estimate,
      function(seed) {
        settings <- list(method = case$method, reps = case$reps, seed = seed)
        do.call(queue_derivatives, c(question, settings))
      }
    )
  }
}
