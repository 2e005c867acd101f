test_that("the multiples are those of least squares", {
  withr::local_seed(1)
  a <- rnorm(50)
  b <- rnorm(50) + a
  value <- 3 + 2 * a - b + rnorm(50)
  pilot <- function(a, b) {
    colMeans(cbind(value, a, a * value, a * a, b, b * value, b * a, b * b))
  }
  multiples <- regress_on_controls(
    cbind(pilot(a, b), pilot(a, 2 * a), pilot(0 * a, b)), 2
  )
  slopes <- function(formula) unname(coef(lm(formula))[-1])
  expect_equal(multiples[, 1], slopes(value ~ a + b))
  expect_equal(multiples[, 2], c(slopes(value ~ a), 0))
  expect_equal(multiples[, 3], c(0, slopes(value ~ b)))
})

test_that("controls cut the whole-sum variance", {
  request <- check_request(mm1(), "service.mean", 2, 1:100, average = TRUE)
  term <- request$terms[[1]]
  error <- function(run) simulate_run(run, check_settings(seed = 1))$error
  plain <- series_run(request, term, 2L, "spitzer", function(stage) "arrival")
  expect_lt(error(whole_sum_run(request, term, 2L)), error(plain) / 2)
})

test_that("rescaled sums give what the general terms do, on the same draws", {
  pivots <- list(rv_exp(rate = 0.8), rv_weibull(1.5, 1.4), rv_lnorm(0, 1))
  for (arrival in pivots) {
    request <- check_request(
      gg1(arrival, rv_gamma(3, rate = 3)), "service.rate", 0:4, c(3, 40)
    )
    scaled <- whole_sum_run(request, request$terms[[1]], 0:4)
    # A location that moves at all sends the engine the general way.
    general <- scaled
    general$plan$queue$stages[[1]]$service$motions[[1]]$location[[2]] <- 1e-200
    settings <- check_settings(reps = 1000, seed = 1)
    expect_equal(
      simulate_run(scaled, settings)$estimate,
      simulate_run(general, settings)$estimate,
      tolerance = 1e-7
    )
  }
})

test_that("rel_error is met by every interval, reproducibly", {
  run <- function(threads) {
    queue_derivatives(mm1(), "service[1].mean", 1:2, c(3, 10),
      rel_error = 0.01, seed = 1, threads = threads
    )
  }
  result <- run(1)
  share <- (result$conf.high - result$estimate) / result$estimate
  expect_true(max(share) <= 0.01 && max(share) > 0.007)
  exact <- queue_exact(mm1(), "service[1].mean", 1:2, c(3, 10))$estimate
  expect_near_exact(result, exact)
  expect_identical(run(2), result)
})

test_that("max_time returns what there is, with a warning", {
  for (limit in list(list(rel_error = 1e-7), list(reps = 1e12))) {
    result <- expect_warned(do.call(queue_derivatives, c(
      list(mm1(), "service.mean", 1, 3, max_time = 0.5, seed = 1), limit
    )), "precision", "max_time")
    expect_near_exact(result, queue_exact(mm1(), "service.mean", 1, 3)$estimate)
  }
})

test_that("a derivative that is truly zero does not run for ever", {
  skip_on_cran()
  precisely <- function(model, wrt, order, customer) {
    queue_derivatives(model, wrt, order, customer,
      rel_error = 0.01, max_time = Inf, seed = 1
    )
  }
  expect_silent(result <- precisely(mm1(), "service[5].mean", 1, 2))
  expect_equal(result$estimate, 0)
  # Every service outlasts its gap, so the wait is linear in them.
  swamped <- gg1(rv_fixed(0.1), rv_unif(mean = 2, half_width = 1))
  result <- expect_warned(
    precisely(swamped, "service.half_width", 1, 3), "precision", "from zero"
  )
  expect_lt(abs(result$estimate), allowed_errors * result$std.error)
})

test_that("Ctrl-C returns the finished replications, marked as partial", {
  skip_unless_installed()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  ready <- withr::local_tempfile()
  session <- callr::r_bg(args = list(mm1(), ready), function(model, ready) {
    # The progress bar's first message shows that the run is under way.
    options(cli.progress_show_after = 0.5)
    classes <- NULL
    result <- withCallingHandlers(
      queuegrad::queue_derivatives(model, c("service.mean", "arrival.rate"),
        order = 2, customer = 10, reps = 1e12, seed = 1
      ),
      cliMessage = function(message) file.create(ready),
      warning = function(warning) classes <<- class(warning)
    )
    list(result = result, classes = classes)
  })
  withr::defer(session$kill())
  for (i in 1:600) if (!file.exists(ready)) Sys.sleep(0.1)
  expect_true(file.exists(ready))
  session$interrupt()
  session$wait(60000)
  outcome <- session$get_result()
  expect_true("queuegrad_warning_partial" %in% outcome$classes)
  expect_equal(outcome$result$partial, c(TRUE, TRUE))
  exact <- queue_exact(mm1(), "service.mean", 2, 10)$estimate
  expect_near_exact(outcome$result[1, ], exact)
  expect_equal(outcome$result$reps[[2]], 0)
})

test_that("a slow search says so once, unless max_time bounds it", {
  began <- function(seconds_ago, ...) {
    settings <- check_settings(...)
    settings$state$made <- wall_time() - seconds_ago
    settings
  }
  slow <- began(1000)
  expect_message(note_search_run(slow, 20), "max_time")
  expect_silent(note_search_run(slow, 20))
  expect_message(note_search_run(began(10), 20), "minutes")
  expect_silent(note_search_run(began(1000, max_time = 5000), 20))
  expect_silent(note_search_run(began(-1000), 20))
})
