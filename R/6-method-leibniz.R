# The branch recursion, "leibniz", and its smoothed form, "spa".

refuse_past_limits <- function(request, term, order) {
  branch_refusal(request, list(term), order)
}

# A `run` function for the methods that take their pivots from choose_pivot().
branch_run <- function(method) {
  function(request, term, order, settings, ...) {
    top <- max(order)
    stages <- pivot_stages(request, list(term), top)
    options <- if (piles_up(request, stages, top)) list(thin = 1) else list()
    series_run(request, term, order, method,
      pivot = function(stage) choose_pivot(stage, top), stages = stages,
      options = options,
      work = function(customers) customers * branch_cost(request, method, top),
      ...
    )
  }
}

# A path of so many customers cannot hold enough branches to be slow.
most_kept_branches <- 200

# Whether branches could pile up, so that the engine should drop some at random.
# A service pivot starts no branch during a long wait, and a log's estimates
# must not be random.
piles_up <- function(request, stages, order) {
  horizon(request) > most_kept_branches && !is_window(request) &&
    request$reads != "log" &&
    choose_pivot(stages[[length(stages)]], order) == "arrival"
}

branch_cost <- function(request, method, order) {
  if (order < first_pivot_order(request)) {
    return(1)
  }
  is_general <- request$model$servers > 1 || any(request$model$no_show > 0)
  # Each of a branch's series is multiplied by each derivative of the density.
  cost <- if (method == "leibniz") max((order - 1)^3 / 2, 1) else 1
  # The general recursion has none of the one-server short cuts.
  slowing <- 4
  if (is_general) slowing * cost else cost
}

method_leibniz <- list(
  reader = "kinks",
  covers = c(
    "servers", "no_show", "queued", "late_start", "profile", "day_cv",
    "repeats", "finite", "steady", "log", "mean", "step", "quantile", "shared",
    "single", "opening"
  ),
  follows_paths = TRUE, samples_kinks = TRUE,
  run = branch_run("leibniz"),
  refusal = refuse_past_limits
)

method_spa <- list(
  reader = "kinks",
  covers = c(
    "no_show", "queued", "late_start", "profile", "day_cv", "repeats", "finite",
    "steady", "log", "mean", "quantile", "shared", "single", "opening"
  ),
  follows_paths = TRUE,
  run = branch_run("spa"),
  refusal = refuse_past_limits,
  caveat = function(request, term, order) {
    stages <- affected_stages(pivot_stages(request, list(term)))
    diverges <- vapply(
      stages, hazard_diverges, NA,
      order = order, is_alone = longest_path(request) == 2
    )
    if (any(diverges)) {
      warn_queuegrad("heavy_tail", c(
        "Method {.val spa} has infinite variance at order {order} in this model,
         so its standard errors cannot be trusted.",
        i = "Method {.val leibniz} has finite variance here."
      ))
    }
  }
)

# Smoothing divides by the chance that the queue empties, which can be near zero
# where the density is not. `is_alone` says that there is only one step.
hazard_diverges <- function(stage, order, is_alone) {
  pivot <- choose_pivot(stage, order)
  if (pivot == "none" || stage$extra) {
    return(FALSE)
  }
  if (side_density(stage[[pivot]]) == "flat") {
    never_fills <- is_alone && pivot == "arrival" &&
      spec_support(stage$service$spec)[[2]] <
        spec_support(stage$arrival$spec)[[2]]
    return(!never_fills)
  }
  # A table's hazard is infinite at the end that it runs into.
  spec <- stage[[pivot]]$spec
  corners <- spec_corners(spec)
  end <- spec_support(spec)[[if (pivot == "arrival") 2 else 1]]
  if (any(order >= (corners$exponent[corners$time == end] + 1) / 2 + 1)) {
    return(TRUE)
  }
  k <- zero_exponent(stage, "arrival")
  near_zero <- if (is_alone) k else min(k, 1)
  pivot == "service" &&
    order >= (zero_exponent(stage, "service") + 2 + near_zero) / 2
}
