# The simulation and queue_exact() share only the specs, so each checks the
# other.
check_questions <- function(method, partner, top, reps, precise_to,
                            index = "") {
  for (question in all_questions(partner)) {
    wrt <- sub(".", paste0(index, "."), question$wrt, fixed = TRUE)
    order <- valid_orders(method, question$model, wrt, 4, top)
    if (length(order) == 0) next
    run <- function(reps) {
      queue_derivatives(
        question$model, wrt, order, 2:4, "sojourn", TRUE, method, reps,
        seed = 1
      )
    }
    exact <- queue_exact(question$model, wrt, order, 2:4, "sojourn", TRUE,
      tolerance = 1e-5
    )
    expect_orders_near(
      run, exact$estimate, 0.05, precise_to,
      paste(method, describe_question(question)), reps
    )
  }
}

test_that("leibniz is unbiased in every parameter, with either pivot", {
  skip_on_cran()
  check_questions("leibniz", rv_gamma(3, mean = 1.1), 5, 2e5, precise_to = 2)
  check_questions("leibniz", rv_exp(mean = 1.1), 3, 4e5, 1, index = "[2]")
})

test_that("spitzer is unbiased in every parameter, with either pivot", {
  skip_on_cran()
  check_questions("spitzer", rv_gamma(12, mean = 1.1), 5, 2e5, precise_to = 3)
  check_questions("spitzer", rv_exp(mean = 1.1), 3, 2e5, precise_to = 2)
})

test_that("the rivals are unbiased in every parameter that they accept", {
  skip_on_cran()
  partner <- rv_gamma(6, mean = 1.1)
  check_questions("spa", partner, 3, 2e5, precise_to = 2)
  check_questions("score", partner, 3, 5e5, precise_to = 1)
  check_questions("weak", partner, 3, 2e5, precise_to = 2)
})

test_that("orders up to 8 are right where a shape moves", {
  skip_on_cran()
  questions <- list(
    list(gg1(rv_exp(rate = 1), rv_gamma(2.5, scale = 0.4)), "service.shape"),
    list(gg1(rv_exp(rate = 1), rv_gamma(mean = 1, cv = 0.7)), "service.cv"),
    list(gg1(rv_exp(rate = 1), rv_weibull(1.5, 1)), "service.shape"),
    list(gg1(rv_exp(rate = 1), rv_hyperexp(1, 1.5)), "service.cv")
  )
  for (question in questions) {
    arguments <- c(question, list(order = 0:8, customer = 3))
    run <- function(reps) {
      settings <- list(method = "leibniz", reps = reps, seed = 1)
      do.call(queue_derivatives, c(arguments, settings))
    }
    exact <- do.call(queue_exact, arguments)$estimate
    # The hyperexponential's eighth derivative is small beside its noise.
    precise_to <- if (question[[1]]$service[[1]]$family == "hyperexp") 6 else 8
    expect_orders_near(run, exact, 0.2, precise_to, question[[2]], reps = 1e6)
  }
})

test_that("lists of specs work on either side", {
  model <- gg1(
    list(rv_fixed(0), rv_lnorm(mean = 1, cv = 1), rv_unif(0.5, 2), rv_fixed(1)),
    list(
      rv_gamma(4, mean = 0.6), rv_gamma(3, mean = 1.4), rv_gamma(5, mean = 1)
    )
  )
  exact <- queue_exact(model, "service.mean", 0:3, 7)$estimate
  for (method in c("leibniz", "weak", "score")) {
    run <- function(reps) {
      queue_derivatives(model, "service.mean", 0:3, 7,
        method = method, reps = reps, seed = 1
      )
    }
    expect_orders_near(run, exact, 0.05, precise_to = 2, label = method)
  }
})

test_that("score and weak are right at their higher orders", {
  model <- gg1(rv_exp(rate = 1), rv_gamma(3, rate = 3))
  for (wrt in c("service.rate", "service[1].rate")) {
    exact <- queue_exact(model, wrt, 3:4, 3)$estimate
    run <- function(method, order) {
      ignoring("heavy_tail", queue_derivatives(
        model, wrt, order, 3,
        method = method, reps = 2e6, seed = 1
      ))
    }
    expect_near_exact(run("score", 3:4), exact)
    expect_near_exact(run("weak", 3), exact[[1]])
  }
})

