# The cross-check's routes to an answer. A route is a function(question, ask)
# that puts the question to some exported function by calling
# `ask(call, read)`. `read(result)` turns what came back into figures: rows with
# a `key`, an `estimate`, its standard `error`, and the `slack` of any error
# that is not random. Figures with the same key must agree.

figures <- function(key, estimate, error = 0, slack = 0, order = NA) {
  if (length(estimate) > 0) {
    tibble::new_tibble(nrow = length(estimate), lapply(
      list(
        key = key, estimate = as.vector(estimate), error = as.vector(error),
        slack = slack, order = order
      ),
      rep_len, length(estimate)
    ))
  }
}

figure_key <- function(order, term, term2, whose) {
  pair <- paste(pmin(term, term2), "and", pmax(term, term2))
  terms <- ifelse(order == 2 & term != term2, pair, term)
  paste0("order ", order, ifelse(order > 0, paste(" in", terms), ""), whose)
}

whose_rows <- function(rows) {
  whose <- rows[["period"]] %||% rows[["customer"]] %||% NA
  ifelse(is.na(whose), "", paste(" of", whose))
}

read_table <- function(rows) {
  key <- figure_key(
    rows$order, rows$term, rows[["term2"]] %||% rows$term, whose_rows(rows)
  )
  slack <- rows[["abs.error"]] %||% 0
  figures(key, rows$estimate, rows$std.error, slack, rows$order)
}

# The key of the measure itself, if the question has only one value of it.
value_key <- function(question) {
  whom <- question$whom
  is_sum <- is.null(whom$customer) || any(c("average", "weights") %in%
    names(whom))
  if (is.null(whom$by_period) && (is_sum || length(whom$customer) == 1)) {
    paste0("order 0", if (!is_sum) paste(" of", whom$customer))
  }
}

# Steady states are long, so they get fewer replications.
cross_reps <- function(question) {
  if (identical(question$whom$customer, Inf)) 400 else 10000
}

# The call of an exported function on the question. The dots replace its parts.
question_call <- function(name, question, ...) {
  arguments <- c(
    list(model_code(question$model)), question$whom, question$measure,
    if (name != "queue_exact") list(reps = cross_reps(question), seed = 1)
  )
  changes <- list(...)
  if (name == "queue_exact" || identical(changes$method, "exact")) {
    takes_it <- "tolerance" %in% names(formals(name))
    arguments$tolerance <- if (takes_it) question$tolerance
  }
  arguments[names(changes)] <- changes
  rlang::call2(name, !!!Filter(length, arguments))
}

lead_term <- function(question) parse_term(question$model, question$wrt[[1]])

# The orders of the question that a method accepts for a parameter.
orders_for <- function(question, method, wrt = question$wrt[[1]]) {
  request <- tryCatch(queuegrad_error = function(error) NULL, {
    do.call(check_request, c(
      list(question$model, wrt, 0), question$whom, question$measure
    ))
  })
  if (is.null(request)) {
    return(integer())
  }
  request <- split_request(request)[[1]]
  term <- request$terms[[1]]
  Filter(function(order) {
    if (method == "auto") {
      return(!is.null(best_method(request, term, order)))
    }
    applies(method, request, term, order)
  }, 0:question$top)
}

# A refusal takes longer to word than most answers take to find, so only some
# questions are put to a solver that will refuse them.
tries_solver <- function(question) {
  question$seed %% 5 == 0 || length(orders_for(question, "exact")) > 0
}

route_solver <- function(question, ask) {
  for (wrt in if (tries_solver(question)) question$wrt) {
    top <- if (wrt == question$wrt[[1]]) question$top else 2
    # A warning about one order would excuse the lower ones.
    for (order in top:0) {
      call <- question_call("queue_exact", question, wrt = wrt, order = 0:order)
      if (!identical(ask(call, read_table)$outcome, "warned")) break
    }
  }
}

