# Builds the package, or the replay program, with each compiler.

# Its path is fixed so that ccache, if installed, can spare a second run.
workshop <- function(...) {
  path <- file.path(getwd(), ".platforms", ...)
  lapply(dirname(path), dir.create, showWarnings = FALSE, recursive = TRUE)
  path
}

cached <- function(compiler) c(if (has_command("ccache")) "ccache", compiler)

# Returns the library. The objects stay in the workshop, under `name`.
build_package <- function(name, compiler) {
  folder <- dirname(workshop(name, "source", "."))
  library <- dirname(workshop(name, "library", "."))
  file.copy(c("DESCRIPTION", "NAMESPACE", "R", "src"), folder, recursive = TRUE)
  unlink(list.files(folder, "[.]s?o$", recursive = TRUE, full.names = TRUE))
  makevars <- workshop(name, "Makevars")
  writeLines(con = makevars, c(
    paste(c("CXX17 =", cached(compiler)), collapse = " "), "CXX17FLAGS = -O2"
  ))
  if (!run_r(
    c("CMD", "INSTALL", "--no-byte-compile", "-l", shQuote(c(library, folder))),
    env = paste0("R_MAKEVARS_USER=", shQuote(makevars))
  )) {
    fail("the package does not build with ", compiler[[1]], ".")
  }
  library
}

# Debian's BH is empty, and a cross compiler must see no more of /usr/include
# than Boost.
library_headers <- function() {
  boost <- system.file("include", "boost", package = "BH")
  link <- workshop("include", "boost")
  if (!file.exists(link)) {
    file.symlink(if (nzchar(boost)) boost else "/usr/include/boost", link)
  }
  c(dirname(link), system.file("include", package = "RcppArmadillo"))
}

# Returns the outputs, named by their sources.
compile <- function(name, compiler, sources, step = "-c", suffix = ".o") {
  outputs <- workshop(name, paste0(gsub("/", "-", sources), suffix))
  flags <- c(
    "-std=gnu++17", "-O2", "-DNDEBUG", "-DBOOST_DISABLE_ASSERTS", "-pthread",
    "-Isrc", "-Itools/platforms", paste("-isystem", shQuote(library_headers()))
  )
  command <- c(cached(compiler), flags, step)
  built <- parallel::mcmapply(function(source, output) {
    run_quietly(command[[1]], c(command[-1], source, "-o", shQuote(output)))
  }, sources, outputs, mc.preschedule = FALSE)
  if (!all(built %in% TRUE)) {
    fail("the engine does not build with ", compiler[[1]], ".")
  }
  stats::setNames(outputs, sources)
}

# Linked statically, so that an emulator needs no libraries.
link <- function(program, compiler, objects) {
  output <- workshop(program)
  arguments <- shQuote(c("-static", "-pthread", objects, "-o", output))
  if (!run_quietly(compiler, arguments)) {
    fail("the engine does not link with ", compiler, ".")
  }
  output
}

# What lies below the entry points, and knows nothing of R.
engine_sources <- function() Sys.glob("src/*/*.cpp")

replay_sources <- c(
  "src/entry_points.cpp", "src/solver_entry_points.cpp",
  "tools/platforms/replay.cpp"
)
