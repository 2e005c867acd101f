test_that("thinning the branches in overload leaves no bias", {
  skip_on_cran()
  for (load in c(1, 1.2)) {
    for (top in 3:4) {
      question <- list(mm1(load), "service[1].mean", 2:top, 250)
      request <- do.call(check_request, question)
      run <- branch_run("leibniz")(request, request$terms[[1]], 2:top)
      whole <- run
      whole$plan$method$options$thin <- NULL
      # On the same paths, what thinning adds has mean zero.
      added <- vapply(1:30, function(seed) {
        settings <- check_settings(reps = 64, seed = seed)
        simulate_run(run, settings)$estimate -
          simulate_run(whole, settings)$estimate
      }, numeric(top - 1))
      spread <- apply(added, 1, stats::sd)
      expect_true(all(spread > 0))
      expect_lt(max(abs(rowMeans(added)) / spread * sqrt(30)), allowed_errors)
    }
  }
})
