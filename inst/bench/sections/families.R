# Orders 0 to 2 against a plain loop on R's own samplers, which finds only the
# mean. baseline.cpp has the same models.

family_row <- function(name, model, wrt, customers = 1000) {
  reps <- 5e6 %/% customers
  ours <- function(wrt) {
    function() {
      simulate(model, wrt, 0:2, seq_len(customers),
        average = TRUE, method = "leibniz", reps = reps
      )
    }
  }
  seconds <- race(
    function() plain_loop(name, customers, reps), ours(wrt[[1]]), ours(wrt[[2]])
  )
  data.frame(model = name, wrt = wrt, speed = seconds[[1]] / seconds[2:3])
}

show("Speed by family", list(
  family_row(
    "gamma", gg1(rv_gamma(3.5, mean = 1.25), rv_gamma(2.5, mean = 1)),
    c("service.mean", "service.shape")
  ),
  family_row(
    "lognormal", gg1(rv_lnorm(0, 0.7), rv_lnorm(-0.1, 0.5)),
    c("service.meanlog", "service.sdlog")
  ),
  family_row(
    "weibull", gg1(rv_weibull(2.5, 1.4), rv_weibull(1.5, 1.1)),
    c("service.scale", "service.shape")
  ),
  family_row(
    "clinic", gg1(rv_fixed(15), rv_lnorm(2.496, 0.438)),
    c("arrival.value", "service.sdlog"),
    customers = 18
  )
))
