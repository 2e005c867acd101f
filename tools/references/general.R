# Prints reference-general.csv: values for pairs of laws with no Erlang side.
# Each is from the finer of two lattices, and its error is their difference.
source("tools/references/lattice.R")

digits <- 9
# No error is stated as less than the last of those digits.
least_relative_error <- 1e-8
# By this customer, the one steady case has settled to every digit.
steady_customer <- 300

lognormal <- function(meanlog, sdlog) {
  continuous(bquote(
    exp(-(log(x) - .(meanlog))^2 / (2 * .(sdlog)^2)) /
      (x * .(sdlog) * sqrt(2 * pi))
  ))
}

weibull <- function(shape, scale) {
  continuous(bquote(
    .(shape) / x * (x / .(scale))^.(shape) * exp(-(x / .(scale))^.(shape))
  ))
}

# Marks the argument of a density that is the parameter.
moving <- function(value) bquote((.(value) + step))

# With a `threshold` the measure is the service level, and otherwise the wait.
case_rows <- function(name, model, wrt, customer, gap, service, spacing,
                      longest, order, threshold = NA) {
  measure <- if (is.na(threshold)) "wait" else "service_level"
  who <- if (customer == "Inf") steady_customer else eval(str2lang(customer))
  solve_at <- function(spacing) {
    results <- lattice_waits(
      gap, service, max(who), spacing, longest, order,
      threshold = if (is.na(threshold)) 0 else threshold
    )
    colMeans(results[[measure]][who, , drop = FALSE])
  }
  coarse <- solve_at(spacing)
  fine <- solve_at(spacing / 2)
  error <- pmax(abs(fine - coarse), least_relative_error * abs(fine))
  data.frame(
    case = name, part = "general", model, wrt, measure, at = threshold,
    customer, order = 0:order, exact = signif(fine, digits),
    error = signif(error, 1)
  )
}

clinic <- "gg1(rv_fixed(value = 15), rv_lnorm(meanlog = 2.496, sdlog = 0.438))"
rows <- rbind(
  case_rows(
    "clinic", clinic, "arrival.value", "1:18",
    moving_fixed(15), lognormal(2.496, 0.438),
    spacing = 0.5, longest = 512, order = 6
  ),
  case_rows(
    "clinic-level", clinic, "arrival.value", "1:18",
    moving_fixed(15), lognormal(2.496, 0.438),
    spacing = 0.5, longest = 512, order = 4, threshold = 20
  ),
  case_rows(
    "weibull-lognormal",
    paste(
      "gg1(rv_weibull(shape = 1.5, scale = 1.4),",
      "rv_lnorm(meanlog = -0.1, sdlog = 0.5))"
    ),
    "service.meanlog", "1:100",
    weibull(1.5, 1.4), lognormal(moving(-0.1), 0.5),
    spacing = 1 / 32, longest = 128, order = 4
  ),
  case_rows(
    "lognormal-weibull-steady",
    paste(
      "gg1(rv_lnorm(meanlog = 0.4, sdlog = 0.5),",
      "rv_weibull(shape = 2, scale = 1.1))"
    ),
    "service.shape", "Inf",
    lognormal(0.4, 0.5), weibull(moving(2), 1.1),
    spacing = 1 / 32, longest = 64, order = 3
  ),
  case_rows(
    "uniform-fixed",
    "gg1(rv_unif(min = 0.3, max = 2.1), rv_fixed(value = 0.97))",
    "service.value", "8",
    uniform(0.3, 2.1), moving_fixed(0.97),
    spacing = 1 / 256, longest = 8, order = 4
  ),
  case_rows(
    "fixed-uniform",
    "gg1(rv_fixed(value = 1.13), rv_unif(min = 0.2, max = 1.8))",
    "arrival.value", "1:6",
    moving_fixed(1.13), uniform(0.2, 1.8),
    spacing = 1 / 256, longest = 8, order = 4
  )
)
utils::write.csv(rows, row.names = FALSE, na = "")
