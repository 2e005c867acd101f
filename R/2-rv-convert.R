#' A spec from a fit or a distribution object
#'
#' Turns a fit from `fitdistrplus::fitdist()` or `fitdistcens()`, or an object
#' from the distributional package, into a spec. [gg1()] and
#' [schedule_appointments()] do this themselves.
#'
#' | Spec | fitdistrplus | distributional |
#' |---|---|---|
#' | [rv_exp()] | `"exp"` | `dist_exponential()` |
#' | [rv_gamma()] | `"gamma"` | `dist_gamma()` |
#' | [rv_lnorm()] | `"lnorm"` | `dist_lognormal()` |
#' | [rv_weibull()] | `"weibull"` | `dist_weibull()` |
#' | [rv_unif()] | `"unif"` | `dist_uniform()` |
#' | [rv_fixed()] | | `dist_degenerate()` |
#' | [rv_empirical()] | | `dist_sample()` |
#'
#' The parameters take R's usual names, so distributional's `mu` and `sigma`
#' become `meanlog` and `sdlog`. Arguments that a fit held fixed are kept. The
#' fit's own uncertainty does not carry over into standard errors.
#'
#' @param x A fit, one distribution, or a spec.
#' @inheritParams rv_fixed
#' @inherit rv_fixed return
#' @family distributions
#' @examplesIf requireNamespace("fitdistrplus", quietly = TRUE)
#' minutes <- c(11.5, 10.2, 9.3, 12.5, 24.0, 14.1, 8.7, 17.9)
#' as_rv(fitdistrplus::fitdist(minutes, "lnorm"))
#' @export
as_rv <- function(x, ...) {
  check_supplied(missing(x), "x")
  UseMethod("as_rv")
}

#' @export
as_rv.default <- function(x, ...) {
  stop_argument(
    "x", "a spec, a fitdistrplus fit or a distributional object", x,
    if (is.numeric(x)) {
      "Use `rv_fixed()` for one fixed time, or `rv_empirical()` for a sample."
    }
  )
}

#' @export
as_rv.queuegrad_rv <- function(x, ...) {
  check_dots_empty(...)
  x
}

# What R's density functions assume for an argument that a fit leaves out.
fit_defaults <- list(
  exp = list(rate = 1),
  gamma = list(rate = 1),
  lnorm = list(meanlog = 0, sdlog = 1),
  weibull = list(scale = 1),
  unif = list(min = 0, max = 1)
)

#' @export
as_rv.fitdist <- function(x, ...) {
  check_dots_empty(...)
  defaults <- supported_family(fit_defaults, x$distname)
  arguments <- lapply(c(as.list(x$estimate), x$fix.arg), unname)
  if ("scale" %in% names(arguments)) {
    defaults$rate <- NULL
  }
  new_rv(x$distname, utils::modifyList(defaults, arguments))
}

#' @export
as_rv.fitdistcens <- as_rv.fitdist

distribution_makers <- list(
  exponential = function(p) rv_exp(rate = p$rate),
  gamma = function(p) rv_gamma(p$shape, rate = p$rate),
  lognormal = function(p) rv_lnorm(p$mu, p$sigma),
  weibull = function(p) rv_weibull(p$shape, p$scale),
  uniform = function(p) rv_unif(p$l, p$u),
  degenerate = function(p) rv_fixed(p$x),
  sample = function(p) rv_empirical(unlist(p$x, use.names = FALSE))
)

#' @export
as_rv.distribution <- function(x, ...) {
  check_dots_empty(...)
  check_installed("distributional", "to read its distributions")
  if (length(x) != 1) {
    stop_argument(
      "x", "one distribution", length(x),
      "`gg1()` takes several, as one for each customer."
    )
  }
  family <- if (is.na(x)) "missing" else unname(stats::family(x))
  supported_family(distribution_makers, family)(distributional::parameters(x))
}

supported_family <- function(table, family) {
  if (!isTRUE(family %in% names(table))) {
    stop_queuegrad("argument", c(
      "The family {.val {family}} is not supported.",
      i = "The supported families are {.val {names(table)}}.",
      i = "{.fn rv_empirical} takes a sample from any other."
    ))
  }
  table[[family]]
}
