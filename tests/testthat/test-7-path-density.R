# Made-up logs for a model with gaps of mean 2 and services of mean 1.
trusted_orders <- function(gaps, service = stats::rexp(length(gaps)),
                           model = mm1(0.5), ...) {
  log <- data.frame(interarrival = gaps, service = service)
  rows <- summary(path_derivatives(model, log, "service.mean", 1:2, ...))
  rows$order[rows$trusted]
}

# Exponential times of mean 2, whose normal scores have this lag-1 correlation.
correlated_gaps <- function(size, correlation) {
  scores <- stats::filter(stats::rnorm(size), correlation, "recursive")
  stats::qexp(stats::pnorm(scores * sqrt(1 - correlation^2)), 0.5)
}

test_that("order 2 is not trusted if the gaps are not the model's", {
  withr::local_seed(1)
  size <- 3e4
  expect_doubted <- function(why, ...) {
    expect_equal(expect_warned(trusted_orders(...), "log", why), 1)
  }
  expect_doubted("another\\s+distribution", rgamma(size, 4, 2))
  expect_doubted("another\\s+distribution", rweibull(size, 1.1, 2.07))
  expect_doubted("not\\s+independent", correlated_gaps(size, 0.3))
  expect_doubted("not\\s+independent", correlated_gaps(size, -0.3))
  # People stay away after a long service.
  service <- rexp(size)
  scores <- 0.3 * qnorm(pexp(service)) + sqrt(0.91) * rnorm(size)
  expect_doubted("not\\s+independent", qexp(pnorm(scores), 0.5), service)
})

test_that("services are tested only where their density is used", {
  withr::local_seed(1)
  service <- rgamma(3e4, 3, 3)
  expect_equal(expect_silent(trusted_orders(rexp(3e4, 0.5), service)), 1:2)
  booked <- gg1(rv_fixed(2), rv_exp(mean = 1))
  expect_warned(
    trusted_orders(rep(2, 3e4), service, booked), "log", "service\\s+times"
  )
})

test_that("a service level needs the density from order 1", {
  withr::local_seed(1)
  log <- data.frame(interarrival = rgamma(2e4, 4, 2), service = rexp(2e4))
  path <- expect_warned(
    path_derivatives(mm1(0.5), log, "service.mean", 0:1, "service_level",
      threshold = 0
    ),
    "log", "From order 1"
  )
  expect_equal(summary(path)$trusted, c(TRUE, FALSE))
})

test_that("the model's own logs pass, rounded or in days of set length", {
  withr::local_seed(1)
  for (trial in 1:40) {
    length <- sample(c(20, 100, 5000), 1)
    step <- sample(c(1e-6, 0.1, 1), 1)
    days <- lapply(seq_len(5000 / length), function(day) {
      came <- sort(runif(rpois(1, length / 2), 0, length))
      step * round(came / step)
    })
    came <- unlist(days)
    queue <- structure(resolution = step, data.frame(
      customer = sequence(lengths(days)), service = rexp(length(came)),
      interarrival = unlist(lapply(Filter(length, days), function(x) {
        c(diff(x), NA)
      }))
    ))
    queue$wait <- replay_waits(queue, 1)
    expect_length(density_faults("arrival", queue, mm1(0.5)), 0)
  }
})
