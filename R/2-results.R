# Keeps a result's class and attributes only while they are true of its rows.

#' Results as tables
#'
#' Results and logs are tibbles. They keep their class, and what it says about
#' them, only while that is true. This holds through `[`, assignment, `rbind()`,
#' and the verbs of dplyr and vctrs. Columns of your own change nothing.
#'
#' * Estimates, Hessians, curves, comparisons of methods, paths and logs have
#'   rows that describe themselves. You can filter, edit and stack them, solved
#'   or simulated, as long as the columns that their methods need remain.
#' * A summary, a staffing table, a day's staff, a schedule, a comparison of
#'   schedules, a check and an uncertainty describe one question. Each becomes a
#'   plain tibble when it is stacked, or when its values are changed.
#' * Some rows of a schedule or a check, or a staffing table without its answer,
#'   have the class `queuegrad_part`. They have no heading, cost or verdict, but
#'   can still be plotted.
#'
#' What the rows do not hold, such as a curve's origin or a path's log, survives
#' `rbind()` if all the results share it. `dplyr::bind_rows()` drops it.
#'
#' A log keeps its unit and kind of time through every verb that keeps its rows,
#' grouped or not. Logs stack or update one another only in the same unit.
#'
#' @name queuegrad_results
#' @examples
#' model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = 1))
#' both <- rbind(
#'   queue_exact(model, "service.mean", 1, 5),
#'   queue_derivatives(model, "service.mean", 1, 5, seed = 1)
#' )
#' tidy(both, conf.level = 0.8)
#'
#' plan <- schedule_appointments(rv_exp(mean = 10), n = 4)
#' transform(plan, time = round(time))
#' @evalNamespace result_directives()
NULL

# What a class of result asks of its rows.
#   needs    The class goes when one of these columns does.
#   facts    Rows are the result's own while these columns keep their values.
#   holds    Says whether the attributes are true of some of its own rows.
#   admits   Says whether other rows can have the class. By default none can.
#   lasting  These attributes hold for any rows, with the class or without.
#   part     If given, a part that is not the whole keeps these attributes.
#   size     Gives the number of rows, for a result saved without its `size`.
# and, for intervals at another level:
#   reps     Gives the replications, if no column has them.
#   chances  Says which rows are chances, if no row can be negative.
#   has_band The intervals are wider than the standard errors make them.
result_kind <- function(needs, facts = needs, holds = function(new, old) TRUE,
                        admits = NULL, lasting = NULL, part = NULL,
                        size = function(x) NULL, reps = NULL, chances = NULL,
                        has_band = FALSE) {
  as.list(environment())
}

chance_measures <- c(
  "chance_of_waiting", "service_level", "abandoned", "blocked"
)

interval_columns <- c("estimate", "conf.low", "conf.high")

result_kinds <- local({
  labels <- c("term", "order", "measure", "customer", "method")
  where <- c("threshold", "prob", "among", "period", "from", "to")
  values <- c(interval_columns, "std.error", "method")
  verdict <- c("measure", "recorded", "model", "low", "high", "inside")
  lacks <- function(...) function(x) !any(c(...) %in% names(x))
  fills <- function(column) function(x) !anyNA(x[[column]])
  list(
    queuegrad_estimates = result_kind(
      c(labels, interval_columns, "period", "from", "to"), c(labels, where),
      admits = lacks("term2", "trusted")
    ),
    queuegrad_hessian = result_kind(
      c("term", "term2", "order", "estimate"),
      admits = function(x) lacks("trusted")(x) && !anyNA(x$term2[x$order == 2])
    ),
    queuegrad_curve = result_kind(
      c("term", "at", "measure", "customer", "trusted", interval_columns),
      c(labels, where, "at"),
      admits = fills("at"), has_band = TRUE
    ),
    queuegrad_comparison = result_kind(
      c(labels, interval_columns, "variance_time", "note"),
      c("model", labels, where),
      holds = function(new, old) {
        question <- c("model", "term", "order", "customer")
        question <- intersect(question, intersect(names(old), names(new)))
        all(vctrs::vec_in(old[question], new[question]))
      },
      admits = fills("note")
    ),
    queuegrad_path = result_kind(
      c("group", "term", "order", "method", "estimate"), c("group", labels),
      admits = lacks("std.error")
    ),
    queuegrad_path_summary = result_kind(
      c("term", "order", "method", interval_columns, "trusted"),
      c(labels, "estimate", "customers"),
      admits = fills("batches")
    ),
    queuegrad_log = result_kind(
      c("interarrival", "service"), c("row", "customer"),
      admits = function(x) TRUE,
      lasting = c("unit", "resolution", "clock", "servers", "is_replay")
    ),
    queuegrad_summary = result_kind(
      c("measure", "estimate", "period"), c("measure", where, values),
      reps = function(x) attr(x, "reps") %||% 0,
      chances = function(rows) rows$measure %in% chance_measures
    ),
    queuegrad_staffing = result_kind(
      c("servers", "fewest", "period"),
      c("servers", "fewest", "period", "load", "meets", values),
      holds = function(new, old) any(new$fewest),
      part = c("service_level", "abandoned"),
      chances = function(rows) TRUE
    ),
    queuegrad_schedule = result_kind(
      c("customer", "wait"), c("customer", "clock", "time", "gap", "wait"),
      holds = function(new, old) {
        "time" %in% names(new) && identical(new$customer, old$customer)
      },
      part = "start", size = function(x) {
        optimum <- attr(x, "optimum")
        if (!is.null(optimum)) length(optimum$parameters) + 1
      }
    ),
    queuegrad_roster = result_kind(
      c("period", "servers"), c("period", "from", "to", "servers"),
      holds = function(new, old) identical(new$period, old$period),
      part = c("targets", "is_clock")
    ),
    queuegrad_week = result_kind(
      c("day", "period", "servers"),
      c("day", "period", "from", "to", "servers"),
      holds = function(new, old) {
        identical(new[c("day", "period")], old[c("day", "period")])
      },
      part = c("targets", "is_clock")
    ),
    queuegrad_schedules = result_kind("schedule", c(
      "schedule", "patients", "objective", "total_wait", "idle", "overtime",
      "end", "worst_wait"
    )),
    queuegrad_check = result_kind(
      setdiff(verdict, "model"), verdict,
      holds = function(new, old) identical(dim(new), dim(old)),
      part = "simulated", size = function(x) ncol(attr(x, "simulated"))
    ),
    queuegrad_uncertainty = result_kind(
      "estimate", c("measure", values),
      size = function(x) 1
    )
  )
})

