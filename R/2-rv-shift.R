# A time plus a constant.

#' A time plus a constant
#'
#' Such as a service with a fixed set-up. `shift` is a parameter beside the
#' spec's own, which keep their meanings: a `mean` that was typed is that of the
#' time before it is shifted. If none was typed, `mean` is that of the whole
#' time, and rescales the shift too.
#'
#' @param spec Any spec, or what [as_rv()] takes.
#' @param shift The constant, zero or more.
#' @inheritParams rv_fixed
#' @inherit rv_fixed return
#' @family distributions
#' @examples
#' rv_shift(rv_exp(mean = 4), 1.5)
#' @export
rv_shift <- function(spec, shift, ...) {
  check_dots_empty(...)
  check_supplied(missing(spec), "spec")
  check_supplied(missing(shift), "shift")
  spec <- as_rv(spec)
  shift <- check_number(in_minutes(shift, "shift"), "shift", at_least_zero)
  if (spec$family == "shift" && is.null(spec$stretch)) {
    return(spec_with(spec, "shift", spec$parameters$shift + shift))
  }
  if (is_typed(spec, "shift")) {
    stop_queuegrad("argument", c(
      "{.arg spec} already has a parameter named {.arg shift}.",
      i = "Add to that, or give it another name."
    ))
  }
  built_spec("shift", c(spec$parameters, shift = shift), list(
    parts = list(spec), data = spec$data
  ))
}

shift_family <- function(spec) {
  part <- spec$parts[[1]]
  inner <- family_of(part)
  label <- paste("shifted", inner$label)
  own <- function(p) p[names(p) != "shift"]
  ranges <- function(p) c(list(shift = at_least_zero), inner$ranges(own(p)))
  if (!inner$density %in% c("none", "flat")) {
    return(tabulated_family(spec, label, spec_source(part), TRUE, ranges))
  }
  # The engine shifts these as they are.
  changes <- list(
    label = label, forms = list(names(spec$parameters)), ranges = ranges,
    arguments = NULL, engine = inner$engine %||% part$family,
    standard = function(p) {
      placed_law(inner$standard(own(p)), p$shift, spec$stretch %||% 1)
    }
  )
  replace(inner, names(changes), changes)
}

family_shift <- list(of_spec = shift_family)
