#' @keywords internal
#' @importFrom Rcpp evalCpp
#' @importFrom rlang %||%
#' @useDynLib queuegrad, .registration = TRUE
"_PACKAGE"
