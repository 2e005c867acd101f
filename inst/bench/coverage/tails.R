# queue_derivatives() where much of the answer lies in rare paths.

tail_study <- function(case, model, wrt, order, customer, exact = NULL) {
  if (is.null(exact)) {
    exact <- queue_exact(model, wrt, order, customer)$estimate
  }
  study(paste0(case, ", order ", order), exact, function(seed) {
    queue_derivatives(model, wrt, order, customer,
      method = "leibniz", seed = seed
    )
  })
}

for (cv in c(0.3, 0.5, 1, 2)) {
  lognormal <- rv_lnorm(mean = 1, cv = cv)
  for (order in 3:5) {
    tail_study(
      paste("Lognormal/M/1, cv", cv), gg1(lognormal, rv_exp(mean = 0.8)),
      "arrival[1].mean", order, 3
    )
    tail_study(
      paste("M/lognormal/1, cv", cv), gg1(rv_exp(rate = 0.8), lognormal),
      "service[1].mean", order, 3
    )
  }
}

# The exact value is by quadrature.
tail_study(
  "Weibull/lognormal/1, cv 2",
  gg1(rv_weibull(0.7, mean = 1.25), rv_lnorm(mean = 1, cv = 2)),
  "service[1].mean", 4, 3, 0.43407
)

# Customer 2 waits excess^3 / (60 (8 + excess)) on average.
for (excess in c(0.01, 0.1, 0.2, 1)) {
  tail_study(
    paste("U/U/1, overlap", excess),
    gg1(rv_unif(10, 20), rv_unif(2, 10 + excess)), "service.max", 1, 2,
    excess^2 * (24 + 2 * excess) / (60 * (8 + excess)^2)
  )
}
