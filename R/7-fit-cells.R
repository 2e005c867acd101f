# Times as counts in cells. A rounded time says only which cell it fell in, so
# ties and zeros need no special case, and a million times cost as much to fit
# as a thousand.

# The grid that the times lie on, or 0 if they seem not to be rounded.
find_rounding <- function(x) {
  values <- sort(unique(c(0, utils::head(unname(x), 1e4))))
  steps <- diff(values)
  least <- min(steps[steps > 1e-7 * max(values)], Inf)
  for (step in least / seq_len(if (is.finite(least)) 12 else 0)) {
    multiple <- values / step
    if (max(abs(multiple - round(multiple))) < 1e-3) {
      return(step)
    }
  }
  0
}

# The cells' `lower` and `upper` ends and `count`, in order, and the `cell` of
# each time. A difference of two rounded clock times is blurred by both, which
# is as if its cell were moved by one of the `shifts` at random.
tabulate_times <- function(x, is_difference) {
  step <- find_rounding(x)
  units <- if (step > 0) round(x / step) else x
  logs <- log(units[units > 0])
  width <- max(stats::sd(logs) / 25, 1e-9, na.rm = TRUE)
  index <- floor(log(units) / width)
  used <- sort(unique(index))
  ends <- exp(width * cbind(used, used + 1))
  if (used[[1]] == -Inf) {
    ends[1, 2] <- if (step > 0) 1 else exp(min(logs)) / 2
  }
  if (step > 0) {
    ends <- step * (ceiling(ends - 1e-9) - 0.5)
  }
  cell <- match(index, used)
  is_blurred <- is_difference && step > stats::sd(x) / 10
  list(
    lower = ends[, 1], upper = ends[, 2], count = tabulate(cell), cell = cell,
    step = step, is_difference = is_difference,
    shifts = if (is_blurred) step * (1:8 - 4.5) / 8 else 0
  )
}

# The chance of each cell under the family with these `moments`: a named mean,
# and a cv if it has a shape.
cell_chances <- function(cells, family, moments) {
  law <- families()[[family]]$standard(as.list(moments))
  beyond <- function(ends) {
    z <- pmax(outer(ends, cells$shifts, "+"), 0) / law$scale
    families()[[family]]$log_survival(z, law$shape)
  }
  lower <- beyond(cells$lower)
  chances <- exp(lower) * -expm1(beyond(cells$upper) - lower)
  pmax(rowMeans(chances), 1e-300, na.rm = TRUE)
}

# Kolmogorov's distance between the law and the times.
cell_distance <- function(cells, family, moments) {
  below <- function(ends) {
    cells[c("lower", "upper")] <- list(0 * ends - cells$step, ends)
    cell_chances(cells, family, moments)
  }
  seen <- cumsum(cells$count) / sum(cells$count)
  before <- c(0, seen[-length(seen)])
  max(abs(c(seen - below(cells$upper), before - below(cells$lower))))
}
