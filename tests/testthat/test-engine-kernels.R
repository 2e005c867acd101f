quick_run <- function(question, method, order, customer = c(2, 40)) {
  ignoring(c("heavy_tail", "biased"), queue_derivatives(
    question$model, question$wrt, order, customer,
    method = method, reps = 101, seed = 1
  ))
}

test_that("every instruction set gives the portable path's answers", {
  sets <- engine_instruction_sets()
  expect_equal(sets[[length(sets)]], "portable")
  questions <- all_questions(rv_gamma(3.5, mean = 1.1))
  methods <- c("leibniz", "spitzer", "spa", "score", "weak", "fd", "ipa")
  withr::local_seed(1)
  for (question in questions) {
    for (method in c("leibniz", sample(methods[-1], 2))) {
      top <- sample(2:4, 1)
      order <- valid_orders(method, question$model, question$wrt, 40, top)
      if (length(order) == 0) next
      results <- lapply(sets, function(set) {
        withr::local_options(queuegrad.instructions = set)
        quick_run(question, method, order)
      })
      for (result in results[-length(sets)]) {
        expect_equal(result, results[[length(sets)]], tolerance = 1e-7)
      }
    }
  }
})

test_that("the specialised orders match the general recursion", {
  for (question in all_questions(rv_lnorm(0, 0.5))) {
    if (question$model$arrival[[1]]$family != "lnorm" &&
      question$model$arrival[[1]]$family != "fixed") {
      next
    }
    general <- quick_run(question, "leibniz", 0:4)
    for (top in 0:3) {
      expect_equal(
        quick_run(question, "leibniz", 0:top), general[1:(2 * top + 2), ]
      )
    }
  }
})

test_that("deep stacks match the general recursion", {
  # In overload they stay deep; below load 1 they also grow shallow again.
  for (load in c(0.9, 1.3)) {
    question <- list(model = mm1(load), wrt = "service.mean")
    run <- function(order) quick_run(question, "leibniz", order, 1:15 * 100)
    general <- run(2:4)
    expect_equal(run(2), general[1:15, ])
    expect_equal(run(2:3), general[1:30, ])
  }
})

test_that("ending a path once its derivatives are dead changes nothing", {
  question <- list(model = mm1(0.7), wrt = "service[2].mean")
  for (method in c("leibniz", "spa", "weak", "ipa")) {
    for (top in 1:3) {
      whole <- quick_run(question, method, 0:top, c(5, 45, 200))
      expect_equal(
        quick_run(question, method, 1:top, c(5, 45, 200)), whole[-(1:3), ]
      )
    }
  }
})

test_that("an instruction set that the processor lacks is refused", {
  withr::local_options(queuegrad.instructions = "abacus")
  expect_refused(
    queue_derivatives(mm1(), "service.mean", 1, 2), "argument", "portable"
  )
})
