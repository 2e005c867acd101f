# What all the vignettes share.
knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 3.2
)
options(width = 80, cli.progress_show_after = Inf, knitr.kable.NA = "")
can_plot <- requireNamespace("ggplot2", quietly = TRUE)
set.seed(2026)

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
      is.na(rows$estimate), NA,
      sprintf("%.4f \u00b1 %.4f", rows$estimate, rows$std.error)
    )
  }
  knitr::kable(table[order(exact$customer), ], align = "r", row.names = FALSE)
}
