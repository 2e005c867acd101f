# as_rv(): specs from other packages' fits and distributions.

#' A spec from a fit or a distribution object
#'
#' Turns a fit from `fitdistrplus::fitdist()`, `fitdistcens()` or
#' `MASS::fitdistr()`, or an object from the distributional package, into a
#' spec. [gg1()] and [schedule_appointments()] do this themselves.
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
#' Any other continuous distribution becomes a spec from [rv_custom()], with
#' the numbers that it holds as its parameters. That includes truncated, shifted
#' and mixed ones.
#'
#' In the table, the parameters take R's usual names, so distributional's `mu`
#' and `sigma` become `meanlog` and `sdlog`. Arguments that a fit held fixed are
#' kept. The fit's own uncertainty does not carry over into standard errors. For
#' that, give the fit itself to [gg1()], and the model to [queue_uncertainty()].
#'
#' A fit from MASS does not record its family. Name it in `family` where the
#' estimates leave it open, as a `shape` and a `scale` do.
#'
#' @param x A fit, one distribution, or a spec.
#' @param family For a fit from MASS, the distribution's name as in R's
#'   functions, such as `"weibull"` or `"beta"`.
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
  hint <-
    "Use `rv_fixed()` for one fixed time, or `rv_empirical()` for a sample."
  stop_argument(
    "x", "a spec, a fit or a distributional object", x,
    if (is.numeric(x)) hint else NULL
  )
}

#' @export
as_rv.queuegrad_rv <- function(x, ...) {
  check_dots_empty(...)
  check_spec(x)
}

# The arguments of R's density functions in their order, with their defaults.
density_arguments <- list(
  exp = list(rate = 1),
  gamma = list(shape = NULL, rate = 1),
  lnorm = list(meanlog = 0, sdlog = 1),
  weibull = list(shape = NULL, scale = 1),
  unif = list(min = 0, max = 1)
)

#' @export
as_rv.fitdist <- function(x, ...) {
  check_dots_empty(...)
  if (isTRUE(x$discrete)) {
    stop_argument(
      "x", "a fit of a continuous distribution", x$distname,
      "`rv_empirical()` takes times that have chances of their own."
    )
  }
  arguments <- density_arguments[[x$distname]]
  fixed <- lapply(x$fix.arg, unname)
  if (is.null(arguments)) {
    return(named_spec(x$distname, c(as.list(x$estimate), fixed)))
  }
  if ("scale" %in% c(names(x$estimate), names(fixed))) {
    names(arguments)[names(arguments) == "rate"] <- "scale"
  }
  free <- setdiff(names(arguments), names(fixed))
  given <- c(name_estimates(x$estimate, free), fixed)
  arguments[names(given)] <- given
  new_rv(x$distname, arguments)
}

# Some methods of fitting leave their estimates unnamed, in the density's order.
name_estimates <- function(estimate, free) {
  estimate <- as.list(estimate)
  if (!any(nzchar(names(estimate))) && length(estimate) == length(free)) {
    names(estimate) <- free
  }
  if (is.null(names(estimate)) || !all(names(estimate) %in% free)) {
    stop_queuegrad("argument", c(
      "The fit's estimates cannot be matched to {.arg {free}}.",
      i = "Give them by name to one of the {.code rv_*()} functions."
    ))
  }
  estimate
}

#' @rdname as_rv
#' @export
as_rv.fitdistr <- function(x, ..., family = NULL) {
  check_dots_empty(...)
  estimate <- as.list(x$estimate)
  family <- family %||% evident_family(estimate, x$loglik / x$n)
  if (is.null(family)) {
    stop_queuegrad("argument", c(
      "A fit from {.pkg MASS} does not record its family, and
       {.arg {names(estimate)}} {?does/do} not settle it.",
      i = "Name it, as in {.code as_rv(fit, family = \"weibull\")}."
    ))
  }
  if (!rlang::is_string(family)) {
    stop_argument("family", "the name of a distribution", family)
  }
  if (family %in% names(density_arguments)) {
    return(new_rv(family, estimate))
  }
  named_spec(family, estimate)
}

# A lone rate may be a gamma's, whose fixed shape the fit has forgotten. The
# likelihood of each time tells the two apart.
evident_family <- function(estimate, loglik) {
  switch(paste(sort(names(estimate)), collapse = " "),
    "rate" = if (isTRUE(all.equal(loglik, log(estimate$rate) - 1))) {
      "exp"
    } else {
      NULL
    },
    "rate shape" = "gamma",
    "meanlog sdlog" = "lnorm"
  )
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
  if (is.na(x)) {
    stop_argument("x", "a distribution", NA)
  }
  family <- unname(stats::family(x))
  make <- distribution_makers[[family]]
  if (!is.null(make)) {
    return(make(distributional::parameters(x)))
  }
  element <- vctrs::vec_data(x)[[1]]
  places <- number_places(element)
  names(places) <- make.unique(as.character(names(places)), sep = "_")
  numbers <- lapply(places, function(place) unclass(element)[[place]])
  spec <- custom_spec(
    family, list(cdf = distribution_cdf),
    c(numbers, list(.held = list(element = element, places = places))),
    labels = "distributional::cdf()"
  )
  spec$packages <- "distributional"
  spec
}

# Where each named number lies in a distribution, which may hold others.
number_places <- function(x, above = integer()) {
  x <- unclass(x)
  names <- rlang::names2(x)
  do.call(c, lapply(seq_along(x), function(i) {
    if (is.list(x[[i]])) {
      return(number_places(x[[i]], c(above, i)))
    }
    is_number <- rlang::is_bare_numeric(x[[i]], 1) && is.finite(x[[i]])
    if (is_number && nzchar(names[[i]])) {
      return(rlang::set_names(list(c(above, i)), names[[i]]))
    }
    list()
  }))
}

# Its first argument has a name that no parameter abbreviates.
distribution_cdf <- function(.times, ..., .held) {
  numbers <- list(...)
  element <- .held$element
  for (name in names(numbers)) {
    element[[.held$places[[name]]]] <- numbers[[name]]
  }
  unlist(distributional::cdf(element, .times))
}
