# The steady state of Poisson arrivals and exponential services, with any
# patience, balking and room. Erlang's A, B and C formulas are special cases.
# The wait that an arrival is offered has a known density, and this integrates
# against it on a row of panels. No-shows only thin the arrivals.

solver_erlang <- list(
  reader = "fates",
  label = "The solver for a steady M/M/c",
  covers = c(
    "servers", "no_show", "patience", "balk", "room", "steady", "mean", "step",
    "share", "quantile", "shared", "attendance"
  ),
  refusal = function(request, term, order) {
    model <- request$model
    never_waits <- model$balk == 1 || mean_patience(model) == 0
    if (!is_markovian(request, sides)) {
      "Erlang's formulas need times that are, and stay, exponential."
    } else if (never_waits && is.finite(model$room) && model$room > 0) {
      "Nobody ever waits, so leave out `room`."
    }
  },
  series = function(...) desk_series(..., solver_erlang),
  fates = function(...) erlang_fates(...),
  kinks = function(request, times) {
    corners <- patience_corners(request, numeric(length(request$terms)))
    nearest_kinks(c(corners[[1]], graces(request), 0), times)
  },
  floor = 0
)

erlang_fates <- function(request, direction, is_fine) {
  inputs <- desk_inputs(request, direction)
  rule <- panel_rules[[if (is_fine) "fine" else "coarse"]]
  function(horizons) {
    times <- unique(horizons[is.finite(horizons)])
    panels <- move_panels(lay_panels(request, times), request, direction, rule)
    patience <- patience_on(panels, request, direction)
    offered <- offered_densities(panels, patience, inputs, request$model)
    at <- match(horizons, times)
    fates <- integrate_fates(
      panels, patience, offered, inputs$balk,
      ifelse(is.na(at), length(panels$edges[[1]]), panels$horizons[at])
    )
    lapply(fates, function(fate) {
      mark_ties(
        fate * (request$weights %||% 1), request, direction, c(horizons)
      )
    })
  }
}

# A measure has a kink where a moving corner of the patience meets its horizon.
mark_ties <- function(series, request, direction, horizons) {
  corners <- patience_corners(request, direction)
  if (length(corners) < 2) {
    return(series)
  }
  is_atom <- lacks_density(request$model$patience)
  moving <- corners[[1]][corners[[2]] != 0 & (is_atom | corners[[1]] > 0)]
  meets <- is.finite(horizons) &
    vapply(horizons, function(x) any(abs(moving - x) <= sum_rounding * x), NA)
  first <- if (is_atom || identical(request$among, "stayed")) 1 else 2
  taylor(Map(function(terms, k) {
    replace(terms, meets & k >= first, NaN)
  }, unclass(series), seq_along(series) - 1))
}

# The panels -------------------------------------------------------------------

# Gauss's rule on 0 to 1. `running` gives the integral up to each node.
panel_rule <- function(count) {
  k <- seq_len(count - 1)
  jacobi <- diag(0, count)
  jacobi[cbind(k + 1, k)] <- k / sqrt(4 * k^2 - 1)
  nodes <- rev(eigen(jacobi, symmetric = TRUE, only.values = TRUE)$values)
  legendre <- matrix(c(nodes^0, nodes), count, count + 2)
  for (n in seq_len(count)) {
    legendre[, n + 2] <-
      ((2 * n + 1) * nodes * legendre[, n + 1] - n * legendre[, n]) / (n + 1)
  }
  inverse <- solve(legendre[, seq_len(count)])
  integrals <- cbind(
    nodes + 1,
    (legendre[, k + 2] - legendre[, k]) / rep(2 * k + 1, each = count)
  )
  list(
    nodes = (nodes + 1) / 2, weights = inverse[1, ],
    running = integrals %*% inverse / 2
  )
}

panel_rules <- list(fine = panel_rule(20), coarse = panel_rule(16))

# The first panel is one `part` in so many of the time between two ends of
# service, and there may be so many `doublings` of it. Below it, a patience's
# density may be steep or infinite, and gets so many `halvings`, which reach a
# double's last digit. Its quantiles at these normal `scores` are edges too. A
# rough panel is cut into `pieces`, in up to so many `passes`.
panel_layout <- list(
  part = 8, doublings = 62, halvings = 56, scores = -8:12, pieces = 4,
  passes = 60
)

