# The platforms. Each takes the suite from native_suite(), prints a line for
# each comparison, and says whether all was well.

# Builds the package with GCC, and records its calls and their results.
native_suite <- function() {
  library(queuegrad, lib.loc = build_package("native", "g++"))
  calls <- record_calls(ask_questions)
  list(
    calls = calls, results = lapply(calls, make_call),
    sets = queuegrad:::engine_instruction_sets()
  )
}

# The engine's objects from that build, `but` for those of some sources.
native_objects <- function(but) {
  workshop("native", "source", sub("cpp$", "o", setdiff(engine_sources(), but)))
}

report <- function(label, passed, detail) {
  cat(sprintf("%-6s %-28s %s\n", if (passed) "ok" else "FAILED", label, detail))
  passed
}

compare <- function(label, suite, results) {
  if (length(results) != length(suite$calls)) {
    return(report(label, FALSE, "did not finish"))
  }
  differences <- mapply(difference, suite$calls, results, suite$results)
  worst <- suite$calls[[which.max(differences)]]
  report(label, max(differences) < 1e-6, sprintf(
    "%d calls, largest difference %.0e (%s)", length(results),
    max(differences), c(worst$plan$method$name, worst$name)[[1]]
  ))
}

# Runs the replay program, and returns its results and its exit status.
replay <- function(command, suite, set) {
  calls <- workshop("calls.txt")
  output <- workshop("results.txt")
  errors <- workshop("errors.txt")
  writeLines(value_lines(with_instructions(suite$calls, set)), calls)
  arguments <- shQuote(c(command[-1], calls))
  status <- system2(command[[1]], arguments, stdout = output, stderr = errors)
  numbers <- strsplit(trimws(readLines(output, warn = FALSE)), " ")
  list(
    results = suppressWarnings(lapply(numbers, as.double)),
    status = status, errors = readLines(errors)
  )
}

compare_replays <- function(label, command, suite, sets) {
  all(vapply(sets, function(set) {
    run <- replay(command, suite, set)
    if (run$status != 0) {
      writeLines(run$errors)
    }
    compare(paste0(label, ", ", set), suite, if (run$status == 0) run$results)
  }, NA))
}

check_arm <- function(suite) {
  gcc <- "aarch64-linux-gnu-g++"
  ensure_tools(c(
    "aarch64-linux-gnu-g++" = "g++-aarch64-linux-gnu",
    "qemu-aarch64" = "qemu-user", "clang++" = "clang"
  ))
  check <- function(label, program, objects) {
    command <- c("qemu-aarch64", link(program, gcc, objects))
    compare_replays(label, command, suite, "portable")
  }
  objects <- compile("arm", gcc, c(engine_sources(), replay_sources))
  passed <- check("ARM64 GCC", "replay-arm", objects)
  # Apple's machines use clang, and the kernel is where compilers differ.
  kernel <- "src/7-kernels/portable.cpp"
  clang <- c("clang++", "--target=aarch64-linux-gnu")
  objects[[kernel]] <- compile("arm-clang", clang, kernel)
  check("ARM64 clang", "replay-arm-clang", objects) && passed
}

# These crash on memory that is not aligned to the width of their register.
count_aligned_moves <- function(objects) {
  code <- system2("x86_64-w64-mingw32-objdump", c("-d", shQuote(objects)), TRUE)
  stopifnot(any(grepl("%ymm", code, fixed = TRUE)))
  sum(grepl("\tvmov(ap[sd]|dqa|nt)", code))
}

avx_kernels <- paste0("src/7-kernels/", c("avx2", "avx512"), ".cpp")

check_windows <- function(suite) {
  gcc <- "x86_64-w64-mingw32-g++-posix"
  ensure_tools(c(
    "x86_64-w64-mingw32-g++-posix" = "g++-mingw-w64-x86-64-posix",
    wine = "wine", wine = "wine64"
  ))
  # The flags are those of R for Windows.
  flags <- c("-mfpmath=sse", "-msse2", "-mstackrealign")
  sources <- c(engine_sources(), replay_sources)
  objects <- compile("windows", c(gcc, flags), sources)
  left <- count_aligned_moves(objects[avx_kernels])
  settings <- c("WINEDEBUG=-all", paste0("WINEPREFIX=", tempfile("wine")))
  # Wine's server lingers, and writes to its folder as it ends.
  on.exit(system2("env", c(shQuote(settings), "wineserver", "-w")))
  wine <- c("env", settings, "wine", link("replay.exe", gcc, objects))
  report("Windows guard", left == 0, paste(left, "aligned moves left")) &
    compare_replays("Windows", wine, suite, suite$sets)
}

# Debian patches its MinGW against the misaligned stack, so a pass under wine
# says little about the guard. Here GCC for Linux is told that the stack is
# aligned when it is not. Each kernel must crash without the guard, and give the
# native results with it.
check_guard <- function(suite) {
  sets <- setdiff(suite$sets, "portable")
  if (length(sets) == 0) {
    return(report("Guard", FALSE, "needs a processor with AVX2"))
  }
  misled <- c(
    "g++", "-mincoming-stack-boundary=6", "-mpreferred-stack-boundary=6",
    "-include", "src/7-kernels/unaligned_moves.h"
  )
  guarded <- compile("guard", misled, avx_kernels, "-S", ".s")
  bare <- sub("[.]s$", "-bare.s", guarded)
  for (i in seq_along(bare)) {
    code <- readLines(guarded[[i]])
    writeLines(code[!grepl("^\\s*queuegrad_replace", code)], bare[[i]])
  }
  rest <- c(
    native_objects(but = avx_kernels), compile("guard", "g++", replay_sources)
  )
  bare <- link("replay-bare", "g++", c(bare, rest))
  guarded <- link("replay-guarded", "g++", c(guarded, rest))
  crashed <- vapply(sets, function(set) {
    # A segmentation fault, as R or the shell reports it.
    crashed <- replay(bare, suite, set)$status %in% c(11, 139)
    report(paste("Unguarded,", set), crashed, "must crash")
  }, NA)
  all(crashed) & compare_replays("Guarded", guarded, suite, sets)
}

# qemu has no AVX-512, so its kernel is run with loops for intrinsics.
check_lanes <- function(suite) {
  sources <- c("tools/platforms/eight_lanes.cpp", replay_sources)
  objects <- c(
    native_objects(but = "src/7-kernels/portable.cpp"),
    compile("lanes", c("g++", "-Wno-psabi"), sources)
  )
  program <- link("replay-lanes", "g++", objects)
  compare_replays("Eight lanes", program, suite, "portable")
}

# With LLVM's standard library, as on macOS.
check_clang <- function(suite) {
  ensure_tools(c("clang++" = "clang"))
  if (length(Sys.glob("/usr/lib/llvm-*/lib/libc++abi.so")) == 0) {
    apt_install(c("libc++-dev", "libc++abi-dev"))
  }
  library <- build_package("clang", c("clang++", "-stdlib=libc++"))
  all(vapply(suite$sets, function(set) {
    results <- callr::r(
      function(calls, make_call) lapply(calls, make_call),
      list(with_instructions(suite$calls, set), make_call),
      libpath = c(library, .libPaths())
    )
    compare(paste("clang package,", set), suite, results)
  }, NA))
}
