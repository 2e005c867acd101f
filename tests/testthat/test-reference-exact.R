solve_case <- function(case) {
  # Rounding keeps the highest orders of a fixed time short of the tolerance.
  quiet <- if (max(case$order) > 6) "precision" else "none"
  question <- c(case$question, list(order = case$order))
  ignoring(quiet, do.call(queue_exact, question))
}

expect_within <- function(found, exact, allowed, label) {
  expect_lt(max(abs(found - exact) / allowed), 1, label = label)
}

allowed_share <- function(order) ifelse(order <= 4, 1e-6, 1e-4)

test_that("it matches every reference derivative, within its own error", {
  parts <- c("first", "common", "arrival", "service-pivot", "whole-sum")
  for (case in reference_cases(c(parts, "steady"))) {
    case$question <- c(
      case[c("model", "customer", "measure", "average")],
      wrt = case$wrt[[1]]
    )
    rows <- expect_silent(solve_case(case))
    size <- pmax(abs(case$exact), 1e-6)
    expect_within(
      rows$estimate, case$exact, allowed_share(case$order) * size, case$name
    )
    # The table has ten digits.
    expect_within(
      rows$estimate, case$exact, rows$abs.error + 1e-9 * size, case$name
    )
  }
})

test_that("it matches the models with no Erlang side", {
  table <- utils::read.csv(test_path("reference-general.csv"))
  for (case in queue_cases("general", "reference-general.csv")) {
    # Three of these rows are known less well than that.
    known <- table$error[match(case$exact, table$exact)]
    expect_within(
      expect_silent(solve_case(case))$estimate, case$exact,
      pmax(allowed_share(case$order) * abs(case$exact), known), case$name
    )
  }
})

test_that("it matches service levels, quantiles, clinics and M/M/c", {
  is_steady_mmc <- function(case) grepl("^mm.* Inf$", case$name)
  cases <- c(
    queue_cases(c("level", "clinic")),
    Filter(is_steady_mmc, queue_cases("servers"))
  )
  expect_length(cases, 24)
  for (case in cases) {
    expect_within(
      expect_silent(solve_case(case))$estimate, case$exact,
      1e-5 * pmax(abs(case$exact), 1e-6), case$name
    )
  }
})