new_result <- function(rows, class, ...) {
  # Only attributes need a `size` to show that they still describe the rows.
  size <- if (...length() > 0) nrow(rows) else NULL
  tibble::new_tibble(rows, ..., size = size, nrow = nrow(rows), class = class)
}

is_part <- function(x) inherits(x, "queuegrad_part")

# The class of a result, or of the result that a part came from.
result_class <- function(x) {
  if (is_part(x)) {
    return(attr(x, "part_of"))
  }
  if (is_grouped_log(x)) {
    return("queuegrad_log")
  }
  intersect(class(x), names(result_kinds))[1]
}

# The rows alone, with no class or attribute of a result.
plain_rows <- function(x, columns = seq_along(x)) {
  tibble::new_tibble(.subset(x, columns), nrow = nrow(x))
}

result_attributes <- function(x) {
  found <- attributes(x)
  found[setdiff(names(found), c("names", "row.names", "class", "size"))]
}

# A few verbs, such as tibble::add_row(), copy attributes and call no method.
# The changed number of rows shows that this has happened.
is_intact <- function(x) {
  size <- attr(x, "size", exact = TRUE) %||%
    result_kinds[[result_class(x)]]$size(x)
  is.null(size) || size == nrow(x)
}

# An attribute of a result, or NULL if it no longer describes the rows.
result_attr <- function(x, name) if (is_intact(x)) attr(x, name, exact = TRUE)

# Whether each of the `new` rows is a different one of the `old`.
are_own_rows <- function(new, old) {
  if (identical(new, old)) {
    return(TRUE)
  }
  # A column whose type has changed cannot be matched.
  position <- tryCatch(vctrs::vec_match(new, old), error = function(error) NA)
  !anyNA(position) && !anyDuplicated(position)
}

# Gives the `rows` that a verb made from the result `old` as much of its class
# and attributes as is true of them. Every verb ends here.
restore_result <- function(rows, old) {
  if (!is.data.frame(rows)) {
    return(rows)
  }
  if (is_grouped_log(old)) {
    return(restore_grouped(rows, old))
  }
  rows <- plain_rows(rows)
  class <- result_class(old)
  kind <- result_kinds[[class]]
  kept <- result_attributes(old)
  only <- function(wanted) kept[names(kept) %in% wanted]
  if (!all(intersect(kind$needs, names(old)) %in% names(rows))) {
    return(without_class(rows, old))
  }
  facts <- intersect(kind$facts, names(old))
  left <- plain_rows(rows, intersect(facts, names(rows)))
  is_own <- is_intact(old) && are_own_rows(left, plain_rows(old, names(left)))
  holds <- is_own && !is_part(old) && kind$holds(left, plain_rows(old, facts))
  if (!is.null(kind$admits)) {
    if (is_own || kind$admits(rows)) {
      rows <- as_result(rows, class, if (holds) kept else only(kind$lasting))
    }
  } else if (nrow(rows) > 0 && holds) {
    rows <- as_result(rows, class, kept)
  } else if (nrow(rows) > 0 && is_own && !is.null(kind$part)) {
    kept <- c(only(kind$part), part_of = class)
    rows <- as_result(rows, "queuegrad_part", kept)
  }
  rows
}

