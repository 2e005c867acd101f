# How a model prints.

# The lines for one of the features that a model has.
describe_feature <- function(name, model) {
  value <- model[[name]]
  switch(name,
    staff = format(value),
    patience = describe_side(value, "Patience"),
    balk = paste("Chance of balking:", format(value, digits = 4)),
    room = paste("Room to wait:", format_count(value)),
    no_show = paste("Chance of a no-show:", describe_value(signif(value, 4))),
    queued = paste("Already waiting:", format_count(value)),
    late_start = paste("Late start:", format(value, digits = 4))
  )
}

#' @export
format.queuegrad_model <- function(x, ...) {
  x <- check_model(x)
  arrivals <- if (is_day(x)) {
    format(x$profile)
  } else {
    describe_side(x$arrival, "Interarrival times")
  }
  in_order <- c(
    "staff", "patience", "balk", "room", "no_show", "queued", "late_start"
  )
  used <- intersect(in_order, names(queue_features(x)))
  c(
    describe_queue(x), arrivals, describe_side(x$service, "Service"),
    unlist(lapply(used, describe_feature, x))
  )
}

describe_queue <- function(model) {
  model <- check_model(model)
  paste0(kendall_label(model), " queue, ", describe_load(model))
}

kendall_letter <- function(specs) {
  letter <- unique(vapply(specs, function(spec) {
    family_of(spec)$kendall(spec_law(spec))
  }, character(1)))
  if (length(letter) == 1) letter else "G"
}

kendall_label <- function(model) {
  is_even <- is.null(model$staff)
  parts <- c(
    if (is_day(model)) "M(t)" else kendall_letter(model$arrival),
    kendall_letter(model$service),
    if (is_even) model$servers else "c(t)"
  )
  if (is_even && is.finite(model$room)) {
    parts <- c(parts, format(model$servers + model$room, scientific = FALSE))
  }
  label <- paste(parts, collapse = "/")
  if (is.null(model$patience)) {
    return(label)
  }
  paste0(label, "+", kendall_letter(model$patience))
}

describe_load <- function(model) {
  load <- paste("load", format(long_run_load(model), digits = 3))
  if (is_day(model)) {
    peak <- max(Filter(is.finite, period_loads(model)), 0)
    return(paste(load, "over the day and", signif(peak, 3), "at most"))
  }
  if (count_listed(model) > 1) {
    load <- paste("long-run", load)
  }
  if (has_steady_state(model)) load else paste(load, "(no steady state)")
}

#' @export
print.queuegrad_model <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}

#' @export
print.queuegrad_profile <- print.queuegrad_model

#' @export
print.queuegrad_staff <- print.queuegrad_model