test_that("each rival says why it does not apply", {
  refusal <- function(model, wrt, method, order = 1, customer = 3) {
    queue_derivatives(model, wrt, order, customer, method = method)
  }
  uniform <- gg1(rv_exp(rate = 1), rv_unif(0, 1))
  expect_refused(
    refusal(uniform, "service.max", "score"), "validity", "support"
  )
  expect_refused(refusal(uniform, "service.max", "weak"), "validity", "gamma")
  expect_refused(refusal(mm1(), "service.mean", "weak", 4), "validity", "is 3")
  expect_refused(
    refusal(mm1(), "service[1].mean", "spitzer"), "validity", "single"
  )
  listed <- gg1(rv_exp(rate = 1), list(rv_exp(mean = 2), rv_exp(mean = 0.5)))
  expect_refused(refusal(listed, "arrival.rate", "spitzer"), "validity", "same")
  expect_refused(
    refusal(mm1(), "service.mean", "score", customer = Inf), "validity",
    "steady"
  )
})

test_that("spa warns where its variance is infinite", {
  dm1 <- gg1(rv_fixed(1.2), rv_exp(mean = 1))
  request <- check_request(dm1, "service.mean", 2, 5)
  expect_warned(
    warn_caveats(plan_tasks(request, "spa")[[1]]), "heavy_tail", "infinite"
  )
  request <- with_model(request, mm1())
  expect_silent(warn_caveats(plan_tasks(request, "spa")[[1]]))
})

test_that("whatever knows the queue's kinks refuses a feature that is new", {
  known <- features()
  local_stand_ins(features = function() {
    c(known, list(breaks = list(label = "coffee breaks", plain = 0)))
  })
  model <- replace(gg1(rv_exp(rate = 0.8), rv_exp(mean = 1)), "breaks", 1)
  refuses <- function(code) expect_refused(code, "validity", "coffee breaks")
  runs_the_queue <- c("radial", "score", "weak", "fd")
  for (method in c(setdiff(names(estimators()), runs_the_queue), "exact")) {
    for (wrt in c("service.mean", "service[1].mean")) {
      refuses(queue_derivatives(model, wrt, 1, 3, method = method))
    }
  }
  refuses(queue_exact(model, "service.mean", 1, Inf))
  refuses(queue_hessian(model, "late_start", 3))
  refuses(queue_summary(model, 3, method = "exact"))
  refuses(queue_curve(model, "service.mean", 1, 1, 3, method = "exact"))
  refuses(queue_optimize(model, "service.mean", exp, 3, method = "exact"))
  refuses(path_derivatives(model, reference_log(), "service.mean", 1))
  chosen <- c(
    queue_derivatives(model, "service.mean", 0:2, 3, seed = 1)$method,
    queue_summary(model, 3, prob = numeric(), seed = 1)$method[[1]]
  )
  expect_true(all(chosen %in% runs_the_queue))
})

# These methods accept a feature as soon as it is registered. If the engine
# ignored it they would still agree with each other, and pass the cross-check.
test_that("every feature reaches the methods that only run the queue", {
  set.seed(1)
  wait <- function(method, ...) {
    stated <- list(rv_exp(rate = 0.8), rv_exp(mean = 1), servers = 1)
    model <- do.call(ggc, utils::modifyList(stated, list(...)))
    queue_derivatives(model, "service.mean", 0, 8,
      method = method, reps = 1e5, seed = 1
    )
  }
  # A profile is no argument: it takes the place of the gaps or the servers.
  arguments <- features()[names(features()) %in% names(formals(ggc))]
  runners <- Filter(function(x) "any_queue" %in% x$covers, estimators())
  for (method in names(runners)) {
    plain <- wait(method)
    for (name in names(arguments)) {
      value <- random_feature(arguments[[name]], is_round = TRUE)
      changed <- do.call(wait, c(method, stats::setNames(list(value), name)))
      expect_gt(abs(changed$estimate - plain$estimate), 6 * plain$std.error)
    }
  }
})

test_that("no method covers a kind of parameter that it has not listed", {
  request <- check_request(mm1(), "service.mean", 1, 3)
  term <- list(name = "tips", side = "queue", argument = "tips", index = NA)
  for (method in c(names(all_methods()), "exact")) {
    expect_match(method_refusal(method, request, term, 1), "does not cover")
  }
})

test_that("methods list only traits that exist", {
  listed <- unlist(lapply(all_methods(), `[[`, "covers"))
  expect_setequal(listed, c(names(trait_labels()), "any_queue"))
})

