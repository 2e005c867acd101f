# Reads the user's table of shifts, for schedule_staff().

most_shifts <- 1000

# A list of:
#   start, end   each shift's, on the day's clock
#   rests        for each break, its `start` and `end`; NA where there is none
#   cost         of one such shift
#   least, most  how many of it a plan may have
#   table        the user's own, with its columns named for their roles
read_shifts <- function(shifts, profile) {
  if (!is.data.frame(shifts)) {
    stop_argument("shifts", "a data frame with a row for each shift", shifts)
  }
  if (nrow(shifts) == 0) {
    stop_queuegrad("argument", "{.arg shifts} has no rows.")
  }
  check_limit(nrow(shifts), most_shifts, "The number of shifts")
  roles <- shift_roles(shifts)
  columns <- rlang::set_names(as.list(shifts), roles)[!is.na(roles)]
  times <- read_shift_times(columns[grepl(time_role, names(columns))], profile)
  if (profile$repeats) times <- wrap_numbers(times, columns, profile)
  rests <- pair_breaks(times)
  check_shift_order(times, rests)
  warn_if_afternoon(times, profile)
  worked <- times$end - times$start
  for (rest in rests) {
    worked <- worked - ifelse(is.na(rest$start), 0, rest$end - rest$start)
  }
  is_renamed <- roles %in% single_roles
  names(shifts)[is_renamed] <- roles[is_renamed]
  c(
    times[c("start", "end")], read_shift_counts(columns, nrow(shifts)),
    list(
      rests = rests, cost = check_costs(columns[["cost"]] %||% worked),
      table = tibble::as_tibble(shifts, .name_repair = function(names) {
        vctrs::vec_as_names(names, repair = "unique", quiet = TRUE)
      })
    )
  )
}

# The shifts for one `day` of a list with these names. A blank day is every one.
shifts_on <- function(shifts, day, days) {
  column <- which(tolower(names(shifts)) %in% c("day", "weekday"))
  if (is.null(day) || !is.data.frame(shifts) || length(column) != 1) {
    return(shifts)
  }
  named <- tolower(trimws(shifts[[column]]))
  is_unknown <- is_filled(named) & !named %in% tolower(days)
  if (any(is_unknown)) {
    stop_argument(
      paste0("shifts$", names(shifts)[[column]]),
      paste("blank or among", describe_value(days, most = week_days)),
      as.character(shifts[[column]][is_unknown])
    )
  }
  is_own <- !is_filled(named) | named == tolower(day)
  if (!any(is_own)) {
    stop_queuegrad("argument", "No row of {.arg shifts} is for {.val {day}}.")
  }
  shifts[is_own, -column, drop = FALSE]
}

# What each column is for ------------------------------------------------------

single_roles <- c("start", "end", "cost", "min", "max")

time_role <- "(^|_)(start|end)$"

# Words that add nothing to a column's role, as in "Shift start time".
filler_words <- c(
  "shift", "time", "at", "of", "per", "count", "number", "staff", "agents"
)

break_word <- "^(break|lunch|meal|pause|rest|tea|dinner)$"

# A column with one of these words could change the plan, unless it also has one
# that makes it a label, such as "cost centre".
bearing_word <- paste0(
  "break|lunch|cost|price|wage|salary|shrink|^avail|^max|^min(imum)?$|",
  "^(meal|pause|rest|pay|paid|rate|premium|limit|cap|capacity|quota|least|",
  "most|count|headcount|required|fixed|start|end|finish)s?$"
)
label_word <-
  "^(note|comment|description|name|label|id|code|cent(re|er)|type)s?$"

# "lunchStart2" has the words "lunch", "start" and "2".
name_words <- function(name) {
  spaced <- tolower(gsub("([a-z])([A-Z])", "\\1 \\2", name))
  joined_word <- "([0-9]+|start$|(?<=break|lunch)end$)"
  spaced <- gsub(joined_word, " \\1 ", spaced, perl = TRUE)
  setdiff(strsplit(spaced, "[^a-z0-9]+")[[1]], "")
}

# "start", "end", "cost", "min" or "max"; a break's label and then "_start" or
# "_end"; or NA for a column that is none of these.
column_role <- function(name) {
  words <- setdiff(name_words(name), filler_words)
  words <- sub("^(min|max)imum$", "\\1", words)
  if (length(words) == 1 && words %in% single_roles) {
    return(words)
  }
  is_edge <- words %in% c("start", "end")
  if (sum(is_edge) == 1 && any(grepl(break_word, words))) {
    return(paste(c(words[!is_edge], words[is_edge]), collapse = "_"))
  }
  NA_character_
}

