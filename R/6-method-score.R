# The likelihood ratio method, whose baselines are a control variate's
# multiples.

method_score <- list(
  run = function(request, term, order, settings) {
    c(series_run(request, term, order, "score"), controls = 1)
  },
  refusal = function(request, term, order) {
    for (spec in moved_specs(request$model, term)) {
      if (family_of(spec)$density %in% c("none", "jumps")) {
        return(paste0(
          "The parameter moves the support of a ", format(spec),
          ", so there is no likelihood ratio."
        ))
      }
    }
  },
  # The ratio is a polynomial of that order in the inputs, so much of its mean
  # lies in paths that a run has not met, even when its variance looks settled.
  least_support = function(order) c(0, 0, 40, 160, 1000)[pmin(order, 4) + 1]
)
