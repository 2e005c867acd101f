# From the user's arguments to the request that they state.

# `measure` is NULL if it was not given.
check_request <- function(model, wrt, order, customer, measure = NULL,
                          average = FALSE, weights = NULL, threshold = NULL,
                          prob = NULL, by_period = FALSE, among = "all") {
  named <- if (missing(wrt) || !is.character(wrt)) character() else wrt
  is_default <- missing(customer) && is.null(weights)
  model <- model_to_ask(model, is_default, named, threshold, may_be_own = TRUE)
  terms <- check_terms(model, wrt)
  order <- check_order(order)
  given <- list(threshold = model_threshold(threshold, model), prob = prob)
  if (is.function(measure) || is_custom_model(model)) {
    others <- c(given, list(
      average = average, weights = weights, by_period = by_period, among = among
    ))
    request <- custom_request(model, terms, order, customer, measure, others)
    return(with_found_outputs(request, if (is_custom_model(model)) measure))
  }
  measure <- check_measure(measure %||% "wait", given, among)
  readings <- check_readings(model, customer, average, weights, by_period)
  new_request(model, terms, order, measure, readings)
}

# The same for a function whose dots, the `arguments`, are those of
# queue_derivatives().
dotted_request <- function(model, wrt, order, customer, arguments) {
  check_request(
    model, wrt, order, customer, arguments[["measure"]],
    arguments[["average"]] %||% FALSE, arguments[["weights"]],
    arguments[["threshold"]], arguments[["prob"]],
    arguments[["by_period"]] %||% FALSE, arguments[["among"]] %||% "all"
  )
}

# A first look at a user's function --------------------------------------------

# The request for the outputs that are `wanted`, by name, or else for all.
with_found_outputs <- function(request, wanted) {
  names <- keeping_generator(try_function(request))
  if (is.function(wanted)) {
    stop_argument(
      "measure", "among the outputs of `run`", wanted,
      "In a model of your own, `run` itself returns what is measured."
    )
  }
  wanted <- check_choice(wanted %||% names, "measure", names, several = TRUE)
  check_limit(
    length(request$terms) * (max(request$order) + 1) * length(wanted),
    limits$cells, "The size of the result (terms by orders by outputs)"
  )
  with_outputs(request, match(wanted, names), names)
}

# A vectorised function is tried on so many rows. That is unlikely to be the
# number of its columns or outputs, which would hide a mix-up.
tried_rows <- 13

# Calls the function to learn the names of its outputs, and to catch what would
# otherwise give a wrong answer in silence.
try_function <- function(request) {
  request <- with_term(request, no_term, 0L)
  job <- new_job(series_run(request, no_term, 0L, "radial")$plan, seed = 0)
  custom <- job$custom
  rows <- if (custom$vectorised) tried_rows
  inputs <- calls_arguments(call_engine(calls_open(job, 0, rows %||% 1)), 1)
  trials <- lapply(1:2, try_call, custom, inputs, rows)
  if (identical(trials[[1]]$state, trials[[2]]$state)) {
    warn_queuegrad("argument", c(
      "The function {.arg {custom$owner}} sets the seed of R's generator, so it
       gets the same random numbers in every replication.",
      i = "The estimates and their errors leave that chance out. Give
           {.arg seed} to this call instead."
    ))
  }
  if (custom$vectorised && !trials[[1]]$has_drawn) {
    check_rows_apart(custom, inputs, trials[[1]]$values)
  }
  colnames(trials[[1]]$values)
}

# The `values` of one call, whether it `has_drawn` on R's generator, and that
# generator's `state` after it.
try_call <- function(seed, custom, inputs, rows) {
  fail <- function(problem, parent = NULL) {
    stop_failed_function(list(
      owner = custom$owner, problem = problem, inputs = inputs, parent = parent
    ))
  }
  set.seed(seed)
  before <- globalenv()$.Random.seed
  result <- tryCatch(
    do.call(custom$owner, inputs, envir = function_by_name(custom)),
    error = function(error) fail("failed", error)
  )
  values <- read_outputs(result, rows)
  if (is.character(values)) fail(values)
  state <- globalenv()$.Random.seed
  list(values = values, state = state, has_drawn = !identical(state, before))
}

# A function that takes max() for pmax(), say, mixes its replications.
check_rows_apart <- function(custom, inputs, values) {
  some <- seq(tried_rows, 2, by = -2)
  again <- try_call(1, custom, some_rows_of(inputs, some), length(some))$values
  if (!isTRUE(all.equal(again, values[some, , drop = FALSE]))) {
    stop_queuegrad("argument", c(
      "The function {.arg run} is not vectorised: its value for one row depends
       on the other rows.",
      i = "Each row is a replication. Use {.fn pmax} for {.fn max}, and
           {.fn rowSums} for {.fn sum}, or leave {.arg vectorised} out."
    ))
  }
}