shift_roles <- function(shifts) {
  names <- rlang::names2(shifts)
  roles <- vapply(names, column_role, "", USE.NAMES = FALSE)
  repeated <- roles[duplicated(roles, incomparables = NA)]
  if (length(repeated) > 0) {
    stop_queuegrad("argument", c(
      "{.arg shifts} gives {.field {repeated[[1]]}} more than once, in
       {.field {names[roles %in% repeated[[1]]]}}.",
      i = "Keep one such column."
    ))
  }
  lacking <- setdiff(c("start", "end"), roles)
  if (length(lacking) > 0) {
    stop_queuegrad("argument", c(
      "{.arg shifts} has no column{?s} {.field {lacking}}.",
      i = "Its columns are {.field {names}}."
    ))
  }
  for (i in which(!is.na(roles))) {
    if (!is.null(dim(shifts[[i]])) || rlang::is_bare_list(shifts[[i]])) {
      stop_argument(
        paste0("shifts$", names[[i]]), "a plain column", shifts[[i]]
      )
    }
  }
  check_unread_columns(shifts[is.na(roles)], has_cost = "cost" %in% roles)
  roles
}

check_unread_columns <- function(unread, has_cost) {
  names <- rlang::names2(unread)
  is_bearing <- as.logical(Map(may_bear_on_plan, names, unread))
  # A plan's own table of shifts has both columns, and may come back.
  if (has_cost && "count" %in% names) {
    is_bearing[names == "count"] <- FALSE
    inform_queuegrad(
      "The plan replaces the {.field count} of {.arg shifts}. To hold a number,
       give {.field min} and {.field max}."
    )
  }
  if (any(is_bearing)) {
    stop_queuegrad("argument", c(
      "{.arg shifts} has {.field {names[is_bearing]}}, which would be ignored.",
      i = "A plan reads {.field start}, {.field end}, the {.field cost} of one
           shift, the {.field min} and {.field max} number of it, and pairs such
           as {.field break_start} and {.field break_end}.",
      i = "Restate the column as one of those, or leave it out."
    ))
  }
}

may_bear_on_plan <- function(name, values) {
  words <- name_words(name)
  if (any(grepl(label_word, words))) {
    return(FALSE)
  }
  any(grepl(bearing_word, words)) || holds_times_of_day(values)
}

holds_times_of_day <- function(values) {
  if (!is_clock(values) || inherits(values, "POSIXt")) {
    return(FALSE)
  }
  text <- trimws(as.character(values[is_filled(values)]))
  length(text) > 0 && !anyNA(clock_seconds(clock_fields(text)))
}

is_filled <- function(cells) !is.na(cells) & trimws(as.character(cells)) != ""

# Times ------------------------------------------------------------------------

# A time of day this long before its shift's start is the next day's. A shorter
# step back is left as the mistake that it is.
least_step_back <- 8 * 60

read_shift_times <- function(columns, profile) {
  columns <- Filter(function(cells) any(is_filled(cells)), columns)
  times <- Map(read_shift_time, columns, names(columns))
  for (role in setdiff(c("start", "end"), names(times))) {
    stop_queuegrad("argument", "{.arg shifts} has no times in {.field {role}}.")
  }
  is_of_day <- vapply(columns, is_clock, NA)
  if (!any(is_of_day)) {
    warn_if_hours(times, profile)
    return(times)
  }
  for (role in names(times)[!is_of_day]) {
    check_among_clocks(times[[role]], role, profile)
  }
  # A shift lies in the next day if only then does it meet the arrivals.
  is_next_day <- times$start + minutes_a_day < max(profile$breaks)
  times[is_of_day] <- lapply(times[is_of_day], function(time) {
    ifelse(time <= times$start - least_step_back, time + minutes_a_day, time)
  })
  is_next_day <- is_next_day & times$end <= min(profile$breaks)
  lapply(times, function(time) ifelse(is_next_day, time + minutes_a_day, time))
}

# On a repeating day, such shifts would wrap round and seem to cover it.
warn_if_hours <- function(times, profile) {
  is_in_minutes <- isTRUE(profile$is_clock) && profile$repeats
  if (is_in_minutes && max(unlist(times), na.rm = TRUE) <= day_hours) {
    warn_queuegrad("argument", c(
      "The numbers in {.arg shifts} look like hours, but were read as minutes
       after midnight.",
      i = "Write them as times of day, such as {.val 06:00}."
    ))
  }
}

# The time after which a repeating day's shifts come round again. Times of day
# do so in whole days, even if the desk is shut for some of each.
shift_cycle <- function(profile) {
  length <- day_length(profile)
  if (!isTRUE(profile$is_clock)) {
    return(length)
  }
  minutes_a_day * ceiling(length / minutes_a_day - same_break_share)
}

