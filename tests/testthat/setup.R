withr::local_options(
  cli.progress_show_after = Inf,
  # An expected error's backtrace would take longer than most answers.
  "rlang:::disable_trace_capture" = TRUE,
  .local_envir = testthat::teardown_env()
)
# Where the system cannot name its time zone, lubridate warns as it loads.
withr::local_envvar(TZ = "UTC", .local_envir = testthat::teardown_env())
