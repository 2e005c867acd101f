# Every error and warning carries the package's class and one subclass.
# ?queuegrad_conditions lists the subclasses.

stop_queuegrad <- function(subclass, message, ..., env = parent.frame()) {
  cli::cli_abort(
    message, ...,
    class = c(paste0("queuegrad_error_", subclass), "queuegrad_error"),
    call = user_call(), .envir = env
  )
}

warn_queuegrad <- function(subclass, message, ..., env = parent.frame()) {
  cli::cli_warn(
    message, ...,
    class = c(paste0("queuegrad_warning_", subclass), "queuegrad_warning"),
    .envir = env
  )
}

# The innermost exported function on the stack: the one to blame for an error.
user_call <- function() {
  exported <- getNamespaceExports("queuegrad")
  for (call in rev(sys.calls())) {
    name <- if (rlang::is_call_simple(call)) rlang::call_name(call)
    if (isTRUE(name %in% exported)) {
      return(call)
    }
  }
  NULL
}

# A value as a message should quote it.
describe_value <- function(x) {
  if (is.null(x)) {
    return("NULL")
  }
  if (!is.atomic(x) || is.object(x)) {
    return(paste0("an object of class <", class(x)[[1]], ">"))
  }
  if (length(x) == 0) {
    return("an empty vector")
  }
  shown <- utils::head(x, 5)
  shown <- if (is.character(x)) {
    encodeString(shown, quote = "\"")
  } else {
    vapply(shown, format, character(1), digits = 10)
  }
  paste0(paste(shown, collapse = ", "), if (length(x) > 5) ", ...")
}

stop_argument <- function(name, requirement, value, hint = NULL) {
  stop_queuegrad("argument", c(
    "{.arg {name}} must be {requirement}, not {describe_value(value)}.",
    i = if (!is.null(hint)) "{hint}"
  ))
}
