# Measures: what is read from a customer's wait. The quantile has its own file.

# A measure is a list of:
#   label    its name in a sentence
#   kind     "mean" if it is linear in the wait, "step" if it jumps at a
#            threshold, "share" if it counts people who are lost, "quantile", or
#            "custom" if the user wrote it
#   readers  how it is read. Each method and solver names its `reader`, and
#            refuses a measure that has no entry of that name:
#     engine   its name in src/5-measures/registry.h. That is enough for the
#              methods that only run the queue.
#     kinks    TRUE if, but for its known part and sign, it is the wait itself,
#              the chance of a wait within `at`, or that quantile. The methods
#              that know the queue's kinks have formulas for those alone.
#     mesh     which of those three it is, for the one-server solver: "mean",
#              "step" or "quantile"
#     fates    function(desk): the same from what desk_view() offers, for the
#              solvers of M/M/c; or "quantile"
#     log      function(path, at, noise): its value for each customer of a log
#   is_time  whether the engine's outputs are times, rather than chances
#   known    function(service, direction, order): the part that needs no
#            simulation, as a series, given the spec of the customer's service
#   in_overload  its limit as a queue grows without bound, or NA
# and, where they apply:
#   argument, range  the name of the number `at` that it needs, and its interval
#   hint     what to say if that is missing
#   at       that number, if the user does not give it
#   is_complement  TRUE if it is one less the chance that its readers give
#   is_better_high  TRUE if a search should raise it
#   of_admitted  TRUE if it leaves out those who are turned away
#   has_service  TRUE if its known part is only for those who are served
#   among    the choices of `among`, if not all of them
#   is_certain  function(request): whether the model leaves it nothing to chance
#   cuts     function(request): the waits at which the engine cuts it
#   size     function(request): the numbers in one reading, if there are several
#   estimate function(request, simulate, settings): its answer, if that takes
#            more than one call of `simulate(request, settings)`
measures <- function() {
  list(
    wait = measure_wait,
    sojourn = measure_sojourn,
    service_level = measure_service_level,
    chance_of_waiting = measure_chance_of_waiting,
    quantile = measure_quantile,
    abandoned = measure_abandoned,
    blocked = measure_blocked
  )
}

measure_of <- function(request) {
  if (is_custom(request)) measure_custom else measures()[[request$measure]]
}

is_mean <- function(request) measure_of(request)$kind == "mean"

is_step <- function(request) measure_of(request)$kind == "step"

is_quantile <- function(request) measure_of(request)$kind == "quantile"

is_chance <- function(request) measure_of(request)$kind %in% c("step", "share")

is_better_high <- function(request) isTRUE(measure_of(request)$is_better_high)

is_complement <- function(request) isTRUE(measure_of(request)$is_complement)

# The numbers that the engine gives for one reading.
reading_size <- function(request) {
  size <- measure_of(request)$size
  own <- if (is.null(size)) 1 else size(request)
  own + length(graces(request))
}

# A request's fields for a measure. `at` may be several thresholds.
measure_fields <- function(measure, at = NULL, among = "all", grace = NULL) {
  list(
    measure = measure, at = at %||% measures()[[measure]][["at"]],
    among = if (among == "all") NULL else among, grace = grace
  )
}

# The same from the user's arguments. The measure takes one of those `given` as
# `at`. Those who stayed are judged by the threshold, which is then the `grace`
# unless it is `at` already.
check_measure <- function(measure, given, among = "all") {
  name <- check_choice(measure, "measure", names(measures()))
  measure <- measures()[[name]]
  among <- check_among(among, name)
  has_grace <- among == "stayed" && !identical(measure$argument, "threshold")
  used <- if (has_grace) c(measure$argument, "threshold") else measure$argument
  for (other in setdiff(names(given), used)) {
    user <- names(Filter(function(x) identical(x$argument, other), measures()))
    check_used(given[[other]], other, FALSE, sprintf('`measure = "%s"`', user))
  }
  number <- function(name, hint, range) {
    check_supplied(is.null(given[[name]]), name, hint)
    check_number(given[[name]], name, range)
  }
  at <- grace <- NULL
  if (!is.null(measure$argument)) {
    at <- number(measure$argument, measure$hint, measure$range)
  }
  if (has_grace) {
    hint <- '`among = "stayed"` leaves out those who left within `threshold`.'
    grace <- number("threshold", hint, at_least_zero)
  }
  measure_fields(name, at, among, grace)
}

check_among <- function(among, measure = "wait") {
  among <- check_choice(among, "among", c("all", "served", "stayed"))
  if (!among %in% (measures()[[measure]]$among %||% among)) {
    stop_queuegrad("argument", c(
      "{.code among = \"{among}\"} leaves out everyone whom {.val {measure}}
       counts.",
      i = "Leave {.arg among} out."
    ))
  }
  among
}

# Rounding must not push a wait that equals a threshold over it.
just_past <- function(threshold) threshold * (1 + tie_tolerance)

# Nobody leaves within this grace, so it leaves out only those turned away.
no_grace <- -1

