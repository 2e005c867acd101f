# Installs what the other scripts need. They source this from the project's
# root.

fail <- function(...) {
  message("\nError: ", ...)
  quit(save = "no", status = 1)
}

has_command <- function(command) nzchar(Sys.which(command))

# Runs a command and says whether it succeeded. Quiet unless it fails.
run_quietly <- function(command, arguments, env = character()) {
  log <- tempfile()
  status <- system2(command, arguments, stdout = log, stderr = log, env = env)
  if (status != 0) {
    writeLines(utils::tail(readLines(log), 60))
  }
  status == 0
}

run_r <- function(arguments, env = character()) {
  run_quietly(file.path(R.home("bin"), "R"), arguments, env)
}

# apt-get, if this user can run it without being asked for a password.
apt_command <- function() {
  if (!has_command("apt-get")) {
    return(NULL)
  }
  apt <- c("env", "DEBIAN_FRONTEND=noninteractive", "apt-get")
  if (Sys.info()[["effective_user"]] == "root") {
    return(apt)
  }
  can_sudo <- has_command("sudo") &&
    system2("sudo", c("-n", "true"), stdout = FALSE, stderr = FALSE) == 0
  if (can_sudo) c("sudo", apt)
}

apt_install <- function(packages) {
  apt <- apt_command()
  if (is.null(apt)) {
    return()
  }
  run_quietly(apt[[1]], c(apt[-1], "update"))
  packages <- intersect(packages, system2("apt-cache", "pkgnames", TRUE))
  if (length(packages) > 0) {
    message("Installing ", toString(packages), " ...")
    options <- c("install", "--yes", "--no-install-recommends")
    run_quietly(apt[[1]], c(apt[-1], options, packages))
  }
}

# `tools` are Debian's packages, named by the command that each provides.
ensure_tools <- function(tools) {
  missing <- function() tools[!has_command(names(tools))]
  if (length(missing()) > 0) {
    apt_install(missing())
  }
  if (length(missing()) > 0) {
    fail(
      "these programs are missing, and could not be installed: ",
      toString(names(missing())), ".\nInstall them and run this again. On ",
      "Debian or Ubuntu:\n  sudo apt-get install ",
      paste(unique(missing()), collapse = " ")
    )
  }
}

r_config <- function(variable) {
  r <- file.path(R.home("bin"), "R")
  system2(r, c("CMD", "config", variable), stdout = TRUE)
}

cpp_compiler <- function() sub(" .*", "", r_config("CXX17"))

ensure_compiler <- function() {
  ensure_tools(c(make = "make"))
  ensure_tools(stats::setNames("r-base-dev", cpp_compiler()))
}

# Debian's modules are for its own Python, which may not be first on the PATH.
python <- function() {
  if (has_command("apt-get")) "/usr/bin/python3" else "python3"
}

ensure_python <- function(modules) {
  can_import <- function(module) {
    has_command(python()) &&
      system2(python(), c("-c", shQuote(paste("import", module))),
        stdout = FALSE, stderr = FALSE
      ) == 0
  }
  missing <- function() Filter(Negate(can_import), modules)
  if (length(missing()) > 0) {
    apt_install(paste0("python3-", missing()))
  }
  if (length(missing()) > 0) {
    fail(
      "these modules of ", python(), " are missing, and could not be ",
      "installed: ", toString(missing()), ".\nInstall them and run this ",
      "again. On Debian or Ubuntu:\n  sudo apt-get install ",
      paste0("python3-", missing(), collapse = " ")
    )
  }
}

# The least version of each package in these fields of DESCRIPTION.
declared_packages <- function(fields) {
  entries <- trimws(unlist(strsplit(read.dcf("DESCRIPTION", fields), ",")))
  versions <- ifelse(grepl(">=", entries), gsub(".*>= *|[)]", "", entries), "0")
  stats::setNames(versions, sub("[ (].*", "", entries))
}

# Debian's built packages where they suit this R, and CRAN's otherwise.
ensure_packages <- function(versions) {
  missing <- function() {
    unique(names(versions)[!mapply(has_package, names(versions), versions)])
  }
  if (length(missing()) > 0 && startsWith(R.home(), "/usr/lib/R")) {
    apt_install(paste0("r-cran-", tolower(missing())))
  }
  if (length(missing()) > 0) {
    choose_cran()
    utils::install.packages(missing(), writable_library(), Ncpus = 2)
  }
  if (length(missing()) > 0) {
    fail(
      "these R packages could not be installed: ", toString(missing()),
      ".\nThe messages above say why."
    )
  }
}

# Builds any of these that are missing without optimising them, and so in a
# library that lasts only as long as this process.
ensure_unoptimised <- function(versions) {
  use_library(tempfile("library"))
  makevars <- tempfile()
  flags <- paste0("CXX", c("", 11, 14, 17), "FLAGS = -O0")
  writeLines(flags, makevars)
  Sys.setenv(R_MAKEVARS_USER = makevars)
  on.exit(Sys.unsetenv("R_MAKEVARS_USER"))
  ensure_packages(versions)
}

# A script cannot be asked for a mirror, so it takes the first on R's list.
choose_cran <- function() {
  if ("@CRAN@" %in% getOption("repos")) {
    utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  }
}

has_package <- function(name, version) {
  path <- find.package(name, .libPaths(), quiet = TRUE)
  length(path) > 0 &&
    package_version(read.dcf(file.path(path, "DESCRIPTION"), "Version")[[1]]) >=
      paste0(version, ".0")
}

writable_library <- function() {
  if (file.access(.libPaths()[[1]], 2) != 0) {
    use_library(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  }
  .libPaths()[[1]]
}

# Puts a library first, for this session and those that it starts.
use_library <- function(path) {
  dir.create(path, showWarnings = FALSE, recursive = TRUE)
  .libPaths(c(path, .libPaths()))
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
}

# Installs the package in a new library, and returns that. The bounds checks of
# the C++ library are on, as Armadillo's always are. `makevars` are more lines.
install_checked <- function(makevars) {
  copy <- file.path(tempfile(), c("source", "library"))
  lapply(copy, dir.create, recursive = TRUE)
  file.copy(
    c("DESCRIPTION", "NAMESPACE", "R", "src"), copy[[1]], recursive = TRUE
  )
  unlink(list.files(copy[[1]], "[.]s?o$", recursive = TRUE, full.names = TRUE))
  file <- tempfile()
  writeLines(c(makevars, "CXX17FLAGS += -D_GLIBCXX_ASSERTIONS"), file)
  installed <- run_r(
    c("CMD", "INSTALL", "--no-test-load", "-l", copy[[2]], copy[[1]]),
    env = paste0("R_MAKEVARS_USER=", file)
  )
  if (!installed) {
    fail("the package could not be built.")
  }
  copy[[2]]
}

if (getRversion() < "4.2") {
  fail("queuegrad needs R 4.2 or later, and this is R ", getRversion(), ".")
}
if (!nzchar(Sys.getenv("MAKEFLAGS"))) {
  Sys.setenv(MAKEFLAGS = "-j2")
}
