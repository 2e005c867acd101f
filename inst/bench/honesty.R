# Does queue_exact()'s `abs.error` cover its miss? Each seed makes up a model
# and a question, which is solved at the default tolerance. It is compared with
# a much finer run and, for finite customers, with the simulation.
#   Rscript inst/bench/honesty.R [first seed] [last seed]
library(queuegrad)
options(cli.progress_show_after = Inf, width = 120, queuegrad.threads = 1)
ends <- as.integer(commandArgs(trailingOnly = TRUE))
seeds <- if (length(ends) == 2) ends[[1]]:ends[[2]] else 1:400

pick <- function(...) sample(list(...), 1)[[1]]

log_uniform <- function(low, high) exp(stats::runif(1, log(low), log(high)))

random_spec <- function(mean) {
  observed <- stats::rgamma(pick(3, 20, 200), 3)
  switch(sample(8, 1),
    rv_fixed(mean),
    rv_exp(rate = 1 / mean),
    rv_gamma(log_uniform(0.3, 30), mean = mean),
    rv_lnorm(mean = mean, cv = log_uniform(0.1, 2.5)),
    rv_weibull(log_uniform(0.6, 5), mean = mean),
    rv_unif(mean = mean, half_width = mean * pick(1, stats::runif(1, 0.1))),
    rv_hyperexp(mean = mean, cv = log_uniform(1.1, 4)),
    rv_empirical(observed * mean / mean(observed))
  )
}

random_question <- function() {
  is_steady <- stats::runif(1) < 0.25
  load <- if (is_steady) 1 - log_uniform(0.01, 0.8) else log_uniform(0.3, 1.6)
  unit <- log_uniform(0.01, 100)
  side <- function(mean) {
    replicate(pick(1, 1, 1, 1, 3), random_spec(mean), simplify = FALSE)
  }
  model <- gg1(side(unit / load), side(unit),
    no_show = pick(0, 0, 0.15), queued = pick(0, 0, 0, 2),
    late_start = pick(0, 0, 0, stats::runif(1, 0, 3) * unit)
  )
  wrt <- queue_parameters(model)$term
  wrt <- wrt[!is_steady | !grepl("[[]|late", wrt)]
  last <- round(log_uniform(2, 150))
  measure <- pick("wait", "wait", "sojourn", "service_level", "quantile")
  list(
    model = model, wrt = sample(c(wrt, "service.mean"), 1),
    order = 0:pick(1, 2, 3, 4, 4, 6, 8),
    customer = if (is_steady) Inf else pick(last, seq_len(last)),
    measure = measure, average = TRUE,
    threshold = if (measure == "service_level") pick(0, 0.7, 2.3) * unit,
    prob = if (measure == "quantile") pick(0.5, 0.9, 0.99)
  )
}

# NULL if the question is refused. A warning is noted in `warned`.
ask <- function(answer, question, ...) {
  warned <- ""
  note <- function(warning) {
    warned <<- paste0(warned, sub(".*_", "", class(warning)[[1]]))
    invokeRestart("muffleWarning")
  }
  rows <- tryCatch(
    withCallingHandlers(
      do.call(answer, utils::modifyList(question, list(...))),
      queuegrad_warning = note
    ),
    queuegrad_error_validity = function(error) NULL,
    queuegrad_error_limit = function(error) NULL
  )
  if (!is.null(rows)) cbind(rows, warned = warned)
}

simulated_z <- function(question, solved) {
  is_quick <- all(is.finite(question$customer))
  rows <- if (is_quick) {
    ask(queue_derivatives, question, order = 0:1, reps = 2e4, seed = 1)
  }
  if (is.null(rows) || rows$warned[[1]] != "") {
    return(NA)
  }
  noise <- rows$std.error + solved$abs.error[1:2]
  z <- (rows$estimate - solved$estimate[1:2]) / noise
  c(ifelse(rows$std.error > 0, z, NA), rep(NA, nrow(solved) - 2))
}

examine <- function(seed) {
  set.seed(seed)
  question <- random_question()
  time <- system.time(solved <- ask(queue_exact, question), gcFirst = FALSE)
  finer <- ask(queue_exact, question, tolerance = 1e-10)
  if (is.null(solved) || is.null(finer)) {
    return(NULL)
  }
  data.frame(
    seed, solved[c("order", "estimate", "abs.error", "warned")],
    seconds = time[["user.self"]],
    miss = abs(solved$estimate - finer$estimate), finer_error = finer$abs.error,
    z = simulated_z(question, solved)
  )
}

report <- function(seen) {
  models <- seen[seen$order == 0, ]
  cat(
    nrow(models), "of", length(seeds), "questions answered; with a kink",
    sum(grepl("kink", models$warned)), "; short of the tolerance",
    sum(grepl("precision", models$warned)), "\nCPU seconds:\n"
  )
  print(stats::quantile(models$seconds, c(0.5, 0.9, 0.99, 1)))
  seen <- seen[!is.na(seen$miss), ]
  is_met <- seen$abs.error <= 1e-6 * abs(seen$estimate) | seen$abs.error < 1e-12
  # Where rounding or the limits stop both runs, the finer one is no judge.
  is_judged <- seen$finer_error < seen$abs.error
  is_under <- is_judged & seen$miss > seen$abs.error
  print(digits = 3, row.names = FALSE, data.frame(
    order = sort(unique(seen$order)), values = as.vector(table(seen$order)),
    met = 100 * tapply(is_met, seen$order, mean),
    judged = tapply(is_judged, seen$order, sum),
    understated = tapply(is_under, seen$order, sum)
  ))
  z <- seen$z[is.finite(seen$z)]
  cat(sprintf(
    "Understated: %.2f%% of %d judged values.\n",
    100 * mean(is_under[is_judged]), sum(is_judged)
  ))
  cat(sprintf(
    "Simulation: %d values, %.1f%% within 1.96 errors, %d past 4.5.\n",
    length(z), 100 * mean(abs(z) < 1.96), sum(abs(z) > 4.5)
  ))
}

seen <- do.call(rbind, lapply(seeds, examine))
report(seen)
