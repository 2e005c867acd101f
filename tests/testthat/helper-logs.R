quietly <- function(code) suppressMessages(code, classes = "queuegrad_message")

expect_told <- function(code, pattern) {
  said <- paste(testthat::capture_messages(result <- code), collapse = " ")
  testthat::expect_match(gsub("\\s+", " ", said), pattern)
  invisible(result)
}

# A log of arrivals and durations, with plain numbers in minutes.
read_durations <- function(came, took = 1, ...) {
  queue_log(tibble::tibble(came, took), "came", "took", unit = "mins", ...)
}

read_visits <- function(came, start, end, ..., more = NULL) {
  data <- tibble::tibble(came, start, end, !!!more)
  queue_log(data, "came", start = "start", end = "end", ...)
}

# The results of a call that complains, with each `name = value` that it offers.
follow_hints <- function(call) {
  call <- substitute(call)
  env <- parent.frame()
  said <- tryCatch(
    quietly(eval(call, env)),
    error = conditionMessage, warning = conditionMessage
  )
  said <- gsub("\\s+", " ", said)
  hints <- regmatches(said, gregexpr("`\\w+ = [^`]+`", said))[[1]]
  lapply(grep("on_error", hints, value = TRUE, invert = TRUE), function(hint) {
    argument <- str2lang(gsub("`", "", hint))
    call[[as.character(argument[[2]])]] <- argument[[3]]
    suppressWarnings(quietly(eval(call, env)))
  })
}

gaps_of <- function(log) utils::head(log$interarrival, -1)

# First come, first served, written apart from the package's own replay.
plain_starts <- function(came, took, servers = 1, delay = 0 * took) {
  free <- rep(-Inf, servers)
  start <- came
  for (i in seq_along(came)) {
    first <- which.min(free)
    start[[i]] <- max(came[[i]], free[[first]]) + delay[[i]]
    free[[first]] <- start[[i]] + took[[i]]
  }
  start
}

counted <- function(time, count = c(30, 60, 15), ...) {
  queue_arrivals(data.frame(time, count), "time", "count", ...)
}

tallied <- function(time, ...) queue_arrivals(data.frame(time), "time", ...)

expect_profile <- function(profile, rate, breaks) {
  testthat::expect_equal(
    unclass(profile)[c("rate", "breaks")], list(rate = rate, breaks = breaks)
  )
}

# Instants, from the minutes since one Monday's midnight.
on_monday <- function(minutes) as.POSIXct("2024-03-04", "UTC") + 60 * minutes
