# The family of any spec that is tabulated, whatever its source.

# Tables are kept for the session, up to so many. Each has about 100 kB.
most_remembered <- 300

remembered_tables <- new.env(parent = emptyenv())

remembered <- function(key, make) {
  name <- rlang::hash(key)
  if (is.null(remembered_tables[[name]])) {
    made <- list(make())
    if (length(remembered_tables) >= most_remembered) {
      rm(list = names(remembered_tables), envir = remembered_tables)
    }
    remembered_tables[[name]] <- made
  }
  remembered_tables[[name]][[1]]
}

is_tabulated <- function(spec) !is.null(family_of(spec)$source)

# Whether its series come from calling a function, and so have an error.
has_series_error <- function(spec) is_tabulated(spec) || !is.null(spec$links)

# The law ----------------------------------------------------------------------

# What `standard(p)` gives. Besides its `location`, `scale` and `shape`, the law
# has its `table`, and its `error` at each order. If the shape moves, it is 1
# plus the step of the `moving` table.
tabulated_law <- function(source, p) {
  now <- lapply(p, `[[`, 1)
  still <- remembered(list(source$id, now), function() still_table(source, now))
  law <- c(still[c("location", "scale", "error")], list(table = still))
  route <- parameter_route(p)
  if (is.null(route)) {
    return(law)
  }
  curve <- function(step) {
    moved <- Map(evaluate_polynomial, route$polynomials, step)
    utils::modifyList(now, moved)
  }
  moving <- remembered(list(source$id, now, route$polynomials), function() {
    moving_table(source, curve, still)
  })
  step <- route$step
  if (is.null(moving)) {
    law$error <- c(law$error, rep(Inf, length(step) - 1))
    return(c(law, list(shape = 1 + step)))
  }
  law$location <- series_at(moving$location, step)
  law$scale <- series_at(moving$scale, step)
  law$error <- taylor_coefficients(
    series_at(moving$error, taylor_map(step, abs)), length(step) - 1
  )
  law$radius <- moving$radius
  if (!is.null(moving$engine)) {
    law[c("shape", "moving")] <- list(1 + step, moving)
  }
  law
}

# Directions that agree to so many digits share a table.
route_digits <- 13

# The `polynomials` that the moving parameters follow in a table's own step, and
# that `step` as a series in t. One table then serves every speed and order.
# NULL if nothing moves.
parameter_route <- function(p) {
  p <- Filter(function(x) is_taylor(x) && any(unlist(x)[-1] != 0), p)
  if (length(p) == 0) {
    return(NULL)
  }
  now <- vapply(p, `[[`, numeric(1), 1)
  sizes <- vapply(now, parameter_size, numeric(1))
  shares <- do.call(rbind, lapply(p, function(x) unlist(x)[-1])) / sizes
  lead <- shares[which.max(rowSums(abs(shares))), ]
  ratios <- signif(drop(shares %*% lead) / sum(lead^2), route_digits)
  if (max(abs(shares - ratios %o% lead)) <= sum_rounding * max(abs(lead))) {
    polynomials <- Map(c, now, ratios * sizes)
    return(list(polynomials = polynomials, step = taylor(c(0, lead))))
  }
  powers <- seq_len(ncol(shares))
  speed <- max(abs(t(shares))^(1 / powers))
  list(
    polynomials = lapply(p, function(x) unlist(x) / speed^c(0, powers)),
    step = taylor_line(0, speed, ncol(shares))
  )
}

table_moment <- function(law, name) {
  if (is.null(law$moving)) {
    return(law$table[[name]])
  }
  series_at(law$moving[[name]], law$shape - 1)
}

# The family -------------------------------------------------------------------

# See families(). The law is that of the `source`, with the spec's `shift`
# added if it `is_shifted`, and then multiplied by its `stretch`.
tabulated_family <- function(spec, label, source, is_shifted = FALSE,
                             ranges = unknown_ranges) {
  own <- function(p) if (is_shifted) p[names(p) != "shift"] else p
  shift <- function(p) if (is_shifted) p$shift else 0
  stretch <- spec$stretch %||% 1
  list(
    label = label, forms = list(names(spec$parameters)), ranges = ranges,
    standard = function(p) {
      placed_law(tabulated_law(source, own(p)), shift(p), stretch)
    },
    mean = function(law) table_moment(law, "mean"),
    variance = function(law) table_moment(law, "variance"),
    support = function(law) c(0, if (law$table$is_bounded) 1 else Inf),
    upper_quantile = function(p, law) {
      table_quantile(law$table, -stats::qlogis(p))
    },
    exponent = function(law) law$table$exponents[[1]],
    # An exponent may be infinite, as it is for a "smooth" density.
    density = "power",
    kendall = function(law) "G",
    lacks_controls = TRUE,
    source = list(
      id = list(source$id, is_shifted, stretch), label = source$label,
      odds = function(x, p) {
        source$odds(pmax(x / stretch - shift(p), 0), own(p))
      },
      corners = function(p) (source$corners(own(p)) + shift(p)) * stretch
    )
  )
}

