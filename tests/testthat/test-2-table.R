# Tabulated laws, against exact values. Bad input is in test-2-rv-custom.R.

test_that("the solver meets every reference law, within its stated error", {
  for (case in law_cases(are_functions = FALSE)) {
    case <- case[case$order <= 3, ]
    rows <- ignoring("precision", queue_exact(
      eval(str2lang(case$model[[1]])), case$wrt[[1]], 0:3, case$customer[[1]]
    ))
    miss <- abs(rows$estimate - case$exact)
    size <- ifelse(case$exact == 0, 1, abs(case$exact))
    expect_lt(max(miss / size), 1e-5, label = case$case[[1]])
    # The reference has twelve digits.
    expect_true(all(miss <= rows$abs.error + 1e-11 * size), case$case[[1]])
  }
})

test_that("simulation meets them, and refuses only across a moving corner", {
  skip_on_cran()
  for (case in law_cases(are_functions = FALSE)) {
    model <- eval(str2lang(case$model[[1]]))
    ask <- function(order, reps) {
      queue_derivatives(model, case$wrt[[1]], order, case$customer[[1]],
        reps = reps, seed = 1
      )
    }
    top <- if (case$case[[1]] == "triangular") 2 else 3
    if (top < 3) {
      expect_refused(ask(3, 100), "validity", "valid order is 2.*corner")
    }
    expect_orders_near(
      function(reps) ask(0:top, reps), case$exact[0:top + 1], 0.1,
      precise_to = 2, label = case$case[[1]],
      reps = if (case$customer[[1]] == Inf) 2000 else 1e5
    )
  }
})

# Each has its parameter, which moves its shape unless it is `scale`.
tabulated_laws <- list(
  shape1 = rv_custom("wide_beta", shape1 = 3, shape2 = 4, scale = 2),
  scale = rv_custom("wide_beta", shape1 = 3, shape2 = 4, scale = 2),
  shape = rv_custom("invgauss", mean = 1, shape = 2),
  shift = rv_shift(rv_gamma(3, mean = 0.7), 0.3),
  mean = rv_shift(rv_lnorm(-0.4, 0.6), 0.3),
  mode = rv_triangular(0.2, 0.9, 2),
  prob_1 = rv_mixture(rv_gamma(4, mean = 0.5), rv_gamma(3, mean = 1.5),
    prob = c(0.6, 0.4)
  )
)

# Every order that a method accepts must meet the solver's.
expect_methods_agree <- function(model, wrt, methods, ..., customer = 3) {
  request <- check_request(model, wrt, 0, customer, ...)
  exact <- ignoring("precision", queue_exact(model, wrt, 0:3, customer, ...))
  for (method in methods) {
    orders <- Filter(function(order) {
      applies(method, request, request$terms[[1]], order)
    }, if (method == "fd") 0:1 else 0:3)
    # Where the ratio's third derivative is zero on every path, all that varies
    # is the table's error, and that rightly warns.
    is_null <- method == "score" && abs(exact$estimate[[4]]) < 1e-6
    expected <- c("heavy_tail", if (is_null) "precision")
    rows <- ignoring(expected, queue_derivatives(
      model, wrt, orders, customer, ...,
      method = method, reps = 2e5, seed = 1
    ))
    size <- cummax(abs(exact$estimate))[orders + 1]
    miss <- abs(rows$estimate - exact$estimate[orders + 1])
    allowed <- allowed_errors * rows$std.error + 1e-6 * size
    label <- paste(method, "in", wrt, "of", format(model$service[[1]]))
    expect_true(all(miss < allowed), label = label)
    expect_true(all((rows$std.error < 0.1 * size)[orders <= 2]), label = label)
  }
}

test_that("the paper's estimators take a table on either side", {
  skip_on_cran()
  for (i in seq_along(tabulated_laws)) {
    law <- tabulated_laws[[i]]
    wrt <- function(side) paste0(side, ".", names(tabulated_laws)[[i]])
    first <- gg1(rv_exp(rate = 0.8), list(law, rv_exp(mean = 1)))
    expect_methods_agree(first, wrt("service[1]"), "fu2026", customer = 2)
    expect_methods_agree(first, wrt("service[1]"), c("leibniz", "conditional"))
    # The table is the only density, so it is the pivot.
    pivots <- c("leibniz", "fd")
    expect_methods_agree(gg1(law, rv_fixed(1.1)), wrt("arrival"), pivots)
    expect_methods_agree(gg1(rv_fixed(0.8), law), wrt("service"), pivots)
    expect_methods_agree(gg1(law, rv_fixed(1.1)), "service.value", "leibniz")
    expect_methods_agree(
      gg1(rv_exp(rate = 0.8), law), wrt("service"), c("spitzer", "spa", "score")
    )
    expect_methods_agree(
      gg1(rv_fixed(0.8), law), wrt("service"), "leibniz",
      measure = "service_level", threshold = 0.37
    )
  }
})

