# Warnings that a derivative does not exist, or differs on the two sides.

# A probe for a kink is a short run, since a kink that matters is common.
kink_probe <- c(customers = 1e4, reps = 4096)

warn_if_kinked <- function(task, answer, settings) {
  request <- task$request
  if (!1 %in% request$order) {
    return()
  }
  if (length(answer$kinks) > 0) {
    warn_queuegrad("kink", c(
      "The quantile has a kink in {.val {task$term$name}}:
       {gsub('\\\\s+', ' ', quantile_kinks[[answer$kinks[[1]]]])}.",
      i = "Its slope differs on the two sides. Ask for another {.arg prob}."
    ))
  }
  # At a desk the unbiased methods move only smooth laws, which leave no kink.
  # Nor does a shape, and at the edge of its range it has no path to probe with.
  if (is_desk(request$model, list(task$term)) ||
    !is.null(precision_refusal(request$model, task$term, 1))) {
    return()
  }
  if (is_steady(request)) {
    probed <- min(answer$warmup, kink_probe[["customers"]]) + 1
    request <- with_readings(request, probed, request$weights)
  }
  find_jump <- switch(measure_of(request)$kind,
    mean = jump_at_tie,
    step = jump_at_threshold,
    return()
  )
  reps <- max(2, min(answer$reps, kink_probe[["reps"]]))
  jump <- find_jump(request, task$term, side_settings(settings, reps))
  slope <- request$order == 1
  allowed <- answer$error[slope, ] +
    sum_rounding * abs(answer$estimate[slope, ])
  if (any(jump$size > allowed, na.rm = TRUE)) {
    warn_queuegrad("kink", c(
      "The {measure_of(request)$label} has a kink in {.val {task$term$name}}:
       {jump$cause}.",
      i = "{jump$hint}"
    ))
  }
}

# A time of zero can only grow, so each one alone has derivatives. But a service
# and a later gap that both start from zero have a kink where they are equal,
# and which side of it the Hessian takes is arbitrary.
warn_if_zeros_meet <- function(request) {
  model <- request$model
  zeros <- Filter(function(term) {
    moves_sharp_time(model, term) && min(term_room(model, term)) == 0
  }, request$terms)
  is_gap <- vapply(zeros, function(term) term$side == "arrival", NA)
  for (gap in zeros[is_gap]) {
    work <- Find(function(work) zeros_meet(model, work, gap), zeros[!is_gap])
    if (!is.null(work)) {
      return(warn_queuegrad("kink", c(
        "The second derivatives depend on whether {.val {work$name}} or
         {.val {gap$name}} leaves zero first.",
        i = "Give one of those times a small positive value, or ask for the two
             parameters separately."
      )))
    }
  }
}

# `work` is the term of a service or of the late start.
zeros_meet <- function(model, work, gap) {
  is_late_start <- work$side == "queue"
  specs <- c(moved_specs(model, work), moved_specs(model, gap))
  # Between two uniform times the kink is in the third derivative.
  has_atom <- is_late_start || any(lacks_density(specs))
  atoms <- unlist(lapply(model$service, spec_atoms))
  can_skip <- any(model$no_show > 0) || 0 %in% atoms
  between <- if (is_late_start) 1 else gap$index - work$index
  has_atom && (is.na(between) || between == 0 || (between > 0 && can_skip))
}

# Times without a density can tie, and the mean wait then has a kink.
jump_at_tie <- function(request, term, settings) {
  if (!any(lacks_density(request$model$arrival))) {
    return(NULL)
  }
  stages <- affected_stages(unfolded_stages(request, list(term)))
  may_tie <- vapply(stages, function(stage) stage$can_tie && !stage$extra, NA)
  is_one_sided <- moves_attendance(term) ||
    (term$side == "queue" && is_at_zero(request$model, term))
  if (!any(may_tie) || is_one_sided) {
    return(NULL)
  }
  slopes <- lapply(c(1, -1), function(sign) {
    run <- series_run(request, term, 1L, "leibniz", sign = sign)
    simulate_run(run, settings)$estimate
  })
  size <- abs(slopes[[1]] - slopes[[2]])
  list(
    size = size, cause = "a service can end just as a customer arrives",
    hint = paste0(
      "Derivatives from the left and right differ by up to ",
      signif(max(size), 3), ". All methods but \"fd\" give the one from the ",
      "right."
    )
  )
}

# A step of this share of the parameter is far above the tolerance for ties, and
# takes only a few paths across a threshold by chance.
crossing_step <- 1e-7
chance_crossings <- 10

# A fixed time can put an atom of the wait, or a jump in its density, on the
# threshold. Moving the parameter a little each way shows whether it crosses.
jump_at_threshold <- function(request, term, settings) {
  model <- request$model
  if (!moves_sharp_time(model, term)) {
    return(NULL)
  }
  order <- if (is.null(branch_refusal(request, list(term), 1))) 0:1 else 0L
  scale <- term_scale(model, term)
  answers <- lapply(c(-1, 0, 1) * crossing_step * scale, function(step) {
    moved <- shift_parameter(model, term, step)
    request <- with_model(request, if (is_valid_model(moved)) moved else model)
    run <- branch_run("leibniz")(request, term, order)
    simulate_run(run, settings)$estimate * scale^order
  })
  change <- pmax(
    abs(answers[[1]] - answers[[2]]), abs(answers[[3]] - answers[[2]])
  )
  has_jumped <- apply(change, 2, max) > chance_crossings / settings$reps
  list(
    size = ifelse(has_jumped, Inf, 0),
    cause = "some waits equal the threshold, or pile up against it",
    hint = "There is no derivative here. Move the threshold a little."
  )
}
