# Models and profiles in words.

kendall_letter <- function(specs) {
  letter <- unique(vapply(specs, function(spec) {
    family_of(spec)$kendall(spec_law(spec))
  }, character(1)))
  if (length(letter) == 1) letter else "G"
}

describe_side <- function(specs, title) {
  if (length(specs) == 1) {
    return(paste0(title, ": ", describe_spec(specs[[1]])))
  }
  last <- length(specs)
  shown <- unique(c(seq_len(min(last, 8)), last))
  lines <- paste0(
    "  ", shown, ifelse(shown == last, " onwards", ""), ": ",
    vapply(specs[shown], describe_spec, character(1))
  )
  if (last > 9) {
    lines <- append(lines, "  ...", after = 8)
  }
  c(paste0(title, ":"), lines)
}

#' @export
format.queuegrad_model <- function(x, ...) {
  x <- check_model(x)
  c(
    describe_queue(x),
    if (is_day(x)) {
      format(x$profile)
    } else {
      describe_side(x$arrival, "Gaps between arrivals")
    },
    describe_side(x$service, "Service"),
    if (any(x$no_show > 0)) {
      paste("Chance of a no-show:", describe_value(signif(x$no_show, 4)))
    },
    if (x$queued > 0) paste("Already waiting:", format_count(x$queued)),
    if (x$late_start > 0) paste("Late start:", format(x$late_start, digits = 4))
  )
}

describe_queue <- function(model) {
  load <- long_run_load(model)
  paste0(
    if (is_day(model)) "M(t)" else kendall_letter(model$arrival),
    "/", kendall_letter(model$service), "/", model$servers, " queue, ",
    if (max(lengths(model[c(sides, "no_show")])) > 1) "long-run ",
    "load ", format(load, digits = 3),
    if (is_day(model)) {
      paste(" over the day and", signif(max(period_loads(model)), 3), "at most")
    } else if (!isTRUE(load < 1)) {
      " (no steady state)"
    }
  )
}

#' @export
format.queuegrad_profile <- function(x, ...) {
  last <- length(x$rate)
  number <- function(x) vapply(x, format, character(1), digits = 4)
  lines <- paste0(
    "  ", seq_len(last), ": rate ", number(x$rate * x$level), " from ",
    number(x$breaks[-(last + 1)]), " to ", number(x$breaks[-1])
  )
  c(
    paste("Poisson arrivals,", number(sum(period_counts(x))), "expected:"),
    if (last > 12) c(lines[1:10], "  ...", lines[[last]]) else lines
  )
}

#' @export
print.queuegrad_model <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}

#' @export
print.queuegrad_profile <- print.queuegrad_model
