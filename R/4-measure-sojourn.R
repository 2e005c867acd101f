# The wait and the service together. The mean service time is known exactly.

measure_sojourn <- list(
  label = "expected sojourn",
  known = function(service, direction, order) {
    spec_mean(service, direction, order)
  }
)
