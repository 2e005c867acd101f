# The problem that R/newton.R solves: a request's measure plus a cost.

# `cost` is a list of the functions `value`, `gradient` and `hessian`.
queue_problem <- function(request, cost, bounds, settings) {
  settings$covariance <- TRUE
  at <- function(x, order) {
    for (i in seq_along(x)) {
      request$model <- set_parameter(request$model, request$terms[[i]], x[[i]])
    }
    request$order <- 0:order
    request
  }
  scale <- function(x) search_scale(at(x, 0))
  simulate <- function(x, order, reps, warmup) {
    settings[c("reps", "reps_given", "warmup")] <- list(reps, TRUE, warmup)
    simulate_request(at(x, order), hessian_run, settings)
  }
  warmup_at <- function(x) search_warmup(at(x, 2), settings)
  is_allowed <- function(x, load) {
    model <- at(x, 0)$model
    # A step may go half way to load 1, so that the warm-up still serves.
    is_valid_model(model) &&
      (!is_steady(request) || long_run_load(model) <= (1 + load) / 2)
  }
  slopes <- 1 + seq_along(request$terms)
  secant_hessian <- remember_nearby(scale, function(x, reps, warmup) {
    gradient <- function(x) simulate(x, 1, min(reps, 2e4), warmup)$estimate[slopes]
    reach <- if (is_steady(request)) 1 - long_run_load(at(x, 0)$model) else 1
    bounded_jacobian(gradient, x, 0.08 * reach * scale(x), bounds$lower, bounds$upper)
  })

  c(bounds, list(
    model = function(x) at(x, 0)$model,
    scale = scale,
    most_reps = function(x) {
      work <- if (is_steady(request)) 9 * warmup_at(x) else max(request$customer)
      affordable_reps(settings, 8 * work)
    },
    is_stopped = function() {
      settings$state$interrupted || clock() > settings$deadline
    },
    value = function(x, local) {
      if (!is_allowed(x, local$load)) {
        return(Inf)
      }
      simulate(x, 1, local$reps, local$fit$warmup)$estimate[[1]] + cost$value(x)
    },
    local = function(x, reps) {
      has_hessian <- is.null(hessian_refusal(at(x, 2)))
      fit <- simulate(x, 1 + has_hessian, reps, warmup_at(x))
      hessian <- if (has_hessian) {
        matrix(fit$estimate[as.vector(hessian_positions(length(x)))], length(x))
      } else {
        secant_hessian(x, reps, fit$warmup)
      }
      hessian <- hessian + cost$hessian(x)
      list(
        value = fit$estimate[[1]] + cost$value(x), error = fit$error[[1]],
        gradient = fit$estimate[slopes] + cost$gradient(x),
        hessian = (hessian + t(hessian)) / 2,
        covariance = fit$covariance[slopes, slopes, drop = FALSE],
        reps = reps, fit = fit, has_hessian = has_hessian,
        load = long_run_load(at(x, 0)$model)
      )
    }
  ))
}

# A fixed time may start at zero or head there, so it cannot be its own scale.
search_scale <- function(request) {
  typical <- typical_time(request$model)
  vapply(request$terms, function(term) {
    spec <- moved_specs(request$model, term)[[1]]
    scale <- term_scale(request$model, term)
    if (spec$family == "fixed") max(scale, typical) else scale
  }, numeric(1))
}

# A power of two, so that nearby points share their paths.
search_warmup <- function(request, settings) {
  if (is_steady(request)) {
    settings$warmup %||% 2^ceiling(log2(first_warmup(request, settings, "window")))
  }
}

# Differences of gradients take two runs a parameter, so they are reused until
# the search has moved some way.
remember_nearby <- function(scale, f) {
  last <- NULL
  function(x, ...) {
    if (is.null(last) || any(abs(x - last$x) > 0.1 * scale(x))) {
      last <<- list(x = x, value = f(x, ...))
    }
    last$value
  }
}

# The user's cost, with derivatives by differences.
numerical_cost <- function(cost, request, bounds) {
  value <- function(x) {
    result <- cost(x)
    if (!is.numeric(result) || length(result) != 1 || !is.finite(result)) {
      stop_argument(
        "cost", "a function that returns one finite number", result,
        paste0(
          "It was given ", paste(names(x), "=", signif(x, 6), collapse = ", "),
          ". Use `lower` and `upper` to keep the search where it is defined."
        )
      )
    }
    unname(result)
  }
  least <- 1e-3 * search_scale(request)
  differentiate <- function(f, share) {
    function(x) {
      steps <- share * pmax(abs(x), least)
      drop(bounded_jacobian(f, x, steps, bounds$lower, bounds$upper))
    }
  }
  gradient <- differentiate(value, 1e-5)
  list(value = value, gradient = gradient, hessian = differentiate(gradient, 1e-3))
}
