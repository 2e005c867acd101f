# Which method answers a question. Every method lists the traits of a question
# that it covers, and refuses any other. choose_method() is the one place where
# a question becomes a method.
#
# A method is a list of:
#   reader   which of a measure's `readers` it needs; see measures()
#   covers   the traits that it accepts; see trait_labels()
#   refusal  function(request, term, order): any further reason why it cannot
#            give that order, or NULL
# An estimator also has:
#   run      function(request, term, order, settings): see series_run()
# and, where they apply:
#   steady   "series" if it reaches steady state by a sum, and not by a warm-up
#   window   function(order): the customers to average in steady state, as a
#            multiple of the warm-up, if not 8
#   has_light_tails  TRUE if long busy periods do not dominate its estimates
#   groups   function(customer): which readings share a run, if not all
#   is_joint TRUE if it takes several parameters at once, and so gives mixed
#            derivatives
#   samples_kinks  TRUE if, with several servers, it follows a random few
#   is_biased  TRUE if it can be biased; ranked_methods() must leave it out
#   caveat   function(request, term, order): warns of what it gets wrong
#   by_order TRUE if each order needs a run of its own
#   follows_paths  TRUE if its estimates hold powers of the drawn times
#   least_support  function(order): the `support` that an answer needs, if
#            more than usual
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

# "hessian" and "slopes" take several parameters at once. Users cannot name
# them.
all_methods <- function() {
  c(estimators(), solvers(), list(
    hessian = method_hessian, slopes = method_slopes
  ))
}

# Estimates a gradient a parameter at a time, where "hessian" does not apply.
method_slopes <- list(
  reader = "engine", is_joint = TRUE,
  covers = c(
    "any_queue", "finite", "steady", "mean", "step", "share", "quantile",
    "shared", "single", "attendance", "opening", "custom"
  ),
  refusal = function(request, term, order) {
    lacking <- Find(function(term) {
      is.null(best_method(request, term, 1))
    }, request$terms)
    if (!is.null(lacking)) {
      method_refusal(main_method(request, lacking), request, lacking, 1)
    }
  }
)

# Whether a method applies ----------------------------------------------------

# Why the method cannot give that order in `term`, or NULL if it can. With no
# `term` it is asked about all the request's terms at once.
method_refusal <- function(method, request, term, order) {
  if (!is.null(term)) {
    request <- with_term(request, term)
  }
  # A function's model is linked only for a request that has derivatives.
  if (!is.null(request$model$maker) && order > max(request$order)) {
    request <- with_order(request, order)
  }
  for (part in split_request(request)) {
    reason <- if (method == "exact") {
      solver_refusal(part, order)
    } else {
      part_refusal(all_methods()[[method]], part, order)
    }
    if (!is.null(reason)) {
      return(reason)
    }
  }
  NULL
}

part_refusal <- function(method, request, order) {
  coverage_refusal(method, request, order) %||%
    own_refusal(method, request, order)
}

coverage_refusal <- function(method, request, order) {
  lacking <- setdiff(question_traits(request, order), covered_traits(method))
  labels <- trait_labels()[lacking]
  labels[is.na(labels)] <- lacking[is.na(labels)]
  measure <- measure_of(request)
  if (!can_read(method, request)) {
    labels <- c(labels, paste("the", measure$label))
  }
  if (length(labels) == 0) {
    return(NULL)
  }
  paste0(method$label %||% "It", " does not cover ", labels[[1]], ".")
}

# The limits that go beyond a method's traits.
own_refusal <- function(method, request, order) {
  is_estimator <- !is.null(method$run)
  if (is_estimator && is_quantile(request) && order > 1) {
    return("The highest valid order is 1 for a simulated quantile.")
  }
  if (is_estimator && !isTRUE(method$is_joint) && length(request$terms) > 1) {
    return(termwise_refusal(method, request, order))
  }
  term <- request$terms[[1]]
  follows_line <- is_estimator && !isTRUE(method$is_joint)
  reason <- if (follows_line) own_line_refusal(request$model, term, order)
  reason <- reason %||% method$refusal(request, term, order)
  # Finite differences, the `by_order` method, take no derivative of a shape, so
  # the limits on precision do not apply to them.
  if (!is.null(reason) || isTRUE(method$by_order)) {
    return(reason)
  }
  first_reason(request$terms, function(term) {
    reason <- precision_refusal(request$model, term, order)
    if (is.null(reason) && method$reader == "kinks") {
      reason <- table_refusal(request$model, term, order, path_limit)
    }
    reason
  })
}

termwise_refusal <- function(method, request, order) {
  if (order > 1) {
    return("It takes one parameter at a time, so has no mixed derivatives.")
  }
  first_reason(request$terms, function(term) {
    own_refusal(method, with_term(request, term), order)
  })
}

first_reason <- function(terms, refusal) {
  for (term in terms) {
    reason <- refusal(term)
    if (!is.null(reason)) {
      return(reason)
    }
  }
  NULL
}

