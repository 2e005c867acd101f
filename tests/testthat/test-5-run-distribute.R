estimate <- function(..., reps = 200001) {
  queue_derivatives(
    mm1(), "service.mean", 1:2, c(5, 20), ..., reps = reps, seed = 1
  )
}

local_plan <- function(..., frame = parent.frame()) {
  skip_unless_installed()
  testthat::skip_if_not_installed("future")
  future::plan(...)
  withr::defer(future::plan("sequential"), frame)
}

test_that("a multisession plan gives the local result, bit for bit", {
  local_plan("multisession", workers = 2)
  withr::local_seed(1)
  state <- .Random.seed
  expect_identical(estimate(distribute = TRUE), estimate())
  expect_identical(.Random.seed, state)
  expect_identical(
    estimate(distribute = TRUE, rel_error = 0.005, reps = 1000),
    estimate(rel_error = 0.005, reps = 1000)
  )
  hessian <- function(...) {
    queue_hessian(mm1(), c("arrival.rate", "service.mean"), 9, seed = 1, ...)
  }
  expect_identical(hessian(distribute = TRUE), hessian())
})

test_that("workers stop at max_time and send back what they have", {
  local_plan("multisession", workers = 2)
  result <- expect_warned(
    queue_derivatives(mm1(), "service.mean", 2, 5,
      reps = 1e12, max_time = 3, distribute = TRUE, seed = 1
    ),
    "precision"
  )
  expect_near_exact(result, queue_exact(mm1(), "service.mean", 2, 5)$estimate)
})

test_that("a cluster's dead worker loses no replications", {
  skip_unless_installed()
  cluster <- parallel::makePSOCKcluster(2)
  withr::defer(for (i in 1:2) try(parallel::stopCluster(cluster[i]), TRUE))
  local_plan("cluster", workers = cluster)
  expect_identical(estimate(distribute = TRUE), estimate())

  # The first worker dies as soon as it is given a share.
  parallel::clusterEvalQ(cluster[1], {
    trace(
      "run_locally", quote(tools::pskill(Sys.getpid(), tools::SIGKILL)),
      where = asNamespace("queuegrad"), print = FALSE
    )
  })
  classes <- NULL
  result <- withCallingHandlers(
    estimate(distribute = TRUE),
    warning = function(warning) {
      classes <<- c(classes, class(warning))
      invokeRestart("muffleWarning")
    }
  )
  expect_true("queuegrad_warning_worker" %in% classes)
  expect_identical(result, estimate())
})
