test_that("the result has a row for each combination, in the order asked", {
  result <- queue_derivatives(mm1(), c("service.mean", "arrival.rate"),
    order = 2:1, customer = c(5, 2), method = c("spa", "leibniz"), seed = 1
  )
  expect_s3_class(result, c("queuegrad_estimates", "tbl_df"))
  expect_named(result, c(
    "term", "order", "measure", "customer", "method", "estimate", "std.error",
    "conf.low", "conf.high", "reps"
  ))
  grid <- expand.grid(
    customer = c(5, 2), order = 2:1, method = c("spa", "leibniz"),
    term = c("service.mean", "arrival.rate"), stringsAsFactors = FALSE
  )
  expect_equal(as.list(result)[names(grid)], as.list(grid), ignore_attr = TRUE)
  exact <- queue_exact(mm1(), c("service.mean", "arrival.rate"), 2:1, c(5, 2))
  expect_near_exact(result, exact$estimate[c(1:4, 1:4, 5:8, 5:8)], 0.05)
})

test_that("averages and weighted sums are linear in the customers", {
  run <- function(...) {
    queue_derivatives(mm1(), "service.mean", 2, ...,
      measure = "sojourn", method = "leibniz", seed = 1
    )
  }
  each <- run(c(4, 1, 7))$estimate
  expect_equal(run(c(4, 1, 7), average = TRUE)$estimate, mean(each))
  summed <- run(c(4, 1, 7, 4), weights = c(2, 3, -1, 0.5))
  expect_equal(summed$estimate, sum(each * c(2.5, 3, -1)))
  expect_identical(summed$customer, NA_real_)
})

test_that("a seed fixes the result and leaves R's generator alone", {
  run <- function(...) queue_derivatives(mm1(), "service.mean", 1:2, 5, ...)
  withr::local_seed(1)
  state <- .Random.seed
  expect_identical(run(seed = 7), run(seed = 7))
  expect_identical(.Random.seed, state)
  expect_false(identical(run(seed = 7), run(seed = -7)))
  expect_identical(withr::with_seed(2, run()), withr::with_seed(2, run()))
  expect_false(identical(run(), run()))
})

test_that("a change of time unit only rescales the answer", {
  skip_on_cran()
  in_unit <- function(unit, method, wrt, order) {
    model <- gg1(
      rv_lnorm(mean = 1.2 * unit, cv = 0.8), rv_gamma(2.5, rate = 2.5 / unit)
    )
    ignoring(c("biased", "heavy_tail"), queue_derivatives(
      model, wrt, order, 6,
      measure = "sojourn", method = method, reps = 2000, seed = 1
    ))
  }
  # The power of the unit in each parameter.
  powers <- c(arrival.mean = 1, service.rate = -1, service.shape = 0)
  tops <- c(leibniz = 8, spitzer = 8, spa = 4, score = 4, ipa = 3, fd = 3)
  for (wrt in names(powers)) {
    for (method in names(tops)) {
      order <- 0:tops[[method]]
      plain <- in_unit(1, method, wrt, order)
      for (unit in c(1e-6, 1e6)) {
        scaled <- in_unit(unit, method, wrt, order)
        factor <- unit^(1 - powers[[wrt]] * order)
        for (column in c("estimate", "std.error")) {
          expect_equal(
            as.list(scaled[[column]] / factor), as.list(plain[[column]]),
            tolerance = 1e-6
          )
        }
      }
    }
  }
})

test_that("customers before the parameter's own have derivatives of zero", {
  for (method in c("leibniz", "spa", "score", "weak", "fd")) {
    expect_silent(result <- queue_derivatives(
      mm1(), "service[4].mean", 1:3, 1:4,
      method = method, seed = 1, reps = 100
    ))
    expect_true(all(result$estimate == 0 & result$std.error == 0))
  }
})

test_that("auto chooses order by order", {
  chosen <- function(model, wrt, order) {
    ignoring("heavy_tail", queue_derivatives(
      model, wrt, order, 1:40,
      average = TRUE, reps = 100
    ))$method
  }
  clinic <- gg1(rv_fixed(20), rv_lnorm(2.5, 0.4))
  expect_equal(chosen(clinic, "arrival.value", 1:2), c("leibniz", "spitzer"))
  expect_equal(chosen(mm1(), "service[1].mean", 2), "conditional")
  expect_equal(chosen(mm1(0.3), "service.mean", 1), "leibniz")
  expect_equal(chosen(mm1(0.9), "service.mean", 1), "spitzer")
  desk <- ggc(rv_exp(rate = 2.4), rv_exp(mean = 1), 3)
  expect_equal(chosen(desk, "service[1].mean", 1:2), c("weak", "weak"))
  expect_equal(chosen(desk, "service.mean", 1), "leibniz")
  dm1 <- gg1(rv_fixed(1.2), rv_exp(mean = 1), queued = 1)
  expect_equal(
    chosen(dm1, "service[1].mean", 2:4), c("leibniz", "weak", "score")
  )
})

test_that("results work with dplyr", {
  skip_if_not_installed("dplyr")
  result <- queue_derivatives(mm1(), "service.mean", 1:2, 2:3, seed = 1)
  kept <- dplyr::mutate(dplyr::filter(result, order == 2), z = estimate * 2)
  expect_s3_class(kept, "queuegrad_estimates")
  expect_equal(kept$z, 2 * result$estimate[3:4])
  expect_equal(nrow(dplyr::bind_rows(result, result)), 8)
})

test_that("95% intervals cover 93% to 97% of runs in the paper's examples", {
  skip_on_cran()
  # Customers 2 and 3, who share a path, would not count as separate trials.
  for (case in reference_cases("first")) {
    if (!grepl("^example", case$name) || case$customer < 5) next
    request <- check_request(case$model, case$wrt, 1:2, case$customer)
    run <- branch_run("leibniz")(request, request$terms[[1]], 1:2)
    exact <- case$exact[case$order %in% 1:2]
    covered <- vapply(1:2000, function(seed) {
      fit <- simulate_run(run, check_settings(reps = 5000, seed = seed))
      abs(fit$estimate - exact) <= half_width(fit$error, fit$reps, 0.95)
    }, logical(2))
    expect_lte(max(abs(rowMeans(covered) - 0.95)), 0.02, label = case$name)
  }
})