test_that("a table is a patience, for the solver and the engine alike", {
  skip_on_cran()
  for (i in seq_along(tabulated_laws)) {
    model <- ggc(rv_exp(rate = 2), rv_exp(mean = 1), 2,
      patience = tabulated_laws[[i]]
    )
    wrt <- paste0("patience.", names(tabulated_laws)[[i]])
    exact <- ignoring("precision", queue_exact(model, wrt, 0:1, Inf))
    rows <- queue_derivatives(model, wrt, 0:1, Inf,
      method = "fd", reps = 2e4, seed = 1
    )
    expect_near_exact(rows, exact$estimate, 0.1, wrt)
  }
})

test_that("a restated family gives the built-in one's series", {
  withr::local_seed(1)
  for (trial in 1:4) {
    shape <- stats::runif(1, 0.6, 5)
    family <- c("gamma", "weibull")[[trial %% 2 + 1]]
    built_in <- get(paste0("rv_", family))(shape = shape, scale = 1)
    restated <- rv_custom(family, shape = shape, scale = 1)
    solve <- function(spec) {
      model <- gg1(rv_exp(mean = 2 * spec_mean(spec)), spec)
      queue_exact(model, "service.shape", 0:4, 5)$estimate
    }
    expect_equal(solve(restated), solve(built_in), tolerance = 1e-6)
  }
})

test_that("a parameter that is all but zero still moves its law", {
  for (value in c(1e-4, -1e-9, 1e-17, 0)) {
    solve <- function(model, wrt = "service.meanlog") {
      queue_exact(model, wrt, 0:3, 4)$estimate
    }
    serving <- function(spec) gg1(rv_exp(rate = 0.3), spec)
    known <- solve(serving(rv_lnorm(value, 0.5)))
    own <- rv_custom("lnorm", meanlog = value, sdlog = 0.5)
    expect_equal(solve(serving(own)), known, tolerance = 1e-6)
    by_mean <- function(a = value) {
      serving(rv_lnorm(mean = exp(a + 1 / 8), cv = sqrt(expm1(1 / 4))))
    }
    expect_equal(solve(by_mean, "a"), known, tolerance = 1e-6)
  }
})

test_that("a table finds its moments, ends and corners", {
  corners <- function(...) spec_corners(...)[c("time", "exponent")]
  beta <- rv_custom(cdf = function(x) stats::pbeta(x, 2, 1.5))
  expect_equal(c(spec_mean(beta), spec_variance(beta)), c(4 / 7, 8 / 147))
  expect_equal(corners(beta), list(time = 1, exponent = 1.5))
  # The density jumps at 1, and nothing tells the table so.
  steps <- rv_custom(cdf = stats::approxfun(0:2, c(0, 0.8, 1), rule = 2))
  expect_equal(
    corners(steps), list(time = 2:1, exponent = c(1, 1)),
    tolerance = 0.1
  )
  expect_equal(
    corners(rv_triangular(1, 2, 4)),
    list(time = c(1, 4, 2), exponent = c(2, 2, 2))
  )
  expect_length(spec_corners(rv_custom("gamma", shape = 0.5))$time, 0)
})

test_that("each method names the highest order that a table allows", {
  ask <- function(model, wrt, order, method) {
    queue_derivatives(model, wrt, order, 3, method = method, reps = 100)
  }
  shifted <- rv_shift(rv_exp(mean = 1), 0.5)
  expect_refused(
    ask(gg1(rv_fixed(1), shifted), "arrival.value", 3, "leibniz"),
    "validity", "highest valid order is 2"
  )
  expect_refused(
    ask(gg1(rv_fixed(0.5), shifted), "arrival.value", 2, "leibniz"),
    "validity", "highest valid order is 1"
  )
  expect_refused(
    ask(gg1(rv_exp(rate = 1), shifted), "service.shift", 1, "score"),
    "validity", "moves the support"
  )
  apart <- rv_mixture(rv_lnorm(0, 0.2), rv_lnorm(2, 0.2), prob = c(0.5, 0.5))
  model <- gg1(rv_exp(rate = 0.2), apart)
  expect_refused(
    ask(model, "service.prob_1", 1, "leibniz"), "validity", "valley"
  )
  expect_near_exact(
    queue_derivatives(model, "service.prob_1", 1, 3, seed = 1),
    queue_exact(model, "service.prob_1", 1, 3)$estimate
  )
})

