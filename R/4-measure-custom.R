# A measure that is a function which the user wrote: of a queue's visits, or of
# the draws of their own model.

#' Measures and models that you write
#'
#' `measure` may be a function of the visits to a queue, and [custom_model()]
#' takes a function of any independent times. The result is about the mean of
#' that function over replications.
#'
#' # A measure
#'
#' The function gets a data frame with a row for each of `customer`, or for each
#' person who comes in a day, in order of arrival.
#'
#' | Column | Holds |
#' |---|---|
#' | `arrival` | The time since customer 1 came, or on a day's own clock |
#' | `wait` | The time in line, until they are served or leave |
#' | `start` | When their service starts; `NA` if it never does |
#' | `end` | When their service ends, or when they leave without one |
#' | `left` | Whether they balked, gave up or were turned away |
#' | `blocked` | Whether they were turned away |
#' | `absent` | Whether they were a no-show |
#'
#' A no-show has the `wait` that they would have had, and no `start` or `end`.
#' A day has no rows for them, and may have none at all. There is no steady
#' state: ask about late customers, such as `customer = 501:1000`.
#'
#' The mean over days of each day's mean wait gives quiet days as much weight as
#' busy ones. `measure = "wait"` is the mean over all who come.
#'
#' # What the function may do
#'
#' It returns one finite number, or several with names, which become the rows'
#' `measure`. `TRUE` and `FALSE` count as 1 and 0.
#'
#' It may draw on R's generator. A replication calls it several times with
#' slightly different times, and each call starts from the same state. `seed`
#' fixes those states, and your own generator is left as it was. The function
#' must not call [set.seed()], or carry anything from one call to the next.
#'
#' If it fails, or returns something else, the error has the `inputs` that
#' caused that, and as `result` the estimates from the replications before. Get
#' them with `rlang::last_error()$result`.
#'
#' # Methods
#'
#' * `"radial"` is unbiased at any order. It takes the mean, rate or scale of
#'   exponential, gamma and Weibull times, any parameter of lognormal ones, and
#'   a day's rates. It alone gives mixed derivatives.
#' * `"score"` is unbiased but noisier. It takes any distribution whose ends do
#'   not move, `no_show` and `balk`.
#' * `"fd"` takes anything, and is biased.
#'
#' `"auto"` takes the first of the two unbiased ones that applies.
#'
#' # Time
#'
#' Unless you give `reps`, the function is timed, and gets as many replications
#' as take a few seconds. To reproduce a result, give its `reps` and `seed`.
#' `threads` has no effect, since R runs the function, but `distribute` shares
#' the work among processes. It sends them what the function uses from your
#' workspace.
#'
#' @name queuegrad_functions
#' @seealso `vignette("your-own", "queuegrad")`.
#' @examples
#' # The longest wait of 20 customers, and the chance that it passes 5
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' worst <- function(visits) {
#'   c(longest = max(visits$wait), over_5 = any(visits$wait > 5))
#' }
#' queue_derivatives(model, "service.mean", 0:2, 1:20, worst,
#'   reps = 1e4, seed = 1
#' )
NULL

# The one output of a function that gives it no name.
unnamed_output <- "value"

# The request for a function's first output. `others` are the arguments that
# only the built-in measures take.
custom_request <- function(model, terms, order, customer, measure, others) {
  owner <- if (is_custom_model(model)) "run" else "measure"
  is_given <- !mapply(identical, others, list(FALSE)) & lengths(others) > 0 &
    !mapply(identical, others, "all")
  if (is_custom_model(model) && !missing(customer)) {
    is_given <- c(is_given, customer = TRUE)
  }
  if (any(is_given)) {
    stop_queuegrad("argument", c(
      "{.arg {names(which(is_given))}} {?has/have} no meaning for a function of
       your own.",
      i = "The function {.arg {owner}} decides what is measured, and of whom."
    ))
  }
  custom <- list(f = if (owner == "measure") measure, owner = owner)
  fields <- list(measure = "custom", custom = custom, outputs = 1L)
  readings <- custom_readings(model, customer)
  new_request(model, terms, order, fields, readings, reads = "record")
}

