# queue_derivatives() and queue_exact(), and their plot.

# By any method ----------------------------------------------------------------

#' Derivatives of the expected wait
#'
#' Estimates, by simulation, how the expected wait responds to a parameter: the
#' derivatives of any order up to 8, each with a standard error. By default they
#' are unbiased. [queuegrad_estimators] describes the methods,
#' [queuegrad_measures] what is measured, and [queuegrad_runs] steady states,
#' long runs and limits.
#'
#' @inheritParams queue_parameters
#' @param wrt The parameters to differentiate with respect to, one at a time,
#'   such as `"service.mean"` or `"arrival[3].rate"`. See [queue_parameters()].
#' @param order The orders of derivative. Order 0 is the mean itself.
#' @param customer Whose wait: customer numbers from 1, or `Inf` for steady
#'   state. Leave it out for an [arrival_profile()], or for a day like a fitted
#'   model's.
#' @param measure `"wait"`, the time before service; `"sojourn"`, the wait and
#'   the service together; `"service_level"`, the chance of waiting no longer
#'   than `threshold`; `"chance_of_waiting"`, that of not being served at once;
#'   `"quantile"`, the `prob` quantile of the wait;
#'   `"abandoned"`, the share who balk or give up; or `"blocked"`, the share who
#'   are turned away. It may also be a function that you write; see
#'   [queuegrad_functions].
#' @param among Whom the measure counts, where people leave: `"all"`; only those
#'   `"served"`; or those who `"stayed"`, which leaves out whoever left or was
#'   turned away within `threshold`.
#' @param threshold For a service level, the longest wait that counts as met:
#'   a number, or a time with its unit such as `"20 secs"`. `among = "stayed"`
#'   needs it for any measure.
#' @param prob For a quantile, the share of waits that lie within it.
#' @param average If `TRUE`, give the mean over `customer`. A quantile is then
#'   that of one of them, picked at random.
#' @param by_period For an [arrival_profile()], whether to give a row for each
#'   period.
#' @param method One or more of `"auto"`, `"exact"` and the
#'   [estimators][queuegrad_estimators]. See also [queuegrad_methods].
#' @param reps The number of independent replications, at least 10. With
#'   `rel_error`, the number to start with.
#' @param seed A whole number, which fixes the result and leaves R's generator
#'   untouched. `NULL` draws one from R's generator, so [set.seed()] works. Two
#'   models with one seed need not share their random numbers. They do not if
#'   they differ in a gamma's shape, since that changes how many are drawn.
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
#' @param warmup Overrides the length of the warm-up: in customers for a steady
#'   state, and in days for a day that repeats.
#' @param step The spacing of the differences for `"fd"`. The default depends on
#'   the model, the order and `reps`. Near the edge of the parameter's range the
#'   step shrinks, or the differences become one-sided.
#' @param distribute If `TRUE`, run on the workers of `future::plan()`. See
#'   [queuegrad_clusters].
#' @param tolerance The solver's relative error, as in [queue_exact()].
#' @return A tibble of class `queuegrad_estimates`, with a row for each term,
#'   method, order and customer. Its columns are `term`, `order`, `measure`,
#'   `customer` (`NA` for an average or weighted sum), `method` (the one that
#'   ran), `estimate`, `std.error`, `conf.low`, `conf.high` and `reps`. Steady
#'   state adds `warmup`, `"fd"` adds `step`, and an interrupted run adds
#'   `partial`. `threshold`, `prob` and `among` get columns, `by_period` adds
#'   `period`, `from` and `to`, and `"exact"` adds `abs.error`. It has a
#'   [plot()][plot.queuegrad_estimates] method. When it is too
#'   wide for the console, labels that never vary print above the table.
#' @references Fu, M. C. (2026). Augmenting automatic differentiation for a
#'   single-server queue via the Leibniz integral rule.
#'   \doi{10.48550/arXiv.2604.02900}
#' @concept sensitivity analysis
#' @concept gradient estimation
#' @concept higher-order derivatives
#' @seealso [queue_exact()] for exact answers, [queue_hessian()] for mixed
#'   derivatives, [vcov()][vcov.queuegrad_estimates] and [queue_replications()]
#'   for more about a run, and [queuegrad_conditions] for the errors and
#'   warnings.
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
                              by_period = FALSE, among = "all",
                              tolerance = 1e-6) {
  check_dots_empty(...)
  if (missing(measure)) measure <- NULL
  request <- check_request(
    model, wrt, order, customer, measure, average, weights, threshold, prob,
    by_period, among
  )
  method <- check_method(method, "derivatives", several = TRUE)
  check_run_arguments(request, method, warmup, step)
  tasks <- plan_tasks(request, setdiff(method, "exact"))
  is_solved <- "exact" %in% method
  check_tolerance_used(!missing(tolerance), tolerance, is_solved)
  settings <- check_settings(
    reps, seed, threads, conf.level, rel_error, max_time, warmup, step,
    distribute, tolerance,
    reps_given = !missing(reps)
  )
  tables <- list()
  if (is_solved) {
    check_solvable(request)
    tables <- list(solve_request(request, settings$tolerance))
  }
  asked <- c(vapply(tasks, `[[`, "", "asked"), rep("exact", length(tables)))
  tasks <- lapply(tasks, function(task) {
    c(task, keeps_covariance = can_keep_covariance(task$request, settings))
  })
  answers <- simulate_tasks(tasks, settings)
  simulated <- Map(task_rows, tasks, answers)
  rows <- arrange_rows(c(simulated, tables), match(asked, method), request)
  result <- with_period_clock(new_estimates(rows, settings$level), request)
  runs <- Filter(length, Map(kept_covariance, simulated, answers))
  attr(result, "runs") <- if (length(runs) > 0) runs
  mark_partial(result, settings)
}

