# Seconds to a root mean square error of 1% and of 0.1%, worked out from each
# method's variance times time and, for "fd", its exact bias.

errors <- c(0.01, 0.001)

variance_time <- function(wrt, order, customer, method, reps, ...) {
  run <- timed(rounds = 1, function() {
    simulate(mm1, wrt, order, customer,
      average = TRUE, method = method, reps = reps, ...
    )
  })
  run$result$std.error^2 * run$seconds
}

exact_difference <- function(wrt, order, customer, step) {
  means <- vapply(1 + step * -2:2, function(mean) {
    service <- list(rv_exp(mean = mean))
    if (wrt != "service.mean") service[[2]] <- rv_exp(mean = 1)
    model <- gg1(rv_exp(rate = 0.8), service)
    queue_exact(model, "arrival.rate", 0, customer, average = TRUE)$estimate
  }, numeric(1))
  stencil <- if (order == 2) c(0, 1, -2, 1, 0) else c(-0.5, 1, 0, -1, 0.5)
  sum(stencil * means) / step^order
}

accuracy_rows <- function(wrt, order, customer) {
  exact <- queue_exact(mm1, wrt, order, customer, average = TRUE)$estimate
  allowed <- (errors * exact)^2
  reps <- 1e7 / max(customer)
  unbiased <- function(method) {
    variance_time(wrt, order, customer, method, reps) / allowed
  }
  steps <- 0.45 / sqrt(2)^(0:13)
  by_step <- vapply(steps, function(step) {
    bias <- exact_difference(wrt, order, customer, step) - exact
    cost <- variance_time(wrt, order, customer, "fd", reps, step = step)
    cost / pmax(allowed - bias^2, 0)
  }, errors)
  data.frame(
    wrt, order, error = errors,
    auto = unbiased("auto"), leibniz = unbiased("leibniz"),
    fd = apply(by_step, 1, min), step = steps[apply(by_step, 1, which.min)],
    score = unbiased("score"), weak = unbiased("weak")
  )
}

show("Seconds to a given error", c(
  lapply(2:3, accuracy_rows, wrt = "service[1].mean", customer = 10),
  lapply(2:3, accuracy_rows, wrt = "service.mean", customer = 1:100)
))

# How "auto" stands against the other unbiased methods, by whole calls.
auto_row <- function(name, model, wrt, customer, reps) {
  lead <- vapply(1:3, function(order) {
    table <- suppressWarnings(compare_methods(model, wrt, order, customer,
      average = TRUE, reps = reps, seed = 1,
      method = c(
        "auto", "conditional", "spitzer", "leibniz", "spa", "weak", "score"
      )
    ))
    others <- table$method != table$method[[1]]
    min(table$variance_time[others]) / table$variance_time[[1]]
  }, numeric(1))
  data.frame(
    model = name, wrt, last = max(customer), order = t(setNames(lead, 1:3))
  )
}

poisson <- function(service) gg1(mm1$arrival, service)
uniform <- poisson(rv_unif(mean = 1, half_width = 0.5))
lognormal <- poisson(rv_lnorm(mean = 1, cv = 0.7))
absences <- gg1(mm1$arrival, mm1$service, no_show = 0.2)
desk <- ggc(rv_exp(rate = 2.4), mm1$service, 3)
show("Variance x time of the best other method over auto's", list(
  auto_row("M/M/1", mm1, "service[1].mean", 10, 1e6),
  auto_row("M/M/1", poisson(rv_exp(rate = 1)), "service[1].rate", 10, 1e6),
  auto_row("M/uniform/1", uniform, "service[1].mean", 10, 1e6),
  auto_row("M/D/1", poisson(rv_fixed(1)), "service[1].value", 10, 1e6),
  auto_row("M/lognormal/1", lognormal, "service[1].mean", 10, 1e6),
  auto_row("M/M/1", mm1, "service.mean", 1:100, 2e5),
  auto_row("M/M/1", mm1, "service.mean", Inf, 4000),
  auto_row("M/lognormal/1", lognormal, "service.mean", 1:100, 2e5),
  auto_row("M/M/1, no-shows", absences, "service.mean", 1:20, 2e5),
  auto_row("M/M/3", desk, "service[1].mean", 10, 5e5),
  auto_row("M/M/3", desk, "service.mean", 1:50, 5e4)
))
