# Each replication's estimate, and the covariances of a run.

test_that("replications give a run's estimates, errors and covariances", {
  desk <- ggc(rv_exp(rate = 2), rv_exp(mean = 1), 2, room = 2)
  questions <- list(
    list(mm1(), "service[1].mean", c(2, 1), c(5, 3), method = "leibniz"),
    list(mm1(), "service.mean", 0:2, Inf),
    list(mm1(0.5), "service.mean", 1:2, Inf, method = "radial"),
    list(mm1(), "arrival.rate", 0:1, 1:4, "sojourn", TRUE, "score"),
    list(desk, "service.mean", 0:2, 6),
    list(project_model(function(a, b, c) c(x = a * b, y = min(a, c))), "a.mean")
  )
  for (question in questions) {
    ask <- function(f) {
      ignoring("heavy_tail", rlang::exec(f, !!!question, reps = 500, seed = 1))
    }
    found <- ask(queue_derivatives)
    rows <- ask(queue_replications)
    labels <- c("term", "order", "measure", "customer", "method")
    expect_equal(rows[rows$rep == 7, labels], tidy(found)[labels])
    values <- matrix(rows$estimate, 500)
    expect_equal(colMeans(values), unname(coef(found)))
    expect_equal(cov(values) / 500, unname(vcov(found)), tolerance = 1e-6)
    expect_equal(unname(diag(vcov(found))), found$std.error^2)
  }
})

test_that("threads and a run to a precision keep them in order", {
  ask <- function(...) {
    queue_replications(mm1(), "service.mean", 1, 20, ..., seed = 1)
  }
  grown <- ask(rel_error = 0.003, reps = 1000)
  expect_gt(nrow(grown), 1000)
  on_threads <- function(count) {
    ask(reps = nrow(grown), threads = count, method = "radial")
  }
  expect_identical(on_threads(1), on_threads(3))
  expect_equal(grown$rep, seq_len(nrow(grown)))
})

test_that("what has no replications is refused", {
  ask <- function(...) queue_replications(mm1(), "service.mean", 1, 5, ...)
  expect_refused(ask("quantile", prob = 0.9), "validity", "quantile")
  expect_refused(ask(method = "exact"), "argument", "method")
  expect_refused(ask(reps = 1e9), "limit", "rows")
  expect_refused(ask(rep = 100), "argument", "rep")
})

test_that("vcov() follows the rows, and refuses those of different runs", {
  ask <- function(...) queue_derivatives(mm1(), ..., reps = 1000, seed = 1)
  found <- ask("service.mean", 0:1, 5, method = c("leibniz", "radial", "exact"))
  expect_equal(vcov(found[2:1, ]), vcov(found[1:2, ])[2:1, 2:1])
  expect_equal(names(coef(found))[[3]], "order 0, radial")
  expect_equal(c(vcov(found[c(1, 5, 6), ]))[-1], numeric(8))
  expect_refused(vcov(found), "argument", "Name one `method`")
  both <- ask(c("service.mean", "arrival.rate"), 1, 5)
  expect_refused(vcov(both), "argument", "Each parameter")
  edited <- found[1:2, ]
  edited$estimate <- 2 * edited$estimate
  expect_refused(vcov(edited), "argument", "not from one run")
  expect_equal(dim(confint(found[1:2, ])), c(2, 2))
})
