# A model's parameters: their names, and how to move them.

# Names and terms --------------------------------------------------------------

#' The parameters of a model
#'
#' Lists the names that `wrt` takes. `"service.mean"` moves that argument for
#' every customer, so every spec on that side must have it. `"service[3].mean"`
#' moves it for customer 3 alone, and `"arrival[3].rate"` for the interarrival
#' time after arrival 3. Any customer can be named in this way, whether or not
#' the model has a list of specs.
#'
#' Every model also has `"no_show"`, `"late_start"` and `"balk"`. A patience has
#' `"patience.mean"` and the like, which every customer shares. A day has
#' `"arrival.level"` and a rate for each period; see [arrival_profile()].
#'
#' # Parameters of your own
#'
#' A model may be a function that returns one, such as
#' `function(speed = 1.1) gg1(rv_exp(rate = 0.7), rv_exp(mean = 1 / speed^2))`.
#' Its arguments are then the parameters, and their defaults the values. Each
#' may move any arguments of any specs, and `no_show`, `balk`, `late_start` or a
#' day's rates. It must do so smoothly. The function is called about twenty
#' times for each parameter.
#'
#' @param model A model from [gg1()], [ggc()] or [custom_model()], or a function
#'   that returns one; see [queue_parameters()].
#' @param all If `TRUE`, also list the parameters that were not typed. Every
#'   spec has `mean`, which rescales its times, and every family with a shape
#'   has `cv`, which moves at a fixed mean.
#' @return A tibble with `term` and `value`. It has the common parameters, then
#'   those of each element of a list. A common parameter whose value differs
#'   between customers has the value `NA`; its derivative moves them all by the
#'   same amount.
#' @examples
#' queue_parameters(gg1(rv_exp(rate = 0.8), rv_gamma(shape = 2, mean = 1)))
#' @export
queue_parameters <- function(model, all = FALSE) {
  model <- check_model(model, may_be_own = TRUE)
  of <- if (check_flag(all, "all")) spec_parameters else typed_parameters
  values <- unlist(model$maker$values) %||% c(
    unlist(lapply(spec_sides(model), common_parameters, model = model, of)),
    unlist(lapply(spec_sides(model), listed_parameters, model = model, of)),
    own_parameters(model, all)
  )
  tibble::tibble(term = names(values), value = unname(values))
}

typed_parameters <- function(spec) spec$parameters

# `of(spec)` gives the parameters of one spec.
common_parameters <- function(model, side, of) {
  values <- lapply(unique(model[[side]]), function(spec) unlist(of(spec)))
  shared <- Reduce(intersect, lapply(values, names))
  common <- vapply(shared, function(name) {
    distinct <- unique(vapply(values, `[[`, numeric(1), name))
    if (length(distinct) == 1) distinct else NA_real_
  }, numeric(1))
  rlang::set_names(common, sprintf("%s.%s", side_name(side), shared))
}

listed_parameters <- function(model, side, of) {
  specs <- model[[side]]
  if (length(specs) == 1) {
    return(NULL)
  }
  unlist(lapply(seq_along(specs), function(i) {
    values <- unlist(of(specs[[i]]))
    names <- sprintf("%s[%d].%s", side_name(side), i, names(values))
    rlang::set_names(values, names)
  }))
}

# A term is a parsed `wrt`: its `name`, `side`, `argument`, the `index` of its
# one customer (NA for all of them) and its `value` (NA if that varies). That
# value is where the user's model stood, so no run reads it.
parse_term <- function(model, name) {
  parse_function_term(model, name) %||% parse_own_term(model, name) %||%
    parse_spec_term(model, name)
}

parse_spec_term <- function(model, name) {
  term <- split_term_name(model, name)
  last <- model[["draws"]][side_name(term$side)] %||% Inf
  is_shared <- is_day(model) || identical(term$side, "patience")
  if (is_shared) last <- 0
  if (is.null(term) || isTRUE(term$index > last)) {
    stop_unknown_term(model, name)
  }
  term$value <- if (is.na(term$index)) {
    as.list(common_parameters(model, term$side, spec_parameters))[[name]]
  } else if (term$index >= 1) {
    spec_parameters(spec_at(model, term$side, term$index))[[term$argument]]
  }
  if (is.null(term$value)) {
    stop_unknown_term(model, name)
  }
  if (!is.na(term$index)) {
    check_limit(term$index, limits$customer, "The customer in `wrt`")
  }
  term
}