test_that("\"exact\" gives the solver's rows, beside any others", {
  withr::local_seed(1)
  before <- .Random.seed
  solved <- queue_derivatives(mm1(), "service.mean", 0:2, c(5, Inf),
    method = "exact"
  )
  expect_identical(.Random.seed, before)
  expect_equal(solved, queue_exact(mm1(), "service.mean", 0:2, c(5, Inf)))
  both <- queue_derivatives(mm1(), "service.mean", 2, 5,
    method = c("exact", "leibniz"), seed = 1
  )
  expect_equal(both$method, c("exact", "leibniz"))
  expect_near_exact(both[2, ], both$estimate[[1]], 0.03)
})

method_calls <- rlang::exprs(
  summary = queue_summary(model, 4),
  hessian = queue_hessian(model, "service.mean", 4),
  staffing = queue_staffing(model, 9, service_level = 0.7, threshold = 1),
  curve = queue_curve(model, "service.mean", 1.05, 2, 4),
  search = queue_optimize(model, "service.mean", function(x) 2 / x, 4)
)

by_method <- function(call, method, model = mm1()) {
  eval(rlang::call_modify(call, method = method, reps = 2e4, seed = 1))
}

test_that("every function runs the estimator that is named", {
  for (name in names(method_calls)) {
    exact <- tidy(by_method(method_calls[[name]], "exact"))
    seen <- list()
    for (method in c("leibniz", "radial", "score", "weak")) {
      result <- ignoring("heavy_tail", by_method(method_calls[[name]], method))
      expect_equal(setdiff(result$method, "exact"), method, label = name)
      rows <- tidy(result)
      noisy <- which(rows$std.error > 0)
      expect_near_exact(rows[noisy, ], exact$estimate[noisy], 0.5, name)
      seen[[method]] <- rows$estimate
    }
    if (name %in% c("hessian", "curve", "search")) {
      expect_length(unique(seen), 4)
    }
  }
  clinic <- function(method) {
    schedule_appointments(rv_exp(mean = 1), 3, method = method, seed = 1)
  }
  expect_equal(clinic("simulate"), clinic("leibniz"))
  expect_equal(clinic("spa")$time, clinic("exact")$time, tolerance = 0.02)
  expect_refused(clinic("score"), "validity", "score.*support")
})

test_that("an estimator that cannot apply is refused, or warns of its bias", {
  both <- c("service.mean", "arrival.rate")
  expect_refused(
    queue_hessian(mm1(), both, 4, method = "score"), "validity", "mixed"
  )
  expect_refused(
    queue_summary(mm1(), 4, method = "spitzer"), "validity", "service level"
  )
  expect_warned(
    ignoring("heavy_tail", by_method(method_calls$hessian, "ipa")), "biased"
  )
})

test_that("\"leibniz\" still means \"simulate\" where it cannot run", {
  desk <- mmc(0.8, 1, patience = rv_exp(mean = 2))
  calls <- method_calls[c("summary", "hessian", "staffing")]
  calls$search <- quote(
    queue_optimize(model, "service.mean", function(x) 0.2 / x, 4)
  )
  for (call in calls) {
    said <- capture_messages(old <- by_method(call, "leibniz", desk))
    expect_length(said, 1)
    expect_match(said, "simulate")
    expect_equal(old, expect_silent(by_method(call, "simulate", desk)))
  }
})

test_that("a measure is refused by whatever it has no reader for", {
  known <- measures()
  ask <- function(readers, verb, model, ...) {
    local_stand_ins(measures = function() {
      c(known, list(in_line = list(
        label = "number waiting", kind = "mean", is_time = TRUE,
        known = no_known_part, readers = readers
      )))
    })
    verb(model, ..., measure = "in_line")
  }
  engine_only <- list(engine = "wait")
  refuses <- function(..., readers = engine_only) {
    expect_refused(ask(readers, ...), "validity", "cover the number waiting")
  }
  for (customer in c(3, Inf)) {
    for (model in list(mm1(), mmc(1, 2))) {
      refuses(queue_exact, model, "service.mean", 0, customer)
      refuses(queue_hessian, model, "service.mean", customer, method = "exact")
    }
  }
  for (method in names(estimators())) {
    wrt <- if (method %in% c("conditional", "fu2026")) "[1]" else ""
    question <- list(
      queue_derivatives, mm1(), paste0("service", wrt, ".mean"), 1, 3,
      method = method, reps = 1000, seed = 1
    )
    do.call(refuses, c(question, list(readers = list())))
    if (estimators()[[method]]$reader == "kinks") {
      do.call(refuses, question)
    } else {
      expect_equal(do.call(ask, c(list(engine_only), question))$method, method)
    }
  }
  expect_refused(
    ask(engine_only, path_derivatives, mm1(), reference_log(), "service.mean"),
    "argument", "measure"
  )
})
