# The tables that hold estimates: their rows, their tidy forms and their
# printing.

# Rows -------------------------------------------------------------------------

# The rows for one term and method. `estimate`, `error` and `reps` each have a
# row per element of `order` and a column per reading, or are one number.
estimate_rows <- function(request, term, order, method, estimate, error, reps) {
  count <- count_readings(request)
  by_order <- function(x) as.vector(t(matrix(x, length(order), count)))
  size <- length(order) * count
  labels <- c(measure_columns(request), reading_columns(request))
  tibble::new_tibble(nrow = size, c(
    list(
      term = rep(term$name, size), order = rep(order, each = count),
      measure = rep_len(measure_names(request), size)
    ),
    lapply(labels, rep_len, size),
    list(
      method = rep(method, size), estimate = by_order(estimate),
      std.error = by_order(error), reps = by_order(reps)
    )
  ))
}

measure_names <- function(request) {
  request$custom$names[request$outputs] %||% request$measure
}

measure_columns <- function(request) {
  argument <- measure_of(request)$argument
  given <- Filter(length, list(
    threshold = request$grace, among = request$among
  ))
  if (is.null(argument)) {
    return(given)
  }
  c(rlang::set_names(list(request$at), argument), given)
}

reading_columns <- function(request) {
  if (!is.null(request$weights) || is_custom(request)) {
    return(list(customer = NA_real_))
  }
  if (!is_day(request$model)) {
    return(list(customer = request$customer))
  }
  breaks <- request$model$profile$breaks
  period <- as.integer(request$customer)
  list(
    customer = NA_real_, period = period,
    from = breaks[period], to = breaks[period + 1]
  )
}

# Stacks tables, filling with NA the columns that only some of them have.
bind_tables <- function(tables) {
  names <- as.character(unique(unlist(lapply(tables, names))))
  columns <- lapply(rlang::set_names(names), function(name) {
    unlist(use.names = FALSE, lapply(tables, function(table) {
      table[[name]] %||% rep(NA, nrow(table))
    }))
  })
  tibble::new_tibble(columns, nrow = max(0, lengths(columns)))
}

# A table with a row for each of these lists.
stack_fields <- function(rows) {
  bind_tables(lapply(rows, tibble::new_tibble, nrow = 1))
}

# The tables as one, in the order in which the user listed things. `rank` orders
# the tables by method.
arrange_rows <- function(tables, rank, request) {
  rows <- bind_tables(tables)
  rank <- rep(rep_len(rank, length(tables)), vapply(tables, nrow, integer(1)))
  sorted <- order(
    match(rows$term, term_names(request$terms)), rank,
    match(rows$order, request$order), match(rows$customer, request$customer)
  )
  tibble::new_tibble(lapply(rows, `[`, sorted), nrow = nrow(rows))
}

half_width <- function(error, reps, level) {
  # Exact answers have no replications.
  degrees <- ifelse(reps %in% 0, Inf, pmax(reps - 1, 1, na.rm = TRUE))
  distinct <- unique(degrees)
  error * stats::qt((1 + level) / 2, distinct)[match(degrees, distinct)]
}

add_intervals <- function(rows, level, reps = rows$reps) {
  margin <- half_width(rows$std.error, reps, level)
  insert_columns(rows, "std.error", list(
    conf.low = rows$estimate - margin, conf.high = rows$estimate + margin
  ))
}

# tibble::add_column() would take as long as a short simulation.
insert_columns <- function(rows, after, columns) {
  columns <- append(as.list(rows), columns, match(after, names(rows)))
  tibble::new_tibble(columns, nrow = nrow(rows))
}

new_estimates <- function(rows, level) {
  new_result(add_intervals(rows, level), "queuegrad_estimates")
}

add_run_details <- function(rows, answer) {
  for (name in c("warmup", "step")) {
    if (!is.null(answer[[name]])) rows[[name]] <- answer[[name]]
  }
  rows
}

mark_partial <- function(result, settings) {
  if (settings$state$interrupted) {
    result$partial <- TRUE
    has_estimates <- !all(is.na(result$estimate))
    stop_if_failed(settings, if (has_estimates) result)
  }
  result
}

# A result by period keeps its profile, whose clock its times print on.
with_period_clock <- function(result, request) {
  if (is_by_period(request)) {
    attr(result, "profile") <- request$model$profile
  }
  result
}

check_level <- function(level) check_number(level, "conf.level", interval(0, 1))

# Tidy tables ------------------------------------------------------------------

