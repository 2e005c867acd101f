# A model as a function of the user's own parameters.
#
# Such a model has a `maker`: the function `f`, the `values` of its arguments,
# and a `memory` of its series. When derivatives are wanted the model is
# *linked*: each spec that a parameter moves gets the series of its own
# arguments in it, which spec_law() follows.

# Calling the function ---------------------------------------------------------

# The model at other values of some parameters.
remade_model <- function(model, values) {
  maker <- model$maker
  maker$values[names(values)] <- values
  moved <- made_model(maker)
  # The queue's own settings have no links, so they too must stay as they are.
  forms <- lapply(list(moved, model), model_form)
  differs <- !mapply(identical, forms[[1]], forms[[2]])
  if (any(differs)) {
    stop_queuegrad("parameter", c(
      "The function {.arg model} changes the form of the model with
       {.arg {names(values)}}: it changes {.arg {names(which(differs))}}.",
      i = "A parameter may change any number that is an argument of a spec, such
           as {.code rv_exp(rate = )}. It must not change a family, the observed
           times, the code of a distribution or another part of the queue."
    ))
  }
  moved
}

# Everything about a model but the arguments of its specs.
model_form <- function(model) {
  spec_form <- function(spec) {
    c(
      spec[c("family", "data", "id", "stretch")],
      list(names(spec$parameters), lapply(spec$parts, spec_form))
    )
  }
  places <- c(sides, "patience")
  form <- lapply(rlang::set_names(names(features())), function(x) model[[x]])
  form[places] <- lapply(places, function(x) lapply(model[[x]], spec_form))
  form
}

# Its specs' arguments: each one's `value`, `name`, `side` and `index`.
spec_numbers <- function(model) {
  specs <- lapply(model[timed_sides(model)], lapply, `[[`, "parameters")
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
  numbers <- spec_numbers(model)
  failure <- NULL
  numbers_at <- function(step) {
    moved <- lapply(values, function(x) x + step * parameter_size(x))
    withCallingHandlers(
      spec_numbers(suppressWarnings(remade_model(model, moved)))$value,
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

is_function_term <- function(term) !is.null(term$sides)

moves_side <- function(term, side) side %in% (term$sides %||% term$side)

# NULL if the name is not one of the function's parameters. Besides what every
# term has, this has the `sides` that it moves, and its `scale`. Its `side` is
# "model" if there are several.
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
      i = "Check that it uses {.arg {name}} in the argument of a spec."
    ))
  }
  sides <- unique(moved$side)
  index <- unique(moved$index)
  # The last spec of a list stands for all later customers.
  is_single <- length(sides) == 1 && length(index) == 1 &&
    index < length(model[[sides]])
  sizes <- vapply(moved$value, parameter_size, numeric(1))
  steepness <- max(abs(found$series[found$moves, 2]) / sizes)
  list(
    name = name, side = if (length(sides) == 1) sides else "model",
    argument = name, index = if (is_single) as.double(index) else NA_real_,
    value = value, sides = sides, moves = found$moves,
    scale = parameter_size(value) * min(widening(found$radius), 1 / steepness)
  )
}

# A value at which the function fails gives a model that is not valid.
set_function_parameter <- function(model, term, value) {
  tryCatch(
    remade_model(
      made_model(model$maker), rlang::set_names(list(value), term$name)
    ),
    queuegrad_error = function(error) model_with(model, late_start = -1)
  )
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
  for (i in which(moves)) {
    side <- numbers$side[[i]]
    specs <- model[[side]]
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
    specs[[index]] <- spec
    model <- model_with(model, !!!rlang::set_names(list(specs), side))
  }
  model
}
