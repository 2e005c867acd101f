# The cross-check of the readers. A known profile or log is written out in a
# random ordinary spelling, and must be read back.
#
# A report has its `rows`, the `verb` that reads it with its `arguments`, and
# `is_true(result)`. If it is ambiguous, its `remedies` are the arguments that
# settle it. The reader may ask for those, and for nothing else.

# Spellings --------------------------------------------------------------------

# Each writes minutes since midnight.
clock_spellings <- local({
  hour <- function(x) x %/% 60 %% 24
  dial <- function(x) (hour(x) - 1) %% 12 + 1
  half <- function(x) ifelse(hour(x) < 12, "am", "pm")
  layout <- function(format) function(x) sprintf(format, hour(x), x %% 60)
  brief <- function(hours, x) sub(":00", "", sprintf("%d:%02d", hours, x %% 60))
  list(
    padded = layout("%02d:%02d"), plain = layout("%d:%02d"),
    seconds = layout("%02d:%02d:00"), packed = layout("%02d%02d"),
    dotted = layout("%02d.%02d"), french = layout("%dh%02d"),
    packed_number = function(x) 100 * hour(x) + x %% 60,
    hours = function(x) brief(hour(x), x),
    am_pm = function(x) {
      sprintf("%d:%02d %s", dial(x), x %% 60, toupper(half(x)))
    },
    brief_am_pm = function(x) paste0(brief(dial(x), x), half(x)),
    dial = function(x) sprintf("%d:%02d", dial(x), x %% 60)
  )
})

write_labels <- function(starts, width, spelling, has_ends) {
  write <- clock_spellings[[spelling]]
  from <- write(starts)
  if (!has_ends) {
    return(from)
  }
  to <- write(starts + width - pick(0, 0, 0, 1))
  if (happens(0.5) && !spelling %in% c("am_pm", "brief_am_pm", "dial")) {
    to <- sub("^0+(?=([:.h]?00){0,2}$)", "24", to, perl = TRUE)
    to <- sub("^24$", if (grepl("packed", spelling)) "2400" else "24", to)
  }
  if (spelling == "brief_am_pm" && happens(0.5)) {
    from <- sub("[ap]m", "", from)
  }
  paste0(from, pick("-", " - ", "\u2013", " \u2013 ", " to "), to)
}

write_dates <- function(days) {
  format(as.Date("2024-03-18") + days, pick("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y"))
}

# Gives the rows as a data frame, or writes them to `path`.
save_report <- function(rows, path) {
  if (happens(0.4)) {
    return(as.data.frame(as.list(rows), stringsAsFactors = happens(0.3)))
  }
  separator <- pick(",", ";", "\t", "|")
  is_quoted <- happens(0.3)
  columns <- lapply(names(rows), function(name) {
    cells <- c(name, as.character(rows[[name]]))
    needs_quotes <- is_quoted | grepl(separator, cells, fixed = TRUE)
    ifelse(needs_quotes, paste0("\"", cells, "\""), cells)
  })
  lines <- do.call(paste, c(columns, sep = separator))
  if (happens(0.5)) {
    notes <- c("note", rep("", nrow(rows)))
    notes[[1 + sample.int(nrow(rows), 1)]] <- pick(
      "\"Big\" box", "5\" disk", "\"two\nlines\"", "\"said \"\"no\"\"\""
    )
    lines <- paste(lines, notes, sep = separator)
  }
  lines <- c(if (happens(0.3)) c("Made up", ""), lines, if (happens(0.3)) "")
  text <- paste0(lines, pick("\n", "\r\n"), collapse = "")
  writeBin(iconv(text, "UTF-8", pick("UTF-8", "UTF-8", "UTF-16LE"),
    toRaw = TRUE
  )[[1]], path)
  path
}

# Known days -------------------------------------------------------------------

# The minutes at which a day, a night or a whole day starts and ends.
random_hours <- function() {
  pick(
    60 * c(pick_from(7:10), pick_from(14:21)), 60 * c(9, 17) + c(30, 0),
    60 * c(pick_from(20:23), pick_from(27:31)), c(0, 1440)
  )
}

# Whether a profile has the `rate` between the `breaks` at each minute of the
# clock, to within `slack`, and lasts no longer than they do.
has_rates <- function(profile, rate, breaks, slack = 1e-9) {
  by_minute <- function(rate, breaks) {
    minutes <- breaks[[1]] + 0:1439 + 0.5
    c(rate, 0)[findInterval(minutes, breaks)][order(minutes %% 1440)]
  }
  error <- by_minute(profile$rate, profile$breaks) - by_minute(rate, breaks)
  max(abs(error)) <= slack && diff(range(profile$breaks)) <= diff(range(breaks))
}

