# queue_optimize() by simulation, on problems whose minimum is known.

search <- function(...) tidy(queue_optimize(..., method = "leibniz"))

search_study <- function(case, exact, ...) {
  question <- list(...)
  study(case, exact, function(seed) do.call(search, c(question, seed = seed)))
}

poisson <- rv_exp(rate = 0.5)

# Customer 2 waits 1 - 2 (1 - E exp(-S / 2)) on average.
best_cv <- optimize(
  function(cv) 2 * (1 + cv^2 / 2)^(-1 / cv^2) + 0.16 / cv, c(0.5, 2),
  tol = 1e-9
)$minimum
search_study(
  "A gamma's cv", best_cv, gg1(poisson, rv_gamma(mean = 1, cv = 0.5)),
  "service.cv", function(cv) 0.16 / cv, 2, reps = 2e4
)

# In steady state the wait is (1 + cv^2) / 2, so the best cv is price^(1 / 3).
for (cv in c(1.5, 1.1, 1.005)) {
  search_study(
    paste("A hyperexponential's cv, best at", cv), cv,
    gg1(poisson, rv_hyperexp(mean = 1, cv = 2)),
    "service.cv", function(x) cv^3 / x, Inf, reps = 300
  )
}

# The sojourn is 1 / (rate - 1).
for (constant in c(0, 1e12)) {
  search_study(
    paste("A rate, with a constant of", constant), 2,
    gg1(rv_exp(rate = 1), rv_exp(rate = 3)),
    "service.rate", function(rate) constant + rate, Inf,
    reps = 500, measure = "sojourn"
  )
}

# Customer 2 waits x^2 / (2 + x), which leaves two wells, at 0.5 and 1.5.
wells <- function(x) ((x - 1)^2 - 0.25)^2 - x^2 / (2 + x)
study("A start on a maximum", 0.5, function(seed) {
  question <- list(gg1(poisson, rv_exp(mean = 1)), "service.mean", wells, 2)
  rows <- do.call(search, c(question, reps = 2e4, seed = seed))
  columns <- c("estimate", "conf.low", "conf.high")
  if (rows$estimate > 1) rows[columns] <- rows[columns] - 1
  rows
})
