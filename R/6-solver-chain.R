# A day, or numbered customers, with Poisson arrivals and exponential services
# and patience. src/3-chain carries the law of the numbers busy and waiting.

solver_chain <- list(
  reader = "fates",
  label = "The solver for a day of M/M/c",
  covers = c(
    "servers", "no_show", "queued", "late_start", "profile", "day_cv",
    "repeats", "patience", "balk", "room", "staff", "service_scale", "finite",
    "mean", "step", "share", "quantile", "shared", "attendance"
  ),
  refusal = function(request, term, order) chain_refusal(request, order),
  series = function(request, direction, tolerance) {
    store <- new_chain_store()
    on.exit(empty_chain_store(store))
    if (day_cv(request$model) > 0) {
      return(level_series(request, direction, tolerance, store))
    }
    desk_series(request, direction, tolerance, chain_at(chain_cutoffs, store))
  }
)

# What desk_series() needs of the chain, at a fine and a coarse cutoff.
chain_at <- function(cutoffs, store, floor = 1e-14) {
  list(
    fates = function(request, direction, is_fine) {
      cutoff <- cutoffs[[if (is_fine) "fine" else "coarse"]]
      chain_fates(request, direction, cutoff, store)
    },
    kinks = chain_kinks, floor = floor
  )
}

# A store has the `memories` in which the chain keeps its work, one for each
# problem but for its servers, horizons, levels and readings. If days differ, it
# also has the `step` between their levels. Its integrals have at least so many
# natural `digits`, or as many as the cutoff leaves.
new_chain_store <- function() {
  rlang::env(memories = list(), step = NULL, digits = Inf)
}

empty_chain_store <- function(store) {
  lapply(store$memories, solver_chain_forget)
  store$memories <- list()
}

chain_memory <- function(store, problem, cutoff) {
  problem[c("servers", "horizons", "levels", "readings")] <- NULL
  key <- rlang::hash(list(problem, cutoff))
  store$memories[[key]] <- store$memories[[key]] %||% solver_chain_memory()
  store$memories[[key]]
}

# The chain drops smaller chances. The fine cutoff is a double's last digit, and
# the coarse one far enough off to show what the dropping does.
chain_cutoffs <- c(fine = 1e-16, coarse = 1e-13)

# This much takes a minute or two.
most_chain_work <- 2e10

chain_refusal <- function(request, order) {
  model <- request$model
  if (!is_markovian(request, timed_sides(model))) {
    paste(
      "Days and several servers are solved only if interarrival times,",
      "services and patience each are, and stay, one exponential."
    )
  } else if (length(unique(model$no_show)) > 1) {
    "Several servers are solved only with one chance of a no-show."
  } else if (!is_day(model) && model$late_start > 0) {
    "Several servers are solved with a late start only for a day."
  } else if (!is_day(model) && max(request$customer) > most_solved_steps) {
    past_limit(
      "The number of customers to solve for", max(request$customer),
      most_solved_steps, "Use `customer = Inf` for steady state."
    )
  } else if (chain_work(request, order) > most_chain_work) {
    past_limit(
      "The number of steps that solving would take",
      signif(chain_work(request, order), 2), most_chain_work,
      "Ask for a lower order or fewer parameters, or simulate."
    )
  }
}

# Days that differ in level ----------------------------------------------------

# Halves the step between the levels until the mixture is within the tolerance.
# It gives up at the `least` step, where there are some 3,000 levels.
level_steps <- c(first = 2.4, least = 0.004)

# No mixture is as precise as one day, so the chain keeps only chances above
# this share of the tolerance. What it drops adds up to at most so many
# `cutoffs`.
level_dropping <- c(tolerance_share = 1e-8, cutoffs = 1e5)

level_series <- function(request, direction, tolerance, store) {
  cutoff <- tolerance * level_dropping[["tolerance_share"]]
  cutoff <- max(cutoff, chain_cutoffs[["fine"]])
  dropped <- cutoff * level_dropping[["cutoffs"]]
  chain <- chain_at(c(fine = cutoff, coarse = cutoff), store, dropped)
  store$step <- level_steps[["first"]]
  values <- list()
  repeat {
    series <- desk_series(request, direction, tolerance, chain)
    values <- c(list(series$value), values)
    error <- mixture_error(values)
    size <- array(cummax(largest_by_order(series$value)), dim(series$value))
    allowed <- tolerance * pmax(abs(series$value), cancelled_share * size)
    is_short <- which(error > allowed + dropped * solver_unit(request))
    if (length(is_short) == 0 || store$step / 2 < level_steps[["least"]]) break
    store$step <- store$step / 2
  }
  series$error <- series$error + error + dropped * size
  series$status[is_short] <- pmax(series$status[is_short], solver_status$short)
  series
}

# The cost of a solve ----------------------------------------------------------