# Adds the days to rows that have a `time`, in one of the usual ways. `minutes`
# are since the midnight of each row's `day`.
with_days <- function(report, day, minutes, layout) {
  dates <- write_dates(day - 1 + minutes %/% 1440)
  if (layout == "group") {
    report$rows$day <- c("Mon", "Tue", "Wed", "Thu", "Fri", "Sat")[day]
    report$arguments$group <- "day"
  } else if (layout == "apart") {
    report$rows$date <- dates
    report$arguments$time <- c("date", "time")
  } else {
    report$rows$time <- paste(dates, report$rows$time)
  }
  report
}

# A report of counts -----------------------------------------------------------

counts_report <- function() {
  hours <- random_hours()
  width <- if (hours[[1]] %% 60 == 0) pick(15, 30, 60, 60) else pick(15, 30)
  breaks <- seq(hours[[1]], hours[[2]], width)
  periods <- length(breaks) - 1
  flaw <- pick("none", "part days", "lost rows", "no zeros")
  days <- if (flaw == "none") pick_from(1:6) else pick_from(3:6)
  counts <- matrix(sample(10:40, periods, TRUE) * pick(1, 1, 43), periods, days)
  # The second day is whole, so that the report shows every interval.
  is_kept <- col(counts) == 2 | switch(flaw,
    "none" = TRUE,
    "part days" = seq_along(counts) > pick_from(seq_len(periods - 1)) &
      rev(seq_along(counts)) > pick_from(seq_len(periods - 1)),
    stats::runif(length(counts)) > 0.3 | row(counts) == periods %/% 2
  )
  if (flaw == "no zeros") counts[!is_kept] <- 0
  starts <- breaks[row(counts)[is_kept]]
  day <- col(counts)[is_kept]

  layout <- pick("group", "group", "apart", "joined")
  is_daytime <- hours[[1]] >= 420 && hours[[2]] <= 1080
  spellings <- setdiff(names(clock_spellings), if (!is_daytime) "dial")
  spelling <- pick_from(spellings)
  has_ends <- happens(0.6)
  report <- list(
    kind = "counts", verb = "queue_arrivals",
    rows = data.frame(
      time = write_labels(starts, width, spelling, has_ends),
      n = counts[is_kept]
    ),
    arguments = list(time = "time", count = "n"), remedies = list()
  )
  report <- with_days(report, day, starts, layout)
  if (layout == "group" && !has_ends) {
    if (spelling == "packed_number") report$remedies$format <- "%H%M"
    if (spelling == "hours") report$remedies$number_unit <- "hours"
  }
  if (max(counts) >= 1000 && happens(0.5)) {
    marks <- sample(c(",", "."))
    report$rows$n <- trimws(format(
      report$rows$n, big.mark = marks[[1]], decimal.mark = marks[[2]]
    ))
    report$remedies$dec <- marks[[2]]
  }
  if (flaw == "no zeros") {
    report$remedies$missing <- "zero"
    report$days_differ <- TRUE
  } else if (flaw == "lost rows" || (flaw != "none" && layout == "group")) {
    report$remedies$missing <- "unknown"
  }

  rate <- rowMeans(counts) / width
  if (width < 60 && happens(0.3)) {
    report$arguments$interval <- 60
    rate <- stats::ave(rate, breaks[-length(breaks)] %/% 60)
  }
  # Absent rows that hardly matter get only a message.
  slack <- if (flaw == "no zeros") mean(rate) / 20 else 1e-9
  report$is_true <- function(profile) has_rates(profile, rate, breaks, slack)
  report
}

# A list of arrival times ------------------------------------------------------

