# A stage is a run of customers whom the model and the terms treat alike. It has
# its `first` customer and, for each side, the `spec`, the positions of the
# `terms` that move it, and their `arguments`. From the first customer who is
# moved, a stage is `affected`, and its steps need a pivot. It also has its
# chance of a `no_show`.

# `steps` is the number of customers whose times affect a wait of interest.
split_stages <- function(model, terms, steps) {
  index <- vapply(terms, `[[`, numeric(1), "index")
  listed <- max(lengths(model[c(sides, "no_show")]))
  firsts <- c(seq_len(listed), index, index + 1)
  firsts <- unique(firsts[which(firsts <= max(steps, 1))])
  firsts <- sort.int(firsts, method = "quick")
  first_affected <- min(vapply(terms, first_moved, numeric(1)))
  locate <- side_locator(model, terms)
  lapply(firsts, function(first) {
    list(
      first = first,
      affected = first >= first_affected && first <= steps,
      arrival = locate("arrival", first),
      service = locate("service", first),
      no_show = no_show_at(model, first)
    )
  })
}

# A function that gives one side of one customer's stage.
side_locator <- function(model, terms) {
  index <- vapply(terms, `[[`, numeric(1), "index")
  term_side <- vapply(terms, `[[`, character(1), "side")
  arguments <- term_arguments(terms)
  function(side, customer) {
    moving <- which(term_side == side & (is.na(index) | index == customer))
    list(
      spec = spec_at(model, side, customer),
      terms = moving, arguments = arguments[moving]
    )
  }
}

# In steady state one stage stands for all, so any number of steps will do.
request_stages <- function(request, terms) {
  steps <- if (is_day(request$model)) Inf else max(request$customer) - 1
  split_stages(request$model, terms, steps)
}

affected_stages <- function(stages) {
  Filter(function(stage) stage$affected, stages)
}

other_side <- function(side) setdiff(sides, side)

side_density <- function(side) family_of(side$spec)$density

side_moves <- function(side, part) spec_moves(side$spec, side$arguments, part)

# Times with no density on either side can leave a queue just empty.
can_tie <- function(stage) {
  side_density(stage$arrival) == "none" && side_density(stage$service) == "none"
}
