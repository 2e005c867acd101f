# Specs: the distribution of a gap or a service time, as the user states it.

# What a family provides -------------------------------------------------------

# A family is a list of:
#   label      its name in words
#   forms      the sets of arguments that can state it
#   ranges     function(p): the interval for each argument, given the others
#   standard   function(p): `location`, `scale` and `shape`, where it has them;
#              works on numbers and on power series
#   arguments  function(law): the reverse, for all but `mean` and `cv`
#   mean       function(law): the mean of Z; works on power series too
#   variance   function(law): the variance of Z; likewise
#   support    function(law): the least and greatest Z
#   upper_quantile  function(p, law): the Z that is exceeded with chance p
#   exponent   function(law): k, where Z's density is like z^(k - 1) near zero
#   density    "none", "flat", "smooth" (all derivatives vanish at zero) or
#              "power" (like a power of z near zero)
#   kendall    function(law): its letter in Kendall's notation
# and, where they apply:
#   shape_for_cv function(cv), if a form lacks `cv`; works on power series
#   log_density  function(z, law), for a "smooth" or "power" density
#   sum_spread function(law): the variance of log(Z) that a whole-sum pivot
#              smooths over
#   shape_limits  the shapes between which derivatives in it keep their digits
#   slow_shape    the shape above which they are too slow for a search
#   log_survival  function(z, shape), if it can be fitted by likelihood
#   least_cv      the least cv that such a fit may have
#   from_times    function(x, mean, cv): its fit otherwise
# and TRUE for each of these that holds:
#   sums_leap       one draw gives the sum of many
#   is_constant     its times do not vary
#   is_memoryless   what is left of a time has the law of the whole
#   has_phases      a change of scale adds or removes exponential phases
#   has_normal_log  its shape is the standard deviation of a normal log
#   lacks_controls  its sums have no control variates
#   ties_arguments  its arguments bound each other
#
# Nothing outside a family's file should test its name.
families <- function() {
  list(
    fixed = family_fixed,
    exp = family_exp,
    gamma = family_gamma,
    lnorm = family_lnorm,
    weibull = family_weibull,
    unif = family_unif,
    hyperexp = family_hyperexp,
    empirical = family_empirical
  )
}

# These families depend on the spec, which holds their `parts` or functions.
# `of_spec(spec)` gives one. Such a spec may have a `stretch`, by which an
# untyped `mean` has rescaled it. Its family has no `arguments`, and may have:
#   source   what its table is made from; see tabulated_family()
#   engine   the family that the engine knows it as
built_families <- function() {
  list(
    custom = family_custom, shift = family_shift, mixture = family_mixture,
    triangular = family_triangular
  )
}

family_of <- function(spec) {
  name <- .subset2(spec, "family")
  families()[[name]] %||% built_families()[[name]]$of_spec(spec)
}

is_built <- function(spec) spec$family %in% names(built_families())

engine_family <- function(spec) family_of(spec)$engine %||% spec$family

has_property <- function(spec, name) isTRUE(family_of(spec)[[name]])

is_constant <- function(spec) has_property(spec, "is_constant")

lacks_density <- function(specs) {
  vapply(specs, function(spec) family_of(spec)$density == "none", NA)
}

# Making and printing a spec ---------------------------------------------------

# A spec is a family's name and its arguments as typed. Every family is
# `location + scale * Z`, where the standard law Z has at most one `shape`.

# The layout of saved specs and models; docs/formats.md describes it.
format_version <- 4L

time_arguments <- c("value", "mean", "scale", "min", "max", "half_width")

# `arguments` holds NULL for each one that the user left out.
new_rv <- function(family, arguments, data = NULL) {
  arguments <- Filter(Negate(is.null), arguments)
  parameters <- arguments[match_form(family, names(arguments))]
  for (name in names(parameters)) {
    value <- parameters[[name]]
    # The scale of observed times is only a factor.
    is_time <- name %in% time_arguments && is.null(data)
    parameters[[name]] <- check_number(
      if (is_time) in_minutes(value, name) else value, name
    )
  }
  spec <- structure(
    list(
      family = family, parameters = parameters, data = data,
      version = format_version
    ),
    class = "queuegrad_rv"
  )
  check_ranges(spec)
  note_sound(spec)
}

# A spec of one of built_families(), with its further `fields`.
built_spec <- function(family, parameters, fields = list()) {
  parameters <- Map(check_number, parameters, rlang::names2(parameters))
  spec <- list(
    family = family, parameters = parameters, data = NULL,
    version = format_version
  )
  spec[names(fields)] <- fields
  class(spec) <- "queuegrad_rv"
  check_ranges(spec)
  spec
}

describe_forms <- function(family) {
  forms <- vapply(families()[[family]]$forms, function(form) {
    paste0("`", form, "`", collapse = " and ")
  }, character(1))
  paste0("Give ", paste(forms, collapse = "; or "), ".")
}

