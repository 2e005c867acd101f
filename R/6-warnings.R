# Warnings about what a simulation found, or may have missed.

# From the replications --------------------------------------------------------

# The least `support`, or effective number of replications behind a variance, at
# which an interval is trusted.
least_support <- 10

# Gives each warning once for a whole call. `labels` has, for each of the
# `answers`, what its rows estimate in words.
warn_about_answers <- function(answers, labels, settings) {
  labels_where <- function(test) {
    found <- unique(unlist(
      Map(function(answer, x) x[test(answer)], answers, labels)
    ))
    more <- length(found) - 4
    if (more > 1) c(found[1:4], paste(more, "more")) else found
  }
  warn_heavy_tails(labels_where(is_dominated))
  warn_unsettled(labels_where(function(answer) isTRUE(answer$unsettled)))
  for (is_simulated in c(TRUE, FALSE)) {
    undefined <- labels_where(function(answer) {
      isTRUE(answer$is_undefined) && (answer$reps > 0) == is_simulated
    })
    warn_undefined(undefined, is_simulated)
  }
  warn_step_changed(answers, settings$step)
  for (reason in c("time", "zero")) {
    short <- labels_where(function(answer) identical(answer$shortfall, reason))
    warn_imprecise(short, reason, settings)
  }
  warn_if_interrupted(settings)
}

warn_if_interrupted <- function(settings) {
  if (settings$state$interrupted) {
    warn_queuegrad("partial", c(
      "The run was interrupted, so the result is partial.",
      i = "It holds the replications that had finished; see {.field reps}."
    ))
  }
}

# Whether each estimate's error is no more than rounding.
lacks_error <- function(answer) {
  answer$error <= 1e-12 * abs(answer$estimate) + (answer$rounding %||% 0)
}

# A support of 0 marks a ratio whose divisor is in doubt, whatever its error.
is_dominated <- function(answer) {
  is_random <- answer$error > 1e-10 * abs(answer$estimate) | answer$support == 0
  needed <- pmax(least_support, answer$least_support %||% 0)
  rowSums(is_random & answer$support < needed, na.rm = TRUE) > 0
}

warn_heavy_tails <- function(labels) {
  if (length(labels) > 0) {
    warn_queuegrad("heavy_tail", c(
      "A few replications dominate the variance for {labels}, so the standard
       error cannot be trusted.",
      i = "Raise {.arg reps}, lower the order, or see {.fn compare_methods}."
    ))
  }
}

warn_unsettled <- function(labels) {
  if (length(labels) > 0) {
    warn_queuegrad("warmup", c(
      "The queue had not settled for {labels}, so the estimate may be biased by
       its empty start.",
      i = "Give a longer {.arg warmup} than the one in the result."
    ))
  }
}

warn_step_changed <- function(answers, step) {
  used <- setdiff(unlist(lapply(answers, `[[`, "step")), step)
  if (!is.null(step) && length(used) > 0) {
    warn_queuegrad("step", c(
      "A {.arg step} of {step} would leave the parameter's range.",
      i = "The differences used {used} instead."
    ))
  }
}

warn_imprecise <- function(labels, reason, settings) {
  if (length(labels) == 0) {
    return()
  }
  warn_queuegrad("precision", if (reason == "zero") {
    c(
      "{.arg rel_error} was not met for {labels}: an estimate cannot be told
       from zero.",
      i = "Its interval is valid. Set {.arg reps} in place of {.arg rel_error}
           to narrow it."
    )
  } else {
    c(
      "{.arg max_time} of {settings$max_time} s ran out for {labels} before
       {.arg {if (is.null(settings$rel_error)) 'reps' else 'rel_error'}} was
       reached.",
      i = "The result holds what had finished. Raise {.arg max_time} for more.",
      i = if (settings$distribute) "Time in a scheduler's queue counts too."
    )
  })
}

describe_orders <- function(task) {
  paste0(
    "order ", task$request$order, " in ", task$term$name, " (", task$method, ")"
  )
}

# From the model ---------------------------------------------------------------

