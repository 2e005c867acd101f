# The chance of waiting no longer than a threshold. The engine reads minus the
# chance of waiting longer. At order 0, `at` may hold several thresholds.

measure_service_level <- list(
  label = "service level",
  kind = "step", is_time = FALSE,
  known = function(service, direction, order) 1,
  argument = "threshold", range = at_least_zero,
  hint = "For the share seen within 20 minutes, give `threshold = 20`.",
  # Rounding must not push a wait that equals the threshold over it.
  cuts = function(request) request$at * (1 + 1e-11),
  size = function(request) length(request$at)
)
