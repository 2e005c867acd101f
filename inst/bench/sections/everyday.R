# Ordinary calls, against release 0.3.0. Each runs in a process of its own, and
# the two releases take turns. That release is built from the repository's
# history, unless QUEUEGRAD_EARLIER names a library that has it.

earlier_library <- function(commit = "1466799") {
  library <- Sys.getenv("QUEUEGRAD_EARLIER")
  if (nzchar(library)) {
    return(library)
  }
  source <- tempfile()
  library <- tempfile()
  dir.create(library)
  project <- dirname(dirname(folder))
  system2("git", c("clone", "-q", shQuote(c(project, source))))
  system2("git", c("-C", source, "checkout", "-q", commit))
  utils::install.packages(source, library, NULL, type = "source", quiet = TRUE)
  library
}

# The `seconds`, the peak memory in `mb`, and the `answer` in words.
time_case <- function(case, library = NULL) {
  libraries <- paste(c(library, .libPaths()), collapse = .Platform$path.sep)
  line <- system2(
    file.path(R.home("bin"), "Rscript"),
    c(shQuote(file.path(folder, "everyday.R")), case),
    stdout = TRUE, stderr = FALSE, env = paste0("R_LIBS=", shQuote(libraries))
  )
  utils::read.delim(
    text = line, header = FALSE, col.names = c("seconds", "mb", "answer"),
    colClasses = c("numeric", "numeric", "character")
  )
}

earlier <- earlier_library()
everyday <- new.env()
sys.source(file.path(folder, "everyday.R"), everyday)

show("Everyday calls", lapply(names(everyday$cases), function(case) {
  now <- time_case(case)
  # The earlier release cannot state these days.
  is_new <- case %in% everyday$new_cases
  before <- if (is_new) now[NA_integer_, ] else time_case(case, earlier)
  data.frame(case, now, before = before, sooner = before$seconds / now$seconds)
}))
