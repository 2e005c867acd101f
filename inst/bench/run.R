# The benchmarks behind docs/performance.md. Install queuegrad first, and run
# this on an idle machine; it takes about half an hour. Name sections to run
# only those.
#   Rscript inst/bench/run.R [section ...]
library(queuegrad)
options(cli.progress_show_after = Inf, width = 120, queuegrad.threads = 1)
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
folder <- dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))
Rcpp::sourceCpp(file.path(folder, "baseline.cpp"))
set.seed(1)

mm1 <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))

# The least time of each function over interleaved rounds, so that a busy spell
# on the machine cannot favour one of them.
race <- function(..., rounds = 5) {
  runners <- list(...)
  times <- replicate(rounds, vapply(runners, function(run) {
    started <- Sys.time()
    run()
    as.double(Sys.time() - started, units = "secs")
  }, numeric(1)))
  stats::setNames(apply(matrix(times, length(runners)), 1, min), names(runners))
}

# The result of one function, and its least time.
timed <- function(run, rounds = 3) {
  result <- NULL
  seconds <- race(function() result <<- run(), rounds = rounds)
  list(result = result, seconds = seconds)
}

simulate <- function(...) suppressWarnings(queue_derivatives(..., seed = 1))

show <- function(title, rows) {
  cat("\n", title, "\n", sep = "")
  print(do.call(rbind, rows), digits = 3, row.names = FALSE)
}

sections <- commandArgs(trailingOnly = TRUE)
if (length(sections) == 0) {
  sections <- c(
    "targets", "families", "accuracy", "packages", "scaling", "decisions",
    "fitting", "servers", "solver", "desks", "auto", "tables", "custom",
    "everyday"
  )
}
cat(R.version.string, "on", R.version$platform, "\n")
for (section in sections) {
  source(file.path(folder, "sections", paste0(section, ".R")))
}
