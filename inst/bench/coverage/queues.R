# Several servers, days, no-shows, service levels and quantiles. A day and
# finite customers with several servers have no solver, so those exact values
# are rows of the tests' reference table, from a Markov chain at 60 digits.

exponential <- function(rate, servers, ...) {
  ggc(rv_exp(rate = rate), rv_exp(mean = 1), servers, ...)
}
peak <- arrival_profile(c(0.4, 1.3, 0.5), c(0, 8, 16, 30))
lunch <- arrival_profile(c(1.5, 3.4, 0, 2), c(0, 4, 8, 9, 12))
clinic <- gg1(rv_fixed(0.9), rv_gamma(3, mean = 1), no_show = 0.2)

# `exact` is for orders 1 and 2; the solver finds it where it can.
study_orders <- function(name, question, reps, exact = NULL, orders = 1:2) {
  for (order in orders) {
    asked <- c(question, order = order)
    if (is.null(exact)) {
      value <- do.call(queue_exact, asked)$estimate
    } else {
      value <- exact[[order]]
    }
    study(paste0(name, ", order ", order), value, function(seed) {
      do.call(queue_derivatives, c(asked, reps = reps, seed = seed))
    })
  }
}

averaged <- function(model, wrt, count, ...) {
  list(model, wrt, customer = seq_len(count), average = TRUE, ...)
}

study_orders(
  "M/M/2, mean of 20", averaged(exponential(1.6, 2), "service.mean", 20), 5000,
  c(1.8762354, 3.04841248)
)
study_orders(
  "D/E3/3, mean of 12",
  averaged(ggc(rv_fixed(0.36), rv_gamma(3, mean = 1), 3), "arrival.value", 12),
  5000, c(-1.36298112, 14.9837996)
)
study_orders(
  "M/M/3, steady state",
  list(exponential(2.1, 3), "service.mean", customer = Inf), 1000
)
study_orders(
  "A day, one server", list(gg1(peak, rv_exp(mean = 1)), "service.mean"), 5000,
  c(6.03093444, 6.83179919)
)
study_orders(
  "A day, three servers, a period's rate",
  list(ggc(lunch, rv_exp(mean = 1), 3), "arrival[2].rate"), 2000,
  c(0.372031776, 0.150501591)
)
study_orders("No-shows, the chance", averaged(clinic, "no_show", 12), 5000)
study_orders(
  "No-shows, a service level",
  averaged(clinic, "arrival.value", 12,
    measure = "service_level", threshold = 1
  ),
  5000
)
study_orders(
  "No-shows, a quantile",
  averaged(clinic, "arrival.value", 12, measure = "quantile", prob = 0.9), 5000,
  orders = 0:1
)