# Each method gives its orders together, which share a run, and the highest
# alone, which takes other code.
route_methods <- function(question, ask) {
  unbiased <- Filter(function(method) !isTRUE(method$is_biased), estimators())
  for (method in c("auto", names(unbiased))) {
    derive <- function(order) {
      ask(read = read_table, question_call("queue_derivatives", question,
        wrt = question$wrt[[1]], order = order, method = method
      ))$outcome
    }
    orders <- orders_for(question, method)
    if (length(orders) > 1) derive(max(orders))
    while (length(orders) > 0 && derive(orders) == "warned") {
      orders <- orders[-length(orders)]
    }
  }
  for (wrt in question$wrt[-1]) {
    order <- intersect(1:2, orders_for(question, "auto", wrt))
    ask(read = read_table, question_call("queue_derivatives", question,
      wrt = wrt, order = if (length(order) > 0) order else 1
    ))
  }
}

# A built-in law, restated through its distribution function with the same
# parameters, must give the same answers.
restated_spec <- function(spec) {
  if (is_built(spec) || family_of(spec)$density == "none") {
    return(spec)
  }
  chance <- function(q, ..., lower.tail = TRUE) { # nolint
    odds <- spec_source(spec)$odds(q, list(...))
    stats::plogis(odds, lower.tail = lower.tail)
  }
  rlang::exec(rv_custom, cdf = chance, !!!spec$parameters)
}

restated_model <- function(model) {
  places <- setdiff(timed_sides(model), if (is_day(model)) "arrival")
  model[places] <- lapply(model[places], lapply, restated_spec)
  model
}

# Tables take a while to build, so only some questions have this route.
route_restated <- function(question, ask) {
  wrt <- question$wrt[[1]]
  if (question$seed %% 5 != 1 || endsWith(wrt, ".cv")) {
    return()
  }
  restated <- replace(question, "model", list(restated_model(question$model)))
  for (method in c("exact", "auto")) {
    orders <- orders_for(restated, method)
    call <- question_call("queue_derivatives", question,
      wrt = wrt, order = orders, method = method
    )
    call[[2]] <- call("restated_model", call[[2]])
    if (length(orders) > 0) ask(call, read_table)
  }
}

# The model as a function, in which the parameter moves along a curve.
curved_model <- function(model, wrt, size) {
  term <- parse_term(model, wrt)
  function(theta = 0) {
    set_parameter(model, term, term$value + size * expm1(theta))
  }
}

route_function <- function(question, ask) {
  term <- lead_term(question)
  is_stretch <- vapply(moved_specs(question$model, term), function(spec) {
    is_built(spec) && !is_typed(spec, term$argument)
  }, NA)
  if (is.na(term$value) || any(is_stretch) ||
    min(term_room(question$model, term)) == 0 || question$seed %% 2 == 1) {
    return()
  }
  size <- signif(term_scale(question$model, term), 3)
  # The chain rule gives back the derivatives in the term itself.
  read <- function(rows) {
    rows$term <- term$name
    rows <- read_table(rows)
    second <- rows$order == 2
    first <- rows[rows$order == 1, 2:4]
    if (any(second)) {
      rows[second, 2:4] <- rows[second, 2:4] +
        first * rep(c(-1, 1, 1), each = sum(second))
    }
    rows[2:4] <- rows[2:4] / size^rows$order
    rows
  }
  for (method in c("exact", "auto")) {
    orders <- intersect(0:2, orders_for(question, method))
    call <- question_call("queue_derivatives", question,
      wrt = "theta", order = orders, method = method
    )
    call[[2]] <- call("curved_model", call[[2]], term$name, size)
    if (length(orders) > 0) ask(call, read)
  }
}

# A built-in measure of numbered customers, as a function of their visits. It is
# NULL for a ratio or a quantile, which are no such means.
restated_measure <- function(question) {
  model <- question$model
  asked <- question$measure
  whom <- question$whom
  request <- tryCatch(queuegrad_error = function(error) NULL, {
    do.call(check_request, c(list(model, question$wrt[[1]], 0), whom, asked))
  })
  if (is.null(request) || is_ratio(request) || is_steady(request)) {
    return(NULL)
  }
  # A no-show has no service to add, and whether they would have left is unseen.
  is_hidden <- any(model$no_show > 0) || question$wrt[[1]] == "no_show"
  if (is_hidden && (asked$measure == "sojourn" || is_desk(model))) {
    return(NULL)
  }
  limit <- sum(asked$threshold, 10 * tie_time(model))
  value <- switch(asked$measure,
    wait = quote(visits$wait),
    sojourn = quote(visits$end - visits$arrival),
    service_level = bquote(!visits$left & visits$wait <= .(limit)),
    chance_of_waiting = bquote(visits$left | visits$wait > .(limit)),
    abandoned = quote(visits$left & !visits$blocked),
    blocked = quote(visits$blocked)
  )
  if (is.null(value)) {
    return(NULL)
  }
  body <- if (is_day(model)) {
    coming <- sum(period_counts(model$profile)) * (1 - model$no_show)
    bquote(sum(.(value)) / .(coming))
  } else if (is.null(request$weights)) {
    bquote(stats::setNames(.(value), .(whom$customer)))
  } else {
    bquote(sum(.(value) * .(request$weights)))
  }
  bquote(function(visits) .(body))
}