# A term without its value, or NULL if the name starts with no side's. An
# input's name may hold a dot, so the longest goes first.
split_term_name <- function(model, name) {
  known <- spec_sides(model)
  known <- known[startsWith(name, side_name(known))]
  # One input's name may begin another's.
  if (length(known) > 1) known <- known[order(-nchar(known))]
  for (side in known) {
    rest <- substring(name, nchar(side_name(side)) + 1)
    parts <- regmatches(rest, regexec("^(\\[([0-9]+)\\])?\\.(.+)$", rest))[[1]]
    if (length(parts) > 0) {
      return(list(
        name = name, side = side, argument = parts[[4]],
        index = as.double(parts[[3]])
      ))
    }
  }
  NULL
}

parameter_names <- function(model, all = FALSE) {
  names(model$maker$values) %||% queue_parameters(model, all)$term
}

stop_unknown_term <- function(model, name) {
  stop_queuegrad("parameter", c(
    "{.arg wrt} is {.val {name}}, which is not a parameter of this model.",
    i = "Its parameters are {.val {parameter_names(model, TRUE)}}.",
    i = if (is_custom_model(model) && is.null(model$maker)) {
      "Add an index, up to {.arg n}, for one draw of an input."
    } else if (!is_day(model) && is.null(model$maker)) {
      "Add an index for one customer, as in
       \"service[1].{names(spec_parameters(model$service[[1]]))[[1]]}\"."
    }
  ))
}

check_terms <- function(model, wrt) {
  if (missing(wrt) || !is.character(wrt) || length(wrt) == 0 || anyNA(wrt)) {
    stop_queuegrad("parameter", c(
      if (missing(wrt)) {
        "{.arg wrt} is missing, and has no default."
      } else {
        "{.arg wrt} must name parameters, not {describe_value(wrt)}."
      },
      i = "This model's parameters are {.val {parameter_names(model)}}."
    ))
  }
  terms <- lapply(unique(unname(wrt)), parse_term, model = model)
  if (length(unique(vapply(terms, is_function_term, NA))) > 1) {
    stop_queuegrad("parameter", c(
      "{.arg wrt} mixes the function's parameters with those of its model.",
      i = "Make each of them an argument of the function."
    ))
  }
  terms
}

check_has_value <- function(term) {
  if (is.na(term$value)) {
    stop_queuegrad("parameter", c(
      "{.val {term$name}} has no one value: it differs between customers.",
      i = "Name one customer's, or give them all the same value."
    ))
  }
}

# The queue's own parameters ---------------------------------------------------

# The parameters that belong to the queue and to no spec: the chances of a
# no-show and of balking, the late start, and a profile's level and rates. Their
# terms have the side "queue" and the `own` setting that they move. A rate's has
# its `period`.

# Their values, by name. Without `all`, only those that the model uses.
own_parameters <- function(model, all = TRUE) {
  if (is_custom_model(model)) {
    return(NULL)
  }
  profile <- model$profile
  chance <- unique(model$no_show)
  start <- c(
    no_show = if (length(chance) == 1) chance else NA,
    late_start = model$late_start, balk = model$balk
  )
  if (repeats(model)) start <- start[names(start) != "late_start"]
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
      own = if (startsWith(name, "arrival")) "rates" else name,
      index = NA_real_, value = values[[name]],
      period = match(name, names(values)) - 1
    )
  }
}

# For a question about the measure alone.
no_term <- list(
  name = NA_character_, side = "queue", argument = "nothing", index = NA_real_
)

# No method has a derivative in `day_cv`, but its error is carried by moving it.
day_cv_term <- list(
  name = "day_cv", side = "queue", argument = "day_cv", index = NA_real_
)

set_own_parameter <- function(model, term, value) {
  if (!moves_rates(term) && term$argument != "day_cv") {
    return(model_with(model, !!!rlang::set_names(list(value), term$argument)))
  }
  profile <- model$profile
  if (term$argument == "rate") {
    profile$rate[[term$period]] <- value
  } else {
    profile[[term$argument]] <- value
  }
  model_with(model, profile = profile)
}

