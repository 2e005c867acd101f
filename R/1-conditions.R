# Raises the package's errors and warnings, and formats values for them.

#' Errors and warnings
#'
#' Every error has the class `queuegrad_error` and one subclass, such as
#' `queuegrad_error_validity`. Warnings likewise have `queuegrad_warning` and
#' one subclass.
#'
#' | `queuegrad_error_` | Cause |
#' |---|---|
#' | `argument` | Arguments are missing, unknown, out of range or clashing. |
#' | `parameter` | `wrt` is unknown, or does not suit the question. |
#' | `validity` | The method cannot give that derivative soundly. |
#' | `unstable` | There is no steady state. |
#' | `limit` | The request is past a stated limit. |
#' | `log` | A log is ambiguous or broken, at the error's `column` and `rows`. |
#' | `dependency` | A suggested package is needed. |
#' | `engine` | The simulation failed, as by running out of memory. |
#'
#' | `queuegrad_warning_` | Cause |
#' |---|---|
#' | `argument` | An argument has no effect, or looks like a mistake. |
#' | `biased` | `"ipa"` or `"fu2026"` was used where it is, or may be, biased. |
#' | `heavy_tail` | The standard error cannot be trusted. |
#' | `kink` | The derivatives from the left and right differ. |
#' | `undefined` | A measure is `NA`, since nobody counts towards it. |
#' | `warmup` | The queue had not reached its steady state. |
#' | `precision` | `rel_error` or `reps` was not reached. |
#' | `partial` | The run was interrupted. |
#' | `step` | `step` was changed to stay in range. |
#' | `worker` | A distributed worker failed, and its share ran again. |
#' | `log` | A log looks misread, is too coarse, or does not suit the model. |
#' | `fit` | A model does not reproduce its log, for the warning's `causes`. |
#' | `dispersion` | Days differ by more than chance and their level explain. |
#' | `overload` | The data show a load above 1, or cannot rule one out. |
#' | `batches` | A log is too short for its standard errors. |
#' | `extrapolation` | A curve reaches too far. |
#' | `convergence` | A search did not converge. |
#'
#' @name queuegrad_conditions
#' @examples
#' tryCatch(rv_exp(10), queuegrad_error_argument = conditionMessage)
NULL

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

inform_queuegrad <- function(message, env = parent.frame()) {
  cli::cli_inform(message, class = "queuegrad_message", .envir = env)
}

# The innermost exported function on the stack, which an error names as its
# call.
user_call <- function() {
  exported <- getNamespaceExports("queuegrad")
  for (call in rev(sys.calls())) {
    if (rlang::is_call_simple(call) && rlang::call_name(call) %in% exported) {
      return(call)
    }
  }
  NULL
}

# A value as a message should quote it: its first few elements, with enough
# digits to show why one is out of range.
describe_value <- function(x, most = 5, digits = 10) {
  if (is.null(x)) {
    return("NULL")
  }
  if (!is.atomic(x) || is.object(x)) {
    return(paste0("an object of class <", class(x)[[1]], ">"))
  }
  if (length(x) == 0) {
    return("an empty vector")
  }
  shown <- utils::head(x, most)
  shown <- if (is.character(x)) {
    encodeString(shown, quote = "\"")
  } else {
    vapply(shown, format, character(1), digits = digits)
  }
  toString(if (length(x) > most) c(shown, "...") else shown)
}

stop_argument <- function(name, requirement, value, hint = NULL) {
  stop_queuegrad("argument", c(
    "{.arg {name}} must be {requirement}, not {describe_value(value)}.",
    i = if (!is.null(hint)) "{hint}"
  ))
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop_queuegrad("dependency", c(
      "The {.pkg {package}} package is needed {purpose}.",
      i = "Install it with {.code install.packages(\"{package}\")}."
    ))
  }
}
