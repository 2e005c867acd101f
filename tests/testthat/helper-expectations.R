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
    all(result$std.error <= precision * pmax(abs(exact), 1e-300) + rounding),
    label = paste(label, "is precise enough")
  )
}

# For consecutive orders. `run(reps)` is given as many replications as it needs
# for a standard error of `precision` at the orders up to `precise_to`. An order
# whose value happens to be near zero is held to the size of the one below.
expect_orders_near <- function(run, exact, precision, precise_to = Inf,
                               label = NULL, reps = 1e5) {
  size <- pmax(abs(exact), c(0, abs(exact[-length(exact)])), 1e-9)
  repeat {
    result <- ignoring("heavy_tail", run(reps))
    allowed <- ifelse(result$order <= precise_to, precision * size, Inf)
    growth <- max((result$std.error / allowed)^2)
    if (growth <= 1 || reps >= 1e8) break
    reps <- min(ceiling(2 * reps * growth), 1e8)
  }
  expect_near_exact(result, exact, allowed / pmax(abs(exact), 1e-300), label)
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

# Replaces some of the package's functions until the caller ends.
local_stand_ins <- function(..., frame = parent.frame()) {
  package <- asNamespace("queuegrad")
  names <- ...names()
  rlang::env_binding_unlock(package, names)
  withr::defer(rlang::env_binding_lock(package, names), frame)
  old <- rlang::env_bind(package, ...)
  withr::defer(rlang::env_bind(package, !!!old), frame)
}
