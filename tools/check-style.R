# The linters. Each check prints what it finds and says whether all was well.

in_parallel <- function(items, f) {
  cores <- if (.Platform$OS.type == "unix") 2 else 1
  parallel::mclapply(items, f, mc.cores = cores, mc.preschedule = FALSE)
}

# Two processes each leave out what the other lints.
check_r_style <- function() {
  sources <- list.files("R", full.names = TRUE)
  first <- sources[grepl("^R/[1-6]", sources)]
  rest <- c(setdiff(sources, first), "tests", "tools", "inst", "vignettes")
  results <- in_parallel(list(first, rest), function(left_out) {
    lints <- lintr::lint_dir(".",
      pattern = "[.](R|Rmd)$", exclusions = as.list(left_out)
    )
    lapply(lints, print)
    length(lints) == 0
  })
  all(vapply(results, isTRUE, NA))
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
warning_flags <- function() {
  linked <- c("Rcpp", "RcppArmadillo", "BH")
  includes <- c(R.home("include"), file.path(find.package(linked), "include"))
  c(
    paste0("-isystem", includes[dir.exists(includes)]),
    "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"
  )
}

# Has R compile the package with warnings as errors, which spares a second
# build. It is optimised, since some warnings come only from the optimiser.
# Returns the flags.
use_strict_compiler <- function() {
  flags <- c("-O2", warning_flags())
  makevars <- tempfile()
  writeLines(con = makevars, c(
    paste(c("CXX17FLAGS =", flags), collapse = " "),
    "RcppExports.o: CXX17FLAGS = -O2"
  ))
  Sys.setenv(R_MAKEVARS_USER = makevars)
  flags
}

# The kernels share all their code but the vector lanes, so the slow analysis of
# paths needs only one of them.
check_cpp_tidy <- function() {
  flags <- c("-std=c++17", "-Isrc", "-DNDEBUG", shQuote(warning_flags()))
  results <- in_parallel(cpp_files("src", "[.]cpp$"), function(file) {
    fewer <- if (startsWith(basename(file), "avx")) "--checks=-clang-analyzer-*"
    run_quietly("clang-tidy", c("--quiet", shQuote(fewer), file, "--", flags))
  })
  all(vapply(results, isTRUE, NA))
}
