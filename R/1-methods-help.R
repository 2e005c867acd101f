# The help page that compares the functions.

#' What `method` and `customer` mean in each function
#'
#' These two arguments follow the same rules everywhere, with defaults that
#' suit each function.
#'
#' # `method`
#'
#' * `"exact"` solves, for the models that [queue_exact()] covers.
#' * `"simulate"` takes the best unbiased estimator.
#' * An estimator's name, from [queuegrad_estimators], runs that one, or is
#'   refused where it does not apply.
#' * `"auto"` is `"exact"` or `"simulate"`, by this table. It never takes a
#'   biased estimator. A day of exponential times is simulated if solving would
#'   take more than seconds, and longer than a simulation.
#'
#' | Function | `"auto"` solves |
#' |---|---|
#' | [queue_derivatives()], [queue_curve()] | Never |
#' | [queue_hessian()] | What `"leibniz"` does not cover, if it can |
#' | [queue_summary()], [queue_staffing()] | If it can |
#' | [schedule_staff()] | If it can, unless simulating is far quicker |
#' | [queue_optimize()] | If it can, unless every time is fixed or observed |
#' | [queue_uncertainty()] | If it can, unless a service can end at an arrival |
#' | [schedule_appointments()], [evaluate_schedule()] | For one server |
#' | [path_derivatives()] | Never: it is `"leibniz"` |
#'
#' Mixed derivatives need `"exact"`, `"leibniz"` or `"radial"`. With another
#' estimator [queue_hessian()] takes one parameter, and a search finds the
#' slopes one at a time. For a measure with no derivative, all estimators but
#' `"spitzer"` simply run the queue.
#'
#' `"leibniz"` is also an older word for `"simulate"` in summaries, staffing,
#' Hessians, searches and uncertainties. Where that estimator does not apply it
#' keeps this meaning, with a message.
#'
#' # `customer`
#'
#' It is a customer's number, from 1, or `Inf` for the steady state. Leave it
#' out for a day with an [arrival_profile()], whose measure is over all who
#' come, or to ask a fit about days like its log's.
#'
#' | Function | Several customers give |
#' |---|---|
#' | [queue_derivatives()], [queue_exact()] | Rows for each |
#' | [queue_hessian()], [queue_curve()], [compare_methods()] | Rows for each |
#' | [queue_optimize()], [queue_uncertainty()] | An error: there is one answer |
#' | [queue_summary()], [queue_staffing()] | Their mean |
#'
#' Where a function has them, `average = TRUE` gives their mean instead, and
#' `weights` a weighted sum. In a day, `by_period = TRUE` gives rows for each
#' period, or in staffing makes each period meet the target.
#'
#' @name queuegrad_methods
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' queue_summary(model, 1:10, prob = NULL)
#' queue_summary(model, 1:10, prob = NULL, method = "radial", seed = 1)
NULL
