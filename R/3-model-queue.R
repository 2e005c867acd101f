sides <- c("arrival", "service")

#' A single-server first-come-first-served queue
#'
#' The first customer arrives at time 0 and finds the queue empty. All gaps and
#' service times are independent.
#'
#' @param arrival The gaps between arrivals. Gap `i` follows arrival `i`.
#' @param service The service times.
#'
#'   Each side is one spec, such as [rv_exp()], or a list of specs in which
#'   customer `i` uses element `i` and the last element serves everyone after.
#'   Anything that [as_rv()] accepts can stand for a spec.
#' @return A model: a plain list of class `queuegrad_model`. It prints with its
#'   Kendall label and its load, the mean service time over the mean gap.
#' @seealso [queue_parameters()] for the names of its parameters,
#'   [queue_derivatives()] for their effects.
#' @examples
#' gg1(arrival = rv_exp(rate = 0.8), service = rv_gamma(shape = 2, mean = 1))
#'
#' # Two patients at the start, then one every 15 minutes
#' gg1(list(rv_fixed(0), rv_fixed(15)), rv_lnorm(mean = 13.4, cv = 0.46))
#' @export
gg1 <- function(arrival, service) {
  check_supplied(missing(arrival), "arrival")
  check_supplied(missing(service), "service")
  structure(
    list(
      arrival = as_specs(arrival, "arrival"),
      service = as_specs(service, "service"),
      version = format_version
    ),
    class = "queuegrad_model"
  )
}

# One side of a model as a list of specs.
as_specs <- function(x, name) {
  is_several <- rlang::is_bare_list(x) || inherits(x, "distribution")
  if (!is.list(x) || length(x) == 0) {
    stop_argument(
      name, "a spec or a list of specs", x,
      "For example `rv_exp(mean = 1)` or `rv_fixed(15)`."
    )
  }
  if (!is_several) {
    return(list(as_rv(x)))
  }
  lapply(seq_along(x), function(i) {
    as_rv(if (rlang::is_bare_list(x)) x[[i]] else x[i])
  })
}

check_model <- function(model) {
  check_supplied(missing(model), "model", "Make one with `gg1()`.")
  if (!inherits(model, "queuegrad_model")) {
    stop_argument("model", "a model from `gg1()`", model)
  }
  if (isTRUE(model$version > format_version)) {
    stop_queuegrad("argument", c(
      "{.arg model} was saved by a later release of queuegrad.",
      i = "Update the package to open it."
    ))
  }
  model
}

is_valid_model <- function(model) {
  tryCatch(
    {
      lapply(c(model$arrival, model$service), check_ranges)
      TRUE
    },
    queuegrad_error = function(error) FALSE
  )
}

# The spec of one customer; `Inf` gives the one that holds in the long run.
spec_at <- function(model, side, customer) {
  specs <- model[[side]]
  specs[[min(customer, length(specs))]]
}

long_run_load <- function(model) {
  spec_mean(spec_at(model, "service", Inf)) /
    spec_mean(spec_at(model, "arrival", Inf))
}

is_uniform_list <- function(specs) {
  all(vapply(specs, identical, NA, specs[[1]]))
}

kendall_letter <- function(specs) {
  letter <- unique(vapply(specs, function(spec) {
    family_of(spec)$kendall(spec_law(spec))
  }, character(1)))
  if (length(letter) == 1) letter else "G"
}

describe_side <- function(specs, title) {
  if (length(specs) == 1) {
    return(paste0(title, ": ", describe_spec(specs[[1]])))
  }
  last <- length(specs)
  shown <- unique(c(seq_len(min(last, 8)), last))
  lines <- paste0(
    "  ", shown, ifelse(shown == last, " onwards", ""), ": ",
    vapply(specs[shown], describe_spec, character(1))
  )
  if (last > 9) {
    lines <- append(lines, "  ...", after = 8)
  }
  c(paste0(title, ":"), lines)
}

#' @export
format.queuegrad_model <- function(x, ...) {
  load <- long_run_load(x)
  c(
    paste0(
      kendall_letter(x$arrival), "/", kendall_letter(x$service), "/1 queue, ",
      if (max(lengths(x[sides])) > 1) "long-run ",
      "load ", format(load, digits = 3),
      if (!isTRUE(load < 1)) " (no steady state)"
    ),
    describe_side(x$arrival, "Gaps between arrivals"),
    describe_side(x$service, "Service")
  )
}

#' @export
print.queuegrad_model <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}