# Reads such a function's rows as those of the built-in measure.
read_restated <- function(rows) {
  rows$customer <- suppressWarnings(as.double(rows$measure))
  read_table(rows)
}

# A function costs far more than the engine, so it gets fewer replications.
custom_reps <- 1000

route_measure <- function(question, ask) {
  measure <- restated_measure(question)
  # In a day the function's divisor would have to move too.
  moves_divisor <- is_day(question$model) &&
    grepl("^arrival|no_show", question$wrt[[1]])
  if (is.null(measure) || moves_divisor || !is.null(question$whom$by_period)) {
    return()
  }
  for (method in c("radial", "score")) {
    ask(read = read_restated, question_call("queue_derivatives", question,
      wrt = question$wrt[[1]], order = 0:min(question$top, 2), method = method,
      measure = measure, average = NULL, weights = NULL, threshold = NULL,
      among = NULL, reps = custom_reps
    ))
  }
}

# A queue with like servers and nothing else, as a model of the user's own. Its
# outputs are the waits of `customer`.
as_custom_model <- function(model, customer) {
  waits <- function(arrival, service) {
    free <- matrix(0, nrow(service), model$servers)
    found <- list()
    for (i in seq_len(ncol(service))) {
      first <- cbind(seq_len(nrow(free)), max.col(-free, "first"))
      if (i %in% customer) found[[as.character(i)]] <- free[first]
      free[first] <- free[first] + service[, i]
      free <- pmax(free - arrival[, i], 0)
    }
    found
  }
  custom_model(waits,
    arrival = model$arrival, service = model$service, n = max(customer),
    vectorised = TRUE
  )
}

route_model <- function(question, ask) {
  model <- question$model
  customer <- setdiff(question$whom$customer, Inf)
  wrt <- grep("^(arrival|service)", question$wrt, value = TRUE)
  is_plain <- all(names(queue_features(model)) == "servers")
  if (!is_plain || length(customer) == 0 || length(wrt) == 0) {
    return()
  }
  plain <- list(model = model, whom = list(customer = utils::tail(customer, 2)))
  read <- function(rows) {
    rows <- if (anyNA(rows$customer)) read_restated(rows) else read_table(rows)
    replace(rows, "key", paste("the wait alone:", rows$key))
  }
  calls <- list(
    question_call("queue_derivatives", plain, wrt = wrt[[1]], order = 0:2),
    question_call("queue_hessian", plain, wrt = utils::head(wrt, 2))
  )
  for (call in calls) {
    ask(call, read)
    call[[2]] <- call("as_custom_model", call[[2]], call$customer)
    call$customer <- NULL
    call$reps <- 2 * custom_reps
    ask(call, read)
  }
}

route_replications <- function(question, ask) {
  call <- question_call("queue_replications", question,
    wrt = question$wrt[[1]], order = 1
  )
  if (question$seed %% 3 != 0 || !is.null(question$measure$prob)) {
    return()
  }
  ask(call, function(rows) {
    values <- matrix(rows$estimate, max(rows$rep))
    rows <- rows[rows$rep == 1, ]
    rows$estimate <- colMeans(values)
    rows$std.error <- apply(values, 2, stats::sd) / sqrt(nrow(values))
    read_table(rows)
  })
}

route_comparison <- function(question, ask) {
  call <- question_call("compare_methods", question,
    wrt = question$wrt[[1]], order = 1
  )
  ask(call, function(rows) read_table(rows[rows$note == "", ]))
}