# "exact" is the first solver that covers the question.
solver_refusal <- function(request, order) {
  request <- with_order(request, order)
  solver <- solver_for(request)
  if (!is.null(solver)) {
    return(part_refusal(solver, request, order))
  }
  span <- if (is_steady(request)) "steady" else "finite"
  near <- Filter(function(x) span %in% x$covers, solvers())
  paste(lapply(near, part_refusal, request, order), collapse = " ")
}

applies <- function(method, request, term, order) {
  is.null(method_refusal(method, request, term, order))
}

# The choice ------------------------------------------------------------------

# The unbiased estimators, best first. docs/performance.md has the evidence.
ranked_methods <- function(request, term, order) {
  if (is_custom(request)) {
    return(c("radial", "score"))
  }
  request <- with_term(request, term)
  is_shared <- is.na(term$index)
  is_first_choice <- c(
    spitzer = is_shared && whole_sums_win(request, term, order),
    conditional = !is_shared && request$model$servers == 1 &&
      conditioning_wins(request, term, order),
    radial = radial_wins(request, order)
  )
  c(
    names(which(is_first_choice)),
    "leibniz", "conditional", "radial", "weak", "score"
  )
}

# The same for several parameters at once.
joint_methods <- function(request, term, order) {
  methods <- c("hessian", "radial")
  if (radial_wins(request, order)) c("radial", methods) else methods
}

# A search can do with a gradient alone, which is all that a quantile has.
search_methods <- function(request, term, order) {
  if (is_quantile(request)) {
    return("slopes")
  }
  c(joint_methods(request, term, order), "slopes")
}

# Either of these gives the measure itself.
plain_methods <- function(request, term, order) c("leibniz", "radial")

best_method <- function(request, term, order) {
  Find(
    function(method) applies(method, request, term, order),
    ranked_methods(request, term, order)
  )
}

# What each kind of exported function wants. ?queuegrad_methods tells users the
# same. A caller has:
#   simulate  function(request, term, order): the estimators that "simulate"
#             tries, in order
#   solves    function(request, order): whether "auto" tries the solver first
# and, where they apply:
#   auto      the estimators that "auto" tries, if they differ
#   is_joint  TRUE if it takes all the parameters at once
#   has_old_word  TRUE if "leibniz" was once its word for "simulate"
#   named     the methods that can be named, if not all
callers <- list(
  derivatives = list(
    simulate = ranked_methods, solves = function(request, order) FALSE
  ),
  path = list(
    simulate = function(request, term, order) "leibniz",
    solves = function(request, order) FALSE,
    named = function() {
      names(Filter(function(x) "log" %in% x$covers, estimators()))
    }
  ),
  value = list(
    simulate = plain_methods, auto = ranked_methods, has_old_word = TRUE,
    solves = function(request, order) !is_slow_to_solve(request, order)
  ),
  uncertainty = list(
    simulate = plain_methods, has_old_word = TRUE,
    solves = function(request, order) {
      !times_can_tie(request) && !is_slow_to_solve(request, order)
    }
  ),
  hessian = list(
    simulate = joint_methods, is_joint = TRUE, has_old_word = TRUE,
    solves = function(request, order) {
      !applies("hessian", request, NULL, order) &&
        !is_slow_to_solve(request, order)
    }
  ),
  search = list(
    simulate = search_methods, is_joint = TRUE, has_old_word = TRUE,
    solves = function(request, order) {
      !has_no_density(request$model) && !is_slow_to_solve(request, order)
    }
  ),
  schedule = list(
    simulate = function(request, term, order) "hessian", is_joint = TRUE,
    solves = function(request, order) TRUE
  )
)

# The chain takes seconds at this much `work`. A simulation takes about as long
# as so much of it for each customer and server.
slow_chain_work <- c(work = 1e9, per_customer_and_server = 20)

is_slow_to_solve <- function(request, order) {
  any(vapply(split_request(request), function(part) {
    is_chain <- identical(solver_for(part), solver_chain) &&
      is_markovian(part, timed_sides(part$model))
    if (!is_chain) {
      return(FALSE)
    }
    simulated <- slow_chain_work[["per_customer_and_server"]] * horizon(part) *
      part$model$servers
    chain_work(part, order) > max(slow_chain_work[["work"]], simulated)
  }, NA))
}

simulated_methods <- function() c("auto", "simulate", names(estimators()))

check_method <- function(method, caller, several = FALSE) {
  named <- callers[[caller]]$named
  names <- if (is.null(named)) c("exact", names(estimators())) else named()
  check_choice(method, "method", c("auto", "simulate", names), several)
}

