# The likelihood ratio method, with baselines from a pilot run.

method_score <- list(
  run = function(request, term, order, settings) {
    run <- series_run(request, term, order, "score")
    outputs <- count_readings(request) * (max(order) + 1)
    run$plan$coefficients <- score_baselines(run$plan, outputs, settings)
    run
  },
  refusal = function(request, term, order) {
    for (spec in moved_specs(request$model, term)) {
      if (family_of(spec)$density %in% c("none", "jumps")) {
        return(paste0(
          "The parameter moves the support of a ", format(spec),
          ", so there is no likelihood ratio."
        ))
      }
    }
  }
)

# The pilot's replications are numbered past any that a run can reach. The
# baselines are then independent of the run, which stays unbiased.
score_baselines <- function(plan, outputs, settings) {
  reps <- min(max(settings$reps %/% 20, 256), 16384)
  pilot <- run_batch(plan, 2^50, reps, side_settings(settings, reps))
  if (pilot$count == 0) {
    return(numeric(outputs))
  }
  means <- matrix(pilot$mean, nrow = 2)
  baselines <- ifelse(means[2, ] > 0, means[1, ] / means[2, ], 0)
  # The ratio itself, at order 0, has mean 1 and takes no baseline.
  baselines[seq(1, outputs, by = plan$order + 1)] <- 0
  baselines
}
