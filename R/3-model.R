# The model of a queue: what the user states, and what follows from it.

# A feature sets a queue apart from the plain one-server queue of Fu (2026). It
# is a field of the model and, but for the profiles, an argument of ggc(). It is
# a list of:
#   label    its name in a sentence
#   plain    its value in the plain queue, if that is not NULL
#   holds    the kind of value: a "count", a "chance", "chances", a "time", a
#            "spec", a "profile" or a server profile, "staff"
features <- function() {
  list(
    servers = list(label = "several servers", plain = 1, holds = "count"),
    no_show = list(label = "no-shows", plain = 0, holds = "chances"),
    queued = list(label = "people already waiting", plain = 0, holds = "count"),
    late_start = list(label = "a late start", plain = 0, holds = "time"),
    profile = list(label = "an arrival profile", holds = "profile"),
    patience = list(label = "patience", holds = "spec"),
    balk = list(label = "balking", plain = 0, holds = "chance"),
    room = list(label = "a limited room", plain = Inf, holds = "count"),
    staff = list(label = "a server profile", holds = "staff")
  )
}

plain_features <- function() Filter(length, lapply(features(), `[[`, "plain"))

all_features <- function() c(features(), day_features)

# The labels of the features that a model has, by name.
queue_features <- function(model) {
  known <- all_features()
  profile <- .subset2(model, "profile")
  is_used <- vapply(names(known), function(name) {
    owner <- if (is.null(day_features[[name]])) model else profile
    value <- owner[[name]]
    plain <- known[[name]]$plain
    if (is.null(plain)) !is.null(value) else any(value != plain)
  }, NA)
  unlist(lapply(known[is_used], `[[`, "label"))
}

# Whether people can leave, or could once a term had moved.
can_leave <- function(model, terms = list()) {
  !is.null(model$patience) || model$balk > 0 ||
    any(vapply(terms, function(term) "balk" %in% term$own, NA))
}

mean_patience <- function(model) {
  if (is.null(model$patience)) Inf else spec_mean(model$patience[[1]])
}

loses_people <- function(model, terms = list()) {
  can_leave(model, terms) || is.finite(model$room)
}

is_desk <- function(model, terms = list()) {
  loses_people(model, terms) || has_duties(model)
}

# Making a model ---------------------------------------------------------------

sides <- c("arrival", "service")

# Such a model is no queue; see R/3-custom-model.R.
is_custom_model <- function(model) inherits(model, "queuegrad_custom_model")

# The side that holds one of its inputs. The prefix keeps an input called
# `patience`, say, from being taken for a queue's.
input_side <- function(name) paste0("input:", name)

# A side as users name it.
side_name <- function(side) sub("^input:", "", side)

# The fields of a model that are lists of specs.
timed_sides <- function(model) {
  if (is_custom_model(model)) {
    return(input_side(names(model$draws)))
  }
  if (is.null(model$patience)) sides else c(sides, "patience")
}

spec_sides <- function(model) {
  named <- timed_sides(model)
  if (is_day(model)) setdiff(named, "arrival") else named
}

# The values of the queue's own settings, which a parameter may move.
# Chances that differ by customer are left out.
own_settings <- function(model) {
  chance <- unique(model$no_show)
  Filter(length, list(
    no_show = if (length(chance) == 1) chance, late_start = model$late_start,
    balk = model$balk, rates = period_rates(model$profile)
  ))
}

