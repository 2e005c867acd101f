# The likelihood ratio method. Its baselines are found as the multiples of a
# control variate.

method_score <- list(
  reader = "engine",
  covers = c(
    "any_queue", "finite", "mean", "step", "share", "quantile", "shared",
    "single", "attendance"
  ),
  run = function(request, term, order, settings) {
    series_run(request, term, order, "score", controls = 1)
  },
  refusal = function(request, term, order) {
    if (moves_attendance(term) && min(term_room(request$model, term)) == 0) {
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

# The `support` needed at orders 0 to 4 and above. The ratio is a polynomial of
# that order in the inputs, so much of its mean lies in paths that a run has not
# met, even when its variance looks settled.
score_support <- c(0, 0, 40, 160, 1000)