route_hessian <- function(question, ask) {
  methods <- c("simulate", if (tries_solver(question)) "exact")
  for (method in if (is.null(question$whom$by_period)) methods) {
    ask(read = read_table, question_call("queue_hessian", question,
      wrt = question$wrt, method = method
    ))
  }
}

# The question with its first parameter moved, or NULL if it cannot move so far.
moved_question <- function(question, step) {
  term <- lead_term(question)
  if (is.na(term$value)) {
    return(NULL)
  }
  model <- set_parameter(question$model, term, term$value + step)
  is_stable <- !warms_up(c(list(model = model), question$whom)) ||
    isTRUE(saturation(model) < 0.9)
  if (is_valid_model(model) && is_stable) {
    replace(question, "model", list(model))
  }
}

# The change in each order across a step is the integral of the order above, by
# Simpson's rule. The gap between two cruder rules bounds that rule's error.
route_differences <- function(question, ask) {
  term <- lead_term(question)
  specs <- unlist(question$model[timed_sides(question$model)], FALSE)
  may_jump <- question$model$late_start > 0 || any(vapply(specs, is_sharp, NA))
  kind <- measures()[[question$measure$measure]]$kind
  is_solved <- length(orders_for(question, "exact")) > 0
  # Only a long step stands out from noise, and a sharp time's measure can jump
  # on the way. With no density a service level moves by jumps alone.
  is_rough <- kind != "mean" || is_desk(question$model)
  is_staircase <- is_rough && kind != "quantile" &&
    has_no_density(question$model)
  if (is_staircase || (!is_solved && may_jump && is_rough)) {
    return()
  }
  step <- term_scale(question$model, term) * if (is_solved) 1e-3 else 0.08
  points <- lapply(c(-step, 0, step), moved_question, question = question)
  orders <- if (is_solved) 0:question$top else orders_for(question, "auto")
  if (any(lengths(points) == 0) || length(orders) < 2) {
    return()
  }
  calls <- lapply(points, question_call,
    name = if (is_solved) "queue_exact" else "queue_derivatives",
    wrt = term$name, order = orders
  )
  for (i in if (!is_solved) 1:3) calls[[i]]$seed <- i
  # A profile is written out with its level at 1.
  levels <- 1 + c(-step, 0, step) * (term$name == "arrival.level")
  ask(rlang::call2("list", !!!calls), function(tables) {
    tables <- Map(function(rows, level) {
      rows <- read_table(rows)
      rows[2:4] <- rows[2:4] / level^rows$order
      rows
    }, tables, levels)
    # A quantile has a kink where it leaves zero.
    is_zero <- sapply(
      tables, function(rows) rows$estimate[rows$order == 0] == 0
    )
    if (all(rowSums(rbind(is_zero)) %in% c(0, 3))) {
      simpson_residuals(tables, step)
    }
  })
}

simpson_residuals <- function(tables, step) {
  order <- tables[[1]]$order
  part <- function(name, rows) {
    do.call(cbind, lapply(tables, function(table) table[[name]][rows]))
  }
  # Applies Simpson's weights to one order and the difference's to that below.
  combine <- function(name, f = identity) {
    f(part(name, order > 0)) %*% f(c(1, 4, 1) / 6) +
      f(part(name, order < max(order))) %*% f(c(1, 0, -1) / (2 * step))
  }
  bend <- abs(part("estimate", order > 0) %*% c(1, -2, 1)) / 2
  rounding <- 1e-11 * combine("estimate", abs)
  key <- paste(tables[[1]]$key[order > 0], "less the difference")
  rbind(figures(key, 0 * bend), figures(
    key, combine("estimate"), sqrt(combine("error", function(x) x^2)),
    bend + combine("slack", abs) + rounding
  ))
}

