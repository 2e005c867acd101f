# The triangular family.

#' Triangular times
#'
#' The density rises in a straight line from `min` to `mode`, and falls in
#' another to `max`. It suits a time of which only those three are known.
#'
#' @param min,mode,max The least, likeliest and greatest times. `min` is zero or
#'   more, and `mode` may equal either end.
#' @inheritParams rv_fixed
#' @inherit rv_fixed return
#' @family distributions
#' @examples
#' rv_triangular(0.5, 0.9, 2)
#' @export
rv_triangular <- function(min, mode, max, ...) {
  check_dots_empty(...)
  check_supplied(missing(min), "min")
  check_supplied(missing(mode), "mode")
  check_supplied(missing(max), "max")
  times <- list(min = min, mode = mode, max = max)
  built_spec("triangular", Map(in_minutes, times, names(times)))
}

triangle_corners <- function(p) {
  corners <- c(p$min, p$mode, p$max)
  if (is.unsorted(c(0, corners)) || p$min == p$max) {
    stop_queuegrad("argument", c(
      "A triangular time cannot run from {p$min} through {p$mode} to {p$max}.",
      i = "{.arg min} must be zero or more, {.arg max} above it, and {.arg mode}
           between them."
    ))
  }
  unique(corners)
}

# Each tail is found from its own end, so that it keeps its digits.
triangle_odds <- function(x, p) {
  x <- pmin(pmax(x, p$min), p$max)
  # The area within `near` of an end, whose slope runs for `own`.
  area <- function(near, own, other) {
    past <- pmax(near - own, 0)
    rising <- if (own > 0) pmin(near, own)^2 / own else 0
    falling <- if (other > 0) past * (2 - past / other) else 0
    rising + falling
  }
  rise <- p$mode - p$min
  fall <- p$max - p$mode
  log(area(x - p$min, rise, fall)) - log(area(p$max - x, fall, rise))
}

triangular_family <- function(spec) {
  source <- list(
    id = "triangular", label = "The triangular distribution",
    odds = triangle_odds, corners = triangle_corners
  )
  family <- tabulated_family(spec, "triangular", source, ranges = function(p) {
    triangle_corners(p)
    list(
      min = interval(0, p$mode, closed = TRUE),
      mode = interval(p$min, p$max, closed = TRUE),
      max = interval(p$mode, closed = TRUE)
    )
  })
  c(family, list(ties_arguments = TRUE))
}

family_triangular <- list(of_spec = triangular_family)
