# The likelihood ratio method. Its baselines are found as the multiples of a
# control variate.

method_score <- list(
  reader = "engine",
  covers = c(
    "any_queue", "finite", "mean", "step", "share", "quantile", "shared",
    "single", "attendance", "custom"
  ),
  run = function(request, term, order, settings) {
    step <- step_unit(request$model, term)
    pace <- own_pace(request$model, term, taylor_line(0, step, max(order)))
    series_run(request, term, order, "score",
      options = list(pace = taylor_coefficients(pace, max(order)) / step),
      controls = 1
    )
  },
  refusal = function(request, term, order) {
    if (moves_attendance(term) && moves_certainty(request$model, term)) {
      return(paste(
        "The parameter is zero, or a certainty, so there is no likelihood",
        "ratio."
      ))
    }
    for (spec in moved_specs(request$model, term)) {
      if (is_sharp(spec)) {
        return(paste0(
          "The parameter moves the support of ", a_spec(spec),
          ", so there is no likelihood ratio."
        ))
      }
    }
    table_refusal(request$model, term, order, likelihood_limit)
  },
  least_support = function(order) {
    score_support[pmin(order + 1, length(score_support))]
  }
)

# Whether the term moves a chance of 0 or 1, or a rate of zero.
moves_certainty <- function(model, term) {
  values <- c(model$no_show, 1 - model$no_show)
  if (moves_own(term, "balk")) values <- c(model$balk, 1 - model$balk)
  if (moves_rates(term)) {
    values <- period_rates(model$profile)[rate_slopes(model, term) != 0]
  }
  any(values == 0)
}

# The `support` needed at orders 0 to 4 and above. The ratio is a polynomial of
# that order in the inputs, so much of its mean lies in paths that a run has not
# met, even when its variance looks settled.
score_support <- c(0, 0, 40, 160, 1000)