# Arrivals are evenly spaced within each hour, so that the rates are exact.
times_report <- function() {
  hours <- random_hours()
  edges <- union(hours[[1]], rev(seq(hours[[2]], hours[[1]], -60)))
  is_steady <- happens(0.5)
  gaps <- if (is_steady) pick(1, 5) else sample(c(3, 5), length(edges), TRUE)
  gaps <- rep_len(gaps, length(edges) - 1)
  one_day <- unlist(Map(function(from, to, gap) {
    seq(from + gap %/% 2, to - 1, gap)
  }, edges[-length(edges)], edges[-1], gaps))
  days <- pick_from(2:4)
  minutes <- rep(one_day, days)
  day <- rep(seq_len(days), each = length(one_day))
  if (is_steady && happens(0.6)) {
    cut <- pick_from(edges[3:(length(edges) - 2)])
    is_kept <- (day > 1 | minutes >= cut) & (day < days | minutes < cut)
    minutes <- minutes[is_kept]
    day <- day[is_kept]
  }
  spelling <- pick("padded", "plain", "seconds", "am_pm", "packed", "french")
  report <- list(
    kind = "times", verb = "queue_arrivals",
    rows = data.frame(time = clock_spellings[[spelling]](minutes)),
    arguments = list(time = "time"), remedies = list(),
    is_true = function(profile) has_rates(profile, 1 / gaps, edges)
  )
  # With no hour below 10, nothing shows that 1001 is not a number.
  if (spelling == "packed") report$remedies$format <- "%H%M"
  report$arguments$interval <- if (is_steady) pick(NULL, 30, 120, 240) else 60
  layouts <- c("group", "apart", if (spelling != "packed") "joined")
  with_days(report, day, minutes, pick_from(layouts))
}

# A log ------------------------------------------------------------------------

log_report <- function() {
  size <- pick(20, 150, 300)
  came <- 420 + cumsum(sample(1:4, size, TRUE))
  took <- sample(1:8, size, TRUE) / 4
  spelling <- pick("padded", "plain", "seconds", "am_pm", "french", "dotted")
  rows <- data.frame(time = clock_spellings[[spelling]](came), took = pick(
    took, chartr(".", ",", took), paste(60 * took, "s"),
    sprintf("0:%02d:%02d", took %/% 1, 60 * took %% 1)
  ))
  remedies <- list(dec = ",", format = if (spelling == "dotted") "%H.%M")
  list(
    kind = "log", verb = "queue_log", rows = rows,
    arguments = list(arrival = "time", service = "took", unit = "mins"),
    remedies = Filter(length, remedies),
    is_true = function(log) {
      isTRUE(all.equal(list(log$time, log$service), list(came, took)))
    }
  )
}

# The verdict ------------------------------------------------------------------

# Makes the report with this `seed`, and the `call` that reads it.
random_report <- function(seed, path = tempfile()) {
  withr::local_seed(seed)
  report <- pick(counts_report, counts_report, times_report, log_report)()
  data <- save_report(report$rows, path)
  report$call <- as.call(c(as.name(report$verb), list(data), report$arguments))
  report
}

# Runs a call, and keeps all its errors and warnings.
read_report <- function(call, days_differ) {
  complaints <- list()
  keep <- function(condition) {
    complaints[[length(complaints) + 1]] <<- condition
    NULL
  }
  result <- withCallingHandlers(
    tryCatch(quietly(eval(call)), error = keep),
    warning = function(warning) {
      is_due <- days_differ && inherits(warning, "queuegrad_warning_dispersion")
      if (!is_due) keep(warning)
      invokeRestart("muffleWarning")
    }
  )
  list(result = result, complaints = complaints)
}

# The `outcome` is "read", "asked" if the truth came back once the reader had
# the remedies that it named, or "fault". `change` is for tests of this check.
check_report <- function(seed, announce = function(call) NULL,
                         change = identity) {
  path <- withr::local_tempfile()
  report <- random_report(seed, path)
  call <- report$call
  remedies <- report$remedies
  verdict <- function(outcome, kind = NULL, detail = NULL) {
    fault <- list(kind = kind, detail = detail, calls = shown)
    list(
      kind = report$kind, outcome = outcome,
      faults = if (outcome == "fault") list(fault)
    )
  }
  shown <- sprintf("random_report(%d)$call", seed)
  announce(str2lang(shown))
  repeat {
    read <- read_report(change(call), isTRUE(report$days_differ))
    if (length(read$complaints) == 0) break
    said <- paste(vapply(read$complaints, conditionMessage, ""), collapse = " ")
    said <- gsub("\\s+", " ", said)
    ours <- c("queuegrad_error", "queuegrad_warning")
    if (!all(vapply(read$complaints, inherits, NA, ours))) {
      return(verdict("fault", "broke", said))
    }
    offers <- sprintf("%s = \"%s\"", names(remedies), unlist(remedies))
    is_offered <- vapply(offers, grepl, NA, said, fixed = TRUE)
    if (!any(is_offered)) {
      return(verdict("fault", "complained needlessly", said))
    }
    call <- rlang::call_modify(call, !!!remedies[is_offered])
    remedies <- remedies[!is_offered]
  }
  if (!report$is_true(read$result)) {
    return(verdict("fault", "misread", "The truth did not come back."))
  }
  verdict(if (identical(call, report$call)) "read" else "asked")
}
