# Runs the tests and R CMD check --as-cran on conda-forge's newest R, with
# CRAN's newest packages, as docs/platforms.md describes. Needs micromamba.
# R and the packages are kept for the next run in `folder`, which by default is
# in the user's cache. Delete it to move to a newer R.
#   Rscript tools/check-current.R [folder]
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
started_in <- getwd()
setwd(dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))))
source("tools/setup.R")
source("tools/check-package.R")

# R brings its compilers. The rest are what CRAN's packages need to be built.
conda_packages <- c("r-base", "pkg-config", "libuv", "zlib")

choose_folder <- function(arguments) {
  if (length(arguments) == 0) {
    return(file.path(tools::R_user_dir("queuegrad", "cache"), "current"))
  }
  if (length(arguments) > 1 || startsWith(arguments, "-")) {
    fail("the only argument is the folder to keep R and its packages in.")
  }
  folder <- path.expand(arguments)
  if (startsWith(folder, "/")) folder else file.path(started_in, folder)
}

ensure_current_r <- function(prefix) {
  if (file.exists(file.path(prefix, "bin", "Rscript"))) {
    return()
  }
  message("Installing conda-forge's newest R in ", prefix, " ...")
  is_made <- run_quietly("micromamba", c(
    "create", "--yes", "--prefix", shQuote(prefix),
    "--override-channels", "--channel", "conda-forge", conda_packages
  ))
  if (!is_made) {
    fail("micromamba could not install R. The messages above say why.")
  }
}

# Starts this script again in the new R, and returns its exit status.
rerun_in_current_r <- function(folder, prefix) {
  # These would lead the new R to this one's libraries.
  inherited <- grep("^R_", names(Sys.getenv()), value = TRUE)
  Sys.unsetenv(c(inherited, "LD_LIBRARY_PATH"))
  library <- file.path(folder, "library")
  dir.create(library, showWarnings = FALSE)
  Sys.setenv(R_LIBS_USER = library)
  system2("micromamba", shQuote(c(
    "run", "--prefix", prefix, "Rscript", "tools/check-current.R", folder
  )))
}

ensure_current_packages <- function(wanted) {
  choose_cran()
  utils::update.packages(writable_library(), ask = FALSE)
  ensure_packages(wanted)
}

report_versions <- function(packages) {
  compiler <- system2(cpp_compiler(), "--version", stdout = TRUE)
  versions <- vapply(packages, function(package) {
    utils::packageDescription(package, fields = "Version")
  }, "")
  writeLines(c(
    R.version.string, compiler[[1]],
    strwrap(toString(paste(packages, versions)))
  ))
}

if (!has_command("micromamba")) {
  fail(
    "this check gets its R with micromamba, which is not on the PATH.\n",
    "Install micromamba and run this again."
  )
}
folder <- choose_folder(commandArgs(trailingOnly = TRUE))
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
if (!dir.exists(folder)) {
  fail("the folder ", folder, " could not be made.")
}
folder <- normalizePath(folder)
if (startsWith(paste0(folder, "/"), paste0(getwd(), "/"))) {
  fail("choose a folder outside the project, or R would be built into it.")
}
prefix <- file.path(folder, "r")

is_current_r <- startsWith(normalizePath(R.home()), paste0(prefix, "/"))
if (!is_current_r) {
  ensure_tools(package_check_tools)
  ensure_current_r(prefix)
  quit(save = "no", status = rerun_in_current_r(folder, prefix))
}

wanted <- package_check_needs()
ensure_current_packages(wanted)
message("== Versions")
report_versions(unique(names(wanted)))
message("== Tests and R CMD check")
if (!check_package()) {
  fail("the package does not pass on ", R.version.string, ".")
}
message("The package passes on ", R.version.string, ".")
