#' Weibull times
#'
#' Give `shape` with either `scale` or `mean`.
#'
#' @param shape,scale As in [stats::dweibull()], above zero.
#' @inheritParams rv_gamma
#' @inherit rv_fixed return
#' @family distributions
#' @examples
#' rv_weibull(shape = 1.5, scale = 1)
#' rv_weibull(shape = 1.5, mean = 1)
#' @export
rv_weibull <- function(shape = NULL, scale = NULL, ..., mean = NULL) {
  check_dots_empty(...)
  new_rv("weibull", list(shape = shape, scale = scale, mean = mean))
}

weibull_moment <- function(shape, power) exp(lgamma(1 + power / shape))

family_weibull <- list(
  label = "Weibull",
  forms = list(c("shape", "scale"), c("shape", "mean")),
  ranges = function(p) all_positive(p),
  standard = function(p) {
    scale <- p$scale %||% (p$mean / weibull_moment(p$shape, 1))
    list(shape = p$shape, scale = scale)
  },
  mean = function(law) weibull_moment(law$shape, 1),
  variance = function(law) {
    weibull_moment(law$shape, 2) - weibull_moment(law$shape, 1)^2
  },
  support = function(law) c(0, Inf),
  upper_quantile = function(p, law) (-log(p))^(1 / law$shape),
  exponent = function(law) law$shape,
  density = "power",
  log_density = function(z, law) {
    log(law$shape) + (law$shape - 1) * log(z) - z^law$shape
  },
  kendall = function(law) if (law$shape == 1) "M" else "G",
  sum_spread = function(law) law$shape^-2
)
