# How often do 95% intervals cover the exact answer?
#   Rscript inst/bench/coverage.R [runs] [section ...]
# A section is a file in coverage/ that calls study(). The default is 400 runs
# of every section.
library(queuegrad)
options(cli.progress_show_after = Inf, queuegrad.threads = 1)

arguments <- commandArgs(trailingOnly = TRUE)
is_count <- grepl("^[0-9]+$", arguments)
runs <- as.integer(c(arguments[is_count], 400)[[1]])

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
folder <- file.path(dirname(script), "coverage")
known <- sub("[.]R$", "", list.files(folder, "[.]R$"))
sections <- if (all(is_count)) known else arguments[!is_count]
sections <- match.arg(sections, known, several.ok = TRUE)

# For each row of one run: its z-score, whether it covered, and whether it
# warned. A curve says which of its rows the warning is about.
observe <- function(seed, run, exact) {
  warned <- FALSE
  rows <- withCallingHandlers(run(seed), queuegrad_warning = function(warning) {
    warned <<- warned || !inherits(warning, "queuegrad_warning_extrapolation")
    invokeRestart("muffleWarning")
  })
  data.frame(
    z = (rows$estimate - exact) / rows$std.error,
    covered = (rows$conf.low <= exact & exact <= rows$conf.high) %in% TRUE,
    warned = warned | if ("trusted" %in% names(rows)) !rows$trusted else FALSE
  )
}

# Prints a line for one case. `run(seed)` gives a table with `estimate`,
# `std.error`, `conf.low` and `conf.high`, and a row for each `exact` value.
study <- function(case, exact, run, seeds = seq_len(runs)) {
  seen <- do.call(rbind, lapply(seeds, observe, run, exact))
  cat(sprintf(
    "| %s | %.1f | %.1f | %.1f | %.2f |\n", case, 100 * mean(seen$covered),
    100 * mean(seen$warned), 100 * mean(seen$covered[!seen$warned]),
    mean(seen$z[is.finite(seen$z)])
  ))
  invisible(seen)
}

for (section in sections) {
  cat(
    "\n## ", section, "\n\n",
    "| Case | Covered | Warned | Covered if silent | Mean z |\n",
    "|---|--:|--:|--:|--:|\n",
    sep = ""
  )
  source(file.path(folder, paste0(section, ".R")), local = new.env())
}