# Roughly, the states that matter times the chain's steps, for the whole
# request. It only chooses between solving and simulating, and sets a limit.
chain_work <- function(request, order) {
  model <- request$model
  day <- day_segments(model, horizon(request))
  day$rate <- day$rate * busy_level(model)
  line <- longest_line(model, day)
  states <- line + 2 * kept_deviations * sqrt(model$servers)
  # A product of two series has so many terms.
  products <- choose(order + 2, 2)
  directions <- choose(length(request$terms) + 1, 2)
  staffing <- chain_costs[[if (is.null(model$staff)) "even" else "changing"]]
  chain_steps(request, day, line) * states * chain_passes(request, order) *
    products * directions * staffing * count_levels(model) *
    count_days_run(model)
}

# The days that the chain runs, in effect, to settle a repeating one. Once it is
# nearly settled, most of each day is remembered from the one before.
count_days_run <- function(model) {
  if (repeats(model)) 1 + settling_days(model, 0, settled_chain_share) else 1
}

settled_chain_share <- 1e-8

# The chain keeps the states within about so many standard deviations of the
# mean, or in a geometric tail within so many of its mean lengths. Both are
# where a chance falls to the fine cutoff.
kept_deviations <- 8
kept_tail_lengths <- 35

# Rough counts of: the steps that any segment and any reading take; those that a
# reading takes for each place in line; the places that any line has; the solves
# that find a quantile, and its slopes; and the work for a state, which changing
# staff multiply.
chain_costs <- c(
  segment = 50, reading = 100, place = 3, least_line = 10, quantile = 10,
  quantile_slopes = 30, even = 2, changing = 6
)

# The line that a steady flow would build up, with its spread.
longest_line <- function(model, day) {
  service <- spec_mean(model$service[[1]]) * day$scale
  patience <- mean_patience(model)
  surplus <- day$rate - day$servers / service
  inflow <- cumsum(c(model$queued, surplus * day$length))
  backlog <- max(inflow - cummin(pmin(inflow, 0)))
  # A line stops growing where people leave it as fast as they join.
  balance <- max(max(surplus, nearly_zero) * patience, model$queued)
  in_line <- min(sum(day$rate * day$length), max(day$rate) * patience)
  load <- max(day$rate * service / day$servers, 0, na.rm = TRUE)
  spread <- min(
    kept_deviations * sqrt(in_line) + chain_costs[["least_line"]],
    kept_tail_lengths / max(1 - load, 0)
  )
  min(min(backlog, balance) + spread, max(model$room, model$queued))
}

chain_steps <- function(request, day, line) {
  model <- request$model
  service <- spec_mean(model$service[[1]]) * day$scale
  speed <- day$rate + day$servers / service +
    (line + 1) / mean_patience(model)
  per_reading <- chain_costs[["place"]] * line + chain_costs[["reading"]]
  sum(speed * day$length + chain_costs[["segment"]]) +
    count_readings(request) * per_reading
}

chain_passes <- function(request, order) {
  if (!is_quantile(request)) {
    return(max(length(request$at), 1))
  }
  chain_costs[[if (order > 0) "quantile_slopes" else "quantile"]]
}

# The problem ------------------------------------------------------------------

# The stretches in which neither the arrival rate nor the duty changes: when
# each begins, its `length`, `servers`, `scale`, arrival `period` and `rate`.
# The last lies past the close, unless the day repeats. Numbered customers have
# one, as long as so many gaps.
day_segments <- function(model, customers = 1) {
  if (!is_day(model)) {
    gap <- spec_mean(model$arrival[[1]])
    return(list(
      length = customers * gap, servers = model$servers, scale = 1,
      period = 1, rate = 1 / gap
    ))
  }
  duty <- duties(model)
  breaks <- model$profile$breaks - model$profile$breaks[[1]]
  from <- sort(unique(c(breaks, duty$from, model$late_start)))
  period <- findInterval(from, breaks)
  during <- findInterval(from, duty$from)
  segments <- list(
    from = from, length = c(diff(from), same_break_share * max(from)),
    period = period, scale = duty$scale[during],
    servers = ifelse(from < model$late_start, 0, duty$servers[during]),
    rate = c(period_rates(model$profile), 0)[period]
  )
  if (repeats(model)) lapply(segments, utils::head, -1) else segments
}

# Someone who comes at a break, and waits until the duty changes, makes a kink.
chain_kinks <- function(request, times) {
  day <- day_segments(request$model)
  own <- day$from[-1][diff(day$servers) != 0 | diff(day$scale) != 0]
  found <- vapply(times, function(time) {
    changes <- c(own, Inf)
    if (repeats(request$model) && length(own) > 0 && !is.na(time)) {
      # The day in which the wait ends is among these.
      days <- time %/% sum(day$length) + -1:2
      changes <- c(outer(c(0, own), days * sum(day$length), "+"), Inf)
    }
    passed <- findInterval(day$from + time, changes)
    kinks <- c(c(-Inf, changes)[passed + 1], changes[passed + 1]) - day$from
    unlist(nearest_kinks(c(kinks[is.finite(kinks)], graces(request), 0), time))
  }, c(below = 0, above = 0))
  list(below = found[1, ], above = found[2, ])
}

