# The error from limited data beside a parametric bootstrap, and a long log.

cpu <- function(code) system.time(code)[["user.self"]]

# The bootstrap draws a log from the fit, refits it by moments, and predicts:
# the cheapest refit there is.
bootstrap <- function(fit, predict, size, rounds = 200) {
  service <- fit$service[[1]]$parameters
  replicate(rounds, {
    gaps <- stats::rexp(size, 1 / fit$arrival[[1]]$parameters$mean)
    took <- stats::rgamma(size, service$cv^-2, service$cv^-2 / service$mean)
    predict(ggc(
      rv_exp(mean = mean(gaps)),
      rv_gamma(mean = mean(took), cv = stats::sd(took) / mean(took)),
      fit$servers
    ))
  })
}

set.seed(1)
show("The steady wait from 1,000 rows", lapply(c(1, 3), function(servers) {
  log <- data.frame(
    interarrival = stats::rexp(1000, 0.7 * servers),
    service = stats::rgamma(1000, 2, 2)
  )
  fit <- queue_fit(log, "exp", "gamma", servers = servers)
  predict <- function(model) {
    if (servers == 1) {
      return(queue_exact(model, "service.mean", 0, Inf)$estimate)
    }
    simulate(model, "service.mean", 0, Inf, reps = 100)$estimate
  }
  queue_uncertainty(fit, Inf)
  seconds <- c(
    cpu(ours <- queue_uncertainty(fit, Inf)),
    cpu(waits <- bootstrap(fit, predict, 1000))
  )
  data.frame(
    servers,
    method = c("queue_uncertainty", "bootstrap of 200"),
    std.error = c(ours$std.error, stats::sd(waits)),
    low = c(ours$conf.low, stats::quantile(waits, 0.025)),
    high = c(ours$conf.high, stats::quantile(waits, 0.975)),
    bias = c(ours$bias, mean(waits) - ours$estimate), seconds
  )
}))

long <- list(
  "one run" = data.frame(day = 1, came = cumsum(stats::rexp(1e6, 1 / 75))),
  "2,500 days with a peak" = data.frame(
    day = sample(2500, 1e6, TRUE),
    came = c(stats::runif(8e5, 0, 36000), stats::runif(2e5, 10800, 18000))
  )
)
show("Fitting and checking a million rows", lapply(names(long), function(name) {
  rows <- round(cbind(long[[name]], took = stats::rgamma(1e6, 3, 3 / 55)))
  log <- queue_log(rows, "came", "took", group = "day", unit = "secs")
  data.frame(log = name, seconds = cpu(queue_fit(log)))
}))
