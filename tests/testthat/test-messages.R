# The words of the main prints, refusals and warnings. A fit's are in
# test-6-fit-words.R. All the data here are made up.

hours <- c("09:00", "11:00", "13:00", "15:00")
day <- arrival_profile(c(0.4, 1.1, 0.5), hours)
desk <- gg1(day, rv_exp(mean = 6), patience = rv_exp(mean = 15))
single <- gg1(rv_exp(rate = 0.5), rv_exp(mean = 1))
consultation <- rv_lnorm(mean = 13.4, cv = 0.46)

test_that("a model of each kind says what it is", {
  booked <- gg1(
    list(rv_fixed(0), rv_fixed(15)), consultation,
    no_show = 0.15, late_start = 5
  )
  calls <- ggc(rv_exp(rate = 3), rv_exp(mean = 4), 11,
    patience = rv_exp(mean = 2), room = 5
  )
  staffed <- ggc(day, rv_exp(mean = 4), server_profile(c(2, 5, 3), hours))
  expect_snapshot({
    show_words(single)
    show_words(booked)
    show_words(calls)
    show_words(staffed)
  })
})

test_that("a result says what it found", {
  # Every table is then too wide, however its columns are laid out.
  withr::local_options(pillar.width = 60)
  calls <- gg1(rv_exp(rate = 3), rv_exp(mean = 4))
  shifts <- data.frame(start = hours[1:2], end = hours[3:4])
  slopes <- queue_derivatives(single, "service.mean", 0:1, 5, seed = 1)
  staffing <- queue_staffing(calls, Inf, service_level = 0.8, threshold = 0.5)
  given <- evaluate_schedule(consultation, hours, servers = 2, seed = 1)
  best <- queue_optimize(single, "service.mean", function(mean) 4 / mean, Inf)
  expect_snapshot({
    show_words(slopes)
    show_words(queue_summary(single, Inf, threshold = 2))
    show_words(staffing)
    show_words(schedule_staff(desk, 0.8, 2, shifts = shifts))
    show_words(schedule_appointments(consultation, 4, session = 60))
    show_words(given)
    show_words(best)
  })
})

test_that("a refusal names its cause, and what will work", {
  slope <- function(model, ...) queue_derivatives(model, customer = 5, ...)
  uniform <- gg1(rv_exp(rate = 0.5), rv_unif(0, 2))
  overloaded <- gg1(rv_exp(rate = 2), rv_exp(mean = 1))
  edited <- single
  edited$no_show <- 2
  paid <- data.frame(start = hours[1:2], end = hours[3:4], wage = c(20, 25))
  expect_snapshot({
    show_words(slope(single, "service.mean", method = "best"))
    show_words(slope(uniform, "service.max", 1, method = "score"))
    show_words(slope(single, "service.men"))
    show_words(queue_summary(overloaded, Inf))
    show_words(queue_summary(edited, 5))
    show_words(schedule_staff(desk, 0.8, 2, shifts = paid))
    show_words(evaluate_schedule(consultation, c(0, 20, 10)))
  })
})

test_that("a warning says what is in doubt", {
  withr::local_options(pillar.width = 60)
  withr::local_seed(1)
  ask <- function(model, ...) queue_derivatives(model, "service.mean", ...)
  curve <- function(...) queue_curve(single, "arrival.rate", ...)
  full <- gg1(rv_fixed(0), rv_exp(mean = 1), room = 0)
  tied <- gg1(rv_fixed(2), rv_empirical(1:3))
  regular <- data.frame(interarrival = rgamma(5000, 4, 2), service = rexp(5000))
  expect_snapshot({
    show_words(ask(single, 2, 3, method = "ipa"))
    show_words(ask(full, 0, 2, reps = 100))
    show_words(queue_exact(tied, "arrival.value", 1:2, 2))
    show_words(curve(1.2, customer = Inf, method = "exact"))
    show_words(path_derivatives(single, regular, "service.mean", 2))
  })
})
