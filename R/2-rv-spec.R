# A spec is a family's name and its arguments as typed. Every family is
# `location + scale * Z`, where the standard law Z has at most one `shape`.

# A family is a list of:
#   label      its name in words
#   forms      the sets of arguments that can state it
#   ranges     function(p): the interval for each argument, given the others
#   standard   function(p): `location`, `scale` and `shape`, where it has them;
#              works on numbers and on power series
#   mean       function(law): the mean of Z; works on power series too
#   variance   function(law): the variance of Z; likewise
#   support    function(law): the least and greatest Z
#   upper_quantile  function(p, law): the Z that is exceeded with chance p
#   exponent   function(law): k, where Z's density is like z^(k - 1) near zero
#   density    "none", "jumps", "smooth" (all derivatives vanish at zero) or
#              "power" (like a power of z near zero)
#   kendall    function(law): its letter in Kendall's notation
# and, where they apply:
#   log_density  function(z, law), for a "smooth" or "power" density; works on
#              power series
#   sum_spread function(law): the variance of log(Z) that a whole-sum pivot
#              smooths over
#   sums_leap  TRUE if one draw gives the sum of many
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

family_of <- function(spec) families()[[spec$family]]

# The layout of saved specs and models; docs/formats.md describes it.
format_version <- 1L

# `arguments` holds NULL for each one that the user left out.
new_rv <- function(family, arguments, data = NULL) {
  arguments <- Filter(Negate(is.null), arguments)
  parameters <- arguments[match_form(family, names(arguments))]
  for (name in names(parameters)) {
    parameters[[name]] <- check_number(parameters[[name]], name)
  }
  spec <- structure(
    list(
      family = family, parameters = parameters, data = data,
      version = format_version
    ),
    class = "queuegrad_rv"
  )
  check_ranges(spec)
  spec
}

is_rv <- function(x) inherits(x, "queuegrad_rv")

describe_forms <- function(family) {
  forms <- vapply(families()[[family]]$forms, function(form) {
    paste0("`", form, "`", collapse = " and ")
  }, character(1))
  paste0("Give ", paste(forms, collapse = "; or "), ".")
}

match_form <- function(family, given) {
  forms <- families()[[family]]$forms
  for (form in forms) {
    if (setequal(form, given)) {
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
  ranges <- family_of(spec)$ranges(spec$parameters)
  for (name in names(spec$parameters)) {
    check_number(spec$parameters[[name]], name, ranges[[name]])
  }
  law <- spec_law(spec)
  size <- law$location + law$scale
  underflows <- size == 0 && family_of(spec)$density != "none"
  if (underflows || !is.finite(size + law$shape + spec_variance(spec))) {
    stop_queuegrad("argument", c(
      "The times of a {format(spec)} are beyond the range of R's numbers.",
      i = "Check the arguments, or use another unit of time."
    ))
  }
}

all_positive <- function(p) lapply(p, function(value) interval(0))

# The spec's `location`, `scale`, `shape` and `data`. With `direction`, a named
# vector of slopes, the first three are power series along that direction.
spec_law <- function(spec, direction = NULL, order = 0) {
  p <- spec$parameters
  for (name in names(direction)) {
    p[[name]] <- taylor_line(p[[name]], direction[[name]], order)
  }
  law <- list(location = 0, scale = 0, shape = 1, data = spec$data)
  standard <- family_of(spec)$standard(p)
  law[names(standard)] <- standard
  law
}

# The direction that moves these arguments, if any, at unit speed.
along <- function(arguments) vapply(arguments, function(name) 1, numeric(1))

spec_mean <- function(spec, direction = NULL, order = 0) {
  law <- spec_law(spec, direction, order)
  law$location + law$scale * family_of(spec)$mean(law)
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

#' @export
format.queuegrad_rv <- function(x, ...) {
  values <- vapply(x$parameters, format, character(1), digits = 4)
  paste0(
    family_of(x)$label, " time",
    if (!is.null(x$data)) {
      paste0(" (", format_count(length(x$data)), " values)")
    },
    " with ", paste(names(values), "=", values, collapse = ", ")
  )
}

describe_spec <- function(spec) {
  if (spec$family == "fixed") {
    return(format(spec))
  }
  paste0(
    format(spec), " (mean ", format(spec_mean(spec), digits = 4),
    ", sd ", format(sqrt(abs(spec_variance(spec))), digits = 4), ")"
  )
}

#' @export
print.queuegrad_rv <- function(x, ...) {
  cat(sub("^(.)", "\\U\\1", describe_spec(x), perl = TRUE), "\n", sep = "")
  invisible(x)
}