own_room <- function(model, term) {
  if (term$argument %in% c("no_show", "balk")) {
    chance <- model[[term$argument]]
    return(c(down = min(chance), up = 1 - max(chance)))
  }
  values <- c(own_parameters(model), day_cv = day_cv(model))
  c(down = values[[term$name]], up = Inf)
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

# Moving a parameter -----------------------------------------------------------

# The specs that a term moves.
moved_specs <- function(model, term) {
  if (term$side == "queue") {
    return(list())
  }
  if (is_function_term(term)) {
    specs <- unlist(unname(model[term$sides]), recursive = FALSE)
    return(Filter(function(spec) term$name %in% names(spec$links), specs))
  }
  if (is.na(term$index)) {
    return(model[[term$side]])
  }
  list(spec_at(model, term$side, term$index))
}

# The model with one parameter set to `value`.
set_parameter <- function(model, term, value) {
  if (term$side == "queue") {
    return(set_own_parameter(model, term, value))
  }
  if (is_function_term(term)) {
    return(set_function_parameters(model, term$name, value))
  }
  specs <- model[[term$side]]
  changed <- seq_along(specs)
  if (!is.na(term$index)) {
    changed <- term$index
    listed <- length(specs)
    specs <- specs[pmin(seq_len(max(changed + 1, listed)), listed)]
  }
  for (i in changed) {
    specs[[i]] <- spec_with(specs[[i]], term$argument, value)
  }
  with_specs(model, term$side, specs)
}

with_specs <- function(model, side, specs) {
  model_with(model, !!!rlang::set_names(list(specs), side))
}

set_parameters <- function(model, terms, values) {
  # A function may take some values only together.
  if (is_function_term(terms[[1]])) {
    return(set_function_parameters(model, term_names(terms), values))
  }
  for (i in seq_along(terms)) {
    model <- set_parameter(model, terms[[i]], values[[i]])
  }
  model
}

# How far a term can step down and up while every spec stays valid.
term_room <- function(model, term) {
  if (term$side == "queue") {
    return(own_room(model, term))
  }
  if (is_function_term(term)) {
    return(c(down = Inf, up = Inf))
  }
  room <- vapply(moved_specs(model, term), function(spec) {
    range <- spec_range(spec, term$argument)
    abs(c(range$lower, range$upper) - spec_parameters(spec)[[term$argument]])
  }, numeric(2))
  c(down = min(room[1, ]), up = min(room[2, ]))
}

# A step in the term that would change its times a great deal.
term_scale <- function(model, term) {
  if (term$side == "queue") {
    return(own_scale(model, term))
  }
  if (is_function_term(term)) {
    return(term$scale)
  }
  min(vapply(moved_specs(model, term), function(spec) {
    if (term$argument == "meanlog") {
      return(1)
    }
    size <- spec_parameters(spec)[[term$argument]]
    law <- spec_law(spec, along(term$argument), 1)
    if (!is.null(law$radius)) {
      return(parameter_size(size) * widening(law$radius))
    }
    if (spec_moves(spec, term$argument, "location")) {
      size <- spec_mean(spec)
    }
    if (size > 0) size else typical_time(model)
  }, numeric(1)))
}

is_at_zero <- function(model, term) term_room(model, term)[["down"]] == 0

spec_unit <- function(spec) {
  mean <- spec_mean(spec)
  if (mean > 0) nearest_power_of_two(mean) else 1
}

time_unit <- function(model) nearest_power_of_two(typical_time(model))

step_unit <- function(model, term) nearest_power_of_two(term_scale(model, term))

# The model with a parameter moved by `step`, even if its value differs between
# customers.
shift_parameter <- function(model, term, step) {
  # The model may have moved since the term was read.
  value <- model$maker$values[[term$name]] %||%
    parse_term(model, term$name)$value
  if (!is.na(value) || term$side == "queue") {
    return(set_parameter(model, term, value + step))
  }
  specs <- lapply(model[[term$side]], shift_spec, term$argument, step)
  with_specs(model, term$side, specs)
}

shift_spec <- function(spec, argument, shift) {
  spec_with(spec, argument, spec_parameters(spec)[[argument]] + shift)
}

# A sharp time has atoms, or a density that jumps above zero.
is_sharp <- function(spec) family_of(spec)$density %in% c("none", "flat")

moves_sharp_time <- function(model, term) {
  moves_own(term, "late_start") ||
    any(vapply(moved_specs(model, term), function(spec) {
      corners <- spec_corners(spec, term$argument)
      is_sharp(spec) || any(corners$moves & corners$exponent <= 1)
    }, NA))
}

has_no_density <- function(model) {
  all(lacks_density(c(model$arrival, model$service)))
}