# A measure that counts only some customers leaves out those who are turned
# away, and those who leave within a grace time. These are its graces: one, or
# one for each threshold. It has none if it counts everyone.
graces <- function(request) {
  model <- request$model
  if (is_custom(request) || !loses_people(model, request$terms)) {
    return(NULL)
  }
  if (identical(request$among, "served")) {
    return(Inf)
  }
  if (identical(request$among, "stayed")) {
    return(just_past(request$grace %||% request$at))
  }
  measure <- measure_of(request)
  has_unserved <- isTRUE(measure$has_service) && can_leave(model, request$terms)
  is_partial <- isTRUE(measure$of_admitted) && is.finite(model$room)
  if (has_unserved || is_partial) no_grace else NULL
}

is_ratio <- function(request) !is.null(graces(request))

# The derivatives of the measure's known part: a matrix with a row per order
# from 0 and a column per reading.
known_part <- function(request, term, order) {
  if (is_custom(request)) {
    return(matrix(0, order + 1, length(request$outputs)))
  }
  customer <- request$customer
  known <- measure_of(request)$known
  locate <- side_locator(request$model, list(term))
  # Customers past the list and the term's own all have one and the same spec.
  tail <- length(request$model$service)
  kind <- ifelse(customer < tail | customer %in% term$index, customer, Inf)
  kinds <- unique(kind)
  parts <- matrix(nrow = order + 1, vapply(kinds, function(i) {
    side <- locate("service", i)
    taylor_derivatives(known(side$spec, along(side$arguments), order), order)
  }, numeric(order + 1)))
  if (is.null(request$weights)) {
    return(parts[, match(kind, kinds), drop = FALSE])
  }
  parts %*% rowsum(request$weights, match(kind, kinds))
}

# Its outputs are a request's readings; see R/4-measure-custom.R.
measure_custom <- list(
  label = "function of your own", kind = "custom", is_time = FALSE,
  readers = list(engine = "custom")
)

no_known_part <- function(service, direction, order) 0

has_no_line <- function(request) request$model$room == 0

measure_wait <- list(
  label = "expected wait",
  kind = "mean", is_time = TRUE, of_admitted = TRUE, in_overload = Inf,
  readers = list(
    engine = "wait", kinks = TRUE, mesh = "mean",
    fates = function(desk) desk$mean(desk$counted()$time),
    log = function(path, at, noise) path$wait
  ),
  known = no_known_part, is_certain = has_no_line
)

# The sojourn is the wait plus the service, whose mean is known exactly. At a
# desk the engine also counts those who leave, and so have no service.
measure_sojourn <- list(
  label = "expected sojourn",
  kind = "mean", is_time = TRUE, of_admitted = TRUE, has_service = TRUE,
  in_overload = Inf,
  readers = list(
    engine = "sojourn", kinks = TRUE, mesh = "mean",
    fates = function(desk) {
      counted <- desk$counted()
      desk$mean(counted$time - desk$service() * counted$left)
    },
    log = function(path, at, noise) path$wait + path$service
  ),
  known = function(service, direction, order) {
    spec_mean(service, direction, order)
  },
  is_certain = has_no_line,
  size = function(request) if (is_ratio(request)) 2 else 1
)

# The chance of waiting no longer than a threshold. The engine reads minus the
# chance of waiting longer. At order 0, `at` may hold several thresholds.
measure_service_level <- list(
  label = "service level",
  kind = "step", is_time = FALSE, is_better_high = TRUE, in_overload = 0,
  readers = list(
    engine = "service_level", kinks = TRUE, mesh = "step",
    fates = function(desk) desk$level(),
    log = function(path, at, noise) {
      has_left <- path[["left"]] %||% FALSE
      as.double(path$wait <= at + noise & !has_left)
    }
  ),
  known = function(service, direction, order) 1,
  argument = "threshold", range = at_least_zero,
  hint = "For the share seen within 20 minutes, give `threshold = 20`.",
  is_certain = function(request) has_no_line(request) && is_ratio(request),
  cuts = function(request) just_past(request$at),
  size = function(request) length(request$at)
)

# The chance of not being served at once.
measure_chance_of_waiting <- c(
  list(
    label = "chance of waiting", at = 0, is_complement = TRUE, in_overload = 1,
    known = no_known_part
  ),
  measure_service_level[
    c("kind", "is_time", "readers", "is_certain", "cuts", "size")
  ]
)

measure_abandoned <- list(
  label = "share who leave",
  kind = "share", is_time = FALSE, among = c("all", "stayed"), in_overload = NA,
  readers = list(
    engine = "abandoned", fates = function(desk) desk$mean(desk$counted()$left)
  ),
  known = no_known_part,
  is_certain = function(request) {
    has_no_line(request) || !can_leave(request$model, request$terms)
  }
)

measure_blocked <- list(
  label = "share turned away",
  kind = "share", is_time = FALSE, among = "all", in_overload = NA,
  readers = list(engine = "blocked", fates = function(desk) desk$blocked()),
  known = no_known_part,
  is_certain = function(request) request$model$room == Inf
)
