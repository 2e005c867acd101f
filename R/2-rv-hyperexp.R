# The hyperexponential family.

#' Hyperexponential times
#'
#' A mixture of two exponential times, for times that vary more than
#' an exponential does. The phases have balanced means: each makes up half of
#' the mean.
#'
#' @param cv The coefficient of variation, at least 1.
#' @inheritParams rv_gamma
#' @inherit rv_fixed return
#' @family distributions
#' @examples
#' rv_hyperexp(mean = 1, cv = 2)
#' @export
rv_hyperexp <- function(mean = NULL, cv = NULL, ...) {
  check_dots_empty(...)
  new_rv("hyperexp", list(mean = mean, cv = cv))
}

# The shape is the chance q of the slow phase. The rates are 2q and 2(1 - q).
family_hyperexp <- list(
  label = "hyperexponential",
  forms = list(c("mean", "cv")),
  ranges = function(p) {
    list(mean = interval(0), cv = interval(1, closed = TRUE))
  },
  standard = function(p) {
    imbalance <- sqrt((p$cv^2 - 1) / (p$cv^2 + 1))
    list(scale = p$mean, shape = 1 / ((p$cv^2 + 1) * (1 + imbalance)))
  },
  mean = function(law) 1,
  variance = function(law) 1 / (2 * law$shape * (1 - law$shape)) - 1,
  support = function(law) c(0, Inf),
  upper_quantile = function(p, law) {
    rates <- 2 * c(law$shape, 1 - law$shape)
    vapply(p, function(chance) {
      excess <- function(z) log(sum(rates / 2 * exp(-rates * z)) / chance)
      stats::uniroot(excess, c(0, 1 - log(chance) / rates[[1]]))$root
    }, numeric(1))
  },
  exponent = function(law) 1,
  density = "power",
  log_density = function(z, law) {
    slow <- 2 * law$shape
    fast <- 2 - slow
    log((slow^2 + fast^2 * exp((slow - fast) * z)) / 2) - slow * z
  },
  kendall = function(law) "H2",
  lacks_controls = TRUE,
  least_cv = 1,
  log_survival = function(z, shape) {
    log(shape + (1 - shape) * exp((4 * shape - 2) * z)) - 2 * shape * z
  }
)