# Functions take a log with or without its class, and read its unit either way.
without_class <- function(rows, old) {
  rlang::exec(structure, plain_rows(rows), !!!lasting_attributes(old))
}

lasting_attributes <- function(x) {
  lasting <- result_kinds[[result_class(x)]]$lasting
  attributes(x)[intersect(lasting, names(attributes(x)))]
}

is_grouped_log <- function(x) inherits(x, "queuegrad_grouped_log")

# dplyr rebuilds a grouped table at each step, without its attributes. So a
# grouped log has a class whose methods put them back, and is a log again once
# its groups are gone. Any other result loses its class when it is grouped.
restore_grouped <- function(rows, old) {
  if (result_class(old) != "queuegrad_log") {
    return(rows)
  }
  kept <- lasting_attributes(old)
  if (inherits(rows, c("grouped_df", "rowwise_df"))) {
    class(rows) <- union("queuegrad_grouped_log", class(rows))
    attributes(rows)[names(kept)] <- kept
    return(rows)
  }
  if (!all(result_kinds$queuegrad_log$needs %in% names(rows))) {
    return(without_class(rows, old))
  }
  as_result(plain_rows(rows), "queuegrad_log", kept)
}

# One attribute's distinct values among those of the `tables` that are logs.
attribute_of_logs <- function(tables, name) {
  logs <- Filter(function(x) result_class(x) %in% "queuegrad_log", tables)
  unique(unlist(lapply(logs, attr, name, exact = TRUE)))
}

check_units_agree <- function(tables) {
  units <- attribute_of_logs(tables, "unit")
  if (length(units) > 1) {
    stop_queuegrad("log", c(
      "Logs in {units} cannot be stacked or combined.",
      i = "Give {.fn queue_log} the same {.arg unit} for each."
    ))
  }
}

warn_if_time_kinds_differ <- function(tables) {
  kinds <- attribute_of_logs(tables, "clock")
  if (length(kinds) > 1 && "number" %in% kinds) {
    warn_queuegrad("log", c(
      "One log has times of day and another has plain numbers, so their
       {.field time} may not be on one clock.",
      i = "Write the arrivals in the same way for each."
    ))
  }
}

as_result <- function(rows, class, attributes) {
  rlang::exec(new_result, rows, class, !!!attributes)
}

# The stacked `rows` of several tables keep the attributes that all of those
# share, if they keep the first one's class.
restore_stack <- function(rows, tables) {
  check_units_agree(tables)
  warn_if_time_kinds_differ(tables)
  first <- Find(function(table) !is.na(result_class(table)), tables)
  rows <- restore_result(rows, first)
  class <- result_class(rows)
  if (is.na(class) || is.null(result_kinds[[class]]$admits)) {
    return(rows)
  }
  shared <- result_attributes(first)
  for (table in tables) {
    if (!inherits(table, class) || !is_intact(table)) {
      return(rows)
    }
    same <- Map(identical, shared, attributes(table)[names(shared)])
    shared <- shared[unlist(same)]
  }
  as_result(plain_rows(rows), class, shared)
}

subset_result <- function(x, ...) restore_result(NextMethod(), x)

assign_in_result <- function(x, ..., value) {
  check_units_agree(list(x, value))
  restore_result(NextMethod(), x)
}

assign_column <- function(x, name, value) restore_result(NextMethod(), x)

rename_result <- function(x, value) restore_result(NextMethod(), x)

reconstruct_result <- function(data, template) restore_result(data, template)

# Grouping drops the class, and would leave the attributes behind.
group_result <- function(.data, ...) {
  restore_grouped(dplyr::group_by(without_class(.data, .data), ...), .data)
}

rowwise_result <- function(data, ...) {
  restore_grouped(dplyr::rowwise(without_class(data, data), ...), data)
}

# These pass a verb on to dplyr's method for grouped tables. There is one for
# each name that the generics give their first argument.
grouped_verb_x <- function(x, ...) restore_grouped(NextMethod(), x)

grouped_verb_data <- function(data, ...) restore_grouped(NextMethod(), data)

grouped_verb_dot_data <- function(.data, ...) {
  restore_grouped(NextMethod(), .data)
}

reconstruct_grouped <- function(data, template) {
  restore_grouped(NextMethod(), template)
}

