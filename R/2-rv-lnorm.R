# The lognormal family.

#' Lognormal times
#'
#' Give `meanlog` and `sdlog`, or `mean` and `cv`.
#'
#' @param meanlog,sdlog As in [stats::dlnorm()]; `sdlog` is above zero.
#' @inheritParams rv_gamma
#' @inherit rv_fixed return
#' @family distributions
#' @examples
#' rv_lnorm(meanlog = 2.496, sdlog = 0.438)
#' rv_lnorm(mean = 13.4, cv = 0.46)
#' @export
rv_lnorm <- function(meanlog = NULL, sdlog = NULL, ..., mean = NULL,
                     cv = NULL) {
  check_dots_empty(...)
  new_rv("lnorm", list(meanlog = meanlog, sdlog = sdlog, mean = mean, cv = cv))
}

family_lnorm <- list(
  label = "lognormal",
  forms = list(c("meanlog", "sdlog"), c("mean", "cv")),
  ranges = function(p) c(list(meanlog = interval()), all_positive(p)),
  standard = function(p) {
    if (is.null(p$cv)) {
      return(list(scale = exp(p$meanlog), shape = p$sdlog))
    }
    list(scale = p$mean / sqrt(1 + p$cv^2), shape = sqrt(log1p(p$cv^2)))
  },
  arguments = function(law) list(meanlog = log(law$scale), sdlog = law$shape),
  shape_for_cv = function(cv) sqrt(log1p(cv^2)),
  mean = function(law) exp(law$shape^2 / 2),
  variance = function(law) expm1(law$shape^2) * exp(law$shape^2),
  support = function(law) c(0, Inf),
  upper_quantile = function(p, law) {
    stats::qlnorm(p, 0, law$shape, lower.tail = FALSE)
  },
  exponent = function(law) Inf,
  density = "smooth",
  log_density = function(z, law) {
    -(log(z) / law$shape)^2 / 2 - log(law$shape) - log(z * sqrt(2 * pi))
  },
  kendall = function(law) "G",
  sum_spread = function(law) law$shape^2,
  has_normal_log = TRUE,
  log_survival = function(z, shape) {
    stats::plnorm(z, 0, shape, lower.tail = FALSE, log.p = TRUE)
  }
)
