# Builds the log from the record, without the bad rows if so asked.

# Each refusal names some rows, so reading goes on without them until none does.
# The record gains `dropped`, which has each such row's `column` and `problem`.
read_sound_record <- function(columns, reading) {
  dropped <- list()
  repeat {
    attempt <- hold_conditions(read_record(columns, reading))
    error <- attempt$error
    if (is.null(error)) {
      break
    }
    if (is.null(error$drop)) {
      stop(error)
    }
    dropped <- c(dropped, list(tibble::tibble(
      row = error$drop, column = error$column,
      problem = sub(",$", "", error$problem)
    )))
    columns <- keep_rows(columns, setdiff(columns[[1]]$rows, error$drop))
  }
  for (condition in attempt$held) {
    say <- if (inherits(condition, "warning")) rlang::warn else rlang::inform
    classes <- grep("^queuegrad", class(condition), value = TRUE)
    say(conditionMessage(condition), classes)
  }
  record <- attempt$value
  if (length(dropped) > 0) {
    report_dropped(dropped, columns[[1]])
    record$dropped <- bind_tables(dropped)
  }
  record
}

# What an attempt says should be heard only if it is the last.
hold_conditions <- function(code) {
  held <- list()
  hold <- function(condition) {
    held <<- c(held, list(condition))
    rlang::cnd_muffle(condition)
  }
  tryCatch(
    {
      value <- withCallingHandlers(
        code,
        queuegrad_message = hold, queuegrad_warning = hold
      )
      list(value = value, held = held)
    },
    queuegrad_error_log = function(error) list(error = error)
  )
}

report_dropped <- function(dropped, kept) {
  count <- sum(vapply(dropped, nrow, 0))
  causes <- vapply(dropped, function(rows) {
    paste0(
      "Column ", rows$column[[1]], " ", rows$problem[[1]], ": ",
      describe_rows(rows$row, kept$above), "."
    )
  }, "")
  message <- c(
    "Left out {format_count(count)} of
     {format_count(count + length(kept$rows))} rows.",
    rlang::set_names(sprintf("{causes[[%d]]}", seq_along(causes)), "*"),
    i = "They are in {.code attr(log, \"dropped\")}."
  )
  if (count > max(5, length(kept$rows) / 2)) {
    warn_queuegrad("log", c(message, "!" = "The rest may not be typical."))
  } else {
    inform_queuegrad(message)
  }
}

# The rows that were left out, with the user's own cells.
dropped_rows <- function(dropped, data) {
  if (is.null(dropped)) {
    return(NULL)
  }
  dropped <- dropped[order(dropped$row), ]
  is_flat <- vapply(data, function(column) is.null(dim(column)), NA)
  cells <- as.list(data)[is_flat & nzchar(names(data))]
  columns <- c(dropped, lapply(cells, `[`, dropped$row))
  tibble::new_tibble(
    rlang::set_names(columns, make.unique(names(columns))),
    nrow = nrow(dropped)
  )
}

log_table <- function(record, has_servers) {
  keys <- list(record$group, record$arrival, record$start, record$end)
  sorted <- do.call(order, Filter(length, keys))
  group <- record$group[sorted]
  first <- match(group, group)
  clock <- record$arrival[sorted]
  arrival <- record$times$arrival
  convert <- function(time) {
    in_log_unit(snap_to_grid(time, record$resolution), record)
  }
  log <- tibble::as_tibble(Filter(length, list(
    group = record$label[sorted],
    customer = seq_along(group) - first + 1L,
    arrival = convert(clock - clock[first]),
    interarrival = convert(c(ifelse(diff(group) == 0, diff(clock), NA), NA)),
    service = convert(record$service[sorted]),
    row = arrival$rows[sorted],
    time = convert(clock - clock_origin(arrival, sorted[first]))
  )))
  if (!is.null(record$wait)) {
    log$wait <- convert(record$wait[sorted])
    delay <- recorded_delays(log, record$servers[sorted])
    delay <- delay / in_log_unit(1, record)
    log$delay <- convert(replace(delay, abs(delay) <= record$noise, 0))
  }
  if (has_servers) {
    log$servers <- record$servers[sorted]
    log$server <- record$served_by[sorted]
  }
  structure(
    log,
    unit = record$unit, resolution = in_log_unit(record$resolution, record),
    clock = sub("elapsed", "number", arrival$kind),
    servers = if (has_servers) as.double(max(record$servers))
  )
}