custom_readings <- function(model, customer) {
  if (is_custom_model(model)) {
    return(list(customer = sum(model$draws)))
  }
  customer <- check_readings(model, customer, FALSE, NULL, FALSE)$customer
  if (Inf %in% customer) {
    stop_queuegrad("validity", c(
      "A {.arg measure} that is a function has no steady state.",
      i = "Ask about customers who come after the queue has settled, such as
           {.code customer = 501:1000}."
    ))
  }
  visits <- if (is_day(model)) day_arrivals(model) else length(customer)
  check_limit(
    visits, limits$function_times, "The number of visits for `measure`"
  )
  list(customer = customer)
}

# What it returns --------------------------------------------------------------

# One call's result as a matrix, with a row for each of `rows` replications and
# a named column for each output; or a sentence that says what is wrong with it.
# `rows` is NULL unless the function is vectorised.
read_outputs <- function(result, rows = NULL) {
  values <- as_output_matrix(result, rows)
  if (is.null(values)) {
    wanted <- if (is.null(rows)) {
      "one number, or several with names"
    } else {
      paste(
        "a number for each of its inputs'", rows, "rows, or a column of them",
        "for each output"
      )
    }
    return(paste0("must return ", wanted, ", not ", describe_value(result)))
  }
  if (ncol(values) == 1 && !isTRUE(nzchar(colnames(values)))) {
    colnames(values) <- unnamed_output
  }
  names <- colnames(values) %||% ""
  if (anyNA(names) || any(names == "") || anyDuplicated(names)) {
    return(paste(
      "returned", ncol(values), "outputs, which must each have a different name"
    ))
  }
  values
}

# NULL if the result does not have that shape.
as_output_matrix <- function(result, rows) {
  is_number <- function(x) (is.numeric(x) || is.logical(x)) && length(x) > 0
  if (is.list(result) && all(lengths(result) == (rows %||% 1))) {
    if (!all(vapply(result, is_number, NA))) {
      return(NULL)
    }
    result <- matrix(unlist(result, use.names = FALSE) %||% NA[0],
      ncol = length(result), dimnames = list(NULL, names(result))
    )
    if (is.null(rows)) result <- result[1, ]
  }
  if (!is_number(result)) {
    NULL
  } else if (is.null(rows)) {
    matrix(as.double(result), 1, dimnames = list(NULL, names(result)))
  } else if (NROW(result) == rows && length(dim(result)) <= 2) {
    matrix(as.double(result), rows, dimnames = list(NULL, colnames(result)))
  }
}

# The same for a later call, whose outputs must have these `names`.
read_known_outputs <- function(result, names, rows = NULL) {
  values <- read_outputs(result, rows)
  if (is.character(values) || identical(colnames(values), names)) {
    return(values)
  }
  paste0(
    "changed its outputs from ", describe_value(names), " to ",
    describe_value(colnames(values))
  )
}

describe_unusable <- function(values, names) {
  bad <- which(!is.finite(values))[[1]]
  paste0(
    "returned ", values[[bad]],
    if (length(names) > 1) paste0(" as \"", names[[bad]], "\""),
    ", where it must return a finite number"
  )
}

# When it fails ----------------------------------------------------------------

# A failure has the function's `owner`, the `problem` in words, the `inputs` of
# the call and the `parent` error, if there was one.
stop_failed_function <- function(failure, result = NULL) {
  inputs <- failure$inputs
  if (failure$owner == "measure") inputs <- inputs[[1]]
  shown <- vapply(inputs, function(x) {
    describe_value(if (is.numeric(x)) signif(c(x), message_digits) else x)
  }, "")
  lines <- paste0(names(shown), ": ", shown)
  if (is.data.frame(inputs) && nrow(inputs) == 0) lines <- "Nobody came."
  lines <- gsub("([{}])", "\\1\\1", utils::head(lines, most_shown_specs))
  stop_queuegrad("argument", c(
    "The function {.arg {failure$owner}} {failure$problem}.",
    rlang::set_names(lines, "*"),
    i = "{.code rlang::last_error()$inputs} has those inputs in full.",
    i = if (!is.null(result)) {
      "{.code rlang::last_error()$result} has what had finished before."
    }
  ), parent = failure$parent, inputs = inputs, result = result)
}

# A failure ends the runs as an interrupt does. This raises it, once the
# `result` has been made from what they had finished.
stop_if_failed <- function(settings, result = NULL) {
  if (!is.null(settings$state$failure)) {
    stop_failed_function(settings$state$failure, result)
  }
}
