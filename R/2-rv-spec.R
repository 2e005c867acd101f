# A spec is a family's name and its arguments as typed. Every family is
# `location + scale * Z`, where the standard law Z has at most one `shape`.

# The layout of saved specs and models; docs/formats.md describes it.
format_version <- 2L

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
  Map(check_number, spec$parameters, names(spec$parameters))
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

# `cv = sqrt(1 / 2)` means shape 2, though rounding leaves it a little off.
snap_to_whole <- function(shape) {
  value <- shape[[1]]
  if (isTRUE(abs(value - round(value)) < 1e-13 * value)) {
    shape[[1]] <- round(value)
  }
  shape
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
  if (is_constant(spec)) {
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
