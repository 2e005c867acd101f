# Whether a model suits a log.

check_against_model <- function(path, column, model, unused) {
  # A fit's service is not the log's, so has another support.
  for (side in if (changeover_of(model) == 0) sides else "arrival") {
    name <- if (side == "arrival") "interarrival" else "service"
    # A time is off by half a step, and the difference of two by a whole one.
    is_difference <- side == "arrival" || !is.null(column("wait")$cells)
    check_support(
      column(name), replace(path[[name]], unused, NA), model[[side]],
      path$customer, attr(path, "resolution") * (0.499 + is_difference / 2)
    )
  }
  warn_if_other_scale(as_modelled(path, model), model)
}

changeover_of <- function(model) model[["fit"]]$changeover %||% 0

# A fit counts the changeover after a service as part of it, so its parameters
# move that much of the delay too.
as_modelled <- function(path, model) {
  if (changeover_of(model) != 0) {
    path$service <- pmax(path$service + changeover_of(model), 0)
    path$delay <- recorded_delays(path, path$servers)
  }
  path
}

check_support <- function(column, time, specs, customer, slack) {
  which_spec <- pmin(customer, length(specs))
  ends <- vapply(specs, spec_support, numeric(2))
  slack <- slack + 1e-8 * vapply(specs, spec_mean, numeric(1))
  outside <- time < (ends[1, ] - slack)[which_spec] |
    time > (ends[2, ] + slack)[which_spec]
  spec <- specs[[which_spec[match(TRUE, outside, nomatch = 1)]]]
  refuse_cells(
    column, outside, "has a value outside the model's support",
    paste0("The model has a ", format(spec), ". Check the unit of time.")
  )
}

# A derivative in a mean divides by the model's, so it must be the log's too.
warn_if_other_scale <- function(path, model) {
  times <- list(arrival = path$interarrival, service = path$service)
  found <- unlist(lapply(sides, function(side) {
    is_known <- !is.na(times[[side]])
    specs <- model[[side]]
    used <- pmin(path$customer[is_known], length(specs))
    seen <- sum(times[[side]][is_known])
    wanted <- sum(vapply(specs, spec_mean, 0)[used])
    spread <- sqrt(abs(sum(vapply(specs, spec_variance, 0)[used]))) / wanted
    # Gaps are shorter within a day than over all of it, and rarely the point.
    allowed <- log(if (side == "arrival") 2 else 1.25) + 4 * spread
    if (isTRUE(seen > 0 && abs(log(seen / wanted)) > allowed)) {
      paste0(
        "The mean ", if (side == "arrival") "gap" else "service", " is ",
        signif(seen / length(used), 3), " in the log, and ",
        signif(wanted / length(used), 3), " in the model."
      )
    }
  }))
  if (length(found) > 0) {
    warn_queuegrad("log", c(
      "The model's scale is not the log's, so its derivatives will be wrong.",
      rlang::set_names(found, "x"),
      i = "Check that both have the same unit of time, or use {.fn queue_fit}."
    ))
  }
}
