test_that("periods end with the opening hours", {
  came <- format_clock(542 + 4 * 0:119)
  expect_profile(
    expect_silent(tallied(came)), rep(0.25, 5), 60 * c(9, 10, 12, 14, 16, 17)
  )
  late <- tallied(571 + 2 * 0:44, interval = 60)
  expect_profile(late, c(0.5, 0.5), c(570, 600, 660))
  hourly <- tallied(rep(9:11, each = 60), number_unit = "hours")
  expect_profile(hourly, rep(1, 3), 60 * 9:12)
  # Someone who comes on the stroke of closing opens no new period.
  expect_equal(tallied(540 + 4 * 0:30, interval = 60)$breaks, 60 * 9:11)
})

test_that("data that begin and end at noon have their true rate", {
  for (days in 1:2) {
    came <- on_monday(715 + 10 * seq_len(144 * days))
    profile <- expect_no_warning(
      expect_told(tallied(came, interval = 240), "2 days start late")
    )
    expect_profile(profile, rep(0.1, 6), 240 * 0:6)
  }
})

test_that("a short day among others warns, and `missing` settles it", {
  whole <- 541 + 2 * 0:119
  came <- on_monday(c(whole, 1440 + whole[1:60], 2880 + whole))
  read <- function(...) {
    ignoring("dispersion", tallied(came, interval = 120, ...))
  }
  guessed <- expect_warned(quietly(read()), "log", "missing")
  expect_equal(guessed$rate, rep(0.5, 3))
  expect_equal(expect_silent(read(missing = "unknown"))$rate, rep(0.5, 3))
  expect_equal(read(missing = "zero")$rate, c(0.5, 5 / 12, 1 / 3))
})

test_that("Poisson days of any size seldom pass for part days", {
  withr::local_seed(1)
  is_whole <- replicate(60, {
    sizes <- stats::rpois(4, c(20, 100, 100, 400))
    minutes <- stats::runif(sum(sizes), 540, 1020) + 1440 * rep(0:3, sizes)
    said <- capture_messages(
      profile <- ignoring("dispersion", tallied(on_monday(minutes)))
    )
    length(said) == 0 && identical(range(profile$breaks), c(540, 1020))
  })
  expect_gte(sum(is_whole), 58)
})