# A run's own moments cannot show what it missed, so these look at the model
# too.

warn_if_unseen <- function(task, answer) {
  warn_if_no_effect(task, answer)
  warn_if_tail_unmet(task, answer)
}

# A standard error of zero says nothing if the effect was too rare to be seen.
warn_if_no_effect <- function(task, answer) {
  request <- task$request
  is_biased <- isTRUE(estimators()[[task$method]]$is_biased) &&
    !isTRUE(estimators()[[task$method]]$by_order)
  # A quantile does not depend on what is rare.
  checked <- measure_of(request)$kind != "quantile" &
    (request$order < first_pivot_order(request) | !is_biased)
  is_zero <- checked & lacks_error(answer)
  if (any(is_zero, na.rm = TRUE)) {
    is_rare <- is_zero & may_be_rare(request, task$term)
    # A boundary term is a density, which leaves nothing in its own step to
    # chance. It is exact if the wait before that step is certain.
    is_density <- request$order >= first_pivot_order(request) &
      abs(answer$estimate) > 100 * answer$rounding
    index <- task$term$index
    before <- utils::modifyList(request, list(
      order = 0 * request$order, measure = "wait",
      customer = pmax(pmin(request$customer - 1, index, na.rm = TRUE), 1)
    ))
    is_unseen <- is_rare & (!is_density | may_be_rare(before, task$term))
    warn_no_effect(describe_orders(task)[rowSums(is_unseen, na.rm = TRUE) > 0])
  }
}

