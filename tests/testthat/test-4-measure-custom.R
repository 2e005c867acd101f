# Measures that the user wrote.

# The visits of one replication.
first_visits <- function(model, ...) {
  seen <- NULL
  keep <- function(visits) {
    seen <<- visits
    stats::runif(1)
  }
  ignoring("heavy_tail", queue_derivatives(model, "service.mean", 0, ...,
    measure = keep, reps = 10, seed = 1
  ))
  seen
}

small_desk <- function(...) {
  day <- arrival_profile(c(2, 4, 0, 1), c(-1, 1, 3, 4, 6))
  ggc(day, rv_exp(mean = 1), ..., patience = rv_exp(mean = 2))
}

test_that("visits are those of the customers, in the order given", {
  model <- gg1(rv_fixed(2), rv_fixed(3), late_start = 1, queued = 1)
  expect_equal(first_visits(model, c(3, 1)), data.frame(
    arrival = c(4, 0), start = c(10, 4), end = c(13, 7), wait = c(6, 4),
    left = FALSE, blocked = FALSE, absent = FALSE
  ))
})

test_that("they show who left, was turned away or never came", {
  model <- gg1(rv_fixed(1), rv_fixed(10), patience = rv_fixed(1.5), room = 1)
  visits <- first_visits(model, 1:3)
  expect_equal(visits$start, c(0, NA, NA))
  expect_equal(visits$end, c(10, 2.5, 2))
  expect_equal(visits$left, c(FALSE, TRUE, TRUE))
  expect_equal(visits$blocked, c(FALSE, FALSE, TRUE))
  visits <- first_visits(gg1(rv_fixed(1), rv_fixed(3), no_show = 0.5), 1:40)
  expect_equal(is.na(visits$end), visits$absent)
  expect_true(any(visits$absent) && !anyNA(visits$wait))
})

test_that("a day's visits are on its own clock", {
  day <- arrival_profile(c(1, 0, 1), c("08:00", "09:00", "10:00", "10:30"))
  visits <- first_visits(gg1(day, rv_exp(mean = 0.5), no_show = 0.3))
  expect_setequal(findInterval(visits$arrival, day$breaks), c(1, 3))
  expect_false(is.unsorted(visits$arrival) || any(visits$absent))
})

test_that("a day's totals meet the solver, in every kind of parameter", {
  skip_on_cran()
  model <- small_desk(
    server_profile(c(2, 1, 3), c(-1, 2, 3.5, 6)),
    balk = 0.1, no_show = 0.2, room = 4
  )
  totals <- function(visits) {
    c(left = sum(visits$left), blocked = sum(visits$blocked))
  }
  # Each total is a share of those who come, whose number the term may move.
  slopes <- c(
    service.mean = 0, patience.mean = 0, balk = 0, no_show = -14,
    arrival.level = 11.2, "arrival[2].rate" = 1.6, "arrival[3].rate" = 0.8
  )
  for (wrt in names(slopes)) {
    share <- function(measure) {
      queue_exact(model, wrt, 0:1, measure = measure)$estimate
    }
    shares <- cbind(share("abandoned") + share("blocked"), share("blocked"))
    exact <- c(t(rbind(c(11.2, 0), c(slopes[[wrt]], 11.2)) %*% shares))
    methods <- c("auto", if (wrt == "service.mean") "score")
    for (method in methods) {
      found <- queue_derivatives(model, wrt, 0:1,
        measure = totals, method = method, reps = 2e4, seed = 1
      )
      precision <- c(0.01, 0.04, 0.2, if (wrt == "arrival[3].rate") 3 else 0.3)
      expect_near_exact(found, exact, precision, paste(wrt, method))
    }
  }
})

test_that("the last customer's service counts", {
  work <- function(visits) sum(visits$end - visits$start)^2
  # The square of a Poisson sum of 1.5 services, and of one service.
  day <- gg1(arrival_profile(0.5, c(0, 3)), rv_exp(mean = 1))
  for (method in c("radial", "score", "fd")) {
    ask <- function(...) {
      ignoring("heavy_tail", queue_derivatives(...,
        wrt = "service.mean", order = 1, measure = work, method = method,
        reps = 2e4, seed = 1
      ))
    }
    expect_near_exact(ask(day), 2 * 5.25, 0.1, method)
    expect_near_exact(ask(mm1(), customer = 3), 4, 0.1, method)
  }
})

test_that("several outputs become rows, which plot and stack", {
  # These names are also those of built-in measures.
  outputs <- function(visits) {
    list(service_level = visits$wait[[2]] < 1, mine = visits$wait[[2]])
  }
  found <- queue_derivatives(mm1(), "service.mean", 0:1, 1:2, outputs,
    reps = 4000, seed = 1
  )
  expect_equal(found$measure, rep(c("service_level", "mine"), 2))
  expect_equal(found$customer, rep(NA_real_, 4))
  expect_near_exact(
    found[found$measure == "mine", ],
    queue_exact(mm1(), "service.mean", 0:1, 2)$estimate, 0.05
  )
  expect_equal(measure_words(found[1:2, ]), c("service level", "mine"))
  skip_if_not_installed("ggplot2")
  built <- ggplot2::ggplot_build(ggplot2::autoplot(found))
  expect_equal(nrow(built$layout$layout), 4)
})

test_that("only an output that shows nothing draws a warning", {
  ask <- function(measure) {
    queue_derivatives(mm1(), "service.mean", 0:1, 1:3, measure,
      reps = 2000, seed = 1
    )
  }
  expect_warned(ask(function(visits) visits$wait[[3]] > 99), "heavy_tail")
  expect_silent(ask(function(visits) {
    c(came = visits$arrival[[3]], wait = visits$wait[[3]])
  }))
})

test_that("the built-in measures' arguments are refused beside a function", {
  ask <- function(...) {
    queue_derivatives(mm1(), "service.mean", ..., measure = function(x) 1)
  }
  expect_refused(ask(customer = Inf), "validity", "no steady state")
  expect_refused(ask(), "argument", "`customer` is missing")
  expect_refused(ask(customer = 1:2e5), "limit", "visits")
  others <- list(
    average = TRUE, weights = 1, threshold = 1, prob = 0.5, among = "served",
    by_period = TRUE
  )
  for (name in names(others)) {
    expect_refused(rlang::exec(ask, customer = 2, !!!others[name]), "argument",
      paste0(name, "` has no meaning")
    )
  }
  expect_refused(
    queue_optimize(mm1(), "service.mean",
      customer = 2, measure = function(x) c(a = 1, b = 2)
    ),
    "argument", "only one number"
  )
})
