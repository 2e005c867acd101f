# The exponential family.

#' Exponential times
#'
#' Exponential interarrival times make a Poisson process. Rate and mean are
#' easily mixed up, so the argument must be named.
#'
#' @param rate,mean Give one of the two, above zero.
#' @inheritParams rv_fixed
#' @inherit rv_fixed return
#' @family distributions
#' @examples
#' rv_exp(rate = 0.8)
#' rv_exp(mean = 1.25)
#' @export
rv_exp <- function(..., rate = NULL, mean = NULL) {
  check_all_named("exp", ...)
  new_rv("exp", list(rate = rate, mean = mean))
}

family_exp <- list(
  label = "exponential",
  forms = list("rate", "mean"),
  ranges = function(p) all_positive(p),
  standard = function(p) list(scale = p$mean %||% (1 / p$rate)),
  arguments = function(law) list(rate = 1 / law$scale),
  mean = function(law) 1,
  variance = function(law) 1,
  support = function(law) c(0, Inf),
  upper_quantile = function(p, law) -log(p),
  exponent = function(law) 1,
  density = "power",
  log_density = function(z, law) -z,
  kendall = function(law) "M",
  sum_spread = function(law) 1,
  sums_leap = TRUE,
  is_memoryless = TRUE,
  has_phases = TRUE,
  log_survival = function(z, shape) -z
)
