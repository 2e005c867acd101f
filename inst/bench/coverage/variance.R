# The estimators that trade simplicity for less variance: conditioning, whole
# sums with their controls, and branches that are thinned in overload.

poisson <- function(service, rate = 0.8) gg1(rv_exp(rate = rate), service)
exponential <- rv_exp(mean = 1)
lognormal <- rv_lnorm(mean = 1, cv = 1)

cases <- list(
  list("M/M/1", poisson(exponential), "service[1].mean", 10, "conditional"),
  list("M/M/1", poisson(exponential), "service[1].mean", 1:100, "conditional"),
  list("M/lognormal/1", poisson(lognormal), "service[2].cv", 10, "conditional"),
  list("M/M/1", poisson(exponential), "service.mean", 1:100, "spitzer"),
  list("Load 0.3", poisson(exponential, 0.3), "service.mean", 50, "spitzer"),
  list("M/lognormal/1", poisson(lognormal), "service.mean", 20, "spitzer"),
  list("Load 1.2", poisson(exponential, 1.2), "service[1].mean", 250, "leibniz")
)

for (case in cases) {
  question <- list(case[[2]], case[[3]], 1:3, case[[4]], average = TRUE)
  study(
    paste(case[[1]], case[[3]], max(case[[4]]), case[[5]], sep = ", "),
    do.call(queue_exact, question)$estimate,
    function(seed) {
      settings <- list(method = case[[5]], reps = 5000, seed = seed)
      do.call(queue_derivatives, c(question, settings))
    }
  )
}
