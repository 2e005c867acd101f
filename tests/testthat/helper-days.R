# Made-up days at a model's desk, from a plain loop on R's generator. It shares
# no code with the engine, and finds the end of a service by a change of clock.

# One run of a model's days, in which only the last of `count` is kept.
plain_run <- function(model, count) {
  profile <- model$profile
  length <- diff(range(profile$breaks))
  # The days go on long enough for everyone to be served.
  origins <- length * (seq_len(if (profile$repeats) count + 200 else 1) - 1)
  starts <- c(outer(utils::head(profile$breaks, -1), origins, "+"))
  scales <- rep_len(profile$service_scale, length(starts))
  done <- cumsum(c(0, diff(starts) / utils::head(scales, -1)))
  finish <- function(start, work) {
    at <- findInterval(start, starts)
    work <- work + done[[at]] + (start - starts[[at]]) / scales[[at]]
    at <- findInterval(work, done)
    starts[[at]] + (work - done[[at]]) * scales[[at]]
  }
  duty <- plain_duties(model, origins)
  came <- unlist(lapply(origins[seq_len(count)], function(origin) {
    shape <- 1 / profile$day_cv^2
    level <- if (shape < Inf) stats::rgamma(1, shape, shape) else 1
    sizes <- stats::rpois(length(profile$rate), level * period_counts(profile))
    origin + sort(rep(utils::head(profile$breaks, -1), sizes) +
      rep(diff(profile$breaks), sizes) * stats::runif(sum(sizes)))
  }))
  draw <- function(spec) {
    if (is.null(spec)) Inf else spec_upper_quantile(spec, runif(length(came)))
  }
  work <- draw(model$service[[1]])
  balks <- stats::runif(length(came)) < model$balk
  patience <- ifelse(balks, 0, draw(model$patience[[1]]))
  wait <- took <- numeric(length(came))
  ends <- numeric()
  start <- -Inf
  for (i in seq_along(came)) {
    start <- max(start, came[[i]])
    repeat {
      ends <- ends[ends > start]
      at <- findInterval(start, duty$from)
      if (length(ends) < duty$servers[[at]]) break
      start <- min(ends, c(duty$from, Inf)[[at + 1]])
    }
    wait[[i]] <- min(start - came[[i]], patience[[i]])
    took[[i]] <- NA
    if (start - came[[i]] <= patience[[i]]) {
      took[[i]] <- finish(start, work[[i]]) - start
      ends <- c(ends, start + took[[i]])
    }
  }
  is_kept <- came >= profile$breaks[[1]] + origins[[count]]
  cbind(came = came - origins[[count]], wait, took)[is_kept, , drop = FALSE]
}

plain_duties <- function(model, origins) {
  day <- range(model$profile$breaks)
  staff <- model$staff %||% list(servers = model$servers, breaks = day)
  from <- pmax(utils::head(staff$breaks, -1), day[[1]])
  is_in <- from < day[[2]] | !model$profile$repeats
  list(
    from = c(outer(from[is_in], origins, "+")),
    servers = rep(staff$servers[is_in], length(origins))
  )
}

# A table of independent days. Each repeating one has a warm-up of its own.
plain_days <- function(model, days) {
  count <- if (repeats(model)) 1 + settling_days(model, 0, 0.01) else 1
  runs <- replicate(days, plain_run(model, count), simplify = FALSE)
  rows <- as.data.frame(do.call(rbind, runs))
  rows$day <- rep(seq_len(days), vapply(runs, nrow, 0L))
  rows$left <- is.na(rows$took)
  rows
}

# A small desk with any of the three ways in which days vary.
varied_desk <- function(service = rv_exp(mean = 7),
                        patience = rv_exp(mean = 10),
                        service_scale = c(1.5, 1, 0.8, 1.2), day_cv = 0.25,
                        repeats = TRUE) {
  breaks <- c(0, 15, 25, 40, 50)
  day <- arrival_profile(c(0.2, 0.6, 0.9, 0.4), breaks,
    service_scale = service_scale, day_cv = day_cv, repeats = repeats
  )
  ggc(day, service, server_profile(c(3, 6, 8, 4), breaks), patience = patience)
}

# A made-up report by the hour, with a handling time that is longer at night.
hourly_report <- function(days = 42, cv = 0.1, weekend = 1, seed = 1) {
  withr::local_seed(seed)
  dates <- as.Date("2024-01-01") + seq_len(days) - 1
  level <- if (cv > 0) stats::rgamma(days, 1 / cv^2, 1 / cv^2) else 1
  level <- level * ifelse(format(dates, "%u") > "5", weekend, 1)
  rows <- expand.grid(hour = 0:23, date = dates)
  usual <- 30 + 1000 * stats::dnorm(rows$hour, 13, 4)
  data.frame(
    date = rows$date, time = sprintf("%02d:00", rows$hour),
    calls = stats::rpois(nrow(rows), usual * rep(level, each = 24)),
    seconds = ifelse(rows$hour < 7, 305, 185)
  )
}
