# Warnings about what a simulation may have missed. A run's own moments cannot
# show that, so these look at the model too.

warn_if_unseen <- function(task, answer) {
  warn_if_no_effect(task, answer)
  warn_if_tail_unmet(task, answer)
}

# A standard error of zero -----------------------------------------------------

# It says nothing if the effect was only too rare to be seen.
warn_if_no_effect <- function(task, answer) {
  request <- task$request
  if (is_custom(request)) {
    stills <- rowSums(is_still_output(request, answer), na.rm = TRUE)
    return(warn_no_effect(describe_orders(task)[stills > 0]))
  }
  needs_density <- request$order >= first_pivot_order(request)
  # The paper's biased methods have warned of those orders already.
  method <- estimators()[[task$method]]
  is_warned_of <- needs_density & isTRUE(method$is_biased) &
    !is.null(method$caveat)
  is_zero <- lacks_error(answer) & !is_warned_of
  if (is_quantile(request) || !any(is_zero, na.rm = TRUE)) {
    return()
  }
  # A boundary term is a density, which leaves nothing in its own step to
  # chance. It is exact if the wait before that step is certain.
  is_density <- needs_density &
    abs(answer$estimate) > rounding_margin * answer$rounding
  before <- pmax(pmin(request$customer - 1, task$term$index, na.rm = TRUE), 1)
  was_open <- by_reading(request, is_wait_open(request$model, before))
  is_unseen <- is_zero & may_be_rare(request, task$term) &
    (!is_density | rep(was_open, each = length(request$order)))
  warn_no_effect(describe_orders(task)[rowSums(is_unseen, na.rm = TRUE) > 0])
}

# An estimate this many times its rounding is no accident of rounding.
rounding_margin <- 100

# For each order and output of a user's function, whether it showed nothing.
# One of several outputs may well be free of a parameter, so that alone is not
# suspect. Nor is an output whose derivatives are exact, and not zero.
is_still_output <- function(request, answer) {
  is_zero <- lacks_error(answer)
  is_slope <- request$order > 0
  moves <- abs(answer$estimate) > rounding_margin * answer$rounding
  is_flat <- colSums(moves & is_slope) == 0
  is_constant <- colSums(is_zero & !is_slope) > 0
  is_suspect <- is_flat & (is_constant | length(request$custom$names) == 1)
  is_zero & rep(is_suspect, each = nrow(is_zero))
}

# An entry of a Hessian can be zero by its nature, so only the mean and the
# gradient are judged.
warn_if_hessian_unseen <- function(request, answer) {
  is_unseen <- vapply(seq_along(request$terms), function(i) {
    term <- request$terms[[i]]
    is_zero <- lacks_error(answer)[c(1, 1 + i)] %in% TRUE
    if (is_custom(request)) {
      return(all(is_zero) && answer$estimate[[1 + i]] == 0)
    }
    any(is_zero) && any(is_zero & may_be_rare(with_order(request, 0:1), term))
  }, NA)
  unseen <- term_names(request$terms)[is_unseen]
  warn_no_effect(sprintf("the derivative with respect to %s", unseen))
}

warn_no_effect <- function(labels) {
  if (length(labels) > 0) {
    warn_queuegrad("heavy_tail", c(
      "No replication showed any effect of chance for {labels}.",
      i = "Other paths may be rare rather than impossible, so a standard error
           of 0 is no bound. Raise {.arg reps} to look further."
    ))
  }
}

# For each order and reading, whether a standard error of zero could hide a rare
# event. It could if the model leaves the measure open to chance and, for a
# derivative, the parameter can reach it.
may_be_rare <- function(request, term) {
  request <- with_term(request, term)
  is_open <- is_measure_open(request)
  is_reached <- is_open & can_reach(request, term)
  do.call(rbind, lapply(request$order, function(order) {
    by_reading(request, if (order == 0) is_open else is_reached)
  }))
}

# A sum has a property if any of its customers has.
by_reading <- function(request, holds) {
  if (is.null(request$weights)) holds else any(holds & request$weights != 0)
}

# For each customer or period, whether their measure can turn on chance.
is_measure_open <- function(request) {
  model <- request$model
  customer <- request$customer
  if (is_left_nothing(request)) {
    return(logical(length(customer)))
  }
  if (is_day(model)) {
    return(rep(TRUE, length(customer)))
  }
  waits <- wait_range(model, customer)
  if (is_desk(model, request$terms)) {
    # The range holds for those who stay, and anyone who waits may not.
    serving <- if (model$late_start == 0) model$servers else 0
    can_be_full <- customer + model$queued - serving > model$room
    return(waits$most > 0 & (request$measure != "blocked" | can_be_full))
  }
  if (is_step(request)) {
    limit <- range(request$at) + tie_time(model)
    return(waits$least <= limit[[2]] & waits$most > limit[[1]])
  }
  is_wait_open(model, customer)
}

# Whether the model rules out whatever the measure counts, or is a desk with
# nothing random.
is_left_nothing <- function(request) {
  model <- request$model
  specs <- unlist(model[timed_sides(model)], recursive = FALSE)
  is_fixed_desk <- is_desk(model) && !moves_attendance(request$terms[[1]]) &&
    all(vapply(specs, is_constant, NA), c(model$no_show, model$balk) %in% 0:1)
  is_certain <- measure_of(request)$is_certain
  is_fixed_desk || (!is.null(is_certain) && is_certain(request))
}

