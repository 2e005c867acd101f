# coef() and vcov() for estimates, and the covariances that a table keeps.

#' Estimates as a vector, and their covariances
#'
#' Estimates that come from one run share their replications, and may be
#' strongly correlated. `vcov()` gives their covariance matrix, for the error of
#' anything that you compute from several of them.
#'
#' One run has one parameter and one method. `"auto"` may take another method
#' for each order, so name one. `"fd"` has a run for each order, and a steady
#' state is a run of its own. A run with more than a few dozen estimates keeps
#' no covariances, since they would slow it. For any of those, take [cov()] of
#' [queue_replications()].
#'
#' @param object A result of [queue_derivatives()], or some of its rows.
#' @param ... Not used. Anything here gives a warning.
#' @return A named vector, or a matrix with those names.
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' found <- queue_derivatives(model, "service.mean", 0:2, 10,
#'   method = "leibniz", seed = 1
#' )
#' cov2cor(vcov(found))
#'
#' # The wait if services took 5% longer, and its standard error
#' weights <- 0.05^(0:2) / factorial(0:2)
#' c(weights %*% coef(found), sqrt(weights %*% vcov(found) %*% weights))
#' @importFrom stats vcov
#' @export
vcov.queuegrad_estimates <- function(object, ...) {
  warn_if_unused(...)
  check_columns(object, c("order", "estimate", "std.error"))
  names <- estimate_names(object)
  covariance <- diag(object$std.error^2, nrow(object))
  dimnames(covariance) <- list(names, names)
  noisy <- which(object$std.error > 0)
  if (length(noisy) < 2) {
    return(covariance)
  }
  for (run in result_attr(object, "runs")) {
    place <- vctrs::vec_match(row_keys(object)[noisy, ], run$keys)
    if (!anyNA(place)) {
      covariance[noisy, noisy] <- run$covariance[place, place]
      return(covariance)
    }
  }
  stop_unrelated(plain_rows(object)[noisy, ])
}

#' @rdname vcov.queuegrad_estimates
#' @importFrom stats coef
#' @export
coef.queuegrad_estimates <- function(object, ...) {
  warn_if_unused(...)
  check_columns(object, c("order", "estimate"))
  rlang::set_names(object$estimate, estimate_names(object))
}

# Each row's order, and whichever of its other labels tell the rows apart.
estimate_names <- function(rows) {
  rows <- plain_rows(rows)
  words <- list(
    term = rows[["term"]], measure = rows[["measure"]],
    order = paste("order", rows$order),
    customer = reading_label(rows[["customer"]]),
    period = paste("period", rows[["period"]]), method = rows[["method"]]
  )
  is_shown <- lengths(lapply(words, unique)) > 1 | names(words) == "order"
  make.unique(do.call(paste, c(unname(words[is_shown]), sep = ", ")))
}

# A row that has been edited matches no run's.
row_keys <- function(rows) {
  columns <- c("term", "order", "measure", "customer", "period", "method")
  keys <- lapply(rlang::set_names(c(columns, "estimate")), function(name) {
    rows[[name]] %||% rep(NA, nrow(rows))
  })
  tibble::new_tibble(keys, nrow = nrow(rows))
}

stop_unrelated <- function(rows) {
  methods <- unique(rows[["method"]])
  stop_queuegrad("argument", c(
    "These estimates are not from one run that kept its covariances.",
    i = if (length(unique(rows[["term"]])) > 1) {
      "Each parameter has a run of its own. Keep the rows of one."
    },
    i = if (length(methods) > 1) {
      "They are by {.val {methods}}. Name one {.arg method} for all the orders."
    },
    i = "{.fn cov} of the values from {.fn queue_replications} works for any."
  ))
}

# What a table keeps -----------------------------------------------------------

# A run always keeps the covariances of so many `outputs`, which are all the
# orders of one reading. It keeps those of more, up to the `most`, if all its
# replications then need no more than so many `products`: a few milliseconds.
covariance_budget <- c(outputs = 9, most = 256, products = 2e8)

can_keep_covariance <- function(request, settings) {
  outputs <- (max(request$order) + 1) * count_readings(request)
  # Beside the calls of a user's function, any number of products is cheap.
  products <- if (is_custom(request)) 0 else outputs^2 * settings$reps
  outputs <= covariance_budget[["outputs"]] || (
    outputs <= covariance_budget[["most"]] &&
      products <= covariance_budget[["products"]]
  )
}

# The `keys` of a run's `rows`, and their `covariance`; or NULL.
kept_covariance <- function(rows, answer) {
  covariance <- answer$covariance
  if (nrow(rows) < 2 || !identical(dim(covariance), rep(nrow(rows), 2))) {
    return(NULL)
  }
  position <- c(t(array(seq_along(answer$estimate), dim(answer$estimate))))
  list(keys = row_keys(rows), covariance = covariance[position, position])
}
