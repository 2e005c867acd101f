# The time before service.

measure_wait <- list(
  label = "expected wait",
  known = function(service, direction, order) 0
)
