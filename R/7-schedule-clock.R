# A schedule's times of day, which are minutes after midnight.

# A length of time, which may be given as the time of day at which it ends.
minutes_from <- function(start, x, name) {
  if (!is_clock(x)) {
    return(x)
  }
  check_supplied(is.null(start), "start", paste0(
    "`", name, "` is a time of day, so the first appointment must be one too."
  ))
  minutes <- check_clock(x, name) - start
  if (minutes < 0) {
    stop_argument(
      name, paste("after the first appointment at", format_clock(start)),
      as.character(x), "Past midnight, give it as a number of minutes."
    )
  }
  minutes
}

with_clock <- function(schedule, start) {
  if (is.null(start)) {
    return(schedule)
  }
  schedule$clock <- format_clock(start + schedule$time)
  attr(schedule, "start") <- start
  schedule[union(c("customer", "clock"), names(schedule))]
}
