# The radial estimator, for a scale that all of one side's times share.

method_radial <- list(
  covers = c(
    "servers", "no_show", "queued", "late_start", "profile", "finite", "steady",
    "mean", "shared"
  ),
  run = function(request, term, order, settings) {
    spec <- moved_specs(request$model, term)[[1]]
    scale <- spec_law(spec, along(term$argument), 2)$scale
    is_curved <- taylor_coefficients(scale, 2)[[3]] != 0
    series_run(request, term, order, "radial",
      pivot = function(stage) {
        is_moved <- max(order) == 2 && length(stage[[term$side]]$terms) > 0
        if (is_moved) term$side else "none"
      },
      options = list(follows_real = if (min(order) < 2 || is_curved) 1),
      work = function(customers) 2 * customers
    )
  },
  refusal = function(request, term, order) {
    model <- request$model
    if (model$servers == 1 && !is_day(model)) {
      "It is for several servers, or a day."
    } else if (!scales_whole_side(model, term)) {
      paste(
        "It needs the mean, rate or scale of gamma, exponential, lognormal or",
        "Weibull times that every customer shares."
      )
    } else if (order > 2) {
      "The highest valid order is 2."
    }
  }
)

scales_whole_side <- function(model, term) {
  specs <- moved_specs(model, term)
  length(specs) > 0 && is_uniform_list(specs) &&
    !is.null(family_of(specs[[1]])$sum_spread) &&
    !spec_moves(specs[[1]], term$argument, "shape")
}
