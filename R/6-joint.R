# Simulates a measure's derivatives in several parameters at once.

# An answer with the mean, the gradient and, at order 2, the Hessian. `method`
# is from choose_method(). "radial" gives the Hessian whenever it can, so that
# both orders have the same gradient.
simulate_hessian <- function(request, settings, method = "hessian") {
  if (method == "radial" && applies(method, request, NULL, 2)) {
    request <- with_order(request, 0:2)
    return(
      simulate_request(request, radial_hessian_run, settings, method_radial)
    )
  }
  if (method == "hessian") {
    return(simulate_request(request, hessian_run, settings, method_hessian))
  }
  simulate_by_terms(request, settings, method)
}

# The gradient a term at a time, with its errors taken as independent; or the
# second derivative too, if there is only one term.
simulate_by_terms <- function(request, settings, method) {
  if (method == "slopes") {
    method <- "auto"
  }
  answers <- lapply(request$terms, function(term) {
    chosen <- choose_method(method, "derivatives", request, term)
    part <- with_term(request, term)
    simulate_task(list(request = part, term = term, method = chosen), settings)
  })
  answer <- answers[[1]]
  if (max(request$order) != 1) {
    return(answer)
  }
  for (name in c("estimate", "error", "support")) {
    slopes <- vapply(answers, function(answer) answer[[name]][[2]], numeric(1))
    answer[[name]] <- matrix(c(answer[[name]][[1]], slopes))
  }
  answer[c("least_support", "rounding")] <- NULL
  answer$covariance <- diag(as.vector(answer$error)^2)
  answer
}

# What a named estimator gets wrong, or may, at the request's order.
warn_joint_caveats <- function(request, method, order = max(request$order)) {
  if (method != "exact") {
    warn_if_tail_is_heavy(request)
  }
  for (term in request$terms) {
    part <- with_term(request, term, order)
    warn_caveats(list(request = part, term = term, method = method))
  }
}

# The name by which users know a method.
public_name <- function(method) {
  switch(method,
    hessian = "leibniz",
    slopes = "simulate",
    method
  )
}
