# The gamma family.

#' Gamma and Erlang times
#'
#' Give `shape` with one of `rate`, `scale` and `mean`, or give `mean` and `cv`.
#' A whole `shape` makes an Erlang time.
#'
#' @param shape,rate,scale As in [stats::dgamma()], above zero.
#' @param mean The mean time, above zero.
#' @param cv The coefficient of variation: standard deviation over mean.
#' @inheritParams rv_fixed
#' @inherit rv_fixed return
#' @family distributions
#' @examples
#' rv_gamma(shape = 2, mean = 1)
#' rv_gamma(mean = 13.4, cv = 0.46)
#' @export
rv_gamma <- function(shape = NULL, ..., rate = NULL, scale = NULL,
                     mean = NULL, cv = NULL) {
  check_all_named("gamma", ...)
  new_rv(
    "gamma",
    list(shape = shape, rate = rate, scale = scale, mean = mean, cv = cv)
  )
}

family_gamma <- list(
  label = "gamma",
  forms = list(
    c("shape", "rate"), c("shape", "scale"), c("shape", "mean"),
    c("mean", "cv")
  ),
  ranges = function(p) all_positive(p),
  standard = function(p) {
    shape <- p$shape %||% gamma_shape(p$cv)
    scale <- if (is.null(p$mean)) p$scale %||% (1 / p$rate) else p$mean / shape
    list(shape = shape, scale = scale)
  },
  arguments = function(law) {
    list(shape = law$shape, rate = 1 / law$scale, scale = law$scale)
  },
  shape_for_cv = function(cv) gamma_shape(cv),
  mean = function(law) law$shape,
  variance = function(law) law$shape,
  support = function(law) c(0, Inf),
  upper_quantile = function(p, law) {
    stats::qgamma(p, law$shape, lower.tail = FALSE)
  },
  exponent = function(law) law$shape,
  density = "power",
  log_density = function(z, law) {
    (law$shape - 1) * log(z) - z - lgamma(law$shape)
  },
  kendall = function(law) {
    if (law$shape == 1) {
      return("M")
    }
    if (law$shape == round(law$shape)) paste0("E", law$shape) else "G"
  },
  sum_spread = function(law) 1 / law$shape,
  sums_leap = TRUE,
  has_phases = TRUE,
  # Draws from a smaller shape underflow to zero, and the tails of a larger one
  # take for ever to sum.
  shape_limits = c(0.03, 1e8),
  slow_shape = 1e5,
  log_survival = function(z, shape) {
    stats::pgamma(z, shape, lower.tail = FALSE, log.p = TRUE)
  }
)

gamma_shape <- function(cv) snap_to_whole(cv^-2)
