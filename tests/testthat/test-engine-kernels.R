quick_run <- function(question, method, order, customer = c(2, 40)) {
  tidy(ignoring(c("heavy_tail", "biased"), queue_derivatives(
    question$model, question$wrt, order, customer,
    method = method, reps = 101, seed = 1
  )))
}

test_that("every instruction set gives the portable path's answers", {
  skip_on_cran()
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
  skip_on_cran()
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
    request <- check_request(mm1(load), "service.mean", 2, 1:15 * 100)
    estimates <- function(order) {
      run <- branch_run("leibniz")(request, request$terms[[1]], order)
      # Which branches are thinned depends on the order.
      run$plan$method$options$thin <- NULL
      simulate_run(run, check_settings(reps = 101, seed = 1))$estimate
    }
    general <- estimates(2:4)
    expect_equal(estimates(2), general[1, , drop = FALSE])
    expect_equal(estimates(2:3), general[1:2, ])
  }
})

test_that("ending a path once its derivatives are dead changes nothing", {
  skip_on_cran()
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

test_that("the shortcut for Poisson arrivals matches the general recursion", {
  # At load 5 the wait passes the point at which the shortcut gives way.
  cases <- list(
    list(model = mm1(5), wrt = "service.mean"),
    list(model = mm1(0.9), wrt = "arrival.rate"),
    list(model = mm1(0.9), wrt = "service[3].mean"),
    list(
      model = gg1(list(rv_exp(rate = 2), rv_exp(rate = 0.8)), rv_exp(mean = 1)),
      wrt = "service.mean"
    )
  )
  for (case in cases) {
    run <- function(order) quick_run(case, "leibniz", order, c(6, 60, 200))
    expect_equal(run(2:3), run(2:4)[1:6, ])
  }
})
