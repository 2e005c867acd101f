# Checks a log against a model, for path_derivatives().

# The log ----------------------------------------------------------------------

# The path has `customer`, `interarrival`, `service`, `servers`, `delay` and
# `wait`. Its attribute `turns` has the row that each turn of service went to.
check_path <- function(log, request) {
  needed <- c("interarrival", "service")
  if (!is.data.frame(log) || !all(needed %in% names(log)) || nrow(log) == 0) {
    stop_queuegrad("log", c(
      "{.arg log} must be a data frame with columns {.field {needed}}, and a row
       for each customer.",
      i = "{.fn queue_log} makes one from a file, or from clock times."
    ))
  }
  check_limit(nrow(log), limits$customer, "The number of rows of `log`")
  if (has_leavers(log)) {
    return(path_of_leavers(log, request))
  }
  column <- function(name) path_column(log, name)
  customer <- number_customers(column("group"))
  is_last <- c(customer[-1] == 1, TRUE)
  unused <- is_last & request$measure != "sojourn"
  path <- tibble::tibble(
    group = log[["group"]], customer = customer,
    interarrival = ifelse(
      is_last, NA_real_, path_times(column("interarrival"), unused = is_last)
    ),
    service = path_times(column("service"), unused),
    servers = path_servers(log, customer, request$model)
  )
  resolution <- path_resolution(path, attr(log, "resolution", exact = TRUE))
  path <- structure(add_waits(path, log), resolution = resolution)
  path$server <- log[["server"]]
  path$on_duty <- log[["on_duty"]]
  check_against_model(path, column, request$model, unused)
  path
}

# Such a log has only its own values to give.
path_of_leavers <- function(log, request) {
  if (any(request$order > 0) || request$measure == "sojourn") {
    stop_queuegrad("validity", c(
      "{format_count(sum(log$left))} people left this log's queue. With other
       times, others would have left, and the path cannot show who.",
      i = "Use {.fn queue_derivatives} on {.code queue_fit(log)}, which fits
           their patience."
    ))
  }
  rows <- fit_rows(log, 1)
  tibble::tibble(
    group = log[["group"]], rows[c("customer", "interarrival")],
    service = known_services(rows), rows[c("servers", "wait", "left")]
  )
}

# Messages name the rows of the data that the log was made from.
path_column <- function(log, name) {
  rows <- log[["row"]]
  if (!is.integer(rows) || anyNA(rows)) {
    rows <- seq_len(nrow(log))
  }
  list(name = name, cells = unpack_integer64(log[[name]]), rows = rows)
}

number_customers <- function(group) {
  rows <- seq_along(group$rows)
  if (is.null(group$cells)) {
    return(rows)
  }
  refuse_cells(group, is.na(group$cells), "has a missing group")
  first <- match(group$cells, group$cells)
  refuse_cells(
    group, c(FALSE, diff(first) < 0), "returns to an earlier group",
    "Keep each group's rows together, as `queue_log()` does."
  )
  rows - first + 1L
}

# `unused` marks the times that affect no estimate.
path_times <- function(column, unused = FALSE, lowest = 0) {
  time <- column$cells
  refuse_cells(column, is.na(time) & !unused, "has a missing time")
  refuse_cells(
    column, !is_plain_number(time) & !is.na(time), "is not a plain number",
    "Convert it to the model's unit, or use `queue_log()`."
  )
  refuse_cells(
    column, time < lowest | is.infinite(time), "is negative or infinite"
  )
  as.double(time)
}

# A log that knows its servers is replayed with them.
path_servers <- function(log, customer, model) {
  column <- path_column(log, "servers")
  is_single <- !is.null(log[["wait"]]) && !is.null(attr(log, "clock"))
  servers <- column$cells %||% if (is_single) 1 else model$servers
  servers <- rep_len(servers, length(customer))
  first <- seq_along(customer) - customer + 1
  refuse_cells(
    column, !servers %in% seq_len(most_servers) | servers != servers[first],
    "is not the one number of servers that its group had"
  )
  # A fit may have found that fewer were at work than its log gives.
  is_known <- servers[[1]] %in% c(model$servers, model[["fit"]]$logged_servers)
  if (all(servers == servers[[1]]) && !is_known) {
    stop_queuegrad("log", c(
      "The log has {servers[[1]]} server{?s}, but the model has
       {model$servers}.",
      i = "Give {.fn ggc} and {.fn queue_log} the same {.arg servers}. For what
           another number would do, use {.fn queue_staffing}."
    ))
  }
  as.integer(servers)
}

# Times may be rounded to these `steps` of their unit: decimals, or sixtieths.
# In fewer than so many `rows`, short decimals are no sign of that.
fine_rounding <- list(steps = c(10^(-1:-3), 1 / 60), rows = 10)

# A table made by hand, or by an earlier release, does not say how it was
# rounded.
path_resolution <- function(path, stated) {
  steps <- c(stated[stated > 0], 1)
  if (nrow(path) >= fine_rounding$rows) {
    steps <- c(steps, fine_rounding$steps)
  }
  time_grid(c(path$interarrival, path$service), steps)
}

