# A method is a list of:
#   run      function(request, term, order, settings): see R/5-run-plan.R
#   refusal  function(request, term, order): why it cannot give that one order,
#            or NULL
#   steady   how it reaches steady state, "window" or "series"; NULL if it can't
# and, where they apply:
#   lacks    the features, as question_features() names them, that it refuses
#   covers   in place of that, the only features that it accepts
#   caveat   function(request, term, order): warns of what it gets wrong
#   by_order TRUE if each order needs a run of its own
#   least_support  function(order): a stricter bound than the usual
estimators <- function() {
  list(
    leibniz = method_leibniz,
    spitzer = method_spitzer,
    conditional = method_conditional,
    radial = method_radial,
    spa = method_spa,
    score = method_score,
    weak = method_weak,
    fd = method_fd,
    ipa = method_ipa,
    fu2026 = method_fu2026
  )
}

# What sets a question apart from the paper's, in words, by name.
question_features <- function(request, term, order) {
  measure <- measure_of(request)
  c(
    queue_features(request$model),
    late_start = if (moves_own(term, "late_start")) "a late start",
    attendance = if (moves_attendance(term) && order > 0) {
      "a parameter that changes who comes"
    },
    if (!is_mean(request)) {
      rlang::set_names(paste("a", measure$label), measure$kind)
    }
  )
}

method_refusal <- function(method, request, term, order) {
  estimator <- estimators()[[method]]
  if (is_steady(request) && is.null(estimator$steady)) {
    return("It has no steady-state form.")
  }
  features <- question_features(request, term, order)
  lacking <- estimator$lacks %||% if (!is.null(estimator$covers)) {
    setdiff(names(features), estimator$covers)
  }
  if (any(names(features) %in% lacking)) {
    feature <- features[names(features) %in% lacking][[1]]
    return(paste0("It does not cover ", feature, "."))
  }
  if ("quantile" %in% names(features) && order > 1) {
    return("The highest valid order is 1 for a simulated quantile.")
  }
  estimator$refusal(request, term, order) %||%
    if (method != "fd") precision_refusal(request$model, term, order)
}

applies <- function(method, request, term, order) {
  is.null(method_refusal(method, request, term, order))
}

# The unbiased methods, best first. docs/performance.md has the evidence.
ranked_methods <- function(request, term, order) {
  if (is.na(term$index)) {
    return(c(
      if (whole_sums_win(request, term, order)) "spitzer",
      if (order == 2) "radial",
      "leibniz", if (term$side != "queue") "score", "weak", "score"
    ))
  }
  if (request$model$servers == 1) {
    return(c(
      if (conditioning_wins(request, term, order)) "conditional",
      "leibniz", "conditional", "weak", "score"
    ))
  }
  # Several servers' branches are costly beside one phantom, or one likelihood
  # ratio unless the time is narrow.
  spec <- moved_spec(request, term)
  c(
    if (max(request$order) > 0 && measure_of(request)$kind != "quantile") {
      "weak"
    },
    if (order >= 2 && spec_variance(spec) > spec_mean(spec)^2 / 4) "score",
    "leibniz", "weak", "score"
  )
}

best_method <- function(request, term, order) {
  Find(
    function(method) applies(method, request, term, order),
    ranked_methods(request, term, order)
  )
}

# The method that will run; an error if the one asked for cannot.
resolve_method <- function(method, request, term, order) {
  chosen <- if (method == "auto") best_method(request, term, order) else method
  if (is.null(chosen) || (method != "auto" &&
    !applies(method, request, term, order))) {
    stop_refused(method, request, term, order)
  }
  chosen
}

stop_refused <- function(method, request, term, order) {
  reason <- method_refusal(sub("auto", "leibniz", method), request, term, order)
  unbiased <- Filter(
    function(other) applies(other, request, term, order),
    c("spitzer", "conditional", "radial", "leibniz", "weak", "score")
  )
  stop_queuegrad("validity", c(
    if (method == "auto") {
      "No unbiased method can estimate order {order} in {.val {term$name}}."
    } else {
      "Method {.val {method}} cannot estimate order {order} in
       {.val {term$name}}."
    },
    x = "{reason}",
    i = if (length(unbiased) > 0) {
      "Use {.or {.val {unbiased}}}, which {?is/are} unbiased here."
    } else if (applies("fd", request, term, order)) {
      "Method {.val fd} works for every model, but is biased."
    },
    i = if (request$model$servers == 1 && !is_day(request$model)) {
      "{.fn queue_exact} gives every order that exists."
    }
  ), reason = reason, methods = unbiased)
}
