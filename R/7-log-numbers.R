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
