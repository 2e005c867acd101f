# Models and measures of the user's own, against the tests' reference table.
# Each case has orders 0 to 3. Run this from the project's root.

source("tests/testthat/helper-custom.R", local = TRUE)
reference <- utils::read.csv("tests/testthat/reference-own.csv")
questions <- custom_cases()
questions$tandem <- list(tandem_model(vectorised = TRUE))

for (i in which(reference$order == 0)) {
  case <- reference[i, ]
  question <- c(questions[[case$case]], wrt = case$wrt, list(order = 0:3))
  study(paste(case$case, case$wrt), reference$exact[i + 0:3], function(seed) {
    do.call(queue_derivatives, c(question, reps = 1000, seed = seed))
  })
}
