# summary() of path_derivatives() on simulated logs with Poisson arrivals.

services <- list(
  M = list(spec = rv_exp(mean = 1), draw = stats::rexp),
  E4 = list(
    spec = rv_gamma(shape = 4, mean = 1),
    draw = function(n) stats::rgamma(n, 4, 4)
  ),
  lognormal = list(
    spec = rv_lnorm(mean = 1, cv = 1.5),
    draw = function(n) stats::rlnorm(n, -log(3.25) / 2, sqrt(log(3.25)))
  )
)

# A log of `days` groups of `size` customers each. The orders share their logs.
path_study <- function(law, load, size, days = 1, servers = 1, top = 2,
                       ...) {
  model <- ggc(rv_exp(rate = load * servers), services[[law]]$spec, servers)
  exact <- suppressWarnings(queue_exact(
    model, "service.mean", 0:top, if (days > 1) seq_len(size) else Inf,
    average = days > 1, ...
  ))$estimate
  summaries <- lapply(seq_len(runs), function(seed) {
    set.seed(seed)
    log <- data.frame(
      group = rep(seq_len(days), each = size),
      interarrival = stats::rexp(size * days, load * servers),
      service = services[[law]]$draw(size * days)
    )
    suppressWarnings(
      summary(path_derivatives(model, log, "service.mean", 0:top, ...)),
      classes = "queuegrad_warning"
    )
  })
  case <- paste0(
    "M/", law, "/", servers, if (...length() > 0) " service level", ", load ",
    load, ", ", if (days > 1) paste(days, "days of "), size, " customers"
  )
  for (order in 0:top) {
    study(paste0(case, ", order ", order), exact[[order + 1]], function(seed) {
      summaries[[seed]][order + 1, ]
    })
  }
}

path_study("M", 0.5, 500)
path_study("M", 0.5, 5000)
path_study("M", 0.8, 5000)
path_study("M", 0.9, 5000)
path_study("lognormal", 0.5, 5000)
path_study("M", 0.8, 50, days = 6)
path_study("E4", 0.9, 50, days = 30)
path_study("M", 0.6, 3000, servers = 3)
path_study("M", 0.6, 2000, top = 1, measure = "service_level", threshold = 2)