match_form <- function(family, given) {
  forms <- families()[[family]]$forms
  for (form in forms) {
    if (all(form %in% given) && all(given %in% form)) {
      return(form)
    }
  }
  incomplete <- any(vapply(forms, function(form) all(given %in% form), NA))
  stop_queuegrad("argument", c(
    if (length(given) == 0) {
      "The distribution's arguments are missing."
    } else if (incomplete) {
      "An argument is missing: {.arg {given}} alone is not enough."
    } else {
      "The arguments {.arg {given}} clash."
    },
    i = "{describe_forms(family)}"
  ))
}

# For constructors in which a bare number could mean several things.
check_all_named <- function(family, ...) {
  if (...length() > 0 && !any(nzchar(...names()))) {
    stop_queuegrad("argument", c(
      "Which argument did you mean by the unnamed {describe_value(..1)}?",
      i = "{describe_forms(family)} Name it, as in {.code mean = 10}."
    ))
  }
  check_dots_empty(...)
}

check_ranges <- function(spec) {
  parameters <- spec$parameters
  for (i in seq_along(parameters)) {
    check_number(parameters[[i]], rlang::names2(parameters)[[i]])
  }
  if (!is.null(spec$stretch)) check_number(spec$stretch, "mean", interval(0))
  ranges <- family_of(spec)$ranges(parameters)
  for (name in names(parameters)) {
    check_number(parameters[[name]], name, ranges[[name]])
  }
  law <- spec_law(spec)
  size <- law$location + law$scale
  underflows <- size == 0 && family_of(spec)$density != "none"
  if (underflows || !is.finite(size + law$shape + spec_variance(spec))) {
    stop_queuegrad("argument", c(
      "The times of {a_spec(spec)} are beyond the range of R's numbers.",
      i = "Check the arguments, or use another unit of time."
    ))
  }
}

is_valid_spec <- function(spec) {
  tryCatch(
    {
      check_ranges(spec)
      TRUE
    },
    queuegrad_error = function(error) FALSE
  )
}

check_observed_times <- function(x) {
  if (!is_plain_number(x) || length(x) == 0) {
    stop_argument("x", "a numeric vector of times", x, class_hint(x))
  }
  bad <- which(!is.finite(x) | x < 0)
  if (length(bad) > 0) {
    stop_argument(
      "x", "finite times of zero or more", as.double(x[bad]),
      paste0("See position ", describe_value(bad), ".")
    )
  }
}

# A spec as it comes in, perhaps edited.
check_spec <- function(spec) {
  if (is_sound(spec)) {
    return(spec)
  }
  check_choice(spec$family, "family", names(c(families(), built_families())))
  if (is_built(spec)) {
    lapply(spec$parts, check_spec)
    lapply(spec$packages, check_installed, "for this distribution")
  } else {
    match_form(spec$family, names(spec$parameters))
  }
  spec$links <- spec$mixed <- NULL
  if (!is.null(spec$data)) {
    check_observed_times(spec$data)
  }
  check_ranges(spec)
  spec
}

at_least_zero <- interval(0, closed = TRUE)

all_positive <- function(p) lapply(p, function(value) interval(0))

# `cv = sqrt(1 / 2)` means shape 2, though rounding leaves it a little off.
snap_to_whole <- function(shape, rounding = 1e-13) {
  value <- shape[[1]]
  if (isTRUE(abs(value - round(value)) < rounding * value)) {
    shape[[1]] <- round(value)
  }
  shape
}

#' @export
format.queuegrad_rv <- function(x, ...) {
  values <- vapply(x$parameters, format, character(1), digits = 4)
  label <- paste(family_of(x)$label, "time")
  if (!is.null(x$data)) {
    label <- paste0(label, " (", format_count(length(x$data)), " values)")
  }
  if (length(values) > 0) {
    label <- paste(label, "with", toString(paste(names(values), "=", values)))
  }
  if (is.null(x$stretch)) {
    return(label)
  }
  paste0(label, ", multiplied by ", format(x$stretch, digits = 4))
}

# The spec in words, after its article. "Uniform" starts with a consonant.
a_spec <- function(spec) {
  words <- format(spec)
  paste(if (grepl("^[aeio]", words)) "an" else "a", words)
}

describe_spec <- function(spec) {
  if (is_constant(spec)) {
    return(format(spec))
  }
  sd <- if (spec_has_moment(spec, 2)) sqrt(abs(spec_variance(spec))) else Inf
  paste0(
    format(spec), " (mean ", format(spec_mean(spec), digits = 4),
    ", sd ", format(sd, digits = 4), ")"
  )
}

#' @export
print.queuegrad_rv <- function(x, ...) {
  cat(sub("^(.)", "\\U\\1", describe_spec(x), perl = TRUE), "\n", sep = "")
  invisible(x)
}

# Its law and its parameters ---------------------------------------------------

# A spec's parameters are the arguments as typed, and `mean` and `cv` where
# those were not typed.

# The spec's `location`, `scale`, `shape` and `data`. With `direction`, a named
# vector of slopes, the parts that move are power series along that direction.
# Typed arguments step first; an untyped `cv` or `mean` steps on from there.
spec_law <- function(spec, direction = NULL, order = 0) {
  if (length(direction) == 0) {
    return(still_law(spec))
  }
  moving_law(spec, direction, order)
}