# The `edges`, and the positions among them of the `horizons` and of the
# patience's `corners`. The panels double in length, and are then split wherever
# a density that matters changes too much across one.
lay_panels <- function(request, horizons) {
  model <- request$model
  request <- with_order(request, 0L)
  still <- numeric(length(request$terms))
  corners <- patience_corners(request, still)[[1]]
  inputs <- desk_inputs(request, still)
  quantiles <- patience_quantiles(model)
  free <- first_edges(model, quantiles)
  cuts <- seq_len(panel_layout$pieces - 1) / panel_layout$pieces
  for (pass in seq_len(panel_layout$passes)) {
    laid <- order_edges(model, corners, horizons, free)
    panels <- move_panels(laid, request, still, panel_rules$coarse)
    logs <- offered_logs(
      panels, patience_on(panels, request, still), inputs, model
    )
    verdicts <- lapply(Filter(length, logs), judge_panels)
    rough <- which(Reduce(`|`, lapply(verdicts, `[[`, "is_rough")))
    last <- max(unlist(lapply(verdicts, `[[`, "last")))
    free <- free[free <= max(laid$edges[[last + 1]], quantiles)]
    if (length(rough) == 0 && pass > 1) break
    free <- c(free, laid$edges[rough] + diff(laid$edges)[rough] %o% cuts)
  }
  laid
}

# None, unless the patience has a smooth density.
patience_quantiles <- function(model) {
  spec <- model$patience[[1]]
  if (is.null(spec) || is_sharp(spec)) {
    return(numeric())
  }
  above <- stats::pnorm(panel_layout$scores, lower.tail = FALSE)
  quantiles <- spec_upper_quantile(spec, above)
  corners <- spec_corners(spec)$time
  least <- corner_clearance * sqrt(spec_variance(spec))
  Filter(function(time) all(abs(time - corners) > least), quantiles)
}

# A still edge beside a moving corner would leave large terms to cancel. So none
# is within this share of a standard deviation.
corner_clearance <- 0.05

first_edges <- function(model, quantiles) {
  between_ends <- spec_mean(spec_at(model, "service", Inf)) / model$servers
  first <- between_ends / panel_layout$part
  least <- 0
  if (length(quantiles) > 0) {
    least <- log2(min(mean_patience(model) / first, 1)) - panel_layout$halvings
  }
  doubling <- first * 2^(floor(least):panel_layout$doublings)
  c(doubling, quantiles[quantiles > first * 2^least])
}

# Whoever leaves exactly at a horizon has left by then. So a horizon comes after
# an atom of the patience that it equals, and before any other edge.
order_edges <- function(model, corners, horizons, free) {
  has_atoms <- isTRUE(lacks_density(model$patience))
  nudge <- if (has_atoms) tie_tolerance else -tie_tolerance
  nudged <- horizons * (1 + nudge) + sign(nudge) * nearly_zero
  place <- rank(c(-Inf, corners, nudged, free), ties.method = "first")
  list(
    edges = c(0, corners, horizons, free)[order(place)],
    corners = place[1 + seq_along(corners)],
    horizons = place[1 + length(corners) + seq_along(horizons)]
  )
}

# A panel matters if its log density comes within `depth` of the highest, which
# leaves a double's digits to a chance of 1e-23. The coarse rule integrates to
# the last digit across a `rise` of this much.
panel_limits <- c(depth = 90, rise = 8)

judge_panels <- function(log_density) {
  logs <- matrix(log_density[[1]], length(panel_rules$coarse$nodes))
  ends <- apply(logs, 2, range)
  matters <- ends[2, ] > max(ends) - panel_limits[["depth"]]
  is_steep <- ends[2, ] - ends[1, ] > panel_limits[["rise"]]
  list(is_rough = matters & is_steep, last = max(which(matters)))
}