#' A first-come-first-served queue
#'
#' `gg1()` has one server. `ggc()` has several equal ones behind a single queue,
#' and with `servers = 1` is the same as `gg1()`. The first customer arrives at
#' time 0. All interarrival times, service times and patiences are independent.
#' With one server the waits follow Lindley's recursion, and with several that
#' of Kiefer and Wolfowitz.
#'
#' # People who leave
#'
#' Someone who finds no server free is turned away if `room` people are already
#' waiting. Otherwise they leave at once with the chance `balk`, or else wait
#' until they are served or their `patience` runs out. With a patience or a
#' room there is a steady state at any load. [queue_derivatives()] says whom
#' each measure counts.
#'
#' @param arrival The interarrival times, where time `i` follows arrival `i`;
#'   or an [arrival_profile()], for a day with peaks.
#' @param service The service times. A profile from [queue_arrivals()] that has
#'   handling times makes them exponential with its own mean, by default.
#'
#'   Each side is one spec, such as [rv_exp()], or a list of specs in which
#'   customer `i` uses element `i` and the last element serves everyone after.
#'   Anything that [as_rv()] accepts can stand for a spec.
#' @param servers The number of servers, from 1 to 2,000; or, beside an
#'   [arrival_profile()], a [server_profile()].
#' @param ... Must be empty: later arguments are given by their full names.
#' @param no_show The chance that a customer does not come, from 0 to below 1:
#'   one number, or one for each customer, of which the last serves everyone
#'   after. A customer's wait is then their wait if they do come.
#' @param queued The number of people already waiting ahead of customer 1. They
#'   have customer 1's service times, and are not numbered or measured. They may
#'   run out of patience, but neither balk nor are turned away.
#' @param late_start The time from the first arrival, or from a profile's first
#'   break, until the servers start. A day with this or `queued` has a start,
#'   and so does not repeat.
#' @param patience A spec for how long a customer will wait before leaving.
#'   `NULL` waits for ever.
#' @param balk The chance that someone who would have to wait leaves at once.
#' @param room The number who can wait, those in service aside.
#' @return A model: a plain list of class `queuegrad_model`. It prints with its
#'   Kendall label and its load, the share of the servers' time that the work
#'   needs. A field may be edited, as in `model$room <- 5`: every function
#'   checks the model again.
#' @seealso [queue_summary()] for its waits, [queue_parameters()] for the names
#'   of its parameters, and [queue_derivatives()] for their effects.
#' @references Lindley, D. V. (1952). The theory of queues with a single
#'   server. *Mathematical Proceedings of the Cambridge Philosophical Society*
#'   48, 277-289.
#'
#'   Kiefer, J. and Wolfowitz, J. (1955). On the theory of queues with many
#'   servers. *Transactions of the American Mathematical Society* 78, 1-18.
#' @concept G/G/1
#' @concept G/G/c
#' @concept M/G/1
#' @concept M/M/c
#' @concept Lindley equation
#' @concept FIFO
#' @examples
#' gg1(arrival = rv_exp(rate = 0.8), service = rv_gamma(shape = 2, mean = 1))
#'
#' # Two patients at the start, then one every 15 minutes
#' gg1(list(rv_fixed(0), rv_fixed(15)), rv_lnorm(mean = 13.4, cv = 0.46),
#'   no_show = 0.15
#' )
#'
#' ggc(rv_exp(rate = 2.4), rv_exp(mean = 1), servers = 3)
#'
#' # Callers hang up after 5 minutes on average, and there are 20 lines to hold
#' ggc(rv_exp(rate = 3), rv_exp(mean = 4), 12,
#'   patience = rv_exp(mean = 5), room = 20
#' )
#' @export
gg1 <- function(arrival, service, ..., no_show = 0, queued = 0,
                late_start = 0, patience = NULL, balk = 0, room = Inf) {
  check_dots_empty(...)
  new_model(
    arrival, service, 1, no_show, queued, late_start, patience, balk, room
  )
}

#' @rdname gg1
#' @export
ggc <- function(arrival, service, servers, ..., no_show = 0, queued = 0,
                late_start = 0, patience = NULL, balk = 0, room = Inf) {
  check_dots_empty(...)
  new_model(
    arrival, service, servers, no_show, queued, late_start, patience, balk, room
  )
}

# A model has a field for each feature, and these:
#   arrival, service  lists of specs. Beside a profile, `arrival` has the day's
#              average gap.
#   version    the layout of the saved object
#   maker      the function that made it; see R/3-model-function.R
#   sampling   the error of each part that was estimated from data
#   fit, day_size, day_sizes, hours  a fit's; see docs/formats.md
# `servers` is the most on duty at once, and `staff` says when there are fewer.
model_fields <- function() {
  c(
    sides, names(features()), "version", "sampling", "fit", "day_size",
    "day_sizes", "hours", "maker"
  )
}

