# custom_model(): a model that is a function of independent times.

#' A model of your own
#'
#' States any system that you can simulate from independent times: stations in
#' a row, priorities, a project, a stock of goods. [queue_derivatives()],
#' [queue_hessian()], [queue_curve()], [queue_optimize()] and
#' [compare_methods()] then differentiate the mean of what `run` returns. It
#' may kink and jump as it likes.
#'
#' The parameters are those of the inputs, such as `"cut.mean"`, or
#' `"cut[3].mean"` for the third draw alone. Leave out `customer`. If `run`
#' returns several numbers, `measure` may name some of them.
#' [queuegrad_functions] has the rules for `run`, and the methods that apply.
#'
#' @param run A function with an argument for each input, which gets that
#'   input's draws. It returns one number, or several with names.
#' @param ... The inputs, by name. Each is a spec such as [rv_exp()], or a list
#'   of specs in which draw `i` uses element `i` and the last serves the rest.
#' @param n The number of draws of each input: one number, or one for each
#'   input, by name.
#' @param vectorised If `TRUE`, `run` gets matrices with a row for each
#'   replication and a column for each draw. It returns a vector, or a matrix,
#'   list or data frame with named columns. That can be ten times as fast.
#' @return A model of class `queuegrad_custom_model`.
#' @concept priority queue
#' @concept tandem queue
#' @concept queueing network
#' @concept discrete-event simulation
#' @seealso `vignette("your-own", "queuegrad")`.
#' @examples
#' # Two tasks in a row, beside a third: how long until all are done?
#' project <- custom_model(function(a, b, c) max(a + b, c),
#'   a = rv_exp(mean = 2), b = rv_exp(mean = 3), c = rv_exp(mean = 4), n = 1
#' )
#' queue_derivatives(project, "c.mean", 0:2, reps = 1e4, seed = 1)
#'
#' # The same, for many replications at once
#' project <- custom_model(function(a, b, c) pmax(a + b, c),
#'   a = rv_exp(mean = 2), b = rv_exp(mean = 3), c = rv_exp(mean = 4), n = 1,
#'   vectorised = TRUE
#' )
#' queue_hessian(project, c("a.mean", "c.mean"), reps = 1e5, seed = 1)
#' @export
custom_model <- function(run, ..., n, vectorised = FALSE) {
  check_supplied(missing(run), "run")
  check_supplied(missing(n), "n", "Say how many draws `run` takes of an input.")
  new_custom_model(run, rlang::list2(...), n, vectorised)
}

# Besides `run`, `draws`, `vectorised` and `version`, it has a side for each
# input, and the plain queue's value of each feature.
new_custom_model <- function(run, inputs, n, vectorised) {
  if (!is.function(run)) {
    stop_argument(
      "run", "a function", run,
      "R takes an input named `r` or `ru` for `run`, unless `run` is named."
    )
  }
  check_input_names(inputs, run)
  specs <- Map(as_specs, inputs, names(inputs))
  structure(class = c("queuegrad_custom_model", "queuegrad_model"), c(
    list(run = run, draws = check_draws(n, names(inputs))),
    rlang::set_names(specs, input_side(names(inputs))),
    list(vectorised = check_flag(vectorised, "vectorised")),
    plain_features(), list(version = format_version)
  ))
}

check_input_names <- function(inputs, run) {
  names <- rlang::names2(inputs)
  if (length(names) == 0 || any(names == "") || anyDuplicated(names)) {
    stop_queuegrad("argument", c(
      "{.fn custom_model} needs one or more inputs, each with its own name.",
      i = "For example {.code cut = rv_exp(mean = 20)}. Give {.arg n} by name."
    ))
  }
  arguments <- formals(args(run))
  unknown <- setdiff(names, names(arguments))
  if (length(unknown) > 0 && !"..." %in% names(arguments)) {
    stop_queuegrad("argument", c(
      "{.arg run} has no argument{?s} {.arg {unknown}}.",
      i = "It gets each input's draws by that input's name."
    ))
  }
}

check_draws <- function(n, inputs) {
  draws <- check_whole(unname(unlist(n)), "n", 1, single = FALSE)
  is_named <- !is.null(names(n))
  fits <- if (is_named) {
    length(n) == length(inputs) && setequal(names(n), inputs)
  } else {
    length(n) == 1
  }
  if (!fits || length(draws) != length(n)) {
    stop_argument(
      "n", "one number, or a named number for each input", n,
      paste0("The inputs are ", toString(inputs), ".")
    )
  }
  draws <- if (is_named) draws[match(inputs, names(n))] else draws
  draws <- rlang::set_names(rep_len(draws, length(inputs)), inputs)
  check_limit(sum(draws), limits$function_times, "The number of draws")
  draws
}

# It may have been edited, or saved by another release.
check_custom_model <- function(model) {
  check_format_version(model[["version"]])
  inputs <- lapply(timed_sides(model), function(side) model[[side]])
  names(inputs) <- names(model$draws)
  new_custom_model(model$run, inputs, model$draws, model$vectorised)
}

#' @export
format.queuegrad_custom_model <- function(x, ...) {
  x <- check_custom_model(x)
  titles <- paste0(
    names(x$draws), ", ", format_count(x$draws),
    ifelse(x$draws == 1, " draw", " draws")
  )
  c(
    paste0("A ", if (x$vectorised) "vectorised ", "model of your own"),
    unlist(Map(describe_side, x[timed_sides(x)], titles), use.names = FALSE)
  )
}
