# Runs the tests of one subject, two files at a time. The subject is a regular
# expression for the files' names, which mirror those in R/.
#   Rscript tools/test.R staff-plan
#
# The package is built in .test-library, and only what has changed is compiled
# again.
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))))
source("tools/setup.R")

subject <- paste(commandArgs(trailingOnly = TRUE), collapse = "|")
if (!any(grepl(subject, list.files("tests/testthat", "^test-")))) {
  fail("no file in tests/testthat matches ", subject, ".")
}
ensure_compiler()
ensure_packages(declared_packages(c("Imports", "LinkingTo", "Suggests")))

dir.create(".test-library", showWarnings = FALSE)
use_library(normalizePath(".test-library"))
install <- c(
  "CMD", "INSTALL", "--no-docs", "--no-byte-compile", "-l", ".test-library", "."
)
if (!run_r(install, "MAKEFLAGS=-j2")) {
  fail("the package did not install.")
}
Sys.setenv(NOT_CRAN = "true", TESTTHAT_CPUS = "2")
testthat::test_dir("tests/testthat", subject, "summary",
  package = "queuegrad", load_package = "installed"
)
