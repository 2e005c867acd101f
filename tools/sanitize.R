# Runs part of the cross-check, and the tests of the compiled code, under GCC's
# address, undefined-behaviour and thread sanitizers. Needs Linux.
#   Rscript tools/sanitize.R
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))))
source("tools/setup.R")

ensure_compiler()
ensure_tools(c("g++" = "g++", setarch = "util-linux"))
ensure_packages(declared_packages(c("Imports", "LinkingTo", "Suggests")))

install_sanitized <- function(sanitizer) {
  install_checked(c(
    paste0("CXX17 = g++ -fsanitize=", sanitizer, " -fno-sanitize-recover=all"),
    "CXX17FLAGS = -O1 -g1 -fno-omit-frame-pointer"
  ))
}

# R itself is not instrumented, so the sanitizer's runtime is preloaded into it.
test_sanitized <- function(sanitizer, runtime, tests) {
  message("== ", sanitizer)
  use_library(install_sanitized(sanitizer))
  preload <- vapply(c(runtime, "libstdc++.so"), function(library) {
    system2("g++", paste0("-print-file-name=", library), stdout = TRUE)
  }, character(1))
  code <- sprintf(
    paste(
      "Sys.unsetenv('LD_PRELOAD');",
      "testthat::test_dir('tests/testthat', '%s', 'check',",
      "package = 'queuegrad', load_package = 'installed')"
    ),
    tests
  )
  script <- tempfile()
  writeLines(code, script)
  # The runtimes cannot cope with every randomised address layout.
  system2("setarch", c(
    "-R", "env", "NOT_CRAN=true",
    # The tests must run in this process, since no other has the runtime.
    "TESTTHAT_PARALLEL=false",
    shQuote(paste0("LD_PRELOAD=", paste(preload, collapse = " "))),
    "ASAN_OPTIONS=detect_leaks=0", "TSAN_OPTIONS=halt_on_error=1",
    # The thread sanitizer cannot follow a fork while cli's timer thread runs.
    "CLI_NO_THREAD=1",
    file.path(R.home("bin"), "exec", "R"), "--no-echo", "-f", script
  )) == 0
}

# Between them these reach the engine, the solvers, the log reader and the loop
# for users' functions.
compiled <- c(
  "cross-check", "engine-kernels", "solver-chain", "5-log$", "run-custom",
  "3-profile"
)
passed <- c(
  test_sanitized(
    "address,undefined", "libasan.so", paste(compiled, collapse = "|")
  ),
  test_sanitized("thread", "libtsan.so", "engine-runner")
)
if (!all(passed)) {
  fail("a sanitizer or a test reported a problem.")
}
message("The sanitizers found nothing.")