check_run_arguments <- function(request, method, warmup, step) {
  check_warmup_used(warmup, request)
  check_used(step, "step", "fd" %in% method, '`method = "fd"`')
}

# For functions whose dots take the arguments of queue_derivatives().
check_simulation_arguments <- function(arguments, unnamed = FALSE) {
  known <- names(formals(queue_derivatives))
  if (unnamed) known <- c(known, "")
  do.call(check_dots_empty, arguments[!rlang::names2(arguments) %in% known])
}

# The settings that such dots state.
dotted_settings <- function(arguments) {
  defaults <- formals(queue_derivatives)
  check_settings(
    reps = arguments[["reps"]] %||% defaults$reps,
    seed = arguments[["seed"]], threads = arguments[["threads"]],
    level = arguments[["conf.level"]] %||% defaults$conf.level,
    rel_error = arguments[["rel_error"]], max_time = arguments[["max_time"]],
    warmup = arguments[["warmup"]], step = arguments[["step"]],
    distribute = arguments[["distribute"]] %||% FALSE,
    reps_given = !is.null(arguments[["reps"]])
  )
}

# By the solver ----------------------------------------------------------------

#' Exact derivatives, without simulation
#'
#' Computes what [queue_derivatives()] estimates. It gives the orders up to 8,
#' where they exist, usually in milliseconds, for these queues:
#'
#' * One server, with any times, if nobody leaves and there is no profile.
#' * Poisson arrivals and exponential services in steady state, with any
#'   servers, patience, balking and room. That includes Erlang's A, B and C.
#' * The same over a day, with any server profile, or for given customers. The
#'   patience must then be exponential, and the parameter shared.
#'
#' The solver carries the whole distribution of the wait, or of the numbers busy
#' and waiting, as a power series in the parameter. It warns if a value does not
#' meet `tolerance`. One that cannot be told from zero is held to the size of
#' its other orders.
#'
#' Where fixed or observed times, or the ends of a uniform, meet each other or a
#' threshold, a derivative may not exist. There is then a warning, and the value
#' is `NA`, or the slope from the right if no time has a density.
#'
#' The last customer, with those already waiting, may be up to number 100,000.
#' A long solve shows its progress, and can be interrupted.
#'
#' @inheritParams queue_derivatives
#' @param customer Whose wait: customer numbers from 1, or `Inf` for steady
#'   state. Leave it out for an [arrival_profile()] or a fitted model.
#' @param ... The simulation arguments of [queue_derivatives()], such as `reps`
#'   and `seed`. They are ignored, so that one call suits both functions.
#' @param tolerance The relative error to reach, from `1e-12` to `0.1`.
#' @return The table of [queue_derivatives()], with `method` `"exact"`, and with
#'   `std.error` and `reps` zero. Its last column, `abs.error`, is an estimate
#'   of the numerical error that errs on the large side.
#' @references The steady state with a patience is that of Zeltyn, S. and
#'   Mandelbaum, A. (2005). Call centers with impatient customers: many-server
#'   asymptotics of the M/M/n+G queue. *Queueing Systems* 51, 361-402.
#'
#'   A day is solved by uniformisation: Grassmann, W. K. (1977). Transient
#'   solutions in Markovian queueing systems. *Computers & Operations Research*
#'   4, 47-53.
#' @concept Erlang A
#' @concept Erlang B
#' @concept Erlang C
#' @concept uniformization
#' @concept Pollaczek-Khinchine formula
#' @examples
#' model <- gg1(rv_weibull(2, mean = 1.25), rv_lnorm(mean = 1, cv = 0.5))
#' queue_exact(model, "service.cv", order = 0:2, customer = c(10, Inf))
#'
#' # The share of 18 patients seen within 20 minutes, against the slot length
#' clinic <- gg1(rv_fixed(15), rv_lnorm(mean = 13.4, cv = 0.46), no_show = 0.1)
#' queue_exact(clinic, "arrival.value", 0:2, 1:18, "service_level",
#'   average = TRUE, threshold = 20
#' )
#' @export
queue_exact <- function(model, wrt, order = 1:2, customer, measure = "wait",
                        average = FALSE, ..., weights = NULL, threshold = NULL,
                        prob = NULL, tolerance = 1e-6, by_period = FALSE,
                        among = "all") {
  check_simulation_arguments(list(...), unnamed = TRUE)
  if (missing(measure)) measure <- NULL
  request <- check_request(
    model, wrt, order, customer, measure, average, weights, threshold, prob,
    by_period, among
  )
  tolerance <- check_tolerance(tolerance)
  check_solvable(request)
  result <- new_estimates(solve_request(request, tolerance), level = 0.95)
  with_period_clock(result, request)
}