placed_law <- function(law, shift, stretch) {
  law$location <- ((law$location %||% 0) + shift) * stretch
  law$scale <- (law$scale %||% 0) * stretch
  law
}

# A value out of range shows when the law is tabulated.
unknown_ranges <- function(p) lapply(p, function(value) interval())

# Any spec with a density as a source, in its typed parameters.
spec_source <- function(spec) {
  family <- family_of(spec)
  at <- function(p) {
    spec$parameters <- p
    if (is.null(family$source)) check_ranges(spec)
    spec
  }
  family$source %||% list(
    id = spec[names(spec) != "parameters"], label = "The distribution",
    odds = function(x, p) {
      law <- spec_law(at(p))
      z <- pmax(x - law$location, 0) / law$scale
      if (family$density == "flat") {
        return(stats::qlogis(pmin(z, 1)))
      }
      log_above <- pmin(family$log_survival(z, law$shape), 0)
      log(-expm1(log_above)) - log_above
    },
    corners = function(p) spec_support(at(p))
  )
}

# Its corners ------------------------------------------------------------------

# A corner's series is only noise below this share of the time's.
least_corner_speed <- 1e-7

# A table's ends and inner corners. Each has its standard time `z` and its
# `time`, both as series; its `exponent`; whether it `is_end`; whether it
# `moves`; and whether it `slides`, so that draws cross it as they move.
law_corners <- function(law) {
  table <- law$table
  ends <- if (table$is_bounded) 0:1 else 0
  inner <- table$inner
  order <- max(lengths(law[c("location", "scale", "shape")])) - 1
  blank <- taylor_line(0, 0, order)
  along_table <- function(series) {
    taylor_compose(law$shape - 1, function(k) series[, k + 1])
  }
  is_moving <- function(series, size) {
    Reduce(`+`, lapply(unclass(series)[-1], abs), 0 * series[[1]]) >
      least_corner_speed * size
  }
  position <- blank + 0 * inner$position + inner$position
  slides <- logical(length(inner$position))
  if (!is.null(law$moving)) {
    position <- along_table(law$moving$inner$position)
    # Nothing is known of how a corner that the source did not name moves.
    slides <- !inner$is_known | rowSums(
      abs(law$moving$inner$odds[, 1 + 1:2, drop = FALSE])
    ) > least_corner_speed
  }
  z <- if (table$is_bounded) 1 / (1 + exp(-position)) else exp(position)
  z <- taylor(Map(function(end, inside) {
    c(rep_len(end, length(ends)), rep_len(inside, length(slides)))
  }, unclass(blank + ends), unclass(z)))
  time <- law$location + law$scale * z
  speeds <- abs(unlist(lapply(law[c("location", "scale", "shape")], `[`, -1)))
  slides <- c(logical(length(ends)), slides)
  is_end <- seq_along(slides) <= length(ends)
  is_unknown <- c(logical(length(ends)), !inner$is_known)
  list(
    z = z, time = time, is_end = is_end, slides = slides,
    exponent = c(table$exponents[seq_along(ends)], inner$exponent),
    moves = is_moving(time, min(max(speeds, 0), law$scale[[1]])) |
      (slides & is_unknown)
  )
}

# The corners that limit an estimator as these arguments move. One at zero that
# stays there is left out, as the built-in families have that too. Each has its
# `time` now. Other specs have none.
spec_corners <- function(spec, arguments = character()) {
  if (!is_tabulated(spec)) {
    return(list(
      time = numeric(), exponent = numeric(), is_end = logical(),
      moves = logical(), slides = logical()
    ))
  }
  corners <- law_corners(spec_law(spec, along(arguments), 2))
  corners$time <- corners$time[[1]]
  corners$z <- NULL
  lapply(corners, `[`, corners$time > 0 | corners$moves)
}

# Within this share of its scale of an end, a time is at that end.
at_end_share <- 1e-12

# The chance that a tabulated time is above each of `times`, which is a series.
table_survival <- function(law, times) {
  z <- (times - law$location) / law$scale
  is_bounded <- law$table$is_bounded
  is_below <- z[[1]] < at_end_share
  is_above <- is_bounded & z[[1]] > 1 - at_end_share
  z <- taylor_ifelse(is_below | is_above, 0 * z + 1 / 2, z)
  position <- if (is_bounded) log(z / (1 - z)) else log(z)
  engine <- law$moving$engine %||% law$table$engine
  odds <- table_odds(engine, position, law$shape - 1)
  is_far <- abs(odds[[1]]) > 2 * widest_odds
  is_below <- is_below | (is_far & odds[[1]] < 0)
  is_outside <- is_below | is_above | is_far
  above <- 1 / (1 + exp(taylor_ifelse(is_far, 0 * odds, odds)))
  taylor_ifelse(is_outside, 0 * above + as.double(is_below), above)
}
