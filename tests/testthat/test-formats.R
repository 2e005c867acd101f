saved_formats <- lapply(seq_len(format_version), function(version) {
  readRDS(test_path(sprintf("saved-format-%d.rds", version)))
})

test_that("saved specs and models give the answers that they gave", {
  for (saved in saved_formats) {
    rebuilt <- gg1(rv_exp(rate = 0.8), saved$specs)
    for (model in list(saved$model, rebuilt)) {
      expect_equal(queue_exact(model, "arrival.rate", 1:2, 10), saved$exact)
      result <- queue_derivatives(model, "arrival.rate", 1:2, 10, seed = 1)
      expect_near_exact(result, saved$exact$estimate, 0.5)
    }
  }
})

test_that("saved results keep their methods", {
  for (saved in saved_formats) {
    results <- saved$results
    for (result in results) expect_output(print(result), "A tibble")
    expect_equal(summary(results$path)$customers, c(3, 3))
    expect_equal(dim(as.matrix(results$hessian)), c(1, 1))
    expect_equal(tidy(results$optimum)$term, "arrival.rate")
    expect_true(glance(results$schedule)$converged)
    skip_if_not_installed("ggplot2")
    for (result in results) expect_s3_class(ggplot2::autoplot(result), "ggplot")
  }
})

test_that("a model from a later release is refused", {
  model <- mm1()
  model$version <- format_version + 1L
  expect_refused(queue_parameters(model), "argument", "later release")
})
