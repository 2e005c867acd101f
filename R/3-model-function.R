# A model as a function of the user's own parameters.
#
# Such a model has a `maker`: the function `f`, the `values` of its arguments,
# and a `memory` of its series. When derivatives are wanted the model is
# *linked*: each spec that a parameter moves gets the series of its own
# arguments in it, which spec_law() follows. The queue's own settings are linked
# as if they were fixed times, which the maker keeps as `own`.

# Calling the function ---------------------------------------------------------

# The model at other values of some parameters.
remade_model <- function(model, values) {
  maker <- model$maker
  maker$values[names(values)] <- values
  moved <- made_model(maker)
  forms <- lapply(list(moved, model), model_form)
  parts <- union(names(forms[[1]]), names(forms[[2]]))
  differs <- !mapply(identical, forms[[1]][parts], forms[[2]][parts])
  if (any(differs)) {
    stop_queuegrad("parameter", c(
      "The function {.arg model} changes the form of the model with
       {.arg {names(values)}}: it changes {.arg {side_name(parts[differs])}}.",
      i = "A parameter may change a spec's arguments, a day's rates, a late
           start, or a chance that all customers share. It must not change a
           family, observed times, a function's code or the rest of the queue.",
      i = if ("run" %in% parts[differs]) {
        "To move a constant of {.arg run}, make it an input, with
         {.fn rv_fixed}."
      }
    ))
  }
  moved
}

# Everything about a model but its numbers.
model_form <- function(model) {
  spec_form <- function(spec) {
    c(
      spec[c("family", "data", "id", "stretch")],
      list(names(spec$parameters), lapply(spec$parts, spec_form))
    )
  }
  places <- union(c(sides, "patience"), timed_sides(model))
  form <- lapply(rlang::set_names(names(features())), function(x) model[[x]])
  form[places] <- lapply(places, function(x) lapply(model[[x]], spec_form))
  form["profile"] <- list(model$profile[c("breaks", names(day_features))])
  form[intersect(names(form), names(own_settings(model)))] <- list(NULL)
  if (is_custom_model(model)) {
    # The id covers whatever the function uses, so a parameter cannot slip in.
    form$run <- frozen_function(model$run)$id
    form$n <- model$draws
  }
  form
}

# The specs that hold a model's numbers, by side or setting.
numbered_specs <- function(model) {
  own <- lapply(own_settings(model), lapply, rv_fixed)
  own[names(model$maker$own)] <- model$maker$own
  c(model[spec_sides(model)], own)
}

# Those numbers: each one's `value`, `name`, `side` and `index`.
model_numbers <- function(model) {
  specs <- c(
    lapply(model[spec_sides(model)], lapply, `[[`, "parameters"),
    lapply(own_settings(model), lapply, function(x) list(value = x))
  )
  counts <- unlist(lapply(specs, lengths), use.names = FALSE)
  values <- unlist(unname(specs))
  list(
    value = unname(values), name = names(values),
    side = rep(rep(names(specs), lengths(specs)), counts),
    index = rep(sequence(lengths(specs)), counts)
  )
}

# Its series -------------------------------------------------------------------

# The `numbers`, their `series` with a row for each, and whether each `moves`,
# as the named parameters step together; and the relative `error` of each order.
function_series <- function(maker, names) {
  key <- rlang::hash(list(maker$values, names))
  if (is.null(maker$memory[[key]])) {
    maker$memory[[key]] <- expand_function(made_model(maker), names)
  }
  maker$memory[[key]]
}

expand_function <- function(model, names) {
  values <- model$maker$values[names]
  numbers <- model_numbers(model)
  failure <- NULL
  numbers_at <- function(step) {
    moved <- lapply(values, function(x) x + step * parameter_size(x))
    withCallingHandlers(
      model_numbers(suppressWarnings(remade_model(model, moved)))$value,
      queuegrad_error = function(error) failure <<- error
    )
  }
  expand <- function(found, at, radius) {
    found <- do.call(cbind, found)
    rows <- lapply(seq_along(numbers$value), function(i) {
      size <- max(abs(found[i, ]), nearly_zero)
      expand_rows(rbind(found[i, ]), numbers$value[[i]], 1 / size, at, radius)
    })
    part <- function(name) lapply(rows, `[[`, name)
    list(
      series = do.call(rbind, part("series")),
      error = Reduce(`+`, part("error")),
      movement = sum(unlist(part("movement")))
    )
  }
  best <- best_expansion(
    function(steps) try_steps(steps, numbers_at),
    # A change of form is no end of the range, so one side will not do.
    function(step) {
      !is.null(try_steps(step, numbers_at)) ||
        inherits(failure, "queuegrad_error_parameter")
    },
    expand
  )
  if (is.null(best)) {
    stop(failure)
  }
  moves <- rowSums(abs(best$series[, -1, drop = FALSE])) > 0
  c(best, list(numbers = numbers, moves = moves))
}

# Its terms --------------------------------------------------------------------

