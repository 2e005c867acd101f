# A spec's law and its parameters. The parameters are the arguments as typed,
# and `mean` and `cv` where those were not typed.

# The spec's `location`, `scale`, `shape` and `data`. With `direction`, a named
# vector of slopes, the parts that move are power series along that direction.
# Typed arguments step first; an untyped `cv` or `mean` steps on from there.
spec_law <- function(spec, direction = NULL, order = 0) {
  family <- family_of(spec)
  p <- spec$parameters
  is_typed <- names(direction) %in% names(p)
  for (name in names(direction)[is_typed]) {
    p[[name]] <- taylor_line(p[[name]], direction[[name]], order)
  }
  law <- list(location = 0, scale = 0, shape = 1, data = spec$data)
  standard <- family$standard(p)
  law[names(standard)] <- standard
  if (all(is_typed)) {
    return(law)
  }
  untyped <- names(direction)[!is_typed]
  step <- function(name) taylor_line(0, direction[[name]], order)
  if ("cv" %in% untyped) {
    law <- law_with_cv(law, family, law_cv(law, family) + step("cv"))
  }
  if ("mean" %in% untyped) {
    law <- law_with_mean(law, family, law_mean(law, family) + step("mean"))
  }
  law
}

law_mean <- function(law, family) law$location + law$scale * family$mean(law)

# For the families with a shape, which have no location.
law_cv <- function(law, family) sqrt(family$variance(law)) / family$mean(law)

law_with_cv <- function(law, family, cv) {
  mean <- law_mean(law, family)
  law$shape <- family$shape_for_cv(cv)
  law$scale <- mean / family$mean(law)
  law
}

# A part that is zero stays a plain zero, so that it does not count as moving.
law_with_mean <- function(law, family, mean) {
  if (identical(law$scale, 0)) {
    law$location <- mean
  } else if (identical(law$location, 0)) {
    law$scale <- mean / family$mean(law)
  } else {
    ratio <- mean / law_mean(law, family)
    law$location <- law$location * ratio
    law$scale <- law$scale * ratio
  }
  law
}

# The value of every parameter: the typed ones, then the others.
spec_parameters <- function(spec) {
  family <- family_of(spec)
  law <- spec_law(spec)
  p <- spec$parameters
  # No scale gives a mean to a sample of zeros.
  if (is.null(spec$data) || any(spec$data > 0)) {
    p[["mean"]] <- p[["mean"]] %||% law_mean(law, family)
  }
  if (!is.null(family$shape_for_cv)) {
    p[["cv"]] <- p[["cv"]] %||% law_cv(law, family)
  }
  p
}

is_typed <- function(spec, argument) argument %in% names(spec$parameters)

# The interval in which one parameter can move while the others are held.
spec_range <- function(spec, argument) {
  if (is_typed(spec, argument)) {
    return(family_of(spec)$ranges(spec$parameters)[[argument]])
  }
  interval(0, closed = is_constant(spec))
}

# The spec with one parameter set to `value`, and stated in the same form. A
# value out of range gives a spec that check_ranges() refuses.
spec_with <- function(spec, argument, value) {
  if (is_typed(spec, argument)) {
    spec$parameters[[argument]] <- value
    return(spec)
  }
  if (!isTRUE(in_interval(value, spec_range(spec, argument)))) {
    spec$parameters[] <- NaN
    return(spec)
  }
  family <- family_of(spec)
  move <- if (argument == "mean") law_with_mean else law_with_cv
  moved <- family$arguments(move(spec_law(spec), family, value))
  changed <- intersect(names(spec$parameters), names(moved))
  spec$parameters[changed] <- moved[changed]
  spec
}

# The direction that moves these arguments, if any, at unit speed.
along <- function(arguments) vapply(arguments, function(name) 1, numeric(1))

spec_mean <- function(spec, direction = NULL, order = 0) {
  law_mean(spec_law(spec, direction, order), family_of(spec))
}

spec_variance <- function(spec, direction = NULL, order = 0) {
  law <- spec_law(spec, direction, order)
  law$scale^2 * family_of(spec)$variance(law)
}

spec_support <- function(spec) {
  law <- spec_law(spec)
  law$location + law$scale * family_of(spec)$support(law)
}

spec_upper_quantile <- function(spec, p) {
  law <- spec_law(spec)
  law$location + law$scale * family_of(spec)$upper_quantile(p, law)
}

# Whether any of the arguments moves the "location", "scale" or "shape".
spec_moves <- function(spec, arguments, part) {
  length(arguments) > 0 &&
    is_taylor(spec_law(spec, along(arguments), 1)[[part]])
}

# The standard time's atoms, or the two ends of its flat density.
corner_points <- function(spec) {
  spec$data %||% unique(family_of(spec)$support(spec_law(spec)))
}