# The same seed in another unit gives the same paths, and so the same answer to
# within a small part of its error.
route_unit <- function(question, ask, factor = 60) {
  other <- question
  other$model <- stretch_model(question$model, factor)
  if (!is.null(other$measure$threshold)) {
    other$measure$threshold <- factor * other$measure$threshold
  }
  is_time <- !is_chance(question$measure)
  power <- unit_power(lead_term(question)$argument)
  solver <- if (tries_solver(question)) "queue_exact"
  for (name in c(solver, "queue_derivatives")) {
    is_solved <- name == "queue_exact"
    orders <- if (is_solved) 0:question$top else orders_for(question, "auto")
    calls <- lapply(list(question, other), question_call,
      name = name, wrt = question$wrt[[1]], order = orders, by_period = NULL
    )
    ask(rlang::call2("list", !!!calls), function(tables) {
      rows <- lapply(tables, read_table)
      rows[[2]][2:4] <- rows[[2]][2:4] /
        factor^(is_time - power * rows[[2]]$order)
      rows <- rbind(rows[[1]], rows[[2]])
      figures(
        paste(rows$key, "by", name, "in either unit"), rows$estimate,
        slack = rows$slack + rows$error / 4
      )
    })
  }
}

is_plain_mean <- function(question) {
  is.null(question$whom$weights) &&
    (!is.null(value_key(question)) || is_day(question$model))
}

route_summary <- function(question, ask) {
  for (method in if (is_plain_mean(question)) c("auto", "simulate")) {
    call <- question_call("queue_summary", question,
      measure = NULL, average = NULL, method = method
    )
    call$prob <- call$prob %||% numeric()
    ask(call, function(rows) {
      is_among <- (rows[["among"]] %||% NA) %in%
        (question$measure$among %||% NA)
      rows <- rows[rows$measure == question$measure$measure & is_among, ]
      if (nrow(rows) == 0) {
        return(NULL)
      }
      key <- value_key(question) %||% paste0("order 0", whose_rows(rows))
      slack <- 2e-6 * abs(rows$estimate) * (rows$method == "exact")
      figures(key, rows$estimate, rows$std.error, slack, 0)
    })
  }
}

route_staffing <- function(question, ask) {
  is_level <- question$measure$measure == "service_level"
  if (!is_level || !is_plain_mean(question) || !is.null(question$model$staff)) {
    return()
  }
  call <- question_call("queue_staffing", question,
    measure = NULL, average = NULL, service_level = 0.7
  )
  ask(call, function(rows) {
    rows <- rows[rows$servers == question$model$servers, ]
    key <- value_key(question) %||% paste0("order 0", whose_rows(rows))
    figures(key, rows$estimate, rows$std.error, 2e-6)
  })
}

# A day's best staff must reach what the plan says that they do.
route_roster <- function(question, ask) {
  if (!is_day(question$model) || question$measure$measure != "service_level") {
    return()
  }
  for (method in c("auto", "simulate")) {
    plan <- NULL
    call <- question_call("schedule_staff", question,
      measure = NULL, service_level = 0.7, method = method, reps = 4000,
      by_period = !is.null(question$whom$by_period)
    )
    key <- function(rows) paste(toString(plan$servers), "on duty", rows$period)
    ask(call, function(rows) {
      plan <<- rows
      figures(key(rows), rows$service_level, rows[["std.error"]] %||% 0, 1e-6)
    })
    if (!is.null(plan)) {
      staffed <- replace(question, "model", list(schedule_model(plan)))
      ask(
        question_call("queue_derivatives", staffed,
          wrt = "service.mean", order = 0, by_period = TRUE
        ),
        function(rows) figures(key(rows), rows$estimate, rows$std.error)
      )
    }
  }
}

route_curve <- function(question, ask) {
  term <- lead_term(question)
  step <- 0.05 * term_scale(question$model, term)
  there <- moved_question(question, step)
  if (is.null(there) || !is.null(question$whom$by_period)) {
    return()
  }
  key <- function(rows) paste0("a step away", whose_rows(rows))
  ask(
    question_call("queue_derivatives", there, wrt = term$name, order = 0),
    function(rows) figures(key(rows), rows$estimate, rows$std.error)
  )
  for (method in c("auto", if (tries_solver(question)) "exact")) {
    call <- question_call("queue_curve", question,
      wrt = term$name, at = term$value + step, method = method
    )
    ask(call, function(rows) {
      band <- with(rows, pmax(conf.high - estimate, estimate - conf.low))
      slack <- rows[["abs.error"]] %||% 0
      figures(key(rows), rows$estimate, band / 1.96, slack)
    })
  }
}