check_solvable <- function(request) {
  for (term in request$terms) {
    choose_method("exact", "derivatives", request, term)
  }
}

# The plot ---------------------------------------------------------------------

#' @rdname plot.queuegrad_estimates
#' @exportS3Method ggplot2::autoplot
autoplot.queuegrad_estimates <- function(object, ...) { # nolint
  rows <- plot_rows(
    object,
    c("term", "order", "measure", "customer", "method", interval_columns), ...
  )
  rows$panel <- order_panels(rows)
  title <- derivative_title(rows$measure, rows$term)
  if (!all(is.na(rows[["period"]]))) {
    if (anyNA(rows$period)) {
      stop_queuegrad("argument", c(
        "Only some of these rows are by period, so they share no axis.",
        i = "Plot those and the rest apart."
      ))
    }
    profile <- result_attr(object, "profile")
    return(day_plot(rows, profile) + ggplot2::ggtitle(title))
  }
  is_finite <- is.finite(rows$customer)
  has_lines <- length(unique(rows$customer[is_finite])) > 1
  picture <- ggplot2::ggplot(rows, ggplot2::aes(
    y = .data$estimate, ymin = .data$conf.low, ymax = .data$conf.high,
    colour = .data$method, fill = .data$method
  ))
  picture + (if (has_lines) customer_layers(rows) else point_layers()) +
    ggplot2::facet_wrap("panel", scales = "free_y") +
    colour_by_method(rows$method, c("colour", "fill")) +
    ggplot2::labs(x = if (has_lines) "Customer", y = NULL, title = title) +
    plain_theme()
}

customer_layers <- function(rows) {
  finite <- rows[is.finite(rows$customer), ]
  steady <- rows[is.infinite(rows$customer), ]
  by_customer <- ggplot2::aes(x = .data$customer)
  # A good estimate lies on the exact line, which is drawn wide and behind it.
  is_behind <- finite$method == "exact" & any(finite$method != "exact")
  list(
    ggplot2::geom_ribbon(by_customer, finite, colour = NA, alpha = 0.25),
    ggplot2::geom_line(by_customer, finite[is_behind, ], linewidth = 1.7),
    ggplot2::geom_line(by_customer, finite[!is_behind, ]),
    if (length(unique(finite$customer)) <= 30) {
      ggplot2::geom_point(by_customer, finite[!is_behind, ], size = 1.3)
    },
    if (nrow(steady) > 0) {
      ggplot2::geom_hline(
        ggplot2::aes(yintercept = .data$estimate, colour = .data$method),
        steady,
        linetype = "dashed", show.legend = FALSE
      )
    },
    whole_number_axis()
  )
}

point_layers <- function() {
  ggplot2::geom_pointrange(
    ggplot2::aes(x = reading_label(.data$customer)),
    position = ggplot2::position_dodge(0.6), size = 0.3
  )
}
