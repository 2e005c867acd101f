ask <- function(..., order = 1, customer = 3) {
  queue_derivatives(mm1(), "service.mean", order, customer, ...)
}

test_that("bad arguments are named", {
  bad <- list(
    order = list(1.5, -1, NA, Inf, "1", numeric()),
    customer = list(2.5, 0, NA, -Inf, "2", NULL),
    reps = list(1, 9, 100.5, NA, Inf, c(100, 200)),
    seed = list(1.5, NA, "a"),
    threads = list(0, 1.5),
    conf.level = list(1, 95, NA),
    measure = list("queue", c("wait", "sojourn")),
    method = list("newton", NA),
    average = list(NA, "yes"),
    weights = list(1:2, NA_real_),
    rel_error = list(0, 5),
    max_time = list(0, -1),
    distribute = list("yes"),
    warmup = list(100),
    step = list(0.1),
    replications = list(100)
  )
  for (name in names(bad)) {
    for (value in bad[[name]]) {
      expect_refused(
        do.call(ask, rlang::set_names(list(value), name)), "argument", name
      )
    }
  }
  expect_refused(
    queue_derivatives(mm1(), "service.mean"), "argument", "customer"
  )
  expect_refused(queue_derivatives(list(), "x", 1, 2), "argument", "gg1")
  expect_refused(ask(average = TRUE, weights = 1), "argument", "clash")
  expect_refused(ask(customer = c(2, Inf), average = TRUE), "argument", "mix")
})

test_that("limits are stated", {
  expect_refused(ask(order = 9), "limit", "limit of 8")
  expect_refused(ask(customer = 1e9), "limit", "10,000,000")
  expect_refused(ask(customer = 1:1e9), "limit", "10,000,000")
  expect_refused(ask(customer = 1:1e6), "limit", "size of the result")
  expect_refused(ask(reps = 1e20), "limit", "reps")
})

test_that("an error blames the function that the user called", {
  error <- rlang::catch_cnd(ask(order = -1))
  expect_identical(error$call[[1]], quote(queue_derivatives))
})