# Checks the arguments of ggc(), and makes the model that they state.
new_model <- function(arrival, service, servers, no_show, queued, late_start,
                      patience = NULL, balk = 0, room = Inf) {
  check_supplied(missing(arrival), "arrival")
  if (missing(service)) service <- usual_service(arrival)
  check_supplied(missing(servers), "servers")
  given <- list(arrival = arrival, service = service, patience = patience)
  profile <- NULL
  if (is_profile(arrival)) {
    profile <- check_profile(arrival)
    arrival <- average_gap(profile)
  }
  late_start <- in_unit_of(late_start, profile_unit(profile), "late_start")
  model <- structure(class = "queuegrad_model", list(
    arrival = as_specs(arrival, "arrival"),
    service = as_specs(service, "service"),
    servers = 1, no_show = check_no_show(no_show),
    queued = check_queued(queued),
    late_start = check_number(late_start, "late_start", at_least_zero),
    profile = profile, version = format_version,
    patience = check_patience(patience), balk = check_balk(balk),
    room = check_whole(room, "room", 0, infinite = TRUE)
  ))
  if (is_day(model) && count_listed(model) > 1) {
    stop_queuegrad("argument", c(
      "A day's customers are not numbered, so they cannot each have a
       {.arg service} or {.arg no_show} of their own.",
      i = "With {.fn arrival_profile}, give one of each."
    ))
  }
  if (repeats(model) && model$queued + model$late_start > 0) {
    warn_queuegrad("argument", c(
      "A day with {.arg queued} or {.arg late_start} has a start, so this one
       will not repeat.",
      i = "For a repeating day, leave them out, and give a late start as a
           {.fn server_profile} that begins with no servers."
    ))
    model$profile$repeats <- FALSE
  }
  sampling <- Filter(length, Map(side_sampling, given, model[names(given)]))
  note_sound(model_with(with_servers(model, servers), sampling = sampling))
}

# The services of a profile that came with handling times.
usual_service <- function(arrival) {
  mean <- if (is_profile(arrival)) arrival$mean_service
  check_supplied(is.null(mean), "service")
  rv_exp(mean = mean)
}

# The unit of a profile's or a model's times, or NULL if it is not known.
profile_unit <- function(profile) {
  if (isTRUE(profile$is_clock)) "mins" else profile$unit
}

model_unit <- function(model) {
  profile_unit(model$profile) %||% model[["fit"]]$unit
}

# The model with other values in some fields. Nothing else changes a model. The
# values are the package's own, and may be out of range: see is_valid_model().
model_with <- function(model, ...) {
  changes <- rlang::list2(...)
  if (!all(names(changes) %in% c(model_fields(), timed_sides(model)))) {
    stop("A model has no such field.")
  }
  if (!is.null(changes$profile)) {
    changes$arrival <- list(average_gap(changes$profile))
  }
  for (name in names(changes)) {
    value <- changes[[name]]
    if (length(value) > 0) {
      model[[name]] <- value
    } else if (!is.null(model[[name]])) {
      model[[name]] <- NULL
    }
  }
  model
}

# `servers` is a number or a server profile.
with_servers <- function(model, servers) {
  if (!is_staff(servers)) {
    return(model_with(model, servers = check_servers(servers), staff = NULL))
  }
  model <- model_with(model, staff = check_staff(servers, model$profile))
  model_with(model, servers = max(duties(model)$servers))
}

# The number of customers who have a spec or a chance of their own. The last of
# them stands for everyone after.
count_listed <- function(model) {
  max(lengths(model[c(timed_sides(model), "no_show")]))
}

check_queued <- function(queued) {
  check_limit(check_whole(queued, "queued", 0), limits$queued, "`queued`")
}

check_patience <- function(patience) {
  if (is.null(patience)) {
    return(NULL)
  }
  specs <- as_specs(patience, "patience")
  if (length(specs) > 1) {
    stop_argument("patience", "one spec, which every customer shares", patience)
  }
  specs
}

check_balk <- function(balk) {
  is_chance <- rlang::is_bare_numeric(balk, 1) && isTRUE(balk >= 0 && balk <= 1)
  if (!is_chance) {
    stop_argument("balk", "one chance from 0 to 1", balk, "Write 10% as 0.1.")
  }
  as.double(balk)
}

check_servers <- function(servers) {
  check_limit(check_whole(servers, "servers", 1), most_servers, "`servers`")
}

