# Builds the package and runs R CMD check --as-cran on it, tests included.

check_environment <- function() {
  r <- file.path(R.home("bin"), "R")
  own_flags <- system2(r, c("CMD", "config", "CXX17FLAGS"), stdout = TRUE)
  c(
    NOT_CRAN = "true",
    # These two ask servers on the internet.
    "_R_CHECK_CRAN_INCOMING_REMOTE_" = "false",
    "_R_CHECK_SYSTEM_CLOCK_" = "false",
    # Neither the flags that R was built with, nor the size of the debugging
    # symbols that they ask for, is the package's doing.
    "_R_CHECK_COMPILATION_FLAGS_KNOWN_" = own_flags,
    "_R_SHLIB_STRIP_" = "true",
    R_STRIP_SHARED_LIB = "strip -S"
  )
}

check_package <- function() {
  project <- getwd()
  scratch <- tempfile("check")
  dir.create(scratch)
  setwd(scratch)
  on.exit(setwd(project))
  do.call(Sys.setenv, as.list(check_environment()))
  if (!run_r(c("CMD", "build", shQuote(project)))) {
    return(FALSE)
  }
  # The PDF manual would need LaTeX.
  status <- system2(
    file.path(R.home("bin"), "R"),
    c("CMD", "check", "--as-cran", "--no-manual", Sys.glob("*.tar.gz"))
  )
  # The linter looks up the package's own functions in this copy.
  use_library(normalizePath("queuegrad.Rcheck"))
  report_tests() && status == 0 && is_clean("queuegrad.Rcheck/00check.log")
}

report_tests <- function() {
  output <- Sys.glob("queuegrad.Rcheck/tests/testthat.Rout*")
  lines <- unlist(lapply(output, readLines))
  tally <- utils::tail(grep("^\\[ FAIL", lines, value = TRUE), 1)
  if (length(tally) == 0) {
    message("The tests did not run to their end.")
    return(FALSE)
  }
  counts <- as.integer(regmatches(tally, gregexpr("[0-9]+", tally))[[1]])
  names(counts) <- c("failed", "warned", "skipped", "passed")
  problems <- counts[["failed"]] + counts[["warned"]]
  if (problems > 0) {
    writeLines(lines)
  }
  cat(sprintf(
    "%d passed, %d failed, %d skipped\n",
    counts[["passed"]], problems, counts[["skipped"]]
  ))
  problems == 0 && counts[["passed"]] > 0
}

# Debian's BH points to the system's Boost, which earns a note of its own.
is_clean <- function(log) {
  found <- tools::check_packages_in_dir_details(logs = log)
  found <- found[found$Status %in% c("NOTE", "WARNING", "ERROR"), ]
  about_boost <- "^'LinkingTo' for .BH. is unused as it has no [^\n]*$"
  all(grepl(about_boost, found$Output))
}
