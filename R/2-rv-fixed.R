# The family of fixed times.

#' Fixed times
#'
#' A time that does not vary, such as the slot between two appointments.
#'
#' In every `rv_*()` spec the arguments as typed are parameters: a derivative
#' moves one of them and holds the others. `mean` is a parameter of every spec;
#' where it was not typed, it rescales the time. So is `cv`, at a fixed mean,
#' for gamma, lognormal, Weibull and hyperexponential times. In a mixed second
#' derivative, the typed argument takes its step first.
#'
#' A model has no unit of time. A time that comes with one, such as a `difftime`
#' or a lubridate period, is turned into minutes, with a message.
#'
#' @param value The time, zero or more.
#' @param ... Must be empty.
#' @return A spec for [gg1()]: a plain list of class `queuegrad_rv`.
#' @family distributions
#' @examples
#' rv_fixed(15)
#' @export
rv_fixed <- function(value = NULL, ...) {
  check_dots_empty(...)
  new_rv("fixed", list(value = value))
}

family_fixed <- list(
  label = "fixed",
  forms = list("value"),
  ranges = function(p) list(value = interval(0, closed = TRUE)),
  standard = function(p) list(location = p$value),
  arguments = function(law) list(value = law$location),
  mean = function(law) 0,
  variance = function(law) 0,
  support = function(law) c(0, 0),
  upper_quantile = function(p, law) 0 * p,
  exponent = function(law) 0,
  density = "none",
  kendall = function(law) "D",
  sums_leap = TRUE,
  is_constant = TRUE,
  from_times = function(x, mean, cv) rv_fixed(mean)
)
