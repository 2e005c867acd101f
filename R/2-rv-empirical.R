# The empirical family.

#' Observed times, resampled
#'
#' Draws from `x` with replacement. Its one parameter, `scale`, multiplies every
#' time. It has no density, so derivatives beyond the first need one on the
#' other side of the queue.
#'
#' @param x The observed times: finite numbers, zero or more.
#' @param scale A factor above zero.
#' @inheritParams rv_fixed
#' @inherit rv_fixed return
#' @family distributions
#' @examples
#' rv_empirical(c(11.5, 10.2, 9.3, 12.5, 24.0))
#' @export
rv_empirical <- function(x, scale = 1, ...) {
  check_dots_empty(...)
  check_supplied(missing(x), "x")
  x <- in_minutes(x, "x")
  check_observed_times(x)
  new_rv("empirical", list(scale = scale), data = as.double(x))
}

family_empirical <- list(
  label = "empirical",
  forms = list("scale"),
  ranges = function(p) all_positive(p),
  standard = function(p) list(scale = p$scale),
  arguments = function(law) list(scale = law$scale),
  mean = function(law) mean(law$data),
  variance = function(law) mean((law$data - mean(law$data))^2),
  support = function(law) range(law$data),
  upper_quantile = function(p, law) {
    stats::quantile(law$data, 1 - p, names = FALSE, type = 1)
  },
  exponent = function(law) 0,
  density = "none",
  kendall = function(law) "G",
  lacks_controls = TRUE,
  from_times = function(x, mean, cv) rv_empirical(x)
)
