# Numbers that come as text, with either decimal mark.

number_pattern <- function(dec) {
  thousands <- if (dec == ".") "[,' ]" else "[.' ]"
  paste0(
    "^[-+]?(?=.*\\d)(\\d*|[1-9]\\d{0,2}(", thousands, "\\d{3})+)",
    "([", dec, "]\\d*)?(E[-+]?\\d+)?$"
  )
}

is_unsettled <- function(times, kind) {
  vapply(times, function(x) x$kind == kind && !is.null(x$unsettled), NA)
}

settle_numbers <- function(times, reading) {
  open <- which(is_unsettled(times, "number"))
  text <- lapply(times[open], function(column) column$unsettled$text)
  shared <- decimal_mark(unlist(text, use.names = FALSE))
  for (i in open) {
    distinct <- times[[i]]$unsettled
    dec <- reading$dec %||% settle_mark(distinct, shared, reading$file)
    distinct$refuse_rows(
      !has_match(number_pattern(dec), distinct$text),
      paste0("has text that is not a number with \"", dec, "\" for decimals")
    )
    digits <- gsub(if (dec == ".") "[,' ]" else "[.' ]", "", distinct$text)
    times[[i]]$value <- as.double(chartr(",", ".", digits))[distinct$position]
    times[[i]]$unsettled <- NULL
  }
  times
}

# The mark that most of these numbers can only be read with, or NULL.
decimal_mark <- function(text) {
  text <- text[grepl("[.,]", text, perl = TRUE)]
  lead <- sum(has_match(number_pattern("."), text)) -
    sum(has_match(number_pattern(","), text))
  if (lead > 0) "." else if (lead < 0) ","
}

settle_mark <- function(distinct, shared, file) {
  has_comma <- grepl(",", distinct$text, fixed = TRUE)
  if (is.null(file)) {
    distinct$refuse(
      has_comma, "has a decimal comma or a thousands separator",
      "Give `dec = \",\"` or `dec = \".\"`, or the file's path as `data`."
    )
    return(".")
  }
  dec <- decimal_mark(distinct$text) %||% shared
  # Semicolons are the separator where a point marks the thousands.
  has_point <- grepl(".", distinct$text, fixed = TRUE) & file$separator == ";"
  distinct$refuse(
    is.null(dec) & (has_comma | has_point),
    "has a mark that could be for decimals or for thousands",
    "Give the decimal mark, as `dec = \",\"` or `dec = \".\"`."
  )
  dec %||% "."
}

# Whole seconds as fractions of a day, which no short decimals are.
are_sheet_days <- function(x) {
  seconds <- 86400 * x
  is_date <- are_serials(x) && diff(range(x)) < length(x)
  length(x) > 1 && (is_date || all(x < 2)) &&
    any(abs(x * 1e3 - round(x * 1e3)) > 1e-4) &&
    (is_date || all(abs(seconds - round(seconds)) < 1e-3))
}

# From 1968 to 2105, as spreadsheets count days.
are_serials <- function(x) all(x > 25000 & x < 75000)

# A spreadsheet's dates become instants if the user says that they are days, or
# if they are plain to see in a file and the user says nothing.
settle_serials <- function(times, reading) {
  moments <- times[names(times) %in% moment_roles]
  x <- unlist(lapply(moments, `[[`, "value"), use.names = FALSE)
  is_number <- vapply(moments, `[[`, "", "kind") == "number"
  if (is.null(times$arrival) || !all(is_number) || !are_serials(x)) {
    return(times)
  }
  if (reading$number_unit[["arrival"]] != "days") {
    is_open <- !is.null(reading$file) && !reading$number_unit_given
    if (!is_open || !are_sheet_days(x)) {
      return(times)
    }
    inform_queuegrad(
      "Took column {.field {times$arrival$name}} for a spreadsheet's dates."
    )
  } else if (reading$unit == "days") {
    return(times)
  }
  for (role in names(moments)) {
    seconds <- round((times[[role]]$value - 25569) * 86400, 3)
    times[[role]][c("value", "kind", "tz")] <- list(seconds, "instant", "UTC")
  }
  times
}
