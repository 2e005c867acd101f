# Every path of a queue whose times have no density, as the last one's waits.
all_waits <- function(gaps, services, customer) {
  waits <- 0
  for (step in seq_len(customer - 1)) {
    waits <- pmax(outer(waits, outer(services, gaps, "-"), "+"), 0)
  }
  as.vector(waits)
}

test_that("times with no density match a count of every path", {
  withr::local_seed(1)
  for (digits in c(1, 3, 15)) {
    gaps <- round(runif(2, 0.5, 2), digits)
    services <- round(runif(3, 0.5, 2), digits)
    model <- gg1(rv_empirical(gaps), rv_empirical(services))
    ask <- function(...) {
      ignoring("kink", queue_exact(model, "service.scale", ...,
        customer = 6, tolerance = 1e-3
      ))
    }
    waits <- all_waits(gaps, services, 6)
    longer <- all_waits(gaps, services * (1 + 1e-7), 6)
    rows <- bind_tables(list(
      ask(order = 0:1), ask(0, "service_level", threshold = 0.7777),
      ask(0, "quantile", prob = 0.9)
    ))
    exact <- c(
      mean(waits), mean(longer - waits) / 1e-7, mean(waits <= 0.7777),
      quantile(waits, 0.9, type = 1, names = FALSE)
    )
    expect_true(all(abs(rows$estimate - exact) <= rows$abs.error + 1e-7))
    expect_lt(max(rows$abs.error / (exact + 0.01)), 2e-3)
  }
})

solve_levels <- function(model, customer, at) {
  rows <- queue_summary(model, customer, threshold = at, prob = numeric())
  rows$estimate[rows$measure == "service_level"]
}

test_that("a lattice's steady state is that of a simple walk", {
  # Steps of 1 up and down, with chances 1/4 and 3/4, leave P(W >= k) = 3^-k.
  model <- gg1(rv_fixed(2), rv_empirical(c(1, 1, 1, 3)))
  request <- check_request(model, "no_show", 0, c(Inf, 1, 2))
  expect_equal(solve_request(request, 1e-6)$estimate, c(1 / 2, 0, 1 / 4))
  expect_equal(
    sapply(c(Inf, 1, 2), solve_levels, model = model, at = c(0, 1.5, 2)),
    cbind(1 - 3^-(1:3), 1, c(3 / 4, 1, 1))
  )
})

test_that("many thresholds come from one solve", {
  at <- seq(0, 20, by = 0.25)
  levels <- function(model) solve_levels(model, Inf, at)
  expect_equal(levels(mm1()), 1 - 0.8 * exp(-0.2 * at), tolerance = 1e-6)
  expect_equal(levels(mmc(2.5, 3)), 1 - erlang_c(2.5, 3) * exp(-0.5 * at))
})

test_that("no-shows and a backlog match the chain of the number present", {
  model <- gg1(rv_exp(rate = 0.9), rv_exp(mean = 1), no_show = 0.2, queued = 3)
  expect_equal(
    queue_exact(model, "no_show", 0, 1:12)$estimate,
    mmc_waits(0.9, 1, 1, 12, no_show = 0.2, queued = 3)
  )
})

test_that("the backward pass and the scorer agree with a direct solve", {
  model <- gg1(rv_fixed(1), rv_lnorm(mean = 13.4, cv = 0.46),
    no_show = c(0.1, 0.2, 0.05), late_start = 4, queued = 1
  )
  gaps <- c(10.3, 0, 14.2, 17.1)
  weights <- c(1, 0.9, 0.8, 1, 2)
  swept <- solve_gaps(model, gaps, weights)
  score <- gaps_scorer(model, gaps + 1, weights)
  model$arrival <- lapply(gaps, rv_fixed)
  direct <- queue_hessian(model, sprintf("arrival[%d].value", 1:4), 1:5,
    weights = weights, method = "exact"
  )
  expect_equal(
    c(swept$value, swept$gradient), direct$estimate[1:5],
    tolerance = 1e-6
  )
  expect_equal(swept$hessian, unname(as.matrix(direct)), tolerance = 1e-5)
  expect_equal(
    score(cbind(gaps, replace(gaps, 3, 20), gaps))[c(1, 3)],
    rep(swept$value, 2),
    tolerance = 1e-6
  )
})

