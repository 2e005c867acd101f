# Saves one object of every kind, as the installed release makes it, for the
# test that later releases still open them. Run it once for each format version.
#   Rscript tools/save-format.R
library(queuegrad)

specs <- list(
  rv_fixed(0.9), rv_exp(mean = 1), rv_gamma(2, rate = 3), rv_lnorm(-0.2, 0.5),
  rv_weibull(2, mean = 1), rv_unif(0.5, 1.5), rv_hyperexp(1, 1.5),
  rv_empirical(c(0.3, 0.8, 1.6))
)
model <- gg1(rv_exp(rate = 0.8), specs)
wrt <- "arrival.rate"
log <- data.frame(interarrival = c(0.5, 2, NA), service = c(0.9, 1.2, 0.4))
saved <- list(
  specs = specs, model = model,
  exact = queue_exact(model, wrt, customer = 10),
  results = list(
    estimates = queue_derivatives(model, wrt, customer = 9:10, seed = 1),
    path = path_derivatives(model, log, wrt),
    comparison = compare_methods(model, wrt, 1, 10, seed = 1),
    hessian = queue_hessian(model, wrt, 10, seed = 1),
    curve = queue_curve(model, wrt, c(0.75, 0.85), customer = 10, seed = 1),
    optimum = queue_optimize(model, wrt, function(x) 1 / x, 10, seed = 1),
    schedule = schedule_appointments(specs[[4]], 3, seed = 1)
  )
)
path <- sprintf("tests/testthat/saved-format-%d.rds", model$version)
if (file.exists(path)) {
  stop(path, " exists, and a released format must not be rewritten.")
}
saveRDS(saved, path)