restore_grouped_vector <- function(x, to, ...) restore_grouped(NextMethod(), to)

grouped_as_tibble <- function(x, ...) without_class(NextMethod(), x)

# Solved and simulated results stack, though each has columns of its own.
rbind_results <- function(..., deparse.level = 1) { # nolint
  given <- list(...)
  is_table <- vapply(given, is.data.frame, NA)
  tables <- given[is_table]
  columns <- unique(unlist(lapply(tables, names)))
  given[is_table] <- lapply(tables, function(table) {
    table <- plain_rows(table)
    table[setdiff(columns, names(table))] <- NA
    table
  })
  restore_stack(do.call(rbind.data.frame, given), tables)
}

restore_vector <- function(x, to, ...) {
  restore_result(vctrs::new_data_frame(as.list(x), nrow(x)), to)
}

common_result <- function(x, y, ...) {
  restore_stack(vctrs::tib_ptype2(x, y, ...), list(x, y))
}

cast_result <- function(x, to, ...) {
  check_units_agree(list(to, x))
  rows <- vctrs::tib_cast(x, to, ...)
  if (is.na(result_class(to))) rows else restore_result(rows, to)
}

# The lines of NAMESPACE that give these methods to every class. A parent class
# would not do, because results saved by earlier releases lack it.
result_directives <- function() {
  classes <- c(names(result_kinds), "queuegrad_part")
  register <- function(methods, classes) {
    sprintf(
      "S3method(%s,%s,%s)",
      names(methods), rep(classes, each = length(methods)), methods
    )
  }
  # A plain table between two logs must not hide that their units differ.
  logs <- c("queuegrad_log", "queuegrad_grouped_log")
  tables <- c(logs, "tbl_df", "data.frame")
  pairs <- unique(c(
    paste0(classes, ".", classes), outer(logs, tables, paste, sep = "."),
    outer(tables, logs, paste, sep = ".")
  ))
  c(
    register(classes = c(classes, "queuegrad_grouped_log"), c(
      '"["' = "subset_result", '"[<-"' = "assign_in_result",
      '"[[<-"' = "assign_in_result", '"$<-"' = "assign_column",
      '"names<-"' = "rename_result", rbind = "rbind_results"
    )),
    register(classes = classes, c(
      "dplyr::dplyr_reconstruct" = "reconstruct_result",
      "dplyr::group_by" = "group_result", "dplyr::rowwise" = "rowwise_result",
      "vctrs::vec_restore" = "restore_vector", plot = "plot.queuegrad_estimates"
    )),
    register(classes = "queuegrad_grouped_log", c(
      "dplyr::dplyr_reconstruct" = "reconstruct_grouped",
      "dplyr::dplyr_row_slice" = "grouped_verb_data",
      "dplyr::dplyr_col_modify" = "grouped_verb_data",
      "dplyr::rowwise" = "grouped_verb_data",
      "dplyr::group_by" = "grouped_verb_dot_data",
      "dplyr::group_modify" = "grouped_verb_dot_data",
      "dplyr::ungroup" = "grouped_verb_x",
      "dplyr::union_all" = "grouped_verb_x",
      "tibble::as_tibble" = "grouped_as_tibble",
      "vctrs::vec_restore" = "restore_grouped_vector"
    )),
    register(classes = pairs, c(
      "vctrs::vec_ptype2" = "common_result", "vctrs::vec_cast" = "cast_result"
    ))
  )
}

# R CMD check would take these for base R's functions of the same names, so they
# cannot be in NAMESPACE.
.onLoad <- function(libname, pkgname) {
  for (verb in c("union", "intersect", "setdiff")) {
    registerS3method(
      verb, "queuegrad_grouped_log", grouped_verb_x, asNamespace("generics")
    )
  }
}

# A method may need more columns than its class does.
check_columns <- function(x, columns) {
  lost <- setdiff(columns, names(x))
  if (length(lost) > 0) {
    stop_queuegrad("argument", "This result has lost its {.field {lost}}.")
  }
  if (nrow(x) == 0) {
    stop_queuegrad("argument", "This result has no rows left.")
  }
}

# An attribute that a method cannot do without. `what` names it for the user.
needed_attr <- function(x, name, what) {
  result_attr(x, name) %||% stop_queuegrad("argument", c(
    "This result has lost its {what}.",
    i = "Its rows have changed, or an earlier release saved it without that."
  ))
}

# A method has dots because its generic does. Released scripts may have put
# anything there, so this is no error.
warn_if_unused <- function(...) {
  if (...length() > 0) {
    given <- rlang::names2(rlang::enexprs(...))
    given[given == ""] <- "..."
    warn_queuegrad("argument", "{.arg {unique(given)}} {?has/have} no effect.")
  }
}
