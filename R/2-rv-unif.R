# The uniform family.

#' Uniform times
#'
#' Give `min` and `max`, or `mean` and `half_width`. The range must have some
#' width and must not reach below zero.
#'
#' The two forms give different derivatives with respect to `mean`. Beside
#' `half_width` it is a location parameter: it shifts the range, as in Example 1
#' of Fu (2026). Beside `min` and `max` it rescales them both.
#'
#' @param min,max The ends of the range.
#' @param mean,half_width The middle of the range, and half its width.
#' @inheritParams rv_fixed
#' @inherit rv_fixed return
#' @family distributions
#' @examples
#' rv_unif(min = 0, max = 2)
#' rv_unif(mean = 1, half_width = 0.5)
#' @export
rv_unif <- function(min = NULL, max = NULL, ..., mean = NULL,
                    half_width = NULL) {
  check_dots_empty(...)
  new_rv(
    "unif",
    list(min = min, max = max, mean = mean, half_width = half_width)
  )
}

# The ends are tied to each other, so they get messages of their own.
check_uniform_ends <- function(law) {
  ends <- law$location + c(0, law$scale)
  if (law$scale <= 0) {
    stop_queuegrad("argument", c(
      "A uniform time cannot run from {ends[[1]]} to {ends[[2]]}.",
      i = "{.arg max} must be above {.arg min}, or {.arg half_width} above
           zero. Use {.fn rv_fixed} for a time that does not vary."
    ))
  }
  if (ends[[1]] < 0) {
    stop_queuegrad("argument", c(
      "A uniform time from {ends[[1]]} to {ends[[2]]} reaches below zero.",
      i = "{.arg min} must not be negative, and {.arg half_width} must be at
           most {.arg mean}."
    ))
  }
}

family_unif <- list(
  label = "uniform",
  forms = list(c("min", "max"), c("mean", "half_width")),
  ranges = function(p) {
    check_uniform_ends(family_unif$standard(p))
    if (is.null(p$mean)) {
      return(list(
        min = interval(0, p$max, closed = TRUE), max = interval(p$min)
      ))
    }
    list(
      mean = interval(p$half_width, closed = TRUE),
      half_width = interval(0, p$mean, closed = TRUE)
    )
  },
  standard = function(p) {
    if (is.null(p$mean)) {
      return(list(location = p$min, scale = p$max - p$min))
    }
    list(location = p$mean - p$half_width, scale = 2 * p$half_width)
  },
  arguments = function(law) {
    list(min = law$location, max = law$location + law$scale)
  },
  mean = function(law) 1 / 2,
  variance = function(law) 1 / 12,
  support = function(law) c(0, 1),
  upper_quantile = function(p, law) 1 - p,
  exponent = function(law) 1,
  density = "flat",
  kendall = function(law) "G",
  ties_arguments = TRUE,
  from_times = function(x, mean, cv) {
    reach <- mean * min(sqrt(3) * cv, 1)
    rv_unif(mean - reach, mean + reach)
  }
)
