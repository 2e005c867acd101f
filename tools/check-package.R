# Builds the package and runs R CMD check --as-cran on it, tests included.

# CRAN's policy asks that a source package stay under this size.
largest_tarball_mb <- 5

package_check_tools <- c(pandoc = "pandoc", qpdf = "qpdf")

package_check_needs <- function() {
  c(declared_packages(c("Imports", "LinkingTo", "Suggests")), codetools = "0")
}

# The check looks for circular dependencies in each of R's standard
# repositories. This list puts CRAN, where all of ours are, in every place.
only_cran_file <- function() {
  choose_cran()
  standard <- file.path(R.home("etc"), "repositories")
  repositories <- utils::read.delim(standard, comment.char = "#")
  repositories$URL <- getOption("repos")[[1]]
  file <- tempfile()
  utils::write.table(repositories, file, sep = "\t")
  file
}

# The compiler's `flags` are not the package's doing. A file says so, since
# Debian's R would overwrite a variable.
known_flags_file <- function(flags) {
  file <- tempfile()
  known <- shQuote(paste(flags, collapse = " "))
  writeLines(paste0("_R_CHECK_COMPILATION_FLAGS_KNOWN_=", known), file)
  file
}

check_environment <- function(flags) {
  c(
    NOT_CRAN = "true",
    # Most tests keep only one core busy, so two files run at once.
    TESTTHAT_CPUS = "2",
    # Where the system cannot name its time zone, asking for it earns a note.
    TZ = "UTC",
    R_REPOSITORIES = only_cran_file(),
    # These two ask servers on the internet.
    "_R_CHECK_CRAN_INCOMING_REMOTE_" = "false",
    "_R_CHECK_SYSTEM_CLOCK_" = "false",
    # A larger heap to start with saves a tenth of the tests' time.
    R_NSIZE = "5000000", R_VSIZE = "400M",
    R_CHECK_ENVIRON = known_flags_file(flags)
  )
}

# The package is compiled once for its vignettes and again for the check. With
# ccache in front of the compiler, the second time is free.
use_ccache <- function(folder) {
  if (!has_command("ccache")) {
    apt_install("ccache")
  }
  if (!has_command("ccache")) {
    return()
  }
  dir.create(folder)
  file.symlink(Sys.which("ccache"), file.path(folder, basename(cpp_compiler())))
  Sys.setenv(
    PATH = paste(folder, Sys.getenv("PATH"), sep = .Platform$path.sep),
    CCACHE_DIR = file.path(folder, "cache"), CCACHE_NOHASHDIR = "1",
    CCACHE_SLOPPINESS = "include_file_mtime,include_file_ctime"
  )
}

# `flags` are those that R has been told to compile with.
check_package <- function(flags = r_config("CXX17FLAGS")) {
  project <- getwd()
  scratch <- tempfile("check")
  dir.create(scratch)
  setwd(scratch)
  on.exit(setwd(project))
  do.call(Sys.setenv, as.list(check_environment(flags)))
  use_ccache(file.path(scratch, "ccache"))
  if (!run_r(c("CMD", "build", shQuote(project)))) {
    return(FALSE)
  }
  tarball <- Sys.glob("*.tar.gz")
  # The PDF manual would need LaTeX. The vignettes have just been built.
  status <- system2(
    file.path(R.home("bin"), "R"),
    c(
      "CMD", "check", "--as-cran", "--no-manual", "--no-build-vignettes",
      tarball
    )
  )
  # The linter looks up the package's own functions in this copy.
  use_library(normalizePath("queuegrad.Rcheck"))
  is_small <- report_sizes(tarball, "queuegrad.Rcheck/queuegrad")
  run_vignette_scripts("queuegrad.Rcheck/queuegrad") &&
    report_tests() && is_small && status == 0 &&
    is_clean("queuegrad.Rcheck/00check.log")
}

# R CMD check does not run these. The quickest two, each of which shows an error
# on purpose, stand for the rest.
run_vignette_scripts <- function(installed) {
  scripts <- file.path(installed, "doc", c("queuegrad.R", "how-it-works.R"))
  rscript <- file.path(R.home("bin"), "Rscript")
  all(vapply(scripts, function(script) run_quietly(rscript, script), NA))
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

# Prints both sizes, and says whether the tarball is small enough.
report_sizes <- function(tarball, installed) {
  megabytes <- function(files) sum(file.size(files)) / 2^20
  files <- list.files(installed, recursive = TRUE, full.names = TRUE)
  cat(sprintf(
    "The tarball takes %.2f MB, and the installed package %.2f MB.\n",
    megabytes(tarball), megabytes(files)
  ))
  is_small <- megabytes(tarball) < largest_tarball_mb
  if (!is_small) {
    message("The tarball must be under ", largest_tarball_mb, " MB.")
  }
  is_small
}

# Two notes are accepted, which docs/development.md explains.
is_clean <- function(log) {
  found <- tools::check_packages_in_dir_details(logs = log)
  found <- found[found$Status %in% c("NOTE", "WARNING", "ERROR"), ]
  about_boost <- "^'LinkingTo' for .BH. is unused as it has no [^\n]*$"
  about_size <- found$Check == "installed package size"
  all(grepl(about_boost, found$Output) | about_size)
}
