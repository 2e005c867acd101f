# Exact derivatives, found without simulation at 60 digits.
reference_rows <- function(parts) {
  rows <- utils::read.csv(
    testthat::test_path("reference-derivatives.csv"),
    colClasses = c(customer = "character")
  )
  rows[rows$part %in% parts, ]
}

# One case for each model, parameter and choice of customers. A case has the
# arguments of the question, and `order` and `exact` for its rows.
reference_cases <- function(parts) {
  rows <- reference_rows(parts)
  lapply(split(rows, paste(rows$case, rows$customer)), function(case) {
    parsed <- function(column) eval(str2lang(case[[column]][[1]]))
    list(
      name = paste(case$case[[1]], "customer", case$customer[[1]]),
      part = case$part[[1]],
      model = gg1(parsed("arrival"), parsed("service")),
      wrt = case$wrt, wrt2 = case$wrt2,
      customer = parsed("customer"),
      average = grepl(":", case$customer[[1]], fixed = TRUE),
      measure = case$measure[[1]],
      order = case$order, exact = case$exact
    )
  })
}
