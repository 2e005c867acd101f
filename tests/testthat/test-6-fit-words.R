test_that("a fit says what it chose, and what it left out", {
  withr::local_seed(1)
  steady <- log_of_days(30, function(day) {
    came <- cumsum(rexp(40, 0.15))
    serve_day(came, rgamma(40, 3), opens = came[[1]] + 10, rest = 0.5)
  })
  closes <- c(rep(960, 9), 700)
  desk <- desk_log(10, function(day) {
    came <- c(60, poisson_times(0.8, 480, closes[[day]]))
    size <- length(came)
    patience <- rexp(size, 1 / 5) * rbinom(size, 1, 0.8)
    desk_day(came, rexp(size, 1 / 3), c(0, 2, 3), c(0, 480, 720, 960), patience)
  })
  minutes <- round(rlnorm(500, 2.5, 0.45))
  expect_snapshot({
    show_words(queue_fit(steady))
    show_words(queue_fit(desk))
    show_words(queue_fit(minutes))
  })
})

test_that("a failed check says why, and so does every answer from its fit", {
  withr::local_seed(2)
  peaked <- ignoring("fit", queue_fit(peak_hour_log(), "exp"))
  came <- cumsum(rexp(600, 0.7))
  rows <- ranked_day(came, rexp(600), rank = rbinom(600, 1, 0.7))
  urgent <- ignoring(
    "log", queue_log(rows, "came", start = "start", end = "end")
  )
  model <- gg1(rv_exp(rate = 0.7), rv_exp(mean = 1))
  expect_snapshot({
    show_words(queue_check(peaked))
    show_words(queue_uncertainty(peaked, 10))
    show_words(queue_check(model, urgent))
  })
})

test_that("what cannot be fitted or checked is refused in plain words", {
  short <- gap_log(rep(2, 10), 1)
  expect_snapshot({
    show_words(queue_fit("visits.csv"))
    show_words(queue_fit(c(3, 4, 5), servers = 2))
    show_words(queue_fit(gap_log(1:3, c(1, NA, 1))))
    show_words(queue_check(queue_fit(short), by_period = TRUE))
  })
})
