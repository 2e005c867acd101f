test_that("the two classes agree where they overlap", {
  # A shape that moves forces the other side to be the Erlang one.
  model <- gg1(rv_gamma(2, mean = 1.2), rv_gamma(3, mean = 1))
  mean_by <- function(wrt) queue_exact(model, wrt, 0, 1:30)$estimate
  expect_equal(
    mean_by("arrival.shape"), mean_by("service.shape"), tolerance = 1e-10
  )
})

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
  expect_named(exact, names(do.call(queue_derivatives, arguments)))
  expect_equal(exact$conf.low, exact$estimate)
  expect_equal(queue_exact(mm1(), "service.mean", 0:1, 1)$estimate, c(0, 0))
  expect_refused(
    do.call(queue_exact, c(arguments, rpes = 1)), "argument", "rpes"
  )
})

test_that("models outside its classes are refused", {
  erlang <- gg1(rv_gamma(2, mean = 2), rv_lnorm(0, 0.5))
  expect_refused(
    queue_exact(erlang, "arrival.shape", 1, 3), "validity", "shape"
  )
  expect_refused(
    queue_exact(erlang, "arrival.mean", 1, Inf), "validity", "Steady"
  )
  expect_refused(queue_exact(erlang, "arrival.mean", 1, 1e5), "limit", "phases")
})
