test_that("derivatives match differences of the exact means", {
  for (question in all_questions(rv_gamma(2, mean = 1.3))) {
    term <- parse_term(question$model, question$wrt)
    at <- function(shift) {
      model <- set_parameter(question$model, term, term$value + shift)
      queue_exact(model, question$wrt, 0:3, 5)$estimate
    }
    expect_equal(
      ((at(1e-4) - at(-1e-4)) / 2e-4)[1:3], at(0)[2:4],
      tolerance = 1e-5, label = describe_question(question)
    )
  }
})

test_that("late customers approach the steady state", {
  for (question in all_questions(rv_exp(mean = 1))) {
    model <- question$model
    is_arrival <- startsWith(question$wrt, "arrival")
    model[[if (is_arrival) "service" else "arrival"]] <-
      list(rv_exp(mean = if (is_arrival) 0.2 else 6))
    waits <- queue_exact(model, question$wrt, 0:2, c(80, Inf))$estimate
    expect_equal(
      waits[c(1, 3, 5)], waits[c(2, 4, 6)],
      tolerance = 1e-6, label = describe_question(question)
    )
  }
})

test_that("it takes the arguments, and gives the columns, of the simulation", {
  arguments <- list(mm1(), "service.mean", customer = 3, reps = 1e4, seed = 1)
  exact <- do.call(queue_exact, arguments)
  columns <- names(do.call(queue_derivatives, arguments))
  expect_named(exact, c(columns, "abs.error"))
  expect_equal(exact$conf.low, exact$estimate)
  expect_equal(queue_exact(mm1(), "service.mean", 0:1, 1)$estimate, c(0, 0))
  expect_refused(
    do.call(queue_exact, c(arguments, rpes = 1)), "argument", "rpes"
  )
})
