saved_formats <- lapply(seq_len(format_version), function(version) {
  readRDS(test_path(sprintf("saved-format-%d.rds", version)))
})

test_that("saved specs and models give the answers that they gave", {
  for (saved in saved_formats) {
    rebuilt <- gg1(rv_exp(rate = 0.8), saved$specs)
    for (model in list(saved$model, rebuilt)) {
      exact <- queue_exact(model, "arrival.rate", 1:2, 10)
      same <- setdiff(names(saved$exact), "abs.error")
      expect_equal(exact[same], saved$exact[same], tolerance = 1e-6)
      result <- queue_derivatives(model, "arrival.rate", 1:2, 10, seed = 1)
      expect_near_exact(result, saved$exact$estimate, 0.5)
    }
  }
})

test_that("saved results keep their methods", {
  for (saved in saved_formats) {
    results <- saved$results
    for (result in results) expect_output(print(result), "A tibble")
    expect_equal(ignoring("batches", summary(results$path))$customers, c(3, 3))
    expect_equal(dim(as.matrix(results$hessian)), c(1, 1))
    expect_equal(tidy(results$optimum)$term, "arrival.rate")
    expect_true(glance(results$schedule)$converged)
    skip_if_not_installed("ggplot2")
    for (result in results) expect_s3_class(ggplot2::autoplot(result), "ggplot")
  }
})

test_that("saved days, logs and fits give the answers that they gave", {
  for (saved in saved_formats[-1]) {
    results <- saved$later_results
    again <- queue_summary(saved$desk, prob = NULL, seed = 2)[1, ]
    again$std.error <- sqrt(2) * again$std.error
    expect_near_exact(again, results$summary$estimate[[1]])
    path <- path_derivatives(saved$fit, saved$log, "service.mean", 0)
    expect_equal(path$estimate, saved$log$wait)
    check <- queue_check(saved$fit, saved$log)
    expect_equal(check$recorded, results$check$recorded)
    expect_equal(glance(saved$fit)$nobs, nrow(saved$log))
    expect_equal(glance(saved$fitted_spec)$nobs, nrow(saved$log))
    expect_equal(sum(tidy(results$uncertainty)$share), 1)
    expect_equal(booking_sheet(results$clinic)[[1]][[1]], "08:30")
    for (result in results) expect_output(print(result), "A tibble")
    skip_if_not_installed("ggplot2")
    for (result in c(results[names(results) != "uncertainty"], saved["fit"])) {
      expect_s3_class(ggplot2::autoplot(result), "ggplot")
    }
  }
})

test_that("saved desks and their fits give the answers that they gave", {
  for (saved in saved_formats[-(1:2)]) {
    again <- queue_exact(saved$centre, "balk", among = "served")
    expect_equal(again$estimate, saved$served$estimate, tolerance = 1e-6)
    staffed <- schedule_model(saved$later_results$staff)
    expect_equal(staffed$staff$servers, saved$later_results$staff$servers)
    fit <- saved$desk_fit
    expect_equal(fit$staff$servers, 2:1)
    expect_output(print(fit), "Patience")
    periods <- queue_check(fit, saved$calls, by_period = TRUE)
    expect_equal(periods$recorded, queue_check(fit, by_period = TRUE)$recorded)
  }
})

test_that("saved laws, models, weeks and replays give what they gave", {
  for (saved in saved_formats[-(1:3)]) {
    again <- queue_exact(saved$own[[1]], "arrival.rate", customer = 5)
    expect_equal(again$estimate, saved$own_waits$estimate, tolerance = 1e-6)
    longest <- queue_derivatives(saved$own[[2]], "task.rate", 0:1,
      reps = 1000, seed = 1
    )
    # The longest of three gamma times with shape 2 has the mean 347 / 108.
    expect_near_exact(longest, 347 / 108 * c(1 / 3, -1 / 9))
    monday <- queue_exact(schedule_model(saved$week)$Monday, "balk", 0,
      measure = "service_level", threshold = "20 secs", by_period = TRUE
    )
    expect_equal(monday$estimate, saved$week$service_level[1:2],
      tolerance = 1e-5
    )
    expect_output(print(saved$week), "each of 2")
    expect_output(print(queue_summary(saved$replay)), "replayed waits")
    expect_equal(queue_summary(saved$log)$estimate, saved$record$estimate)
  }
})

test_that("a day saved before format 4 neither repeats nor varies", {
  saved <- saved_formats[[3]]
  expect_output(print(saved$centre$profile), "rate 3 from 08:04 to 08:06$")
  profile <- check_model(saved$centre)$profile
  plain <- lapply(day_features, `[[`, "plain")
  expect_equal(profile[names(day_features)], plain)
  expect_true(is_unchanged_fit(check_model(saved$desk_fit)))
})

test_that("a model from a later release is refused", {
  model <- mm1()
  model$version <- format_version + 1L
  expect_refused(queue_parameters(model), "argument", "later release")
})
