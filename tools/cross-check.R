# Puts random questions to every route that the package has to an answer, and
# prints each call that crashes, breaks or disagrees, ready to paste. Needs
# Linux or macOS.
#   Rscript tools/cross-check.R [first last] [--installed]
# It builds the package with the libraries' bounds checks on, unless told to use
# the installed one. The default is questions 1 to 2,000.
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))))
source("tools/setup.R")

arguments <- commandArgs(trailingOnly = TRUE)
ends <- as.integer(c(grep("^[0-9]+$", arguments, value = TRUE), 1, 2000)[1:2])
if (!"--installed" %in% arguments) {
  ensure_compiler()
  ensure_packages(declared_packages(c("Imports", "LinkingTo", "Suggests")))
  use_library(install_checked("CXX17FLAGS = -O2"))
}
library(queuegrad)
# A backtrace would take longer than most answers.
options(
  cli.progress_show_after = Inf, queuegrad.threads = 1,
  "rlang:::disable_trace_capture" = TRUE
)
check <- new.env(parent = asNamespace("queuegrad"))
for (file in Sys.glob("tests/testthat/helper-*.R")) sys.source(file, check)

# Each question has a process of its own, so a crash costs only that one.
check_apart <- function(seed, seconds = 300) {
  latest <- tempfile()
  on.exit(unlink(latest))
  job <- parallel::mcparallel({
    announce <- function(call) writeLines(check$show_call(call), latest)
    check$cross_check(check$random_question(seed), announce = announce)
  })
  found <- suppressWarnings(parallel::mccollect(job, FALSE, seconds))
  if (is.null(found)) {
    tools::pskill(job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(job))
  }
  if (!is.list(found[[1]])) {
    kind <- if (is.null(found)) "hung" else "crashed"
    last <- if (file.exists(latest)) readLines(latest) else character()
    fault <- list(kind = kind, detail = toString(found[[1]]), calls = last)
    found <- list(list(faults = list(fault)))
  }
  for (fault in found[[1]]$faults) writeLines(check$describe_fault(fault, seed))
  found[[1]]
}

report <- function(results) {
  gather <- function(name) lapply(results, `[[`, name)
  calls <- do.call(rbind, gather("calls"))
  verb <- sub("[(].*", "", sub("^list[(]", "", calls$code))
  print(cbind(
    table(verb, calls$outcome),
    seconds = round(tapply(calls$seconds, verb, sum))
  ))
  slowest <- utils::head(calls[order(-calls$seconds), ], 8)
  writeLines(sprintf("# %.1f s\n%s", slowest$seconds, slowest$code))
  seen <- do.call(rbind, gather("coverage"))
  cat("\nSilent simulated figures whose 95% interval holds the solved one:\n")
  print(row.names = FALSE, digits = 3, data.frame(
    order = sort(unique(seen$order)), figures = c(table(seen$order)),
    covered = 100 * c(tapply(seen$z < 1.96, seen$order, mean))
  ))
  kinds <- vapply(unlist(gather("faults"), FALSE), `[[`, "", "kind")
  cat(sprintf(
    "\n%d questions, %d calls, %d faults.\n",
    length(results), nrow(calls), length(kinds)
  ))
  if (length(kinds) > 0) print(table(kinds, dnn = NULL))
  length(kinds) == 0
}

# What is loaded and compiled now, no later process has to load again.
invisible(lapply(c("tibble", "cli", "withr", "data.table"), loadNamespace))
invisible(as.list(asNamespace("queuegrad")))
invisible(try(rv_exp(1), silent = TRUE))
invisible(compiler::enableJIT(0))
results <- parallel::mclapply(ends[[1]]:ends[[2]], check_apart, mc.cores = 2)
if (!report(results)) {
  fail("the cross-check found faults.")
}
