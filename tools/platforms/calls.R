# Records the package's calls to its compiled code, makes them again, and writes
# them for replay.cpp. They are copied whole, whatever fields they have.

# The arguments to keep of each entry point.
entry_points <- list(
  engine_start = "plan", engine_trace = c("plan", "log"),
  solver_series = "list", solver_sweep = c("list", "directions", "terms"),
  solver_chain_fates = "list", engine_record = "plan"
)

record_calls <- function(ask) {
  record <- new.env()
  package <- asNamespace("queuegrad")
  watch <- function(name) {
    keep <- function(frame) {
      call <- c(list(name = name), mget(entry_points[[name]], frame))
      record$calls <- c(record$calls, list(call))
    }
    tracer <- bquote(.(keep)(environment()))
    suppressMessages(trace(name, tracer, where = package, print = FALSE))
  }
  lapply(names(entry_points), watch)
  on.exit(suppressMessages(untrace(names(entry_points), where = package)))
  suppressMessages(suppressWarnings(ask()))
  missed <- setdiff(names(entry_points), lapply(record$calls, `[[`, "name"))
  if (length(missed) > 0) {
    stop("No question reaches ", toString(missed), ".")
  }
  unique(lapply(record$calls, function(call) {
    if (call$name == "engine_start") {
      # Several blocks to merge, and a last one that does not fill its lanes.
      call$count <- 45
      call$plan$block_size <- 16
      # Otherwise the unused output of order 0 depends on the number of lanes.
      call$plan$method$needs_mean <- TRUE
    }
    call
  }))
}

with_instructions <- function(calls, instructions) {
  lapply(calls, function(call) {
    if (!is.null(call$plan)) call$plan$instructions <- instructions
    call
  })
}

make_call <- function(call) {
  package <- asNamespace("queuegrad")
  if (call$name == "engine_trace") {
    return(package$engine_trace(call$plan, call$log))
  }
  if (call$name == "engine_record") {
    days <- package$engine_record(call$plan, 0, c(3, 40, 7))
    return(c(days$wait, days$work))
  }
  if (call$name == "solver_chain_fates") {
    memory <- package$solver_chain_memory()
    return(package$solver_chain_fates(call$list, memory, identity))
  }
  if (call$name == "engine_start") {
    job <- package$engine_start(call$plan, 0, call$count, 2)
    on.exit(package$engine_release(job))
    while (!package$engine_wait(job, 1)) NULL
    return(unname(unlist(package$engine_finish(job)[c("mean", "second")])))
  }
  answer <- if (call$name == "solver_series") {
    package$solver_series(call$list, identity)
  } else {
    package$solver_sweep(call$list, call$directions, call$terms, TRUE, identity)
  }
  c(answer$value, answer$error)
}

value_lines <- function(x) {
  if (is.list(x)) {
    items <- unlist(lapply(x, value_lines), use.names = FALSE)
    c("list", length(x), items, value_lines(as.character(names(x))))
  } else if (is.character(x)) {
    c("strings", length(x), x)
  } else {
    c("numbers", length(x), sub("NA", "NaN", sprintf("%.17g", as.double(x))))
  }
}

# The largest difference between two results of a call, relative to the size of
# the numbers. A solver's values may also differ by the errors that it reports.
difference <- function(call, found, native) {
  if (!identical(is.finite(found), is.finite(native))) {
    return(Inf)
  }
  if (call$name %in% c("engine_trace", "engine_record", "solver_chain_fates")) {
    return(max(abs(found - native) / (abs(native) + 1), na.rm = TRUE))
  }
  found <- matrix(found, ncol = 2)
  native <- matrix(native, ncol = 2)
  if (call$name == "engine_start") {
    found[, 2] <- sqrt(abs(found[, 2]) / call$count)
    native[, 2] <- sqrt(abs(native[, 2]) / call$count)
    gap <- abs(found - native)
  } else {
    gap <- abs(found[, 1] - native[, 1]) - found[, 2] - native[, 2]
  }
  # R scales each plan so that typical numbers are near 1.
  max(0, gap / (rowSums(abs(native)) + 1e-3), na.rm = TRUE)
}
