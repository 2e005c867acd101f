# The parameters that belong to the queue and to no spec: the chance of a
# no-show, the late start, and a profile's level and rates. Their terms have the
# side "queue", and a rate's has its `period`.

# Their values, by name. Without `all`, only those that the model uses.
own_parameters <- function(model, all = TRUE) {
  profile <- model$profile
  chance <- unique(model$no_show)
  start <- c(
    no_show = if (length(chance) == 1) chance else NA,
    late_start = model$late_start
  )
  periods <- sprintf("arrival[%d].rate", seq_along(profile$rate))
  c(
    arrival.level = profile$level,
    rlang::set_names(as.double(profile$rate), periods),
    start[all | !start %in% 0]
  )
}

# NULL if the name is not one of them.
parse_own_term <- function(model, name) {
  values <- own_parameters(model)
  if (name %in% names(values)) {
    list(
      name = name, side = "queue", argument = sub(".*[.]", "", name),
      index = NA_real_, value = values[[name]],
      period = match(name, names(values)) - 1
    )
  }
}

# For a question about the measure alone.
no_term <- list(
  name = NA_character_, side = "queue", argument = "nothing", index = NA_real_
)

moves_own <- function(term, argument) {
  term$side == "queue" && term$argument == argument
}

# Such a term changes who comes, which no single path can show.
moves_attendance <- function(term) {
  moves_own(term, "no_show") || moves_rates(term)
}

set_own_parameter <- function(model, term, value) {
  if (!moves_rates(term)) {
    model[[term$argument]] <- value
    return(model)
  }
  which <- if (term$argument == "rate") term$period else 1
  model$profile[[term$argument]][[which]] <- value
  model$arrival[[1]]$parameters$rate <- average_rate(model$profile)
  model
}

own_room <- function(model, term) {
  if (term$argument == "no_show") {
    return(c(down = min(model$no_show), up = 1 - max(model$no_show)))
  }
  c(down = own_parameters(model)[[term$name]], up = Inf)
}

own_scale <- function(model, term) {
  profile <- model$profile
  switch(term$argument,
    no_show = 1 - max(model$no_show),
    late_start = max(model$late_start, typical_time(model)),
    level = profile$level,
    rate = max(period_rates(profile)[[term$period]], average_rate(profile)) /
      profile$level,
    1
  )
}
