# Fits a distribution to gaps or service times.

# Choosing and estimating ------------------------------------------------------

# A fitted side is a list of:
#   spec        with its sampling error, as with_sampling() attaches it
#   chosen      "likelihood", "named", "given" (as a spec) or "constant"
#   candidates  each family's `loglik` and `BIC`, best first
#   is_close    FALSE if the times plainly do not follow the family
#   step        the grid that they were rounded to, or 0
#   times       at most a few thousand of their quantiles, for plots

candidate_columns <- c("family", "loglik", "BIC")

# Times that differ by less than this share of their size are the same. A
# difference of two dates, each in seconds since 1970, is no more precise.
time_precision <- 1e-7

fit_choices <- function() c("auto", names(families()))

likelihood_families <- function() {
  names(Filter(function(family) !is.null(family$log_survival), families()))
}

# Whether a family has an argument for its spread, beside the one for its size.
has_spread <- function(family) length(families()[[family]]$forms[[1]]) > 1

# Fits one side to its times. `choice` is one of fit_choices(), or a spec, and
# `name` is the argument that gave it.
fit_side <- function(x, choice, name, is_difference) {
  side <- list(
    chosen = "named", is_close = TRUE, step = 0, size = length(x),
    times = thin_times(x)
  )
  if (!is.character(choice)) {
    return(utils::modifyList(side, list(spec = choice, chosen = "given")))
  }
  check_fittable(x, name)
  are_equal <- diff(range(x)) <= time_precision * mean(x)
  if (are_equal && choice == "auto") {
    choice <- "fixed"
    side$chosen <- "constant"
  }
  if (are_equal && has_spread(choice)) {
    stop_argument(
      name, "a family that needs no spread", choice,
      "The times are all the same, so use \"fixed\"."
    )
  }
  if (choice %in% c("auto", likelihood_families())) {
    fitted <- fit_by_likelihood(x, choice, is_difference)
  } else {
    fitted <- list(spec = fit_by_moments(x, choice))
  }
  utils::modifyList(side, fitted)
}

check_fittable <- function(x, name) {
  what <- if (name == "arrival") "interarrival times" else "service times"
  if (length(x) < 2 || !any(x > 0)) {
    stop_queuegrad("log", c(
      if (length(x) < 2) {
        paste0("A fit needs at least two ", what, ", not ", length(x), ".")
      } else {
        "The {what} are all zero, so there is nothing to fit."
      },
      i = "If you know their distribution, give it as {.arg {name}}, as in
           {.code {name} = rv_exp(mean = 5)}."
    ))
  }
}

# A fit keeps this many times: a hundred for each bar of its histogram.
most_kept_times <- 4000

thin_times <- function(x) {
  if (length(x) <= most_kept_times) {
    return(x)
  }
  sort(x)[stats::ppoints(most_kept_times) * length(x) + 1]
}

# Sheppard's correction fails for times that hardly span a tick, where it could
# leave no variance. So it must leave this share.
least_variance_share <- 0.1

# An estimate is its `moments` and their `influence`: a row for each time, with
# what it adds to the error of each. `rounding` is the variance that rounding
# has added.
sample_moments <- function(x, rounding = 0) {
  mean <- mean(x)
  excess <- x - mean
  variance <- mean(excess^2)
  cv <- sqrt(max(variance - rounding, least_variance_share * variance)) / mean
  spread <- if (cv > 0) (excess^2 - variance) / (2 * cv * mean^2) else 0
  list(
    moments = c(mean = mean, cv = cv),
    influence = cbind(mean = excess, cv = spread - cv * excess / mean)
  )
}

estimated_spec <- function(spec, estimate) {
  size <- nrow(estimate$influence)
  with_sampling(spec, crossprod(estimate$influence) / size / (size - 1), size)
}

fit_by_moments <- function(x, family) {
  estimate <- sample_moments(x)
  moments <- estimate$moments
  spec <- families()[[family]]$from_times(x, moments[["mean"]], moments[["cv"]])
  if (is_constant(spec)) {
    estimate$influence <- estimate$influence[, "mean", drop = FALSE]
  }
  estimated_spec(spec, estimate)
}

# A family is rejected only if Kolmogorov's distance is both significant and
# large enough to matter. Over the root of the size, the first is Lilliefors's
# 1% point for the exponential, rounded up. The second is a point of
# probability.
significant_distance <- 1.3
material_distance <- 0.01

