# Weak derivatives with coupled phantom queues.

method_weak <- list(
  reader = "engine",
  covers = c(
    "any_queue", "finite", "steady", "mean", "step", "share", "quantile",
    "shared", "single", "attendance"
  ),
  run = function(request, term, order, settings) {
    options <- weak_sampling(request, term, max(order))
    options$mix <- paced_mix(request, term, max(order))
    series_run(request, term, order, "weak",
      options = options,
      work = function(customers) weak_sizes$work * customers
    )
  },
  refusal = function(request, term, order) {
    is_gamma_scale <- vapply(moved_specs(request$model, term), function(spec) {
      has_property(spec, "has_phases") &&
        !spec_moves(spec, term$argument, "shape")
    }, NA)
    if (length(c(term$sides, term$own)) > 1) {
      "It covers a parameter of only one kind of time, chance or rate."
    } else if (!all(is_gamma_scale)) {
      paste(
        "It covers only the mean, rate and scale of exponential and gamma",
        "times, the chances of a no-show and of balking, and a day's rates."
      )
    } else if (order > weak_sizes$order) {
      paste0("The highest valid order is ", weak_sizes$order, ".")
    }
  }
)

# The engine moves a chance at an even pace. A user's parameter may not, and
# then this mix turns the engine's series into the parameter's.
paced_mix <- function(request, term, order) {
  if (order == 0 || !is_function_term(term) || !moves_attendance(term)) {
    return(NULL)
  }
  step <- step_unit(request$model, term)
  pace <- own_pace(request$model, term, taylor_line(0, step, order)) / step
  series_mix(request, term, order, step, 0, composition_matrix(pace))
}

# The engine changes up to `order` customers at once, and a customer is about so
# much `work`. A path has about so many `phantoms`. A long one has a group of
# them for every few `reaches` of a change, up to the `most_groups`.
weak_sizes <- list(
  order = 3, work = 4, phantoms = 32, reaches = 4, most_groups = 64
)

# How many `groups` of phantoms share a path, and the `locality` of the
# customers whose times each one changes. Changes interact only within about the
# length of a busy period.
weak_sampling <- function(request, term, order) {
  model <- request$model
  moved <- horizon(request) + request$skip - 1
  if (!is.na(term$index)) {
    # Those already waiting have customer 1's service.
    moved <- if (term$index == 1) 1 + model$queued else 1
  }
  times <- relaxation(model)
  reach <- 2 * model$servers + times$mixing / 2
  stretches <- 0
  if (isTRUE(times$drift > 0)) {
    stretches <- moved / (weak_sizes$reaches * reach)
  }
  groups <- max(
    weak_sizes$phantoms / 2^order, min(stretches, weak_sizes$most_groups)
  )
  list(
    groups = max(1, min(moved, groups)),
    locality = if (stretches > 1) 1 / reach else 0
  )
}