check_no_show <- function(no_show) {
  refuse <- function(value) {
    stop_argument(
      "no_show", "chances from 0 to below 1", value, "Write 15% as 0.15."
    )
  }
  if (!rlang::is_bare_numeric(no_show) || length(no_show) == 0) {
    refuse(no_show)
  }
  is_bad <- is.na(no_show) | no_show < 0 | no_show >= 1
  if (any(is_bad)) {
    refuse(no_show[is_bad])
  }
  as.double(no_show)
}

# One side of a model as a list of specs.
as_specs <- function(x, name) {
  is_several <- rlang::is_bare_list(x) || inherits(x, "distribution")
  if (!is.list(x) || length(x) == 0) {
    stop_argument(
      name, "a spec or a list of specs", x,
      "For example `rv_exp(mean = 1)` or `rv_fixed(15)`."
    )
  }
  if (!is_several) {
    return(list(as_rv(x)))
  }
  lapply(seq_along(x), function(i) {
    as_rv(if (rlang::is_bare_list(x)) x[[i]] else x[i])
  })
}

check_format_version <- function(version) {
  version <- check_whole(version, "model$version", 1)
  if (version > format_version) {
    stop_queuegrad("argument", c(
      "{.arg model} was saved by a later release of queuegrad.",
      i = "Update the package to open it."
    ))
  }
  version
}

all_specs_of <- function(model) {
  unlist(unname(model[timed_sides(model)]), recursive = FALSE)
}

# Whether a model whose parameters the package has moved is still in range.
is_valid_model <- function(model, specs = all_specs_of(model)) {
  rates <- model$profile$rate * model$profile$level
  all(c(model$no_show, model$late_start, rates, model$balk) >= 0) &&
    all(model$no_show < 1, model$balk <= 1) &&
    (!is_day(model) || any(rates > 0)) && all(vapply(specs, is_valid_spec, NA))
}

# What a model implies ---------------------------------------------------------

# The spec of one customer; `Inf` gives the one that holds in the long run.
spec_at <- function(model, side, customer) {
  specs <- model[[side]]
  specs[[min(customer, length(specs))]]
}

no_show_at <- function(model, customer) {
  model$no_show[pmin(customer, length(model$no_show))]
}

# The work that comes in a unit of time, before any service scale.
offered_work <- function(model) {
  spec_mean(spec_at(model, "service", Inf)) * (1 - no_show_at(model, Inf)) /
    spec_mean(spec_at(model, "arrival", Inf))
}

long_run_load <- function(model) {
  scale <- 1
  if (is_scaled(model)) {
    scale <- sum(period_shares(model$profile) * model$profile$service_scale)
  }
  offered_work(model) * scale / mean_servers(model)
}

# The load that a very long line would still bring. The queue has a steady state
# if this is below 1.
saturation <- function(model) {
  is_bounded <- !is.null(model$patience) || is.finite(model$room)
  if (is_bounded) {
    return(0)
  }
  # Such a line puts work off until any period that has the time for it.
  capacity <- if (repeats(model)) mean_capacity(model) else mean_servers(model)
  offered_work(model) / capacity * (1 - model$balk)
}

# Rounding can leave a load of exactly 1 this far short of it.
load_rounding <- 1e-12

has_steady_state <- function(model) {
  isTRUE(saturation(model) < 1 - load_rounding)
}

# The model as it is once its start has been forgotten.
long_run_model <- function(model) {
  last <- lapply(model[c(sides, "no_show")], utils::tail, 1)
  # A function would bring the start back whenever a parameter is moved.
  if (!is.null(model$maker)) {
    last$maker <- replace(model$maker, "is_long_run", TRUE)
  }
  model_with(model, !!!last, queued = 0, late_start = 0)
}

is_uniform_list <- function(specs) {
  all(vapply(specs, identical, NA, specs[[1]]))
}

typical_time <- function(model) {
  means <- vapply(c(model$arrival, model$service), spec_mean, numeric(1))
  if (any(means > 0)) mean(means) else 1
}

# The servers that each period's arrivals would keep busy.
period_work <- function(model) {
  profile <- model$profile
  period_rates(profile) * (1 - model$no_show) * profile$service_scale *
    spec_mean(model$service[[1]])
}

period_loads <- function(model) {
  work <- period_work(model)
  ifelse(work > 0, work / mean_servers(model, model$profile$breaks), 0)
}