fit_by_likelihood <- function(x, choice, is_difference) {
  cells <- tabulate_times(x, is_difference)
  # Each rounding adds a uniform error, with a variance of step^2 / 12.
  roundings <- if (is_difference) 2 else 1
  sample <- sample_moments(x, roundings * cells$step^2 / 12)
  names <- if (choice == "auto") likelihood_families() else choice
  fits <- lapply(names, maximise_likelihood, cells, sample$moments)
  candidates <- rank_fits(fits, length(x))
  best <- fits[[candidates$fit[[1]]]]
  distance <- cell_distance(cells, best$family, best$moments)
  allowed <- max(significant_distance / sqrt(length(x)), material_distance)
  is_close <- distance < allowed
  estimate <- blend_estimates(best, sample, cells, is_close)
  spec <- new_rv(best$family, as.list(estimate$moments))
  list(
    spec = estimated_spec(spec, estimate),
    chosen = if (choice == "auto") "likelihood" else "named",
    is_close = is_close, step = cells$step,
    candidates = candidates[candidate_columns]
  )
}

rank_fits <- function(fits, size) {
  loglik <- vapply(fits, `[[`, numeric(1), "loglik")
  parameters <- lengths(lapply(fits, `[[`, "moments"))
  rows <- tibble::tibble(
    family = vapply(fits, `[[`, "", "family"), loglik,
    BIC = log(size) * parameters - 2 * loglik, fit = seq_along(fits)
  )
  rows[order(rows$BIC), ]
}

# The search's bounds. They are far beyond any real queue's times, and keep each
# family's shape and each logarithm finite.
least_fitted_cv <- 1e-4
most_fitted <- c(mean = Inf, cv = 100, balk = 0.99)

least_cv <- function(family) families()[[family]]$least_cv %||% least_fitted_cv

# The search starts at least this far inside a bound, on the log scale, since
# the likelihood can be flat on one. A cv that ends within the factor is on it.
start_margin <- 0.05
on_bound_factor <- 1.01

# The search is over the logs of the moments. If `start` has a `balk`, that is
# the chance of a zero whatever the law.
maximise_likelihood <- function(family, cells, start) {
  free <- names(start)
  if (!has_spread(family)) {
    free <- setdiff(free, "cv")
  }
  is_balk <- free == "balk"
  logliks <- function(at) {
    chances <- cell_chances(cells, family, exp(at[!is_balk]))
    if (any(is_balk)) {
      balk <- exp(at[[which(is_balk)]])
      chances <- (1 - balk) * chances + ifelse(cells$is_zero, balk, 0)
    }
    log(chances)
  }
  loss <- function(at) -sum(cells$count * logliks(at)) / sum(cells$count)
  lower <- c(mean = -Inf, cv = log(least_cv(family)), balk = -Inf)[free]
  found <- stats::nlminb(
    pmax(log(start[free]), lower + start_margin), loss,
    lower = lower, upper = log(most_fitted[free])
  )
  list(
    family = family, moments = exp(found$par), logliks = logliks, loss = loss,
    loglik = -found$objective * sum(cells$count)
  )
}

# The step of the differences in the logs of the moments, as optimHess() has it.
likelihood_step <- 1e-3

# A maximum is flat if in some direction each time gives less information than
# the first of these, and all of them together less than the second: a standard
# error of over 3 in a logarithm.
flat_information_each <- 1e-3
flat_information_total <- 0.1

# Each time's influence on the estimates, for the sandwich covariance, which
# holds even if the family is wrong. NULL if the maximum is flat or on a bound.
likelihood_influence <- function(fit, cells) {
  cv <- fit$moments["cv"]
  if (isTRUE(cv < on_bound_factor * least_cv(fit$family))) {
    return(NULL)
  }
  at <- log(fit$moments)
  step <- rep(likelihood_step, length(at))
  # A narrow law's likelihood is as narrow in its mean.
  step[names(at) == "mean"] <- likelihood_step * min(cv, 1, na.rm = TRUE)
  curvature <- stats::optimHess(at, fit$loss, control = list(ndeps = step))
  flat <- min(flat_information_each, flat_information_total / sum(cells$count))
  if (min(eigen(curvature)$values) <= flat) {
    return(NULL)
  }
  scores <- vapply(seq_along(at), function(k) {
    nudge <- replace(numeric(length(at)), k, step[[k]])
    (fit$logliks(at + nudge) - fit$logliks(at - nudge)) / (2 * step[[k]])
  }, numeric(length(cells$count)))
  by_cell <- scores %*% solve(curvature, diag(fit$moments, length(at)))
  by_cell[cells$cell, , drop = FALSE]
}

# Rounding to this share of their mean biases the mean of exponential times by a
# quarter of a percent, and the bias grows as its square.
coarse_step_share <- 0.25

