# The Weibull family.

#' Weibull times
#'
#' Give `shape` with either `scale` or `mean`, or give `mean` and `cv`.
#'
#' @param shape,scale As in [stats::dweibull()], above zero.
#' @inheritParams rv_gamma
#' @inherit rv_fixed return
#' @family distributions
#' @examples
#' rv_weibull(shape = 1.5, scale = 1)
#' rv_weibull(shape = 1.5, mean = 1)
#' rv_weibull(mean = 13.4, cv = 0.46)
#' @export
rv_weibull <- function(shape = NULL, scale = NULL, ..., mean = NULL,
                       cv = NULL) {
  check_dots_empty(...)
  new_rv("weibull", list(shape = shape, scale = scale, mean = mean, cv = cv))
}

weibull_moment <- function(shape, power) exp(lgamma(1 + power / shape))

# The series is used `below` this power. Each term is then under a fiftieth of
# the last, so this many `terms` leave only rounding.
weibull_series <- list(below = 0.01, terms = 20)

# log(1 + cv^2), where `power` is 1 / shape. Near zero the two terms cancel, and
# their series takes over.
weibull_spread <- function(power) {
  if (!isTRUE(power[[1]] < weibull_series$below)) {
    return(lgamma(1 + 2 * power) - 2 * lgamma(1 + power))
  }
  total <- 0
  for (k in weibull_series$terms:2) {
    total <- total * power + psigamma(1, k - 1) * (2^k - 2) / factorial(k)
  }
  total * power^2
}

# The log of the power is sought in this `bracket` about that of the spread's
# square root, and as precisely as a double allows.
weibull_root <- list(bracket = c(-1, 4), tolerance = 1e-15)

weibull_shape <- function(cv) {
  spread <- log1p(cv^2)
  if (!is.finite(log(spread[[1]]))) {
    return(NaN)
  }
  excess <- function(x) log(weibull_spread(exp(x)) / spread[[1]])
  ends <- log(spread[[1]]) / 2 + weibull_root$bracket
  power <- exp(stats::uniroot(excess, ends, tol = weibull_root$tolerance)$root)
  if (is_taylor(cv) && length(cv) > 1) {
    line <- taylor_line(power, 1, length(cv) - 1)
    reverse <- taylor_reverse(weibull_spread(line))
    power <- power + taylor_compose(spread, function(k) reverse[[k + 1]])
  }
  snap_to_whole(1 / power)
}

family_weibull <- list(
  label = "Weibull",
  forms = list(c("shape", "scale"), c("shape", "mean"), c("mean", "cv")),
  ranges = function(p) all_positive(p),
  standard = function(p) {
    shape <- p$shape %||% weibull_shape(p$cv)
    scale <- p$scale %||% (p$mean / weibull_moment(shape, 1))
    list(shape = shape, scale = scale)
  },
  arguments = function(law) list(shape = law$shape, scale = law$scale),
  shape_for_cv = weibull_shape,
  mean = function(law) weibull_moment(law$shape, 1),
  variance = function(law) {
    weibull_moment(law$shape, 1)^2 * expm1(weibull_spread(1 / law$shape))
  },
  support = function(law) c(0, Inf),
  upper_quantile = function(p, law) (-log(p))^(1 / law$shape),
  exponent = function(law) law$shape,
  density = "power",
  log_density = function(z, law) {
    log(law$shape) + (law$shape - 1) * log(z) - z^law$shape
  },
  kendall = function(law) if (law$shape == 1) "M" else "G",
  sum_spread = function(law) law$shape^-2,
  log_survival = function(z, shape) -z^shape
)