# src/3-chain/chain.h has the problem's fields.
chain_problem <- function(request, direction) {
  model <- request$model
  order <- max(request$order)
  unit <- time_unit(model)
  inputs <- desk_inputs(request, direction)
  terms <- function(x) taylor_coefficients(x, order)
  # A day's periods and their weights are in its segments.
  numbered <- if (is_day(model)) integer() else order(request$customer)
  c(chain_segments(request, direction, inputs), list(
    service = terms(unit / inputs$service), balk = terms(inputs$balk),
    patience = terms(
      if (is.null(inputs$patience)) 0 else unit / inputs$patience
    ),
    comes = terms(inputs$comes), room = model$room, queued = model$queued,
    customers = as.integer(request$customer[numbered]),
    weights = as.double(request$weights[numbered]),
    wants_age = is_mean(request) && any(graces(request) >= 0),
    repeats = repeats(model)
  ))
}

# The segments, field by field. A series has a column for each.
chain_segments <- function(request, direction, inputs) {
  model <- request$model
  order <- max(request$order)
  unit <- time_unit(model)
  day <- day_segments(model)
  by_segment <- function(series) {
    terms <- lapply(taylor_terms(series, order), function(x) {
      c(rep_len(x, max(length(model$profile$rate), 1)), 0)[day$period]
    })
    unit * do.call(rbind, terms)
  }
  reading <- 1
  weight <- rate <- 1 / inputs$gap
  if (is_day(model)) {
    rates <- period_rates(model$profile) +
      own_change(model, request$terms, direction, order, "rates")
    lengths <- diff(model$profile$breaks)
    rate <- rates * inputs$comes
    weight <- rates / taylor_map(rates * lengths, sum)
    reading <- as.double(day$period <= length(lengths))
    if (is_by_period(request)) {
      weight <- 1 / lengths
      reading <- match(day$period, sort(request$customer), nomatch = 0)
    }
  }
  list(
    lengths = day$length / unit, servers = day$servers, scales = day$scale,
    arrivals = by_segment(rate), readings = reading,
    reading_weights = by_segment(weight)
  )
}

# The chain drops chances below `cutoff`. Where few people count, it must drop
# only those that are as small beside their share.
chain_fates <- function(request, direction, cutoff, store) {
  depth <- 1
  repeat {
    fates <- fates_above(request, direction, cutoff * depth, store)
    share <- least_share(request, fates)
    if (share >= slight_share * depth || depth <= least_counted_share) {
      return(fates)
    }
    # A share that the cutoff hides altogether may be of any size.
    depth <- if (share > 0) share else cutoff * depth^2
    depth <- max(depth, least_counted_share)
  }
}

# A share this small costs a ratio two of the solver's digits.
slight_share <- 0.01

# The least share who count, in any reading in which someone comes.
least_share <- function(request, fates) {
  if (!is_ratio(request)) {
    return(1)
  }
  share <- counted_share(request, fates)[[1]]
  min(share[!is_empty_period(request, length(share))], 1)
}

# The series that src/3-chain/chain.h returns for each reading.
chain_outputs <- c(
  "blocked", "prompt", "delayed", "waiting", "started", "time", "started_time"
)

fates_above <- function(request, direction, cutoff, store) {
  check_days_settle(request$model)
  problem <- c(chain_problem(request, direction), digits = store$digits)
  memory <- chain_memory(store, problem, cutoff)
  problem$levels <- chain_levels(day_cv(request$model), store$step, cutoff)
  unit <- time_unit(request$model)
  # The solver takes its readings in increasing order.
  place <- if (is.null(request$weights)) rank(request$customer) else 1
  shape <- c(max(request$order) + 1, length(chain_outputs), length(place))
  solved <- list()
  solve <- function(horizons) {
    key <- rlang::hash(as.double(horizons))
    if (is.null(solved[[key]])) {
      problem$horizons <- horizons[order(place)] / unit
      solved[[key]] <<- call_solver(function(report) {
        solver_chain_fates(problem, memory, report)
      })
    }
    array(solved[[key]], shape)[, , place]
  }
  function(horizons) {
    values <- array(apply(horizons, 1, solve), c(shape, nrow(horizons)))
    series_of <- function(name) {
      output <- match(name, chain_outputs)
      taylor(lapply(seq_len(shape[[1]]), function(power) {
        c(t(matrix(values[power, output, , ], length(place))))
      }))
    }
    found <- lapply(rlang::set_names(chain_outputs), series_of)
    list(
      blocked = found$blocked, waiting = found$waiting,
      left = taylor(problem$balk) * found$delayed +
        taylor(problem$patience) * found$time,
      served = found$prompt + found$started,
      time = unit * found$time, served_time = unit * found$started_time
    )
  }
}
