# The wait and the service together. The mean service time is known exactly.

measure_sojourn <- list(
  label = "expected sojourn",
  kind = "mean", is_time = TRUE,
  known = function(service, direction, order) {
    spec_mean(service, direction, order)
  }
)
