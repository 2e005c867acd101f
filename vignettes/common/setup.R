# What all the vignettes share.
knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 3.2
)
options(width = 80, cli.progress_show_after = Inf, knitr.kable.NA = "")
can_plot <- requireNamespace("ggplot2", quietly = TRUE)
set.seed(2026)

# An error keeps two digits however small it is. One that is only rounding is 0.
with_error <- function(estimate, error) {
  has_noise <- !is.na(error) & error > 1e-12
  places <- as.integer(ifelse(has_noise, pmax(1 - floor(log10(error)), 4), 4))
  paste(
    sprintf("%.*f", places, estimate), "\u00b1",
    ifelse(has_noise, sprintf("%.*f", places, error), "0")
  )
}

# Each method's estimate and standard error, beside the exact answer.
beside <- function(result, exact) {
  table <- data.frame(
    customer = as.character(exact$customer), order = exact$order,
    exact = sprintf("%.4f", exact$estimate)
  )
  for (method in unique(result$method)) {
    rows <- result[result$method == method, ]
    rows <- rows[match(
      paste(exact$customer, exact$order), paste(rows$customer, rows$order)
    ), ]
    table[[method]] <- ifelse(
      is.na(rows$estimate), NA, with_error(rows$estimate, rows$std.error)
    )
  }
  knitr::kable(table[order(exact$customer), ], align = "r", row.names = FALSE)
}