#' A result as a plain table
#'
#' `tidy()` gives the rows of a result or a log as a plain tibble. A
#' [fit][tidy.queuegrad_fit], an [optimum][tidy.queuegrad_optimum], a
#' [schedule][tidy.queuegrad_schedule] and an [uncertainty][queue_uncertainty]
#' have tables of their own.
#'
#' `conf.level` changes the intervals alone: a staffing table's `meets` and
#' `fewest` stay as they were found. A simulated curve's band also holds its
#' direct runs, so give its level to [queue_curve()].
#'
#' @param x A result, or a log.
#' @param ... Not used. Anything here gives a warning.
#' @param conf.int Whether to keep `conf.low` and `conf.high`.
#' @param conf.level The level of the confidence intervals. The default is the
#'   one with which the result was made.
#' @return `tidy()` gives a tibble with the result's columns.
#'
#'   `glance()` gives one row for a log: the numbers of `customers` and
#'   `groups`, and the means of `interarrival`, `service` and `wait`. The last
#'   is `NA` if no waits were recorded. Those who left count in `wait`, for as
#'   long as they stayed, and not in `service`.
#' @seealso [queuegrad_results] for filtering and stacking results.
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' slopes <- queue_derivatives(model, "service.mean", 1, 2:4, seed = 1)
#' tidy(slopes, conf.level = 0.8)
#' @export
tidy.queuegrad_estimates <- function(x, ..., conf.int = TRUE, # nolint
                                     conf.level = NULL) { # nolint
  rows <- if (is.null(conf.level)) x else at_level(x, check_level(conf.level))
  tidy_rows(rows, conf.int, ...)
}

#' @export
tidy.queuegrad_hessian <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_curve <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_comparison <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_path <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_log <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_summary <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_staffing <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_schedules <- tidy.queuegrad_estimates

#' @export
tidy.queuegrad_check <- tidy.queuegrad_estimates

#' @rdname tidy.queuegrad_estimates
#' @export
glance.queuegrad_log <- function(x, ...) {
  warn_if_unused(...)
  check_columns(x, c("interarrival", "service"))
  tibble::tibble(
    customers = nrow(x), groups = length(unique(x[["group"]] %||% 1)),
    interarrival = known_mean(x$interarrival), service = known_mean(x$service),
    wait = mean(x[["wait"]] %||% NA_real_)
  )
}

# A group's last customer has no gap, and someone who left has no service.
known_mean <- function(x) if (all(is.na(x))) NA_real_ else mean(x, na.rm = TRUE)

#' @export
glance.queuegrad_part <- function(x, ...) {
  stop_queuegrad("argument", c(
    "Rows of this result were dropped or moved, so its cost, answer or verdict
     no longer describes them.",
    i = "Use the whole result."
  ))
}

# A schedule's own table is that of its search, which a part no longer has.
#' @export
tidy.queuegrad_part <- function(x, ...) {
  is_searched <- result_class(x) %in% c(
    "queuegrad_schedule", "queuegrad_roster", "queuegrad_week"
  )
  if (is_searched) glance.queuegrad_part(x)
  tidy.queuegrad_estimates(x, ...)
}

tidy_rows <- function(x, has_intervals, ...) {
  warn_if_unused(...)
  is_limit <- names(x) %in% c("conf.low", "conf.high")
  plain_rows(x, !is_limit | check_flag(has_intervals, "conf.int"))
}

# A result's rows, with their intervals at another level.
at_level <- function(x, level) {
  rows <- plain_rows(x)
  check_used(level, "conf.level", "conf.low" %in% names(x), "intervals")
  check_columns(x, c(interval_columns, "std.error"))
  noisy <- which(rows$std.error > 0)
  kind <- result_kinds[[result_class(x)]]
  if (isTRUE(kind$has_band) && !all(rows[["method"]] %in% "exact")) {
    stop_queuegrad("argument", c(
      "A simulated curve's band holds its direct runs, so its level cannot be
       changed afterwards.",
      i = "Give {.arg conf.level} to {.fn queue_curve}."
    ))
  }
  if (is.null(kind$reps)) check_columns(x, "reps")
  reps <- if (is.null(kind$reps)) rows[["reps"]] else kind$reps(x)
  margin <- half_width(rows$std.error, reps, level)[noisy]
  rows$conf.low[noisy] <- rows$estimate[noisy] - margin
  rows$conf.high[noisy] <- rows$estimate[noisy] + margin
  if (is.null(kind$chances)) rows else clip_intervals(rows, kind$chances(rows))
}

# No wait is below 0, and no chance is above 1.
clip_intervals <- function(rows, is_chance) {
  rows$conf.low <- pmax(rows$conf.low, 0)
  rows$conf.high <- pmin(rows$conf.high, ifelse(is_chance, 1, Inf))
  rows
}

# Printing ---------------------------------------------------------------------

# Left to itself, a tibble that is too wide for the console would cut short the
# terms and methods that tell its rows apart.

#' @export
print.queuegrad_estimates <- function(x, ..., width = NULL) {
  print_table(x, ..., width = width)
}

#' @export
print.queuegrad_hessian <- print.queuegrad_estimates

#' @export
print.queuegrad_path_summary <- print.queuegrad_estimates

#' @export
print.queuegrad_curve <- print.queuegrad_estimates