# A steep bowl around the start keeps the minimum near, and the search short.
route_search <- function(question, ask) {
  # Otherwise each step takes a run or a solve for each pair of parameters.
  is_quick <- !identical(question$whom$customer, Inf) &&
    is_mean(question$measure) && !is_desk(question$model)
  question$wrt <- utils::head(question$wrt, if (is_quick) 8 else 1)
  terms <- lapply(question$wrt, parse_term, model = question$model)
  start <- signif(vapply(terms, `[[`, 0, "value"), 3)
  if (is.null(value_key(question)) || anyNA(start)) {
    return()
  }
  scale <- signif(vapply(terms, term_scale, 0, model = question$model), 2)
  is_time <- !is_chance(question$measure)
  depth <- signif(200 * typical_time(question$model)^is_time, 1)
  for (method in c(if (tries_solver(question)) "exact", "simulate")) {
    call <- question_call("queue_optimize", question,
      wrt = question$wrt, method = method, max_iterations = 5,
      reps = cross_reps(question) / 5, max_time = 2,
      cost = bquote(function(x) .(depth) * sum(((x - .(start)) / .(scale))^2))
    )
    ask(call, function(best) {
      slack <- best$excess + 1e-4 * abs(best$objective)
      figures("the least objective", best$objective, best$std.error, slack)
    })
  }
}

route_uncertainty <- function(question, ask) {
  specs <- c(question$model$arrival, question$model$service)
  has_sample <- any(lengths(lapply(specs, `[[`, "data")) > 0)
  if (has_sample && is_plain_mean(question) && !is.null(value_key(question))) {
    ask(question_call("queue_uncertainty", question), function(row) {
      figures(value_key(question), row$estimate, row$sim.error,
        slack = 2e-4 * row$estimate
      )
    })
  }
}

route_schedule <- function(question, ask) {
  model <- question$model
  patients <- max(question$whom$customer, 0)
  is_booked <- patients %in% 2:9 && model$queued == 0 && !is_desk(model) &&
    all(vapply(model$arrival, spec_variance, 0) == 0)
  if (!is_booked) {
    return()
  }
  code <- model_code(model)
  clinic <- c(list(code[[3]]), as.list(code)[-(1:3)], reps = 20000, seed = 1)
  gaps <- vapply(model$arrival, spec_mean, 0)
  times <- cumsum(c(0, gaps[pmin(seq_len(patients - 1), length(gaps))]))
  whose <- paste("the wait of", seq_len(patients))
  ask(
    question_call("queue_derivatives", list(model = model),
      wrt = "late_start", order = 0, customer = seq_len(patients)
    ),
    function(rows) figures(whose, rows$estimate, rows$std.error)
  )
  for (method in c("exact", "simulate")) {
    book <- function(verb, ...) {
      rlang::call2(verb, !!!clinic, ..., method = method)
    }
    ask(book("evaluate_schedule", times = times), function(rows) {
      figures(whose, rows$wait, rows$std.error, 1e-4 * max(rows$wait))
    })
    ask(book("schedule_appointments", n = patients), function(plan) {
      cost <- glance(plan)
      slack <- cost$excess + 1e-3 * cost$objective
      figures("the least cost", cost$objective, cost$std.error, slack)
    })
  }
}

# Days of the model's customers, drawn by R's generator and not the engine's.
made_up_log <- function(model, days, customers, seed) {
  withr::local_seed(seed)
  draw <- function(side) {
    c(t(vapply(seq_len(customers), function(i) {
      spec_upper_quantile(spec_at(model, side, i), stats::runif(days))
    }, numeric(days))))
  }
  times <- data.frame(
    day = rep(seq_len(days), each = customers), gap = draw("arrival"),
    service = draw("service")
  )
  ignoring("log", queue_log(times,
    interarrival = "gap", service = "service", group = "day", gap = "after",
    servers = model$servers
  ))
}

# A mean along a log carries no warning of its own about rare events.
is_well_spread <- function(values) {
  squares <- (values - mean(values))^2
  isTRUE(sum(squares)^2 / sum(squares^2) > 30)
}