# An entry of a Hessian can be zero by its nature, so only the mean and the
# gradient are judged.
warn_if_hessian_unseen <- function(request, answer) {
  request$order <- 0:1
  is_unseen <- vapply(seq_along(request$terms), function(i) {
    is_zero <- lacks_error(answer)[c(1, 1 + i)] %in% TRUE
    any(is_zero) && any(is_zero & may_be_rare(request, request$terms[[i]]))
  }, NA)
  warn_no_effect(
    sprintf("the slope in %s", term_names(request$terms))[is_unseen]
  )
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
# event. The event is that the queue empties before that customer or, for a
# service level, that the wait crosses the threshold.
may_be_rare <- function(request, term) {
  model <- request$model
  if (cannot_happen(request, term)) {
    return(FALSE)
  }
  if (is_day(model)) {
    # A period's rate cannot reach those who came before it.
    is_earlier <- is_by_period(request) && moves_own(term, "rate")
    reached <- if (is_earlier) request$customer >= term$period else TRUE
    return(drop(outer(request$order == 0, reached, "|")))
  }
  servers <- model$servers
  # Well past the listed customers, all are alike.
  last <- max(lengths(model[sides]), first_moved(term)) + 1000 * servers
  customer <- pmin(request$customer, last)
  range <- wait_range(model, max(customer), servers)
  latest <- function(holds) cummax(seq_along(holds) * holds)[customer]
  emptied <- latest(range$most == 0)
  may_empty <- range$least == 0 & range$most > 0
  # Whoever is ahead of customer 1 holds a lone server from the start.
  may_empty[[1]] <- may_empty[[1]] && servers > 1
  is_open <- latest(may_empty) > emptied
  if (measure_of(request)$kind == "step") {
    is_open <- range$least[customer] <= max(request$at) + tie_time(model) &
      range$most[customer] > min(request$at) + tie_time(model)
  }
  if (is_desk(model, list(term))) {
    # The range holds for those who stay, and anyone who waits may not.
    ahead <- customer + model$queued - (model$late_start == 0) * servers
    is_open <- range$most[customer] > 0 &
      (request$measure != "blocked" | ahead > model$room)
    emptied <- 0 * emptied
  }
  # Those already waiting have customer 1's service, and so delay customer 1.
  moves_backlog <- term$side == "service" && term$index %in% 1 &&
    model$queued > 0
  is_reached <- is.na(term$index) |
    (customer > term$index - moves_backlog & emptied < term$index + servers)
  rare <- outer(request$order == 0, is_reached, "|") &
    rep(is_open, each = length(request$order))
  if (is.null(request$weights)) rare else rare %*% (request$weights != 0) > 0
}

# Whether the model rules out whatever the measure counts, or leaves nothing to
# chance.
cannot_happen <- function(request, term) {
  model <- request$model
  specs <- unlist(model[timed_sides(model)], recursive = FALSE)
  is_certain <- is_desk(model) && !moves_attendance(term) &&
    all(vapply(specs, is_constant, NA), c(model$no_show, model$balk) %in% 0:1)
  is_certain || switch(request$measure,
    blocked = model$room == Inf,
    abandoned = model$room == 0 || !can_leave(model, list(term)),
    model$room == 0 && (request$measure != "service_level" || is_ratio(request))
  )
}

tie_time <- function(model) tie_tolerance * typical_time(model)

# The `least` and `most` that each customer can wait, if the servers take turns.
wait_range <- function(model, count, servers) {
  ends <- lapply(model[sides], function(specs) {
    ends <- vapply(specs, spec_support, numeric(2))
    ends[, pmin(seq_len(count), length(specs)), drop = FALSE]
  })
  backlog <- (model$queued + seq_len(count) - 1) %/% servers
  start <- function(end) {
    model$late_start + ifelse(backlog > 0, backlog * ends$service[end, 1], 0)
  }
  if (any(model$no_show > 0)) {
    ends$service[1, ] <- 0
  }
  rounding <- tie_time(model)
  extreme <- function(end) {
    wait <- start(end)
    for (i in seq_len(count)[-seq_len(servers)]) {
      excess <- wait[[i - servers]] + ends$service[end, i - servers] -
        sum(ends$arrival[3 - end, i - seq_len(servers)])
      wait[[i]] <- if (excess > rounding) excess else 0
    }
    wait
  }
  list(least = extreme(1), most = extreme(2))
}

# From order 3 the boundary terms hold powers of the times. For a lognormal
# time, much of such a power's mean comes from draws too rare for a run to see,
# and the more so the larger the order and `sdlog`.
warn_if_tail_unmet <- function(task, answer) {
  order <- task$request$order
  if (max(order) < 3 || !isTRUE(estimators()[[task$method]]$follows_paths)) {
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

# The `support` that an answer needs. A run too short to reach far into the tail
# overstates its support, so it needs more. The constants come from coverage
# studies.
lognormal_support <- function(spread, reps) {
  reaches_tail <- reps * stats::pnorm(-3.6 * spread) >= 1
  ifelse(reaches_tail, pmin(least_support * exp(1.2 * spread), 150), 500)
}

largest_sdlog <- function(stages) {
  moved <- unlist(lapply(affected_stages(stages), `[`, sides), FALSE)
  max(0, vapply(moved, function(side) {
    has_sdlog <- has_property(side$spec, "has_normal_log")
    if (has_sdlog) spec_law(side$spec)$shape else 0
  }, numeric(1)))
}

# Kinks ------------------------------------------------------------------------

warn_if_kinked <- function(task, answer, settings) {
  request <- task$request
  if (!1 %in% request$order) {
    return()
  }
  if (length(answer$kinks) > 0) {
    warn_queuegrad("kink", c(
      "The quantile has a kink in {.val {task$term$name}}:
       {gsub('\\\\s+', ' ', quantile_kinks[[answer$kinks[[1]]]])}.",
      i = "Its slope differs on the two sides. Ask for another {.arg prob}."
    ))
  }
  # At a desk the unbiased methods move only smooth laws, which leave no kink.
  # Nor does a shape, and at the edge of its range it has no path to probe with.
  if (is_desk(request$model, list(task$term)) ||
    !is.null(precision_refusal(request$model, task$term, 1))) {
    return()
  }
  if (is_steady(request)) {
    request$customer <- min(answer$warmup, 1e4) + 1
  }
  find_jump <- switch(measure_of(request)$kind,
    mean = jump_at_tie,
    step = jump_at_threshold,
    return()
  )
  jump <- find_jump(
    request, task$term, side_settings(settings, max(2, min(answer$reps, 4096)))
  )
  slope <- request$order == 1
  allowed <- answer$error[slope, ] + 1e-9 * abs(answer$estimate[slope, ])
  if (any(jump$size > allowed, na.rm = TRUE)) {
    warn_queuegrad("kink", c(
      "The {measure_of(request)$label} has a kink in {.val {task$term$name}}:
       {jump$cause}.",
      i = "{jump$hint}"
    ))
  }
}

# A time of zero can only grow, so each one alone has derivatives. But a service
# and a later gap that both start from zero have a kink where they are equal,
# and which side of it the Hessian takes is arbitrary.
warn_if_zeros_meet <- function(request) {
  model <- request$model
  zeros <- Filter(function(term) {
    moves_sharp_time(model, term) && min(term_room(model, term)) == 0
  }, request$terms)
  is_gap <- vapply(zeros, function(term) term$side == "arrival", NA)
  for (gap in zeros[is_gap]) {
    work <- Find(function(work) zeros_meet(model, work, gap), zeros[!is_gap])
    if (!is.null(work)) {
      return(warn_queuegrad("kink", c(
        "The second derivatives depend on whether {.val {work$name}} or
         {.val {gap$name}} leaves zero first.",
        i = "Give one of those times a small positive value, or ask for the two
             parameters separately."
      )))
    }
  }
}

# `work` is the term of a service or of the late start.
zeros_meet <- function(model, work, gap) {
  is_late_start <- work$side == "queue"
  specs <- c(moved_specs(model, work), moved_specs(model, gap))
  # Between two uniform times the kink is in the third derivative.
  has_atom <- is_late_start || any(lacks_density(specs))
  atoms <- unlist(lapply(model$service, spec_atoms))
  can_skip <- any(model$no_show > 0) || 0 %in% atoms
  between <- if (is_late_start) 1 else gap$index - work$index
  has_atom && (is.na(between) || between == 0 || (between > 0 && can_skip))
}

# Times without a density can tie, and the mean wait then has a kink.
jump_at_tie <- function(request, term, settings) {
  stages <- affected_stages(unfolded_stages(request, list(term)))
  may_tie <- vapply(stages, function(stage) stage$can_tie && !stage$extra, NA)
  is_one_sided <- term$side == "queue" &&
    (moves_attendance(term) || is_at_zero(request$model, term))
  if (!any(may_tie) || is_one_sided) {
    return(NULL)
  }
  slopes <- lapply(c(1, -1), function(sign) {
    run <- series_run(request, term, 1L, "leibniz", sign = sign)
    simulate_run(run, settings)$estimate
  })
  size <- abs(slopes[[1]] - slopes[[2]])
  list(
    size = size, cause = "a service can end just as a customer arrives",
    hint = paste0(
      "Derivatives from the left and right differ by up to ",
      signif(max(size), 3), ". All methods but \"fd\" give the one from the ",
      "right."
    )
  )
}

# A fixed time can put an atom of the wait, or a jump in its density, on the
# threshold. Moving the parameter a little each way shows whether it crosses.
jump_at_threshold <- function(request, term, settings) {
  model <- request$model
  if (!moves_sharp_time(model, term)) {
    return(NULL)
  }
  order <- if (is.null(branch_refusal(request, list(term), 1))) 0:1 else 0L
  scale <- term_scale(model, term)
  answers <- lapply(c(-1e-7, 0, 1e-7) * scale, function(step) {
    moved <- shift_parameter(model, term, step)
    request$model <- if (is_valid_model(moved)) moved else model
    run <- branch_run("leibniz")(request, term, order)
    simulate_run(run, settings)$estimate * scale^order
  })
  # A few paths may cross by chance.
  change <- pmax(
    abs(answers[[1]] - answers[[2]]), abs(answers[[3]] - answers[[2]])
  )
  list(
    size = ifelse(apply(change, 2, max) > 10 / settings$reps, Inf, 0),
    cause = "some waits equal the threshold, or pile up against it",
    hint = "There is no derivative here. Move the threshold a little."
  )
}
