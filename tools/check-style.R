# The linters. Each check prints what it finds and says whether all was well.

check_r_style <- function() {
  lints <- lintr::lint_dir(".", pattern = "[.](R|Rmd)$")
  for (lint in lints) {
    print(lint)
  }
  length(lints) == 0
}

python_folder <- "tools/references"
python_settings <- file.path(python_folder, "setup.cfg")

check_python_style <- function() {
  run_quietly(python(), c(
    "-m", "flake8", "--config", python_settings, python_folder
  ))
}

check_python_types <- function() {
  run_quietly(python(), c(
    "-m", "mypy", "--config-file", python_settings, "--cache-dir", tempfile(),
    Sys.glob(file.path(python_folder, "*.py"))
  ))
}

cpp_files <- function(folders, pattern) {
  files <- list.files(folders, pattern, recursive = TRUE, full.names = TRUE)
  files[basename(files) != "RcppExports.cpp"]
}

check_cpp_format <- function() {
  files <- cpp_files(c("src", "inst", "tests", "tools"), "[.](cpp|h)$")
  run_quietly("clang-format", c("--dry-run", "--Werror", files))
}

# Other people's headers are system headers, so only ours are judged.
cpp_flags <- function() {
  linked <- c("Rcpp", "RcppArmadillo", "BH")
  includes <- c(R.home("include"), file.path(find.package(linked), "include"))
  c(
    "-std=c++17", "-Isrc", "-DNDEBUG", paste("-isystem", shQuote(includes)),
    "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"
  )
}

for_each_source <- function(check) {
  cores <- if (.Platform$OS.type == "unix") 2 else 1
  results <- parallel::mclapply(
    cpp_files("src", "[.]cpp$"), check,
    mc.cores = cores, mc.preschedule = FALSE
  )
  all(vapply(results, isTRUE, NA))
}

# Optimised, since some warnings come only from the optimiser.
check_cpp_warnings <- function() {
  compiler <- cpp_compiler()
  for_each_source(function(file) {
    run_quietly(compiler, c(cpp_flags(), "-O2", "-c", file, "-o", tempfile()))
  })
}

check_cpp_tidy <- function() {
  for_each_source(function(file) {
    run_quietly("clang-tidy", c("--quiet", file, "--", cpp_flags()))
  })
}
