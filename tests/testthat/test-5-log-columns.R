test_that("a footnote mark or a fraction never becomes a digit", {
  marked <- c(
    "12\u00b9", "\u00b212", "12\u2081", "1\u00bd", "12\u2460", "\u2488",
    "12\u1d50", "1e\u207b1", "\u2163"
  )
  for (took in marked) {
    expect_refused(read_durations(1:2, c("1", took)), "log", "not a time.* 2")
  }
  expect_refused(read_durations(1, marked[[1]]), "log", "footnote")
  expect_refused(read_durations("8:3\u00b9"), "log", "footnote")
  expect_refused(read_durations("8:3\u00b9", format = "%R"), "log", "not fit")
  wide <- c("\uff11\uff12\uff0e\uff15", "1\u202f200", "\u200e3\u3000")
  expect_equal(read_durations(1:3 * 1e4, wide)$service, c(12.5, 1200, 3))
})

test_that("labels stay as written, and only their spellings are joined", {
  groups <- function(desk) {
    log <- queue_log(data.frame(desk, a = 1, s = 1), "a", "s", group = "desk")
    log$group[order(log$row)]
  }
  apart <- c("A1", "A\u00b9", "A\u2081", "A\u2460", "\u2163", "\u00bd", "11")
  expect_equal(expect_silent(groups(apart)), apart)
  expect_equal(groups(c("A1", "\uff21\uff11")), c("A1", "A1"))
  alike <- c("IV", "\u2163", "Office", "O\ufb03ce")
  expect_equal(expect_told(groups(alike), "differ only"), alike[c(1, 1, 3, 3)])
})

test_that("a table that a reader mangled says how", {
  read <- function(...) queue_log(read.csv(text = c(...)), "came", "took")
  expect_refused(read("came;took", "1;2"), "log", "semicolons")
  expect_refused(read("came\ttook", "1\t2"), "log", "tabs")
  expect_refused(read("Visits,", "came,took", "1,2"), "log", "title")
})