# Whether it is left to chance that the queue empties, at any time since it last
# surely did.
is_wait_open <- function(model, customer) {
  may_empty <- function(waits) {
    # Whoever is ahead of customer 1 holds a lone server from the start.
    waits$least == 0 & waits$most > 0 & (waits$customer > 1 | model$servers > 1)
  }
  latest_with(model, customer, may_empty) > last_emptied(model, customer)
}

last_emptied <- function(model, customer) {
  latest_with(model, customer, function(waits) waits$most == 0)
}

# For each customer or period, whether the term can move their measure.
can_reach <- function(request, term) {
  model <- request$model
  if (is_by_period(request) && term$side == "queue" &&
    term$argument == "rate") {
    return(request$customer >= term$period)
  }
  if (is.na(term$index)) {
    return(TRUE)
  }
  # Those already waiting have customer 1's service, and so delay customer 1.
  moves_backlog <- term$side == "service" && term$index == 1 && model$queued > 0
  is_later <- request$customer > term$index | moves_backlog
  if (is_desk(model, list(term))) {
    return(is_later)
  }
  is_later & last_emptied(model, request$customer) < term$index + model$servers
}

# The range of the waits -------------------------------------------------------

tie_time <- function(model) tie_tolerance * typical_time(model)

# The latest customer, up to each of these, whose range of waits passes a test;
# or 0. Past the first few the range only drifts one way, so none is missed.
latest_with <- function(model, customer, test) {
  # The steady state is reached in any number of steps.
  customer <- pmin(customer, .Machine$integer.max)
  early <- seq_len(count_listed(model) + model$servers)
  tested <- sort(unique(c(early, customer)))
  passed <- ifelse(test(wait_range(model, tested)), tested, 0)
  cummax(passed)[match(customer, tested)]
}

# The `least` and `most` that each `customer` can wait, if the servers take
# turns.
wait_range <- function(model, customer) {
  gaps <- vapply(model$arrival, spec_support, numeric(2))
  services <- vapply(model$service, spec_support, numeric(2))
  shortest <- if (any(model$no_show > 0)) 0 else services[1, ]
  longest <- services[2, ]
  list(
    customer = customer,
    least = fixed_waits(model, customer, gaps[2, ], shortest, services[1, 1]),
    most = fixed_waits(model, customer, gaps[1, ], longest, longest[[1]])
  )
}

# The waits with these gaps and services, the last of which go on for ever.
# Those who were already waiting each take `queued_service`.
fixed_waits <- function(model, customer, gaps, services, queued_service) {
  servers <- model$servers
  early <- count_listed(model) + servers
  gaps <- gaps[pmin(seq_len(early), length(gaps))]
  services <- services[pmin(seq_len(early), length(services))]
  ahead <- (model$queued + seq_len(servers) - 1) %/% servers
  free <- model$late_start + ifelse(ahead > 0, ahead * queued_service, 0)
  tie <- tie_time(model)
  as_wait <- function(excess) ifelse(excess > tie, excess, 0)
  wait <- as_wait(free - cumsum(c(0, gaps[seq_len(servers - 1)])))
  for (i in seq(servers + 1, early)) {
    turn <- services[[i - servers]] - sum(gaps[i - seq_len(servers)])
    wait[[i]] <- as_wait(wait[[i - servers]] + turn)
  }
  # From then on, each turn of the servers changes the wait by as much.
  turn <- services[[early]] - servers * gaps[[early]]
  customer <- pmin(customer, .Machine$integer.max)
  turns <- ceiling(pmax(customer - early, 0) / servers)
  change <- ifelse(turns > 0 & abs(turn) > tie, turns * turn, 0)
  as_wait(wait[customer - turns * servers] + change)
}

# Rare lognormal times ---------------------------------------------------------

# From order 3 the boundary terms hold powers of the times. For a lognormal
# time, much of such a power's mean comes from draws too rare for a run to see,
# and the more so the larger the order and `sdlog`.
warn_if_tail_unmet <- function(task, answer) {
  order <- task$request$order
  if (max(order) <= 2 || !isTRUE(estimators()[[task$method]]$follows_paths)) {
    return()
  }
  sdlog <- largest_sdlog(request_stages(task$request, list(task$term)))
  stricter <- lognormal_support(sdlog * pmax(order - 2, 0), answer$reps)
  is_unmet <- !is_dominated(answer) &
    is_dominated(replace(answer, "least_support", list(stricter)))
  if (any(is_unmet)) {
    warn_queuegrad("heavy_tail", c(
      "Rare lognormal times dominate {describe_orders(task)[is_unmet]}, so the
       standard error cannot be trusted.",
      i = "Raise {.arg reps}, lower the order, or see {.fn compare_methods}."
    ))
  }
}

# These come from coverage studies. The first two are for each unit of spread.
lognormal_rule <- list(
  tail_deviations = 3.6, growth = 1.2, most = 150, if_short = 500
)

# The `support` that an answer needs. A run too short to reach far into the tail
# overstates its support, so it needs more.
lognormal_support <- function(spread, reps) {
  rule <- lognormal_rule
  reaches_tail <- reps * stats::pnorm(-rule$tail_deviations * spread) >= 1
  needed <- pmin(least_support * exp(rule$growth * spread), rule$most)
  ifelse(reaches_tail, needed, rule$if_short)
}

largest_sdlog <- function(stages) {
  moved <- unlist(lapply(affected_stages(stages), `[`, sides), FALSE)
  max(0, vapply(moved, function(side) {
    has_sdlog <- has_property(side$spec, "has_normal_log")
    if (has_sdlog) spec_law(side$spec)$shape else 0
  }, numeric(1)))
}
