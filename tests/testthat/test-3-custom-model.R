# Models that the user wrote.

own_reference <- function(case, wrt, order) {
  rows <- utils::read.csv(test_path("reference-own.csv"))
  rows$exact[rows$case == case & rows$wrt == wrt & rows$order %in% order]
}

project_rows <- function() {
  project_model(function(a, b, c) pmax(a + b, c), vectorised = TRUE)
}

# The project's mean, as in tools/references/own.py.
project_mean <- quote(a + b + c / ((1 + a / c) * (1 + b / c)))

project_at <- function(code, a = 2, b = 3, c = 4) eval(code)

test_that("the reference models and measures are met, to order 3", {
  skip_on_cran()
  rows <- utils::read.csv(test_path("reference-own.csv"))
  for (i in which(rows$order == 0)) {
    found <- rlang::exec(queue_derivatives, !!!custom_cases()[[rows$case[[i]]]],
      wrt = rows$wrt[[i]], order = 0:3, reps = 1e4, seed = 1
    )
    exact <- own_reference(rows$case[[i]], rows$wrt[[i]], 0:3)
    expect_near_exact(found, exact, c(0.02, 0.03, 0.15, 0.3), rows$case[[i]])
  }
})

test_that("the likelihood ratio and differences run a model too", {
  exact <- own_reference("tandem", "first.mean", 0:2)
  ask <- function(...) {
    queue_derivatives(tandem_model(TRUE), "first.mean", 0:2, ..., seed = 1)
  }
  expect_near_exact(ask(method = "score", reps = 2e5), exact, 0.06)
  expect_near_exact(ask(method = "fd", reps = 4e4), exact, 0.03)
})

test_that("a vectorised model gives what the plain one does", {
  ask <- function(model) {
    queue_derivatives(model, c("gap.rate", "second[4].mean"), 0:2,
      reps = 203, seed = 1
    )
  }
  expect_equal(
    ignoring("heavy_tail", ask(tandem_model(TRUE))),
    ignoring("heavy_tail", ask(tandem_model()))
  )
})

test_that("each input has its own draws, specs and parameters", {
  moments <- function(patience, a.b) { # nolint
    c(square = sum(patience)^2, product = prod(a.b))
  }
  model <- custom_model(moments,
    patience = rv_gamma(2, mean = 3),
    a.b = list(rv_lnorm(mean = 2, cv = 0.3), rv_weibull(3, mean = 0.5)),
    n = c(a.b = 3, patience = 2)
  )
  expect_setequal(
    queue_parameters(model)$term,
    c(
      "patience.shape", "patience.mean", "a.b.mean", "a.b[1].mean", "a.b[1].cv",
      "a.b[2].shape", "a.b[2].mean"
    )
  )
  ask <- function(wrt, measure, order = 1:2) {
    queue_derivatives(model, wrt, order,
      measure = measure, reps = 4000, seed = 1
    )
  }
  # The sum's mean square is 5 m^2, and the product's mean that of the means.
  expect_near_exact(ask("patience.mean", "square"), c(30, 10))
  expect_near_exact(ask("a.b.mean", "product"), c(2.25, 6), 0.1)
  expect_near_exact(ask("a.b[3].mean", "product", 1), 1)
  expect_near_exact(ask("patience.shape", "square", 1), -4.5, 0.6)
  expect_refused(ask("a.b[4].mean", "product"), "parameter", "up to `n`")
  expect_refused(ask("a.b.mean", "cube"), "argument", "square.*product")
  expect_output(print(model), "patience, 2 draws: gamma")
})

test_that("a Hessian, a curve and a search work on a model", {
  slopes <- lapply(c("a", "c"), D, expr = project_mean)
  second <- unlist(lapply(slopes, function(x) lapply(c("a", "c"), D, expr = x)))
  wrt <- c("a.mean", "c.mean")
  expect_near_exact(
    queue_hessian(project_rows(), wrt, reps = 2e4, seed = 1),
    vapply(c(project_mean, slopes, second), project_at, numeric(1))
  )
  curve <- queue_curve(project_rows(), "c.mean", c(3.5, 4.5),
    reps = 4e4, seed = 1
  )
  expect_near_exact(curve, project_at(project_mean, c = curve$at))
  best <- queue_optimize(project_rows(), "c.mean", function(x) 4 / x,
    reps = 4e4, seed = 1
  )
  cost <- function(x) project_at(project_mean, c = x) + 4 / x
  expect_near_exact(tidy(best), optimize(cost, c(1, 5), tol = 1e-9)$minimum)
  expect_s3_class(best$model, "queuegrad_custom_model")
})

