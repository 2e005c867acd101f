# The cross-check's random questions. Families, queue features, measures and
# parameters all come from the package's registries.
#
# A question has a `model`, the parameters `wrt`, its highest order `top`, the
# arguments that say whose wait (`whom`) and which `measure` of it, and the
# solver's `tolerance`.

pick <- function(...) list(...)[[sample.int(...length(), 1)]]

pick_from <- function(x) x[[sample.int(length(x), 1)]]

happens <- function(chance) stats::runif(1) < chance

# Round numbers make times meet exactly, which is where kinks are. So a question
# is either round throughout, or nowhere.
random_size <- function(low, high, is_round) {
  x <- exp(stats::runif(1, log(low), log(high)))
  if (is_round) max(round(4 * x) / 4, 0.25) else signif(x, 4)
}

# The power of the unit of time in each argument that has one. `meanlog` has the
# unit's logarithm added instead.
unit_powers <- c(
  value = 1, mean = 1, scale = 1, min = 1, max = 1, half_width = 1, rate = -1,
  late_start = 1
)

unit_power <- function(argument) sum(unit_powers[argument], na.rm = TRUE)

# The spec with all its times multiplied by `factor`.
stretch_spec <- function(spec, factor) {
  stretched <- spec
  stretched$parameters <- Map(function(value, name) {
    value * factor^unit_power(name) + (name == "meanlog") * log(factor)
  }, spec$parameters, names(spec$parameters))
  # A new family may have an argument that `unit_powers` does not know.
  stopifnot(isTRUE(all.equal(spec_mean(stretched), factor * spec_mean(spec))))
  stretched
}

# Arguments are drawn blindly until the family takes them.
random_spec <- function(mean, is_round, family = pick_from(names(families()))) {
  make <- get(paste0("rv_", family))
  form <- pick_from(families()[[family]]$forms)
  repeat {
    arguments <- lapply(rlang::set_names(form), function(name) {
      if (name == "min" && happens(0.3)) 0 else random_size(0.3, 3, is_round)
    })
    if ("x" %in% names(formals(make))) {
      arguments$x <- c(if (happens(0.2)) 0, replicate(
        pick(2, 3, 5, 12), random_size(0.3, 3, is_round)
      ))
    }
    spec <- tryCatch(do.call(make, arguments), queuegrad_error = identity)
    if (inherits(spec, "queuegrad_rv") && spec_cv(spec) <= 1.8) break
  }
  factor <- mean / spec_mean(spec)
  if (is_round && is_sharp(spec)) {
    return(stretch_spec(spec, 2^round(log2(factor))))
  }
  stretch_spec(spec, signif(factor, 3))
}

random_side <- function(mean, is_round, may_be_list) {
  count <- if (may_be_list) pick(1, 1, 1, 2, 3) else 1
  specs <- replicate(count, random_spec(mean, is_round), simplify = FALSE)
  # Customers who come together.
  if (count > 1 && happens(0.15)) specs[[count - 1]] <- rv_fixed(0)
  specs
}

random_profile <- function(is_round) {
  periods <- pick(1, 2, 3, 5)
  rate <- replicate(periods, random_size(0.4, 2, is_round))
  if (periods > 2 && happens(0.4)) rate[[2]] <- 0
  lengths <- replicate(periods, random_size(1, 4, is_round))
  arrival_profile(rate, cumsum(c(pick(0, 0, -3), lengths)))
}

random_feature <- function(feature, is_round) {
  switch(feature$holds,
    count = pick(2, 2, 3, 5),
    chances = pick(0.15, 0.15, 0.4, c(0.3, 0, 0.1)),
    time = random_size(0.3, 3, is_round),
    profile = random_profile(is_round),
    stop("The cross-check cannot draw a feature that holds ", feature$holds)
  )
}

random_model <- function(load, is_round) {
  chosen <- Filter(function(feature) happens(0.22), features())
  given <- lapply(chosen, random_feature, is_round)
  profile <- given$profile
  given$profile <- NULL
  given$servers <- given$servers %||% 1
  if (is.null(profile)) {
    arrival <- random_side(1 / load / given$servers, is_round, TRUE)
  } else {
    given <- lapply(given, function(x) if (is.numeric(x)) x[[1]] else x)
    arrival <- arrival_profile(profile$rate * given$servers, profile$breaks)
  }
  service <- random_side(1, is_round, is.null(profile))
  do.call(ggc, c(list(arrival, service), given))
}