#' @export
print.queuegrad_comparison <- function(x, ..., width = NULL) {
  print_table(x, ..., width = width, last = c("conf.low", "conf.high", "step"))
  skipped <- result_attr(x, "skipped")
  if (length(skipped) > 0) {
    cat("Not applicable:\n")
    reasons <- unique(paste0(skipped$method, ": ", skipped$reason))
    writeLines(strwrap(reasons, indent = 2, exdent = 4))
  }
  invisible(x)
}

# No column is cut below `characters`, which holds a term's name. A solved
# answer is shown to the digits of the solver's usual tolerance, and a simulated
# one to fewer.
table_look <- list(characters = 30, solved_digits = 6, simulated_digits = 4)

# If the table does not fit, it drops the columns that say nothing, labels that
# never vary go above it, and the `last` columns are the first to be left to the
# footer.
print_table <- function(x, ..., width, last = character(), is_terse = FALSE,
                        profile = result_attr(x, "profile")) {
  table <- plain_rows(x)
  clocked <- if (isTRUE(profile$is_clock)) c("from", "to") else character()
  # A plan's `clock` says the same again.
  if (length(clocked) > 0 && all(clocked %in% names(x))) table$clock <- NULL
  for (name in intersect(clocked, names(x))) {
    if (is.double(x[[name]])) table[[name]] <- format_breaks(profile, x[[name]])
  }
  is_exact <- identical(unique(table[["method"]]), "exact")
  digits <- table_look[[if (is_exact) "solved_digits" else "simulated_digits"]]
  rlang::local_options(
    pillar.min_title_chars = table_look$characters,
    pillar.min_chars = table_look$characters,
    pillar.sigfig = getOption("pillar.sigfig", digits)
  )
  if (is.double(table[["abs.error"]])) {
    table$abs.error <- tibble::num(table$abs.error,
      digits = 1, notation = "sci", label = "<dbl>"
    )
  }
  if (is_terse || full_width(table) > (width %||% console_width())) {
    labels <- constant_labels(table)
    idle <- character()
    if (is_exact && all(table[["std.error"]] %in% 0)) {
      idle <- c("std.error", "conf.low", "conf.high", "reps")
    }
    print_labels(labels[setdiff(names(labels), idle)])
    kept <- setdiff(names(table), c(names(labels), idle))
    table <- table[kept[order(kept %in% last)]]
  }
  print(table, ..., width = width)
  invisible(x)
}

# A log's own figures have no errors to show.
without_no_errors <- function(x) {
  is_own <- all(x[["method"]] %in% c("record", "replay")) &&
    "method" %in% names(x)
  errors <- c("std.error", "conf.low", "conf.high", "reps")
  plain_rows(x, !(is_own & names(x) %in% errors))
}

console_width <- function() {
  getOption("pillar.width") %||% getOption("tibble.width") %||%
    getOption("width")
}

full_width <- function(table) {
  widest_console <- 10000 # R allows no more.
  rlang::local_options(width = widest_console)
  max(cli::ansi_nchar(format(table, width = Inf), "width"))
}

constant_labels <- function(table) {
  labels <- names(table) %in% c(
    "term", "order", "measure", "threshold", "prob", "among", "customer",
    "method", "reps", "warmup", "customers", "batches"
  )
  values <- lapply(table[labels], unique)
  Filter(function(value) is.atomic(value) && length(value) == 1, values)
}

# An average has no customer to name.
print_labels <- function(labels) {
  values <- vapply(Filter(Negate(is.na), labels), function(value) {
    if (is.numeric(value)) format_count(value) else as.character(value)
  }, character(1))
  if (length(values) > 0) {
    commas <- c(rep(",", length(values) - 1), "")
    cat(paste0(names(values), ": ", values, commas), fill = TRUE)
  }
}

as_percent <- function(x) paste0(signif(100 * x, 3), "%")

# What each row measures, with its threshold or prob.
measure_words <- function(rows) {
  labels <- sub("^expected", "mean", vapply(measures(), `[[`, "", "label"))
  words <- c(labels, load = "load", occupancy = "occupancy")
  words <- words[as.character(rows$measure)]
  # A function's outputs may have any names.
  words[is.na(words)] <- as.character(rows$measure[is.na(words)])
  has <- function(column) !is.na(rows[[column]] %||% NA)
  is_level <- rows$measure == "service_level" & has("threshold")
  is_quantile <- rows$measure == "quantile" & has("prob")
  words[is_level] <- paste(
    "share within", signif(as.double(rows[["threshold"]][is_level]), 4)
  )
  words[is_quantile] <- paste(
    as_percent(rows[["prob"]][is_quantile]), "quantile of the wait"
  )
  among <- c(served = " of those served", stayed = " of those who stayed")[
    as.character(rows[["among"]] %||% NA)
  ]
  paste0(words, ifelse(is.na(among), "", among), recycle0 = TRUE)
}

short_number <- function(x) format(signif(x, 3), scientific = 6)

# Longer lines of prose are hard to read, however wide the console.
widest_prose <- 90

wrapped <- function(text, indent = 0) {
  width <- min(getOption("width"), widest_prose)
  strwrap(text, width, indent, exdent = indent + 2)
}
