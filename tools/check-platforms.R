# Checks the compiled code for other platforms against native results, as
# docs/platforms.md describes. Needs Debian or Ubuntu on x86-64. Name platforms
# to check only those.
#   Rscript tools/check-platforms.R [arm] [windows] [guard] [lanes] [clang]
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))))
source("tools/setup.R")
for (file in Sys.glob("tools/platforms/*.R")) source(file)

platforms <- list(
  arm = check_arm, windows = check_windows, guard = check_guard,
  lanes = check_lanes, clang = check_clang
)
chosen <- commandArgs(trailingOnly = TRUE)
if (length(chosen) == 0) {
  chosen <- names(platforms)
}
if (!all(chosen %in% names(platforms))) {
  fail("the platforms are ", toString(names(platforms)), ".")
}
if (!grepl("x86_64.*linux", R.version$platform)) {
  fail("this check needs Linux on x86-64.")
}

ensure_compiler()
ensure_tools(c("g++" = "g++"))
ensure_packages(c(declared_packages(c("Imports", "LinkingTo")), callr = "0"))
unlink(".platforms", recursive = TRUE)

message("== native")
suite <- native_suite()
passed <- vapply(chosen, function(name) {
  message("== ", name)
  platforms[[name]](suite)
}, NA)
if (!all(passed)) {
  fail("these platforms failed: ", toString(chosen[!passed]), ".")
}
unlink(".platforms", recursive = TRUE)
message("Every platform agrees with the native results.")
