estimate <- function(..., reps = 200001) {
  queue_derivatives(
    mm1(), "service.mean", 1:2, c(5, 20), ..., reps = reps, seed = 1
  )
}

local_plan <- function(..., frame = parent.frame()) {
  skip_unless_installed()
  testthat::skip_if_not_installed("future")
  # Two workers are wanted even on a machine with one core.
  withr::local_options(
    parallelly.maxWorkers.localhost = c(Inf, Inf), .local_envir = frame
  )
  future::plan(...)
  withr::defer(future::plan("sequential"), frame)
}

test_that("a multisession plan gives the local result, bit for bit", {
  skip_on_cran()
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

test_that("workers run a user's function, with what it uses", {
  skip_on_cran()
  local_plan("multisession", workers = 2)
  withr::defer(rm("made_up_limit", envir = globalenv()))
  assign("made_up_limit", Inf, globalenv())
  run <- function(x) {
    if (x > made_up_limit) stop("too long") else sin(x + stats::rnorm(1))
  }
  environment(run) <- globalenv()
  model <- custom_model(run, x = rv_exp(mean = 1), n = 1)
  ask <- function(f, ...) f(model, "x.mean", reps = 5001, seed = 1, ...)
  for (f in c(queue_derivatives, queue_replications)) {
    expect_identical(ask(f, distribute = TRUE), ask(f))
  }
  assign("made_up_limit", 14, globalenv())
  error <- expect_error(ask(queue_derivatives, distribute = TRUE), "too long")
  expect_gt(error$inputs$x, 14)
  expect_gt(error$result$reps[[1]], 0)
})

test_that("workers stop at max_time and send back what they have", {
  local_plan("multisession", workers = 2)
  # The workers load the package before the clock starts.
  estimate(distribute = TRUE)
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
      "run_locally", quote(tools::pskill(Sys.getpid(), tools::SIGTERM)),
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

local_replaced <- function(package, frame, ...) {
  namespace <- asNamespace(package)
  names <- ...names()
  rlang::env_binding_unlock(namespace, names)
  withr::defer(rlang::env_binding_lock(namespace, names), frame)
  rlang::local_bindings(..., .env = namespace, .frame = frame)
}

worker_pids <- function() {
  # Each sleeps, so that the two go to different workers.
  futures <- lapply(1:2, function(i) {
    future::future({
      Sys.sleep(0.5)
      Sys.getpid()
    })
  })
  sort(unlist(future::value(futures)))
}

# Until the end of `frame`, the next call of a function begins with Ctrl-C.
local_interrupt_in <- function(package, name, frame = parent.frame()) {
  real <- asNamespace(package)[[name]]
  is_first <- TRUE
  interrupted <- function(...) {
    if (is_first) {
      is_first <<- FALSE
      rlang::interrupt()
    }
    real(...)
  }
  replacement <- rlang::set_names(list(interrupted), name)
  rlang::exec(local_replaced, package, frame, !!!replacement)
}

expect_recovery <- function(package, name) {
  local_interrupt_in(package, name)
  expect_warned(estimate(distribute = TRUE, reps = 2e7), "partial")
  expect_identical(expect_silent(estimate(distribute = TRUE)), estimate())
}

test_that("Ctrl-C leaves standing workers ready for the next call", {
  local_plan("multisession", workers = 2)
  pids <- worker_pids()
  # Both workers have a share.
  expect_recovery("queuegrad", "collect_share")
  # A worker has been asked something, and its reply has yet to be read.
  expect_recovery("parallel", "recvResult")
  expect_identical(worker_pids(), pids)
})

test_that("the call after Ctrl-C is clean with forked workers too", {
  skip_on_os("windows")
  local_plan("multicore", workers = 2)
  expect_recovery("queuegrad", "collect_share")
})

test_that("a second Ctrl-C does not wait for a worker", {
  steps <- 0
  press_twice <- function() {
    for (press in 1:2) {
      rlang::interrupt()
      steps <<- steps + 1
    }
  }
  outcome <- tryCatch(defer_interrupt(press_twice()), interrupt = class)
  expect_true("interrupt" %in% outcome)
  expect_equal(steps, 1)
})

test_that("a worker that Ctrl-C reaches between its runs still replies", {
  local_interrupt_in("queuegrad", "run_share")
  call <- worker_call(list(span = list(from = 4, to = 8)))
  reply <- tryCatch(eval(call), interrupt = function(condition) NULL)
  expect_true(reply$interrupted)
  expect_equal(reply$reached, 4)
})

# A scheduler whose jobs run in this session, each after `wait` seconds on a
# clock that every look at a job moves on by `tick`.
local_scheduler <- function(wait, tick, frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  scheduler <- rlang::env(now = 0, jobs = 0)
  local_replaced("queuegrad", frame, wall_time = function() scheduler$now)
  local_replaced("future", frame,
    nbrOfWorkers = function() 2,
    future = function(call, ...) {
      scheduler$jobs <- scheduler$jobs + 1
      list(call = call, due = scheduler$now + wait)
    },
    resolved = function(job, ...) {
      scheduler$now <- scheduler$now + tick
      scheduler$now >= job$due
    },
    value = function(job) eval(job$call)
  )
  scheduler
}

test_that("max_time counts the time in a scheduler's queue", {
  scheduler <- local_scheduler(wait = 30, tick = 0.25)
  result <- expect_warned(
    estimate(method = "leibniz", distribute = TRUE, max_time = 3),
    "precision", "max_time"
  )
  expect_equal(result$reps, rep(0, 4))
  expect_lt(scheduler$now, 5)
  # The run got no further than a job a worker.
  expect_equal(scheduler$jobs, 2)
})

test_that("a scheduler's jobs are cancelled when they are given up", {
  local_scheduler(wait = 30, tick = 0.25)
  skip_if_not("cancel" %in% getNamespaceExports("future"), "future is too old")
  cancelled <- list()
  local_replaced("future", environment(), cancel = function(jobs) {
    cancelled <<- c(cancelled, jobs)
  })
  expect_warned(
    estimate(method = "leibniz", distribute = TRUE, max_time = 3), "precision"
  )
  expect_length(cancelled, 2)
})

test_that("a scheduler's jobs give the local result", {
  local_scheduler(wait = 30, tick = 15)
  expect_identical(estimate(distribute = TRUE), estimate())
})

test_that("a share is short, unless each waits in a scheduler's queue", {
  skip_if_not_installed("future")
  pool <- list(workers = 2, delay = NULL)
  expect_equal(share_seconds(pool), 2)
  pool$delay <- 30
  expect_equal(share_seconds(pool), 300)
  local_plan("multisession", workers = 2)
  expect_equal(share_seconds(pool), 2)
})

test_that("a worker with another version stops the run", {
  skip_unless_installed()
  cluster <- parallel::makePSOCKcluster(1)
  withr::defer(parallel::stopCluster(cluster))
  local_plan("cluster", workers = cluster)
  parallel::clusterEvalQ(cluster, {
    spec <- c(name = "queuegrad", version = "0.0.1")
    setNamespaceInfo(asNamespace("queuegrad"), "spec", spec)
  })
  expect_refused(estimate(distribute = TRUE), "engine", "has version 0.0.1")
})
