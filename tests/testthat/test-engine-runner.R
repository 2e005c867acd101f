runner_plan <- function() {
  request <- check_request(mm1(), "service.mean", 0:2, 6)
  run <- branch_run("leibniz")(request, request$terms[[1]], 0:2)
  modifyList(new_job(run$plan, 1, covaried = 3), list(block_size = 16))
}

run_range <- function(plan, first, count, threads = 2) {
  run_locally(plan, first, count, check_settings(seed = 1, threads = threads))
}

test_that("the result is identical for any number of threads", {
  skip_on_cran()
  model <- gg1(rv_gamma(4.5, mean = 1.2), rv_gamma(2.5, mean = 1))
  run <- function(threads) {
    ignoring("heavy_tail", list(
      queue_derivatives(model, "service.shape", 0:3, c(3, 70),
        method = c("leibniz", "spitzer", "spa", "score", "fd"),
        reps = 9001, seed = 1, threads = threads
      ),
      queue_hessian(model, c("service.shape", "arrival.mean"), 70,
        reps = 9001, seed = 1, threads = threads
      )
    ))
  }
  alone <- run(1)
  expect_identical(run(2), alone)
  skip_on_cran()
  expect_identical(run(7), alone)
})

test_that("streamed moments are those of the replications", {
  plan <- runner_plan()
  values <- t(vapply(0:99, function(i) run_range(plan, i, 1)$mean, numeric(3)))
  deviations <- sweep(values, 2, colMeans(values))
  expect_equal(run_range(plan, 0, 100), list(
    count = 100, mean = colMeans(values), second = colSums(deviations^2),
    third = colSums(deviations^3), fourth = colSums(deviations^4),
    products = as.vector(crossprod(deviations)), covaried = 3,
    values = numeric()
  ))
})

test_that("shares of a power of two of blocks merge to the same bits", {
  plan <- runner_plan()
  for (size in c(16, 64, 256)) {
    firsts <- seq(0, 1400, by = size)
    shares <- Map(run_range, list(plan), firsts, pmin(size, 1403 - firsts))
    expect_identical(engine_merge(shares), run_range(plan, 0, 1403))
  }
})

test_that("a failure on a worker thread becomes an R error", {
  plan <- modifyList(runner_plan(), list(method = list(name = "guesswork")))
  expect_refused(run_range(plan, 0, 1000), "engine", "unknown method")
})

test_that("a job that is stopped keeps whole blocks", {
  settings <- check_settings(seed = 1, max_time = 0.1)
  moments <- run_locally(runner_plan(), 0, 1e12, settings)
  expect_identical(moments, run_range(runner_plan(), 0, moments$count))
})

test_that("it works in a forked child after use in the parent", {
  skip_on_os("windows")
  skip_on_cran()
  run <- function(seed) {
    queue_derivatives(mm1(), "service.mean", 2, 9, seed = seed)
  }
  parent <- lapply(1:2, run)
  expect_identical(parallel::mclapply(1:2, run, mc.cores = 2), parent)
})

test_that("a plan whose sizes do not match is an error, and no crash", {
  broken <- list(
    list(measure = list(weights = c(1, 2))),
    list(measure = list(customers = c(6L, 3L))),
    list(measure = list(customers = integer())),
    list(measure = list(name = "service_level")),
    list(measure = list(name = "quantile", at = c(1, 2), cuts = 2)),
    list(measure = list(at = 1:3 / 2, cuts = 2)),
    list(queue = list(servers = 0)),
    list(method = list(order = 3)),
    list(method = list(name = "fd")),
    list(covaried_runs = 5), list(block_size = 0)
  )
  for (change in broken) {
    plan <- modifyList(runner_plan(), change)
    expect_refused(run_range(plan, 0, 20), "engine", "lacks")
  }
  plan <- runner_plan()
  plan$queue$stages[[1]]$service$family <- "pareto"
  expect_refused(run_range(plan, 0, 20), "engine", "unknown distribution")
  short <- list(
    interarrival = 1, service = 1:2 / 2, delay = 0, patience = 1, customer = 1:2
  )
  expect_error(engine_trace(runner_plan(), short), "one length")
})

test_that("so is such a problem for the solver", {
  request <- check_request(mm1(), "service.mean", 0:2, c(2, 6))
  sound <- solver_problem(request, matrix(1), 1e-6)
  solve <- function(problem, f = solver_series, ...) {
    call_solver(function(report) f(problem, ..., report))
  }
  broken <- list(
    list(weights = 1), list(readings = c(1, 9)), list(readings = numeric()),
    list(stages = list(service = 7)), list(order = 9),
    list(measures = integer()), list(is_steady = TRUE)
  )
  for (change in broken) {
    expect_refused(solve(modifyList(sound, change)), "engine", "lacks")
  }
  expect_refused(solve(sound, solver_sweep, 1, 1, TRUE), "engine", "a weight")
  expect_error(solver_scorer(sound, 0), "a weight")
  sound$times[[1]]$family <- "pareto"
  expect_refused(solve(sound), "engine", "unknown distribution")
})
