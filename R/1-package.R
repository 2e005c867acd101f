# The package's help page, and its imports.

#' @details
#' Start with `vignette("queuegrad")`. State a queue with [gg1()] or [ggc()], or
#' fit one to a log with [queue_fit()]. Then use [queue_summary()],
#' [queue_derivatives()], [queue_staffing()] or [schedule_appointments()].
#'
#' # Options
#'
#' * `queuegrad.threads`: the default number of threads.
#' * `queuegrad.instructions`: `"avx512"`, `"avx2"` or `"portable"`. The default
#'   is the first that the processor has. They agree to within rounding.
#'
#' @keywords internal
#' @importFrom Rcpp evalCpp
#' @importFrom rlang .data
#' @useDynLib queuegrad, .registration = TRUE
"_PACKAGE"
