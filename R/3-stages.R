# A model as the engine and the solver see it: runs of like customers.

# A stage is a run of customers whom the model and the terms treat alike. It has
# its `first` customer and, for each side, the `spec`, the positions of the
# `terms` that move it, and their `arguments`. From the first customer who is
# moved, a stage is `affected`, and its steps need a pivot. It also has its
# chance of a `no_show`.

# `steps` is the number of customers whose times affect a wait of interest.
split_stages <- function(model, terms, steps) {
  index <- vapply(terms, `[[`, numeric(1), "index")
  firsts <- c(seq_len(count_listed(model)), index, index + 1)
  firsts <- unique(firsts[which(firsts <= max(steps, 1))])
  if (is.unsorted(firsts)) firsts <- sort(firsts)
  first_affected <- min(vapply(terms, first_moved, numeric(1)))
  locate <- side_locator(model, terms)
  lapply(firsts, function(first) {
    stage <- list(
      first = first, affected = first >= first_affected && first <= steps,
      no_show = no_show_at(model, first)
    )
    c(stage, lapply(rlang::set_names(timed_sides(model)), locate, first))
  })
}

# A function that gives one side of one customer's stage.
side_locator <- function(model, terms) {
  index <- vapply(terms, `[[`, numeric(1), "index")
  term_side <- vapply(terms, `[[`, character(1), "side")
  is_linked <- vapply(terms, is_function_term, NA)
  arguments <- term_arguments(terms)
  function(side, customer) {
    spec <- spec_at(model, side, customer)
    is_named <- term_side == side & (is.na(index) | index == customer)
    has_link <- arguments %in% names(spec$links)
    moving <- which(ifelse(is_linked, has_link, is_named))
    located <- list(spec = spec, terms = moving, arguments = arguments[moving])
    if (any(is_linked)) {
      located[c("name", "place")] <-
        list(side, min(customer, length(model[[side]])))
    }
    located
  }
}

# In steady state one stage stands for all, so any number of steps will do.
request_stages <- function(request, terms) {
  if (is_custom_model(request$model)) {
    return(input_stages(request$model, terms))
  }
  steps <- if (is_day(request$model)) Inf else max(request$customer) - 1
  # A user's function sees the last customer's service too.
  split_stages(request$model, terms, steps + is_custom(request))
}

# Whether the measure is a function that the user wrote.
is_custom <- function(request) !is.null(request[["custom"]])

# The engine draws the inputs of a user's model one after another, as if they
# were the services of customers who all come at once.
input_stages <- function(model, terms) {
  locate <- side_locator(model, terms)
  index <- vapply(terms, `[[`, numeric(1), "index")
  no_gap <- still_side(rv_fixed(0))
  stages <- Map(function(side, draws, before) {
    own <- index[vapply(terms, moves_side, NA, side)]
    firsts <- sort(unique(c(seq_along(model[[side]]), own, own + 1)))
    lapply(firsts[firsts <= draws], function(first) {
      list(
        first = before + first, affected = TRUE, no_show = 0, input = side,
        arrival = no_gap, service = locate(side, first)
      )
    })
  }, timed_sides(model), model$draws, cumsum(model$draws) - model$draws)
  unlist(unname(stages), recursive = FALSE)
}

stage_sides <- function(stage) Filter(length, stage[c(sides, "patience")])

affected_stages <- function(stages) {
  Filter(function(stage) stage$affected, stages)
}

other_side <- function(side) setdiff(sides, side)

side_density <- function(side) family_of(side$spec)$density

side_moves <- function(side, part) spec_moves(side$spec, side$arguments, part)

# The slopes of a side's arguments, given those of the terms.
side_slopes <- function(side, direction) {
  slopes <- direction[side$terms]
  arguments <- rlang::set_names(unique(side$arguments[slopes != 0]))
  vapply(arguments, function(name) sum(slopes[side$arguments == name]), 1)
}

# Times this close count as equal. It is a share of a typical time: far above
# rounding error, and far below any real effect.
tie_tolerance <- 1e-11

# Times with no density on either side can leave a queue just empty.
can_tie <- function(stage) {
  side_density(stage$arrival) == "none" && side_density(stage$service) == "none"
}

# Customers who stand for other features ---------------------------------------

# The queue as the engine sees it, which knows only customers. A late start is
# one for each server, who holds it until then, and the people already waiting
# follow. All of these are there at time 0. They are `extra`: never read, and
# never absent.

# Duties need the opening, since the engine's clock starts from it.
has_opening <- function(model, terms) {
  model$late_start > 0 || has_duties(model) ||
    any(vapply(terms, moves_own, NA, "late_start"))
}