stretch_model <- function(model, factor) {
  model[sides] <- lapply(model[sides], lapply, stretch_spec, factor)
  for (name in names(features())) {
    value <- model[[name]]
    model[name] <- list(switch(features()[[name]]$holds,
      time = value * factor,
      profile = if (!is.null(value)) {
        arrival_profile(value$rate / factor, value$breaks * factor)
      },
      value
    ))
  }
  model
}

random_whom <- function(model, is_steady) {
  if (is_day(model)) {
    return(list(by_period = if (happens(0.5)) TRUE))
  }
  if (is_steady) {
    return(list(customer = Inf))
  }
  last <- pick(1, 2, 3, 4, 6, 9, 14, 40) + model$servers - 1
  some <- sample.int(last, min(last, 3))
  pick(
    list(customer = last), list(customer = last), list(customer = some),
    list(customer = seq_len(last), average = TRUE),
    list(customer = seq_len(last), average = TRUE),
    list(customer = some, weights = c(2, 0.5, pick(1, -1))[seq_along(some)])
  )
}

random_measure <- function(is_round, unit) {
  name <- pick_from(names(measures()))
  measure <- measures()[[name]]
  at <- if (is.null(measure$argument)) {
    list()
  } else if (is.finite(measure$range$upper)) {
    list(pick(0.3, 0.5, 0.8, 0.9, 0.95))
  } else {
    list(unit * pick(0, 1, 1, 1) * random_size(0.2, 2.5, is_round))
  }
  c(list(measure = name), rlang::set_names(at, measure$argument))
}

# Shared parameters, typed or not, the queue's own, and single customers'.
random_wrt <- function(model, whom) {
  shared <- queue_parameters(model, all = TRUE)$term
  if (identical(whom$customer, Inf)) {
    terms <- grep("[[]|late_start", shared, value = TRUE, invert = TRUE)
  } else {
    customers <- utils::head(seq_len(max(whom$customer, 0)), 6)
    own <- lapply(customers, function(i) {
      side <- pick_from(sides)
      argument <- pick_from(names(spec_parameters(spec_at(model, side, i))))
      sprintf("%s[%d].%s", side, i, argument)
    })
    terms <- unique(c(shared, unlist(own)))
  }
  count <- pick(1, 1, 2, 2, 3, 4, 5, 6, 7, 8)
  terms[sample.int(length(terms), min(count, length(terms)))]
}

random_question <- function(seed) {
  withr::local_seed(seed)
  is_round <- happens(0.4)
  is_steady <- happens(0.15)
  repeat {
    load <- stats::runif(1, 0.4, if (is_steady) 0.75 else 1.3)
    model <- random_model(load, is_round)
    if (!is_steady || (!is_day(model) && long_run_load(model) < 0.8)) break
  }
  unit <- pick(1, 1, 0.6, 15)
  whom <- Filter(length, random_whom(model, is_steady))
  measure <- random_measure(is_round, unit)
  if (!is.null(measure$prob) && !is.null(whom$weights)) {
    whom$weights <- abs(whom$weights)
  }
  list(
    seed = seed, model = eval(model_code(stretch_model(model, unit))),
    whom = whom, measure = measure, wrt = random_wrt(model, whom),
    top = pick(1, 2, 2, 3, 3, 3, 4), tolerance = pick(1e-6, 1e-4, 1e-4, 1e-4)
  )
}

# The call that makes the model, so that a failing question can be pasted.
model_code <- function(model) {
  side_code <- function(specs) {
    calls <- lapply(specs, function(spec) {
      arguments <- c(list(x = spec$data), lapply(spec$parameters, signif, 14))
      rlang::call2(paste0("rv_", spec$family), !!!Filter(length, arguments))
    })
    if (length(calls) == 1) calls[[1]] else rlang::call2("list", !!!calls)
  }
  arrival <- if (is_day(model)) {
    call("arrival_profile", period_rates(model$profile), model$profile$breaks)
  } else {
    side_code(model$arrival)
  }
  used <- setdiff(c("servers", names(queue_features(model))), "profile")
  rlang::call2(
    "ggc", arrival, side_code(model$service), !!!unclass(model)[used]
  )
}
