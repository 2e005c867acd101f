test_that("Erlang's formula keeps its digits at any load and order", {
  by_recursion <- function(offered, servers) {
    blocked <- 1
    for (count in seq_len(servers)) {
      blocked <- offered * blocked / (count + offered * blocked)
    }
    servers * blocked / (servers - offered * (1 - blocked))
  }
  expect_same_series <- function(load, servers) {
    offered <- taylor_line(load * servers, load * servers, 8)
    expect_equal(
      unlist(chance_of_delay(offered, servers)) /
        unlist(by_recursion(offered, servers)),
      rep(1, 9),
      tolerance = 1e-9
    )
  }
  for (load in c(0.001, 0.5, 0.999)) expect_same_series(load, 3)
  skip_on_cran()
  for (load in c(0.6, 0.98)) expect_same_series(load, 2000)
})

test_that("a chance of delay too small for R's numbers is zero", {
  rows <- expect_silent(queue_exact(mmc(20, 2000), "service.mean", 0:8, Inf))
  expect_equal(rows$estimate, numeric(9))
})

test_that("the most servers can be simulated", {
  # The first customer waits for 100 services to end, at 2,000 a unit of time.
  model <- mmc(1e6, 2000, queued = 2099)
  rows <- queue_derivatives(model, "service.mean", 0:1, 1, reps = 64, seed = 1)
  expect_near_exact(rows, c(0.05, 0.05))
})