# On a repeating day, a number before its shift's start is the next day's.
wrap_numbers <- function(times, columns, profile) {
  is_number <- !vapply(columns[names(times)], is_clock, NA)
  times[is_number] <- lapply(times[is_number], function(time) {
    ifelse(time < times$start, time + shift_cycle(profile), time)
  })
  times
}

read_shift_time <- function(cells, role) {
  name <- paste0("shifts$", role)
  given <- cells[is_filled(cells)]
  if (is_clock(cells)) {
    given <- read_clock(given, name, latest = 48)
  } else if (!are_numbers(given)) {
    stop_argument(name, "numbers or times of day", cells)
  }
  replace(rep(NA_real_, length(cells)), is_filled(cells), given)
}

# Beside times of day a number is minutes after midnight, but may have been
# meant as hours, or as a length.
check_among_clocks <- function(time, role, profile) {
  is_outside <- time < min(profile$breaks) | time > max(profile$breaks)
  if (any(is_outside, na.rm = TRUE)) {
    stop_queuegrad("argument", c(
      "{.arg shifts} mixes times of day with the number
       {time[which(is_outside)[[1]]]} in {.field {role}}. As minutes after
       midnight, that is outside the day from {describe_hours(profile)}.",
      i = "Write it as a time of day, such as {.val 17:00}."
    ))
  }
}

# Each break's `start` and `end`.
pair_breaks <- function(times) {
  labels <- sub(time_role, "", setdiff(names(times), c("start", "end")))
  lapply(unique(labels), function(label) {
    edge <- function(role) {
      times[[paste0(label, "_", role)]] %||% (NA * times$start)
    }
    list(start = edge("start"), end = edge("end"))
  })
}

check_shift_order <- function(times, rests) {
  is_sound <- times$start < times$end
  for (i in seq_along(rests)) {
    rest <- rests[[i]]
    is_inside <- times$start <= rest$start & rest$start < rest$end &
      rest$end <= times$end
    is_sound <- is_sound & (is_inside | (is.na(rest$start) & is.na(rest$end)))
    for (other in rests[seq_len(i - 1)]) {
      overlaps <- rest$start < other$end & other$start < rest$end
      is_sound[which(overlaps)] <- FALSE
    }
  }
  rows <- as.character(which(!is_sound %in% TRUE))
  if (length(rows) > 0) {
    stop_queuegrad("argument", c(
      "The times of {.arg shifts} are missing or out of order in row{?s}
       {rows}.",
      i = "A shift ends after it starts. A break has both its ends, lies inside
           its shift, and overlaps no other.",
      i = "For a shift of over 16 hours, count its end past midnight, as in
           {.val 26:00}."
    ))
  }
}

# From "13:00" to "5:00" is 16 hours, but in a day that ends before midnight it
# is more likely 4.
warn_if_afternoon <- function(times, profile) {
  is_doubtful <- isTRUE(profile$is_clock) &
    max(profile$breaks) < minutes_a_day & times$end > minutes_a_day &
    times$end - times$start > minutes_a_day / 2
  rows <- as.character(which(is_doubtful))
  if (length(rows) > 0) {
    warn_queuegrad("argument", c(
      "In row{?s} {rows} of {.arg shifts}, a shift lasts over 12 hours and ends
       on the next day.",
      i = "For an afternoon, write {.val 17:00} or {.val 5:00 pm}."
    ))
  }
}

# Costs and counts -------------------------------------------------------------

# A plan's total, and the ratio of two costs, then stay within R's numbers.
cost_range <- c(1e-100, 1e100)

check_costs <- function(cost) {
  cost <- unpack_integer64(cost)
  if (!are_numbers(cost) || any(cost <= 0)) {
    stop_argument("shifts$cost", "numbers above zero", cost)
  }
  if (any(cost < cost_range[[1]] | cost > cost_range[[2]])) {
    stop_argument(
      "shifts$cost", paste("from", cost_range[[1]], "to", cost_range[[2]]),
      cost, "Use another unit."
    )
  }
  as.double(cost)
}

read_shift_counts <- function(columns, size) {
  read <- function(role, default) {
    counts <- rep(default, size)
    is_given <- is_filled(columns[[role]])
    if (any(is_given)) {
      counts[is_given] <- check_whole(
        columns[[role]][is_given], paste0("shifts$", role), 0,
        single = FALSE, infinite = role == "max"
      )
    }
    counts
  }
  counts <- list(least = read("min", 0), most = read("max", Inf))
  check_limit(max(counts$least), most_servers, "The `min` of a shift")
  rows <- as.character(which(counts$least > counts$most))
  if (length(rows) > 0) {
    stop_queuegrad(
      "argument",
      "In row{?s} {rows} of {.arg shifts}, {.field min} is above {.field max}."
    )
  }
  counts
}