still_law <- recalling(function(spec) moving_law(spec, NULL, 0))

moving_law <- function(spec, direction, order) {
  if (any(names(direction) %in% names(spec$links))) {
    return(linked_law(spec, direction, order))
  }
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

# The same along parameters of the user's own; see R/3-model-function.R. The
# spec may have a `warp`, which is the series of t in some other step.
linked_law <- function(spec, direction, order) {
  p <- spec$parameters
  t <- taylor(taylor_terms(spec$warp %||% taylor_line(0, 1, order), order))
  error <- 0
  for (parameter in intersect(names(direction), names(spec$links))) {
    link <- spec$links[[parameter]]
    step <- t * direction[[parameter]]
    for (name in names(link$series)) {
      p[[name]] <- p[[name]] + series_at(c(0, link$series[[name]][-1]), step)
    }
    error <- error + series_at(link$error, taylor_map(step, abs))
  }
  for (mixed in spec$mixed) {
    slopes <- direction[match(mixed$pair, names(direction))]
    if (!anyNA(slopes) && mixed$value != 0) {
      p[[mixed$name]] <- p[[mixed$name]] + mixed$value * prod(slopes) * t * t
    }
  }
  spec$parameters <- p
  law <- spec_law(spec)
  law$error <- taylor_coefficients(error, order) +
    taylor_coefficients(law$error %||% 0, order)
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
  can_stick <- is_built(spec) || !is.null(spec$data)
  if (!can_stick || law_mean(law, family) > 0) {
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
  if (is_built(spec)) {
    spec$stretch <- (spec$stretch %||% 1) * value / spec_mean(spec)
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
  if (length(direction) == 0) {
    return(still_mean(spec))
  }
  law_mean(spec_law(spec, direction, order), family_of(spec))
}

still_mean <- recalling(function(spec) {
  law_mean(spec_law(spec), family_of(spec))
})

spec_variance <- function(spec, direction = NULL, order = 0) {
  law <- spec_law(spec, direction, order)
  law$scale^2 * family_of(spec)$variance(law)
}

# Whether this power of the time has a mean, which only a table may lack.
spec_has_moment <- function(spec, power) {
  table <- spec_law(spec)$table
  is.null(table) || has_moment(table, power)
}

spec_support <- function(spec) {
  law <- spec_law(spec)
  law$location + law$scale * family_of(spec)$support(law)
}

# The values that a time with no density can take.
spec_atoms <- function(spec) {
  if (family_of(spec)$density == "none") {
    law <- spec_law(spec)
    law$location + law$scale * (law$data %||% 0)
  }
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

# Its error, if it was estimated from data -------------------------------------

# The error in a law that comes from limited data: the `covariance` of its
# estimates, and the `size` of the sample. A spec's estimates are its mean and,
# unless its family fixes that, its cv. A profile's are its rates.

with_sampling <- function(x, covariance, size, ...) {
  structure(x, sampling = list(covariance = covariance, size = size, ...))
}

spec_cv <- function(spec) sqrt(abs(spec_variance(spec))) / spec_mean(spec)

# The sampling error of one side as the user gave it, or NULL. `specs` is that
# side after conversion.
side_sampling <- function(given, specs) {
  if (rlang::is_bare_list(given) && length(given) == 1) {
    given <- given[[1]]
  }
  if (!inherits(given, c("fitdist", "fitdistcens", "fitdistr"))) {
    return(attr(given, "sampling", exact = TRUE))
  }
  covariance <- given[["vcov"]]
  names <- names(given$estimate)
  is_known <- is.matrix(covariance) && all(is.finite(covariance))
  if (!is_known || is.null(names)) {
    return(NULL)
  }
  slopes <- vapply(names, moment_slopes, numeric(2), spec = specs[[1]])
  # With a fixed shape the cv's slope is only a rounding error.
  has_cv <- any(abs(slopes[2, ] * given$estimate) > sum_rounding)
  slopes <- slopes[c(TRUE, has_cv), , drop = FALSE]
  list(
    covariance = slopes %*% covariance %*% t(slopes),
    size = given[["n"]] %||% nrow(given$censdata)
  )
}

moment_slopes <- function(argument, spec) {
  mean <- spec_mean(spec, along(argument), 1)
  cv <- sqrt(spec_variance(spec, along(argument), 1)) / mean
  vapply(list(mean = mean, cv = cv), function(moment) {
    taylor_coefficients(moment, 1)[[2]]
  }, numeric(1))
}

# A list of specs shows so many, and then its last.
most_shown_specs <- 8

describe_side <- function(specs, title) {
  if (length(specs) == 1) {
    return(paste0(title, ": ", describe_spec(specs[[1]])))
  }
  last <- length(specs)
  first <- seq_len(min(last - 1, most_shown_specs))
  lines <- sprintf("  %d: %s", first, vapply(specs[first], describe_spec, ""))
  if (length(first) < last - 1) {
    lines <- c(lines, "  ...")
  }
  onwards <- sprintf("  %d onwards: %s", last, describe_spec(specs[[last]]))
  c(paste0(title, ":"), lines, onwards)
}