# Makes the edges into series, in which the corners move, and adds the `nodes`.
move_panels <- function(panels, request, direction, rule) {
  corners <- patience_corners(request, direction)
  edges <- taylor_line(0, 0, max(request$order)) * panels$edges + panels$edges
  for (k in seq_along(corners)) edges[[k]][panels$corners] <- corners[[k]]
  if (is.null(request$model$patience)) {
    # Edges that stretch with the service leave less to cancel at high orders.
    service <- desk_inputs(request, direction)$service
    is_free <- !seq_along(panels$edges) %in% panels$horizons
    edges <- edges * (1 + (service / service[[1]] - 1) * is_free)
  }
  by_node <- function(x) rep(x, each = length(rule$nodes))
  widths <- taylor_map(edges, function(x) by_node(diff(x)))
  starts <- taylor_map(edges, function(x) by_node(utils::head(x, -1)))
  c(panels[c("corners", "horizons")], list(
    edges = edges, widths = widths, nodes = starts + widths * rule$nodes,
    rule = rule
  ))
}

# The integrals of a series on the nodes: `to` each edge and `from` it, and
# `within` each panel up to each node.
integrate_panels <- function(panels, series) {
  rule <- panels$rule
  scaled <- taylor_map(series * panels$widths, matrix, length(rule$nodes))
  totals <- taylor_map(scaled, function(x) colSums(x * rule$weights))
  within <- taylor_map(scaled, function(x) c(rule$running %*% x))
  list(
    to = taylor_map(totals, function(x) cumsum(c(0, x))), within = within,
    from = taylor_map(totals, function(x) rev(cumsum(rev(c(x, 0)))))
  )
}

# For each node, the value at its panel's first edge.
at_starts <- function(panels, series) {
  taylor_map(series, function(x) {
    rep(utils::head(x, -1), each = length(panels$rule$nodes))
  })
}

# The patience -----------------------------------------------------------------

# Its `survival`, and `limited`, the mean of the patience or the time if that is
# less. Each has its series at the `nodes` and at the `edges`.
patience_on <- function(panels, request, direction) {
  side <- patience_side(request)
  times <- panels[c("nodes", "edges")]
  if (is.null(side)) {
    return(
      list(survival = lapply(times, function(x) 0 * x + 1), limited = times)
    )
  }
  law <- spec_law(side$spec, side_slopes(side, direction), max(request$order))
  survival <- if (is_sharp(side$spec)) {
    sharp_survival(panels, side$spec, law)
  } else if (is_tabulated(side$spec)) {
    lapply(times, table_survival, law = law)
  } else {
    smooth_survival(panels, side$spec, law)
  }
  integral <- integrate_panels(panels, survival$nodes)
  list(survival = survival, limited = list(
    nodes = at_starts(panels, integral$to) + integral$within,
    edges = integral$to
  ))
}

smooth_survival <- function(panels, spec, law) {
  far <- spec_upper_quantile(spec, stats::pnorm(-max(panel_layout$scores)))
  # A panel of no width at zero must not meet an infinite density.
  near <- 1e-100
  z <- pmin(pmax(panels$nodes[[1]], near * far), far) / law$scale
  density <- exp(family_of(spec)$log_density(z, law)) / law$scale
  in_reach <- ifelse(panels$nodes[[1]] < far, 1, 0)
  integral <- integrate_panels(panels, density * in_reach)
  everyone <- taylor_line(1, 0, length(integral$from) - 1)
  list(
    nodes = at_starts(panels, integral$from) - integral$within,
    edges = taylor_ifelse(panels$edges[[1]] == 0, everyone, integral$from)
  )
}

# Which piece of the law holds is decided by the order of the edges, since a
# panel between two that are equal has no times to judge by.
sharp_survival <- function(panels, spec, law) {
  passed <- findInterval(seq_along(panels$edges[[1]]), panels$corners)
  passed <- list(
    nodes = at_starts(panels, taylor(list(passed)))[[1]], edges = passed
  )
  Map(function(passed, times) {
    if (family_of(spec)$density == "none") {
      return(0 * times + 1 - passed / length(panels$corners))
    }
    (passed < 2) - (times - law$location) / law$scale * (passed == 1)
  }, passed, panels[c("nodes", "edges")])
}

# The offered wait -------------------------------------------------------------

# These keep the logs' series finite. The eighth power of the `least_count` is
# still a double; a log below the `least_log` has no fraction left; and exp()
# gives next to nothing below `underflow`.
log_guards <- c(least_count = 1e-30, least_log = -1e15, underflow = -700)

