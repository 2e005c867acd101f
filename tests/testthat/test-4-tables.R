printed <- function(x, ...) {
  paste(capture.output(print(x, ...)), collapse = "\n")
}

expect_shows <- function(text, words) {
  shown <- vapply(words, grepl, NA, x = text, fixed = TRUE)
  expect_equal(words[!shown], character())
}

test_that("wide results show their labels and headings in full", {
  skip_on_cran()
  terms <- c("service.mean", "arrival.rate")
  numbers <- c("estimate", "std.error", "conf.low", "conf.high")
  both <- c("leibniz", "spitzer")
  results <- list(
    queue_derivatives(mm1(), terms, 2, 5, method = both, seed = 1),
    queue_derivatives(mm1(), terms, 1:2, Inf, reps = 1e4, seed = 1),
    queue_hessian(mm1(), terms, customer = 5, seed = 1),
    queue_curve(mm1(), terms[[1]], c(0.9, 1.1), customer = 5, seed = 1)
  )
  for (result in results) {
    text <- printed(result)
    expect_shows(text, c(numbers, stats::na.omit(result$term), result$method))
    expect_shows(text, names(result))
    expect_lte(max(nchar(strsplit(text, "\n")[[1]])), 80)
  }
  table <- compare_methods(mm1(), terms, 2, 5, method = both, seed = 1)
  expect_shows(printed(table), c(terms, both, "variance_time", "conf.low"))
})

test_that("exact results show more digits, and no empty interval", {
  text <- printed(queue_exact(mm1(), "service.mean", 0:1, Inf, "sojourn")[2, ])
  expect_false(grepl("conf.low", text, fixed = TRUE))
  result <- queue_exact(mm1(0.7), "service.mean", 0, Inf)
  expect_shows(printed(result), "2.33333")
})

test_that("labels go above the table only to make room", {
  withr::local_options(pillar.sigfig = 3)
  result <- queue_derivatives(mm1(), "service.mean", 2:3, 5, seed = 1)
  expect_shows(printed(result), c("term: service.mean", "reps: 100,000"))
  plain <- tibble::as_tibble(result)
  expect_equal(printed(result, width = Inf), printed(plain, width = Inf))
  expect_equal(printed(result[1:4]), printed(plain[1:4]))
})

test_that("printing returns the result and restores the options", {
  result <- queue_exact(mm1(), "service.mean", 1:2, 2:30)
  before <- options()[c("width", "pillar.min_chars")]
  expect_output(returned <- withVisible(print(result, n = 3)), "55 more rows")
  expect_identical(returned, list(value = result, visible = FALSE))
  expect_identical(options()[c("width", "pillar.min_chars")], before)
})

test_that("results print after their rows or columns were changed", {
  result <- queue_exact(mm1(), "service.mean", 1, 2:3, average = TRUE)
  expect_false(grepl("NA", printed(result), fixed = TRUE))
  expect_shows(printed(result[0, ]), "A tibble: 0")
  expect_shows(printed(result[0]), "A tibble: 1")
  result$term <- factor(result$term)
  result$method <- list(1:3)
  expect_shows(printed(result), c("term: service.mean", "<list>"))
})