test_that("a long solve stops on an interrupt", {
  skip_on_cran()
  request <- check_request(mm1(1.1), "service.mean", 0:8, 1e5)
  problem <- solver_problem(request, matrix(1), 1e-6)
  stopped <- tryCatch(
    solver_series(problem, function(share) rlang::interrupt()),
    interrupt = function(condition) "stopped"
  )
  expect_identical(stopped, "stopped")
})

test_that("simulated service levels are right up to their highest order", {
  skip_on_cran()
  # A model, a parameter, a threshold and the highest valid order.
  edges <- list(
    list(mm1(), "service.mean", 1, 1),
    list(mm1(), "service.mean", 0, 4),
    list(gg1(rv_unif(0, 2), rv_fixed(0.9)), "service.value", 0.5, 1),
    list(gg1(rv_fixed(1.1), rv_exp(mean = 1)), "arrival.value", 0, 1),
    list(gg1(rv_fixed(1.1), rv_gamma(2, mean = 1)), "arrival.value", 0.7, 2),
    list(gg1(rv_fixed(1.1), rv_gamma(4, mean = 1)), "arrival.value", 0, 4),
    list(gg1(rv_gamma(3, mean = 1.2), rv_fixed(1)), "service.value", 1.3, 3),
    list(gg1(rv_fixed(1.1), rv_lnorm(-0.2, 0.6)), "arrival.value", 0.7, 4),
    list(gg1(rv_fixed(1.1), rv_gamma(0.5, mean = 1)), "service.mean", 0.7, 0)
  )
  for (edge in edges) {
    case <- list(order = 0:4, question = list(
      model = edge[[1]], wrt = edge[[2]], customer = 4,
      measure = "service_level", threshold = edge[[3]]
    ))
    label <- describe_question(case$question)
    order <- accepted_orders(case, "leibniz")
    expect_equal(max(order), edge[[4]], label = label)
    question <- c(case$question, list(order = order))
    run <- function(reps) {
      settings <- list(method = "leibniz", reps = reps, seed = 1)
      do.call(queue_derivatives, c(question, settings))
    }
    exact <- do.call(queue_exact, question)$estimate
    expect_orders_near(run, exact, 0.05, precise_to = 3, label = label)
  }
})

test_that("a service level's error covers its miss where corners move", {
  later <- c(
    0, 1.721, 2.145, 2.35, 2.354, 2.484, 0.8918, 1.181, 0.6681, 0.3334, 0.4122,
    0.3672, 0.6659
  )
  model <- gg1(
    list(
      rv_empirical(c(1.531, 1.594, 0.8188), 0.916902),
      rv_empirical(later, 1.00521), rv_exp(mean = 1.204)
    ),
    list(
      rv_gamma(1.207, scale = 0.827399),
      rv_unif(mean = 0.999803, half_width = 0.3076034), rv_exp(mean = 1.002946)
    ),
    queued = 3, late_start = 0.3588
  )
  solve <- function(tolerance) {
    queue_exact(model, "arrival[1].scale", 2, 1:6, "service_level",
      average = TRUE, threshold = 0.3378, tolerance = tolerance
    )
  }
  rough <- solve(1e-4)
  expect_lte(abs(rough$estimate - solve(1e-6)$estimate), rough$abs.error)
})

test_that("the error covers the miss when the first mesh meets the tolerance", {
  model <- gg1(rv_lnorm(-0.43238245, 0.5), rv_gamma(mean = 0.6, cv = 0.75))
  solve <- function(tolerance) {
    queue_exact(model, "service[1].cv", 0:2, 2, tolerance = tolerance)
  }
  first <- solve(1e-6)
  miss <- abs(first$estimate - solve(1e-10)$estimate)
  expect_lte(max(miss / first$abs.error), 1)
})