# The log densities, up to one constant, of being offered each wait: with room
# to `join`, and with the room `full`.
offered_logs <- function(panels, patience, inputs, model) {
  ahead <- patience$limited$nodes * inputs$comes * (1 - inputs$balk) /
    inputs$gap
  decay <- panels$nodes * model$servers / inputs$service
  room <- model$room
  if (room == 0 || room == Inf) {
    return(if (room == 0) list(full = -decay) else list(join = ahead - decay))
  }
  ahead[[1]] <- pmax(ahead[[1]], log_guards[["least_count"]])
  log_power <- function(count) count * log(ahead) - lgamma(count + 1)
  # The chance that a Poisson count is below the room, from its derivative.
  log_below <- stats::ppois(room - 1, ahead[[1]], log.p = TRUE)
  log_divisor <- pmax(log_below, log_guards[["least_log"]])
  falls <- exp(log_power(room - 1) - ahead - log_divisor)
  falls[[1]] <- pmin(falls[[1]], 1)
  below <- 1 - taylor_integral(falls * taylor_slope(ahead))
  list(
    join = ahead + log_below + log(below) - decay,
    full = log_power(room) - decay
  )
}

# The densities of offered_logs(), and the chance of finding a server `free`.
# They are scaled to make up 1.
offered_densities <- function(panels, patience, inputs, model) {
  logs <- offered_logs(panels, patience, inputs, model)
  rate <- inputs$comes / inputs$gap
  log_free <- log_idle_odds(rate * inputs$service, model$servers) - log(rate)
  # Taking off the likeliest one's whole series leaves the least to cancel.
  peaks <- lapply(logs, function(x) taylor_map(x, `[`, which.max(x[[1]])))
  peaks <- c(peaks, list(log_free + log(model$servers / inputs$service)))
  peak <- peaks[[which.max(vapply(peaks, `[[`, numeric(1), 1))]]
  densities <- lapply(logs, function(x) {
    taylor_map(exp(x - peak), function(y) {
      replace(y, x[[1]] < peak[[1]] + log_guards[["underflow"]], 0)
    })
  })
  free <- exp(log_free - peak)
  total <- free
  for (density in densities) {
    total <- total + taylor_map(integrate_panels(panels, density)$from, `[`, 1)
  }
  lapply(c(densities, list(free = free)), `/`, total)
}

# The log of the odds that any server is free, against exactly one being free.
# The odds of j more vary as the offered load to the power -j. Powers are
# counted from the likeliest state's, so that little cancels.
log_idle_odds <- function(offered, servers) {
  logs <- cumsum(c(0, log(rev(seq_len(servers - 1)) / offered[[1]])))
  odds <- exp(logs - max(logs))
  usual <- which.max(odds) - 1
  growth <- offered / offered[[1]]
  max(logs) - usual * log(growth) + log(taylor_compose(growth, function(k) {
    sum(odds * choose(usual - seq_len(servers) + 1, k))
  }))
}

# The fates at the edges numbered `at`.
integrate_fates <- function(panels, patience, offered, balk, at) {
  none <- 0 * panels$nodes
  join <- offered$join %||% none
  pick <- function(series, at) taylor_map(series, `[`, at)
  everywhere <- 1 + 0 * at
  longer <- integrate_panels(panels, join)$from
  # A function of the offered wait, the chance that patience lasts so long, and
  # the time in line. This is its mean over the offers `within` the horizon.
  within <- function(f) {
    values <- f(panels$nodes, patience$survival$nodes, patience$limited$nodes)
    pick(integrate_panels(panels, join * values)$to, at) * (1 - balk)
  }
  # The same over the offers `beyond` it, which are cut off at the horizon.
  beyond <- function(f) {
    values <- f(panels$edges, patience$survival$edges, patience$limited$edges)
    pick(values * longer, at) * (1 - balk)
  }
  lasts <- function(offer, lasting, time) lasting
  gives_up <- function(offer, lasting, time) 1 - lasting
  in_line <- function(offer, lasting, time) time
  list(
    blocked = pick(
      integrate_panels(panels, offered$full %||% none)$from, everywhere
    ),
    waiting = beyond(lasts),
    left = balk * pick(longer, everywhere) + within(gives_up) +
      beyond(gives_up),
    served = offered$free + within(lasts),
    time = within(in_line) + beyond(in_line),
    served_time = within(function(offer, lasting, time) offer * lasting)
  )
}