test_that("many inputs share a size, and stay unbiased", {
  inputs <- lapply(c(a = 1, b = 2, c = 3, d = 4), function(x) rv_exp(mean = x))
  model <- custom_model(function(a, b, c, d) a * b + c * d, !!!inputs,
    n = 1, vectorised = TRUE
  )
  found <- queue_hessian(model, paste0(names(inputs), ".mean"),
    reps = 2e4, seed = 1
  )
  is_pair <- paste(found$term, found$term2) %in% c(
    "a.mean b.mean", "d.mean c.mean"
  )
  expect_near_exact(found[found$order < 2, ], c(14, 2, 1, 4, 3), 0.05)
  expect_near_exact(found[is_pair, ], c(1, 1), 0.1)
})

test_that("a function of parameters may return a model", {
  model <- function(pace = 1) {
    custom_model(function(a, b) pmax(a, b),
      a = rv_exp(rate = pace^2), b = rv_exp(rate = pace^2 / 2),
      n = 1, vectorised = TRUE
    )
  }
  # The mean is 7 / (3 pace^2), and the two inputs share their nodes.
  request <- check_request(model, "pace", 2)
  expect_equal(radial_points(request, 2), 3)
  expect_near_exact(
    queue_derivatives(model, "pace", 0:2, reps = 1e4, seed = 1),
    7 / 3 * c(1, -2, 6)
  )
  slips_in <- function(stock = 2) {
    custom_model(function(x) min(x, stock), x = rv_exp(mean = stock), n = 1)
  }
  expect_refused(queue_derivatives(slips_in, "stock"), "parameter", "`run`")
})

test_that("an input with no joint size takes the next valid method", {
  model <- custom_model(function(x, y) x * y,
    x = rv_unif(1, 3), y = rv_custom("beta", shape1 = 2, shape2 = 2),
    n = 1, vectorised = TRUE
  )
  found <- queue_derivatives(model, "y.shape1", 1, reps = 1e5, seed = 1)
  expect_equal(found$method, "score")
  expect_near_exact(found, 0.25)
  expect_refused(queue_derivatives(model, "x.max", 1), "validity", '"fd"')
  expect_near_exact(
    queue_derivatives(model, "x.max", 1, method = "fd", reps = 1e4, seed = 1),
    0.25
  )
})

test_that("what is not for such a model refuses it", {
  model <- project_model()
  expect_refused(queue_exact(model, "a.mean"), "validity", "of your own")
  for (method in setdiff(names(estimators()), c("radial", "score", "fd"))) {
    expect_refused(
      queue_derivatives(model, "a.mean", method = method), "validity",
      "of your own.*radial"
    )
  }
  expect_refused(queue_summary(model, 1), "argument", "must be a queue")
  expect_refused(simulate(model), "argument", "must be a queue")
  expect_refused(queue_derivatives(model, "a.mean", 1, 5), "argument", "custom")
  expect_refused(queue_derivatives(model, "no_show"), "parameter", "a.mean")
})

test_that("a model is checked as it is stated", {
  x <- rv_exp(mean = 1)
  refused <- function(pattern, ...) {
    expect_refused(custom_model(...), "argument", pattern)
  }
  refused("`run` must be a function", 1, x = x, n = 1)
  refused("its own name", identity, x, n = 1)
  refused("its own name", identity, n = 1)
  refused("no argument `y`", identity, y = x, n = 1)
  refused("`x` must be a spec", identity, x = 3, n = 1)
  refused("`n` is missing", identity, x = x)
  refused("`n`", identity, x = x, n = 0)
  refused("for each input", identity, x = x, n = c(y = 2))
  refused("for each input", identity, x = x, n = 1:2)
  refused("`vectorised`", identity, x = x, n = 1, vectorised = NA)
  expect_refused(custom_model(sum, x = x, n = 1e9), "limit")
})
