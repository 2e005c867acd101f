# A slice of the readers' cross-check. tools/cross-check.R reads thousands.

test_that("a report in any ordinary spelling gives the truth, or asks", {
  is_cran <- !identical(Sys.getenv("NOT_CRAN"), "true")
  checked <- lapply(seq_len(if (is_cran) 12 else 48), check_report)
  for (seed in seq_along(checked)) {
    expect_null(unlist(lapply(checked[[seed]]$faults, describe_fault, seed)))
  }
  skip_on_cran()
  seen <- function(name) vapply(checked, `[[`, "", name)
  expect_setequal(seen("outcome"), c("read", "asked"))
  expect_setequal(seen("kind"), c("counts", "times", "log"))
})

test_that("it finds a reader that refuses, warns, breaks or misreads", {
  kinds_with <- function(change) {
    unique(vapply(1:4, function(seed) {
      check_report(seed, change = change)$faults[[1]]$kind
    }, ""))
  }
  # These even name every argument that could be wanted.
  plea <- "Give `dec = \",\"`, `missing = \"zero\"` or `format = \"%H%M\"`."
  refuses <- function(call) rlang::expr(stop_queuegrad("log", !!plea))
  warns <- function(call) rlang::expr(c(warn_queuegrad("log", !!plea), !!call))
  misreads <- function(call) {
    column <- if (identical(call[[1]], quote(queue_log))) "service" else "rate"
    rlang::expr(local({
      result <- !!call
      result[[!!column]] <- 1.1 * result[[!!column]]
      result
    }))
  }
  expect_equal(kinds_with(refuses), "complained needlessly")
  expect_equal(kinds_with(warns), "complained needlessly")
  expect_equal(kinds_with(function(call) quote(log("a"))), "broke")
  expect_equal(kinds_with(misreads), "misread")
})
