# Checks of single arguments. Each returns the value in its plain form.

# rlang's would add a call to each of the hundreds in a short run.
`%||%` <- function(x, y) if (is.null(x)) y else x

limits <- list(
  order = 8,
  customer = 1e7,
  queued = 1e6,
  periods = 1e4,
  thresholds = 100,
  cells = 1e6,
  hessian_terms = 300,
  hessian_customer = 1e6,
  function_times = 1e5,
  min_reps = 10,
  max_reps = 1e13,
  threads = 1024
)

format_count <- function(x) {
  format(x, big.mark = ",", scientific = FALSE, trim = TRUE)
}

check_limit <- function(value, limit, what, hint = NULL) {
  if (value > limit) {
    stop_queuegrad("limit", c(
      "{what} is {format_count(value)}, past the limit of
       {format_count(limit)}.",
      i = if (!is.null(hint)) "{hint}"
    ))
  }
  value
}

check_supplied <- function(is_missing, name, hint = NULL) {
  if (is_missing) {
    stop_queuegrad("argument", c(
      "{.arg {name}} is missing, and has no default.",
      i = if (!is.null(hint)) "{hint}"
    ))
  }
}

# A range of real numbers; `closed` says whether it holds its finite ends.
interval <- function(lower = -Inf, upper = Inf, closed = FALSE) {
  list(lower = lower, upper = upper, closed = closed)
}

in_interval <- function(x, range) {
  if (range$closed) {
    x >= range$lower & x <= range$upper
  } else {
    x > range$lower & x < range$upper
  }
}

describe_interval <- function(range) {
  words <- if (range$closed) c("at least", "at most") else c("above", "below")
  ends <- c(range$lower, range$upper)
  bounds <- paste(words, vapply(ends, format, character(1)))[is.finite(ends)]
  trimws(paste("a single finite number", paste(bounds, collapse = " and ")))
}

check_number <- function(x, name, range = interval()) {
  x <- unpack_integer64(x)
  is_number <- is_plain_number(x) && length(x) == 1 && is.finite(x)
  if (!is_number || !in_interval(x, range)) {
    stop_argument(name, describe_interval(range), x, class_hint(x))
  }
  as.double(x)
}

class_hint <- function(x) {
  if (is.object(x) && is.numeric(unclass(x)) && !is_plain_number(x)) {
    "Give a plain number, and any time in the model's own unit."
  }
}

check_whole <- function(x, name, lower, single = TRUE, infinite = FALSE) {
  refuse <- function(value) {
    stop_argument(name, paste0(
      if (single) "a single whole number" else "whole numbers",
      if (is.finite(lower)) paste(" of at least", lower),
      if (infinite) ", or Inf"
    ), value)
  }
  x <- unpack_integer64(x)
  if (!is_plain_number(x) || length(x) == 0 || (single && length(x) > 1)) {
    refuse(x)
  }
  bad <- is.na(x) | x != round(x) | x < lower | (is.infinite(x) & !infinite)
  if (any(bad)) {
    refuse(x[bad])
  }
  as.double(x)
}

check_flag <- function(x, name) {
  if (!rlang::is_bool(x)) {
    stop_argument(name, "TRUE or FALSE", x)
  }
  x
}

check_choice <- function(x, name, choices, several = FALSE) {
  refuse <- function(value) {
    listed <- paste0("\"", choices, "\"", collapse = ", ")
    relation <- if (several) "among" else "one of"
    stop_argument(name, paste(relation, listed), value)
  }
  if (!is.character(x) || length(x) == 0 || (!several && length(x) > 1)) {
    refuse(x)
  }
  if (!all(x %in% choices)) {
    refuse(setdiff(x, choices))
  }
  unique(x)
}

# A misspelt argument must not vanish into the dots.
check_dots_empty <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  given <- ...names()
  given <- given[!is.na(given) & nzchar(given)]
  stop_queuegrad("argument", c(
    if (length(given) > 0) {
      "Unknown argument{?s} {.arg {given}}."
    } else {
      "There are too many unnamed arguments."
    },
    i = "Check the spelling, and give further arguments by their full names."
  ))
}

# An argument that would be ignored is more likely a mistake.
check_used <- function(value, name, is_used, use) {
  if (!is.null(value) && !is_used) {
    stop_queuegrad("argument", c(
      "{.arg {name}} is {describe_value(value)}, but applies only with {use}.",
      i = "Leave it out."
    ))
  }
}
