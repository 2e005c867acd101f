# The time before service.

measure_wait <- list(
  label = "expected wait",
  kind = "mean", is_time = TRUE,
  known = function(service, direction, order) 0
)
