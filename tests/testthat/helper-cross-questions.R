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
  late_start = 1, mode = 1, shift = 1
)

# A mixture numbers its parts' arguments.
unit_power <- function(argument) {
  sum(unit_powers[sub("_[0-9]+$", "", argument)], na.rm = TRUE)
}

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

# A spec of one of the built families, or a built-in law restated.
random_built_spec <- function(mean, is_round) {
  size <- function(low = 0.3, high = 3) random_size(low, high, is_round)
  part <- function(...) random_spec(size(0.6, 1.6), is_round, pick(...))
  from <- pick(0, size(0.2, 1))
  spec <- pick(
    function() rv_custom("gamma", shape = size(0.5, 4), scale = size()),
    function() rv_custom("weibull", shape = size(0.8, 3), scale = size()),
    function() rv_custom("lnorm", meanlog = size(), sdlog = size(0.3, 1)),
    function() rv_custom("unif", min = from, max = from + size()),
    function() rv_custom("pareto", shape = size(10, 20), scale = size()),
    function() rv_custom("pareto1", shape = size(10, 20), min = size()),
    function() {
      rv_custom("wide_beta",
        shape1 = size(0.7, 4), shape2 = size(1, 4), scale = 2
      )
    },
    function() rv_triangular(from, from + size(0.2, 1), from + size(1.2, 3)),
    function() rv_shift(random_spec(1, is_round), from),
    function() {
      chance <- pick(0.3, 0.5, 0.8)
      rv_mixture(part("exp", "gamma"), part("exp", "weibull", "unif"),
        prob = c(chance, 1 - chance)
      )
    }
  )()
  factor <- mean / spec_mean(spec)
  stretch_spec(spec, if (is_round) 2^round(log2(factor)) else signif(factor, 3))
}

# The model with a built spec of about the same mean in one or two places.
with_built_specs <- function(model, is_round) {
  places <- setdiff(timed_sides(model), if (is_day(model)) "arrival")
  for (side in unique(replicate(2, pick_from(places)))) {
    i <- sample.int(length(model[[side]]), 1)
    mean <- spec_mean(model[[side]][[i]])
    model[[side]][[i]] <- random_built_spec(max(mean, 0.1), is_round)
  }
  model
}

# Only exponential times are solved with several servers, so a question that
# `is_markov` has no others.
random_side <- function(mean, is_round, may_be_list, is_markov) {
  if (is_markov) {
    return(list(random_spec(mean, is_round, "exp")))
  }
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
  scale <- replicate(periods, random_size(0.5, 1.6, is_round))
  arrival_profile(rate, cumsum(c(pick(0, 0, -3), lengths)),
    service_scale = if (happens(0.3)) scale else 1,
    day_cv = pick(0, 0, 0, 0.15, 0.5), repeats = happens(0.3)
  )
}

# Its breaks are its own, and may reach past the day's.
random_staff <- function(profile, most, is_round) {
  ends <- range(profile$breaks) + c(pick(0, -1), pick(0, 0, 1.5))
  inner <- profile$breaks
  if (!is_round) inner <- stats::runif(3, ends[[1]], ends[[2]])
  breaks <- sort(unique(c(ends, signif(inner, 4))))
  count <- length(breaks) - 1
  servers <- c(sample(0:most, count - 1, TRUE), sample.int(most, 1))
  server_profile(servers, breaks)
}

random_feature <- function(feature, is_round) {
  switch(feature$holds,
    count = if (identical(feature$plain, Inf)) {
      pick(0, 1, 1, 3)
    } else {
      pick(2, 2, 3, 5)
    },
    chance = pick(0.1, 0.3, 0.6),
    spec = random_spec(
      pick(0.5, 1, 2.5), is_round, pick("exp", pick_from(names(families())))
    ),
    staff = TRUE,
    chances = pick(0.15, 0.15, 0.4, c(0.3, 0, 0.1)),
    time = random_size(0.3, 3, is_round),
    profile = random_profile(is_round),
    stop("The cross-check cannot draw a feature that holds ", feature$holds)
  )
}

random_model <- function(load, is_round) {
  # Half the questions keep to what the methods that know the kinks can answer.
  is_open <- happens(0.5)
  is_markov <- happens(if (is_open) 0.5 else 0.1)
  of_desks <- c("patience", "balk", "room", "staff")
  chances <- ifelse(names(features()) %in% of_desks, 0.4 * is_open, 0.22)
  chances[names(features()) == "profile" & is_open] <- 0.4
  chosen <- features()[vapply(chances, happens, NA)]
  given <- lapply(chosen, random_feature, is_round)
  profile <- given$profile
  has_staff <- !is.null(given$staff)
  given[c("profile", "staff")] <- NULL
  given$servers <- given$servers %||% 1
  if (is.null(profile)) {
    arrival <- random_side(1 / load / given$servers, is_round, TRUE, is_markov)
  } else {
    given <- lapply(given, function(x) if (is.numeric(x)) x[[1]] else x)
    arrival <- replace(profile, "rate", list(profile$rate * given$servers))
    if (profile$repeats) given[c("queued", "late_start")] <- NULL
    if (has_staff) {
      given$servers <- random_staff(profile, given$servers + 1, is_round)
    }
  }
  service <- random_side(1, is_round, is.null(profile), is_markov)
  model <- do.call(ggc, c(list(arrival, service), given))
  # A repeating day must settle, and within a few days to be quick.
  if (repeats(model) && saturation(model) > 0.6) {
    model$profile$rate <- signif(model$profile$rate / saturation(model) / 2, 2)
  }
  check_model(model)
}

