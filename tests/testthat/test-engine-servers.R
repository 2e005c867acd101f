# Many servers are kept in another way than a few: see src/4-queues/ends.h.

test_that("any number of servers gives a plain loop's waits", {
  withr::local_seed(1)
  for (servers in c(47, 48, 49, 64, 65, 300)) {
    size <- 12 * servers
    # Rounding makes ties, and a lull lets every server come free.
    gaps <- round(stats::rexp(size, 1.1 * servers), 3)
    gaps[[size / 2]] <- 9
    took <- round(stats::rlnorm(size, -0.5), 2)
    came <- cumsum(gaps)
    free <- numeric(servers)
    waits <- vapply(seq_len(size), function(i) {
      first <- which.min(free)
      start <- max(free[[first]], came[[i]])
      free[[first]] <<- start + took[[i]]
      start - came[[i]]
    }, numeric(1))
    log <- queue_log(data.frame(came, took), "came", "took", servers = servers)
    model <- ggc(rv_exp(rate = servers), rv_exp(mean = 1), servers)
    path <- path_derivatives(model, log, "service.mean", 0)
    expect_gt(mean(waits > 0), 0.05)
    expect_equal(path$estimate, waits, tolerance = 1e-9)
  }
})

test_that("large desks agree with the solver on every instruction set", {
  day <- arrival_profile(c(70, 150, 40, 110), 0:4 * 2)
  staff <- server_profile(c(60, 140, 0, 45, 100), c(0, 2, 4, 4.2, 6, 8))
  models <- list(
    ggc(day, rv_exp(mean = 1), staff, patience = rv_exp(mean = 2), room = 30),
    ggc(day, rv_exp(mean = 1), staff, queued = 90, late_start = 0.2),
    ggc(day, rv_exp(mean = 1), 65)
  )
  for (model in models) {
    ask <- function(verb, ...) verb(model, "service.mean", 0, ...)
    found <- lapply(engine_instruction_sets(), function(set) {
      withr::local_options(queuegrad.instructions = set)
      ask(queue_derivatives, reps = 2000, seed = 1)
    })
    expect_near_exact(found[[1]], ask(queue_exact)$estimate, 0.01)
    for (other in found[-1]) {
      expect_equal(other$estimate, found[[1]]$estimate, tolerance = 1e-9)
    }
  }
})
