# The result table that simulated and exact answers share.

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
      measure = rep(request$measure, size)
    ),
    lapply(labels, rep_len, size),
    list(
      method = rep(method, size), estimate = by_order(estimate),
      std.error = by_order(error), reps = by_order(reps)
    )
  ))
}

measure_columns <- function(request) {
  argument <- measure_of(request)$argument
  if (!is.null(argument)) rlang::set_names(list(request$at), argument)
}

reading_columns <- function(request) {
  if (!is.null(request$weights)) {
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

check_level <- function(level) check_number(level, "conf.level", interval(0, 1))
