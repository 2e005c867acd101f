# The problem that R/newton.R solves: a request's measure plus a cost.

# `cost` is a list of the functions `value`, `gradient` and `hessian`.
queue_problem <- function(request, cost, bounds, settings) {
  at <- function(x, order) {
    request$model <- set_parameters(request$model, request$terms, x)
    request$order <- 0:order
    request
  }
  scale <- function(x) search_scale(at(x, 0))
  simulate <- function(x, order, reps, warmup) {
    simulate_request(at(x, order), hessian_run, with_settings(settings,
      reps = reps, reps_given = TRUE, warmup = warmup, covariance = TRUE
    ))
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
    gradient <- function(x) {
      simulate(x, 1, min(reps, 2e4), warmup)$estimate[slopes]
    }
    reach <- if (is_steady(request)) 1 - long_run_load(at(x, 0)$model) else 1
    bounded_jacobian(
      gradient, x, 0.08 * reach * scale(x), bounds$lower, bounds$upper
    )
  })

  c(bounds, list(
    scale = scale,
    most_reps = function(x) {
      last <- if (is_steady(request)) 9 * warmup_at(x) else request$customer
      affordable_reps(settings, 8 * max(last))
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

# Times that are rounded or few put kinks in the objective, which would stall
# the search. It works on a model in which each is spread over a narrow range.
smooth_kinks <- function(request) {
  model <- request$model
  if (!any(vapply(request_stages(request, request$terms), can_tie, NA))) {
    return(model)
  }
  specs <- c(model$arrival, model$service)
  width <- 0.1 * sqrt(max(vapply(specs, spec_variance, numeric(1))))
  is_chosen <- function(side) {
    any(vapply(request$terms, function(term) term$side == side, NA))
  }
  for (side in sides) {
    model[[side]] <- lapply(model[[side]], function(spec) {
      if (spec$family == "fixed" && !is_chosen(side)) {
        spec <- rv_empirical(spec$parameters$value)
      }
      if (spec$family == "empirical") {
        spec$data <- spread_atoms(spec$data, width / spec$parameters$scale)
      }
      spec
    })
  }
  model
}

# Keeps the mean, and keeps times from going below zero.
spread_atoms <- function(times, width) {
  if (max(tabulate(match(times, times))) <= 0.005 * length(times)) {
    return(times)
  }
  times <- rep(sort(times), each = ceiling(2000 / length(times)))
  # Multiples of the golden ratio fill the unit interval evenly.
  offset <- pmin(width, times) * (seq_along(times) * (sqrt(5) - 1) / 2) %% 1
  c(times - offset, times + offset)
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
    settings$warmup %||% 2^ceiling(
      log2(first_warmup(request, settings, "window"))
    )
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
  list(
    value = value, gradient = gradient, hessian = differentiate(gradient, 1e-3)
  )
}
