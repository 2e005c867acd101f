# Runs the tests, R CMD check --as-cran and the linters.
#   Rscript tools/check.R
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))))
source("tools/setup.R")
source("tools/check-package.R")
source("tools/check-style.R")
source("tools/check-layers.R")

ensure_compiler()
ensure_tools(c(
  package_check_tools,
  "clang-format" = "clang-format", "clang-tidy" = "clang-tidy"
))
needs <- c(package_check_needs(), lintr = "3.0.0")
ensure_packages(needs[names(needs) != "simmer"])
# It takes minutes to optimise, and only one part of a vignette uses it.
ensure_unoptimised(needs["simmer"])
# NumPy is there for its types.
ensure_python(c("flake8", "mypy", "numpy"))

run_steps <- function(steps) {
  vapply(names(steps), function(name) {
    seconds <- system.time(passed <- steps[[name]]())[["elapsed"]]
    outcome <- if (passed) "passed" else "FAILED"
    message("== ", name, ": ", outcome, " after ", round(seconds), " s")
    passed
  }, NA)
}

# These need no installed package, and so use the time in which the check leaves
# a core idle.
side_steps <- list(
  "Layers" = check_layers, "flake8" = check_python_style,
  "mypy" = check_python_types, "clang-format" = check_cpp_format,
  "clang-tidy" = check_cpp_tidy
)
side <- if (.Platform$OS.type == "unix") {
  parallel::mcparallel({
    tools::psnice(value = 10)
    run_steps(side_steps)
  })
}
passed <- run_steps(list(
  "Compiler warnings, tests and R CMD check" = function() {
    check_package(use_strict_compiler())
  },
  "lintr" = check_r_style
))
beside <- if (is.null(side)) {
  run_steps(side_steps)
} else {
  parallel::mccollect(side)[[1]]
}
if (!is.logical(beside)) {
  fail("a linter did not run to its end: ", toString(beside))
}
passed <- c(passed, beside)
if (!all(passed)) {
  fail("these checks failed: ", toString(names(passed)[!passed]), ".")
}
message("All checks passed.")
