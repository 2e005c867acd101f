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
ensure_packages(c(package_check_needs(), lintr = "3.0.0"))
# NumPy is there for its types.
ensure_python(c("flake8", "mypy", "numpy"))

steps <- list(
  "Tests and R CMD check" = check_package,
  "Layers" = check_layers,
  "lintr" = check_r_style,
  "flake8" = check_python_style,
  "mypy" = check_python_types,
  "clang-format" = check_cpp_format,
  "Compiler warnings" = check_cpp_warnings,
  "clang-tidy" = check_cpp_tidy
)
passed <- vapply(names(steps), function(name) {
  message("== ", name)
  steps[[name]]()
}, NA)
if (!all(passed)) {
  fail("these checks failed: ", toString(names(steps)[!passed]), ".")
}
message("All checks passed.")
