# The handling times of a report, which give a profile its service scale.

check_service_columns <- function(service, count) {
  if (is.null(service)) {
    return()
  }
  for (name in if (is.character(service)) service else list(service)) {
    check_column_name(name, "service")
  }
  if (!length(service) %in% c(1, max(length(count), 1))) {
    stop_queuegrad("argument", c(
      "{.arg service} names {length(service)} column{?s} of handling times, but
       {.arg count} names {length(count)}.",
      i = "Name one for each column of counts, or one for all."
    ))
  }
}

# Each row's handling time, in the profile's unit. It is NA for a blank, and for
# a zero, which reports write where nothing was handled.
read_handling <- function(column, options) {
  is_blank <- is_blank_cell(column$cells)
  refuse_cells(column, is_blank & all(is_blank), "has no handling time")
  kept <- keep_rows(list(service = column), column$rows[!is_blank])
  cells <- kept$service$cells
  if (is.character(cells)) {
    # In a report, 03:05 is minutes and seconds.
    kept$service$cells <- sub("^(\\d+):([0-5]\\d)$", "\\1m \\2s", cells)
    is_long <- has_match("^\\d+:[0-5]\\d:[0-5]\\d$", cells)
    kept$service$cells[is_long] <-
      sub("^(\\d+):(\\d+):(\\d+)$", "\\1h \\2m \\3s", cells[is_long])
  }
  options["format"] <- list(NULL)
  read <- read_log_times(kept, options)$service
  refuse_cells(
    read, rep(read$kind == "instant", length(cells)),
    "has dates where handling times should be"
  )
  refuse_cells(kept$service, read$value < 0, "has a negative handling time")
  size <- if (read$kind == "number") seconds_per[[options$service_unit]] else 1
  seconds <- replace(rep(0, length(is_blank)), !is_blank, size * read$value)
  refuse_cells(column, seconds == 0 & all(seconds == 0), "has no handling time")
  warn_if_handling_misread(seconds[seconds > 0], read, options)
  replace(seconds, seconds == 0, NA) / seconds_per[[options$unit]]
}

# Few desks take under so many seconds, and many take so many minutes.
least_usual_handling <- 20

warn_if_handling_misread <- function(seconds, column, options) {
  is_number <- column$kind == "number"
  if (is_number && !options$states_service_unit &&
    stats::median(seconds) < least_usual_handling) {
    warn_queuegrad("log", c(
      "Column {.field {column$name}} was read as seconds, which makes the usual
       handling time only {in_words(stats::median(seconds), 'secs')}.",
      i = "Give its {.arg service_unit}, such as {.val mins}."
    ))
  }
  # A spreadsheet takes 03:05 for five past three.
  is_whole_minutes <- all(round(seconds) %% minute_seconds == 0)
  if (!is_number && is_whole_minutes && min(seconds) >= hour_seconds) {
    warn_queuegrad("log", c(
      "Column {.field {column$name}} makes the usual handling time
       {in_words(stats::median(seconds), 'secs')}, and none has any seconds.",
      i = "If minutes and seconds were taken for hours and minutes, read the
           column as text."
    ))
  }
}

# The profile with the `mean_service` of all its arrivals, and each period's as
# a multiple of that.
with_handling <- function(profile, read) {
  counts <- read$counts %||% matrix(1, length(read$time))
  times <- array(read$handling, dim(counts))
  is_known <- !is.na(times) & !is.na(counts)
  nudge <- grid_noise * min(diff(profile$breaks))
  period <- findInterval(read$time + nudge, profile$breaks, all.inside = TRUE)
  period <- factor(period, seq_along(profile$rate))
  total <- function(x) {
    c(tapply(rowSums(ifelse(is_known, x, 0)), period, sum, default = 0))
  }
  means <- unname(total(counts * times) / total(counts))
  shares <- period_shares(profile)
  has_mean <- is.finite(means)
  if (!any(has_mean)) {
    stop_queuegrad("log", c(
      "No interval in which anyone came has a handling time.",
      i = "Check that they are on the same rows as their counts."
    ))
  }
  overall <- stats::weighted.mean(means[has_mean], shares[has_mean])
  lacking <- which(!has_mean & shares > 0)
  if (length(lacking) > 0) {
    warn_queuegrad("log", c(
      "People came in {describe_intervals(profile, lacking)}, but no day has a
       handling time then.",
      i = "The overall mean of {in_words(overall, profile$unit)} stands in."
    ))
  }
  profile$service_scale <- ifelse(has_mean, means / overall, 1)
  profile$mean_service <- overall
  profile
}