# The servers that the engine keeps track of.
server_slots <- function(request) request$capacity %||% request$model$servers

count_openers <- function(request, terms) {
  # The engine records a day from its opening.
  is_recorded_day <- request$reads == "record" && is_day(request$model)
  is_opened <- is_recorded_day || has_opening(request$model, terms)
  if (is_opened) server_slots(request) else 0
}

count_leading <- function(request, terms) {
  count_openers(request, terms) + request$model$queued
}

# The engine's numbers for the model's own customers.
unfolded_numbers <- function(request, terms, customer) {
  is_probe <- customer > (request$closes_after %||% Inf)
  holders <- ifelse(is_probe, request$model$servers - 1, 0)
  customer + count_leading(request, terms) + holders
}

# The length of a path, which for a day is its expected length.
horizon <- function(request) {
  model <- request$model
  last <- max(request$customer)
  if (is_day(model)) last <- day_arrivals(model) * (1 + warmup_days(request))
  count_leading(request, list()) + last
}

# The days that are run before the one that is read.
warmup_days <- function(request) {
  if (repeats(request$model)) request$warmup_days %||% 1 else 0
}

day_arrivals <- function(model) ceiling(sum(period_counts(model$profile)))

# The most customers that a path can have. Even a quiet day has no limit.
longest_path <- function(request) {
  if (is_day(request$model)) Inf else horizon(request)
}

unfolded_stages <- function(request, terms) {
  model <- request$model
  numbered <- request_stages(request, terms)
  # With gaps merged, a moved gap can reach back to any earlier service.
  reaches_back <- any(model$no_show > 0)
  # A wait can then be a fixed time less some gaps, with no service between.
  skips_service <- has_opening(model, terms) &&
    (reaches_back || model$servers > 1)
  # The slope of the chance that someone comes.
  speed <- if (any(vapply(terms, moves_own, NA, "no_show"))) -1 else 0
  stages <- lapply(numbered, function(stage) {
    stage$first <- unfolded_numbers(request, terms, stage$first)
    stage$affected <- stage$affected ||
      (reaches_back && longest_path(request) > 1)
    c(stage,
      speed = speed, extra = FALSE, can_tie = can_tie(stage) ||
        (skips_service && side_density(stage$arrival) == "none")
    )
  })
  stages <- c(extra_stages(request, terms, numbered[[1]]), stages)
  firsts <- vapply(stages, `[[`, numeric(1), "first")
  if (is.unsorted(firsts)) stages[order(firsts)] else stages
}

# A service of so many typical times holds its server for good.
endless_service <- 1e12

# `own` is customer 1's stage.
extra_stages <- function(request, terms, own) {
  model <- request$model
  fixed <- function(value) still_side(rv_fixed(value))
  stages <- list()
  add <- function(first, service) {
    stages[[length(stages) + 1]] <<- list(
      first = first, affected = TRUE, arrival = fixed(0), service = service,
      patience = own$patience, no_show = 0, speed = 0, extra = TRUE,
      can_tie = side_density(service) == "none"
    )
  }
  openers <- count_openers(request, terms)
  if (openers > 0) {
    add(1, opening_side(model, terms))
  }
  if (model$queued > 0) {
    add(openers + 1, own$service)
  }
  if (!is.null(request$closes_after)) {
    last <- unfolded_numbers(request, terms, request$closes_after)
    add(last + 1, fixed(endless_service * typical_time(model)))
  }
  stages
}

still_side <- function(spec) {
  list(spec = spec, terms = integer(), arguments = character())
}

# The late start, as the service of those who hold the servers until then.
opening_side <- function(model, terms) {
  side <- still_side(rv_fixed(model$late_start))
  side$terms <- which(vapply(terms, moves_own, NA, "late_start"))
  side$arguments <- rep("value", length(side$terms))
  if (length(side$terms) > 0 && is_function_term(terms[[1]])) {
    side$spec <- numbered_specs(model)$late_start[[1]]
    side$arguments <- term_arguments(terms[side$terms])
    side$name <- "late_start"
  }
  side
}

# A day's periods. Where a term moves the rate, candidates arrive at twice its
# size and only some of them come, so the term moves a chance.
unfolded_periods <- function(model, term) {
  profile <- model$profile
  rate <- period_rates(profile)
  slope <- rate_slopes(model, term)
  candidates <- ifelse(slope == 0, rate, 2 * pmax(rate, average_rate(profile)))
  divisor <- ifelse(candidates > 0, candidates, 1)
  list(
    length = diff(profile$breaks), rate = candidates,
    chance = ifelse(candidates > 0, rate / divisor, 1), speed = slope / divisor
  )
}