stretch_model <- function(model, factor) {
  model[sides] <- lapply(model[sides], lapply, stretch_spec, factor)
  for (name in names(features())) {
    value <- model[[name]]
    model[name] <- list(switch(features()[[name]]$holds,
      time = value * factor,
      profile = if (!is.null(value)) {
        value$rate <- value$rate / factor
        replace(value, "breaks", list(value$breaks * factor))
      },
      spec = if (!is.null(value)) lapply(value, stretch_spec, factor),
      staff = if (!is.null(value)) {
        server_profile(value$servers, value$breaks * factor)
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

random_measure <- function(model, is_round, unit) {
  repeat {
    name <- pick_from(names(measures()))
    measure <- measures()[[name]]
    if (name == "sojourn" && is_scaled(model)) next
    whom <- list(customer = 1)
    is_zero <- is_left_nothing(value_request(model, whom, name, at = 0.5))
    if (!is_zero || happens(0.05)) break
  }
  among <- pick_from(measure$among %||% c("all", "all", "served", "stayed"))
  at <- if (is.null(measure$argument)) {
    list()
  } else if (is.finite(measure$range$upper)) {
    list(pick(0.3, 0.5, 0.8, 0.9, 0.95))
  } else {
    list(unit * pick(0, 1, 1, 1) * random_size(0.2, 2.5, is_round))
  }
  asked <- c(list(measure = name), rlang::set_names(at, measure$argument))
  if (among != "all" && loses_people(model)) {
    asked$among <- among
    if (among == "stayed") {
      asked$threshold <- asked$threshold %||%
        (unit * random_size(0.2, 1, is_round))
    }
  }
  asked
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
    model <- random_model(stats::runif(1, 0.4, 1.3), is_round)
    if (seed %% 5 == 4) model <- with_built_specs(model, is_round)
    if (!is_steady || (!is_day(model) && saturation(model) < 0.75)) break
  }
  unit <- pick(1, 1, 0.6, 15)
  whom <- Filter(length, random_whom(model, is_steady))
  measure <- random_measure(model, is_round, unit)
  is_pooled <- !is.null(measure$prob) || loses_people(model)
  if (is_pooled && !is.null(whom$weights)) {
    whom$weights <- abs(whom$weights)
  }
  list(
    seed = seed, model = eval(model_code(stretch_model(model, unit))),
    whom = whom, measure = measure, wrt = random_wrt(model, whom),
    top = pick(1, 2, 2, 3, 3, 3, 4), tolerance = pick(1e-6, 1e-4, 1e-4, 1e-4)
  )
}

spec_code <- function(spec) {
  p <- lapply(spec$parameters, signif, 14)
  part_code <- function(part, names) {
    part$parameters[] <- p[names]
    spec_code(part)
  }
  arguments <- switch(spec$family,
    custom = c(spec$name, p),
    shift = list(
      part_code(spec$parts[[1]], setdiff(names(p), "shift")), p$shift
    ),
    mixture = c(
      lapply(1:2, function(i) {
        part_code(spec$parts[[i]], part_names(spec$parts[[i]], i))
      }),
      list(prob = c(p$prob_1, 1 - p$prob_1))
    ),
    c(list(x = spec$data), p)
  )
  code <- rlang::call2(paste0("rv_", spec$family), !!!Filter(length, arguments))
  if (is.null(spec$stretch)) {
    return(code)
  }
  call("spec_with", code, "mean", spec_mean(spec))
}

# The call that makes the model, so that a failing question can be pasted.
model_code <- function(model) {
  side_code <- function(specs) {
    calls <- lapply(specs, spec_code)
    if (length(calls) == 1) calls[[1]] else rlang::call2("list", !!!calls)
  }
  arrival <- if (is_day(model)) {
    profile <- model$profile
    shown <- c(names(queue_features(model)), "repeats")
    rlang::call2(
      "arrival_profile", period_rates(profile), profile$breaks,
      !!!unclass(profile)[intersect(names(day_features), shown)]
    )
  } else {
    side_code(model$arrival)
  }
  used <- setdiff(
    c("servers", names(queue_features(model))),
    c("profile", "staff", names(day_features))
  )
  given <- unclass(model)[used]
  if (!is.null(model$patience)) given$patience <- side_code(model$patience)
  if (!is.null(model$staff)) {
    given$servers <- call(
      "server_profile", model$staff$servers, model$staff$breaks
    )
  }
  rlang::call2("ggc", arrival, side_code(model$service), !!!given)
}
