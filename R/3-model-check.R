# Checks a model as it comes in from the user.

# It may have been saved by another release, or edited. So it is stated again,
# which checks every field. Only some functions take one that `may_be_own`.
check_model <- function(model, may_be_own = FALSE) {
  check_supplied(missing(model), "model", "Make one with `gg1()`.")
  if (is.function(model)) {
    model <- function_model(model)
  } else if (is_custom_model(model)) {
    model <- check_custom_model(model)
  } else {
    return(check_queue_model(model))
  }
  if (is_custom_model(model) && !may_be_own) {
    stop_queuegrad("argument", c(
      "{.arg model} must be a queue from {.fn gg1} or {.fn ggc} here, and not a
       model of your own.",
      i = "{.fn queue_derivatives} gives that one's mean, at {.code order = 0}."
    ))
  }
  model
}

check_queue_model <- function(model) {
  if (!inherits(model, "queuegrad_model")) {
    stop_argument("model", "a model from `gg1()` or `ggc()`", model)
  }
  if (is_sound(model)) {
    return(model)
  }
  fields <- migrate_model(unclass(model))
  # A result's model may have been edited since a function made it.
  fields$maker <- NULL
  warn_if_misspelt(names(fields))
  stated <- new_model(
    stated_arrival(fields), fields[["service"]], stated_servers(fields),
    fields[["no_show"]], fields[["queued"]], fields[["late_start"]],
    fields[["patience"]], fields[["balk"]], fields[["room"]]
  )
  # A side that was replaced has its own error, if any, and not its forebear's.
  sampling <- fields[["sampling"]]
  for (side in timed_sides(stated)) {
    if (!rlang::is_bare_list(fields[[side]])) {
      sampling[[side]] <- stated$sampling[[side]]
    }
  }
  fields[c("staff", "sampling")] <- NULL
  fields[names(stated)] <- unclass(stated)
  model_with(structure(fields, class = class(model)), sampling = sampling)
}

# A function's model, at the defaults of its arguments.
function_model <- function(f) {
  defaults <- as.list(formals(f))
  values <- lapply(defaults, function(default) {
    tryCatch(eval(default, environment(f)), error = function(error) NULL)
  })
  is_number <- vapply(values, function(x) {
    is_plain_number(x) && length(x) == 1 && is.finite(x)
  }, NA)
  lacks_default <- vapply(defaults, rlang::is_missing, NA)
  if (!any(is_number) || any(lacks_default[names(defaults) != "..."])) {
    stop_queuegrad("argument", c(
      "A {.arg model} that is a function needs a default for each argument, and
       a single number as the default of each parameter.",
      i = "For example
           {.code function(speed = 2) gg1(arrival, rv_exp(rate = speed))}."
    ))
  }
  made_model(list(
    f = f, values = lapply(values[is_number], as.double),
    memory = new.env(parent = emptyenv())
  ))
}

describe_values <- function(values) {
  toString(paste(names(values), "=", signif(unlist(values), message_digits)))
}

made_model <- function(maker) {
  model <- tryCatch(do.call(maker$f, maker$values), error = function(error) {
    stop_queuegrad("argument", parent = error, c(
      "The function {.arg model} failed at {describe_values(maker$values)}."
    ))
  })
  if (!inherits(model, "queuegrad_model")) {
    stop_queuegrad("argument", c(
      "The function {.arg model} must return a model from {.fn gg1},
       {.fn ggc} or {.fn custom_model}.",
      x = "At {describe_values(maker$values)} it gave {describe_value(model)}."
    ))
  }
  model <- check_model(model, may_be_own = TRUE)
  model_with(model, maker = maker[c("f", "values", "memory")])
}

# docs/formats.md has the layouts.
migrate_model <- function(fields) {
  if (check_format_version(fields[["version"]]) == format_version) {
    return(fields)
  }
  plain <- plain_features()
  c(fields, plain[setdiff(names(plain), names(fields))])
}

# An edit of a field that does not exist would change nothing.
warn_if_misspelt <- function(names) {
  for (name in setdiff(names, model_fields())) {
    typos <- drop(utils::adist(name, model_fields(), ignore.case = TRUE))
    # One slip in every three letters still shows what was meant.
    letters_per_slip <- 3
    if (min(typos) <= nchar(name) / letters_per_slip) {
      warn_queuegrad("argument", c(
        "{.arg model} has a field {.field {name}}, which is ignored.",
        i = "Did you mean {.field {model_fields()[which.min(typos)]}}?"
      ))
    }
  }
}

stated_arrival <- function(fields) {
  arrival <- fields[["arrival"]]
  profile <- fields[["profile"]]
  if (is.null(profile) || is_profile(arrival)) {
    return(arrival)
  }
  if (!is_profile(profile)) {
    stop_argument("model$profile", "from `arrival_profile()`", profile)
  }
  is_average_gap <- rlang::is_bare_list(arrival, 1) &&
    inherits(arrival[[1]], "queuegrad_rv") &&
    has_property(arrival[[1]], "is_memoryless")
  if (!is_average_gap) {
    stop_queuegrad("argument", c(
      "{.arg model} has both a {.field profile} and an {.field arrival} of its
       own.",
      i = "Set {.code model$profile <- NULL}, or state it again with {.fn ggc}."
    ))
  }
  profile
}

stated_servers <- function(fields) {
  servers <- fields[["servers"]]
  staff <- fields[["staff"]]
  if (is.null(staff) || is_staff(servers)) {
    return(servers)
  }
  if (!is_staff(staff)) {
    stop_argument("model$staff", "from `server_profile()`", staff)
  }
  profile <- Find(is_profile, fields[c("arrival", "profile")])
  duty <- staff_changes(check_staff(staff, profile), profile)
  if (!isTRUE(servers == max(duty$servers))) {
    stop_queuegrad("argument", c(
      "{.arg model} has {describe_value(servers)} {.field servers}, but its
       {.field staff} has at most {max(duty$servers)} on duty.",
      i = "Give a server profile as {.code model$servers}. For one number, also
           set {.code model$staff <- NULL}."
    ))
  }
  staff
}

# Several models ---------------------------------------------------------------

check_model_list <- function(models) {
  names <- rlang::names2(models)
  is_named <- !any(names %in% c("", NA)) && !anyDuplicated(names)
  if (length(models) == 0 || !is_named) {
    stop_queuegrad("argument", c(
      "{.arg model} must be a model, or a list of them with different names.",
      i = "For example {.code list(quiet = gg1(...), busy = gg1(...))}."
    ))
  }
  models
}

# Evaluates `code`. An error then says which of a list's models it is about,
# unless the `name` is NULL.
naming_model <- function(name, code, what = "model") {
  withCallingHandlers(code, queuegrad_error = function(error) {
    if (!is.null(name)) {
      error$body <- c(error$body, i = sprintf('The %s is "%s".', what, name))
      stop(error)
    }
  })
}
