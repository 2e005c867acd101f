# Some thousands of estimates are tested, so a sound estimator must be allowed
# 4.5 standard errors; it fails one test in 150,000.
allowed_errors <- 4.5

# `precision` is the largest standard error, as a share of the exact value, at
# which the comparison still means something.
expect_near_exact <- function(result, exact, precision = 0.02, label = NULL) {
  rounding <- 1e-9 * abs(exact) + 1e-12
  z <- (result$estimate - exact) / (result$std.error + rounding)
  testthat::expect_lt(max(abs(z)), allowed_errors, label = paste(label, "|z|"))
  testthat::expect_true(
    all(result$std.error <= precision * abs(exact) + rounding),
    label = paste(label, "is precise enough")
  )
}

# A derivative that happens to be near zero is held to the size of the order
# below it. Orders above `precise_to` have no bound on their standard error.
expect_orders_near <- function(result, exact, precision, precise_to = Inf,
                               label = NULL) {
  size <- pmax(abs(exact), c(0, abs(exact[-length(exact)])))
  share <- ifelse(result$order <= precise_to, precision, 1e6)
  expect_near_exact(result, exact, share * size / pmax(abs(exact), 1e-300), label)
}

ignoring <- function(subclass, code) {
  suppressWarnings(code, classes = paste0("queuegrad_warning_", subclass))
}

expect_refused <- function(code, subclass, pattern = NULL) {
  error <- testthat::expect_error(
    code,
    class = paste0("queuegrad_error_", subclass)
  )
  testthat::expect_s3_class(error, "queuegrad_error")
  if (!is.null(pattern)) {
    testthat::expect_match(gsub("\\s+", " ", conditionMessage(error)), pattern)
  }
}

expect_warned <- function(code, subclass, pattern = NULL) {
  testthat::expect_warning(
    result <- code, pattern,
    class = paste0("queuegrad_warning_", subclass)
  )
  invisible(result)
}