# NULL if the name is not one of the function's parameters. Besides what every
# term has, this has the `sides` and the `own` settings that it moves, and its
# `scale`. Its `side` is "model" unless it moves one side alone.
parse_function_term <- function(model, name) {
  value <- model$maker$values[[name]]
  if (is.null(value)) {
    return(NULL)
  }
  found <- function_series(model$maker, name)
  moved <- lapply(found$numbers, `[`, found$moves)
  if (!any(found$moves)) {
    stop_queuegrad("parameter", c(
      "The function {.arg model} gives the same model near {name} = {value}.",
      i = "Check that it uses {.arg {name}} in one of the model's numbers."
    ))
  }
  sides <- intersect(moved$side, spec_sides(model))
  own <- setdiff(moved$side, sides)
  is_one_side <- length(sides) == 1 && length(own) == 0
  index <- unique(moved$index)
  # The last spec of a list stands for all later customers.
  is_single <- is_one_side && length(index) == 1 &&
    index < length(model[[sides]])
  sizes <- vapply(moved$value, parameter_size, numeric(1))
  steepness <- max(abs(found$series[found$moves, 2]) / sizes)
  list(
    name = name, side = if (is_one_side) sides else "model",
    argument = name, index = if (is_single) as.double(index) else NA_real_,
    value = value, sides = sides, own = own, moves = found$moves,
    scale = parameter_size(value) * min(widening(found$radius), 1 / steepness)
  )
}

# Values at which the function fails give a model that is not valid.
set_function_parameters <- function(model, names, values) {
  moved <- tryCatch(
    remade_model(
      made_model(model$maker), rlang::set_names(as.list(values), names)
    ),
    queuegrad_error = function(error) NULL
  )
  if (is.null(moved)) {
    return(model_with(model, late_start = -1))
  }
  if (isTRUE(model$maker$is_long_run)) long_run_model(moved) else moved
}

# The linked stand-ins for the settings that these terms move.
own_specs <- function(model, terms) {
  settings <- unlist(lapply(terms, `[[`, "own"))
  unlist(unname(model$maker$own[unique(settings)]), recursive = FALSE)
}

# Linking ----------------------------------------------------------------------

# The model, with links for these terms at this order. Each link has the
# `series` of a spec's arguments and their relative `error`, both in the
# parameter's own unit. A spec's `mixed` holds their mixed second derivatives.
linked_model <- function(model, terms, order) {
  terms <- Filter(is_function_term, terms)
  names <- vapply(terms, `[[`, character(1), "name")
  pairs <- list()
  if (order == 2 && length(names) > 1) {
    pairs <- utils::combn(names, 2, simplify = FALSE)
  }
  maker <- model$maker
  wanted <- setdiff(c(as.list(names), pairs), maker$linked)
  if (order == 0 || length(wanted) == 0) {
    return(model)
  }
  for (term in terms) {
    if (any(function_series(maker, term$name)$moves & !term$moves)) {
      stop_queuegrad("parameter", c(
        "The function {.arg model} is not smooth in {.arg {term$name}}.",
        i = "At {describe_values(maker$values)} it moves arguments that stood
             still at first."
      ))
    }
  }
  for (names in wanted) {
    model <- add_links(model, names)
  }
  maker <- model$maker
  maker$linked <- c(maker$linked, wanted)
  model_with(model, maker = maker)
}

add_links <- function(model, names) {
  maker <- model$maker
  found <- function_series(maker, names)
  numbers <- found$numbers
  sizes <- vapply(maker$values[names], parameter_size, numeric(1))
  per_unit <- sizes[[1]]^-(0:limits$order)
  curvature <- function(names) function_series(maker, names)$series[, 2 + 1]
  alone <- lapply(names, function(name) function_series(maker, name)$moves)
  moves <- Reduce(`|`, alone)
  if (any(found$moves & !moves)) {
    stop_queuegrad("parameter", c(
      "The function {.arg model} has an argument that only {.arg {names}} move
       together, and neither alone.",
      i = "Ask at values a little away from {describe_values(maker$values)}."
    ))
  }
  linked <- numbered_specs(model)[unique(numbers$side[moves])]
  for (i in which(moves)) {
    side <- numbers$side[[i]]
    specs <- linked[[side]]
    # A steady state's model has only the last spec of a list.
    dropped <- max(numbers$index[numbers$side == side]) - length(specs)
    index <- numbers$index[[i]] - max(dropped, 0)
    if (index < 1) next
    spec <- specs[[index]]
    name <- numbers$name[[i]]
    if (length(names) == 1) {
      spec$links[[names]]$series[[name]] <- found$series[i, ] * per_unit
      spec$links[[names]]$error <- found$error * per_unit
    } else {
      apart <- curvature(names[[1]]) + curvature(names[[2]])
      mixed <- (curvature(names) - apart)[[i]] / prod(sizes)
      entry <- list(pair = names, name = name, value = mixed)
      spec$mixed <- c(spec$mixed, list(entry))
    }
    linked[[side]][[index]] <- spec
  }
  is_own <- !names(linked) %in% spec_sides(model)
  maker$own[names(linked)[is_own]] <- linked[is_own]
  model_with(model, !!!linked[!is_own], maker = maker)
}
