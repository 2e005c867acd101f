# A slice of the cross-check. tools/cross-check.R runs thousands of questions.

faults_of <- function(seed, ...) {
  found <- cross_check(random_question(seed), ...)$faults
  unlist(lapply(found, describe_fault, seed))
}

test_that("every route agrees on random questions", {
  is_cran <- !identical(Sys.getenv("NOT_CRAN"), "true")
  for (seed in if (is_cran) 2:3 else 1:20) {
    expect_null(faults_of(seed), label = paste("question", seed))
  }
})

test_that("the questions reach every family, feature, measure and size", {
  skip_on_cran()
  questions <- lapply(1:120, random_question)
  seen <- function(f) unlist(lapply(questions, f))
  known <- c(families(), built_families())
  expect_setequal(names(known), seen(function(question) {
    lapply(c(question$model$arrival, question$model$service), `[[`, "family")
  }))
  expect_setequal(names(measures()), seen(function(x) x$measure$measure))
  expect_setequal(1:8, seen(function(question) length(question$wrt)))
  traits <- seen(function(x) {
    arguments <- c(list(x$model, x$wrt, 1), x$whom, x$measure)
    tryCatch(
      question_traits(do.call(check_request, arguments), 1),
      queuegrad_error_validity = function(error) NULL
    )
  })
  expect_setequal(c(traits, "log", "custom"), names(trait_labels()))
})

test_that("every exported function that answers a question has a route", {
  routes <- c(cross_routes(), made_up_log, as_custom_model)
  used <- unlist(lapply(routes, function(route) deparse(body(route))))
  builds_or_shows <- paste0(
    "^(rv_|as_rv|gg[1c]$|.*_profile$|queue_parameters|tidy|glance|",
    "booking_sheet|compare_schedules|schedule_model)"
  )
  exported <- getNamespaceExports("queuegrad")
  for (name in grep(builds_or_shows, exported, invert = TRUE, value = TRUE)) {
    expect_true(any(grepl(name, used, fixed = TRUE)), label = name)
  }
})

test_that("it finds a bias, a false certainty and a raw error", {
  question <- list(seed = 1, model = mm1())
  solved <- quote(queue_exact(mm1(), "service.mean", 1, 5))
  simulated <- quote(
    queue_derivatives(mm1(), "service.mean", 1, 5, reps = 1e4, seed = 1)
  )
  kinds_with <- function(change, call = simulated) {
    route <- function(question, ask) {
      ask(solved, read_table)
      ask(call, function(rows) change(read_table(rows)))
    }
    vapply(cross_check(question, list(route))$faults, `[[`, "", "kind")
  }
  expect_length(kinds_with(identity), 0)
  biased <- function(rows) replace(rows, "estimate", 1.1 * rows$estimate)
  expect_equal(kinds_with(biased), "disagrees")
  expect_equal(kinds_with(function(rows) replace(rows, "error", 0)), "inexact")
  expect_equal(kinds_with(identity, quote(log("a"))), "broke")
})
