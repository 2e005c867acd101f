# Times without a density can tie, and the mean wait then has a kink.
warn_if_kinked <- function(task, fit, settings) {
  request <- task$request
  stages <- affected_stages(request_stages(request, list(task$term)))
  if (!1 %in% request$order || !any(vapply(stages, can_tie, NA))) {
    return()
  }
  if (is_steady(request)) {
    request$customer <- min(fit$warmup, 1e4) + 1
  }
  check <- side_settings(settings, max(2, min(fit$reps, 4096)))
  slopes <- lapply(c(1, -1), function(sign) {
    run <- series_run(request, task$term, 1L, "leibniz", sign = sign)
    simulate_run(run, check)$estimate
  })
  jump <- abs(slopes[[1]] - slopes[[2]])
  allowed <- fit$error[request$order == 1, ] + 1e-9 * abs(slopes[[1]])
  if (any(jump > allowed, na.rm = TRUE)) {
    warn_queuegrad("kink", c(
      "The mean wait has a kink in {.val {task$term$name}}: a service can end
       just as a customer arrives.",
      i = "Derivatives from the left and right differ by up to
           {signif(max(jump), 3)}. All methods but {.val fd} give the one from
           the right."
    ))
  }
}
