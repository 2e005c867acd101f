example_batch <- function(count) {
  request <- check_request(mm1(), "service.mean", 1:2, 4)
  plan <- series_run(request, request$terms[[1]], 1L, "leibniz")$plan
  plan <- replace(new_job(plan, seed = 1, covaried = 2), "block_size", 16)
  list(plan = plan, first = 48, count = count)
}

test_that("a share ends on time, and says how far it got", {
  share <- run_share(example_batch(1e12), list(from = 0, to = 2^30), 1, 0, Inf)
  expect_equal(share$reached, 4)
  expect_equal(merge_pieces(share$pieces)$count, 64)
})

test_that("however a batch is cut and ordered, it has a local run's bits", {
  withr::local_seed(1)
  for (count in c(1, 16, 17, 1024, sample(3000, 12))) {
    batch <- example_batch(count)
    spans <- cut_spans(ceiling(count / 16), sample(9, 1))
    pieces <- list()
    while (length(spans) > 0) {
      i <- sample(length(spans), 1)
      seconds <- sample(c(0, 0, 0, Inf), 1)
      share <- run_share(batch, spans[[i]], sample(2, 1), seconds, Inf)
      pieces <- Reduce(add_piece, share$pieces, pieces)
      spans[[i]]$from <- share$reached
      spans <- Filter(function(span) span$from < span$to, spans)
    }
    settings <- check_settings(seed = 1)
    whole <- run_locally(batch$plan, batch$first, count, settings)
    expect_identical(merge_pieces(pieces), whole)
  }
})

test_that("an interrupt is seen where sleeps round to milliseconds", {
  on_windows <- watch
  environment(on_windows) <- rlang::env(
    environment(watch),
    Sys.sleep = function(time) if (round(1000 * time) > 0) rlang::interrupt()
  )
  settings <- check_settings(seed = 1)
  looks <- 0
  wait <- function(seconds) if ((looks <<- looks + 1) < 3) 0
  on_windows(wait, NULL, settings)
  expect_true(settings$state$interrupted)
})
