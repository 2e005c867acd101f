#' The parameters of a model
#'
#' Lists the names that `wrt` takes. `"service.mean"` moves that argument for
#' every customer, so every spec on that side must have it. `"service[3].mean"`
#' moves it for customer 3 alone, and `"arrival[3].rate"` for the gap after
#' arrival 3. Any customer can be named in this way, whether or not the model
#' has a list of specs.
#'
#' Every model also has `"no_show"` and `"late_start"`. A day has
#' `"arrival.level"` and a rate for each period; see [arrival_profile()].
#'
#' @param model A model from [gg1()] or [ggc()].
#' @param all If `TRUE`, also list the parameters that were not typed. Every
#'   spec has `mean`, which rescales its times, and every family with a shape
#'   has `cv`, which moves at a fixed mean.
#' @return A tibble with `term` and `value`. It has the common parameters, then
#'   those of each element of a list. A common parameter whose value differs
#'   between customers has the value `NA`; its derivative moves them all by the
#'   same amount.
#' @examples
#' queue_parameters(gg1(rv_exp(rate = 0.8), rv_gamma(shape = 2, mean = 1)))
#' @export
queue_parameters <- function(model, all = FALSE) {
  model <- check_model(model)
  of <- if (check_flag(all, "all")) spec_parameters else typed_parameters
  values <- c(
    unlist(lapply(spec_sides(model), common_parameters, model = model, of)),
    unlist(lapply(sides, listed_parameters, model = model, of)),
    own_parameters(model, all)
  )
  tibble::tibble(term = names(values), value = unname(values))
}

spec_sides <- function(model) if (is_day(model)) "service" else sides

typed_parameters <- function(spec) spec$parameters

# `of(spec)` gives the parameters of one spec.
common_parameters <- function(model, side, of) {
  values <- lapply(unique(model[[side]]), function(spec) unlist(of(spec)))
  shared <- Reduce(intersect, lapply(values, names))
  common <- vapply(shared, function(name) {
    distinct <- unique(vapply(values, `[[`, numeric(1), name))
    if (length(distinct) == 1) distinct else NA_real_
  }, numeric(1))
  rlang::set_names(common, sprintf("%s.%s", side, shared))
}

listed_parameters <- function(model, side, of) {
  specs <- model[[side]]
  if (length(specs) == 1) {
    return(NULL)
  }
  unlist(lapply(seq_along(specs), function(i) {
    values <- unlist(of(specs[[i]]))
    rlang::set_names(values, sprintf("%s[%d].%s", side, i, names(values)))
  }))
}

# A term is a parsed `wrt`: its `name`, `side`, `argument`, the `index` of its
# one customer (NA for all of them) and its `value` (NA if that varies).
parse_term <- function(model, name) {
  parse_own_term(model, name) %||% parse_spec_term(model, name)
}

parse_spec_term <- function(model, name) {
  pattern <- "^(arrival|service)(\\[([0-9]+)\\])?\\.([a-z_]+)$"
  parts <- regmatches(name, regexec(pattern, name))[[1]]
  is_numbered <- isTRUE(parts[3] != "")
  if (!parts[2] %in% spec_sides(model) || (is_numbered && is_day(model))) {
    stop_unknown_term(model, name)
  }
  term <- list(
    name = name, side = parts[[2]], argument = parts[[5]],
    index = as.double(parts[[4]])
  )
  term$value <- if (is.na(term$index)) {
    as.list(common_parameters(model, term$side, spec_parameters))[[name]]
  } else if (term$index >= 1) {
    spec_parameters(spec_at(model, term$side, term$index))[[term$argument]]
  }
  if (is.null(term$value)) {
    stop_unknown_term(model, name)
  }
  if (!is.na(term$index)) {
    check_limit(term$index, limits$customer, "The customer in `wrt`")
  }
  term
}

stop_unknown_term <- function(model, name) {
  stop_queuegrad("parameter", c(
    "{.arg wrt} is {.val {name}}, which is not a parameter of this model.",
    i = "Its parameters are {.val {queue_parameters(model, TRUE)$term}}.",
    i = if (!is_day(model)) {
      "Add an index for one customer, as in
       \"service[1].{names(model$service[[1]]$parameters)[[1]]}\"."
    }
  ))
}

check_terms <- function(model, wrt) {
  if (missing(wrt) || !is.character(wrt) || length(wrt) == 0 || anyNA(wrt)) {
    stop_queuegrad("parameter", c(
      if (missing(wrt)) {
        "{.arg wrt} is missing, and has no default."
      } else {
        "{.arg wrt} must name parameters, not {describe_value(wrt)}."
      },
      i = "This model's parameters are {.val {queue_parameters(model)$term}}."
    ))
  }
  lapply(unique(unname(wrt)), parse_term, model = model)
}

term_names <- function(terms) vapply(terms, `[[`, character(1), "name")

term_arguments <- function(terms) vapply(terms, `[[`, character(1), "argument")

# The first customer whose gap or service the term moves.
first_moved <- function(term) if (is.na(term$index)) 1 else term$index

check_has_value <- function(term) {
  if (is.na(term$value)) {
    stop_queuegrad("parameter", c(
      "{.val {term$name}} has no one value: it differs between customers.",
      i = "Name one customer's, or give them all the same value."
    ))
  }
}
