# Weak derivatives with coupled phantom queues.

method_weak <- list(
  reader = "engine",
  covers = c(
    "any_queue", "finite", "steady", "mean", "step", "share", "quantile",
    "shared", "single", "attendance"
  ),
  run = function(request, term, order, settings) {
    series_run(request, term, order, "weak",
      options = weak_sampling(request, term, max(order)),
      work = function(customers) 4 * customers
    )
  },
  refusal = function(request, term, order) {
    is_gamma_scale <- vapply(moved_specs(request$model, term), function(spec) {
      has_property(spec, "has_phases") &&
        !spec_moves(spec, term$argument, "shape")
    }, NA)
    if (!all(is_gamma_scale)) {
      paste(
        "It covers only the mean, rate and scale of exponential and gamma",
        "times, the chances of a no-show and of balking, and a day's rates."
      )
    } else if (order > 3) {
      "The highest valid order is 3."
    }
  }
)

# How many `groups` of phantoms share a path, and the `locality` of the
# customers whose times each one changes. Changes interact only within about the
# length of a busy period.
weak_sampling <- function(request, term, order) {
  model <- request$model
  moved <- horizon(request) + request$skip - 1
  if (!is.na(term$index)) {
    moved <- 1 + (term$index == 1) * model$queued
  }
  times <- relaxation(model)
  reach <- 2 * model$servers + times$mixing / 2
  stretches <- if (isTRUE(times$drift > 0)) moved / (4 * reach) else 0
  list(
    groups = max(1, min(moved, max(32 / 2^order, min(stretches, 64)))),
    locality = if (stretches > 1) 1 / reach else 0
  )
}
