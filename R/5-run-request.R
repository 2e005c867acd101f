# Takes a request to its answer; R/5-run-simulate.R describes that.

# `build(request)` makes the run for finite customers.
simulate_request <- function(request, build, settings, steady = "window") {
  if (is_steady(request)) {
    return(simulate_steady(request, build, settings, steady))
  }
  # A fit's day is as long as its log's, which may be very long.
  if (inherits(request$model, "queuegrad_fit")) {
    settings <- with_settings(settings, affordable = TRUE)
  }
  simulate_run(build(request), settings)
}