# A delay within this share of a mean service of its recomputed value is intact.
intact_delay_share <- 1e-6

# The record's waits, or else those of a replay.
add_waits <- function(path, log) {
  given <- function(name, ...) {
    if (is.null(log[[name]])) NULL else path_times(path_column(log, name), ...)
  }
  delay <- given("delay", lowest = -Inf)
  path$wait <- given("wait")
  if (is.null(path[["wait"]])) {
    path$delay <- delay %||% 0
    path$wait <- replay_waits(path, path$servers, path$delay)
    return(structure(path, turns = seq_len(nrow(path))))
  }
  path$delay <- recorded_delays(path, path$servers)
  # A log that was cut short has lost those who were ahead of its first rows.
  moved <- if (is.null(delay)) 0 else abs(path$delay - delay)
  slack <- intact_delay_share * mean(path$service, na.rm = TRUE)
  is_stale <- moved > slack + replay_noise(path)
  if (any(is_stale & path$customer > 2 * path$servers, na.rm = TRUE)) {
    warn_queuegrad("log", c(
      "The log's waits no longer follow from its other times and its delays.",
      i = "The waits were kept, and the delays worked out again. To replay a
           changed log, remove its column {.field wait}."
    ))
  }
  structure(path, turns = service_turns(path))
}

# The model --------------------------------------------------------------------

# How far outside its support a time may lie. Rounding moves one `time` by under
# half the log's resolution, and a `difference` of two by under all of it.
# `arithmetic` may add this share of the mean.
support_slack <- list(time = 0.499, difference = 0.999, arithmetic = 1e-8)

check_against_model <- function(path, column, model, unused) {
  # A fitted service time includes the changeover, so its support is not the
  # log's.
  checked <- if (changeover_of(model) == 0) sides else "arrival"
  for (side in checked) {
    name <- if (side == "arrival") "interarrival" else "service"
    is_difference <- side == "arrival" || !is.null(column("wait")$cells)
    share <- if (is_difference) support_slack$difference else support_slack$time
    check_support(
      column(name), replace(path[[name]], unused, NA), model[[side]],
      path$customer, attr(path, "resolution") * share
    )
  }
}

changeover_of <- function(model) model[["fit"]]$changeover %||% 0

# A fit counts the changeover after a service as part of it, so its parameters
# move that much of the delay too.
as_modelled <- function(path, model) {
  changeover <- changeover_of(model)
  whole <- snap_to_grid(changeover, attr(path, "resolution"))
  if (whole != 0) {
    path$service <- pmax(path$service + whole, 0)
    path$delay <- recorded_delays(path, path$servers)
  }
  # What the log's rounding cannot show must leave its ties as they are.
  rest <- pmax(changeover - whole, -known_services(path))
  path$service <- path$service + rest
  path$delay <- path$delay - rest
  path
}

check_support <- function(column, time, specs, customer, slack) {
  which_spec <- pmin(customer, length(specs))
  ends <- vapply(specs, spec_support, numeric(2))
  means <- vapply(specs, spec_mean, numeric(1))
  slack <- slack + support_slack$arithmetic * means
  outside <- time < (ends[1, ] - slack)[which_spec] |
    time > (ends[2, ] + slack)[which_spec]
  spec <- specs[[which_spec[match(TRUE, outside, nomatch = 1)]]]
  refuse_cells(
    column, outside, "has a value outside the model's support",
    paste0("The model has ", a_spec(spec), ". Check the unit of time.")
  )
}

# A log's mean may differ from the model's by these factors, and by so many
# standard `errors` more. Gaps get more slack: those within a day are shorter
# than the whole day's mean, and are rarely the parameter of interest.
scale_slack <- list(arrival = 2, service = 1.25, errors = 4)

# A derivative in a mean divides by the model's mean, which must match the
# log's. This says whether it warned.
warn_if_other_scale <- function(path, model) {
  times <- list(arrival = path$interarrival, service = path$service)
  found <- unlist(lapply(sides, function(side) {
    is_known <- !is.na(times[[side]])
    specs <- model[[side]]
    used <- pmin(path$customer[is_known], length(specs))
    seen <- sum(times[[side]][is_known])
    wanted <- sum(vapply(specs, spec_mean, 0)[used])
    spread <- sqrt(abs(sum(vapply(specs, spec_variance, 0)[used]))) / wanted
    allowed <- log(scale_slack[[side]]) + scale_slack$errors * spread
    if (isTRUE(seen > 0 && abs(log(seen / wanted)) > allowed)) {
      paste0(
        "The mean ", if (side == "arrival") "gap" else "service", " is ",
        signif(seen / length(used), 3), " in the log, and ",
        signif(wanted / length(used), 3), " in the model."
      )
    }
  }))
  if (length(found) > 0) {
    warn_queuegrad("log", c(
      "The model's scale is not the log's, so its derivatives will be wrong.",
      rlang::set_names(found, "x"),
      i = "Check that both have the same unit of time, or use {.fn queue_fit}."
    ))
  }
  length(found) > 0
}
