#' Derivatives of the expected wait
#'
#' Estimates, by simulation, how the expected wait responds to a parameter of
#' the arrival or service times: the derivatives of any order up to 8, each with
#' a standard error.
#'
#' # Methods
#'
#' These are unbiased:
#'
#' * `"leibniz"`: the branch recursion. Any parameter, up to the order that the
#'   densities allow.
#' * `"spitzer"`: the whole-sum estimator, for a common parameter of identical
#'   customers. From order 2 it needs gamma, exponential, lognormal or Weibull
#'   times on one side.
#' * `"conditional"`: integrates out one time of the customer whom a parameter
#'   such as `"service[3].mean"` belongs to. It needs one server.
#' * `"radial"`: order 2 for several servers or a day, in the mean, rate or
#'   scale of gamma, exponential, lognormal or Weibull times.
#' * `"spa"`: smoothed perturbation analysis, for the waits of one server.
#' * `"score"`: the likelihood ratio with a baseline, for a parameter that
#'   leaves the support alone.
#' * `"weak"`: weak derivatives, at orders 1 to 3 in the mean, rate or scale of
#'   exponential and gamma times.
#'
#' These are not:
#'
#' * `"fd"`: central differences on common random numbers, for every model. Its
#'   interval ignores its bias.
#' * `"ipa"`: what automatic differentiation gives. It is biased from order 2,
#'   and warns.
#' * `"fu2026"`: the recursion as Fu (2026) prints it, for `service[1]`
#'   parameters up to order 3. It is biased from order 2 for the third customer
#'   on, and warns.
#'
#' `"auto"` chooses an unbiased method for each order: `"spitzer"`,
#' `"conditional"` or `"radial"` where it applies and does better, else
#' `"leibniz"`, else `"weak"` or `"score"`. The choice depends only on the
#' question.
#'
#' A method that cannot give an order soundly refuses, and names the highest
#' valid order and the methods that will work.
#' `vignette("how-it-works", "queuegrad")` has the table of valid orders.
#'
#' With several servers `"leibniz"` stops at order 2. A service level by
#' `"leibniz"` stops one order before the wait does, or sooner; `"score"` and
#' `"weak"` go on. A quantile is simulated at orders 0 and 1. `"no_show"` and a
#' profile's rates change who comes, so they need `"weak"`, `"score"` or `"fd"`.
#'
#' All methods add the exact mean service time to get a sojourn.
#'
#' # Steady state
#'
#' `customer = Inf` needs a load below 1 and a common parameter. `"spitzer"`
#' sums a series that is cut off after `warmup` terms. `"leibniz"`, `"spa"`,
#' `"fd"` and `"ipa"` discard `warmup` customers and average eight times as
#' many. The length comes from the model and the order. The run then checks it,
#' and doubles it if the start from empty still shows. Unless you set `reps`,
#' long runs use fewer than the default, so as to return in seconds.
#'
#' # Long runs
#'
#' A run of more than a few seconds shows a progress bar. Ctrl-C stops it and
#' returns the replications that had finished, with a warning and a `partial`
#' column. There is also a warning when a few replications dominate the
#' variance, since the standard error is then unreliable.
#'
#' # Limits
#'
#' Orders go up to 8 and customers to 10 million. Terms times orders (counted
#' from 0) times separately reported customers may come to 1 million. A warm-up
#' may be 1 million customers long, or 1,000 million terms for `"spitzer"`.
#'
#' @inheritParams queue_parameters
#' @param wrt The parameters to differentiate in, one at a time, such as
#'   `"service.mean"` or `"arrival[3].rate"`. See [queue_parameters()].
#' @param order The orders of derivative. Order 0 is the mean itself.
#' @param customer Whose wait: customer numbers from 1, or `Inf` for steady
#'   state. Leave it out for an [arrival_profile()].
#' @param measure `"wait"`, the time before service; `"sojourn"`, the wait and
#'   the service together; `"service_level"`, the chance of waiting no longer
#'   than `threshold`; or `"quantile"`, the `prob` quantile of the wait.
#' @param threshold For a service level, the longest wait that counts as met.
#' @param prob For a quantile, the share of waits that lie within it.
#' @param average If `TRUE`, give the mean over `customer`. A quantile is then
#'   that of one of them, picked at random.
#' @param by_period For an [arrival_profile()], whether to give a row for each
#'   period.
#' @param method One or more of `"auto"` and the methods below.
#' @param reps The number of independent replications, at least 10. With
#'   `rel_error`, the number to start with.
#' @param seed A whole number, which fixes the result and leaves R's generator
#'   untouched. `NULL` draws one from R's generator, so [set.seed()] works.
#' @param threads The number of threads. It does not change the result. The
#'   default is the option `queuegrad.threads`, else 2, or 1 for each worker of
#'   a distributed run.
#' @param conf.level The level of the confidence intervals.
#' @param ... Must be empty: later arguments are given by their full names.
#' @param weights One number for each of `customer`, to get their weighted sum.
#' @param rel_error Run until each interval's half-width is within this share of
#'   its estimate. The run gives up, with a warning, at `max_time`, or if after
#'   10 million replications an estimate cannot be told from zero.
#' @param max_time Seconds after which to warn and return what there is. The
#'   default is 60 with `rel_error`, and no limit without.
#' @param warmup Overrides the length of the warm-up in steady state.
#' @param step The spacing of the differences for `"fd"`. The default depends on
#'   the model, the order and `reps`. Near the edge of the parameter's range the
#'   step shrinks, or the differences become one-sided.
#' @param distribute If `TRUE`, run on the workers of `future::plan()`. See
#'   [queuegrad_clusters].
#' @return A tibble of class `queuegrad_estimates`, with a row for each term,
#'   method, order and customer. Its columns are `term`, `order`, `measure`,
#'   `customer` (`NA` for an average or weighted sum), `method` (the one that
#'   ran), `estimate`, `std.error`, `conf.low`, `conf.high` and `reps`. Steady
#'   state adds `warmup`, `"fd"` adds `step`, and an interrupted run adds
#'   `partial`. It has a [plot()][plot.queuegrad_estimates] method. When it is
#'   too wide for the console, labels that never vary print above the table.
#' @references Fu, M. C. (2026). Augmenting automatic differentiation for a
#'   single-server queue via the Leibniz integral rule.
#'   \doi{10.48550/arXiv.2604.02900}
#' @seealso [queue_exact()] for exact answers, [queue_hessian()] for mixed
#'   derivatives, and [queuegrad_conditions] for the errors and warnings.
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_gamma(shape = 2, mean = 1))
#'
#' # How the first service time affects later customers
#' queue_derivatives(model, "service[1].mean", customer = 2:4, seed = 1)
#'
#' # The long-run wait and its derivatives, each to within 2%
#' queue_derivatives(model, "service.mean",
#'   order = 0:3, customer = Inf,
#'   rel_error = 0.02, seed = 1
#' )
#' @export
queue_derivatives <- function(model, wrt, order = 1:2, customer,
                              measure = "wait", average = FALSE,
                              method = "auto", reps = 1e5, seed = NULL,
                              threads = NULL,
                              conf.level = 0.95, # nolint
                              ..., weights = NULL, rel_error = NULL,
                              max_time = NULL, warmup = NULL, step = NULL,
                              distribute = FALSE, threshold = NULL, prob = NULL,
                              by_period = FALSE) {
  check_dots_empty(...)
  request <- check_request(
    model, wrt, order, customer, measure, average, weights, threshold, prob,
    by_period
  )
  method <- check_method(method, "derivatives", several = TRUE)
  check_used(warmup, "warmup", Inf %in% request$customer, "`customer = Inf`")
  check_used(step, "step", "fd" %in% method, "`method = \"fd\"`")
  tasks <- plan_tasks(request, setdiff(method, "exact"))
  is_solved <- "exact" %in% method
  if (is_solved) choose_method("exact", "derivatives", request)
  # The solver alone leaves R's generator untouched.
  settings <- check_settings(
    reps, seed %||% if (length(tasks) == 0) 0, threads, conf.level, rel_error,
    max_time, warmup, step, distribute,
    reps_given = !missing(reps)
  )
  solved <- if (is_solved) list(solve_request(request))
  tables <- Map(task_rows, tasks, simulate_tasks(tasks, settings))
  asked <- c(vapply(tasks, `[[`, "", "asked"), if (is_solved) "exact")
  rows <- arrange_rows(c(tables, solved), match(asked, method), request)
  result <- new_estimates(rows, settings$level)
  attr(result, "profile") <- if (by_period) request$model$profile
  mark_partial(result, settings)
}

# For functions whose dots take the arguments of queue_derivatives().
check_simulation_arguments <- function(arguments, unnamed = FALSE) {
  known <- c(names(formals(queue_derivatives)), if (unnamed) "")
  do.call(check_dots_empty, arguments[!rlang::names2(arguments) %in% known])
}

task_rows <- function(task, fit) {
  rows <- estimate_rows(
    task$request, task$term, task$request$order, task$method,
    fit$estimate, fit$error, fit$reps
  )
  add_run_details(rows, fit)
}

add_run_details <- function(rows, fit) {
  for (name in intersect(c("warmup", "step"), names(fit))) {
    if (!is.null(fit[[name]])) rows[[name]] <- fit[[name]]
  }
  rows
}

mark_partial <- function(result, settings) {
  if (settings$state$interrupted) {
    result$partial <- TRUE
  }
  result
}
