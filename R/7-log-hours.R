# Times of day and lengths of time that come as text.

read_clocks <- function(distinct, role, format, columns) {
  is_duration <- role %in% duration_roles
  text <- distinct$text
  fields <- clock_fields(text)
  distinct$refuse(
    is_duration & fields[, 3] == "" & !has_match("h", text),
    "could be hours and minutes, or minutes and seconds,",
    pair_hint(columns, role, format)
  )
  could_be_dates <- length(text) > 1 && all(fields[, 3] == fields[1, 3]) &&
    all(has_match("^\\d+\\.(0[1-9]|1[0-2])\\.[1-3]\\d$", text))
  distinct$refuse(
    rep(could_be_dates, length(text)), "could hold dates or times of day",
    paste0(
      "If they are times, give ",
      format_argument("%H.%M.%S", format, if (is_duration) role else ""), "."
    )
  )
  has_half <- fields[, 4] != ""
  distinct$refuse_rows(
    any(has_half) & !has_half & as.double(fields[, 1]) %in% 1:12,
    "lacks the AM or PM that others have"
  )
  list(
    value = clock_seconds(fields)[distinct$position], kind = "clock",
    is_stated = any(has_half)
  )
}

# The formats are named, since one with no name must also fit the moments.
pair_hint <- function(columns, role, given) {
  open <- columns[names(columns) %in% setdiff(duration_roles, names(given))]
  roles <- union(role, names(Filter(has_pairs, open)))
  arguments <- lapply(c("%H:%M", "%M:%S"), format_argument, given, roles)
  paste0("Say which, with ", arguments[[1]], " or ", arguments[[2]], ".")
}

# As in "5 min", "1h 30m" and "PT90S".
elapsed_pattern <- paste0(
  "^(?:PT)?(?=\\d)(?:(\\d+(?:\\.\\d+)?) ?h(?:ou)?r?s?\\.? ?)?",
  "(?:(\\d+(?:\\.\\d+)?) ?m(?:in(?:ute)?s?)?\\.? ?)?",
  "(?:(\\d+(?:\\.\\d+)?) ?s(?:ec(?:ond)?s?)?\\.?)?$"
)

elapsed_seconds <- function(text) {
  parts <- as.double(paste0("0", capture(elapsed_pattern, text)))
  as.vector(matrix(parts, ncol = 3) %*% c(3600, 60, 1))
}
