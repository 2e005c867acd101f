# The levels of demand over which the chain mixes a day that has a `day_cv`.
#
# A level is the gamma quantile of a normal score, and the scores are a `step`
# apart. That is the trapezoidal rule. For a steep measure it needs no more
# levels than Gauss's rule does, and halving its step keeps those already
# solved.

# Levels are kept while their weight is so many `cutoffs`, which no score past
# the `furthest` is. A rare level counts for little, and so drops more of its
# own chances, up to the `coarsest`.
level_rule <- c(cutoffs = 1e3, furthest = 37, coarsest = 1e-7)

# Each level's `multiple` of the rates, its `share` of the days, and its
# `cutoff`.
chain_levels <- function(cv, step, cutoff) {
  if (cv == 0) {
    return(list(multiple = 1, share = 1, cutoff = cutoff))
  }
  least <- level_rule[["cutoffs"]] * cutoff
  # A high level also weighs more for its many people, and so reaches further.
  reach <- min(sqrt(-2 * log(least)) + 1, level_rule[["furthest"]])
  score <- step * seq(-floor(reach / step), floor(reach / step))
  multiple <- level_at(cv, score)
  share <- stats::dnorm(score)
  weight <- share * pmax(multiple, 1)
  kept <- weight >= least
  list(
    multiple = multiple[kept], share = share[kept] / sum(share[kept]),
    cutoff = pmin(cutoff / weight[kept], level_rule[["coarsest"]])
  )
}

level_at <- function(cv, score) {
  if (cv == 0) {
    return(1 + 0 * score)
  }
  # Each half of the law is found from its own tail, which keeps its digits.
  quantile <- function(is_lower) {
    stats::qgamma(stats::pnorm(-abs(score)), 1 / cv^2, 1 / cv^2,
      lower.tail = is_lower
    )
  }
  ifelse(score < 0, quantile(TRUE), quantile(FALSE))
}

largest_by_order <- function(values) {
  apply(abs(values), 1, max, 0, na.rm = TRUE)
}

# The error of the first of some mixtures, each of which has twice the step of
# the one before. Every halving at least squares the error, so the next change
# is smaller than the last by at least as much as that was. One reading's change
# may vanish by chance, so each order takes its largest.
mixture_error <- function(values) {
  if (length(values) < 3) {
    return(array(Inf, dim(values[[1]])))
  }
  last <- largest_by_order(values[[1]] - values[[2]])
  before <- largest_by_order(values[[2]] - values[[3]])
  array(last * pmin(last / pmax(before, nearly_zero), 1), dim(values[[1]]))
}

# What a mixture costs ---------------------------------------------------------

# The work is mostly in the busy days, at about this score.
busy_score <- 2

busy_level <- function(model) level_at(day_cv(model), busy_score)

# A mixture has about so many levels at the `least`, and so many more for each
# time that the width of the measure's fall fits into the cv.
level_counts <- c(least = 20, per_width = 25)

# The fall is as narrow as the relative error of the number who come while the
# desk remembers. With nobody leaving, that may be this share of the day.
remembered_day_share <- 1 / 8

count_levels <- function(model) {
  if (day_cv(model) == 0) {
    return(1)
  }
  profile <- model$profile
  memory <- max(spec_mean(model$service[[1]]), mean_patience(model))
  memory <- min(memory, remembered_day_share * day_length(profile))
  widths <- day_cv(model) * sqrt(max(period_rates(profile)) * memory)
  level_counts[["least"]] + level_counts[["per_width"]] * widths
}
