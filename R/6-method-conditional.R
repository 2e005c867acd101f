# The conditional estimator, for a parameter of one customer's time.

method_conditional <- list(
  reader = "kinks",
  covers = c(
    "no_show", "queued", "late_start", "finite", "mean", "step", "single"
  ),
  follows_paths = TRUE,
  run = function(request, term, order, settings) {
    pivot <- conditional_pivot(request, term, max(order))
    if (pivot == "none") {
      return(branch_run("leibniz")(request, term, order))
    }
    options <- list()
    if (pivot == "service" && horizon(request) > longest_unthinned_path) {
      options$reach <- service_reach(request, term, max(order))
    }
    series_run(request, term, order, "conditional",
      pivot = function(stage) if (stage$affected) pivot else "none",
      options = options,
      work = function(customers) {
        customers / 2 + length(request$customer) * max(order)
      }
    )
  },
  refusal = function(request, term, order) {
    moves_queued <- request$model$queued > 0 && term$side == "service"
    if (moves_queued && term$index == 1) {
      "The parameter also moves the people who are already waiting."
    } else if (order >= first_pivot_order(request)) {
      conditional_refusal(request, term, order)
    }
  }
)

moved_spec <- function(request, term, side = term$side) {
  spec_at(request$model, side, term$index)
}

# Whether the moved time can be the pivot at every order. A change of scale or
# shape leaves a time of zero unmoved, so its density need not be smooth at
# zero, and the other times may have any law.
integrates_out <- function(request, term) {
  spec <- moved_spec(request, term)
  !is_sharp(spec) && length(spec_corners(spec, term$argument)$time) == 0
}

# Below this order the estimates are the pathwise ones. An exponential time is
# integrated out of those too.
first_conditional_order <- function(request, term) {
  is_exponential <- has_property(moved_spec(request, term), "is_memoryless") &&
    !is_narrow(request, term)
  if (is_exponential) 1 else first_pivot_order(request)
}

# The highest order for which one of the moved customer's times can be the
# pivot.
conditional_limit <- function(side, request, term) {
  if (side == term$side && integrates_out(request, term)) {
    is_table <- is_tabulated(moved_spec(request, term))
    return(if (is_table) highest_table_pivot else Inf)
  }
  free <- first_pivot_order(request) - 1
  is_absent <- no_show_at(request$model, term$index) > 0
  if (is_absent && side == "service" && term$side == "arrival") {
    return(free)
  }
  # Idle time can put the kink at any value of the pivot, including zero, where
  # its density is least smooth.
  spec <- moved_spec(request, term, side)
  by_zero <- Inf
  if (family_of(spec)$density == "power" && spec_support(spec)[[1]] == 0) {
    exponent <- family_of(spec)$exponent(spec_law(spec))
    by_zero <- free + largest_below(exponent + 1 / 2)
  }
  # The limits of the branch recursion apply too. Within them, there is no
  # chance that the kink falls exactly where the pivot's density is not smooth.
  stages <- pivot_stages(request, list(term))
  first <- unfolded_numbers(request, list(term), term$index)
  moved <- Filter(function(stage) stage$first == first, stages)
  min(by_zero, highest_order(stages), highest_order(moved, side))
}

conditional_refusal <- function(request, term, order) {
  if (conditional_limit(term$side, request, term) >= order) {
    return(NULL)
  }
  highest <- max(vapply(sides, conditional_limit, 1, request, term))
  if (order > highest) {
    paste0(
      "The highest valid order is ", highest, ": the parameter moves ",
      a_spec(moved_spec(request, term)), ", and no density is smooth enough."
    )
  }
}

# Below these shares of the other time's standard deviation, the moved time is
# the noisier `pivot`, and this `method` noisier than the branch recursion.
narrow_shares <- c(pivot = 1 / 3, method = 0.42)

is_narrow <- function(request, term, share = narrow_shares[["pivot"]]) {
  variance <- function(side) spec_variance(moved_spec(request, term, side))
  variance(term$side) <= share^2 * variance(other_side(term$side))
}

# The moved time is the better pivot, unless it is so narrow that few paths
# bring the kink within its range.
conditional_pivot <- function(request, term, order) {
  if (order < first_conditional_order(request, term)) {
    return("none")
  }
  choices <- c(term$side, other_side(term$side))
  if (is_narrow(request, term)) {
    choices <- rev(choices)
  }
  Find(function(side) conditional_limit(side, request, term) >= order, choices)
}

# On a longer path than this, the engine drops some boundary terms at random to
# save work.
longest_unthinned_path <- 64

# The service time beyond which it may do so. Higher orders weigh the tail more.
service_reach <- function(request, term, order) {
  spec <- moved_spec(request, term, "service")
  spec_upper_quantile(spec, 10^-(order + 2)) / time_unit(request$model)
}

# Whether this method is the first choice, where it applies. An order that needs
# no pivot uses it only to share a run with a higher order.
conditioning_wins <- function(request, term, order) {
  first <- first_conditional_order(request, term)
  if (order < first) {
    order <- max(request$order)
  }
  if (order < first) {
    return(FALSE)
  }
  # A service time that varies little has a density with large derivatives. The
  # branch recursion avoids them if it can pivot on the gaps.
  term$side == "arrival" ||
    !is_narrow(request, term, narrow_shares[["method"]]) ||
    conditional_limit("arrival", request, term) >= order ||
    highest_order(pivot_stages(request, list(term)), "arrival") < order
}
