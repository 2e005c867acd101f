# An argument that would be ignored is more likely a mistake.
check_used <- function(value, name, is_used, use) {
  if (!is.null(value) && !is_used) {
    stop_queuegrad("argument", c(
      "{.arg {name}} is {describe_value(value)}, but applies only with {use}.",
      i = "Leave it out."
    ))
  }
}
