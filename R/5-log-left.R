# Reads who left unserved, and when they went. Until the log is laid out, each
# of them passes for a service of no length at the moment that they went.

# The `column` that queue_log()'s `left` names, and any `values` that mark them.
check_left <- function(left) {
  if (is.null(left) || rlang::is_string(left) && !rlang::is_named(left)) {
    return(list(column = left))
  }
  values <- if (is.atomic(left) || is.list(left)) unlist(unname(left)) else NULL
  column <- unique(rlang::names2(left))
  if (length(values) == 0 || anyNA(values) || !rlang::is_string(column) ||
    column == "") {
    stop_argument(
      "left", "the name of a logical column, or a column and its value", left,
      "For example `left = \"hung_up\"` or `left = c(outcome = \"HANG\")`."
    )
  }
  list(column = column, values = as.character(values))
}

read_left <- function(column, values) {
  if (is.null(column)) {
    return(NULL)
  }
  keys <- function(x) for_distinct(x, function(x) fold_case(as.character(x)))
  cells <- keys(column$cells)
  yes <- c("true", "t", "yes", "y", "1")
  if (is.null(values)) {
    refuse_cells(
      column, !cells %in% c(yes, "false", "f", "no", "n", "0"),
      "is neither true nor false",
      paste0(
        "Name the value of those who left, as in `left = c(",
        deparse(as.name(column$name), backtick = TRUE), " = \"HANG\")`."
      ),
      drop = if (any(cells %in% yes)) is.na(cells) else NULL
    )
  }
  left <- cells %in% if (is.null(values)) yes else keys(tidy_cells(values))
  if (all(left)) {
    stop_queuegrad("log", "By column {.field {column$name}}, everybody left.")
  }
  if (!is.null(values) && !any(left)) {
    warn_queuegrad("log", c(
      "Column {.field {column$name}} is never {.or {.val {values}}}, so nobody
       counts as having left.",
      i = "It has {describe_value(unique(column$cells))}."
    ))
  }
  left
}

# The role of the column that says when they went, or NULL if none does. Some
# systems write a zero for them all in one column, and the truth in another.
leaving_role <- function(columns, left) {
  roles <- intersect(c("wait", "end", "start"), names(columns))
  first_with <- function(pattern) {
    Find(function(role) {
      any(grepl(pattern, unique(columns[[role]]$cells[left])))
    }, roles)
  }
  first_with("[^0:., ]") %||% first_with(".")
}

# A column that serves only for those who left, beside two that time a service.
spare_role <- function(roles) {
  timing <- intersect(c("wait", "end", "start", "service"), roles)
  if (length(timing) > 2) timing[[1]] else NULL
}

# Cells that mean nothing in their row are often blank, or 0:00. Each takes that
# of a near row in its group, so that its column can be read whole.
lend_cells <- function(columns, left, group) {
  roles <- c("wait", "start", "end", "service", "servers")
  went <- leaving_role(columns, left)
  for (role in intersect(roles, names(columns))) {
    is_unused <- left & !identical(role, went) |
      !left & identical(role, spare_role(names(columns)))
    cells <- columns[[role]]$cells
    lenders <- nearest_rows(!is_unused & !is.na(cells), group)
    columns[[role]]$cells <- take_cells(
      cells, ifelse(is_unused & !is.na(lenders), lenders, seq_along(left))
    )
  }
  columns
}

# For each row, the last that `is_usable` in its group, or else the next.
nearest_rows <- function(is_usable, group) {
  sorted <- order(group)
  usable <- ifelse(is_usable[sorted], sorted, NA_integer_)
  before <- data.table::nafill(usable, "locf")
  after <- data.table::nafill(usable, "nocb")
  is_own <- (group[before] == group[sorted]) %in% TRUE | is.na(after)
  ifelse(is_own, before, after)[order(sorted)]
}

# Sets the times of those who left, by the column whose role is `went`.
place_leavers <- function(times, left, went) {
  came <- times$arrival$value
  gone <- switch(went %||% "never",
    never = came,
    wait = came + times$wait$value,
    times[[went]]$value
  )
  if (is.null(went) && any(left)) {
    warn_queuegrad("log", c(
      "The log does not say when anyone left, so they count as leaving at
       once.",
      i = "If a column does, give it as {.arg wait} or {.arg end}."
    ))
  }
  own <- list(wait = gone - came, start = gone, end = gone, service = 0 * gone)
  times <- times[!names(times) %in% spare_role(names(times))]
  for (role in intersect(names(own), names(times))) {
    times[[role]]$value[left] <- own[[role]][left]
  }
  times
}

has_leavers <- function(log) isTRUE(any(log[["left"]]))
