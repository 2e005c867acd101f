# The loop that calls a user's function: its generator, its time and its faults.

of_one_time <- function(run, ...) {
  custom_model(run, x = rv_exp(mean = 1), n = 1, ...)
}

slope_of <- function(model, reps = 500, ...) {
  queue_derivatives(model, "x.mean", 0:1, reps = reps, seed = 1, ...)
}

noisy <- function(vectorised = FALSE) {
  of_one_time(function(x) x + stats::rnorm(length(x)), vectorised = vectorised)
}

test_that("each node of a replication gets the same random numbers", {
  for (vectorised in c(FALSE, TRUE)) {
    found <- slope_of(noisy(vectorised), 4000)
    # The noise is all of the mean's error, and cancels in the slope.
    expect_equal(found$std.error[[1]], 1 / sqrt(4000), tolerance = 0.1)
    expect_equal(found$estimate[[2]], 1)
    expect_near_exact(found[1, ], 1)
  }
})

test_that("a seed fixes the result, and leaves R's generator alone", {
  # withr leaves the kind as it was set, if there was no seed before.
  kind <- RNGkind()[[1]]
  withr::defer(RNGkind(kind))
  withr::local_seed(5, .rng_kind = "Wichmann-Hill")
  before <- .Random.seed
  expect_identical(slope_of(noisy()), slope_of(noisy()))
  expect_identical(.Random.seed, before)
  rm(".Random.seed", envir = globalenv())
  slope_of(noisy())
  expect_false(exists(".Random.seed", globalenv()))
  expect_equal(RNGkind()[[1]], "Wichmann-Hill")
})

test_that("any lanes give the same replications", {
  day <- gg1(arrival_profile(c(1, 3), 0:2), rv_exp(mean = 1), balk = 0.2)
  ask <- function() {
    ignoring("heavy_tail", queue_derivatives(day, "arrival.level", 1,
      measure = function(visits) sum(visits$end) * stats::runif(1),
      method = c("radial", "score", "fd"), reps = 101, seed = 1
    ))
  }
  usual <- ask()
  for (set in engine_instruction_sets()) {
    expect_equal(withr::with_options(list(queuegrad.instructions = set), ask()),
      usual
    )
  }
})

test_that("the default replications follow from the function's time", {
  now <- 0
  local_stand_ins(wall_time = function() now)
  taking <- function(seconds) {
    of_one_time(function(x) {
      now <<- now + seconds
      sin(x)
    })
  }
  ask <- function(model, ...) {
    ignoring("heavy_tail", queue_derivatives(model, "x.mean", 1, seed = 1, ...))
  }
  found <- ask(taking(1e-3))
  expect_equal(found$reps, 2000)
  expect_identical(ask(taking(1e-3), reps = 2000), found)
  expect_equal(ask(taking(10))$reps, function_timing$fewest)
  late <- expect_warned(
    ask(taking(1e-3), reps = 1e6, max_time = 1), "precision"
  )
  expect_true(late$reps > 400 && late$reps < 600)
})

test_that("it runs to a precision", {
  found <- queue_derivatives(project_model(), "c.mean", 1,
    rel_error = 0.01, seed = 1
  )
  expect_lt(found$conf.high - found$estimate, 0.01 * found$estimate)
  expect_near_exact(found, 0.671201814059)
})

test_that("an interrupt keeps every replication that has finished", {
  calls <- 0
  model <- of_one_time(function(x) {
    calls <<- calls + 1
    if (calls == 2 + 2 * 301 + 2) rlang::interrupt()
    sin(x)
  })
  found <- expect_warned(slope_of(model, 1e4), "partial")
  expect_equal(found$reps, c(301, 301))
  expect_equal(found$estimate, slope_of(of_one_time(sin), 301)$estimate)
})

test_that("a failure is the user's, with its inputs and what had finished", {
  bad_results <- list(
    "failed.*boom" = function() stop("boom {x}"),
    "returned NA" = function() NA, "returned Inf" = function() Inf,
    'must return one number.*"a"' = function() "a",
    "must return one number.*NULL" = function() NULL,
    "must return one number.*factor" = function() factor("a"),
    "returned 2 outputs" = function() 1:2,
    'changed its outputs from "value" to "a"' = function() c(a = 1)
  )
  for (pattern in names(bad_results)) {
    model <- of_one_time(function(x) {
      if (x > 9) bad_results[[pattern]]() else sin(x)
    })
    expect_refused(slope_of(model, 1e4), "argument", paste("`run`", pattern))
    error <- tryCatch(slope_of(model, 1e4), error = identity)
    expect_gt(error$inputs$x, 9)
    finished <- slope_of(of_one_time(sin), error$result$reps[[1]])
    expect_equal(error$result$estimate, finished$estimate)
    expect_refused(slope_of(model, error$result$reps[[1]] + 1), "argument")
  }
})

test_that("so is one in a measure, a search, a comparison or a matrix", {
  failure <- function(code) {
    expect_error(ignoring("heavy_tail", code), class = "queuegrad_error")
  }
  error <- failure(queue_derivatives(mm1(), "service.mean", 1, 2:3,
    function(visits) if (visits$wait[[2]] > 9) stop("long") else 1,
    reps = 1e4, seed = 1
  ))
  expect_match(conditionMessage(error), "`measure` failed")
  expect_gt(error$inputs$wait[[2]], 9)

  calls <- 0
  tiring <- of_one_time(function(x) {
    calls <<- calls + 1
    if (calls > 3000) stop("tired") else (x - 3)^2
  })
  error <- failure(queue_optimize(tiring, "x.mean", reps = 1e4, seed = 1))
  expect_s3_class(error$result, "queuegrad_optimum")
  calls <- 0
  error <- failure(compare_methods(tiring, "x.mean", 1, reps = 1200, seed = 1))
  expect_equal(error$result$reps[[1]], 1200)

  rows <- of_one_time(function(x) ifelse(x > 9, NaN, x), vectorised = TRUE)
  error <- failure(slope_of(rows, 1e4))
  expect_gt(c(error$inputs$x), 9)
  expect_equal(error$result$estimate, c(1, 1))
})

test_that("a function that would be wrong in silence is caught at once", {
  vectorised <- function(run) slope_of(of_one_time(run, vectorised = TRUE))
  expect_refused(vectorised(max), "argument", "each of its inputs' 13 rows")
  expect_refused(vectorised(cumsum), "argument", "not vectorised")
  expect_refused(vectorised(function(x) cbind(x, x)), "argument", "name")
  expect_equal(
    vectorised(function(x) data.frame(a = c(x), b = c(x) > 1))$measure,
    c("a", "b", "a", "b")
  )
  seeded <- of_one_time(function(x) {
    set.seed(1)
    sin(x) + stats::runif(1)
  })
  expect_warned(slope_of(seeded), "argument", "sets the seed")
})
