# queue_curve(): the band at each point. A point that is not trusted has warned.

curve_study <- function(case, model_at, wrt, from, at, customer, ...,
                        reps = 1e5) {
  exact <- vapply(at, function(value) {
    queue_exact(model_at(value), wrt, 0, customer, ...)$estimate
  }, numeric(1))
  study(case, exact, function(seed) {
    queue_curve(model_at(from), wrt, at,
      customer = customer, ..., reps = reps, seed = seed
    )
  })
}

mm1 <- function(mean) gg1(rv_exp(rate = 0.8), rv_exp(mean = mean))
curve_study("M/M/1, within 20%", mm1, "service.mean", 1, 8:12 / 10, 10)
curve_study("M/M/1, 0.2 to 3 times", mm1, "service.mean", 1, 1:15 / 5, 10)

curve_study(
  "M/E2/1, steady, load 0.5 to 0.3 and 0.7",
  function(rate) gg1(rv_exp(rate = rate), rv_gamma(2, mean = 1)),
  "arrival.rate", 0.5, 3:7 / 10, Inf
)
curve_study(
  "D/M/1, steady, load 0.5 to 0.25 and 0.9",
  function(mean) gg1(rv_fixed(2), rv_exp(mean = mean)),
  "service.mean", 1, c(0.5, 0.8, 1.2, 1.5, 1.8), Inf
)
curve_study(
  "D/E25/1, sojourn, load 0.5 to 1.1",
  function(gap) gg1(rv_fixed(gap), rv_gamma(25, mean = 10)),
  "arrival.value", 20, 9:19, 20,
  measure = "sojourn", reps = 1e6
)
