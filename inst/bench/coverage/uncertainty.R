# queue_uncertainty() on fresh logs of about 1,000 rows, each fitted with
# "auto". The model is right, so "Warned" is the false-alarm rate of the check.
# A fit is slow beside a simulation, so this makes a quarter of the runs.

seeds <- seq_len(ceiling(runs / 4))

log_study <- function(case, truth, make_log, ..., look = identity) {
  exact <- queue_summary(truth, ..., prob = NULL, reps = 2e6, seed = 1)
  study(case, exact$estimate[[1]], seeds = seeds, function(seed) {
    set.seed(seed)
    fit <- queue_fit(make_log())
    look(fit)
    # A profile fitted by mistake has no such customers, and counts as a miss.
    if (...length() > 0 && !is.null(fit$profile)) {
      return(list(estimate = NA, std.error = NA, conf.low = NA, conf.high = NA))
    }
    queue_uncertainty(fit, ..., average = TRUE, threads = 1)
  })
}

steady_log <- function(rate, service, days = 1, servers = 1) {
  function() {
    day <- rep(seq_len(days), each = 1000 / days)
    came <- ave(rexp(1000, rate), day, FUN = cumsum)
    rows <- data.frame(day, came, took = service(1000))
    queue_log(rows, "came", "took", group = "day", servers = servers)
  }
}

erlang <- function(n) rgamma(n, 2, 2)
for (load in c(0.5, 0.7)) {
  log_study(
    paste("M/G/1 in steady state, load", load),
    gg1(rv_exp(rate = load), rv_gamma(2, rate = 2)), steady_log(load, erlang),
    customer = Inf
  )
}

log_study(
  "A day of 40, lognormal service, load 0.85",
  gg1(rv_exp(rate = 0.85), rv_lnorm(-0.18, 0.6)),
  steady_log(0.85, function(n) rlnorm(n, -0.18, 0.6), days = 25),
  customer = 1:40
)

log_study(
  "M/M/3 in steady state, load 0.7",
  ggc(rv_exp(rate = 2.1), rv_exp(mean = 1), 3),
  steady_log(2.1, rexp, servers = 3),
  customer = Inf
)

rate <- c(1.5, 3.3, 1.2)
log_study(
  "Ten days with a peak, three servers",
  ggc(arrival_profile(rate, c(0, 20, 30, 60)), rv_gamma(2, rate = 2), 3),
  function() {
    rows <- do.call(rbind, lapply(1:10, function(day) {
      period <- rep(1:3, rpois(3, rate * c(20, 10, 30)))
      came <- runif(length(period), c(0, 20, 30)[period], c(20, 30, 60)[period])
      data.frame(day, came, took = erlang(length(came)))
    }))
    queue_log(rows, "came", "took", group = "day", servers = 3)
  }
)

# A day at a desk, by a plain loop. Nobody starts until fewer are in service
# than are on duty.
desk_day <- function(rate, staff, breaks, service, patience) {
  period <- rep(seq_along(rate), rpois(length(rate), rate * diff(breaks)))
  came <- sort(runif(length(period), breaks[period], breaks[period + 1]))
  day <- list(came = came, took = service(length(came)))
  day$wait <- patience(length(came))
  day$left <- rep(TRUE, length(came))
  ends <- rep(-Inf, max(staff))
  for (i in seq_along(came)) {
    starts <- pmax(came[[i]], utils::head(breaks, -1), ends[staff])
    start <- min(starts[starts < c(breaks[-c(1, length(breaks))], Inf)])
    if (start - came[[i]] <= day$wait[[i]]) {
      day$wait[[i]] <- start - came[[i]]
      day$left[[i]] <- FALSE
      ends <- sort(c(start + day$took[[i]], ends), TRUE)[seq_along(ends)]
    }
  }
  as.data.frame(day)
}

# It also counts the logs whose fit has the true staff for 95% of the day.
desk_study <- function(case, rate, staff, patience, draw, balk = 0) {
  breaks <- c(0, 15, 30, 60)
  truth <- ggc(arrival_profile(rate, breaks), rv_gamma(2, rate = 2),
    server_profile(staff, breaks),
    patience = patience, balk = balk
  )
  times <- seq(0.05, 60, by = 0.1)
  on_duty <- function(model) {
    if (is.null(model$staff)) {
      return(model$servers)
    }
    with(model$staff, servers[findInterval(times, breaks, all.inside = TRUE)])
  }
  right <- NULL
  log_study(case, truth, function() {
    rows <- do.call(rbind, lapply(1:10, function(day) {
      cbind(day, desk_day(rate, staff, breaks, erlang, function(n) {
        draw(n) * (runif(n) > balk)
      }))
    }))
    queue_log(rows, "came", "took",
      wait = "wait", group = "day", left = "left", servers = max(staff)
    )
  }, look = function(fit) {
    right <<- c(right, mean(on_duty(fit) == on_duty(truth)) >= 0.95)
  })
  cat(sprintf("| Its staff recovered | %.1f | | | |\n", 100 * mean(right)))
}

desk_study(
  "Ten days with shifts, exponential patience", c(1.5, 3.3, 1.6), c(2, 4, 2),
  rv_exp(mean = 2), function(n) rexp(n, 1 / 2)
)
desk_study(
  "Ten days with shifts, gamma patience and balking", c(4, 7, 3), c(4, 7, 3),
  rv_gamma(3, rate = 2), function(n) rgamma(n, 3, 2),
  balk = 0.1
)

# Other kinds of log that a fitted family made, for the check alone.
awkward <- list(
  "50 rows" = function() {
    data.frame(came = cumsum(rexp(50, 0.7)), took = erlang(50))
  },
  "Bursty arrivals, 300 rows" = function() {
    data.frame(came = cumsum(rgamma(300, 0.4, 0.25)), took = erlang(300))
  },
  "Whole minutes, 500 rows" = function() {
    data.frame(
      came = floor(cumsum(rexp(500, 0.3))), took = round(2 * erlang(500))
    )
  }
)
cat("\n| Log | False alarms | False peaks |\n|---|--:|--:|\n")
for (name in names(awkward)) {
  seen <- vapply(seeds, function(seed) {
    set.seed(seed)
    rows <- awkward[[name]]()
    fit <- glance(suppressWarnings(queue_fit(queue_log(rows, "came", "took"))))
    c(!fit$reproduces, fit$arrival == "profile")
  }, logical(2))
  shares <- 100 * rowMeans(seen)
  cat(sprintf("| %s | %.1f | %.1f |\n", name, shares[[1]], shares[[2]]))
}
