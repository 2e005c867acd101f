test_that("it tabulates the methods that apply, and explains the rest", {
  model <- gg1(rv_exp(rate = 0.8), rv_fixed(1))
  expect_silent(table <- compare_methods(model, "service.value", 2, 1:6,
    average = TRUE, step = 0.05, seed = 1
  ))
  unbiased <- c("leibniz", "spitzer", "radial", "spa")
  expect_equal(table$method, c(unbiased, "fd", "ipa"))
  expect_equal(grepl("biased", table$note), !table$method %in% unbiased)
  expect_equal(table$variance_time, table$std.error^2 * table$seconds)
  exact <- queue_exact(model, "service.value", 2, 1:6, average = TRUE)
  expect_near_exact(table[1:4, ], exact$estimate)
  expect_equal(
    attr(table, "skipped")$method,
    c("conditional", "score", "weak", "fu2026")
  )
  expect_output(print(table), "score: The parameter moves the support")
})

test_that("it works when every method applies", {
  table <- compare_methods(mm1(), "service.mean", 1, 3, method = c("spa", "fd"))
  expect_equal(table$method, c("spa", "fd"))
  expect_false(any(grepl("Not applicable", capture.output(print(table)))))
})

test_that("it checks its arguments", {
  compare <- function(...) compare_methods(mm1(), "service.mean", 2, 3, ...)
  expect_refused(compare(rpes = 10), "argument", "rpes")
  expect_refused(compare(reps = 1), "argument", "reps")
  expect_refused(compare(method = "fu2026"), "validity", "None")
})

test_that("its seconds are the engine's alone", {
  local_stand_ins(engine_seconds = function(job) 0.25)
  table <- compare_methods(mm1(), "service[1].mean", 2, 10,
    method = c("leibniz", "fu2026"), reps = 1000, seed = 1
  )
  expect_equal(table$seconds, c(0.25, 0.25))
  expect_equal(table$note, c("", "biased"))
})

test_that("a bias that is only not ruled out is not claimed", {
  model <- gg1(rv_gamma(0.5, mean = 1), rv_exp(mean = 0.5))
  ask <- function(verb) {
    verb(model, "service[1].mean", 3, 2, method = "fu2026", seed = 1)
  }
  ignoring("heavy_tail", expect_warned(ask(queue_derivatives), "biased", "may"))
  expect_match(ask(compare_methods)$note, "may be biased")
})

test_that("a list of models is compared with the exact values", {
  models <- list(
    "0.5" = mm1(0.5), "0.8" = mm1(),
    "0.9" = ggc(rv_exp(rate = 1.8), rv_lnorm(mean = 1, cv = 0.5), 2)
  )
  found <- compare_methods(models, "service.mean", 2, 6,
    method = c("spitzer", "ipa"), reps = 1e4, seed = 1
  )
  expect_equal(found$model, c("0.5", "0.5", "0.8", "0.8", "0.9"))
  exact <- queue_exact(mm1(), "service.mean", 2, 6)$estimate
  expect_equal(found$exact[3:5], c(exact, exact, NA))
  expect_near_exact(found[3, ], exact)
  expect_equal(found$bias[[4]], -exact)
  expect_equal(found$mse[3:5], c(found$std.error[[3]]^2, exact^2, NA))
  expect_equal(attr(found, "skipped")$model, "0.9")
  expect_refused(
    compare_methods(unname(models), "service.mean", 1, 6), "argument", "names"
  )
  expect_refused(
    compare_methods(models, "service.cv", 1, 6), "parameter", 'model is "0.5"'
  )
  skip_if_not_installed("ggplot2")
  built <- ggplot2::ggplot_build(ggplot2::autoplot(found))
  # An estimate of exactly zero has no variance to draw.
  expect_setequal(built$data[[2]]$x, c(0.5, 0.8))
})
