# Saves one object of every kind, as the installed release makes it, for the
# test that later releases still open them. Run it once for each format version.
#   Rscript tools/save-format.R
library(queuegrad)

specs <- list(
  rv_fixed(0.9), rv_exp(mean = 1), rv_gamma(2, rate = 3), rv_lnorm(-0.2, 0.5),
  rv_weibull(2, mean = 1), rv_unif(0.5, 1.5), rv_hyperexp(1, 1.5),
  rv_empirical(c(0.3, 0.8, 1.6))
)
model <- gg1(rv_exp(rate = 0.8), specs)
wrt <- "arrival.rate"
log <- data.frame(interarrival = c(0.5, 2, NA), service = c(0.9, 1.2, 0.4))
desk <- ggc(arrival_profile(c(1, 3), c(0, 4, 6)), specs[[3]], 2,
  no_show = 0.1, queued = 1, late_start = 0.5
)
visits <- queue_log(
  system.file("extdata", "visits.csv", package = "queuegrad"), "Came",
  start = "Start", end = "End", group = "Day", on_error = "drop"
)
visits <- visits[visits$group %in% unique(visits$group)[1:3], ]
fit <- queue_fit(visits)
clinic <- schedule_appointments(specs[[4]], 3,
  no_show = 0.1, slot = 0.5, start = "08:30"
)
centre <- ggc(
  arrival_profile(c(1, 3), c("08:00", "08:04", "08:06")), specs[[2]],
  server_profile(c(2, 3), c("08:00", "08:03", "08:06")),
  patience = specs[[2]], balk = 0.1, room = 4
)
staff <- schedule_staff(centre, 0.8, 1)
# Made-up days on which two servers, and then one, face people who give up.
set.seed(1)
calls <- do.call(rbind, lapply(1:4, function(day) {
  came <- sort(runif(100, 0, 100))
  took <- rgamma(100, 3, 2)
  patience <- rexp(100, 0.5)
  free <- c(0, 0)
  wait <- patience
  for (i in seq_along(came)) {
    starts <- pmax(free, came[[i]])
    server <- if (starts[[2]] < 50) which.min(starts) else 1
    wait[[i]] <- min(starts[[server]] - came[[i]], patience[[i]])
    if (wait[[i]] < patience[[i]]) free[server] <- starts[server] + took[[i]]
  }
  data.frame(day, came, took, wait, left = wait == patience)
}))
calls <- queue_log(calls, "came", "took",
  wait = "wait", group = "day", left = "left", servers = 2
)
hours <- c("00:00", "08:00", "24:00")
night <- arrival_profile(c(0.05, 0.1), hours,
  service_scale = c(1.2, 1), day_cv = 0.1, repeats = TRUE
)
week <- list(Monday = gg1(night, rv_exp(mean = 9), patience = specs[[2]]))
week$Tuesday <- week$Monday
shifted <- rv_shift(rv_custom("beta", shape1 = 2, shape2 = 3), 0.2)
mixed <- rv_mixture(shifted, rv_triangular(0, 1, 3), prob = 1:2 / 3)
own <- list(
  gg1(rv_exp(rate = 0.8), mixed),
  custom_model(function(task) max(task), task = specs[[3]], n = 3)
)
saved <- list(
  own = own, own_waits = queue_exact(own[[1]], "arrival.rate", customer = 5),
  week = schedule_staff(week, 0.8, "20 secs"),
  replay = queue_replay(visits, 2), record = queue_summary(visits),
  calls = calls, desk_fit = queue_fit(calls),
  centre = centre, served = queue_exact(centre, "balk", among = "served"),
  specs = specs, model = model, desk = desk, log = visits, fit = fit,
  fitted_spec = queue_fit(visits$service),
  later_results = list(
    summary = queue_summary(desk, seed = 1),
    periods = queue_derivatives(desk, "service.mean",
      by_period = TRUE, seed = 1
    ),
    staffing = queue_staffing(desk,
      service_level = 0.8, threshold = 1, seed = 1
    ),
    check = queue_check(fit, visits),
    uncertainty = queue_uncertainty(fit, seed = 1),
    clinic = clinic, staff = staff,
    schedules = compare_schedules(
      best = clinic, equal = evaluate_schedule(specs[[4]], 0:2)
    )
  ),
  exact = queue_exact(model, wrt, customer = 10),
  results = list(
    estimates = queue_derivatives(model, wrt, customer = 9:10, seed = 1),
    path = path_derivatives(model, log, wrt),
    comparison = compare_methods(model, wrt, 1, 10, seed = 1),
    hessian = queue_hessian(model, wrt, 10, seed = 1),
    curve = queue_curve(model, wrt, c(0.75, 0.85), customer = 10, seed = 1),
    optimum = queue_optimize(model, wrt, function(x) 1 / x, 10, seed = 1),
    schedule = schedule_appointments(specs[[4]], 3, seed = 1)
  )
)
path <- sprintf("tests/testthat/saved-format-%d.rds", model$version)
if (file.exists(path)) {
  stop(path, " exists, and a released format must not be rewritten.")
}
saveRDS(saved, path, compress = "xz")
