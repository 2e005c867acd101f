# Weak derivatives with coupled phantom queues.

method_weak <- list(
  run = function(request, term, order, settings) {
    series_run(request, term, order, "weak", work = function(n) 4 * n)
  },
  refusal = function(request, term, order) {
    is_gamma_scale <- vapply(moved_specs(request$model, term), function(spec) {
      spec$family %in% c("exp", "gamma") &&
        !spec_moves(spec, term$argument, "shape")
    }, NA)
    if (!all(is_gamma_scale)) {
      "It covers only the mean, rate and scale of exponential and gamma times."
    } else if (order > 3) {
      "The highest valid order is 3."
    }
  }
)