# Waits depend above all on the mean and the cv, and the likelihood of a wrong
# family can miss both. So the mean is the sample's, unless coarse rounding has
# biased that, and so is the cv when the family does not fit.
blend_estimates <- function(fit, sample, cells, is_close) {
  free <- names(fit$moments)
  estimate <- list(
    moments = sample$moments[free],
    influence = sample$influence[, free, drop = FALSE]
  )
  is_cv <- free == "cv"
  influence <- if (is_close) likelihood_influence(fit, cells) else NULL
  if (!is.null(influence)) {
    is_coarse <- !cells$is_difference &&
      cells$step > coarse_step_share * sample$moments[["mean"]]
    taken <- is_cv | is_coarse
    estimate$moments[taken] <- fit$moments[taken]
    estimate$influence[, taken] <- influence[, taken]
  }
  estimate$moments[is_cv] <- pmax(estimate$moments[is_cv], least_cv(fit$family))
  estimate
}

# Rounded times ----------------------------------------------------------------

# Times as counts in cells. A rounded time says only which cell it fell in, so
# ties and zeros need no special case, and a million times cost as much to fit
# as a thousand.

# The rounding is read from this many times, which is quick and leaves no doubt.
rounding_sample_size <- 1e4

# In a few times, the closest two may be several steps apart. Up to this many
# are tried, which reaches from an hour down to five minutes.
most_steps_apart <- 12

# A time within this share of a step from a multiple of it lies on the grid. The
# step is itself inexact, and its error grows with the multiple.
tick_precision <- 1e-3

# The grid that the times lie on, or 0 if they seem not to be rounded.
find_rounding <- function(x) {
  values <- sort(unique(c(0, utils::head(unname(x), rounding_sample_size))))
  distances <- diff(values)
  distances <- distances[distances > time_precision * max(values)]
  if (length(distances) == 0) {
    return(0)
  }
  for (step in min(distances) / seq_len(most_steps_apart)) {
    multiple <- values / step
    if (max(abs(multiple - round(multiple))) < tick_precision) {
      return(step)
    }
  }
  0
}

# Cells are even on the log scale, with this many to a standard deviation. That
# adds about a part in 7,500 to the variance.
cells_per_sd <- 25

# Cells keep this width when the times are all the same, and their ends are
# taken as whole numbers to within it.
cell_precision <- 1e-9

# The second rounding of a difference is stood for by this many even shifts. It
# is left out if the step is under this share of the times' spread, where it
# adds under a part in 1,000 to their variance.
shift_count <- 8
least_blurred_step_share <- 0.1

# The cells' `lower` and `upper` ends and `count`, in order, and the `cell` of
# each time. A difference of two rounded times is blurred by both, which is as
# if its cell were moved by one of the `shifts` at random.
tabulate_times <- function(x, is_difference) {
  step <- find_rounding(x)
  units <- if (step > 0) round(x / step) else x
  logs <- log(units[units > 0])
  width <- max(stats::sd(logs) / cells_per_sd, cell_precision, na.rm = TRUE)
  index <- floor(log(units) / width)
  used <- sort(unique(index))
  ends <- exp(width * cbind(used, used + 1))
  if (any(units == 0)) {
    # Zeros have the first cell, which ends before the next time.
    ends[1, 2] <- if (step > 0) 1 else exp(min(logs)) / 2
  }
  if (step > 0) {
    # A cell reaches half a step beyond the whole numbers that it holds.
    ends <- step * (ceiling(ends - cell_precision) - 1 / 2)
  }
  shifts <- 0
  if (is_difference && step > least_blurred_step_share * stats::sd(x)) {
    places <- seq_len(shift_count)
    shifts <- step * (places - mean(places)) / shift_count
  }
  cell <- match(index, used)
  list(
    lower = ends[, 1], upper = ends[, 2], count = tabulate(cell), cell = cell,
    step = step, is_difference = is_difference, shifts = shifts
  )
}

# The chance of each cell under the family with these `moments`: a named mean,
# and a cv if it has a shape.
cell_chances <- function(cells, family, moments) {
  law <- families()[[family]]$standard(as.list(moments))
  beyond <- function(ends) {
    z <- pmax(outer(ends, cells$shifts, "+"), 0) / law$scale
    families()[[family]]$log_survival(z, law$shape)
  }
  lower <- beyond(cells$lower)
  chances <- exp(lower) * -expm1(beyond(cells$upper) - lower)
  off_zero(rowMeans(chances))
}

# Kolmogorov's distance between the law and the times.
cell_distance <- function(cells, family, moments) {
  below <- function(ends) {
    cells$lower <- rep(-cells$step, length(ends))
    cells$upper <- ends
    cell_chances(cells, family, moments)
  }
  seen <- cumsum(cells$count) / sum(cells$count)
  before <- c(0, seen[-length(seen)])
  max(abs(c(seen - below(cells$upper), before - below(cells$lower))))
}
