as_rv <- function(x) {
  if (!is_rv(x)) {
    stop_argument("x", "a spec", x)
  }
  x
}
