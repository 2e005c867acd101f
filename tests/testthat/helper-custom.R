# The models and measures of reference-own.csv, as a user would write them.

# The mean time in two stations in a row.
in_tandem <- function(gap, first, second) {
  came <- cumsum(c(0, gap[-1]))
  leaves <- function(came, took) {
    cumsum(took) + cummax(came - cumsum(took) + took)
  }
  mean(leaves(leaves(came, first), second) - came)
}

# The same for a replication in each row.
in_tandem_rows <- function(gap, first, second) {
  wait <- later <- total <- 0
  for (i in seq_len(ncol(gap))) {
    # The time from this arrival until they leave each station.
    step <- if (i > 1) gap[, i] else 0
    wait <- pmax.int(wait - step, 0) + first[, i]
    later <- pmax.int(later - step, wait) + second[, i]
    total <- total + later
  }
  total / ncol(gap)
}

tandem_model <- function(vectorised = FALSE) {
  custom_model(if (vectorised) in_tandem_rows else in_tandem,
    gap = rv_exp(rate = 0.8), first = rv_exp(mean = 1),
    second = rv_exp(mean = 0.7), n = 20, vectorised = vectorised
  )
}

# The total wait of the urgent, who are picked by R's generator.
urgent_wait <- function(gap, service) {
  came <- cumsum(c(0, gap[-1]))
  is_urgent <- stats::runif(length(came)) < 0.3
  rank <- seq_along(came) - 1e6 * is_urgent
  now <- total <- 0
  for (took in service) {
    now <- max(now, min(came))
    i <- which.min(replace(rank, came > now, Inf))
    total <- total + is_urgent[[i]] * (now - came[[i]])
    now <- now + took
    came[[i]] <- Inf
  }
  total
}

project_model <- function(run = function(a, b, c) max(a + b, c), ...) {
  custom_model(run,
    a = rv_exp(mean = 2), b = rv_exp(mean = 3), c = rv_exp(mean = 4), n = 1, ...
  )
}

# The arguments that ask each case's question.
custom_cases <- function() {
  one <- rv_exp(mean = 1)
  list(
    tandem = list(tandem_model()),
    priority = list(
      custom_model(urgent_wait, gap = rv_exp(rate = 0.9), service = one, n = 15)
    ),
    project = list(project_model()),
    square = list(gg1(rv_exp(rate = 0.8), one),
      customer = 10, measure = function(visits) visits$wait^2
    ),
    line = list(ggc(rv_exp(rate = 2.4), one, 3),
      customer = 1:30,
      measure = function(visits) sum(visits$start[-30] > visits$arrival[30]) > 2
    )
  )
}
