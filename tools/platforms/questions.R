# The questions whose calls to compiled code are replayed on each platform.

platform_models <- function() {
  gap <- rv_gamma(3.5, mean = 1.25)
  service <- rv_lnorm(mean = 1, cv = 0.5)
  day <- arrival_profile(c(1.5, 3, 2), c(0, 4, 8, 12))
  staff <- server_profile(c(3, 0, 2), c(0, 5, 6, 12))
  list(
    poisson = gg1(rv_exp(rate = 0.8), rv_exp(mean = 1)),
    gamma = gg1(gap, rv_gamma(2.5, mean = 1)),
    weibull = gg1(rv_weibull(3.5, 1.4), rv_hyperexp(mean = 1, cv = 1.6)),
    uniform = gg1(rv_unif(0.2, 2.3), rv_empirical(c(0.3, 0.7, 0.7, 2.2))),
    clinic = gg1(rv_fixed(1.1), service, no_show = 0.15, late_start = 0.5),
    servers = ggc(rv_exp(rate = 2.4), service, servers = 3, queued = 2),
    absences = ggc(rv_fixed(0.5), service, servers = 2, no_show = 0.1),
    day = ggc(day, service, servers = 3),
    lone_day = gg1(day, rv_exp(mean = 0.4)),
    desk = ggc(day, rv_exp(mean = 1), staff,
      patience = rv_exp(mean = 2), balk = 0.1, room = 4
    ),
    table = gg1(rv_exp(rate = 0.8), rv_custom("beta", shape1 = 4, shape2 = 3)),
    crowd = ggc(rv_exp(rate = 70), service, servers = 60, queued = 50),
    round_the_clock = ggc(
      arrival_profile(c(1.5, 3), 0:2 * 4,
        service_scale = c(1.2, 0.9), day_cv = 0.1, repeats = TRUE
      ),
      rv_exp(mean = 1), server_profile(c(3, 5), 0:2 * 4),
      patience = rv_exp(mean = 2)
    )
  )
}

# Asks every method that can answer, and returns their names.
ask_each_method <- function(model, wrt, order, ...) {
  package <- asNamespace("queuegrad")
  customer <- if (package$is_day(model)) rlang::missing_arg() else c(4, 24)
  question <- list(model, wrt, order, rlang::maybe_missing(customer), ...)
  request <- do.call(package$check_request, question)
  methods <- Filter(function(method) {
    package$applies(method, request, request$terms[[1]], order)
  }, names(package$estimators()))
  for (method in methods) {
    settings <- list(method = method, reps = 100, seed = 1)
    do.call(queue_derivatives, c(question, settings))
  }
  methods
}

# Each order has code of its own, as does a parameter of one customer.
ask_of_model <- function(model, name) {
  parameters <- queue_parameters(model)[[1]]
  of_service <- grep("^service", parameters, value = TRUE)[[1]]
  of_first <- sub("^service", "service[1]", of_service)
  ask <- function(wrt, order, ...) ask_each_method(model, wrt, order, ...)
  c(
    Map(ask, parameters, rep_len(2:1, length(parameters))),
    ask(of_service, 1, "service_level", threshold = 0.5),
    if (name %in% c("poisson", "gamma")) {
      c(Map(ask, of_service, 3:4), Map(ask, of_first, 2:3))
    }
  )
}

ask_simulations <- function(models) {
  answered <- Map(ask_of_model, models, names(models))
  unused <- setdiff(names(queuegrad:::estimators()), unlist(answered))
  unasked <- names(models)[lengths(lapply(answered, unlist)) == 0]
  if (length(c(unused, unasked)) > 0) {
    stop("No question reaches ", toString(c(unused, unasked)), ".")
  }
  ask <- function(model, ...) {
    queue_derivatives(model, "service.mean", ..., reps = 100, seed = 1)
  }
  ask(models$gamma, 0:2, Inf)
  ask(models$gamma, 0:2, 10, "sojourn")
  ask(models$servers, 0:1, 10, "quantile", prob = 0.8)
  ask(models$day, 0:1, by_period = TRUE)
  for (model in models[c("gamma", "servers", "absences")]) {
    wrt <- c(queue_parameters(model)[[1]][[1]], "service.mean")
    queue_hessian(model, wrt, 12, reps = 100, seed = 1)
  }
  overloaded <- gg1(rv_exp(rate = 1.3), rv_exp(mean = 1))
  for (order in 2:4) ask(overloaded, order, 500, method = "leibniz")
}

ask_questions <- function() {
  models <- platform_models()
  ask_simulations(models)
  log <- data.frame(interarrival = 1:40 %% 7 / 3, service = 1:40 %% 5 / 3 + 0.2)
  for (order in 1:4) path_derivatives(models$gamma, log, "service.mean", order)
  queue_check(models$desk, log, reps = 10)
  queue_check(models$servers, log, reps = 10)
  queue_exact(models$gamma, "service.shape", 0:2, c(10, Inf))
  queue_exact(models$clinic, "arrival.value", 0:2, 1:8, "service_level",
    threshold = 1
  )
  queue_exact(gg1(rv_fixed(1.1), models$uniform$service), "arrival.value", 0, 9)
  queue_exact(models$desk, "service.mean", 0:2,
    measure = "service_level", threshold = 0.5, among = "served"
  )
  queue_exact(models$round_the_clock, "arrival.level", 0:1)
  schedule_appointments(rv_lnorm(mean = 1, cv = 0.5), n = 4)
}