route_log <- function(question, ask, days = 300) {
  model <- question$model
  customers <- max(question$whom$customer, 0)
  if (!customers %in% 2:9 || any(names(queue_features(model)) != "servers")) {
    return()
  }
  code <- model_code(model)
  log <- call("made_up_log", code, days, customers, seed = 1)
  ask(call("queue_check", code, log, reps = 10), function(check) NULL)
  ask(call("queue_fit", log), function(fit) NULL)
  call <- rlang::call2("path_derivatives", code, log,
    wrt = question$wrt[[1]], order = 0:1, !!!question$measure
  )
  ask(call, function(rows) {
    last <- rows[rows$customer == customers, ]
    do.call(rbind, lapply(split(last, last$order), function(rows) {
      if (is_well_spread(rows$estimate)) {
        figures(
          figure_key(rows$order, rows$term, rows$term, whose_rows(rows))[[1]],
          mean(rows$estimate), stats::sd(rows$estimate) / sqrt(days)
        )
      }
    }))
  })
}

made_up_days <- function(model, days, seed) {
  withr::local_seed(seed)
  ignoring("log", queue_log(plain_days(model, days), "came", "took",
    wait = "wait", group = "day", left = "left", servers = model$servers
  ))
}

# The plain loop is the one independent route to a desk with any laws.
route_days <- function(question, ask, days = 300) {
  model <- question$model
  known <- c(
    "servers", "profile", "staff", "patience", "balk", names(day_features)
  )
  if (!is_day(model) || !all(names(queue_features(model)) %in% known)) {
    return()
  }
  code <- model_code(model)
  log <- call("made_up_days", code, days, seed = question$seed)
  simulated <- call("simulate", code, days, seed = question$seed)
  ask(call("queue_check", code, log, reps = 10), function(check) NULL)
  ask(call("queue_fit", log), function(fit) NULL)
  # A day on which nobody came is not in the log.
  count <- sum(period_counts(model$profile))
  empty <- exp(-count)
  if (day_cv(model) > 0) {
    empty <- stats::dnbinom(0, 1 / day_cv(model)^2, mu = count)
  }
  ask(call("queue_arrivals", log, "time", group = "group"), function(profile) {
    figures(
      "the number who come", c(sum(period_counts(profile)), count),
      c(sqrt((count + (day_cv(model) * count)^2) / days), 0),
      c(count * empty / (1 - empty), 0)
    )
  })
  read <- function(log) {
    asked <- question$measure
    left <- log[["left"]] %||% logical(nrow(log))
    values <- switch(asked$measure,
      wait = log$wait,
      abandoned = left,
      service_level = !left & log$wait <= asked$threshold
    )
    if (is.null(values) || !is.null(asked$among)) {
      return(NULL)
    }
    excess <- rowsum(values - mean(values), log$group)
    if (is_well_spread(excess)) {
      figures("order 0", mean(values), sqrt(sum(excess^2)) / nrow(log))
    }
  }
  ask(log, read)
  ask(simulated, read)
}

# A simulated log must replay to its own waits, under its own servers.
route_replay <- function(question, ask) {
  model <- question$model
  known <- c(
    "servers", "profile", "staff", "no_show", "service_scale", "day_cv"
  )
  customer <- max(question$whom$customer, 1)
  if (!all(names(queue_features(model)) %in% known) || customer == Inf) {
    return()
  }
  log <- rlang::call2("simulate", model_code(model), 20, seed = question$seed)
  if (!is_day(model)) log$customer <- customer
  servers <- model_code(model)$servers
  read <- function(rows) {
    rows <- rows[rows$measure %in% c("wait", "sojourn", "quantile"), ]
    figures(paste("the log's", rows$measure, rows$prob), rows$estimate, 0, 1e-9)
  }
  ask(call("queue_summary", log), read)
  ask(call("queue_summary", call("queue_replay", log, servers)), read)
}

cross_routes <- function() {
  list(
    route_solver, route_methods, route_comparison, route_hessian,
    route_differences, route_unit, route_summary, route_staffing, route_curve,
    route_roster, route_search, route_uncertainty, route_schedule, route_log,
    route_days, route_restated, route_function, route_measure, route_model,
    route_replications, route_replay
  )
}