# The same for a function that answers one request. Where "leibniz" cannot run,
# and is that function's older word for "simulate", it still means that.
settle_method <- function(method, caller, request, term = NULL,
                          order = max(request$order)) {
  method <- check_method(method, caller)
  if (method != "leibniz" || !isTRUE(callers[[caller]]$has_old_word)) {
    return(method)
  }
  choose <- function(method) {
    choose_method(method, caller, request, term, order, is_needed = FALSE)
  }
  if (!is.null(choose("leibniz"))) {
    return(method)
  }
  instead <- choose("simulate")
  if (!is.null(instead)) {
    inform_queuegrad(
      "Method {.val leibniz} does not apply here, so it is taken as
       {.val simulate}."
    )
  }
  "simulate"
}

# The methods to try for the user's `method`, in order.
candidate_methods <- function(method, caller, request, term, order) {
  if (method == "leibniz" && isTRUE(caller$is_joint)) {
    return(c("hessian", "leibniz"))
  }
  if (!method %in% c("auto", "simulate")) {
    return(method)
  }
  term <- term %||% request$terms[[1]]
  if (method == "simulate") {
    return(caller$simulate(request, term, order))
  }
  rank <- caller$auto %||% caller$simulate
  ranked <- rank(request, term, order)
  if (caller$solves(request, order)) c("exact", ranked) else ranked
}

# The method that will run: "exact", or one of all_methods(). If none can, that
# is an error, or NULL unless one `is_needed`. With no `term` it must take all
# the request's terms.
choose_method <- function(method, caller, request, term = NULL,
                          order = max(request$order), is_needed = TRUE) {
  tried <- candidate_methods(method, callers[[caller]], request, term, order)
  chosen <- Find(function(x) applies(x, request, term, order), tried)
  if (is.null(chosen) && is_needed) {
    stop_refused(method, setdiff(tried, "exact"), request, term, order)
  }
  chosen
}

# Whether `method` leads to the solver, for a caller that can do without it.
is_solved_by <- function(method, caller, request, ...) {
  identical(
    choose_method(method, caller, request, ..., is_needed = FALSE), "exact"
  )
}

# Refusals ---------------------------------------------------------------------

# The method whose refusal best explains why none applies.
main_method <- function(request, term) {
  knows_kinks <- can_read(method_leibniz, request) &&
    !is_desk(request$model, list(term))
  if (knows_kinks) "leibniz" else "radial"
}

# `simulators` are the other methods that were tried.
stop_refused <- function(method, simulators, request, term, order) {
  if (method == "exact") {
    reason <- method_refusal("exact", request, term, order)
    lead <- term %||% request$terms[[1]]
    hint <- "{.fn queue_derivatives} can simulate it."
    if (!is.null(precision_refusal(request$model, lead, order))) hint <- NULL
    stop_queuegrad(if (is_past_limit(reason)) "limit" else "validity", c(
      "There is no exact answer for this model.",
      x = "{reason}", i = hint
    ))
  }
  if (is.null(term)) {
    stop_refused_jointly(method, simulators, request, order)
  }
  is_named <- method %in% names(estimators())
  blamed <- if (is_named) method else main_method(request, term)
  reason <- method_refusal(blamed, request, term, order)
  unbiased <- Filter(
    function(other) applies(other, request, term, order),
    c("spitzer", "conditional", "radial", "leibniz", "weak", "score")
  )
  wanted <- if (is.na(term$name)) {
    "the {measure_of(request)$label}."
  } else {
    "order {order} with respect to {.val {term$name}}."
  }
  subject <- if (is_named) {
    "Method {.val {method}} cannot"
  } else {
    "No unbiased method can"
  }
  hints <- character()
  if (length(unbiased) > 0) {
    hints <- "Use {.or {.val {unbiased}}}, which {?is/are} unbiased here."
  } else if (applies("fd", request, term, order)) {
    hints <- "Method {.val fd} works for every model, but is biased."
  }
  if (applies("exact", request, term, order)) {
    solved <- "{.fn queue_exact} solves it, up to order {limits$order}."
    hints <- c(hints, solved)
  }
  stop_queuegrad("validity", reason = reason, methods = unbiased, c(
    paste(subject, "estimate", wanted),
    x = "{reason}", rlang::set_names(hints, "i")
  ))
}

stop_refused_jointly <- function(method, simulators, request, order) {
  if (method %in% names(estimators())) {
    heading <- "Method {.val {method}} cannot estimate these derivatives."
    blamed <- simulators[[1]]
  } else {
    heading <- "These derivatives cannot be estimated soundly for this model."
    # Away from a desk, "radial" is only the second choice.
    if (!is_desk(request$model, request$terms) && !is_custom(request)) {
      simulators <- setdiff(simulators, "radial")
    }
    blamed <- utils::tail(simulators, 1)
  }
  reason <- method_refusal(blamed, request, NULL, order)
  hints <- "{.fn queue_derivatives} has other methods, one parameter at a time."
  if (applies("exact", request, NULL, order)) {
    hints <- c(hints, '{.code method = "exact"} can solve it.')
  }
  stop_queuegrad("validity", reason = reason, c(
    heading,
    x = "{reason}", rlang::set_names(hints, "i")
  ))
}
