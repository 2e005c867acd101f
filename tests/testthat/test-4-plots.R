skip_if_not_installed("ggplot2")

build_plot <- function(result, ...) {
  withr::local_pdf(NULL)
  expect_silent(picture <- plot(result, ...))
  ggplot2::ggplot_build(picture)
}

count_panels <- function(built) nrow(built$layout$layout)

test_that("estimates have a panel per order and a colour per method", {
  skip_on_cran()
  result <- queue_derivatives(mm1(0.5), "service.mean", 0:2, c(2:6, Inf),
    method = c("leibniz", "spitzer"), reps = 1e4, seed = 1
  )
  built <- build_plot(result)
  expect_equal(count_panels(built), 3)
  expect_setequal(
    built$data[[3]]$colour, method_colours[c("leibniz", "spitzer")]
  )
  expect_setequal(built$data[[1]]$ymax, result$conf.high[result$customer < Inf])
  expect_equal(count_panels(build_plot(result[result$customer == Inf, ])), 3)
  expect_refused(ggplot2::autoplot(result[0, ]), "argument", "no rows")
})

test_that("a path shows its busy periods", {
  path <- path_derivatives(reference_model(), reference_log(), "service.rate")
  built <- build_plot(path)
  expect_equal(count_panels(built), 3)
  expect_equal(unique(built$data[[1]]$xmin), c(0, 6.2))
  expect_equal(unique(built$data[[1]]$xmax), c(4.1, 8.8))
  log <- data.frame(interarrival = 1, service = 2, group = c("a", "b", "b"))
  grouped <- path_derivatives(mm1(), log, "service.mean", 1)
  expect_equal(nrow(build_plot(grouped, group = "b")$data[[4]]), 2)
  expect_refused(ggplot2::autoplot(grouped, group = "c"), "argument", "group")
})

test_that("the other results plot", {
  skip_on_cran()
  panels <- function(result) count_panels(build_plot(result))
  expect_equal(
    panels(compare_methods(mm1(), "service.mean", 1:2, 5, seed = 1)), 4
  )
  expect_equal(panels(queue_hessian(mm1(), "service.mean", 4:5, seed = 1)), 2)
  curve <- ignoring("extrapolation", queue_curve(
    mm1(), "service.mean", 1:8 / 4,
    customer = 9, reps = 1e4, seed = 1
  ))
  expect_equal(panels(curve), 1)
  schedule <- schedule_appointments(rv_exp(mean = 1), 3, seed = 1)
  expect_equal(panels(schedule), 2)
  expect_equal(panels(attr(schedule, "optimum")), 3)
})
