#' @keywords internal
#' @importFrom Rcpp evalCpp
#' @importFrom rlang %||% .data
#' @useDynLib queuegrad, .registration = TRUE
"_PACKAGE"