test_that("a corner that the table was not told of limits the order", {
  triangle <- function(p, mode) {
    ifelse(p < (mode - 0.5) / 1.5,
      0.5 + sqrt(p * 1.5 * (mode - 0.5)), 2 - sqrt((1 - p) * 1.5 * (2 - mode))
    )
  }
  solve <- function(spec, order) {
    queue_exact(gg1(rv_exp(rate = 0.6), spec), "service.mode", order, 3)
  }
  own <- rv_custom(quantile = triangle, mode = 0.9)
  rows <- ignoring("precision", solve(own, 0:1))
  known <- solve(rv_triangular(0.5, 0.9, 2), 0:1)$estimate
  expect_true(all(abs(rows$estimate - known) < pmin(rows$abs.error, 1e-5)))
  expect_refused(solve(own, 4), "validity", "not smooth enough")
})

test_that("a function with few digits has that in its error", {
  rounded <- rv_custom(
    cdf = function(x, shape) round(stats::pgamma(x, shape), 9), shape = 2
  )
  solve <- function(spec) {
    queue_exact(gg1(rv_exp(rate = 0.3), spec), "service.shape", 0:2, 3)
  }
  rows <- expect_warned(solve(rounded), "precision")
  known <- solve(rv_gamma(2, rate = 1))$estimate
  expect_true(all(abs(rows$estimate - known) < rows$abs.error))
})

test_that("a heavy tail is refused or warned of where it matters", {
  heavy <- rv_custom("pareto", shape = 1.8, scale = 0.8)
  slope <- function(model, ...) {
    queue_derivatives(model, "service.mean", 1, ..., seed = 1)
  }
  model <- gg1(rv_exp(rate = 0.5), heavy)
  expect_output(print(heavy), "sd Inf")
  expect_refused(slope(model, Inf), "unstable", "infinite variance")
  expect_match(capture_warnings(slope(model, 3)), "infinite", all = FALSE)
  expect_silent(slope(model, 3, "service_level", threshold = 1))
  gaps <- gg1(heavy, rv_exp(mean = 0.5))
  expect_near_exact(
    expect_silent(slope(gaps, 3)),
    queue_exact(gaps, "service.mean", 1, 3)$estimate
  )
})

# From the validation program and the example of areenberg/phph. It credits the
# first table to de Smit (1983).
test_that("published queues with mixed services are reproduced", {
  skip_on_cran()
  expect_published <- function(model, published) {
    rows <- queue_summary(model, Inf, prob = 0.9, reps = 4000, seed = 1)
    rows <- rows[match(names(published), rows$measure), ]
    expect_near_exact(rows, unname(published))
  }
  p <- (24 + sqrt(468)) / 54
  service <- rv_mixture(rv_exp(rate = 3 * p), rv_exp(rate = 1.5 * (1 - p)),
    prob = c(p, 1 - p)
  )
  expect_published(
    ggc(rv_exp(rate = 13.5), service, 15),
    c(wait = 1.1161, chance_of_waiting = 1 - 0.3751, quantile = 3.4390)
  )
  expect_published(
    ggc(rv_gamma(2, mean = 1 / 13.5), service, 15),
    c(wait = 0.9777, chance_of_waiting = 1 - 0.4099, quantile = 3.0753)
  )
  phases <- lapply(c(2, 1, 6), function(rate) rv_exp(rate = rate))
  service <- rv_mixture(!!!phases, prob = c(2, 3, 1) / 6)
  expect_published(
    ggc(rv_gamma(2, mean = 1 / 6), service, 5),
    c(wait = 0.455024, chance_of_waiting = 0.562802)
  )
})

test_that("every instruction set and number of threads draws a table alike", {
  model <- gg1(tabulated_laws$shape, tabulated_laws$shape1)
  ask <- function(instructions, threads) {
    withr::local_options(queuegrad.instructions = instructions)
    ignoring("heavy_tail", queue_derivatives(
      model, c("arrival.shape", "service.shape1"), 0:3, 4,
      method = "leibniz", reps = 5000, seed = 1, threads = threads
    ))$estimate
  }
  sets <- engine_instruction_sets()
  expect_identical(ask(sets[[1]], 2), ask(sets[[1]], 1))
  for (set in sets) {
    expect_equal(ask(set, 1), ask(sets[[1]], 1), tolerance = 1e-8)
  }
})
