# Puts random questions to every route that the package has to an answer, and
# prints each call that crashes, breaks or disagrees, ready to paste. Each
# question also has a made-up report, which must be read back. Needs Linux or
# macOS.
#   Rscript tools/cross-check.R [first last] [--installed] [--reports]
# It builds the package with the libraries' bounds checks on, unless told to use
# the installed one. The default is questions 1 to 2,000. With --reports it
# reads the reports alone.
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

# A child process takes the questions in turn, and saves each result. If it dies
# or hangs, the question in hand has that fault, and another child goes on.
check_apart <- function(seeds, patience = 300) {
  # A child that crashes takes R's own temporary folder with it.
  folder <- tempfile(paste0("from", seeds[[1]]), dirname(tempdir()))
  on.exit(unlink(folder, recursive = TRUE))
  dir.create(folder)
  latest <- file.path(folder, "call")
  saved <- function(seeds) file.path(folder, seeds)
  keep <- function(result, seed) {
    for (fault in result$faults) writeLines(check$describe_fault(fault, seed))
    saveRDS(result, saved(seed))
  }
  announce <- function(call) writeLines(check$show_call(call), latest)
  while (length(left <- seeds[!file.exists(saved(seeds))]) > 0) {
    writeLines("", latest)
    # The reports are written there, and the last child may have crashed.
    tempdir(check = TRUE)
    job <- parallel::mcparallel(for (seed in left) {
      read <- check$check_report(seed, announce = announce)
      result <- if (!"--reports" %in% arguments) {
        check$cross_check(check$random_question(seed), announce = announce)
      }
      result$faults <- c(result$faults, read$faults)
      result$report <- read[c("kind", "outcome")]
      keep(result, seed)
    })
    while (is.null(
      end <- suppressWarnings(parallel::mccollect(job, FALSE, 5))
    )) {
      if (file.mtime(latest) < Sys.time() - patience) {
        tools::pskill(job$pid, tools::SIGKILL)
      }
    }
    for (seed in utils::head(left[!file.exists(saved(left))], 1)) {
      keep(seed = seed, list(faults = list(list(
        kind = "crashed or hung", detail = toString(end[[1]]),
        calls = readLines(latest)
      ))))
    }
  }
  lapply(saved(seeds), readRDS)
}

report_calls <- function(calls, seen) {
  verb <- sub("[(].*", "", sub("^list[(]", "", calls$code))
  print(cbind(
    table(verb, calls$outcome),
    seconds = round(tapply(calls$seconds, verb, sum))
  ))
  slowest <- utils::head(calls[order(-calls$seconds), ], 3)
  writeLines(sprintf("# %.1f s\n%s", slowest$seconds, slowest$code))
  cat("\nSilent simulated figures whose 95% interval holds the solved one:\n")
  print(row.names = FALSE, digits = 3, data.frame(
    order = sort(unique(seen$order)), figures = c(table(seen$order)),
    covered = 100 * c(tapply(seen$z < 1.96, seen$order, mean))
  ))
}

report <- function(results) {
  gather <- function(name) lapply(results, `[[`, name)
  calls <- do.call(rbind, gather("calls"))
  if (!is.null(calls)) report_calls(calls, do.call(rbind, gather("coverage")))
  cat("\nReports read back:\n")
  print(table(data.table::rbindlist(gather("report"))))
  kinds <- vapply(unlist(gather("faults"), FALSE), `[[`, "", "kind")
  cat(sprintf(
    "\n%d questions, %d calls, %d faults.\n",
    length(results), NROW(calls), length(kinds)
  ))
  if (length(kinds) > 0) print(table(kinds, dnn = NULL))
  length(kinds) == 0
}

seeds <- ends[[1]]:ends[[2]]
cores <- as.integer(Sys.getenv("MC_CORES", 2))
results <- unlist(recursive = FALSE, use.names = FALSE, parallel::mclapply(
  split(seeds, seeds %% cores), check_apart,
  mc.cores = cores
))
if (!report(results)) {
  fail("the cross-check found faults.")
}
